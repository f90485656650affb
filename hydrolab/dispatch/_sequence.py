"""The cheapest sequence of modes for a few units, with least up and down times.

``cost[t, m1, m2, ...]`` is what step ``t`` costs with each unit in the given mode. Mode 0 is
stopped. ``moves[i][a, b]`` is what unit ``i`` pays to go from mode ``a`` to mode ``b``, and
``holds[i]`` is its least number of steps (down, up). The first step is free of both.
"""

import math
from functools import reduce
from itertools import product

import numpy as np
from numba import njit
from scipy import optimize, sparse

from hydrolab._checks import BoolArray, FloatArray, IntArray
from hydrolab._errors import InputError

MAX_STATES = 600_000
MAX_VALUES = 20_000_000  # held in memory at once by the dynamic programme
MAX_BINARIES = 50_000
MAX_SECONDS = 60.0  # for the integer programme


def cheapest(
    cost: FloatArray, moves: list[FloatArray], holds: IntArray
) -> tuple[IntArray | None, bool]:
    """Each unit's mode at each step (``None`` if there is no way), and whether that is proven.

    Least times multiply the states, so a unit's are added only once it has broken them. If the
    states become too many, HiGHS tries. If it cannot finish, the times run on a coarser clock.
    """

    def fits(times: IntArray, tick: int) -> bool:
        each = zip(moves, times, strict=True)
        states = math.prod(len(_states(len(move), hold, tick)) for move, hold in each)
        return states <= min(MAX_STATES, 2 * MAX_VALUES / math.sqrt(len(cost)))

    kept = np.ones_like(holds)
    while fits(kept, 1):
        modes = by_dynamic_programme(cost, moves, kept)
        if modes is None:
            return None, True
        broken = np.array([_shortest_runs(running) for running in modes.T > 0]) < holds
        if not broken.any():
            return modes, True
        kept = np.where(broken, holds, kept)
    modes, finished = by_integer_programme(cost, moves, holds)
    if finished:
        return modes, True
    for tick in range(2, holds.max() + 1):
        if fits(holds, tick):
            return by_dynamic_programme(cost, moves, holds, tick), False
    raise InputError(
        f"{len(cost):,} steps are too many to commit with these zones and least up and down "
        "times. Plan a shorter period, or use longer steps."
    )


def _shortest_runs(running: BoolArray) -> list[float]:
    """The shortest whole spell down and the shortest whole spell up."""
    changes = np.flatnonzero(np.diff(running)) + 1
    lengths, up = np.diff(changes).astype(float), running[changes[:-1]]
    return [lengths[up == state].min(initial=np.inf) for state in (False, True)]


def _wait(hold: int, step: int, tick: int) -> int:
    """Ticks until a unit that switches at ``step`` is free: at the first tick after its hold."""
    return math.ceil((step + hold) / tick) - (step + 1) // tick if hold > 1 else 0


def _states(modes: int, hold: IntArray, tick: int) -> list[tuple[int, int]]:
    """One unit's states: a mode, and the ticks that it must still wait to start or stop."""
    longest = [max(_wait(each, step, tick) for step in range(tick)) for each in hold]
    return [(mode, wait) for mode in range(modes) for wait in range(longest[min(mode, 1)] + 1)]


def _automaton(move: FloatArray, hold: IntArray, tick: int) -> FloatArray:
    """The cost between one unit's states, on arriving at each step of a tick."""
    number = {state: k for k, state in enumerate(_states(len(move), hold, tick))}
    between = np.full((tick, len(number), len(number)), np.inf)
    for step, (mode, wait), new in product(range(tick), number, range(len(move))):
        if (new > 0) == (mode > 0):
            left = max(wait - (step == tick - 1), 0)
        elif wait == 0:
            left = _wait(hold[min(new, 1)], step, tick)
        else:
            continue
        between[step, number[mode, wait], number[new, left]] = move[mode, new]
    return between


@njit(cache=True)
def _step_back(value: FloatArray, between: FloatArray) -> FloatArray:
    """Let one unit move. Its axis goes from first to last, so the next unit's comes first."""
    ahead = value.reshape(len(between), -1)
    result, row = np.empty((ahead.shape[1], len(between))), np.empty(ahead.shape[1])
    for a in range(len(between)):
        row[:] = np.inf
        for b in range(len(between)):
            price = between[a, b]
            if price < np.inf:
                for k in range(len(row)):
                    row[k] = min(row[k], ahead[b, k] + price)
        result[:, a] = row
    return result.ravel()


def by_dynamic_programme(
    cost: FloatArray, moves: list[FloatArray], holds: IntArray, tick: int = 1
) -> IntArray | None:
    """Bellman's recursion. A long horizon keeps one value a block, and works each block twice.

    Least times end on a multiple of ``tick`` steps, so with a tick above 1 they may be lengthened.
    """
    units = list(zip(moves, holds, strict=True))
    mode_of = [np.array(_states(len(move), hold, tick))[:, 0] for move, hold in units]
    between = list(zip(*(_automaton(move, hold, tick) for move, hold in units), strict=True))
    shape = tuple(map(len, mode_of))
    column = np.ravel_multi_index(np.ix_(*mode_of), cost.shape[1:]).ravel()
    table = cost.reshape(len(cost), -1)
    block = max(MAX_VALUES // column.size, math.isqrt(len(cost)))

    def values_from(start: int, after: FloatArray) -> list[FloatArray]:
        values = [after]
        for t in range(len(cost))[start : start + block][::-1]:
            values.append(
                reduce(_step_back, between[(t + 1) % tick], values[-1]) + table[t, column]
            )
        return values[:0:-1]

    starts, after = range(0, len(cost), block), [np.zeros(column.size)]
    for start in starts[:0:-1]:
        after.append(values_from(start, after[-1])[0])
    rows, path = [np.zeros(size) for size in shape], []
    for start in starts:
        for t, value in enumerate(values_from(start, after.pop()), start):
            choices = [np.flatnonzero(row < np.inf) for row in rows]
            prices = reduce(np.add.outer, [row[row < np.inf] for row in rows])
            total = value.reshape(shape)[np.ix_(*choices)] + prices
            best = np.unravel_index(total.argmin(), total.shape)
            if total[best] == np.inf:
                return None
            state = [each[k] for each, k in zip(choices, best, strict=True)]
            path.append([modes[s] for modes, s in zip(mode_of, state, strict=True)])
            rows = [each[s] for each, s in zip(between[(t + 1) % tick], state, strict=True)]
    return np.array(path)


def by_integer_programme(
    cost: FloatArray, moves: list[FloatArray], holds: IntArray
) -> tuple[IntArray | None, bool]:
    """The same problem for HiGHS: a binary per step and pattern, and a flow per unit and move.

    The second result says whether it finished.
    """
    steps, (step, *mode) = len(cost), np.nonzero(np.isfinite(cost))
    if step.size > MAX_BINARIES or np.unique(step).size < steps:
        return None, False
    table = cost.reshape(steps, -1)
    prices = [cost[step, *mode] - table.min(axis=1)[step]]
    rows: list[list[sparse.sparray | None]] = []
    bounds: list[tuple[float, float, int]] = []

    def picks(row: IntArray, count: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(row.size), (row, np.arange(row.size))), (count, row.size))

    def require(patterns: sparse.sparray, i: int, flows: object, low: float, high: float) -> None:
        rows.append([patterns, *(flows if k == i else None for k in range(len(moves)))])
        bounds.append((low, high, patterns.shape[0]))

    require(picks(step, steps), -1, None, 1, 1)
    each_step = sparse.eye_array(steps - 1)
    for i, (move, (down, up)) in enumerate(zip(moves, holds, strict=True)):
        size = len(move)
        prices.append(np.tile(move.ravel(), steps - 1))
        in_mode = picks(step * size + mode[i], steps * size)
        old, new = np.indices(move.shape).reshape(2, -1)
        require(in_mode[:-size], i, -sparse.kron(each_step, picks(old, size)), 0, 0)
        require(in_mode[size:], i, -sparse.kron(each_step, picks(new, size)), 0, 0)
        # A unit that started within its least up time is not stopped, and the reverse.
        stopped = in_mode[size::size]
        for hold, sign, change in (
            (up, 1, (old == 0) & (new > 0)),
            (down, -1, (old > 0) & (new == 0)),
        ):
            recent = sum(sparse.eye_array(steps - 1, k=-k) for k in range(min(hold, steps - 1)))
            require(sign * stopped, i, sparse.kron(recent, change[None] * 1.0), -1, sign > 0)
    low, high, counts = zip(*bounds, strict=True)
    price = np.concatenate(prices)
    found = optimize.milp(
        price / max(np.median(prices[0]) / 100, 1.0),
        constraints=(sparse.block_array(rows), np.repeat(low, counts), np.repeat(high, counts)),
        integrality=np.arange(price.size) < step.size,
        bounds=(0, 1),
        options={"mip_rel_gap": 1e-5, "time_limit": MAX_SECONDS},
    )
    if not found.success:
        return None, found.status == 2  # infeasible
    return np.transpose(mode)[found.x[: step.size] > 0.5], True
