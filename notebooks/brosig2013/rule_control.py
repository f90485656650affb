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
# # The life-extending rule
#
# Chapters 5 and 6 of Brosig (2013) give three units and two stores to a simple controller. The flow
# cell and then the flywheel take the edge off each change in the command. The running units share
# the rest equally, and one starts or stops only when that share leaves 50 to 115% of the rating.
#
# The command is the sum of three real units, and the baseline is those units' own wear. Both the
# records and the components' costs are private. We use three separate stand-ins and assumed costs,
# and so give Table 6.2 as a range over seeds and costs.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from hydrolab import damage, lec
from hydrolab.datasets import brosig2013
from hydrolab.plots.brosig2013 import panels
from hydrolab.report import Report

# %% tags=["parameters"]
days: int = 730  # Length of each stand-in (days) in [160, 3650]
seed: int = 0  # First seed, which the figures show, in [0, inf)
seeds: int = 10  # Stand-ins for Table 6.2 (count) in [1, 200]
cost_sets: int = 50  # Sets of component costs for Table 6.2 (count) in [1, 1000]
coupling: float = 0.0  # Share of ramps that the units have in common (fraction) in [0, 1]
half_way: float = 1.0  # Rough-zone duty that is from starts and stops (fraction) in [0, 1]
as_printed: bool = False  # Size the flow cell's return to 70% from 50%, as the listing does
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="stand-in")
plant, settings = brosig2013.plant(), lec.RuleSettings(as_printed=as_printed)


def simulate(seed, half_way=half_way):
    rng = np.random.default_rng(seed)
    units = brosig2013.stand_in_units(rng, days, coupling=coupling, half_way=half_way)
    plans = [
        lec.rule(p, units.sum(axis=0), settings=settings) for p in (plant, plant.without_storage())
    ]
    return units, *plans


units, plan, bare = simulate(seed)
command, day = plan.command_mw, np.arange(units.shape[1]) / 288

# %% [markdown]
# ## The command is met

# %%
thin = slice(None, None, 72)
asked, both = {"Command": command}, {"Command": command, "Delivered": plan.delivered_mw}


def whole(*rows, **style):
    rows = [(label, {name: y[thin] for name, y in lines.items()}) for label, lines in rows]
    return panels(day[thin], "Time (days)", rows, **style)


report.figure("Figure 6.1", whole(("Power (MW)", asked)), "The command, every six hours")
report.figure("Figure 6.2", whole(("Power (MW)", both), dashed=True), "Command and delivered power")
report.values(largest_error_mw=abs(plan.delivered_mw - command).max())

# %% [markdown]
# ## Four and a half hours
#
# We show the first stretch with no start or stop in which both stores act on several changes.

# %%
change = np.diff(command, prepend=command[0])
switched = np.diff(units > 0, prepend=False).any(axis=0)
count = {
    name: sliding_window_view(flags, 54).sum(axis=1)
    for name, flags in (("switches", switched), ("acts", abs(plan.flywheel_mw) > 1))
}
first = np.argmax(np.minimum(count["acts"], 5) * (count["switches"] == 0))
first = min(first + 4, command.size - 54)
cell, wheel = plan.flow_cell_mw, plan.flywheel_mw


def close_up(*rows, **style):
    rows = [(label, {n: y[first : first + 54] for n, y in lines.items()}) for label, lines in rows]
    return panels(np.arange(54) / 12, "Time (h)", rows, steps=True, **style)


report.figure(
    "Figure 6.3", close_up(("Power (MW)", both), dashed=True), "Command and delivered power"
)
figure = close_up(("Flywheel (MW)", {"Flywheel": wheel}), ("Flow cell (MW)", {"Flow cell": cell}))
report.figure("Figure 6.4", figure, "The stores' output, discharge positive")

# %%
rest = change - cell - wheel
figure = close_up(
    ("Change (MW)", {"Command": change, "Flow cell": cell, "Left": change - cell}),
    ("Change (MW)", {"After flow cell": change - cell, "Flywheel": wheel, "Left": rest}),
    ("Change (MW)", {"Command": change, "Left by both": rest}),
    dashed=True,
)
report.figure("Figure 6.5", figure, "Each change, before and after the stores")
charge = {
    "flywheel": 100 * plant.flywheel.state_of_charge(wheel),
    "flow_cell": 100 * plant.flow_cell.state_of_charge(cell),
}
figure = whole(*((f"{n.replace('_', ' ').capitalize()} (%)", {n: y}) for n, y in charge.items()))
report.figure("Figure 6.6", figure, "State of charge, every six hours")
hydro = plan.unit_mw.sum(axis=1)
figure = close_up(("Power (MW)", {"Command": command, "Left to the units": hydro}), dashed=True)
report.figure("Figure 6.7", figure, "The command less the stores")

# %%
report.values(
    stores_never_add_to_a_change=(abs(rest) <= abs(change) + 1e-9).all(),
    cell_charging_pct_of_rating=-100 * cell.min() / plant.flow_cell.power_mw,
    median_charge_pct={name: np.median(each) for name, each in charge.items()},
    squared_change_ratio=(np.diff(hydro) ** 2).sum() / (change**2).sum(),
    travel_ratio=abs(np.diff(hydro)).sum() / abs(change).sum(),
    digits=3,
)

# %% [markdown]
# The stores blunt the larger changes, but they hand much of each one back a step or two later.
#
# ## What it saves

# %%
unit = plant.unit
baseline = sum(damage.step_damage(unit, row) @ unit.costs for row in units).cumsum()
parts = plan.running_costs()
total = sum(parts.values())
lines = {name.replace("_", " ").capitalize(): y for name, y in parts.items()}
lines = {
    name: y / 1000 for name, y in {**lines, "Rule, total": total, "Baseline": baseline}.items()
}
since = np.where(day < 20, np.nan, baseline)  # the first days' ratios are noise
saved = {"Total": 100 * (1 - total / since), "Units alone": 100 * (1 - parts["units"] / since)}
figure = whole(("Cost (thousand $)", lines), ("Saving (%)", saved), dashed=True)
report.figure("Figure 6.8", figure, "The rule against the units as they ran, at assumed costs")

# %% [markdown]
# Table 6.2 is worked out for every seed and every set of costs. The first set is our assumption.
# Each other multiplies all its costs by one random factor between 1/3 and 3, and each component's
# by another. Least and greatest savings are taken daily from day 150 on.

# %%
draws = np.random.default_rng(seed).uniform(-1, 1, (len(unit.names) + 1, cost_sets))
draws[:, 0] = 0
prices = unit.costs[:, None] * 3 ** (draws[1:] + draws[0])


def by_day(steps):
    return steps.reshape(days, 288, -1).sum(axis=1).cumsum(axis=0)[149:]


def table_6_2(units, plan, bare):
    base, helped, alone = (
        sum(by_day(damage.step_damage(unit, row)) for row in rows) @ prices
        for rows in (units, plan.unit_mw.T, bare.unit_mw.T)
    )
    pairs = (plant.flow_cell, plan.flow_cell_mw), (plant.flywheel, plan.flywheel_mw)
    stores = by_day(sum(store.cost * store.damage(output) for store, output in pairs))
    found = {"break_even_pct": 100 * (1 - (alone - helped)[-1] / stores[-1])}
    cases = {"storage": (helped, stores), "none": (alone, 0), "cheaper": (helped, 0.74 * stores)}
    for case, (hydro, extra) in cases.items():
        for kind, cost in (("total", hydro + extra), ("hydro", hydro)):
            saving = 100 * (1 - cost / base)
            ends = {"final": saving[-1], "min": saving.min(axis=0), "max": saving.max(axis=0)}
            found |= {f"{case}_{end}_{kind}": value for end, value in ends.items()}
    return pd.DataFrame(found)


runs = pd.concat({s: table_6_2(*simulate(s)) for s in range(seed, seed + seeds)})
assumed = runs.xs(0, level=1)

# %%
table = pd.DataFrame(
    {
        "median": assumed.median(),
        "seeds_low": assumed.min(),
        "seeds_high": assumed.max(),
        "seeds_and_costs_5%": runs.quantile(0.05),
        "seeds_and_costs_95%": runs.quantile(0.95),
    }
)
report.table("Table 6.2", table.round(1).rename_axis("saving_pct"))
report.values(saving_pct=assumed.median(), show=False)
report.values(
    storage_gain_points=(assumed.storage_final_hydro - assumed.none_final_hydro).median(),
    storage_net_points=(assumed.storage_final_total - assumed.none_final_total).median(),
    digits=2,
)

# %% [markdown]
# ## Why the saving differs
#
# The rule's wear against the baseline's, by cause, for the first seed and without storage:

# %%
rates = unit.costs @ unit.coefficients
causes = {}
for cause, only in zip(damage.Conditions._fields, np.diag(rates), strict=True):
    probe = damage.Unit(unit.rating_mw, (damage.Component(cause, damage.Conditions(*only), 1),))
    causes[cause] = [
        sum(damage.wear(probe, row).cost for row in rows) for rows in (units, bare.unit_mw.T)
    ]
causes = pd.DataFrame(causes, ["baseline", "rule"]).T / 1000
report.table("causes", causes.round().rename_axis("thousand $"))
switches = [np.diff(rows > 0).sum() for rows in (units, bare.unit_mw.T)]
report.values(starts_and_stops=dict(zip(causes, switches, strict=True)))

# %% [markdown]
# The duty fixes the sum of a unit's start and stop steps, but not their number. Our stand-in takes
# its rough-zone duty to be from samples that catch a unit loading or unloading, which means many
# small steps. Here is the other extreme, with the same duty: half as many starts, each in one full
# step, and brief dips into the rough zone.

# %%
other = pd.concat(table_6_2(*simulate(s, 0.0)).head(1) for s in range(seed, seed + seeds))
other = other.filter(regex="(storage|none)_final").agg(["median", "min", "max"]).T
report.table("whole starts", other.round(1).rename_axis("saving_pct"))
report.values(whole_starts_saving_pct=other["median"], show=False)

# %% [markdown]
# ## What it means
#
# **The sign of the saving is not settled by anything that the thesis prints.** On our stand-in the
# rule costs 11% *more* than the baseline, where the thesis saves 12.59%. It does cut the wear of
# ramps, but it starts and stops units at a full equal share, where the baseline's steps are small.
# With the same duty in whole starts it saves 14%. The seed and the costs matter far less.
#
# Storage takes a further 4 to 6 points off the units' wear in both cases, near the thesis's 5.9. At
# our component costs the stores' own wear is under 1 point, not 8, so they need not be 26% cheaper:
# they could be six times as dear. The `sensitivity` notebook finds the costs at which this turns.
#
# ## What to try
#
# 1. Raise `coupling` to 0.8, so that the units ramp together. Does the rule gain or lose?
# 2. Set `as_printed` to true. Where does the flow cell's charge settle?
