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
# Bechtel and Fabbri (2014) do not print the head, and their tables hardly narrow it down. They also
# set out to redefine the exclusion zones, and did not say what a wider or narrower zone would cost.
# We answer both by rerunning one light notebook, `plant_case`, over a grid.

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
# Each case runs with the least load of 4 MW that `evaluation` infers, with none, and with 8 MW.
# The same sweep from a shell:
#
# ```sh
# hydrolab sweep bechtel2014/plant_case --grid zone_width=0,0.5,1,1.25,1.5 --grid least_mw=0,4,8 \
#     --range head_ft=420:460:3 --results-only --out out/zones
# ```

# %%
report = Report(out, basis="stand-in")
grid = sweep(
    "bechtel2014/plant_case",
    grid={"zone_width": [0, 0.5, 1, 1.25, 1.5], "least_mw": [0, 4, 8]},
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
inferred = grid[grid.least_mw == 4]
shown = ["gain_pct", "crossings_per_day", "in_zone_pct"]
figure = response_curves(inferred, "zone_width", shown, by="head_ft", labels=labels)
report.figure("response", figure, "What a wider zone does, with a least load of 4 MW")

# %%
by_width = grid.groupby(["least_mw", "zone_width"])[shown].mean()
by_head = grid[grid.zone_width == 1].set_index(["least_mw", "head_ft"])
report.table("by width", by_width, digits=3)
report.table("by head", by_head[["control_pct", "equal_pct", "gain_pct"]], digits=3)
printed = by_head.gain_pct[4]
report.values(
    least_gain_pct=printed.min(),
    most_gain_pct=printed.max(),
    cost_of_zones_pct=by_width.gain_pct[4, 0] - by_width.gain_pct[4, 1],
    digits=2,
)

# %% [markdown]
# ## What we found
#
# - **The unprinted head and least load matter most.** With the printed zones and 4 MW, the gain runs
#   from 1.4 points at 420 ft to 2.9 at 460 ft. The polynomials' no-load flow falls steeply with head,
#   which makes light loads look cheap; that end of the curves is probably an extrapolation.
# - **The zones cost about a point.** With zones of no width the gain would be 3.1 points in place of
#   2.1. Widening them further costs little more.
# - **Wide zones cannot be avoided.** Time with a unit in a zone goes from 1% to 13% at 1.5 times the
#   width, and to 54% with a least load of 8 MW. That, not water, limits how far to widen them.
#
# ## What to try
#
# 1. Set `every` to 1 to use all 245 days. How much does any figure move?
# 2. Sweep `least_mw` from 0 to 15 as well. At what least load does the gain vanish?
