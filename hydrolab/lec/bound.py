"""A lower bound on the cost of any schedule, with perfect hindsight.

It is the exact optimum of a looser problem, found by dynamic programming over the number of running
units and a band of the stores' net output. Three things are loosened, and each can only lower the
cost: the load may be shared afresh at no cost before each step, the stores never fill or empty, and
a quantity known to lie in a band takes its cheapest value there.
"""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray
from hydrolab.damage import power_memberships, ramp_memberships
from hydrolab.damage.fuzzy import RAMP_KNOTS_PU, ROUGH_KNOTS_PU
from hydrolab.damage.unit import STEP_S
from hydrolab.lec._moves import SLACK
from hydrolab.lec.plant import Plant, Task

_BANDS = 32  # of the stores' net output
_TICK_PU = 2.5e-4  # the grid of the cost tables, for each unit of the plant


def lower_bound(plant: Plant, command_mw: ArrayLike, step_s: float = STEP_S) -> float:
    """No schedule that starts as the controllers do and keeps the plant's limits costs less.

    ``equal_share`` runs units below their least load, so the bound does not apply to it.
    """
    task, unit = Task.of(plant, command_mw, step_s), plant.unit
    rates = unit.costs @ unit.coefficients
    command = np.minimum(task.command_pu, plant.unit_count * plant.max_pu)
    resting = (task.command_pu < plant.min_pu) | (task.command_pu > command)
    resting[0] = True
    command[command <= unit.off_pu] = 0.0
    edges, store_costs = _store_bands(plant)
    # Between the decisions on a finer command, the stores' output is not tied to its sample.
    store_costs *= step_s / STEP_S if step_s >= STEP_S else 0.0
    tick = _TICK_PU * plant.unit_count
    prices = (float(rates[3]), float(plant.min_pu), float(plant.max_pu), tick)
    return float(
        _cheapest_path(
            command,
            resting,
            _running_rates(rates, plant, command) * (task.step_s // STEP_S),
            task.first_count if command[0] else 0,
            (edges, store_costs),
            _ramp_tables(rates, plant, tick),
            prices,
        )
    )


def _running_rates(rates: FloatArray, plant: Plant, command: FloatArray) -> FloatArray:
    """The least cost per pu of running for five minutes at each command."""
    ends = (plant.min_pu, plant.max_pu)
    loads = np.clip([*ends, *ROUGH_KNOTS_PU], *ends)
    in_range, below = (rates[[4, 5, 4]] @ power_memberships(at) for at in (loads, command))
    return np.where(command < plant.min_pu, below, in_range.min())


def _store_bands(plant: Plant) -> tuple[FloatArray, FloatArray]:
    """Edges of the bands of net output in pu, and the least that five minutes in each can cost."""
    cell, wheel = plant.flow_cell, plant.flywheel
    cell_mw, wheel_mw = (store.power_mw if store else 0.0 for store in (cell, wheel))
    if not cell_mw + wheel_mw:
        return np.zeros(2), np.zeros(1)
    edges = np.linspace(-1, 1, _BANDS + 1) * (cell_mw + wheel_mw)
    nearest = np.where(edges[1:] <= 0, edges[1:], edges[:-1])
    # The flywheel takes a share in one of these intervals, and the flow cell at least the rest.
    shares = np.linspace(0, wheel_mw, 201)
    rest = np.maximum(np.abs(nearest)[:, None] - shares[1:], 0.0)
    costs = np.where(rest <= cell_mw + 1e-9, 0.0, np.inf)
    if wheel:
        costs += wheel.cost * wheel.damage(shares[:-1])
    if cell:
        costs += cell.cost * cell.damage((np.sign(nearest)[:, None] * rest).ravel()).reshape(
            rest.shape
        )
    return edges / plant.unit.rating_mw, costs.min(axis=1)


def _ramp_tables(rates: FloatArray, plant: Plant, tick: float) -> FloatArray:
    """``[0, n, j]`` is at most the least cost for n running units to move j ticks or more in all.

    In ``[1, n, j]`` a unit that starts or stops may take any part of the move, at its own price.
    """
    size = np.arange(int(plant.max_pu / tick) + 2) * tick
    rate = rates[:3] @ ramp_memberships(size)
    least_rate = np.minimum(rate[:-1], rate[1:])
    np.minimum.at(
        least_rate,
        np.minimum(np.array(RAMP_KNOTS_PU) // tick, size.size - 2).astype(int),
        rates[:3],
    )
    one = np.minimum.accumulate((size[:-1] * least_rate)[::-1])[::-1]
    ramps = _least_sums(one, plant.unit_count)
    line = rates[3] * tick * np.arange(ramps.shape[1])
    helped = ramps.copy()
    helped[:, 1:] = np.minimum.accumulate(ramps - line, axis=1)[:, :-1] + line[:-1]
    return np.array([ramps, np.minimum(ramps, helped)])


@njit(cache=True)
def _least_sums(one: FloatArray, units: int) -> FloatArray:
    tables = np.full((units + 1, units * one.size + 1), np.inf)
    tables[0, 0] = 0.0
    for n in range(1, units + 1):
        for j in range((n - 1) * one.size + 1):
            for k in range(one.size):
                carry = 1 if n > 1 else 0  # two parts of a tick may add up to one more
                for extra in range(carry + 1):
                    tables[n, j + k + extra] = min(
                        tables[n, j + k + extra], tables[n - 1, j] + one[k]
                    )
        for j in range(tables.shape[1] - 2, -1, -1):
            tables[n, j] = min(tables[n, j], tables[n, j + 1])
    return tables


@njit(cache=True, error_model="numpy")
def _step(
    before: tuple[int, float, float],
    after: tuple[int, float, float],
    tables: FloatArray,
    prices: tuple[float, float, float, float],
    running: float,
    ceiling: float,
) -> float:
    """The least cost, if under ``ceiling``, from one count of units and band of output to another.

    Some units stay on. The totals that they carry before and after decide everything: the rest is
    stopped or started at the price of a switch, and the difference is their ramp.
    """
    (n, old_low, old_high), (m, new_low, new_high) = before, after
    switch, low, high, tick = prices
    old_least, new_least = min(low, old_low), min(low, new_low)  # a command below the least load
    for staying in range(min(n, m), -1, -1):
        stops, starts = n - staying, m - staying
        stopped = max(stops * old_least, old_low - staying * high) if stops else 0.0
        started = max(starts * new_least, new_low - staying * high) if starts else 0.0
        fixed = switch * (stopped + started)
        if fixed >= ceiling:
            break
        rise = (new_low - started) - (old_high - stopped)
        fall = (old_low - stopped) - (new_high - started)
        # A larger start lessens a rise, and a larger stop a fall, at the price of a switch.
        size, can_switch = (rise, starts) if rise > fall else (fall, stops)
        ticks = min(int(max(size - 1e-9, 0.0) / tick), tables.shape[2] - 1)
        held = staying * low if starts else new_low
        ceiling = min(
            ceiling,
            fixed + tables[min(can_switch, 1), staying, ticks] + running * min(held, new_low),
        )
    return ceiling


@njit(cache=True)
def _cheapest_path(
    command: FloatArray,
    resting: np.ndarray,
    running: FloatArray,
    first_count: int,
    bands: tuple[FloatArray, FloatArray],
    tables: FloatArray,
    prices: tuple[float, float, float, float],
) -> float:
    (edges, store_costs), (_, low, high, _), units = bands, prices, tables.shape[1] - 1
    states, best = [(first_count, command[0], command[0])], [0.0]
    for t in range(1, command.size):
        order = np.argsort(np.array(best))
        reached, costs = states[:0], best[:0]
        for count in range(1 if command[t] else 0, units + 1 if command[t] else 1):
            for band in range(1 if resting[t] else store_costs.size):
                least = most = command[t]
                if not resting[t]:
                    least, most = least - edges[band + 1], most - edges[band]
                least = max(least, count * low if count > 1 or not resting[t] else 0.0)
                most = min(most, count * high)
                if least > most + 1e3 * SLACK:
                    continue
                cost = np.inf
                for i in order:
                    if best[i] >= cost:
                        break
                    cost = best[i] + _step(
                        states[i], (count, least, most), tables, prices, running[t], cost - best[i]
                    )
                reached.append((count, least, most))
                costs.append(cost + (0.0 if resting[t] else store_costs[band]))
        states, best = reached, costs
    return min(best)
