"""Plots that the Brosig 2013 notebooks and studies share."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray
from hydrolab.damage import Unit
from hydrolab.lec import Schedule
from hydrolab.plots import COLOURS, subplots
from hydrolab.plots._text import literal
from hydrolab.wind import Response

__all__ = ["bars", "coefficient_histograms", "component_damage", "panels", "schedule"]

_DASHES = ("-", "--", ":", "-.")
Lines = Mapping[str, ArrayLike]


def panels(
    x: ArrayLike,
    x_label: str,
    rows: Sequence[tuple[str, Lines]],
    *,
    steps: bool = False,
    dashed: bool = False,
) -> Figure:
    """Panels over one axis, from each one's label and its named lines.

    ``dashed`` tells lines apart where they lie on one another, and in a close-up draws the first
    broad and pale.
    """
    figure, grid = subplots(len(rows), sharex=True, squeeze=False, height=2.0 + 1.6 * len(rows))
    for axes, (label, lines) in zip(grid[:, 0], rows, strict=True):
        broad = dashed and len(lines) > 1 and np.size(x) < 200
        for n, (name, y) in enumerate(lines.items()):
            axes.plot(
                x,
                y,
                label=literal(name),
                color=COLOURS[n % len(COLOURS)],
                linestyle=_DASHES[(n if dashed else n // len(COLOURS)) % len(_DASHES)],
                linewidth=3.5 if broad and n == 0 else 1.4 if np.size(x) < 1000 else 0.8,
                alpha=0.35 if broad and n == 0 else 1,
                drawstyle="steps-post" if steps else "default",
            )
        axes.set_ylabel(literal(label))
        if len(lines) > 1:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    grid[-1, 0].set_xlabel(x_label)
    return figure


def component_damage(
    x: ArrayLike, x_label: str, power_mw: ArrayLike, damage: FloatArray, names: Sequence[str]
) -> Figure:
    """A unit's output and its components' damage in each step, as in Figures 4.2 and 4.3.

    The components' curves have one shape, so only that of the most worn is drawn. Bars give the
    total of each.
    """
    figure, (output, worst, each) = subplots(3, height=7.2, height_ratios=[2, 2, 4])
    totals = pd.Series(1e6 * damage.sum(axis=0), list(map(literal, names)))
    output.plot(x, power_mw, drawstyle="steps-mid", label="Output")
    worst.sharex(output)
    worst.plot(
        x, 1e6 * damage[:, totals.argmax()], "C1", drawstyle="steps-mid", label=totals.idxmax()
    )
    worst.legend(loc="upper right")
    output.set_ylabel("Output (MW)")
    worst.set(xlabel=x_label, ylabel="Damage in a step\n(millionths of a life)")
    each.barh(totals.sort_values().index, totals.sort_values(), color="C1", label="Total")
    each.set(xlabel="Damage in all these steps (millionths of a life)", ymargin=0.02)
    each.grid(axis="y", visible=False)
    return figure


def bars(table: pd.DataFrame, label: str) -> Figure:
    """Level bars: a group for each row, from the top, and a colour for each column."""
    count = len(table.columns)
    figure, axes = subplots(height=1.6 + len(table) * (0.1 + 0.07 * count + 2 / (len(table) + 8)))
    for n, name in enumerate(table):
        places = np.arange(len(table)) + 0.8 * ((n + 0.5) / count - 0.5)
        axes.barh(places, table[name], 0.8 / count, label=literal(name))
    axes.set_yticks(range(len(table)), [literal(name) for name in table.index])
    axes.set(xlabel=literal(label), ylim=(len(table) - 0.4, -0.6))
    axes.axvline(0, color="black", linewidth=0.8)
    axes.grid(axis="y", visible=False)
    if count > 1:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=count)
    return figure


def coefficient_histograms(fit: Response) -> Figure:
    """How often each value of the forecast and error coefficients occurs (Figures 2.4 to 2.7)."""
    figure, grid = subplots(2, sharex=True, height=4.6)
    for axes, term, name in zip(grid, ("forecast_mw", "error_mw"), "FE", strict=True):
        _histogram(axes, fit.coefficients[term], f"$K_{name}$, wind {term.removesuffix('_mw')}")
    grid[-1].set_xlabel("Coefficient (pu of output per pu of the term)")
    return figure


def schedule(plan: Schedule, hours: float = 48) -> Figure:
    """The command, the units and the stores over a schedule's first ``hours``."""
    shown = np.arange(min(plan.command_mw.size, max(int(hours * 3600 / plan.step_s), 2)))
    shown = shown[:: 1 + shown.size // 4000]
    units = {f"Unit {n}": row[shown] for n, row in enumerate(plan.unit_mw.T[:8], 1)}
    stores = {"Flow cell": plan.flow_cell_mw[shown], "Flywheel": plan.flywheel_mw[shown]}
    rows = [
        ("Command (MW)", {"Command": plan.command_mw[shown]}),
        ("Units (MW)" if plan.plant.unit_count <= 8 else "First 8 units (MW)", units),
        ("Discharge (MW)", stores),
    ]
    return panels(shown * plan.step_s / 3600, "Time (h)", rows, steps=True, dashed=True)


def cost_note(unit: Unit, file: object) -> str:
    """What a unit's components cost as it is run, and where those costs come from."""
    source = (
        "from your file" if file else "inferred from Brosig's results; set components to give yours"
    )
    return (
        f"The components of a {unit.rating_mw:g} MW unit cost ${unit.costs.sum():,.0f} in all "
        f"({source})."
    )


def _histogram(axes: Axes, values: FloatArray, name: str) -> None:
    counts, edges = np.histogram(values[np.isfinite(values)], np.linspace(-1, 0.5, 101))
    axes.stairs(counts, edges, fill=True, label=name)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set(ylabel="Windows (count)", title=name)
