"""Ways for the predictive controller to share load among units, and what each costs. All in pu.

``rates`` has a row for each unit and a column for each condition: the cost of a pu of exposure.
"""

import numpy as np
from numba import njit

from hydrolab._checks import FloatArray
from hydrolab.damage.fuzzy import RAMP_KNOTS_PU, ROUGH_KNOTS_PU
from hydrolab.lec._moves import SLACK, spread

EQUAL, UNLOAD, BALANCE, ONE_UNIT = range(4)

# What lies past the horizon, guessed from the loads at its end. Chosen on seeds 0 to 5.
_STOP_CHANCE = 0.05  # that the next unit to stop must do so from its present load
_RAMP_CHANCE = 0.3  # that a large ramp finds the loads as uneven as they are
_ROUGH_STEPS = 10  # that a unit stays at the edge of the rough zone


@njit(cache=True, inline="always")
def _rise(x: float, start: float, end: float) -> float:
    return min(max((x - start) * (1 / (end - start)), 0.0), 1.0)


@njit(cache=True, inline="always")
def unit_cost(rates: FloatArray, i: int, before: float, after: float) -> float:
    """Eqs. 9, 16 and 17 for one step of unit ``i``."""
    size = abs(after - before)
    if before == 0 or after == 0:
        return rates[i, 3] * size
    (small, medium, large), (a, b, c, d) = RAMP_KNOTS_PU, ROUGH_KNOTS_PU
    ramp = rates[i, 0] + (rates[i, 1] - rates[i, 0]) * _rise(size, small, medium)
    ramp += (rates[i, 2] - rates[i, 1]) * _rise(size, medium, large)
    rough = _rise(after, a, b) - _rise(after, c, d)
    return ramp * size + after * (rates[i, 4] + (rates[i, 5] - rates[i, 4]) * rough)


@njit(cache=True, inline="always")
def next_to_stop(rates: FloatArray, load: FloatArray) -> int:
    best = -1
    for i in range(rates.shape[0]):
        if load[i] > 0 and (best < 0 or rates[i, 3] * load[i] <= rates[best, 3] * load[best]):
            best = i
    return best


@njit(cache=True, inline="always")
def share(
    rates: FloatArray,
    load: FloatArray,
    free: np.ndarray,
    count: int,
    total: float,
    way: int,
    low: float,
    high: float,
) -> bool:
    """Change ``load`` so that ``count`` units carry ``total``. False if ``way`` does not apply."""
    units, running = free.size, 0
    for i in range(units):
        running += load[i] > 0
    for _ in range(running - count):
        load[next_to_stop(rates, load)] = 0.0
    low = min(low, total)
    for i in range(units):
        free[i] = load[i] > 0
        if free[i]:
            load[i] = max(load[i], low)
    for _ in range(count - running):  # a start costs by its size, so it goes to the least load
        best = -1
        for i in range(units):
            if load[i] == 0 and (best < 0 or rates[i, 3] < rates[best, 3]):
                best = i
        load[best] = low
    change = total
    for i in range(units):
        change -= load[i]

    if way == BALANCE:  # towards equal loads, which leave every unit room to share a ramp
        mean, widest = (total - change) / max(count, 1), 0.0
        for i in range(units):
            free[i] = load[i] > 0
            widest = max(widest, abs(load[i] - mean) * free[i])
        if widest < SLACK:
            return False
        for i in range(units):
            load[i] += (mean - load[i]) * min(RAMP_KNOTS_PU[0] / widest, 1.0) * free[i]
    elif way == UNLOAD:  # ready the next stop: the others take over that unit's load
        last = next_to_stop(rates, load)
        if count < 2:
            return False
        eased = max(load[last] + min(change / count, 0.0) - RAMP_KNOTS_PU[0], low)
        change, load[last], free[last] = change + load[last] - eased, eased, False
    elif way == ONE_UNIT:  # past a large ramp, or with a unit to spare, one mover is cheapest
        if count < 2:
            return False
        best, least, alike = -1, np.inf, True
        for i in range(units):
            room = min(high - load[i] if change > 0 else load[i] - low, abs(change))
            alike = alike and rates[i, 2] == rates[0, 2]
            if free[i] and room > 0 and rates[i, 2] / room < least:
                best, least = i, rates[i, 2] / room
        if best < 0 or (alike and abs(change) < RAMP_KNOTS_PU[2]):
            return False
        moved = min(max(load[best] + change, low), high)
        change, load[best] = change + load[best] - moved, moved
    change = spread(load, free, change, low, high)
    if abs(change) > SLACK:
        for i in range(units):
            free[i] = load[i] > 0
        spread(load, free, change, low, high)
    return True


@njit(cache=True, inline="always")
def posture(
    rates: FloatArray, load: FloatArray, count: int, total: float, low: float, aim: int
) -> float:
    """What a sharing may cost later: if a stop is coming (UNLOAD), a ramp (BALANCE), or either."""
    if count < 2:
        return 0.0
    stop = 1.0 if aim == UNLOAD else _STOP_CHANCE * (aim == EQUAL)
    ramp = 1.0 if aim == BALANCE else _RAMP_CHANCE * (aim == EQUAL)
    last = next_to_stop(rates, load)
    value = stop * rates[last, 3] * (load[last] - low)
    for i in range(load.size):
        if load[i] > 0:
            value += ramp * rates[i, 2] * (load[i] - total / count) ** 2
            if aim != UNLOAD and load[i] < ROUGH_KNOTS_PU[3]:
                value += _ROUGH_STEPS * unit_cost(rates, i, load[i], load[i])
    return value
