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
# # Water against crossings and starts
#
# Bechtel and Fabbri (2014) did not evaluate their commitment module, and left a maintenance cost for
# later. We do both. Over a horizon, `commit` chooses the units and their loads to minimise
#
# $$w\sum_t Q_t\,\Delta t + c_s\,N_\text{starts} + c_x\,N_\text{crossings}$$
#
# after meeting the set-points and avoiding the zones, with least up and down times of 30 minutes.
# For four units the answer is exact. Raising the two prices traces the best trade that any
# controller could make, even one that knew the future.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab.datasets.bechtel2014 import HEAD_M, stand_in_setpoints, yellowtail
from hydrolab.dispatch import Prices, Status, commit, dispatch, equal_loading, run_controller
from hydrolab.plots.bechtel2014 import summary, trade_off, unit_loads
from hydrolab.report import Report

# %% tags=["parameters"]
days: int = 7  # Length of the horizon, from 1 May (days) in [1, 245]
start_ratio: float = 5.0  # Price of a start (× that of a crossing) in [0, 100]
least_mw: float = 0.0  # Least load of a unit that is online (MW) in [0, 15]
seed: int = 0  # Seed of the stand-in in [0, inf)
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## The report's three ways to run the plant
#
# The first two use the units that the stand-in has online. The third chooses among all four.

# %%
report, plant = Report(out, basis="stand-in"), yellowtail().with_units(min_mw=least_mw)
setpoint, online = (
    each.iloc[: 144 * days] for each in stand_in_setpoints(np.random.default_rng(seed))
)
known = {
    "Equal loading": equal_loading(plant, setpoint, HEAD_M, online),
    "Report: generation control": dispatch(plant, setpoint, HEAD_M, online),
    "Report: with unit commitment": run_controller(plant, setpoint, HEAD_M).schedule,
}
points = summary(known)
report.table("methods", points, digits=3)

# %% [markdown]
# ## A price on wear
#
# Water is valued at \$40/MWh. One curve keeps the same units online, and one is free to choose.

# %%
curves, plans = {}, {}
for name, status in (("Priced, same units", online), ("Priced, free commitment", Status.AUTO)):
    plans[name] = {
        price: commit(
            plant, setpoint, HEAD_M, status, prices=Prices(40, start_ratio * price, price)
        )
        for price in (0, 2, 5, 10, 20, 50, 200)
    }
    curves[name] = summary({"": known["Equal loading"], **plans[name]}).iloc[1:]
both = pd.concat(curves, names=["commitment", "crossing_price"])
report.table("trade-off", both.drop(columns="unmet_steps"), digits=3)
report.figure("trade-off", trade_off(curves, points), f"Water saved against wear in {days} days")

# %%
same, free = curves.values()
saved = points.water_saved_pct
report.values(
    commitment_gain_pct=points.efficiency_pct.iloc[2] - points.efficiency_pct.iloc[1],
    commitment_saves_water=saved.iloc[2] > saved.iloc[1],
    crossings_avoided_pct=100 * (1 - same.crossings[10] / same.crossings[0]),
    saving_kept_pct=100 * same.water_saved_pct[10] / same.water_saved_pct[0],
    foresight_saves_pct=free.water_saved_pct[0] - saved.iloc[2],
    digits=3,
)
figure = unit_loads(plans["Priced, free commitment"][20], setpoint.index, range(4))
report.figure("schedule", figure, r"The units at \$20 a crossing")

# %% [markdown]
# ## What it means
#
# - **Choosing the units is worth as much as loading them.** In this week generation control saves 9.7%
#   of the water, and the commitment module takes that to 17.2%. The report was right to expect more.
# - **Over a third of the crossings buy almost nothing.** At \$10 a crossing, 38% of them go and 99.5% of the
#   saving stays. A controller that sees only water will cross a zone for a trickle.
# - **Foresight saves wear, not water.** Knowing the whole week adds 0.3 points to the commitment
#   module's saving. Giving up 0.2 points instead, it needs 40% fewer starts and crossings.
#
# Equal loading hardly crosses a zone because it stays inside one: 139 unit-hours in the week.
#
# ## What to try
#
# 1. Set `least_mw` to 8. Which matters more now, the loading or the choice of units?
# 2. Set `start_ratio` to 0. What do the units do in place of crossing their zones?
