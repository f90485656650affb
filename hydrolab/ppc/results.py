"""What a production costing gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.ppc.curves import Curves
from hydrolab.ppc.load import Load
from hydrolab.ppc.loading import Slot
from hydrolab.ppc.storage import Reservoir
from hydrolab.ppc.units import StorageUnit, ThermalUnit


class LoadCurves(NamedTuple):
    """Duration and frequency curves against equivalent load, for plotting."""

    load_mw: FloatArray
    duration: FloatArray
    frequency_per_h: FloatArray


@dataclass(frozen=True)
class Reliability:
    """The indices of eqs. 2.7 to 2.11. ``lolf_per_h`` is the frequency of loss of load."""

    hours: float
    lolp: float
    lolf_per_h: float
    eue_mwh: float

    @classmethod
    def _of(cls, unserved: Curves, hours: float) -> "Reliability":
        """From the curves of the load that remains after every unit."""
        lolp, lolf, _ = unserved.values[:, unserved.zero - unserved.habits.loss_at_equality]
        eue_mwh = hours * unserved.remaining_mw
        return Reliability(hours, min(1.0, float(lolp)), max(0.0, float(lolf)), eue_mwh)

    @property
    def lole_h(self) -> float:
        """Expected hours with loss of load."""
        return self.lolp * self.hours

    @property
    def mean_loss_duration_h(self) -> float:
        """Eq. 2.9."""
        return self.lolp / self.lolf_per_h if self.lolf_per_h else math.nan

    @property
    def mean_deficit_mw(self) -> float:
        """Eq. 2.11."""
        return self.eue_mwh / self.lole_h if self.lolp else math.nan


@dataclass(frozen=True)
class UnitCosting:
    """One unit's expectations. ``reservoir_mwh`` is a store's highest level in any period."""

    name: str
    energy_mwh: float = 0.0
    starts: float = 0.0
    fuel_cost: float = 0.0
    om_cost: float = 0.0
    start_up_cost: float = 0.0
    shut_down_cost: float = 0.0
    charged_mwh: float = 0.0
    reservoir_mwh: float = 0.0

    @property
    def cost(self) -> float:
        """All four costs."""
        return self.fuel_cost + self.om_cost + self.start_up_cost + self.shut_down_cost

    @classmethod
    def _of(cls, slot: Slot) -> "UnitCosting":
        """Eqs. 2.12 to 2.14, from the unit's final curves."""
        unit, curves, energy = slot.unit, slot.curves, slot.energy_mwh
        calls = max(0.0, curves.calls_per_h) * slot.share
        for taken in slot.off_loads:  # it is called as often as the unit whose place it took
            calls += taken.share * (max(0.0, taken.before.calls_per_h) - calls)
        starts = slot.states.up * slot.hours * calls
        if isinstance(unit, StorageUnit):
            charged = energy / unit.efficiency
            return cls(unit.name, energy, starts, charged_mwh=charged, reservoir_mwh=energy)
        if not isinstance(unit, ThermalUnit):
            return cls(unit.name, energy, starts, energy * slot.cost_per_mwh)
        surcharge = slot.derated_energy_under(curves) * unit.derated_surcharge_per_mwh
        return cls(
            unit.name,
            energy,
            starts,
            fuel_cost=energy * unit.fuel_cost_per_mwh + surcharge,
            om_cost=energy * unit.om_cost_per_mwh,
            start_up_cost=starts * unit.cost_of_start((1 - curves.need) / calls) if calls else 0.0,
            shut_down_cost=starts * unit.capacity_mw * unit.shut_down_cost_per_mw,
        )


@dataclass(frozen=True)
class Costing(Reliability):
    """Expected energies, costs and reliability. ``units`` is in the order that was given.

    ``reservoirs`` and the curves exist for a single period only.
    """

    demand_mwh: float
    step_mw: float
    units: tuple[UnitCosting, ...]
    reservoirs: tuple[Reservoir, ...] = field(default=(), repr=False)
    _order: tuple[Slot, ...] = field(default=(), repr=False, compare=False)
    _load: Load | None = field(default=None, repr=False, compare=False)

    def _sum(self, name: str) -> float:
        return math.fsum(getattr(unit, name) for unit in self.units)

    @property
    def served_mwh(self) -> float:
        """Customers' demand that is met."""
        return self.demand_mwh - self.eue_mwh

    @property
    def generated_mwh(self) -> float:
        """Output of all units, storage included: what is served plus what is charged."""
        return self._sum("energy_mwh")

    @property
    def charged_mwh(self) -> float:
        """Energy used for pumping."""
        return self._sum("charged_mwh")

    @property
    def fuel_cost(self) -> float:
        """Fuel alone, without O&M."""
        return self._sum("fuel_cost")

    @property
    def start_up_cost(self) -> float:
        """Turbine and boiler start-up."""
        return self._sum("start_up_cost")

    @property
    def total_cost(self) -> float:
        """Fuel, O&M, start-up and shut-down. Unserved energy costs nothing."""
        return self._sum("cost")

    @property
    def loading_order(self) -> list[str]:
        """Names of the units in the initial solution."""
        return [slot.unit.name for slot in self._slots()]

    def _slots(self) -> tuple[Slot, ...]:
        if not self._order:
            raise InputError("Curves and loading order exist for a single period only.")
        return self._order

    def effective_curves(self) -> LoadCurves:
        """Each unit's slice of its own curves, side by side (Figures 4.5, 6.1 and 6.2).

        An energy-limited unit stands before the lowest thermal unit that it off-loads.
        """
        order, places = self._slots(), []
        for slot in order:
            last = slot.off_loads[-1] if slot.off_loads else None
            places.append((order.index(last.slot if last else slot), not last, slot, last))
        slices, loading_point = [], 0.0
        for *_, slot, last in sorted(places, key=lambda p: (*p[:2], p[3] and -p[3].before.need)):
            curves = last.before if last else slot.curves
            width = curves.on_grid_mw(slot.unit.capacity_mw)
            steps = np.arange(math.ceil(width / self.step_mw - 1e-9))
            points = loading_point + self.step_mw * steps
            slices.append(np.vstack([points, curves.values[:2, curves.zero + steps].clip(0)]))
            loading_point += width
        return LoadCurves(*np.hstack(slices))

    def equivalent_curves(self, count: int) -> LoadCurves:
        """The curves after the outages of the first ``count`` units (Figures 2.2 and 2.3)."""
        slots, first = self._slots()[:count], self._slots()[0].curves
        assert self._load is not None
        capacity = sum(first.on_grid_mw(slot.unit.capacity_mw) for slot in slots)
        curves = Curves.of_load(self._load, self.step_mw, first.habits, capacity)
        for slot in slots:
            curves = curves.blend(curves.with_generator(slot.unit, slot.states), slot.share)
        load_mw = capacity + self.step_mw * (np.arange(curves.values.shape[1]) - curves.zero)
        return LoadCurves(load_mw[1:], *curves.values[:2, 1:])


def weighted_sum(parts: Sequence[Costing], weights: Sequence[float]) -> Costing:
    """Consecutive periods with weights of 1, or alternatives with their probabilities."""
    weight = np.asarray(weights)
    time = weight * [part.hours for part in parts]

    def total(owners: Sequence[object], name: str, by: FloatArray = weight) -> float:
        return float(by @ [getattr(owner, name) for owner in owners])

    added = [name for name in UnitCosting.__annotations__ if name not in ("name", "reservoir_mwh")]
    units = tuple(
        replace(
            max(same, key=lambda unit: unit.reservoir_mwh),
            **{name: total(same, name) for name in added},  # type: ignore[arg-type]
        )
        for same in zip(*(part.units for part in parts), strict=True)
    )
    means = [total(parts, name, time / time.sum()) for name in ("lolp", "lolf_per_h")]
    eue, demand = total(parts, "eue_mwh"), total(parts, "demand_mwh")
    return Costing(float(time.sum()), means[0], means[1], eue, demand, parts[0].step_mw, units)
