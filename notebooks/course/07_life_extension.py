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
# # Making the units last
#
# A plant is told how much to make in total, and that is its *command*. It is free to choose which
# machines make it. How much wear can a better choice avoid, and is a battery worth buying to avoid more?
# After this lesson you can run a simple *life-extending* rule, say what it saves and against what, and
# weigh a store's help against its wear and its price.
#
# You need two results of [the lesson on fatigue](06_fatigue.ipynb): starts and stops are dear, and one
# large ramp costs far more than several small ones. [The glossary](../glossary.ipynb) has every term.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import damage, lec
from hydrolab.datasets import brosig2013
from hydrolab.lesson import diagram, say
from hydrolab.plots import subplots
from hydrolab.report import Report

# %% tags=["parameters"]
cost_factor: float = 1.0  # Cost of a unit's parts (× $1.5 million) in [0.1, 20]
out: Optional[Path] = None  # Folder for the results

# %%
main = {"saving_pct": "Wear that the rule saves (%)", "store_gain": "Gain from stores ($ a year)"}
report = Report(out, basis="stand-in", main=main)
plant = brosig2013.plant()
unit = plant.unit.with_costs_times(cost_factor)
plant = replace(plant, unit=unit)

# %% [markdown]
# ## The plant
#
# There are three units of 135 MW. Each may run from 50 to 115% of that, which keeps it out of all but the
# blurred edge of its rough zone.
# Two small stores may help them: a battery, called the *flow cell*, of 6 MW and 12 MWh, and a
# flywheel of 2 MW and 0.5 MWh. The left of the diagram is the rule of Brosig (2013), which we build here.
# The right is a controller that looks ahead, to which we return at the end.

# %%
diagram("brosig2013-controllers")

# %% [markdown]
# ## The rule
#
# Every five minutes the command $P$ changes by $\Delta P$, both in MW. The rule has three parts.
#
# **1. Share every ramp.** Suppose that a ramp of size $x$ costs $c\,x^m$ dollars, where $c$ is a constant
# and $m$ is near 3, as in fatigue. If $n$ running units each take an equal part of it, they pay
#
# $$n\,c \left(\frac{x}{n}\right)^m = \frac{c\,x^m}{n^{m-1}}.$$
#
# So two units do a quarter of the damage that one would, and three do a ninth. The rule therefore gives
# every running unit the same load. The gain is less for very small and very large ramps, whose price in
# our model of wear is in proportion to their size.
#
# **2. Start and stop as late as possible.** A unit runs from $P_{\min}$ = 67.5 to $P_{\max}$ = 155.25 MW, so
# $n$ units can carry the command as long as
#
# $$n\,P_{\min} \le P \le n\,P_{\max}.$$
#
# The rule keeps $n$ until that fails, and then changes it by as little as it can. Two units carry 135 to
# 310.5 MW, and three carry 202.5 to 465.75 MW. The ranges overlap, so a command that wavers around
# 310 MW causes one start, and not one at every crossing.
#
# **3. Let the stores take the edge off.** A store's output is positive when it discharges. With $P_C$ from
# the flow cell and $P_W$ from the flywheel, each running unit makes
#
# $$P_i = \frac{P - P_C - P_W}{n}.$$
#
# Each store watches a *signal*. The flow cell's is the mean of the last four changes, and the flywheel's
# is the change that is left, $\Delta P - P_C$. If the signal's size is above a threshold, the store
# follows it. If not, the store drifts towards a target charge, but only when that also helps with the
# change. A store never opposes the change or gives more than it, and rests while a unit starts or stops.
# Both begin half full, and stay between 5 and 95%. The rule also sets its own limits on their power,
# most of them below the stores' ratings.
#
# | | Threshold (MW) | Most discharge (MW) | Most charging (MW) | Most drift (MW) | Target charge |
# | --- | --- | --- | --- | --- | --- |
# | Flow cell | 3 | 6 | 3.42 | 1.026 | 70% |
# | Flywheel | 6 | 1.4 | 1.4 | 0.2 | 50% |
#
# ## Eight commands by hand

# %%
CELL = {"mwh": 12, "threshold": 3, "out": 6, "in": 3.42, "drift": 1.026, "target": 0.7}
WHEEL = {"mwh": 0.5, "threshold": 6, "out": 1.4, "in": 1.4, "drift": 0.2, "target": 0.5}
LEAST_MW, MOST_MW = 0.5 * 135, 1.15 * 135


def store_output(store, charge, change, signal):
    full_mw = 12 * store["mwh"]  # this output would empty a full store in one step
    surplus = charge - store["target"]
    if change * signal < 0:
        size = 0
    elif abs(signal) > store["threshold"]:
        size = min(abs(signal), store["out"] if change > 0 else store["in"])
    else:
        size = min(abs(surplus) * full_mw, store["drift"]) if surplus * change > 0 else 0
    wanted = np.sign(change) * min(size, abs(change))
    return np.clip(wanted, (charge - 0.95) * full_mw, (charge - 0.05) * full_mw)


def follow_the_rule(commands, running):
    changes = np.diff(commands, prepend=commands[0])
    cell_charge = wheel_charge = 0.5
    for k, (asked, change) in enumerate(zip(commands, changes, strict=True)):
        smoothed = changes[max(k - 3, 0) : k + 1].sum() / 4
        cell = store_output(CELL, cell_charge, change, smoothed)
        wheel = store_output(WHEEL, wheel_charge, change - cell, change - cell)
        if not LEAST_MW <= (asked - cell - wheel) / running <= MOST_MW:
            cell = wheel = 0.0
            running = int(np.clip(running, np.ceil(asked / MOST_MW), asked // LEAST_MW))
        cell_charge -= cell / (12 * CELL["mwh"])
        wheel_charge -= wheel / (12 * WHEEL["mwh"])
        yield asked, cell, wheel, running, (asked - cell - wheel) / running


commands = [240, 260, 260, 330, 300, 240, 190, 188]
small = pd.DataFrame(
    follow_the_rule(commands, running=2),
    pd.Index(range(0, 40, 5), name="Minute"),
    ["Command (MW)", "Flow cell (MW)", "Flywheel (MW)", "Units running", "Each unit (MW)"],
)
report.table("eight-commands", small)

library = lec.rule(plant, commands)
assert np.allclose(small["Flow cell (MW)"], library.flow_cell_mw)
assert np.allclose(small["Flywheel (MW)"], library.flywheel_mw)
assert np.allclose(small["Each unit (MW)"], library.unit_mw[:, 0])

# %% [markdown]
# At minute 5 the stores take 6.4 MW of a rise of 20 MW. At minute 10 the command is steady, so they rest
# and the units take over that part. The units thus make two smaller ramps in place of one.
# At minute 15 the third unit must start. It stays on at 300 and
# 240 MW, which two units could carry, and stops only when its share would fall below 67.5 MW. The
# library gives the same schedule.
#
# ## What the rule saves
#
# A saving needs something to be measured against. Our *baseline* is two synthetic years of three units
# run without the rule: each has a load of its own, and takes many of its ramps alone. Their sum is the
# command. The rule, at first with no stores, must deliver exactly the same power.

# %%
YEARS, habits = 2, brosig2013.inferred_habits()
baseline_mw = brosig2013.john_day_units(np.random.default_rng(0), habits, 365 * YEARS)
command_mw = baseline_mw.sum(axis=0)
alone = lec.rule(plant.without_storage(), command_mw)
assert np.allclose(alone.delivered_mw, command_mw)


def wear_by_cause(units_mw):
    """The cost of wear in dollars, for each of the six conditions and each step."""
    loads_pu = units_mw / unit.rating_mw
    exposure = sum(damage.exposure(np.append(pu[0], pu[:-1]), pu) for pu in loads_pu)
    return (unit.costs @ unit.coefficients)[:, None] * exposure


schedules = {"Baseline": baseline_mw, "Rule": alone.unit_mw.T}
wear = {name: wear_by_cause(mw) for name, mw in schedules.items()}
assert np.isclose(wear["Rule"].sum(), alone.cost)

base, ruled = (each.reshape(6, -1, 72).sum(axis=2) for each in wear.values())  # by six hours
no_start = base[3] + ruled[3] == 0
first = 72 * np.argmax((base - ruled).sum(axis=0) * no_start)
span, hours = slice(first, first + 72), np.arange(72) / 12
figure, both = subplots(2, sharex=True, sharey=True, height=4.6)
for axes, (name, units_mw) in zip(both, schedules.items(), strict=True):
    for number, style in enumerate(["-", "--", ":"]):
        axes.step(hours, units_mw[number, span], style, where="post", label=f"Unit {number + 1}")
    axes.set(ylabel="Output (MW)", title=f"{name}: wear of ${wear[name][:, span].sum():,.0f}")
both[1].set(xlabel="Time (h)")
both[1].legend(ncols=3)
report.figure("six-hours", figure, "Shared ramps are smaller ramps")

# %% [markdown]
# Both panels add up to the same power. In the baseline one unit takes a large ramp alone. Under the rule
# the running units share it, so their curves lie on one another. Those were the rule's best six hours with
# no start or stop. Now we add up all the hours, by the cause of the wear.

# %%
CAUSES = ["Small ramps", "Medium ramps", "Large ramps", "Starts and stops", "Safe", "Rough zone"]
yearly = pd.DataFrame({name: each.sum(axis=1) / YEARS for name, each in wear.items()}, CAUSES)
figure, axes = subplots(height=3.4)
(yearly / 1000).plot.barh(ax=axes, xlabel="Wear (thousand $ a year)", width=0.8)
axes.invert_yaxis()
report.figure("causes", figure, "Where the saving comes from", data=yearly.rename_axis("cause"))

before, after = yearly.sum()
gain = yearly.Baseline - yearly.Rule
switches = [np.diff(mw > 0).sum() / YEARS for mw in schedules.values()]
say(f"""
    **The rule cuts the wear from \\${round(before, -2):,.0f} to \\${round(after, -2):,.0f} a year, which saves
    {1 - after / before:.0%}.** Large ramps give \\${round(gain["Large ramps"], -2):,.0f} of that. Starts and stops hardly
    change: the rule makes {switches[1]:.0f} a year, and the baseline {switches[0]:.0f}. It avoids some, but must add
    others, because the baseline's units sometimes run below half load and the rule's may not.
""")

# %% [markdown]
# ## What the stores add
#
# The stores spare the units the wear $G$, and suffer the wear $W$ themselves, both in dollars a year.
# They must also be bought. Over $Y$ years at the interest rate $i$, they are worth
#
# $$V = (G - W) \sum_{y=1}^{Y} (1 + i)^{-y}.$$
#
# We assume 20 years and 5%. Brosig's prices are \$1,200 per kWh for the flow cell and \$1,500 per kW for
# the flywheel.

# %%
helped = lec.rule(plant, command_mw)
spared = (alone.costs["units"] - helped.costs["units"]) / YEARS
suffered = {name: helped.costs[name] / YEARS for name in ("flow_cell", "flywheel")}
store_gain = spared - sum(suffered.values())
worth = store_gain * sum(1.05**-year for year in range(1, 21))
price = 1200 * 12_000 + 1500 * 2000
assert price == brosig2013.purchase_cost(plant)
say(f"""
    The stores spare the units a further \\${round(spared, -2):,.0f} a year. The flow cell wears by
    \\${round(suffered["flow_cell"], -2):,.0f} and the flywheel by \\${round(suffered["flywheel"], -2):,.0f}, so
    together they {"gain" if store_gain > 0 else "lose"} \\${round(abs(store_gain), -2):,.0f} a year. They do
    next to nothing for starts and stops, which is where most of the wear lies.
""")

# %% [markdown]
# ## The decision

# %%
value = f"only \\${round(worth, -3):,.0f}" if worth > 0 else "less than nothing"
say(f"""
    **If the aim is to save wear, share the load equally, and start or stop a unit only when you must.**
    That needs no new machine, and here it saves about \\${round(before - after, -3):,.0f} a year, or
    {1 - after / before:.0%} of the wear. Price your own plant's record both ways first, because the saving
    depends on how the units run today.
    **Do not buy the stores to save wear.** They cost \\${price / 1e6:.1f} million, and for this job they are
    worth {value}.
""")

# %% [markdown]
# ## Where the method fails
#
# - **The baseline decides the saving.** Against units that already start gently, the rule can lose, as
#   the second exercise shows. On short records of seven real plants it saved at two and lost at five.
# - **The wear is modelled, and not measured.** The saving rests on a large ramp costing far more than its
#   parts. If damage were in proportion to a ramp's size ($m = 1$), sharing it would gain nothing.
# - **Wear is not the only cost.** A unit that stays on at half load wastes water.
#   [Choosing the units](04_unit_commitment.ipynb) weighs the two.
#   Equal shares can waste water too. On units with wide rough zones, they can also hold a unit in its zone.
#   That is why [the lesson on sharing a load](03_incremental_flow.ipynb) advises against them.
# - **The rule never looks ahead.** It will stop a unit that is needed again in ten minutes. A
#   *predictive* controller plans over a forecast, as [a later lesson](09_predictive_control.ipynb) does for a
#   river. [`brosig2013/controllers`](../brosig2013/controllers.ipynb) tries one on this plant.
# - **The flow cell's wear is too low.** The rule charges it slowly, where its formula
#   [is not physical](06_fatigue.ipynb). That only strengthens the decision. A store may still pay by
#   selling reserve or by trading energy, which we have not counted.
#
# ## Exercises
#
# ### 1. The rule remembers
#
# With no stores, the command goes 240, 330, 240, 320 and 200 MW. How many units run at each step, if two
# run at first? How many starts and stops would a plant make that always ran the fewest units?
#
# <details>
# <summary>Worked answer</summary>
#
# Three units can carry anything down to 202.5 MW, so the third starts once and stops at the last step.
# The fewest units would be 2, 3, 2, 3 and 2, which takes four starts and stops in place of two.
#
# ```python
# schedule = lec.rule(plant.without_storage(), [240, 330, 240, 320, 200])
# print((schedule.unit_mw > 0).sum(axis=1))
# ```
#
# ```text
# [2 3 3 3 2]
# ```
#
# </details>
#
# ### 2. A baseline that is hard to beat
#
# The model prices a start by its first five-minute step. In our baseline, a fifth of the starts are caught
# at part load, on their way up. Make that 80%, by giving `brosig2013.john_day_units` the habits
# `replace(habits, part_load_share=0.8)`. Does the rule, with no stores, still save?
#
# <details>
# <summary>Worked answer</summary>
#
# Not on this record. Such a baseline pays little for a start. The rule starts a unit at an equal share, of
# at least half its rating, and pays for all of that step. So a saving says as much about the baseline
# as about the rule.
#
# ```python
# gentle = replace(habits, part_load_share=0.8)
# units_mw = brosig2013.john_day_units(np.random.default_rng(0), gentle, 730)
# ruled = lec.rule(plant.without_storage(), units_mw.sum(axis=0))
# print(f"The rule saves {1 - ruled.cost / wear_by_cause(units_mw).sum():.0%}")
# ```
#
# ```text
# The rule saves -2%
# ```
#
# </details>
#
# ### 3. Dearer parts
#
# The costs of a unit's parts are the least certain input. How many times dearer must they be for the
# stores to make up for their own wear? And to repay their price too? You need no new simulation.
#
# <details>
# <summary>Worked answer</summary>
#
# The rule never looks at a price, so its schedule stays the same. With parts $f$ times as dear, the stores
# gain $f G - W$ a year. That must reach zero for the first question, and the price divided by the sum of
# the discount factors for the second. So the first verdict could easily turn, and the second could not.
#
# ```python
# G, W = spared, sum(suffered.values())
# needed = price / sum(1.05**-year for year in range(1, 21))
# print(f"{W / G:.1f} times for their wear, and {round((W + needed) / G, -1):.0f} times for their price")
# ```
#
# ```text
# 1.6 times for their wear, and 190 times for their price
# ```
#
# </details>
#
# In [the assignment](../assignments/fuzzy_damage.ipynb) you build the model of wear, and write a controller
# of your own for a flywheel.
#
# ## Read on
#
# - Brosig, S. G. (2013). *A methodology to reduce the strain on hydro turbines using advanced life
#   extending control of multiple energy storage systems*. MS thesis, Oregon State University. Its fifth
#   and sixth chapters give the rule and its results.
# - *Model predictive control for a medium-head hydropower plant hybridized with battery energy storage to
#   reduce penstock fatigue*. arXiv:2111.05004. It splits a command between a unit and a battery by the
#   loads on the penstock.
#
# [`brosig2013/rule_control`](../brosig2013/rule_control.ipynb) sets the rule's saving beside the published
# one. The study [`life_extension`](../studies/life_extension.ipynb) runs it on your own plant's record.
#
# Next lesson: [a model of a river](08_river_model.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
report.values(show=False, saving_pct=100 * (1 - after / before), store_gain=store_gain)
