"""Run the notebooks that the ledgers cite, side by side, and write the scorecard."""

import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError, unknown
from hydrolab._folders import OutputFolder
from hydrolab.lab.catalog import find_notebook
from hydrolab.lab.conclusions import Finding, score_papers, write_scores
from hydrolab.lab.ledger import Ledger, paper_names, read_ledger
from hydrolab.lab.pages import write_page
from hydrolab.lab.run import FigureOptions, Run, run_notebook
from hydrolab.lab.run_page import link_pages
from hydrolab.lab.scorecard import Score
from hydrolab.lab.scorecard_page import arranged
from hydrolab.lab.threads import side_by_side
from hydrolab.lab.variation import CHANGES, USUAL, Variation, changes_by_notebook

__all__ = ["Reproduction", "reproduce"]


@dataclass(frozen=True)
class Reproduction:
    """The scorecard's rows, the run of each notebook by name, and the page that shows them.

    ``conclusions`` has the papers' conclusions with their status. With changed parameters,
    ``variation`` says which of these and of the rows moved.
    """

    scores: list[Score]
    runs: dict[str, Run]
    page: Path
    conclusions: list[Finding]
    variation: Variation | None


def require_records(records: str | Path | None) -> None:
    """``--records`` is a folder, if it is given."""
    if records is not None and not Path(records).is_dir():
        raise InputError(f"--records must be a folder, and {records} is not one.")


def _select(papers: Sequence[str], items: Sequence[str]) -> list[Ledger]:
    ledgers = [read_ledger(paper) for paper in dict.fromkeys(papers or paper_names())]
    if not items:
        return ledgers
    known = {claim.item.casefold(): claim.item for each in ledgers for claim in each.claims}
    wanted = {" ".join(item.split()).casefold(): item for item in items}
    for label in wanted.keys() - known:
        raise unknown("item", wanted[label], known.values())
    selected = []
    for ledger in ledgers:
        claims = tuple(claim for claim in ledger.claims if claim.item.casefold() in wanted)
        ids = {claim.id for claim in claims}
        conclusions = tuple(each for each in ledger.conclusions if ids.issuperset(each.claims))
        if claims:
            selected.append(replace(ledger, claims=claims, conclusions=conclusions))
    return selected


def reproduce(
    papers: Sequence[str] = (),
    *,
    out: str | Path,
    items: Sequence[str] = (),
    records: str | Path | None = None,
    parameters: Mapping[str, Any] | None = None,
    figures: FigureOptions | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Reproduction:
    """Reproduce the named papers (all by default), or only ``items`` such as ``"Table 6.10"``.

    ``records`` and each of ``parameters`` go to every notebook that has a parameter of that name.
    With ``parameters`` those notebooks also run with their usual values, for comparison. A
    notebook that fails costs its own claims only: they get the verdict ``error``.
    """
    out, ledgers = Path(out), _select(papers, items)
    require_records(records)
    names = [f"{ledger.name}/{name}" for ledger in ledgers for name in ledger.notebooks]
    changes = changes_by_notebook(names, parameters) if parameters else {}
    stop = threading.Event()

    def run(place: str) -> Run:
        try:
            notebook = find_notebook(place.removeprefix(f"{USUAL}/"))
            given = {"records": records} if records and "records" in notebook.parameters else {}
            given |= changes.get(place, {})
            return run_notebook(
                notebook, given, out=out / place, figures=figures, force=force, stop=stop
            )
        except InputError as error:
            if place in changes:  # the user's values are at fault, and not the paper
                raise InputError(f"{place}: {error}") from None
            return Run(out / place, error=str(error))

    folder = OutputFolder(out, "reproduction")
    with folder.writing(force=force) as staged:
        if not folder.read():
            folder.mark()
        # The longest notebooks have many claims. Started first, they leave no core idle at the end.
        load = Counter(f"{each.name}/{claim.source}" for each in ledgers for claim in each.claims)
        longest_first = sorted(names, key=lambda name: -load[name])
        places = [*changes, *(f"{USUAL}/{name}" for name in changes), *longest_first]
        finished = side_by_side(run, places, stop, jobs, "notebook" if progress else None)
        runs = {name: finished[name] for name in names}
        scored = usual = score_papers(ledgers, runs)
        variation = None
        if parameters:
            unchanged = {name: finished[f"{USUAL}/{name}"] for name in changes}
            usual = score_papers(ledgers, runs | unchanged)
            variation = Variation(parameters, changes, usual, scored)
            variation.write(staged)
            scored = variation.scored
        write_scores(scored, staged)
        failed = {name: run.error for name, run in runs.items() if run.error}
        shown = arranged(ledgers, usual, runs)  # a page gives no verdict but the usual one
        write_page(
            staged / "index.html", "scorecard.html", **shown, failed=failed, variation=variation
        )
        link_pages({name: run.folder for name, run in runs.items() if not run.error})
        folder.publish(staged, {}, stale=[CHANGES])
    return Reproduction(scored.scores, runs, out / "index.html", scored.findings, variation)
