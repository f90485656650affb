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
# The command is the sum of three real units at John Day dam, and the baseline is those units' own
# wear. Both the records and the components' costs are private. We use synthetic units, whose habits
# and costs are inferred from other evidence. The last part of this notebook shows how.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from hydrolab import damage, lec
from hydrolab.datasets import brosig2013
from hydrolab.plots import subplots
from hydrolab.plots.brosig2013 import panels
from hydrolab.report import Report

# %% tags=["parameters"]
days: int = 730  # Length of each stand-in (days) in [160, 3650]
seed: int = 0  # First seed, which the figures show, in [0, inf)
seeds: int = 10  # Stand-ins for Table 6.2 (count) in [1, 200]
cost_sets: int = 50  # Sets of component costs for Table 6.2 (count) in [1, 1000]
part_load_share: Optional[float] = None  # Starts at part load; inferred if unset in [0, 1]
coupling: Optional[float] = None  # Share of ramps in common; inferred if unset in [0, 1]
cost_level: Optional[float] = None  # Multiple of our component costs; inferred if unset in (0, 100]
half_way: Optional[float] = None  # Use our first stand-in, with this `half_way` in [0, 1]
as_printed: bool = False  # Size the flow cell's return to 70% from 50%, as the listing does
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="stand-in", main=["saving_pct"])
plant, settings = brosig2013.inferred_plant(cost_level), lec.RuleSettings(as_printed=as_printed)
given = {"part_load_share": part_load_share, "coupling": coupling}
habits = replace(brosig2013.inferred_habits(), **{k: v for k, v in given.items() if v is not None})


def simulate(seed, half_way=half_way):
    rng = np.random.default_rng(seed)
    if half_way is None:
        units = brosig2013.john_day_units(rng, habits, days)
    else:
        units = brosig2013.stand_in_units(rng, days, coupling=coupling or 0, half_way=half_way)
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
report.figure("Figure 6.8", figure, "The rule against the units as they ran, at inferred costs")

# %% [markdown]
# Table 6.2 is worked out for every seed and every set of costs. The first set is the inferred one.
# Each other multiplies all its costs by one random factor between 1/3 and 3, and each component's
# by another. Least and greatest savings are taken daily from day 150 on.

# %%
draws = np.random.default_rng(seed).uniform(-1, 1, (len(unit.names) + 1, cost_sets))
draws[:, 0] = 0
prices = unit.costs[:, None] * 3 ** (draws[1:] + draws[0])


def by_day(steps):
    """Running totals of each row, at the end of each day from day 150."""
    return steps.reshape(-1, days, 288).sum(axis=2).cumsum(axis=1).T[149:]


def wear_by_day(rows_mw):
    """The units' cost so far, with a column for each set of costs."""
    exposed = 0
    for load in np.where(rows_mw > unit.off_pu * unit.rating_mw, rows_mw / unit.rating_mw, 0):
        exposed += by_day(damage.exposure(np.append(load[0], load[:-1]), load))
    return exposed @ unit.coefficients.T @ prices


def table_6_2(units, plan, bare):
    base, helped, alone = map(wear_by_day, (units, plan.unit_mw.T, bare.unit_mw.T))
    cell_wear = plant.flow_cell.wear_cost(plan.flow_cell_mw)
    stores = by_day(cell_wear + plant.flywheel.wear_cost(plan.flywheel_mw))
    found = {"break_even_pct": 100 * (1 - (alone - helped)[-1] / stores[-1])}
    cases = {"storage": (helped, stores), "none": (alone, 0), "cheaper": (helped, 0.74 * stores)}
    for case, (hydro, extra) in cases.items():
        for kind, cost in (("total", hydro + extra), ("hydro", hydro)):
            saving = 100 * (1 - cost / base)
            ends = {"final": saving[-1], "min": saving.min(axis=0), "max": saving.max(axis=0)}
            found |= {f"{case}_{end}_{kind}": value for end, value in ends.items()}
    return pd.DataFrame(found)


runs = {seed: table_6_2(units, plan, bare)}
runs = pd.concat(runs | {s: table_6_2(*simulate(s)) for s in range(seed + 1, seed + seeds)})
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
# ## Where the saving comes from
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
report.table("causes", causes.round(1).rename_axis("thousand $"))
switches = [np.diff(rows > 0).sum() for rows in (units, bare.unit_mw.T)]
report.values(starts_and_stops=dict(zip(causes, switches, strict=True)))

# %% [markdown]
# The rule starts and stops units about as often as the baseline. It saves by sharing each large ramp
# among the running units, which makes it several smaller and cheaper ones.
#
# ## How the private inputs were inferred
#
# Table 3.4 fixes the sum of a unit's start and stop steps, but not their number. A start costs in
# proportion to its first five-minute step, so a baseline whose starts are often caught part loaded
# is cheap, and hard for the rule to beat. Our first guess had mostly such starts, and the rule lost
# 11% on it. **We chose the following method after that miss**, and after a prototype had shown that
# whole starts come near the printed saving. It gives support, not proof.
#
# We ran 44 candidates for the plant's habits, each with John Day's real seasons and at 50 mixes of
# component costs. The candidates and two stages of tests were fixed before any of their savings
# was computed.
#
# 1. The first stage uses nothing from Table 6.2. A candidate must have the duty of Table 3.4, move
#    from hour to hour as much as John Day really did, and often stop as in Figure 4.3.
# 2. The second stage adds the ratio of the units' wear with stores to that without, 81.47 / 87.41.
#    It comes from Table 6.2, but the private baseline cancels in it, so the saving stays held out.
#
# The search is slow, so this cell prices its stored runs. The parameters above do not change them.

# %%
cases = brosig2013.inference_cases()
stages = {"first_stage": cases[cases.first_stage], "second_stage": cases[cases.second_stage]}
shares = {"least": 0, "5%": 0.05, "median": 0.5, "95%": 0.95, "most": 1}
predicted = pd.DataFrame(
    {
        stage: {name: kept.saving_pct.quantile(share) for name, share in shares.items()}
        for stage, kept in stages.items()
    }
).T
report.table("predicted saving", predicted.rename_axis("saving_pct"), digits=2)
report.table("candidates", cases[cases.mix == 0].drop(columns="mix"), rows=0)
report.values(
    first_stage_saving_pct=predicted.loc["first_stage", ["least", "median", "most"]],
    second_stage_saving_pct=predicted.loc["second_stage", ["least", "median", "most"]],
    first_stage_storage_cut_pct=100 * (1 - stages["first_stage"].wear_ratio.median()),
    inferred_cost_level=brosig2013.inferred_cost_level(),
    digits=2,
)

# %%
figure, axes = subplots(height=4.4)
groups = {
    "Fails the first stage": (cases[~cases.first_stage], "#BBBBBB"),
    "Passes the first stage": (cases[cases.first_stage & ~cases.second_stage], "C0"),
    "Passes both stages": (stages["second_stage"], "C1"),
}
for name, (group, colour) in groups.items():
    shown = group[group.mix < 10]
    axes.plot(shown.wear_ratio, shown.saving_pct, ".", color=colour, label=name)
axes.plot(81.47 / 87.41, 12.59, "k*", markersize=14, label="Table 6.2")
axes.axhline(0, color="black", linewidth=0.8)
axes.set(
    xlabel="Units' wear with stores over that without (ratio)",
    ylabel="Held out: saving without stores (%)",
)
axes.legend()
report.figure("inference", figure, "What each candidate predicts, at ten mixes of costs")

# %% [markdown]
# For comparison, here is the prototype's case on up to two seeds: independent units with no seasons,
# whose starts are all whole. It saves more, but such units move less than John Day did.

# %%
other_seeds = range(seed, seed + min(seeds, 2))
other = pd.concat(table_6_2(*simulate(s, half_way=0.0)).head(1) for s in other_seeds)
other = other.filter(regex="(storage|none)_final").agg(["median", "min", "max"]).T
report.table("whole starts", other.round(1).rename_axis("saving_pct"))
report.values(whole_starts_saving_pct=other["median"], show=False)

# %% [markdown]
# ## What it means
#
# **The printed saving of 12.59% is plausible, but we cannot confirm it.** The evidence from outside
# Table 6.2 cannot tell whether the rule saves money or loses it: those cases predict −28 to 16%.
# With the ratio of wear as well they predict −1 to 15%, with a median of 9%. The figures above use
# the candidate that is nearest to that ratio.
#
# The stores take about 6% more off the units' wear, against a printed 6.8%, in the median case of the
# first stage. Whether that repays their own wear depends on what the components cost. We set
# the level of costs from Table 6.2, so its loss on storage and its break-even are no test here.
#
# ## What to try
#
# 1. Set `part_load_share` to 0.8, so that most starts are caught part loaded. Does the rule still save?
# 2. Set `cost_level` to 1, our own guess at the components' costs. Does storage still lose?
# 3. Set `as_printed` to true. Where does the flow cell's charge settle?
