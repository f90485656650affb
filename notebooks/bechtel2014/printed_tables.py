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
# # Yellowtail's units, and the report's own arithmetic
#
# Bechtel and Fabbri (2014) print each unit's flow in cfs at a power $P$ in MW and a head $h$ in feet
# (eq. 3), and the efficiency in per cent that follows from it (eq. 7):
#
# $$Q = A + BP + \frac{C}{h} + DP^2 + \frac{E}{h^2} + F\frac{P}{h} + GP^3 + H\frac{P}{h^2} + I\frac{P^2}{h},
# \qquad \eta = \frac{P}{8.46\times10^{-7}\,Qh}$$
#
# This notebook checks all that can be checked without the plant's private records.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab.datasets.bechtel2014 import table, yellowtail
from hydrolab.dispatch import FOOT_M, Plant, dispatch, governor_ramp
from hydrolab.plots import subplots
from hydrolab.plots.bechtel2014 import limits_by_head
from hydrolab.report import Report

# %% tags=["parameters"]
head_ft: float = 440.0  # Head, inferred in evaluation (ft) in [420, 460]
ramp_mw_per_s: float = 0.8  # Governor ramp rate (MW/s) in (0, 10]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## Why loading matters
#
# Efficiency rises steeply with load, so two units at half load use more water than one at full load
# and one idling. The exclusion zone, dotted here, takes out the middle of each range.

# %%
report = Report(out, basis="printed")
plant, head_m = yellowtail().with_units(ramp_mw_per_s=ramp_mw_per_s), head_ft * FOOT_M
power = np.linspace(0, 62.5, 251)
figure, axes = subplots()
for k, unit in enumerate(plant.units):
    _, low, high, _ = unit.limits_mw(head_m)
    percent = 100 * unit.efficiency(power, head_m)
    axes.plot(power, percent, ":", color=f"C{k}", label=f"_{unit.name}, with its zone")
    clear = np.where((power > low) & (power < high), np.nan, percent)
    axes.plot(power, clear, color=f"C{k}", label=unit.name)
axes.set(xlabel="Power (MW)", ylabel="Efficiency (%)")
axes.legend(title="Dotted: in the zone.\nu2 and u3 share a curve")
report.figure("unit efficiency", figure, f"Unit efficiency at {head_ft:g} ft, from Table 4")

heads = np.linspace(420, 460, 41)[:, None] * FOOT_M
best = {unit.name: 100 * unit.efficiency(power, heads).max() for unit in plant.units}
report.values(best_efficiency_pct=best, highest_efficiency_pct=max(best.values()), digits=3)

# %% [markdown]
# ## Limits that depend on head
#
# The report prints only each zone's average. To draw Figure 2 we assume that every limit is a fixed
# gate opening, so that its power goes as $h^{1.5}$, up to the generator's rating.

# %%
figure = limits_by_head(yellowtail(limits_follow_head=True))
report.figure("Figure 2", figure, "Unit capacity and rough zone limits", mark="Assumed slopes")

# %% [markdown]
# ## The time to cross a zone
#
# The governor follows a new set-point at a fixed rate. Graph 1 is a test of unit 1 with a step of
# 30 MW. We step it from the lower edge of its zone.

# %%
time_s = np.arange(0, 15 + 30 / ramp_mw_per_s, 0.1)
setpoint = np.where(time_s < 5, 15.0, 45.0)
output = governor_ramp(setpoint, 0.1, ramp_mw_per_s)
figure, axes = subplots()
axes.plot(time_s, setpoint, "--", label="Set-point")
axes.plot(time_s, output, label="Power")
axes.set(xlabel="Time (s)", ylabel="Unit 1 (MW)")
axes.legend()
report.figure("Graph 1", figure, "A 30 MW step at the governor's ramp rate", mark="Simulation")
report.values(step_mw_per_s=30 / (time_s[(output >= 45 - 1e-9).argmax()] - 5), digits=3)

# %% [markdown]
# Sending each unit from no load to full load gives one crossing, whose time is in the second
# Table 5. Table 6 multiplies it by the counts of the first.

# %%
once = [dispatch(Plant([unit]), [0, 62.5], head_m) for unit in plant.units]
zones = pd.DataFrame([u.limits_mw(head_m)[1:3] for u in plant.units], plant.names, ["low", "high"])
zones = zones.add_suffix("_mw").rename_axis("unit")
zones["width_mw"] = zones.high_mw - zones.low_mw
zones["crossing_s"] = [each.crossing_s.sum() for each in once]
times = pd.DataFrame({"crossings": table("5").sum(), "crossing_h": zones.crossing_s / 3600})
times["total_h"] = times.crossings * times.crossing_h
report.table("Table 5 zones", zones)
report.table("Table 6", times.rename_axis("unit"))
report.values(**zones[["width_mw", "crossing_s"]], **times, show=False)
report.values(quickest_s=zones.crossing_s.min(), slowest_s=zones.crossing_s.max())

# %% [markdown]
# ## How Tables 1 to 3 relate
#
# Table 3's gain is the difference of its two efficiencies. The other two comparisons are ours: the
# report does not claim that the units' loads times their utilisations add up to the plant's load, or
# that Tables 2 and 3 give the same efficiency.

# %%
units, months, gains = table("1"), table("2"), table("3")
shares = units.filter(like="load").to_numpy() * units.filter(like="utilisation") / 100
checks = pd.DataFrame(
    {
        "units_load_mw": shares.sum(axis=1),
        "table_2_load_mw": months.load_mw,
        "gain_pct": gains.control_pct - gains.equal_pct,
        "table_3_gain_pct": gains.gain_pct,
        "control_pct": gains.control_pct,
        "table_2_efficiency_pct": months.efficiency_pct,
    }
)
report.table("arithmetic", checks, digits=3)
report.values(**checks[["units_load_mw", "gain_pct", "control_pct"]], show=False)
report.values(mean_gain_pct=gains.gain_pct.mean(), same_loads=gains.load_mw.equals(months.load_mw))

# %% [markdown]
# ## What it means
#
# The crossing tables are right to their last digit. The gains average 2.4 points where the text says
# 2.3. In June, July and December the units on automatic control add up to less than the plant, as they
# would if some load was carried off automatic control. Table 2's efficiencies are below Table 3's. The
# second table is computed from the flow curves, and the first may come from the plant's meters.
#
# ## What to try
#
# 1. Set `head_ft` to 460. Which unit's curve changes most at low load, and would you trust it there?
# 2. Halve `ramp_mw_per_s`. How many hours does unit 1 then spend crossing?
