"""The initial solution: every unit's place in the loading order (Malik 1991, section 5.1.1)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hydrolab.ppc.conventions import Conventions
from hydrolab.ppc.curves import Curves
from hydrolab.ppc.load import Load
from hydrolab.ppc.units import AssignedEnergyUnit, States, StorageUnit, ThermalUnit, Unit

#: Energies this close count as equal.
SLACK_MWH = 1e-6


@dataclass(eq=False)
class Slot:
    """A unit in the loading order, with the curves that it sees. Later steps modify it."""

    index: int  # in the caller's list of units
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
        return getattr(self.unit, "cost_per_mwh", 0.0)

    def derated_energy_under(self, curves: Curves) -> float:
        """The second term of eq. 2.34."""
        derated_mw = getattr(self.unit, "derated_mw", 0.0)
        return self.hours * self.states.derated * curves.served_mw(derated_mw)

    def energy_under(self, curves: Curves) -> float:
        """Expected energy (eqs. 2.5 and 2.34)."""
        full = self.hours * self.states.up * curves.served_mw(self.unit.capacity_mw)
        return full + (self.derated_energy_under(curves) if self.states.derated else 0.0)


class Increment(NamedTuple):
    """The energy that a thermal unit would gain, or lose if negative, under modified curves."""

    slot: Slot
    curves: Curves
    energy_mwh: float

    @classmethod
    def of(cls, slot: Slot, curves: Curves) -> "Increment":
        """Eqs. 5.4, 5.9 and 5.18."""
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
        taken.append(Taken(slot, share, share * abs(energy_mwh), slot.curves))
        slot.curves = curves if curves.habits.whole_split else slot.curves.blend(curves, share)
        slot.energy_mwh += share * energy_mwh
        wanted_mwh -= share * abs(energy_mwh)
    return taken


def thermal_below(order: Sequence[Slot], slot: Slot) -> list[Slot]:
    """The thermal units that ``slot`` can off-load, nearest first. Other kinds are skipped."""
    below = reversed(order[: order.index(slot)])
    thermal = (other for other in below if isinstance(other.unit, ThermalUnit))
    return [other for other in thermal if other.cost_per_mwh >= slot.cost_per_mwh]


def first_pass(
    units: Sequence[Unit],
    load: Load,
    step_mw: float,
    habits: Conventions,
    trial_mwh: Mapping[int, float],
    limit_mwh: Mapping[int, float],
) -> tuple[list[Slot], Curves]:
    """Load the units, and return their order and the curves of the load that remains unserved.

    Thermal units go by cost. Each energy-limited unit, by index, goes in at the first place where
    it would generate no more than its ``trial_mwh``. One that finds no such place goes last, and
    runs only for the share of the time that its ``limit_mwh`` allows.
    """
    pumps_mw = sum(unit.charging_mw + step_mw for unit in units if isinstance(unit, StorageUnit))
    reach_mw = sum(units[index].capacity_mw + step_mw for index in trial_mwh)
    curves, hours = Curves.of_load(load, step_mw, habits, pumps_mw), load.hours
    order: list[Slot] = []

    def here(index: int, states: States) -> Slot:
        unit = units[index]
        slot = Slot(index, unit, states, curves.up_to(unit.capacity_mw + reach_mw), hours)
        slot.energy_mwh = slot.energy_under(curves)
        return slot

    def place(slot: Slot) -> Curves:
        order.append(slot)
        after = curves.with_generator(slot.unit, slot.states)
        return (after if slot.share == 1 else curves.blend(after, slot.share)).trimmed()

    def attempted_hours(index: int) -> float:  # eq. 3.1
        return trial_mwh[index] / (units[index].capacity_mw * units[index].states.up or 1.0)

    def cheap_enough(index: int, rival: ThermalUnit) -> bool:
        unit = units[index]
        return not isinstance(unit, AssignedEnergyUnit) or unit.cost_per_mwh <= rival.cost_per_mwh

    queue = sorted(trial_mwh, key=lambda index: -round(attempted_hours(index), 9))
    thermal = [(index, unit) for index, unit in enumerate(units) if isinstance(unit, ThermalUnit)]
    for index, unit in sorted(thermal, key=lambda pair: pair[1].cost_per_mwh):
        for head in [waiting for waiting in queue if cheap_enough(waiting, unit)]:
            slot = here(head, units[head].states)
            if slot.energy_mwh > trial_mwh[head] + SLACK_MWH:
                break
            queue.remove(head)
            curves = place(slot)
        curves = place(here(index, unit.states_when_needed(curves.need, curves.calls_per_h)))
    for head in queue:
        slot = here(head, units[head].states)
        if slot.energy_mwh > limit_mwh[head]:
            slot.share, slot.energy_mwh = limit_mwh[head] / slot.energy_mwh, limit_mwh[head]
        curves = place(slot)
    return order, curves
