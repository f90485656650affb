# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Schedule the dams of a river
#
# How should the dams of a river share a load, and what does coordinating them gain? This study runs
# the predictive controller of Hamann (2015) against a nonlinear one-minute simulator.
#
# With `records` it meets the dams' recorded output, and is compared with what they really did. With
# a `load` file it is compared with a simple rule. The `objective` is the `energy` kept in the river,
# the report's `weights`, or the `revenue` at your `prices`.
# `docs/studies/cascade_schedule.md` describes the `cascade` file and the other inputs.

# %%
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Optional, Union

import numpy as np
import pandas as pd
from tqdm import tqdm

from hydrolab import InputError, mpc
from hydrolab.cascade import BASELINES, River, compare, ramping_score
from hydrolab.cascade import baseline as run_baseline
from hydrolab.cascade.foresight import band_m
from hydrolab.cascade.limits import limit_columns, overlaid
from hydrolab.datasets.changes import with_changes
from hydrolab.datasets.hamann2015 import RIVERS, named_cascade, recorded_limits, stand_in_scenario
from hydrolab.estimation import replay_history
from hydrolab.plots import COLOURS, subplots
from hydrolab.plots.hamann2015 import by_dam, trace
from hydrolab.records import reading_options
from hydrolab.records.cascade_records import read_period
from hydrolab.records.cascade_series import (
    has_dates,
    limits_by_minute,
    minute_steps,
    read_demand,
    read_inflows,
    read_limits,
    read_prices,
)
from hydrolab.records.dam_records import check_areas
from hydrolab.records.weekly import read_water_value
from hydrolab.report import Report, rounded

# %% tags=["parameters"]
records: Optional[Path] = None  # Folder of the dams' records
start: Optional[str] = None  # Start: a time in the records, load or prices, such as 2013-03-02
days: Optional[float] = None  # Length (days); unset, the whole file or else 1 in [0.04, 3660]
cascade: Optional[Path] = None  # River: a file, or {mid_columbia, lower_columbia, columbia_snake}
dams: Optional[list] = None  # Dams to schedule: their codes, such as ["wan", "prd"]; unset, all
limits: Optional[Path] = None  # Table of limits in time: columns such as wan_max_forebay_m
load: Optional[Path] = None  # File of the load (MW)
column: Optional[str] = None  # The load's column: needed if the file has several
unit: Optional[str] = None  # The load's unit: needed if its header has none
inflow: Optional[Path] = None  # File of natural inflows (m3/s): a column per dam
inflow_column: Optional[str] = None  # The inflow's column: needed if others are not inflows
inflow_unit: Optional[str] = None  # The inflows' unit: needed if their headers have none
objective: str = "energy"  # What the controller seeks in {energy, weights, revenue}
prices: Optional[Path] = None  # File of the prices of energy (per MWh)
price_column: Optional[str] = None  # The prices' column: needed if the file has several
price_unit: Optional[str] = None  # The prices' unit: such as $/kWh, if their header has none
water_value: Optional[Union[float, Path]] = None  # Water value (per MWh), or a table in [0, inf)
horizon_h: Optional[float] = None  # Horizon (h); unset, 4, or 24 for revenue in [0.25, 168]
step_min: Optional[int] = None  # Time between plans (min); unset, 5, or 60 for revenue in [1, 240]
grid: Optional[str] = None  # Steps of a plan: even if unset, or quick in {uniform, coarse}
baseline: str = "hold"  # Simple rule to compare with: used without a record in {hold, full, middle}
keep_spill: bool = True  # Recorded spill is required: as for fish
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
main = {"energy_gain_pct": "Energy gained (%)", "unserved_mwh": "Load not served (MWh)"}
if for_revenue:
    main = {"revenue": "Revenue", "revenue_gain_pct": "Revenue gained (%)"}
built_in = not cascade or cascade in RIVERS
basis = "records" if records or load or (prices and not built_in) else "stand-in"
report = Report(out, basis=basis, main=main | {"breaches": "Limits broken"})
step = step_min or (60 if for_revenue else 5)
settings = mpc.Settings(horizon_h, step, grid or "uniform", objective=objective)
value_table = None if isinstance(water_value, int | float | None) else water_value
if not prices and (for_revenue or water_value is not None):
    raise InputError("The revenue objective and water_value need prices: give a file as prices.")
if start and not (records or load or prices or limits):
    raise InputError("start picks a period of records, a load, prices or limits: give one of them.")

whole = with_changes("cascade", named_cascade(cascade, records=bool(records)), globals())
codes = None if dams is None else [str(code).lower() for code in dams]
if codes and not records:  # the dams that are left out pass their typical inflows
    whole = whole.changed(inflow_m3s=stand_in_scenario(1, whole).inflow_m3s[0])
river = whole if codes is None else whole.part(codes)
settings.require_room_for(len(river))
for sentence in river.require_determined():
    report.notice(sentence)

# %%
row_min, first, recorded, market = 60, start, None, None
price_options = {"column": price_column, "unit": price_unit, **reading}
minutes = 60 * max(round(24 * (days or 1)), 1)
leading = load or (None if records else prices)  # the file that sets the period
dates_others = leading and (records or limits or value_table) and not has_dates(leading, **reading)
own_start = None if dates_others else start
if load:
    demand = read_demand(load, own_start, days, column=column, unit=unit, **reading)
    times, row_min, minutes = demand.times, demand.step_min, demand.load_mw.size
    report.notice(demand.notes)
elif leading:
    market = read_prices(prices, own_start, days, **price_options)
    times, row_min, minutes = market.times, market.step_min, market.price_per_mwh.size
else:
    began = minute_steps(start or "2013-03-02", minutes).start
    times = pd.date_range(began, periods=minutes // 60 + 1, freq="h")[1:]
if leading and isinstance(times, pd.DatetimeIndex):
    first = times[0]

# %%
if records:
    period = read_period(records, whole, first, np.ceil(minutes / 60) / 24, dams=codes, **reading)
    if not built_in or globals().get("system_changes"):
        for warning in check_areas(records, period.cascade, period.times[0], **reading):
            report.notice(warning)
    history = replay_history(period.cascade, period.measured, period.power_mw, correct="inflow")
    river, scenario, replayed = history.cascade, history.scenario, history.trajectory
    if not keep_spill:
        scenario = replace(scenario, required_spill_m3s=0)
    began = period.times[0] - pd.Timedelta(hours=1)
    if not load:
        times = period.times
    if not (load and isinstance(times, pd.DatetimeIndex)):
        first = began
    report.table("widened_limits", history.widened_limits, rows=0)
    for note in period.notes + history.notes:
        report.notice(note)
    report.notice("Recorded spill is " + ("required." if keep_spill else "free to be avoided."))
    record_breaks = len(history.broken_limits)
    del period, history  # a year of them is large
else:
    scenario = stand_in_scenario(minutes / 1440, river)
    if not (load or for_revenue):
        report.notice("The load is a stand-in: the shape of a March day on the Mid-Columbia.")
clock = reading.get("timezone") if not records else "-08:00"  # the records are in standard time
steps = minute_steps(first, minutes, clock)

# %% [markdown]
# Limits may change in time. On records, a built-in river keeps the band that its operators kept in
# that season, and its outages. Those are ours, so they are widened to the record. Yours never are.

# %%
in_time = given = pd.DataFrame(index=pd.Index([], dtype=int))
if records and built_in:
    ours = limits_by_minute(recorded_limits(river), minute_steps(began, minutes))
    in_time = ours.dropna(axis=1, how="all").copy()
    for header in in_time:
        j, limit = limit_columns(river)[header]
        side, quantity = limit.split("_", 1)
        further = np.minimum if side == "min" else np.maximum
        reached = further.reduceat(getattr(replayed, quantity)[:, j], in_time.index)  # in each row
        in_time[header] = further(in_time[header], reached)
    if in_time.size:
        report.notice("The operators' seasonal bands and outages apply: see tables/limits.csv.")
if limits:
    given, notes = read_limits(limits, whole, **reading)
    given = limits_by_minute(given.filter(items=limit_columns(river)), steps)
    report.notice((*notes, f"{len(given)} row(s) of your limits hold during the run."))
in_time = overlaid(in_time, given)
if in_time.size:
    report.table("limits", in_time.rename_axis("minute"), rows=0)

# %%
natural = scenario.inflow_m3s[:minutes]
if inflow:
    options = {"column": inflow_column, "unit": inflow_unit, **reading}
    found, notes = read_inflows(inflow, river, steps, **options)
    natural = np.where(np.isnan(found), natural, found)
    report.notice(notes)
if prices:
    market = market or read_prices(prices, over=steps, **price_options)
    report.notice(market.notes)
scenario = replace(
    scenario,
    price_per_mwh=market.price_per_mwh if prices else None,
    load_mw=demand.load_mw if load else scenario.load_mw,
    inflow_m3s=natural,
    required_spill_m3s=scenario.required_spill_m3s[:minutes],
    earlier_outflow_m3s=scenario.earlier_outflow_m3s
    if records or not (leading or inflow)
    else None,
    limits=in_time,
)
if records and not (load or inflow):
    recorded = replace(replayed, limits=in_time)
if not records:
    means = zip(river.codes, natural.mean(axis=0), scenario.start_forebay_m, strict=True)
    listed = "; ".join(f"{code} {rounded(flow)} m3/s, {level:g} m" for code, flow, level in means)
    report.notice(f"Mean natural inflows and start levels: {listed}.")

no_load = for_revenue and not (records or load)
if no_load:  # each dam passes the natural flow, at the start's levels
    at_start, passing = River(river, scenario), natural @ river.upstream
    turbine = (passing - at_start.least_spill_m3s).clip(*at_start.limits.band("turbine_m3s"))
    spill = np.maximum(passing - turbine, at_start.least_spill_m3s)
    scenario = replace(scenario, load_mw=at_start.power_mw(turbine, spill).sum(axis=1))
    del at_start, passing, turbine, spill  # a year of them is large
    report.notice("There is no load, so the simple rules turn the natural flow into power.")
if value_table:
    if steps.start is None:
        raise InputError("A table of water values needs a date, and the run has none. Give start.")
    end = steps.start + pd.Timedelta(minutes=minutes)
    start_m = scenario.start_forebay_m
    water_value, sentence = read_water_value(value_table, river, start_m, end, **reading)
    report.notice(sentence)
settings = replace(settings, water_value_per_mwh=water_value)

# %% [markdown]
# ## The river
#
# Each branch has a column, and a pool lies under the middle of the dams that feed it.


# %%
def way_up(j):
    """The dams from the river's mouth up to this one."""
    return [k for k in reversed(river.order) if river.upstream[j, k]]


heads = sorted((j for j in range(len(river)) if not river.feeders(j)), key=way_up)
x, y = np.zeros(len(river)), river.upstream.sum(axis=1)
for j in river.order:
    feeders = [i for i, _ in river.feeders(j)]
    x[j] = x[feeders].mean() if feeders else heads.index(j)

figure, axes = subplots(height=min(0.8 + 0.62 * y.max(), 40))
axes.set(xlim=(-0.5, x.max() + 0.5), ylim=(0.5, y.max() + 0.5))
axes.set_axis_off()
box = {"boxstyle": "round,pad=0.3", "facecolor": "#E8F1F8", "edgecolor": COLOURS[0]}
arrow = {"arrowstyle": "-|>", "color": COLOURS[0], "shrinkA": 0, "shrinkB": 0}
size, half_box = min(9, 27 / (x.max() + 1)), 0.29
for j, (dam, k) in enumerate(zip(river.dams, river.below, strict=True)):
    label = dam.code if dam.name == dam.code else f"{dam.name} ({dam.code})"
    label += f"\n{rounded(dam.active_hm3, 3)} hm³, {rounded(dam.max_turbine_m3s, 3)} m³/s"
    axes.text(x[j], y[j], label, ha="center", va="center", size=size, bbox=box, parse_math=False)
    if k is not None:
        into = x[k] + 0.1 * (x[j] - x[k]), y[k] + half_box
        axes.annotate("", into, (x[j], y[j] - half_box), arrowprops=arrow, zorder=4)
        travel, side = f"  {river.release_delay_min[j]} min  ", "right" if x[j] < x[k] else "left"
        axes.text(x[j], y[j] - 0.55, travel, ha=side, va="center", size=size - 1)
drawn = pd.DataFrame(
    {
        "flows_into": ["" if k is None else river.codes[k] for k in river.below],
        "release_travel_min": river.release_delay_min,
        "active_hm3": river["active_hm3"],
        "max_turbine_m3s": river["max_turbine_m3s"],
    },
    pd.Index(river.codes, name="dam"),
)
title = "The river: active storage, full flow and travel times"
report.figure("river", figure, title, data=drawn, mark="")

# %% [markdown]
# ## The schedule
#
# Each minute the plan is rebalanced to meet the load, which hides the error of its linear model.
# `max_power_error_mw` is the error had the planned flows been applied unchanged. A limit that could
# not be kept is listed, and does not stop the run. Short plans can draw a pool down before a peak
# that they do not see, so if load goes unserved, the run is made again with plans of a day.

# %%
quiet = minutes <= 1440


def schedule(settings):
    with tqdm(desc="Scheduling", total=minutes, unit="min", unit_scale=True, disable=quiet) as bar:
        return mpc.closed_loop(river, scenario, settings, progress=bar.update)


loop = schedule(settings)
if objective == "energy" and horizon_h is None and (short_mwh := loop.trajectory.unserved_mwh):
    farther = schedule(replace(settings, horizon_h=24, grid=grid or "coarse"))
    if farther.trajectory.unserved_mwh < 0.99 * short_mwh:
        loop = farther
        report.notice(
            f"The plans look 24 h ahead, as those of 4 h left {rounded(short_mwh, 3)} MWh unserved."
        )
run, breaches = loop.trajectory, loop.trajectory.breaches(settings.step_min)
results = {
    "energy_mwh": run.energy_mwh,
    "unserved_mwh": run.unserved_mwh,
    "surplus_mwh": run.surplus_mwh,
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
        + " It starts outside, and is brought back gently."
        * (each.unit == "m" and not each.first_h)
    )
if results["unsolved_steps"]:
    report.notice("In some steps neither solver found a plan, and each dam passed its inflow.")

# %%
stamps = times if isinstance(times, pd.DatetimeIndex) else times / pd.Timedelta(hours=1)
report.table("trajectory", run.to_frame(row_min).set_axis(pd.Index(stamps, name="time")), rows=0)

# %% [markdown]
# ## The gain
#
# The gain is a balance of energy: extra generation, plus the energy of the extra water in the pools
# and between them at the end. Load that a run missed stands beside it. The gain depends on what it
# is compared with, so every reference is shown. `energy_gain_pct` is over the first.
#
# With prices, the revenue gained counts that extra water too, at the stated `water_value`.


# %%
def account(other):
    """The controller's run less another."""
    with warnings.catch_warnings(action="ignore"):  # missed load has its own columns
        found = compare(run, other)
    row = {
        "generation_mwh": found.generation_mwh,
        "pools_mwh": found.pond_mwh[-1].sum(),
        "transit_mwh": found.transit_mwh,
        "gain_mwh": found.gain_mwh,
        "its_energy_mwh": found.reference_mwh,
        "gain_pct": found.gain_pct,
        "its_unserved_mwh": other.unserved_mwh,
        "its_surplus_mwh": other.surplus_mwh,
        "its_breaches": len(other.breaches(settings.step_min)),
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
    if no_load:
        other = replace(other, load_mw=other.power_mw.sum(axis=1))
    accounts[rule] = account(other)
    if reference is None:
        name, reference = rule, other
gains = pd.DataFrame.from_dict(accounts, orient="index").rename_axis("reference")
report.table("gains", gains, rows=0)
places = {key: 2 if key.endswith("_pct") else 0 for key in gains}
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
if recorded:  # the replay has already named the fixed limits on levels and flows that it breaks
    for each in recorded.breaches(60).itertuples():
        if f"{each.dam}_{each.key}" in given or each.key in ("end_forebay_m", "max_ramp_m3s_per_h"):
            record_breaks += 1
            report.notice(
                f"The record breaks your limit at {each.dam}: {each.limit}, by up to "
                f"{rounded(each.worst, 3)} {each.unit}. The schedule is held to it."
            )
for rule, missed in (gains.its_unserved_mwh + gains.its_surplus_mwh).items():
    if missed:
        report.notice(
            f"The {rule!r} rule missed the load by {rounded(missed)} MWh, so it did other work. "
            "The gain over it is still a balance of energy."
        )
losses = gains.gain_pct[gains.gain_pct < -0.005]
if len(losses) and not for_revenue:
    listed = ", ".join(f"{-pct:.2f}% against {other!r}" for other, pct in losses.items())
    advice = ' The weights do not seek the most energy: try objective="energy".'
    report.notice(f"This schedule loses energy: {listed}.{advice * (objective == 'weights')}")
if prices:
    stored = gains.pools_mwh[name] + gains.transit_mwh[name]
    report.notice(
        f"The river ends with {abs(stored):,.0f} MWh {'more' if stored >= 0 else 'less'} in store "
        f"than under {name!r}. The revenue gain values that at "
        f"{rounded(settings.water_value(scenario.price_per_mwh))} per MWh (water_value). The "
        "references do not follow the prices."
    )


# %%
def against(pct):
    return f"{abs(pct):.2f}% {'less' if round(pct, 2) < 0 else 'more'}"


other = "the replayed record" if recorded else f"the simple rule {name!r}"
if for_revenue:
    said = [
        f"The schedule earns {run.revenue(scenario.price_per_mwh):,.0f} at these prices. With the "
        f"water left counted, that is {against(gains.revenue_gain_pct[name])} than {other}."
    ]
else:
    said = [
        f"The schedule gets {against(gains.gain_pct[name])} energy from the water than {other} "
        f"({rounded(round(gains.gain_mwh[name], 3) + 0, 3)} MWh), and {against(gains.gain_pct[rules].min())} "
        "than the best simple rule."
    ]
if not np.isfinite(gains.gain_pct[name]):
    said = [f"The schedule makes {rounded(run.energy_mwh)} MWh, and {other} makes none."]
if run.unserved_mwh:
    said.append(f"It leaves {rounded(run.unserved_mwh, 3)} MWh unserved.")
if run.surplus_mwh:
    said.append(f"It must make {rounded(run.surplus_mwh, 3)} MWh more than the load.")
broken = (breaches.dam != "all").sum()
said.append(f"It breaks {broken} of the dams' limits." if broken else "It keeps the dams' limits.")
if recorded and record_breaks:
    said.append(f"The record breaks {record_breaks} of those that you gave, so it had more room.")
report.answer(" ".join(said))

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
        band = band_m(River(river, scenario), np.arange(minutes)) if what == "forebay_m" else False
        report.figure(title, by_dam(river, pair, axis, limits=band), title)

# %% [markdown]
# ## Reading the result
#
# The controller first draws on the large pools to fill the small ones. That costs energy at once and
# repays it through higher heads, so a single day can show a loss. Judge the gain over five days or
# more, and against more than one reference. A gain in revenue is a ceiling, since the controller
# knows the prices in advance and its output does not move them.
