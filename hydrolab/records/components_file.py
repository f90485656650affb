"""A unit's components, from a TOML file. The keys are in ``docs/studies/unit_wear.md``."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError, unknown
from hydrolab.damage import Component, Conditions, Unit
from hydrolab.records._toml import system_file

__all__ = ["read_components"]

_KEYS = ("name", "cost", "life_used", "coefficients", "life_years", "shares")


def read_components(path: str | Path, like: Unit, duty: Conditions | None = None) -> Unit:
    """The unit ``like``, made of the file's ``[[component]]`` tables.

    A component that has the name of one of ``like``'s takes from it whatever the file leaves out.
    Lives are at the file's ``[duty]``, or else at ``duty``.
    """
    with system_file(path) as content:
        _check_keys(content, "The file", ("format_version", "off_pu", "duty", "component"))
        tables = content.get("component")
        if not isinstance(tables, list):
            raise InputError("It needs a [[component]] table for each component.")
        if "duty" in content:
            duty = _conditions(content["duty"], "duty")
        parts = tuple(_component(table, n, like, duty) for n, table in enumerate(tables, 1))
        off_pu = _number(content.get("off_pu", like.off_pu), "off_pu")
        return replace(like, components=parts, off_pu=off_pu)


def _component(table: Any, number: int, like: Unit, duty: Conditions | None) -> Component:
    _check_keys(table, f"Component {number}", _KEYS)
    if not isinstance(table.get("name"), str) or not (name := table["name"].strip()):
        raise InputError(f"Component {number} needs a name.")
    known = next((c for c in like.components if c.name.casefold() == name.casefold()), None)
    name = known.name if known else name
    own = [key for key in ("coefficients", "life_years", "shares") if key in table]
    if not known and not own:
        hint = unknown("component", name, like.names)
        raise InputError(f"{hint} A new one needs coefficients, or life_years and shares.")
    if not known and "cost" not in table:
        raise InputError(f"{name} needs a cost. It may be 0.")
    cost = _number(table.get("cost", known and known.cost), f"{name}: cost")
    used = _number(table.get("life_used", 0.0), f"{name}: life_used")
    if known and not own:
        return Component(name, known.coefficients, cost, used)
    if own == ["coefficients"]:
        return Component(name, _conditions(table[own[0]], f"{name}: coefficients"), cost, used)
    if own != ["life_years", "shares"]:
        raise InputError(f"{name} needs either coefficients, or both life_years and shares.")
    if duty is None:
        raise InputError(f"{name} has life_years, so the file needs a [duty] table.")
    life = _number(table["life_years"], f"{name}: life_years")
    shares = _conditions(table["shares"], f"{name}: shares")
    return Component.from_life(name, life, shares, duty, cost, used)


def _check_keys(table: Any, what: str, known: Sequence[str]) -> None:
    if not isinstance(table, dict):
        raise InputError(f"{what} must be a table with some of {', '.join(known)}, not {table!r}.")
    for key in table:
        if key not in known:
            raise InputError(f"{what}: {unknown('key', key, known)}")


def _conditions(table: Any, what: str) -> Conditions:
    _check_keys(table, what, Conditions._fields)
    return Conditions(**{key: _number(value, f"{what}: {key}") for key, value in table.items()})


def _number(value: Any, what: str) -> float:
    if type(value) not in (int, float):
        raise InputError(f"{what} takes a number, not {value!r}.")
    return value
