"""A paper scored under a changed assumption: which of its claims and conclusions move."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError
from hydrolab._files import write_json
from hydrolab._toml import within
from hydrolab.lab.catalog import Notebook, find_notebook
from hydrolab.lab.claims import AGREEING
from hydrolab.lab.conclusions import Finding, Scored, tally
from hydrolab.lab.results import is_same
from hydrolab.lab.scorecard import Score

CHANGES = "changes.json"
#: The folder for the runs with the usual values.
USUAL = "usual"


class Variation:
    """The changed ``parameters``, and all that they moved.

    ``claims`` and ``conclusions`` have each one that moved by its id, as (usual, varied), and
    ``verdicts`` has the claims whose verdict changed too. ``notebooks`` are those that took a
    changed parameter. ``scored`` is all of the varied scorecard. The ledger's notes were written
    for the usual run, so whatever moved goes without them.
    """

    CAUTION = (
        "The published figures are those of the paper's own case, so a miss here says nothing "
        "against its conclusion. A tight tolerance is missed even if our figure hardly moves."
    )

    def __init__(
        self, parameters: Mapping[str, Any], notebooks: Iterable[str], usual: Scored, varied: Scored
    ) -> None:
        self.parameters, self.notebooks = dict(parameters), tuple(notebooks)
        self.claims: dict[str, tuple[Score, Score]] = {}
        self.conclusions: dict[str, tuple[Finding, Finding]] = {}
        scores = list(map(self._claim, usual.scores, varied.scores))
        pairs = zip(usual.findings, varied.findings, strict=True)
        self.scored = Scored(scores, [self._conclusion(*pair, scores) for pair in pairs])
        self.verdicts = [(a, b) for a, b in self.claims.values() if a.verdict != b.verdict]

    def _claim(self, usual: Score, varied: Score) -> Score:
        if usual.verdict != varied.verdict or not is_same([usual.reproduced, varied.reproduced]):
            varied = varied if varied.verdict == "error" else replace(varied, note="")
            self.claims[varied.id] = (usual, varied)
        return varied

    def _conclusion(self, usual: Finding, varied: Finding, scores: Sequence[Score]) -> Finding:
        own = [score for score in scores if score.id in varied.claims]
        moved = [score for score in own if score.id in self.claims]
        if moved or varied.ours != usual.ours:
            outcomes = {self.outcome(score.id) for score in moved if score.kind == "result"}
            varied = replace(varied, why=tally(own), variation=_what_happened(outcomes))
            self.conclusions[varied.id] = (usual, varied)
        return varied

    def outcome(self, claim: str) -> str:
        """What became of the claim of this id, in words that pass no verdict on the paper."""
        usual, varied = self.claims[claim]
        if varied.verdict == "error":
            return "no result"
        if varied.verdict in AGREEING:
            return "still met" if usual.verdict in AGREEING else "now met"
        return "no longer met" if usual.verdict in AGREEING else "still not met"

    def write(self, out: Path) -> None:
        """``changes.json``: the parameters, and the usual and varied form of all that moved."""
        content = {
            "parameters": {name: str(value) for name, value in self.parameters.items()},
            "notebooks": self.notebooks,
            "conclusions": [_both(*pair, "status", "ours") for pair in self.conclusions.values()],
            "claims": [_both(*pair, "verdict", "reproduced") for pair in self.claims.values()],
        }
        write_json(out / CHANGES, content)


def _both(usual: Score | Finding, varied: Score | Finding, *fields: str) -> dict[str, Any]:
    forms = {f: {"usual": getattr(usual, f), "varied": getattr(varied, f)} for f in fields}
    return {"id": usual.id, **forms}


def _what_happened(outcomes: set[str]) -> str:
    """To a conclusion, from what became of its evidence."""
    if "no result" in outcomes:
        return "This variation gave no result."
    for each in ("no longer met", "now met"):
        if each in outcomes:
            return f"The published figure is {each}."
    return "The same checks agree as before."


def changes_by_notebook(names: Sequence[str], given: Mapping[str, Any]) -> dict[str, Any]:
    """The values that each notebook takes, checked. A notebook that takes none is left out."""
    notebooks = [find_notebook(name) for name in names]
    declared = {name: each for notebook in notebooks for name, each in notebook.parameters.items()}
    systems = tuple(sorted({system for notebook in notebooks for system in notebook.systems}))
    together = Notebook("This reproduction", Path(), "", declared, systems)
    for name in given:
        if name == "records":
            raise InputError("Set records with --records, and not as a parameter.")
        together.parameter(name)  # refuses a name that no notebook takes
    changes = {}
    for notebook in notebooks:
        if own := {name: value for name, value in given.items() if notebook.takes(name)}:
            with within(notebook.name):
                notebook.check(own)
            changes[notebook.name] = own
    return changes
