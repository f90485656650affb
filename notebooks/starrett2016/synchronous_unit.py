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
# # The synchronous unit and its governor
#
# Why is a hydro unit slow to help when the frequency falls? Chapter 2 of Starrett (2016) describes
# the usual model, HYG3. Water in the penstock has to speed up before more of it flows:
#
# $$h = (q/g)^2, \qquad T_w\,\dot q = H_0 - h, \qquad P_m = A_t\,h\,(q - q_{nl}) - D_t\,g\,(\omega - 1)$$
#
# Opening the gate $g$ first lowers the head $h$, so that power goes the wrong way.

# %%
from pathlib import Path
from typing import Optional

import control as ct
import numpy as np

from hydrolab import governor
from hydrolab.datasets.starrett2016 import event, parameters, unit
from hydrolab.plots.starrett2016 import traces
from hydrolab.report import Report

# %% tags=["parameters"]
droop: float = 0.05  # Droop (pu frequency per pu power) in [0.02, 0.1]
water_time_s: float = 1.0  # Water time constant (s) in [0.2, 5]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## Where the numbers come from
#
# The dissertation prints almost no parameters. Every value that these notebooks use is marked.

# %%
report = Report(out, basis="stand-in")
report.table("parameters", parameters().set_index(["origin", "part", "name"]), rows=100)

# %% [markdown]
# ## The water column
#
# Each block is a python-control system with named signals. Linearised at gate $g_0$, the turbine
# has a zero in the right half-plane, at $1/(T_w(g_0 - q_{nl}))$.

# %%
hyg3 = unit("hyg3", droop=droop, water_time_s=water_time_s)
rest = dict(zip(hyg3.system().output_labels, hyg3.equilibrium().outputs, strict=True))
turbine = hyg3.turbine.system()
linear = ct.linearize(turbine, [rest["flow_pu"]], [rest["gate_pu"], 1.0], copy_names=True)
column = linear["shaft_power_pu", "gate_pu"]
report.values(zero_per_s=column.zeros()[0].real, pole_per_s=column.poles()[0].real, digits=3)

step = ct.step_response(0.01 * column, np.linspace(0, 3 * water_time_s, 200))
figure = traces(step.time, {"Change of shaft power (pu)": {"Shaft power": step.outputs}})
report.figure("water column", figure, "The gate opens by 0.01 pu", mark="Typical parameters")

# %% [markdown]
# ## Droop
#
# The governor moves the gate until the power is $P_{set} - \Delta\omega/R$. Section 2.3.2 gives
# three examples. They open the gate on a *positive* $\Delta\omega$, which by eq. 2.1 is a rise of
# frequency. We try both signs, letting the governor alone settle.


# %%
def settled(set_point_pu, deviation_pu, feedback):
    machine = unit("hyg3", droop=droop, feedback=feedback, set_point_pu=set_point_pu)
    outputs = machine.equilibrium(frequency_pu=1 + deviation_pu).outputs
    return outputs[machine.system().find_output(f"{feedback}_pu")]


report.values(
    gate_at_5_pct_low=settled(0.0, -0.05, "gate"),
    gate_at_2_pct_low=settled(0.0, -0.02, "gate"),
    gate_at_2_pct_high=settled(0.0, 0.02, "gate"),
    power_at_1_pct_low=settled(0.5, -0.01, "power"),
)

# %% [markdown]
# ## The dissertation's event
#
# The frequency falls by 0.25% in two seconds. The rotor's inertia answers at once, and hides the
# turbine's wrong-way dip. The governor then takes minutes.

# %%
response = governor.simulate(hyg3, *event())
names = {"Reference": "reference_pu", "Grid": "power_pu", "Shaft": "shaft_power_pu"}
panels = {"Power (pu)": {label: response[name] for label, name in names.items()}}
figure = traces(response.time_s, panels, (199, 208), (190, 400))
report.figure("synchronous response", figure, "A synchronous unit", mark="Typical parameters")
report.values(wrong_way_dip_pu=0.6 - response["shaft_power_pu"].min(), digits=1)

# %% [markdown]
# ## What it means
#
# The zero forbids a quick governor, so that in the first seconds a synchronous unit has only its
# inertia to give. Adjustable speed draws far more from the same rotor.
#
# ## What to try
#
# 1. Set `water_time_s` to 4. How do the zero and the dip change?
# 2. Plot `ct.bode_plot(governor.margins(hyg3).loop)`. What limits the governor's gain?
