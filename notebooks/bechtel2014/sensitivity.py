# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How much do head and zone width matter?
#
# Bechtel and Fabbri (2014) do not print the head, so we assumed 445 ft. They also set out to redefine
# the exclusion zones, and did not say what a wider or narrower zone would cost. We answer both by
# rerunning one light notebook, `plant_case`, over a grid.

# %%
from pathlib import Path
from typing import Optional

from hydrolab.lab.sweep import sweep
from hydrolab.plots.sweeps import heat_map, response_curves
from hydrolab.report import Report

# %% tags=["parameters"]
heads: int = 3  # Heads from 420 to 460 ft (count) in [2, 41]
every: int = 7  # Spacing of the stand-in's days that are used (days) in [1, 245]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## The grid
#
# Each case runs with no least load and with 8 MW, which is about what would explain the report's gain.
# The same sweep from a shell:
#
# ```sh
# hydrolab sweep bechtel2014/plant_case --grid zone_width=0,0.5,1,1.25,1.5 --grid least_mw=0,8 \
#     --range head_ft=420:460:3 --results-only --out out/zones
# ```

# %%
report = Report(out, basis="stand-in")
grid = sweep(
    "bechtel2014/plant_case",
    grid={"zone_width": [0, 0.5, 1, 1.25, 1.5], "least_mw": [0, 8]},
    ranges={"head_ft": (420, 460, heads)},
    parameters={"every": every},
    results_only=True,
    progress=False,
)
assert (grid.status == "ok").all(), set(grid.error)
report.table("grid", grid.drop(columns=["status", "error", "folder"]), rows=0)
labels = {
    "head_ft": "Head (ft)",
    "zone_width": "Zone width (× printed)",
    "gain_pct": "Gain (points)",
    "crossings_per_day": "Crossings (per day)",
    "in_zone_pct": "Time in a zone (%)",
}

# %%
for least, part in grid.groupby("least_mw"):
    figure = heat_map(part, "zone_width", "head_ft", "gain_pct", labels=labels)
    title = f"Gain over equal loading, with a least load of {least:g} MW"
    report.figure(f"gain {least:g}", figure, title, data=part[list(labels)])
free = grid[grid.least_mw == 0]
shown = ["gain_pct", "crossings_per_day", "in_zone_pct"]
figure = response_curves(free, "zone_width", shown, by="head_ft", labels=labels)
report.figure("response", figure, "What a wider zone does, with no least load")

# %%
by_width = grid.groupby(["least_mw", "zone_width"])[shown].mean()
by_head = grid[grid.zone_width == 1].set_index(["least_mw", "head_ft"])
report.table("by width", by_width, digits=3)
report.table("by head", by_head[["control_pct", "equal_pct", "gain_pct"]], digits=3)
printed = by_head.gain_pct[0]
report.values(
    least_gain_pct=printed.min(),
    most_gain_pct=printed.max(),
    cost_of_zones_pct=by_width.gain_pct[0, 0] - by_width.gain_pct[0, 1],
    digits=2,
)

# %% [markdown]
# ## What we found
#
# - **The unprinted head matters most.** With the printed zones the gain runs from 4.1 points at 420 ft
#   to 9.1 at 460 ft. The polynomials' no-load flow falls steeply with head, which makes idling look
#   cheap; that end of the curves is probably an extrapolation. No head brings the gain down to the
#   report's 2.4 points without a least load. With 8 MW it is 1.4 to 3.0.
# - **Zones cost little water.** The printed ones take 0.9 points off the gain, and half as wide again
#   takes another 0.7.
# - **Wide zones cannot be avoided.** Time with a unit in a zone goes from 0.6% to 8% at 1.5 times the
#   width, and to 64% if there is also a least load. That, not water, limits how far to widen them.
# - **Crossings do not come from the zones alone.** With zones of no width the units still pass their
#   centres 26 times a day, against 43: the optimum swaps units between idle and full load.
#
# ## What to try
#
# 1. Set `every` to 1 to use all 245 days. How much does any figure move?
# 2. Sweep `least_mw` from 0 to 15 as well. At what least load does the gain vanish?
