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
# # What did the controller in service do?
#
# Our first guess took only the three priorities of Bechtel and Fabbri (2014), and solved them exactly
# at 445 ft with no least load. It gained three times what they measured, crossed the zones 4.5 times
# as often, and loaded other units. Its equal loading was too efficient as well. This notebook changes
# one thing at a time to show why. `evaluation` infers all the unprinted inputs together, and the
# scorecard judges that one.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab.datasets.bechtel2014 import HEAD_M, stand_in_setpoints, table, yellowtail
from hydrolab.dispatch import FOOT_M, dispatch, equal_loading, stay_below_zones
from hydrolab.plots import subplots
from hydrolab.plots.bechtel2014 import monthly
from hydrolab.report import Report

# %% tags=["parameters"]
seed: int = 0  # First seed of the stand-in in [0, inf)
seeds: int = 3  # Stand-ins to average (count) in [1, 200]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## A controller that stays below the zones
#
# Section 2 says that load goes to any other unit with room "before a unit crosses". And in Table 5
# unit 1 crosses most, except in September, when it was off and unit 2 took its place. `stay_below_zones`
# does this: it puts as few units above their zones as the set-point allows, takes them in the order
# of their numbers, and only then saves water.

# %%
report = Report(out, basis="stand-in")
plant = yellowtail()

# %% [markdown]
# Eq. 1 counts only the units on automatic control, so each month here has the load that Table 1's
# units add up to. In June and July that is 3 to 4 MW under Table 2's.

# %%
units = table("1")
carried = (units.filter(like="load").to_numpy() * units.filter(like="utilisation")).sum(axis=1)
share = (carried / 100 / table("2").load_mw).to_numpy()


def months(controller, least_mw=0.0, variability=1.0):
    limited, found = plant.with_units(min_mw=least_mw), []
    for k in range(seed, seed + seeds):
        setpoint, online = stand_in_setpoints(np.random.default_rng(k), variability=variability)
        setpoint = setpoint * share[setpoint.index.month - 5]
        both = (f(limited, setpoint, HEAD_M, online) for f in (controller, equal_loading))
        found.append(monthly(*both, setpoint.index))
    return sum(found) / seeds


# %%
printed = pd.concat([units, table("3"), table("5").add_suffix("_crossings")], axis=1)
cases = {
    "printed": printed,
    "optimum": months(dispatch),
    "optimum, 8 MW": months(dispatch, 8),
    "below": months(stay_below_zones),
    "below, 5 MW": months(stay_below_zones, 5),
}


def summary(found):
    counts = found.filter(like="crossings")
    pattern = np.corrcoef(counts.to_numpy().ravel(), table("5").to_numpy().ravel())[0, 1]
    means = found.filter(regex=r"gain|u\d_(load|efficiency)").mean()
    return {**means, **counts.sum().round(), "correlation_with_table_5": pattern}


report.table("controllers", pd.DataFrame({n: summary(c) for n, c in cases.items()}), digits=2)

# %%
figure, panels = subplots(1, 2, height=3.8, sharex=True, sharey=True)
titles = {"optimum": "Exact optimum", "below": "Staying below the zones"}
for axes, (name, title) in zip(panels, titles.items(), strict=True):
    for unit, marker in zip(plant.names, "os^D", strict=True):
        axes.plot(table("5")[unit], cases[name][f"{unit}_crossings"], marker, label=unit)
    axes.plot([0, 210], [0, 210], "--", color="black", linewidth=0.8, label="As printed")
    axes.set(title=title, xlabel="Crossings in a month, Table 5")
panels[0].set_ylabel("Crossings in a month, ours")
panels[1].legend()
report.figure("crossings", figure, "Which controller crosses as the plant did?")

# %% [markdown]
# ## Equal loading
#
# Efficiency is concave in load, so set-points that vary more lower its mean. How much they varied
# is not printed, but Table 5 is a clue that owes nothing to Table 3. For each month, find the
# variability at which the controller above crosses as often as printed, and see what equal loading
# then gives. The table has our efficiency less the printed one, in points.

# %%
scales = [1.0, 1.5, 2.0, 2.5, 3.0]
grid = [cases["below"], *(months(stay_below_zones, variability=scale) for scale in scales[1:])]
counts = np.transpose([each.filter(like="crossings").sum(axis=1) for each in grid])
excess = np.transpose([each.equal_pct - printed.equal_pct for each in grid])
implied = [np.interp(n, row, scales) for n, row in zip(table("5").sum(axis=1), counts, strict=True)]
needed = [np.interp(0, -row, scales) for row in excess]

setpoint, online = stand_in_setpoints(np.random.default_rng(seed))
heads = [equal_loading(plant, setpoint, head_m, online) for head_m in (HEAD_M, 460 * FOOT_M)]
ours, highest = (monthly(each, each, setpoint.index).equal_pct for each in heads)
gaps = {
    "stand_in": ours - printed.equal_pct,
    "at_460_ft": highest - printed.equal_pct,
    "table_1_load": excess[:, 0],
    "and_implied": [np.interp(v, scales, row) for v, row in zip(implied, excess, strict=True)],
    "variability_implied": implied,
    "variability_needed": needed,
}
report.table("equal loading", pd.DataFrame(gaps).round(1))
report.values(implied_and_needed_correlation=np.corrcoef(implied, needed)[0, 1], digits=2)

# %% [markdown]
# ## What it means
#
# **The plant behaved like a controller that stays below the zones, not like the optimum.** That
# rule's 32 monthly counts correlate with Table 5's at 0.96, and the optimum's at -0.15. We took the
# order of the units from that table, but not the gain, which falls from 7.2 points to 3.9 against
# the printed 2.4. A least load of 5 MW takes it to 2.6, but that value is picked to suit. A least
# load alone can match the gain too, and fails the other checks: unit 1 carries under half its
# printed load, and the wrong units cross.
#
# **Our first set-points were too calm.** The months that cross most for their load are those in which equal
# loading is furthest off. At the variability that Table 5 implies, the largest gap falls from 3.7
# points to 1.2. The rest is no more than the unprinted head can move it, about a point at 460 ft,
# but nothing shows that the head is the cause.
#
# ## What to try
#
# 1. Give the units falling values of `priority`, so that they cross in the opposite order.
#    What is left of the likeness to Table 5?
# 2. Give `months` a least load of 3 MW and a variability of 2. Which rows come nearer?
