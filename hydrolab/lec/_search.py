"""The predictive controller's beam search. All in pu.

The cost of a ramp is not convex and a start is a yes or no, so no convex solver fits. The search
grows plans through the forecast a step at a time:

1. Extend each plan by every move of the stores (``_store_moves``), by three numbers of running
   units, and by every way of sharing the load among them (``_sharing``). Price each exactly.
2. Keep only the best few, which are the *beam*, and go on to the next step of the forecast.
3. At the end, carry out the first step of the best plan.

A plan that pays now to save later must not be crowded out, so plans compete only within a *group*.
A group is a number of running units and a *lane*. The three lanes score a plan as if nothing
special, a stop or a large ramp were coming.
"""

from typing import NamedTuple

import numpy as np

from hydrolab._checks import BoolArray, FloatArray
from hydrolab._compile import compilable, compiled, inlined
from hydrolab.damage import INITIAL_CHARGE
from hydrolab.lec._moves import count_running, nearest_count
from hydrolab.lec._sharing import EQUAL, ONE_UNIT, WAYS, later_cost, share, shortfall, unit_cost
from hydrolab.lec._store_moves import REST, STORE_MOVES, move_stores
from hydrolab.lec._task import CELL, WHEEL, PlantPu

# Chosen on the stand-in's seeds 0 to 5.
WIDTH = 2  # plans kept in each group
DISCOUNT = 0.95  # per step, so that a move which the forecast may not bear out is put off
RELUCTANCE = 0.2  # surcharge on a start or stop that is made now on the forecast's word alone

COUNTS = 3  # of running units: as many as if they switched only when forced, one fewer, one more
LANES = 3  # named by the ways EQUAL, UNLOAD and BALANCE
GROUPS = COUNTS * LANES

PLAN = np.dtype(
    [
        ("cost", float),  # so far, discounted
        ("score", float),  # that, and a guess at what comes later; infinite where there is no plan
        ("parent", int),  # the place, in the beam before, of the plan that this one extends
        ("cell", float),  # the stores' output in its latest step
        ("wheel", float),
        ("cell_charge", float),  # their states of charge after that step
        ("wheel_charge", float),
    ]
)


class Beam(NamedTuple):
    """Plans that end at the same step. Each group has a run of places, and a place may be empty."""

    plans: np.ndarray  # of PLAN
    loads: FloatArray  # a row for each plan: the units' loads in its latest step


class Step(NamedTuple):
    """One step of the forecast."""

    command: float
    forced_count: int  # the units that would run if they switched only when they must
    weight: float  # the discount on its costs
    surcharge: float  # on a start or stop that is not forced


@compiled
def control(plant: PlantPu, outlook: FloatArray, first_count: int) -> FloatArray:
    """Search, take the first step, and repeat. ``outlook[t]`` is a command and its forecast.

    Returns a row for each step, with the units' loads and then the two stores' output.
    """
    moves = np.zeros((len(outlook), plant.units + 2))
    # beams[0] holds the present alone, and beams[k] the plans that reach k steps ahead.
    beams = [_empty_beam(GROUPS * WIDTH, plant.units) for _ in range(outlook.shape[1] + 1)]
    now, loads = beams[0].plans[0], beams[0].loads[0]
    now["score"], now["cell_charge"], now["wheel_charge"] = 0.0, INITIAL_CHARGE, INITIAL_CHARGE
    loads[:first_count] = min(outlook[0, 0] / max(first_count, 1), plant.high)
    for t in range(len(outlook)):
        if t > 0:
            _grow(plant, outlook[t], beams)
            place = _first_step_of_best(beams)
            best = beams[1].plans[place]
            moves[t, CELL], moves[t, WHEEL] = best["cell"], best["wheel"]
            now["cell_charge"], now["wheel_charge"] = best["cell_charge"], best["wheel_charge"]
            _copy(beams[1].loads[place], loads)
        _copy(loads, moves[t])
    return moves


@compilable
def _grow(plant: PlantPu, outlook: FloatArray, beams: list[Beam]) -> None:
    """Fill each beam from the one before it."""
    grown = _empty_beam(GROUPS * STORE_MOVES, plant.units)
    load, free = np.empty(plant.units), np.empty(plant.units, np.bool_)  # scratch space
    forced_count = count_running(beams[0].loads[0])
    surcharge = RELUCTANCE * plant.rates[0].start_stop * (plant.fixed_start or plant.low)
    for ahead, command in enumerate(outlook):
        forced_count = nearest_count(plant, forced_count, command)
        step = Step(command, forced_count, DISCOUNT**ahead, surcharge if ahead == 0 else 0.0)
        beam = beams[ahead]
        for parent in range(len(beam.plans)):
            if beam.plans[parent]["score"] < np.inf:
                _extend(plant, step, beam, parent, grown, load, free)
        _keep_best(grown, beams[ahead + 1])


@inlined
def _extend(
    plant: PlantPu,
    step: Step,
    beam: Beam,
    parent: int,
    grown: Beam,
    load: FloatArray,
    free: BoolArray,
) -> None:
    """Try every next step of one plan. ``grown`` keeps the best for each group and store move."""
    plan, before = beam.plans[parent], beam.loads[parent]
    running, change = count_running(before), shortfall(before, step.command)
    capacity = plant.units * plant.high
    has_stores = plant.cell.rating + plant.wheel.rating > 0
    stores_may_act = has_stores and plant.low <= step.command <= capacity

    for move in range(STORE_MOVES if stores_may_act else 1):
        stores = move_stores(plant, move, plan["cell_charge"], plan["wheel_charge"], change)
        total = step.command - stores.cell - stores.wheel
        if move != REST and not plant.low <= total <= capacity:
            continue
        for choice in range(COUNTS):
            count = step.forced_count - 1 + choice
            if count != nearest_count(plant, count, total):  # so many cannot carry the total
                continue
            cost_before_units = plan["cost"] + step.weight * stores.wear
            if count != step.forced_count and count != running:
                cost_before_units += step.surcharge
            for way in range(WAYS):
                lane = EQUAL if way == ONE_UNIT else way
                place = (choice * LANES + lane) * STORE_MOVES + move
                new = grown.plans[place]
                if cost_before_units + step.weight * stores.later_cost >= new["score"]:
                    continue  # it has lost before the units are counted
                _copy(before, load)
                if not share(plant, load, free, count, total, way):
                    continue
                cost = cost_before_units
                for i in range(plant.units):
                    cost += step.weight * unit_cost(plant, i, before[i], load[i])
                later = later_cost(plant, load, count, total, lane)
                score = cost + step.weight * (stores.later_cost + later)
                if score < new["score"]:
                    new["cost"], new["score"], new["parent"] = cost, score, parent
                    new["cell"], new["cell_charge"] = stores.cell, stores.cell_charge
                    new["wheel"], new["wheel_charge"] = stores.wheel, stores.wheel_charge
                    _copy(load, grown.loads[place])


@compilable
def _keep_best(grown: Beam, kept: Beam) -> None:
    """Move the best few plans of each group to ``kept``, the best first, and empty ``grown``."""
    scores = grown.plans["score"]
    for group in range(GROUPS):
        first = group * STORE_MOVES
        for place in range(group * WIDTH, (group + 1) * WIDTH):
            best = first + scores[first : first + STORE_MOVES].argmin()
            kept.plans[place] = grown.plans[best]
            _copy(grown.loads[best], kept.loads[place])
            scores[best] = np.inf
    scores[:] = np.inf


@compilable
def _first_step_of_best(beams: list[Beam]) -> int:
    """The place in ``beams[1]`` from which the best plan of the neutral lane has grown."""
    first, apart = EQUAL * WIDTH, LANES * WIDTH  # the best for each number of units
    place = first + apart * int(beams[-1].plans["score"][first::apart].argmin())
    for ahead in range(len(beams) - 1, 1, -1):
        place = beams[ahead].plans[place]["parent"]
    return place


@compiled
def _empty_beam(places: int, units: int) -> Beam:
    plans = np.zeros(places, PLAN)
    plans["score"][:] = np.inf
    return Beam(plans, np.zeros((places, units)))


@inlined
def _copy(source: FloatArray, target: FloatArray) -> None:
    """For a few numbers, Numba's loop is much quicker than its assignment of a slice."""
    for i in range(source.size):
        target[i] = source[i]
