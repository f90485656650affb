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
# # Does it help the grid?
#
# Starrett (2016) imposes the frequency. Here the unit moves it. It is part of a small 60 Hz grid
# whose other plant is reheat steam, and some generation trips:
#
# $$2H_s(1 - a)\,\dot f = (1 - a)\,\Delta P_{steam} + a\,\Delta P_{hydro} - P_{lost} - D\,\Delta f$$
#
# Stage one acts as an inertia of $K H$, until the speed meets its floor at about
# $|\Delta f| = (1 - \omega_{min})/K$. Everything here is assumed, and goes beyond the dissertation.

# %%
from itertools import product
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import governor
from hydrolab.datasets.starrett2016 import grid, unit
from hydrolab.plots import COLOURS, subplots
from hydrolab.plots.starrett2016 import traces
from hydrolab.report import Report

# %% tags=["parameters"]
lost_pu: float = 0.1  # Generation lost (pu of all capacity) in [0.02, 0.2]
hydro_share: float = 0.3  # The unit's share of all capacity (-) in [0.05, 0.5]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## Fixed against adjustable speed

# %%
report = Report(out, basis="stand-in", main=["printed_gain_benefit_mhz", "best_gain"])
MARK = "Assumed grid and unit"
network = grid(hydro_share=hydro_share)
gains = [0, 1, 2, 3, 5, 8, 10, 12, 14, 16, 18, 20, 25, 30]


def trip(machine, size=lost_pu):
    return governor.lose_generation(machine, network, size, duration_s=40, step_s=0.05)


fixed = trip(unit("fixed"))
events = {gain: trip(unit("reduced", speed_gain=gain)) for gain in gains}
shown = {"Fixed speed": fixed} | {f"Gain {gain}": events[gain] for gain in (5, 10, 20)}
panels = {
    "Frequency (Hz)": {k: 60 * e.response["frequency_pu"] for k, e in shown.items()},
    "Unit's power (pu)": {k: e.response["power_pu"] for k, e in shown.items()},
    "Speed (pu)": {k: e.response["speed_pu"] for k, e in shown.items()},
}
figure = traces(fixed.response.time_s, panels)
report.figure("loss of generation", figure, f"{lost_pu:.0%} of generation trips", mark=MARK)

# %% [markdown]
# ## The gain at which the rotor runs out
#
# The rate of change of frequency (RoCoF) is the steepest fall over any half second.

# %%
rows = {
    name: (e.nadir_hz, e.rocof_hz_per_s, e.response.seconds_at.get("speed_floor", 0.0))
    for name, e in ({"fixed": fixed} | events).items()
}
table = pd.DataFrame(rows, ["nadir_hz", "rocof_hz_per_s", "s_at_floor"]).T.rename_axis("speed_gain")
report.table("nadir", table.round({"rocof_hz_per_s": 2, "s_at_floor": 0}))
adjustable = table.drop("fixed")
best = adjustable.nadir_hz.idxmax()
worse = [g for g in gains if g > best and events[g].nadir_hz < fixed.nadir_hz]
report.values(
    best_gain=best,
    first_gain_at_floor=next(iter(adjustable.index[adjustable.s_at_floor > 0]), None),
    first_harmful_gain=next(iter(worse), None),
)

# %%
figure, (left, right) = subplots(1, 2)
for size, colour in zip((lost_pu / 2, lost_pu), COLOURS, strict=False):
    base, found = fixed, list(events.values())
    if size != lost_pu:
        base = trip(unit("fixed"), size)
        found = [trip(unit("reduced", speed_gain=gain), size) for gain in gains]
    for axes, name in ((left, "nadir_hz"), (right, "rocof_hz_per_s")):
        values = [getattr(each, name) for each in found]
        axes.plot(gains, values, ".-", color=colour, label=f"{size:.0%} lost")
        level = [getattr(base, name)] * 2
        axes.plot([0, 30], level, ":", color=colour, label=f"{size:.0%} lost, fixed speed")
left.set(xlabel="Speed gain (pu/pu)", ylabel="Nadir (Hz)")
right.set(xlabel="Speed gain (pu/pu)", ylabel="RoCoF (Hz/s)")
figure.legend(*left.get_legend_handles_labels(), loc="outside lower left", ncols=2)
report.figure(
    "nadir against gain", figure, "The nadir against the gain, at a floor of 0.9", mark=MARK
)

# %% [markdown]
# ## The floor and the size of the loss
#
# The harm above comes from the speed floor of 0.9 pu, which we assumed. So we vary the floor and the
# loss, at the printed gain and at gain 20. Each point is the nadir less that at fixed speed.

# %%
losses, floors = [0.025, 0.05, 0.075, 0.1, 0.15, 0.2], [0.95, 0.9, 0.8, 0.7]
fixed_hz = {size: trip(unit("fixed"), size).nadir_hz for size in losses}
rows = []
for gain, floor in product((5, 20), floors):
    machine = unit("reduced", speed_gain=gain, min_speed_pu=floor)
    for size in losses:
        found = trip(machine, size)
        rows.append(
            {
                "speed_gain": gain,
                "min_speed_pu": floor,
                "lost_pu": size,
                "nadir_hz": found.nadir_hz,
                "benefit_mhz": 1000 * (found.nadir_hz - fixed_hz[size]),
                "s_at_floor": found.response.seconds_at["speed_floor"],
                "asked_over_room": gain * (1 - fixed_hz[size] / 60) / (1 - floor),
            }
        )
cases = pd.DataFrame(rows)
report.table("floor and loss", cases, rows=0)

figure, panels = subplots(1, 2, sharey=True)
for axes, (gain, at_gain) in zip(panels, cases.groupby("speed_gain"), strict=True):
    for floor, style in zip(floors, ("o-", "s--", "^-.", "x:"), strict=True):
        line = at_gain[at_gain.min_speed_pu == floor]
        axes.plot(100 * line.lost_pu, line.benefit_mhz, style, ms=4, label=f"Floor {floor:g} pu")
    axes.axhline(0, color="black", lw=0.8)
    axes.set(title=f"Gain {gain}", xlabel="Generation lost (%)")
panels[0].set_ylabel("Nadir above that at fixed speed (mHz)")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower left", ncols=4)
title = "Gain does harm only when the rotor meets its floor"
report.figure("floor and loss", figure, title, data=cases, mark=MARK)

# %% [markdown]
# To see the harm coming, compare the slowing that the gain would ask for in the fixed-speed dip with
# the room above the floor: $K\,|\Delta f| / (1 - \omega_{min})$. The last two results are the least
# value of that ratio at which the floor was met, and the least at which harm was done.

# %%
harmed, on_floor = cases.benefit_mhz < 0, cases.s_at_floor > 0
as_printed = cases[(cases.speed_gain == 5) & (cases.min_speed_pu == 0.9)]
report.values(
    printed_gain_benefit_mhz=1000 * (events[5].nadir_hz - fixed.nadir_hz),
    printed_gain_least_benefit_mhz=as_printed.benefit_mhz.min(),
    cases_harmed=harmed.sum(),
    cases_harmed_off_the_floor=(harmed & ~on_floor).sum(),
    least_ratio_at_floor=cases.asked_over_room[on_floor].min(),
    least_ratio_harmed=cases.asked_over_room[harmed].min(),
    digits=2,
)

# %% [markdown]
# ## Stability margins
#
# The loop is opened at the gate, on the same grid. Below a gain margin of 0 dB it is unstable.

# %%
water_times = [0.5, 1, 2, 3, 4, 6]
scans = {
    "water_time_s": ("Water time constant (s)", water_times),
    "proportional_gain": ("Gate governor's Kp (pu/pu)", [1, 2.5, 5, 10, 20, 40]),
    "integral_gain_per_s": ("Gate governor's Ki (1/s)", [0.25, 0.5, 1, 2, 4, 8]),
}
figure, panels = subplots(2, 3, sharey="row", sharex="col")
rows = []
for (name, (label, values)), (top, bottom) in zip(scans.items(), panels.T, strict=True):
    for kind, legend, style in (("fixed", "Fixed speed", "o-"), ("reduced", "Gain 5", "s--")):
        found = [governor.margins(unit(kind, **{name: value}), network) for value in values]
        top.plot(values, [m.gain_margin_db for m in found], style, ms=4, label=legend)
        bottom.plot(values, [m.phase_margin_deg for m in found], style, ms=4, label=legend)
        rows += [
            (name, value, legend, m.gain_margin_db, m.phase_margin_deg, m.stable)
            for value, m in zip(values, found, strict=True)
        ]
    top.axhline(0, color="black", lw=0.8)
    bottom.set_xlabel(label)
panels[0, 0].set_ylabel("Gain margin (dB)")
panels[1, 0].set_ylabel("Phase margin (degrees)")
panels[0, 0].legend()
columns = ["parameter", "value", "unit", "gain_margin_db", "phase_margin_deg", "stable"]
report.table("margins", pd.DataFrame(rows, columns=columns), digits=2, rows=12)
report.figure("margins", figure, "Margins of the gate loop", mark=MARK)

# %% [markdown]
# Stage one closes a second, quick loop through the grid. Its gain is the ratio of the emulated
# inertia to the real one, so it rings on a light grid. The reduced model has no current loop to
# add lag, so this check uses the full one: the damping of its least damped mode below 30 Hz.


# %%
def damping(gain, share):
    loop = governor.margins(unit("dfig", speed_gain=gain), grid(hydro_share=share)).loop
    poles = loop.feedback().poles()
    slow = poles[abs(poles) < 2 * np.pi * 30]
    return np.min(-slow.real / abs(slow))


modes = {f"share_{s:g}": {g: damping(g, s) for g in (1, 5, 10, 20)} for s in (0.3, 0.6, 0.8)}
report.table("damping", pd.DataFrame(modes).round(2).rename_axis("speed_gain"), digits=2)

# %% [markdown]
# ## What it means
#
# Gain 1 copies a synchronous unit, and gain 0 is worse than one. More gain raises the nadir until the
# speed meets its floor. The support then ends at once, with the steam plant still unaware of the
# size of the loss, and a second dip follows. That dip is worse than at fixed speed only if the gain asks
# for more than about twice the room above the floor. So choose the gain and the floor together, for
# the largest loss.
#
# ## What to try
#
# 1. Set `lost_pu` to 0.2. Is the printed gain of 5 still safe?
# 2. Lower `hydro_share` to 0.1. Why does the best gain fall?
