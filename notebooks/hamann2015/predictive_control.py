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
# # Seven dams run as one
#
# The Mid-Columbia dams share one load. Which of them should carry it, minute by minute? Chapter 2
# of Hamann (2015) plans four hours ahead, applies the first five minutes, and plans again:
#
# $$\min \sum_k \sum_j a_j\,(q_j(k) + a_j^0)^2 + \text{spill}, \qquad \sum_j p_j(k) = p_\text{load}(k)$$
#
# The weights $a_j$ make it cheap to move water from a large pool into a small one, where the same
# volume adds more head. We run that controller for five days against a nonlinear simulator.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import mpc
from hydrolab.cascade import BASELINES, baseline, compare, ramping_score
from hydrolab.datasets.hamann2015 import mid_columbia, stand_in_scenario, table
from hydrolab.estimation import replay_history
from hydrolab.plots import subplots
from hydrolab.plots.hamann2015 import by_dam, shares, trace
from hydrolab.records.cascade_records import read_period
from hydrolab.report import Report

# %% tags=["parameters"]
days: float = 5.0  # Length of the run (days) in [0.1, 31]
horizon_h: float = 4.0  # Horizon (h) in [0.25, 24]
grid: str = "uniform"  # The report's even steps, or the quick option in {uniform, coarse}
tailrace: str = "one_mode"  # Tailrace model 2 or 3 in {one_mode, two_mode}
records: Optional[Path] = None  # Folder of real records
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## The weights
#
# $$a_j = \left(\frac{\eta_j}{\eta_{j+1}} \cdot \frac{\Psi_{j+1}}{\Psi_j}\right)^2$$
#
# with efficiency $\eta$ and pool area $\Psi$ (eq. 2.31). The run uses the printed weights.

# %%
main = ["stored_pct", "potential_pct", "breaches"]
report = Report(out, basis="records" if records else "stand-in", main=main)
printed = table("2-2")
weights = mpc.discharge_weights(printed.efficiency, printed.area_km2)
report.values(
    weight=pd.Series(weights, printed.index[:-1]),
    delay_states=np.ceil(printed.travel_min / 5).astype(int),  # eq. 2.4
    digits=3,
)
report.values(printed_seconds_per_step=pd.Timedelta("2:48:38").seconds / (5 * 288), show=False)

# %% [markdown]
# ## What to compare with
#
# With records, we do as the author did: estimate the flows of 2-6 March 2013, replay them, and ask
# the controller for the same output. Without, the load is that period's mean day, and the reference
# is the `"hold"` baseline: fixed shares of the load, with each pool held near its start.

# %%
river = mid_columbia(tailrace)
if records:
    period = read_period(records, river, "2013-03-02", days)
    history = replay_history(river, period.measured, period.power_mw)
    river, scenario = history.cascade, history.scenario
    references = {"record": history.trajectory}
    for note in period.notes + history.notes:
        report.notice(note)
else:
    scenario, references = stand_in_scenario(days), {}
references |= {rule: baseline(river, scenario, rule) for rule in BASELINES}
reference = next(iter(references.values()))
name = "Replayed record" if records else "Baseline (hold)"

capacity_mw = river.power_mw(river["max_turbine_m3s"], reference.head_m.mean(axis=0)).sum()
figure, axes = subplots(height=3.2)
trace(axes, scenario.load_mw, label="Load")
axes.axhline(capacity_mw, color="black", linestyle="--", linewidth=1, label="Output at full flow")
axes.set(xlabel="Time (h)", ylabel="Power (MW)", ylim=(0, 1.1 * capacity_mw))
axes.legend(loc="lower right", ncols=2)
report.figure("Figure 2-5", figure, "System load")
report.values(peak_load_pct=100 * scenario.load_mw.max() / capacity_mw, digits=2)

# %% [markdown]
# ## The closed loop
#
# Power is only bounded above by its planes, so we check that it lay on them (the gap). The loop that
# rebalances each minute meets the load by construction. The fair test of the linear model is the
# error of the planned flows, applied unchanged.

# %%
loop = mpc.closed_loop(river, scenario, mpc.Settings(horizon_h, grid=grid))
run = loop.trajectory
report.values(
    largest_gap_mw=loop.gap_mw.max().round(1),
    load_error_pct=100 * np.abs(run.load_error_mw / run.load_mw).max().round(5),
    planned_error_rms_mw=np.sqrt(np.mean(loop.planned_error_mw**2)),
    planned_error_max_mw=np.abs(loop.planned_error_mw).max(),
    forebay_violation_cm=(100 * run.forebay_violation_m.max()).round(1),
    breaches=len(run.breaches()),
    digits=2,
)

# %%
levels = {name: reference.forebay_m, "Controller": run.forebay_m}
report.figure("Figure 2-6", by_dam(river, levels, "Forebay (m)", limits=True), "Forebays")
depth = pd.Series((river["max_forebay_m"] - run.forebay_m).mean(axis=0), river.codes)
report.values(small_pools_fuller=depth[["chj", "ris", "prd"]].max() < depth["wan"])

# %% [markdown]
# ## Hydraulic potential
#
# H/K is the power that a unit of flow makes on its way through all seven plants. It swings with the
# flows, so we read it as a mean over a day. A fuller pool also lifts the tailrace above it, which
# takes back part of what the forebays alone would suggest.

# %%
found = compare(run, reference)
day = min(1440, scenario.minutes)
daily = pd.Series(found.potential_pct).rolling(day).mean().to_numpy()
figure, axes = subplots(height=3.6)
trace(axes, found.potential_pct, color="#BBBBBB", label="Each minute")
trace(axes, daily, linewidth=2, label="Mean of the last day")
trace(axes, found.forebay_potential_pct, linewidth=2, label="From the forebays alone")
axes.set(xlabel="Time (h)", ylabel="H/K, controller over reference (%)")
figure.legend(loc="outside lower center", ncols=3)
report.figure("Figure 2-7", figure, "Gain in hydraulic potential")
report.values(
    potential_pct=daily[-1],
    forebay_potential_pct=found.forebay_potential_pct[-1440:].mean(),
    first_day_potential_pct=daily[day - 1],
    potential_grows=daily[-1] > daily[day - 1],
    potential_grows_every_day=(np.diff(daily[day - 1 :: day]) > 0).all(),
    digits=2,
)

# %% [markdown]
# ## Stored energy
#
# Water in a pool will pass every dam below it. Eq. 2.32 credits each dam with all the extra water
# above it, at that dam's mean power per unit of flow.

# %%
figure, axes = subplots(height=4)
for dam, energy in zip(river.dams, found.pond_mwh.T, strict=True):
    trace(axes, energy, label=dam.name)
trace(axes, found.pond_mwh.sum(axis=1), linewidth=2.5, linestyle=":", color="black", label="Total")
axes.set(xlabel="Time (h)", ylabel="Controller less reference (MWh)")
axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
report.figure("Figure 2-8", figure, "Net energy stored")

# %%
ours = pd.DataFrame(index=printed.index)
ours["ramping_reference"] = ramping_score(reference.turbine_m3s)
ours["ramping_controller"] = ramping_score(run.turbine_m3s)
ours["ramping_ratio"] = ours.ramping_controller / ours.ramping_reference
ours["pond_mwh"] = found.pond_mwh[-1]
ours["system_mwh"] = ours.pond_mwh.cumsum()
report.table("Table 2-2", printed.join(ours), rows=0)
report.values(
    **ours,
    stored_pct=100 * ours.pond_mwh.sum() / reference.energy_mwh,
    deficit_only_at_gcl=ours.pond_mwh.iloc[0] < 0 < ours.pond_mwh.iloc[1:].min(),
    eq_2_32_as_printed_mwh=compare(run, reference, as_printed=True).pond_mwh[-1].sum(),
    show=False,
)
print(ours.round(dict(zip(ours, (1, 1, 2, -1, -1), strict=True))).to_string())

# %% [markdown]
# The report stops at the pools. A full account adds the water still between dams, and any difference
# in generation. And the gain is only as good as its reference, so here are all of them.

# %%
accounts = {rule: compare(run, each) for rule, each in references.items()}
gains = pd.DataFrame(
    [
        (a.pond_mwh[-1].sum(), a.transit_mwh, a.generation_mwh, a.gain_pct)
        for a in accounts.values()
    ],
    index=pd.Index(accounts, name="reference"),
    columns=["pools_mwh", "transit_mwh", "generation_mwh", "gain_pct"],
)
report.table("gains", gains, rows=0)
report.values(energy_gain_pct=found.gain_pct, gain_pct=gains.gain_pct, show=False)
print((gains.round(dict(zip(gains, (-1, -1, -1, 2), strict=True))) + 0.0).to_string())

# %% [markdown]
# ## Ramping, and the minimum flow at Priest Rapids

# %%
flows = {name: reference.turbine_m3s, "Controller": run.turbine_m3s}
report.figure("Figure 2-9", by_dam(river, flows, "Turbine flow (m³/s)"), "Turbine flows")
report.figure("Figure 2-10", shares(run), "Shares of generation under the controller")
order = list(ours.ramping_controller.sort_values().index)
share = run.power_mw[:, -1] / run.load_mw
peak = run.load_mw > np.median(run.load_mw)
report.values(
    ramping_cut_below_gcl=ours.ramping_ratio.iloc[1:].max() < 1,
    ramping_order=order[-1] == "gcl" and set(order[:2]) == {"wan", "prd"},
    least_prd_flow_m3s=run.turbine_m3s[:, -1].min(),
    prd_off_peak_share_ratio=share[~peak].mean() / share[peak].mean(),
    digits=3,
)

# %% [markdown]
# ## What it means
#
# The controller drafts Grand Coulee to fill the pools below it, and keeps them full. On the real
# records the pools end with 0.44% of the generation more than the operators left in them, near the
# report's 0.33%, and Table 2-2 comes out much as printed. But a simple rule that keeps the pools
# full earns two thirds of that gain. Most of the benefit is in the levels, not in the foresight.
# Without `records`, the figures above compare with a simple rule, and the gain is smaller.
#
# ## What to try
#
# 1. Set `grid` to `"coarse"`, which is several times as fast. How much of the gain is lost?
# 2. Set `days` to 0.5. The pools alone show a large gain, and the full account a loss. Why?
