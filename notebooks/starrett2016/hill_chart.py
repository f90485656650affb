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
# # The hill chart and the best speed
#
# A synchronous unit has one way to give a power at a head. An adjustable one has many. Which is
# best? Section 4.2 of Starrett (2016) reads the answer from the turbine's hill chart:
#
# $$Q_{ed} = \frac{Q}{D^2\sqrt{gH}}, \qquad N_{ed} = \frac{nD}{\sqrt{gH}}, \qquad
#   \frac{P}{\gamma D^2 H\sqrt{gH}} = Q_{ed}\,\eta$$
#
# His chart is a laboratory test of a Francis turbine, which the Norwegian University of Science and
# Technology (NTNU) published for a workshop in 2014 (his reference 17). We do not have its points.
# Ours is a made-up paraboloid with its ridge put at the printed $N_{ed} = 0.18$, so that agreement
# here is by construction.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab.datasets.starrett2016 import turbine
from hydrolab.plots import COLOURS, subplots
from hydrolab.plots.starrett2016 import hill_contours, hill_surface
from hydrolab.records.hill_file import read_hill
from hydrolab.report import Report
from hydrolab.turbine import HillChart

# %% tags=["parameters"]
base_q_ed_efficiency: float = 0.1765  # Q_ed times efficiency at 1 pu of power (-) in [0.16, 0.19]
speed_curvature: float = 2.0  # Assumed fall of efficiency with N_ed (-) in [0.5, 3]
power_pu: float = 0.5  # Shaft power at which heads are compared (pu) in [0.2, 0.5]
hill: Optional[Path] = None  # Measured hill chart, with columns n_ed, q_ed and efficiency
rated_n_ed: Optional[float] = None  # With hill, N_ed at rated speed and head (-) in (0, inf)
rated_q_ed: Optional[float] = None  # With hill, Q_ed there at full gate (-) in (0, inf)
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## Two speeds, one power
#
# At $Q_{ed} = 0.14$, points on either side of the ridge have the same efficiency, and so the same
# power. The faster one needs more gate and gives less torque.

# %%
report = Report(out, basis="stand-in", main=["gain_points"])
francis = turbine(base_q_ed_efficiency=base_q_ed_efficiency, speed_curvature=speed_curvature)
base = francis.rated_q_ed * francis.chart.efficiency(francis.rated_n_ed, francis.rated_q_ed)
powers = [0.14 * francis.chart.efficiency(n_ed, 0.14) / base for n_ed in (0.16, 0.20)]
p1, p2 = francis.at_speed(powers[0], 0.16 / 0.18), francis.at_speed(powers[1], 0.20 / 0.18)
report.values(
    power_ratio=powers[1] / powers[0],
    faster_has_more_gate=p2.gate_pu > p1.gate_pu,
    faster_has_less_torque=powers[1] / p2.speed_pu < powers[0] / p1.speed_pu,
)

figure, axes, mesh = hill_contours(francis)
for name, point, marker in (("P1", p1, "o"), ("P2", p2, "s")):
    label = f"{name}: gate {point.gate_pu:.2f}, efficiency {point.efficiency:.1%}"
    axes.plot(point.n_ed, point.q_ed, marker, color=COLOURS[1], label=label)
figure.legend(loc="outside lower center", ncols=2)
report.figure("Figure 4.1", figure, "Hill chart of a Francis turbine", data=mesh)

# %% [markdown]
# ## The best speed for a power
#
# The governor's second stage follows a line of constant $Q_{ed}\,\eta$ to its highest point.

# %%
for name, power in (("initial", 0.60), ("final", 0.65)):
    best = francis.best_point(power, 0.9, 1.1)
    found = {"n_ed": best.n_ed, "q_ed_efficiency_pct": 100 * best.q_ed * best.efficiency}
    report.values(**{name: found | {"speed_pu": best.speed_pu}})

figure, mesh = hill_surface(francis, [0.60, 0.65])
report.figure("Figure 4.6", figure, "The hill as a surface", data=mesh)

# %% [markdown]
# ## Exclusion zones
#
# A zone is a polygon on the chart. This one is invented, and stands for a draft-tube vortex at part
# load. A synchronous unit would have to cross it. The adjustable one steps around.

# %%
zone = [(0.171, 0.075), (0.186, 0.075), (0.192, 0.105), (0.174, 0.105)]
rough = replace(francis, chart=francis.chart.excluding(zone))
path = pd.DataFrame([rough.best_point(p, 0.9, 1.1) for p in np.linspace(0.25, 0.95, 71)])
fixed = pd.DataFrame([rough.at_speed(p) for p in np.linspace(0.25, 0.95, 71)])
in_zone = [int((~rough.chart.allows(each.n_ed, each.q_ed)).sum()) for each in (path, fixed)]
report.values(avoids_zone=in_zone[0] == 0 < in_zone[1])

figure, axes, _ = hill_contours(rough)
axes.plot(path.n_ed, path.q_ed, ".", color=COLOURS[1], label="Best point, 0.25 to 0.95 pu")
figure.legend(loc="outside lower center", ncols=2)
report.figure("exclusion zone", figure, "The best speed steps around a zone", data=path)

# %% [markdown]
# ## Away from nominal head
#
# The dissertation's event gains no efficiency, since both its powers lie on the ridge at speed 1.
# A lower head raises $N_{ed}$, and the runner must slow by $\sqrt{H}$ to stay on the ridge.

# %%
heads = pd.Index(np.linspace(0.75, 1.25, 21).round(3), name="head_pu")
gains = pd.DataFrame(index=heads, columns=["within_10_pct", "within_20_pct"], dtype=float)
for head in heads:
    there = replace(francis, head_pu=head)
    best = [there.best_point(power_pu, 1 - span, 1 + span).efficiency for span in (0.1, 0.2)]
    gains.loc[head] = 100 * (np.array(best) - there.at_speed(power_pu).efficiency)
report.table("efficiency gain", gains.iloc[2::4], digits=2)
report.values(gain_points=gains.within_10_pct.iloc[2::4], show=False)
report.values(gains_at_low_head=gains.within_10_pct[0.8] > 0)

figure, axes = subplots()
axes.plot(heads, gains.within_10_pct, label="Speed from 0.9 to 1.1 pu")
axes.plot(heads, gains.within_20_pct, "--", label="Speed from 0.8 to 1.2 pu")
axes.set(xlabel="Head (pu)", ylabel="Efficiency gained (percentage points)")
axes.legend()
report.figure("efficiency gain", figure, f"Gain over fixed speed at {power_pu:g} pu")

# %% [markdown]
# ## Your own measurements
#
# `HillChart.from_points` takes scattered test points. Here they are 80 noisy readings of the
# stand-in, and the best speed at a head of 0.9 pu should be near $\sqrt{0.9} = 0.949$.

# %%
rng = np.random.default_rng(2016)
n_ed, q_ed = rng.uniform(0.14, 0.23, 80), rng.uniform(0.05, 0.26, 80)
readings = francis.chart.efficiency(n_ed, q_ed) + rng.normal(0, 0.002, 80)
chart = HillChart.from_points(n_ed, q_ed, readings, smoothing=0.1)
measured = replace(francis, chart=chart, head_pu=0.9)
report.values(measured_best_speed_pu=measured.best_point(0.6, 0.9, 1.1).speed_pu, digits=2)

# %% [markdown]
# The table gives the points of efficiency that a speed within 10% of rated gains over fixed speed, at
# each head and shaft power. It is for the file `hill` if you give one, and else for the noisy readings.
# A dash is a power that the turbine cannot give on the measured part of its chart.

# %%
if len({bool(hill), bool(rated_n_ed), bool(rated_q_ed)}) > 1:
    raise InputError("hill, rated_n_ed and rated_q_ed go together: give all three, or none.")
if hill:
    rated = {"rated_n_ed": rated_n_ed, "rated_q_ed": rated_q_ed}
    measured = replace(measured, chart=read_hill(hill), choking=0.0, **rated)
    report.notice(f"Only the table 'measured gain' uses {Path(hill).name}.")
rows = {}
for head in (0.7, 0.8, 0.9, 1.0, 1.1, 1.2):
    there = replace(measured, head_pu=head)
    powers = 0.5, 0.6, 0.7, 0.8, 0.9
    rows[head] = {f"at_{p:g}_pu": 100 * there.efficiency_gain(p, 0.9, 1.1) for p in powers}
report.table("measured gain", pd.DataFrame(rows).T.rename_axis("head_pu").round(2), digits=3)

# %% [markdown]
# ## What it means
#
# Adjustable speed saves water only away from nominal head, and the saving grows about as the square
# of the distance. Its size follows from the assumed curvature, so use a measured chart before
# pricing it.
#
# ## What to try
#
# 1. Halve `speed_curvature`. What happens to the gain at a head of 0.8 pu?
# 2. Widen the zone until no speed from 0.9 to 1.1 pu escapes it. What does `best_point` say?
