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
# # Flows that agree with the levels
#
# Flow meters are biased by a few percent, and a pool adds that error up: replay five days of metered
# flows and a forebay drifts by metres. Levels are accurate, but too coarse to give flows. Chapter 3
# of Hamann (2015) takes the shape from the meter and the volume from the level. It fits a curve to
#
# $$d(k) = t_k \sum_{n<k} \big(\bar q(n) - q(n)\big)$$
#
# the volume that the level implies less the volume metered. The curve's slope corrects the meter.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab.datasets.hamann2015 import mid_columbia, stand_in_measurements
from hydrolab.estimation import STAGES, Estimator, estimate_flows, held_out_rmse_m
from hydrolab.plots import subplots
from hydrolab.plots.hamann2015 import by_dam, stage_fits, stage_levels, trace
from hydrolab.records.cascade_records import read_period
from hydrolab.report import Report

# %% tags=["parameters"]
tau: float = 0.06  # Steepest slope of the bias over the mean slope of the flow (ratio) in [0, 100]
knots_h: float = 12.0  # Time between knots (h) in [2, 120]
seed: int = 2015  # Seed of the stand-in in [0, inf)
seeds: int = 7  # Stand-ins over which the checks are judged (count) in [1, 200]
records: Optional[Path] = None  # Folder of real records
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## A constant bias opens a growing gap

# %%
report = Report(out, basis="records" if records else "stand-in", main="spline_median_rmse_cm")
metered = 2000 + 900 * np.sin(2 * np.pi * np.arange(1440) / 1440)
volumes = [np.append(0, 60e-6 * flow.cumsum()) for flow in (metered, metered + 400)]
figure, axes = subplots(height=3.2)
trace(axes, volumes[0], color="black", label="Measured")
trace(axes, volumes[1], label="Implied by the level")
trace(axes, volumes[1] - volumes[0], label="Difference function")
axes.set(xlabel="Time (h)", ylabel="Volume released (hm³)")
axes.legend()
report.figure("Figure 3-2", figure, "A meter that reads 400 m³/s low", mark="Sketch")

# %% [markdown]
# ## Five stages
#
# No correction; a straight line; a line that meets the last reading, so that water balances; a cubic
# spline; and a spline whose bias may only ramp as fast as $\tau$ times the flow itself. Grand
# Coulee's outflow is trusted. Its inflow is corrected, and then each lower dam's turbine flow.
#
# The records have no gauges on the tributaries, so there the corrections take up side inflows too.
# Grand Coulee then gets the area that its records imply, 279 km² and not Table 2-2's 63.

# %%
river = mid_columbia(true_lake=bool(records))
if records:
    period = read_period(records, river, "2013-03-02", 5)
    samples = [period.measured]
    report.notice(period.notes)
else:
    streams = np.random.default_rng(seed).spawn(seeds)
    samples = [stand_in_measurements(rng)[0] for rng in streams]

runs = [
    {stage: estimate_flows(river, measured, Estimator(stage, knots_h, tau)) for stage in STAGES}
    for measured in samples
]
stages, final = runs[0], runs[0]["ramp_limited"]
errors = pd.DataFrame({s: 100 * found.rmse_m for s, found in stages.items()}, river.codes)
errors["held_out"] = 100 * held_out_rmse_m(river, samples[0], Estimator(knots_h=knots_h, tau=tau))
report.table("forebay_rmse_cm", errors.rename_axis("dam"), digits=2)

# %%
report.figure("Figure 3-3", stage_fits(stages, 0), "Grand Coulee's inflow: the fits")
report.figure("Figure 3-4", stage_levels(stages, 0), "Grand Coulee: forebay and inflow")

# %% [markdown]
# Priest Rapids holds a flat flow for long stretches. A free spline puts swings into it that never
# happened. The ramp limit keeps it flat, at some cost in tracking.

# %%
report.figure("Figure 3-5", stage_fits(stages, -1), "Priest Rapids' outflow: the fits")
report.figure("Figure 3-6", stage_levels(stages, -1), "Priest Rapids: forebay and turbine flow")

# %% [markdown]
# ## The whole river

# %%
fits = {"Difference function": final.difference_m3 / 1e6, "Fitted": final.fitted_m3 / 1e6}
report.figure("Figure 3-7", by_dam(river, fits, "Volume (hm³)"), "The ramp-limited fits")
levels = {
    "Measured": final.measured.forebay_m,
    "From measured flows": final.uncorrected_m,
    "From estimated flows": final.forebay_m,
}
report.figure("Figure 3-8", by_dam(river, levels, "Forebay (m)"), "Open-loop forebays")
flows = {"Measured": final.measured_m3s, "Estimated": final.estimated_m3s}
title = "Grand Coulee's inflow, and the other turbine flows"
report.figure("Figure 3-9", by_dam(river, flows, "Flow (m³/s)"), title)

# %% [markdown]
# ## The report's statements, measured
#
# On the stand-in each is judged by its median over the seeds, and the table gives the spread.


# %%
def checks(stages):
    final, free, measured = stages["ramp_limited"], stages["spline"], stages["none"].measured
    bias = {name: found.estimated_m3s - found.measured_m3s for name, found in stages.items()}
    early = {name: np.abs(np.diff(bias[name][:2880, -1])).sum() for name in bias}
    start = measured.outflow_m3s.mean(axis=0)

    def other(*method, river=river):
        return estimate_flows(river, measured, Estimator(*method))

    def end_cm(found):
        return 100 * abs(found.forebay_m - measured.forebay_m)[-1, 0]

    line_hm3 = stages["linear"].rmse_m * river["area_km2"]
    printed_area = other("ramp_limited", knots_h, tau, river=mid_columbia()) if records else final
    spread = np.nanvar(final.difference_m3 - final.fitted_m3, axis=0).sum()
    return {
        "imbalance_pct": 100 * np.abs(np.diff(bias["balanced"][0, 1:], prepend=0) / start[1:]).max(),
        "linear_end_error_cm": end_cm(stages["linear"]),
        "balanced_end_error_cm": round(end_cm(stages["balanced"]), 2),
        "balanced_over_linear": stages["balanced"].rmse_m[0] / stages["linear"].rmse_m[0],
        "gcl_most_bias_m3s": bias["spline"][:, 0].max(),
        "gcl_least_bias_m3s": bias["spline"][:, 0].min(),
        "gcl_spline_rmse_cm": 100 * free.rmse_m[0],
        "gcl_printed_area_rmse_cm": 100 * printed_area.rmse_m[0],
        "moved_knots_change_cm": 100 * abs(other("spline", 1.25 * knots_h).rmse_m - free.rmse_m).max(),
        "linear_prd_over_gcl": stages["linear"].rmse_m[-1] / stages["linear"].rmse_m[0],
        "linear_prd_over_gcl_by_volume": line_hm3[-1] / line_hm3[0],
        "prd_spline_rmse_cm": 100 * free.rmse_m[-1],
        "prd_early_travel_ratio": early["ramp_limited"] / early["spline"],
        "tau_zero_apart_cm": round(100 * abs(other("ramp_limited", knots_h, 0).forebay_m - stages["balanced"].forebay_m).max(), 2),
        "printed_tau_rmse_cm": 100 * np.median(other("ramp_limited", knots_h, 1e-4).rmse_m),
        "explained_pct": 100 * (1 - spread / np.nanvar(final.difference_m3, axis=0).sum()),
        "uncorrected_median_rmse_cm": 100 * np.median(final.uncorrected_rmse_m),
        "spline_median_rmse_cm": 100 * np.median(free.rmse_m),
        "median_rmse_cm": 100 * np.median(final.rmse_m),
        "median_shape_change_pct": 100 * np.median(bias["ramp_limited"].std(axis=0) / final.measured_m3s.mean(axis=0)),
        "plain_kalman_over_spline": np.median(other("plain_kalman").rmse_m / final.rmse_m),
    }  # fmt: skip


measures = pd.DataFrame(map(checks, runs)).agg(["min", "median", "max"]).T.rename_axis("measure")
report.table("checks", measures, digits=2)
report.values(**measures["median"], show=False)

# %% [markdown]
# The report writes four coefficients for each piece, and ties them at the knots. A B-spline basis
# needs only three more unknowns than pieces.

# %%
pieces = round(120 / knots_h)
report.values(printed_variables=4 * pieces, printed_constraints=2 + 3 * (pieces - 1) + 2 * pieces)

# %% [markdown]
# ## What it means
#
# Thirteen numbers a pool turn metres of drift into centimetres, also on the hours that the fit did
# not see. On real records about half of the variance that is left follows the flows into and out
# of the pool, as the slope of its surface would. A pool of one level cannot have that. The printed
# $\tau = 10^{-4}$ has no stated units. As a plain ratio it allows little more than a straight line,
# so our value is an assumption. We chose it because it tracks well, so the tracking that it gives
# is no evidence for the report. The scorecard judges tracking by the spline with no limit.
#
# ## What to try
#
# 1. Lower `knots_h` to 3. The fit improves. Does the held-out error?
# 2. Set `tau` to 0.0001, then to 1, and watch the first two days at Priest Rapids.
