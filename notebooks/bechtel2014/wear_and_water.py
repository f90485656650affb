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
from dataclasses import replace
from pathlib import Path
from typing import Optional

import pandas as pd

from hydrolab.datasets.bechtel2014 import INFERRED
from hydrolab.dispatch import Prices, Status, commit, dispatch, equal_loading, run_controller
from hydrolab.plots.bechtel2014 import summary, trade_off, unit_loads
from hydrolab.report import Report

# %% tags=["parameters"]
days: int = 7  # Length of the horizon, from 1 May (days) in [1, 245]
start_ratio: float = 5.0  # Price of a start (× that of a crossing) in [0, 100]
least_mw: float = 4.0  # Least load of a unit that is online, inferred (MW) in [0, 15]
seed: int = 0  # Seed of the stand-in in [0, inf)
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## The report's three ways to run the plant
#
# The head, the set-points and the controller are those that `evaluation` infers. The first two ways
# use the units that the stand-in has online, and the third chooses among all four. We add the loading
# that uses the least water, which crosses a zone for any saving.

# %%
report, case = Report(out, basis="stand-in"), replace(INFERRED, least_mw=least_mw)
plant, head_m = case.plant, case.head_m
setpoint, online = (each.iloc[: 144 * days] for each in case.setpoints(seed))
chosen = run_controller(plant, setpoint, head_m).schedule.status
known = {
    "Equal loading": equal_loading(plant, setpoint, head_m, online),
    "Report: generation control": case.control(setpoint, online),
    "Report: with unit commitment": case.control(setpoint, chosen),
    "Least water, same units": dispatch(plant, setpoint, head_m, online),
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
            plant, setpoint, head_m, status, prices=Prices(40, start_ratio * price, price)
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
    starts=points.starts.iloc[1:3].set_axis(["given_units", "commitment"]),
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
# - **Choosing the units is worth more than loading them.** In this week generation control saves 2.9%
#   of the water, and the commitment module takes that to 12.8%. It pays with 126 starts in place of 3.
#   The stand-in's units go on and off line with no regard to the load, and the module here holds no
#   reserve, so the real gain is probably smaller.
# - **The report's rule gives up some water for far fewer crossings.** Seeking the least water would
#   save 4.3% in place of 2.9%, with four times the crossings.
# - **A price does better than either.** At \$10 a crossing, 71% of the least-water crossings go and 98%
#   of that saving stays. This controller knows the week in advance, so it is a bound.
#
# Equal loading hardly crosses a zone because it stays inside one: 138 unit-hours in the week.
#
# ## What to try
#
# 1. Set `least_mw` to 8. Which matters more now, the loading or the choice of units?
# 2. Set `start_ratio` to 0. What do the units do in place of crossing their zones?
