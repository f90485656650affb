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
# # The hill chart and the best speed
#
# Section 4.2 of Starrett (2016) finds a turbine's most efficient speed from its *hill chart*, a map of its
# efficiency $\eta$ over the speed factor $N_{ed}$ and the discharge factor $Q_{ed}$. Here we rebuild his
# Figures 4.1, 4.2, 4.6 and 1.8. [The lesson on the hill chart](../course/17_hill_chart.ipynb) teaches the
# method. Heads, speeds, powers and gates are per unit (pu).

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab.datasets.starrett2016 import dalles_flow, turbine
from hydrolab.lesson import say
from hydrolab.plots import COLOURS, subplots
from hydrolab.plots.starrett2016 import hill_contours, hill_surface
from hydrolab.records.hill_file import read_hill
from hydrolab.report import Report
from hydrolab.turbine import HillChart, velocity_triangles

# %% tags=["parameters"]
base_q_ed_efficiency: float = 0.1765  # Q_ed times efficiency at 1 pu of power (-) in [0.16, 0.19]
speed_curvature: float = 2.0  # Assumed fall of efficiency with N_ed (-) in [0.5, 3]
power_pu: float = 0.5  # Shaft power at which heads are compared (pu) in [0.2, 0.5]
hill: Optional[Path] = None  # Measured hill chart, with columns n_ed, q_ed and efficiency
rated_n_ed: Optional[float] = None  # With hill, N_ed at rated speed and head (-) in (0, inf)
rated_q_ed: Optional[float] = None  # With hill, Q_ed there at full gate (-) in (0, inf)
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="stand-in", main=["gain_points"])

# %% [markdown]
# ## Figure 4.1: the chart
#
# Starrett's chart is a laboratory test of a Francis turbine, the commonest kind, which the
# Norwegian University of Science and Technology (NTNU) published in 2014. We do not have its
# points. **Ours is a made-up stand-in:**
#
# $$\eta = 0.93\left[1 - a\left(\frac{N_{ed}}{0.18} - 1\right)^2 - 0.3\left(\frac{Q_{ed}}{0.15} - 1\right)^2\right].$$
#
# The curvature $a$ is the parameter `speed_curvature`. The hill's *ridge*, the line of its best
# speed factors, is put at the 0.18 that he prints. So where we agree with him below, we do so by
# construction.

# %%
shape = {"base_q_ed_efficiency": base_q_ed_efficiency, "speed_curvature": speed_curvature}
francis = turbine(runner="euler", **shape)


def efficiency(n_ed, q_ed):
    return 0.93 * (1 - speed_curvature * (n_ed / 0.18 - 1) ** 2 - 0.3 * (q_ed / 0.15 - 1) ** 2)


powers = [0.14 * efficiency(n_ed, 0.14) / base_q_ed_efficiency for n_ed in (0.16, 0.20)]
p1, p2 = francis.at_speed(powers[0], 0.16 / 0.18), francis.at_speed(powers[1], 0.20 / 0.18)

figure, axes, mesh = hill_contours(francis)
for name, point, marker in (("P1", p1, "o"), ("P2", p2, "s")):
    label = f"{name}: gate {point.gate_pu:.2f}, efficiency {point.efficiency:.1%}"
    axes.plot(point.n_ed, point.q_ed, marker, color=COLOURS[1], label=label)
axes.axhline(0.14, color="black", linestyle="--", linewidth=0.8, label="Printed $Q_{ed}$ = 0.14")
figure.legend(loc="outside lower center", ncols=3)
report.figure("Figure 4.1", figure, "Hill chart of a Francis turbine", data=mesh)
say(f"""
    The rings join points of equal efficiency, and the dotted lines those of equal gate. Look at P1
    and P2. Like the dissertation's two points, they pass the same flow, $Q_{{ed}} = 0.14$, and have
    the same efficiency, so they give the same power. But P2 needs a gate of {p2.gate_pu:.2f} pu
    where P1 needs {p1.gate_pu:.2f}. His faster point needs more gate too.
""")

# %% [markdown]
# ## Figure 4.2: the velocity triangles
#
# He explains the two points by Euler's equation, in which the torque is the flow times the swirl that the
# runner removes. $C_t$ is the water's tangential velocity, $\alpha$ the angle of the guide vanes, and $D$
# the runner's diameter.
#
# The dissertation prints no sizes. We assume an outlet radius of $0.35\,D$, and that the water leaves
# without swirl at $Q_{ed} = 0.16$. For the drawing alone, the inlet has a radius of $0.9\,D$ and a
# height of $0.12\,D$.

# %%
inlet_radius, inlet_height = 0.9, 0.12
swirl_of_1_pu = francis.rated_efficiency / (2 * np.pi * francis.rated_n_ed)
rows = []
for name, point in {"P1": p1, "P2": p2}.items():
    inlet, outlet = velocity_triangles(francis, point.flow_pu, point.gate_pu, point.speed_pu)
    for side, swirl, radius, area in (
        ("inlet", inlet, inlet_radius, 2 * np.pi * inlet_radius * inlet_height),
        ("outlet", outlet, francis.outlet_radius, np.pi / 4),
    ):
        along, across = swirl_of_1_pu * swirl / radius, point.q_ed / area
        rows.append((name, side, along, across, np.degrees(np.arctan2(across, along))))
velocities = pd.DataFrame(rows, columns=["point", "side", "tangential", "across", "angle_deg"])

# %%
figure, grid = subplots(2, 2, height=4.2, sharex="col", sharey=True, width_ratios=[3, 1])
arrow = {"width": 0.006, "head_width": 0.025, "length_includes_head": True, "linewidth": 0}
for axes, (name, side, along, across, angle) in zip(grid.flat, rows, strict=True):
    axes.arrow(0, 0, along, across, color=COLOURS[0], label="Absolute, $C_{abs}$", **arrow)
    axes.arrow(0, 0, along, 0, color=COLOURS[2], label="Tangential, $C_t$", **arrow)
    axes.arrow(
        along, 0, 0, across, color=COLOURS[4], label="Through the runner, $C_{rad}$", **arrow
    )
    vanes = rf", $\alpha$ = {angle:.1f}°" if side == "inlet" else ""
    axes.set_title(f"{name}, {side}: $C_t$ = {along:.2f}{vanes}", loc="left")
grid[0, 0].set(xlim=(-0.02, 1.1), ylim=(-0.03, 0.25))
grid[0, 1].set_xlim(-0.02, 0.35)
grid[1, 0].set_xlabel(r"Velocity in the direction of turning, over $\sqrt{gH}$ (-)")
figure.supylabel(r"Velocity across it, over $\sqrt{gH}$ (-)", size=10)
figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
report.figure("Figure 4.2", figure, "Velocity triangles", data=velocities, mark="Assumed sizes")

swirls = np.array([velocity_triangles(francis, p.flow_pu, p.gate_pu, p.speed_pu) for p in (p1, p2)])
torques = np.array([p1.flow_pu, p2.flow_pu]) * (swirls[:, 0] - swirls[:, 1])
assert np.allclose(torques * [p1.speed_pu, p2.speed_pu], powers, atol=1e-4)
say(f"""
    Compare the green arrows. At P2 the vanes stand wider, so less swirl enters, and the blades turn
    faster, so more leaves. The torque is {torques[1]:.2f} pu against {torques[0]:.2f} pu, and the
    power is the same. Turned round, this says that a slower runner passes more water at the same gate.
""")

# %% [markdown]
# ## Figure 4.6: the best speed for a power
#
# In his event the power rises from 0.60 to 0.65 pu at rated head. He draws the hill over speed and
# power, so that each line of constant power is a slice across it. On his axis, 1 pu of power
# is $Q_{ed}\,\eta$ = 17.65, with $\eta$ in percent.

# %%
figure, mesh = hill_surface(francis, [0.60, 0.65])
printed = r"Printed: both best at $N_{ed}$ = 0.18, on $Q_{ed}\,\eta$ = 10.59 and 11.4725"
figure.legend(loc="outside lower center", ncols=2, title=printed, title_fontsize=9)
report.figure("Figure 4.6", figure, "The hill as a surface", data=mesh)

initial, final = (
    {
        "n_ed": best.n_ed,
        "q_ed_efficiency_pct": 100 * best.q_ed * best.efficiency,
        "speed_pu": best.speed_pu,
    }
    for best in (francis.best_point(0.60, 0.9, 1.1), francis.best_point(0.65, 0.9, 1.1))
)
say(f"""
    Look at the two dots, each at the top of its slice. With $\\eta$ in percent, the slices lie at
    {initial["q_ed_efficiency_pct"]:.2f} and {final["q_ed_efficiency_pct"]:.2f}, where he prints
    10.59 and 11.4725. Their best speed factors are {initial["n_ed"]:.2f} and {final["n_ed"]:.2f},
    and both of his are 0.18. The unit thus starts and ends at its rated speed, and this event gains
    no efficiency.
""")

# %% [markdown]
# ## Exclusion zones
#
# At some points a turbine shakes or wears quickly, for instance where a vortex forms below the
# runner at part load. Starrett proposes to mark such *exclusion zones* on the chart, and leave them
# out of the search. We invent one, and find the best point for each power.

# %%
zone = [(0.171, 0.075), (0.186, 0.075), (0.192, 0.105), (0.174, 0.105)]
rough = replace(francis, chart=francis.chart.excluding(zone))
path_pu = np.linspace(0.25, 0.95, 36)
path = pd.DataFrame(map(rough.at_speed, path_pu, rough.best_speeds(path_pu, 0.9, 1.1)))

figure, axes, _ = hill_contours(rough)
axes.plot(path.n_ed, path.q_ed, ".", color=COLOURS[1], label="Best point, 0.25 to 0.95 pu")
figure.legend(loc="outside lower center", ncols=2)
report.figure("exclusion zone", figure, "The best speed steps around a zone", data=path)

# %% [markdown]
# Follow the dots upwards. They leave the ridge for whichever side of the zone is nearer, and come
# back above it. A synchronous unit stays at $N_{ed} = 0.18$, so it must either run in the zone or
# give up those powers. The search treats each power alone, so the best speed jumps, and a unit that
# moves between two dots may still cross the zone.
#
# ## Figure 1.8, and the gain away from rated head
#
# A river's flow changes with the season, and a reservoir's level with it. The dissertation opens with
# the Columbia at The Dalles, whose flow peaks as the snow melts. Here are ten years of its record.

# %%
flows = dalles_flow()
figure, axes = subplots(height=3.2)
axes.plot(flows.index, flows, color="0.75", linewidth=0.8, label=["Each year"] + ["_"] * 9)
axes.plot(flows.mean(axis=1), "o-", ms=4, label="Mean of 2007 to 2016")
axes.set_xticks(flows.index, pd.date_range("2001", periods=12, freq="MS").strftime("%b"))
axes.set(ylabel="Mean flow (m³/s)", ylim=(0, None))
axes.legend()
by_month = flows.melt(var_name="year", value_name="flow_m3s", ignore_index=False)
title, mark = "The Columbia at The Dalles", "Real records, US Army Corps of Engineers"
report.figure("Figure 1.8", figure, title, data=by_month, mark=mark)

# %% [markdown]
# So a turbine spends much of the year off its rated head. We repeat our search at each head, with two ranges of
# speed. The dissertation prints no gain in efficiency, so there is no number to compare.

# %%
heads = pd.Index(np.linspace(0.75, 1.25, 21).round(3), name="head_pu")
gains = pd.DataFrame(index=heads, columns=["within_10_pct", "within_20_pct"], dtype=float)
for head in heads:
    there = replace(francis, head_pu=head)
    best = [there.best_point(power_pu, 1 - span, 1 + span).efficiency for span in (0.1, 0.2)]
    gains.loc[head] = 100 * (np.array(best) - there.at_speed(power_pu).efficiency)
ranges = {"within_10_pct": "Speed from 0.9 to 1.1 pu", "within_20_pct": "Speed from 0.8 to 1.2 pu"}

figure, axes = subplots()
for (name, label), style in zip(ranges.items(), ("-", "--"), strict=True):
    axes.plot(heads, gains[name], style, label=label)
axes.set(xlabel="Head (pu)", ylabel="Efficiency gained (percentage points)")
axes.legend()
report.figure("efficiency gain", figure, f"Gain over fixed speed at {power_pu:g} pu")
say(f"""
    Look at the flat bottom. The gain is nothing at rated head, {gains.within_10_pct[0.9]:.1f}
    points at 90% of it and {gains.within_10_pct[0.8]:.1f} points at 80%. The two curves part only
    where $\\sqrt{{h}}$ lies outside the narrower range of speed, which is below a head of 0.81 pu
    and above 1.21 pu.
""")
report.table(
    "efficiency gain",
    gains.iloc[2::4],
    digits=2,
    caption="Percentage points of efficiency gained over fixed speed, on the made-up hill.",
    headers={"head_pu": "Head (pu)", **ranges},
)

# %% [markdown]
# ## Your own measurements
#
# A real chart comes as scattered test points, and `HillChart.from_points` lays a smooth surface
# through them. We try it on 80 synthetic readings of our hill, each with an error of about 0.2
# points. Our Euler runner needs a formula for its hill, so this one has a simpler law of flow.

# %%
rng = np.random.default_rng(2016)
n_ed, q_ed = rng.uniform(0.14, 0.23, 80), rng.uniform(0.05, 0.26, 80)
readings = efficiency(n_ed, q_ed) + rng.normal(0, 0.002, 80)
chart = HillChart.from_points(n_ed, q_ed, readings, smoothing=0.1)
measured = replace(turbine(**shape), chart=chart, head_pu=0.9)
measured_best_speed_pu = measured.best_point(0.6, 0.9, 1.1).speed_pu
say(f"""
    At a head of 0.9 pu the fitted chart puts the best speed at {measured_best_speed_pu:.2f} pu. The
    true one is $\\sqrt{{0.9}} = 0.95$ pu.
""")

# %% [markdown]
# For your own turbine, set `hill` to a file with the columns `n_ed`, `q_ed` and `efficiency`. Set
# `rated_n_ed` and `rated_q_ed` to its place on the chart at rated speed, rated head and full gate.

# %%
if len({bool(hill), bool(rated_n_ed), bool(rated_q_ed)}) > 1:
    raise InputError("hill, rated_n_ed and rated_q_ed go together: give all three, or none.")
if hill:
    rated = {"rated_n_ed": rated_n_ed, "rated_q_ed": rated_q_ed}
    measured = replace(measured, chart=read_hill(hill), choking=0.0, **rated)
    report.notice(f"Only the table 'measured gain' uses {Path(hill).name}.")
loads = {f"at_{power:g}_pu": power for power in (0.5, 0.6, 0.7, 0.8, 0.9)}
rows = {}
for head in (0.7, 0.8, 0.9, 1.0, 1.1, 1.2):
    there = replace(measured, head_pu=head)
    rows[head] = {name: 100 * there.efficiency_gain(p, 0.9, 1.1) for name, p in loads.items()}
report.table(
    "measured gain",
    pd.DataFrame(rows).T.rename_axis("head_pu").round(2),
    digits=3,
    caption="Percentage points gained with a speed within 10% of rated, on "
    f"{'your chart' if hill else 'the synthetic readings'}. A dash marks a power that the unit "
    "cannot give at fixed speed, because it needs more than full gate or lies off the measured part of "
    "the chart. At another speed it may still give that power.",
    headers={"head_pu": "Head (pu)"} | {name: f"Power {p:g} pu" for name, p in loads.items()},
)

# %% [markdown]
# ## Limits
#
# On our hill, adjustable speed saves water only away from rated head, and the saving grows about as
# the square of the distance. Its size follows from the curvature that we assumed. A real ridge may
# also lean, which would give a gain at part load too. So use a measured chart before you put a
# price on it, and subtract the losses of the electronics that let the speed vary.

# %% jupyter={"source_hidden": true} tags=["hide-cell"]
# For the scorecard: the two points of Figure 4.1, the zone, and the gains.
fixed = pd.DataFrame(map(rough.at_speed, path_pu))
in_zone = [int((~rough.chart.allows(each.n_ed, each.q_ed)).sum()) for each in (path, fixed)]
report.values(
    show=False,
    power_ratio=francis.chart.efficiency(0.20, 0.14) / francis.chart.efficiency(0.16, 0.14),
    faster_has_more_gate=p2.gate_pu > p1.gate_pu,
    faster_has_less_torque=torques[1] < torques[0],
    faster_has_less_inlet_swirl=swirls[1, 0] < swirls[0, 0],
    faster_has_more_outlet_swirl=swirls[1, 1] > swirls[0, 1],
    peak_month=flows.mean(axis=1).idxmax(),
    initial=initial,
    final=final,
    avoids_zone=in_zone[0] == 0 < in_zone[1],
    gain_points=gains.within_10_pct.iloc[2::4],
    gains_at_low_head=gains.within_10_pct[0.8] > 0,
    measured_best_speed_pu=measured_best_speed_pu,
)
