"""Commitment of a large plant: units start in a fixed order, and only their number is chosen."""

from itertools import pairwise

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab.dispatch._bands import is_zone
from hydrolab.dispatch._costs import Costs
from hydrolab.dispatch._duty import Duty
from hydrolab.dispatch.loading import best_loading
from hydrolab.dispatch.plant import CAPACITY, Unit
from hydrolab.dispatch.schedule import Schedule


def by_priority_list(duty: Duty, costs: Costs) -> Schedule:
    """The best number of units to run at each step, taking them by priority, then efficiency.

    After any start no unit stops for the longest least up time, and the reverse. That keeps each
    unit's own times, except where its given status starts or stops it.
    """
    units, steps = duty.plant.units, len(duty.status)
    merit = [(u.priority, -_full_load_efficiency(u, duty.head_m.mean())) for u in units]
    rank = np.argsort(sorted(range(len(units)), key=lambda i: merit[i]))
    counts = len(units) + 1 if duty.auto.any() else 1

    # These are indexed by step and count.
    flow_m3s, miss_mw = np.empty((2, steps, counts))
    bands = np.empty((steps, counts, len(units)), np.int64)
    for count in range(counts):
        fixed = duty.running(rank < count)
        option = fixed.schedule(*best_loading(fixed))
        flow_m3s[:, count], miss_mw[:, count] = option.flow_m3s, abs(option.shortfall_mw)
        bands[:, count] = fixed.bands_at(option.unit_mw)
    needless_miss_mw = miss_mw - miss_mw.min(axis=1, keepdims=True)
    cost = costs.of_step(flow_m3s, is_zone(bands).sum(axis=2), needless_miss_mw)
    moves = [costs.of_move(old[:, None], new).sum(axis=2) for old, new in pairwise(bands)]

    down, up = duty.least_steps.max(axis=0)
    fixed = duty.running(rank < _cheapest_counts(cost, moves, down, up)[:, None])
    power, _ = best_loading(fixed)
    return fixed.schedule(power, proven=False)


def _cheapest_counts(cost: FloatArray, moves: list[FloatArray], down: int, up: int) -> IntArray:
    """Bellman's recursion on ``cost[step, count]`` and ``moves[step][count, next count]``.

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
