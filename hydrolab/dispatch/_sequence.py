r"""The cheapest sequence of modes for a few units, with least up and down times.

A unit's *mode* is a number: 0 is stopped, and each other one is a band in which it may run. Three
tables state the problem, and its first step pays for no move and waits for nothing.

- ``cost[t, m1, m2, ...]`` is what step ``t`` costs with each unit in the given mode.
- ``moves[i][a, b]`` is what unit ``i`` pays to go from mode ``a`` to mode ``b``.
- ``holds[i]`` is its least number of steps stopped, and its least number running.

The method is dynamic programming. A unit's *state* is its mode and how long it must still wait
before it may start or stop. The plant's state :math:`s` is a state of each unit. Working back from
the last step, the least cost of all that is left from step :math:`t` on is

.. math:: V_t(s) = \text{cost}_t(s) + \min_{s'} \left[ \text{move}(s, s') + V_{t+1}(s') \right]

Long least times make too many states. Waits are then counted in *ticks* of several steps. A unit
may still switch at any step, but its wait runs on to the end of a tick.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab._compile import compiled
from hydrolab._errors import InputError
from hydrolab.dispatch.schedule import shortest_spells

MAX_STATES = 600_000
MAX_VALUES = 20_000_000  # of V, in memory at once


class UnitStates(NamedTuple):
    """One unit's states, and the ways between them."""

    mode: IntArray  # of each state
    price: FloatArray  # [step within a tick, old state, new state], infinite if there is no way


def cheapest(
    cost: FloatArray, moves: list[FloatArray], holds: IntArray
) -> tuple[IntArray | None, bool]:
    """Each unit's mode at each step (``None`` if there is no way), and whether that is proven."""
    most_states = min(MAX_STATES, 2 * MAX_VALUES / math.sqrt(len(cost)))

    def fits(times: IntArray, tick: int) -> bool:
        each = zip(moves, times, strict=True)
        return math.prod(len(_states(len(move), hold, tick)) for move, hold in each) <= most_states

    # Least times multiply the states, so each is enforced only once a plan has broken it.
    enforced = np.ones_like(holds)
    while fits(enforced, tick=1):
        modes = best_modes(cost, moves, enforced)
        if modes is None:
            return None, True
        broken = np.array([shortest_spells(running) for running in modes.T > 0]) < holds
        if not broken.any():
            return modes, True
        enforced = np.where(broken, holds, enforced)
    for tick in range(2, holds.max() + 1):
        if fits(holds, tick):
            return best_modes(cost, moves, holds, tick), False
    raise InputError(
        f"{len(cost):,} steps are too many to commit with these zones and least up and down "
        "times. Plan a shorter period, or use longer steps."
    )


def best_modes(
    cost: FloatArray, moves: list[FloatArray], holds: IntArray, tick: int = 1
) -> IntArray | None:
    """Go forward in time, taking at each step the move that costs least with all that follows."""
    units = [_unit_states(move, hold, tick) for move, hold in zip(moves, holds, strict=True)]
    shape = tuple(len(unit.mode) for unit in units)
    # The plant's states are numbered in one row, and so are its patterns of modes.
    pattern_of = np.ravel_multi_index(
        np.ix_(*(unit.mode for unit in units)), cost.shape[1:]
    ).ravel()

    @lru_cache(maxsize=1024)
    def ways_on(state: int, phase: int) -> tuple[IntArray, FloatArray]:
        """The states that can follow a state, and the price of moving to each."""
        own_states = np.unravel_index(state, shape)
        rows = [unit.price[phase, own] for unit, own in zip(units, own_states, strict=True)]
        choices = [np.flatnonzero(row < np.inf) for row in rows]
        prices = reduce(np.add.outer, [row[row < np.inf] for row in rows])
        return np.ravel_multi_index(np.ix_(*choices), shape).ravel(), prices.ravel()

    patterns = []
    reachable, price = np.arange(pattern_of.size), np.zeros(pattern_of.size)  # the first step
    for t, value in enumerate(_values(cost.reshape(len(cost), -1), pattern_of, units, tick)):
        total = price + value[reachable]
        if total.min() == np.inf:
            return None
        state = reachable[total.argmin()]
        patterns.append(pattern_of[state])
        reachable, price = ways_on(state, (t + 1) % tick)
    return np.column_stack(np.unravel_index(patterns, cost.shape[1:]))


def _values(
    cost: FloatArray, pattern_of: IntArray, units: list[UnitStates], tick: int
) -> Iterator[FloatArray]:
    """V at each step, from the first on.

    They are found backwards, and may not all fit in memory. So the steps are cut into blocks. A
    first pass keeps only the V that follows each block, from which a second rebuilds the block's.
    """
    steps = len(cost)
    length = max(MAX_VALUES // pattern_of.size, math.isqrt(steps))
    blocks = [range(first, min(first + length, steps)) for first in range(0, steps, length)]

    def within(block: range, value: FloatArray) -> list[FloatArray]:
        values = []
        for t in reversed(block):
            for unit in units:
                value = _best_move(value, unit.price[(t + 1) % tick])
            value = value + cost[t, pattern_of]
            values.append(value)
        return values[::-1]

    after = [np.zeros(pattern_of.size)]  # nothing is paid after the last step
    for block in reversed(blocks[1:]):
        after.append(within(block, after[-1])[0])
    for block in blocks:
        yield from within(block, after.pop())


@compiled
def _best_move(value: FloatArray, price: FloatArray) -> FloatArray:
    """V once one unit has made its best move. Each unit pays alone, so they can move in turn.

    ``value`` is a flattened table with an axis for each unit, and this unit's comes first. In the
    result it comes last, so after every unit's turn the axes are back in their order.
    """
    by_state = value.reshape(len(price), -1)
    least = np.full(by_state.shape, np.inf)
    for old in range(len(price)):
        for new, paid in enumerate(price[old]):
            if paid < np.inf:
                for k in range(by_state.shape[1]):  # the states of all the other units
                    least[old, k] = min(least[old, k], paid + by_state[new, k])
    return least.T.copy().ravel()


def _unit_states(move: FloatArray, hold: IntArray, tick: int) -> UnitStates:
    """What one unit may do from each of its states, on arriving at each step of a tick."""
    states = _states(len(move), hold, tick)
    number = {state: k for k, state in enumerate(states)}
    price = np.full((tick, len(states), len(states)), np.inf)
    for phase, (mode, wait), new_mode in product(range(tick), states, range(len(move))):
        switches = (new_mode > 0) != (mode > 0)
        if switches and wait > 0:
            continue
        if switches:
            new_wait = _wait(hold[int(new_mode > 0)], phase, tick)
        else:
            tick_ends = phase == tick - 1
            new_wait = max(wait - tick_ends, 0)
        price[phase, number[mode, wait], number[new_mode, new_wait]] = move[mode, new_mode]
    return UnitStates(np.array([mode for mode, _ in states]), price)


def _states(modes: int, hold: IntArray, tick: int) -> list[tuple[int, int]]:
    """One unit's states: a mode, and the ticks that it must still wait to start or stop."""
    down, up = (max(_wait(steps, phase, tick) for phase in range(tick)) for steps in hold)
    return [(mode, wait) for mode in range(modes) for wait in range(1 + (up if mode else down))]


def _wait(hold: int, phase: int, tick: int) -> int:
    """How many ticks must end before a unit is free, if it switches at this step of a tick."""
    return math.ceil((phase + hold) / tick) - (phase + 1) // tick if hold > 1 else 0
