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
# # Making a hydro plant linear
#
# A controller that plans every five minutes needs linear equations. Two things in a plant are not
# linear. The tailrace, which sets the head, is pushed up by the next dam's pool when that is full.
# And power is a product of flow and head. Chapter 2 of Hamann (2015) deals with both.
#
# With `records`, the models are trained on the public hourly records of 2013 and tested on 2012, as
# the report did with its own data. Without, the samples are drawn from model 3, so they show the
# method but cannot rank the models.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab.cascade import fit_planes, fit_tailrace, fit_two_mode_tailrace
from hydrolab.datasets.hamann2015 import mid_columbia, stand_in_tailraces
from hydrolab.plots import COLOURS, subplots
from hydrolab.plots.hamann2015 import planes_3d
from hydrolab.records import Folder
from hydrolab.records.cascade_records import read_tailraces
from hydrolab.report import Report

# %% tags=["parameters"]
sections: int = 6  # Planes in the production function (count) in [2, 20]
seed: int = 2015  # Seed of the stand-in in [0, inf)
records: Optional[Path] = None  # Folder of real records
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="records" if records else "stand-in")
river, rng = mid_columbia(), np.random.default_rng(seed)
train, test = (
    read_tailraces(records, river, year) if records else stand_in_tailraces(rng)
    for year in (2013, 2012)
)

# %% [markdown]
# ## Three tailrace models
#
# Model 1 is $z = \alpha q + z^0$, in the outflow $q$. Model 2 adds $\gamma x$, for the next forebay
# $x$. Model 3 has two such planes, and blends them by the gap $\delta = z - x$ of an hour before:
#
# $$z = \phi(\delta)\,z^\text{free} + (1 - \phi(\delta))\,z^\text{encroached}$$

# %%
models, predicted = {}, {}
for code, data in train.items():
    models[code] = {"model_1": fit_tailrace(data.level_m, data.outflow_m3s)}
    if "gap_m" in data:
        models[code]["model_2"] = fit_tailrace(data.level_m, data.outflow_m3s, data.next_forebay_m)
        models[code]["model_3"] = fit_two_mode_tailrace(**data)
    inputs = test[code].drop(columns="level_m")
    predicted[code] = pd.DataFrame({n: m.level_m(**inputs) for n, m in models[code].items()})

errors = {code: found.sub(test[code].level_m, axis=0) for code, found in predicted.items()}
table = pd.DataFrame({code: np.sqrt((e**2).mean()) for code, e in errors.items()}).T
table = table.add_suffix("_m").rename_axis("dam")
table["ratio_2"], table["ratio_3"] = (table[f"model_{n}_m"] / table.model_1_m for n in (2, 3))
report.table("Table 2-1", table, digits=3)
report.values(**table, worst_named_ratio=table.ratio_3[["gcl", "chj", "wan"]].max(), show=False)

# %%
blend = models["chj"]["model_3"]
gap = np.linspace(blend.encroached_gap_m - 1, blend.free_gap_m + 1, 200)
figure, axes = subplots(height=3)
axes.plot(gap, blend.freedom(gap))
axes.set(xlabel="Tailrace less the next forebay (m)", ylabel="φ (0 encroached, 1 free)")
report.figure("Figure 2-1", figure, "The encroachment function, as fitted to Chief Joseph")

# %%
figure, panels = subplots(1, 3, height=3.4, sharex=True, sharey=True)
for axes, (name, level) in zip(panels, predicted["chj"].items(), strict=True):
    axes.plot(test["chj"].level_m[::5], level[::5], ".", markersize=2, alpha=0.5, label=name)
    axes.axline((238, 238), slope=1, color=COLOURS[6], linewidth=0.8)
    error_cm = 100 * table.loc["chj", f"{name}_m"]
    axes.set(title=f"Model {name[-1]}: {error_cm:.0f} cm RMS", xlabel="Measured (m)")
panels[0].set_ylabel("Predicted tailrace (m)")
report.figure("Figure 2-2", figure, "Chief Joseph's tailrace on the test data")

# %% [markdown]
# ## Power on a strip of triangles
#
# Each section is a plane $p = \beta^0 + \beta^h h + \beta^q q$ (eq. 2.21). The fit keeps the strip
# continuous, and concave in flow. Power is then the lowest of the planes, which an optimiser that
# saves water finds without any integer variable.

# %%
if records:
    names = ["wel_turbine_m3s", "wel_forebay_m", "wel_tailwater_m", "wel_power_mw"]
    hours = Folder(records).read(names, "2012-01-01", "2014-01-01", gaps="split").frame
    flow, forebay, tailrace, power = hours.to_numpy().T
    head = forebay - tailrace
else:
    wells = test["wel"]
    flow = wells.outflow_m3s.clip(upper=river["max_turbine_m3s"][2]).to_numpy()
    head = rng.uniform(236.8, 238, flow.size) - wells.level_m.to_numpy()
    power = river.power_mw(flow[:, None], head[:, None])[:, 2] * rng.normal(1, 0.01, flow.size)

points = np.column_stack([flow, head, power])
planes = fit_planes(flow, head, power, sections)
design = np.column_stack([np.ones(flow.size), head, flow])
one_plane_mw = np.std(design @ np.linalg.lstsq(design, power)[0] - power)
planes_mw = np.sqrt(np.mean((planes.power_mw(flow, head) - power) ** 2))
report.values(
    one_plane_rmse_mw=one_plane_mw,
    planes_rmse_mw=planes_mw,
    planes_rmse_pct=100 * planes_mw / power.max(),
    planes_beat_one_plane=planes_mw < one_plane_mw,
    digits=2,
)

# %%
columns = ["flow_m3s", "head_m", "power_mw"]
shown = points[:: max(len(points) // 1500, 1)]
parts = {"corner": planes.corners, "sample": shown}
data = pd.concat(
    {k: pd.DataFrame(v, columns=columns) for k, v in parts.items()}, names=["kind", "row"]
)
report.figure("Figure 2-3", planes_3d(planes, shown), "The production function of Wells", data=data)

# %% [markdown]
# The report gives each section its own flow, between limits that move with the head: the edges of
# the triangles, seen from above. The sketch bends the surface more than a real plant does.

# %%
q, h = (each.ravel() for each in np.meshgrid(np.linspace(0, 5600, 21), np.linspace(19, 22, 5)))
sketch = fit_planes(q, h, 9e-3 * q * h * (1 - q / 12_000), sections=5)
data = pd.DataFrame(sketch.corners, columns=columns)
report.figure(
    "Figure 2-4", planes_3d(sketch), "Five sections and their projections", data=data, mark="Sketch"
)

# %% [markdown]
# ## What it means
#
# On the real records the next forebay matters at Grand Coulee, Chief Joseph, Rock Island and
# Wanapum, and not at Wells or Rocky Reach, as in the report. The second mode helps again at the
# first three. Either way the model stays linear within one plan, since $\phi$ is fixed before it.
#
# Our errors are often larger than the report's, for two reasons. A public level is read on the hour,
# but its flow is the mean of the hour before. And our RMS includes a fit's offset from one year to
# the next, which the report's "standard error" seems to leave out.
#
# ## What to try
#
# 1. Raise `sections` to 12. Why does the error hardly fall? Look at which slopes come out equal.
# 2. With records, train on 2012 and test on 2013. Which dams' fits carry over between years?
