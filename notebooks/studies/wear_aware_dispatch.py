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

from hydrolab import InputError, dispatch
from hydrolab.datasets import brosig2013
from hydrolab.datasets.bechtel2014 import stand_in_setpoints, yellowtail
from hydrolab.datasets.changes import with_changes
from hydrolab.plots import subplots
from hydrolab.plots.bechtel2014 import recorded_notes, summary, unit_loads
from hydrolab.records import reading_options
from hydrolab.records.components_file import read_components
from hydrolab.records.plant_file import read_plant
from hydrolab.records.plant_measurements import read_recorded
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
head_m: Optional[float] = None  # Constant head in metres, in place of head_ft (m) in (0, inf)
recorded: Optional[Path] = None  # Record of each unit's power and the head, to compare with
least_mw: Optional[float] = None  # Least load, by default 5% of capacity or more (MW) in [0, inf)
energy_price: float = 40.0  # Value of water ($/MWh) in (0, inf)
days: int = 7  # Length of the stand-in, from 1 May (days) in [1, 245]
seed: int = 0  # Seed of the stand-in in [0, inf)
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The plant and its duty

# %%
reading = reading_options(globals())
basis = "records" if setpoints or recorded else "stand-in"
report = Report(out, basis=basis, main=["saving_pct", "water_saved_pct"])
powerhouse = read_plant(plant) if plant else yellowtail()
powerhouse = with_changes("plant", powerhouse, globals())
powerhouse = dispatch.with_least_load(powerhouse, least_mw)
heads_m, status, free = head_m or head_ft * dispatch.FOOT_M, True, dispatch.Status.AUTO

# %%
if recorded and setpoints:
    raise InputError("recorded gives the set-points, so leave out setpoints.")
if recorded:
    record = read_recorded(recorded, powerhouse.names, **reading)
    report.notice(record.notes)
    if record.head_m is None:
        report.notice(f"The head is taken as {heads_m:.4g} m throughout (see head_ft and head_m).")
    elif head_m:
        raise InputError("recorded has the head, so leave out head_m.")
    else:
        heads_m = record.head_m
    step_s = record.step_s
    real = dispatch.as_recorded(
        powerhouse, record.power_mw, heads_m, record.flow_m3s, step_s=step_s
    )
    wanted = pd.Series(real.schedule.setpoint_mw, record.power_mw.index[real.kept])
    heads_m, status, free = real.schedule.head_m, real.schedule.status, real.free_status
    report.notice("The committed methods may use a unit only within a day of when it really ran.")
elif setpoints:
    record = read_setpoints(setpoints, column, unit=unit, **reading)
    wanted, step_s = record.series, record.step_s
    report.notice(record)
else:
    wanted, online = (
        each.iloc[: 144 * days] for each in stand_in_setpoints(np.random.default_rng(seed))
    )
    step_s, status = 600.0, True if plant else online
    report.notice("No set-points were given: these are a stand-in for Yellowtail's.")
duty = {"plant": powerhouse, "setpoint_mw": wanted, "head_m": heads_m, "step_s": step_s}

# %% [markdown]
# ## The prices

# %%
machine = brosig2013.unit(rating_mw)
if components:
    machine = read_components(components, machine, brosig2013.fleet_duty())
else:
    report.notice("The components' costs are assumed: Brosig does not print them.")
machine = with_changes("components", machine, globals())
usual_m = np.median(heads_m)
prices = dispatch.wear_prices(powerhouse, machine, usual_m, energy_price)
floors = [each.limits_mw(np.clip(usual_m, *each.head_range_m))[0] for each in powerhouse.units]
each = {"least_mw": floors, "start_cost": prices.start_cost, "crossing_cost": prices.crossing_cost}
report.table("prices", pd.DataFrame(each, pd.Index(powerhouse.names, name="unit")), digits=3)

# %% [markdown]
# ## Five ways to run the plant
#
# Equal loading, least water and wear-aware dispatch keep the same units online. The two committed
# methods also choose the units. The baseline is the `recorded` loading if there is one, and otherwise
# equal loading. It has to meet the set-points that the others meet, or it would make other energy.

# %%
committed = dispatch.commit(status=free, prices=prices, **duty)
if dispatch.equal_loading(status=status, **duty).unmet.sum() > committed.unmet.sum():
    status = committed.status
    report.notice(
        "With its units kept online, equal loading would miss set-points that can be met. So it and "
        "the next two methods run the units that wear-aware commitment chooses. Give recorded to "
        "compare with what the plant really did."
    )
elif setpoints:
    report.notice(
        "The baseline keeps every unit online, which flatters the saving if your plant stops units. "
        "Give recorded to compare with what it really did."
    )
plans = {"Recorded": real.schedule} if recorded else {}
plans |= {
    "Equal loading": dispatch.equal_loading(status=status, **duty),
    "Least water": dispatch.dispatch(status=status, **duty),
    "Wear-aware": dispatch.commit(status=status, prices=prices, **duty),
    "Least water, committed": dispatch.commit(status=free, **duty),
    "Wear-aware, committed": committed,
}
baseline = "the recorded loading" if recorded else "equal loading"

# %% [markdown]
# The prices cover only starts and crossings, but the damage model also charges for smaller ramps and
# for running at rough loads. A plan that avoids a crossing can add more of those than it saves. So each
# wear-aware plan is charged in full, and gives way to the least-water plan if that costs less. Costs
# are for the whole period.


# %%
def costs(schedule, scale=1.0):
    wear = scale * dispatch.wear_cost(schedule, machine).sum()
    return pd.Series({"water_cost": prices.costs(schedule)["water"], "wear_cost": wear})


def checked(plans, scale=1.0):
    """The plans, with each wear-aware one replaced by the least-water one if that costs less."""
    kept = dict(plans)
    for ending in ("", ", committed"):
        both = plans[f"Wear-aware{ending}"], plans[f"Least water{ending}"]
        kept[f"Wear-aware{ending}"] = min(both, key=lambda plan: costs(plan, scale).sum())
    return kept


schedules = checked(plans)
for name, plan in plans.items():
    water, wear = costs(plan) - costs(schedules[name])
    if water + wear >= 1:
        report.notice(
            f"{name}: pricing only starts and crossings changed the cost of water by {water:+,.0f} "
            f"dollars and that of all wear by {wear:+,.0f}, so the least-water plan is used."
        )

# %%
money = pd.DataFrame({name: costs(each) for name, each in schedules.items()}).T
money["net_saving"] = money.iloc[0].sum() - money.sum(axis=1)
methods = summary(schedules).join(money)
caption = f"Savings are against {baseline}, and costs are in dollars."
report.table("methods", methods.drop(columns="efficiency_pct"), digits=3, caption=caption)
keys = {
    "Recorded": "recorded",
    "Equal loading": "equal",
    "Least water": "least_water",
    "Wear-aware": "wear_aware",
    "Least water, committed": "least_water_committed",
    "Wear-aware, committed": "wear_aware_committed",
}
report.values(**methods.rename(keys), show=False)
if recorded:
    report.notice(recorded_notes(real, methods.water_saved_pct["Wear-aware, committed"]))
    report.values(
        rows_left_out=(~real.kept).sum(), curve_error_pct=real.curve_error_pct, show=False
    )
if methods.unmet_steps.any():
    report.notice(
        f"Up to {methods.unmet_steps.max():,} set-points cannot be met by the units that a method "
        "has. Each gets the nearest output that can be."
    )
if len(powerhouse.units) > 6:
    report.notice("Above six units wear is priced only in the choice of how many units run.")

# %%
figure, axes = subplots()
extra = money[["water_cost", "wear_cost"]] - money.iloc[0, :2]
rows = np.arange(1, len(extra))
axes.barh(rows - 0.2, extra.water_cost.iloc[1:], 0.4, label="Water")
axes.barh(rows + 0.2, extra.wear_cost.iloc[1:], 0.4, label="Wear")
axes.plot(-money.net_saving.iloc[1:], rows, "kD", label="Both")
axes.set_yticks(rows, extra.index[1:])
axes.set(xlabel=rf"Cost over that of {baseline} (\$; negative is a saving)")
axes.invert_yaxis()
axes.legend()
report.figure("costs", figure, "What each method adds in water and in wear", data=money)
figure = unit_loads(
    schedules["Wear-aware, committed"], wanted.index, range(len(powerhouse.units))[:6], slice(1008)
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
    repriced = {
        "Wear-aware": dispatch.commit(status=status, prices=scaled, **duty),
        "Wear-aware, committed": dispatch.commit(status=free, prices=scaled, **duty),
    }
    chosen = checked(plans | repriced, scale)
    total = pd.Series({name: costs(each, scale).sum() for name, each in chosen.items()})
    rows[scale] = 100 * (total.iloc[0] - total.iloc[1:]) / total.iloc[0]
spread = pd.DataFrame(rows).T.rename_axis("wear_cost_scale")
report.table("range", spread, digits=3)
best = spread["Wear-aware, committed"]
report.values(saving_pct=best[1], least_saving_pct=best.min(), most_saving_pct=best.max(), digits=3)

# %%
figure, axes = subplots()
axes.semilogx(spread.index, spread.to_numpy(), "o-", label=list(spread))
axes.axhline(0, color="k", lw=0.8)
axes.set(xlabel="Cost of wear (× assumed)", ylabel="Water and wear saved (%)")
axes.set_ylim(bottom=max(axes.get_ylim()[0], -40))
axes.set_ylim(top=1.3 * max(np.nan_to_num(spread.max().max()), 1))
axes.legend()
report.figure("range", figure, f"The saving over {baseline} as the cost of wear changes")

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
# 2. Set `least_mw` to 8. What is left to win?
