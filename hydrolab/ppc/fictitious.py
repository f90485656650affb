"""Charging by way of a fictitious assigned-energy unit (Malik 1991, section 4.3.2.1).

The pump is added to the load for the whole period. A fictitious unit then gives back the energy
that is not wanted, and is loaded by taking the pump out again. ``production_cost`` reaches the
same energies without that deconvolution (section 4.3.2.2).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.ppc.conventions import Conventions
from hydrolab.ppc.curves import Curves, choose_step
from hydrolab.ppc.load import Load
from hydrolab.ppc.loading import SLACK_MWH, first_pass
from hydrolab.ppc.units import StorageUnit, ThermalUnit


@dataclass(frozen=True, eq=False)
class FictitiousLoading:
    """The fictitious unit's energy (eq. 4.4), the unit that it splits, and each unit's energy."""

    complement_mwh: float
    split_unit: str
    energy_mwh: FloatArray


def without_pump(curves: Curves, store: StorageUnit, *, upward: bool = False) -> Curves:
    """Solve eqs. 4.5 and 4.6 for the curves without the pump.

    Working down from the tail divides by the availability, and is stable. Working ``upward``
    from the base, as the thesis does, divides by the forced outage rate, and errors explode.
    """
    (steps, _), *between = curves.grid_points(store.charging_mw)
    up, _, down, _, repairs = store.states
    if between or not (down if upward else up):
        raise InputError(f"{store.name} must lie on the grid, and be neither always up nor down.")
    given = curves.values
    found = np.zeros_like(given)
    if upward:
        first = max(steps, int(np.argmax(given[0] < 1 - 1e-12)))
        found[:, :first] = given[:, :first] - [[0], [0], [up * store.charging_mw]]
        blocks = [(i, min(i + steps, given.shape[1])) for i in range(first, given.shape[1], steps)]
    else:
        blocks = [(max(i - steps, steps), i) for i in range(given.shape[1], steps, -steps)]
    for start, end in blocks:
        here, lower = found[:, start:end], found[:, start - steps : end - steps]
        unknown, known, own, other = (here, lower, down, up) if upward else (lower, here, up, down)
        unknown[:] = (given[:, start:end] - other * known) / own
        unknown[1] -= repairs * (lower[0] - here[0]) / own
    return replace(curves, values=found)


def load_with_fictitious_unit(
    units: Sequence[ThermalUnit],
    store: StorageUnit,
    level_mwh: float,
    load: Load,
    *,
    deconvolution: Literal["downward", "upward"] = "downward",
) -> FictitiousLoading:
    """Energies of thermal ``units`` that serve the load and pump enough to store ``level_mwh``."""
    step_mw, hours = choose_step([*units, store], load, None), load.hours
    order, _ = first_pass(units, load, step_mw, Conventions(), {}, {})
    complement = store.states.up * store.charging_mw * hours - level_mwh / store.efficiency
    below_mw = sum(unit.capacity_mw for unit in units) + 2 * store.charging_mw
    curves = Curves.of_load(load, step_mw, Conventions(), below_mw)
    curves = curves.up_to(float(load.level_mw.max()) + store.charging_mw).with_pump(store)
    margin = round(store.charging_mw / step_mw) + 1  # the shift left these points without values
    curves = replace(curves, values=curves.values[:, margin:], zero=curves.zero - margin)
    energy, split = np.zeros(len(units)), None
    for slot in order:
        energy[slot.index] = slot.energy_under(curves)
        curves = curves.with_generator(slot.unit, slot.states)
        if split is None:
            without = without_pump(curves, store, upward=deconvolution == "upward")
            generated = hours * (curves.remaining_mw - without.remaining_mw)
            if generated <= complement + SLACK_MWH:
                energy[slot.index] -= complement - generated
                curves, split = without, slot.unit.name
    if split is None or level_mwh < 0:
        raise InputError(f"These units cannot pump {level_mwh:g} MWh into {store.name}.")
    return FictitiousLoading(complement, split, energy)
