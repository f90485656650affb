"""The scorecard as a page shows it: the conclusions first, and then the evidence, item by item."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from PIL import Image

from hydrolab._files import data_address
from hydrolab._paths import diagram_file
from hydrolab._words import file_stem, heading, slug
from hydrolab.lab.claims import KINDS, STATUSES
from hydrolab.lab.conclusions import GROUNDS, Scored
from hydrolab.lab.ledger import Ledger
from hydrolab.lab.run import Run
from hydrolab.lab.scorecard import VERDICTS, Score

#: What the templates need to explain our words.
_MEANINGS = {"verdicts": VERDICTS, "kinds": KINDS, "statuses": STATUSES, "grounds": GROUNDS}


class Plot:
    """The figure of this label in a notebook's run."""

    def __init__(self, notebook: str, run: Run, label: str) -> None:
        self.notebook, self.label, self.title = notebook, label, run.figures[label]["title"]
        self.caption = heading(label, self.title)
        png = run.folder / run.figures[label]["file"]
        self.name = png.stem  # also its anchor on the page of its run
        self.stem = f"{notebook}/figures/{self.name}"  # its path from the scorecard, with no ending
        #: That of its full-size file.
        self.format = next((e for e in ("pdf", "svg") if png.with_suffix(f".{e}").is_file()), "png")
        with Image.open(png) as image:  # with sizes known, an anchor stays put as pictures load
            self.size = image.size


def plots_of(runs: Mapping[str, Run]) -> dict[str, Plot]:
    """The figures of these runs, by the path of their PNG file from the scorecard."""
    plots = (Plot(name, run, label) for name, run in runs.items() for label in run.figures)
    return {f"{plot.stem}.png": plot for plot in plots}


class Paper:
    """All that a page shows of one paper: its share of the scores, findings and runs."""

    def __init__(self, ledger: Ledger, scored: Scored, runs: Mapping[str, Run]) -> None:
        self.ledger = ledger
        self.heading = ledger.title.partition(":")[0]  # the authors and the year
        self.scores = [score for score in scored.scores if score.paper == ledger.name]
        self.findings = [finding for finding in scored.findings if finding.paper == ledger.name]
        self.main = next((finding for finding in self.findings if finding.main), None)
        self.counts = _counted(self.scores)
        self.unscored = len(ledger.claims) - len(self.scores)  # their notebook has no run
        self.runs = {name: run for name, run in runs.items() if Path(name).parts[0] == ledger.name}
        self.used_records = any(run.basis == "records" for run in self.runs.values())
        self.plots = plots_of(self.runs)
        labels = sorted({score.item for score in self.scores}, key=_reading_order)
        self.items = [Item(self, label) for label in labels]

    def tested_by(self, score: Score) -> list[str]:
        """The ids of the conclusions that this claim tests."""
        return [finding.id for finding in self.findings if score.id in finding.claims]


class Item:
    """A figure, table or section of a paper, with its claims and what we drew for them."""

    def __init__(self, paper: Paper, label: str) -> None:
        self.label, self.anchor = label, slug(f"{paper.ledger.name} {label}")
        self.scores = [score for score in paper.scores if score.item == label]
        self.notebooks = list(dict.fromkeys(each.notebook for each in self.scores if each.notebook))
        files = dict.fromkeys(score.figure for score in self.scores if score.figure)
        self.plots = [paper.plots[file] for file in files if file in paper.plots]
        redrawn = dict.fromkeys(each.diagram for each in paper.ledger.claims if each.item == label)
        drawings = (diagram_file(name).read_bytes() for name in redrawn if name)
        self.diagrams = [data_address(drawing, "image/svg+xml") for drawing in drawings]
        stem = file_stem(label)
        #: The stem of its table's file, by the notebook that saved one.
        self.tables = {
            n: stem for n, run in paper.runs.items() if (run.folder / f"tables/{stem}.csv").exists()
        }

    def place_in(self, notebook: str) -> str:
        """The anchor of its figure or table on that notebook's page, or nothing."""
        figures = (plot.name for plot in self.plots if plot.notebook == notebook)
        return next(figures, self.tables.get(notebook, ""))


def _reading_order(item: str) -> list[tuple[bool, int, str]]:
    """By chapter, with appendices last; within one, its figures, tables and then sections."""
    kind, _, label = item.partition(" ")
    parts = [(not p.isdigit(), int(p) if p.isdigit() else 0, p) for p in re.findall(r"\w+", label)]
    chapter = parts[:1] if len(parts) > 1 or kind == "Section" else []
    return [*(chapter or [(False, 0, "")]), (kind == "Section", 0, kind), *parts]


def _counted(scores: Sequence[Score]) -> dict[tuple[str, str], int]:
    """How many claims there are of each kind and verdict that occurs."""
    counts = Counter((score.kind, score.verdict) for score in scores)
    return {(k, v): counts[k, v] for k in KINDS for v in VERDICTS if counts[k, v]}


def arranged(ledgers: Sequence[Ledger], scored: Scored, runs: Mapping[str, Run]) -> dict[str, Any]:
    """What the templates of a scorecard are given, in a reproduction and in the book."""
    papers = [Paper(ledger, scored, runs) for ledger in ledgers]
    return {"papers": papers, "counts": _counted(scored.scores), **_MEANINGS}
