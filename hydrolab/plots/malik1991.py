"""Plots and tables that the production-costing notebooks share."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hydrolab.plots import COLOURS, subplots
from hydrolab.ppc import Costing, LoadCurves, Reservoir

__all__ = ["load_curves", "stairs", "summary"]

_AXES = {"duration": "Probability of a higher load", "frequency_per_h": "Upward crossings (1/h)"}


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


def stairs(reservoir: Reservoir, *, up_to_mwh: float | None = None) -> Figure:
    """Marginal benefit and cost against reservoir level, with the net benefit shaded."""
    figure, axes = subplots(height=4.4)
    cost, benefit, level = reservoir.cost, reservoir.benefit, reservoir.level_mwh
    end = up_to_mwh or 1.8 * level or 1.0
    shown = [s.price_per_mwh[s.edges_mwh[:-1] < end] for s in (cost, benefit)]
    top = 1.25 * max(price for price in [1.0, *np.concatenate(shown)] if np.isfinite(price))
    for stair, name in (
        (benefit, "Benefit of discharging"),
        (cost, "Cost of charging / efficiency"),
    ):
        prices = np.minimum(stair.price_per_mwh, 2 * top)  # unserved load is off the scale
        axes.stairs(prices, stair.edges_mwh, baseline=None, label=name, linewidth=2)
    edges = np.union1d(cost.edges_mwh, benefit.edges_mwh)
    edges = np.append(edges[edges < level], level)
    if level:
        upper = [min(benefit.above(edge, 0), 2 * top) for edge in edges[:-1]]
        lower = np.array([cost.above(edge, 0) for edge in edges[:-1]])
        shade = {"fill": True, "color": COLOURS[2], "alpha": 0.18}
        axes.stairs(upper, edges, baseline=lower, label="Net benefit", **shade)
    axes.axvline(level, color="black", linestyle="--", label=f"Optimal level, {level:,.0f} MWh")
    if reservoir.maximum_mwh < end:
        axes.axvspan(reservoir.maximum_mwh, end, color="0.5", alpha=0.15, label="Over the limit")
    axes.set(xlim=(0, end), ylim=(0, top))
    axes.set(xlabel="Reservoir level used (MWh)", ylabel="Marginal price ($/MWh)")
    figure.legend(loc="outside lower center", ncols=3)
    return figure
