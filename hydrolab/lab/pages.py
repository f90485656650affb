"""HTML pages, from the templates beside this file. Every value is escaped."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from hydrolab._files import write_text
from hydrolab.lab.ledger import Ledger
from hydrolab.lab.run import Run
from hydrolab.lab.scorecard import VERDICTS, Score, totals


def number(value: Any) -> str:
    """A value as a reader wants to see it in a table."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "holds" if value else "does not hold"
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.5g}"


def allowance(tolerance: float | list[float] | None) -> str:
    """A relative tolerance or a band, in words."""
    if isinstance(tolerance, list):
        return f"{number(tolerance[0])} to {number(tolerance[1])}"
    if tolerance is None:
        return ""
    return f"±{float(f'{100 * tolerance:.2g}'):g}%" if tolerance else "exact"


def templates(package: str) -> Environment:
    """A package's ``templates/``, with every value escaped."""
    environment = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, allowance=allowance)
    return environment


def write_page(path: Path, template: str, **context: Any) -> None:
    """Render one of our templates into a file."""
    write_text(path, templates("hydrolab.lab").get_template(template).render(context))


def _reading_order(item: str) -> list[tuple[bool, int, str]]:
    """By chapter, with appendices last; within one, its figures, tables and then sections."""
    kind, _, label = item.partition(" ")
    parts = [(not p.isdigit(), int(p) if p.isdigit() else 0, p) for p in re.findall(r"\w+", label)]
    chapter = parts[:1] if len(parts) > 1 or kind == "Section" else []
    return [*(chapter or [(False, 0, "")]), (kind == "Section", 0, kind), *parts]


def by_item(scores: Sequence[Score]) -> dict[str, list[Score]]:
    """The rows that have a notebook, in reading order."""
    items: dict[str, list[Score]] = {}
    for score in sorted(scores, key=lambda score: _reading_order(score.item)):
        if score.notebook:
            items.setdefault(score.item, []).append(score)
    return items


def write_index(
    out: Path, ledgers: Sequence[Ledger], scores: Sequence[Score], runs: Mapping[str, Run]
) -> None:
    """``index.html``: each figure, and each published number beside ours."""
    papers = []
    for ledger in ledgers:
        own = [score for score in scores if score.paper == ledger.name]
        stated = [score for score in own if not score.notebook]
        papers.append(
            {"ledger": ledger, "totals": totals(own), "computed": by_item(own), "stated": stated}
        )
    failed = {name: run.error for name, run in runs.items() if run.error}
    context = {"papers": papers, "totals": totals(scores), "verdicts": VERDICTS, "failed": failed}
    write_page(out / "index.html", "scorecard.html", **context)
