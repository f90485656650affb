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
# # A cascade file from your dams' records
#
# The river studies need each dam's limits, pool area, efficiency and tailrace. This study fits them to
# hourly records, tests each fit on data that it left out, and writes `cascade.toml`. It also writes
# `limits.csv`, with the band that each pool kept in each season and the times when a plant was out.
#
# Give it a folder of `records` and the `dams`, upstream first. Any value that you give in `known` is
# kept, such as `flows_into` where two rivers meet. What the records cannot determine is marked. With no
# records it fits a synthetic river.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from hydrolab import InputError
from hydrolab.cascade import Limits, fit_cascade, fit_limits
from hydrolab.datasets.hamann2015 import mid_columbia
from hydrolab.datasets.synthetic_river import RIVER, hourly_records
from hydrolab.plots import COLOURS, subplots
from hydrolab.plots.fitted_dam import fitted_dam
from hydrolab.records import reading_options
from hydrolab.records.cascade_file import read_known, write_cascade
from hydrolab.records.dam_records import dam_tables, read_dams
from hydrolab.report import Report, rounded

# %% tags=["parameters"]
records: Optional[Path] = None  # Folder of the dams' records
dams: Optional[list[str]] = None  # Codes of the dams; upstream first, and unset, gcl to prd
start: Optional[str] = None  # Start of the period: such as 2013-01-01, on the records' clock
days: Optional[float] = None  # Length of the period (days); unset, all of it, in [7, 36600]
known: Optional[Path] = None  # File of known values: a cascade file, with any keys left out
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The records

# %%
reading = reading_options(globals())
main = {"area_km2": "Area of the pool (km²)", "efficiency": "Efficiency at low flow"}
main |= {"area_identified": "Whether the records show the area"}
report = Report(out, basis="records" if records else "stand-in", main=main)
given = read_known(known) if known else {}
if records:
    codes = mid_columbia().codes if dams is None else dams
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
# over 12 hours, and allows for meters that drift and for a surface that slopes with the flow. A lake that
# moves by 5 m or more gets a storage curve instead, from its weekly balances. The tailrace $z$ is linear in
# the outflow $o$ and in the next pool's level. The efficiency $\eta$, less the share $d$ of it that is lost
# at full flow, gives the recorded power $p$ from the turbine flow $q$ (Hamann 2015, chapter 2):
#
# $$z = z^0 + \alpha o + \gamma x_\text{next}, \qquad
#   p = \rho g\, \eta \left(1 - d\, \frac{q^2}{q_\max^2}\right) q\, (x - z)$$
#
# The fits keep within physical bounds: $\alpha \ge 0$, $0 \le \gamma \le 1$ and $0 \le d \le 0.3$.
#
# To find the errors, each fit is repeated five times, with another fifth of the record left out and
# then predicted. An area is identified if it explains half the variance of the rises left out.

# %%
cascade, fits = fit_cascade(tables, given)
rows = {}
for code, fit in fits.items():
    rows[code] = {
        "area_km2": fit.dam.mean_area_km2,
        "area_identified": int(bool(fit.storage) or fit.area.identified),
        "area_explained": fit.area.explained,
        "rise_error_m": fit.area.error_m,
        "tailrace_error_m": fit.tailrace_error_m,
        "efficiency": fit.dam.efficiency,
        "droop": fit.dam.droop,
        "power_error_pct": fit.power_error_pct,
    }
    for doubt in fit.doubts:
        report.notice(f"{code}: {doubt}")
    used_km2 = fit.dam.surface_km2(fit.dam.start_forebay_m)
    if fit.area.identified and not 0.7 < used_km2 / fit.area.area_km2 < 1.4:
        report.notice(
            f"{code}: the file has {rounded(used_km2, 3)} km2 at the usual level, but the rises over "
            f"half a day give {rounded(fit.area.area_km2, 3)} km2."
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
    "droop": "Lost at full flow",
    "power_error_pct": "Error in power (%)",
}
caption = "Each dam's fits, with their root-mean-square errors on data left out."
report.table("dams", found, digits=3, rows=100, caption=caption, headers=headers)
report.values(**found, poor_fit={code: bool(fit.doubts) for code, fit in fits.items()}, show=False)

# %% [markdown]
# The points should lie along each line. On the left, a shapeless cloud means that the level says
# nothing about the area. In a lake's panel and in the other two, each week or hour is predicted by a fit
# that left it out.

# %%
for code, fit in fits.items():
    report.figure(f"dam {code}", fitted_dam(fit), f"Pool, tailrace and power of the dam '{code}'")

# %% [markdown]
# ## Limits in time
#
# Operators often hold a pool in a narrow band for a season, as for fish, and a plant can be out of
# service. A schedule that ignores either gains energy that nobody could have had. Each band here is the
# range of levels in a fortnight or more. An outage is 8 hours or more with spill but next to no power.

# %%
limits = fit_limits(cascade, tables)
is_out = limits.filter(like="_max_turbine_m3s").notna()
outages = int((is_out & ~is_out.shift(fill_value=False)).sum().sum())

# %%
in_time, starts = Limits(cascade, limits), (hours - pd.Timedelta(hours=1)).to_numpy()
floor_m, top_m = in_time.band("forebay_m", starts)
most_m3s = in_time.at("max_turbine_m3s", starts)
across = min(len(cascade), 2)
down = int(np.ceil(len(cascade) / across))
figure, grid = subplots(down, across, height=1 + 1.4 * down, squeeze=False)
for j, (dam, axes) in enumerate(zip(cascade.dams, grid.flat, strict=False)):
    series = {"floor": floor_m[:, j], "top": top_m[:, j], "flow": most_m3s[:, j]}
    series["forebay"] = tables[dam.code].forebay_m.to_numpy()
    daily = pd.DataFrame(series, starts).resample("D")
    level_m = daily.forebay.mean()
    axes.plot(level_m, color=COLOURS[0], linewidth=0.6, label="Mean level of the day")
    axes.plot(daily.top.max(), color=COLOURS[1], linewidth=0.9, label="Highest allowed")
    axes.plot(daily.floor.min(), color=COLOURS[2], linewidth=0.9, label="Lowest allowed")
    shut = level_m[daily.flow.min() == 0]
    axes.plot(shut.index, shut, "kx", markersize=4, label="Outage")
    axes.set_title(dam.name, parse_math=False)
    axes.set_ylabel("Forebay (m)")
    ticks = AutoDateLocator(minticks=2, maxticks=5)
    axes.xaxis.set(
        major_locator=ticks, major_formatter=ConciseDateFormatter(ticks, show_offset=False)
    )
for axes in grid.flat[len(cascade) :]:
    axes.remove()
figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
report.figure("bands", figure, "Recorded levels, seasonal bands and outages")

# %% [markdown]
# ## The files
#
# Each value in `cascade.toml` has a comment that says where it came from. Two last lines for each dam mark
# the values that are `assumed`, which a study may adapt to its own period, and those that are
# `undetermined`. A mark lapses when you change its value.

# %%
sources = {code: fit.sources for code, fit in fits.items()}
report.table("sources", pd.DataFrame(sources).rename_axis("key"), rows=0)
lacking = {}
for dam in cascade.dams:
    for key in dam.undetermined:
        lacking.setdefault(key, []).append(dam.code)
period = f"from {hours[0]:%Y-%m-%d} to {hours[-1]:%Y-%m-%d}"
comment = f"""Fitted by studies/fit_cascade to {"records" if records else "synthetic records"} {period}.
A limit "as recorded" is where the dam did run, which may be less than where it may."""
for code, fit in fits.items():
    comment += "".join(f"\n{code}: {doubt}" for doubt in fit.doubts)
if out:
    write_cascade(cascade, Path(out) / "cascade.toml", comment, sources)
    limits.to_csv(Path(out) / "limits.csv", date_format="%Y-%m-%d %H:%M", lineterminator="\n")

active_hm3 = np.diff(
    [dam.volume_hm3([dam.min_forebay_m, dam.max_forebay_m]) for dam in cascade.dams]
)
report.values(active_hm3=pd.Series(active_hm3[:, 0], cascade.codes), outages=outages, show=False)
listed = "; ".join(f"{key} at {', '.join(codes)}" for key, codes in lacking.items())
errors_pct = found.power_error_pct.dropna()
report.answer(
    f"The records {period} show the size of {found.area_identified.sum()} of {len(found)} pools. "
    + (f"The fits give each plant's hourly power to {errors_pct.max():.1f}% of its mean or better. " if len(errors_pct) else "")
    + (f"Still to be given: {listed}." if lacking else "No value is left undetermined.")
)  # fmt: skip

# %% [markdown]
# ## What it means
#
# An area here is the one that acts over half a day, at the period's usual level. It can differ from
# the area on a map. The errors are against your own meters: one that always reads high makes its dam
# look inefficient. The limits are where the dams did run, so give the licensed ones in `known`.
#
# ## What to try
#
# 1. Give `cascade.toml` and `limits.csv` to `studies/cascade_schedule`, as `cascade` and `limits`, with
#    the same `records`.
# 2. Fit a flood season and a dry one apart. How far do the areas move?
