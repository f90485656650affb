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
# # Dispatch of your own powerhouse
#
# How much water would your plant save if each set-point were shared exactly, and how often would the
# units cross their rough zones? This study applies the priorities of Bechtel and Fabbri (2014): meet
# the set-point, then put the fewest units in an exclusion zone, then use the least water. It compares
# the answer with what your plant really did, or else with equal loading of the same units.
#
# Give it a `plant` file, and either the `recorded` power of each unit, or `setpoints` and a head. With
# no files it runs Yellowtail for a synthetic week.
# The manual's page on this study gives the formats.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import InputError, dispatch
from hydrolab.datasets.bechtel2014 import stand_in_setpoints, yellowtail
from hydrolab.datasets.changes import with_changes
from hydrolab.dispatch import CFS_M3S, FOOT_M, Status
from hydrolab.plots.bechtel2014 import plant_series, recorded_notes, summary, unit_loads, unit_table
from hydrolab.records import reading_options
from hydrolab.records.plant_file import read_plant
from hydrolab.records.plant_measurements import read_recorded
from hydrolab.records.plant_series import read_head, read_setpoints, read_status
from hydrolab.report import Report

# %% tags=["parameters"]
setpoints: Optional[Path] = None  # Record of the plant's set-points
column: Optional[str] = None  # The set-points' column
unit: Optional[str] = None  # Their unit, if the header has none (MW by default)
plant: Optional[Path] = None  # Plant file, by default Yellowtail's
head_ft: float = 445.0  # Constant head, when none is measured (ft) in (0, inf)
head_m: Optional[float] = None  # Constant head in metres, in place of head_ft (m) in (0, inf)
head: Optional[Path] = None  # Record of the measured head
head_column: Optional[str] = None  # The head's column, in head or else in setpoints
online: Optional[Path] = None  # Record of each unit's status, by default all online
recorded: Optional[Path] = None  # Record of each unit's power and the head, to compare with
commit: bool = False  # Also choose the units, among those that are online
energy_price: float = 40.0  # With commit: value of water ($/MWh) in (0, inf)
start_cost: float = 0.0  # With commit: price of a start and its stop ($) in [0, inf)
crossing_cost: float = 0.0  # With commit: price of a zone crossing ($) in [0, inf)
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The plant and its duty

# %%
reading = reading_options(globals())
basis = "records" if setpoints or recorded else "stand-in"
report = Report(out, basis=basis, main=["water_saved_pct", "crossings", "unmet_steps"])
powerhouse = read_plant(plant) if plant else yellowtail()
powerhouse = with_changes("plant", powerhouse, globals())
if "setpoint" in powerhouse.names:
    raise InputError("A unit may not be named 'setpoint': the schedule has a column of that name.")
if not plant:
    report.notice("No plant was given: these are Yellowtail's four units of 62.5 MW.")
if recorded and (setpoints or head or head_column or online):
    raise InputError(
        "recorded gives the set-points, the head and the units online. Leave out setpoints, head, "
        "head_column and online."
    )
if head_m and (head or head_column):
    raise InputError("Give either head_m or a measured head, not both.")
heads_m = head_m or head_ft * FOOT_M
stated = f"{head_m:g} m" if head_m else f"{head_ft:g} ft"
steady_head = f"The head is taken as {stated} throughout (see head_ft and head_m)."

# %%
status, base_mw = np.array(Status.GENERATING), None
if recorded:
    record = read_recorded(recorded, powerhouse.names, **reading)
    report.notice(record.notes)
    if record.head_m is None:
        report.notice(steady_head)
    elif head_m:
        raise InputError("recorded has the head, so leave out head_m.")
    else:
        heads_m = record.head_m
    step_s = record.step_s
    real = dispatch.as_recorded(
        powerhouse, record.power_mw, heads_m, record.flow_m3s, step_s=step_s
    )
    wanted = pd.Series(real.schedule.setpoint_mw, record.power_mw.index[real.kept])
    heads_m, status = real.schedule.head_m, real.schedule.status
elif setpoints:
    record = read_setpoints(setpoints, column, unit=unit, **reading)
    wanted, step_s = record.series, record.step_s
    report.notice(record)
else:
    wanted, step_s = stand_in_setpoints(np.random.default_rng(0))[0].iloc[: 7 * 144], 600.0
    report.notice(
        "No set-points were given: this is a stand-in for Yellowtail's first week of May."
    )

# %%
if head or (head_column and setpoints):
    heads_m, done = read_head(head or setpoints, wanted.index, head_column, **reading)
    report.notice(done)
elif head_column:
    raise InputError("head_column needs a file to look in: give head or setpoints.")
elif not recorded:
    report.notice(steady_head)
if online:
    status, base_mw, done = read_status(online, wanted.index, powerhouse.names, **reading)
    report.notice(done)
elif setpoints and not commit:
    report.notice(
        "Every unit is taken to be online throughout, which flatters the saving if your plant stops "
        "units. Give online, or recorded to compare with what it really did."
    )

# %% [markdown]
# ## The schedule
#
# Without `commit`, every unit that is online stays so, and idles on its no-load flow when it is not
# needed. With it, those units may also be stopped, within their least up and down times.

# %%
duty = {"setpoint_mw": wanted, "head_m": heads_m, "base_mw": base_mw, "step_s": step_s}
if commit:
    prices = dispatch.Prices(energy_price, start_cost, crossing_cost)
    free = np.where(status == Status.GENERATING, Status.AUTO, status)
    best = dispatch.commit(powerhouse, status=free, prices=prices, **duty)
else:
    best = dispatch.dispatch(powerhouse, status=status, **duty)
    if start_cost or crossing_cost:
        report.notice("start_cost and crossing_cost are used only with commit.")
equal = dispatch.equal_loading(powerhouse, status=best.status, **duty)

# %%
if best.unmet.any():
    worst = abs(best.shortfall_mw).argmax()
    report.notice(
        f"{best.unmet.sum():,} of {len(wanted):,} set-points cannot be met, and get the nearest output "
        f"that can. The worst, at {wanted.index[worst]}, asks for {wanted.iloc[worst]:.6g} MW and "
        f"gets {best.unit_mw[worst].sum():.6g} MW."
    )
if best.in_zone.any():
    report.notice(f"At {best.in_zone.any(axis=1).sum():,} steps a unit has to run in its zone.")
if commit and len(powerhouse.units) > 6:
    report.notice("Above six units they are committed from a priority list, which is not exact.")
elif commit and not best.proven.any():
    report.notice("The least up and down times were lengthened a little, to keep the search small.")
elif not best.proven.all():
    report.notice(f"At {(~best.proven).sum():,} steps the least water was sought but not proven.")

# %%
schedules = {"Equal loading": equal, "Dispatch": best}
if recorded:
    schedules = {"Recorded": real.schedule} | schedules
baseline = next(iter(schedules.values()))
met = ~(baseline.unmet | best.unmet)
methods = summary(schedules, compared=met)
if not met.all():
    report.notice(f"The saving is over the {met.sum():,} steps at which the set-point is met.")
if recorded:
    report.notice(recorded_notes(real, methods.water_saved_pct["Dispatch"]))
    report.values(
        recorded_efficiency_pct=100 * baseline.mean_efficiency,
        rows_left_out=(~real.kept).sum(),
        curve_error_pct=real.curve_error_pct,
        show=False,
    )
report.table("methods", methods, caption="Water saved is against the first row.")
report.values(
    mean_efficiency_pct=100 * best.mean_efficiency,
    equal_loading_efficiency_pct=100 * equal.mean_efficiency,
    water_saved_pct=methods.water_saved_pct["Dispatch"],
    water_m3=best.water_m3,
    crossings=best.crossings.sum(),
    starts=best.starts.sum(),
    unmet_steps=best.unmet.sum(),
    unmet_mwh=abs(best.shortfall_mw[best.unmet]).sum() * step_s / 3600,
    in_zone_steps=best.in_zone.any(axis=1).sum(),
    show=False,
)
report.table("units", unit_table(best))

# %%
schedule = best.to_frame().set_axis(wanted.index).filter(regex="_mw$")
schedule["flow_cfs"], schedule["equal_flow_cfs"] = best.flow_m3s / CFS_M3S, equal.flow_m3s / CFS_M3S
schedule["head_ft"], schedule["efficiency_pct"] = best.head_m / FOOT_M, 100 * best.efficiency
schedule["unmet"], schedule["units_in_zone"] = best.unmet.astype(int), best.in_zone.sum(axis=1)
if recorded:
    schedule["recorded_flow_cfs"] = baseline.flow_m3s / CFS_M3S
states = pd.DataFrame(best.status, wanted.index, powerhouse.names)
report.table("schedule", schedule.rename_axis("time"), rows=0)
report.table("status", states.rename_axis("time"), rows=0)

# %% [markdown]
# The figures show the first 1,008 steps, a week at ten minutes, and the first six units.

# %%
first = slice(1008)
output = {"Set-point": wanted, "Output": best.delivered_mw}
percent = {name: each.efficiency for name, each in schedules.items()}
panels = {
    "Power (MW)": pd.DataFrame(output).iloc[first],
    "Efficiency (%)": 100 * pd.DataFrame(percent, wanted.index).iloc[first],
}
report.figure("plant", plant_series(panels), "The plant's output and efficiency")
figure = unit_loads(best, wanted.index, range(len(powerhouse.units))[:6], first)
report.figure("units", figure, "Each unit's load and exclusion zones")

# %% [markdown]
# ## What it means
#
# Only a saving against the `recorded` loading says what your plant could gain, since operators seldom
# load every unit equally. A large saving comes from loading few units fully and idling the rest, so it
# is only as good as the flow curves near no load. If yours were not measured there, give the units a
# `min_mw`. The saving can be negative, because keeping out of the zones costs water.
#
# ## What to try
#
# 1. Set `commit` to true. How much of the water went to idling units?
# 2. Then set `crossing_cost` to 10 and `start_cost` to 50. What does the quieter schedule cost?
