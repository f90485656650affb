"""The dams, units and components of a system, with their values under the keys that files use."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from itertools import groupby
from typing import Any, NamedTuple

from hydrolab import InputError

Values = dict[str, Any]


def _numbers(thing: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The fields of a dataclass or named tuple that take a number. Inner ones are ``a.b``."""
    for name in [field.name for field in fields(thing)] if is_dataclass(thing) else thing._fields:
        value = getattr(thing, name)
        if is_dataclass(value) or hasattr(value, "_fields"):
            yield from _numbers(value, f"{prefix}{name}.")
        elif value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
            yield f"{prefix}{name}", value


def _replaced(thing: Any, new: Mapping[str, Any]) -> Any:
    """A copy with all the new values at once, so that its checks never see half of them."""
    own: Values = {}
    inner: dict[str, Values] = {}
    for key, value in new.items():
        name, _, rest = key.partition(".")
        if rest:
            inner.setdefault(name, {})[rest] = value
        else:
            own[name] = value
    own |= {name: _replaced(getattr(thing, name), each) for name, each in inner.items()}
    return thing._replace(**own) if hasattr(thing, "_replace") else replace(thing, **own)


class Parts:
    """A system's parts. Each subclass says where they are, and which keys are not plain fields."""

    noun: str  # what a part is called
    field: str  # where the system keeps them

    def of(self, system: Any) -> list[Any]:
        return list(getattr(system, self.field))

    def names(self, part: Any) -> list[str]:
        return [part.name]

    def values(self, part: Any) -> Values:
        return dict(_numbers(part))

    def changed(self, part: Any, new: Values) -> Any:
        return _replaced(part, new)

    def rebuilt(self, system: Any, parts: list[Any]) -> Any:
        return replace(system, **{self.field: tuple(parts)})


class Dams(Parts):
    noun, field = "dam", "dams"

    def names(self, part: Any) -> list[str]:
        return [part.code]


class PlantUnits(Parts):
    noun, field = "unit", "units"

    def names(self, part: Any) -> list[str]:
        """The units that a ``count`` makes, ``g_1`` and ``g_2``, also answer to ``g``."""
        group, _, number = part.name.rpartition("_")
        return [part.name, group] if group and number.isdigit() else [part.name]

    def values(self, part: Any) -> Values:
        """A limit that follows the head has no one value, but a number may take its place."""
        found = {key: value for key, value in _numbers(part) if "." not in key}
        edges = [[zone.low_mw, zone.high_mw] for zone in part.zones]
        fixed = all(isinstance(edge, int | float) for zone in edges for edge in zone)
        return {"capacity_mw": None, "min_mw": None, **found, "zones_mw": edges if fixed else None}

    def changed(self, part: Any, new: Values) -> Any:
        from hydrolab.dispatch import PolynomialCurve, Zone

        new = dict(new)
        if "zones_mw" in new:
            try:
                new["zones"] = tuple(Zone(float(a), float(b)) for a, b in new.pop("zones_mw"))
            except (TypeError, ValueError):
                raise InputError("zones_mw is a list of pairs, such as [[20, 35]].") from None
        if "capacity_mw" in new and isinstance(part.curve, PolynomialCurve):
            new["curve.max_mw"] = new["capacity_mw"]  # as in a file, it holds up to the capacity
        return _replaced(part, new)


@dataclass
class Components(Parts):
    """``duty`` is the one at which a life is stated."""

    duty: Any
    noun = "component"
    field = "components"

    def values(self, part: Any) -> Values:
        return dict(_numbers(part), life_years=part.life_years(self.duty))

    def changed(self, part: Any, new: Values) -> Any:
        part = _replaced(part, {key: value for key, value in new.items() if key != "life_years"})
        if "life_years" not in new:
            return part
        if not new["life_years"] > 0 or math.isinf(part.life_years(self.duty)):
            raise InputError("life_years must be above 0, and the part must wear at the duty.")
        faster = part.life_years(self.duty) / new["life_years"]
        rates = part.coefficients._make(faster * each for each in part.coefficients)
        return replace(part, coefficients=rates)


class _Row(NamedTuple):
    unit: Any
    copies: int


class FleetUnits(Parts):
    """The keys are the columns of a table of units."""

    noun = "unit"
    _NO_COLUMN = ("initial_mwh", "size_mwh")
    _COLUMNS = (
        ("fuel_cost_per_mwh", "cost_per_mwh"),
        ("derated_fuel_cost_per_mwh", "derated_cost_per_mwh"),
    )
    _PER_MW = (
        ("start_cost_per_mw", "start_up_cost"),
        ("cold_start_cost_per_mw", "cold_start_cost"),
        ("shut_down_cost_per_mw", "shut_down_cost"),
    )

    def of(self, system: Any) -> list[Any]:
        return [_Row(unit, len(list(equal))) for unit, equal in groupby(system)]

    def rebuilt(self, system: Any, parts: list[Any]) -> Any:
        return tuple(row.unit for row in parts for _ in range(row.copies))

    def names(self, part: Any) -> list[str]:
        return [part.unit.name]

    def values(self, part: Any) -> Values:
        unit = part.unit
        found = {key: value for key, value in _numbers(unit) if key not in self._NO_COLUMN}
        for field, column in self._COLUMNS:
            if field in found:
                found[column] = found.pop(field)
        for field, column in self._PER_MW:
            if field in found:
                found[column] = found.pop(field) * unit.capacity_mw
        rate = unit.forced_outage_rate
        up_h = unit.mttr_h * (1 - rate) / rate if rate else math.inf
        return found | {"mttf_h": up_h, "count": part.copies}

    def changed(self, part: Any, new: Values) -> Any:
        unit, new = part.unit, dict(new)
        copies = new.pop("count", part.copies)
        if "mttf_h" in new:
            up_h, down_h = new.pop("mttf_h"), new.get("mttr_h", unit.mttr_h)
            if not (up_h > 0 and 0 < down_h < math.inf):
                raise InputError("mttf_h must be above 0, and needs a repair time, mttr_h.")
            new.setdefault("forced_outage_rate", down_h / (up_h + down_h))
        for field, column in self._COLUMNS:
            if column in new and hasattr(unit, field):
                new[field] = new.pop(column)
        totals = {field: new.pop(column) for field, column in self._PER_MW if column in new}
        unit = _replaced(unit, new)
        per_mw = {field: cost / unit.capacity_mw for field, cost in totals.items()}
        return _Row(_replaced(unit, per_mw), int(copies))
