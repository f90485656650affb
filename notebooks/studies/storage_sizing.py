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
# # How much pumped storage to build
#
# A store saves fuel, spares thermal units their starts, serves load that would be lost, and takes
# up wind and sun that would be curtailed. Each further MW and MWh earns less than the last. Which
# power and size are worth their cost?
#
# This study tries every pair of a power and a duration on your fleet and load, in two steps:
#
# 1. A linear program runs the store hour by hour, within its real reservoir. That gives the most
#    energy that the store can discharge in each week: its *utilisation limit*.
# 2. The method of Malik (1991) costs each week within that limit. It adds the random outages and
#    the starts, which the program lacks.
#
# With no files it uses a winter week of the IEEE Reliability Test System, with synthetic solar output.

# %%
from pathlib import Path
from typing import Optional

import pandas as pd
from tqdm import tqdm

from hydrolab import InputError, ppc
from hydrolab.datasets.changes import with_changes
from hydrolab.datasets.malik1991 import rts_week_mw, stand_in_solar_mw, system
from hydrolab.plots.malik1991 import sizes
from hydrolab.records import reading_options
from hydrolab.records.fleet_file import read_fleet
from hydrolab.records.net_load import read_net_load
from hydrolab.report import Report

# %% tags=["parameters"]
units: Optional[Path] = None  # Table of generating units
load: Optional[Path] = None  # Load record
renewables: list = []  # Files whose series are all subtracted from the load, as in ["wind.csv"]
column: Optional[str] = None  # The load's column, or * to add up all of them
unit: Optional[str] = None  # The load's unit, if its header has none (MW by default)
power_mw: list = [100, 200, 400, 600]  # Powers to try (MW) in (0, inf)
hours: list = [4, 8, 12]  # Reservoirs to try, as their time at full power (h) in (0, inf)
efficiency: float = 0.8  # Of the round trip (fraction) in (0, 1]
cost_per_kw: float = 600.0  # Cost of building the power, an assumption (per kW) in [0, inf)
cost_per_kwh: float = 10.0  # Cost of building the reservoir, an assumption (per kWh) in [0, inf)
life_years: float = 50.0  # Time over which that is repaid (years) in (0, inf)
discount_rate: float = 0.05  # Yearly rate (fraction) in [0, 1]
lost_load_per_mwh: Optional[float] = None  # Price of unserved energy (per MWh) in (0, inf)
period_h: float = 168.0  # Span of the utilisation limit and of assigned energies (h) in (0, inf)
step_mw: Optional[float] = None  # Grid, by default the coarsest exact one (MW) in (0, inf)
out: Optional[Path] = None  # Folder for the results
# The reading options, such as timezone and hold, can be set here too: see docs/records.md.

# %% [markdown]
# ## The system

# %%
reading = reading_options(globals())
main = ["best_power_mw", "best_energy_mwh", "net_saving"]
report = Report(out, basis="records" if load else "stand-in", main=main)
if load:
    net = read_net_load(load, renewables, column, unit=unit, **reading)
    demand, subtracted = net.load, net.headers
    for notes in net.notes:
        report.notice(notes)
elif renewables:
    raise InputError("renewables are subtracted from a load, and none was given. Set load.")
else:
    demand, subtracted = ppc.Load.from_series(rts_week_mw(3000) - stand_in_solar_mw(3000)), set()
    report.notice(
        "No load was given: this is the RTS winter week, less 3,000 MW of synthetic solar."
    )

if units:
    read = with_changes("units", read_fleet(units, **reading), globals())
    report.notice(read.notes)
    fleet = [each for each in read.units if each.name not in subtracted]
    if counted := [each.name for each in read.units if each.name in subtracted]:
        report.notice(
            f"Left out {len(counted)} unit(s) whose output is among the renewables, such as {counted[0]}."
        )
else:
    example = system("rts")
    fleet = with_changes("units", example.thermal + example.assigned, globals())
    report.notice("No units were given: these are the 32 units of Malik's case C.")

# %% [markdown]
# ## What each size saves
#
# All sums are over the whole record. A size pays when its bar stands above the dash of its capital
# cost. The dot is the saving in the hourly program: compare it with the part for fuel.

# %%
capital = ppc.CapitalCost(cost_per_kw, cost_per_kwh, life_years, discount_rate)
found = ppc.size_storage(
    fleet,
    demand,
    power_mw,
    hours,
    efficiency=efficiency,
    capital=capital,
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
if units and (cost_per_kw, cost_per_kwh) == (600, 10):
    report.notice(
        "Warning: those building costs are the example's, assumed to suit its 1991 fuel prices. "
        "Set cost_per_kw and cost_per_kwh to your own."
    )
report.figure("sizes", sizes(found), "What each size of store saves and costs", data=table)
report.table("sizes", table, rows=0)
shown = ["power_mw", "energy_mwh", "saving", "chronological_saving", "capital_cost", "net_saving"]
headers = [
    "Power (MW)",
    "Size (MWh)",
    "Saving",
    "In the hourly program",
    "Capital cost",
    "Net saving",
]
report.table("savings", table[shown], digits=3, headers=dict(zip(shown, headers, strict=True)))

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
    chronological_saving=best.chronological_saving if best else 0.0,
    net_saving=best.net_saving if best else 0.0,
    hours=demand.hours,
)
quantities = {
    "total_cost": "Total cost",
    "fuel_cost": "Fuel cost",
    "start_up_cost": "Start-up cost",
    "lole_h": "Time with load lost (h)",
    "eue_mwh": "Unserved energy (MWh)",
    "curtailed_mwh": "Curtailed energy (MWh)",
}
cases = {"without": found.without, "with_store": nearest.costing}
compared = {case: {q: getattr(costing, q) for q in quantities} for case, costing in cases.items()}
report.values(**compared, show=False)
report.table(
    "with-and-without",
    pd.DataFrame(compared).rename_axis("quantity"),
    digits=3,
    headers=quantities | {"quantity": "", "without": "No store", "with_store": name},
)

# %% [markdown]
# ## How far to trust it

# %%
if best:
    report.notice(f"The best size is {name}. It saves {best.net_saving:,.0f} after its cost.")
else:
    covered = max(0.0, nearest.saving) / (nearest.capital_cost or 1)
    report.notice(
        f"No size pays for itself. The nearest, {name}, saves {covered:.0%} of its capital cost."
    )
at_edge = best and (best.power_mw == max(power_mw) or best.energy_mwh == best.power_mw * max(hours))
if at_edge and len(found.sizes) > 1:
    report.notice(
        "The best size has the largest power or duration that was tried, so try larger ones too."
    )

hourly = max(found.sizes, key=lambda size: size.chronological_saving - size.capital_cost)
if hourly.chronological_saving <= hourly.capital_cost:
    hourly = None
if hourly is not best:
    answer = (
        f"{hourly.power_mw:,g} MW and {hourly.energy_mwh:,g} MWh is best"
        if hourly
        else "no size pays"
    )
    report.notice(f"In the hourly program alone, which counts no starts and no outages, {answer}.")

if found.excess_starts:
    report.table("excess-starts", pd.DataFrame(found.excess_starts), rows=0)
    worst = found.excess_starts[0]
    report.notice(
        f"Warning: {len(found.excess_starts)} unit(s) start more often than their least up and down times "
        f"allow. {worst.name} starts {worst.starts:,.0f} times, of which {worst.starts - worst.feasible_starts:,.0f} come too soon. "
        f"Of the {nearest.saving:,.0f} that {name} saves, about {nearest.excess_start_saving:,.0f} "
        "rests on such starts. See tables/excess-starts.csv."
    )
    if best and best.net_saving <= best.excess_start_saving:
        report.notice("Warning: without that part of its saving, the best size does not pay.")
timed = any(getattr(each, "min_up_h", 0) or getattr(each, "min_down_h", 0) for each in fleet)
if not timed and nearest.start_saving > 0.1 * nearest.saving > 0:
    report.notice(
        f"Avoided starts are {nearest.start_saving / nearest.saving:.0%} of the saving. The units have no "
        "min_up_h or min_down_h, so it was not checked that they can start so often."
    )
if nearest.lost_load_saving > 0.5 * nearest.saving > 0:
    report.notice(
        "Warning: most of the saving is load that is no longer lost. The method assumes that the store "
        "has water whenever load would be lost, which favours small reservoirs."
    )
if demand.hours < 8760 - period_h:
    report.notice(
        f"The record lasts {demand.hours:,g} h, and is taken as typical of the whole year."
    )

# %% [markdown]
# ## What it means
#
# The two savings answer different questions. The hourly program keeps the order of the hours and
# knows the future, but it has no starts. Malik's method counts starts and outages, but within a week
# it may pump and discharge in any order. Neither has a least load, a ramp limit or a network, and
# neither pays a store for reserve or for the peaking plant that it makes unnecessary.
#
# ## What to try
#
# 1. Halve `cost_per_kw`. Does the best power grow, or the best duration?
# 2. Set `lost_load_per_mwh` to 1000. Which part of the bars grows, and why do short reservoirs gain?
