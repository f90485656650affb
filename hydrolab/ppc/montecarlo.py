"""A chronological Monte Carlo of the same system, to test the analytic method.

It shares no arithmetic with the curves. From the analytic solution it takes only an operating
rule: each energy-limited unit's place in the merit order, and the units that a store pumps from.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hydrolab._checks import FloatArray, require_count, require_non_negative
from hydrolab._errors import InputError
from hydrolab.ppc.costing import production_cost
from hydrolab.ppc.load import Load
from hydrolab.ppc.units import StorageUnit, ThermalUnit, Unit

_BATCHES = 30
_T_95 = 2.045  # Student's t, two-sided, for 29 degrees of freedom


class SampleMean(NamedTuple):
    """A mean, and the half-width of its 95% confidence interval."""

    mean: float
    margin: float

    @classmethod
    def _of(cls, batches: FloatArray) -> "SampleMean":
        """From the means of independent batches."""
        return cls(float(batches.mean()), _T_95 * float(batches.std(ddof=1)) / math.sqrt(_BATCHES))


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
    """Play a chronological load about ``samples`` times, with random outages.

    With ``enforce_limits`` a unit stops when its energy for the period is spent, and a store when
    it is empty or full; each holds ``reserve_h`` hours of output back for shortages, and water
    that would be left over is used up at the end. Without, the limits hold only on average, which
    is what the analytic method assumes. As there, a restart after repair is not counted.
    """
    from hydrolab.ppc._chronology import UNIT, Plan, play  # Numba is slow to import

    if load.step_h is None:
        raise InputError("simulate needs a chronological load: use Load.from_series.")
    require_count(samples=samples)
    require_non_negative(reserve_h=reserve_h)
    thermal, limited, rule = _operating_rule(units, load, period_h)
    ranked, split = [units[index] for index in thermal + limited], len(thermal)
    fleet = np.zeros((_BATCHES, len(units)), UNIT)
    for name, values in _describe(ranked, load.step_h, reserve_h * enforce_limits).items():
        fleet[name] = values

    # Units with a duty cycle do not start in their steady state: give them three repair times.
    rates = fleet["leave"][0][fleet["duty_cycle"][0] > 0]
    warm_up = 1 + int(3 / rates[rates > 0].min(initial=np.inf) / load.level_mw.size)
    passes = math.ceil(samples / _BATCHES)
    shared = (Plan(*rule), load.level_mw, float(load.step_h), warm_up, passes, enforce_limits)
    losses = [play(batch[:split], batch[split:], *shared, *rng.spawn(2)) for batch in fleet]
    unserved, loss_h, events = np.transpose(losses) / passes

    def priced(tally: str, price: str, per_mw: bool = False) -> FloatArray:
        size = _column(ranked, "capacity_mw") if per_mw else 1.0
        return fleet[tally] @ (size * _column(ranked, price)) / passes

    start_up = priced("starts", "start_cost_per_mw", per_mw=True)
    start_up += priced("cold_starts", "cold_start_cost_per_mw", per_mw=True)
    running = priced("energy", "cost_per_mwh") + priced(
        "derated_energy", "derated_surcharge_per_mwh"
    )
    as_given = fleet[:, np.argsort(thermal + limited)]
    return Simulation(
        lolp=SampleMean._of(loss_h / load.hours),
        lolf_per_h=SampleMean._of(events / load.hours),
        eue_mwh=SampleMean._of(unserved),
        charged_mwh=SampleMean._of(fleet["charged"].sum(axis=1) / passes),
        start_up_cost=SampleMean._of(start_up),
        total_cost=SampleMean._of(
            running + start_up + priced("starts", "shut_down_cost_per_mw", True)
        ),
        energy_mwh=tuple(map(SampleMean._of, as_given["energy"].T / passes)),
        starts=tuple(map(SampleMean._of, as_given["starts"].T / passes)),
    )


def _column(units: Sequence[Unit], name: str, default: float = 0.0) -> FloatArray:
    return np.array([getattr(unit, name, None) or default for unit in units], dtype=float)


def _describe(units: Sequence[Unit], step_h: float, reserve_h: float) -> dict[str, Any]:
    """The fixed fields of each unit's record."""
    capacity, cost = _column(units, "capacity_mw"), _column(units, "cost_per_mwh")
    probability, none = np.array([unit.states[:3] for unit in units]), np.zeros(len(units))
    mttr_h = [none + np.inf, _column(units, "derated_mttr_h", np.inf), _column(units, "mttr_h")]
    up = probability[:, :1]
    leave = step_h / np.transpose(mttr_h) * (up > 0) * (probability > 0)
    enter = leave * probability / np.where(up > 0, up, 1)  # keeps the steady state exact
    too_fast = np.maximum(enter.sum(axis=1), leave.max(axis=1)).clip(1)[:, None]
    thermal = np.array([isinstance(unit, ThermalUnit) for unit in units])
    size = np.where(
        _column(units, "size_mwh"), _column(units, "size_mwh"), _column(units, "reservoir_mwh")
    )
    return {name: _column(units, name) for name in ("duty_cycle", "start_failure", "cooling_h")} | {
        "mw": np.transpose([capacity, _column(units, "derated_mw"), none]),
        "probability": probability,
        "enter": enter / too_fast,
        "leave": leave / too_fast,
        "pump_mw": _column(units, "charging_mw"),
        "efficiency": _column(units, "efficiency", 1.0),
        "size_mwh": size,
        "reserve_mwh": reserve_h * capacity,
        "cheaper": np.searchsorted(cost[thermal], cost),
    }


def _operating_rule(
    units: Sequence[Unit], load: Load, period_h: float | None
) -> tuple[list[int], list[int], Any]:
    """The thermal and the energy-limited units in order, and the fields of a ``Plan``."""
    periods = load.periods(period_h) if period_h else [load]
    orders = [production_cost(units, period, period_h=period_h)._order for period in periods]
    thermal = [slot.index for slot in orders[0] if isinstance(slot.unit, ThermalUnit)]
    limited = [index for index, unit in enumerate(units) if not isinstance(unit, ThermalUnit)]
    limited.sort(key=lambda index: -getattr(units[index], "efficiency", 1.0))
    rank = {index: position for position, index in enumerate(thermal)}
    rule = np.zeros((4, len(periods), len(limited)))
    for number, (period, order) in enumerate(zip(periods, orders, strict=True)):
        below = 0
        for slot in order:
            if slot.index in rank:
                below += 1
                continue
            place = min((rank[t.slot.index] + 1 - t.share for t in slot.off_loads), default=below)
            source = max((rank[t.slot.index] + t.share for t in slot.pumps_from), default=0)
            name = "reservoir_mwh" if isinstance(slot.unit, StorageUnit) else "assigned_energy_mwh"
            limit = getattr(slot.unit, name) * period.hours / (period_h or period.hours)
            rule[:, number, limited.index(slot.index)] = place, source, slot.share, limit
    return thermal, limited, (np.cumsum([period.level_mw.size for period in periods]), *rule)
