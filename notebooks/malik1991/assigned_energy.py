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
# # Units with limited energy
#
# A hydro unit costs nothing to run but has only so much water. It belongs at the place in the
# loading order where it uses exactly that water:
#
# $$pT\int_X^{X+C} F(x)\,dx = \text{assigned energy}$$
#
# Chapter 3 of Malik (1991) refines this in three ways, and appendix B measures each on the IEEE
# Reliability Test System.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import pandas as pd

from hydrolab import ppc
from hydrolab.datasets.malik1991 import system
from hydrolab.report import Report

# %% tags=["parameters"]
peak_mw: float = 2850.0  # Peak load (MW) in [1500, 4000]
poor_outage_rate: float = 0.2  # Forced outage rate of the unreliable unit (fraction) in (0, 0.9]
conventions: str = "thesis"  # Numerical conventions in {thesis, sound}
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# Every total in appendix B is short of the start-up costs of the six large oil units, types OI-a
# and OI-b. The thesis does not say so: we inferred it, and with that one omission its nine distinct
# totals all agree within \$30. Both totals are shown, and the ledger checks `as_printed`.

# %%
report = Report(out, basis="printed")
rts = system("appendix", peak_mw)
settings = {"step_mw": rts.step_mw, "conventions": conventions}


def row(case):
    left_out = sum(u.start_up_cost for u in case.units if u.name.startswith(("OI-a", "OI-b")))
    costs = {"total_cost": case.total_cost, "as_printed": case.total_cost - left_out}
    return pd.Series(
        costs | {"eue_mwh": case.eue_mwh, "supplied_mwh": case.served_mwh, "lolp": case.lolp}
    )


def cost(*hydro, **options):
    return row(ppc.production_cost(rts.thermal + hydro, rts.load, **settings, **options))


def show(label, **rows):
    report.table(label, pd.DataFrame(rows).T.rename_axis("case"))
    report.values(**rows, show=False)


# %% [markdown]
# ## Clustering
#
# Three equal units compete for one place. If two of them move down before the third has joined,
# the third takes its energy from a unit that is too dear, and the cost comes out too low.

# %%
improper, proper = (cost(*rts.assigned, clustering=way) for way in ("improper", "proper"))
show("Table B.5", improper=improper, proper=proper)
report.values(
    clustering_difference=proper.as_printed - improper.as_printed,
    same_reliability=abs(proper.eue_mwh - improper.eue_mwh) < 1e-6,
    capacity_mw=sum(unit.capacity_mw for unit in rts.thermal + rts.assigned),
    thermal_units=len(rts.thermal),
)

# %% [markdown]
# ## Equivalent assigned energy
#
# If an outage lasts the whole week, the water of that week is lost. Weighting a week without the
# unit and a week with it gives the reference. One run matches it if the assigned energy is first
# multiplied by the availability.

# %%
unit = rts.assigned[0]
absent, present = cost(), cost(replace(unit, forced_outage_rate=0.0))
weighted = unit.forced_outage_rate * absent + (1 - unit.forced_outage_rate) * present
raw, equivalent = cost(unit, equivalent_energy=False), cost(unit)
show("Table B.6", absent=absent, present=present, weighted=weighted)
show("Table B.7", raw=raw)
show("Table B.8", equivalent=equivalent)
report.values(equivalent_over_weighted=equivalent.as_printed / weighted.as_printed, digits=6)

# %% [markdown]
# The error of the raw energy grows with the outage rate. The thesis does not print the rates of its
# unreliable unit. We assume that it fails as often as before and takes longer to repair; the other
# reading adds about \$180 to both totals.

# %%
failures_per_h = unit.forced_outage_rate / (1 - unit.forced_outage_rate) / unit.mttr_h
poor_mttr_h = poor_outage_rate / (1 - poor_outage_rate) / failures_per_h
poor = replace(unit, forced_outage_rate=poor_outage_rate, mttr_h=poor_mttr_h)


def compare(first, second, total="as_printed"):
    costs = [first[total], second[total]]
    benefit = [absent[total] - each for each in costs]
    names = ["first_cost", "second_cost", "first_benefit", "second_benefit", "gap", "gap_pct"]
    return pd.Series(
        [*costs, *benefit, costs[1] - costs[0], 100 * (1 - benefit[1] / benefit[0])], names
    )


pairs = {"reliable": (raw, equivalent), "poor": (cost(poor, equivalent_energy=False), cost(poor))}
overestimates = {name: compare(*pair) for name, pair in pairs.items()}
with_every_start = {name: compare(*pair, "total_cost").gap_pct for name, pair in pairs.items()}
report.values(**overestimates, gap_pct_with_every_start=with_every_start, show=False)
report.table(
    "raw-against-equivalent", pd.DataFrame(overestimates).rename_axis("raw first"), digits=3
)

# %% [markdown]
# ## A shared reservoir
#
# When three units share their water, the others can use the share of one that is down.

# %%
plant = replace(
    unit, name="Plant", assigned_energy_mwh=sum(u.assigned_energy_mwh for u in rts.assigned)
)
shared = compare(
    row(ppc.shared_reservoir_cost(rts.thermal, plant, 3, rts.load, **settings)), proper
)
report.values(shared=shared, show=False)
report.table(
    "shared-against-separate", shared.to_frame("value").rename_axis("shared first"), digits=3
)

# %% [markdown]
# ## What it means
#
# With reliable units, each refinement is worth about 1% of the hydro's benefit. The equivalent
# energy matters most, and it rests on outages that last all week. These units are repaired in 20
# hours, so a real one would catch up on most of its water, and the raw energy is nearer the truth.
#
# ## What to try
#
# 1. Plot `gap_pct` against `poor_outage_rate`. Why is it so close to the rate itself?
# 2. Cost the three units with `clustering="none"`, the final algorithm. Which row is it near?
