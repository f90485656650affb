"""Giving assigned-energy units the rest of their energy (Malik 1991, sections 3.2.1 and 5.1.3)."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from hydrolab.ppc.loading import Energies, Increment, Slot, take, thermal_below
from hydrolab.ppc.units import AssignedEnergyUnit


def _increments(order: Sequence[Slot], cluster: Sequence[Slot]) -> Iterator[Increment]:
    """What each thermal unit below would lose to the whole cluster."""
    for slot in thermal_below(order, cluster[0]):
        curves = slot.curves
        for member in cluster:
            curves = curves.with_generator(member.unit, member.states)
        yield Increment.of(slot, curves)


def _off_load(order: Sequence[Slot], cluster: Sequence[Slot], limit: Energies) -> None:
    """Move a cluster down the order until its energy is used. What is left over is spilled."""
    short = [max(0.0, limit[member.index] - member.energy_mwh) for member in cluster]
    for taken in take(_increments(order, cluster), sum(short)):
        for member, own in zip(cluster, short, strict=True):
            member.energy_mwh += taken.energy_mwh * own / sum(short)
            member.off_loads.append(taken)


def use_assigned_energy(order: Sequence[Slot], limit: Energies, clustering: str) -> None:
    """Off-load thermal units until each assigned-energy unit has generated its ``limit``.

    Parameters
    ----------
    order
        The loading order. Its slots are modified.
    limit
        Each unit's energy in MWh, by its index.
    clustering
        ``"none"`` is the final algorithm, which moves a unit at a time. ``"proper"`` moves
        adjacent units as one cluster. ``"improper"`` is the fault that section 3.2.1 describes: a
        cluster leaves as soon as it has two members, and the units that it leaves behind trim
        their energy from the thermal unit below.

    References
    ----------
    Malik (1991), sections 3.2.1 and 5.1.3.
    """
    for _, adjacent in groupby(order, lambda slot: (type(slot.unit), slot.cost_per_mwh)):
        members = [slot for slot in adjacent if isinstance(slot.unit, AssignedEnergyUnit)]
        if clustering == "none" or not members:
            for member in members:
                _off_load(order, [member], limit)
            continue
        size = len(members) if clustering == "proper" else 2
        _off_load(order, members[:size], limit)
        for member in members[size:]:
            if below := thermal_below(order, member):
                nearest = below[0]
                trimmed = min(limit[member.index] - member.energy_mwh, nearest.energy_mwh)
                nearest.energy_mwh -= trimmed
                member.energy_mwh += trimmed
