"""Several units that draw on one reservoir (Malik 1991, section 3.2.3)."""

from collections.abc import Sequence
from dataclasses import replace
from math import comb
from typing import Any

from hydrolab._checks import require_count
from hydrolab.ppc.costing import production_cost
from hydrolab.ppc.load import Load
from hydrolab.ppc.results import Costing, added_up, weighted_sum
from hydrolab.ppc.units import AssignedEnergyUnit, Unit


def shared_reservoir_cost(
    units: Sequence[Unit], plant: AssignedEnergyUnit, count: int, load: Load, **options: Any
) -> Costing:
    r"""Cost a system with several equal units that share one reservoir.

    When one of them is down, the others can use its water. Each number :math:`k` of available
    units is costed as if it lasted the whole period. With :math:`n` units of availability
    :math:`p`, that result has the weight

    .. math:: \binom{n}{k} p^k (1 - p)^{n - k}

    Parameters
    ----------
    units, load
        The rest of the system.
    plant
        One of the equal units, with the assigned energy of the whole reservoir.
    count
        :math:`n`.
    options
        Those of :func:`production_cost`.

    Returns
    -------
    Costing
        The last of its ``units`` is the whole plant.

    References
    ----------
    Malik (1991), section 3.2.3.
    """
    require_count(count=count)
    options = {"clustering": "proper", **options}
    down = plant.forced_outage_rate
    cases, weights = [], []
    for available in range(count + 1):
        energy_mwh = plant.assigned_energy_mwh / max(available, 1)
        running = replace(plant, forced_outage_rate=0.0, assigned_energy_mwh=energy_mwh)
        case = production_cost([*units, *[running] * available], load, **options)
        others, own = case.units[: len(units)], case.units[len(units) :]
        whole_plant = added_up(plant.name, own, [1.0] * available)
        cases.append(replace(case, units=(*others, whole_plant)))
        chance = (1 - down) ** available * down ** (count - available)
        weights.append(comb(count, available) * chance)
    return weighted_sum(cases, weights)
