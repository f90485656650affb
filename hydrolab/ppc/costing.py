"""The final algorithm (Malik 1991, section 5.1)."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Literal

from hydrolab._errors import InputError, unknown
from hydrolab.ppc.assigned import use_assigned_energy
from hydrolab.ppc.conventions import Conventions, resolve
from hydrolab.ppc.curves import Curves, choose_step
from hydrolab.ppc.load import Load
from hydrolab.ppc.loading import Slot, first_pass
from hydrolab.ppc.results import Costing, Reliability, UnitCosting, weighted_sum
from hydrolab.ppc.storage import Reservoir, operate
from hydrolab.ppc.units import AssignedEnergyUnit, StorageUnit, ThermalUnit, Unit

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

    Args:
        units: Thermal, assigned-energy and storage units, in any order.
        load: The demand.
        period_h: The span to which assigned energies and reservoir limits apply. A chronological
            load is then worked out a period at a time, a shorter last one pro rata. By default
            the whole load is one period.
        step_mw: The grid. By default the coarsest that holds every capacity, which is exact.
        conventions: ``"sound"``, or ``"thesis"`` for the habits that its tables carry.
        equivalent_energy: Multiply each energy limit by the unit's availability (section 3.2.2).
        clustering: How assigned-energy units that compete for a place are moved. ``"none"`` is
            the final algorithm, and the others are those of chapter 3.
    """
    _require_units(units)
    if clustering not in _CLUSTERINGS:
        raise unknown("clustering", clustering, _CLUSTERINGS)
    habits, step_mw = resolve(conventions), choose_step(units, load, step_mw)
    limited = not all(isinstance(unit, ThermalUnit) for unit in units)
    parts = []
    for period in load.periods(period_h) if limited and period_h is not None else [load]:
        length = period.hours / period_h if period_h else 1.0
        scale = [length * (unit.states.up if equivalent_energy else 1.0) for unit in units]
        order, unserved, reservoirs = _schedule(units, period, step_mw, habits, scale, clustering)
        by_unit = tuple(map(UnitCosting._of, sorted(order, key=lambda slot: slot.index)))
        demand = period.hours * Curves.of_load(period, step_mw, habits, 0).remaining_mw
        indices = asdict(Reliability._of(unserved, period.hours))
        parts.append(Costing(**indices, demand_mwh=demand, step_mw=step_mw, units=by_unit))
    if len(parts) > 1:
        return weighted_sum(parts, [1.0] * len(parts))
    return replace(parts[0], reservoirs=reservoirs, _order=tuple(order), _load=load)


def reliability(units: Sequence[Unit], load: Load, *, step_mw: float | None = None) -> Reliability:
    """The reliability indices alone. Quicker than a costing when the order does not matter."""
    _require_units(units)
    if not all(isinstance(unit, ThermalUnit) and not unit.duty_cycle for unit in units):
        return production_cost(units, load, step_mw=step_mw)
    curves = Curves.of_load(load, choose_step(units, load, step_mw), Conventions(), 0)
    for unit in units:
        curves = curves.with_generator(unit, unit.states).trimmed()
    return Reliability._of(curves, load.hours)


def _require_units(units: Sequence[Unit]) -> None:
    kinds = ThermalUnit | AssignedEnergyUnit | StorageUnit
    if not units or not all(isinstance(unit, kinds) for unit in units):
        raise InputError("units must be one or more thermal, assigned-energy or storage units.")


def _schedule(
    units: Sequence[Unit],
    load: Load,
    step_mw: float,
    habits: Conventions,
    scale: Sequence[float],
    clustering: str,
) -> tuple[list[Slot], Curves, tuple[Reservoir, ...]]:
    """The initial solution, then storage by falling efficiency, then assigned energy."""
    trial, limit, stores = {}, {}, {}
    for index, unit in enumerate(units):
        if isinstance(unit, AssignedEnergyUnit):
            trial[index] = limit[index] = scale[index] * unit.assigned_energy_mwh
        elif isinstance(unit, StorageUnit):
            limit[index] = scale[index] * unit.reservoir_mwh
            trial[index] = min(limit[index], scale[index] * unit.initial_mwh)
            stores[index] = unit.efficiency
    supported = dict(limit)
    while True:
        order, unserved = first_pass(units, load, step_mw, habits, trial, supported)
        slots, reservoirs = {slot.index: slot for slot in order}, []
        for index in sorted(stores, key=lambda index: -stores[index]):
            reservoirs.append(operate(order, slots[index], limit[index]))
            if slots[index].energy_mwh > reservoirs[-1].level_mwh:
                # The trial level does not pay, or cannot be pumped. Start again from none; and if
                # even the unserved load asks for more than can be pumped, from just that much.
                if not trial[index]:
                    supported[index] = reservoirs[-1].level_mwh
                trial[index] = 0.0
                break
        else:
            use_assigned_energy(order, limit, clustering)
            return order, unserved, tuple(reservoirs)
