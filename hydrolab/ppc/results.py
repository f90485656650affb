"""What a production costing gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.ppc.curves import DURATION, FREQUENCY, ON_GRID, Curves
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
    r"""How often and how badly a system fails to serve its load.

    The indices are read from the curves :math:`F` and :math:`f` of the load that remains after
    every unit, in MW:

    .. math:: LOLP = F(0), \qquad \bar f = f(0), \qquad EUE = T \int_0^\infty F(x)\,dx

    Attributes
    ----------
    hours
        :math:`T`, the length of the load.
    lolp
        The loss-of-load probability.
    lolf_per_h
        :math:`\bar f`, the frequency of loss of load.
    eue_mwh
        The expected unserved energy.

    References
    ----------
    Malik (1991), eqs. 2.7, 2.8 and 2.10.
    """

    hours: float
    lolp: float
    lolf_per_h: float
    eue_mwh: float

    @classmethod
    def _of(cls, unserved: Curves, hours: float) -> "Reliability":
        """From the curves of the load that remains after every unit."""
        point = unserved.zero - 1 if unserved.habits.loss_at_equality else unserved.zero
        lolp = min(1.0, float(unserved.values[DURATION, point]))
        lolf_per_h = max(0.0, float(unserved.values[FREQUENCY, point]))
        return Reliability(hours, lolp, lolf_per_h, hours * unserved.remaining_mw)

    @property
    def lole_h(self) -> float:
        """Expected hours with loss of load."""
        return self.lolp * self.hours

    @property
    def mean_loss_duration_h(self) -> float:
        r"""How long a loss of load lasts on average. It is NaN if there is none.

        .. math:: \bar T = \frac{LOLP}{\bar f}

        References
        ----------
        Malik (1991), eq. 2.9.
        """
        return self.lolp / self.lolf_per_h if self.lolf_per_h else math.nan

    @property
    def mean_deficit_mw(self) -> float:
        r"""How much power is missing on average during a loss of load. It is NaN if there is none.

        .. math:: \bar P = \frac{EUE}{T \cdot LOLP}

        References
        ----------
        Malik (1991), eq. 2.11.
        """
        return self.eue_mwh / self.lole_h if self.lolp else math.nan


@dataclass(frozen=True)
class UnitCosting:
    r"""One unit's expected energy, starts and costs.

    The unit generates :math:`E` MWh at a fuel cost of :math:`IF` per MWh. It has the availability
    :math:`p`, and sees the curves :math:`F` and :math:`f` at its loading point for :math:`T`
    hours. Its fuel cost, its starts and its mean time off line before a start are

    .. math:: c^P = E \cdot IF, \qquad N = p\,T f, \qquad T^{off} = \frac{1 - F}{f}

    :meth:`ThermalUnit.cost_of_start` prices each start from :math:`T^{off}`.

    Attributes
    ----------
    charged_mwh
        For a store, the energy that it uses for pumping.
    reservoir_mwh
        For a store, the most that it discharges in any one period.

    References
    ----------
    Malik (1991), eqs. 2.12 to 2.14.
    """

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
        """From the unit's final curves."""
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
    """Expected energies, costs and reliability.

    Attributes
    ----------
    demand_mwh
        The load's energy, while it is above zero.
    step_mw
        The grid that was used.
    units
        A :class:`UnitCosting` for each unit, in the order that was given.
    reservoirs
        Each store's stairs and level. Like the curves, they exist for a single period only.
    curtailed_mwh
        The surplus of a load below zero that no store takes.
    limit_mwh
        The limit of each hydro unit and store in each period, by the unit's index.
    """

    demand_mwh: float
    step_mw: float
    units: tuple[UnitCosting, ...]
    reservoirs: tuple[Reservoir, ...] = field(default=(), repr=False)
    curtailed_mwh: float = 0.0
    limit_mwh: dict[int, FloatArray] = field(default_factory=dict, repr=False, compare=False)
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
        """Output of all units, storage included: what is served, and charged but not surplus."""
        return self._sum("energy_mwh")

    @property
    def charged_mwh(self) -> float:
        """Energy used for pumping, surplus included."""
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
        order = self._slots()

        def final_place(slot: Slot) -> tuple[int, int, float]:
            if not slot.off_loads:
                return order.index(slot), 1, 0.0
            lowest = slot.off_loads[-1]  # of several before one unit, the most needed goes first
            return order.index(lowest.slot), 0, -lowest.before.need

        slices, loading_point_mw = [], 0.0
        for slot in sorted(order, key=final_place):
            curves = slot.off_loads[-1].before if slot.off_loads else slot.curves
            width_mw = curves.on_grid_mw(slot.unit.capacity_mw)
            steps = np.arange(math.ceil(width_mw / self.step_mw - ON_GRID))
            duration, frequency, _ = curves.values[:, curves.zero + steps].clip(min=0)
            slices.append([loading_point_mw + self.step_mw * steps, duration, frequency])
            loading_point_mw += width_mw
        return LoadCurves(*np.hstack(slices))

    def equivalent_curves(self, count: int) -> LoadCurves:
        """The curves after the outages of the first ``count`` units (Figures 2.2 and 2.3)."""
        slots, first = self._slots()[:count], self._slots()[0].curves
        assert self._load is not None
        capacity_mw = sum(first.on_grid_mw(slot.unit.capacity_mw) for slot in slots)
        curves = Curves.of_load(self._load, self.step_mw, first.habits, capacity_mw)
        for slot in slots:
            curves = curves.blend(curves.with_generator(slot.unit, slot.states), slot.share)
        points = np.arange(1, curves.values.shape[1])  # the first lies below a load of zero
        load_mw = capacity_mw + self.step_mw * (points - curves.zero)
        duration, frequency = curves.values[DURATION, points], curves.values[FREQUENCY, points]
        return LoadCurves(load_mw, duration, frequency)


def _total(parts: Sequence[object], weights: Sequence[float], name: str) -> float:
    return float(np.dot(weights, [getattr(part, name) for part in parts]))


def added_up(name: str, parts: Sequence[UnitCosting], weights: Sequence[float]) -> UnitCosting:
    """The weighted sum of some results. Its reservoir is the largest that any of them needs."""
    sums = {each.name: _total(parts, weights, each.name) for each in fields(UnitCosting)[1:]}
    sums["reservoir_mwh"] = max((part.reservoir_mwh for part in parts), default=0.0)
    return UnitCosting(name, **sums)


def weighted_sum(parts: Sequence[Costing], weights: Sequence[float]) -> Costing:
    """Consecutive periods with weights of 1, or alternatives with their probabilities."""
    hours = np.multiply(weights, [part.hours for part in parts])
    shares = (hours / hours.sum()).tolist()
    by_unit = zip(*(part.units for part in parts), strict=True)
    return Costing(
        hours=float(hours.sum()),
        lolp=_total(parts, shares, "lolp"),
        lolf_per_h=_total(parts, shares, "lolf_per_h"),
        eue_mwh=_total(parts, weights, "eue_mwh"),
        demand_mwh=_total(parts, weights, "demand_mwh"),
        step_mw=parts[0].step_mw,
        units=tuple(added_up(same[0].name, same, weights) for same in by_unit),
        curtailed_mwh=_total(parts, weights, "curtailed_mwh"),
    )
