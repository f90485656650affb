"""Read the plotted numbers back out of a figure."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch


def _series(axes: Axes) -> Iterator[tuple[Any, ...]]:
    for line in axes.lines:
        if line.get_transform() == axes.transData:  # not a guide line across the axes
            yield line.get_label(), line.get_xdata(), line.get_ydata()
    for patch in axes.patches:
        if isinstance(patch, StepPatch):
            values, edges, _ = patch.get_data()
            yield patch.get_label(), np.repeat(edges, 2)[1:-1], np.repeat(values, 2)
    for bars in axes.containers:
        if isinstance(bars, BarContainer) and len(bars):
            x, y = np.transpose([bar.get_center() for bar in bars])
            upright = bars.orientation == "vertical"
            yield bars.get_label(), *((x, bars.datavalues) if upright else (bars.datavalues, y))
    for group in axes.collections:
        if isinstance(group, PathCollection):
            yield group.get_label(), *np.asarray(group.get_offsets()).T
        elif isinstance(group, PolyCollection) and group.get_transform() == axes.transData:
            for outline in group.get_paths():
                yield group.get_label(), *np.asarray(outline.vertices).T


def plotted_data(figure: Figure) -> pd.DataFrame:
    """A row for each plotted point of the lines, stairs, bars, scatters and filled areas."""
    parts = []
    for panel, axes in enumerate(figure.axes, 1):
        for number, (label, x, y) in enumerate(_series(axes), 1):
            name = label if label and not label.startswith("_") else f"series {number}"
            points = {"x": np.atleast_1d(np.asarray(x)), "y": np.atleast_1d(np.asarray(y))}
            parts.append(pd.DataFrame({"panel": panel, "series": name, **points}))
    columns = ["panel", "series", "x", "y"]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)
