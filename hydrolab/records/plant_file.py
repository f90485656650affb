"""A powerhouse's units, from a TOML file. The keys are in ``docs/studies/plant_dispatch.md``."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError, unknown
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
from hydrolab.records._toml import system_file

__all__ = ["read_plant"]

_MAX_UNITS = 100
_SIZES = {"head_unit": {"ft": FOOT_M, "m": 1.0}, "flow_unit": {"cfs": CFS_M3S, "m3s": 1.0}}
_NUMBERS = ("ramp_mw_per_s", "condensing_mw", "priority", "min_up_s", "min_down_s")
#: The exponents of power and head beside each letter of Bechtel and Fabbri's eq. 3.
_EQUATION_3 = {
    **{"A": (0, 0), "B": (1, 0), "C": (0, -1), "D": (2, 0), "E": (0, -2)},
    **{"F": (1, -1), "G": (3, 0), "H": (1, -2), "I": (2, -1)},
}


def read_plant(path: str | Path) -> Plant:
    """Read a ``[[unit]]`` table for each unit, or for each group of ``count`` identical ones."""
    with system_file(path) as content:
        _keys(content, "The file", [*_SIZES, "unit"], ["format_version", "name"])
        sizes = []
        for key, known in _SIZES.items():
            if str(content[key]) not in known:
                raise unknown(key, str(content[key]), known)
            sizes.append(known[content[key]])
        units = []
        for number, table in enumerate(_list(content["unit"], "[[unit]]"), 1):
            try:
                units += _units(table, number, *sizes)
            except InputError as error:
                raise InputError(f"unit {number}: {error}") from None
        return Plant(tuple(units), str(content.get("name", Path(path).stem)))


def _keys(table: Any, what: str, needed: Sequence[str], optional: Sequence[str] = ()) -> None:
    if not isinstance(table, dict):
        raise InputError(f"{what} must be a table with {', '.join(needed)}, not {table!r}.")
    for key in table:
        if key not in (*needed, *optional):
            raise unknown("key", key, (*needed, *optional))
    if missing := [key for key in needed if key not in table]:
        raise InputError(f"{what} needs {', '.join(missing)}.")


def _list(value: Any, what: str, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or length not in (None, len(value)):
        raise InputError(
            f"{what} must be a list{f' of {length}' if length else ''}, not {value!r}."
        )
    return value


def _number(value: Any, what: str) -> float:
    if type(value) not in (int, float):
        raise InputError(f"{what} takes a number, not {value!r}.")
    return value


def _numbers(value: Any, what: str, size: float = 1.0) -> tuple[float, ...]:
    return tuple(size * _number(each, what) for each in _list(value, what))


def _limit(value: Any, what: str, head: float) -> float | ByHead:
    if not isinstance(value, dict):
        return _number(value, what)
    _keys(value, what, ["head", "mw"])
    return ByHead(_numbers(value["head"], "head", head), _numbers(value["mw"], "mw"))


def _units(table: Any, number: int, head: float, flow: float) -> list[Unit]:
    optional = ["name", "count", "min_mw", "zones_mw", "polynomial", "table", *_NUMBERS]
    _keys(table, "A unit", ["capacity_mw"], optional)
    if ("polynomial" in table) == ("table" in table):
        raise InputError("It needs one flow curve: [unit.polynomial] or [[unit.table]].")
    capacity = _limit(table["capacity_mw"], "capacity_mw", head)
    if "table" in table:
        curve: PolynomialCurve | TableCurve = _table(table["table"], head, flow)
    else:
        most = max(capacity.values_mw) if isinstance(capacity, ByHead) else capacity
        curve = _polynomial(table["polynomial"], most, head, flow)
    zones = tuple(
        Zone(*(_limit(edge, "zones_mw", head) for edge in _list(zone, "Each zone of zones_mw", 2)))
        for zone in _list(table.get("zones_mw", []), "zones_mw")
    )
    name, count = str(table.get("name", f"u{number}")).strip(), table.get("count", 1)
    if not name or type(count) is not int or not 1 <= count <= _MAX_UNITS:
        raise InputError(f"name must not be blank, and count is a whole number, 1 to {_MAX_UNITS}.")
    settings: dict[str, Any] = {key: _number(table[key], key) for key in _NUMBERS if key in table}
    least = _limit(table.get("min_mw", 0.0), "min_mw", head)
    unit = Unit(name, curve, capacity, least, zones, **settings)
    return [replace(unit, name=f"{name}_{k + 1}") for k in range(count)] if count > 1 else [unit]


def _polynomial(table: Any, max_mw: float, head: float, flow: float) -> PolynomialCurve:
    _keys(table, "polynomial", ["head_range"], ["terms", *_EQUATION_3])
    terms = [
        _numbers(_list(t, "A term", 3), "terms") for t in _list(table.get("terms", []), "terms")
    ]
    terms += [(_number(table[key], key), *ij) for key, ij in _EQUATION_3.items() if key in table]
    low, high = _numbers(_list(table["head_range"], "head_range", 2), "head_range", head)
    scaled: Any = tuple((c * flow / head**j, i, j) for c, i, j in terms)
    return PolynomialCurve(scaled, (low, high), max_mw)


def _table(rows: Any, head: float, flow: float) -> TableCurve:
    found = []
    for row in _list(rows, "[[unit.table]]"):
        _keys(row, "A table", ["head", "mw", "flow"])
        powers, flows = _numbers(row["mw"], "mw"), _numbers(row["flow"], "flow", flow)
        if len(powers) != len(flows):
            raise InputError(f"The table at head {row['head']} needs one flow for each mw.")
        points = sorted(zip(powers, flows, strict=True))
        columns = [tuple(point[k] for point in points) for k in (0, 1)]
        found.append((head * _number(row["head"], "head"), *columns))
    return TableCurve(*(tuple(row[k] for row in sorted(found)) for k in range(3)))  # type: ignore[arg-type]
