"""The compiled inner loop of the Monte Carlo: outages and dispatch, one step after another."""

from typing import NamedTuple

import numpy as np
from numba import njit

from hydrolab._checks import FloatArray

UP, DERATED, DOWN = 0, 1, 2
TINY_MW = 1e-9

#: A record for each unit: first the thermal ones in merit order, then the energy-limited ones.
UNIT = np.dtype(
    # What it is. The first four are by state; `enter` and `leave` are chances in one step.
    [(name, float, 3) for name in ("mw", "probability", "enter", "leave")]
    + [(name, float) for name in ("duty_cycle", "start_failure", "cooling_h")]
    + [(name, float) for name in ("pump_mw", "efficiency", "size_mwh", "reserve_mwh")]
    + [("cheaper", np.int64)]  # thermal units that cost less to run
    # Where it stands. `place` and `source` count the thermal units before it, and those that it
    # may pump from.
    + [(name, np.int64) for name in ("state", "planned_place", "planned_source", "place", "source")]
    + [(name, float) for name in ("draw", "idle_h", "left_mwh", "stored_mwh", "output", "wanted")]
    # What it has done.
    + [(name, float) for name in ("energy", "derated_energy", "starts", "cold_starts", "charged")]
)


class Plan(NamedTuple):
    """The operating rule, by period and unit. A fraction is a split, drawn anew in each period."""

    end: np.ndarray  # by period: the step after its last
    place: FloatArray
    source: FloatArray
    share: FloatArray  # chance that the unit runs at all
    limit_mwh: FloatArray


@njit(cache=True)
def _draw_state(unit: np.record, draw: float) -> None:
    up, derated = unit.probability[UP], unit.probability[DERATED]
    unit.state = UP if draw < up else DERATED if draw < up + derated else DOWN


@njit(cache=True)
def _advance_state(unit: np.record, draw: float) -> None:
    unit.draw = draw
    if unit.state != UP:
        if draw < unit.leave[unit.state]:
            unit.state = UP
    elif draw < unit.enter[DOWN] + unit.enter[DERATED] and not (unit.duty_cycle and unit.idle_h):
        unit.state = DOWN if draw < unit.enter[DOWN] else DERATED


@njit(cache=True)
def _adapt(limited: np.ndarray, thermal_count: int, to_go_h: float, step_h: float) -> None:
    """What an operator with real reservoirs changes in the plan."""
    for a in limited:  # of two assigned-energy units, the one with more hours left goes first
        for b in limited:
            richer = a.left_mwh * b.mw[UP] > b.left_mwh * a.mw[UP]
            alike = a.pump_mw == b.pump_mw == 0 and a.cheaper == b.cheaper
            if richer and alike and a.planned_place > b.planned_place:
                a.planned_place, b.planned_place = b.planned_place, a.planned_place
    for unit in limited:
        unit.place = unit.planned_place
        if unit.pump_mw:
            room_mw = (unit.size_mwh - unit.stored_mwh) / (unit.efficiency * step_h)
            unit.wanted = min(unit.wanted, room_mw)
            if unit.stored_mwh < unit.reserve_mwh - TINY_MW:  # refill the reserve at any price
                unit.source = thermal_count
        elif unit.left_mwh > to_go_h * unit.mw[UP]:  # use it or lose it
            unit.place = min(unit.place, unit.cheaper)


@njit(cache=True)
def _release(unit: np.record, short_mw: float, usable_mwh: float, step_h: float) -> float:
    """Run an energy-limited unit, and return the load that it leaves."""
    mw = max(0.0, min(short_mw, unit.mw[unit.state] - unit.output, usable_mwh / step_h))
    unit.output += mw
    unit.left_mwh -= mw * step_h
    unit.stored_mwh -= mw * step_h
    return short_mw - mw


@njit(cache=True)
def _usable_mwh(unit: np.record, reserve_mwh: float, to_go_h: float) -> float:
    in_period = unit.left_mwh - min(reserve_mwh, to_go_h * unit.mw[UP])
    return min(in_period, unit.stored_mwh - reserve_mwh)


@njit(cache=True)
def _generate(unit: np.record, asked_mw: float, step_h: float) -> float:
    """Run a thermal unit, starting it if need be, and return its output."""
    if asked_mw <= TINY_MW:
        unit.idle_h += step_h
        return 0.0
    if unit.idle_h:
        if unit.draw > 1 - unit.start_failure:
            unit.state = DOWN
        if unit.state != DOWN:
            unit.starts += 1
            unit.cold_starts += 1 - np.exp(-unit.idle_h / max(unit.cooling_h, 1e-12))
        unit.idle_h = 0.0
    mw = min(asked_mw, unit.mw[unit.state])
    unit.energy += mw * step_h
    unit.derated_energy += mw * step_h * (unit.state == DERATED)
    return mw


@njit(cache=True)
def _dispatch(
    thermal: np.ndarray, limited: np.ndarray, short_mw: float, to_go_h: float, step_h: float
) -> float:
    """Go up the merit order, then use the reserves. Returns the unserved load."""
    for rank in range(thermal.size + 1):
        pumps_mw = 0.0
        for unit in limited:
            if unit.place == rank:
                usable = _usable_mwh(unit, unit.reserve_mwh, to_go_h)
                short_mw = _release(unit, short_mw, usable, step_h)
            pumps_mw += unit.wanted * (rank < unit.source and not unit.output)
        if rank == thermal.size:
            break
        mw = _generate(thermal[rank], short_mw + pumps_mw, step_h)
        spare_mw, short_mw = max(0.0, mw - short_mw), max(0.0, short_mw - mw)
        for unit in limited[: limited.size if spare_mw else 0]:
            mw = min(spare_mw, unit.wanted) * (rank < unit.source and not unit.output)
            unit.wanted -= mw
            spare_mw -= mw
            unit.stored_mwh += mw * step_h * unit.efficiency
            unit.charged += mw * step_h
    for unit in limited:
        if unit.reserve_mwh:
            short_mw = _release(unit, short_mw, _usable_mwh(unit, 0.0, to_go_h), step_h)
        unit.energy += unit.output * step_h
        unit.starts += unit.output > TINY_MW and unit.idle_h > 0
        unit.idle_h = 0.0 if unit.output > TINY_MW else unit.idle_h + step_h
    return short_mw


@njit(cache=True)
def play(
    thermal: np.ndarray,
    limited: np.ndarray,
    plan: Plan,
    load_mw: FloatArray,
    step_h: float,
    warm_up: int,
    passes: int,
    enforce: bool,
    thermal_rng: np.random.Generator,
    limited_rng: np.random.Generator,
) -> tuple[float, float, float]:
    """Unserved energy, hours of loss and losses over the ``passes`` that follow ``warm_up``."""
    unserved, loss_h, losses, losing = 0.0, 0.0, 0.0, False
    for unit in limited:
        unit.stored_mwh = unit.size_mwh / 2 if enforce and unit.pump_mw else np.inf
    for turn in range(warm_up + passes):
        for group, rng in ((thermal, thermal_rng), (limited, limited_rng)):
            for unit in group:
                if turn == 0 or unit.leave[DOWN] + unit.leave[DERATED] == 0:
                    _draw_state(unit, rng.random())
                if turn == warm_up:
                    unit.energy = unit.derated_energy = unit.charged = 0.0
                    unit.starts = unit.cold_starts = unserved = loss_h = losses = 0.0
        for period, end in enumerate(plan.end):
            for index, unit in enumerate(limited):
                unit.planned_place = int(plan.place[period, index] + limited_rng.random())
                unit.planned_source = int(plan.source[period, index] + limited_rng.random())
                if enforce and unit.pump_mw:  # a real store stops by itself, so take all that pays
                    unit.planned_place = int(plan.place[period, index])
                    unit.planned_source = int(np.ceil(plan.source[period, index]))
                runs = limited_rng.random() < plan.share[period, index]
                unit.left_mwh = plan.limit_mwh[period, index] if enforce else np.inf if runs else 0
            for step in range(plan.end[period - 1] if period else 0, end):
                for unit in thermal:
                    _advance_state(unit, thermal_rng.random())
                for unit in limited:
                    _advance_state(unit, limited_rng.random())
                    unit.place, unit.source = unit.planned_place, unit.planned_source
                    unit.output, unit.wanted = 0.0, unit.pump_mw * (unit.state == UP)
                to_go_h = (end - step - 1) * step_h
                if enforce:
                    _adapt(limited, thermal.size, to_go_h, step_h)
                short_mw = _dispatch(thermal, limited, load_mw[step], to_go_h, step_h)
                if short_mw > TINY_MW:
                    unserved += short_mw * step_h
                    loss_h += step_h
                    losses += not losing
                losing = short_mw > TINY_MW
    return unserved, loss_h, losses
