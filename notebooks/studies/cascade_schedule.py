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
# # Schedule a chain of dams
#
# How should several dams on one river share a load, and what does coordinating them gain? This study
# runs the predictive controller of Hamann (2015) against a nonlinear one-minute simulator.
#
# With `records` it meets the dams' recorded output, and is compared with what they really did. With
# a `load` file it is compared with a simple rule. `docs/studies/cascade_schedule.md` describes the
# `cascade` file and the other inputs.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import InputError, mpc
from hydrolab.cascade import BASELINES, compare, ramping_score
from hydrolab.cascade import baseline as run_baseline
from hydrolab.datasets.changes import with_changes
from hydrolab.datasets.hamann2015 import mid_columbia, stand_in_scenario
from hydrolab.estimation import replay_history
from hydrolab.plots import subplots
from hydrolab.plots.hamann2015 import by_dam, trace
from hydrolab.records import reading_options
from hydrolab.records.cascade_file import read_cascade
from hydrolab.records.cascade_records import read_period
from hydrolab.records.cascade_series import read_demand, read_inflows
from hydrolab.report import Report

# %% tags=["parameters"]
records: Optional[Path] = None  # Folder of the dams' records
start: Optional[str] = None  # Start in the records or the load file, such as 2013-03-02
days: Optional[float] = None  # Length; unset, the whole load file or else 1 (days) in [0.04, 366]
cascade: Optional[Path] = None  # TOML file of the dams; unset, Grand Coulee to Priest Rapids
load: Optional[Path] = None  # File of the load (MW)
column: Optional[str] = None  # The load's column, if the file has several
unit: Optional[str] = None  # The load's unit, if its header has none
inflow: Optional[Path] = None  # File of natural inflows, with a column per dam (m3/s)
inflow_column: Optional[str] = None  # The one inflow column to use, if others are not inflows
inflow_unit: Optional[str] = None  # The inflows' unit, if their headers have none
horizon_h: float = 4.0  # Horizon (h) in [0.25, 48]
grid: str = "uniform"  # Even steps of 5 minutes, or the quick option in {uniform, coarse}
baseline: str = "hold"  # Reference where there is no record in {hold, full, middle}
keep_spill: bool = True  # Whether recorded spill is required, as for fish
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The task
#
# It starts from the records or the built-in example. A `load` or `inflow` file replaces that part.

# %%
reading = reading_options(globals())
report = Report(out, basis="records" if records or load else "stand-in")
river = read_cascade(cascade) if cascade else mid_columbia(true_lake=bool(records))
river = with_changes("cascade", river, globals())
if start and not (records or load):
    raise InputError("start picks a period of records or of a load file: give one of them.")
step_min, first, references = 60, start, {}
minutes = 60 * max(round(24 * (days or 1)), 1)
times = pd.date_range("2013-03-02 01:00", periods=minutes // 60, freq="h")
if load:
    demand = read_demand(load, start, days, column=column, unit=unit, **reading)
    times, step_min, minutes = demand.times, demand.step_min, demand.load_mw.size
    first = times[0] if isinstance(times, pd.DatetimeIndex) else start
    report.notice(demand.notes)

# %%
if records:
    period = read_period(records, river, first, np.ceil(minutes / 60) / 24, **reading)
    history = replay_history(river, period.measured, period.power_mw, correct="inflow")
    river, scenario = history.cascade, history.scenario
    if period.power_mw is not None:
        scenario = replace(scenario, load_mw=period.power_mw.sum(axis=1))
    if not keep_spill:
        scenario = replace(scenario, required_spill_m3s=0)
    if not load:
        times, first = period.times, period.times[0] - pd.Timedelta(hours=1)
    if not (load or inflow):
        references["record"] = history.trajectory
    for note in period.notes + history.notes:
        report.notice(note)
    if not cascade:
        report.notice("Grand Coulee's area is 279 km2, from its records, and not the report's 63.")
    report.notice("Recorded spill is " + ("required." if keep_spill else "free to be avoided."))
else:
    scenario = stand_in_scenario(minutes / 1440, river)
    if not load:
        report.notice("The load is a stand-in: the shape of a March day on the Mid-Columbia.")

# %%
natural = scenario.inflow_m3s[:minutes]
if inflow:
    options = {"column": inflow_column, "unit": inflow_unit, **reading}
    given, notes = read_inflows(inflow, river, first, minutes, **options)
    natural = np.where(np.isnan(given), natural, given)
    report.notice(notes)
scenario = replace(
    scenario,
    load_mw=demand.load_mw if load else scenario.load_mw,
    inflow_m3s=natural,
    required_spill_m3s=scenario.required_spill_m3s[:minutes],
    earlier_outflow_m3s=scenario.earlier_outflow_m3s if records or not (load or inflow) else None,
)
if not records:
    means = zip(river.codes, natural.mean(axis=0), scenario.start_forebay_m, strict=True)
    listed = "; ".join(f"{code} {flow:.4g} m3/s, {level:g} m" for code, flow, level in means)
    report.notice(f"Mean natural inflows and start levels: {listed}.")

# %% [markdown]
# ## The schedule
#
# Each minute the plan is rebalanced to meet the load, which hides the error of its linear model.
# `max_power_error_mw` is the error had the planned flows been applied unchanged. A limit that could
# not be kept is listed, and does not stop the run.

# %%
loop = mpc.closed_loop(river, scenario, mpc.Settings(horizon_h, grid=grid))
run, breaches = loop.trajectory, loop.trajectory.breaches()
results = {
    "energy_mwh": run.energy_mwh,
    "max_power_error_mw": np.abs(loop.planned_error_mw).max(),
    "max_load_error_mw": np.abs(run.load_error_mw).max(),
    "max_forebay_violation_m": run.forebay_violation_m.max(),
    "max_relaxation_gap_mw": loop.gap_mw.max(),
    "repaired_steps": loop.repaired.sum(),
    "unsolved_steps": loop.solvers.count("none"),
    "breaches": len(breaches),
}
report.values(**results, show=False)
print(pd.Series(results).round(1).to_string())
report.table("breaches", breaches, rows=30 * bool(len(breaches)))
for each in breaches.itertuples():
    report.notice(
        f"Breach at {each.dam}: {each.limit}, by up to {each.worst:.3g} {each.unit}, "
        f"for {each.hours:.3g} h from hour {each.first_h:.3g}."
    )
if results["unsolved_steps"]:
    report.notice("In some steps neither solver found a plan, and each dam passed its inflow.")

# %%
stamps = times if isinstance(times, pd.DatetimeIndex) else times / pd.Timedelta(hours=1)
report.table("trajectory", run.to_frame(step_min).set_axis(pd.Index(stamps, name="time")), rows=0)

# %% [markdown]
# ## The gain
#
# Extra generation, plus the energy of the extra water in the pools and between them at the end. The
# reference decides it, so all are shown. `energy_gain_pct` is over the first.

# %%
for rule in sorted(BASELINES, key=lambda rule: rule != baseline):
    references[rule] = run_baseline(river, scenario, rule)
accounts = {name: compare(run, each) for name, each in references.items()}
gains = pd.DataFrame(
    [
        (a.generation_mwh, a.pond_mwh[-1].sum(), a.transit_mwh, a.gain_pct, len(each.breaches()))
        for a, each in zip(accounts.values(), references.values(), strict=True)
    ],
    index=pd.Index(accounts, name="reference"),
    columns=["generation_mwh", "pools_mwh", "transit_mwh", "gain_pct", "its_breaches"],
)
report.table("gains", gains, rows=0)
print((gains.round(dict(zip(gains, (-1, -1, -1, 2), strict=False))) + 0).to_string())
name, reference = next(iter(references.items()))
report.values(
    energy_gain_pct=gains.gain_pct.iloc[0],
    gain_pct=gains.gain_pct,
    ramping_score=pd.Series(ramping_score(run.turbine_m3s), river.codes),
    reference_ramping_score=pd.Series(ramping_score(reference.turbine_m3s), river.codes),
    show=False,
)

# %%
figure, (top, bottom) = subplots(2, sharex=True, height=4.6)
trace(top, run.load_mw, color="#999999", linewidth=3, label="Load")
trace(top, run.power_mw.sum(axis=1), label="Generation")
trace(bottom, loop.planned_error_mw.repeat(5)[:minutes], label="Planned flows, unchanged")
trace(bottom, run.load_error_mw, label="As simulated")
top.set(ylabel="Power (MW)")
bottom.set(xlabel="Time (h)", ylabel="Generation less load (MW)")
top.legend()
bottom.legend()
report.figure("load", figure, "Meeting the load")

name = "Replayed record" if name == "record" else f"Baseline ({name})"
for what, axis, title in (
    ("forebay_m", "Forebay (m)", "Forebays"),
    ("turbine_m3s", "Turbine flow (m³/s)", "Turbine flows"),
    ("spill_m3s", "Spill (m³/s)", "Spill"),
):
    pair = {name: getattr(reference, what), "Controller": getattr(run, what)}
    if max(values.max() for values in pair.values()) > 0.01 or what != "spill_m3s":
        report.figure(title, by_dam(river, pair, axis, limits=what == "forebay_m"), title)

# %% [markdown]
# ## Reading the result
#
# The controller first draws on the large pools to fill the small ones. That costs energy at once and
# repays it through higher heads, so a single day can show a loss. Judge the gain over five days or
# more, and against more than one reference.
