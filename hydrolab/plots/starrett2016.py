"""Plots that the adjustable-speed notebooks share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from hydrolab._checks import FloatArray
from hydrolab.plots import COLOURS, subplots
from hydrolab.turbine import HillTurbine, hill_factors

__all__ = ["hill_contours", "hill_surface", "traces"]

_STYLES = ("-", "--", "-.", ":")
#: Beside a close view, a window is drawn with about this many points at most.
_WIDE_POINTS = 1000


def traces(
    time_s: FloatArray,
    panels: Mapping[str, Mapping[str, FloatArray]],
    *windows_s: tuple[float, float],
    one_scale: bool = False,
) -> Figure:
    """A row for each axis label in ``panels``, with its named series, and a column per window.

    With ``one_scale``, all panels have the same vertical scale.
    """
    windows = windows_s or ((time_s[0], time_s[-1]),)
    height = 1.7 + 1.6 * len(panels)
    shared = {"sharex": "col", "sharey": one_scale}
    figure, grid = subplots(len(panels), len(windows), height=height, squeeze=False, **shared)
    named: list[str] = []
    for row, (label, series) in zip(grid, panels.items(), strict=True):
        for axes, (start, end) in zip(row, windows, strict=True):
            shown = np.flatnonzero((time_s >= start) & (time_s <= end))
            if len(windows) > 1:
                shown = shown[:: 1 + shown.size // _WIDE_POINTS]
            for number, (name, values) in enumerate(series.items()):
                axes.plot(time_s[shown], values[shown], _STYLES[number % 4], label=name)
            axes.set(xlim=(start, end), ylabel=label if axes is row[0] or not one_scale else "")
        if len(series) > 1 and list(series) != named:
            named = list(series)
            place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
            row[-1].legend(ncols=len(series), columnspacing=1, **place)
    for axes in grid[-1]:
        axes.set_xlabel("Time (s)")
    return figure


def _mesh(turbine: HillTurbine) -> tuple[FloatArray, FloatArray, FloatArray, pd.DataFrame]:
    """A grid of N_ed and Q_ed, the efficiency on it, and the three as a table."""
    n_ed, q_ed = np.meshgrid(
        turbine.rated_n_ed * np.linspace(0.7, 1.3, 61),
        turbine.rated_q_ed * np.linspace(0.25, 1.1, 69),
    )
    chart = turbine.chart
    efficiency = np.where(chart.covers(n_ed, q_ed), chart.efficiency(n_ed, q_ed), np.nan)
    table = {"n_ed": n_ed.ravel(), "q_ed": q_ed.ravel(), "efficiency": efficiency.ravel()}
    return n_ed, q_ed, efficiency, pd.DataFrame(table)


def hill_contours(turbine: HillTurbine) -> tuple[Figure, Any, pd.DataFrame]:
    """Contours of efficiency and gate with any exclusion zones; their axes; the plotted grid."""
    n_ed, q_ed, efficiency, table = _mesh(turbine)
    figure, axes = subplots(height=5)
    top = np.floor(100 * np.nanmax(efficiency) - 0.01)
    levels = top - np.array([12, 7, 4, 2, 0])
    lines = axes.contour(n_ed, q_ed, 100 * efficiency, levels, colors=COLOURS[0], linewidths=1)
    row = np.nanargmax(efficiency) // n_ed.shape[1] + 6  # each label stands left of the peak
    left = slice(np.nanargmax(efficiency[row]) + 1)
    slope = np.nan_to_num(100 * efficiency[row, left]), n_ed[row, left]
    places = [(np.interp(level, *slope), q_ed[row, 0]) for level in levels]
    axes.clabel(lines, fmt="%g%%", fontsize=8, manual=places)
    speeds = np.linspace(0.7, 1.3, 25)
    for gate in (0.4, 0.6, 0.8, 1.0):
        flow, _ = turbine.steady(gate, speeds)
        x, y = hill_factors(turbine, flow, turbine.waterway.steady_head(flow), speeds)
        axes.plot(x, y, ":", color="0.45", linewidth=1)
        axes.annotate(f" Gate {gate:g}", (x[-1], y[-1]), va="center", size=8, color="0.35")
    axes.set(xlim=n_ed[0, [0, -1]], ylim=q_ed[[0, -1], 0])
    for number, zone in enumerate(turbine.chart.zones):
        label = "_" if number else "Exclusion zone"
        axes.add_patch(Polygon(zone, color=COLOURS[3], alpha=0.35, label=label))
    axes.set(xlabel="Speed factor $N_{ed}$ (-)", ylabel="Discharge factor $Q_{ed}$ (-)")
    axes.grid(False)
    return figure, axes, table


def hill_surface(turbine: HillTurbine, powers_pu: list[float]) -> tuple[Figure, pd.DataFrame]:
    """Efficiency over speed and power, with a line and its peak for each shaft power."""
    n_ed, q_ed, efficiency, table = _mesh(turbine)
    figure, axes = subplots(height=5.5, subplot_kw={"projection": "3d", "computed_zorder": False})
    surface = n_ed, 100 * q_ed * efficiency, 100 * efficiency
    axes.plot_surface(*surface, cmap="Blues", alpha=0.7, rcount=24, ccount=24)
    for power, colour in zip(powers_pu, (COLOURS[4], COLOURS[1]), strict=False):
        line = [turbine.at_speed(power, speed) for speed in np.linspace(0.75, 1.2, 13)]
        line.append(turbine.best_point(power, 0.75, 1.2))
        x, flow, z = np.transpose([(each.n_ed, each.q_ed, 100 * each.efficiency) for each in line])
        y = flow * z
        label = f"{power:g} pu: best at $N_{{ed}}$ = {x[-1]:.3f}"
        axes.plot(x[:-1], y[:-1], z[:-1], color=colour, label=label)
        axes.plot(x[-1:], y[-1:], z[-1:], "o", color=colour, markeredgecolor="black")
    axes.set_xlabel("Speed factor $N_{ed}$ (-)", labelpad=8)
    axes.set_ylabel(r"Power, $Q_{ed}\,\eta$ ($\eta$ in %)", labelpad=6)
    axes.set_zlabel("Efficiency (%)")
    axes.locator_params(nbins=4)
    axes.view_init(32, -65)
    axes.set_box_aspect((4, 4, 2.6), zoom=0.95)
    return figure, table
