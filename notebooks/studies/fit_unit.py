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
# # A unit's dynamics from its own record
#
# How a hydro unit answers the grid depends on its waterway, its turbine and its governor. This study
# fits all three to a record of the unit at work, tests them on a part that it left out, and writes
# `unit.toml` for [the study of frequency response](frequency_response.ipynb).
#
# Give it `measurements`: a table with a time, `gate_pct`, `flow_m3s`, `head_m` and `power_mw`, about
# once a second, and `frequency_hz` if that was recorded. The record needs a start, a stop or a
# change of load. With no file it fits a synthetic one.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import governor
from hydrolab.datasets import starrett2016
from hydrolab.plots import COLOURS, subplots
from hydrolab.records import reading_options
from hydrolab.records.unit_file import write_unit
from hydrolab.records.unit_measurements import read_unit_measurements
from hydrolab.report import Report

# %% tags=["parameters"]
measurements: Optional[Path] = None  # Record of the unit's gate, flow, head and power
fit_until_s: Optional[float] = None  # End of the fitted part (s); else about halfway in (0, inf)
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and decimal, can be set here too: see docs/records.md.

# %% [markdown]
# ## The record

# %%
main = {
    "surge_period_s": "Period of the surge (s)",
    "head_error_m": "Error in head, on the part left out (m)",
    "power_error_mw": "Error in power, on the part left out (MW)",
}
report = Report(out, basis="records" if measurements else "stand-in", main=main)
if measurements:
    read = read_unit_measurements(measurements, **reading_options(globals()))
    record, step_s = read.frame.set_axis(pd.Index(read.time_s, name="time_s")), read.step_s
    report.notice(read.notes)
else:
    record, step_s = starrett2016.stand_in_measurements(np.random.default_rng(0)), 1.0
    report.notice("No measurements were given: these are synthetic, from a unit of our own model.")

frequency_pu = None
if "frequency_hz" in record:
    under_load_hz = record.frequency_hz[record.power_mw > record.power_mw.max() / 2].median()
    frequency_pu = record.frequency_hz / (50 if under_load_hz < 55 else 60)

# %% [markdown]
# ## The fit
#
# Each part is fitted on its own, so that one part's error cannot hide in another. In per unit, with
# the gate $g$, the flow $q$, the head $h$ and the power $P$:
#
# | Part | From | It gives | By |
# | --- | --- | --- | --- |
# | Waterway | The flow | The head | $h = H_0 + z - f q^2 - T_w \dot q$ |
# | Its surge tank, if the head shows one | The flow | The tank's level $z$ | $T_s \dot z = q_t - q$, and in the tunnel $T_t \dot q_t = -z - f_t q_t^2$ |
# | Turbine | The gate and the head | The flow and the power | $q = g\sqrt{h}$ and $P = h^{3/2} (g - q_{nl}) / (1 - q_{nl})$ |
# | Governor | The frequency | The gate | A PI controller on the frequency's deviation and the droop |
#
# A value is *undetermined* if its standard error is over a quarter of it.

# %%
fit = governor.fit_unit(
    step_s,
    *(record[name] for name in ("gate_pct", "flow_m3s", "head_m", "power_mw")),
    frequency_pu,
    lags=starrett2016.unit().gate_governor,
    fit_until_s=fit_until_s,
)
words = {
    "head_pu": "Gross head (pu)",
    "water_time_s": "Penstock's water time (s)",
    "friction_pu": "Penstock's friction (pu)",
    "surge_period_s": "Period of the surge (s)",
    "tunnel_time_s": "Tunnel's water time (s)",
    "tunnel_friction_pu": "Tunnel's friction (pu)",
    "tank_time_s": "Tank's filling time (s)",
    "no_load_flow_pu": "No-load flow (pu)",
    "droop": "Droop (pu)",
    "proportional_gain": "Proportional gain (pu/pu)",
    "integral_gain_per_s": "Integral gain (1/s)",
}
values = pd.DataFrame(fit.estimates.values(), pd.Index(fit.estimates, name="name"))
values = values.replace(np.inf, np.nan)
values["determined"] = np.where(values.index.isin(fit.undetermined), "no", "yes")
bases = "1 pu is {head_m:.4g} m, {flow_m3s:.4g} m³/s and {power_mw:.4g} MW.".format(**fit.rated)
report.table(
    "values",
    values,
    digits=3,
    caption=f"The fitted values. {bases} The governor's feedback is "
    f"{f'the {fit.feedback}' if fit.feedback else 'undetermined'}.",
    headers={"name": "", "value": "Value", "error": "Standard error", "determined": "Determined"}
    | words,
)
signals = {
    "head_m": "Head (m)",
    "flow_m3s": "Flow (m³/s)",
    "power_mw": "Power (MW)",
    "gate_pct": "Gate (%)",
}
report.table(
    "errors",
    fit.errors.rename_axis("signal"),
    digits=2,
    caption="The root-mean-square errors. The flow and the power count while the unit generates, and "
    "the gate while it is under a steady load.",
    headers={"signal": "Signal", "fitted": "Fitted part", "left_out": "Part left out"} | signals,
)

# %% [markdown]
# On the left, the model's line should hide the measured one, in the shaded part as well. On the
# right, a miss that swings or steps with the load shows something that the model lacks. The set point is
# not recorded, so each minute of the modelled gate takes its level and its slope from the record.

# %%
modelled = fit.modelled.set_axis(record.index)
split_s = record.index[fit.rows]
data = record[modelled.columns].join(modelled.add_prefix("modelled_"))
data["left_out"] = (data.index >= split_s).astype(int)

figure, grid = subplots(4, 2, height=8, sharex=True, width_ratios=[3, 2])
for (left, right), (name, label) in zip(grid, signals.items(), strict=True):
    left.plot(record[name], color=COLOURS[4], linewidth=2.5, label="Measured")
    left.plot(modelled[name], color=COLOURS[0], linewidth=1, label="Modelled")
    right.plot(modelled[name] - record[name], color=COLOURS[0], linewidth=0.8)
    left.set_ylabel(label)
    if modelled[name].isna().all():
        right.text(0.05, 0.5, "Not determined", transform=right.transAxes)
        right.set_yticks([])
for axes in grid.flat:
    axes.axvspan(split_s, record.index[-1], color="0.5", alpha=0.12, lw=0, label="Left out")
for axes in grid[-1]:
    axes.set(xlabel="Time (s)", xlim=record.index[[0, -1]])
    axes.locator_params(axis="x", nbins=5)
grid[0, 1].set_title("Modelled less measured")
grid[0, 0].legend(ncols=3, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
report.figure("fit", figure, "Measured and modelled", data=data)

# %% [markdown]
# ## The answer, and the unit's file

# %%
found, left_out = values.value.where(values.determined == "yes"), fit.errors.left_out
period_s = found.get("surge_period_s", np.nan)
if "surge_period_s" not in found:
    surge = "The head shows no surge tank."
elif np.isnan(period_s):
    surge = "The head shows a surge, but not its period."
else:
    surge = f"The surge has a period of {period_s:.0f} s."
power = f"the power by {left_out.power_mw:.2g} MW of {fit.rated['power_mw']:.0f}"
if np.isnan(left_out.power_mw):
    power = "the power is untested, as the unit stands still"
unknown = ", ".join(fit.undetermined)
report.answer(f"""
    {"The fit is poor." if fit.doubts else ""} From {split_s:,.0f} s on, which was left out of the
    fit, the model misses the head by {left_out.head_m:.2g} m of {fit.rated["head_m"]:.0f} (RMS), and
    {power}. {surge} {f"The record cannot determine {unknown}." if unknown else ""}
""")
if fit.doubts:
    report.notice(f"The fit is poor. {' '.join(fit.doubts)}")
if frequency_pu is None:
    report.notice("The record has no frequency_hz, so the governor was not fitted.")
if np.ptp(record.gate_pct.iloc[fit.rows :]) < 0.2 * np.ptp(record.gate_pct):
    report.notice("The gate hardly moves in the part left out, so its errors are an easy test.")
report.values(
    show=False,
    surge_period_s=period_s,
    head_error_m=left_out.head_m,
    power_error_mw=left_out.power_mw,
    fitted_head_error_m=fit.errors.fitted.head_m,
    fitted_until_s=split_s,
    fitted=found.drop("surge_period_s", errors="ignore"),
    rated=fit.rated,
    poor_fit=bool(fit.doubts),
    undetermined=len(fit.undetermined),
)

comment = f"""Fitted by studies/fit_unit{"" if measurements else " to a synthetic record"}. {bases}
Put what you know in place of each "undetermined". A record at one speed cannot show the inertia, the
generator or the effect of speed on the turbine. Those, and all else left out here, are assumed."""
if out:
    write_unit(fit, Path(out) / "unit.toml", comment)

# %% [markdown]
# ## What it means
#
# The errors say how well each part predicts your own meters, on a stretch that it has not seen. They
# cannot show a meter that always reads high. The water is taken to be rigid and to have one surge
# tank at most, so pressure waves and a tank below the turbine stay in the error.
#
# ## What to try
#
# 1. Give `unit.toml` to `studies/frequency_response` as `hydro_unit`.
# 2. Move `fit_until_s`. A value that changes by more than its standard error is less sure than it looks.
