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
# a `load` file it is compared with a simple rule. The `objective` is the report's `weights`, the
# `energy` kept in the river, or the `revenue` at your `prices`.
# `docs/studies/cascade_schedule.md` describes the `cascade` file and the other inputs.

# %%
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd
from tqdm import tqdm

from hydrolab import InputError, mpc
from hydrolab.cascade import BASELINES, River, compare, ramping_score
from hydrolab.cascade import baseline as run_baseline
from hydrolab.datasets.changes import with_changes
from hydrolab.datasets.hamann2015 import mid_columbia, stand_in_scenario
from hydrolab.estimation import replay_history
from hydrolab.plots import subplots
from hydrolab.plots.hamann2015 import by_dam, trace
from hydrolab.records import reading_options
from hydrolab.records.cascade_file import read_cascade
from hydrolab.records.cascade_records import read_period
from hydrolab.records.cascade_series import read_demand, read_inflows, read_prices
from hydrolab.records.dam_records import check_areas
from hydrolab.report import Report, rounded

# %% tags=["parameters"]
records: Optional[Path] = None  # Folder of the dams' records
start: Optional[str] = None  # Start in the records, load or prices, such as 2013-03-02
days: Optional[float] = None  # Length; unset, the whole file or else 1 (days) in [0.04, 3660]
cascade: Optional[Path] = None  # TOML file of the dams; unset, Grand Coulee to Priest Rapids
load: Optional[Path] = None  # File of the load (MW)
column: Optional[str] = None  # The load's column, if the file has several
unit: Optional[str] = None  # The load's unit, if its header has none
inflow: Optional[Path] = None  # File of natural inflows, with a column per dam (m3/s)
inflow_column: Optional[str] = None  # The one inflow column to use, if others are not inflows
inflow_unit: Optional[str] = None  # The inflows' unit, if their headers have none
objective: str = "weights"  # What the controller seeks in {weights, energy, revenue}
prices: Optional[Path] = None  # File of the prices of energy (per MWh)
price_column: Optional[str] = None  # The prices' column, if the file has several
price_unit: Optional[str] = None  # The prices' unit, if their header has none, such as $/kWh
water_value: Optional[float] = None  # Of water left; unset, the mean price (per MWh) in [0, inf)
horizon_h: float = 4.0  # Horizon, raised to 24 for revenue (h) in [0.25, 168]
step_min: Optional[int] = None  # Time between plans; unset, 5, or 60 for revenue (min) in [1, 240]
grid: str = "uniform"  # Even steps, or the quick option in {uniform, coarse}
baseline: str = "hold"  # Reference where there is no record in {hold, full, middle}
keep_spill: bool = True  # Whether recorded spill is required, as for fish
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The task
#
# It starts from the records or the built-in example. A `load` or `inflow` file replaces that part.
# The period is that of the load, or else of the records, or else of the prices.

# %%
reading = reading_options(globals())
for_revenue = objective == "revenue"
main = ["revenue", "revenue_gain_pct"] if for_revenue else ["energy_gain_pct", "unserved_mwh"]
basis = "records" if records or load or (prices and cascade) else "stand-in"
report = Report(out, basis=basis, main=[*main, "breaches"])
settings = mpc.Settings(
    horizon_h=horizon_h,
    step_min=step_min or (60 if for_revenue else 5),
    grid=grid,
    objective=objective,
    water_value_per_mwh=water_value,
)
river = read_cascade(cascade) if cascade else mid_columbia(true_lake=bool(records))
river = with_changes("cascade", river, globals())
if for_revenue and not prices:
    raise InputError("The revenue objective needs prices: give a file of them as prices.")
if start and not (records or load or prices):
    raise InputError("start picks a period of records, of a load or of prices: give one of them.")

# %%
row_min, first, recorded, market = 60, start, None, None
price_options = {"column": price_column, "unit": price_unit, **reading}
minutes = 60 * max(round(24 * (days or 1)), 1)
times = pd.date_range("2013-03-02 01:00", periods=minutes // 60, freq="h")
if load:
    demand = read_demand(load, start, days, column=column, unit=unit, **reading)
    times, row_min, minutes = demand.times, demand.step_min, demand.load_mw.size
    first = times[0] if isinstance(times, pd.DatetimeIndex) else start
    report.notice(demand.notes)
elif prices and not records:
    market = read_prices(prices, start, days, **price_options)
    times, row_min, minutes = market.times, market.step_min, market.price_per_mwh.size
    first = times[0] if isinstance(times, pd.DatetimeIndex) else start

# %%
if records:
    period = read_period(records, river, first, np.ceil(minutes / 60) / 24, **reading)
    if river != mid_columbia(true_lake=True):
        for warning in check_areas(records, river, period.times[0], **reading):
            report.notice(warning)
    history = replay_history(river, period.measured, period.power_mw, correct="inflow")
    river, scenario = history.cascade, history.scenario
    if period.power_mw is not None:
        scenario = replace(scenario, load_mw=period.power_mw.sum(axis=1))
    if not keep_spill:
        scenario = replace(scenario, required_spill_m3s=0)
    if not load:
        times, first = period.times, period.times[0] - pd.Timedelta(hours=1)
    if not (load or inflow):
        recorded = history.trajectory
    report.table("widened_limits", history.widened_limits, rows=0)
    for note in period.notes + history.notes:
        report.notice(note)
    if not cascade:
        report.notice("Grand Coulee's area is 279 km2, from its records, and not the report's 63.")
    report.notice("Recorded spill is " + ("required." if keep_spill else "free to be avoided."))
    del period, history  # a year of them is large
else:
    scenario = stand_in_scenario(minutes / 1440, river)
    if not (load or for_revenue):
        report.notice("The load is a stand-in: the shape of a March day on the Mid-Columbia.")

# %%
natural = scenario.inflow_m3s[:minutes]
if inflow:
    options = {"column": inflow_column, "unit": inflow_unit, **reading}
    given, notes = read_inflows(inflow, river, first, minutes, **options)
    natural = np.where(np.isnan(given), natural, given)
    report.notice(notes)
if prices:
    market = market or read_prices(prices, first, minutes=minutes, **price_options)
    report.notice(market.notes)
scenario = replace(
    scenario,
    price_per_mwh=market.price_per_mwh if prices else None,
    load_mw=demand.load_mw if load else scenario.load_mw,
    inflow_m3s=natural,
    required_spill_m3s=scenario.required_spill_m3s[:minutes],
    earlier_outflow_m3s=scenario.earlier_outflow_m3s if records or not (load or inflow) else None,
)
if for_revenue and not (records or load):
    flow = scenario.inflow_m3s.mean(axis=0).cumsum()
    flow = flow.clip(river["min_turbine_m3s"], river["max_turbine_m3s"])
    steady_mw = River(river, scenario).power_mw(flow, 0 * flow).sum()
    scenario = replace(scenario, load_mw=np.full(minutes, steady_mw), earlier_outflow_m3s=None)
    report.notice(
        f"The simple rules hold a steady {rounded(steady_mw)} MW, as the mean inflows give."
    )
if not records:
    means = zip(river.codes, natural.mean(axis=0), scenario.start_forebay_m, strict=True)
    listed = "; ".join(f"{code} {rounded(flow)} m3/s, {level:g} m" for code, flow, level in means)
    report.notice(f"Mean natural inflows and start levels: {listed}.")

# %% [markdown]
# ## The schedule
#
# Each minute the plan is rebalanced to meet the load, which hides the error of its linear model.
# `max_power_error_mw` is the error had the planned flows been applied unchanged. A limit that could
# not be kept is listed, and does not stop the run.

# %%
quiet = minutes <= 1440
with tqdm(desc="Scheduling", total=minutes, unit="min", unit_scale=True, disable=quiet) as bar:
    loop = mpc.closed_loop(river, scenario, settings, progress=bar.update)
run, breaches = loop.trajectory, loop.trajectory.breaches(settings.step_min)
results = {
    "energy_mwh": run.energy_mwh,
    "unserved_mwh": run.unserved_mwh,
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
        f"Breach at {each.dam}: {each.limit}, by up to {rounded(each.worst, 3)} {each.unit}, "
        f"for {rounded(each.hours, 3)} h from hour {rounded(each.first_h, 3)}."
    )
if results["unsolved_steps"]:
    report.notice("In some steps neither solver found a plan, and each dam passed its inflow.")

# %%
stamps = times if isinstance(times, pd.DatetimeIndex) else times / pd.Timedelta(hours=1)
report.table("trajectory", run.to_frame(row_min).set_axis(pd.Index(stamps, name="time")), rows=0)

# %% [markdown]
# ## The gain
#
# Extra generation, plus the energy of the extra water in the pools and between them at the end, less
# any extra load that went unserved. The gain depends on what it is compared with, so every
# reference is shown. `energy_gain_pct` is over the first.
#
# With prices, the revenue gained counts that extra water too, at the stated `water_value`.


# %%
def account(other):
    """The controller's run less another."""
    with warnings.catch_warnings(action="ignore"):  # unserved load gets a notice below
        found = compare(run, other)
    row = {
        "generation_mwh": found.generation_mwh,
        "pools_mwh": found.pond_mwh[-1].sum(),
        "transit_mwh": found.transit_mwh,
        "gain_pct": found.gain_pct,
        "its_breaches": len(other.breaches()),
        "its_unserved_mwh": found.reference_unserved_mwh,
    }
    if prices:
        price, earned = scenario.price_per_mwh, other.revenue(scenario.price_per_mwh)
        extra = run.revenue(price) - earned + settings.water_value(price) * found.stored_mwh
        row["its_revenue"] = earned
        row["revenue_gain_pct"] = 100 * extra / abs(earned) if earned else np.nan
    return row


name, reference = "record", recorded
accounts = {name: account(recorded)} if recorded else {}
rules = sorted(BASELINES, key=lambda rule: rule != baseline)
for rule in tqdm(rules, desc="Simple rules", unit="rule", disable=quiet):
    other = run_baseline(river, scenario, rule)
    accounts[rule] = account(other)
    if reference is None:
        name, reference = rule, other
gains = pd.DataFrame.from_dict(accounts, orient="index").rename_axis("reference")
report.table("gains", gains, rows=0)
places = {key: 2 if key.endswith("_pct") else -1 for key in gains if key != "its_breaches"}
print((gains.round(places) + 0).to_string())
report.values(
    energy_gain_pct=gains.gain_pct[name],
    gain_pct=gains.gain_pct,
    revenue=run.revenue(scenario.price_per_mwh) if prices else None,
    revenue_gain_pct=gains.revenue_gain_pct[name] if prices else None,
    water_value_per_mwh=settings.water_value(scenario.price_per_mwh) if prices else None,
    ramping_score=pd.Series(ramping_score(run.turbine_m3s), river.codes),
    reference_ramping_score=pd.Series(ramping_score(reference.turbine_m3s), river.codes),
    show=False,
)

# %%
if run.unserved_mwh:
    share = 100 * run.unserved_mwh / (run.load_mw.sum() / 60)
    report.notice(
        f"The controller left {rounded(run.unserved_mwh)} MWh unserved, {share:.2g}% of the load. The "
        "gains are charged for it, so they do not measure efficiency alone."
    )
for rule, unserved in gains.its_unserved_mwh[gains.its_unserved_mwh > 0].items():
    report.notice(
        f"The {rule!r} rule left {rounded(unserved)} MWh unserved. The gain over it counts that, so it "
        "does not measure efficiency alone."
    )
losses = gains.gain_pct[gains.gain_pct < -0.005]
if len(losses) and not (for_revenue or run.unserved_mwh):
    listed = ", ".join(f"{-pct:.2f}% against {other!r}" for other, pct in losses.items())
    advice = 'The weights do not seek the most energy: try objective="energy". '
    report.notice(
        f"This schedule loses energy: {listed}. {advice if objective == 'weights' else ''}"
        "Filling pools costs energy at first, so judge the gain over five days or more."
    )
if prices:
    stored = gains.pools_mwh[name] + gains.transit_mwh[name]
    report.notice(
        f"The river ends with {abs(stored):,.0f} MWh {'more' if stored >= 0 else 'less'} in store "
        f"than under {name!r}. The revenue gain values that at "
        f"{rounded(settings.water_value(scenario.price_per_mwh))} per MWh (water_value). The "
        "references do not follow the prices."
    )

# %%
figure, (top, bottom) = subplots(2, sharex=True, height=4.6)
top.set(ylabel="Power (MW)")
bottom.set(xlabel="Time (h)")
if for_revenue:
    trace(top, reference.power_mw.sum(axis=1), color="#999999", label=f"Reference ({name})")
    trace(top, run.power_mw.sum(axis=1), label="Controller")
    trace(bottom, scenario.price_per_mwh, color="black", label="Price")
    value = settings.water_value(scenario.price_per_mwh)
    bottom.axhline(value, color="#D55E00", linestyle="--", linewidth=1, label="Value of water")
    bottom.set(ylabel="Price (per MWh)")
else:
    planned_error_mw = loop.planned_error_mw.repeat(settings.step_min)[:minutes]
    trace(top, run.load_mw, color="#999999", linewidth=3, label="Load")
    trace(top, run.power_mw.sum(axis=1), label="Generation")
    trace(bottom, planned_error_mw, label="Planned flows, unchanged")
    trace(bottom, run.load_error_mw, label="As simulated")
    bottom.set(ylabel="Generation less load (MW)")
for axes in (top, bottom):
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.1)
report.figure("load", figure, "Following the prices" if for_revenue else "Meeting the load")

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
# more, and against more than one reference. A gain in revenue is a ceiling, since the controller
# knows the prices in advance and its output does not move them.
