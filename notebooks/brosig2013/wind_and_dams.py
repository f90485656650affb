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
# # Which dams balance the wind?
#
# When wind rises, something must fall. Chapter 2 of Brosig (2013) looks for that response in ten
# federal dams of the Columbia basin, in two ways. The first is the correlation between changes in
# a dam's output and changes in wind, or in its error (actual minus forecast). The second fits
#
# $$H = K_L L + K_I I + K_T T + K_F W_F + K_E W_E$$
#
# over a sliding day: output against load, interchange, thermal power, wind forecast and wind error,
# each scaled by its largest value. A dam that balances wind has negative $K_F$ and $K_E$.
#
# The thesis had private five-minute records of every unit. The public records are hourly totals,
# and `hydrolab fetch archive` gets them for all ten dams. Without `records` the dams are synthetic
# data that were *given* the thesis's ranking, so they show the method and no more.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import InputError, wind
from hydrolab.datasets import brosig2013
from hydrolab.plots.brosig2013 import bars, coefficient_histograms, panels
from hydrolab.records import Folder
from hydrolab.records.wind_records import read_balancing
from hydrolab.report import Report

# %% tags=["parameters"]
records: Optional[Path] = None  # Folder of BPA and dam records
year: int = 2011  # Year of the records in [2007, 2100]
days: int = 365  # Length of the stand-in (days) in [30, 2000]
seed: int = 0  # Seed of the stand-in in [0, inf)
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="records" if records else "stand-in", main=["corr_wind_error"])
names, rng = brosig2013.dam_names(), np.random.default_rng(seed)
made_grid = brosig2013.stand_in_grid(rng, days)
made_dams = brosig2013.stand_in_dams(rng, made_grid)
grid, dams, window = made_grid, made_dams, 288
if records:
    grid, dams, notes = read_balancing(records, year, names)
    window = 24
    report.notice(notes)
    report.notice("The records are hourly, and have no single units.")
    if absent := [name for code, name in names.items() if code not in dams]:
        report.notice(f"Dams without a record: {', '.join(absent)}.")

# %% [markdown]
# ## A week of wind
#
# The thesis opens with the wind in the Bonneville Power Administration's (BPA's) area from 23 to 29
# May 2013. It points to 24 May, when about 1,500 MW came on quickly.

# %%
week = made_grid[["wind_mw", "forecast_mw"]].head(7 * 288)
title, mark = "A synthetic week of wind", "Stand-in data"
if records:
    try:
        series = ["bpa_wind_mw", "bpa_wind_forecast_mw"]
        week = Folder(records).read(series, "2013-05-23", "2013-05-30", step_s=300).frame
        title, mark = "BPA's wind, 23 to 29 May 2013", None
    except InputError as error:
        report.notice(f"Figure 1.2 is synthetic, as its week could not be read. {error}")
wind_mw, forecast_mw = week.to_numpy().T
lines = {"Actual": wind_mw, "Forecast": forecast_mw}
figure = panels(np.arange(1, len(week) + 1) / 288, "Time (days)", [("Wind (MW)", lines)])
report.figure("Figure 1.2", figure, title, mark=mark)
second_day = wind_mw[288 : 2 * 288]
report.values(second_day_rise_in_2_h_mw=(second_day[24:] - second_day[:-24]).max())

# %% [markdown]
# ## Correlation of changes


# %%
def correlations(outputs, grid):
    drivers = {"Change in wind": grid.wind_mw, "Change in wind error": grid.error_mw}
    found = {
        name: {each: wind.change_correlation(outputs[each], driver) for each in outputs}
        for name, driver in drivers.items()
    }
    return pd.DataFrame(found).sort_values("Change in wind error")


by_dam = correlations(dams, grid)
shown = by_dam.rename(index=names).rename_axis("dam")
label = "Correlation with the change in output"
title = "How each dam follows the wind"
report.figure("Figure 2.1", bars(shown, label), title, data=shown.assign(quantity=label))
big_four = {"gcl", "chj", "jda", "tda"}
report.values(
    corr_wind_error=by_dam["Change in wind error"],
    four_dams_lead=set(by_dam.index[:4]) == big_four,
    four_dams_negative=bool((by_dam.reindex(list(big_four)) < 0).all(axis=None)),
    digits=2,
)

# %% [markdown]
# No public record has single units, so this figure is always the stand-in.

# %%
units = [brosig2013.stand_in_dam_units(rng, code, made_dams[code]) for code in made_dams]
by_unit = pd.concat([correlations(each, made_grid) for each in units])
top = by_unit.sort_values("Change in wind error").head(40).rename_axis("unit")
figure, data = bars(top, label), top.assign(quantity=label)
report.figure("Figure 2.2", figure, "The 40 most affected units", data=data, mark="Stand-in data")
report.values(
    top_units_at_four_dams=sum(unit.split()[0] in big_four for unit in top.index),
    units_weaker_than_dams=by_unit.min().max() > correlations(made_dams, made_grid).min().max(),
)

# %% [markdown]
# ## The sliding fit
#
# As in the thesis, coefficients beyond 0.8 in size are left out of the means.

# %%
fits = {code: wind.response(dams[code], grid, window) for code in dams}
means = pd.DataFrame({code: fit.mean for code, fit in fits.items()}).T.sort_values("error_mw")
shown = means[["forecast_mw", "error_mw"]].set_axis(["Wind forecast", "Wind error"], axis=1)
shown = shown.rename(index=names).rename_axis("dam")
label, title = "Mean coefficient (pu/pu)", "The mean of each dam's fits"
report.figure("Figure 2.3", bars(shown, label), title, data=shown.assign(quantity=label))
report.table("coefficients", shown, digits=2)
report.values(
    two_dams_lead_fit=set(means.index[:2]) == {"gcl", "chj"},
    next_two_in_fit=set(means.index[2:4]) == {"jda", "tda"},
    next_two_of_ten_in_fit=set(means.index[2:4]) == {"jda", "tda"} if len(fits) == 10 else None,
    negative_share=(shown < 0).to_numpy().mean(),
    mean_error_coefficient=means.error_mw,
    digits=2,
)

# %%
centres = {}
for number, code in enumerate(("gcl", "chj", "jda", "lgs"), 4):
    if code != "lgs" and code not in fits:
        raise InputError(f"Figure 2.{number} needs a record of {names[code]} ({code}) in {year}.")
    fit = fits.get(code) or wind.response(made_dams[code], made_grid)
    mark = None if code in fits else "Stand-in data"
    report.figure(f"Figure 2.{number}", coefficient_histograms(fit), names[code], mark=mark)
    centres[code] = np.array(
        [np.nanmedian(fit.coefficients[k]) for k in ("forecast_mw", "error_mw")]
    )
report.values(
    centres_below_zero={code: (centres[code] < 0).all() for code in ("gcl", "chj", "jda")},
    jda_nearer_zero=(centres["jda"] > np.maximum(centres["gcl"], centres["chj"])).all(),
    lgs_centre=abs(centres["lgs"]).max(),
    lgs_median={
        term: median if "lgs" in fits else None
        for term, median in zip(("forecast", "error"), centres["lgs"], strict=True)
    },
    digits=2,
)

# %% [markdown]
# ## What it means
#
# On the public records for 2011 the thesis's ranking holds: Chief Joseph and Grand Coulee follow
# the wind most, then John Day and The Dalles. Even their correlations are below 0.2 in size, so
# wind error explains at most 3% of the variance of a dam's hourly changes.
#
# The sliding fit agrees on the first two dams, but it cannot tell John Day and The Dalles from the
# four dams on the Snake River. Little Goose's error coefficient is near zero, as in the thesis, and
# its forecast coefficient is not. A fit of five terms to 24 hourly values is much rougher than the
# thesis's fit to 288.
#
# ## What to try
#
# 1. Set `records`, then `year` to 2012 and 2013. Does the ranking last?
# 2. Halve the window. What happens to the width of the histograms, and to their centres?
