r"""The initial solution: every unit's place in the loading order (Malik 1991, section 5.1.1).

:math:`F` is the duration curve that a unit sees, with :math:`x` in MW from its loading point.
:math:`C` is its capacity in MW, :math:`p` its availability and :math:`T` the period in hours.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hydrolab.ppc.conventions import Conventions
from hydrolab.ppc.curves import Curves
from hydrolab.ppc.load import Load
from hydrolab.ppc.units import States, StorageUnit, ThermalUnit, Unit, merit_order

#: Energies this close count as equal.
SLACK_MWH = 1e-6
#: The index of the slot that stands for surplus wind and sun, which is none of the caller's units.
SURPLUS = -1
#: An energy in MWh for each hydro unit and store, by its index in the caller's list of units.
Energies = Mapping[int, float]


@dataclass(eq=False)
class Slot:
    """A unit in the loading order, with the curves that it sees. Later steps modify it."""

    #: Its place in the caller's list of units.
    index: int
    unit: Unit
    states: States
    curves: Curves
    hours: float
    energy_mwh: float = 0.0
    #: For an energy-limited unit: the share of the time in which it has energy to run at all,
    share: float = 1.0
    #: and the thermal units that it off-loads and pumps from.
    off_loads: list["Taken"] = field(default_factory=list)
    pumps_from: list["Taken"] = field(default_factory=list)

    @property
    def cost_per_mwh(self) -> float:
        """Running cost at full capacity."""
        return self.unit.cost_per_mwh

    def derated_energy_under(self, curves: Curves) -> float:
        """The part of ``energy_under`` that the unit generates while it is derated."""
        if not (isinstance(self.unit, ThermalUnit) and self.states.derated):
            return 0.0
        return self.hours * self.states.derated * curves.served_mw(self.unit.derated_mw)

    def energy_under(self, curves: Curves) -> float:
        r"""The unit's expected energy in MWh.

        With :math:`q_D` the probability of the derated state, which leaves :math:`C_D` MW,

        .. math:: E = p T \int_0^{C} F(x)\,dx + q_D T \int_0^{C_D} F(x)\,dx

        Parameters
        ----------
        curves
            Gives :math:`F`.

        References
        ----------
        Malik (1991), eqs. 2.4, 2.5 and 2.34.
        """
        at_full = self.hours * self.states.up * curves.served_mw(self.unit.capacity_mw)
        return at_full + self.derated_energy_under(curves)


class Increment(NamedTuple):
    """The energy that a thermal unit would gain, or lose if negative, under modified curves."""

    slot: Slot
    curves: Curves
    energy_mwh: float

    @classmethod
    def of(cls, slot: Slot, curves: Curves) -> "Increment":
        r"""The change in a unit's energy when a pump or another generator is put before it.

        .. math:: E' - E = p T \int_0^{C} \left[ F'(x) - F(x) \right] dx

        Parameters
        ----------
        slot
            The unit, with its present curve :math:`F`.
        curves
            Gives the modified curve :math:`F'`.

        References
        ----------
        Malik (1991), eqs. 4.10, 5.4, 5.9 and 5.18.
        """
        return cls(slot, curves, slot.energy_under(curves) - slot.energy_under(slot.curves))


class Taken(NamedTuple):
    """The share of a thermal unit's increment that was used, and its curves before that."""

    slot: Slot
    share: float
    energy_mwh: float
    before: Curves


def take(increments: Iterable[Increment], wanted_mwh: float) -> list[Taken]:
    """Apply increments in turn until ``wanted_mwh`` has moved. The last unit is split."""
    taken = []
    for slot, curves, energy_mwh in increments:
        if wanted_mwh <= SLACK_MWH:
            break
        if abs(energy_mwh) < SLACK_MWH:
            continue
        share = min(1.0, wanted_mwh / abs(energy_mwh))
        moved_mwh = share * abs(energy_mwh)
        taken.append(Taken(slot, share, moved_mwh, slot.curves))
        slot.curves = curves if curves.habits.whole_split else slot.curves.blend(curves, share)
        slot.energy_mwh += share * energy_mwh
        wanted_mwh -= moved_mwh
    return taken


def thermal_slots(slots: Iterable[Slot]) -> list[Slot]:
    """Those of the slots that hold a thermal unit."""
    return [slot for slot in slots if isinstance(slot.unit, ThermalUnit)]


def thermal_below(order: Sequence[Slot], slot: Slot) -> list[Slot]:
    """The thermal units that ``slot`` can off-load, nearest first. Other kinds are skipped."""
    below = thermal_slots(reversed(order[: order.index(slot)]))
    return [other for other in below if other.cost_per_mwh >= slot.cost_per_mwh]


def attempted_hours(unit: Unit, energy_mwh: float) -> float:
    r"""How long an energy-limited unit can run. Those that can run longest are loaded first.

    .. math:: OH = \frac{AE}{C p}

    Parameters
    ----------
    unit
        Gives :math:`C` and :math:`p`.
    energy_mwh
        :math:`AE`, its assigned energy.

    Returns
    -------
    float
        :math:`OH`, in hours.

    References
    ----------
    Malik (1991), eq. 3.1.
    """
    mean_mw = unit.capacity_mw * unit.states.up
    return energy_mwh / mean_mw if mean_mw else energy_mwh  # a unit that is never up has any place


def starting_curves(
    units: Sequence[Unit], load: Load, step_mw: float, habits: Conventions
) -> Curves:
    """The load's own curves, which reach as far below zero as the pumps can shift them."""
    pumps_mw = sum(unit.charging_mw + step_mw for unit in units if isinstance(unit, StorageUnit))
    return Curves.of_load(load, step_mw, habits, pumps_mw)


def surplus_slot(units: Sequence[Unit], load: Load, step_mw: float, habits: Conventions) -> Slot:
    """What a load below zero offers to the pumps, as a free unit that never fails.

    Raise the load until it is never negative, and let this unit serve the part that was added.
    What it then has to spare is the surplus. The thesis has no such load.
    """
    depth_mw = step_mw * max(1, math.ceil(-float(load.level_mw.min()) / step_mw))
    unit = ThermalUnit("surplus", depth_mw)
    curves = starting_curves(units, load.raised(depth_mw), step_mw, habits)
    return Slot(SURPLUS, unit, unit.states, curves.up_to(depth_mw), load.hours)


def first_pass(
    units: Sequence[Unit], curves: Curves, hours: float, trial_mwh: Energies, limit_mwh: Energies
) -> tuple[list[Slot], Curves]:
    """Load the units, and return their order and the curves of the load that remains unserved.

    Thermal units go in order of cost. Each energy-limited unit goes in at the first place where
    it would generate no more than its trial energy. One that finds no such place goes last, and
    runs only for the share of the time that its limit allows.

    Parameters
    ----------
    units, curves, hours
        The fleet, the load's own curves and its length.
    trial_mwh, limit_mwh
        The trial energy and the limit of each energy-limited unit.

    References
    ----------
    Malik (1991), section 5.1.1.
    """
    # Off-loading later shifts a unit's curves by at most this much, so no more of them is kept.
    reach_mw = sum(units[index].capacity_mw + curves.step_mw for index in trial_mwh)
    order: list[Slot] = []

    def next_slot(index: int) -> Slot:
        """The unit as it would run, if it were loaded next."""
        unit, states = units[index], units[index].states
        if isinstance(unit, ThermalUnit):
            states = unit.states_when_needed(curves.need, curves.calls_per_h)
        slot = Slot(index, unit, states, curves.up_to(unit.capacity_mw + reach_mw), hours)
        slot.energy_mwh = slot.energy_under(curves)
        return slot

    def load(slot: Slot) -> Curves:
        """Add a unit to the order, and return the curves that the next one sees."""
        order.append(slot)
        after = curves.with_generator(slot.unit, slot.states)
        return (curves.blend(after, slot.share) if slot.share < 1 else after).trimmed()

    # Hours that differ only by rounding are a tie, which keeps the caller's order.
    queue = sorted(trial_mwh, key=lambda i: -round(attempted_hours(units[i], trial_mwh[i]), 9))
    for thermal in merit_order(units):
        cheaper = [i for i in queue if units[i].cost_per_mwh <= units[thermal].cost_per_mwh]
        for limited in cheaper:
            slot = next_slot(limited)
            if slot.energy_mwh > trial_mwh[limited] + SLACK_MWH:
                break
            queue.remove(limited)
            curves = load(slot)
        curves = load(next_slot(thermal))
    for limited in queue:
        slot = next_slot(limited)
        if slot.energy_mwh > limit_mwh[limited]:
            slot.share = limit_mwh[limited] / slot.energy_mwh
            slot.energy_mwh = limit_mwh[limited]
        curves = load(slot)
    return order, curves
