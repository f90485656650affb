"""The cheapest sequence of modes for a few units, with least up and down times.

``cost[t, m1, m2, ...]`` is what step ``t`` costs with each unit in the given mode. Mode 0 is
stopped. ``moves[i][a, b]`` is what unit ``i`` pays to go from mode ``a`` to mode ``b``, and
``holds[i]`` is its least number of steps (down, up). The first step is free of both.
"""

import math
from functools import reduce

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import optimize, sparse

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError

Ints = NDArray[np.int64]

MAX_STATES = 600_000
MAX_VALUES = 20_000_000  # held in memory at once by the dynamic programme
MAX_BINARIES = 400_000


def cheapest(cost: FloatArray, moves: list[FloatArray], holds: Ints) -> Ints | None:
    """Each unit's mode at each step, or ``None`` if every sequence costs infinity.

    Least times multiply the states, so a unit's are added only once it has broken them.
    """
    kept = np.ones_like(holds)
    while True:
        states = math.prod(int(d + u * (len(m) - 1)) for m, (d, u) in zip(moves, kept, strict=True))
        if states > min(MAX_STATES, 2 * MAX_VALUES / math.sqrt(len(cost))):
            return by_integer_programme(cost, moves, holds)
        modes = by_dynamic_programme(cost, moves, kept)
        if modes is None:
            return None
        broken = holds > np.transpose([_shortest_runs(running) for running in modes.T > 0]).T
        if not broken.any():
            return modes
        kept = np.where(broken, holds, kept)


def _shortest_runs(running: NDArray[np.bool_]) -> list[float]:
    """The shortest whole spell down and the shortest whole spell up."""
    changes = np.flatnonzero(np.diff(running)) + 1
    lengths, up = np.diff(changes).astype(float), running[changes[:-1]]
    return [lengths[up == state].min(initial=np.inf) for state in (False, True)]


def _automaton(move: FloatArray, down: int, up: int) -> tuple[Ints, FloatArray]:
    """One unit's states, as a mode and the steps it must still wait, and the cost between them."""
    states = [(m, wait) for m in range(len(move)) for wait in range(up if m else down)]
    between = np.full((len(states), len(states)), np.inf)
    for a, (mode, wait) in enumerate(states):
        for new in range(len(move)):
            if (new > 0) == (mode > 0):
                between[a, states.index((new, max(wait - 1, 0)))] = move[mode, new]
            elif wait == 0:
                between[a, states.index((new, (up if new else down) - 1))] = move[mode, new]
    return np.array([mode for mode, _ in states]), between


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


def by_dynamic_programme(cost: FloatArray, moves: list[FloatArray], holds: Ints) -> Ints | None:
    """Bellman's recursion. A long horizon keeps one value a block, and works each block twice."""
    mode_of, between = zip(*map(_automaton, moves, *holds.T), strict=True)
    shape = tuple(map(len, mode_of))
    column = np.ravel_multi_index(np.ix_(*mode_of), cost.shape[1:]).ravel()
    table = cost.reshape(len(cost), -1)
    block = max(MAX_VALUES // column.size, math.isqrt(len(cost)))

    def values_from(start: int, after: FloatArray) -> list[FloatArray]:
        values = [after]
        for row in table[start : start + block][::-1]:
            values.append(reduce(_step_back, between, values[-1]) + row[column])
        return values[:0:-1]

    starts, after = range(0, len(cost), block), [np.zeros(column.size)]
    for start in starts[:0:-1]:
        after.append(values_from(start, after[-1])[0])
    onward = [[np.flatnonzero(np.isfinite(row)) for row in each] for each in between]
    choices, prices = [np.arange(size) for size in shape], [np.zeros(size) for size in shape]
    path = []
    for start in starts:
        for value in values_from(start, after.pop()):
            total = value.reshape(shape)[np.ix_(*choices)] + reduce(np.add.outer, prices)
            best = np.unravel_index(total.argmin(), total.shape)
            if total[best] == np.inf:
                return None
            state = [each[k] for each, k in zip(choices, best, strict=True)]
            path.append([modes[s] for modes, s in zip(mode_of, state, strict=True)])
            choices = [each[s] for each, s in zip(onward, state, strict=True)]
            prices = [each[s, c] for each, s, c in zip(between, state, choices, strict=True)]
    return np.array(path)


def by_integer_programme(cost: FloatArray, moves: list[FloatArray], holds: Ints) -> Ints | None:
    """The same problem for HiGHS: a binary per step and pattern, and a flow per unit and move."""
    steps, (step, *mode) = len(cost), np.nonzero(np.isfinite(cost))
    if step.size > MAX_BINARIES:
        raise InputError(
            f"{steps:,} steps are too many to commit exactly with these least up and down times. "
            f"Plan {steps * MAX_BINARIES // step.size:,} steps at a time, or use longer steps."
        )
    if np.unique(step).size < steps:
        return None
    table = cost.reshape(steps, -1)
    prices = [cost[step, *mode] - table.min(axis=1)[step]]
    rows: list[list[sparse.sparray | None]] = []
    bounds: list[tuple[float, float, int]] = []

    def picks(row: Ints, count: int) -> sparse.csr_array:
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
        price,
        constraints=(sparse.block_array(rows), np.repeat(low, counts), np.repeat(high, counts)),
        integrality=np.arange(price.size) < step.size,
        bounds=(0, 1),
        options={"mip_rel_gap": 1e-9},
    )
    return np.transpose(mode)[found.x[: step.size] > 0.5] if found.success else None
