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
# # Does it help the grid?
#
# Starrett (2016) argues that a hydro unit with adjustable speed would help a grid, but he imposes the
# frequency and simulates no grid. Here the unit moves the frequency, and we ask whether it raises the
# *nadir*, the lowest frequency after a loss of generation. **Everything here is assumed, and he has no
# numbers to set beside ours.** [The lesson on adjustable speed](../course/18_adjustable_speed.ipynb)
# teaches the method, and has sliders. Quantities are per unit (pu).

# %%
from functools import partial
from itertools import product
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import governor
from hydrolab.datasets import starrett2016
from hydrolab.datasets.starrett2016 import grid
from hydrolab.lesson import say
from hydrolab.plots import subplots
from hydrolab.report import Report

# %% tags=["parameters"]
lost_pu: float = 0.1  # Generation lost (pu of all capacity) in [0.02, 0.2]
hydro_share: float = 0.3  # The unit's share of all capacity (-) in [0.05, 0.5]
out: Optional[Path] = None  # Folder for the results

# %%
unit = partial(starrett2016.unit, runner="euler")  # the runner of section 4.2.3
report = Report(out, basis="stand-in", main=["printed_gain_benefit_mhz", "best_gain"])
MARK = "Assumed grid and unit"

# %% [markdown]
# ## What we assumed
#
# The unit of [`dfig_event`](dfig_event.ipynb) is 30% of a 60 Hz grid by default. Its governor slows the rotor
# $K$ times as much as the frequency has fallen, and his *speed gain* $K$ is 5. It never asks for a speed
# below the *floor* $\omega_{min}$, which is 0.9 pu.
#
# The rest is steam plant, with an inertia constant of 4 s, a droop of 5% and a lag of 0.3 s. Then 30% of its
# power comes at once, and the rest waits 7 s for a reheater. The load falls by 1% for each 1% of frequency.
#
# ## The nadir at each gain
#
# The *rate of change of frequency* (RoCoF) is the steepest fall over any half second.

# %%
network, synchronous = grid(hydro_share=hydro_share), unit("fixed")


def trip(machine, size=lost_pu):
    return governor.lose_generation(machine, network, size, duration_s=40, step_s=0.05)


gains = [0, 1, 2, 3, 5, 8, 10, 12, 14, 16, 18, 20, 25, 30]
fixed = trip(synchronous)
events = {gain: trip(unit("reduced", speed_gain=gain)) for gain in gains}
rows = {
    name: (e.nadir_hz, e.rocof_hz_per_s, e.response.seconds_at.get("speed_floor", 0.0))
    for name, e in ({"fixed": fixed} | events).items()
}
table = pd.DataFrame(rows, ["nadir_hz", "rocof_hz_per_s", "s_at_floor"]).T.rename_axis("speed_gain")
report.table(
    "nadir",
    table.round({"rocof_hz_per_s": 2, "s_at_floor": 0}),
    caption=f"A loss of {100 * lost_pu:g}% at each gain. Gain 1 copies a synchronous rotor, and gain 0 "
    "holds its speed and so gives the grid no inertia.",
    headers={
        "speed_gain": "Speed gain",
        "fixed": "Fixed speed",
        "nadir_hz": "Nadir (Hz)",
        "rocof_hz_per_s": "RoCoF (Hz/s)",
        "s_at_floor": "Time at the floor (s)",
    },
)

by_gain = table.drop("fixed")
best_gain = by_gain.nadir_hz.idxmax()
harmful = [gain for gain in gains if gain > best_gain and events[gain].nadir_hz < fixed.nadir_hz]
beyond = f"Gain {harmful[0]} is the first" if harmful else "There is no gain"
say(f"""
    The nadir is {fixed.nadir_hz:.2f} Hz at fixed speed and {events[5].nadir_hz:.2f} Hz at gain 5. The
    best of these gains is {best_gain}. {beyond} above it that does worse than fixed speed.
""")

# %% [markdown]
# ## The floor and the size of the loss
#
# That result leans on a floor that we assumed. So we vary the floor and the loss, at gains of 5 and
# 20. For each case we also compare the slowing that the gain would ask for with the room above the
# floor. If $|\Delta f|$ is the dip at fixed speed, in pu, that ratio is
#
# $$r = \frac{K\,|\Delta f|}{1 - \omega_{min}}.$$

# %%
losses, floors = [0.025, 0.05, 0.075, 0.1, 0.15, 0.2], [0.95, 0.9, 0.8, 0.7]
fixed_hz = {size: trip(synchronous, size).nadir_hz for size in losses}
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

# %%
figure, panels = subplots(1, 2, sharey=True)
for axes, (gain, at_gain) in zip(panels, cases.groupby("speed_gain"), strict=True):
    for floor, style in zip(floors, ("o-", "s--", "^-.", "x:"), strict=True):
        line = at_gain[at_gain.min_speed_pu == floor]
        axes.plot(100 * line.lost_pu, line.benefit_mhz, style, ms=4, label=f"Floor {floor:g} pu")
    axes.axhline(0, color="black", lw=0.8)
    axes.set(title=f"Gain {gain}", xlabel="Generation lost (%)")
panels[0].set_ylabel("Nadir above that at fixed speed (mHz)")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower left", ncols=4)
title = "Gain does harm when the rotor meets its floor early"
report.figure("floor and loss", figure, title, data=cases, mark=MARK)

harmed, on_floor = cases.benefit_mhz < 0, cases.s_at_floor > 0
least_ratio_at_floor = cases.asked_over_room[on_floor].min()
least_ratio_harmed = cases.asked_over_room[harmed].min()
warning = f", and no harm was done below {least_ratio_harmed:.1f}" if harmed.any() else ""
say(f"""
    Look for points below the black line, where adjustable speed does harm. There are {harmed.sum()}
    among the {len(cases)} cases, and {(harmed & on_floor).sum()} of them met the floor. The ratio
    gives warning: the floor was never met below $r$ = {least_ratio_at_floor:.1f}{warning}. This is
    a rule of thumb for our grid.
""")

# %% [markdown]
# Some lines at gain 20 turn up again at the largest loss. The cause is another assumed limit: the
# converter allows a torque of at most 1.1 pu. That caps the unit's extra power, so the rotor's energy
# lasts longer. Without that cap, gain 20 does harm in a loss of 20% at every one of these floors, when
# the unit is 30% of the grid.
#
# ## The time of recovery
#
# The floor is not the only way to do harm. We also assumed that the governor leads the rotor back
# with two lags of 20 s. If it is much quicker, the rotor takes its energy back while the frequency is
# still falling. We try that in a loss of 5%.

# %%
quick = pd.DataFrame(
    (
        time_s,
        gain,
        1000 * (found.nadir_hz - fixed_hz[0.05]),
        found.response.seconds_at["speed_floor"],
    )
    for time_s, gain in product((1, 2, 5), (5, 20))
    for found in [trip(unit("reduced", speed_gain=gain, recovery_time_s=time_s), 0.05)]
).set_axis(["recovery_time_s", "speed_gain", "benefit_mhz", "s_at_floor"], axis=1)
report.table(
    "recovery",
    quick.set_index(["recovery_time_s", "speed_gain"]).round(),
    caption="A quick recovery can deepen the dip, although the rotor never meets its floor.",
    headers={
        "recovery_time_s": "Recovery time (s)",
        "speed_gain": "Speed gain",
        "benefit_mhz": "Nadir above that at fixed speed (mHz)",
        "s_at_floor": "Time at the floor (s)",
    },
)

# %% [markdown]
# ## Is it stable?
#
# Two governors now act on one unit, and they might fight. We cut the loop at the gate, and
# linearise all the rest. The *gain margin* is how much the loop's gain could rise before it
# oscillates, where 20 dB is a factor of 10. The *phase margin* is how much more lag it could bear.
# We vary the water time constant and the gate governor's proportional and integral gains, which
# are otherwise 1 s, 2.5 and 0.5 per second.

# %%
scans = {
    "water_time_s": ("Water time constant (s)", [0.5, 1, 2, 3, 4, 6]),
    "proportional_gain": ("Proportional gain (pu/pu)", [1, 2.5, 5, 10, 20, 40]),
    "integral_gain_per_s": ("Integral gain (1/s)", [0.25, 0.5, 1, 2, 4, 8]),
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
margins = pd.DataFrame(rows, columns=columns)
report.table("margins", margins, rows=0)
report.figure("margins", figure, "Margins of the gate loop", mark=MARK)

by_water = margins[margins.parameter == "water_time_s"].set_index(["unit", "value"]).gain_margin_db
say(f"""
    Look at the top row, where a point below the black line is unstable. With the usual values the
    gain margin is {by_water["Fixed speed", 1]:.0f} dB at fixed speed and
    {by_water["Gain 5", 1]:.0f} dB at gain 5. Slow water uses it up: at 6 s,
    {by_water["Fixed speed", 6]:.0f} dB and {by_water["Gain 5", 6]:.0f} dB are left.
""")

# %% [markdown]
# The speed governor closes a second, quick loop through the grid: the frequency moves the rotor,
# whose power moves the frequency. That loop's gain is the ratio of the inertia that the unit
# imitates to the real inertia of the rest, so it rings when the unit is most of the grid. Small
# lags matter here, so we use the full model of the generator. A pole $p$ has the *damping ratio*
# $-\mathrm{Re}(p)/|p|$, and we take the least among the poles below 30 Hz.


# %%
def damping(gain, share):
    poles = governor.margins(unit("dfig", speed_gain=gain), grid(hydro_share=share)).poles
    slow = poles[abs(poles) < 2 * np.pi * 30]
    return np.min(-slow.real / abs(slow))


shares = {f"share_{share:g}": share for share in (0.3, 0.6, 0.8)}
modes = {name: {g: damping(g, a) for g in (1, 5, 10, 20)} for name, a in shares.items()}
report.table(
    "damping",
    pd.DataFrame(modes).round(2).rename_axis("speed_gain"),
    digits=2,
    caption="The least damping ratio. Near 0 the grid rings, and below 0 it is unstable.",
    headers={"speed_gain": "Speed gain"}
    | {name: f"Unit is {a:.0%} of the grid" for name, a in shares.items()},
)

# %% [markdown]
# ## What it means
#
# Adjustable speed raises the nadir if the rotor has room to slow, and stays slow until the nadir has
# passed. A gain that spends the room early only puts off the fall, and can deepen it. So choose the gain and the floor
# together, for every loss up to the largest, and check the quick loop if the unit is much of its grid.
#
# Our grid has one bus, unlimited steam in reserve and no relays. Our governor also stops abruptly
# at its floor, where a real one might ease off. [`sensitivity`](sensitivity.ipynb) varies two more
# assumptions.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# For the scorecard: the best gain, the benefit at the printed gain, and when harm is done.
as_printed = cases[(cases.speed_gain == 5) & (cases.min_speed_pu == 0.9)]
report.values(
    show=False,
    best_gain=best_gain,
    first_gain_at_floor=next(iter(by_gain.index[by_gain.s_at_floor > 0]), None),
    first_harmful_gain=next(iter(harmful), None),
    printed_gain_benefit_mhz=1000 * (events[5].nadir_hz - fixed.nadir_hz),
    printed_gain_least_benefit_mhz=as_printed.benefit_mhz.min(),
    cases_harmed=harmed.sum(),
    cases_harmed_off_the_floor=(harmed & ~on_floor).sum(),
    quick_recovery_least_benefit_mhz=quick.benefit_mhz.min(),
    least_ratio_at_floor=least_ratio_at_floor,
    least_ratio_harmed=least_ratio_harmed,
)
