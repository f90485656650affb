"""A lower bound on the cost of any schedule, with perfect hindsight. Powers are in pu."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray
from hydrolab._compile import compilable, compiled, inlined
from hydrolab.damage import (
    RAMP_KNOTS_PU,
    ROUGH_KNOTS_PU,
    STEP_S,
    power_memberships,
    ramp_memberships,
)
from hydrolab.lec._moves import nearest_count
from hydrolab.lec._task import PlantPu, Task
from hydrolab.lec.plant import Plant

_BANDS = 32  # of the stores' net output
_WHEEL_SHARES = 200  # intervals of the flywheel's part in that output
_TICK_PU = 2.5e-4  # the grid of the cost tables, for each unit of the plant
_ROUNDING = 1e-9

# The two ramp tables: only the units that stay on take the move, or a unit that switches may help.
_UNHELPED, _HELPED = 0, 1


class _State(NamedTuple):
    """How many units run, and the range in which their total lies."""

    units: int
    least: float
    most: float
    store_cost: float = 0.0  # the least that the stores can cost in a step that ends here


class _Least(NamedTuple):
    """The least that each part of a step can cost."""

    ramps: FloatArray  # see ``_ramp_tables``
    running: FloatArray  # for each pu, at each step
    stores: FloatArray  # in each band of their net output
    edges: FloatArray  # of those bands


def lower_bound(plant: Plant, command_mw: ArrayLike, step_s: float = STEP_S) -> float:
    r"""A cost that no schedule can beat, if it starts as the controllers do and keeps the limits.

    It is the exact optimum of a looser problem. A state :math:`s` is the number of running units
    and a band of the stores' net output. With :math:`c_t(s', s)` the least that step :math:`t` can
    cost between two states, dynamic programming finds the least cost of reaching each state:

    .. math:: V_t(s) = \min_{s'} \left[ V_{t-1}(s') + c_t(s', s) \right]

    Three things are loosened, and each can only lower the cost. The load may be shared afresh for
    free before each step, the stores never fill or empty, and a quantity that is known to lie in a
    band takes its cheapest value there.

    Parameters
    ----------
    plant, command_mw, step_s
        As for :func:`rule`. The bound does not apply to :func:`equal_share`, which runs units
        below their least load.

    Returns
    -------
    float
        The bound on :attr:`Schedule.cost`, in dollars.

    Examples
    --------
    >>> from hydrolab import lec
    >>> from hydrolab.datasets import brosig2013
    >>> plant, command_mw = brosig2013.plant(), [240, 260, 330, 330, 180]
    >>> 0 < lower_bound(plant, command_mw) < lec.rule(plant, command_mw).cost
    True
    """
    task = Task(plant, command_mw, step_s)
    rates = task.plant_pu.rates[0]
    command = np.where(task.command_pu > plant.unit.off_pu, task.command_pu, 0.0)
    edges, five_minute_costs = _store_bands(plant)
    # Between the decisions on a finer command, the stores' output is not tied to its sample.
    stores = five_minute_costs * (step_s / STEP_S if step_s >= STEP_S else 0.0)
    running = _running_rates(rates, plant, command) * (task.step_s // STEP_S)
    least = _Least(_ramp_tables(rates, plant), running, stores, edges)
    first_total = float(min(command[0], plant.unit_count * plant.max_pu))
    first = _State(task.first_count if first_total else 0, first_total, first_total)
    return float(_cheapest_path(task.plant_pu, least, first, command))


def _running_rates(rates: np.record, plant: Plant, command: FloatArray) -> FloatArray:
    """The least cost per pu of running for five minutes at each command."""
    by_zone = np.array([rates.safe_power, rates.rough_power, rates.safe_power])  # low, rough, safe
    corners = np.clip([plant.min_pu, plant.max_pu, *ROUGH_KNOTS_PU], plant.min_pu, plant.max_pu)
    least_in_range = (by_zone @ power_memberships(corners)).min()
    return np.where(command < plant.min_pu, by_zone @ power_memberships(command), least_in_range)


def _store_bands(plant: Plant) -> tuple[FloatArray, FloatArray]:
    """The edges of bands of the stores' net output, and each band's least cost in five minutes."""
    cell, wheel = plant.flow_cell, plant.flywheel
    cell_mw = cell.power_mw if cell else 0.0
    wheel_mw = wheel.power_mw if wheel else 0.0
    if cell_mw + wheel_mw == 0:
        return np.zeros(2), np.zeros(1)
    edges_mw = np.linspace(-1, 1, _BANDS + 1) * (cell_mw + wheel_mw)
    mildest_mw = np.where(edges_mw[1:] <= 0, edges_mw[1:], edges_mw[:-1])[:, None]
    # The flywheel takes a share in one of these intervals, and the flow cell at least the rest.
    shares_mw = np.linspace(0, wheel_mw, _WHEEL_SHARES + 1)
    rest_mw = np.maximum(np.abs(mildest_mw) - shares_mw[1:], 0.0)
    costs = np.where(rest_mw <= cell_mw + _ROUNDING, 0.0, np.inf)
    if wheel:
        costs += wheel.wear_cost(shares_mw[:-1])
    if cell:
        cell_output_mw = np.sign(mildest_mw) * rest_mw
        costs += cell.wear_cost(cell_output_mw.ravel()).reshape(costs.shape)
    return edges_mw / plant.unit.rating_mw, costs.min(axis=1)


def _ramp_tables(rates: np.record, plant: Plant) -> FloatArray:
    """``[table, n, j]`` is at most the least cost for n running units to move j ticks or more."""
    tick = _TICK_PU * plant.unit_count
    ramp_rates = np.array([rates.small_ramp, rates.medium_ramp, rates.large_ramp])
    size = np.arange(int(plant.max_pu / tick) + 2) * tick
    rate = ramp_rates @ ramp_memberships(size)
    # Within a tick the rate is least at one of its ends, or at a knot of the memberships.
    least_rate = np.minimum(rate[:-1], rate[1:])
    for knot, knot_rate in zip(RAMP_KNOTS_PU, ramp_rates, strict=True):
        at = min(int(knot // tick), least_rate.size - 1)
        least_rate[at] = min(least_rate[at], knot_rate)
    one_unit = _least_from_here_on(size[:-1] * least_rate)
    unhelped = _least_sums(one_unit, plant.unit_count)

    # A unit that starts or stops may take any part of the move, at the price of a switch.
    switch_cost = rates.start_stop * tick * np.arange(unhelped.shape[1])
    best_split = np.minimum.accumulate(unhelped - switch_cost, axis=1)[:, :-1] + switch_cost[:-1]
    helped = unhelped.copy()
    helped[:, 1:] = np.minimum(unhelped[:, 1:], best_split)
    return np.array([unhelped, helped])


def _least_from_here_on(costs: FloatArray) -> FloatArray:
    return np.minimum.accumulate(costs[::-1])[::-1]


def _least_sums(one_unit: FloatArray, units: int) -> FloatArray:
    """Row n is the least cost of sharing a move among n units, given the costs for one."""
    tables = np.full((units + 1, units * one_unit.size + 1), np.inf)
    tables[0, 0] = 0.0
    for n in range(1, units + 1):
        others = tables[n - 1, : (n - 1) * one_unit.size + 1]
        for ticks, cost in enumerate(one_unit):
            reached = tables[n, ticks : ticks + others.size]
            np.minimum(reached, others + cost, out=reached)
        if n > 1:  # two parts of a tick may add up to one more
            tables[n, 1:] = np.minimum(tables[n, 1:], tables[n, :-1])
        tables[n] = _least_from_here_on(tables[n])
    return tables


@inlined
def _least_load(plant: PlantPu, state: _State, some: int) -> float:
    """The least load that a state has on ``some`` of its units."""
    each = min(plant.low, state.least)  # a command may be below a unit's least load
    return max(some * each, state.least - (state.units - some) * plant.high)


@inlined
def _step_cost(
    plant: PlantPu, least: _Least, t: int, old: _State, new: _State, ceiling: float
) -> float:
    """The least cost of a step from one state to another, or ``ceiling`` if that is less.

    Some units stay on. The totals that they carry before and after decide everything: the rest is
    stopped or started at the price of a switch, and the difference is their ramp.
    """
    tick, switch_rate = _TICK_PU * plant.units, plant.rates[0].start_stop
    for staying in range(min(old.units, new.units), -1, -1):
        stops, starts = old.units - staying, new.units - staying
        stopped, started = _least_load(plant, old, stops), _least_load(plant, new, starts)
        if plant.fixed_start:  # a larger start or stop is free, so it takes all that it can
            switch_cost = switch_rate * plant.fixed_start * (stops + starts)
            rise = _least_load(plant, new, staying) - (old.most - stopped)
            fall = _least_load(plant, old, staying) - (new.most - started)
            table = _UNHELPED
        else:  # a larger start lessens a rise, and a larger stop a fall, at the price of a switch
            switch_cost = switch_rate * (stopped + started)
            rise = (new.least - started) - (old.most - stopped)
            fall = (old.least - stopped) - (new.most - started)
            helpers = starts if rise > fall else stops
            table = _HELPED if helpers else _UNHELPED
        if switch_cost >= ceiling:
            break
        ramp = max(max(rise, fall) - _ROUNDING, 0.0)
        ticks = min(int(ramp / tick), least.ramps.shape[2] - 1)
        running = min(staying * plant.low, new.least) if starts else new.least
        cost = switch_cost + least.ramps[table, staying, ticks] + least.running[t] * running
        ceiling = min(ceiling, cost)
    return ceiling


@compilable
def _states(plant: PlantPu, least: _Least, command: float) -> list[_State]:
    """Every state that can meet a command."""
    capacity = plant.units * plant.high
    if not plant.low <= command <= capacity:  # the stores rest, and one number of units will do
        total = min(command, capacity)
        return [_State(nearest_count(plant, plant.units, total), total, total, 0.0)]
    found = []
    for units in range(1, plant.units + 1):
        for band, store_cost in enumerate(least.stores):
            low = max(command - least.edges[band + 1], units * plant.low)
            high = min(command - least.edges[band], units * plant.high)
            if low <= high + _ROUNDING:
                found.append(_State(units, low, high, store_cost))
    return found


@compiled
def _cheapest_path(plant: PlantPu, least: _Least, first: _State, command: FloatArray) -> float:
    """Carry the least cost of reaching each state from step to step."""
    states, costs = [first], np.zeros(1)
    for t in range(1, command.size):
        new_states = _states(plant, least, command[t])
        new_costs = np.empty(len(new_states))
        for j, new in enumerate(new_states):
            best = np.inf
            for i, old in enumerate(states):
                if costs[i] < best:
                    best = costs[i] + _step_cost(plant, least, t, old, new, best - costs[i])
            new_costs[j] = best + new.store_cost
        states, costs = new_states, new_costs
    return costs.min()
