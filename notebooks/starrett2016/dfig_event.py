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
# # A DFIG answers a fall in frequency
#
# A doubly fed generator is not tied to the grid's speed, so that it can be braked on purpose.
# Slowing from $\omega_0$ to $\omega$ releases
#
# $$E = H\,(\omega_0^2 - \omega^2)$$
#
# in seconds of rated power. Section 4.4.1 of Starrett (2016) slows the rotor at $K$ times the slope
# of the frequency, and then leads it back to its best speed. The text gives $K = 5$ and a slip of
# about 5%. They do not go together, so we also run $K = 20$.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from hydrolab import dfig, governor
from hydrolab.datasets.starrett2016 import event, unit
from hydrolab.plots.starrett2016 import traces
from hydrolab.report import Report

# %% tags=["parameters"]
speed_gain: float = 5.0  # The printed gain K (pu speed per pu frequency) in [2, 30]
high_gain: float = 20.0  # The gain that gives the printed slip (pu/pu) in [10, 35]
droop: float = 0.05  # Droop (pu frequency per pu power) in [0.02, 0.1]
inertia_s: float = 4.0  # Assumed inertia constant H (s) in [1, 10]
choking: float = 0.5  # Assumed fall of flow with speed (pu/pu) in [0, 1]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## The event
#
# The full dq model starts at rest at 0.60 pu. Its twin has the same turbine, inertia and losses at
# fixed speed.

# %%
report = Report(out, basis="stand-in", main=["early_energy_ratio", "slip_pct"])
MARK = "Assumed parameters, stand-in hill chart"
changes = {"droop": droop, "inertia_s": inertia_s, "choking": choking}
units = [unit("dfig", speed_gain=gain, **changes) for gain in (speed_gain, high_gain)]
low, high, fixed = (
    governor.simulate(each, *event(), step_s=0.02) for each in (*units, unit("fixed", **changes))
)
runs = {f"Printed gain {speed_gain:g}": low, f"Gain {high_gain:g}": high}
t = low.time_s
ZOOM, WHOLE = (199, 208), (190, 400)


def at(response, name, time_s):
    return np.interp(time_s, t, response[name])


def each_gain(label, names):
    """A panel for each gain, with these signals."""
    return {f"{k}:\n{label}": {n: r[s] for n, s in names.items()} for k, r in runs.items()}


# %%
panels = {
    "Frequency (pu)": {"Frequency": low["frequency_pu"]},
    "Combined reference (pu)": {"Reference": low["reference_pu"]},
}
report.figure("Figure 4.7", traces(t, panels, ZOOM, (0, 400)), "The excursion", mark="")
report.values(
    final_frequency_pu=low["frequency_pu"][-1],
    final_reference_pu=low["reference_pu"][-1],
    literal_reference_pu=low["set_point_pu"][-1] + low["deviation_pu"][-1],
)

# %% [markdown]
# ## Speed
#
# The frequency falls by 0.25%, so that gain 5 slows the rotor by 1.25%. Slip is measured against
# the new frequency, which leaves 1%.

# %%
panels = each_gain("speed (pu)", {"Rotor": "speed_pu", "Reference": "speed_reference_pu"})
report.figure("Figure 4.9", traces(t, panels, ZOOM, WHOLE), "Rotor speed", mark=MARK)

slip = [1 - r["speed_pu"] / r["frequency_pu"] for r in (low, high)]
fall = [np.diff(at(low, name, [201, 202])).item() for name in ("speed_pu", "frequency_pu")]
dip = 1 - low["speed_pu"].min()
report.values(
    slip_pct=100 * slip[0].max(),
    high_gain_slip_pct=100 * slip[1].max(),
    slope_ratio=fall[0] / fall[1],
    held_for_3_s=1 - at(low, "speed_pu", 205) > 0.9 * dip,
    final_speed_pu=low["speed_pu"][-1],
    digits=3,
)

# %% [markdown]
# ## Rotor voltage
#
# The converter's dq voltage turns against the rotor at the slip frequency. Eq. 3.30, inverted, gives
# the three phases, here per unit of the rated voltage between lines.


# %%
def phases(r):
    angle = 2 * np.pi * 60 * cumulative_trapezoid(r["frequency_pu"] - r["speed_pu"], t, initial=0)
    return dfig.dq_to_abc(np.c_[r["v_rd_pu"], r["v_rq_pu"]], angle).T


panels = {
    f"{k}:\nvoltage (pu)": dict(zip(("Phase A", "B", "C"), phases(r), strict=True))
    for k, r in runs.items()
}
report.figure("Figure 4.10", traces(t, panels, (199, 205)), "Rotor phase voltages", mark=MARK)

phase_a = phases(low)[0]
reversals = np.count_nonzero(np.diff(np.sign(phase_a[(t > 202) & (t < 222)])))
report.values(dc_before=np.ptp(phase_a[t < 200]) < 1e-5, ac_after=reversals >= 4)

# %% [markdown]
# ## Power
#
# Braking lifts the electromagnetic power above the runner's. The area between them is the kinetic
# energy released. The grid gets it less the copper and converter losses.

# %%
air_gap = {k: r["torque_pu"] * r["speed_pu"] for k, r in runs.items()}
panels = {
    f"{k}:\npower (pu)": {"Electromagnetic": air_gap[k], "Runner": r["shaft_power_pu"]}
    for k, r in runs.items()
}
report.figure("Figure 4.11", traces(t, panels, ZOOM, WHOLE), "Braking power", mark=MARK)

series = {k: r["power_pu"] for k, r in runs.items()} | {"Fixed speed": fixed["power_pu"]}
figure = traces(t, {"Active power (pu)": series}, ZOOM, WHOLE)
report.figure("Figure 4.12", figure, "Active power at the grid", mark=MARK)

# %%
ramp, first = (t > 200.1) & (t <= 202), (t >= 200) & (t <= 202.5)
braking = low["torque_pu"] * low["speed_pu"]
rows = {
    name: {
        "peak_pu": power[ramp].max(),
        "energy_in_2.5_s_pu_s": np.trapezoid(power[first] - 0.6, t[first]),
        "s_to_90_pct": t[power < 0.6 + 0.9 * (low["reference_pu"][-1] - 0.6)][-1] - 200,
    }
    for name, power in series.items()
}
table = pd.DataFrame(rows).T.rename_axis("unit")
report.table("response", table, digits=2)
report.values(
    brakes=(braking > low["shaft_power_pu"])[ramp].all(),
    grid_below_electromagnetic=(low["power_pu"] < braking).all(),
    falls_after_spike=at(low, "power_pu", 204) < low["power_pu"][ramp].max(),
    final_power_pu=low["power_pu"][-1],
    early_energy_ratio=table.iloc[0, 1] / table.iloc[-1, 1],
    more_early_energy=table.iloc[0, 1] > table.iloc[-1, 1],
    digits=2,
)

# %% [markdown]
# ## The gate
#
# The text says that the slow runner is less efficient, and so gives less power and needs more gate.
# But section 4.2.3 says that a slower runner passes more water. Near the ridge that first-order
# gain beats the second-order loss of efficiency.

# %%
gates = {k: r["gate_pu"] for k, r in runs.items()} | {"Fixed speed": fixed["gate_pu"]}
figure = traces(t, {"Gate (pu)": gates}, (199, 230), WHOLE)
report.figure("Figure 4.13", figure, "Gate position", mark=MARK)

runner, slowest = units[1].turbine, high["speed_pu"].min()
slow, synchronous = runner.at_speed(0.65, slowest), runner.at_speed(0.65)
gate, slow_period = high["gate_pu"][0], (t > 205) & (high["speed_pu"] < (1 + slowest) / 2)
report.values(
    efficiency_lost_points=100 * (synchronous.efficiency - slow.efficiency),
    slow_is_less_efficient=slow.efficiency < synchronous.efficiency,
    slow_gives_less=runner.steady(gate, slowest)[1] < runner.steady(gate)[1],
    slow_needs_more_gate=slow.gate_pu > synchronous.gate_pu,
    gate_above_fixed=(high["gate_pu"] - fixed["gate_pu"])[slow_period].mean() > 0,
    gate_keeps_opening=(np.diff(at(low, "gate_pu", np.arange(205, 400, 5))) > 0).all(),
    digits=2,
)
report.values(final_gate_gap_pu=abs(high["gate_pu"] - fixed["gate_pu"])[-1], digits=1)

# %% [markdown]
# ## The reduced model, and two equations taken to the letter
#
# The reduced model lets the currents follow their references at once. Eq. 3.28 has a misprint,
# $i_{sd}$ for $i_{sq}$. Eq. 3.48 leaves out the back-EMF, as a small-signal simplification that the
# text declares. Each variant's power is compared with the full model's, at the higher gain.

# %%
variants = {
    "reduced": {"reduced": True},
    "eq_3_28": {"as_printed": ("3.28",)},
    "eq_3_48": {"as_printed": ("3.48",)},
}
others = {}
for name, options in variants.items():
    variant = replace(units[1], generator=replace(units[1].generator, **options))
    others[name] = governor.simulate(variant, *event(210), step_s=0.02)
gaps = {k: abs(r["power_pu"] - high["power_pu"][: r.time_s.size]).max() for k, r in others.items()}
report.values(power_gap_pu=gaps, digits=1)


# %% [markdown]
# Eq. 3.35 gives the torque in two forms, which agree only if the flux is right. The converter is
# sized by the rotor's share of the power, which is about the slip.


# %%
def torque_forms_agree(r):
    from_flux = r["flux_rd_pu"] * r["i_rq_pu"] - r["flux_rq_pu"] * r["i_rd_pu"]
    return abs(from_flux - r["torque_pu"]).max() < 1e-6


report.values(
    torque_forms_agree=torque_forms_agree(high),
    torque_forms_agree_as_printed=torque_forms_agree(others["eq_3_28"]),
    rotor_share_pct=100 * abs(high["rotor_power_pu"] / high["power_pu"]).max(),
    digits=2,
)

# %% [markdown]
# ## What it means
#
# Adjustable speed wins the first two seconds, and reaches the new power a little later: the rotor's
# energy is a loan. The gate governor sees the spike as a surplus, and at first closes.
#
# ## What to try
#
# 1. Set `choking` to 0, so that flow ignores speed. Which statements about the gate hold now?
# 2. Halve `inertia_s`. Which gain restores the spike, and what does it cost in slip?
