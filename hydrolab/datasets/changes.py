"""Changing values inside a system, as ``-p cascade.wan.area_km2 60`` asks. No file is changed.

A name has three parts: the parameter of the system's file, the dam, unit or component, and the key
that the value has in such a file.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError, unknown
from hydrolab._files import write_json
from hydrolab._words import in_words
from hydrolab.datasets._parts import KINDS, Parts, Values

__all__ = ["Change", "applied_changes", "changes_in_words", "with_changes"]


@dataclass(frozen=True)
class Change:
    """A value that was set. ``parts`` has the own names of the dams, units or components."""

    parts: tuple[str, ...]
    key: str
    old: Any  # None if it was unset, unlimited or no single number
    new: Any
    label: str  # such as "Area (km²) of dam wan"


def with_changes(kind: str, system: Any, variables: dict[str, Any]) -> Any:
    """``system`` with the changes that a notebook was given for it.

    A notebook that calls this, with its first argument in quotes, takes such names in ``run``,
    ``sweep`` and ``reproduce``. They arrive in its variable ``system_changes``, and the run fails
    if one of them never passes through here.

    Parameters
    ----------
    kind
        ``"cascade"`` for a ``Cascade``, ``"plant"`` for a dispatch ``Plant``, ``"components"`` for
        a damage ``Unit``, ``"units"`` for a ``Fleet`` or a tuple of generating units, or
        ``"hydro_unit"`` for a ``UnitFile``.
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
    wanted = {name: value for name, value in given.items() if name.startswith(f"{kind}.")}
    if not wanted:
        return system
    if kind not in KINDS:
        raise unknown("system", kind, KINDS)
    parts, made = KINDS[kind](system, variables), {}
    new: list[Values] = [{} for _ in parts.names]
    for name, value in wanted.items():
        called, places, key = _find(name, parts)
        own_names = tuple(parts.names[place][0] for place in places)
        old = _storable(dict(_dotted(parts.tables[places[0]]))[key])
        label = f"{in_words(key)} of {parts.noun} {called}"
        label = f"Number of {called} {parts.noun}s" if key == "count" else label
        made[name] = Change(own_names, key, old, value, label)
        for place in places if value is not None else ():  # with None, a sweep asks for the old
            if key in new[place]:
                raise InputError(f"{name} is set twice, under two names.")
            new[place][key] = value
    try:
        system = parts.changed([*map(_nested, new, parts.tables)]) if any(new) else system
    except InputError as error:
        told = ", ".join(f"{name} = {value}" for name, value in wanted.items() if value is not None)
        raise InputError(f"With {told}: {error}") from None
    record = variables["_applied_changes"] = variables.get("_applied_changes", {}) | made
    if log := variables.get("system_changes_log"):
        write_json(Path(log), {name: vars(change) for name, change in record.items()})
    return system


def applied_changes(kind: str, variables: Mapping[str, Any]) -> list[Change]:
    """What ``with_changes`` has set in this kind of system, from the notebook's ``globals()``."""
    record = variables.get("_applied_changes", {}).items()
    return [each for name, each in record if name.startswith(f"{kind}.") and each.new is not None]


def changes_in_words(kind: str, variables: Mapping[str, Any]) -> str:
    """A sentence on what ``with_changes`` has set, to end a notice. It is empty if nothing was.

    Examples
    --------
    >>> from hydrolab.datasets.bechtel2014 import yellowtail
    >>> system_changes = {"plant.u1.capacity_mw": 50.0}
    >>> plant = with_changes("plant", yellowtail(), globals())
    >>> changes_in_words("plant", globals())
    ' Changed for this run: capacity (MW) of unit u1 is 50 in place of 62.5.'
    """
    told = []
    for change in applied_changes(kind, variables):
        new, old = (f"{v:.6g}" if isinstance(v, float) else v for v in (change.new, change.old))
        instead = "" if old is None else f" in place of {old}"
        told.append(f"{change.label[0].lower()}{change.label[1:]} is {new}{instead}")
    return f" Changed for this run: {'; '.join(told)}." if told else ""


def _dotted(table: Values, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A table's keys and values. Those of an inner table are named as ``tailrace.constant_m``."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _nested(new: Values, table: Values) -> Values:
    """New values as a file has them: an inner table comes whole, with its other, old values."""
    nested: Values = {}
    for name, value in new.items():
        key, _, inner = name.partition(".")
        old = (table | nested)[key]
        nested[key] = old | _nested({inner: value}, old) if inner else value
    return nested


def _find(name: str, parts: Parts) -> tuple[str, list[int], str]:
    """The part or group that a name means, its places, and the key. Its name may have dots."""
    kind, _, rest = name.partition(".")
    own: dict[str, list[int]] = {}
    groups: dict[str, list[int]] = {}
    for place, (first, *others) in enumerate(parts.names):
        own.setdefault(first, []).append(place)
        for other in others:
            groups.setdefault(other, []).append(place)
    places = groups | own
    exact = [each for each in places if rest.startswith(f"{each}.")]
    loose = [each for each in places if _loose(rest).startswith(f"{_loose(each)}.")]
    if not loose:
        if "." not in rest:
            raise InputError(f"{name} needs the form {kind}.<{parts.noun}>.<key>.")
        raise InputError(f"{name}: {unknown(parts.noun, rest.partition('.')[0], places)}")
    called = max(exact or loose, key=len)
    key = rest[len(called) + 1 :]
    for place in places[called]:
        if key not in (keys := dict(_dotted(parts.tables[place]))):
            raise InputError(f"{name}: {unknown('key', key, keys)}")
    return called, places[called], key


def _loose(name: str) -> str:
    """Case does not matter, and an underscore may stand for a space, which a shell would split."""
    return name.lower().replace(" ", "_")


def _storable(value: Any) -> Any:
    """As JSON holds it, which has no infinity. A limit that follows the head has no one value."""
    try:
        return json.loads(json.dumps(value, default=float), parse_constant=lambda _: None)
    except TypeError:
        return None
