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
# # Was the Kalman filter given a fair trial?
#
# Hamann (2015) tried a Kalman filter, found that it could not remove a meter's bias, and turned to
# splines. But that filter was told that there is no bias. Give it the bias $b$ as a second state,
#
# $$d(k+1) = d(k) + t_k\,b(k) + \text{noise}, \qquad b(k+1) = b(k) + \text{noise},$$
#
# and add a backward pass, since the spline also sees the whole record. The filter picks its two noise
# levels by likelihood, from the same readings. So that it is not the only one tuned, the spline runs
# with the report's knots and with closer ones.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from hydrolab.cascade import ramping_score
from hydrolab.datasets.hamann2015 import mid_columbia
from hydrolab.estimation import Estimator, estimate_flows, held_out_rmse_m
from hydrolab.plots import subplots
from hydrolab.plots.hamann2015 import trace
from hydrolab.records.cascade_records import read_period
from hydrolab.report import Report

# %% tags=["parameters"]
seeds: int = 5  # Made-up records of each kind (count) in [1, 200]
seed: int = 2015  # Seed of the first in [0, inf)
records: Optional[Path] = None  # Folder of real records, for a last comparison
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## One pool, five kinds of error
#
# A pool of 30 km² for five days. The flow meter has 20 m³/s of noise. The level is read every 15
# minutes with 0.6 cm of noise. In the last case wind and waves also move the gauge by 2 cm.

# %%
report = Report(out, basis="stand-in")
area_m2, minutes = 30e6, np.arange(7200)
flow = 2000 + 900 * np.sin(2 * np.pi * minutes / 1440)
methods = {
    "spline, 12 h": Estimator(pin_end=False),
    "spline, 4 h": Estimator(knots_h=4, tau=0.24, pin_end=False),
    "plain Kalman": Estimator("plain_kalman"),
    "Kalman with bias": Estimator("kalman"),
}


def wander(rng, size, memory_min):
    keep = np.exp(-1 / memory_min)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(0, size, minutes.size))


def made_up(rng):
    """For each kind: the bias, the true difference function, and its readings."""
    smooth = 60 * np.sin(2 * np.pi * minutes / 3600)
    for kind, bias, sway_m in (
        ("constant", 60 + 0 * flow, 0),
        ("smooth", smooth, 0),
        ("random", wander(rng, 50, 720), 0),
        ("step", 80.0 * (minutes > 3000), 0),
        ("smooth, swaying gauge", smooth, 0.02),
    ):
        truth = np.append(0, 60 * rng.normal(bias, 20).cumsum())
        read = truth + area_m2 * np.append(0, rng.normal(wander(rng, sway_m, 120), 0.006))
        yield kind, bias, truth, np.where(np.arange(truth.size) % 15, np.nan, read)


# %% [markdown]
# We score the level and the bias against the truth, and a prediction of the level four hours after
# the readings stop.

# %%
rows, example = [], {}
for rng in np.random.default_rng(seed).spawn(seeds):
    for kind, bias, truth, read in made_up(rng):
        for name, method in methods.items():
            fitted = method.fit(read, flow, 30)
            ahead = [
                method.fit(np.where(np.arange(read.size) > stop, np.nan, read), flow, 30)[
                    stop + 240
                ]
                - truth[stop + 240]
                for stop in (4320, 5400, 6480)
            ]
            errors = (100 * (fitted - truth) / area_m2, np.diff(fitted) / 60 - bias)
            errors += (100 * np.array(ahead) / area_m2,)
            rows.append((kind, name, *(np.mean(each**2) for each in errors)))
            example.setdefault(kind, {"True bias": bias}).setdefault(name, np.diff(fitted) / 60)

scores = pd.DataFrame(rows, columns=["bias", "method", "level_cm", "bias_m3s", "predicted_cm"])
scores = np.sqrt(scores.groupby(["bias", "method"], sort=False).mean())
report.table("rms_errors", scores, digits=2)
report.values(
    **{name: dict(column.unstack().iterrows()) for name, column in scores.items()}, show=False
)

# %%
figure, panels = subplots(2, sharex=True, height=5.2)
for axes, kind in zip(panels, ("step", "smooth, swaying gauge"), strict=True):
    trace(axes, example[kind]["Kalman with bias"], label="Kalman with bias")
    trace(axes, example[kind]["spline, 12 h"], label="Spline, 12 h", linewidth=1.8)
    trace(axes, example[kind]["True bias"], label="True bias", color="black", linestyle="--")
    axes.set(title=kind.capitalize(), ylabel="Bias (m³/s)")
panels[1].set_xlabel("Time (h)")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
report.figure("bias", figure, "Where each method wins")

# %% [markdown]
# ## On real records
#
# There is no truth here. We hide four hours at a time, and measure the ramping that each correction
# adds. Both are means over the seven pools, for 2-6 March 2013.

# %%
if records:
    river = mid_columbia(true_lake=True)
    measured, real = read_period(records, river, "2013-03-02").measured, {}
    for name, method in methods.items():
        found = estimate_flows(river, measured, method)
        real[name] = {
            "fit_cm": 100 * found.rmse_m.mean(),
            "held_out_cm": 100 * held_out_rmse_m(river, measured, method).mean(),
            "travel_m3s_per_day": 200
            * ramping_score(found.estimated_m3s - found.measured_m3s).mean(),
        }
    report.table("records", pd.DataFrame(real).T.rename_axis("method"), digits=2)

# %% [markdown]
# ## What it means
#
# The plain filter deserves its dismissal: it lags any bias by centimetres. The filter with a bias
# state does not. It beats both splines on a constant, a random and a stepping bias. The report's
# spline wins when the bias is as smooth as it assumes, and when the gauge sways: the filter then
# takes the sway for water, and invents flows.
#
# Real pools sway. On the records the filter predicts hidden hours better (6 cm against 8), but its
# corrections ramp 25 times as much. Use it for levels, and the spline for flows.
#
# ## What to try
#
# 1. Add the sway as a third state. Does the filter win the last case too?
# 2. Try knots every 24 hours. In which cases does a stiffer spline help?
