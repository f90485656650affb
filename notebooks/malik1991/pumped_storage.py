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
# # What pumped storage saves
#
# Storage moves energy from cheap hours to dear ones. It also keeps thermal units running through
# the night, so that they start less often. Planning models built on the load duration curve see
# only the first saving. Chapter 6 of Malik (1991) asks how large the second one is.
#
# A unit of capacity $C$ and availability $p$, loaded at $X$, generates and starts
#
# $$E = pT\int_X^{X+C} F(x)\,dx, \qquad N = pT\,f(X)$$
#
# in a period of $T$ hours, where $F$ is the duration curve and $f$ the frequency curve of the load
# plus the outages of the units before it. Pumping shifts both curves up under the cheap units, and
# discharging shifts them down under the dear ones.

# %%
from pathlib import Path
from typing import Optional

import pandas as pd

from hydrolab import ppc
from hydrolab.datasets.malik1991 import system
from hydrolab.plots.malik1991 import load_curves, summary
from hydrolab.report import Report

# %% tags=["parameters"]
epri_peak_mw: float = 8250.0  # Peak load of cases A and B (MW) in [4000, 12000]
rts_peak_mw: float = 3000.0  # Peak load of cases C and D (MW) in [1500, 4000]
conventions: str = "thesis"  # Numerical conventions in {thesis, sound}
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## Four cases
#
# Each of two systems is costed for a week, without its four storage units (A, C) and with them (B, D).

# %%
report = Report(out, basis="printed")
epri, rts = system("epri", epri_peak_mw), system("rts", rts_peak_mw)


def cost(fleet, storage=()):
    units = fleet.thermal + fleet.assigned + storage
    return ppc.production_cost(units, fleet.load, step_mw=fleet.step_mw, conventions=conventions)


cases = {
    "A": cost(epri),
    "B": cost(epri, epri.storage),
    "C": cost(rts),
    "D": cost(rts, rts.storage),
}
table = summary(cases)
report.table("Table 6.6", table.loc[["A", "B"]])
report.table("Table 6.10", table.loc[["C", "D"]])

# %%
table["demand_mwh"] = [case.demand_mwh for case in cases.values()]
table["start_up_pct"] = 100 * table.start_up_cost / table.total_cost
for name, row in table.iterrows():
    report.values(**row.add_prefix(f"case_{name.lower()}_"), show=False)

# %% [markdown]
# ## How much of each reservoir is used
#
# The level rises until a limit stops it. In case B that is the reservoir itself, scaled by the
# unit's availability. In case D the cheap energy for pumping runs out first.

# %%
for label, name, fleet in (("Table 6.7", "B", epri), ("Table 6.11", "D", rts)):
    rows = [
        (unit.name, unit.capacity_mw, unit.initial_mwh, found.level_mwh, found.limit)
        for unit, found in zip(fleet.storage, cases[name].reservoirs, strict=True)
    ]
    levels = pd.DataFrame(rows, columns=["unit", "size_mw", "initial_mwh", "optimal_mwh", "limit"])
    levels = levels.set_index("unit")
    report.table(label, levels, digits=3)
    report.values(**{f"case_{name.lower()}_reservoir_mwh": levels.optimal_mwh}, show=False)

# %% [markdown]
# ## Where the curves change
#
# An effective curve joins the slices that the units see, in their loading order.

# %%
a, b = cases["A"].effective_curves(), cases["B"].effective_curves()
curves = {"Case A, without storage": a, "Case B, with storage": b}
report.figure("Figure 6.1", load_curves(curves, "duration"), "Effective load duration curves")
report.figure(
    "Figure 6.2", load_curves(curves, "frequency_per_h"), "Effective load frequency curves"
)

# %% [markdown]
# Section 6.1.3 describes both figures. Pumping moves the knee, where units first cycle, to the
# right. The area between the curves there is the pumping energy that is asked for; units that are
# out of service do not supply their part of it. A middle stretch does not change, and the tail grows.

# %%
n = a.load_mw.size
gap, rate_gap = b.duration[:n] - a.duration, b.frequency_per_h[:n] - a.frequency_per_h
knee = (a.duration < 1 - 1e-9).argmax()
middle = (a.load_mw >= a.load_mw[knee]) & (abs(gap) < 1e-9)
first_start = [(curve.frequency_per_h > 1e-9).argmax() for curve in (a, b)]
report.values(
    same_before_knee=abs(gap[:knee]).max(initial=0) < 1e-9,
    knee_area_mwh=cases["B"].hours * epri.step_mw * gap[: middle.argmax()].sum(),
    same_in_middle=middle.any(),
    middle_mw=epri.step_mw * middle.sum(),
    same_rate_in_middle=middle.any() and abs(rate_gap[middle]).max() < 1e-9,
    tail_extension_mw=b.load_mw[-1] - a.load_mw[-1],
    no_base_starts=min(first_start) >= knee - 1,  # the thesis reads f one step up
    rate_shifted_right=first_start[1] > first_start[0],
)

# %% [markdown]
# ## The share of avoided starts
#
# Storage also serves load that would have gone unserved. The thesis prices that energy at
# \$100/MWh in the EPRI system and \$60/MWh in the RTS, and adds it to the saving.


# %%
def benefits(without, with_storage, price_per_mwh):
    cycling = without.start_up_cost - with_storage.start_up_cost
    saving = without.total_cost - with_storage.total_cost
    extra_mwh = without.eue_mwh - with_storage.eue_mwh
    levelling = saving + price_per_mwh * extra_mwh
    return {
        "start_up_saving": cycling,
        "total_saving": saving,
        "extra_served_mwh": extra_mwh,
        "extra_served_value": price_per_mwh * extra_mwh,
        "load_levelling": levelling,
        "energy_exchange": levelling - cycling,
        "pct_of_levelling": 100 * cycling / levelling,
        "pct_of_exchange": 100 * cycling / (levelling - cycling),
    }


gains = {"epri": benefits(cases["A"], cases["B"], 100), "rts": benefits(cases["C"], cases["D"], 60)}
report.values(**gains, show=False)
report.table("benefits", pd.DataFrame(gains).rename_axis("benefit"), digits=3)

# %% [markdown]
# The shares should not hang on the numerical habits of the 1991 program. Here they are without them.

# %%
sound = {}
for name, fleet, price_per_mwh in (("epri", epri, 100), ("rts", rts, 60)):
    others = fleet.thermal + fleet.assigned
    pair = [ppc.production_cost(units, fleet.load) for units in (others, others + fleet.storage)]
    sound[name] = benefits(*pair, price_per_mwh)["pct_of_levelling"]
report.values(sound_pct_of_levelling=sound, digits=3)

# %% [markdown]
# The text also quotes totals of the input tables, which check our typing of them.

# %%
for name, fleet in (("epri", epri), ("rts", rts)):
    sizes = pd.Series([u.capacity_mw for u in fleet.thermal + fleet.assigned + fleet.storage])
    by_kind = sizes.groupby(
        [u.name[:2] for u in fleet.thermal + fleet.assigned + fleet.storage]
    ).sum()
    totals = {**by_kind, "no_storage": sizes.sum() - by_kind["PS"], "all": sizes.sum()}
    dearest = max(unit.cost_per_mwh for unit in fleet.thermal)
    report.values(**{f"{name}_mw": totals, f"{name}_dearest_per_mwh": dearest})

# %% [markdown]
# ## What it means
#
# At the printed peaks, avoided starts are 13.5% of the benefit of load levelling in one system and
# 32% in the other. A model that ignores them undervalues storage, always in the same direction.
#
# ## What to try
#
# 1. Set `conventions` to `"sound"`. Which of the two shares survives?
# 2. Lower `rts_peak_mw` to 2,600. With little load left unserved, what is storage still worth?
