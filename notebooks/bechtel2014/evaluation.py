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
# # Eight months against equal loading
#
# Bechtel and Fabbri (2014) compare their controller with equal loading from May to December 2013.
# Both share the same set-point $SP$ among the same $n$ units (eqs. 1 and 2), and the gain is the
# difference in plant efficiency (eqs. 7 to 9):
#
# $$SP_{i(EL)} = \frac{SP}{n}, \qquad \text{gain} = \frac{SP}{kh\sum_i Q_i(SP_{i(GC)})} - \frac{SP}{kh\sum_i Q_i(SP_{i(EL)})}$$
#
# The set-points are private. Our stand-in has each month's mean load, and each unit online for its
# printed share of the month. Our controller has the report's three priorities, solved exactly.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab.datasets.bechtel2014 import stand_in_setpoints, table, yellowtail
from hydrolab.dispatch import FOOT_M, dispatch, equal_loading
from hydrolab.plots import subplots
from hydrolab.plots.bechtel2014 import monthly, plant_series, unit_loads
from hydrolab.report import Report

# %% tags=["parameters"]
head_ft: float = 445.0  # Head, which the report does not print (ft) in [420, 460]
least_mw: float = 0.0  # Least load of a unit that is online (MW) in [0, 15]
seed: int = 0  # First seed of the stand-in in [0, inf)
seeds: int = 5  # Stand-ins to average (count) in [1, 200]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## Tables 1, 2, 3 and 5
#
# Each is the mean over several stand-ins. The figures show the first.

# %%
report = Report(out, basis="stand-in")
plant, head_m = yellowtail().with_units(min_mw=least_mw), head_ft * FOOT_M


def evaluate(setpoint, online):
    control, equal = (f(plant, setpoint, head_m, online) for f in (dispatch, equal_loading))
    return control, equal, monthly(control, equal, setpoint.index)


records = [stand_in_setpoints(np.random.default_rng(seed + k)) for k in range(seeds)]
runs = [evaluate(*record) for record in records]
by_seed = pd.concat([months for *_, months in runs]).groupby("month", sort=False)
months, (setpoint, online), (control, equal, _) = by_seed.mean(), records[0], runs[0]
time = setpoint.index

# %%
report.table("Table 1", months[table("1").columns], rows=0)
report.table("Table 2", months[["load_mw", "control_pct", "utilisation_pct"]], rows=0)
gains = months[table("3").columns].assign(gain_sd=by_seed.gain_pct.std())
report.table("Table 3", gains.join(table("3").iloc[:, 1:].add_suffix("_printed")), digits=3)
crossings = months.filter(like="crossings").set_axis(plant.names, axis=1)
report.table("Table 5", pd.concat([crossings, crossings.sum().to_frame("Total").T]).round())
report.values(**gains, utilisation_pct=months.utilisation_pct.min(), show=False)
report.values(unit_means=months[table("1").columns].mean(), show=False)
report.values(mean_gain_pct=gains.gain_pct.mean(), crossings=crossings.sum(), digits=3)

# %% [markdown]
# ## Zones are avoided, and units sit on their edges

# %%
june = time.month == 6
report.figure("Figure 5", unit_loads(control, time, [2], june), "Unit 3 and its zone in June")
u3 = control.unit_mw[june, 2]
on_edge = np.isclose(u3[:, None], plant.units[2].limits_mw(head_m)[1:3]).any(axis=1)
report.values(
    u3_bumps_against_zone=on_edge.sum() > control.in_zone[june, 2].sum(),
    u3_on_edge_pct=100 * on_edge.mean(),
    in_zone_pct=100 * np.mean([run[0].in_zone.any(axis=1) for run in runs]),
    equal_in_zone_pct=100 * np.mean([run[1].in_zone.any(axis=1) for run in runs]),
    unmet_steps=sum(run[0].unmet.sum() for run in runs),
    highest_efficiency_pct=100 * max(np.nanmax(run[0].efficiency) for run in runs),
    digits=3,
)

# %% [markdown]
# ## Why is our gain three times the report's?
#
# The optimum idles some units at 0 MW and loads the others fully. Table 1 shows that the plant did
# not: unit 1 averaged 21 MW. A least load, which the report mentions but does not print, works
# against idling. We show it for a range, and fit nothing.

# %%
rows = {}
for least in (0, 2, 5, 8, 10, 12):
    limited = plant.with_units(min_mw=least)
    best, even = (f(limited, setpoint, head_m, online) for f in (dispatch, equal_loading))
    rows[least] = {
        "gain_pct": 100 * (best.mean_efficiency - even.mean_efficiency),
        "crossings": best.crossings.sum(),
        "unmet_pct": 100 * best.unmet.mean(),
        **(best.unit_mw.sum(axis=0) / online.sum()).add_suffix("_mw"),
    }
floors = pd.DataFrame(rows).T.rename_axis("least_mw")
report.table("least load", floors, digits=3)
figure, axes = subplots()
axes.plot(floors.gain_pct, "o-", label="Exact optimum")
axes.plot([0, 12], [table("3").gain_pct.mean()] * 2, "--", label="Mean of Table 3")
axes.set(xlabel="Least load of a unit (MW)", ylabel="Gain over equal loading (points)", ylim=0)
axes.legend()
report.figure("least load", figure, "A least load takes away most of the gain")

# %% [markdown]
# ## The two appendices
#
# Section 6 plots each month's load and efficiency, and section 7 compares the two methods.

# %%
percent = {"Generation control": control.efficiency, "Equal loading": equal.efficiency}
percent = 100 * pd.DataFrame(percent, time)
for name, load in setpoint.groupby(time.month_name(), sort=False):
    both = percent.loc[load.index]
    gain = (both["Generation control"] - both["Equal loading"]).to_frame("Gain")
    appendices = {
        6: {"Plant load (MW)": load.to_frame(), "Efficiency (%)": both.iloc[:, :1]},
        7: {"Efficiency (%)": both, "Gain (points)": gain},
    }
    for section, panels in appendices.items():
        data = pd.concat(panels.values(), axis=1).round(3)
        title = f"{'Load and efficiency' if section == 6 else 'Both methods'}, {name} 2013"
        report.figure(f"Section {section} {name}", plant_series(panels), title, data=data)

# %% [markdown]
# ## What it means
#
# The report's conclusion holds: the controller gains more than 2 points and keeps out of the zones.
# But its stated priorities, solved exactly, gain about 7, at the price of 4.5 times the crossings.
# A least load of about 8 MW a unit would give the smaller gain, but not the printed loads or
# crossings. The notebook `differences` finds a controller that comes nearer to all three.
# The gain is negative at the moments when keeping out of a zone costs water: equal loading ignores
# the zones, and has a unit in one for three quarters of the time.
#
# ## What to try
#
# 1. Set `least_mw` to 8. How near do the months come to Table 3?
# 2. Set `head_ft` to 420, then 460. Why does a higher head favour idling?
