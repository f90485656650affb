"""A unit's components, from a TOML file. The keys are in ``docs/studies/unit_wear.md``."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab._toml import Keys, Number, Tables, Text, keys_of, toml_file
from hydrolab.damage import Component, Conditions, Unit

__all__ = ["read_components", "read_duty"]

_Numbers = keys_of(Conditions._fields)
_Conditions: Any = Annotated[_Numbers, AfterValidator(lambda table: Conditions(**table.given()))]


class _Component(Keys):
    name: Text
    cost: Number | None = None
    life_used: Number = 0.0
    coefficients: _Conditions | None = None
    life_years: Number | None = None
    shares: _Conditions | None = None


_File = keys_of(["off_pu"], component=Tables[_Component], duty=_Conditions)


def read_components(path: str | Path, like: Unit, duty: Conditions | None = None) -> Unit:
    """The unit ``like``, made of the file's ``[[component]]`` tables.

    A component that has the name of one of ``like``'s takes from it whatever the file leaves out.
    Lives are at the file's ``[duty]``, or else at ``duty``.
    """
    with toml_file(path, _File) as file:
        duty, off_pu = file.duty or duty, file.given().get("off_pu", like.off_pu)
        parts = file.each("component", lambda each: _component(each, like, duty))
        return replace(like, components=tuple(parts), off_pu=off_pu)


def read_duty(path: str | Path) -> Conditions | None:
    """The ``[duty]`` at which the file states its lives, if it has one."""
    with toml_file(path, _File) as file:
        return file.duty


def _component(table: _Component, like: Unit, duty: Conditions | None) -> Component:
    if not table.name:
        raise InputError("name must not be blank.")
    known = next((c for c in like.components if c.name.casefold() == table.name.casefold()), None)
    name, used = known.name if known else table.name, table.life_used
    own = table.given().keys() & {"coefficients", "life_years", "shares"}
    if not known and not own:
        hint = unknown("component", name, like.names)
        raise InputError(f"{hint} A new one needs coefficients, or life_years and shares.")
    if (cost := table.given().get("cost", known and known.cost)) is None:
        raise InputError(f"{name} needs a cost. It may be 0.")
    if known and not own:
        return Component(name, known.coefficients, cost, used)
    if table.coefficients is not None and len(own) == 1:
        return Component(name, table.coefficients, cost, used)
    if table.life_years is None or table.shares is None or len(own) > 2:
        raise InputError(f"{name} needs either coefficients, or both life_years and shares.")
    if duty is None:
        raise InputError(f"{name} has life_years, so the file needs a [duty] table.")
    return Component.from_life(name, table.life_years, table.shares, duty, cost, used)
