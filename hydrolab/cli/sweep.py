"""``sweep``."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from hydrolab import InputError
from hydrolab._numbers import number
from hydrolab.cli import options

_SHOWN = 10
_QUOTED = r'"(?:[^"\\]|\\.)*"'


def split_values(text: str) -> list[str]:
    """Split at the commas that are outside double quotes and brackets."""
    values, depth = [""], 0
    for piece in re.findall(f"{_QUOTED}|.", text, re.DOTALL):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and depth <= 0:
            values.append("")
        else:
            values[-1] += piece
    if depth > 0:
        raise InputError(f"A bracket is not closed in {text}. Put such text in double quotes.")
    values = [value.strip() for value in values]
    return [v[1:-1].replace('\\"', '"') if re.fullmatch(_QUOTED, v) else v for v in values]


def _by_name(
    flag: str, form: str, entries: Sequence[str], split: Callable[[str], list[str]]
) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for entry in entries:
        name, _, text = (part.strip() for part in entry.partition("="))
        if not name or not text:
            raise InputError(f"{flag} takes {form}, not {entry!r}.")
        if name in found:
            raise InputError(f"Parameter {name} is in {flag} twice.")
        found[name] = split(text)
    return found


def _count(number: int) -> str:
    return f"{number} case{'' if number == 1 else 's'}"


@options.hydrolab.command()
@click.argument("notebook")
@click.option("--grid", multiple=True, metavar="NAME=A,B,C", help="Values of one parameter.")
@click.option(
    "--range",
    "ranges",
    multiple=True,
    metavar="NAME=LOW:HIGH:COUNT",
    help="Evenly spaced values, ends included. Add :log for even ratios. A sample takes no COUNT.",
)
@click.option("--cases", metavar="FILE", help="A CSV file with a row for each case.")
@click.option("--seeds", metavar="N|A,B,C", help="Repeat each case with N seeds, or with these.")
@click.option("--one-at-a-time", is_flag=True, help="Move each parameter alone, from a base case.")
@click.option("--sobol", type=int, metavar="N", help="Sample the ranges for Sobol indices.")
@click.option("--morris", type=int, metavar="N", help="Sample the ranges in N Morris trajectories.")
@click.option("--sample-seed", type=int, default=1, metavar="N", help="Seed of the sample.")
@options.parameters
@click.option("--results-only", is_flag=True, help="Keep the numbers alone. Much faster.")
@options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--timeout", type=float, metavar="SECONDS", help="The longest that a case may take.")
@click.option("--plot", multiple=True, metavar="RESULT", help="Draw this result on the page.")
@click.option("--dry-run", is_flag=True, help="Check the cases and print their count. Run nothing.")
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Folder to write.")
@options.force
def sweep(notebook: str, **given: Any) -> int:
    """Run NOTEBOOK for every case of a design. The same command again resumes.

    Grids, ranges, cases and seeds multiply. Writes results.csv, index.html and a folder per run.
    """
    from hydrolab.lab.results import leading
    from hydrolab.lab.sweep import coordinator

    # The options are the arguments of the Python function, once their text is read.
    seeds, out = given["seeds"], given["out"]
    given.update(
        grid=_by_name("--grid", "NAME=A,B,C", given["grid"], split_values),
        ranges=_by_name("--range", "NAME=LOW:HIGH:COUNT", given["ranges"], lambda t: t.split(":")),
        seeds=split_values(seeds) if seeds and "," in seeds else seeds,
        timeout_s=given.pop("timeout"),
    )
    if given["dry_run"]:
        click.echo(_count(len(coordinator.sweep(notebook, **given))))
        return 0
    if out is None:
        raise click.UsageError("Missing option '--out'.")
    try:
        table = coordinator.sweep(notebook, **given)
    except KeyboardInterrupt:
        click.echo("\nFinished cases are saved. Run the sweep again to resume.", err=True, nl=False)
        raise
    about, failed = table.attrs, table[table.status != "ok"]
    for name in leading(about["results"], about["main"])[:_SHOWN]:
        if table[name].dtype.kind in "if" and table[name].count():
            least, most = (number(float(each)) for each in (table[name].min(), table[name].max()))
            span = f"{least} in every case" if least == most else f"from {least} to {most}"
            click.echo(f"{about['labels'][name]}: {span}")
    for notice in (*about["notices"], *about["plot_notes"]):
        click.echo(f"Notice: {notice}")
    for row in failed.head(_SHOWN).to_dict("records"):
        case = ", ".join(f"{name}={row[name]}" for name in about["varied"])
        click.echo(f"{case} failed. {row['error']}", err=True)
    if len(failed) > _SHOWN:
        click.echo(f"... and {len(failed) - _SHOWN} more.", err=True)
    done = f"{len(table) - len(failed)} ok ({about['reused']} reused), {len(failed)} failed"
    click.echo(f"{_count(len(table))}: {done}. Wrote {out / 'results.csv'}")
    click.echo(f"Plots: {(out / 'index.html').absolute()}")
    return int(len(failed) > 0)
