"""A powerhouse's units, from a TOML file. The keys are in ``docs/studies/plant_dispatch.md``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab._toml import Keys, Number, Pairs, Tables, Text, checked, keys_of, toml_file, within
from hydrolab.dispatch import ByHead, Plant, PolynomialCurve, TableCurve, Unit, Zone
from hydrolab.records._tables.units import factor, known_unit
from hydrolab.records._write import write_toml

__all__ = ["read_plant", "write_plant"]

_MAX_UNITS = 100
_MAX_EXPONENT = 20
_UNITS = {"head_unit": ("m", "ft"), "flow_unit": ("m3/s", "cfs")}  # SI first
SETTINGS = ("ramp_mw_per_s", "condensing_mw", "priority", "min_up_s", "min_down_s")
#: What a fit cannot find. Files of a "Fitted plant" have these very floats in place of "unknown".
_PLACEHOLDERS = {"ramp_mw_per_s": 0.8, "min_up_s": 0.0, "min_down_s": 0.0}
#: The exponents of power and head beside each letter of Bechtel and Fabbri's eq. 3.
_EQUATION_3 = {
    **{"A": (0, 0), "B": (1, 0), "C": (0, -1), "D": (2, 0), "E": (0, -2)},
    **{"F": (1, -1), "G": (3, 0), "H": (1, -2), "I": (2, -1)},
}
_Letters: Any = keys_of(_EQUATION_3)


class _Polynomial(_Letters):
    head_range: tuple[Number, Number]
    terms: list[tuple[Number, Number, Number]] = Field([])


class _ByHead(Keys):
    head: list[Number]
    mw: list[Number]


class _Points(Keys):
    head: Number
    mw: list[Number]
    flow: list[Number]


class _Unit(Keys):
    name: Text | None = None
    count: Number = 1
    capacity_mw: Number | _ByHead
    min_mw: Number | _ByHead = 0.0
    zones_mw: Pairs[Number | _ByHead] = ()
    polynomial: _Polynomial | None = None
    table: Tables[_Points] = Field([])
    ramp_mw_per_s: Number | Literal["unknown"] | None = None
    condensing_mw: Number | None = None
    priority: Annotated[Number, Field(allow_inf_nan=False)] | None = None
    min_up_s: Number | Literal["unknown"] | None = None
    min_down_s: Number | Literal["unknown"] | None = None


_File = keys_of(name=Text, head_unit=Text, flow_unit=Text, unit=Tables[_Unit])


def read_plant(path: str | Path) -> Plant:
    """Read a ``[[unit]]`` table for each unit, or for each group of ``count`` identical ones."""
    with toml_file(path, _File) as file:
        if not file.unit:
            raise InputError("It needs at least one [[unit]] table.")
        head, flow = _size(file.head_unit, "head_unit"), _size(file.flow_unit, "flow_unit")
        units = []
        for place, table in enumerate(file.unit, 1):
            with within(f"unit {place}"):
                units += _units(table, f"u{place}", head, flow, file.name == "Fitted plant")
        return Plant(tuple(units), file.name or Path(path).stem)


def _size(stated: str | None, key: str) -> float:
    """The size in SI of the unit that the file's heads or flows are in."""
    if not stated:
        raise InputError(f"{key} must be given, above the first table: {' or '.join(_UNITS[key])}.")
    if (unit := known_unit(stated)) not in _UNITS[key]:
        raise unknown(key, stated, _UNITS[key])
    return factor(unit, _UNITS[key][0], key)


def _units(
    table: _Unit, default_name: str, head: float, flow: float, early_fit: bool
) -> list[Unit]:
    def limit(value: float | _ByHead) -> float | ByHead:
        if isinstance(value, _ByHead):
            return ByHead(tuple(head * each for each in value.head), tuple(map(float, value.mw)))
        return value

    if bool(table.polynomial) == bool(table.table):
        raise InputError("It needs one flow curve: [unit.polynomial] or [[unit.table]].")
    if table.name == "":
        raise InputError("name must not be blank.")
    if table.count not in range(1, _MAX_UNITS + 1):
        raise InputError(f"count must be a whole number from 1 to {_MAX_UNITS}, not {table.count}.")
    name, capacity = table.name or default_name, limit(table.capacity_mw)
    most = max(capacity.values_mw) if isinstance(capacity, ByHead) else capacity
    curve = _table(table.table, head, flow) if table.table else _polynomial(table, most, head, flow)
    zones = tuple(Zone(limit(low), limit(high)) for low, high in table.zones_mw)
    settings = {key: value for key, value in table.given().items() if key in SETTINGS}
    for key, placeholder in _PLACEHOLDERS.items():
        if settings.get(key) == "unknown" or (
            early_fit and repr(settings.get(key)) == repr(placeholder)
        ):
            settings[key] = None
    unit = Unit(name, curve, capacity, limit(table.min_mw), zones, **settings)
    if table.count == 1:
        return [unit]
    return [replace(unit, name=f"{name}_{k + 1}") for k in range(int(table.count))]


def _polynomial(unit: _Unit, max_mw: float, head: float, flow: float) -> PolynomialCurve:
    given = unit.polynomial.given() if unit.polynomial else {}
    terms = given.get("terms", [])
    terms += [(given[key], *exponents) for key, exponents in _EQUATION_3.items() if key in given]
    if any(abs(power) > _MAX_EXPONENT for term in terms for power in term[1:]):
        raise InputError(
            f"A term is [coefficient, exponent of power, exponent of head], with exponents of at"
            f" most {_MAX_EXPONENT}."
        )
    low, high = (head * each for each in given["head_range"])
    return PolynomialCurve(
        tuple((c * flow / head**j, i, j) for c, i, j in terms), (low, high), max_mw
    )


def _table(rows: list[_Points], head: float, flow: float) -> TableCurve:
    curves = []
    for place, row in enumerate(rows, 1):
        if not row.mw or len(row.mw) != len(row.flow):
            raise InputError(f"table {place}: It needs points, with one flow for each mw.")
        points = sorted((float(mw), flow * each) for mw, each in zip(row.mw, row.flow, strict=True))
        curves.append((head * row.head, *zip(*points, strict=True)))
    return TableCurve(*zip(*sorted(curves), strict=True))


def write_plant(plant: Plant, path: str | Path, comment: str = "") -> None:
    """Save a plant in SI, as a file that ``read_plant`` reads. ``comment`` goes at its top."""
    content = {"name": plant.name, "head_unit": "m", "flow_unit": "m3s"}
    write_toml(path, {**content, "unit": [*map(_keys, plant.units)]}, comment)


def changed_unit(unit: Unit, new: dict[str, Any]) -> Unit:
    """The unit that its table in a file would give, with new values for some keys."""
    return _units(checked(_keys(unit) | new, _Unit), unit.name, 1.0, 1.0, early_fit=False)[0]


def _keys(unit: Unit) -> dict[str, Any]:
    def limit(value: float | ByHead) -> Any:
        if isinstance(value, ByHead):
            return _ByHead.model_construct(head=value.heads_m, mw=value.values_mw)
        return value

    keys = {"name": unit.name, "capacity_mw": limit(unit.capacity_mw), "min_mw": limit(unit.min_mw)}
    keys["zones_mw"] = [(limit(zone.low_mw), limit(zone.high_mw)) for zone in unit.zones]
    keys |= {key: getattr(unit, key) for key in SETTINGS}
    keys |= {key: "unknown" for key in _PLACEHOLDERS if keys[key] is None}
    curve = unit.curve
    if isinstance(curve, PolynomialCurve):
        return keys | {"polynomial": {"head_range": curve.head_range_m, "terms": curve.terms}}
    rows = zip(curve.heads_m, curve.powers_mw, curve.flows_m3s, strict=True)
    return keys | {"table": [{"head": head, "mw": mw, "flow": flow} for head, mw, flow in rows]}
