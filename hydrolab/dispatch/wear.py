"""Pricing a plant's starts and crossings with the damage model of Brosig (2013).

``machine`` stands for every unit. It takes each unit's capacity as its rating, and its components'
costs are scaled in proportion.
"""

from dataclasses import replace

import numpy as np

from hydrolab import damage
from hydrolab._checks import FloatArray
from hydrolab.dispatch.horizon import Prices
from hydrolab.dispatch.plant import ByHead, Plant, Unit
from hydrolab.dispatch.schedule import Schedule


def _cost(unit: Unit, machine: damage.Unit, power_mw: FloatArray, step_s: float = 300.0) -> float:
    rating = _rating_mw(unit)
    worn = damage.wear(replace(machine, rating_mw=rating), power_mw.clip(min=0), step_s)
    return worn.cost * rating / machine.rating_mw


def _rating_mw(unit: Unit) -> float:
    limit = unit.capacity_mw
    return max(limit.values_mw) if isinstance(limit, ByHead) else limit


def wear_prices(
    plant: Plant, machine: damage.Unit, head_m: float, energy_price_per_mwh: float = 40.0
) -> Prices:
    """Prices for ``commit``, at one head.

    A start is a step from rest to half the rating and the step back. A crossing is a ramp as large
    as the unit's zone within five minutes, less the wear of running. Several zones give their mean.
    """
    starts, crossings = [], []
    for unit in plant.units:
        full = _rating_mw(unit)
        starts.append(_cost(unit, machine, np.array([0, full / 2, 0])))
        widths = np.diff(unit.limits_mw(head_m))[1::2].clip(max=full * (1 - 2 * machine.off_pu))
        running, *ramps = (_cost(unit, machine, np.array([full - w, full])) for w in (0, *widths))
        crossings.append(float(np.mean(ramps)) - running if ramps else 0.0)
    return Prices(energy_price_per_mwh, tuple(starts), tuple(crossings))


def wear_cost(schedule: Schedule, machine: damage.Unit) -> FloatArray:
    """Each unit's wear by the whole damage model: starts, ramps of every size and running.

    That model takes a unit at no output as stopped, so give the units a least load above its
    ``off_pu``, or an idling unit is charged for a stop and a start.
    """
    each = zip(schedule.plant.units, schedule.unit_mw.T, strict=True)
    return np.array([_cost(unit, machine, power, schedule.step_s) for unit, power in each])
