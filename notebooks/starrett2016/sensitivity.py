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
# # How much do inertia and the water time constant matter?
#
# Starrett (2016) prints neither, and we had to assume $H = 4$ s and $T_w = 1$ s. Does the case for
# adjustable speed rest on those guesses?
#
# We rerun one light notebook, `grid_case`, over the range of real plants. In each case a small grid
# loses 5% of its generation, with the unit at fixed speed and then at the printed gain of 5.

# %%
from pathlib import Path
from typing import Optional

from hydrolab.lab.sweep import sweep
from hydrolab.plots.sweeps import heat_map, response_curves
from hydrolab.report import Report

# %% tags=["parameters"]
steps: int = 4  # Inertias from 2 to 8 s (count) in [2, 25]
lost_pu: float = 0.05  # Generation lost (pu of all capacity) in [0.01, 0.2]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## The sweep
#
# The same from a shell:
#
# ```sh
# hydrolab sweep starrett2016/grid_case --grid water_time_s=0.5,1,2,4 \
#     --range inertia_s=2:8:4 --results-only --out out/inertia
# ```

# %%
report = Report(out, basis="stand-in")
MARK = "Assumed grid and unit"
cases = sweep(
    "starrett2016/grid_case",
    grid={"water_time_s": [0.5, 1, 2, 4]},
    ranges={"inertia_s": (2, 8, steps)},
    parameters={"lost_pu": lost_pu},
    results_only=True,
    progress=False,
)
assert (cases.status == "ok").all(), set(cases.error)
report.table("grid", cases.drop(columns=["status", "error", "folder"]), rows=0)

# %%
labels = {
    "inertia_s": "Inertia constant (s)",
    "water_time_s": "Water time constant (s)",
    "fixed_dip_mhz": "Dip, fixed speed (mHz)",
    "adjustable_dip_mhz": "Dip, adjustable (mHz)",
    "nadir_gain_mhz": "Nadir raised by (mHz)",
    "fixed_gain_margin_db": "Gain margin, fixed (dB)",
    "adjustable_gain_margin_db": "Gain margin, adjustable (dB)",
}
for name, title in (("dip_mhz", "Depth of the dip"), ("gain_margin_db", "Margin of the gate loop")):
    results = [f"fixed_{name}", f"adjustable_{name}"]
    curves = response_curves(cases, "inertia_s", results, by="water_time_s", labels=labels)
    report.figure(name, curves, title, mark=MARK)

axes = ["inertia_s", "water_time_s", "nadir_gain_mhz"]
figure = heat_map(cases, *axes, labels=labels)
report.figure("benefit", figure, "What adjustable speed adds", data=cases[axes], mark=MARK)

# %%
report.table("benefit", cases.pivot_table("nadir_gain_mhz", "inertia_s", "water_time_s"), digits=2)
report.values(
    least_gain_mhz=cases.nadir_gain_mhz.min(),
    most_gain_mhz=cases.nadir_gain_mhz.max(),
    least_margin_db=cases[["fixed_gain_margin_db", "adjustable_gain_margin_db"]].min(axis=None),
    cases_at_a_limit=(cases.adjustable_seconds_at_limit > 0).sum(),
    digits=2,
)

# %% [markdown]
# ## What we found
#
# - **The case for adjustable speed survives both guesses.** It raises the nadir in all 16 cases, by
#   55 to 90 mHz on dips of 390 to 470 mHz, and no command meets a limit.
# - **Inertia sets the size of the benefit, with falling returns.** From 2 to 8 s it grows by about
#   half, not fourfold: a slower fall gives the steam plant time, but the dip has a floor in the
#   droop's own offset.
# - **The water time constant hardly moves the benefit**, by less than 10 mHz from 0.5 to 4 s. It
#   deepens both dips alike, since adjustable speed does nothing for the water.
# - **It does set the stability margin.** Each doubling costs the fixed-speed unit 3 to 5 dB, and 11 dB
#   is left at 4 s.
#
# So measure $H$ to value adjustable speed, and $T_w$ to tune the gate. The grid is assumed too, and a
# larger loss changes the picture: see `small_grid`.
#
# ## What to try
#
# 1. Set `lost_pu` to 0.15. Which limit do the heavy rotors meet, and do they still gain most?
# 2. Sweep `speed_gain` against `inertia_s`. Is it only their product that counts?
