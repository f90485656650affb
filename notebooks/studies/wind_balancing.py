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
# # Which of your dams balance the wind?
#
# The two tests of Brosig (2013), chapter 2, on a folder of records: the correlation between hourly
# changes in each dam's output and in wind error (actual minus forecast), and a least-squares fit
# over a sliding day. Negative values mean that the dam backs off when wind comes in.
# Without `records` it runs on a stand-in. `docs/studies/wind_balancing.md` lists the series needed.

# %%
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import wind
from hydrolab.datasets import brosig2013
from hydrolab.plots.brosig2013 import bars, coefficient_histograms
from hydrolab.records import reading_options
from hydrolab.records.wind_records import read_balancing
from hydrolab.report import Report

# %% tags=["parameters"]
records: Optional[Path] = None  # Folder of BPA and dam records
year: int = 2011  # Year to study in [1900, 2200]
window_h: int = 24  # Window of the sliding fit (h) in [6, 2000]
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %%
reading = reading_options(globals())
report = Report(out, basis="records" if records else "stand-in", main=["corr_wind_error"])
if records:
    grid, dams, notes = read_balancing(records, year, **reading)
    report.notice(notes)
else:
    rng = np.random.default_rng(year)
    grid = brosig2013.stand_in_grid(rng)
    grid, dams = (each.resample("h").mean() for each in (grid, brosig2013.stand_in_dams(rng, grid)))
    report.notice("No records were given. The stand-in's dams take assumed shares of the wind.")

# %% [markdown]
# ## Correlation of changes

# %%
table = pd.DataFrame(index=pd.Index(dams.columns, name="dam"))
for name, driver in (("corr_wind_error", grid.error_mw), ("corr_wind", grid.wind_mw)):
    table[name] = [wind.change_correlation(dams[code], driver) for code in dams]
table["changes"] = dams.diff().mul(grid.error_mw.diff(), axis=0).count()
table = table.sort_values("corr_wind_error")
report.values(corr_wind_error=table.corr_wind_error, corr_wind=table.corr_wind, show=False)
shown = table[["corr_wind", "corr_wind_error"]].set_axis(["Wind", "Wind error"], axis=1)
figure = bars(shown, "Correlation of hourly changes")
report.figure("correlations", figure, "Each dam's output against wind", data=shown)

# %% [markdown]
# ## The sliding fit
#
# It holds load, interchange and thermal power apart, so it needs those series too.

# %%
if {"load_mw", "thermal_mw", "interchange_mw"} <= set(grid):
    fits = {code: wind.response(dams[code], grid, window_h) for code in table.index}
    for name in ("forecast", "error"):
        table[f"mean_{name}_coefficient"] = [fit.mean[f"{name}_mw"] for fit in fits.values()]
    figure = coefficient_histograms(fits[table.index[0]])
    report.figure("coefficients", figure, f"The fit at {table.index[0]}, the most correlated dam")
else:
    report.notice("The sliding fit is left out: it needs BPA's load, thermal and interchange.")
report.values(
    mean_forecast_coefficient=table.get("mean_forecast_coefficient"),
    mean_error_coefficient=table.get("mean_error_coefficient"),
    show=False,
)
report.table("dams", table, digits=2)

# %% [markdown]
# ## Reading the result
#
# With a year of hours, a correlation within about 0.02 of zero may be chance. A correlation is not a
# cause: a dam below one that balances wind passes the same water, and may follow it too.
