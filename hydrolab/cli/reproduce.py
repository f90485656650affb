"""``reproduce``, and what it prints."""

import shutil
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from hydrolab.cli import options

if TYPE_CHECKING:
    from hydrolab.lab.reproduce import Reproduction
    from hydrolab.lab.run import FigureOptions
    from hydrolab.lab.variation import Variation

_STATUS_WIDTH = len("  does not hold  ")
_MOST_LISTED = 5  # changed verdicts
_COLOURS = {"holds": "green", "plausible": "cyan", "partly holds": "yellow", "does not hold": "red"}


@click.command()
@click.argument("papers", metavar="[PAPER]...", nargs=-1)
@click.option(
    "--item",
    "items",
    multiple=True,
    metavar="LABEL",
    help='Only this item, such as "Table 6.10". May be repeated.',
)
@click.option("--records", metavar="DIR", help="Real records to use in place of synthetic data.")
@options.parameters
@options.figures
@options.jobs
@options.out
@options.force
def reproduce(
    papers: Sequence[str],
    items: Sequence[str],
    records: str | None,
    pairs: Sequence[tuple[str, str]],
    figures: "FigureOptions",
    jobs: int | None,
    out: Path,
    force: bool,
) -> int:
    """Rebuild the papers' figures and tables, and say which of their conclusions hold.

    With -p, score them under a changed assumption, and show what changes.
    """
    from hydrolab.lab.reproduce import reproduce

    done = reproduce(
        papers,
        out=out,
        items=items,
        records=records,
        parameters=options.parameter_values(pairs),
        figures=figures,
        jobs=jobs,
        force=force,
        progress=options.on_terminal(),
    )
    _print_opening(done)
    _print_conclusions(done)
    if done.variation:
        _print_changes(done.variation)
    _print_totals(done)
    failed = _print_failures(done)
    click.echo(f"Scorecard: {done.page.absolute()}")
    return int(failed)


def _paragraph(text: str, lead: str = "") -> None:
    """Text that hangs beside a status, or beside nothing."""
    width = min(shutil.get_terminal_size().columns, 110)
    margin = " " * _STATUS_WIDTH
    lines = textwrap.fill(text, width, initial_indent=margin, subsequent_indent=margin)
    status = click.style(f"  {lead}".ljust(_STATUS_WIDTH), fg=_COLOURS.get(lead), bold=True)
    click.echo(status + lines[_STATUS_WIDTH:])


def _print_opening(done: "Reproduction") -> None:
    if done.variation:
        changed = ", ".join(f"{k} = {v}" for k, v in done.variation.parameters.items())
        click.echo(f"This is a variation, with {changed}. It is no verdict on the paper.")
        click.echo(f"The change applies to {', '.join(done.variation.notebooks)}.")
    real = {name.partition("/")[0] for name, run in done.runs.items() if run.basis == "records"}
    if real:
        click.echo(f"Real records were used for {' and '.join(sorted(real))}.")
    else:
        click.echo("No real records were used.")


def _print_conclusions(done: "Reproduction") -> None:
    from hydrolab.lab.ledger import read_ledger

    for paper in dict.fromkeys(finding.paper for finding in done.conclusions):
        click.secho(f"\n{read_ledger(paper).title}", bold=True)
        for finding in (each for each in done.conclusions if each.paper == paper):
            _paragraph(finding.conclusion, lead=finding.status)
            figures = {"Published": finding.published, "Ours": finding.ours}
            pair = [f"{who}: {text.rstrip('.')}." for who, text in figures.items() if text]
            _paragraph(" ".join([*pair, finding.why]))
    click.echo()


def _print_changes(variation: "Variation") -> None:
    from hydrolab.lab.pages import number

    click.secho("What the variation changed", bold=True)
    for usual, varied in variation.conclusions.values():
        same = usual.status == varied.status
        change = f"Still {usual.status}." if same else f"From {usual.status} to {varied.status}."
        figures = f" Usual: {usual.ours}. Varied: {varied.ours}." if varied.ours else ""
        _paragraph(f"{varied.conclusion} {change}{figures}", lead=varied.status)
    if any(usual.status != varied.status for usual, varied in variation.conclusions.values()):
        _paragraph(variation.CAUTION)
    moved, flipped = len(variation.claims), len(variation.verdicts)
    click.echo(f"\nClaims that moved: {moved}. With a new verdict: {flipped}.")
    for before, after in variation.verdicts[:_MOST_LISTED]:
        was, now = (f"{s.verdict} ({number(s.reproduced) or 'no value'})" for s in (before, after))
        click.echo(f"  {after.item}, {after.quantity}: from {was} to {now}.")
    if flipped > _MOST_LISTED:
        click.echo(f"  The other {flipped - _MOST_LISTED} are on the page, and in changes.json.")
    click.echo()


def _print_totals(done: "Reproduction") -> None:
    from hydrolab.lab.scorecard import totals

    click.echo("All claims, with the arithmetic and self-checks that are no evidence:")
    groups = {s.paper: [t for t in done.scores if t.paper == s.paper] for s in done.scores}
    for name, scores in (groups | {"Total": done.scores}).items():
        click.echo(f"{name}: " + ", ".join(f"{n} {v}" for v, n in totals(scores).items()))


def _print_failures(done: "Reproduction") -> bool:
    """Whether anything failed. In a variation, a claim that misses is a result and no failure."""
    from hydrolab.lab.pages import number

    failed = {name: run.error for name, run in done.runs.items() if run.error}
    for name, error in failed.items():
        click.echo(f"{name} failed. {error}", err=True)
    faults = [s for s in done.scores if (s.verdict == "error" if done.variation else s.fails)]
    for score in faults:
        if score.notebook not in failed:
            compared = f"published {number(score.published)}, ours {number(score.reproduced)}"
            why = score.note if score.verdict == "error" else compared
            click.echo(f"{score.paper}, {score.item}, {score.quantity}: {why}", err=True)
    return bool(failed or faults)


COMMANDS = (reproduce,)
