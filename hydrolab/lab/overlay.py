"""One figure of several runs on the same axes, from the data that each run saved with it."""

from collections.abc import Mapping
from itertools import chain, cycle, repeat
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hydrolab.plots import COLOURS, subplots

_MOST_PANELS, _FEW_POINTS = 16, 25
_NEEDED = ("panel", "series", "x", "y")
_LABELS = ("x_label", "y_label", "panel_title")
#: The first run is a broad, pale line, so that a later one which covers it leaves it in sight.
_RUN_STYLES: tuple[dict[str, Any], ...] = (
    {"ls": "-", "lw": 3.2, "alpha": 0.4, "marker": "o", "ms": 7},
    {"ls": "--", "lw": 1.3, "marker": "x", "ms": 5},
    {"ls": ":", "lw": 1.6, "marker": "+", "ms": 7},
    {"ls": "-.", "lw": 1.1, "marker": "1", "ms": 7},
)


class NoOverlay(Exception):
    """Why the figures must stand side by side."""


def read_points(path: Path) -> pd.DataFrame:
    """A figure's CSV file, as text. One that a notebook made itself may lack the labels."""
    try:
        points = pd.read_csv(path, dtype=str, keep_default_na=False)
    except (OSError, ValueError):
        raise NoOverlay("its plotted data is missing") from None
    if points.empty or not set(_NEEDED) <= set(points):
        raise NoOverlay("it is no plot of curves, bars or points")
    points = points.reindex(columns=[*_NEEDED, *_LABELS], fill_value="")
    return points.apply(lambda column: column.str.removeprefix("'"))  # put there for spreadsheets


def overlay(runs: Mapping[str, pd.DataFrame], about: Mapping[str, Mapping[str, Any]]) -> Figure:
    """Each panel with every run's points. ``about`` has each run's entry in its ``report.json``."""
    if not all("panels" in each for each in about.values()):
        raise NoOverlay("an earlier release saved a run, and its data may not be the true curves")
    if not all(panel["whole"] for each in about.values() for panel in each["panels"].values()):
        raise NoOverlay("it draws more than curves, bars and points")
    points = pd.concat([each.assign(run=name) for name, each in runs.items()], ignore_index=True)
    if points.series.str.endswith(", lower edge").any():
        raise NoOverlay("its filled bands would hide each other")
    if points.groupby("panel").run.nunique().min() < len(runs):
        raise NoOverlay("the runs have different panels")
    if points.panel.nunique() > _MOST_PANELS:
        raise NoOverlay("it has too many panels")
    panels = {number: _panel(each) for number, each in points.groupby("panel", sort=False)}
    most_curves = max(panel.series.nunique() for panel in panels.values())
    by_series = most_curves > 1
    if len(runs) > len(_RUN_STYLES if by_series else COLOURS):
        raise NoOverlay("so many runs could not be told apart")
    if most_curves > len(COLOURS):
        raise NoOverlay("so many curves could not be told apart")

    columns = 1 if len(panels) <= 3 else 2
    rows = -(-len(panels) // columns)
    figure, grid = subplots(rows, columns, height=1.8 + 2.2 * rows, squeeze=False)
    styles = _run_styles(list(runs), by_series)
    told: list[str] = []
    for axes, (number, panel) in zip(grid.flat, panels.items(), strict=False):
        series = list(panel.series.unique()) if by_series else []
        _draw(axes, panel, styles, series)
        if len(series) > 1 and series != told:
            told = series
            keys = [Line2D([], [], color=colour, lw=3) for colour in COLOURS[: len(told)]]
            axes.legend(keys, told, fontsize=8, ncols=1 + len(told) // 5)
        drawn = {run: each["panels"].get(number) for run, each in about.items()}
        for axis in "xy":
            if panel[axis].dtype.kind == "f" and all(drawn.values()):
                _frame(axes, axis, {run: each[axis] for run, each in drawn.items()}, styles)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    keys = [Line2D([], [], **style) for style in styles.values()]
    names = [name.replace("$", r"\$") for name in runs]
    across = max(1, min(4, 80 // (8 + max(map(len, names)))))
    figure.legend(keys, names, loc="outside lower center", ncols=across)
    return figure


def _frame(axes: Axes, axis: str, drawn: Mapping[str, Any], styles: Mapping[str, Any]) -> None:
    """Give an axis the runs' scale and guide lines, and limits that take in all of theirs."""
    if any(each["scale"] == "log" for each in drawn.values()):
        axes.set(**{f"{axis}scale": "log"})
    for run, each in drawn.items():
        for place, _ in each["guides"]:
            style = styles[run] | {"marker": "", "lw": styles[run]["lw"] / 1.5}
            (axes.axvline if axis == "x" else axes.axhline)(place, **style)
    limits = [each["limits"] for each in drawn.values()]
    if all(limits):
        ends = [min(map(min, limits)), max(map(max, limits))]
        axes.set(**{f"{axis}lim": ends if limits[0][0] < limits[0][1] else ends[::-1]})


def _run_styles(names: list[str], by_series: bool) -> dict[str, dict[str, Any]]:
    """Colour tells the runs apart, unless it is needed for the curves of one run."""
    lines = chain(_RUN_STYLES[:1], cycle(_RUN_STYLES[1:]))
    colours = repeat("black") if by_series else COLOURS
    return {name: next(lines) | {"color": c} for name, c in zip(names, colours, strict=False)}


def _panel(points: pd.DataFrame) -> pd.DataFrame:
    """One panel of all the runs, with ``x`` and ``y`` as numbers, times or names."""
    by_run = points.groupby("run", sort=False)
    for axis in "xy":
        if len({*points[f"{axis}_label"]} - {""}) > 1:
            raise NoOverlay("the runs label an axis differently")
        values = [_values(text) for _, text in by_run[axis]]
        if len({each.dtype.kind for each in values}) > 1:
            raise NoOverlay("the runs have different kinds of value on an axis")
        points = points.assign(**{axis: pd.concat(values)})
    if by_run.series.nunique().max() == 1:  # then it is the same curve, under whatever name
        return points.assign(series=points.series.iloc[0])
    return points


def _values(text: pd.Series) -> pd.Series:
    text = text.mask(text == "")
    try:
        return text.astype(float)
    except ValueError:
        if not text.dropna().str.match(r"\d{4}-\d\d-\d\d").all():
            return text.fillna("").astype(object)
        clock = text.str.replace(r"(?<=:\d\d)[+-]\d\d:\d\d$", "", regex=True)  # as the axis read
        return pd.to_datetime(clock, format="ISO8601", errors="coerce")


def _draw(axes: Axes, panel: pd.DataFrame, styles: Mapping[Any, Any], series: list[Any]) -> None:
    """Points that run along the x axis are joined. Any others, and named ones, stay points."""
    named = "O" in (panel.x.dtype.kind, panel.y.dtype.kind)
    for (run, name), curve in panel.groupby(["run", "series"], sort=False):
        style = styles[run] | ({"color": COLOURS[series.index(name)]} if series else {})
        x = curve.x.dropna()
        if named or not (x.is_monotonic_increasing or x.is_monotonic_decreasing):
            style |= {"ls": "", "ms": style["ms"] / (1 if len(x) <= 4 * _FEW_POINTS else 2.5)}
        elif len(curve) > _FEW_POINTS or x.duplicated().any():  # as stairs have
            style["marker"] = ""
        axes.plot(curve.x.to_numpy(), curve.y.to_numpy(), **style)
    x_label, y_label, title = (" / ".join(filter(None, panel[each].unique())) for each in _LABELS)
    axes.set(xlabel=x_label, ylabel=y_label, title=title)
    if panel.x.dtype.kind == "O" and panel.x.nunique() > 5:
        for label in axes.get_xticklabels():
            label.set(rotation=40, ha="right", size=8)
