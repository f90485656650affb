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
# # Load, outages and the equivalent curves
#
# How much will each unit generate, and how often will it start, when any unit may fail? Chapter 2
# of Malik (1991) answers without simulating. It reduces the load to two curves: $F(x)$, the share
# of time above $x$, and $f(x)$, the upward crossings of $x$ per hour. An outage then counts as extra
# load. A unit of capacity $C$, down with probability $q$ and repaired at rate $\mu$, turns them into
#
# $$F'(x) = (1-q)\,F(x) + q\,F(x-C)$$
#
# $$f'(x) = (1-q)\,f(x) + q\,f(x-C) + q\mu\,[F(x-C) - F(x)]$$
#
# The last term counts the crossings that the unit's own failures cause.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np

from hydrolab import ppc
from hydrolab.datasets.malik1991 import rts_week_mw, system
from hydrolab.plots import subplots
from hydrolab.plots.malik1991 import load_curves
from hydrolab.report import Report

# %% tags=["parameters"]
unit_count: int = 50  # Units of the EPRI system whose outages are added (count) in [1, 52]
conventions: str = "thesis"  # Numerical conventions in {thesis, sound}
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## A week of load
#
# The thesis prints its loads only in 25 bins. The week behind Table B.4 can be rebuilt from the
# winter days of the IEEE Reliability Test System, by rounding each hour up to the next bin.

# %%
report = Report(out, basis="printed")
week, binned = rts_week_mw(2850, binned=False), rts_week_mw(2850)
figure, axes = subplots()
axes.plot(np.arange(168) + 0.5, week, label="RTS winter week")
axes.stairs(binned, baseline=None, color="C1", label="Rounded up to the levels of Table B.4")
axes.set(
    xlabel="Time from Monday 00:00 (h)",
    ylabel="Load (MW)",
    xticks=range(0, 169, 24),
    ylim=(1400, 2950),
)
axes.legend(loc="lower center", ncols=2)
report.figure("Figure 2.1", figure, "Chronological load curve")

# %%
table = system("appendix").load
hours = [np.isclose(binned, level).sum() for level in table.level_mw]
crossings = [
    ((np.roll(binned, 1) < level - 1) & (binned > level - 1)).sum() for level in table.level_mw
]
report.values(
    week_matches_table=(hours == table.duration_h).all() and (crossings == table.arrivals).all()
)

# %% [markdown]
# ## The curves, before and after outages
#
# The thesis draws them after the 50th unit of "a typical study". Only its EPRI system has that many.

# %%
epri = system("epri")
case = ppc.production_cost(
    epri.thermal + epri.assigned, epri.load, step_mw=epri.step_mw, conventions=conventions
)
curves = {
    "Load alone": case.equivalent_curves(0),
    f"With the outages of {unit_count} units": case.equivalent_curves(unit_count),
}
report.figure("Figure 2.2", load_curves(curves, "duration"), "Equivalent load duration curve")
report.figure(
    "Figure 2.3", load_curves(curves, "frequency_per_h"), "Equivalent load frequency curve"
)

# %% [markdown]
# ## Peaking units fail differently
#
# A unit cannot fail while it stands idle, but it can fail to start. The four-state model of
# section 2.4 gives the chance of being down *when needed*, for a unit called once a day.

# %%
turbine, need = epri.thermal[-1], np.linspace(0.01, 0.9, 90)
figure, axes = subplots()
for failure in (0.0, 0.05):
    unit = replace(turbine, start_failure=failure)
    down = [unit.states_when_needed(share, 1 / 24).down for share in need]
    axes.plot(24 * need, down, label=f"Four states, {failure:.0%} of starts fail")
axes.plot(24 * need[[0, -1]], [turbine.forced_outage_rate] * 2, "k--", label="Two states")
axes.set(
    xlabel="Time needed (h/day)", ylabel="Probability of being down when needed", ylim=(0, None)
)
axes.legend()
report.figure("duty-cycle", figure, "Outage rate of a combustion turbine")

# %% [markdown]
# ## The order does not matter
#
# Appendix A proves that both curves, and so the energy of any group of neighbours, are the same in
# whichever order two-state units are added. Here the RTS units are loaded forwards and backwards.

# %%
rts = system("rts")
plain = [
    ppc.ThermalUnit(u.name, u.capacity_mw, u.forced_outage_rate, u.mttr_h) for u in rts.thermal
]
forwards, backwards = (ppc.production_cost(order, rts.load) for order in (plain, plain[::-1]))
one, other = forwards.equivalent_curves(len(plain)), backwards.equivalent_curves(len(plain))
report.values(
    curves_commute=np.allclose(one, other, rtol=0, atol=1e-12),
    energy_invariant=abs(forwards.generated_mwh - backwards.generated_mwh) < 1e-6,
)

# %% [markdown]
# ## What it means
#
# Outages smooth the load's stairs and stretch them far past the peak. The part beyond the installed
# capacity is the load that is lost. For a peaking unit, the textbook outage rate can be several
# times too high, unless its starts are unreliable.
#
# ## What to try
#
# 1. Set `unit_count` to 2. Find the 1,200 MW and 1,000 MW nuclear units in the duration curve.
# 2. Reverse `rts.thermal` itself, which has duty cycles, after setting its costs to zero. Why does
#    the order now matter?
