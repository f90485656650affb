"""``book``."""

from collections.abc import Sequence
from typing import Any

import click

from hydrolab import InputError
from hydrolab.cli import options


@options.hydrolab.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@click.option("--no-run", is_flag=True, help="Run no notebook: show what is already there.")
@click.option("--reuse", metavar="DIR", help="Take runs from the output of reproduce or book.")
@options.records
@options.jobs
@options.out
@options.force
def book(names: Sequence[str], no_run: bool, **given: Any) -> int:
    """Build the static site: the papers, studies, assignments, manual and API reference.

    Every notebook runs, unless it has a run that is up to date. With a NAME (a paper, studies, or
    one notebook) only those run, and the other pages may lack their figures.
    """
    from hydrolab.lab.book import build_book

    if names and no_run:
        raise InputError(f"--no-run contradicts running {names[0]}: give one or the other.")
    done = build_book(names if names or no_run else None, **given, progress=options.on_terminal())
    for name, error in done.failed.items():
        click.echo(f"{name} failed. {error}", err=True)
    for warning in done.warnings:
        click.echo(warning, err=True)
    states = {"executed": done.executed, "reused": done.reused, "not run": done.not_run}
    counts = {state: len(each) for state, each in states.items()} | {"failed": len(done.failed)}
    click.echo("Notebooks: " + ", ".join(f"{n} {state}" for state, n in counts.items() if n))
    click.echo(f"Book: {done.page.absolute()}")
    return int(bool(done.failed or done.warnings))
