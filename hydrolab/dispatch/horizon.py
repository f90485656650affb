"""Commitment and loading over a horizon, with a price on starts and zone crossings."""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, IntArray
from hydrolab._errors import InputError
from hydrolab.dispatch._bands import OFF, is_zone
from hydrolab.dispatch._costs import Costs
from hydrolab.dispatch._duty import Duty
from hydrolab.dispatch._nodes import SLACK_MW, Nodes, flow_table
from hydrolab.dispatch._priority_list import by_priority_list
from hydrolab.dispatch._search import search
from hydrolab.dispatch._sequence import cheapest
from hydrolab.dispatch.loading import load_bands
from hydrolab.dispatch.plant import Plant, Status
from hydrolab.dispatch.prices import Prices
from hydrolab.dispatch.schedule import Schedule

EXACT_UNITS = 6
_MAX_TABLE = 40_000_000  # steps times patterns
#: Costs are counted in whole grains, each this share of a step at full load, so that rounding error
#: cannot break a tie between identical units. A few grains on every move then favour staying put.
_GRAIN, _GRAINS_A_MOVE = 1e-8, 16


def commit(
    plant: Plant,
    setpoint_mw: ArrayLike,
    head_m: ArrayLike,
    status: ArrayLike = Status.AUTO,
    *,
    prices: Prices | None = None,
    base_mw: ArrayLike | None = None,
    step_s: float = 600.0,
) -> Schedule:
    r"""Choose which units run and how they are loaded, knowing every set-point in advance.

    The priorities are those of ``dispatch``, over the whole horizon, with the cost of water,
    starts and crossings in place of water alone:

    .. math:: \min\ w \sum_t Q_t \Delta t + c_s N_\text{starts} + c_x N_\text{crossings}

    This goes beyond the report, which leaves a maintenance cost for later work. The first step is
    free: it pays for no start and no crossing. Where a zone cannot be avoided, passing each of its
    edges is priced as half a crossing.

    Up to six units the answer is the optimum, unless least times of many steps make the search too
    large: they are then lengthened a little. Above six, units start in a fixed order, only the
    number running is optimised, and each step is loaded for water alone. In both of those cases
    ``proven`` is false.

    Parameters
    ----------
    plant, setpoint_mw, head_m, base_mw, step_s
        As in ``dispatch``. The plant's flow in a step of :math:`\Delta t` is :math:`Q_t`.
    status
        Units whose status is ``AUTO`` are chosen, and keep their least up and down times. Every
        other status is kept as given, so a fixed commitment prices crossings alone.
    prices
        The value of water :math:`w`, and the prices of a start :math:`c_s` and of a crossing
        :math:`c_x`. By default only water costs anything.

    Returns
    -------
    Schedule
        Each unit's status, power and flow at each step.

    Examples
    --------
    A dip of half an hour is worth a stop only if starts are cheap.

    >>> from hydrolab.datasets.bechtel2014 import HEAD_M, yellowtail
    >>> dip = [120, 60, 60, 60, 120]
    >>> int(commit(yellowtail(), dip, HEAD_M).starts.sum())
    1
    >>> int(commit(yellowtail(), dip, HEAD_M, prices=Prices(start_cost=500)).starts.sum())
    0
    """
    duty = Duty.of(plant, setpoint_mw, head_m, status, base_mw, step_s)
    costs = Costs(duty, prices or Prices())
    if len(plant.units) > EXACT_UNITS:
        return by_priority_list(duty, costs)

    grain, proven = _GRAIN * costs.full_load, True
    for strict in (True, False):  # first with no unit in a zone and no needless miss
        bands = [np.arange(OFF, 2 * len(unit.zones) + 1) for unit in plant.units]
        if strict:
            bands = [own[~is_zone(own)] for own in bands]
        cost = _pattern_costs(duty, bands, costs, strict)
        np.round(cost / grain, out=cost)
        moves = [
            np.round(costs.of_move(own[:, None], own, i) / grain)
            + _GRAINS_A_MOVE * (own[:, None] != own)
            for i, own in enumerate(bands)
        ]
        modes, exact = cheapest(cost, moves, duty.least_steps)
        proven &= exact
        if modes is not None:
            chosen = np.column_stack([own[modes[:, i]] for i, own in enumerate(bands)])
            fixed = duty.running(chosen != OFF)
            power, loaded_best = load_bands(fixed, chosen)
            return fixed.schedule(power, loaded_best & proven)
    raise InputError("The given statuses leave no way to keep the least up and down times.")


def _pattern_costs(duty: Duty, bands: list[IntArray], costs: Costs, strict: bool) -> FloatArray:
    """What each step costs in each pattern, a band for each unit, loaded for the least water.

    ``strict`` rules out the patterns that miss a set-point by more than must be.
    """
    steps, shape = len(duty.status), tuple(len(own) for own in bands)
    if steps * math.prod(shape) > _MAX_TABLE:
        raise InputError(
            f"{steps:,} steps are too many to commit this plant exactly. Plan "
            f"{_MAX_TABLE // math.prod(shape):,} steps at a time, or use longer steps."
        )
    table = flow_table(duty, ~is_zone(duty.every_band) if strict else True)
    unavoidable_mw = _least_miss_mw(duty)
    cost = np.full((steps, math.prod(shape)), np.inf)
    for column, pattern in enumerate(map(np.array, itertools.product(*bands))):
        least, most = duty.band_mw[:, :, range(len(bands)), pattern].sum(axis=2)
        target = np.clip(duty.wanted_mw, least, most)
        miss_mw = abs(duty.wanted_mw - target) - unavoidable_mw
        at = np.flatnonzero(miss_mw <= (SLACK_MW if strict else np.inf))
        if not at.size:
            continue
        own = table.band == pattern[table.unit]
        cells = np.ix_(at, own)
        nodes = Nodes(table.mw[cells], table.cost[cells], table.unit[own], table.band[own])
        power, _ = search(nodes, target[at])
        flow_m3s = sum(
            unit.curve.flow_m3s(power[:, i], duty.head_m[at])
            for i, unit in enumerate(duty.plant.units)
            if pattern[i] != OFF
        )
        cost[at, column] = costs.of_step(np.asarray(flow_m3s), is_zone(pattern).sum(), miss_mw[at])
    return cost.reshape(steps, *shape)


def _least_miss_mw(duty: Duty) -> FloatArray:
    """By how much the best choice of units misses each set-point."""
    choices = map(duty.running, itertools.product((False, True), repeat=len(duty.plant.units)))
    return np.min([abs(each.wanted_mw - each.target_mw) for each in choices], axis=0)
