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

    The risk is the analytic unserved energy, with the load as one period. That ignores the order
    of the hours, which flatters a small store: for one, pass a ``risk`` built on ``simulate``
    with a fixed seed.
    """
    from scipy.optimize import brentq

    target, most = risk(units, load), added.capacity_mw
    if target <= 0:
        raise InputError("The system has no risk of losing load, so no credit can be measured.")

    def excess(mw: float) -> float:
        return risk([*units, added], load.raised(mw)) - target

    if excess(0.0) >= 0:
        return 0.0
    return most if excess(most) <= 0 else float(brentq(excess, 0.0, most, xtol=1e-3 * most))
