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
# # How much pumped storage to build
#
# A store saves fuel, spares thermal units their starts, serves load that would be lost, and takes
# up wind and sun that would be curtailed. Each further MW and MWh earns less than the last. Which
# power and size are worth their cost?
#
# This study tries every pair of a power and a duration on your fleet and load. For each it finds an
# hourly schedule that every unit can follow, with its least load and its least up and down times.
# That is called a *unit commitment*, and the sizes are ranked on what they save in it. The saving by
# the method of Malik (1991) stands beside it, and so does each size's capacity credit.
#
# With no files it uses a winter week of the IEEE Reliability Test System, with synthetic solar output.

# %%
from dataclasses import replace
from pathlib import Path
from typing import Optional

import pandas as pd
from tqdm import tqdm

from hydrolab import InputError, ppc
from hydrolab.datasets.changes import changes_in_words, with_changes
from hydrolab.datasets.malik1991 import rts_week_mw, stand_in_solar_mw, system
from hydrolab.plots.malik1991 import sizes
from hydrolab.records import reading_options
from hydrolab.records.fleet_file import read_fleet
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
power_mw: list = [100, 200, 400, 600]  # Powers to try (MW) in (0, inf)
hours: list = [4, 8, 12]  # Reservoirs to try, as their time at full power (h) in (0, inf)
efficiency: float = 0.8  # Round-trip efficiency (fraction) in (0, 1]
cost_per_kw: float = 1130.0  # Cost of building the power (per kW) in [0, inf)
cost_per_kwh: float = 80.0  # Cost of building the reservoir (per kWh) in [0, inf)
life_years: float = 50.0  # Time over which the store is repaid (years) in (0, inf)
discount_rate: float = 0.05  # Yearly discount rate (fraction) in [0, 1]
lost_load_per_mwh: Optional[float] = None  # Price of unserved energy (per MWh) in (0, inf)
period_h: float = 168.0  # Span of the utilisation limit and of assigned energies (h) in (0, inf)
step_mw: Optional[float] = None  # Grid, by default the coarsest exact one (MW) in (0, inf)
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The system

# %%
reading = reading_options(globals())
main = {
    "best_power_mw": "Power to build (MW)",
    "best_energy_mwh": "Reservoir to build (MWh)",
    "net_saving": "Saving after its capital cost",
}
report = Report(out, basis="records" if load else "stand-in", main=main)
if load or renewables or renewable_columns:
    net = read_net_load(
        load, renewables, column, unit=unit, renewable_columns=renewable_columns, **reading
    )
    demand, renewable_mw, subtracted = net.load, net.renewable_mw, net.headers
    for notes in net.notes:
        report.notice(notes)
else:
    renewable_mw, subtracted = stand_in_solar_mw(3000), set()
    demand = ppc.Load.from_series(rts_week_mw(3000) - renewable_mw)
    report.notice(
        "No load was given: this is the RTS winter week, less 3,000 MW of synthetic solar."
    )

if units:
    read = read_fleet(units, kinds=kinds, fuel_price=fuel_price, **reading)
    read = with_changes("units", read, globals())
    report.notice(read.notes)
    fleet = [each for each in read.units if each.name not in subtracted]
    if counted := [each.name for each in read.units if each.name in subtracted]:
        report.notice(
            f"Left out {len(counted)} unit(s) whose output is among the renewables, such as {counted[0]}."
        )
elif kinds:
    raise InputError("kinds is for a table of units, and none was given. Set units.")
else:
    example = system("rts", fuel_price=fuel_price)
    thermal = tuple(replace(each, min_mw=0.4 * each.capacity_mw) for each in example.thermal)
    fleet = with_changes("units", thermal + example.assigned, globals())
    report.notice(
        f"No units were given: these {len(fleet)} are from Malik's case C, at his fuel prices of 1991"
        f"{' but for ' + ' and '.join(fuel_price) if fuel_price else ''}. Their least loads are assumed "
        f"to be 40% of his capacities.{changes_in_words('units', globals())}"
    )

# %% [markdown]
# ## What each size saves
#
# All sums are over the whole record. A size pays when its bar stands above the dash of its capital
# cost. The ring is the saving by Malik's method, which counts every start that the load calls for.

# %%
capital = ppc.CapitalCost(cost_per_kw, cost_per_kwh, life_years, discount_rate)
found = ppc.size_storage(
    fleet,
    demand,
    power_mw,
    hours,
    efficiency=efficiency,
    capital=capital,
    renewable_mw=renewable_mw,
    lost_load_per_mwh=lost_load_per_mwh,
    period_h=period_h,
    step_mw=step_mw,
    progress=lambda stores: tqdm(stores, "Sizes", delay=3, leave=False, disable=not load),
)
table = found.to_frame()
report.notice(
    f"Building costs {cost_per_kw:,g} per kW and {cost_per_kwh:,g} per kWh, repaid over {life_years:g} "
    f"years at {100 * discount_rate:g}%. Unserved energy is priced at {found.lost_load_per_mwh:,.5g} per MWh."
)
report.figure("sizes", sizes(found), "What each size of store saves and costs", data=table)
report.table("sizes", table, rows=0)
headers = {
    "power_mw": "Power (MW)",
    "energy_mwh": "Size (MWh)",
    "saving": "Saving",
    "malik_saving": "By Malik's method",
    "chronological_saving": "Saving if starts were free",
    "capital_cost": "Capital cost",
    "net_saving": "Net saving",
    "capacity_credit_mw": "Capacity credit (MW)",
}
report.table("savings", table[list(headers)], digits=3, headers=headers)

# %% [markdown]
# ## The best size
#
# The best size has the highest saving after its capital cost. If no size pays, the answer is to
# build none, and the table shows the size that comes nearest to paying.

# %%
best = found.best
nearest = best or max(found.sizes, key=lambda size: size.saving / (size.capital_cost or 1))
name = f"{nearest.power_mw:,g} MW and {nearest.energy_mwh:,g} MWh"
report.values(
    best_power_mw=best.power_mw if best else 0.0,
    best_energy_mwh=best.energy_mwh if best else 0.0,
    saving=best.saving if best else 0.0,
    malik_saving=best.malik_saving if best else 0.0,
    chronological_saving=best.chronological_saving if best else 0.0,
    net_saving=best.net_saving if best else 0.0,
    capacity_credit_mw=nearest.capacity_credit_mw,
    hours=demand.hours,
)
quantities = {
    "total_cost": "Total cost",
    "fuel_cost": "Fuel and O&M",
    "start_up_cost": "Starts and stops",
    "eue_mwh": "Unserved energy (MWh)",
    "curtailed_mwh": "Curtailed energy (MWh)",
    "lole_h": "Time with load lost, by Malik's method (h)",
}
compared = {
    case: {
        "total_cost": run.total_cost,
        "fuel_cost": run.energy_cost,
        "start_up_cost": run.start_cost,
        "eue_mwh": run.eue_mwh,
        "curtailed_mwh": run.curtailed_mwh,
        "lole_h": run.costing.lole_h,
    }
    for case, run in {"without": found.without, "with_store": nearest.operation}.items()
}
report.values(**compared, show=False)
report.table(
    "with-and-without",
    pd.DataFrame(compared).rename_axis("quantity"),
    digits=3,
    headers=quantities | {"quantity": "", "without": "No store", "with_store": name},
)

# %%
verdict = f"Build {name}: it" if best else f"No size pays for itself. The nearest, {name},"
report.answer(f"""
    {verdict} saves {nearest.saving:,.0f} in {demand.hours:,g} h against no new store, for a capital cost
    of {nearest.capital_cost:,.0f} in the same time. Malik's method gives a saving of
    {nearest.malik_saving:,.0f}, and its capacity credit is {nearest.capacity_credit_mw:,.0f} MW.
""")

# %% [markdown]
# ## How far to trust it

# %%
if best:
    edges = {
        "largest power": best.power_mw == max(power_mw) > min(power_mw),
        "smallest power": best.power_mw == min(power_mw) < max(power_mw),
        "longest duration": best.energy_mwh == best.power_mw * max(hours) and len(hours) > 1,
        "shortest duration": best.energy_mwh == best.power_mw * min(hours) and len(hours) > 1,
    }
    if at_edge := [edge for edge, reached in edges.items() if reached]:
        report.notice(
            f"The best size is at the edge of those tried: it has the {' and the '.join(at_edge)}. "
            "A better one may lie beyond."
        )
thermal = [each for each in fleet if isinstance(each, ppc.ThermalUnit)]
if idling := [
    each.name for each in thermal if not each.min_mw and (each.cost_of_start(8) or each.min_down_h)
]:
    report.notice(
        f"{len(idling)} unit(s), such as {idling[0]}, have no min_mw. They stay on at no cost, so a "
        "store spares them no starts."
    )
if (
    any(each.min_mw for each in thermal)
    and abs(nearest.net_saving) < 1e-3 * found.without.total_cost
):
    report.notice(
        "It is a close call: the net saving is under 0.1% of the running cost, which is about how "
        "nearly the cheapest schedule is found."
    )
if found.credit_rise_mw >= 1:
    report.notice(
        f"This fleet seldom loses load. For the capacity credits the load is raised by "
        f"{found.credit_rise_mw:,.0f} MW, to the usual standard of 2.4 hours lost in a year."
    )
if demand.hours < 8760 - period_h:
    report.notice(
        f"The record lasts {demand.hours:,g} h, and is taken as typical of the whole year."
    )

# %% [markdown]
# ## What it means
#
# The commitment knows the future and has no random outages. Malik's method has the outages, but it
# starts a unit for every peak, however brief, and never keeps one on. Neither has a ramp limit or a
# network. Neither pays a store for reserve, or for the peaking plant that its capacity credit makes
# unnecessary.
#
# ## What to try
#
# 1. Set `fuel_price` to `{"oil": 12, "distillate": 18}`. Which size pays now?
# 2. Set `lost_load_per_mwh` to 10000. Which part of the bars grows, and why do long reservoirs gain?
