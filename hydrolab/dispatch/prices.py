"""What water, starts and zone crossings cost."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_array, require_fraction, require_positive
from hydrolab._errors import InputError
from hydrolab.dispatch.curves import WATER_MN_M3
from hydrolab.dispatch.plant import Plant
from hydrolab.dispatch.schedule import Schedule


@dataclass(frozen=True)
class Prices:
    """What water, a start and a zone crossing cost, in dollars.

    Parameters
    ----------
    energy_price_per_mwh
        Water is worth the energy that it would give later, at this price and the mean head.
    start_cost
        The price of a start and its stop: one value, or one for each unit.
    crossing_cost
        The price of crossing a zone: one value, or one for each unit.
    efficiency
        At which that water would generate. The report converts afterbay water at the same 80%.
    """

    energy_price_per_mwh: float = 40.0
    start_cost: float | tuple[float, ...] = 0.0
    crossing_cost: float | tuple[float, ...] = 0.0
    efficiency: float = 0.8

    def __post_init__(self) -> None:
        require_positive(self, "energy_price_per_mwh", "efficiency")
        require_fraction(self, "efficiency")
        for name in ("start_cost", "crossing_cost"):
            price = np.asarray(getattr(self, name), float)
            if price.ndim > 1 or not (np.isfinite(price) & (price >= 0)).all():
                raise InputError(f"{name} must be 0 or more, not {price}.")

    def water_per_m3(self, head_m: ArrayLike) -> float:
        """The value of a cubic metre."""
        mwh = WATER_MN_M3 * np.mean(as_array(head_m, "head_m")) * self.efficiency / 3600
        return float(self.energy_price_per_mwh * mwh)

    def costs(self, schedule: Schedule) -> dict[str, float]:
        """A schedule's cost of ``water``, ``starts`` and ``crossings``."""
        start, crossing = prices_by_unit(self, schedule.plant)
        return {
            "water": schedule.water_m3 * self.water_per_m3(schedule.head_m),
            "starts": float((schedule.starts * start).sum()),
            "crossings": float((schedule.crossings * crossing).sum()),
        }


def prices_by_unit(prices: Prices, plant: Plant) -> tuple[FloatArray, FloatArray]:
    """Each unit's price of a start, and of a crossing."""
    count = len(plant.units)
    if {np.size(prices.start_cost), np.size(prices.crossing_cost)} - {1, count}:
        raise InputError(f"Give one price, or one for each of the {count} units.")
    return np.full(count, prices.start_cost, float), np.full(count, prices.crossing_cost, float)
