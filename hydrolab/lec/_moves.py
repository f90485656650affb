"""Moves that keep a plant within its limits, compiled for the controllers' loops. All in pu."""

import math

import numpy as np

from hydrolab._checks import BoolArray, FloatArray
from hydrolab._clip import clip
from hydrolab._compile import compiled, inlined
from hydrolab.damage import INITIAL_CHARGE, LEAST_CHARGE, MOST_CHARGE
from hydrolab.lec._task import CELL, WHEEL, PlantPu, StorePu, Task
from hydrolab.lec.plant import Schedule

SLACK = 1e-12  # a difference this small is rounding


@inlined
def within_store(store: StorePu, charge: float, power: float) -> float:
    """The output nearest to ``power`` that a store's rating and state of charge allow."""
    most = min(store.rating, max(charge - LEAST_CHARGE, 0.0) * store.full)
    least = max(-store.rating, min(charge - MOST_CHARGE, 0.0) * store.full)
    return clip(power, least, most)


@inlined
def nearest_count(plant: PlantPu, count: int, total: float) -> int:
    """The number of running units nearest to ``count`` that can carry ``total``."""
    if total <= 0:
        return 0
    fewest = math.ceil(total / plant.high - SLACK)
    most = math.floor(total / plant.low + SLACK)
    return min(max(min(count, most), fewest, 1), plant.units)


@inlined
def count_running(load: FloatArray) -> int:
    """How many units carry load."""
    running = 0
    for i in range(load.size):
        running += load[i] > 0
    return running


@inlined
def spread(load: FloatArray, free: BoolArray, change: float, low: float, high: float) -> float:
    """Share a change equally among the free units, within their range. Returns what is left."""
    while abs(change) > SLACK:
        limit = high if change > 0 else low
        movers = 0
        for i in range(free.size):
            if free[i] and load[i] != limit:
                movers += 1
        if movers == 0:
            break
        each = change / movers
        for i in range(free.size):
            if free[i] and load[i] != limit:
                moved = clip(load[i] + each, low, high)
                change -= moved - load[i]
                load[i] = moved
    return change


def to_schedule(task: Task, plan: FloatArray) -> Schedule:
    """A controller's plan as a schedule in MW, on the command's own clock."""
    rating_mw = task.plant.unit.rating_mw
    if task.given_step_s < task.step_s:
        in_force = np.searchsorted(task.rows, np.arange(task.given_mw.size), side="right") - 1
        plan = plan[in_force]
        _fill_in(PlantPu.of(task.plant, task.given_step_s), plan, task.given_mw / rating_mw)
    series_mw = np.ascontiguousarray(plan.T * rating_mw)
    unit_mw, cell_mw, wheel_mw = series_mw[:CELL].T, series_mw[CELL], series_mw[WHEEL]
    return Schedule(task.plant, task.given_step_s, task.given_mw, unit_mw, cell_mw, wheel_mw)


@compiled
def _fill_in(plant: PlantPu, plan: FloatArray, command: FloatArray) -> None:
    """Between decisions the stores hold their output, and the units follow the command."""
    cell_charge = wheel_charge = INITIAL_CHARGE
    for t in range(command.size):
        cell = within_store(plant.cell, cell_charge, plan[t, CELL])
        wheel = within_store(plant.wheel, wheel_charge, plan[t, WHEEL])
        total = command[t] - cell - wheel
        too_low = min(total, command[t]) < plant.low - SLACK
        too_high = max(total, command[t]) > plant.units * plant.high + SLACK
        if too_low or too_high:
            cell = wheel = 0.0
            total = command[t]
        plan[t, CELL], plan[t, WHEEL] = cell, wheel
        cell_charge -= cell / plant.cell.full
        wheel_charge -= wheel / plant.wheel.full

        load = plan[t, : plant.units]
        count = count_running(load)
        wanted = nearest_count(plant, count, total)
        for i in range(plant.units):
            if count < wanted and load[i] == 0:
                load[i] = plant.low
                count += 1
            elif count > wanted and load[i] > 0:
                load[i] = 0.0
                count -= 1
        spread(load, load > 0, total - load.sum(), min(plant.low, total), plant.high)
