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
# # Replay a frequency record through a hydro unit
#
# What would a fixed-speed and an adjustable-speed unit have done during your grid event? Both have
# the same turbine and the same gate governor, which aims at $P_{set} - \Delta f/R$. The adjustable
# one also moves its speed by $K\,\Delta f$ and then leads it back (Starrett 2016, section 4.3).
#
# The record is imposed: neither unit changes it. Without a file, the dissertation's event is used.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import InputError, governor
from hydrolab.datasets import starrett2016
from hydrolab.plots.starrett2016 import traces
from hydrolab.records import reading_options
from hydrolab.records.frequency_file import read_frequency
from hydrolab.records.hill_file import read_hill
from hydrolab.report import Report

# %% tags=["parameters"]
frequency: Optional[Path] = None  # File with the grid's frequency
column: Optional[str] = None  # Its column, if there are several
nominal_hz: Optional[float] = (
    None  # Nominal frequency, else 50 or 60 by the record (Hz) in [10, 400]
)
deviation: bool = False  # Whether the values are distances from nominal
unit: Optional[str] = None  # Unit of the values if the header has none, such as mHz
start_s: float = 0.0  # Start of the replay, from the record's start (s) in [0, inf)
duration_s: Optional[float] = None  # Length of the replay, else all (s) in (0, inf)
set_point_pu: float = 0.6  # Power at nominal frequency (pu) in [0.05, 1]
droop: float = 0.05  # Droop (pu frequency per pu power) in [0.01, 0.2]
deadband_hz: float = 0.0  # Deadband of the droop, either side of nominal (Hz) in [0, 1]
speed_gain: float = 5.0  # Speed gain K (pu speed per pu frequency) in [0, 50]
recovery_time_s: float = 20.0  # Time constant of the return to best speed (s) in [1, 600]
min_speed_pu: float = 0.9  # Floor of the speed reference (pu) in [0.7, 0.99]
max_speed_pu: float = 1.1  # Ceiling of the speed reference (pu) in [1.01, 1.3]
inertia_s: float = 4.0  # Inertia constant H (s) in [1, 12]
water_time_s: float = 1.0  # Water time constant (s) in [0.2, 6]
head_pu: float = 1.0  # Head (pu of rated) in [0.7, 1.3]
hill: Optional[Path] = None  # Measured hill chart, with columns n_ed, q_ed and efficiency
rated_n_ed: Optional[float] = None  # With hill, N_ed at rated speed and head (-) in (0, inf)
rated_q_ed: Optional[float] = None  # With hill, Q_ed there at full gate (-) in (0, inf)
model: str = "reduced"  # Electrical model of the DFIG in {reduced, full}
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The record

# %%
reading = reading_options(globals())
main = ["min_speed_pu", "seconds_at_limit", "peak_power_pu"]
report = Report(out, basis="records" if frequency else "stand-in", main=main)
if frequency:
    record = read_frequency(
        frequency,
        column,
        nominal_hz=nominal_hz,
        deviation=deviation,
        start_s=start_s,
        duration_s=duration_s,
        unit=unit,
        **reading,
    )
    report.notice(record.notes)
    time_s, nominal = record.time_s, record.nominal_hz
    frequency_pu = record.frequency_hz / nominal
else:
    if start_s or duration_s or column or deviation:
        raise InputError("column, deviation, start_s and duration_s need a frequency file.")
    report.notice("No frequency file was given, so this is the event of Starrett (2016).")
    (time_s, frequency_pu), nominal = starrett2016.event(), nominal_hz or 60.0

# %% [markdown]
# ## The two units
#
# Each starts at rest at the record's first frequency. Limits act on commands, never on states.

# %%
changes = {
    "nominal_hz": nominal,
    "set_point_pu": set_point_pu,
    "droop": droop,
    "deadband_pu": deadband_hz / nominal,
    "speed_gain": speed_gain,
    "recovery_time_s": recovery_time_s,
    "min_speed_pu": min_speed_pu,
    "max_speed_pu": max_speed_pu,
    "inertia_s": inertia_s,
    "water_time_s": water_time_s,
    "head_pu": head_pu,
}
kinds = "fixed", "dfig" if model == "full" else "reduced"
units = [starrett2016.unit(kind, **changes) for kind in kinds]
if len({bool(hill), bool(rated_n_ed), bool(rated_q_ed)}) > 1:
    raise InputError("hill, rated_n_ed and rated_q_ed go together: give all three, or none.")
if hill:
    rated = {"rated_n_ed": rated_n_ed, "rated_q_ed": rated_q_ed}
    turbine = replace(units[0].turbine, chart=read_hill(hill, **reading), **rated)
    units = [replace(each, turbine=turbine) for each in units]

# %% [markdown]
# ## The response
#
# Samples are 0.1 s apart, or 1 s if the replay is longer than an hour, or as fine as the record.

# %%
step_s = min(0.1 if np.ptp(time_s) <= 3600 else 1.0, round(np.diff(time_s).min(), 6))
options = {"step_s": step_s, "progress": time_s.size > 3600}
fixed, adjustable = (governor.simulate(u, time_s, frequency_pu, **options) for u in units)
t, speed = adjustable.time_s, adjustable["speed_pu"]
response = pd.DataFrame(
    {
        "time_s": t.round(6),
        "frequency_hz": (nominal * adjustable["frequency_pu"]).round(9),
        "fixed_power_pu": fixed["power_pu"],
        "adjustable_power_pu": adjustable["power_pu"],
        "speed_pu": speed,
        "speed_reference_pu": adjustable["speed_reference_pu"],
        "fixed_gate_pu": fixed["gate_pu"],
        "adjustable_gate_pu": adjustable["gate_pu"],
    }
)
report.table("response", response, rows=0)

both = {"Adjustable speed": adjustable, "Fixed speed": fixed}
panels = {
    "Frequency (Hz)": {"Frequency": response.frequency_hz.to_numpy()},
    "Power (pu)": {name: each["power_pu"] for name, each in both.items()},
    "Speed (pu)": {name: each["speed_pu"] for name, each in both.items()},
    "Gate (pu)": {name: each["gate_pu"] for name, each in both.items()},
}
mark = "Assumed unit" if hill else "Assumed unit, stand-in hill chart"
plotted = response if t.size > 50_000 else None  # a row for each point would fill the memory
report.figure("response", traces(t, panels), "Fixed and adjustable speed", data=plotted, mark=mark)

# %% [markdown]
# ## Time at each limit
#
# A limit counts while it holds a command back. `seconds_at_limit` is the time for which any did, in
# the adjustable unit.

# %%
limits = pd.DataFrame({"adjustable_s": adjustable.seconds_at, "fixed_s": fixed.seconds_at})
report.table("limits", limits.rename_axis("limit"), digits=3)
report.values(min_frequency_hz=nominal * frequency_pu.min(), digits=5)
report.values(seconds_at=adjustable.seconds_at, fixed_seconds_at=fixed.seconds_at, show=False)
report.values(
    min_speed_pu=speed.min(),
    max_speed_pu=speed.max(),
    seconds_at_limit=adjustable.seconds_at_limit,
    peak_power_pu={"fixed": fixed["power_pu"].max(), "adjustable": adjustable["power_pu"].max()},
    digits=3,
)

# %%
for (name, each), machine in zip(both.items(), units[::-1], strict=True):
    off_chart = ~machine.turbine.chart.covers(each["n_ed"], each["q_ed"])
    if off_chart.any():
        seconds = off_chart.sum() * step_s
        report.notice(f"{name}: off the hill chart for {seconds:.1f} s, so extrapolated.")
    if each["gate_demand_pu"][0] > machine.gate_governor.max_gate_pu:
        report.notice(f"{name}: starts at full gate, short of its reference.")
beyond_pu = max(min_speed_pu - speed.min(), speed.max() - max_speed_pu)
if beyond_pu > 0.01:
    overpowered = beyond_pu > units[1].generator.speed_loop.proportional_band_pu
    cause = "the converter could not hold the turbine" if overpowered else "its loop overshot"
    report.notice(f"The speed left its range by {beyond_pu:.3f} pu: {cause}.")

# %% [markdown]
# ## What it means
#
# The adjustable unit gives more while the frequency falls, and less as its rotor speeds up again.
# Once the speed reference rests on its floor it has nothing more to lend, and its gate is no quicker
# than the other's.
#
# ## What to try
#
# 1. Raise `speed_gain` until `seconds_at_limit` is above 0. That is the most that this event allows.
# 2. Set `head_pu` to 0.85. Why does the adjustable unit now meet its floor sooner?
