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
# # Eight months against equal loading
#
# Bechtel and Fabbri (2014) compare their controller with equal loading from May to December 2013.
# Both share the same set-point $SP$ among the same $n$ units (eqs. 1 and 2), and the gain is the
# difference in plant efficiency (eqs. 7 to 9):
#
# $$SP_{i(EL)} = \frac{SP}{n}, \qquad \text{gain} = \frac{SP}{kh\sum_i Q_i(SP_{i(GC)})} - \frac{SP}{kh\sum_i Q_i(SP_{i(EL)})}$$
#
# The set-points are private. Our synthetic ones (the *stand-in*) have each month's mean load, and each
# unit online for its printed share of the month. The report also does not print the head, the least
# load of a unit or how much the set-points varied, and its controller can be read in two ways. We
# infer those four from its other tables, and then predict Table 3.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab.datasets.bechtel2014 import Case, scores, table
from hydrolab.dispatch import equal_loading
from hydrolab.plots import subplots
from hydrolab.plots.bechtel2014 import monthly, plant_series, unit_loads
from hydrolab.report import Report

# %% tags=["parameters"]
head_ft: float = 440.0  # Head, inferred (ft) in [420, 460]
least_mw: float = 4.0  # Least load of a unit that is online, inferred (MW) in [0, 15]
variability: float = 2.5  # Swings of the set-points, inferred (× our first guess) in [0, 5]
stay_below: bool = True  # Load the other units before one crosses its zone, as inferred
seed: int = 0  # First seed of the stand-in in [0, inf)
seeds: int = 3  # Stand-ins to average (count) in [1, 200]
out: Optional[Path] = None  # Folder for the results

# %% [markdown]
# ## Inferring what is not printed
#
# We scored 360 candidates against the units' loads and efficiencies in Table 1 and their crossings in
# Table 5. Each error is measured against the spread of the printed values, so 0 is a perfect match and
# 1 is no better than their mean. A candidate survives if its score is within 10% of the best. The
# search takes minutes, so its scores are stored.
#
# **We chose this method after our first guess had missed**, with a gain of 7.2 points against the
# printed 2.4. An earlier prototype of it had also been compared with Table 3 already. The candidates
# and the score here were fixed before their gains were computed, but this is support, not a blind test.

# %%
report = Report(out, basis="stand-in", main=["mean_gain_pct", "predicted_gain_pct"])
candidates = scores()
report.table("candidates", candidates, digits=2, rows=5)
report.values(best_score=candidates.groupby("controller").score.min(), digits=2)


def evaluate(case, setpoint, online):
    control = case.control(setpoint, online)
    equal = equal_loading(case.plant, setpoint, case.head_m, online)
    return control, equal, monthly(control, equal, setpoint.index)


# %% [markdown]
# ## What the survivors predict
#
# Table 3 had no part in the score. Table 1 comes from the same loads as its controller's column,
# though, so equal loading and the gain are the real test. Mean efficiencies do not need every step,
# so we take one in 13.

# %%
survivors, predictions = candidates[candidates.survives], {}
for _, alike in survivors.groupby(["least_mw", "variability"]):  # these share their set-points
    guesses = [Case(*row) for row in alike.loc[:, "controller":"variability"].to_numpy()]
    setpoint, online = guesses[0].setpoints(seed)
    for rank, guess in zip(alike.index, guesses, strict=True):
        *_, found = evaluate(guess, setpoint[::13], online[::13])
        predictions[rank] = found[["control_pct", "equal_pct", "gain_pct"]].mean()
survivors = survivors.drop(columns="survives").join(pd.DataFrame(predictions).T)
report.table("survivors", survivors, digits=3, rows=0)
gain, printed_gain = survivors.gain_pct, table("3").gain_pct.mean()
report.values(
    survivors=len(survivors),
    survivors_over_2_points=(gain > 2).sum(),
    predicted_gain_pct={"least": gain.min(), "median": gain.median(), "most": gain.max()},
    digits=2,
)

# %%
figure, axes = subplots()
for (least, group), marker in zip(survivors.groupby("least_mw"), "^osDvP", strict=False):
    axes.plot(group.head_ft, group.gain_pct, marker, label=f"Least load {least} MW")
axes.axhline(printed_gain, color="black", linestyle="--", linewidth=1, label="Mean of Table 3")
axes.set(xlabel="Head (ft)", ylabel="Gain over equal loading (points)", ylim=0)
axes.legend()
report.figure("survivors", figure, "The gain that each surviving case predicts", data=survivors)

# %% [markdown]
# ## Tables 1, 2, 3 and 5
#
# The rest of this notebook runs the case in the parameters, which by default is the best candidate.
# Each table is the mean over several stand-ins, and the figures show the first.

# %%
case = Case("stay below" if stay_below else "least water", head_ft, least_mw, variability)
plant, head_m = case.plant, case.head_m
records = [case.setpoints(seed + k) for k in range(seeds)]
runs = [evaluate(case, *record) for record in records]
by_seed = pd.concat([months for *_, months in runs]).groupby("month", sort=False)
months, (setpoint, online), (control, equal, _) = by_seed.mean(), records[0], runs[0]
time = setpoint.index

# %%
report.table("Table 1", months[table("1").columns], rows=0)
report.table("Table 2", months[["load_mw", "control_pct", "utilisation_pct"]], rows=0)
gains = months[table("3").columns].assign(gain_sd=by_seed.gain_pct.std())
report.table("Table 3", gains.join(table("3").iloc[:, 1:].add_suffix("_printed")), digits=3)
crossings = months.filter(like="crossings").set_axis(plant.names, axis=1)
report.table("Table 5", pd.concat([crossings, crossings.sum().to_frame("Total").T]).round())
report.values(**gains, utilisation_pct=months.utilisation_pct.min(), show=False)
report.values(unit_means=months[table("1").columns].mean(), show=False)
report.values(
    mean_gain_pct=gains.gain_pct.mean(),
    mean_equal_pct=gains.equal_pct.mean(),
    crossings=crossings.sum(),
    digits=3,
)

# %% [markdown]
# ## Zones are avoided, and units sit on their edges

# %%
june = time.month == 6
u3, (_, low, high, _) = control.unit_mw[june, 2], plant.units[2].limits_mw(head_m)
data = pd.DataFrame({"u3_mw": u3, "zone_low_mw": low, "zone_high_mw": high}, time[june])
figure = unit_loads(control, time, [2], june)
report.figure("Figure 5", figure, "Unit 3 and its zone in June", data=data.round(3))
on_edge = np.isclose(u3, low) | np.isclose(u3, high)
report.values(
    u3_bumps_against_zone=on_edge.sum() > control.in_zone[june, 2].sum(),
    u3_on_edge_pct=100 * on_edge.mean(),
    in_zone_pct=100 * np.mean([run[0].in_zone.any(axis=1) for run in runs]),
    equal_in_zone_pct=100 * np.mean([run[1].in_zone.any(axis=1) for run in runs]),
    unmet_steps=sum(run[0].unmet.sum() for run in runs),
    highest_efficiency_pct=100 * max(np.nanmax(run[0].efficiency) for run in runs),
    digits=3,
)

# %% [markdown]
# ## How much the least load matters
#
# The controller saves water by loading some units heavily and leaving the others at their least load.
# Here the set-points stay the same while that load changes, so a high one misses the lowest of them.

# %%
rows = {}
for least in (0, 4, 8, 12):
    best, even = control, equal
    if least != least_mw:
        best, even, _ = evaluate(replace(case, least_mw=least), setpoint, online)
    rows[least] = {
        "gain_pct": 100 * (best.mean_efficiency - even.mean_efficiency),
        "crossings": best.crossings.sum(),
        "unmet_pct": 100 * best.unmet.mean(),
        **(best.unit_mw.sum(axis=0) / online.sum()).add_suffix("_mw"),
    }
floors = pd.DataFrame(rows).T.rename_axis("least_mw")
report.table("least load", floors, digits=3)
figure, axes = subplots()
axes.plot(floors.gain_pct, "o-", label="Ours")
axes.plot([0, 12], [printed_gain] * 2, "--", label="Mean of Table 3")
axes.set(xlabel="Least load of a unit (MW)", ylabel="Gain over equal loading (points)", ylim=0)
axes.legend()
report.figure("least load", figure, "A least load takes away most of the gain")

# %% [markdown]
# ## The two appendices
#
# Section 6 plots each month's load and efficiency, and section 7 compares the two methods.

# %%
series = {
    "load_mw": setpoint,
    "control_efficiency_pct": 100 * control.efficiency,
    "equal_efficiency_pct": 100 * equal.efficiency,
    "gain_points": 100 * control.efficiency_gain(equal),
}
labels = ["Plant load", "Generation control", "Equal loading", "Gain"]
for name, data in pd.DataFrame(series).round(3).groupby(time.month_name(), sort=False):
    day = pd.Index(1 + np.arange(len(data)) / 144, name=f"Day of {name} 2013")
    shown = data.set_axis(day).set_axis(labels, axis=1)
    figure = plant_series(
        {"Plant load (MW)": shown[["Plant load"]], "Efficiency (%)": shown[["Generation control"]]}
    )
    title = f"Load and efficiency, {name} 2013"
    report.figure(f"Section 6 {name}", figure, title, data=data.iloc[:, :2])
    both = shown[["Generation control", "Equal loading"]]
    figure = plant_series({"Efficiency (%)": both, "Gain (points)": shown[["Gain"]]})
    report.figure(f"Section 7 {name}", figure, f"Both methods, {name} 2013", data=data.iloc[:, 1:])

# %% [markdown]
# ## What it means
#
# The report's gain is plausible. The 20 surviving cases predict 1.2 to 3.9 points, around the printed
# 2.4, and the best of them gives 2.1. They do not settle whether it is over 2 points: about half say
# so. The range is wide because Tables 1 and 5 say little about the head, and the gain doubles from
# 420 to 460 ft.
#
# Every survivor loads the other units before one crosses its zone, as section 2 says. No case that
# seeks only the least water comes near the printed loads or crossings; `differences` shows why. Even
# the best case is a rough likeness, with errors of about half the spread of the printed values.
#
# The gain is negative at the moments when keeping out of a zone costs water, since equal loading
# ignores the zones.
#
# ## What to try
#
# 1. Rerun our first guess: `stay_below` false, `head_ft` 445, `least_mw` 0 and `variability` 1.
# 2. Set `head_ft` to 420, then 460. Why does a higher head favour lightly loaded units?
