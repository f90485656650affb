"""Ways for the predictive controller to share load among units, and what each costs. All in pu.

``load`` has each unit's load, and is changed in place. ``free`` marks the units that may move.
These run millions of times, so they loop where NumPy would build a new array.
"""

import numpy as np

from hydrolab._checks import BoolArray, FloatArray
from hydrolab._clip import clip
from hydrolab._compile import inlined
from hydrolab.damage import RAMP_KNOTS_PU, ROUGH_KNOTS_PU
from hydrolab.lec._moves import SLACK, count_running, spread
from hydrolab.lec._task import PlantPu

# The ways to share a change: equally, so as to ready a stop, towards equal loads, or on one unit.
WAYS = 4
EQUAL, UNLOAD, BALANCE, ONE_UNIT = range(WAYS)

_SMALL_PU, _MEDIUM_PU, _LARGE_PU = RAMP_KNOTS_PU
_LOW_END_PU, _ROUGH_START_PU, _ROUGH_END_PU, _SAFE_START_PU = ROUGH_KNOTS_PU

# What lies past the horizon, guessed from the loads at its end. Chosen on seeds 0 to 5.
_STOP_CHANCE = 0.05  # that the next unit to stop must do so from its present load
_RAMP_CHANCE = 0.3  # that a large ramp finds the loads as uneven as they are
_ROUGH_STEPS = 10  # that a unit stays at the edge of the rough zone


@inlined
def _rise(x: float, start: float, end: float) -> float:
    """A membership that rises in a straight line from 0 at ``start`` to 1 at ``end``."""
    return clip((x - start) * (1 / (end - start)), 0.0, 1.0)


@inlined
def unit_cost(plant: PlantPu, i: int, before: float, after: float) -> float:
    """The cost of one step of unit ``i``: ``damage.exposure`` times its rates."""
    rates, size = plant.rates[i], abs(after - before)
    if before == 0 or after == 0:
        return rates.start_stop * (plant.fixed_start if plant.fixed_start and size else size)
    small, medium, large = rates.small_ramp, rates.medium_ramp, rates.large_ramp
    ramp_rate = small + (medium - small) * _rise(size, _SMALL_PU, _MEDIUM_PU)
    ramp_rate += (large - medium) * _rise(size, _MEDIUM_PU, _LARGE_PU)
    roughness = _rise(after, _LOW_END_PU, _ROUGH_START_PU)
    roughness -= _rise(after, _ROUGH_END_PU, _SAFE_START_PU)
    running_rate = rates.safe_power + (rates.rough_power - rates.safe_power) * roughness
    return ramp_rate * size + after * running_rate


@inlined
def shortfall(load: FloatArray, total: float) -> float:
    """By how much the units must rise to carry ``total``."""
    for i in range(load.size):
        total -= load[i]
    return total


@inlined
def _free_the_running(load: FloatArray, free: BoolArray) -> None:
    for i in range(load.size):
        free[i] = load[i] > 0


@inlined
def _next_to_stop(plant: PlantPu, load: FloatArray, drop: float | None = None) -> int:
    """The running unit whose stop costs least.

    At a fixed price, and if the ``drop`` in load is known, it leaves the others least to ramp.
    """
    best, least = -1, np.inf
    for i in range(load.size):
        rates = plant.rates[i]
        if plant.fixed_start and drop is not None:
            cost = rates.start_stop * plant.fixed_start + rates.large_ramp * abs(load[i] - drop)
        else:
            cost = rates.start_stop * load[i]
        if load[i] > 0 and cost <= least:
            best, least = i, cost
    return best


@inlined
def _next_to_start(plant: PlantPu, load: FloatArray) -> int:
    """The stopped unit whose start costs least."""
    best, least = -1, np.inf
    for i in range(load.size):
        if load[i] == 0 and plant.rates[i].start_stop < least:
            best, least = i, plant.rates[i].start_stop
    return best


@inlined
def _switch(plant: PlantPu, load: FloatArray, free: BoolArray, count: int, total: float) -> None:
    """Stop or start units until ``count`` of them run. Those that stay on are free."""
    running = count_running(load)
    for stops_left in range(running - count, 0, -1):
        drop = -shortfall(load, total) / stops_left
        load[_next_to_stop(plant, load, drop)] = 0.0
    low = min(plant.low, total)
    for i in range(load.size):
        free[i] = load[i] > 0
        if free[i]:
            load[i] = max(load[i], low)
    for starts_left in range(count - running, 0, -1):
        # A start that costs by its size goes to the least load. One at a fixed price may as well
        # take the whole rise, and spare the others a ramp.
        rise = shortfall(load, total) / starts_left if plant.fixed_start else low
        load[_next_to_start(plant, load)] = clip(rise, low, plant.high)


@inlined
def _balance(load: FloatArray, free: BoolArray, mean: float) -> bool:
    """Move a small ramp towards equal loads, which leave every unit room to share a change."""
    _free_the_running(load, free)
    widest = 0.0
    for i in range(load.size):
        if free[i]:
            widest = max(widest, abs(load[i] - mean))
    if widest < SLACK:
        return False
    for i in range(load.size):
        if free[i]:
            load[i] += (mean - load[i]) * min(_SMALL_PU / widest, 1.0)
    return True


@inlined
def _best_mover(
    plant: PlantPu, load: FloatArray, free: BoolArray, change: float, low: float
) -> int:
    """The unit to take a change alone, or -1. That pays for a large ramp, or to spare a unit."""
    best, least, all_alike = -1, np.inf, True
    for i in range(load.size):
        rate = plant.rates[i].large_ramp
        room = min(plant.high - load[i] if change > 0 else load[i] - low, abs(change))
        all_alike = all_alike and rate == plant.rates[0].large_ramp
        if free[i] and room > 0 and rate / room < least:
            best, least = i, rate / room
    return -1 if all_alike and abs(change) < _LARGE_PU else best


@inlined
def share(
    plant: PlantPu, load: FloatArray, free: BoolArray, count: int, total: float, way: int
) -> bool:
    """Change ``load`` so that ``count`` units carry ``total``. False if ``way`` does not apply."""
    if count < 2 and way in (UNLOAD, ONE_UNIT):
        return False
    _switch(plant, load, free, count, total)
    low, high = min(plant.low, total), plant.high
    change = shortfall(load, total)

    if way == BALANCE:
        if not _balance(load, free, (total - change) / max(count, 1)):
            return False
    elif way == UNLOAD:  # the others take over a small ramp from the next unit to stop
        unit = _next_to_stop(plant, load)
        eased = max(load[unit] + min(change / count, 0.0) - _SMALL_PU, low)
        change = change + load[unit] - eased
        load[unit] = eased
        free[unit] = False
    elif way == ONE_UNIT:
        unit = _best_mover(plant, load, free, change, low)
        if unit < 0:
            return False
        moved = clip(load[unit] + change, low, high)
        change = change + load[unit] - moved
        load[unit] = moved

    left = spread(load, free, change, low, high)
    if abs(left) > SLACK:  # the free units are at their limits, so every running one must help
        _free_the_running(load, free)
        spread(load, free, left, low, high)
    return True


@inlined
def later_cost(plant: PlantPu, load: FloatArray, count: int, total: float, aim: int) -> float:
    """What a sharing may cost later: if a stop is coming (UNLOAD), a ramp (BALANCE), or either."""
    if count < 2:
        return 0.0
    if aim == UNLOAD:
        stop_chance, ramp_chance = 1.0, 0.0
    elif aim == BALANCE:
        stop_chance, ramp_chance = 0.0, 1.0
    elif plant.fixed_start:  # a stop costs the same from any load
        stop_chance, ramp_chance = 0.0, _RAMP_CHANCE
    else:
        stop_chance, ramp_chance = _STOP_CHANCE, _RAMP_CHANCE
    last = _next_to_stop(plant, load)
    cost = stop_chance * plant.rates[last].start_stop * (load[last] - plant.low)
    for i in range(load.size):
        if load[i] > 0:
            cost += ramp_chance * plant.rates[i].large_ramp * (load[i] - total / count) ** 2
            if aim != UNLOAD and load[i] < _SAFE_START_PU:
                cost += _ROUGH_STEPS * unit_cost(plant, i, load[i], load[i])
    return cost
