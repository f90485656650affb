"""The dams, units and components of a system, with their values under the keys that files use.

Each kind of system that ``with_changes`` takes has a function in ``KINDS``, which is given the
system and the notebook's variables. It imports its own model, so that no study waits for the rest.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import groupby
from typing import Any

from hydrolab._errors import InputError
from hydrolab._reading import reading_options

Values = dict[str, Any]


@dataclass(frozen=True)
class Parts:
    """A system's parts, in its own order.

    Attributes
    ----------
    noun
        What a part is called.
    names
        Each part's own name, and then those of any groups that it is in.
    tables
        Each part's keys that can be changed, with their values. An inner table is a dict.
    changed
        Gives a copy of the system, from the new values of each part. It is given all of them at
        once, so that its checks never see half of them.
    """

    noun: str
    names: list[list[str]]
    tables: list[Values]
    changed: Callable[[list[Values]], Any]


def _each(change: Callable[[Any, Values], Any], parts: Sequence[Any], new: list[Values]) -> Any:
    return tuple(change(part, own) if own else part for part, own in zip(parts, new, strict=True))


def _rebuilt(system: Any, field: str, change: Callable[..., Any], new: list[Values]) -> Any:
    """A copy of a system that keeps its parts in a field."""
    return replace(system, **{field: _each(change, getattr(system, field), new)})


def _cascade(river: Any, variables: Mapping[str, Any]) -> Parts:
    """The dams of a ``Cascade``. A value that is given is the user's, even if it equals ours."""
    from hydrolab._toml import checked
    from hydrolab.records.cascade_file import DamKeys

    def change(dam: Any, new: Values) -> Any:
        return dam.changed(**checked(new, DamKeys).given())

    keys = [key for key in DamKeys.model_fields if key != "name"]
    tables = [{key: values[key] for key in keys} for values in map(asdict, river.dams)]
    tables = [table | {"storage": table["storage"] or None} for table in tables]
    names = [[code] for code in river.codes]
    return Parts("dam", names, tables, partial(_rebuilt, river, "dams", change))


def _plant(plant: Any, variables: Mapping[str, Any]) -> Parts:
    """The units of a dispatch ``Plant``. ``g_1``, which a ``count`` made, answers to ``g``."""
    from hydrolab.records.plant_file import SETTINGS, changed_unit

    names, tables = [], []
    for unit in plant.units:
        group, _, number = unit.name.rpartition("_")
        names.append([unit.name, group] if group and number.isdigit() else [unit.name])
        table = {key: getattr(unit, key) for key in ("capacity_mw", "min_mw", *SETTINGS)}
        tables.append(table | {"zones_mw": [(zone.low_mw, zone.high_mw) for zone in unit.zones]})
    return Parts("unit", names, tables, partial(_rebuilt, plant, "units", changed_unit))


def _components(unit: Any, variables: Mapping[str, Any]) -> Parts:
    """The components of a damage ``Unit``. A life is at the file's duty, or else the fleet's."""
    from hydrolab.datasets.brosig2013 import fleet_duty
    from hydrolab.records.components_file import read_duty

    file = variables.get("components")
    duty = (file and read_duty(file)) or fleet_duty()

    def table(part: Any) -> Values:
        wear = {"life_years": part.life_years(duty), "coefficients": part.coefficients._asdict()}
        return {"cost": part.cost, "life_used": part.life_used, **wear}

    def change(part: Any, new: Values) -> Any:
        life_years = new.pop("life_years", None)
        rates = part.coefficients._replace(**new.pop("coefficients", {}))
        part = replace(part, coefficients=rates, **new)
        if life_years is None:
            return part
        if not life_years > 0 or math.isinf(part.life_years(duty)):
            raise InputError("life_years must be above 0, and the part must wear at the duty.")
        faster = part.life_years(duty) / life_years
        return replace(part, coefficients=rates._make(faster * each for each in rates))

    names, tables = [[name] for name in unit.names], [*map(table, unit.components)]
    return Parts("component", names, tables, partial(_rebuilt, unit, "components", change))


def _hydro_unit(file: Any, variables: Mapping[str, Any]) -> Parts:
    """The tables of a ``UnitFile``. A key that it does not give has the built-in unit's value."""
    from hydrolab.datasets.starrett2016 import parameters
    from hydrolab.records.unit_file import TABLES, UNDETERMINED

    def changed(new: list[Values]) -> Any:
        return replace(file, values=file.values | {k: v for own in new for k, v in own.items()})

    rows = parameters().query("part not in ['hyg3_turbine', 'bench_machine']")
    values = dict(zip(rows["name"], rows["value"], strict=True)) | file.values
    known = {key: value for key, value in values.items() if value != UNDETERMINED}
    tables = [{key: known.get(key) for key in keys} for keys in TABLES.values()]
    return Parts("part", [[table] for table in TABLES], tables, changed)


def _units(fleet: Any, variables: Mapping[str, Any]) -> Parts:
    """The rows of a ``Fleet``, or of a tuple of generating units. The keys are the columns."""
    from hydrolab.records.fleet_file import Fleet, as_fields, as_row, read_fleet

    units = fleet.units if isinstance(fleet, Fleet) else fleet
    rows = [tuple(equal) for _, equal in groupby(units)]
    names = [row[0].name for row in rows]

    def change(row: tuple[Any, ...], new: Values) -> tuple[Any, ...]:
        unit = row[0]
        if "mttf_h" in new:
            up_h, down_h = new["mttf_h"], new.get("mttr_h", unit.mttr_h)
            if not (up_h > 0 and 0 < down_h < math.inf):
                raise InputError("mttf_h must be above 0, and needs a repair time, mttr_h.")
            new.setdefault("forced_outage_rate", down_h / (up_h + down_h))
        if "reservoir_mwh" in new:  # a new size gets a limit of its own, unless one is given too
            new.setdefault("limit_mwh", math.inf)
        cells = {"name": unit.name, "capacity_mw": unit.capacity_mw, **new}
        return (replace(unit, **as_fields(cells, type(unit))),) * int(new.get("count", len(row)))

    def changed(new: list[Values]) -> Any:
        """A file is read again, since one column may follow from others as the outage rate does."""
        if not isinstance(fleet, Fleet):
            return tuple(unit for row in _each(change, rows, new) for unit in row)
        cells = {(name, key): own[key] for name, own in zip(names, new, strict=True) for key in own}
        options: Values = {key: variables.get(key) for key in ("duty_cycle", "kinds", "fuel_price")}
        return read_fleet(
            variables["units"], changes=cells, **options, **reading_options(variables)
        )

    tables = [as_row(row[0]) | {"count": len(row)} for row in rows]
    return Parts("unit", [[name] for name in names], tables, changed)


KINDS = {
    "cascade": _cascade,
    "plant": _plant,
    "components": _components,
    "hydro_unit": _hydro_unit,
    "units": _units,
}
