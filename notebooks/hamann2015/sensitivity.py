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
# # What survives of the gain?
#
# Hamann (2015) plans four hours ahead with perfect forecasts, and leaves wind to future work. How
# much does the horizon matter? And what is left of the gain when the forecasts are wrong, or when
# ramps are limited? We rerun the light notebook `control_case` to find out.

# %%
from pathlib import Path
from typing import Optional

from hydrolab.lab.sweep import sweep
from hydrolab.plots import subplots
from hydrolab.plots.sweeps import response_curves
from hydrolab.report import Report

# %% tags=["parameters"]
days: float = 1.5  # Length of each run (days) in [0.25, 31]
seeds: int = 1  # Draws of the forecast errors (count) in [1, 100]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# Three horizons, each with and without wind. Then, at four hours with wind, one change at a time.

# %%
report = Report(out, basis="stand-in")
base = {"horizon_h": 4, "wind": 1, "foresight": False, "inflow_error_m3s": 0, "ramp_m3s_per_h": 0}
changes = {f"{h} h, {name}": {"horizon_h": h, "wind": wind} for wind, name in enumerate(("no wind", "wind")) for h in (1, 4, 8)}  # fmt: skip
changes |= {
    "4 h, wind foreseen": {"foresight": True},
    "4 h, wind and inflow error": {"inflow_error_m3s": 300},
    "4 h, wind and ramp limit": {"ramp_m3s_per_h": 400},
}
cases = [
    {**base, **change, "seed": seed}
    for change in changes.values()
    for seed in range(seeds if change.get("wind", 1) else 1)
]
names = [
    name for name, change in changes.items() for _ in range(seeds if change.get("wind", 1) else 1)
]
runs = sweep(
    "hamann2015/control_case",
    cases=cases,
    parameters={"days": days},
    results_only=True,
    progress=False,
)
assert (runs.status == "ok").all(), set(runs.error)
runs = runs.drop(columns=["status", "error", "folder"]).assign(case=names)
report.table("runs", runs, rows=0)

# %%
summary = runs.groupby("case", sort=False).agg(
    gain_pct=("gain_pct", "mean"),
    least_pct=("gain_pct", "min"),
    most_pct=("gain_pct", "max"),
    ramping_ratio=("ramping_ratio", "mean"),
    violation_cm=("forebay_violation_cm", "max"),
    spill_hm3=("spill_hm3", "mean"),
)
report.values(gain_pct=summary.gain_pct, ramping_ratio=summary.ramping_ratio, show=False)
report.table("summary", summary, rows=0)
print((summary.round(2) + 0).to_string())

# %%
labels = {
    "horizon_h": "Horizon (h)",
    "wind": "Wind error (× BPA's)",
    "gain_pct": "Gain over the baseline (%)",
    "ramping_ratio": "Ramping (× the baseline's)",
}
plain = runs[runs.case.isin(list(changes)[:6])]
curves = response_curves(
    plain, "horizon_h", ["gain_pct", "ramping_ratio"], by="wind", labels=labels
)
report.figure("horizon", curves, "Horizon and wind")

figure, axes = subplots(height=3.6)
spread = summary.gain_pct - summary.least_pct, summary.most_pct - summary.gain_pct
axes.barh(summary.index, summary.gain_pct, xerr=[each.clip(lower=0) for each in spread])
axes.set(xlabel=f"Gain over the baseline in {days:g} days (%)")
axes.invert_yaxis()
report.figure("gain", figure, "What survives of the gain", data=summary)

# %% [markdown]
# ## What we found
#
# The default run is short, and the first cost of filling the pools still weighs on every case. These
# figures are from `days = 5`, with one draw of the errors and a plan every 15 minutes. Differences
# of 0.02 points are within what the state at the last minute can change.
#
# - **Four hours is enough, and one is not.** The gain is 0.03% at 1 h, 0.13% at 4 h and 0.10% at 8 h.
# - **The gain survives wind.** With an error of 250 MW RMS it is 0.11%, whether or not the controller
#   foresees it. With errors in the inflow too it is 0.10%. Forebays keep within 0.4 cm of their limits.
# - **Wind does need the one-minute loop.** The planned flows alone miss the load by 68 MW RMS, not 16.
# - **It does not survive a tight ramp limit.** At 400 m³/s per hour below Grand Coulee the gain is nil,
#   against a baseline that ignores the limit. The controller also breaks it at times: it plans up to
#   a ramp limit and a forebay limit at once, with no margin, and the forebay comes first.
#
# ## What to try
#
# 1. Add a horizon of 24 hours. Does seeing the next peak help?
# 2. Sweep `wind` from 0 to 4 in `control_case`. At what size do the first breaches appear?
