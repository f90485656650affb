"""``init``, ``new-assignment``, ``assign`` and ``grade``."""

import math
from pathlib import Path
from typing import Any

import click

from hydrolab import InputError
from hydrolab.cli import options

roster_option = click.option(
    "--roster",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The class: Canvas's gradebook, Moodle's grading worksheet, or one ID a line.",
)


@options.hydrolab.command()
@click.argument("name")
@click.option("--student", metavar="ID", help="Give the notebook this student's own numbers.")
@roster_option
@click.option("--solution", is_flag=True, help="Write the worked version, with hidden checks.")
@click.option("--kit", is_flag=True, help="Make a notebook that runs without hydrolab.")
@options.out
@click.option("--force", is_flag=True, help="Accept other files, and replace an edited notebook.")
def assign(name: str, student: str | None, roster: Path | None, **given: Any) -> None:
    """Write assignment NAME: a name such as production_cost, or the path of your own source.

    With --roster, each student gets a folder.
    """
    from hydrolab.lab.classroom import handout
    from hydrolab.lab.classroom.roster import read_roster

    if roster and student is not None:
        raise InputError("Give --student or --roster, not both.")
    students = [each.id for each in read_roster(roster).students] if roster else student
    paths = handout.assign(name, students, **given)
    click.echo(f"Wrote {paths[0]}" + (f" and {len(paths) - 1} more" if len(paths) > 1 else ""))


@options.hydrolab.command()
@click.argument("name")
@click.argument("submissions", type=click.Path(path_type=Path))
@roster_option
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
@click.option("--column", metavar="NAME", help="The assignment's name in Canvas, if it differs.")
@click.option("--no-sandbox", is_flag=True, help="Run the students' code with all your own rights.")
@options.jobs
@options.out
@options.force
def grade(out: Path, timeout: float, memory: int, no_sandbox: bool, **given: Any) -> int:
    """Mark assignment NAME. SUBMISSIONS is a Canvas or Moodle download, or has a folder per ID.

    It may be a zip that unpacks to at most 1,000 MB and 20,000 files.

    Each submission runs in a sandbox, which needs Linux and bubblewrap.
    """
    from hydrolab.lab.classroom.gradebook import grade

    if not math.isfinite(timeout):
        raise InputError(f"--timeout must be a finite number, not {timeout}.")
    notices: list[str] = []
    given.update(timeout_s=timeout, memory_mb=memory, sandbox=not no_sandbox)
    grades = grade(**given, out=out, progress=options.on_terminal(), notify=notices.append)
    for each in grades:
        score = each.status if each.score is None else f"{each.score:g}/{each.max_score:g}"
        line = f"{each.student}: {score}  {each.note}".strip()
        click.echo("".join(c if c.isprintable() else "?" for c in line))
    if doubted := [each.student for each in grades if each.status == "review"]:
        notices.append(f"Before you upload, read the notes on {', '.join(doubted)}.")
    for notice in notices:
        click.echo(f"Notice: {notice}")
    click.echo(f"Wrote {out / 'grades.csv'}, and upload.csv and then feedback.zip to send back.")
    click.echo(f"The class and its answers: {out / 'index.html'}")
    if unmarked := sum(each.unmarked for each in grades):
        click.echo(
            f"{unmarked} written answers to mark in {out / 'marks.csv'}; then run this again. "
            "Until then they earn nothing in upload.csv."
        )
    return int(any(each.status == "failed" for each in grades))


@options.hydrolab.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--force", is_flag=True, help="Add the missing files to a folder that is not empty.")
@click.option("--student", is_flag=True, help="Leave the assignments blank.")
def init(folder: Path, force: bool, student: bool) -> None:
    """Copy the notebooks into DIR, to edit and run. No file is ever overwritten."""
    from hydrolab.lab.workspace import copy_notebooks

    count = copy_notebooks(folder, force=force, student=student)
    click.echo(f"Copied {count} files into {folder}. Open them there with: jupyter lab")
    if any((folder / "assignments").glob("*.py")):
        click.echo(
            f"Notice: {folder / 'assignments'} holds the worked solutions and hidden checks. "
            "For blank assignments, run this with --student and a new folder."
        )


@options.hydrolab.command("new-assignment")
@click.argument("file", type=click.Path(path_type=Path))
def new_assignment(file: Path) -> None:
    """Write FILE, an .ipynb or .py source that works, to edit into an assignment of your own."""
    from hydrolab.lab.classroom import handout

    handout.new_assignment(file)
    click.echo(f"Wrote {file}. Edit it, and give it to `assign` and `grade` in place of a name.")
