"""``list``, ``run`` and ``compare``."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hydrolab.cli import options
from hydrolab.lab.catalog import Notebook, find_notebook, list_notebooks

if TYPE_CHECKING:
    from hydrolab.lab.run import Run

_MOST_SHOWN = 16


@options.hydrolab.command("list")
@click.argument("notebook", required=False)
@options.as_json
def list_command(notebook: str | None, as_json: bool) -> None:
    """Show the notebooks and their parameters, or just NOTEBOOK's."""
    notebooks = [find_notebook(notebook)] if notebook else list_notebooks()
    if as_json:
        click.echo(json.dumps(list(map(_entry, notebooks)), indent=2, default=repr))
        return
    for each in notebooks:
        click.echo(f"{click.style(each.name, bold=True)}: {each.title}")
        for name, parameter in each.parameters.items():
            if name != "out":
                click.echo(f"    {f'{name} = {parameter.default!r}':<32} {parameter.help}")
        for system in each.systems:
            click.echo(f"    {f'{system}.NAME.KEY':<32} One value inside that system")


def _entry(each: Notebook) -> dict[str, Any]:
    declared = each.parameters.values()
    about = {p.name: {"default": p.default, "help": p.help, "type": p.kind} for p in declared}
    return {"name": each.name, "title": each.title, "parameters": about, "systems": each.systems}


@options.hydrolab.command()
@click.argument("notebook")
@options.parameters
@options.figures
@options.out
@options.force
def run(notebook: str, out: Path, **given: Any) -> int:
    """Run NOTEBOOK: a name such as studies/production_cost, or the path of your own."""
    from hydrolab.lab.run import run_notebook

    result = run_notebook(notebook, out=out, **given, progress=options.on_terminal())
    if result.error:
        kept = (out / "failed.ipynb").exists()
        where = out / ("failed.ipynb" if kept else "notebook.ipynb")
        click.echo(f"{notebook} failed. {result.error}\nThe traceback is in {where}.", err=True)
        if kept:
            click.echo(f"The results in {out} are still those of the earlier run.", err=True)
        return 1
    _print_results(result, notebook)
    click.echo(f"{'Nothing changed, so reused' if result.reused else 'Wrote'} {out}")
    click.echo(f"Page: {(out / 'index.html').absolute()}")
    return 0


def _print_results(result: "Run", notebook: str) -> None:
    """The answer and the main results in words. A notebook that names none gets every number."""
    from hydrolab.lab.results import flatten, leading, result_labels, shown

    if result.answer:
        click.secho(options.wrapped(result.answer) + "\n", bold=True)
    flat = dict(flatten(result.results))
    main = leading(flat, result.main)[:_MOST_SHOWN]
    for name, label in result_labels(main, result.labels, notebook).items():
        click.echo(f"{label}: {shown(flat[name])}")
    for name, value in () if main else result.results.items():
        if isinstance(value, int | float | None):
            click.echo(f"{name} = {shown(value)}")
    if main and len(flat) > len(main):
        click.echo(f"All {len(flat):,} results are on the page, and in results.json.\n")
    for notice in result.notices:
        click.echo(f"Notice: {notice}")


@options.hydrolab.command()
@click.argument("runs", metavar="RUN RUN...", nargs=-1, type=click.Path(path_type=Path))
@options.out
@options.force
def compare(runs: Sequence[Path], out: Path, force: bool) -> None:
    """Show run folders side by side: their inputs, their results, and each figure overlaid."""
    from hydrolab.lab.compare import compare
    from hydrolab.lab.results import shown

    done = compare(runs, out=out, force=force)
    click.secho(" | ".join(done.inputs), bold=True)
    for name, values in done.inputs.iterrows():
        click.echo(f"{done.labels[str(name)]}: {' | '.join(values)}")
    for name in done.main[:_MOST_SHOWN]:
        values = done.results.loc[name].tolist()
        click.echo(f"{done.labels[name]}: {' | '.join(map(shown, values))}")
    click.echo(f"Results that differ: {len(done.differing)} of {len(done.results)}.")
    click.echo(f"Wrote {out / 'compare.csv'}")
    click.echo(f"Page: {(out / 'index.html').absolute()}")
