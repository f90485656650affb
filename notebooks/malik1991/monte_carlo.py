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
# # Where the approximations hold
#
# The curves of Malik (1991) forget the order of the hours. This notebook plays the same system hour
# by hour, with random outages, and adds one approximation at a time:
#
# 1. **Two-state units.** The curves are exact, apart from using the mean time off line in eq. 2.14.
# 2. **Duty cycles.** Each unit's need is taken as a Markov process, independent of other outages.
# 3. **Limits on average.** Hydro and storage keep their places in the order, whatever the week brings.
# 4. **Real reservoirs.** A unit stops when its week's water is spent, and a store when it is empty.
#
# The last needs an operator. Ours follows the analytic plan, holds a reserve back for shortages,
# refills it at any price and uses up spare water at the end of the week. A better one would do better.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import ppc
from hydrolab.datasets.malik1991 import rts_week_mw, system
from hydrolab.plots import subplots
from hydrolab.report import Report

# %% tags=["parameters"]
weeks: int = 15000  # Weeks simulated for each case (count) in [300, 10000000]
reserve_h: float = 12.0  # Output held back for shortages, an assumption (h) in [0, 168]
seed: int = 1991  # Seed of the outages in [0, inf)
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="printed")
rts, load = system("rts"), ppc.Load.from_series(rts_week_mw(3000))
two_state = tuple(replace(unit, duty_cycle=False) for unit in rts.thermal)
case_c, case_d = rts.thermal + rts.assigned, rts.thermal + rts.assigned + rts.storage
cases = {
    "Two-state units": (two_state, False),
    "Duty cycles": (rts.thermal, False),
    "C, limits on average": (case_c, False),
    "D, limits on average": (case_d, False),
    "C, real reservoirs": (case_c, True),
    "D, real reservoirs": (case_d, True),
}
columns = {
    "total_cost": "Total cost",
    "start_up_cost": "Start-up cost",
    "eue_mwh": "Unserved energy",
}


def play(units, load, real=True, samples=weeks):
    rng = np.random.default_rng(seed)  # the same outages in every case, so differences are sharp
    return ppc.simulate(units, load, rng, samples=samples, enforce_limits=real, reserve_h=reserve_h)


rows = {}
for name, (units, real) in cases.items():
    analytic, simulated = ppc.production_cost(units, load), play(units, load, real)
    for column in columns:
        rows[column, name] = (getattr(analytic, column), *getattr(simulated, column))
table = (
    pd.DataFrame(rows, ["analytic", "simulated", "margin_95"])
    .T.rename_axis(["quantity", "case"])
    .loc[list(columns)]
)
report.table("comparison", table, digits=3)

# %%
figure, panels = subplots(1, 3, height=3.4, sharey=True)
for axes, (column, title) in zip(panels, columns.items(), strict=True):
    part = table.loc[column]
    axes.errorbar(
        part.simulated / part.analytic,
        part.index,
        xerr=part.margin_95 / part.analytic,
        fmt="o",
        capsize=3,
    )
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set(title=title, xlabel="Simulated / analytic")
panels[0].invert_yaxis()
report.figure("comparison", figure, "Simulation against the curves, with 95% intervals", data=table)

# %% [markdown]
# ## What storage saves
#
# The thesis's result is the difference between cases C and D.

# %%
kinds = {
    "analytic": ("limits on average", "analytic"),
    "limits on average": ("limits on average", "simulated"),
    "real reservoirs": ("real reservoirs", "simulated"),
}
saving = pd.DataFrame(
    {
        name: table[field].xs(f"C, {kind}", level="case")
        - table[field].xs(f"D, {kind}", level="case")
        for name, (kind, field) in kinds.items()
    }
)
report.table("saving", saving, digits=3)
report.values(**{f"saving_{column}": saving.loc[column] for column in columns}, show=False)

# %% [markdown]
# ## Capacity credit
#
# How much more load can case C carry, at the same unserved energy, with the 50 MW store PS-1? The
# curves know only its weekly energy, so they give one answer whatever its size.

# %%
store, sizes_h = rts.storage[0], [2, 8, 40]


def simulated_risk(units, load):
    return play(units, load, samples=weeks // 10).eue_mwh.mean


by_curves = ppc.capacity_credit(case_c, store, load)
credit = [
    ppc.capacity_credit(
        case_c, replace(store, size_mwh=h * store.capacity_mw), load, risk=simulated_risk
    )
    for h in sizes_h
]
report.values(
    credit_analytic_mw=by_curves,
    credit_simulated_mw=dict(zip(sizes_h, credit, strict=True)),
    digits=2,
)

figure, axes = subplots(height=3.4)
axes.plot(sizes_h, credit, "o-", label="Simulated")
axes.plot([0, max(sizes_h)], [by_curves] * 2, "--", label="From the curves")
axes.set(
    xlabel="Size of the store (hours at full output)",
    ylabel="Capacity credit (MW)",
    ylim=(0, 1.05 * store.capacity_mw),
)
axes.legend(loc="lower right")
report.figure("capacity-credit", figure, "Capacity credit of a 50 MW store")

# %% [markdown]
# ## What it means
#
# - **Total cost holds**, within 1% in every case.
# - **Start-up cost is 5 to 7% too high**, even where the curves are exact. Equation 2.14 prices
#   the mean time off line, and many short stops and a few long ones cost less than that.
# - **Unserved energy holds only while limits are averages.** A bad week asks for more water than
#   there is. With real reservoirs and our operator, it is 1.6 times the analytic figure in case C
#   and 3 times in case D, and a store's capacity credit is far below what the curves give.
# - **Half of the saving in starts survives** real reservoirs. Storage serves as much extra load as
#   the thesis says, but it no longer lowers the total cost while doing so.
#
# ## What to try
#
# 1. Set `reserve_h` to 0, and then to 24. What does a reserve buy, and what does it cost?
# 2. Cut every repair time, and so every outage, to a tenth. Does the gap in unserved energy close?
