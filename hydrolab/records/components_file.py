"""A unit's components, from a TOML file. The keys are in ``docs/studies/unit_wear.md``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab.damage import Component, Conditions, Unit
from hydrolab.records._toml import check_keys, number, system_file, tables, text, within

__all__ = ["read_components", "read_duty"]

_WEAR_KEYS = ("coefficients", "life_years", "shares")


def read_components(path: str | Path, like: Unit, duty: Conditions | None = None) -> Unit:
    """The unit ``like``, made of the file's ``[[component]]`` tables.

    A component that has the name of one of ``like``'s takes from it whatever the file leaves out.
    Lives are at the file's ``[duty]``, or else at ``duty``.
    """
    with system_file(path) as content:
        check_keys(content, optional=["component", "duty", "off_pu"])
        if "duty" in content:
            duty = _conditions(content, "duty")
        parts = []
        for place, table in enumerate(tables(content, "component"), 1):
            with within(f"component {place}"):
                parts.append(_component(table, like, duty))
        off_pu = number(content.get("off_pu", like.off_pu), "off_pu")
        return replace(like, components=tuple(parts), off_pu=off_pu)


def read_duty(path: str | Path) -> Conditions | None:
    """The ``[duty]`` at which the file states its lives, if it has one."""
    with system_file(path) as content:
        return _conditions(content, "duty") if "duty" in content else None


def _component(table: Any, like: Unit, duty: Conditions | None) -> Component:
    check_keys(table, ["name"], ["cost", "life_used", *_WEAR_KEYS])
    if not (name := text(table["name"], "name")):
        raise InputError("name must not be blank.")
    known = next((c for c in like.components if c.name.casefold() == name.casefold()), None)
    name = known.name if known else name
    own = [key for key in _WEAR_KEYS if key in table]
    if not known and not own:
        hint = unknown("component", name, like.names)
        raise InputError(f"{hint} A new one needs coefficients, or life_years and shares.")
    if not known and "cost" not in table:
        raise InputError(f"{name} needs a cost. It may be 0.")
    cost = number(table.get("cost", known and known.cost), "cost")
    used = number(table.get("life_used", 0.0), "life_used")
    if known and not own:
        return Component(name, known.coefficients, cost, used)
    if own == ["coefficients"]:
        return Component(name, _conditions(table, "coefficients"), cost, used)
    if own != ["life_years", "shares"]:
        raise InputError(f"{name} needs either coefficients, or both life_years and shares.")
    if duty is None:
        raise InputError(f"{name} has life_years, so the file needs a [duty] table.")
    life = number(table["life_years"], "life_years")
    return Component.from_life(name, life, _conditions(table, "shares"), duty, cost, used)


def _conditions(parent: dict[str, Any], key: str) -> Conditions:
    with within(key):
        check_keys(parent[key], optional=Conditions._fields)
        return Conditions(**{name: number(value, name) for name, value in parent[key].items()})
