"""Generation control: sharing the set-point among the units that are online.

The plant's set-point is :math:`SP`. Unit :math:`i` gives a power :math:`P_i` in MW, and at the head
:math:`h` that takes a flow :math:`Q_i(P_i, h)` in m³/s.
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from hydrolab._checks import BoolArray, FloatArray, IntArray
from hydrolab.dispatch._bands import is_zone
from hydrolab.dispatch._duty import Duty
from hydrolab.dispatch._nodes import Nodes, flow_table
from hydrolab.dispatch._search import search
from hydrolab.dispatch.plant import Plant, Status
from hydrolab.dispatch.schedule import Schedule

_STEPS_AT_ONCE = 1024
_HALVINGS = 50  # of the interval that holds the equal share
_TIE_BREAK = 1e-7  # each unit's flow counts this much more than the last's, so ties go to the first


def dispatch(
    plant: Plant,
    setpoint_mw: ArrayLike,
    head_m: ArrayLike,
    status: ArrayLike = Status.GENERATING,
    *,
    base_mw: ArrayLike | None = None,
    step_s: float = 600.0,
) -> Schedule:
    r"""The report's three priorities of generation control, solved to the global optimum.

    At each step the units meet the set-point, or come as near to it as they can. Of those
    loadings, the ones with the fewest units in an exclusion zone are kept. Of those, the answer is
    the one that uses the least water:

    .. math:: \min \sum_i Q_i(P_i, h) \quad \text{subject to} \quad \sum_i P_i = SP

    A unit crosses its zone for any saving of water. ``stay_below_zones`` adds the report's rule
    against that.

    Parameters
    ----------
    plant
        The units, with their curves, limits and zones.
    setpoint_mw
        :math:`SP` at each step, in MW.
    head_m
        :math:`h` in metres: one value, or one for each step.
    status
        A ``Status``, or true for online: one value, one for each unit, or one for each step and
        unit.
    base_mw
        The power of the units that are base-loaded, in MW, shaped like ``status``.
    step_s
        The length of a step, in seconds.

    Returns
    -------
    Schedule
        Each unit's power and flow at each step.

    References
    ----------
    Bechtel and Fabbri (2014), section 5.2.

    Examples
    --------
    The least water comes from loading a few units heavily and the rest lightly.

    >>> from hydrolab.datasets.bechtel2014 import HEAD_M, yellowtail
    >>> best = dispatch(yellowtail(), 120, HEAD_M)
    >>> best.unit_mw.round(1)
    array([[ 4. , 55.3,  4. , 56.7]])
    >>> round(100 * best.mean_efficiency, 1)
    84.8
    """
    duty = Duty.of(plant, setpoint_mw, head_m, status, base_mw, step_s).decided()
    return duty.schedule(*best_loading(duty))


def stay_below_zones(
    plant: Plant,
    setpoint_mw: ArrayLike,
    head_m: ArrayLike,
    status: ArrayLike = Status.GENERATING,
    *,
    base_mw: ArrayLike | None = None,
    step_s: float = 600.0,
) -> Schedule:
    r"""Generation control that sends a unit across its zone only when the others are full.

    This is ``dispatch`` with one more priority ahead of water. Of the loadings that meet the
    set-point and keep out of the zones, it takes those with the fewest zones below the units,

    .. math:: \min \sum_i n_i(P_i)

    where :math:`n_i` counts the zones of unit :math:`i` that lie below its power :math:`P_i`.
    Units cross in order of ``priority``, and then in the plant's order. The load is then shared
    for the least water. A step at which no loading avoids the zones is left to ``dispatch``.

    The report states the rule for a rising load. We apply it at each step with no memory, so a
    unit comes back below its zone as soon as it can. The order is our reading of Table 5.

    Parameters
    ----------
    plant, setpoint_mw, head_m, status, base_mw, step_s
        As in ``dispatch``.

    Returns
    -------
    Schedule
        ``proven`` is false, since this rule does not seek the least water.

    References
    ----------
    Bechtel and Fabbri (2014), section 2.

    Examples
    --------
    Below their zones, Yellowtail's first two units can give 15 and 17.4 MW.

    >>> from hydrolab.datasets.bechtel2014 import HEAD_M, yellowtail
    >>> two_online = [True, True, False, False]
    >>> stay_below_zones(yellowtail(), [32.4, 70], HEAD_M, two_online).unit_mw.round(1)
    array([[15. , 17.4,  0. ,  0. ],
           [52.6, 17.4,  0. ,  0. ]])
    """
    duty = Duty.of(plant, setpoint_mw, head_m, status, base_mw, step_s).decided()
    bands, avoidable = _lowest_bands(duty)
    power = np.empty(duty.status.shape)
    power[avoidable], _ = load_bands(duty.at(avoidable), bands[avoidable])
    power[~avoidable], _ = best_loading(duty.at(~avoidable))
    return duty.schedule(power, proven=False)


def equal_loading(
    plant: Plant,
    setpoint_mw: ArrayLike,
    head_m: ArrayLike,
    status: ArrayLike = Status.GENERATING,
    *,
    base_mw: ArrayLike | None = None,
    step_s: float = 600.0,
) -> Schedule:
    r"""Standard practice: the same power from each unit online, whatever the zones.

    With :math:`n` units online and a plant set-point :math:`SP`,

    .. math:: P_i = \frac{SP}{n}

    A unit that cannot give its share stays at its limit, and the others share the difference.

    Parameters
    ----------
    plant, setpoint_mw, head_m, status, base_mw, step_s
        As in ``dispatch``.

    Returns
    -------
    Schedule
        Each unit's power and flow at each step.

    References
    ----------
    Bechtel and Fabbri (2014), eq. 2.

    Examples
    --------
    >>> from hydrolab.datasets.bechtel2014 import HEAD_M, yellowtail
    >>> equal_loading(yellowtail(), 120, HEAD_M, [True, True, True, False]).unit_mw.round(1)
    array([[40., 40., 40.,  0.]])
    """
    duty = Duty.of(plant, setpoint_mw, head_m, status, base_mw, step_s).decided()
    least, most = duty.range_mw * duty.wet
    low, high = np.zeros(len(most)), most.max(axis=1)
    for _ in range(_HALVINGS):
        share = (low + high) / 2
        short = np.clip(share[:, None], least, most).sum(axis=1) < duty.target_mw
        low, high = np.where(short, share, low), np.where(short, high, share)
    return duty.schedule(np.clip(low[:, None], least, most), proven=False)


def best_loading(duty: Duty) -> tuple[FloatArray, BoolArray]:
    """The turbines' powers by the three priorities, and the steps at which they are proven."""
    power, proven = _load_within(duty, duty.clear_of_zones)
    stuck = np.isnan(power[:, 0])
    power[stuck], proven[stuck] = _load_within(duty.at(stuck))

    doubtful = np.flatnonzero(stuck & ~proven)
    if doubtful.size:  # the search was cut short, so settle the zones by another way
        part = duty.at(doubtful)
        fewest = np.array([_fewest_zones(part, step) for step in range(doubtful.size)])
        too_many = is_zone(part.bands_at(power[doubtful])).sum(axis=1) > is_zone(fewest).sum(axis=1)
        worse = np.isnan(power[doubtful, 0]) | too_many
        power[doubtful[worse]], _ = load_bands(part.at(worse), fewest[worse])
    _put_in_order(duty, power)
    return power, proven


def _load_within(
    duty: Duty, allowed: BoolArray | bool = True, nearest: bool = False
) -> tuple[FloatArray, BoolArray]:
    """The best loading in the bands that are ``allowed`` by step, unit and band.

    A target beyond them gives NaN. With one band to a unit, ``nearest`` gives their most or least.
    """
    power, proven = np.empty(duty.status.shape), np.empty(len(duty.status), bool)
    allowed = np.broadcast_to(allowed, (*power.shape, len(duty.every_band)))
    for start in range(0, len(power), _STEPS_AT_ONCE):
        steps = slice(start, start + _STEPS_AT_ONCE)
        part = duty.at(steps)
        table, target = flow_table(part, allowed[steps]), part.target_mw
        table.cost[:] *= 1 + _TIE_BREAK * table.unit
        if nearest:
            target = np.clip(target, *part.band_mw.sum(axis=(2, 3), where=allowed[steps]))
        power[steps], proven[steps] = search(table, target)
    return power, proven


def _fewest_zones(duty: Duty, step: int) -> IntArray:
    """A band for each unit that reaches one step's target with the fewest units inside a zone.

    This is an integer program, with a yes or no for each band that a unit can be in.
    """
    usable = ~np.isnan(duty.band_mw[0, step])
    unit, column = np.nonzero(usable)
    band, (low, high) = duty.every_band[column], duty.band_mw[:, step, usable]
    one_each = (unit == np.arange(len(usable))[:, None], 1, 1)
    reaches = [(low, -np.inf, duty.target_mw[step]), (high, duty.target_mw[step], np.inf)]
    chosen = scipy.optimize.milp(is_zone(band), integrality=1, constraints=[one_each, *reaches])
    return band[chosen.x > 0.5]


def load_bands(duty: Duty, bands: IntArray) -> tuple[FloatArray, BoolArray]:
    """The best loading with each unit in its given band, and the steps that are proven."""
    power, proven = _load_within(duty, bands[:, :, None] == duty.every_band, nearest=True)
    for band in duty.every_band:
        _put_in_order(duty, power, among=bands == band)
    return power, proven


def _put_in_order(duty: Duty, power_mw: FloatArray, among: BoolArray | bool = True) -> None:
    """Give the first of identical units the most load, so that they do not trade places."""
    kinds = [(u.curve, u.capacity_mw, u.min_mw, u.zones) for u in duty.plant.units]
    for first in {kinds.index(kind) for kind in kinds if kinds.count(kind) > 1}:
        alike = np.array([kind == kinds[first] for kind in kinds])
        free = alike & among & (duty.status == Status.GENERATING)
        falling = -np.sort(np.where(free, -power_mw, np.nan), axis=1)
        power_mw[free] = falling[~np.isnan(falling)]


def _lowest_bands(duty: Duty) -> tuple[IntArray, BoolArray]:
    """Each unit's band by the rule, and the steps at which the zones can be avoided at all.

    The search is that of ``dispatch``, with a flat cost for each band in place of its flow.
    """
    ends_mw = np.where(duty.clear_of_zones, duty.band_mw, np.nan)
    mw = np.moveaxis(ends_mw, 0, -1)  # a band's two ends are its only nodes
    unit, column, _ = np.indices(mw.shape[1:]).reshape(3, -1)
    band = duty.every_band[column]
    cost = _crossing_weights(duty.plant)[unit] * (band.clip(min=0) // 2)  # for each zone below
    table = Nodes(mw.reshape(len(mw), -1), np.tile(cost, (len(mw), 1)), unit, band)
    power, _ = search(table, duty.target_mw)
    return duty.bands_at(power), ~np.isnan(power[:, 0])


def _crossing_weights(plant: Plant) -> FloatArray:
    """What being above a zone costs each unit: 1, and a premium that rises down the order.

    The premiums add up to less than one crossing, so they only choose between equal counts.
    """
    order = np.argsort([unit.priority for unit in plant.units], kind="stable")
    rank = np.argsort(order)
    zones = sum(len(unit.zones) for unit in plant.units)
    return 1 + rank / (len(rank) * zones + 1)
