"""Several units that draw on one reservoir (Malik 1991, section 3.2.3)."""

from collections.abc import Sequence
from dataclasses import replace
from math import comb
from typing import Any

from hydrolab._checks import require_count
from hydrolab.ppc.costing import production_cost
from hydrolab.ppc.load import Load
from hydrolab.ppc.results import Costing, UnitCosting, weighted_sum
from hydrolab.ppc.units import AssignedEnergyUnit, Unit


def shared_reservoir_cost(
    units: Sequence[Unit], plant: AssignedEnergyUnit, count: int, load: Load, **options: Any
) -> Costing:
    """Cost ``units`` with ``count`` copies of ``plant`` that share its assigned energy.

    Each number of available copies is costed as if it lasted the whole period, and the results
    are weighted binomially. The plant is the last entry of the result's ``units``. ``options``
    are those of ``production_cost``.
    """
    require_count(count=count)
    down = plant.forced_outage_rate
    cases, weights = [], []
    for up in range(count + 1):
        energy = plant.assigned_energy_mwh / max(up, 1)
        running = [replace(plant, forced_outage_rate=0.0, assigned_energy_mwh=energy)] * up
        case = production_cost([*units, *running], load, **{"clustering": "proper", **options})
        own = case.units[len(units) :]
        sums = [
            sum(getattr(unit, f) for unit in own) for f in ("energy_mwh", "starts", "fuel_cost")
        ]
        cases.append(
            replace(case, units=(*case.units[: len(units)], UnitCosting(plant.name, *sums)))
        )
        weights.append(comb(count, up) * (1 - down) ** up * down ** (count - up))
    return weighted_sum(cases, weights)
