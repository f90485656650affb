"""A user's table of generating units and their load, for ``hydrolab.ppc``.

The columns are listed in ``docs/studies/production_cost.md``.
"""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from os import PathLike
from typing import Any

import pandas as pd

from hydrolab import InputError
from hydrolab._checks import require_non_negative
from hydrolab._errors import unknown
from hydrolab._reading import Reading
from hydrolab.ppc import AssignedEnergyUnit, Load, StorageUnit, ThermalUnit, Unit
from hydrolab.records import Table, read_total
from hydrolab.records._fleet_kinds import FUEL_COLUMNS, KIND_COLUMNS, kinds_of_rows
from hydrolab.records._tables.table import load_table
from hydrolab.records._tables.units import listed

__all__ = ["Fleet", "read_fleet", "read_load"]

MAX_UNITS = 100_000
_GMLC_EFFICIENCY = "Storage Roundtrip Efficiency"  # in percent
#: Each numeric column: its unit if it has one, and its other names.
_COLUMNS: dict[str, tuple[str, ...]] = {
    "capacity_mw": ("MW", "pmax_mw", "size_mw", "rating_mw"),
    "count": ("", "number of units"),
    "forced_outage_rate": ("fraction", "for", "efor", "eford", "outage_rate"),
    "mttf_h": ("h", "mttf hr"),
    "mttr_h": ("h", "mttr hr"),
    "cost_per_mwh": ("$/MWh", "fuel_cost_per_mwh", "marginal_cost_per_mwh"),
    "om_cost_per_mwh": ("$/MWh", "vom"),
    "derated_mw": ("MW",),
    "derated_rate": ("fraction",),
    "derated_mttr_h": ("h",),
    "derated_cost_per_mwh": ("$/MWh", "derated_fuel_cost_per_mwh"),
    "start_failure": ("fraction",),
    "start_up_cost": ("", "start_cost", "start_up_cost_per_mw", "start_cost_per_mw"),
    "cold_start_cost": ("", "cold_start_cost_per_mw"),
    "cooling_h": ("h",),
    "shut_down_cost": ("", "shut_down_cost_per_mw", "non fuel shutdown cost"),
    "min_up_h": ("h", "min up time hr"),
    "min_down_h": ("h", "min down time hr"),
    "min_mw": ("MW", "pmin_mw"),
    "heat_rate_mmbtu_per_mwh": ("",),
    "assigned_energy_mwh": ("MWh",),
    "reservoir_mwh": ("MWh",),
    "limit_mwh": ("MWh",),
    "efficiency": ("fraction", "cycle efficiency", "round trip efficiency", _GMLC_EFFICIENCY),
    "pump_mw": ("MW", "pump load"),
}
#: The column of each field of a unit that is named otherwise. Most are among its other names.
_COLUMN_OF = {alias: column for column, (_, *aliases) in _COLUMNS.items() for alias in aliases}
_COLUMN_OF |= {"size_mwh": "reservoir_mwh", "reservoir_mwh": "limit_mwh"}
_ZERO_IS_BLANK = ["mttr_h", "derated_mttr_h", "derated_cost_per_mwh", "reservoir_mwh", "pump_mw"]
_NAMES = ("name", "gen uid", "unit name", "unit", "generator", "id")


@dataclass(frozen=True)
class Fleet:
    """The units, the file's line for each, and what was assumed or left out."""

    units: tuple[Unit, ...]
    lines: tuple[int, ...]
    notes: tuple[str, ...]


def read_fleet(
    path: str | PathLike[str],
    *,
    duty_cycle: bool = False,
    kinds: Mapping[str, str] | None = None,
    fuel_price: Mapping[str, float] | None = None,
    changes: Mapping[tuple[str, str], float] | None = None,
    **reading: Any,
) -> Fleet:
    """Read a table with a row for each unit, or for each ``count`` of equal ones.

    Parameters
    ----------
    path, reading
        The file, and the options of ``read_table``.
    duty_cycle
        Give every thermal unit the four- or six-state model. A unit with a ``start_failure`` has
        it in any case.
    kinds
        Settles a row whose kind is in doubt. It maps a unit's name, or a word in a column of types
        or fuels, to ``"firm"``, ``"storage"``, ``"wind"``, ``"solar"`` or ``"skip"``.
    fuel_price
        Prices per MMBtu by fuel, for the units' heat rates.
    changes
        Replaces cells, by a unit's name and a column.
    """
    capacities = ("capacity_mw", *_COLUMNS["capacity_mw"][1:])
    fits = [lambda sheet: sheet.find(*_NAMES) and sheet.find(*capacities)]
    table = load_table(path, Reading(**reading), fits, join=False)
    names = table.text(*_NAMES)
    table.numbers(*capacities)  # it must be whole
    rows, headers = names.mask(names == "", "line " + names.index.astype(str)).to_frame("name"), {}
    for column, (unit, *aliases) in _COLUMNS.items():
        rows[column] = table.numbers(column, *aliases, to=unit, default=math.nan)
        headers[column] = table.find(column, *aliases) or ""
    if headers["efficiency"] == table.find(_GMLC_EFFICIENCY) and rows.efficiency.max() > 1:
        rows["efficiency"] /= 100

    _change(rows, changes or {})
    for column, header in headers.items():
        if column.endswith("_cost") and re.search(r"(per|/)[\s_]*mw\b", header, re.I):
            rows[column] *= rows.capacity_mw
    price, gmlc = _fuel_prices(table, fuel_price or {}), bool(table.find("HR_avg_0"))
    if gmlc:
        _price_heat_rates(table, rows, price)
    else:
        _price_fuel(table, rows, price)
        used = {*headers.values(), table.find(*_NAMES), *map(table.find, KIND_COLUMNS)}
        if unused := [header for header in table.cells if header not in used]:
            table.notes.append(f"Columns not used: {listed(unused, 100)}.")
    _change(rows, changes or {})  # a changed cost also replaces one that was just worked out
    if rows.cost_per_mwh.isna().all():
        table.notes.append(
            "No cost_per_mwh is given, so units load in the file's order at no cost."
        )

    rows = _kept(table, rows, kinds_of_rows(table, rows, kinds or {}), gmlc)
    _settle_outages(table, rows)
    return _fleet(table, rows, duty_cycle)


def _change(rows: pd.DataFrame, changes: Mapping[tuple[str, str], float]) -> None:
    for (name, column), value in changes.items():
        rows.loc[rows["name"] == name, column] = value


def _fleet(table: Table, rows: pd.DataFrame, duty_cycle: bool) -> Fleet:
    counts = rows["count"].fillna(1)
    wrong = (counts < 0) | (counts % 1 != 0) | (counts.cumsum() > MAX_UNITS)
    table.refuse(wrong, f"count must be a whole number, with {MAX_UNITS:,} in all at most")
    rows[_ZERO_IS_BLANK] = rows[_ZERO_IS_BLANK].replace(0, math.nan)
    units: list[Unit] = []
    for line, row in rows.to_dict("index").items():
        given = {key: cell for key, cell in row.items() if key == "name" or not math.isnan(cell)}
        try:
            units += [_unit(given, duty_cycle)] * int(counts[line])
        except InputError as error:
            raise table.error(line, str(error)) from None
    notes = table.notes
    if not units:
        raise InputError(f"{table.path}: no unit is left to serve the load. {' '.join(notes)}")
    if dry := (rows.assigned_energy_mwh == 0).sum():
        notes.append(
            f"{dry} row(s) have an assigned energy of 0 and never run. Blank means no limit."
        )
    head = f"{table.path.name}: {len(units):,} units, {rows.capacity_mw @ counts:,.10g} MW."
    return Fleet(tuple(units), tuple(rows.index.repeat(counts.astype(int))), (head, *notes))


def _unit(row: dict[str, Any], duty_cycle: bool) -> Unit:
    """The kind of unit that a row's cells describe."""
    name, cost = row["name"], row.get("cost_per_mwh", 0.0) + row.get("om_cost_per_mwh", 0.0)
    if row.get("reservoir_mwh") or row.get("limit_mwh"):
        if "efficiency" not in row or row.get("assigned_energy_mwh") or cost:
            raise InputError(
                f"{name}: a store needs an efficiency, and no assigned energy or cost."
            )
        return StorageUnit(**as_fields(row, StorageUnit))
    if "assigned_energy_mwh" in row:
        return AssignedEnergyUnit(**as_fields(row | {"cost_per_mwh": cost}, AssignedEnergyUnit))
    if bool(row.get("derated_mw")) != bool(row.get("derated_rate")):
        raise InputError(f"{name}: derated_mw and derated_rate go together.")
    duty_cycle = bool(duty_cycle or row.get("start_failure"))
    return ThermalUnit(**as_fields(row, ThermalUnit), duty_cycle=duty_cycle)


def as_fields(row: Mapping[str, Any], kind: type[Unit]) -> dict[str, Any]:
    """A row's cells, as arguments of a kind of unit. It must have a name and a capacity.

    A field that is per MW takes a cell that is for the whole unit.
    """
    capacity_mw = Unit(row["name"], row["capacity_mw"]).capacity_mw  # checked before it divides
    columns = {each.name: _COLUMN_OF.get(each.name, each.name) for each in fields(kind)}
    given = {field: row[column] for field, column in columns.items() if column in row}
    return given | {key: given[key] / capacity_mw for key in given if key.endswith("_per_mw")}


def as_row(unit: Unit) -> dict[str, Any]:
    """The numeric cells that a unit would have in a table."""
    row = {}
    for field, value in vars(unit).items():
        if (column := _COLUMN_OF.get(field, field)) in _COLUMNS:
            row[column] = value * unit.capacity_mw if field.endswith("_per_mw") else value
    rate = unit.forced_outage_rate
    return row | {"mttf_h": unit.mttr_h * (1 - rate) / rate if rate else math.inf}


def _kept(table: Table, rows: pd.DataFrame, kind: pd.Series, gmlc: bool) -> pd.DataFrame:
    """The rows of firm units and stores. Output that follows the weather is no firm capacity."""
    sizes = ["reservoir_mwh", "limit_mwh"]
    no_size = (kind == "storage") & (rows[sizes].fillna(0) == 0).all(axis=1)
    if not gmlc:  # RTS-GMLC keeps its one store's size in another file
        skip = json.dumps({rows["name"][no_size.idxmax()]: "skip"}, ensure_ascii=False)
        table.refuse(no_size, f"give this store's size as reservoir_mwh, or set kinds to {skip}")
    weather = kind.isin(["wind", "solar", "weather"])
    reasons = {
        "of wind or solar, whose output belongs in renewables or off the load": weather,
        "of storage with no reservoir_mwh": no_size,
        "as kinds asks": kind == "skip",
        "with no capacity": kind == "empty",
    }
    for reason, dropped in reasons.items():
        if dropped.any():
            mw = (rows.capacity_mw * rows["count"].fillna(1))[dropped].sum()
            table.notes.append(f"Left out {dropped.sum()} row(s), {mw:,.0f} MW, {reason}.")
    rows.loc[kind == "firm", sizes] = math.nan
    return rows[kind.isin(["firm", "storage"]) & ~no_size].copy()


def _settle_outages(table: Table, rows: pd.DataFrame) -> None:
    """Fill in each row's outage rate and repair time from whichever two it gives."""
    rate, up_h, down_h = rows.forced_outage_rate, rows.mttf_h, rows.mttr_h
    implied = down_h / (up_h + down_h)
    table.refuse((up_h < 0) | (down_h < 0), "mttf_h and mttr_h cannot be negative")
    table.refuse(rate.isna() & implied.isna(), "give forced_outage_rate, or mttf_h with mttr_h")
    if (high := rate > 1).any():
        hint = "If it is in percent, name the column 'forced_outage_rate (%)'"
        table.refuse(high, f"forced_outage_rate is {rate[high].iloc[0]:g}, over 1. {hint}")
    if clash := ((rate - implied).abs() > 0.05 * rate + 1e-3).sum():
        table.notes.append(
            f"In {clash} row(s) mttf_h and mttr_h imply another outage rate, which is not used."
        )
    rows["mttr_h"] = down_h.fillna(up_h * rate / (1 - rate))
    rows["forced_outage_rate"] = rate.fillna(implied)


def _fuel_prices(table: Table, fuel_price: Mapping[str, float]) -> pd.Series:
    """The price that the user gave for each row's fuel, or NaN."""
    price = pd.Series(math.nan, table.cells.index)
    for name, value in fuel_price.items():
        fuels = table.text(*FUEL_COLUMNS)
        if not (own := fuels.str.casefold() == name.casefold()).any():
            raise InputError(f"{table.path}: fuel_price: {unknown('fuel', name, fuels.unique())}")
        require_non_negative(**{f"fuel_price of {name}": value})
        price[own] = value
    return price


def _price_fuel(table: Table, rows: pd.DataFrame, price: pd.Series) -> None:
    """Each row's cost of fuel is its heat rate times the user's price, or else the file's cost."""
    heat_rate = rows.heat_rate_mmbtu_per_mwh
    no_rate = price.notna() & heat_rate.isna()
    table.refuse(no_rate, "fuel_price needs a value of heat_rate_mmbtu_per_mwh")
    rows["cost_per_mwh"] = (price * heat_rate).fillna(rows.cost_per_mwh)
    no_price = rows.cost_per_mwh.isna() & (heat_rate > 0)
    table.refuse(no_price, "give cost_per_mwh, or this unit's fuel in fuel_price")


def _price_heat_rates(table: Table, rows: pd.DataFrame, given_price: pd.Series) -> None:
    """Costs from the heat-rate columns of the RTS-GMLC format."""

    def column(name: str) -> pd.Series:
        return table.numbers(name, default=0.0)

    price = given_price.fillna(column("Fuel Price $/MMBTU"))
    top = column("Output_pct_0")
    heat = top * column("HR_avg_0")
    for block in range(1, 5):
        width = (column(f"Output_pct_{block}") - top).clip(lower=0)
        heat, top = heat + width * column(f"HR_incr_{block}"), top + width
    hot, cold = column("Start Heat Hot MBTU"), column("Start Heat Cold MBTU")
    rows["cost_per_mwh"] = (heat / top.replace(0, math.nan) * price / 1000).fillna(0)
    rows["start_up_cost"] = hot * price + column("Non Fuel Start Cost $")
    rows["cold_start_cost"] = (cold - hot).clip(lower=0) * price
    rows["cooling_h"] = column("Start Time Cold Hr") / 3
    table.notes.append(
        "Costs come from the heat rates at full load. The columns on the network, ramps, "
        "maintenance and emissions are not used. Hydro has no energy limit. Assumed: a "
        "boiler's cooling constant is a third of 'Start Time Cold Hr'."
    )


def read_load(
    path: str | PathLike[str], column: str | None = None, **options: Any
) -> tuple[Load, tuple[str, ...]]:
    """A chronological load in MW, and what was done to read it.

    ``column`` and ``options`` are those of ``read_total``.
    """
    read = read_total(path, column, **options)
    return Load.from_series(read.series, read.step_s / 3600), (str(read),)
