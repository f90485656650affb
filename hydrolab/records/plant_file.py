"""A powerhouse's units, from a TOML file. The keys are in ``docs/studies/plant_dispatch.md``."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab._files import write_text
from hydrolab.dispatch import (
    CFS_M3S,
    FOOT_M,
    ByHead,
    Plant,
    PolynomialCurve,
    TableCurve,
    Unit,
    Zone,
)
from hydrolab.records._tables.units import known_unit
from hydrolab.records._toml import check_keys, items, number, system_file, tables, text, within

__all__ = ["read_plant", "write_plant"]

_MAX_UNITS = 100
_MAX_EXPONENT = 20
_SIZES = {"head_unit": {"ft": FOOT_M, "m": 1.0}, "flow_unit": {"cfs": CFS_M3S, "m3/s": 1.0}}
_NUMBERS = ("ramp_mw_per_s", "condensing_mw", "priority", "min_up_s", "min_down_s")
#: The exponents of power and head beside each letter of Bechtel and Fabbri's eq. 3.
_EQUATION_3 = {
    **{"A": (0, 0), "B": (1, 0), "C": (0, -1), "D": (2, 0), "E": (0, -2)},
    **{"F": (1, -1), "G": (3, 0), "H": (1, -2), "I": (2, -1)},
}


def read_plant(path: str | Path) -> Plant:
    """Read a ``[[unit]]`` table for each unit, or for each group of ``count`` identical ones."""
    with system_file(path) as content:
        check_keys(content, optional=["unit", "name", *_SIZES])
        unit_tables = tables(content, "unit")
        head, flow = _size(content, "head_unit"), _size(content, "flow_unit")
        units = []
        for place, table in enumerate(unit_tables, 1):
            with within(f"unit {place}"):
                units += _units(table, f"u{place}", head, flow)
        return Plant(tuple(units), text(content.get("name", ""), "name") or Path(path).stem)


def _size(content: dict[str, Any], key: str) -> float:
    """The size in SI of the unit that the file's heads or flows are in."""
    if key not in content:
        raise InputError(f"{key} must be given, above the first table: {' or '.join(_SIZES[key])}.")
    stated = text(content[key], key)
    if (unit := known_unit(stated)) not in _SIZES[key]:
        raise unknown(key, stated, _SIZES[key])
    return _SIZES[key][unit]


def _numbers(value: Any, key: str, size: float = 1.0) -> tuple[float, ...]:
    return tuple(size * number(each, key) for each in items(value, key))


def _limit(value: Any, key: str, head: float) -> float | ByHead:
    if not isinstance(value, dict):
        return number(value, key)
    with within(key):
        check_keys(value, ["head", "mw"])
        return ByHead(_numbers(value["head"], "head", head), _numbers(value["mw"], "mw"))


def _units(table: Any, default_name: str, head: float, flow: float) -> list[Unit]:
    optional = ["name", "count", "min_mw", "zones_mw", "polynomial", "table", *_NUMBERS]
    check_keys(table, ["capacity_mw"], optional)
    if ("polynomial" in table) == ("table" in table):
        raise InputError("It needs one flow curve: [unit.polynomial] or [[unit.table]].")
    if not (name := text(table.get("name", default_name), "name")):
        raise InputError("name must not be blank.")
    count = number(table.get("count", 1), "count")
    if count not in range(1, _MAX_UNITS + 1):
        raise InputError(f"count must be a whole number from 1 to {_MAX_UNITS}, not {count}.")
    settings: dict[str, Any] = {key: number(table[key], key) for key in _NUMBERS if key in table}
    if math.isinf(settings.get("priority", 0)):
        raise InputError("priority must be a finite number.")
    capacity = _limit(table["capacity_mw"], "capacity_mw", head)
    least = _limit(table.get("min_mw", 0.0), "min_mw", head)
    zones = tuple(
        Zone(*(_limit(edge, "zones_mw", head) for edge in items(zone, "Each zone of zones_mw", 2)))
        for zone in items(table.get("zones_mw", []), "zones_mw")
    )
    if "table" in table:
        curve: PolynomialCurve | TableCurve = _table(tables(table, "table"), head, flow)
    else:
        most = max(capacity.values_mw) if isinstance(capacity, ByHead) else capacity
        with within("polynomial"):
            curve = _polynomial(table["polynomial"], most, head, flow)
    unit = Unit(name, curve, capacity, least, zones, **settings)
    if count == 1:
        return [unit]
    return [replace(unit, name=f"{name}_{k + 1}") for k in range(int(count))]


def _polynomial(table: Any, max_mw: float, head: float, flow: float) -> PolynomialCurve:
    check_keys(table, ["head_range"], ["terms", *_EQUATION_3])
    terms = [
        _numbers(items(t, "A term", 3), "terms") for t in items(table.get("terms", []), "terms")
    ]
    terms += [(number(table[key], key), *ij) for key, ij in _EQUATION_3.items() if key in table]
    if any(abs(power) > _MAX_EXPONENT for term in terms for power in term[1:]):
        raise InputError(
            f"A term is [coefficient, exponent of power, exponent of head], with exponents of at"
            f" most {_MAX_EXPONENT}."
        )
    low, high = _numbers(items(table["head_range"], "head_range", 2), "head_range", head)
    scaled: Any = tuple((c * flow / head**j, i, j) for c, i, j in terms)
    return PolynomialCurve(scaled, (low, high), max_mw)


def _table(rows: list[Any], head: float, flow: float) -> TableCurve:
    curves = []
    for place, row in enumerate(rows, 1):
        with within(f"table {place}"):
            check_keys(row, ["head", "mw", "flow"])
            powers, flows = _numbers(row["mw"], "mw"), _numbers(row["flow"], "flow", flow)
            if not powers or len(powers) != len(flows):
                raise InputError("It needs points, with one flow for each mw.")
            by_power = sorted(zip(powers, flows, strict=True))
            curves.append((head * number(row["head"], "head"), *zip(*by_power, strict=True)))
    return TableCurve(*zip(*sorted(curves), strict=True))


def write_plant(plant: Plant, path: str | Path, comment: str = "") -> None:
    """Save a plant in SI, as a file that ``read_plant`` reads. ``comment`` goes at its top."""
    lines = [f"# {line}" for line in comment.splitlines()]
    lines += _keys(format_version=1, name=plant.name, head_unit="m", flow_unit="m3s")
    for unit in plant.units:
        lines += ["", "[[unit]]"]
        lines += _keys(name=unit.name, capacity_mw=unit.capacity_mw, min_mw=unit.min_mw)
        lines += _keys(zones_mw=[(zone.low_mw, zone.high_mw) for zone in unit.zones])
        lines += _keys(**{key: getattr(unit, key) for key in _NUMBERS})
        curve = unit.curve
        if isinstance(curve, PolynomialCurve):
            lines += ["", "[unit.polynomial]"]
            lines += _keys(head_range=curve.head_range_m, terms=curve.terms)
            continue
        for head, mw, flow in zip(curve.heads_m, curve.powers_mw, curve.flows_m3s, strict=True):
            lines += ["", "[[unit.table]]", *_keys(head=head, mw=mw, flow=flow)]
    write_text(Path(path), "\n".join(lines) + "\n")


def _keys(**values: Any) -> list[str]:
    return [f"{key} = {_as_toml(value)}" for key, value in values.items() if value is not None]


def _as_toml(value: Any) -> str:
    if isinstance(value, ByHead):
        return f"{{ head = {_as_toml(value.heads_m)}, mw = {_as_toml(value.values_mw)} }}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)
