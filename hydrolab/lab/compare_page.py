"""A comparison's page: one file, with each figure overlaid or else side by side."""

import io
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

from hydrolab._files import data_address
from hydrolab.lab.overlay import NoOverlay, overlay, read_points
from hydrolab.lab.pages import render_page
from hydrolab.lab.results import is_same, published, shown
from hydrolab.lab.run import Run


def comparison_page(
    runs: Mapping[str, Run],
    inputs: Mapping[Any, list[str]],
    results: Mapping[str, Mapping[str, Any]],
    main: list[str],
    labels: Mapping[str, str],
) -> tuple[str, dict[str, bytes]]:
    """The page, and each overlay as a PNG by its file's stem. ``results`` has the values by run."""
    drawn = Counter(label for run in runs.values() for label in run.figures)
    with plt.rc_context(), plt.ioff():
        figures = [_figure(label, runs) for label, count in drawn.items() if count > 1]
    notices = dict.fromkeys(notice for run in runs.values() for notice in run.notices)
    page = render_page(
        "compare.html",
        runs=runs,
        notebooks=list(filter(None, notebooks_of(runs))),
        unrecorded=[name for name, run in runs.items() if not run.record],
        inputs=inputs,
        labels=labels,
        rows=list(_rows(runs, results, main)),
        differing=sum(not is_same(values.values()) for values in results.values()),
        figures=figures,
        lone_figures=[label for label, count in drawn.items() if count == 1],
        notices={text: [n for n, run in runs.items() if text in run.notices] for text in notices},
    )
    return page, {each["anchor"]: each["png"] for each in figures if each["png"]}


def notebooks_of(runs: Mapping[str, Run]) -> list[str]:
    """The notebooks that were run. The name is empty for a run that has no record."""
    return list(dict.fromkeys(run.record.get("notebook", "") for run in runs.values()))


def _rows(runs: Mapping[str, Run], results: Mapping[str, Any], main: list[str]) -> Iterator[Any]:
    """Each result's row, and the group that it stands in."""
    claims = {name: claim for each in notebooks_of(runs) for name, claim in published(each).items()}
    for name, values in results.items():
        first = values.get(next(iter(runs)))
        cells = {run: (shown(value), _change(value, first)) for run, value in values.items()}
        group = "lone" if len(values) == 1 else "same"
        if len(values) > 1 and (name in main or not is_same(values.values())):
            group = "first" if name in main or not main else "other"
        yield {"name": name, "claim": claims.get(name), "cells": cells, "group": group}


def _change(value: Any, first: Any) -> str:
    """How far a number lies from the first run's: in percent, unless that is 0 or signs differ."""
    if not all(type(each) in (int, float) for each in (value, first)) or is_same([first, value]):
        return ""
    if value * first <= 0:
        return f"{'+' if value > first else ''}{shown(value - first)}"
    return f"{float(f'{100 * (value - first) / abs(first):.3g}'):+g}%"


def _saved_file(run: Run, label: str) -> Path | None:
    path = run.folder / run.figures[label]["file"]
    inside = path.resolve().is_relative_to(run.folder.resolve())
    return path if inside and path.is_file() else None


def _figure(label: str, runs: Mapping[str, Run]) -> dict[str, Any]:
    """Each run's own picture, and the overlay as ``png`` or else ``why`` there is none."""
    about = {name: run.figures[label] for name, run in runs.items() if label in run.figures}
    files = {name: path for name in about if (path := _saved_file(runs[name], label))}
    originals = {name: data_address(path.read_bytes()) for name, path in files.items()}
    section: dict[str, Any] = {
        "label": label,
        "title": " / ".join(dict.fromkeys(each["title"] for each in about.values())),
        "anchor": Path(next(iter(about.values()))["file"]).stem,
        "originals": originals,
        "same": len(files) > 1 and len(set(originals.values())) == 1,
        "png": b"",
    }
    if section["same"]:
        return section
    if len(files) < len(about):
        return section | {"why": "a run has lost its files"}
    try:
        points = {name: read_points(path.with_suffix(".csv")) for name, path in files.items()}
        figure = overlay(points, about)
    except NoOverlay as reason:
        return section | {"why": str(reason)}
    if mark := "; ".join(dict.fromkeys(each["mark"] for each in about.values() if each["mark"])):
        figure.suptitle(mark, x=0.99, ha="right", size=10, color="#B34700", style="italic")
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=130)
    plt.close(figure)
    labelled = any(axes.get_xlabel() or axes.get_ylabel() for axes in figure.axes)
    png = picture.getvalue()
    return section | {"png": png, "overlay": data_address(png), "labelled": labelled}
