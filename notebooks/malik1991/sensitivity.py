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
# # How much do efficiency and size matter to storage?
#
# Malik (1991) costs one storage fleet in each of two systems. Its section 7.4 leaves two questions
# open. How does the optimal reservoir level depend on the storage units' inputs, chiefly their
# efficiency and availability? And how large a part of the benefit are avoided starts, beyond the
# two printed cases?
#
# We answer by rerunning one light notebook, `storage_case`, over a grid and a Morris sample. It
# uses the sound numerical conventions, so its numbers are near the thesis's but not the same.

# %%
from pathlib import Path
from typing import Optional

import pandas as pd

from hydrolab.lab.sweep import indices, sweep
from hydrolab.plots.sweeps import heat_map, index_bars, response_curves
from hydrolab.report import Report

# %% tags=["parameters"]
steps: int = 5  # Efficiencies from 0.5 to 0.9 (count) in [2, 41]
trajectories: int = 12  # Morris trajectories for each system (count) in [4, 500]
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="printed")
fleets = {"rts": "RTS", "epri": "EPRI system"}
labels = {
    "efficiency": "Round-trip efficiency (fraction)",
    "availability": "Availability (fraction)",
    "size": "Size (× printed)",
    "reservoir": "Reservoirs (× printed)",
    "level_mwh": "Optimal level (MWh)",
    "benefit_per_mw": "Benefit ($/MW a week)",
    "start_up_pct": "Avoided starts (% of benefit)",
}


def run(**design):
    table = sweep("malik1991/storage_case", results_only=True, progress=False, **design)
    assert (table.status == "ok").all(), set(table.error)
    return table


# %% [markdown]
# ## Efficiency and size
#
# The same sweep from a shell:
#
# ```sh
# hydrolab sweep malik1991/storage_case --grid fleet=rts,epri --grid size=0.5,1,2,4 \
#     --range efficiency=0.5:0.9:5 --results-only --out out/storage
# ```

# %%
grid = run(
    grid={"fleet": fleets.keys(), "size": [0.5, 1, 2, 4]}, ranges={"efficiency": (0.5, 0.9, steps)}
)
report.table("grid", grid.drop(columns=["status", "error", "folder"]), rows=0)
for fleet, name in fleets.items():
    part = grid[grid.fleet == fleet]
    curves = response_curves(
        part, "efficiency", ["level_mwh", "benefit_per_mw"], by="size", labels=labels
    )
    report.figure(f"{fleet} response", curves, f"{name}: level and benefit of storage")
    shares = heat_map(part, "efficiency", "size", "start_up_pct", labels=labels)
    data = part[["efficiency", "size", "start_up_pct"]]
    report.figure(f"{fleet} starts", shares, f"{name}: the share of avoided starts", data=data)

# %%
summary = {}
for fleet in fleets:
    case = grid[grid.fleet == fleet].set_index(["size", "efficiency"])
    poor, good, large = case.loc[1, 0.5], case.loc[1, 0.9], case.loc[4, 0.9]
    summary[fleet] = {
        "benefit_kept_at_half_efficiency_pct": 100 * poor.benefit / good.benefit,
        "reservoir_use_pct": good.reservoir_use_pct,
        "benefit_gain_at_four_times_pct": 100 * (large.benefit / good.benefit - 1),
        "least_start_up_pct": case.start_up_pct.min(),
        "most_start_up_pct": case.start_up_pct.max(),
    }
report.values(**summary, show=False)
report.table("summary", pd.DataFrame(summary).rename_axis("result"), digits=3)

# %% [markdown]
# ## Which input sets the level?
#
# A Morris sample moves one input at a time from many starting points. $\mu^*$ is the mean size of
# the change in the level, scaled to the input's whole range. The ranges are our assumption: they
# cover the printed units, with a margin.

# %%
ranges = {"efficiency": (0.65, 0.9), "availability": (0.85, 1.0), "reservoir": (0.5, 1.5)}
for fleet, name in fleets.items():
    sample = run(ranges=ranges, morris=trajectories, parameters={"fleet": fleet})
    effects = indices(sample, "level_mwh")
    report.values(**{f"{fleet}_level_effect_mwh": effects.mu_star})
    bars = index_bars(effects, "level_mwh", labels=labels)
    report.figure(f"{fleet} effects", bars, f"{name}: what moves the optimal level", data=effects)

# %% [markdown]
# ## What we found
#
# - **What sets the level depends on what stops it.** In the RTS, cheap energy for pumping runs out
#   first: at the printed size only 58% of the reservoirs is used, even at an efficiency of 0.9.
#   Efficiency moves the level most (about 730 MWh over its range), and availability half as much.
#   In the EPRI system the reservoirs fill. Their size dominates (about 11,600 MWh), and twelve
#   trajectories cannot rank efficiency against availability with confidence.
# - **Size has falling returns.** At an efficiency of 0.9, four times the storage earns 35% more in
#   the RTS and 177% more in the EPRI system.
# - **Poor storage is still worth having.** At an efficiency of 0.5 the printed fleets keep 53% and
#   64% of their benefit at 0.9, as the unserved load that they cover hardly depends on losses.
# - **Avoided starts are never negligible.** They are 27% to 36% of the benefit in every RTS case,
#   and 10% to 26% in the EPRI system, where the share grows with size. The thesis's conclusion does
#   not rest on its two fleets.
#
# All of this is for one week of load, and counts no capital cost.
#
# ## What to try
#
# 1. Raise `trajectories` to 100. Does the order of the three inputs change in either system?
# 2. Replace `morris=` with `sobol=256`. How much of the variance comes from interactions?
