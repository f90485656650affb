"""A chronological Monte Carlo of the same system, to test the analytic method.

It shares no arithmetic with the curves. From the analytic solution it takes only an operating
rule: each energy-limited unit's place in the merit order, and the units that a store pumps from.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from hydrolab._checks import FloatArray, require_count, require_non_negative
from hydrolab.ppc.costing import production_cost
from hydrolab.ppc.load import Load
from hydrolab.ppc.loading import SURPLUS
from hydrolab.ppc.units import StorageUnit, Unit, as_records, column, merit_order, require_units

_BATCHES = 30
_T_95 = 2.045  # Student's t, two-sided, for 29 degrees of freedom
#: Units with a duty cycle do not start in their steady state. They get this many repair times.
_WARM_UP_REPAIRS = 3
#: The values that a unit's record takes as they are. One that its kind lacks is 0.
_COPIED = ("duty_cycle", "start_failure", "cooling_h", "charging_mw", "efficiency", "full_mwh")


class SampleMean(NamedTuple):
    """A mean, and the half-width of its 95% confidence interval."""

    mean: float
    margin: float


@dataclass(frozen=True)
class Simulation:
    """Estimates of the ``Costing`` fields of the same names. Tuples are by unit, as given."""

    lolp: SampleMean
    lolf_per_h: SampleMean
    eue_mwh: SampleMean
    charged_mwh: SampleMean
    start_up_cost: SampleMean
    total_cost: SampleMean
    energy_mwh: tuple[SampleMean, ...]
    starts: tuple[SampleMean, ...]
    curtailed_mwh: SampleMean


def simulate(
    units: Sequence[Unit],
    load: Load,
    rng: np.random.Generator,
    *,
    samples: int = 3000,
    period_h: float | None = None,
    enforce_limits: bool = True,
    reserve_h: float = 0.0,
) -> Simulation:
    """Play a chronological load many times, with random outages.

    As in the analytic method, a restart after a repair is not counted as a start.

    Parameters
    ----------
    units, load, period_h
        As in :func:`production_cost`. The load must be in order of time.
    rng
        The source of the outages.
    samples
        How many times the load is played. It is rounded up to fill 30 equal batches.
    enforce_limits
        Stop a unit when its energy for the period is spent, and a store when it is empty or full.
        Water that would be left over is used up at the period's end. A store starts empty and
        keeps its level from each sample to the next, so it never gives more than it was given.
        Without this the limits hold only on average, which is what the analytic method assumes.
    reserve_h
        With ``enforce_limits``, the hours of output that hydro and stores hold back for shortages.

    Returns
    -------
    Simulation
        The means over one play of the load, each with its 95% margin.

    Examples
    --------
    A unit that is down 10% of the time fails to serve 10% of the 700 MWh:

    >>> from hydrolab.ppc import ThermalUnit
    >>> unit, load = ThermalUnit("coal", 100, 0.1, mttr_h=5), Load.from_series([70] * 10)
    >>> unserved = simulate([unit], load, np.random.default_rng(0)).eue_mwh
    >>> abs(unserved.mean - 70) < 2 * unserved.margin
    True
    """
    from hydrolab.ppc._chronology import DONE, play  # not at the top: Numba is slow to import

    require_count(samples=samples)
    require_non_negative(reserve_h=reserve_h)
    require_units(units)
    step_h, passes = load.chronological_step_h, math.ceil(samples / _BATCHES)
    thermal = merit_order(units)
    by_efficiency = np.argsort(-column(units, "efficiency", 1.0), kind="stable").tolist()
    limited = [index for index in by_efficiency if index not in thermal]
    plan = _operating_rule(units, limited, load, period_h, enforce_limits)
    ends = np.bincount(load.period_of_step(period_h)).cumsum()
    fleet = _records(units, step_h, reserve_h if enforce_limits else 0.0)[thermal + limited]
    fleet["stored_mwh"] = np.where((fleet["charging_mw"] > 0) & enforce_limits, 0.0, np.inf)
    repair_chances = fleet["leave"][fleet["duty_cycle"]]
    slowest = repair_chances[repair_chances > 0].min(initial=np.inf)
    warm_up = 1 + int(_WARM_UP_REPAIRS / slowest / load.level_mw.size)

    batches, misses = np.tile(fleet, (_BATCHES, 1)), np.zeros((_BATCHES, 2), fleet.dtype)
    stored_mwh = fleet["stored_mwh"]
    for batch, missed in zip(batches, misses, strict=True):
        records = batch[: len(thermal)], batch[len(thermal) :], missed
        case = *records, plan, ends, load.level_mw, step_h, enforce_limits
        thermal_rng, limited_rng = rng.spawn(2)
        batch["stored_mwh"] = stored_mwh
        play(*case, warm_up, thermal_rng, limited_rng)
        # Forget the warm-up, and the water that a store gained or lost in it.
        batch[DONE], missed[DONE], batch["stored_mwh"] = 0, 0, stored_mwh
        play(*case, passes, thermal_rng, limited_rng)
        stored_mwh = batch["stored_mwh"]

    def mean(totals: FloatArray) -> SampleMean:
        """For one play of the load, from each batch's total."""
        margin = _T_95 * totals.std(ddof=1) / math.sqrt(_BATCHES)
        return SampleMean(float(totals.mean() / passes), float(margin / passes))

    done = batches[:, np.argsort(thermal + limited)]  # by batch, and by unit as given
    lost, curtailed = misses.T
    start_up_cost, other_cost = _costs(units, done)
    return Simulation(
        lolp=mean(lost["running_h"] / load.hours),
        lolf_per_h=mean(lost["starts"] / load.hours),
        eue_mwh=mean(lost["energy_mwh"]),
        charged_mwh=mean(done["charged_mwh"].sum(axis=1)),
        start_up_cost=mean(start_up_cost),
        total_cost=mean(start_up_cost + other_cost),
        energy_mwh=tuple(map(mean, done["energy_mwh"].T)),
        starts=tuple(map(mean, done["starts"].T)),
        curtailed_mwh=mean(curtailed["energy_mwh"]),
    )


def _operating_rule(
    units: Sequence[Unit], limited: list[int], load: Load, period_h: float | None, enforce: bool
) -> np.ndarray:
    """What the analytic solution has each of the units ``limited`` do, by period and unit.

    ``place`` and ``source`` are ranks, in which a fraction is a split that is drawn anew in each
    period. ``share`` is the chance that the unit runs at all.
    """
    from hydrolab.ppc._chronology import SURPLUS_RANK

    rank = {index: rank for rank, index in enumerate(merit_order(units))} | {SURPLUS: SURPLUS_RANK}
    periods = load.periods(period_h) if period_h else [load]
    place, source, share, limit_mwh = np.zeros((4, len(periods), len(limited)))
    for number, period in enumerate(periods):
        length, thermal_before = period.hours / (period_h or load.hours), 0
        for slot in production_cost(units, period, period_h=period_h)._order:
            if slot.index in rank:
                thermal_before += 1
                continue
            cell = number, limited.index(slot.index)
            off_loaded = [rank[taken.slot.index] + 1 - taken.share for taken in slot.off_loads]
            pumped = [rank[taken.slot.index] + taken.share for taken in slot.pumps_from]
            place[cell] = min(off_loaded, default=thermal_before)
            source[cell] = max(pumped, default=SURPLUS_RANK)
            share[cell] = 1 if enforce else slot.share
            limit_mwh[cell] = length * slot.unit.energy_limit_mwh if enforce else np.inf
            if enforce and isinstance(slot.unit, StorageUnit):
                # A real store stops by itself, so it takes all that pays, and any surplus.
                place[cell] = math.floor(place[cell])
                source[cell] = max(math.ceil(source[cell]), SURPLUS_RANK + 1)
    return as_records(place=place, source=source, share=share, limit_mwh=limit_mwh)


def _records(units: Sequence[Unit], step_h: float, reserve_h: float) -> np.ndarray:
    """A record for each unit, with the fields that say what it is."""
    from hydrolab.ppc._chronology import DERATED, DOWN, UNDRAWN, UNIT, UP

    records, own = np.zeros(len(units), UNIT), partial(column, units)
    for name in _COPIED:
        records[name] = own(name)
    records["mw"][:, UP], records["mw"][:, DERATED] = own("capacity_mw"), own("derated_mw")
    records["state"], records["reserve_mwh"] = UNDRAWN, reserve_h * own("capacity_mw")
    costs = own("cost_per_mwh")
    records["cheaper"] = np.searchsorted(costs[merit_order(units)], costs)
    for record, unit in zip(records, units, strict=True):
        record["probability"] = unit.states.up, unit.states.derated, unit.states.down
        repair_h = {DOWN: unit.mttr_h, DERATED: getattr(unit, "derated_mttr_h", math.inf)}
        for state, hours in repair_h.items():
            probability = record["probability"][state]
            can_enter = probability > 0 or (state == DOWN and record["start_failure"] > 0)
            if unit.states.up and can_enter:
                record["leave"][state] = step_h / hours
                # It enters the state as often as it leaves, which keeps the steady state exact.
                record["enter"][state] = record["leave"][state] * probability / unit.states.up
        # With outages shorter than a step, slow both ways alike until they are chances again.
        too_fast = max(1.0, record["enter"].sum(), record["leave"].max())
        record["enter"] /= too_fast
        record["leave"] /= too_fast
    return records


def _costs(units: Sequence[Unit], done: np.ndarray) -> tuple[FloatArray, FloatArray]:
    """The start-up cost and all other cost of each batch, from records by batch and unit."""
    own = partial(column, units)
    started_mw = done["starts"] * own("capacity_mw")
    cold_mw = done["cold_starts"] * own("capacity_mw")
    start_up = started_mw @ own("start_cost_per_mw") + cold_mw @ own("cold_start_cost_per_mw")
    running = done["energy_mwh"] @ own("cost_per_mwh")
    running += done["derated_energy_mwh"] @ own("derated_surcharge_per_mwh")
    return start_up, running + started_mw @ own("shut_down_cost_per_mw")
