"""The compiled inner loop of the Monte Carlo: outages and dispatch, one step after another.

Thermal units come in merit order, and a unit's *rank* is the number of thermal units before it.
The energy-limited units, hydro and stores, are held apart and take their turns by rank.
"""

import math

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab._compile import compilable, compiled

#: A unit's states, and the mark of one whose state is yet to be drawn.
UP, DERATED, DOWN, UNDRAWN = 0, 1, 2, -1
#: Load that is lost and surplus that is curtailed are counted as the output of two further units.
LOST, CURTAILED = 0, 1
TINY_MW = 1e-9
#: The rank of a negative load's surplus, which is cheaper than any unit.
SURPLUS_RANK = -1
#: Stands in for a boiler that cools at once.
_NO_TIME_H = 1e-12

#: A record for each unit.
UNIT = np.dtype(
    [
        # What it is. The first four have an entry for each state.
        ("mw", float, 3),
        ("probability", float, 3),
        ("enter", float, 3),  # the chance of entering the state from UP, in one step
        ("leave", float, 3),  # the chance of returning to UP, in one step
        ("duty_cycle", bool),
        ("start_failure", float),
        ("cooling_h", float),
        ("charging_mw", float),  # 0 for all but a store
        ("efficiency", float),
        ("full_mwh", float),
        ("reserve_mwh", float),  # held back for shortages
        ("cheaper", np.int64),  # how many thermal units cost less to run
        # Where it stands.
        ("state", np.int64),
        ("draw", float),  # this step's random number
        ("idle_h", float),
        ("place", np.int64),  # the rank at which an energy-limited unit generates
        ("source", np.int64),  # a store pumps from the ranks below this one
        ("planned_place", np.int64),
        ("planned_source", np.int64),
        ("left_mwh", float),  # of the period's limit
        ("stored_mwh", float),
        ("output_mw", float),
        ("wanted_mw", float),  # what a pump could still take in this step
        # What it has done.
        ("energy_mwh", float),
        ("derated_energy_mwh", float),
        ("charged_mwh", float),
        ("running_h", float),
        ("starts", float),
        ("cold_starts", float),  # each start counts by how far the boiler had cooled
    ],
    align=True,
)
DONE = ["energy_mwh", "derated_energy_mwh", "charged_mwh", "running_h", "starts", "cold_starts"]


@compilable
def _begin_pass(units: np.ndarray, rng: np.random.Generator) -> None:
    """Draw from the steady state: at first, and in every pass if a unit's outages have no end."""
    for unit in units:
        if unit.state == UNDRAWN or unit.leave[DOWN] + unit.leave[DERATED] == 0:
            draw = rng.random() - unit.probability[UP]
            unit.state = UP if draw < 0 else DERATED if draw < unit.probability[DERATED] else DOWN


@compilable
def _advance_state(unit: np.record, draw: float) -> None:
    """Let a unit fail or be repaired, over one step."""
    unit.draw = draw
    resting = unit.duty_cycle and unit.idle_h > 0
    if unit.state != UP:
        if draw < unit.leave[unit.state]:
            unit.state = UP
    elif not resting and draw < unit.enter[DOWN] + unit.enter[DERATED]:
        unit.state = DOWN if draw < unit.enter[DOWN] else DERATED


@compilable
def _adapt(limited: np.ndarray, thermal_count: int, to_go_h: float, step_h: float) -> None:
    """What an operator with real reservoirs changes in the plan."""
    for a in limited:  # of two assigned-energy units, the one with more hours left goes first
        for b in limited:
            richer = a.left_mwh * b.mw[UP] > b.left_mwh * a.mw[UP]
            alike = a.charging_mw == b.charging_mw == 0 and a.cheaper == b.cheaper
            if richer and alike and a.planned_place > b.planned_place:
                a.planned_place, b.planned_place = b.planned_place, a.planned_place
    for unit in limited:
        unit.place = unit.planned_place
        if unit.charging_mw:
            room_mw = (unit.full_mwh - unit.stored_mwh) / (unit.efficiency * step_h)
            unit.wanted_mw = min(unit.wanted_mw, room_mw)
            if unit.stored_mwh < unit.reserve_mwh - TINY_MW:  # refill the reserve at any price
                unit.source = thermal_count
        elif unit.left_mwh > to_go_h * unit.mw[UP]:  # use it or lose it
            unit.place = min(unit.place, unit.cheaper)


@compilable
def _release(
    unit: np.record, short_mw: float, reserve_mwh: float, to_go_h: float, step_h: float
) -> float:
    """Run an energy-limited unit without touching a reserve, and return the load that it leaves."""
    in_period_mwh = unit.left_mwh - min(reserve_mwh, to_go_h * unit.mw[UP])
    usable_mwh = min(in_period_mwh, unit.stored_mwh - reserve_mwh)
    mw = max(0.0, min(short_mw, unit.mw[unit.state] - unit.output_mw, usable_mwh / step_h))
    unit.output_mw += mw
    unit.left_mwh -= mw * step_h
    unit.stored_mwh -= mw * step_h
    return short_mw - mw


@compilable
def _pumps_from(unit: np.record, rank: int) -> bool:
    """Whether a store takes power from this rank. It never pumps while it generates."""
    return rank < unit.source and unit.output_mw == 0


@compilable
def _pump(limited: np.ndarray, rank: int, spare_mw: float, step_h: float) -> float:
    """Give the spare power of one rank to the stores in turn, and return what is left."""
    for unit in limited:
        if _pumps_from(unit, rank):
            mw = min(spare_mw, unit.wanted_mw)
            unit.wanted_mw -= mw
            spare_mw -= mw
            unit.stored_mwh += mw * step_h * unit.efficiency
            unit.charged_mwh += mw * step_h
    return spare_mw


@compilable
def _generate(unit: np.record, asked_mw: float, step_h: float) -> float:
    """Run a thermal unit, starting it if need be, and return its output."""
    if asked_mw <= TINY_MW:
        unit.idle_h += step_h
        return 0.0
    if unit.idle_h > 0:
        # Failures use the low end of the draw, so the high end is free for a failed start.
        if unit.draw > 1 - unit.start_failure:
            unit.state = DOWN
        if unit.state != DOWN:
            unit.starts += 1
            unit.cold_starts += 1 - np.exp(-unit.idle_h / max(unit.cooling_h, _NO_TIME_H))
        unit.idle_h = 0.0
    mw = min(asked_mw, unit.mw[unit.state])
    unit.energy_mwh += mw * step_h
    if unit.state == DERATED:
        unit.derated_energy_mwh += mw * step_h
    return mw


@compilable
def _count(unit: np.record, mw: float, step_h: float) -> None:
    """Add a step at this output to what a unit has done."""
    if mw <= TINY_MW:
        unit.idle_h += step_h
        return
    unit.energy_mwh += mw * step_h
    unit.running_h += step_h
    unit.starts += unit.idle_h > 0
    unit.idle_h = 0.0


@compilable
def _dispatch(
    thermal: np.ndarray, limited: np.ndarray, short_mw: float, to_go_h: float, step_h: float
) -> float:
    """Go up the merit order, then use the reserves. Returns the unserved load."""
    for rank in range(thermal.size + 1):
        pumps_mw = 0.0
        for unit in limited:
            if unit.place == rank:
                short_mw = _release(unit, short_mw, unit.reserve_mwh, to_go_h, step_h)
            if _pumps_from(unit, rank):
                pumps_mw += unit.wanted_mw
        if rank < thermal.size:
            mw = _generate(thermal[rank], short_mw + pumps_mw, step_h)
            if mw > short_mw:
                _pump(limited, rank, mw - short_mw, step_h)
            short_mw = max(0.0, short_mw - mw)
    for unit in limited:
        if unit.reserve_mwh:
            short_mw = _release(unit, short_mw, 0.0, to_go_h, step_h)
        _count(unit, unit.output_mw, step_h)
    return short_mw


@compiled
def play(
    thermal: np.ndarray,
    limited: np.ndarray,
    missed: np.ndarray,
    plan: np.ndarray,
    period_ends: IntArray,
    load_mw: FloatArray,
    step_h: float,
    adapt: bool,
    passes: int,
    thermal_rng: np.random.Generator,
    limited_rng: np.random.Generator,
) -> None:
    """Play the load ``passes`` times, and add what happens to the units' records.

    ``plan`` is the operating rule, by period and unit. The two kinds of unit have their own random
    numbers, so that adding a store leaves the thermal units' outages as they were.
    """
    for _ in range(passes):
        _begin_pass(thermal, thermal_rng)
        _begin_pass(limited, limited_rng)
        for period, end in enumerate(period_ends):
            for i, unit in enumerate(limited):
                rule = plan[period, i]
                unit.planned_place = math.floor(rule.place + limited_rng.random())
                unit.planned_source = math.floor(rule.source + limited_rng.random())
                unit.left_mwh = rule.limit_mwh if limited_rng.random() < rule.share else 0.0
            for step in range(period_ends[period - 1] if period else 0, end):
                for unit in thermal:
                    _advance_state(unit, thermal_rng.random())
                for unit in limited:
                    _advance_state(unit, limited_rng.random())
                    unit.place, unit.source = unit.planned_place, unit.planned_source
                    unit.output_mw = 0.0
                    unit.wanted_mw = unit.charging_mw if unit.state == UP else 0.0
                to_go_h = (end - step - 1) * step_h
                if adapt:
                    _adapt(limited, thermal.size, to_go_h, step_h)
                if load_mw[step] < 0:
                    spare_mw = _pump(limited, SURPLUS_RANK, -load_mw[step], step_h)
                    _count(missed[CURTAILED], spare_mw, step_h)
                short_mw = _dispatch(thermal, limited, max(0.0, load_mw[step]), to_go_h, step_h)
                _count(missed[LOST], short_mw, step_h)
