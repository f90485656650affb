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
from hydrolab.ppc.curves import DURATION, EXCESS, FREQUENCY, Curves, choose_step
from hydrolab.ppc.load import Load
from hydrolab.ppc.loading import SLACK_MWH, first_pass
from hydrolab.ppc.units import StorageUnit, ThermalUnit


@dataclass(frozen=True, eq=False)
class FictitiousLoading:
    """The fictitious unit's energy (eq. 4.4), the unit that it splits, and each unit's energy."""

    complement_mwh: float
    split_unit: str
    energy_mwh: FloatArray


def complementary_level(store: StorageUnit, level_mwh: float, hours: float) -> float:
    r"""The fictitious unit's energy in MWh: what a pump that never stopped would draw in vain.

    .. math:: H = p\,C^c\,T - \frac{R}{\eta}

    Parameters
    ----------
    store
        Gives the pump's availability :math:`p`, its load :math:`C^c` in MW and the round-trip
        efficiency :math:`\eta`.
    level_mwh
        :math:`R`, the energy that the store is to discharge.
    hours
        :math:`T`.

    Returns
    -------
    float
        :math:`H`.

    References
    ----------
    Malik (1991), eq. 4.4.
    """
    return store.states.up * store.charging_mw * hours - level_mwh / store.efficiency


def without_pump(curves: Curves, store: StorageUnit, *, upward: bool = False) -> Curves:
    r"""Take a pump out of the curves again: a deconvolution.

    It solves these equations for :math:`F'` and :math:`f'`, one pump's width at a time:

    .. math:: F(x) = p F'(x - C^c) + q F'(x)

    .. math:: f(x) = p f'(x - C^c) + q f'(x) + q \mu \left[ F'(x - C^c) - F'(x) \right]

    Parameters
    ----------
    curves
        :math:`F` and :math:`f`, with the pump.
    store
        Gives the pump's load :math:`C^c` in MW, its availability :math:`p`, its forced outage
        rate :math:`q` and its repair rate :math:`\mu` per hour.
    upward
        Work up from the base, as the thesis does. That divides by the small :math:`q`, and errors
        explode. Working down from the tail divides by :math:`p`, and is stable.

    Returns
    -------
    Curves
        :math:`F'` and :math:`f'`.

    References
    ----------
    Malik (1991), eqs. 4.5 and 4.6.
    """
    points = curves.grid_points(store.charging_mw)
    up, down, repairs_per_h = store.states.up, store.states.down, store.states.down_repairs_per_h
    if len(points) > 1 or not (down if upward else up):
        raise InputError(f"{store.name} must lie on the grid, and be neither always up nor down.")
    width, _ = points[0]
    given, size = curves.values, curves.values.shape[1]
    found = np.zeros_like(given)
    if upward:
        # Below the knee the load is always exceeded, and the pump only adds its mean to the excess.
        knee = max(width, int(np.argmax(given[DURATION] < 1 - 1e-12)))
        found[:, :knee] = given[:, :knee]
        found[EXCESS, :knee] -= up * store.charging_mw
        for start in range(knee, size, width):
            end = min(start + width, size)
            here, lower = found[:, start:end], found[:, start - width : end - width]
            here[:] = (given[:, start:end] - up * lower) / down
            here[FREQUENCY] -= repairs_per_h * (lower[DURATION] - here[DURATION]) / down
    else:
        for end in range(size, width, -width):
            start = max(end - width, width)
            here, lower = found[:, start:end], found[:, start - width : end - width]
            lower[:] = (given[:, start:end] - down * here) / up
            lower[FREQUENCY] -= repairs_per_h * (lower[DURATION] - here[DURATION]) / up
    return replace(curves, values=found)


def load_with_fictitious_unit(
    units: Sequence[ThermalUnit],
    store: StorageUnit,
    level_mwh: float,
    load: Load,
    *,
    deconvolution: Literal["downward", "upward"] = "downward",
) -> FictitiousLoading:
    """The energies of thermal units that serve a load and pump for a store.

    Parameters
    ----------
    units, load
        The system. The load cannot be negative.
    store
        The store whose pump they drive.
    level_mwh
        The energy that the store is to discharge.
    deconvolution
        The direction in which the pump is taken out of the curves. ``"upward"`` is unstable.

    Returns
    -------
    FictitiousLoading
        Each unit's energy, and where the fictitious unit stands.

    References
    ----------
    Malik (1991), section 4.3.2.1.
    """
    if load.surplus_mwh:
        raise InputError("The fictitious unit cannot take a negative load: use production_cost.")
    step_mw = choose_step([*units, store], load, None)
    below_mw = sum(unit.capacity_mw for unit in units) + 2 * store.charging_mw
    curves = Curves.of_load(load, step_mw, Conventions(), below_mw)
    order, _ = first_pass(units, curves, load.hours, {}, {})
    curves = curves.up_to(float(load.level_mw.max()) + store.charging_mw).with_pump(store)
    margin = round(store.charging_mw / step_mw) + 1  # the shift left these points without values
    curves = replace(curves, values=curves.values[:, margin:], zero=curves.zero - margin)

    complement_mwh = complementary_level(store, level_mwh, load.hours)
    energy_mwh, split_unit = np.zeros(len(units)), None
    for slot in order:
        energy_mwh[slot.index] = slot.energy_under(curves)
        curves = curves.with_generator(slot.unit, slot.states)
        if split_unit is None:  # try the fictitious unit after this one
            without = without_pump(curves, store, upward=deconvolution == "upward")
            given_back_mwh = load.hours * (curves.remaining_mw - without.remaining_mw)
            if given_back_mwh <= complement_mwh + SLACK_MWH:
                energy_mwh[slot.index] -= complement_mwh - given_back_mwh
                curves, split_unit = without, slot.unit.name
    if split_unit is None or level_mwh < 0:
        raise InputError(f"These units cannot pump {level_mwh:g} MWh into {store.name}.")
    return FictitiousLoading(complement_mwh, split_unit, energy_mwh)
