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
# # What the 1991 habits change
#
# The tables of Malik (1991) carry six numerical habits of the program that made them. None is part
# of the method. `conventions="thesis"` turns them all on, and the default turns them all off. This
# notebook turns them on one at a time.
#
# | Habit | What it does |
# | --- | --- |
# | `round_load` | Moves each load level to the nearest point of the grid |
# | `truncate_capacity` | Cuts 155 and 197 MW down to the 2 MW grid |
# | `loss_at_equality` | Counts load that equals the available capacity as lost |
# | `frequency_one_step_up` | Reads the frequency curve one grid step too high |
# | `printed_pump_sign` | Keeps the wrong sign in eq. 5.3 |
# | `whole_split` | Gives a partly off-loaded unit the starts of a wholly off-loaded one |

# %%
from dataclasses import fields
from pathlib import Path
from typing import Optional

import pandas as pd

from hydrolab import ppc
from hydrolab.datasets.malik1991 import system
from hydrolab.plots import subplots
from hydrolab.plots.malik1991 import summary
from hydrolab.report import Report

# %% tags=["parameters"]
case: str = "C"  # Case of chapter 6 to look at closely in {A, B, C, D}
out: Optional[Path] = None  # Folder for the results

# %%
report = Report(out, basis="printed")
columns = {
    "total_cost": "Total cost",
    "start_up_cost": "Start-up cost",
    "eue_mwh": "Unserved energy",
    "lolp": "LOLP",
    "lolf_per_h": "Frequency of loss",
}


def change_pct(name, conventions):
    """From the sound method on an exact grid to these conventions on the thesis's grid."""
    fleet = system("epri" if name in "AB" else "rts")
    units = fleet.thermal + fleet.assigned + (fleet.storage if name in "BD" else ())
    changed = ppc.production_cost(units, fleet.load, step_mw=fleet.step_mw, conventions=conventions)
    table = summary({"sound": ppc.production_cost(units, fleet.load), "changed": changed})[
        list(columns)
    ]
    return (100 * (table.loc["changed"] / table.loc["sound"] - 1)).round(3) + 0.0


# %% [markdown]
# ## All six together
#
# How far each printed result lies from the sound one, in percent:

# %%
together = pd.DataFrame({name: change_pct(name, "thesis") for name in "ABCD"}).T.rename_axis("case")
report.table("all-habits", together, digits=3)
report.values(change_pct=dict(together.iterrows()), show=False)

# %% [markdown]
# ## One at a time
#
# The first row has no habit at all. It shows what the thesis's coarser grid costs by itself.

# %%
habits = {"grid alone": ppc.Conventions()} | {
    f.name: ppc.Conventions(**{f.name: True}) for f in fields(ppc.Conventions)
}
alone = pd.DataFrame(
    {name: change_pct(case, habit) for name, habit in (habits | {"all six": "thesis"}).items()}
).T
report.table("each-habit", alone.rename_axis("habit"), digits=3)

# %%
figure, panels = subplots(1, len(columns), height=3.4, sharey=True)
for axes, (column, title) in zip(panels, columns.items(), strict=True):
    axes.barh(alone.index, alone[column], color=["C0"] * len(habits) + ["C1"])
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set(title=title, xlabel="Change (%)")
    axes.locator_params(axis="x", nbins=3)
panels[0].invert_yaxis()
report.figure(
    "habits", figure, f"What each habit changes in case {case}", data=alone.rename_axis("habit")
)

# %% [markdown]
# ## What it means
#
# Total cost is safe: no case moves by 0.1%. Reliability is not. Truncation takes the RTS from
# 3,405 MW to 3,398 MW, so the loss of one 400 MW unit fails the 3,000 MW peak, and case C's LOLP
# and frequency are far too high. The split-unit habit understates starts most where there is
# storage, and so overstates the thesis's headline, the saving in start-up cost.
#
# ## What to try
#
# 1. Set `case` to `"D"`. Which habit lowers the start-up cost, and by how much of the saving?
# 2. Why does `truncate_capacity` change nothing in cases A and B?
