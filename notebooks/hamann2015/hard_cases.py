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
# # Where the controller's assumptions fail
#
# Hamann (2015) tests a quiet week. Its method needs no integer variables because the solver, wanting
# to save water, always takes the full power that a flow can give. What if water must pass and power
# is not wanted? And what if the limits cannot all be kept?
#
# Our controller measures the gap between planned power and the planes at every step. Where there is
# one, it cuts the turbine flow to what the power needs and spills the rest, which changes no level.
# Forebays, ramps and load are limits with prices, in that order, so there is always a plan.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import mpc
from hydrolab.datasets.hamann2015 import mid_columbia, stand_in_scenario
from hydrolab.plots.hamann2015 import by_dam
from hydrolab.report import Report

# %% tags=["parameters"]
hours: float = 6.0  # Length of each case (h) in [1, 120]
flood_m3s: float = 6000.0  # Side inflow at Chief Joseph in the flood (m3/s) in [0, 30000]
grid: str = "coarse"  # The report's even steps, or the quick option in {uniform, coarse}
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="stand-in")
river, normal = mid_columbia(), stand_in_scenario(hours / 24)
full = replace(normal, start_forebay_m=river["max_forebay_m"])
outside = normal.start_forebay_m + np.array([0, 0, 0, 0.25, -1.5, 0, 0])
cases = {
    "normal": normal,
    "low load": replace(full, load_mw=0.3 * full.load_mw),
    "no load": replace(normal, load_mw=0 * normal.load_mw),
    "overload": replace(normal, load_mw=4 * normal.load_mw),
    "flood": replace(full, inflow_m3s=full.inflow_m3s + flood_m3s * np.eye(7)[1]),
    "bad start": replace(normal, start_forebay_m=outside),
}
loops = {
    name: mpc.closed_loop(river, each, mpc.Settings(grid=grid)) for name, each in cases.items()
}

# %% [markdown]
# ## Is the relaxation tight?
#
# The gap is power that the unrepaired flows would have made, and that nobody asked for.

# %%
summary = pd.DataFrame(
    [
        (each.gap_mw.max(), 100 * each.repaired.mean(), np.abs(each.planned_error_mw).max())
        for each in loops.values()
    ],
    index=pd.Index(loops, name="case"),
    columns=["largest_gap_mw", "repaired_pct", "planned_error_mw"],
)
report.values(**summary, show=False)
report.table("relaxation", summary, rows=0)
print(summary.round({"largest_gap_mw": -2, "repaired_pct": -1, "planned_error_mw": -1}).to_string())

# %%
flood = loops["flood"].trajectory
flows = {"Spill": flood.spill_m3s, "Turbines": flood.turbine_m3s}
report.figure("flood", by_dam(river, flows, "Flow (m³/s)"), "A flood into full pools, at night")

# %% [markdown]
# ## What was broken?

# %%
found = {name: each.trajectory.breaches() for name, each in loops.items()}
breaches = pd.concat({n: each for n, each in found.items() if len(each)}, names=["case", "row"])
report.table("breaches", breaches.droplevel("row"), digits=2)

# %%
levels = {"Controller": loops["bad start"].trajectory.forebay_m}
report.figure(
    "bad start", by_dam(river, levels, "Forebay (m)", limits=True), "A start outside the limits"
)

# %% [markdown]
# ## What it means
#
# The relaxation is tight in normal running and in an overload. It fails when full pools must pass
# water, because running it through the turbines "for nothing" dodges the price of spill. The size
# of the gap, thousands of MW, is our doing: we only hold power under the planes. The report's own
# constraints let the solver waste water only by filling the sections in the wrong order, which
# leaves about 340 MW at low load and 600 MW in a flood of 2,000 m³/s. After repair the planned
# flows meet the load as well as ever. With no load at all, the minimum flow at Priest Rapids still
# generates, and the list of breaches says so.
#
# ## What to try
#
# 1. Lower `flood_m3s` to 0. Do full pools alone make the relaxation loose at night?
# 2. Give every dam `max_spill_m3s=2000` with `river.changed`. Which pool takes the flood?
