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
# # What a pumped store is worth
#
# A pumped store uses more energy than it gives back, and yet it saves money. How much should its
# operator pump, and how much water should be held back for an emergency? After this lesson you can find
# the best use of a store from two staircases of prices, count the starts that it spares other units,
# and weigh those savings against the risk of being empty.
#
# You need the outages and the unserved energy of [the last lesson](19_reliability.ipynb).
# [The glossary](../glossary.ipynb) has every term.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import ppc
from hydrolab.datasets.malik1991 import rts_week_mw, system
from hydrolab.lesson import diagram, say
from hydrolab.plots import subplots
from hydrolab.plots.malik1991 import stairs
from hydrolab.report import Report

# %% tags=["parameters"]
efficiency: float = 0.78  # Round-trip efficiency of the large store (fraction) in [0.7, 0.85]
out: Optional[Path] = None  # Folder for the results

# %%
main = {"level_mwh": "Best level (MWh a week)", "saving": "Saving by the curves ($ a week)"}
report = Report(out, basis="stand-in", main=main)

# %% [markdown]
# ## The plant
#
# One machine pumps water to an upper lake when the load is low, and runs as a turbine when it is high.
# The share of the energy that comes back is the *round-trip efficiency*, $\eta$. The rest of the fleet
# is *thermal*: it burns fuel, and is called in *merit order*, the cheapest unit first.

# %%
diagram("course-pumped-storage")

# %% [markdown]
# ## Two stairs
#
# **One MWh.** Thermal unit $n$ costs $c_n$ dollars per MWh to run. To give back 1 MWh, the store must
# draw $1/\eta$. So that MWh pays if
#
# $$\frac{c_\text{unit that drives the pump}}{\eta} < c_\text{unit that is displaced}.$$
#
# **How many MWh.** Let $L_n$ be the load in MW that the cheaper units leave to unit $n$, which depends on
# the hour and on their outages. The unit has the capacity $C_n$ (MW) and the forced outage rate $q_n$. If
# $d$ MW are added to the load for all $T$ hours, its expected energy in MWh is
#
# $$E_n(d) = (1 - q_n)\,T\;\text{mean}\bigl[\min(\max(L_n + d,\,0),\;C_n)\bigr].$$
#
# A store of $S$ MW adds $S$ while it pumps, and takes $S$ away while it generates. So the unit has room
# to pump $P_n$, and has output $D_n$ that the store could displace:
#
# $$P_n = E_n(+S) - E_n(0), \qquad D_n = E_n(0) - E_n(-S).$$
#
# No clock is needed, because a cheap unit has room only when the load is low, and a dear one has output
# only when it is high. For a large fleet, the duration curves of the last lesson give these means.
#
# **The best level.** The store's *level* $R$ is the energy that it generates in the period, in MWh. It
# is no height of water: a small lake that is filled every night has a large $R$. Draw two stairs
# against $R$.
#
# | Stair | Order of the units | Width of a step (MWh) | Height (\$/MWh) |
# | --- | --- | --- | --- |
# | Cost | Cheapest first | $\eta P_n$ | $c_n/\eta$ |
# | Benefit | Unserved load, then dearest first | $D_n$ | $c_n$ |
#
# Unserved load comes first at any price. The cost stair rises and the benefit stair falls. Raise $R$
# until they cross, or until the lake can give no more.
#
# ## One day by hand
#
# A made-up day has four steps of six hours, and repeats. No unit fails in it, so you can check every
# number in your head. The code allows for outages all the same, by listing each $L_n$ with its chance.

# %%
day_mw = np.array([90.0, 150.0, 165.0, 150.0])
coal = ppc.ThermalUnit("coal", 100, fuel_cost_per_mwh=20, start_cost_per_mw=15)
gas = replace(coal, name="gas", capacity_mw=50, fuel_cost_per_mwh=40)
oil = replace(coal, name="oil", capacity_mw=50, fuel_cost_per_mwh=90)
three, c = [coal, gas, oil], np.array([20, 40, 90])
S, eta = 20, 0.75


def steps_mwh(units):
    """Each unit's P and D, and the unserved energy that the store could supply."""
    left_mw, chance = day_mw, np.full(4, 1 / 4)
    P, D = [], []
    for unit in units:
        C, q = unit.capacity_mw, unit.forced_outage_rate
        E = {d: (1 - q) * 24 * chance @ np.clip(left_mw + d, 0, C) for d in (-S, 0, S)}
        P.append(E[S] - E[0])
        D.append(E[0] - E[-S])
        left_mw = np.concatenate([left_mw - C, left_mw])  # the unit is up, or it is down
        chance = np.concatenate([(1 - q) * chance, q * chance])
    return np.array(P), np.array(D), 24 * chance @ np.clip(left_mw, 0, S)


P, D, rescued_mwh = steps_mwh(three)
steps = {"Cost ($/MWh)": c, "Can pump, P (MWh)": P, "Can give up, D (MWh)": D}
report.table("steps", pd.DataFrame(steps, pd.Index(["Coal", "Gas", "Oil"], name="Unit")))

# %% [markdown]
# Stack those steps into stairs, and walk from edge to edge until the next MWh no longer pays.

# %%
cost_edges, cost_prices = np.cumsum([0, *eta * P]), c / eta
benefit_edges, benefit_prices = np.cumsum([0, rescued_mwh, *D[::-1]]), [np.inf, *c[::-1]]

for level in np.union1d(cost_edges, benefit_edges):
    next_cost = cost_prices[np.searchsorted(cost_edges, level, side="right") - 1]
    next_benefit = benefit_prices[np.searchsorted(benefit_edges, level, side="right") - 1]
    print(f"From {level:2.0f} MWh, one more costs ${next_cost:.0f} and saves ${next_benefit:.0f}")
    if next_cost >= next_benefit:
        break

day = ppc.Load.from_series(day_mw, step_h=6)
small = ppc.StorageUnit("store", S, efficiency=eta, reservoir_mwh=500)  # a limit on R
before, after = ppc.production_cost(three, day), ppc.production_cost([*three, small], day)
assert np.isclose(after.reservoirs[0].level_mwh, level)

# %% [markdown]
# So coal and gas each pump 60 MWh in the night, and 90 MWh come back in place of all the oil.

# %%
levelled_mw = day_mw + np.array([20, 0, -15, 0])
figure, axes = subplots(height=3.2)
edges_h = range(0, 25, 6)
for name, low, high, grey in (("Coal", 80, 100, 0.8), ("Gas", 100, 150, 0.9), ("Oil", 150, 175, 1)):
    axes.axhspan(low, high, color=str(grey), zorder=0)
    axes.text(23.7, high - 3, name, ha="right", va="top")
axes.stairs(day_mw, edges_h, baseline=None, linewidth=2, label="Without the store")
axes.stairs(levelled_mw, edges_h, baseline=None, linewidth=2, ls="--", label="With it")
axes.set(xlabel="Time of day (h)", xticks=edges_h, xlim=(0, 24))
axes.set(ylabel="Thermal output (MW)", ylim=(80, 175))
axes.legend(loc="upper left")
report.figure("day", figure, "A store levels a made-up day")

# %% [markdown]
# ## The starts that it saves
#
# The solid line enters the gas band and the oil band once a day, so each of those units starts once.
# The dashed line stays in the gas band: gas never stops, and oil never starts. In general a unit starts
# whenever $L_n$ rises through zero. If the frequency curve says that this happens $f_n$ times an hour,
# the unit makes
#
# $$N_n = (1 - q_n)\,T f_n$$
#
# starts. Each burns fuel to heat the boiler, and wears it. We assume \$15 for each MW of capacity. A real
# start is dearer after a longer stop, which the library allows for.


# %%
def starts(load_mw):
    """How often a day the load rises into the band of coal, of gas and of oil."""
    needed = load_mw > np.array([[0], [100], [150]])
    return (needed & ~np.roll(needed, 1, axis=1)).sum(axis=1)


fuel_saving = 90 * 90 - 60 * 20 - 60 * 40
start_saving = 15 * (starts(day_mw) - starts(levelled_mw)) @ [100, 50, 50]
assert np.isclose(before.fuel_cost - after.fuel_cost, fuel_saving)
assert np.isclose(before.start_up_cost - after.start_up_cost, start_saving)
say(rf"""
    The store saves \${fuel_saving:,.0f} of fuel a day, which is the area between the stairs. It saves
    another \${start_saving:,.0f} in starts. The library gives the same numbers.
""")

# %% [markdown]
# ## A winter week
#
# We take the 26 thermal units of the last lesson's test system, 3,105 MW in all, with a peak of 2,600 MW.
# Our store is made up. It has 200 MW, and its full lake lasts 8 hours, which is 1,600 MWh.
# The lake's limit on $R$ does need a clock. The library takes it from what the store generates in the
# best hour-by-hour schedule of the week, which is far less than seven full lakes.

# %%
thermal, week = system("rts").thermal, ppc.Load.from_series(rts_week_mw(2600, binned=False))
store = ppc.StorageUnit("store", 200, efficiency=efficiency, size_mwh=1600)
without, with_store = (ppc.production_cost(u, week) for u in (thermal, (*thermal, store)))
found, saving = with_store.reservoirs[0], without.total_cost - with_store.total_cost
served_mwh = without.eue_mwh - with_store.eue_mwh

figure = stairs(found)  # it has the thesis's words, so we put in ours
axes = figure.axes[0]
axes.set_xlabel("Level $R$, the energy generated in the week (MWh)")
words = ["Benefit of generating", "Cost of pumping / η", f"Best level, {found.level_mwh:,.0f} MWh"]
for line, label in zip(axes.lines, words, strict=True):
    line.set_label(label)
figure.legends.clear()
figure.legend(loc="outside lower center", ncols=2)
report.figure("stairs", figure, "The stairs of a 200 MW store")
say(rf"""
    The first {served_mwh:,.0f} MWh serve load that would be lost, at a price that is off the scale. The best
    level is {found.level_mwh:,.0f} MWh. The grey area is more than this lake can give in a week. The store
    lowers the week's cost by \${saving:,.0f}, and \${without.start_up_cost - with_store.start_up_cost:,.0f}
    of that is starts. A model that cannot count starts would miss that part.
""")

# %% [markdown]
# ## An empty lake helps nobody
#
# The stairs balance the water only on average, as if the lake were never empty when a large unit
# fails. To test that, we play 1,500 weeks hour by hour with random outages, which is a *Monte Carlo*
# simulation. Our operator pumps with the units that the stairs chose, and displaces those that they chose.
# But some hours of output are held in *reserve*. That water is used only in a shortfall, and is then
# pumped back at any price.


# %%
def play(units, reserve_h=0):
    """A mean week's cost and unserved energy. Every case has the same random draws."""
    weeks = ppc.simulate(units, week, np.random.default_rng(1), samples=1500, reserve_h=reserve_h)
    return np.array([weeks.total_cost.mean, weeks.eue_mwh.mean])


reserves_h = [0, 2, 4, 6, 8]
saved, served = (play(thermal) - [play((*thermal, store), hours) for hours in reserves_h]).T

figure, axes = subplots(height=3.4)
axes.plot(served, saved / 1000, "o-", label="Hour by hour, with this reserve")
for hours, x, y in zip(reserves_h, served, saved / 1000, strict=True):
    axes.annotate(f"{hours} h", (x, y), xytext=(6, 5), textcoords="offset points")
axes.plot(served_mwh, saving / 1000, "*", markersize=13, label="What the stairs promise")
axes.axhline(0, color="black", linewidth=0.8)
axes.set(xlabel="Extra load served (MWh a week)", ylabel="Saving in cost ($1,000 a week)")
axes.legend(loc="upper center")
report.figure("reserve", figure, "The same water cannot both save fuel and stand by")

# %% [markdown]
# No reserve reaches the star. With none, the store saves money, but it serves almost no extra
# load, since it spends its water before the shortage comes. Kept full, it serves most of the promised load,
# but it adds to the cost of running the fleet.
#
# ## The decision
#
# Hold two more hours in reserve if the load that they serve is worth more than the saving that they
# give up. The ratio of the two is the price of lost load at which that step just pays.

# %%
break_even = -np.diff(saved) / np.diff(served)
pump_price = efficiency * found.cost.above(found.level_mwh - 1, np.inf)  # of the last MWh
say(rf"""
    **With the water that is not in reserve, pump only while power costs \${pump_price:.2f} per MWh or less, and
    generate only in place of units that cost over \${pump_price / efficiency:.2f}.** With no reserve,
    expect that to save about \${round(saved[0], -3):,.0f} a week, and not the stairs' \${round(saving, -3):,.0f}.

    The first two hours of reserve pay if lost load is worth over \${round(break_even[0], -1):,.0f} per MWh, and
    the last two if it is worth over \${round(break_even[-1], -1):,.0f}. The last lesson put it at \$10,000. So
    **in a week as tight as this one, keep the lake full.** Cycle it in weeks when so little load is at
    risk that a reserve no longer pays.
""")

# %% [markdown]
# ## Where the method fails
#
# - **A fixed reserve.** A real operator knows which units are down. Filling the lake only when the
#   margin is thin would get nearer to the star than our rule does.
# - **Starts.** The stairs hold running costs alone, so $R$ need not give the least total cost. And the
#   method stops a unit in every lull, where an operator might keep it on at its least load.
# - **Building it.** We counted no capital cost. Each further MW of storage also earns less, since the
#   stores compete for the same cheap nights.
#
# ## Exercises
#
# ### 1. A leaky store
#
# In the made-up day, below what efficiency does it stop paying to pump with gas in order to save oil?
# What level do you expect at an efficiency of 0.4?
#
# <details>
# <summary>Worked answer</summary>
#
# It pays while $40/\eta < 90$, so down to $\eta = 0.44$. At 0.4 only coal is worth pumping with, since
# $20/0.4 = 50$ is still below 90. The level is then the width of coal's step, $\eta P_\text{coal}$.
#
# ```python
# leaky = ppc.production_cost([*three, replace(small, efficiency=0.4)], day).reservoirs[0]
# print(f"Expected {0.4 * P[0]:.0f} MWh, and found {leaky.level_mwh:.0f}")
# ```
#
# ```text
# Expected 24 MWh, and found 24
# ```
#
# </details>
#
# ### 2. Let the coal unit fail
#
# In the same day, let coal be down for 10% of the time. How much can it pump now? How wide is the benefit
# stair's first step, that of unserved load?
#
# <details>
# <summary>Worked answer</summary>
#
# Coal pumps only while it is up, so $P = 0.9 \times 60$ MWh. While it is down, gas and oil have 100 MW,
# and three of the four steps are short by more than the store's 20 MW. That gives
# $0.1 \times 18 \times 20$ MWh. Note what this supposes: on a day without coal the store gives 360 MWh,
# which it pumped on other days. A small lake could not.
#
# ```python
# can_pump, _, first_mwh = steps_mwh([replace(coal, forced_outage_rate=0.1), gas, oil])
# print(f"Coal can pump {can_pump[0]:.0f} MWh, and the first step is {first_mwh:.0f} MWh wide")
# ```
#
# ```text
# Coal can pump 54 MWh, and the first step is 36 MWh wide
# ```
#
# </details>
#
# ### 3. Would a larger lake help?
#
# Give the 200 MW store, at an efficiency of 0.78, a lake of 4 hours and then one of 16. Use the figure of
# its stairs to predict which change moves the best level.
#
# <details>
# <summary>Worked answer</summary>
#
# At 8 hours the stairs cross before the grey area, so a larger lake leaves the level as it is. With a
# lake of 4 hours, the grey area begins before they cross.
#
# ```python
# for hours in (4, 8, 16):
#     other = replace(store, efficiency=0.78, size_mwh=200 * hours)
#     best = ppc.production_cost((*thermal, other), week).reservoirs[0]
#     print(f"{hours} h: {round(best.level_mwh, -2):,.0f} MWh")
# ```
#
# ```text
# 4 h: 5,700 MWh
# 8 h: 6,700 MWh
# 16 h: 6,700 MWh
# ```
#
# </details>
#
# ## Read on
#
# - Malik, A. S. (1991). *Economic benefits of pumped storage units in probabilistic production costing*.
#   PhD thesis, Imperial College, London. Its fifth chapter builds the stairs for several stores.
# - Sioshansi, R., Denholm, P., Jenkin, T. and Weiss, J. (2009). Estimating the value of electricity storage
#   in PJM: arbitrage and some welfare effects. *Energy Economics* 31, 269–277. It values a store at a
#   real market's prices.
#
# [`malik1991/pumped_storage`](../malik1991/pumped_storage.ipynb) rebuilds the published savings, and the
# study [`storage_sizing`](../studies/storage_sizing.ipynb) finds how large a store to build. Practise
# with [the assignment](../assignments/production_cost.ipynb), in which you cost a fleet yourself.
#
# Next lesson: there is none, so go back to [the plan](../plan.ipynb) for your project.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
report.values(show=False, level_mwh=found.level_mwh, saving=saving, served_mwh=served_mwh)
