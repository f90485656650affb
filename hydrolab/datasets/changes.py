"""Changing values inside a system, as ``-p cascade.wan.area_km2 60`` asks. No file is changed.

A name has three parts: the parameter of the system's file, the dam, unit or component, and the key
that the value has in such a file. Each system's reader is imported only when it is needed.
"""

from collections.abc import Mapping
from typing import Any

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab._reading import reading_options
from hydrolab.datasets._parts import Components, Dams, FleetUnits, Parts, PlantUnits, Values

__all__ = ["Original", "system_of_paper", "with_changes"]


def with_changes(kind: str, system: Any, variables: Mapping[str, Any]) -> Any:
    """``system`` with the changes that a notebook was given for it.

    A notebook that calls this, with its first argument in quotes, takes such names in ``run``
    and ``sweep``. They arrive in its variable ``system_changes``.

    Parameters
    ----------
    kind
        ``"cascade"`` for a ``Cascade``, ``"plant"`` for a dispatch ``Plant``, ``"components"`` for
        a damage ``Unit``, or ``"units"`` for a ``Fleet`` or a tuple of generating units.
    system
        The built-in system, or the one that was read from the file in the variable ``kind``.
    variables
        The notebook's ``globals()``.

    Examples
    --------
    >>> from hydrolab.datasets.hamann2015 import mid_columbia
    >>> system_changes = {"cascade.wan.area_km2": 60.0}
    >>> river = with_changes("cascade", mid_columbia(), globals())
    >>> river.dams[river.codes.index("wan")].area_km2
    60.0
    """
    given = variables.get("system_changes") or {}
    changes = {name: value for name, value in given.items() if name.startswith(f"{kind}.")}
    if not changes:
        return system
    if kind == "units" and hasattr(system, "lines"):
        # One column may follow from others, as the outage rate does. The reader knows which.
        cells = Original(kind, variables, system.units).cells(changes)
        return _read_fleet(variables, changes=cells)
    return Original(kind, variables, system).changed(changes)


class Original:
    """A system before any change: by default the file in ``variables[kind]``, or the built-in."""

    def __init__(self, kind: str, variables: Mapping[str, Any], system: Any = None) -> None:
        self._kind = kind
        self._system = _load(kind, variables) if system is None else system
        self._layout = _layout(kind, variables.get(kind))
        self._parts = self._layout.of(self._system)

    def value(self, name: str) -> Any:
        """The value that a name has now. It is ``None`` if it is unset, or is no single number."""
        places, key = self._find(name)
        return self._layout.values(self._parts[places[0]])[key]

    def changed(self, changes: Mapping[str, Any]) -> Any:
        """A copy of the system with these values, or an ``InputError`` if that cannot be."""
        parts, by_part = list(self._parts), self._by_part(changes)
        try:
            for place, new in by_part.items():
                parts[place] = self._layout.changed(parts[place], new)
            return self._layout.rebuilt(self._system, parts)
        except InputError as error:
            told = ", ".join(f"{name} = {value}" for name, value in changes.items())
            raise InputError(f"With {told}: {error}") from None

    def cells(self, changes: Mapping[str, Any]) -> dict[tuple[str, str], Any]:
        """The new values by the name of the part and the key."""
        return {
            (self._layout.names(self._parts[place])[0], key): value
            for place, new in self._by_part(changes).items()
            for key, value in new.items()
        }

    def _by_part(self, changes: Mapping[str, Any]) -> dict[int, Values]:
        by_part: dict[int, Values] = {}
        for name, value in changes.items():
            places, key = self._find(name)
            for place in places:
                if key in by_part.setdefault(place, {}):
                    raise InputError(f"{name} is set twice, under two names.")
                by_part[place][key] = value
        return by_part

    def _find(self, name: str) -> tuple[list[int], str]:
        """Which parts a name means, and the key. A part's own name may have dots in it."""
        layout, rest = self._layout, name.removeprefix(f"{self._kind}.")
        own: dict[str, list[int]] = {}
        groups: dict[str, list[int]] = {}
        for place, part in enumerate(self._parts):
            first, *others = layout.names(part)
            own.setdefault(first, []).append(place)
            for other in others:
                groups.setdefault(other, []).append(place)
        places = groups | own
        exact = [each for each in places if rest.startswith(f"{each}.")]
        loose = [each for each in places if _loose(rest).startswith(f"{_loose(each)}.")]
        if not loose:
            if "." not in rest:
                raise InputError(f"{name} needs the form {self._kind}.<{layout.noun}>.<key>.")
            raise InputError(f"{name}: {unknown(layout.noun, rest.partition('.')[0], places)}")
        label = max(exact or loose, key=len)
        key = rest[len(label) + 1 :]
        for place in places[label]:
            if key not in (keys := layout.values(self._parts[place])):
                raise InputError(f"{name}: {unknown('key', key, keys)}")
        return places[label], key


def _loose(name: str) -> str:
    """Case does not matter, and an underscore may stand for a space, which a shell would split."""
    return name.lower().replace(" ", "_")


def _read_fleet(variables: Mapping[str, Any], **more: Any) -> Any:
    from hydrolab.records.fleet_file import read_fleet

    duty_cycle = bool(variables.get("duty_cycle"))
    return read_fleet(
        variables["units"], duty_cycle=duty_cycle, **reading_options(variables), **more
    )


def _load(kind: str, variables: Mapping[str, Any]) -> Any:
    file = variables.get(kind)
    if kind == "cascade":
        from hydrolab.datasets.hamann2015 import mid_columbia
        from hydrolab.records.cascade_file import read_cascade

        return (
            read_cascade(file) if file else mid_columbia(true_lake=bool(variables.get("records")))
        )
    if kind == "plant":
        from hydrolab.datasets.bechtel2014 import yellowtail
        from hydrolab.records.plant_file import read_plant

        return read_plant(file) if file else yellowtail()
    if kind == "components":
        from hydrolab.datasets.brosig2013 import fleet_duty, unit
        from hydrolab.records.components_file import read_components

        return read_components(file, unit(), fleet_duty()) if file else unit()
    from hydrolab.datasets.malik1991 import system

    return _read_fleet(variables).units if file else system("rts").units


def system_of_paper(notebook: str, values: Mapping[str, Any]) -> Any:
    """The system of a paper's notebook at these parameters, if it is not the studies' built-in one.

    It lets a change be checked, and the old value be shown, without running the notebook.
    """
    from hydrolab.datasets import bechtel2014, brosig2013, hamann2015

    match notebook:
        case "hamann2015/predictive_control":
            return hamann2015.mid_columbia(values["tailrace"])
        case "hamann2015/control_case":
            river = hamann2015.mid_columbia()
            limit = values["ramp_m3s_per_h"] or float("inf")
            return river.changed(max_ramp_m3s_per_h=dict.fromkeys(river.codes[1:], limit))
        case "bechtel2014/evaluation" | "bechtel2014/plant_case":
            plant = bechtel2014.yellowtail(zone_width=values.get("zone_width", 1.0))
            return plant.with_units(min_mw=values["least_mw"])
        case "brosig2013/rule_control" | "brosig2013/controllers":
            return brosig2013.inferred_plant(values["cost_level"]).unit
    return None


def _layout(kind: str, file: Any) -> Parts:
    if kind == "components":
        from hydrolab.datasets.brosig2013 import fleet_duty
        from hydrolab.records.components_file import read_duty

        return Components((read_duty(file) if file else None) or fleet_duty())
    layouts = {"cascade": Dams, "plant": PlantUnits, "units": FleetUnits}
    if kind not in layouts:
        raise unknown("system", kind, [*layouts, "components"])
    return layouts[kind]()
