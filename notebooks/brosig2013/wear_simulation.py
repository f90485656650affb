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
# # Two years of wear
#
# Chapter 4 of Brosig (2013) runs the damage models on a unit at John Day dam. That record is
# private, and so are the components' costs. We use synthetic units with the duty that Table 3.4
# implies, and with the habits and costs that `rule_control` infers.
# The figures show how the models behave, not what John Day suffered.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydrolab import damage
from hydrolab.datasets import brosig2013
from hydrolab.plots.brosig2013 import component_damage, panels
from hydrolab.report import Report

# %% tags=["parameters"]
days: int = 730  # Length of the stand-in (days) in [120, 3650]
seed: int = 0  # Seed of the stand-in in [0, inf)
charge_limit_mw: float = 4.0  # Flow cell's limit; the listing has 5 (MW) in (0, 6]
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="stand-in")
plant, habits = brosig2013.inferred_plant(), brosig2013.inferred_habits()
records = brosig2013.john_day_units(np.random.default_rng(seed), habits, days)
unit, power = plant.unit, records[1]
lost = damage.step_damage(unit, power)
cost, hours = lost @ unit.costs, np.arange(power.size) / 12

# %% [markdown]
# ## Four hours of a unit
#
# First the earliest four hours in which the unit runs within 10 MW, as in the thesis. Then its first
# stop from above 110 MW.

# %%
windows = sliding_window_view(power, 48)
calm = np.argmax((windows.min(axis=1) > 0) & (np.ptp(windows, axis=1) < 10))
drop = np.argmax((windows[:, 23] > 110) & (windows[:, 24] == 0))
for label, first, title in (("4.2", calm, "Normal operation"), ("4.3", drop, "A unit drops")):
    span = slice(first + 1, first + 48)
    figure = component_damage(hours[1:48], "Time (h)", power[span], lost[span], unit.names)
    report.figure(f"Figure {label}", figure, title)
normal = slice(calm + 1, calm + 48)
report.values(
    largest_change_wears_most=cost[normal].argmax() == abs(np.diff(windows[calm])).argmax(),
    drop_over_normal=cost[drop + 24] / cost[normal].max(),
    digits=3,
)

# %% [markdown]
# ## The whole record

# %%
daily = np.arange(287, power.size, 288)
day, total = hours[daily] / 24, lost.cumsum(axis=0)[daily]
figure = component_damage(day, "Time (days)", power[daily], total, unit.names)
report.figure("Figure 4.4", figure, "Damage adds up (one sample a day)")
figure = panels(day, "Time (days)", [("Cost (thousand $)", {"Cost": total @ unit.costs / 1000})])
report.figure("Figure 4.5", figure, "Cost adds up, at inferred prices")

worn = damage.wear(unit, power)
switched = np.diff(power > 0, prepend=power[0] > 0)
weeks = power.size // 2016
by_week = [each[: weeks * 2016].reshape(weeks, -1).sum(axis=1) for each in (switched, cost)]
report.values(
    breaker_wears_fastest=max(worn.damage, key=worn.damage.get) == "Breaker",
    weekly_corr_of_starts_and_cost=np.corrcoef(by_week)[0, 1],
    breaker_remaining_years=worn.remaining_years["Breaker"],
    cost_per_year=worn.cost * 365 / worn.days,
    digits=3,
)

# %% [markdown]
# The listing adds a signed ramp to the wear of running before it takes the size, so a fall in output
# cancels some wear. It changes the cost by this much:

# %%
signed = damage.step_damage(unit, power, as_printed=True).sum(axis=0) @ unit.costs
report.values(signed_ramps_change_pct=100 * (signed / worn.cost - 1), digits=2)

# %% [markdown]
# ## The stores
#
# As in the thesis, each store is asked for 1.3 times every change in the three units' total, within
# its limits. No controller spares it.

# %%
request = 1.3 * np.diff(records.sum(axis=0), prepend=records[:, 0].sum())
cell, wheel = plant.flow_cell, plant.flywheel
cell_mw, wheel_mw = cell.follow(np.maximum(request, -charge_limit_mw)), wheel.follow(request)


def close_up(store, output, first, count):
    rows = {
        "Discharge (MW)": output,
        "Charge (%)": 100 * store.state_of_charge(output),
        "Damage (% of life)": 100 * store.damage(output),
    }
    rows = [(name, {name: y[first : first + count]}) for name, y in rows.items()]
    return panels(hours[:count], "Time (h)", rows, steps=True)


def long_run(store, output):
    worn = store.damage(output).cumsum()[daily]
    rows = {"Damage (% of life)": 100 * worn, "Cost (thousand $)": store.cost * worn / 1000}
    return panels(day, "Time (days)", [(name, {name: y}) for name, y in rows.items()])


# %%
busy = max(int(np.argmax(cell_mw <= 0.999 * cell_mw.min())) - 12, 0)
report.figure("Figure 4.7", close_up(cell, cell_mw, busy, 576), "Flow cell, two days")
report.figure("Figure 4.8", close_up(cell, cell_mw, busy, 36), "Flow cell, three hours")
report.figure("Figure 4.9", long_run(cell, cell_mw), "Flow cell, the whole record")
report.figure("Figure 4.11", close_up(wheel, wheel_mw, busy, 24), "Flywheel, two hours")
report.figure("Figure 4.12", long_run(wheel, wheel_mw), "Flywheel, the whole record")

# %%
cell_lost, wheel_lost = cell.damage(cell_mw), wheel.damage(wheel_mw)
report.values(
    cell_share_from_charging=cell_lost[cell_mw < 0].sum() / cell_lost.sum(),
    cell_share_below_2_mw=cell_lost[cell_mw > -2].sum() / cell_lost.sum(),
    unlimited_over_limited=cell.damage(cell.follow(request)).sum() / cell_lost.sum(),
    wheel_corr_of_power_and_damage=np.corrcoef(abs(wheel_mw), wheel_lost)[0, 1],
    corr_of_store_trends=np.corrcoef(cell_lost.cumsum(), wheel_lost.cumsum())[0, 1],
    life_lost_pct={"flow_cell": 100 * cell_lost.sum(), "flywheel": 100 * wheel_lost.sum()},
    digits=3,
)

# %% [markdown]
# ## What it means
#
# One stop costs as much as thousands of calm steps, so a week's cost follows its count of starts
# and stops. The breaker goes first because Table 3.4 was built on its five-year life.
#
# ## What to try
#
# 1. Set `charge_limit_mw` to the listing's 5. How much faster does the flow cell wear?
# 2. Feed `power` to a `damage.WearMeter` a day at a time, and print the breaker's remaining years.
