"""The final algorithm (Malik 1991, section 5.1).

It takes four steps. :mod:`~hydrolab.ppc.loading` gives every unit a place in the loading order.
:mod:`~hydrolab.ppc.storage` raises each store's use for as long as that pays.
:mod:`~hydrolab.ppc.assigned` gives the hydro units the rest of their energy.
:mod:`~hydrolab.ppc.results` then reads the costs and the reliability from the final curves.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Literal

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._errors import unknown
from hydrolab.ppc.assigned import use_assigned_energy
from hydrolab.ppc.conventions import Conventions, resolve
from hydrolab.ppc.curves import Curves, choose_step
from hydrolab.ppc.hourly import hourly_dispatch, prohibitive_price, utilisation_limit
from hydrolab.ppc.load import Load
from hydrolab.ppc.loading import Energies, first_pass, starting_curves, surplus_slot
from hydrolab.ppc.results import Costing, Reliability, UnitCosting, weighted_sum
from hydrolab.ppc.storage import operate
from hydrolab.ppc.units import StorageUnit, ThermalUnit, Unit, column, require_units

_CLUSTERINGS = ("none", "proper", "improper")


def production_cost(
    units: Sequence[Unit],
    load: Load,
    *,
    period_h: float | None = None,
    step_mw: float | None = None,
    conventions: str | Conventions = "sound",
    equivalent_energy: bool = True,
    clustering: Literal["none", "proper", "improper"] = "none",
) -> Costing:
    """Expected energy, starts and cost of each unit, and the system's reliability.

    Parameters
    ----------
    units
        Thermal, assigned-energy and storage units, in any order. A store that has only a size
        gets its limits from :func:`hourly_dispatch` and :func:`utilisation_limit`.
    load
        The demand. Where it is below zero, the surplus charges the stores or is curtailed.
    period_h
        The span to which assigned energies and reservoir limits apply. A chronological load is
        then worked out a period at a time, and a shorter last one gets its share of each limit.
        By default the whole load is one period.
    step_mw
        The grid. By default it is the coarsest that holds every capacity, which is exact.
    conventions
        ``"sound"``, ``"thesis"`` for the numerical habits that its tables carry, or a mixture.
    equivalent_energy
        Multiply each energy limit by the unit's availability, as section 3.2.2 proposes.
    clustering
        How assigned-energy units that compete for a place are moved. ``"none"`` is the final
        algorithm, and the others are those of chapter 3.

    Returns
    -------
    Costing
        The results over the whole load, for the system and by unit.

    References
    ----------
    Malik (1991), section 5.1.

    Examples
    --------
    A store pumps from the cheap unit at night, and displaces the dear one by day:

    >>> load = Load.from_series([50] * 12 + [150] * 12)
    >>> coal = ThermalUnit("coal", 100, fuel_cost_per_mwh=10)
    >>> oil = ThermalUnit("oil", 100, fuel_cost_per_mwh=50)
    >>> store = StorageUnit("store", 20, efficiency=0.8, reservoir_mwh=1000)
    >>> round(production_cost([coal, oil], load).total_cost)
    48000
    >>> case = production_cost([coal, oil, store], load)
    >>> round(case.total_cost), [round(unit.energy_mwh) for unit in case.units]
    (40800, [2040, 408, 192])
    """
    require_units(units)
    if clustering not in _CLUSTERINGS:
        raise unknown("clustering", clustering, _CLUSTERINGS)
    habits, step_mw = resolve(conventions), choose_step(units, load, step_mw)
    any_limited = not all(isinstance(unit, ThermalUnit) for unit in units)
    periods = load.periods(period_h) if any_limited and period_h is not None else [load]
    lengths = np.array([period.hours / period_h if period_h else 1.0 for period in periods])
    limit_mwh = _limits_mwh(units, load, period_h, lengths)
    up = [unit.states.up if equivalent_energy else 1.0 for unit in units]
    parts = []
    for number, period in enumerate(periods):
        most = {index: up[index] * float(mwh[number]) for index, mwh in limit_mwh.items()}
        initial_mwh = lengths[number] * np.array(up) * column(units, "initial_mwh")
        part = _cost_period(units, period, step_mw, habits, most, initial_mwh, clustering)
        if len(periods) == 1:
            return replace(part, limit_mwh=limit_mwh)
        parts.append(replace(part, _order=()))  # a year's curves would fill the memory
    return replace(weighted_sum(parts, [1.0] * len(parts)), limit_mwh=limit_mwh)


def _limits_mwh(
    units: Sequence[Unit], load: Load, period_h: float | None, lengths: FloatArray
) -> dict[int, FloatArray]:
    """Each energy-limited unit's limits, by period. ``lengths`` are shares of a whole period."""
    limit_mwh: dict[int, FloatArray] = {}
    plan = None
    for index, unit in enumerate(units):
        if isinstance(unit, StorageUnit) and unit.reservoir_mwh == np.inf:
            price = prohibitive_price(units)
            plan = plan or hourly_dispatch(units, load, period_h=period_h, lost_load_per_mwh=price)
            when_up_mw = plan.output_mw[index] / (unit.states.up or 1)
            limit_mwh[index] = utilisation_limit(when_up_mw, load, period_h, unit.full_mwh)
        elif not isinstance(unit, ThermalUnit):
            limit_mwh[index] = lengths * unit.energy_limit_mwh
    return limit_mwh


def reliability(units: Sequence[Unit], load: Load, *, step_mw: float | None = None) -> Reliability:
    """The reliability indices alone. It is quicker than a costing when the order does not matter.

    Parameters
    ----------
    units, load, step_mw
        As in :func:`production_cost`.

    Returns
    -------
    Reliability
        The probability, frequency and energy of lost load.

    Examples
    --------
    Two units that are each down 10% of the time. Both are needed in one hour of the two:

    >>> units = [ThermalUnit("a", 100, 0.1), ThermalUnit("b", 100, 0.1)]
    >>> round(reliability(units, Load.from_series([80, 150])).lolp, 3)
    0.1
    """
    require_units(units)
    if not all(isinstance(unit, ThermalUnit) and not unit.duty_cycle for unit in units):
        return production_cost(units, load, step_mw=step_mw)
    curves = Curves.of_load(load, choose_step(units, load, step_mw), Conventions(), 0)
    for unit in units:
        curves = curves.with_generator(unit, unit.states).trimmed()
    return Reliability._of(curves, load.hours)


def _cost_period(
    units: Sequence[Unit],
    load: Load,
    step_mw: float,
    habits: Conventions,
    limit_mwh: Energies,
    initial_mwh: FloatArray,
    clustering: str,
) -> Costing:
    """The initial solution, storage by falling efficiency, assigned energy, and then the costs."""
    curves = starting_curves(units, load, step_mw, habits)
    stores = {index: unit for index, unit in enumerate(units) if isinstance(unit, StorageUnit)}
    trial_mwh, can_supply_mwh = dict(limit_mwh), dict(limit_mwh)
    for index in stores:
        trial_mwh[index] = min(limit_mwh[index], float(initial_mwh[index]))
    while True:
        order, unserved = first_pass(units, curves, load.hours, trial_mwh, can_supply_mwh)
        free = [surplus_slot(units, load, step_mw, habits)] if stores and load.surplus_mwh else []
        slots = sorted(order, key=lambda slot: slot.index)
        reservoirs = []
        for index in sorted(stores, key=lambda index: -stores[index].efficiency):
            reservoir = operate(order, slots[index], limit_mwh[index], free)
            if slots[index].energy_mwh > reservoir.level_mwh:
                # The trial level does not pay, or cannot be pumped. Start again from none; and if
                # even the unserved load asks for more than can be pumped, from just that much.
                if not trial_mwh[index]:
                    can_supply_mwh[index] = reservoir.level_mwh
                trial_mwh[index] = 0.0
                break
            reservoirs.append(reservoir)
        if len(reservoirs) == len(stores):
            break
    use_assigned_energy(order, limit_mwh, clustering)

    surplus_pumped_mwh = sum(slot.energy_mwh for slot in free)
    return Costing(
        **asdict(Reliability._of(unserved, load.hours)),
        demand_mwh=load.hours * curves.remaining_mw,
        step_mw=step_mw,
        units=tuple(UnitCosting._of(slot) for slot in slots),
        reservoirs=tuple(reservoirs),
        curtailed_mwh=max(0.0, load.surplus_mwh - surplus_pumped_mwh),
        _order=tuple(order),
        _load=load,
    )
