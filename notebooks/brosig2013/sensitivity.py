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
# # How much do the costs matter?
#
# Brosig (2013) finds that storage wears itself out faster than it spares the units, unless it is
# 26% cheaper. That rests on component costs which the thesis does not print, so we had to assume
# them. Which conclusions survive other costs? We rerun `cost_case`, a year of the thesis's rule on
# one stand-in, to see.

# %%
from pathlib import Path
from typing import Optional

from hydrolab.datasets import brosig2013
from hydrolab.lab.sweep import sweep
from hydrolab.plots.sweeps import response_curves, tornado
from hydrolab.report import Report

# %% tags=["parameters"]
days: int = 365  # Length of the stand-in (days) in [7, 3650]
seed: int = 0  # Seed of the stand-in in [0, inf)
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="stand-in", main=["break_even_multiple"])
labels = {
    "components": "All components (× assumed)",
    "runner": "Runner (× assumed)",
    "windings": "Windings (× assumed)",
    "breaker": "Breaker (× assumed)",
    "flow_cell": "Flow cell (× Table 6.1)",
    "flywheel": "Flywheel (× Table 6.1)",
    "rule_saving_pct": "Rule's saving (% of baseline)",
    "storage_gain_pct": "Net gain from storage (% of baseline)",
}


def run(fixed=None, **design):
    fixed = {"days": days, "seed": seed, **(fixed or {})}
    table = sweep(
        "brosig2013/cost_case", parameters=fixed, results_only=True, progress=False, **design
    )
    assert (table.status == "ok").all(), set(table.error)
    return table


# %% [markdown]
# ## The level of costs
#
# The same sweep from a shell:
#
# ```sh
# hydrolab sweep brosig2013/cost_case --grid components=0.05,0.2,1,10 \
#     --grid flywheel=0.25,1 --results-only --out out/costs
# ```

# %%
grid = run(grid={"components": [0.05, 0.2, 1, 10], "flywheel": [0.25, 1]})
figure = response_curves(
    grid, "components", "storage_gain_pct", by="flywheel", labels=labels, logarithmic=["components"]
)
report.figure("level", figure, "Storage helps only if the components are dear enough")
results = ["rule_saving_pct", "storage_gain_pct", "store_wear_pct", "payback_years"]
report.table("level", grid.set_index(["flywheel", "components"]).sort_index()[results], digits=3)

# %% [markdown]
# At Table 6.1's prices the units' gain grows in step with the components' cost, and the stores' wear
# does not. So one case gives the multiple at which they are equal.

# %%
case = grid.set_index(["flywheel", "components"]).loc[1, 1]
even = case.store_wear_pct / (case.store_wear_pct + case.storage_gain_pct)
report.values(break_even_multiple=even, payback_years=case.payback_years, digits=2)

# %% [markdown]
# ## One cost at a time
#
# Each is divided and multiplied by three, from the level of costs that the thesis's figures imply.

# %%
names = ["runner", "windings", "breaker", "flow_cell", "flywheel"]
inferred = {"components": brosig2013.inferred_cost_level()}
single = run(inferred, grid={name: [1, 1 / 3, 3] for name in names}, one_at_a_time=True)
for result, title in (
    ("rule_saving_pct", "the rule's saving"),
    ("storage_gain_pct", "the gain from storage"),
):
    figure = tornado(single, names, result, labels=labels, one_at_a_time=True)
    report.figure(result, figure, f"What moves {title}", data=single[[*names, result]])
    report.values(
        **{result: {"least": single[result].min(), "most": single[result].max()}}, digits=2
    )

# %% [markdown]
# ## What we found
#
# - **The rule's saving does not depend on the level of costs**, only on their mix, and weakly. No
#   one cost moves it outside 10 to 13%. The way that the baseline starts its units matters far more
#   (see `rule_control`).
# - **The verdict on storage depends on the level.** The stores spare the units more than they wear
#   themselves out while the components cost over 0.12 times our assumption, or about \$2.3 million
#   a unit. The thesis's loss on storage implies 0.08 times.
# - **The flywheel is the stores' weak point.** Its price moves the gain more than any other one cost.
# - **Storage never repays its purchase under the rule.** It takes about 200 years at our costs, and
#   about 18 with no interest if the components cost ten times as much.
#
# ## What to try
#
# 1. Change `seed`. Does it move the rule's saving more or less than the costs do?
# 2. In `cost_case`, put `lec.predictive` in the place of `lec.rule`. Where is the break-even now?
