"""Commitment of a large plant: units start in a fixed order, and only their number is chosen."""

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab.dispatch._bands import bands_of
from hydrolab.dispatch._duty import Duty
from hydrolab.dispatch._penalties import Penalties
from hydrolab.dispatch.loading import best_loading
from hydrolab.dispatch.plant import CAPACITY, TINY_MW, Status, Unit
from hydrolab.dispatch.prices import Prices, prices_by_unit
from hydrolab.dispatch.schedule import Schedule


def by_priority_list(duty: Duty, prices: Prices, holds: IntArray) -> Schedule:
    """The best number of units to run at each step, taking them by priority, then efficiency.

    After any start no unit stops for the longest least up time, and the reverse. That keeps each
    unit's own times, except where its given status starts or stops it.
    """
    units, steps = duty.plant.units, len(duty.status)
    merit = [(u.priority, -_full_load_efficiency(u, duty.head_m.mean())) for u in units]
    rank = np.argsort(sorted(range(len(units)), key=lambda i: merit[i]))
    counts = len(units) + 1 if (duty.status == Status.AUTO).any() else 1
    penalty = Penalties.of(duty, prices, holds)

    cost, miss_mw = np.empty((steps, counts)), np.empty((steps, counts))
    band = np.empty((steps, counts, len(units)))
    running = np.empty(band.shape, bool)
    for count in range(counts):
        fixed = duty.running(rank < count)
        option = fixed.schedule(*best_loading(fixed))
        zones = option.in_zone.sum(axis=1)
        cost[:, count] = penalty.per_m3s * option.flow_m3s + penalty.per_zone * zones
        miss_mw[:, count] = abs(option.shortfall_mw)
        band[:, count] = bands_of(option.unit_mw, duty.limits_mw)
        running[:, count] = fixed.wet
    cost += penalty.for_missing(miss_mw - miss_mw.min(axis=1, keepdims=True), TINY_MW)

    start, crossing = prices_by_unit(prices, duty.plant)
    moves = np.empty((steps - 1, counts, counts))
    for t in range(steps - 1):
        edges_passed = abs(band[t, :, None] - band[t + 1])
        started = ~running[t, :, None] & running[t + 1]
        moves[t] = edges_passed @ crossing / 2 + started @ start

    down, up = holds.max(axis=0)
    fixed = duty.running(rank < _cheapest_counts(cost, moves, down, up)[:, None])
    power, _ = best_loading(fixed)
    return fixed.schedule(power, proven=False)


def _cheapest_counts(cost: FloatArray, moves: FloatArray, down: int, up: int) -> IntArray:
    """Bellman's recursion on ``cost[step, count]`` and ``moves[step, count, next count]``.

    A state is a count and a lock. A lock of 0 is free. A positive one is the steps left before the
    count may fall, and a negative one those before it may rise.
    """
    steps, counts = len(cost), np.arange(cost.shape[1])
    locks, free = np.arange(1 - down, up), down - 1  # locks[free] is 0
    # These three are indexed by count, lock and next count.
    way = np.sign(counts - counts[:, None])[:, None, :]
    barred = np.where(way * locks[:, None] < 0, np.inf, 0)
    run_down = (locks - np.sign(locks))[:, None]
    next_lock = free + np.select([way > 0, way < 0], [up - 1, 1 - down], run_down)

    value = np.repeat(cost[-1][:, None], len(locks), axis=1)
    choice = np.empty((steps - 1, *value.shape), np.int16)
    for t in reversed(range(steps - 1)):
        total = moves[t][:, None, :] + barred + value[counts, next_lock]
        choice[t] = total.argmin(axis=2)
        value = cost[t][:, None] + total.min(axis=2)

    path, lock = np.empty(steps, np.int64), free
    path[0] = value[:, free].argmin()
    for t in range(steps - 1):
        path[t + 1] = choice[t, path[t], lock]
        lock = next_lock[path[t], lock, path[t + 1]]
    return path


def _full_load_efficiency(unit: Unit, head_m: float) -> float:
    head = np.clip(head_m, *unit.head_range_m)
    return float(unit.efficiency(unit.limits_mw(head)[CAPACITY], head))
