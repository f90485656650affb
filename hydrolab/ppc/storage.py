"""The benefit and cost stairs, and the optimal reservoir level (Malik 1991, section 5.1.2)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab.ppc.loading import SLACK_MWH, Increment, Slot, take, thermal_below
from hydrolab.ppc.units import StorageUnit, ThermalUnit

Limit = Literal["charging", "discharging", "reservoir"]


@dataclass(frozen=True, eq=False)
class Stair:
    """Price ``i`` holds between reservoir levels ``edges_mwh[i]`` and ``edges_mwh[i + 1]``."""

    edges_mwh: FloatArray
    price_per_mwh: FloatArray

    @classmethod
    def _of(cls, steps: Sequence[tuple[float, float]]) -> "Stair":
        """From the width and the price of each step."""
        widths, prices = [width for width, _ in steps], [price for _, price in steps]
        return cls(np.cumsum([0.0, *widths]), np.array(prices, dtype=float))

    def above(self, level_mwh: float, beyond: float) -> float:
        """The price just above a level, or ``beyond`` past the last step."""
        step = int(np.searchsorted(self.edges_mwh, level_mwh, side="right")) - 1
        return float(self.price_per_mwh[step]) if step < self.price_per_mwh.size else beyond


@dataclass(frozen=True)
class Reservoir:
    """A storage unit's stairs, the level at which its search stopped, and what stopped it.

    The first step of ``benefit`` is the unit's energy in the initial solution, priced at the
    cheapest unit that it displaces. That price is infinite if it serves only unserved load.
    """

    name: str
    cost: Stair
    benefit: Stair
    maximum_mwh: float
    level_mwh: float
    limit: Limit


def optimal_level(cost: Stair, benefit: Stair, maximum_mwh: float) -> tuple[float, Limit]:
    """Raise the level while charging costs less than discharging saves (eqs. 5.12 to 5.15)."""
    for level in np.union1d(cost.edges_mwh, benefit.edges_mwh).tolist():
        if level >= maximum_mwh:
            break
        if cost.above(level, math.inf) >= benefit.above(level, -math.inf):
            return level, "charging" if level in cost.edges_mwh else "discharging"
    return maximum_mwh, "reservoir"


def operate(order: Sequence[Slot], slot: Slot, maximum_mwh: float) -> Reservoir:
    """Find a storage unit's best level, and charge and off-load the thermal units for it.

    If the level is below the unit's energy in the initial solution, that solution was not
    feasible: nothing is changed, and the caller must place the unit again.
    """
    unit = slot.unit
    assert isinstance(unit, StorageUnit)
    thermal = [other for other in order if isinstance(other.unit, ThermalUnit)]
    above = [o for o in order[order.index(slot) :] if isinstance(o.unit, ThermalUnit)]
    charging = [Increment.of(other, other.curves.with_pump(unit)) for other in thermal]
    charging = [step for step in charging if step.energy_mwh > SLACK_MWH]
    discharging = [
        Increment.of(other, other.curves.with_generator(unit, slot.states))
        for other in thermal_below(order, slot)
    ]
    discharging = [step for step in discharging if step.energy_mwh < -SLACK_MWH]

    eta = unit.efficiency
    cost = Stair._of(
        [(eta * s.energy_mwh, s.slot.cost_per_mwh / eta) for s in charging]
    )  # 5.5, 5.6
    initial = (slot.energy_mwh, above[0].cost_per_mwh if above else math.inf)
    benefit = Stair._of([initial, *((-s.energy_mwh, s.slot.cost_per_mwh) for s in discharging)])
    level, limit = optimal_level(cost, benefit, maximum_mwh)

    if level >= slot.energy_mwh - 2 * SLACK_MWH:
        slot.pumps_from = take(charging, level / eta)
        slot.off_loads = take(discharging, level - slot.energy_mwh)
        slot.energy_mwh = level
    return Reservoir(unit.name, cost, benefit, maximum_mwh, level, limit)
