"""``reproduce``, and what it prints."""

from collections import Counter
from itertools import chain, groupby
from typing import TYPE_CHECKING, Any

import click

from hydrolab._numbers import number
from hydrolab.cli import options

if TYPE_CHECKING:
    from hydrolab.lab.reproduce import Reproduction
    from hydrolab.lab.variation import Variation

_STATUS_WIDTH = len("  does not hold  ")
_MOST_LISTED = 5  # changed verdicts
_COLOURS = {"holds": "green", "plausible": "cyan", "partly holds": "yellow", "does not hold": "red"}


@options.hydrolab.command()
@click.argument("papers", metavar="[PAPER]...", nargs=-1)
@click.option(
    "--item",
    "items",
    multiple=True,
    metavar="LABEL",
    help='Only this item, such as "Table 6.10". May be repeated.',
)
@options.records
@options.parameters
@options.figures
@options.jobs
@options.out
@options.force
def reproduce(**given: Any) -> int:
    """Rebuild the papers' figures and tables, and say which of their conclusions hold.

    With -p, score them under a changed assumption, and show what changes.
    """
    from hydrolab.lab.reproduce import reproduce

    done = reproduce(**given, progress=options.on_terminal())
    if done.variation:
        _print_changes(done.variation)
    else:
        _print_conclusions(done)
        _print_totals(done)
    failed = _print_failures(done)
    click.echo(f"Scorecard: {done.page.absolute()}")
    return int(failed)


def _paragraph(text: str, status: str = "") -> None:
    """Text that hangs beside a status, or beside nothing."""
    lead = click.style(f"  {status}".ljust(_STATUS_WIDTH), fg=_COLOURS.get(status), bold=True)
    click.echo(lead + options.wrapped(text, _STATUS_WIDTH)[_STATUS_WIDTH:])


def _print_conclusions(done: "Reproduction") -> None:
    """Each paper's main conclusion with its figures, and then the others."""
    from hydrolab.lab.ledger import read_ledger

    titles = {paper: read_ledger(paper).title for paper in {f.paper for f in done.conclusions}}
    for finding in (each for each in done.conclusions if each.main):
        click.secho(titles[finding.paper], bold=True)
        _paragraph(finding.conclusion, finding.status)
        for whose, text in (("Published", finding.published), ("Ours", finding.ours)):
            _paragraph(f"{whose}: {text or 'no figure'}")
        click.echo()
    real = {name.partition("/")[0] for name, run in done.runs.items() if run.basis == "records"}
    used = f"Real records were used for {' and '.join(sorted(real))}."
    click.echo(f"{used if real else 'No real records were used.'}\n")
    others = (each for each in done.conclusions if not each.main)
    for paper, findings in groupby(others, lambda finding: finding.paper):
        click.secho(f"{titles[paper].partition(':')[0]} also concludes", bold=True)
        for finding in findings:
            _paragraph(finding.conclusion, finding.status)
        click.echo()


def _print_changes(variation: "Variation") -> None:
    changed = ", ".join(f"{name} = {value}" for name, value in variation.parameters.items())
    click.echo(f"This is a variation, with {changed}. It is no verdict on the paper.")
    click.echo(options.wrapped(f"The change applies to {', '.join(variation.notebooks)}."))
    for usual, varied in variation.conclusions.values():
        click.secho(f"\n{options.wrapped(varied.conclusion)}", bold=True)
        figures = {"Published": usual.published, "Usual": usual.ours, "Varied": varied.ours}
        told = [f"{whose}: {text.rstrip('.')}." for whose, text in figures.items() if text]
        click.echo(options.wrapped(" ".join([varied.variation, *told]), 2))
    click.echo(f"\n{options.wrapped(variation.CAUTION)}")
    moved, flipped = len(variation.claims), len(variation.verdicts)
    click.echo(f"\nClaims that moved: {moved}. Now met, or no longer: {flipped}.")
    for before, after in variation.verdicts[:_MOST_LISTED]:
        was, now = (number(score.reproduced) or "no value" for score in (before, after))
        outcome = variation.outcome(after.id)
        click.echo(f"  {after.item}, {after.quantity}: from {was} to {now}, {outcome}.")
    if flipped > _MOST_LISTED:
        click.echo(f"  The other {flipped - _MOST_LISTED} are on the page, and in changes.json.")


def _print_totals(done: "Reproduction") -> None:
    from hydrolab.lab.scorecard import VERDICTS

    click.echo("All claims, with the arithmetic and self-checks that are no evidence:")
    for name, scores in chain(groupby(done.scores, lambda s: s.paper), [("Total", done.scores)]):
        counts = Counter(score.verdict for score in scores)
        click.echo(f"{name}: " + ", ".join(f"{counts[v]} {v}" for v in VERDICTS if counts[v]))


def _print_failures(done: "Reproduction") -> bool:
    """Whether anything failed. In a variation, a claim that misses is a result and no failure."""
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
