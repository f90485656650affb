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
# # The test bench, simulated
#
# Section 4.4.2 of Starrett (2016) tests the governor on hardware: a dynamometer plays the turbine,
# and a 20 kW drive feeds the stator of a cage induction machine. **This notebook is a simulation
# of that bench, with assumed parameters. It holds no measurement.**
#
# The drive orients its axes on the rotor flux $\lambda_r$, so that one current sets the torque:
#
# $$i_{sd} = \frac{\lambda_r}{L_m}, \qquad i_{sq} = -\frac{L_r}{L_m}\frac{T}{\lambda_r}, \qquad
#   \omega_s = \omega - \frac{R_r T}{\lambda_r^2}$$
#
# The governors are those of the DFIG, unchanged.

# %%
from pathlib import Path
from typing import Optional

import numpy as np

from hydrolab import governor
from hydrolab.datasets.starrett2016 import event, unit
from hydrolab.plots.starrett2016 import traces
from hydrolab.report import Report

# %% tags=["parameters"]
speed_gain: float = 5.0  # The printed gain K (pu speed per pu frequency) in [2, 30]
high_gain: float = 20.0  # The gain that gives the printed slip (pu/pu) in [10, 35]
inertia_s: float = 4.0  # Assumed inertia constant H of the whole shaft (s) in [0.2, 10]
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="stand-in")
MARK = "Simulation, not the measurement"
low, high = (
    governor.simulate(unit("bench", speed_gain=gain, inertia_s=inertia_s), *event(), step_s=0.05)
    for gain in (speed_gain, high_gain)
)
runs = {f"Printed gain {speed_gain:g}": low, f"Gain {high_gain:g}": high}
t, windows = low.time_s, ((199, 208), (190, 400))

# %% [markdown]
# ## Speed follows its reference
#
# The real bench needed an offset of 0.015 pu for the drift of its analogue output. We model no drift.

# %%
panels = {
    f"{name}:\nspeed (pu)": {"Shaft": r["speed_pu"], "Reference": r["speed_reference_pu"]}
    for name, r in runs.items()
}
report.figure("Figure 4.16", traces(t, panels, *windows), "Speed, simulated", mark=MARK)
error = abs(low["speed_error_pu"]).max() / np.ptp(low["speed_reference_pu"])
report.values(tracking_error_pct_of_dip=100 * error, digits=1)

# %% [markdown]
# ## Power and gate
#
# The watt meter reports the spike to the gate governor, which takes it for a surplus.

# %%
for label, signal, axis, title in (
    ("Figure 4.17", "power_pu", "Active power (pu)", "Active power, simulated"),
    ("Figure 4.18", "gate_pu", "Gate (pu)", "Gate position, simulated"),
):
    figure = traces(t, {axis: {name: r[signal] for name, r in runs.items()}}, *windows)
    report.figure(label, figure, title, mark=MARK)

power, gate = low["power_pu"], low["gate_pu"]
spike = (power[t <= 202].max() - power[0]) / (power[-1] - power[0])
report.values(
    spike_share_of_step=spike,
    large_spike=spike > 0.5,
    keeps_rising=(np.diff(np.interp(np.arange(210, 400, 10), t, power)) > 0).all(),
    gate_dip_share_of_move=(gate[0] - gate.min()) / (gate[-1] - gate[0]),
    gate_ends_higher=gate[-1] > gate[0],
    final_power_pu=power[-1],
    digits=2,
)

# %% [markdown]
# ## What it means
#
# The governor needs only a speed loop, whatever the generator. The spike and the gate's dip both
# scale with gain times inertia, and the bench's inertia is not printed: their shapes can be
# compared with the dissertation's, but not their sizes.
#
# ## What to try
#
# 1. Set `inertia_s` to 1, nearer to that of a small motor. Does the gate still close at gain 5?
# 2. Compare `low["loss_pu"]` with the DFIG's. Why does a full-size drive lose more?
