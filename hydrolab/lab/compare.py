"""Two or more runs side by side: what differs in their inputs, their results and their figures."""

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from hydrolab._errors import InputError
from hydrolab._files import write_bytes, write_csv, write_text
from hydrolab._folders import OutputFolder
from hydrolab._words import BASES, in_words
from hydrolab.lab.compare_page import comparison_page, notebooks_of
from hydrolab.lab.results import flatten, is_same, leading, result_labels, shown
from hydrolab.lab.run import Run, read_run

__all__ = ["Comparison", "compare"]


@dataclass(frozen=True)
class Comparison:
    """The inputs that differ and the results, each with a column per run.

    ``differing`` names the results on which runs differ, and ``main`` the notebooks' main ones.
    ``labels`` has words for each input and result. ``page`` is the file that was written, if one
    was. A notebook shows the page itself.
    """

    inputs: pd.DataFrame
    results: pd.DataFrame
    differing: list[str]
    page: Path | None
    main: list[str]
    labels: dict[str, str]
    _html: str = field(repr=False)

    def _repr_html_(self) -> str:
        size = "width: 100%; height: 48rem; border: 0"
        return f'<iframe sandbox style="{size}" srcdoc="{html.escape(self._html)}"></iframe>'


def compare(
    runs: Sequence[str | Path | Run], *, out: str | Path | None = None, force: bool = False
) -> Comparison:
    """Compare run folders with the first of them, and write the page into ``out`` if it is given.

    Runs of different notebooks are compared on the results and figures whose names they share.
    A folder that is no good run, or runs that share nothing, raise ``InputError``.
    """
    given = [runs] if isinstance(runs, str | Path | Run) else runs
    folders = [run.folder if isinstance(run, Run) else Path(run) for run in given]
    if len(folders) < 2:
        raise InputError("A comparison needs two or more run folders.")
    opened = dict(zip(_names(folders), map(_open, folders), strict=True))
    if out is not None and Path(out).resolve() in [folder.resolve() for folder in folders]:
        raise InputError(f"{out} is one of the runs. Write the comparison to another folder.")

    notebooks = notebooks_of(opened)
    results = _results(opened, least=1 if len(notebooks) == 1 and notebooks[0] else 2)
    main = leading(results, [name for run in opened.values() for name in run.main])
    results = {name: results[name] for name in main} | results
    differing = [name for name, values in results.items() if not is_same(values.values())]
    inputs = pd.DataFrame({name: _inputs(run, opened.values()) for name, run in opened.items()})
    inputs = inputs[inputs.nunique(axis="columns") > 1].fillna("").rename_axis("input")
    worded = {name: text for run in opened.values() for name, text in run.labels.items()}
    labels = _input_labels(inputs.index, opened) | result_labels(results, worded, notebooks[0])

    page, overlays = comparison_page(opened, inputs.T.to_dict("list"), results, main, labels)
    if out is not None:
        folder = OutputFolder(out, "comparison")
        with folder.writing(force=force) as staged:
            rows = ([name, *map(values.get, opened)] for name, values in results.items())
            write_csv(staged / "compare.csv", ["result", *opened], rows)
            write_text(staged / "index.html", page)
            for stem, png in overlays.items():
                write_bytes(staged / f"figures/{stem}.png", png)
            about = {"runs": {name: str(run.folder) for name, run in opened.items()}}
            folder.publish(staged, about, inputs=folders)
    table = pd.DataFrame(list(results.values()), pd.Index(results, name="result"), list(opened))
    written = None if out is None else Path(out, "index.html")
    return Comparison(inputs, table, differing, written, main, labels, page)


def _names(folders: Sequence[Path]) -> list[str]:
    """Each folder's name, with as many of the folders above it as tell it from the others."""
    paths = [folder.resolve().parts for folder in folders]
    names = []
    for folder, parts in zip(folders, paths, strict=True):
        if paths.count(parts) > 1:
            raise InputError(f"{folder} is given twice.")
        depth = 1
        while sum(other[-depth:] == parts[-depth:] for other in paths) > 1:
            depth += 1
        names.append(Path(*parts[-depth:]).as_posix())
    return names


def _open(folder: Path) -> Run:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a run folder: there is no such folder.")
    if not (folder / "results.json").is_file():
        inner = sorted(folder.glob("*/run.json")) or sorted(folder.glob("*/*/run.json"))
        if inner:
            raise InputError(f"{folder} is not a run folder, but holds some: {inner[0].parent}.")
    run = read_run(folder)
    if run.error:
        raise InputError(f"The run in {folder} failed, so it has no results. {run.error}")
    return run


def _results(runs: Mapping[str, Run], least: int) -> dict[str, dict[str, Any]]:
    """Each result that at least so many runs have, by run. Every run must share something."""
    results: dict[str, dict[str, Any]] = {}
    for name, run in runs.items():
        for result, value in flatten(run.results):
            results.setdefault(result, {})[name] = value
    for name, run in runs.items():
        others = [other for other in runs if other != name]
        shares_figure = any(run.figures.keys() & runs[other].figures for other in others)
        if not (shares_figure or any(name in each and len(each) > 1 for each in results.values())):
            raise InputError(
                f"{name} has nothing in common with {' or '.join(others)}: "
                "no result and no figure has the same name."
            )
    return {result: values for result, values in results.items() if len(values) >= least}


def _inputs(run: Run, everyone: Iterable[Run]) -> dict[str, str]:
    """All that is known of what a run rested on, as text."""
    record, values = run.record, dict(run.record.get("parameters", {}))
    for other in everyone:  # a value inside a file that only another run changed
        for name, value in other.record.get("replaced", {}).items():
            same = _system(other, name) == _system(run, name)
            values.setdefault(name, value if same and value is not None else "unchanged")
    found = {name: shown(value, exact=True) for name, value in values.items()}
    found |= {f"content of {name}": f"#{content[:6]}" for name, content in _files(run).items()}
    if (run.folder / "report.json").is_file():
        found["rests on"] = BASES.get(run.basis, str(run.basis))
    if record:
        hashes = record.get("hashes", {})
        found["the notebook"] = record.get("notebook", "")
        found["content of the notebook"] = f"#{hashes.get('notebook', '')[:6]}"
        found["content of hydrolab"] = f"#{hashes.get('code', '')[:6]}"
    return found | {f"version of {name}": v for name, v in record.get("versions", {}).items()}


def _input_labels(names: Iterable[str], runs: Mapping[str, Run]) -> dict[str, str]:
    written = {k: v for run in runs.values() for k, v in run.record.get("labels", {}).items()}
    written |= {f"content of {name}": f"{label}: its content" for name, label in written.items()}
    return {name: written.get(name) or in_words(name) for name in names}


def _files(run: Run) -> dict[str, str]:
    """The hash of each input file, by its parameter."""
    return run.record.get("hashes", {}).get("inputs", {})


def _system(run: Run, name: str) -> tuple[str | None, bool]:
    """What tells the system that a dotted name lies in: its file's hash, or else the built-in's."""
    return _files(run).get(name.partition(".")[0]), "records" in _files(run)
