# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The life-extending rule
#
# Chapters 5 and 6 of Brosig (2013) give a plant's *command*, the total that it must make, to a simple rule.
# The running units share it equally, a unit starts or stops only when it must, and a battery (the *flow
# cell*) and a flywheel take the edge off each change.
#
# **The thesis finds that the rule saves 12.59% of the cost of wear**, against three units at John Day dam as
# they really ran for two years. With the stores it saves 18.53% on the units, but only 10.51% once the
# stores' own wear is counted. We find that plausible, and cannot confirm it.
#
# This notebook rebuilds Table 6.2 and then Figures 6.1 to 6.8.
# [The lesson on life extension](../course/07_life_extension.ipynb) teaches the rule.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from hydrolab import damage, lec
from hydrolab.datasets import brosig2013
from hydrolab.datasets.changes import with_changes
from hydrolab.lesson import say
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
cost_level: Optional[float] = (
    None  # Component costs (× $18.85 million); inferred if unset in (0, 100]
)
half_way: Optional[float] = None  # Simpler units' rough running due to starts (share) in [0, 1]
as_printed: bool = False  # Reproduce an error in the thesis's code for the flow cell's drift
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="stand-in", main=["saving_pct"])
plant, settings = brosig2013.inferred_plant(cost_level), lec.RuleSettings(as_printed=as_printed)
# A run may change a part, as in -p components.turbine_runner.cost 1e6.
plant = replace(plant, unit=with_changes("components", plant.unit, globals()))

# %% [markdown]
# ## What we assumed
#
# The plant is the thesis's: three units of 135 MW, a flow cell of 6 MW and 12 MWh, and a flywheel of 2 MW
# and 0.5 MWh. The *baseline* is the units' wear without the rule, and the sum of their outputs is the command.
# The real units' records and their components' costs are private. We use synthetic units (a *stand-in*),
# whose habits and costs are inferred as the last section shows. The habit that matters most is how often a
# start is *caught part loaded* by a five-minute sample, which makes it look like a small start and a ramp.

# %%
given = {"part_load_share": part_load_share, "coupling": coupling}
habits = replace(brosig2013.inferred_habits(), **{k: v for k, v in given.items() if v is not None})
if half_way is None:
    say(f"In this run, {habits.part_load_share:.0%} of the starts are caught part loaded.")


def simulate(seed, half_way=half_way):
    rng = np.random.default_rng(seed)
    if half_way is None:
        units = brosig2013.john_day_units(rng, habits, days)
    else:
        units = brosig2013.stand_in_units(rng, days, coupling=coupling, half_way=half_way)
    plans = [
        lec.rule(p, units.sum(axis=0), settings=settings) for p in (plant, plant.without_storage())
    ]
    return units, *plans


units, plan, bare = simulate(seed)
command, day = plan.command_mw, np.arange(units.shape[1]) / 288

# %% [markdown]
# ## What the rule saves
#
# The *saving* is the cost of wear that the rule avoids, as a percentage of the baseline's. It is counted on
# the units alone, or in total, which adds the stores' own wear to the rule's cost. We run several synthetic
# records, each at several sets of costs. The first set is the inferred one. Each other set multiplies all
# its costs by one random factor between 1/3 and 3, and each component's by another.

# %%
unit = plant.unit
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
say(f"""
    **On our records the rule saves {assumed.none_final_total.median():.1f}% of the baseline's wear with no
    stores, against the published 12.59%.** That is the figure which tests the thesis. With the stores it
    saves {assumed.storage_final_hydro.median():.1f}% on the units and {assumed.storage_final_total.median():.1f}% in
    total, against 18.53% and 10.51%. Those two add little evidence, because the stores' part in them was
    fitted to the thesis's table.
""")

# %% [markdown]
# Table 6.2 also has the least and the greatest saving so far, which we take daily from day 150 on. Its
# cheaper stores cost 26% less, at which the thesis finds that they *break even*: their own wear then costs
# just what they spare the units. A negative cut in the last row means that they already do.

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
printed = {  # the final, least and greatest savings
    ("none", "total"): (12.59, 6.0, 18.11),
    ("storage", "total"): (10.51, 2.77, 15.68),
    ("storage", "hydro"): (18.53, 12.52, 24.24),
    ("cheaper", "total"): (12.6, 5.33, 17.91),
}
published = {
    f"{case}_{end}_{kind}": value
    for (case, kind), values in printed.items()
    for end, value in zip(("final", "min", "max"), values, strict=True)
} | {"break_even_pct": 26}
CASES = {"storage": "With stores", "none": "No stores", "cheaper": "Cheaper stores"}
ROWS = {
    f"{case}_{end}_{kind}": f"{CASES[case]}, {counted}: {when}"
    for case in CASES
    for kind, counted in (("total", "in total"), ("hydro", "units alone"))
    for end, when in (("final", "final"), ("min", "least"), ("max", "greatest"))
} | {"saving_pct": "Saving (%)", "break_even_pct": "Cut in the stores' cost that breaks even"}
report.table(
    "Table 6.2",
    table.loc[list(published)].round(1).assign(published=published).rename_axis("saving_pct"),
    caption=f"The saving on {seeds} synthetic records. The first three columns are at the first set"
    f" of costs, and the percentiles are over all {cost_sets} sets. The thesis's other cells repeat these.",
    headers=ROWS
    | {
        "median": "Median record",
        "seeds_low": "Lowest record",
        "seeds_high": "Highest record",
        "seeds_and_costs_5%": "5th percentile",
        "seeds_and_costs_95%": "95th percentile",
        "published": "Thesis",
    },
)

# %% [markdown]
# Damage is a sum over six conditions, so we can price each one alone to see where the saving comes from.

# %%
rates = unit.costs @ unit.coefficients
causes = {}
for cause, only in zip(damage.Conditions._fields, np.diag(rates), strict=True):
    probe = damage.Unit(unit.rating_mw, (damage.Component(cause, damage.Conditions(*only), 1),))
    causes[cause] = [
        sum(damage.wear(probe, row).cost for row in rows) for rows in (units, bare.unit_mw.T)
    ]
causes = pd.DataFrame(causes, ["baseline", "rule"]).T / 1000
words = ("Small ramps", "Medium ramps", "Large ramps", "Starts and stops", "Running", "Rough zone")
CAUSES = dict(zip(causes.index, words, strict=True))
report.table(
    "causes",
    causes.round(1).rename_axis("thousand $"),
    caption="The cost of wear in thousands of dollars, on the first record and without stores.",
    headers=CAUSES | {"thousand $": "Cause", "baseline": "Baseline", "rule": "Rule"},
)
switches = [np.diff(rows > 0).sum() for rows in (units, bare.unit_mw.T)]
say(f"""
    The rule starts or stops a unit {switches[1]:,} times, and the baseline {switches[0]:,} times. The
    rule gains most on {CAUSES[(causes.baseline - causes.rule).idxmax()].lower()}. When the running
    units share a large ramp, it becomes several smaller and cheaper ones.
""")

# %% [markdown]
# ## The figures
#
# These show the first record, under the rule with both stores.

# %%
asked, both = {"Command": command}, {"Command": command, "Delivered": plan.delivered_mw}


def by_week(series):
    return series[: days // 7 * 2016].reshape(-1, 2016).mean(axis=1)


def overview(lines):
    """The whole record as weekly means, over its first week in five-minute steps."""
    figure, (whole, week) = subplots(2)
    styles = [{"lw": 3.5, "alpha": 0.35}, {"ls": "--"}] if len(lines) > 1 else [{"lw": 1.2}]
    for (name, mw), style in zip(lines.items(), styles, strict=True):
        whole.plot(3.5 + 7 * np.arange(days // 7), by_week(mw), label=name, **style)
        week.step(day[:2016], mw[:2016], where="post", label=name, **style)
    whole.set(xlabel="Time (days)", ylabel="Weekly mean (MW)", ylim=0)
    week.set(xlabel="Time in the first week (days)", ylabel="Power (MW)")
    if len(lines) > 1:
        whole.legend(ncols=2)
    return figure


report.figure("Figure 6.1", overview(asked), "The command")
say(f"""
    The command runs from {command.min():.0f} to {command.max():.0f} MW. As in the thesis, its large
    steps come where one of the original units started or stopped.
""")

# %%
report.figure("Figure 6.2", overview(both), "Command and delivered power")
error_mw = abs(plan.delivered_mw - command).max()
say(f"""
    One curve lies on the other, as in the thesis. They differ by at most {error_mw:.3f} MW, because the
    units make whatever the stores do not.
""")

# %% [markdown]
# ### Four and a half hours
#
# We zoom in on the first stretch with no start or stop in which both stores act on several changes.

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

# %% [markdown]
# The grid sees no difference here either. Note where the command jumps, and find those moments in the
# stores' output below. The tall pulses answer the jumps, and the low ones are mostly drift.

# %%
figure = close_up(("Flywheel (MW)", {"Flywheel": wheel}), ("Flow cell (MW)", {"Flow cell": cell}))
report.figure("Figure 6.4", figure, "The stores' output, discharge positive")

# %% [markdown]
# The next figure follows each change through the rule. The top panel takes off the flow cell's part,
# and the middle one the flywheel's. The bottom one shows how little of a large change the two remove.
# The units' own ramp is what is left, plus whatever the stores gave in the step before.

# %%
rest = change - cell - wheel
figure = close_up(
    ("Change (MW)", {"Command": change, "Flow cell": cell, "Left": change - cell}),
    ("Change (MW)", {"After flow cell": change - cell, "Flywheel": wheel, "Left": rest}),
    ("Change (MW)", {"Command": change, "Left by both": rest}),
    dashed=True,
)
report.figure("Figure 6.5", figure, "Each change, before and after the stores")

# %%
charge = {
    "flywheel": 100 * plant.flywheel.state_of_charge(wheel),
    "flow_cell": 100 * plant.flow_cell.state_of_charge(cell),
}
figure, grid = subplots(2, 2, sharey=True, width_ratios=[3, 1])
for (days_axes, spread_axes), name, printed_pct in zip(grid, charge, (50, 70), strict=True):
    words = name.replace("_", " ").capitalize()
    days_axes.plot(day[:576], charge[name][:576], lw=1, label=words)
    counts, edges = np.histogram(charge[name], np.arange(2.5, 100, 5))
    spread_axes.barh(edges[:-1] + 2.5, 100 * counts / counts.sum(), 4.5, label=words)
    for axes in (days_axes, spread_axes):
        mark = axes.axhline(printed_pct, color="black", linestyle="--", linewidth=1)
    days_axes.legend([mark], [f"Thesis: about {printed_pct}%"], loc="lower right")
    days_axes.set(xlabel="Time in the first two days (days)", ylabel=f"{words}'s charge (%)")
    spread_axes.set(xlabel="Share of the whole record (%)", xlim=(0, 70))
report.figure("Figure 6.6", figure, "State of charge")
say(f"""
    The flywheel is small, so it swings much further. Its median charge is
    {np.median(charge["flywheel"]):.0f}% and the flow cell's is {np.median(charge["flow_cell"]):.0f}%,
    where the thesis has about 50% and 70%.
""")

# %%
hydro = plan.unit_mw.sum(axis=1)
figure = close_up(("Power (MW)", {"Command": command, "Left to the units": hydro}), dashed=True)
report.figure("Figure 6.7", figure, "The command less the stores")
travel_ratio = abs(np.diff(hydro)).sum() / abs(change).sum()
say(f"""
    Look at the corners. The stores blunt the larger changes, but they hand much of each one back a step
    or two later. Over the whole record the units still travel {travel_ratio:.0%} as far as the command.
""")

# %% [markdown]
# ### The saving over time

# %%
baseline = sum(damage.step_damage(unit, row) @ unit.costs for row in units).cumsum()
parts = plan.running_costs()
total = sum(parts.values())
lines = {name.replace("_", " ").capitalize(): y for name, y in parts.items()}
lines = {
    name: y / 1000 for name, y in {**lines, "Rule, total": total, "Baseline": baseline}.items()
}
since = np.where(day < 20, np.nan, baseline)  # the first days' ratios are noise
saved = {"Total": 100 * (1 - total / since), "Units alone": 100 * (1 - parts["units"] / since)}
rows = {"Cost (thousand $)": lines, "Saving (%)": saved}
daily = [(label, {name: y[287::288] for name, y in each.items()}) for label, each in rows.items()]
figure = panels(day[287::288], "Time (days)", daily)
lower = figure.axes[1]
lower.axhline(18.53, color="black", linestyle="--", linewidth=1, label="Thesis, units alone: 18.53")
lower.axhline(10.51, color="black", linestyle=":", linewidth=1, label="Thesis, total: 10.51")
lower.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
report.figure("Figure 6.8", figure, "The rule against the units as they ran, at inferred costs")
say(f"""
    In the lower panel, the gap between the two curves is the stores' own wear. They end at
    {saved["Units alone"][-1]:.1f}% on the units and {saved["Total"][-1]:.1f}% in total, where the
    thesis has 18.53% and 10.51%.
""")

# %% [markdown]
# ## How the private inputs were inferred
#
# The thesis's coefficients imply a *duty*, which is how far an average unit moves in a day. That fixes the
# sum of its start and stop steps, but not their number. A baseline with many starts caught part loaded is
# hard to beat, because the rule must follow most of them with larger steps. **We chose the method below
# after a first guess had missed**, and after a prototype with whole starts had come near the printed
# saving. So it gives support, not proof. The paper's page, `papers/brosig2013/README.md`, has the details.
#
# We ran 44 candidates for the plant's *habits*: how often a start is caught part loaded, at how low a
# load, and how many of their ramps the units make together. Each ran at 50 mixes of component costs. The
# candidates and two stages of tests were fixed before any of their savings was computed.
#
# 1. The first stage uses none of the printed savings. A candidate must have that duty, and move from
#    hour to hour as much as John Day really did. It must also often stop from above 110 MW, as the
#    unit in the thesis's Figure 4.3 does.
# 2. The second stage adds the ratio of the units' wear with stores to that without. The printed
#    savings of 18.53% and 12.59% give it as 81.47 / 87.41. The private baseline cancels in that ratio,
#    so the saving itself stays *held out*: it is not used to choose a candidate.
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
report.table(
    "predicted saving",
    predicted.rename_axis("saving_pct"),
    digits=2,
    caption="The saving without stores (%) in the cases that pass. The thesis has 12.59%.",
    headers={
        "saving_pct": "Cases that pass",
        "first_stage": "The first stage",
        "second_stage": "Both stages",
        "least": "Least",
        "5%": "5th percentile",
        "median": "Median",
        "95%": "95th percentile",
        "most": "Most",
    },
)
report.table("candidates", cases[cases.mix == 0].drop(columns="mix"), rows=0)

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
# The star is the thesis. The blue cases lie on both sides of zero, and the orange ones are the narrow
# band that has the thesis's ratio. The figures above use the candidate that is nearest to that ratio,
# unless the parameters say otherwise. Its closeness to the printed saving is partly luck, as the height
# of the band shows.
#
# For comparison, here is the prototype's case: independent units with no seasons, whose starts are all
# whole. Such units move less than John Day did.

# %%
other_seeds = range(seed, seed + min(seeds, 2))
other = pd.concat(table_6_2(*simulate(s, half_way=0.0)).head(1) for s in other_seeds)
other = other.filter(regex="(storage|none)_final").agg(["median", "min", "max"]).T
report.table(
    "whole starts",
    other.drop("none_final_hydro").round(1).rename_axis("saving_pct"),
    caption="The saving on the prototype's case, over one or two records.",
    headers=ROWS | {"median": "Median", "min": "Lowest", "max": "Highest"},
)

# %% [markdown]
# ## What we find

# %%
loose, tight = predicted.loc["first_stage"], predicted.loc["second_stage"]
storage_cut_pct = 100 * (1 - stages["first_stage"].wear_ratio.median())
say(f"""
    **The printed saving of 12.59% is plausible, but we cannot confirm it.** From the first stage's
    evidence alone we cannot tell whether the rule saves money or loses it: those cases predict
    {loose["least"]:.0f} to {loose["most"]:.0f}%. With the ratio of wear as well they predict
    {tight["least"]:.0f} to {tight["most"]:.0f}%, with a median of {tight["median"]:.0f}%.

    In the median case of the first stage, the stores take a further {storage_cut_pct:.1f}% off the
    units' wear, against a printed 6.8%. Whether that repays their own wear depends on what the
    components cost. We set the level of those costs from the printed savings, which gave
    \\${18.85 * brosig2013.inferred_cost_level():.1f} million a unit. So the thesis's loss on storage and its
    break-even are no test here.
""")

# %% [markdown]
# [`controllers`](controllers.ipynb) tries a controller that looks ahead, and
# [`sensitivity`](sensitivity.ipynb) tries other costs.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# For the scorecard: the thesis's statements about each figure, and its table of savings.
report.values(
    show=False,
    largest_error_mw=error_mw,
    stores_never_add_to_a_change=(abs(rest) <= abs(change) + 1e-9).all(),
    cell_charging_pct_of_rating=-100 * cell.min() / plant.flow_cell.power_mw,
    median_charge_pct={name: np.median(each) for name, each in charge.items()},
    squared_change_ratio=(np.diff(hydro) ** 2).sum() / (change**2).sum(),
    travel_ratio=travel_ratio,
    saving_pct=assumed.median(),
    storage_gain_points=(assumed.storage_final_hydro - assumed.none_final_hydro).median(),
    storage_net_points=(assumed.storage_final_total - assumed.none_final_total).median(),
    starts_and_stops=dict(zip(causes, switches, strict=True)),
    first_stage_saving_pct=loose[["least", "median", "most"]],
    second_stage_saving_pct=tight[["least", "median", "most"]],
    first_stage_storage_cut_pct=storage_cut_pct,
    inferred_cost_level=brosig2013.inferred_cost_level(),
    whole_starts_saving_pct=other["median"],
)
