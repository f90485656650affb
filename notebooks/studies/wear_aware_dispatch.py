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
# # Is the water worth the wear?
#
# Bechtel and Fabbri (2014) dispatch Yellowtail for water alone, and ask for a maintenance cost.
# Brosig (2013) has a model of wear, but no model of water. This study joins them: it prices starts and
# zone crossings with Brosig's model, commits the units at those prices, and then charges every
# schedule with the whole of that model, as a check on the prices.
#
# The papers describe different plants. These assumptions join them:
#
# 1. Brosig's coefficients, for a 135 MW Kaplan unit, hold per unit for a 62.5 MW Francis unit.
# 2. His components' costs are not printed. Ours are guesses, scaled in proportion to the rating.
# 3. A start is priced as a step to half load and back. A crossing is priced as a ramp as wide as the zone.
# 4. Each ten-minute set-point is held for two of the damage model's five-minute steps.
# 5. An online unit carries at least `least_mw`, since the damage model takes 0 MW as stopped.
# 6. Water is worth `energy_price` at 80% efficiency, and the set-points are known in advance.
# 7. Brosig's own rough zone, 25% to 55% of rating, is kept in the charge. It is not Yellowtail's.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import dispatch
from hydrolab.datasets import brosig2013
from hydrolab.datasets.bechtel2014 import stand_in_setpoints, yellowtail
from hydrolab.datasets.changes import with_changes
from hydrolab.plots import subplots
from hydrolab.plots.bechtel2014 import summary, unit_loads
from hydrolab.records import reading_options
from hydrolab.records.components_file import read_components
from hydrolab.records.plant_file import read_plant
from hydrolab.records.plant_series import read_setpoints
from hydrolab.report import Report

# %% tags=["parameters"]
setpoints: Optional[Path] = None  # Record of the plant's set-points
column: Optional[str] = None  # The set-points' column
unit: Optional[str] = None  # Their unit, if the header has none (MW by default)
plant: Optional[Path] = None  # Plant file, by default Yellowtail's
components: Optional[Path] = None  # Components and their costs, by default Brosig's
rating_mw: float = 135.0  # Size of the unit that those costs are for (MW) in (0, inf)
head_ft: float = 445.0  # Head (ft) in (0, inf)
least_mw: Optional[float] = None  # Least load, by default 5% of capacity or more (MW) in [0, inf)
energy_price: float = 40.0  # Value of water ($/MWh) in (0, inf)
days: int = 7  # Length of the stand-in, from 1 May (days) in [1, 245]
seed: int = 0  # Seed of the stand-in in [0, inf)
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The prices

# %%
reading = reading_options(globals())
report, head_m = (
    Report(out, basis="records" if setpoints else "stand-in"),
    head_ft * dispatch.FOOT_M,
)
powerhouse = read_plant(plant) if plant else yellowtail()
powerhouse = with_changes("plant", powerhouse, globals())
if least_mw is None:
    limits = [each.limits_mw(head_m) for each in powerhouse.units]
    floors = [max(each[0], 0.05 * each[-1]) for each in limits]
else:
    floors = [least_mw] * len(powerhouse.units)
units = [replace(each, min_mw=mw) for each, mw in zip(powerhouse.units, floors, strict=True)]
powerhouse, machine = dispatch.Plant(units), brosig2013.unit(rating_mw)
if components:
    machine = read_components(components, machine, brosig2013.fleet_duty())
else:
    report.notice("The components' costs are assumed: Brosig does not print them.")
machine = with_changes("components", machine, globals())
prices = dispatch.wear_prices(powerhouse, machine, head_m, energy_price)
each = {"least_mw": floors, "start_cost": prices.start_cost, "crossing_cost": prices.crossing_cost}
report.table("prices", pd.DataFrame(each, pd.Index(powerhouse.names, name="unit")), digits=3)

# %%
if setpoints:
    record = read_setpoints(setpoints, column, unit=unit, **reading)
    wanted, step_s, online = record.series, record.step_s, True
    report.notice(f"{record} Equal loading and generation control keep every unit online.")
else:
    wanted, online = (
        each.iloc[: 144 * days] for each in stand_in_setpoints(np.random.default_rng(seed))
    )
    step_s, online = 600.0, True if plant else online
    report.notice("No set-points were given: these are a stand-in for Yellowtail's.")
duty = {"plant": powerhouse, "setpoint_mw": wanted, "head_m": head_m, "step_s": step_s}

# %% [markdown]
# ## Five ways to run the plant
#
# The first three keep the same units online. Costs are for the whole period, and `net_saving` is
# against equal loading.

# %%
schedules = {
    "Equal loading": dispatch.equal_loading(status=online, **duty),
    "Least water": dispatch.dispatch(status=online, **duty),
    "Wear-aware": dispatch.commit(status=online, prices=prices, **duty),
    "Least water, committed": dispatch.commit(**duty),
    "Wear-aware, committed": dispatch.commit(prices=prices, **duty),
}


def costs(schedule, scale=1.0):
    wear = scale * dispatch.wear_cost(schedule, machine).sum()
    return pd.Series({"water_cost": prices.costs(schedule)["water"], "wear_cost": wear})


money = pd.DataFrame({name: costs(each) for name, each in schedules.items()}).T
money["net_saving"] = money.iloc[0].sum() - money.sum(axis=1)
methods = summary(schedules).join(money)
report.table("methods", methods.drop(columns="efficiency_pct"), digits=3)
keys = ["equal", "least_water", "wear_aware", "least_water_committed", "wear_aware_committed"]
report.values(**methods.set_axis(keys), show=False)
if methods.unmet_steps.any():
    report.notice("Some set-points cannot be met, so the methods may not make the same energy.")
if len(units) > 6:
    report.notice("Above six units wear is priced only in the choice of how many units run.")

# %%
figure, axes = subplots()
extra = money[["water_cost", "wear_cost"]] - money.iloc[0, :2]
rows = np.arange(1, len(extra))
axes.barh(rows - 0.2, extra.water_cost.iloc[1:], 0.4, label="Water")
axes.barh(rows + 0.2, extra.wear_cost.iloc[1:], 0.4, label="Wear")
axes.plot(-money.net_saving.iloc[1:], rows, "kD", label="Both")
axes.set_yticks(rows, extra.index[1:])
axes.set(xlabel=r"Cost over that of equal loading (\$; negative is a saving)", ylim=(4.6, 0.4))
axes.legend()
report.figure("costs", figure, "What each method adds in water and in wear", data=money)
figure = unit_loads(
    schedules["Wear-aware, committed"], wanted.index, range(len(units))[:6], slice(1008)
)
report.figure("units", figure, "The units under wear-aware commitment")

# %% [markdown]
# ## The range of the answer
#
# Only the ratio of wear's cost to water's value matters, and it is the least certain input. We scale
# the cost of wear from a hundredth to ten times, and commit again at each.

# %%
rows = {}
for scale in (0.01, 0.03, 0.1, 0.3, 1, 3, 10):
    scaled = replace(
        prices,
        start_cost=tuple(scale * np.array(prices.start_cost)),
        crossing_cost=tuple(scale * np.array(prices.crossing_cost)),
    )
    plans = schedules | {
        "Wear-aware": dispatch.commit(status=online, prices=scaled, **duty),
        "Wear-aware, committed": dispatch.commit(prices=scaled, **duty),
    }
    total = pd.Series({name: costs(each, scale).sum() for name, each in plans.items()})
    rows[scale] = 100 * (total.iloc[0] - total.iloc[1:]) / total.iloc[0]
spread = pd.DataFrame(rows).T.rename_axis("wear_cost_scale")
report.table("range", spread, digits=3)
best = spread["Wear-aware, committed"]
report.values(saving_pct=best[1], least_saving_pct=best.min(), most_saving_pct=best.max(), digits=3)

# %%
figure, axes = subplots()
axes.semilogx(spread.index, spread.to_numpy(), "o-", label=list(spread))
axes.axhline(0, color="k", lw=0.8)
axes.set(xlabel="Cost of wear (× assumed)", ylabel="Water and wear saved over equal loading (%)")
axes.set_ylim(bottom=max(axes.get_ylim()[0], -40))
axes.set_ylim(top=np.nan_to_num(spread.max().max()) + 5)
axes.legend()
report.figure("range", figure, "The answer as the cost of wear changes")

# %% [markdown]
# ## What it means
#
# With the defaults, a start costs about \$1,400 and a crossing about \$190.
#
# - **Dispatch for water alone loses money.** It saves 6.5% of the water, and adds nearly three times
#   that value in wear. With free commitment it is far worse, as it starts units 118 times a week.
# - **Pricing the wear keeps most of the water.** With the same units online it saves 5.7% of the water
#   with a twelfth of the crossings. Free to commit, it saves 8.6% of water and wear together.
# - **The range is wide.** That saving is 17% if wear costs a hundredth of our guess, and 6% at three
#   times it. At ten times, equal loading wins by 2%, as it hardly ever crosses a zone. But it spends
#   139 unit-hours inside the zones, and Brosig's model knows nothing of Yellowtail's cavitation there.
#
# The prices stand in for the damage model, so the schedule is the optimum for them, not for it.
#
# ## What to try
#
# 1. Set `days` to 60 and change `seed`. Does the order of the five methods change?
# 2. Set `least_mw` to 8, about what would explain the report's gain. What is left to win?
