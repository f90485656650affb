"""Joining a paper's claims with a run's results, and computing the verdicts."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hydrolab.lab.claims import AGREEING, MISSES, PLACEHOLDER, Claim, Entry, on_basis
from hydrolab.lab.run import Run

VERDICTS = {
    "reproduced": "The inputs are printed in the paper, and the result is within tolerance.",
    "consistent": "The paper does not print its inputs. With others in their place, the result is "
    "within the band, or the stated behaviour holds.",
    "differs": "It does not agree, on printed inputs or real records. The note says what is "
    "known of why.",
    "inconclusive": "It misses, but on synthetic data or on inputs that we assumed or inferred. "
    "This says nothing against the paper.",
    "by construction": "Our data or assumption was derived from this very result, so agreement "
    "is no evidence.",
    "drawn": "The figure is rebuilt. The text says nothing about it that can be checked.",
    "input": "A table of inputs, typed into the project's data.",
    "illustration": "A photo, map, diagram or borrowed chart. It makes no claim.",
    "not reproducible": "It needs something that cannot be had or stood in for.",
    "error": "The notebook failed, or did not give this result.",
}
_NO_NOTE = "Its note quotes a notebook that was not run, or that failed."


@dataclass(frozen=True)
class Score:
    """One row of the scorecard. ``tolerance`` is relative, or a band ``[low, high]``.

    An open end of a band is ``None``.
    """

    paper: str
    item: str
    quantity: str
    published: float | bool | None
    reproduced: float | bool | None
    tolerance: float | list[float | None] | None
    basis: str
    verdict: str
    notebook: str | None
    figure: str | None
    note: str
    section: str
    expected: str
    id: str
    kind: str
    inputs: str

    @property
    def fails(self) -> bool:
        """An error, or a claim that was expected to agree and does not."""
        return self.verdict == "error" or (self.verdict in MISSES and self.expected in AGREEING)


def _look_up(results: Any, name: str) -> Any:
    """``name`` or ``name.key``. Keys may have dots of their own."""
    if not isinstance(results, Mapping):
        raise KeyError(name)
    if name in results:
        return results[name]
    head, _, rest = name.partition(".")
    return None if results[head] is None else _look_up(results[head], rest)


def quote(text: str, runs: Mapping[str, Run]) -> str:
    """The text with each placeholder filled from ``runs``, which a paper's folder names."""

    def value(found: re.Match[str]) -> str:
        try:
            number = _look_up(runs[found["notebook"]].results, found["name"])
            return format(number, found["format"] or ",.4g")
        except (KeyError, TypeError):
            return "(no value)"

    return PLACEHOLDER.sub(value, text)


def can_quote(entry: Entry, runs: Mapping[str, Run]) -> bool:
    """Whether each notebook that the entry's texts quote has a good run."""
    quoted = (runs.get(result.partition(":")[0]) for result in entry.quotes)
    return all(run and not run.error for run in quoted)


def _tolerance(claim: Claim) -> float | list[float | None] | None:
    if claim.absolute is None:
        band = [end if math.isfinite(end) else None for end in claim.within or ()]
        return band or claim.tolerance
    if claim.published:
        return claim.absolute / abs(claim.published)
    return [-claim.absolute, claim.absolute]


def _agrees(claim: Claim, value: float) -> bool:
    if claim.holds is not None:
        return value == claim.holds
    if claim.within is not None:
        return claim.within[0] <= value <= claim.within[1]
    published = claim.published or 0.0
    return abs(value - published) <= (claim.absolute or (claim.tolerance or 0) * abs(published))


def _outcome(claim: Claim, run: Run, basis: str) -> tuple[str, Any, str]:
    """The verdict, our value, and what went wrong."""
    if not claim.source:
        return claim.verdict, None, ""
    if run.error:
        return "error", None, run.error
    label = claim.figure or claim.item
    wants_figure = claim.figure or label.startswith(("Figure", "Graph"))
    if (wants_figure or not (claim.result or claim.verdict)) and label not in run.figures:
        return "error", None, f"The notebook did not draw {label}."
    if not claim.result:
        return claim.verdict or "drawn", None, ""
    name = claim.result.partition(":")[2]
    try:
        value = _look_up(run.results, name)
    except KeyError:
        return "error", None, f"The notebook gave no result named {name}."
    if claim.expected[basis] == "not reproducible":
        return "not reproducible", None, ""
    if value is None and claim.needs and basis == "records":
        return "not reproducible", None, f"These records lack {claim.needs}."
    if not isinstance(value, int | float) or (claim.holds is not None and value not in (0, 1)):
        return "error", None, f"Result {name} is {json.dumps(value)}, which cannot be checked."
    if claim.holds is not None:
        value = bool(value)
    agrees, misses = claim.outcomes(basis)
    if claim.expected[basis] == "by construction":
        agrees = "by construction"
    return agrees if _agrees(claim, value) else misses, value, ""


def judge(paper: str, claim: Claim, run: Run, quoted: Mapping[str, Run] | None = None) -> Score:
    """Score a claim against the run of its notebook. Its note may quote the runs in ``quoted``."""
    # Some claims never rest on the run's basis: printed arithmetic, or a private unit.
    basis = run.basis if run.basis in claim.expected else next(iter(claim.expected), run.basis)
    verdict, value, note = _outcome(claim, run, basis)
    expected = claim.expected.get(basis) or claim.verdict or "drawn"
    if verdict == "not reproducible" and note:  # as is to be expected, with such records
        expected = verdict
    elif verdict == expected:
        runs = quoted or {claim.source: run}
        note = quote(on_basis(claim.note, basis), runs) if can_quote(claim, runs) else _NO_NOTE
    elif not note:  # the ledger's note was written for another outcome
        note = f'The usual verdict is "{expected}".'
    notebook = f"{paper}/{claim.source}" if claim.source else None
    drawn = run.figures.get(claim.figure or claim.item)
    return Score(
        paper=paper,
        published=claim.holds if claim.holds is not None else claim.published,
        reproduced=value,
        tolerance=_tolerance(claim),
        basis=basis,
        verdict=verdict,
        notebook=notebook,
        figure=f"{notebook}/{drawn['file']}" if drawn else None,
        note=note,
        expected=expected,
        **claim.model_dump(include={"id", "item", "quantity", "section", "kind", "inputs"}),
    )
