"""The predictive controller's beam search. All in pu.

The cost of a ramp is not convex and a start is a yes or no, so no convex solver fits. The search
grows plans a step at a time from a short list of moves, prices each exactly, and keeps the best few
for each number of running units. A *state* is each unit's load, then both stores' charge.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from hydrolab._checks import FloatArray
from hydrolab.damage.stores import INITIAL_CHARGE
from hydrolab.lec._moves import nearest_count, within_store
from hydrolab.lec._sharing import posture, share, unit_cost

# Chosen on the stand-in's seeds 0 to 5.
WIDTH = 2  # plans kept in each lane
DISCOUNT = 0.95  # per step, so that a move which the forecast may not bear out is put off
RELUCTANCE = 0.2  # surcharge on a start or stop that is made now on the forecast's word alone
CENTRING = 5.0  # the worth of leaving the stores room to move, in small ramps
CELL_TARGET = 0.7  # state of charge
GENTLE = 0.55  # of the flow cell's rating: above this, charging wears it fast

LANES = 3  # for each count of units: the best plan, the best before a stop, the best before a ramp
STORE_MOVES = 8


class Problem(NamedTuple):
    """Prices per pu and step, and limits."""

    rates: FloatArray  # a row for each unit, a column for each condition
    stores: FloatArray  # a row for each store: rating, and the output that spends a full charge
    low: float
    high: float
    cell_rate: float
    cell_stress: float
    wheel_rate: float
    charge_rate: float


@njit(cache=True, inline="always")
def _store_move(
    stores: FloatArray, move: int, cell_soc: float, wheel_soc: float, change: float
) -> tuple[float, float]:
    """Output of the flow cell and flywheel. ``change`` is what the units would otherwise make."""
    cell_max, cell_full, wheel_max, wheel_full = (
        stores[0, 0],
        stores[0, 1],
        stores[1, 0],
        stores[1, 1],
    )
    gentle, wheel_home = GENTLE * cell_max, (wheel_soc - INITIAL_CHARGE) * wheel_full
    cell, wheel = 0.0, 0.0
    if move == 1:  # hold the units still
        cell = max(change, -gentle)
    elif move == 2:  # return to centre
        cell, wheel = (
            min(max((cell_soc - CELL_TARGET) * cell_full, -gentle / 2), gentle / 2),
            wheel_home,
        )
    elif move == 3:
        cell = cell_max
    elif move == 4:
        cell = -gentle
    elif move == 5:
        cell, wheel = cell_max, wheel_max
    elif move == 6:
        cell, wheel = -gentle, -wheel_max
    elif move == 7:
        cell, wheel = -(gentle + cell_max) / 2, -wheel_max
    return (
        within_store(cell, cell_soc, cell_max, cell_full),
        within_store(wheel, wheel_soc, wheel_max, wheel_full),
    )


@njit(cache=True, inline="always")
def _charge_penalty(p: Problem, store: int, soc: float, target: float) -> float:
    """The charge that a plan ends without, and a little for ending far from the centre."""
    missing = max(INITIAL_CHARGE - soc, 0.0) * p.charge_rate
    return p.stores[store, 1] * (missing + CENTRING * p.rates[0, 0] * (soc - target) ** 2)


@njit(cache=True, error_model="numpy")
def _grow(
    p: Problem, command: float, lazy: int, weight: float, first: bool,
    old: FloatArray, new: FloatArray, load: FloatArray, free: np.ndarray,
) -> None:  # fmt: skip
    """Extend each plan in ``old`` by a step, into ``new``.

    A plan is a row: its score, its cost, its state, and its first move. ``new`` has a row for each
    count of units near ``lazy``, each lane and each move of the stores, to keep the plans diverse.
    """
    rates, units = p.rates, free.size
    stores_free = p.low <= command <= units * p.high and p.stores[0, 0] + p.stores[1, 0] > 0
    for plan in range(old.shape[0]):
        if old[plan, 0] == np.inf:
            continue
        cell_soc, wheel_soc, change = old[plan, units + 2], old[plan, units + 3], command
        running = 0
        for i in range(units):
            change -= old[plan, 2 + i]
            running += old[plan, 2 + i] > 0
        for move in range(STORE_MOVES if stores_free else 1):
            cell, wheel = _store_move(p.stores, move, cell_soc, wheel_soc, change)
            total = command - cell - wheel
            if move and not p.low <= total <= units * p.high:
                continue
            worn = p.wheel_rate * abs(wheel)
            if cell < 0:
                # In single precision, as the last bit of exp differs between machines.
                worn -= p.cell_rate * cell * float(np.float32(math.exp(p.cell_stress / cell)))
            cell_next, wheel_next = (
                cell_soc - cell / p.stores[0, 1],
                wheel_soc - wheel / p.stores[1, 1],
            )
            penalty = _charge_penalty(p, 0, cell_next, CELL_TARGET)
            penalty += _charge_penalty(p, 1, wheel_next, INITIAL_CHARGE)
            for count in range(lazy - 1, lazy + 2):
                if count != nearest_count(count, total, units, p.low, p.high):
                    continue
                unforced = first and count != lazy and count != running
                fixed = old[plan, 1] + weight * worn + unforced * RELUCTANCE * rates[0, 3] * p.low
                for way in range(4):
                    lane = way % LANES
                    slot = ((count - lazy + 1) * LANES + lane) * STORE_MOVES + move
                    if fixed + weight * penalty >= new[slot, 0]:
                        continue
                    for i in range(units):
                        load[i] = old[plan, 2 + i]
                    if not share(rates, load, free, count, total, way, p.low, p.high):
                        continue
                    cost = fixed
                    for i in range(units):
                        cost += weight * unit_cost(rates, i, old[plan, 2 + i], load[i])
                    score = cost + weight * (
                        penalty + posture(rates, load, count, total, p.low, lane)
                    )
                    if score < new[slot, 0]:
                        new[slot, 0], new[slot, 1] = score, cost
                        new[slot, units + 2], new[slot, units + 3] = cell_next, wheel_next
                        for i in range(units):
                            new[slot, 2 + i] = new[slot, units + 4 + i] = load[i]
                        new[slot, -2], new[slot, -1] = cell, wheel
                        if not first:
                            for i in range(units + 4, new.shape[1]):
                                new[slot, i] = old[plan, i]


@njit(cache=True)
def control(p: Problem, outlook: FloatArray, start: FloatArray) -> FloatArray:
    """Run the loop. Row t of ``outlook`` is the command at step t, then its forecast."""
    units = start.size - 2
    state, moves = start.copy(), np.zeros((outlook.shape[0], units + 2))
    moves[0, :units] = start[:units]
    kept, grown = (
        np.empty((3 * LANES * WIDTH, 2 * units + 6)),
        np.empty((3 * LANES * STORE_MOVES, 2 * units + 6)),
    )
    load, free = np.empty(units), np.empty(units, np.bool_)
    for t in range(1, outlook.shape[0]):
        kept[:, 0] = np.inf
        kept[0, :2], kept[0, 2 : units + 4] = 0.0, state
        lazy = int(np.count_nonzero(state[:units]))  # if units switched only when they must
        for k in range(outlook.shape[1]):
            lazy = nearest_count(lazy, outlook[t, k], units, p.low, p.high)
            grown[:, 0] = np.inf
            _grow(p, outlook[t, k], lazy, DISCOUNT**k, k == 0, kept, grown, load, free)
            for row in range(3 * LANES * WIDTH):
                best = group = row // WIDTH * STORE_MOVES
                for other in range(group + 1, group + STORE_MOVES):
                    if grown[other, 0] < grown[best, 0]:
                        best = other
                for i in range(kept.shape[1]):
                    kept[row, i] = grown[best, i]
                grown[best, 0] = np.inf
        ends = kept[:: LANES * WIDTH]  # the best plan in the neutral lane, for each count
        moves[t] = ends[np.argmin(ends[:, 0]), units + 4 :]
        state[:units] = moves[t, :units]
        state[units:] -= moves[t, units:] / p.stores[:, 1]
    return moves
