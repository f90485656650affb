"""Plots and tables that the production-costing notebooks share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike

from hydrolab.plots import COLOURS, subplots
from hydrolab.ppc import Costing, LoadCurves, Reservoir, Sizing

__all__ = ["load_curves", "shade", "sizes", "stairs", "summary"]

_AXES = {"duration": "Probability of a higher load", "frequency_per_h": "Upward crossings (1/h)"}

_SAVINGS = {
    "energy_saving": "Saving in fuel and O&M",
    "start_saving": "Saving in starts",
    "lost_load_saving": "Value of load no longer lost",
}
_MULTIPLES = ((1e9, "billions"), (1e6, "millions"), (1e3, "thousands"))


def summary(cases: Mapping[str, Costing]) -> pd.DataFrame:
    """The columns of Tables 6.6 and 6.10, with a row for each case."""
    columns = ["generated_mwh", "eue_mwh", "charged_mwh", "lolp", "lolf_per_h"]
    columns += ["start_up_cost", "fuel_cost", "total_cost"]
    rows = [[getattr(case, column) for column in columns] for case in cases.values()]
    return pd.DataFrame(rows, pd.Index(list(cases), name="case"), columns)


def load_curves(curves: Mapping[str, LoadCurves], which: str) -> Figure:
    """Named curves on one axis. ``which`` is ``"duration"`` or ``"frequency_per_h"``."""
    figure, axes = subplots()
    start, end = np.inf, 0.0
    for (name, curve), style in zip(curves.items(), ("-", "--", ":", "-."), strict=False):
        axes.plot(curve.load_mw, getattr(curve, which), style, drawstyle="steps-post", label=name)
        start = min(start, curve.load_mw[np.argmax(curve.duration < 0.9999)])
        end = max(end, curve.load_mw[curve.duration > 1e-4].max(initial=curve.load_mw[0]))
    axes.set(xlabel="Equivalent load (MW)", ylabel=_AXES[which], ylim=(0, None))
    if end > start:
        axes.set_xlim(max(0, start - 0.1 * (end - start)), end + 0.03 * (end - start))
    if len(curves) > 1:
        axes.legend()
    return figure


def shade(axes: Axes, x: ArrayLike, one: ArrayLike, other: ArrayLike, **style: Any) -> None:
    """Fill the area between two curves. It is no series, so it stays out of the figure's CSV."""
    x, one, other = np.broadcast_arrays(x, one, other)
    style = {"color": COLOURS[2], "alpha": 0.3, "linewidth": 0, **style}
    # Unlike `fill`, this leaves the limits alone, and so spares a slow walk around the outline.
    axes.add_artist(Polygon(np.c_[np.r_[x, x[::-1]], np.r_[one, other[::-1]]], **style))


def stairs(
    reservoir: Reservoir, *, up_to_mwh: float | None = None, printed_mwh: float | None = None
) -> Figure:
    """Marginal benefit and cost against reservoir level, with the net benefit shaded.

    ``printed_mwh`` marks the level that the thesis prints.
    """
    figure, axes = subplots(height=3.8)
    cost, benefit, level = reservoir.cost, reservoir.benefit, reservoir.level_mwh
    end = up_to_mwh or 1.8 * level or 1.0
    shown = [s.price_per_mwh[s.edges_mwh[:-1] < end] for s in (cost, benefit)]
    top = 1.25 * max(price for price in [1.0, *np.concatenate(shown)] if np.isfinite(price))
    for stair, name in ((benefit, "Benefit of discharging"), (cost, "Cost of charging / η")):
        # The infinite price of unserved load is in the line's data, and is not drawn.
        levels_mwh, prices = np.repeat(stair.edges_mwh, 2)[1:-1], np.repeat(stair.price_per_mwh, 2)
        axes.plot(levels_mwh, prices, label=name, linewidth=2)
    edges = np.union1d(cost.edges_mwh, benefit.edges_mwh)
    edges = np.append(edges[edges < level], level)
    if level:
        upper = np.repeat([min(benefit.above(edge, 0), top) for edge in edges[:-1]], 2)
        lower = np.repeat([cost.above(edge, 0) for edge in edges[:-1]], 2)
        shade(axes, np.repeat(edges, 2)[1:-1], lower, upper, alpha=0.18, label="Net benefit")
    axes.axvline(level, color="black", linestyle="--", label=f"Optimal level, {level:,.0f} MWh")
    if printed_mwh:
        axes.plot(printed_mwh, 0, "k^", clip_on=False, label=f"Printed, {printed_mwh:,.0f} MWh")
    if reservoir.maximum_mwh < end:
        axes.axvspan(reservoir.maximum_mwh, end, color="0.5", alpha=0.15, label="Over the limit")
    axes.set(xlim=(0, end), ylim=(0, top))
    axes.set(xlabel="Reservoir level used (MWh)", ylabel="Marginal price ($/MWh)")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def sizes(sizing: Sizing) -> Figure:
    """Each size's saving against its cost, over its net saving, capacity credit and curtailment."""
    table, without = sizing.to_frame(), sizing.without
    curtails = without.curtailed_mwh > 0
    ratios = [3, 1, 1, 1] if curtails else [3, 1, 1]
    height = 0.9 * sum(ratios) + 2.4
    figure, panels = subplots(len(ratios), height=height, sharex=True, height_ratios=ratios)
    # No store stands at 0. The sizes follow, with a gap before each new power.
    x = 1 + np.arange(len(table)) + 0.5 * table.power_mw.rank(method="dense").to_numpy()
    largest = table[["saving", "malik_saving", "capital_cost"]].abs().max(axis=None)
    multiple, word = next((each for each in _MULTIPLES if largest >= each[0]), (1, "currency"))
    money, top = table / multiple, panels[0]
    above, below = np.zeros(len(x)), np.zeros(len(x))  # a part below zero stacks downwards
    for (name, label), colour in zip(_SAVINGS.items(), COLOURS, strict=False):
        part = money[name].to_numpy()
        top.bar(x, part, bottom=np.where(part >= 0, above, below), color=colour, label=label)
        above, below = above + part.clip(min=0), below + part.clip(max=0)
    top.plot(x, money.malik_saving, "ko", mfc="white", label="Saving by Malik's method")
    top.plot(x, money.capital_cost, "k_", ms=min(22, 280 / len(x)), mew=2, label="Capital cost")
    top.axhline(0, color="black", linewidth=0.8)
    top.use_sticky_edges = False
    top.set_ylabel(f"Saving and cost in {without.costing.hours:,.0f} h\n({word})")
    grey = COLOURS[7]
    panels[1].bar(x, money.net_saving, color=grey)
    panels[1].axhline(0, color="black", linewidth=0.8)
    panels[1].set_ylabel(f"Net saving\n({word})")
    panels[2].bar(x, table.capacity_credit_mw, color=grey)
    panels[2].set(ylabel="Capacity\ncredit (MW)", ylim=(0, None))
    if curtails:
        panels[3].bar([0, *x], [without.curtailed_mwh, *table.curtailed_mwh], color=grey)
        panels[3].set(ylabel="Curtailed\n(MWh)", ylim=(0, None))
    if sizing.best:
        best_x = x[sizing.sizes.index(sizing.best)]
        shade = {"color": COLOURS[4], "alpha": 0.2, "linewidth": 0, "zorder": 0}
        for axes in panels:
            named = "Best size" if axes is top else None
            axes.axvspan(best_x - 0.5, best_x + 0.5, label=named, **shade)

    bottom = panels[-1]
    bottom.set_xticks([0, *x], ["None", *(f"{h:.3g}" for h in table.energy_mwh / table.power_mw)])
    middles = pd.Series(x).groupby(table.power_mw).mean()
    powers = bottom.secondary_xaxis("bottom")
    powers.set_xticks(middles, [f"{mw:,g} MW" for mw in middles.index])
    powers.tick_params(length=0, pad=20)
    powers.set_xlabel("Size of the store (hours at full power), and its power")
    for axes in panels:
        axes.grid(False, axis="x")
        axes.yaxis.set_major_formatter("{x:,.10g}")
    figure.align_ylabels()
    figure.legend(loc="outside lower center", ncols=2)
    return figure
