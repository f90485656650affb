"""Capacity credit: the load that a new unit lets a system carry at unchanged risk."""

from collections.abc import Callable, Sequence

from hydrolab._errors import InputError
from hydrolab.ppc.costing import reliability
from hydrolab.ppc.load import Load
from hydrolab.ppc.units import Unit


def _unserved_mwh(units: Sequence[Unit], load: Load) -> float:
    return reliability(units, load).eue_mwh


def capacity_credit(
    units: Sequence[Unit],
    added: Unit,
    load: Load,
    *,
    risk: Callable[[Sequence[Unit], Load], float] = _unserved_mwh,
) -> float:
    """The constant load in MW that ``added`` can take on before the risk is what it was.

    Parameters
    ----------
    units, load
        The system as it is.
    added
        The new unit.
    risk
        Measures a system's risk. By default it is the unserved energy from the curves, with the
        load as one period. That ignores the order of the hours, which flatters a small store. For
        one, pass a function built on :func:`simulate` with a fixed seed.

    Examples
    --------
    >>> from hydrolab.ppc import ThermalUnit
    >>> old, new = ThermalUnit("old", 100, 0.1), ThermalUnit("new", 20, 0.25)
    >>> round(capacity_credit([old], new, Load.from_series([50])))
    15
    """
    from scipy.optimize import brentq

    target, most = risk(units, load), added.capacity_mw
    if target <= 0:
        raise InputError("The system has no risk of losing load, so no credit can be measured.")

    def excess(mw: float) -> float:
        return risk([*units, added], load.raised(mw)) - target

    if excess(0.0) >= 0:
        return 0.0
    if excess(most) <= 0:
        return most
    return float(brentq(excess, 0.0, most, xtol=1e-3 * most))
