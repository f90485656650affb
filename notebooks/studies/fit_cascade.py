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
# # A cascade file from your dams' records
#
# The river studies need each dam's limits, pool area, efficiency and tailrace. This study fits them to
# hourly records, tests each fit on data that it left out, and writes `cascade.toml`.
#
# Give it a folder of `records` and the `dams`, upstream first. What the records cannot determine is
# marked, and taken from `known` if you give it there. With no records it fits a synthetic river.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab.cascade import fit_cascade
from hydrolab.datasets.hamann2015 import mid_columbia
from hydrolab.datasets.synthetic_river import RIVER, hourly_records
from hydrolab.plots.fitted_dam import fitted_dam
from hydrolab.records import reading_options
from hydrolab.records.cascade_file import read_known, write_cascade
from hydrolab.records.dam_records import dam_tables, read_dams
from hydrolab.report import Report, rounded

# %% tags=["parameters"]
records: Optional[Path] = None  # Folder of the dams' records
dams: Optional[list[str]] = None  # The dams' codes, upstream first; unset, gcl to prd
start: Optional[str] = None  # Start on the records' clock, such as 2013-01-01
days: Optional[float] = None  # Length; unset, to the end of the records (days) in [7, 36600]
known: Optional[Path] = None  # Cascade file with any values that you know
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The records

# %%
reading = reading_options(globals())
main = ["area_km2", "area_identified", "efficiency"]
report = Report(out, basis="records" if records else "stand-in", main=main)
given = read_known(known) if known else {}
if records:
    codes = mid_columbia().codes if dams is None else [code.strip().lower() for code in dams]
    tables, notes = read_dams(records, codes, start, days, **reading)
    report.notice(notes)
elif dams or start or days:
    raise InputError("dams, start and days pick from records: give the folder as records.")
else:
    tables = dam_tables(hourly_records(np.random.default_rng(0)), RIVER.codes)
    true = ", ".join(f"{dam.code} {dam.area_km2:g}" for dam in RIVER.dams)
    report.notice(f"No records were given, so these are synthetic. The true areas are {true} km2.")
if unused := [code for code in given if code not in tables]:
    report.notice(f"known also has {', '.join(unused)}, which are not among the dams.")
hours = next(iter(tables.values())).index
if len(hours) < 24 * 360:
    report.notice("The period is under a year, so the limits may miss a season's levels and flows.")

# %% [markdown]
# ## The fits
#
# A pool of area $\Psi$ rises by $\Delta x = V / \Psi$ when it gains a volume $V$. The fit takes both
# over 12 hours, and allows for meters that drift and for a surface that slopes with the flow. The
# tailrace $z$ is linear in the outflow $o$ and in the next pool's level. The efficiency $\eta$ gives the
# recorded power $p$ from the turbine flow $q$ (Hamann 2015, chapter 2):
#
# $$z = z^0 + \alpha o + \gamma x_\text{next}, \qquad p = \rho g\, \eta\, q\, (x - z)$$
#
# To find the errors, each fit is repeated five times, with another fifth of the record left out and
# then predicted. An area is identified if it explains half the variance of the rises left out.

# %%
cascade, fits = fit_cascade(tables, given)
rows = {}
for code, fit in fits.items():
    rows[code] = {
        "area_km2": fit.dam.area_km2,
        "area_identified": int(fit.area.identified),
        "area_explained": fit.area.explained,
        "rise_error_m": fit.area.error_m,
        "tailrace_error_m": fit.tailrace_error_m,
        "efficiency": fit.dam.efficiency,
        "power_error_pct": fit.power_error_pct,
    }
    for doubt in fit.doubts:
        report.notice(f"{code}: {doubt}")
    if fit.area.identified and (yours := given.get(code, {}).get("area_km2")):
        report.notice(
            f"{code}: the fitted {rounded(fit.dam.area_km2, 3)} km2 replaces the known {yours:g}."
        )
found = pd.DataFrame.from_dict(rows, orient="index").rename_axis("dam")
headers = {
    "dam": "Dam",
    "area_km2": "Area (km²)",
    "area_identified": "Identified",
    "area_explained": "Share explained",
    "rise_error_m": "Error in rise (m)",
    "tailrace_error_m": "Error in tailrace (m)",
    "efficiency": "Efficiency",
    "power_error_pct": "Error in power (%)",
}
caption = "Each dam's fits, with their root-mean-square errors on data left out."
report.table("dams", found, digits=3, rows=100, caption=caption, headers=headers)
report.values(**found, poor_fit={code: bool(fit.doubts) for code, fit in fits.items()}, show=False)

# %% [markdown]
# The points should lie along each line. On the left, a shapeless cloud means that the level says
# nothing about the area. In the other two panels, each hour is predicted by a fit that left it out.

# %%
for code, fit in fits.items():
    report.figure(f"dam {code}", fitted_dam(fit), f"The fits of {code}")

# %% [markdown]
# ## The cascade file
#
# Each value in the file has a comment that says where it came from.

# %%
sources = {code: fit.sources for code, fit in fits.items()}
table = pd.DataFrame(sources).rename_axis("key")
report.table("sources", table, rows=0)
if instant := [code for code in fits if sources[code]["travel_min"].endswith("assumed")]:
    report.notice(
        f"The records cannot determine the travel time to {', '.join(instant)}, so it is taken as 0. "
        "Give travel_min in known."
    )
comment = f"""Fitted by studies/fit_cascade to {"records" if records else "synthetic records"} \
from {hours[0]:%Y-%m-%d} to {hours[-1]:%Y-%m-%d}.
A limit "as recorded" is where the dam did run, which may be less than where it may."""
for code, fit in fits.items():
    comment += "".join(f"\n{code}: {doubt}" for doubt in fit.doubts)
if out:
    write_cascade(cascade, Path(out) / "cascade.toml", comment, sources)

# %% [markdown]
# ## What it means
#
# An area here is the one that acts over half a day, at the period's usual level. It can differ from
# the area on a map. The errors are against your own meters: one that always reads high makes its dam
# look inefficient. The limits are where the dams did run, so give the licensed ones in `known`.
#
# ## What to try
#
# 1. Give `cascade.toml` to `studies/cascade_schedule` as `cascade`, with the same `records`.
# 2. Fit a flood season and a dry one apart. How far do the areas move?
