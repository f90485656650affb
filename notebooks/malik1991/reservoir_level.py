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
# # How much to pump
#
# Each further MWh from a store displaces a cheaper unit than the last, and must be pumped by a
# dearer one. Chapter 5 of Malik (1991) draws both prices as stairs against the reservoir level $R$,
# and stops where they cross, or at the reservoir's limit:
#
# $$\frac{\text{cost of the pumping unit}}{\eta} = \text{cost of the off-loaded unit}$$
#
# The thesis sketches the three ways in which the search can end, but its cases reach only two.
# Here each is computed, for the first storage unit of a thesis system at a chosen peak load.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import ppc
from hydrolab.datasets.malik1991 import system
from hydrolab.plots.malik1991 import stairs
from hydrolab.report import Report

# %% tags=["parameters"]
peak_mw: float = 2800.0  # Peak load of the RTS in the first figure (MW) in [1500, 4000]
efficiency: float = 0.85  # Cycle efficiency of the store in the first figure (fraction) in [0.3, 1]
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="printed")


def search(name, peak, **changes):
    fleet = system(name, peak)
    store = replace(fleet.storage[0], initial_mwh=0.0, **changes)
    return ppc.production_cost((*fleet.thermal, *fleet.assigned, store), fleet.load).reservoirs[0]


found = search("rts", peak_mw, efficiency=efficiency)
report.figure("Figure 5.1", stairs(found), f"Benefit and cost stairs (RTS, {peak_mw:,.0f} MW peak)")
report.values(level_mwh=found.level_mwh)

# %% [markdown]
# The first MWh serve load that would otherwise be lost, so their value is off the scale.
#
# ## Three ways to stop
#
# The cheap pumping energy can run out (eq. 5.13), the dear generation can run out (eq. 5.15), or
# the reservoir can. We chose the peak loads so that each happens once.

# %%
cases = {"Figure 5.4": ("rts", 3000), "Figure 5.5": ("epri", 7000), "Figure 5.6": ("epri", 8250)}
for label, (name, peak) in cases.items():
    found = search(name, peak)
    title = f"{found.limit.capitalize()} constrained ({name.upper()}, {peak:,} MW peak)"
    report.figure(label, stairs(found), title)

# %% [markdown]
# ## The fictitious unit
#
# Chapter 4 has a second way to charge. Pump all week, then let a fictitious unit give back the
# energy that is not wanted, $H = pCT - R/\eta$. Loading that unit means solving
#
# $$F_n(x) = p\,F_{n+1}(x - C) + q\,F_{n+1}(x)$$
#
# for $F_{n+1}$. The thesis works upward, divides by the small $q$, and rejects the method as
# unstable. Working downward from the tail divides by $p$ instead.

# %%
rts = system("rts")
store, level_mwh = rts.storage[0], 1000.0
plain = np.array([unit.energy_mwh for unit in ppc.production_cost(rts.thermal, rts.load).units])
extra = {
    way: ppc.load_with_fictitious_unit(
        rts.thermal, store, level_mwh, rts.load, deconvolution=way
    ).energy_mwh
    - plain
    for way in ("downward", "upward")
}

# %% [markdown]
# The final algorithm adds the pump to one unit after another. Its cost stair holds those increments.

# %%
stair = ppc.production_cost((*rts.thermal, store), rts.load).reservoirs[0].cost
sequential = np.diff(stair.edges_mwh.clip(max=level_mwh)) / store.efficiency
pumping = extra["downward"] > 1e-6
names = pd.Index([unit.name for unit in rts.thermal], name="unit")
both = {"fictitious_mwh": extra["downward"][pumping], "sequential_mwh": sequential[sequential > 0]}
report.table("pumping-energy", pd.DataFrame(both, names[pumping]))
report.values(
    methods_agree=np.allclose(*both.values(), rtol=0, atol=1e-3),
    upward_is_unstable=abs(extra["upward"]).max() > rts.load.energy_mwh,
    downward_is_stable=abs(extra["downward"].sum() - level_mwh / store.efficiency) < 1e-3,
)

# %% [markdown]
# ## What it means
#
# The best level is set by the gap between night and day prices, not by the size of the lake: of
# the three cases, only one would gain from a larger reservoir. The fictitious unit is as good a
# method as the sequential one. Its instability comes only from the direction of the recursion.
#
# ## What to try
#
# 1. Lower `efficiency` until the store serves only unserved load. Which two prices decide that?
# 2. Read the net benefit from the shaded area, and compare it with two calls of `production_cost`.
