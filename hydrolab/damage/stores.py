"""Wear of the two stores (Brosig 2013, sections 3.2 and 3.3). Discharge is positive."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import (
    FloatArray,
    as_series,
    require_fraction,
    require_non_negative,
    require_positive,
)
from hydrolab.damage.unit import STEP_S

#: Every store starts half full, and keeps within these states of charge.
INITIAL_CHARGE, LEAST_CHARGE, MOST_CHARGE = 0.5, 0.05, 0.95


@dataclass(frozen=True)
class Store:
    """A lossless store, which it takes ``cost`` to renew at the end of its life."""

    power_mw: float
    energy_mwh: float
    cost: float = 0.0

    def __post_init__(self) -> None:
        require_positive(self, "power_mw", "energy_mwh")
        require_non_negative(self, "cost")

    def state_of_charge(self, power_mw: ArrayLike, step_s: float = STEP_S) -> FloatArray:
        """The fraction of ``energy_mwh`` held at the end of each step (eq. 25)."""
        return INITIAL_CHARGE - np.cumsum(self._charge_spent(power_mw, step_s))

    def follow(self, request_mw: ArrayLike, step_s: float = STEP_S) -> FloatArray:
        """The output nearest to each request that the rating and the charge allow."""
        full_mw = self.energy_mwh * 3600 / step_s  # empties the store in one step
        power = np.clip(as_series(request_mw, "request_mw"), -self.power_mw, self.power_mw).tolist()
        charge = INITIAL_CHARGE
        for step, asked in enumerate(power):
            after = min(max(charge - asked / full_mw, LEAST_CHARGE), MOST_CHARGE)
            power[step], charge = (charge - after) * full_mw, after
        return np.clip(power, -self.power_mw, self.power_mw)

    def _charge_spent(self, power_mw: ArrayLike, step_s: float) -> FloatArray:
        return as_series(power_mw, "power_mw") * step_s / 3600 / self.energy_mwh


@dataclass(frozen=True)
class FlowCell(Store):
    """Zinc/bromine battery, worn only by charging. It fails at ``end_capacity`` of its capacity."""

    end_capacity: float = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        require_fraction(self, "end_capacity")

    @property
    def stress_mw(self) -> float:
        """Charging at P lasts for exp(stress_mw / P) cycles (eq. 18)."""
        return self.power_mw * (1 - self.end_capacity) / 0.03

    def damage(self, power_mw: ArrayLike, step_s: float = STEP_S) -> FloatArray:
        """Fraction of life lost in each step (eq. 21)."""
        charging_mw = np.maximum(-as_series(power_mw, "power_mw"), 0.0)
        per_cycle = np.exp(-self.stress_mw / np.maximum(charging_mw, 1e-12))
        return self._charge_spent(charging_mw, step_s) * per_cycle


@dataclass(frozen=True)
class Flywheel(Store):
    """Flywheel store whose life is a fixed number of full cycles."""

    life_cycles: float = 150_000

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "life_cycles")

    def damage(self, power_mw: ArrayLike, step_s: float = STEP_S) -> FloatArray:
        """Fraction of life lost in each step (eq. 24)."""
        return np.abs(self._charge_spent(power_mw, step_s)) / (2 * self.life_cycles)
