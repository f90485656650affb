"""Moves that keep a plant within its limits, compiled for the controllers' loops. All in pu."""

import math

import numpy as np
from numba import njit

from hydrolab._checks import FloatArray
from hydrolab.damage.stores import INITIAL_CHARGE, LEAST_CHARGE, MOST_CHARGE
from hydrolab.lec.plant import Schedule, Task

SLACK = 1e-12


@njit(cache=True, inline="always")
def within_store(power: float, charge: float, rating: float, full: float) -> float:
    """The output nearest to ``power`` that a store allows. ``full`` would spend a whole charge."""
    most, least = max(charge - LEAST_CHARGE, 0.0) * full, min(charge - MOST_CHARGE, 0.0) * full
    return max(min(power, rating, most), -rating, least)


@njit(cache=True, inline="always")
def nearest_count(count: int, total: float, units: int, low: float, high: float) -> int:
    """The number of running units nearest to ``count`` that can carry ``total``."""
    if total <= 0:
        return 0
    fewest, most = math.ceil(total / high - SLACK), math.floor(total / low + SLACK)
    return min(max(min(count, most), fewest, 1), units)


@njit(cache=True, inline="always")
def spread(load: FloatArray, free: np.ndarray, change: float, low: float, high: float) -> float:
    """Share a change equally among the free units, within their range. Returns what is left."""
    while abs(change) > SLACK:
        limit, movers = high if change > 0 else low, 0
        for i in range(free.size):
            movers += free[i] and load[i] != limit
        if not movers:
            break
        each = change / movers
        for i in range(free.size):
            if free[i] and load[i] != limit:
                moved = min(max(load[i] + each, low), high)
                change -= moved - load[i]
                load[i] = moved
    return change


def to_schedule(task: Task, plan_pu: FloatArray) -> Schedule:
    """A plan (per step: each unit, then both stores) as a schedule on the command's own clock."""
    plant, rating = task.plant, task.plant.unit.rating_mw
    if task.given_step_s < task.step_s:
        in_force = np.searchsorted(task.rows, np.arange(task.given_mw.size), side="right") - 1
        plan_pu, stores = plan_pu[in_force], task.stores_pu(task.given_step_s)
        _fill_in(plan_pu, task.given_mw / rating, stores, plant.min_pu, plant.max_pu)
    power = np.ascontiguousarray(plan_pu.T * rating)
    return Schedule(plant, task.given_step_s, task.given_mw, power[:-2].T, power[-2], power[-1])


@njit(cache=True)
def _fill_in(
    plan: FloatArray, command: FloatArray, stores: FloatArray, low: float, high: float
) -> None:
    """Between decisions the stores hold their output, and the units follow the command."""
    units = plan.shape[1] - 2
    charge, running = np.full(2, INITIAL_CHARGE), np.empty(units, np.bool_)
    for t in range(command.size):
        load, total = plan[t, :units], command[t]
        for s in range(2):
            plan[t, units + s] = within_store(
                plan[t, units + s], charge[s], stores[s, 0], stores[s, 1]
            )
            total -= plan[t, units + s]
        if min(total, command[t]) < low - SLACK or max(total, command[t]) > units * high + SLACK:
            plan[t, units:], total = 0.0, command[t]
        for s in range(2):
            charge[s] -= plan[t, units + s] / stores[s, 1]
        count = int(np.count_nonzero(load))
        extra = nearest_count(count, total, units, low, high) - count
        for i in range(units):
            if (extra > 0 and load[i] == 0) or (extra < 0 and load[i] > 0):
                load[i] = low if extra > 0 else 0.0
                extra -= np.sign(extra)
            running[i] = load[i] > 0
        spread(load, running, total - load.sum(), min(low, total), high)
