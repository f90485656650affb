"""A unit, its components, and their damage coefficients (Brosig 2013, eqs. 11 to 13)."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from hydrolab._checks import (
    FloatArray,
    require_distinct,
    require_fraction,
    require_non_negative,
    require_positive,
)
from hydrolab._errors import InputError

#: The coefficients are for a record with this step.
STEP_S = 300.0
DAYS_PER_YEAR = 365.0


class Conditions(NamedTuple):
    """A number for each of Table 3.3's operating conditions: a coefficient, a duty or a share."""

    small_ramp: float = 0.0
    medium_ramp: float = 0.0
    large_ramp: float = 0.0
    start_stop: float = 0.0
    safe_power: float = 0.0
    rough_power: float = 0.0


@dataclass(frozen=True)
class Component:
    """A part that wears out.

    ``coefficients`` are fractions of life per pu of change, or per pu held for five minutes.
    ``cost`` replaces or repairs the part, and ``life_used`` is its damage before the record.
    """

    name: str
    coefficients: Conditions
    cost: float = 0.0
    life_used: float = 0.0

    def __post_init__(self) -> None:
        _require_conditions(self.name, "coefficients", self.coefficients)
        require_non_negative(self, "cost")
        require_fraction(self, "life_used")

    @classmethod
    def from_life(
        cls,
        name: str,
        life_years: float,
        shares: Conditions,
        duty: Conditions,
        cost: float = 0.0,
        life_used: float = 0.0,
    ) -> Self:
        """The part that lasts ``life_years`` at a ``duty`` in pu per day (eq. 13).

        ``shares`` say how much of its life goes to each condition, and add up to 1.
        """
        if not 0 < life_years < np.inf:
            raise InputError(f"{name}: life_years must be a number above 0, not {life_years}.")
        _require_conditions(name, "shares", shares)
        _require_conditions(name, "duty", duty)
        if abs(sum(shares) - 1) > 1e-6:
            raise InputError(f"{name}: the shares of life must add up to 1, not {sum(shares):g}.")
        coefficients = []
        for condition, share, per_day in zip(Conditions._fields, shares, duty, strict=True):
            if share and not per_day:
                raise InputError(f"{name}: {condition} has a share of life, but the duty has none.")
            coefficients.append(share / (life_years * DAYS_PER_YEAR * per_day) if share else 0.0)
        return cls(name, Conditions(*coefficients), cost, life_used)

    def life_years(self, duty: Conditions) -> float:
        """The life of a new part at a ``duty`` in pu per day (eq. 12)."""
        per_year = DAYS_PER_YEAR * float(np.dot(self.coefficients, duty))
        return 1 / per_year if per_year else np.inf


@dataclass(frozen=True)
class Unit:
    """A generating unit. It counts as stopped at ``off_pu`` and below, as meters seldom read 0."""

    rating_mw: float
    components: tuple[Component, ...]
    off_pu: float = 0.01

    def __post_init__(self) -> None:
        require_positive(self, "rating_mw")
        require_fraction(self, "off_pu")
        if not self.components:
            raise InputError("A unit needs at least one component.")
        require_distinct(self.names, "components")

    @property
    def names(self) -> list[str]:
        """The components' names, in order."""
        return [each.name for each in self.components]

    @property
    def coefficients(self) -> FloatArray:
        """Table 3.4: a row for each component and a column for each condition."""
        return np.array([each.coefficients for each in self.components], dtype=float)

    @property
    def costs(self) -> FloatArray:
        """The vector C of eq. 17."""
        return np.array([each.cost for each in self.components], dtype=float)


def _require_conditions(name: str, what: str, values: Conditions) -> None:
    if len(values) != len(Conditions._fields):
        raise InputError(f"{name}: {what} must have six values, not {len(values)}.")
    for condition, value in zip(Conditions._fields, values, strict=True):
        if not 0 <= value < np.inf:
            raise InputError(f"{name}: {condition} in {what} must be 0 or more, not {value}.")
