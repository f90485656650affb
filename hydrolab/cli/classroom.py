"""``init``, ``assign`` and ``grade``."""

import math
from pathlib import Path

import click

from hydrolab import InputError
from hydrolab.cli import options


@click.command()
@click.argument("name")
@click.option("--student", metavar="ID", help="Give the notebook this student's own numbers.")
@click.option(
    "--roster",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="One ID a line: write a folder for each student.",
)
@click.option("--solution", is_flag=True, help="Write the worked version, with hidden checks.")
@options.out
@click.option("--force", is_flag=True, help="Accept other files, and replace an edited notebook.")
def assign(
    name: str, student: str | None, roster: Path | None, solution: bool, out: Path, force: bool
) -> None:
    """Write assignment NAME: a name such as production_cost, or the path of your own source."""
    from hydrolab.lab.classroom import handout, sheets

    if roster and student is not None:
        raise InputError("Give --student or --roster, not both.")
    students = sheets.read_roster(roster) if roster else student
    paths = handout.assign(name, students, out=out, solution=solution, force=force)
    click.echo(f"Wrote {paths[0]}" + (f" and {len(paths) - 1} more" if len(paths) > 1 else ""))


@click.command()
@click.argument("name")
@click.argument("submissions", type=click.Path(path_type=Path))
@click.option(
    "--timeout",
    type=click.FloatRange(min=1),
    default=30.0,
    show_default=True,
    metavar="SECONDS",
    help="Processor time for each cell.",
)
@click.option(
    "--memory",
    type=click.IntRange(min=1024, max=2**30),
    default=2048,
    show_default=True,
    metavar="MB",
    help="Memory for each submission.",
)
@options.jobs
@options.out
@options.force
def grade(
    name: str,
    submissions: Path,
    timeout: float,
    memory: int,
    jobs: int | None,
    out: Path,
    force: bool,
) -> int:
    """Mark assignment NAME. SUBMISSIONS has a folder for each student ID.

    This runs the students' code with your rights. The teacher's guide says how to isolate it.
    """
    from hydrolab.lab.classroom.gradebook import grade

    if not math.isfinite(timeout):
        raise InputError(f"--timeout must be a finite number, not {timeout}.")
    grades = grade(
        name,
        submissions,
        out=out,
        jobs=jobs,
        timeout_s=timeout,
        memory_mb=memory,
        force=force,
        progress=options.on_terminal(),
    )
    for each in grades:
        score = "not marked" if each.score is None else f"{each.score:g}/{each.max_score:g}"
        line = f"{each.student}: {score}  {each.note}".strip()
        click.echo("".join(c if c.isprintable() else "?" for c in line))
    for path in sorted(submissions.iterdir()):
        if path.is_file() and path.suffix.lower() in (".ipynb", ".zip"):
            click.echo(f"Notice: {path.name!r} is in no student's folder, and was not marked.")
    click.echo(f"Wrote {out / 'grades.csv'}. The class and its answers: {out / 'index.html'}")
    if unmarked := sum(each.unmarked for each in grades):
        click.echo(
            f"{unmarked} written answers to mark in {out / 'marks.csv'}; then run this again."
        )
    return int(any(each.status == "failed" for each in grades))


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--force", is_flag=True, help="Add the missing files to a folder that is not empty.")
def init(folder: Path, force: bool) -> None:
    """Copy the notebooks into DIR, to edit and run. No file is ever overwritten."""
    from hydrolab.lab.workspace import copy_notebooks

    count = copy_notebooks(folder, force=force)
    click.echo(f"Copied {count} files into {folder}. Open them there with: jupyter lab")


COMMANDS = (init, assign, grade)
