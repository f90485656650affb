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
# # A model of wear
#
# Chapter 3 of Brosig (2013) charges each of a unit's 15 components for every five minutes of duty.
# A start or stop costs $D_{SS}|\Delta P|$. Any other step blends nine fuzzy rules, which come to
#
# $$D = |\Delta P|\,(\mu_S D_S + \mu_M D_M + \mu_L D_L) + P\,\big((1-\mu_R) D_P + \mu_R D_{DP}\big)$$
#
# where $\mu_S, \mu_M, \mu_L$ say how small, medium and large the change is, and $\mu_R$ how far the
# output is in the rough zone. Damage is a fraction of life.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import damage
from hydrolab.datasets import brosig2013
from hydrolab.plots.brosig2013 import panels
from hydrolab.report import Report

# %% tags=["parameters"]
life_years: float = 30.0  # Life of the component that we calibrate (years) in (0, 200]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## The memberships

# %%
report = Report(out, basis="printed")
change, power = np.linspace(0, 0.4, 81), np.linspace(0, 1, 101)
ramps = dict(zip(("Small", "Medium", "Large"), damage.ramp_memberships(change), strict=True))
zones = dict(zip(("Low", "Damaging", "Safe"), damage.power_memberships(power), strict=True))
figure = panels(change, "Change in output (pu)", [("Membership", ramps)])
report.figure("Figure 3.2", figure, "Size of a change")
report.figure(
    "Figure 3.3", panels(power, "Output (pu)", [("Membership", zones)]), "Zones of output"
)


# %%
def crossing(x, falling, rising):
    return x[np.argmin(np.where(falling + rising > 0.99, abs(falling - rising), np.inf))]


report.values(
    small_meets_medium_pu=crossing(change, ramps["Small"], ramps["Medium"]),
    medium_at_20_pct=damage.ramp_memberships(0.2)[1],
    low_meets_damaging_pu=crossing(power, zones["Low"], zones["Damaging"]),
    damaging_meets_safe_pu=crossing(power, zones["Damaging"], zones["Safe"]),
    memberships_add_to_one=all(np.allclose(sum(each.values()), 1) for each in (ramps, zones)),
)

# %% [markdown]
# ## From lives to coefficients, and back
#
# Eq. 13 gives a coefficient from the share $L_x$ of life that goes to a condition, the life $T$ in
# days, and the daily duty: $D_x = L_x / (T\,n_x \overline{|\Delta P_x|})$. The thesis prints the
# coefficients but not the duty. We inferred one duty from Table 3.4. At it all 15 lives come out
# round, which is good evidence for it; but only the breaker's five years is printed.

# %%
unit, duty = brosig2013.unit(), brosig2013.fleet_duty()
lives = pd.Series({part.name: part.life_years(duty) for part in unit.components})
shares = pd.DataFrame(unit.coefficients * duty, unit.names, duty._fields).mul(365 * lives, axis=0)
table = (100 * shares).round().add_suffix("_pct").assign(life_years=lives).rename_axis("component")
report.table("lives", table, digits=3)
report.values(breaker_life_years=lives["Breaker"], digits=3)

# %% [markdown]
# The same step calibrates a part of your own. Here is one that loses 40% of its life to starts and
# stops, and 5, 15 and 40% to the three sizes of ramp. At 30 years it is Table 3.4's wicket bushing.
# `damage.daily_duty` gives the duty of your own record.

# %%
part = damage.Component.from_life("Part", life_years, damage.Conditions(0.05, 0.15, 0.4, 0.4), duty)
rows = {"derived": part.coefficients, "Table 3.4": unit.components[0].coefficients}
report.table(
    "calibration", pd.DataFrame(rows, duty._fields).rename_axis("condition") * 1e6, digits=3
)

# %% [markdown]
# The table is in millionths of a life per pu.
#
# ## The stores
#
# Only charging wears the flow cell: at power $P$ it lasts $\exp(0.2 P_{rated} / 0.03 P)$ cycles
# (eq. 18). The flywheel lasts 150,000 full cycles at any power (eq. 24).

# %%
plant = brosig2013.plant()
cell, wheel = plant.flow_cell, plant.flywheel
charging = np.linspace(0.2, 6, 59)
costs = {
    "Flow cell": cell.cost * cell.damage(-charging),
    "Flywheel": np.where(charging <= wheel.power_mw, wheel.cost * wheel.damage(-charging), np.nan),
}
figure = panels(charging, "Charging power (MW)", [("Wear in five minutes ($)", costs)])
figure.axes[0].set(yscale="log", ylim=(1e-4, 1e3))
report.figure("store wear", figure, "What charging costs")
at_4, at_2 = cell.damage([-4.0, -2.0])
report.values(
    charging_4_over_2_mw=at_4 / at_2,
    cell_c_rating=cell.power_mw / cell.energy_mwh,
    wheel_c_rating=wheel.power_mw / wheel.energy_mwh,
    cell_renewal_cost=0.3 * brosig2013.purchase_cost(replace(plant, flywheel=None)),
    wheel_renewal_cost=0.4 * brosig2013.purchase_cost(replace(plant, flow_cell=None)),
)

# %% [markdown]
# Table 6.2 can be checked against itself. Storage takes the units' saving from 12.59% to 18.53%,
# and its own wear takes the total back to 10.51%. So it breaks even when that wear is cheaper by:

# %%
report.values(printed_break_even_pct=100 * (1 - (18.53 - 12.59) / (18.53 - 10.51)), digits=3)

# %% [markdown]
# ## What it means
#
# Starts, stops and large ramps take most of every component's life, and steady running almost none.
# The flow cell is all but free below half its rating and ruinous near it: charging at 4 MW wears it
# 44,000 times as fast as at 2 MW, where section 4.2 says "an order of magnitude".
#
# ## What to try
#
# 1. Split a ramp of 0.3 pu into two steps, then into six, with `damage.wear`. What does each cost?
# 2. At what charging power does the flow cell cost as much as the flywheel, per MW?
