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
# # Production cost and reliability of your own fleet
#
# What will each unit generate, how often will it start, what will that cost, and how much load will
# be lost? This study answers with the method of Malik (1991), without its numerical habits. Outages are
# convolved into the load's duration and frequency curves, exactly and without simulation.
#
# Give it a table of units and a load record. `units` needs the columns `name`, `capacity_mw`, and
# either `forced_outage_rate` or `mttf_h` with `mttr_h`. The manual's page on this study lists the
# optional ones. With no files it costs a winter week of the IEEE Reliability Test System, with the
# thesis's hydro and storage.

# %%
from dataclasses import asdict
from pathlib import Path
from typing import Optional

import numpy as np
import pandas as pd

from hydrolab import InputError, ppc
from hydrolab.datasets.changes import changes_in_words, with_changes
from hydrolab.datasets.malik1991 import rts_week_mw, system
from hydrolab.plots import subplots
from hydrolab.records import reading_options
from hydrolab.records.fleet_file import read_fleet, read_load
from hydrolab.records.net_load import read_net_load
from hydrolab.report import Report

# %% tags=["parameters"]
units: Optional[Path] = None  # Table of generating units
load: Optional[Path] = None  # Load record
renewables: list = []  # Wind and solar files. Their series are subtracted, as in ["wind.csv"]
renewable_columns: list = []  # Series to subtract, where a file in renewables holds others too
kinds: dict = {}  # Kinds of unit that the table leaves in doubt: see the manual
fuel_price: dict = {}  # Fuel prices (per MMBtu). Give them by fuel
column: Optional[str] = None  # The load's column, or * to add up all of them
unit: Optional[str] = None  # The load's unit, if its header has none (MW by default)
step_mw: Optional[float] = None  # Grid, by default the coarsest exact one (MW) in (0, inf)
period_h: float = 168.0  # Span of assigned energies and reservoir limits (h) in (0, inf)
duty_cycle: bool = False  # Let the file's thermal units fail only while they are needed
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The system

# %%
reading = reading_options(globals())
main = {
    "total_cost": "Total cost",
    "lole_h": "Time with load lost (h)",
    "eue_mwh": "Unserved energy (MWh)",
}
report = Report(out, basis="records" if units or load else "printed", main=main)
subtracted = set()
if renewables or renewable_columns:
    net = read_net_load(
        load, renewables, column, unit=unit, renewable_columns=renewable_columns, **reading
    )
    demand, subtracted = net.load, net.headers
    for notes in net.notes:
        report.notice(notes)
elif load:
    demand, done = read_load(load, column, unit=unit, **reading)
    report.notice(done)
else:
    demand = ppc.Load.from_series(rts_week_mw(3000))
    report.notice("No load was given: this is the RTS winter week, with a peak of 3,000 MW.")

if units:
    read = read_fleet(units, duty_cycle=duty_cycle, kinds=kinds, fuel_price=fuel_price, **reading)
    read = with_changes("units", read, globals())
    report.notice(read.notes)
    fleet = [each for each in read.units if each.name not in subtracted]
    rows = [
        line
        for each, line in zip(read.units, read.lines, strict=True)
        if each.name not in subtracted
    ]
    if counted := [each.name for each in read.units if each.name in subtracted]:
        report.notice(
            f"Left out {len(counted)} unit(s) whose output is among the renewables, such as {counted[0]}."
        )
elif kinds:
    raise InputError("kinds is for a table of units, and none was given. Set units.")
else:
    fleet = with_changes("units", system("rts", fuel_price=fuel_price).units, globals())
    rows = range(len(fleet))
    report.notice(
        f"No units were given: these {len(fleet)} are from Malik's case D, at his fuel prices of 1991"
        f"{' but for ' + ' and '.join(fuel_price) if fuel_price else ''}."
        f"{changes_in_words('units', globals())}"
    )

# %% [markdown]
# ## Cost and reliability
#
# Units load in order of cost. Load is lost when it exceeds the available capacity, and unserved
# energy costs nothing. Storage and assigned energy are worked out one period at a time, so that a
# store cannot pump in spring for a peak in winter. A load below zero is a surplus, which charges the
# stores or is curtailed.

# %%
case = ppc.production_cost(fleet, demand, step_mw=step_mw, period_h=period_h)
steps = np.array([each.capacity_mw for each in fleet]) / case.step_mw
if not np.allclose(steps, steps.round(), rtol=0, atol=1e-6):
    report.notice(
        f"Some capacities lie between points of the {case.step_mw:g} MW grid. Each is shared between two points."
    )
if demand.surplus_mwh:
    report.notice(
        f"The load falls below zero, which leaves a surplus of {demand.surplus_mwh:,.0f} MWh. Stores take "
        f"{demand.surplus_mwh - case.curtailed_mwh:,.0f} MWh of it, and {case.curtailed_mwh:,.0f} MWh is curtailed."
    )
stores = {each: index for index, each in enumerate(fleet) if isinstance(each, ppc.StorageUnit)}
for store, index in stores.items():
    if store.size_mwh:
        source = "as given" if np.isfinite(store.reservoir_mwh) else "from its cycles hour by hour"
        report.notice(
            f"{store.name} holds {store.size_mwh:,g} MWh. Its limit in a period of {period_h:g} h is up "
            f"to {case.limit_mwh[index].max():,.0f} MWh, {source}."
        )
timed = all(np.isfinite(each.mttr_h) or not each.forced_outage_rate for each in fleet)
if not timed:
    report.notice(
        "Some units have no repair time, so starts leave out the calls that their failures cause."
    )

report.values(
    lolp=case.lolp,
    lole_h=case.lole_h,
    eue_mwh=case.eue_mwh,
    losses_of_load=case.lolf_per_h * case.hours if timed else None,
    energy_mwh=case.served_mwh,
    charged_mwh=case.charged_mwh,
    curtailed_mwh=case.curtailed_mwh,
    start_up_cost=case.start_up_cost,
    total_cost=case.total_cost,
    capacity_mw=sum(each.capacity_mw for each in fleet),
    hours=case.hours,
)
report.answer(f"""
    Serving {case.served_mwh:,.0f} MWh in {case.hours:,g} h costs {case.total_cost:,.0f}, of which
    {case.start_up_cost:,.0f} is for starts. On average, load is lost for {case.lole_h:,.2f} h, and
    {case.eue_mwh:,.1f} MWh goes unserved.
""")

# %% [markdown]
# ## Unit by unit
#
# A row with a `count` gives the total of its units. `reservoir_mwh` is a store's size, and
# `limit_mwh` is the most that hydro or a store may generate in one period.

# %%
each = pd.DataFrame([asdict(found) | {"cost": found.cost, "count": 1} for found in case.units])
each["capacity_mw"] = [member.capacity_mw for member in fleet]
each["reservoir_mwh"] = [getattr(member, "size_mwh", None) or 0.0 for member in fleet]
each["limit_mwh"] = [np.max(case.limit_mwh.get(index, 0.0)) for index in range(len(fleet))]
first = ["name", "energy_mwh", "cost", "starts", "reservoir_mwh", "limit_mwh"]
table = each.groupby(list(rows)).agg(dict.fromkeys([*first, *each], "sum") | {"name": "first"})
report.table("units", table, rows=0)
report.table(
    "largest-units", table.nlargest(12, "energy_mwh")[first].reset_index(drop=True), digits=3
)

# %%
used = table.assign(factor=table.energy_mwh / table.capacity_mw / case.hours)
used = used.sort_values("factor", ascending=False)
edges = np.append(0, used.capacity_mw.cumsum())
figure, (top, bottom) = subplots(2, sharex=True)
top.stairs(100 * used.factor, edges, fill=True, label="Capacity factor")
bottom.stairs(used.starts / used["count"], edges, fill=True, color="C1", label="Starts")
top.set(ylabel="Capacity factor (%)", ylim=(0, 100))
bottom.set(
    xlabel="Capacity, most used first (MW)",
    ylabel=f"Starts of a unit in {case.hours:,.0f} h",
    xlim=(0, edges[-1]),
)
report.figure("use", figure, "How hard each unit works, and how often it starts")

# %% [markdown]
# ## What it means
#
# Base units run whenever they can, and peaking units are seldom called. The starts fall on the
# units between. All figures are expectations: energy limits hold on average, which flatters the
# reliability of a system that leans on hydro or storage. `malik1991/monte_carlo` shows by how much.
#
# ## What to try
#
# 1. Set `units.PS-1.reservoir_mwh` to 100. What limit does a store of that size get, and what is lost?
# 2. Set `duty_cycle` with your own units. Which way does the unserved energy move, and why?
