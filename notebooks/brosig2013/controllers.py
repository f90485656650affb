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
# # How much wear can a controller avoid?
#
# Brosig (2013) ends by naming predictive control as the next step. This notebook takes that step,
# and prices four answers to the same command with the same damage model:
#
# - **Equal sharing** keeps every unit online at equal load, however low, and has no storage.
# - **The rule** is the thesis's.
# - **The predictive controller** searches an hour of forecast for the cheapest starts, stops, load
#   sharing and storage, takes the first move, and searches again. It keeps the rule's range of 50
#   to 115%, and pays for any charge that it ends without.
# - **The bound** knows the whole future. No controller that keeps that range can cost less.
#
# The forecast is the true command plus a random walk, with a standard deviation of `error_mw` an
# hour ahead. It blurs the size of a coming change but not its time, so we also run with no forecast
# at all. The controller was designed on seeds 0 to 5. The command and the costs are those that
# `rule_control` infers.
#
# The thesis charges a start in proportion to its first step, which an optimiser can exploit. So we
# also charge every start and stop one fixed price, that of the rule's mean step, and let the
# controller plan for it. The rule costs the same under both prices.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import lec
from hydrolab.datasets import brosig2013
from hydrolab.plots.brosig2013 import bars, schedule
from hydrolab.report import Report

# %% tags=["parameters"]
days: int = 7  # Length of each stand-in (days) in [2, 730]
seed: int = 100  # First seed in [0, inf)
seeds: int = 3  # Stand-ins to average over (count) in [1, 200]
error_mw: float = 10.0  # Forecast error an hour ahead (MW) in [0, 200]
horizon_steps: int = 12  # Five-minute steps of forecast (count) in [1, 288]
cost_level: Optional[float] = None  # Multiple of our component costs; inferred if unset in (0, 100]
interest: float = 0.05  # Yearly discount rate, assumed (fraction) in [0, 0.5]
years: int = 20  # Life of the investment in storage, assumed (years) in [1, 100]
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="stand-in", main=["saving_on_rule_pct"])
plant, habits = brosig2013.inferred_plant(cost_level), brosig2013.inferred_habits()
cases = []
for rng in map(np.random.default_rng, range(seed, seed + seeds)):
    command = brosig2013.john_day_units(rng, habits, days).sum(axis=0)
    cases.append((command, lec.Forecast.with_error(plant, command, rng, error_mw, horizon_steps)))


def yearly(costs):
    return np.mean(list(costs)) * 365 / days


def at_fixed_price(plant, command, forecast):
    fixed = plant.with_fixed_starts(lec.rule(plant, command).mean_switch_pu)
    return lec.predictive(fixed, command, forecast=forecast).cost


def compare(plant):
    return {
        "Rule": yearly(lec.rule(plant, c).cost for c, _ in cases),
        "Predictive, fixed price": yearly(at_fixed_price(plant, c, f) for c, f in cases),
        "Predictive, no forecast": yearly(lec.predictive(plant, c).cost for c, _ in cases),
        "Predictive": yearly(lec.predictive(plant, c, forecast=f).cost for c, f in cases),
        "Bound": yearly(lec.lower_bound(plant, c) for c, _ in cases),
    }


# %% [markdown]
# ## The four, with and without storage

# %%
costs = pd.DataFrame(
    {"Without storage": compare(plant.without_storage()), "With storage": compare(plant)}
)
costs.loc["Equal sharing", "Without storage"] = yearly(
    lec.equal_share(plant, c).cost for c, _ in cases
)
shown = (costs / 1e6).rename_axis("million $ a year")
report.table("costs", shown, digits=3)
report.figure("costs", bars(shown, "Wear (million $ a year)"), "The cost of wear", data=shown)
closed = 100 * (costs.loc["Rule"] - costs) / (costs.loc["Rule"] - costs.loc["Bound"])
report.values(cost_per_year=costs["With storage"].fillna(costs["Without storage"]), show=False)
saved = 100 * (1 - costs / costs.loc["Rule"])
report.values(
    saving_on_rule_pct={
        "fixed_price": saved.loc["Predictive, fixed price", "With storage"],
        "by_size": saved.loc["Predictive", "With storage"],
    },
    gap_closed_pct=closed.loc[["Predictive, no forecast", "Predictive"], "With storage"],
    digits=2,
)

# %%
command, forecast = cases[0]
plan = lec.predictive(plant, command, forecast=forecast)
report.figure("rule", schedule(lec.rule(plant, command)), "The rule's first two days")
report.figure("predictive", schedule(plan), "The predictive controller's first two days")

# %% [markdown]
# Here a start or stop costs in proportion to its step. So the predictive controller starts a unit at its
# least load, and unloads one before it stops. The rule does both at an equal share.
#
# ## Sparing a worn part
#
# Section 5.1 proposes to nurse a component to its next outage. Suppose that the breaker which works
# hardest is nearly spent. A weight makes it look dearer to the controller, which then gives the
# starts to the other units.

# %%
breakers = [each.damage["Breaker"] for each in plan.unit_wear]
weights = [{"Breaker": 20.0} if lost == max(breakers) else {} for lost in breakers]
nursed = lec.predictive(plant, command, forecast=forecast, weights=weights)
after = nursed.unit_wear[int(np.argmax(breakers))].damage["Breaker"]
report.values(
    breaker_wear_change_pct=round(100 * (after / max(breakers) - 1)),
    total_cost_change_pct=round(100 * (nursed.cost / plan.cost - 1)),
)

# %% [markdown]
# ## When storage pays
#
# The thesis counts the stores' wear but not their purchase: \$1,200/kWh for the flow cell and
# \$1,500/kW for the flywheel. Storage pays when its yearly saving, net of its own wear and
# discounted over the years, covers that price.

# %%
present_worth = sum((1 + interest) ** -year for year in range(1, years + 1))
options = {
    "Flow cell, predictive": replace(plant, flywheel=None),
    "Flywheel, predictive": replace(plant, flow_cell=None),
}
savings = {
    f"Both, {name.lower()}": -costs.loc[name].diff().iloc[-1] for name in ("Rule", "Predictive")
}
for name, option in options.items():
    cost = yearly(lec.predictive(option, c, forecast=f).cost for c, f in cases)
    savings[name] = costs.loc["Predictive", "Without storage"] - cost
savings["Both, at most"] = (
    costs.loc["Predictive", "Without storage"] - costs.loc["Bound", "With storage"]
)

pays = pd.DataFrame({"saving_k_per_year": pd.Series(savings) / 1000}).rename_axis("storage")
pays["price_k"] = [brosig2013.purchase_cost(options.get(name, plant)) / 1000 for name in pays.index]
pays["pays_below_pct_of_price"] = 100 * present_worth * pays.saving_k_per_year / pays.price_k
report.table("storage", pays.round(1), digits=2)
report.values(pays_below_pct_of_price=pays.pays_below_pct_of_price, show=False)

# %% [markdown]
# "At most" sets the bound with storage against our controller without it.
#
# ## What it means
#
# - At a fixed price per start the predictive controller saves about 13% of the rule's cost, most
#   of it by using the stores better. At the thesis's price it saves about twice that, because
#   it can start and stop units at low load. Most of that needs no forecast. Three weeks are a
#   short sample: the manual's page on life extension gives longer runs.
# - Equal sharing beats even the bound, as it stops units only when the command is zero. The damage
#   model charges almost nothing for low load, and nothing for the water that it wastes. So the
#   range of 50 to 115% is the dearest thing here, and wear alone is no reason to drop it.
# - Storage does not repay its purchase in saved wear. At the inferred component costs it would have
#   to be bought for under 1% of the thesis's price. At our own guess, which is `cost_level` 1, the
#   figure is about a tenth.
#
# ## What to try
#
# 1. Raise `error_mw` to 40. At what error is no forecast better than a bad one?
# 2. Give the plant `min_pu=0.2` with `replace`. How much of equal sharing's advantage is left?
