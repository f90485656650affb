"""The status of each of a paper's conclusions, computed from the verdicts of its claims."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

from hydrolab._files import write_csv, write_json
from hydrolab.lab.claims import MISSES, ByBasis, Conclusion, on_basis
from hydrolab.lab.ledger import Ledger
from hydrolab.lab.run import Run
from hydrolab.lab.scorecard import Score, can_quote, judge, quote

#: What a conclusion can rest on, from the weakest to the firmest.
GROUNDS = {
    "stand-in": "synthetic data",
    "assumed": "inputs that we assumed",
    "inferred": "inputs inferred from the paper's other results",
    "records": "real records",
    "printed": "the paper's printed inputs",
    "none": "nothing that we can run",
}


@dataclass(frozen=True)
class Finding:
    """A paper's conclusion with its status. ``claims`` has the ids of the claims that test it.

    If changed parameters moved it, its status is no verdict, and ``variation`` says what happened.
    """

    paper: str
    conclusion: str
    status: str
    published: str
    ours: str
    basis: str
    why: str
    claims: list[str]
    id: str
    section: str
    expected: str
    main: bool
    variation: str = ""


class Scored(NamedTuple):
    """The claims and the conclusions of some papers, one paper after another."""

    scores: list[Score]
    findings: list[Finding]


def _evidence(scores: Iterable[Score]) -> list[Score]:
    """The checks that a model computed, and that could have gone either way."""
    tested = ("reproduced", "consistent", *MISSES)
    return [score for score in scores if score.kind == "result" and score.verdict in tested]


def status(scores: Sequence[Score]) -> tuple[str, str]:
    """The status that these claims give a conclusion, and the weakest ground that it rests on."""
    evidence = _evidence(scores)
    verdicts = {score.verdict for score in evidence}
    grounds = sorted({score.inputs or score.basis for score in evidence}, key=list(GROUNDS).index)
    if "differs" in verdicts:  # only firm evidence can count against a paper
        found = "partly holds" if verdicts - set(MISSES) else "does not hold"
        return found, "records" if "records" in grounds else "printed"
    ground = grounds[0] if grounds else "none"
    if not evidence or "inconclusive" in verdicts or any(s.verdict == "error" for s in scores):
        return "not testable", ground
    untested = any(s.kind == "result" and s.verdict == "not reproducible" for s in scores)
    return "holds" if ground in ("records", "printed") and not untested else "plausible", ground


def tally(scores: Sequence[Score]) -> str:
    """A plain account of the evidence, for a run that the ledger's own words do not describe."""
    if any(score.verdict == "error" for score in scores):
        return "A notebook that it rests on failed, or did not give the result."
    evidence = _evidence(scores)
    agree = sum(score.verdict not in MISSES for score in evidence)
    text = f"In this run, {agree} of its {len(evidence)} checks agree with the paper."
    lacking = [s.note for s in scores if s.verdict == "not reproducible" and s.kind == "result"]
    return " ".join([text, *dict.fromkeys(lacking)]).strip()


def conclude(
    paper: str, conclusion: Conclusion, scores: Sequence[Score], runs: Mapping[str, Run]
) -> Finding:
    """Judge a conclusion by the scores of its own claims."""
    found, ground = status(scores)
    basis = "records" if any(score.basis == "records" for score in scores) else "printed"

    def worded(text: ByBasis) -> str:
        return quote(on_basis(text, basis) or on_basis(text, "printed"), runs)

    expected = worded(conclusion.expected)
    as_expected = found == expected and not any(score.verdict == "error" for score in scores)
    return Finding(
        paper=paper,
        status=found,
        ours=worded(conclusion.ours),
        basis=ground,
        why=worded(conclusion.why)
        if as_expected and can_quote(conclusion, runs)
        else tally(scores),
        expected=expected,
        **conclusion.model_dump(exclude={"ours", "why", "expected"}),
    )


def score_papers(ledgers: Sequence[Ledger], runs: Mapping[str, Run]) -> Scored:
    """Score papers on ``runs``, by full name. What rests on a notebook with no run is left out."""
    scored = Scored([], [])
    for ledger in ledgers:
        own = {name: run for name in ledger.notebooks if (run := runs.get(f"{ledger.name}/{name}"))}
        own[""] = Run(Path())  # an empty one, for the claims that have no notebook
        claims = (claim for claim in ledger.claims if claim.source in own)
        scores = {claim.id: judge(ledger.name, claim, own[claim.source], own) for claim in claims}
        scored.scores.extend(scores.values())
        for each in ledger.conclusions:
            if set(each.claims) <= set(scores):
                evidence = [scores[name] for name in each.claims]
                scored.findings.append(conclude(ledger.name, each, evidence, own))
    return scored


def write_scores(scored: Scored, out: Path) -> None:
    """``scorecard.json``, ``scorecard.csv`` and ``conclusions.json``."""
    rows = [asdict(score) for score in scored.scores]
    write_json(out / "scorecard.json", rows)
    write_csv(out / "scorecard.csv", list(Score.__annotations__), (row.values() for row in rows))
    write_json(out / "conclusions.json", [asdict(finding) for finding in scored.findings])
