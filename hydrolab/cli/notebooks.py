"""``list``, ``run`` and ``reproduce``."""

import json
from collections.abc import Sequence
from pathlib import Path

import click

from hydrolab._figure_options import FigureOptions
from hydrolab.cli import options
from hydrolab.lab.catalog import find_notebook, list_notebooks


@click.command("list")
@click.argument("notebook", required=False)
@options.as_json
def list_command(notebook: str | None, as_json: bool) -> None:
    """Show the notebooks and their parameters, or just NOTEBOOK's."""
    entries = []
    for each in [find_notebook(notebook)] if notebook else list_notebooks():
        about = {
            name: {"default": p.default, "help": p.help, "type": p.kind}
            for name, p in each.parameters.items()
        }
        entries.append({"name": each.name, "title": each.title, "parameters": about})
        if not as_json:
            click.echo(f"{click.style(each.name, bold=True)}: {each.title}")
            for name, parameter in each.parameters.items():
                if name != "out":
                    click.echo(f"    {f'{name} = {parameter.default!r}':<32} {parameter.help}")
    if as_json:
        click.echo(json.dumps(entries, indent=2, default=repr))


@click.command()
@click.argument("notebook")
@options.parameters
@options.figures
@options.out
@options.force
def run(
    notebook: str, pairs: Sequence[tuple[str, str]], figures: FigureOptions, out: Path, force: bool
) -> int:
    """Run NOTEBOOK: a name such as studies/production_cost, or the path of your own."""
    from hydrolab.lab.pages import number
    from hydrolab.lab.run import run_notebook

    values = options.parameter_values(pairs)
    result = run_notebook(
        notebook, values, out=out, force=force, progress=options.on_terminal(), figures=figures
    )
    if result.error:
        kept = (out / "failed.ipynb").exists()
        where = out / ("failed.ipynb" if kept else "notebook.ipynb")
        click.echo(f"{notebook} failed. {result.error}\nThe traceback is in {where}.", err=True)
        if kept:
            click.echo(f"The results in {out} are still those of the earlier run.", err=True)
        return 1
    for notice in result.notices:
        click.echo(f"Notice: {notice}")
    for name, value in result.results.items():
        if isinstance(value, int | float | None):
            click.echo(f"{name} = {number(value) or 'null'}")
    click.echo(f"{'Nothing changed, so reused' if result.reused else 'Wrote'} {out}")
    click.echo(f"Page: {(out / 'index.html').absolute()}")
    return 0


@click.command()
@click.argument("papers", metavar="[PAPER]...", nargs=-1)
@click.option(
    "--item",
    "items",
    multiple=True,
    metavar="LABEL",
    help='Only this item, such as "Table 6.10". May be repeated.',
)
@click.option("--records", metavar="DIR", help="Real records to use in place of the stand-ins.")
@options.jobs
@options.out
@options.force
def reproduce(
    papers: Sequence[str],
    items: Sequence[str],
    records: str | None,
    jobs: int | None,
    out: Path,
    force: bool,
) -> int:
    """Rebuild the papers' figures and tables, and score every published number."""
    from hydrolab.lab.pages import number
    from hydrolab.lab.reproduce import reproduce
    from hydrolab.lab.scorecard import totals

    shown = options.on_terminal()
    done = reproduce(
        papers, out=out, items=items, records=records, jobs=jobs, force=force, progress=shown
    )
    failed = {name: run.error for name, run in done.runs.items() if run.error}
    for name, error in failed.items():
        click.echo(f"{name} failed. {error}", err=True)
    for score in done.scores:
        if score.fails and score.notebook not in failed:
            compared = f"published {number(score.published)}, ours {number(score.reproduced)}"
            why = score.note if score.verdict == "error" else compared
            click.echo(f"{score.paper}, {score.item}, {score.quantity}: {why}", err=True)
    groups = {s.paper: [t for t in done.scores if t.paper == s.paper] for s in done.scores}
    for name, scores in (groups | {"Total": done.scores}).items():
        click.echo(f"{name}: " + ", ".join(f"{n} {v}" for v, n in totals(scores).items()))
    click.echo(f"Scorecard: {done.page.absolute()}")
    return int(any(score.fails for score in done.scores))


COMMANDS = (list_command, run, reproduce)
