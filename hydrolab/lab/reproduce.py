"""Run the notebooks that the ledgers cite, side by side, and write the scorecard."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from hydrolab._errors import InputError, unknown
from hydrolab._files import write_json
from hydrolab.lab import folders
from hydrolab.lab.catalog import find_notebook
from hydrolab.lab.conclusions import Finding, score_paper, write_conclusions
from hydrolab.lab.ledger import Ledger, paper_names, read_ledger
from hydrolab.lab.pages import write_index
from hydrolab.lab.run import Run, run_notebook
from hydrolab.lab.scorecard import Score, write_scorecard
from hydrolab.lab.threads import side_by_side

__all__ = ["Reproduction", "reproduce"]

FORMAT, FORMAT_VERSION = "hydrolab-reproduction", 1
_MARKER = "reproduction.json"


@dataclass(frozen=True)
class Reproduction:
    """The scorecard's rows, the run of each notebook by name, and the page that shows them."""

    scores: list[Score]
    runs: dict[str, Run]
    page: Path
    conclusions: list[Finding] = field(default_factory=list)


def _select(papers: Sequence[str], items: Sequence[str]) -> list[Ledger]:
    ledgers = [read_ledger(paper) for paper in dict.fromkeys(papers or paper_names())]
    if not items:
        return ledgers
    known = {claim.item.casefold(): claim.item for each in ledgers for claim in each.claims}
    wanted = {" ".join(item.split()).casefold(): item for item in items}
    for label in wanted.keys() - known:
        raise unknown("item", wanted[label], known.values())
    return [
        replace(ledger, claims=claims, conclusions=())
        for ledger in ledgers
        if (claims := tuple(claim for claim in ledger.claims if claim.item.casefold() in wanted))
    ]


def reproduce(
    papers: Sequence[str] = (),
    *,
    out: str | Path,
    items: Sequence[str] = (),
    records: str | Path | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Reproduction:
    """Reproduce the named papers (all by default), or only ``items`` such as ``"Table 6.10"``.

    ``records`` goes to each notebook that has a parameter of that name. A notebook that fails
    costs its own claims only: they get the verdict ``error``.
    """
    out, ledgers = Path(out), _select(papers, items)
    folders.require_records(records)
    ours = folders.read_marker(out, _MARKER, FORMAT, FORMAT_VERSION) is not None
    folders.require_usable(out, ours=ours, force=force)
    write_json(out / _MARKER, {"format": FORMAT, "format_version": FORMAT_VERSION})
    stop = threading.Event()

    def run(name: str) -> Run:
        try:
            notebook = find_notebook(name)
            given = {"records": records} if records and "records" in notebook.parameters else {}
            return run_notebook(notebook, given, out=out / name, force=force, stop=stop)
        except InputError as error:
            return Run(out / name, error=str(error))

    cited = [f"{each.name}/{name}" for each in ledgers for name in each.notebooks]
    runs = side_by_side(run, cited, stop, jobs, "notebook" if progress else None)
    scored = [score_paper(ledger, runs) for ledger in ledgers]
    scores = [score for own, _ in scored for score in own]
    findings = [finding for _, own in scored for finding in own]
    with folders.staging(out) as staged:
        write_scorecard(scores, staged)
        write_conclusions(findings, staged)
        write_index(staged, ledgers, scores, runs)
        folders.publish(staged, out)
    return Reproduction(scores, runs, out / "index.html", findings)
