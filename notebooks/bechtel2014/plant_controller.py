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
# # The rest of the plant controller
#
# Section 3 of Bechtel and Fabbri (2014) describes three more functions in prose: committing units,
# learning curves and zones from measurements, and watching the afterbay. The report evaluates none
# of them. Here each runs on simulated data, with settings that we assumed. The head, the least load
# and the set-points are those that `evaluation` infers.

# %%
from dataclasses import asdict
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd
from scipy.special import expit

from hydrolab.datasets.bechtel2014 import INFERRED, afterbay, yellowtail
from hydrolab.dispatch import FOOT_M, ControllerSettings, Status, Survey, run_controller
from hydrolab.plots import COLOURS, subplots
from hydrolab.plots.bechtel2014 import plant_series
from hydrolab.report import Report

# %% tags=["parameters"]
reserve_mw: float = 50.0  # Spinning reserve to hold (MW) in [0, 150]
noise: float = 0.2  # Scatter of the vibration readings (fraction) in [0, 1]
seed: int = 0  # Seed of the simulated data in [0, inf)
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## Unit commitment
#
# Each unit sits in the available, generating or condensing buffer. One that is selected for a change
# moves to the transition buffer until the operator approves. We simulate two days in which unit 4 is
# out of service for a morning, and the operator takes ten minutes to approve each stop.

# %%
report, rng = Report(out, basis="stand-in"), np.random.default_rng(seed)
plant, head_m = INFERRED.plant, INFERRED.head_m
setpoint = INFERRED.setpoints(seed)[0].loc["2013-12-02":"2013-12-03"]
status = np.full((len(setpoint), 4), Status.AUTO)
status[180:216, 3] = Status.UNAVAILABLE
asked = []


def operator(transition):
    asked.append(transition)
    return True if transition.action != "stop" or asked.count(transition) > 1 else None


settings = ControllerSettings(reserve_mw=reserve_mw)
run = run_controller(plant, setpoint, head_m, status, settings=settings, approve=operator)
log = pd.DataFrame(asdict(t) | {"outcome": outcome, "at": at} for t, outcome, at in run.log)
report.table("transitions", log, rows=8)

# %%
figure, axes = subplots()
order = ["generating", "condensing", "transition", "available"]
layers = [run.capability_mw[name] for name in order]
colours = [COLOURS[k] for k in (5, 2, 1, 7)]
labels = [name.capitalize() for name in order]
axes.stackplot(setpoint.index, layers, labels=labels, colors=colours, alpha=0.6, step="post", lw=0)
axes.step(setpoint.index, setpoint, "k", where="post", lw=1, label="Set-point")
axes.step(setpoint.index, setpoint + reserve_mw, "k:", where="post", lw=1, label="With reserve")
axes.set(xlabel="Time", ylabel="Capacity in each buffer (MW)")
figure.legend(loc="outside lower center", ncols=3)
data = pd.DataFrame(run.capability_mw, setpoint.index).add_suffix("_mw").join(setpoint)
report.figure("Figure 3", figure, "Plant capability", data=data)

# %%
done = [t for t, outcome, _ in run.log if outcome == "done"]
short = run.schedule.spinning_reserve_mw < reserve_mw - 1e-6
report.values(
    transitions=len(done),
    every_change_approved=bool(done) and set(done) <= set(asked),
    requirements_met_pct=100 * np.mean(~run.schedule.unmet & ~short),
)

# %% [markdown]
# ## Learning a zone from vibration
#
# The monitor's readings are averaged in a table by head and power, and the zone is where they pass a
# threshold. We give unit 3 a true zone that is wider than the operators think and moves with head,
# and a runner that has worn so that it needs 3% more water. Then we feed in half a month of readings.

# %%
believed, count = yellowtail().units[2], 15 * 144
true = yellowtail(zone_width=1.15, limits_follow_head=True).units[2]
head, power = rng.uniform(420, 460, count) * FOOT_M, rng.uniform(0, 62.5, count)
_, low, high, _ = true.limits_mw(head).T
vibration = (1 + 2 * expit(power - low) * expit(high - power)) * rng.normal(1, noise, count)
flow = 1.03 * believed.flow_m3s(power, head) * rng.normal(1, 0.01, count)

empty = Survey(np.linspace(420, 460, 5) * FOOT_M, np.linspace(0, 62.5, 26))
shaking = empty.add(head, power, vibration)
learned = shaking.update_zone(believed, threshold=2)
learned = empty.add(head, power, flow).update_flow(learned)
zone_error = learned.limits_mw(empty.heads_m) - true.limits_mw(empty.heads_m)
extra = learned.flow_m3s(power, head).sum() / believed.flow_m3s(power, head).sum() - 1
report.values(zone_error_mw=abs(zone_error[:, 1:3]).max(), extra_flow_pct=100 * extra, digits=2)

# %%
figure, axes = subplots()
feet = empty.heads_m / FOOT_M
cells = axes.pcolormesh(feet, empty.powers_mw, shaking.mean.T, cmap="Greys", vmin=1, vmax=5)
figure.colorbar(cells, label="Mean vibration (× quiet running)")
lines = {"Before": (believed, ":"), "Learned": (learned, "o-"), "True": (true, "--")}
for k, (name, (unit, style)) in enumerate(lines.items()):
    edges = unit.limits_mw(empty.heads_m)[:, 1:3]
    axes.plot(feet, edges, style, color=f"C{k}", label=[name, f"_{name}"])
axes.set(xlabel="Head (ft)", ylabel="Power (MW)")
axes.legend(loc="lower right", ncols=3)
report.figure("zone update", figure, "Recovering unit 3's zone", mark="Simulation")

# %% [markdown]
# ## The water limit
#
# The afterbay passes a fixed flow to the river. The room left in it, and the water stored in it, are
# turned into energy at 80% efficiency: $E = 0.8\,\rho g h V$. An alarm sounds when either is small.
# Here the outflow is set 15% below the plant's mean flow, so the pool fills.

# %%
pool = afterbay(0.85 * run.schedule.flow_m3s.mean())
limits = pool.follow(2.0, head_m, run.schedule.flow_m3s)
left = {"Up": limits.up_mwh, "Down": limits.down_mwh, "Alarm": pool.alarm_mwh}
figure = plant_series({"Energy left (MWh)": pd.DataFrame(left, setpoint.index)})
report.figure("water limits", figure, "Generation left before the afterbay reaches a limit")
report.values(alarm_h=limits.alarm.sum() / 6, least_up_mwh=limits.up_mwh.min(), digits=3)

# %% [markdown]
# ## What it means
#
# A condenser holds reserve for 1 MW and no water. The controller sees only the present set-point, so
# a unit that has just stopped cannot answer the next rise until its least down time is over;
# `wear_and_water` shows what foresight is worth. The survey needs readings inside the zone, which the
# controller avoids: in service they must come from tests and from crossings.
#
# ## What to try
#
# 1. Set `reserve_mw` to 0, then 120. How does the condensing buffer change?
# 2. Raise `noise` until the learned zone is more than 2 MW out. How many more readings undo that?
