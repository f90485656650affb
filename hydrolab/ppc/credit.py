"""Capacity credit: the load that a new unit lets a system carry at unchanged risk.

A store helps in a shortage only until it is empty, which the load curves cannot see. So its risk
is found hour by hour, over many samples of the thermal units' outages.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
import scipy

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.ppc.costing import production_cost, reliability
from hydrolab.ppc.hourly import limited_records
from hydrolab.ppc.load import Load
from hydrolab.ppc.units import StorageUnit, ThermalUnit, Unit

#: The steps of all samples together: 450 years of hours, which take 32 MB.
_STEPS_IN_ALL = 4_000_000
#: The same for a fleet that cannot fail, in which only the stores must settle.
_STEADY_STEPS = 20_000
#: The state of a unit with no repair time is drawn about this often.
_WEEK_H = 168
#: The usual standard of adequacy: load is lost on one day in ten years.
_STANDARD_LOLP = 2.4 / 8760
_TINY_MW = 1e-3


@lru_cache(maxsize=1)
def _sampled_mw(units: tuple[ThermalUnit, ...], steps: int, step_h: float) -> FloatArray:
    """The capacity that is up, by sample and step. The samples are the same in every call."""
    rng = np.random.default_rng(0)
    can_fail = any(unit.states.up < 1 for unit in units)
    samples = max(2, _STEPS_IN_ALL // steps if can_fail else _STEADY_STEPS // steps)
    change_mw = np.zeros(samples * steps)
    for unit in units:
        up, derated, down, *repairs_per_h = unit.states
        # Draw the state afresh at random times, so often that an outage lasts its mean time.
        draws_per_h = (sum(repairs_per_h) / (up * (1 - up)) if 0 < up < 1 else 0) or 1 / _WEEK_H
        draws = int(change_mw.size * min(1.0, draws_per_h * step_h))
        when = np.append(0, np.sort(rng.integers(change_mw.size, size=draws)))
        mw = rng.choice([unit.capacity_mw, unit.derated_mw, 0], when.size, p=[up, derated, down])
        np.add.at(change_mw, when, np.diff(mw, prepend=0.0))
    return change_mw.cumsum().reshape(samples, steps)


def _available_mw(units: Sequence[Unit], load: Load) -> FloatArray:
    thermal = tuple(unit for unit in units if isinstance(unit, ThermalUnit))
    return _sampled_mw(thermal, load.level_mw.size, load.chronological_step_h)


def unserved_in_order(units: Sequence[Unit], load: Load, period_h: float | None = None) -> float:
    """The expected unserved energy in MWh, if hydro and stores are kept for shortages.

    They have their mean capacities. A store refills as soon as any unit has power to spare.
    """
    from hydrolab.ppc._shortages import unserved

    limited, period = limited_records(units, load, period_h), load.period_of_step(period_h)
    # Hydro helps first, and then the stores that last longest.
    steps_of_water = limited.full / limited.most_mw.clip(min=_TINY_MW)
    in_turn = limited[np.lexsort([-steps_of_water, limited.pump_mw > 0])]
    limit = in_turn["limit_mw"][:, None] * np.bincount(period)
    short = unserved(_available_mw(units, load), load.level_mw, period, in_turn, limit)
    # The first samples are left out, since the stores begin them with water that nothing pumped.
    return float(load.chronological_step_h * short[1 + short.size // 20 :].mean())


def rise_to_standard_mw(units: Sequence[Unit], load: Load) -> float:
    """The constant load that a fleet could add before it lost load for 2.4 hours a year, or 0."""
    spares_mw = _available_mw(units, load) - load.level_mw
    spare_mw = np.quantile(spares_mw, _STANDARD_LOLP, method="lower")
    return max(0.0, float(spare_mw + limited_records(units, load, None).most_mw.sum()) + _TINY_MW)


def _unserved_by_curves(units: Sequence[Unit], load: Load, period_h: float | None) -> float:
    if period_h is None:
        return reliability(units, load).eue_mwh
    return production_cost(units, load, period_h=period_h).eue_mwh


def capacity_credit(
    units: Sequence[Unit],
    added: Unit,
    load: Load,
    *,
    period_h: float | None = None,
    risk: Callable[[Sequence[Unit], Load], float] | None = None,
) -> float:
    """The constant load that ``added`` can take on before the risk is what it was.

    Parameters
    ----------
    units, load, period_h
        The system as it is, as in :func:`production_cost`.
    added
        The new unit.
    risk
        Measures a system's risk. By default it is the unserved energy. For a store that is found
        hour by hour over sampled outages, with hydro and stores kept for shortages, so the load
        must be chronological. For other units it comes from the curves.

    Returns
    -------
    float
        The credit in MW.

    Examples
    --------
    >>> old, new = ThermalUnit("old", 100, 0.1), ThermalUnit("new", 20, 0.25)
    >>> round(capacity_credit([old], new, Load.from_series([50])))
    15

    An hour of water is spread over a shortage of four hours:

    >>> store = StorageUnit("store", 20, efficiency=0.8, size_mwh=20)
    >>> day = Load.from_series([50] * 20 + [110] * 4)
    >>> round(capacity_credit([ThermalUnit("old", 100)], store, day))
    5
    """
    method = unserved_in_order if isinstance(added, StorageUnit) else _unserved_by_curves
    measure = risk or partial(method, period_h=period_h)
    target, most = measure(units, load), added.capacity_mw
    if target <= 0:
        raise InputError("The system has no risk of losing load, so no credit can be measured.")

    @lru_cache
    def excess(mw: float) -> float:
        return measure([*units, added], load.raised(mw)) - target

    if excess(0.0) >= 0:
        return 0.0
    if excess(most) <= 0:
        return most
    return float(scipy.optimize.brentq(excess, 0.0, most, xtol=1e-3 * most))
