"""The three fits of a dam to its records."""

import numpy as np
from matplotlib.figure import Figure

from hydrolab._numbers import rounded
from hydrolab.cascade import DamFit
from hydrolab.plots import COLOURS, subplots

__all__ = ["fitted_dam"]

_MOST_POINTS = 1500


def fitted_dam(fit: DamFit) -> Figure:
    """The pool's rise against net volume, and the tailrace and power against their predictions."""
    figure, (pool, tailrace, power) = subplots(1, 3, height=3.1)
    area = fit.area
    verdict = f"{rounded(area.area_km2, 3)} km²" if area.identified else "not determined"
    pool.set(title=f"Area: {verdict}", xlabel="Net volume (hm³)", ylabel="Rise of the pool (m)")
    tailrace.set(title="Tailrace", xlabel="Predicted (m)", ylabel="Measured (m)")
    power.set(title="Power", xlabel="Predicted (MW)", ylabel="Measured (MW)")
    balance, pool_slope = area.points, 1 / area.area_km2 if area.identified else None
    if fit.storage:
        balance, pool_slope = fit.storage.weeks[["predicted", "measured"]], 1.0
        pool.set(title="A week's storage", xlabel="Predicted (hm³)", ylabel="Measured (hm³)")
    panels = (
        (pool, balance, pool_slope),
        (tailrace, fit.tailrace[["predicted", "measured"]], 1.0),
        (power, fit.power[["predicted", "measured"]], 1.0),
    )
    for axes, points, slope in panels:
        if points.empty:
            axes.text(0.5, 0.5, "Nothing to fit", ha="center", transform=axes.transAxes)
            axes.set(xticks=[], yticks=[])
            continue
        x, y = points.sample(min(len(points), _MOST_POINTS), random_state=0).to_numpy().T
        axes.plot(x, y, ".", markersize=2, alpha=0.4, rasterized=True, label="Record")
        axes.locator_params(axis="x", nbins=4)
        if slope:
            ends = np.array([x.min(), x.max()])
            axes.plot(ends, slope * ends, color=COLOURS[1], linewidth=1, label="Fit")
    return figure
