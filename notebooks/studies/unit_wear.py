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
# # What does this duty cost your unit?
#
# The damage model of Brosig (2013) on one unit's record of output. It gives each component's lost
# life, what that costs, and how many years the component would last at this duty.
#
# The coefficients are Table 3.4's, for large Kaplan units, and the costs are our assumption. Describe
# your own machine in a `components` file: see `docs/studies/unit_wear.md`.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import damage
from hydrolab.datasets import brosig2013
from hydrolab.datasets.changes import with_changes
from hydrolab.plots.brosig2013 import bars, panels
from hydrolab.records import reading_options
from hydrolab.records.components_file import read_components
from hydrolab.records.power_series import read_power
from hydrolab.report import Report

# %% tags=["parameters"]
power: Optional[Path] = None  # File of the unit's output; a year of stand-in if unset
column: Optional[str] = None  # Its column, if there are several
rating_mw: float = 135.0  # The unit's rating (MW) in (0, inf)
components: Optional[Path] = None  # TOML file of the unit's components
unit: Optional[str] = None  # Unit of the column, if its header has none
step_s: Optional[float] = None  # Step of a file that has no times (s) in (0, 86400]
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %%
reading = reading_options(globals())
report = Report(out, basis="records" if power else "stand-in", main=["cost", "starts"])
machine = brosig2013.unit(rating_mw)
if components:
    machine = read_components(components, machine, brosig2013.fleet_duty())
else:
    report.notice("Costs are assumed, for a 135 MW unit. Set components to give your own.")
machine = with_changes("components", machine, globals())
if power:
    record = read_power(
        power, column, rating_mw, unit=unit, step_s=step_s, bridge_s=299.9, **reading
    )
    report.notice(record)
    pieces, step_s = [each.iloc[:, 0].to_numpy() for each in record.pieces], record.step_s
else:
    pieces, step_s = brosig2013.stand_in_units(np.random.default_rng(0), 365, 1, rating_mw), 300
output = np.concatenate(pieces)
if not 0.5 < output.max() / rating_mw < 1.25:
    report.notice(f"Output peaks at {output.max() / rating_mw:.0%} of rating_mw. Check the rating.")

# %% [markdown]
# ## Damage, cost and life
#
# The record is not smoothed, and its first sample costs nothing. A gap splits it: nothing is
# charged inside the gap or across it, so a gap never counts as a start or a stop.

# %%
meter = damage.WearMeter(machine, step_s)
for piece in pieces:
    worn = meter.add(piece)
    meter.gap()
if worn.days < 7:
    report.notice("The record covers less than a week, which says little about years of life.")
table = pd.DataFrame({"damage": worn.damage}).rename_axis("component")
table["cost"] = table.damage * machine.costs
table["life_years"], table["remaining_years"] = worn.life_years, worn.remaining_years
table = table.replace(np.inf, np.nan)  # no damage, so no end in sight
report.values(damage=worn.damage, life_years=worn.life_years, show=False)
report.values(starts=worn.starts, stops=worn.stops, cost=worn.cost, days=worn.days)
report.table("components", table, digits=3)

# %%
shown = table[["cost"]].sort_values("cost", ascending=False).head(30)
report.figure("components", bars(shown, "Cost of wear ($)"), "Where the cost falls", data=shown)
steps = [damage.step_damage(machine, piece, step_s) @ machine.costs for piece in pieces]
cost, rows = np.concatenate(steps).cumsum(), np.arange(0, output.size, 1 + output.size // 5000)
seconds, so_far = rows * step_s, cost[rows * cost.size // output.size]
lines = [("Output (MW)", {"Output": output[rows]}), ("Cost so far ($)", {"Cost": so_far})]
size, name = (86_400, "days") if worn.days > 3 else (3600, "h")
figure = panels(seconds / size, f"Recorded time ({name})", lines, steps=True)
report.figure("history", figure, "Output and the cost of wear")

# %% [markdown]
# ## Your duty against the thesis's fleet
#
# In pu per day. If you know how long a part lasts at this duty, put these numbers under `[duty]` in
# a `components` file to calibrate it.

# %%
duty = {"thesis_fleet": brosig2013.fleet_duty()._asdict()}
if worn.days:
    known = [
        (piece, each.size - 1) for piece, each in zip(pieces, steps, strict=True) if each.size > 1
    ]
    total = sum(np.multiply(damage.daily_duty(machine, piece, step_s), n) for piece, n in known)
    duty["this_record"] = damage.Conditions(*total / (288 * worn.days))._asdict()
report.table("duty", pd.DataFrame(duty).rename_axis("condition"), digits=3)
