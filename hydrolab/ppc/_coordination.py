r"""The compiled search for a commitment: the units take turns to answer a price.

It is the alternating direction method of multipliers. With :math:`r_t` the load that is still
unmet in step :math:`t`, each unit in turn chooses its own schedule to minimise

.. math:: \text{its own cost} + \sum_t \left( \lambda_t r_t + \frac{\rho}{2} r_t^2 \right)

After each round the price :math:`\lambda_t` rises where load is unmet, and the penalty
:math:`\rho` grows, until supply meets the load. A reservoir's balance and a period's limit get a
price and a penalty in the same way. Time is counted in steps, so energy is in MW times steps.

The units are records: the thermal ones from ``commitment``, and the others from ``hourly``.
"""

from typing import NamedTuple

import numpy as np

from hydrolab._checks import BoolArray, FloatArray, IntArray
from hydrolab._clip import clip
from hydrolab._compile import compilable, compiled

#: Water is priced more slowly than power, or the two prices chase each other.
_WATER_PACE = 0.1
#: A reservoir's level spreads by a step in each turn, so stores get several turns in a round.
_STORE_TURNS = 3

#: What every unit answers: the unmet load (MW) and the price in each step, and the penalty.
_Market = tuple[FloatArray, FloatArray, float]


class Demand(NamedTuple):
    """The load, and the ways in which it may be missed."""

    load_mw: FloatArray
    period: IntArray  # of each step
    curtailable_mw: FloatArray
    lost_price: float
    excess_price: float  # of output that nothing can take


@compiled
def cheapest_runs(unit: np.record, cost_on: FloatArray, on: BoolArray) -> None:
    """Fill ``on`` with the best schedule of a thermal unit, by dynamic programming.

    It pays ``cost_on`` in each step that it runs. It is on at first. A start keeps it on, and a
    stop keeps it off, for its least time or to the record's end.
    """
    steps, up, down = cost_on.size, unit.up_steps, unit.down_steps
    end = steps + max(up, down)  # the steps past the record cost nothing
    # The least cost of the first t steps, if the unit is then on and free to stop, or off and free
    # to start. `running` is counted from `so_far`, the cost of running in every one of them.
    so_far, running, resting = np.empty(end + 1), np.empty(end + 1), np.empty(end + 1)
    so_far[0], running[0], resting[0] = 0.0, 0.0, np.inf
    for t in range(1, end + 1):
        so_far[t] = so_far[t - 1] + (cost_on[t - 1] if t <= steps else 0.0)
        started = resting[t - up] + unit.start_cost - so_far[t - up] if t >= up else np.inf
        stopped = running[t - down] + unit.stop_cost + so_far[t - down] if t >= down else np.inf
        running[t], resting[t] = min(running[t - 1], started), min(resting[t - 1], stopped)

    t, is_on = end, running[end] + so_far[end] <= resting[end]
    while t > 0:
        best, switch_steps = (running, up) if is_on else (resting, down)
        last = t
        while t > 0 and best[t] == best[t - 1]:
            t -= 1
        t = max(0, t - switch_steps)
        on[t:last] = is_on
        is_on = not is_on


@compilable
def _thermal_turn(unit: np.record, on: BoolArray, mw: FloatArray, market: _Market) -> None:
    """One thermal unit chooses when to run, and at what output."""
    unmet_mw, price, penalty = market
    cost_on, mw_per_price = np.empty(mw.size), 1 / penalty
    own_price, least_mw, most_mw = unit.price, unit.least_mw, unit.most_mw
    for t in range(mw.size):
        unmet_mw[t] += mw[t]
        wanted_mw = unmet_mw[t] + (price[t] - own_price) * mw_per_price
        mw[t] = clip(wanted_mw, least_mw, most_mw)
        cost_on[t] = penalty * mw[t] * (mw[t] / 2 - wanted_mw)
    if least_mw:  # a unit that can idle at no load never needs to stop
        cheapest_runs(unit, cost_on, on)
    for t in range(mw.size):
        mw[t] *= on[t]
        unmet_mw[t] -= mw[t]


@compilable
def _limited_turn(
    unit: np.record, by_step: FloatArray, by_period: FloatArray, period: IntArray, market: _Market
) -> None:
    """Move one unit's output, pumping and level, each to its best value given the rest.

    Where it stands is in the rows of ``by_step`` and ``by_period``. ``unbalanced`` is what the
    reservoir gains beyond what its flows explain, and ``overdrawn`` is output beyond a period's
    limit. Each of those two has a price: ``value`` and ``limit_value``.
    """
    output_mw, pump_mw, stored, unbalanced, value = by_step
    overdrawn, limit_value = by_period
    unmet_mw, price, penalty = market
    eta, steps = unit.efficiency, unmet_mw.size
    limit_penalty = penalty * overdrawn.size / steps
    for t in range(steps):
        rent = max(0.0, limit_value[period[t]] + limit_penalty * overdrawn[period[t]])
        pull = (price[t] - unit.price - rent - value[t]) / penalty + unmet_mw[t] - unbalanced[t]
        more = clip(pull / 2, -output_mw[t], unit.most_mw - output_mw[t])
        output_mw[t] += more
        unmet_mw[t] -= more
        overdrawn[period[t]] += more
        if not unit.pump_mw:
            continue
        unbalanced[t] += more

        pull = (eta * value[t] - price[t]) / penalty + eta * unbalanced[t] - unmet_mw[t]
        more = clip(pull / (1 + eta**2), -pump_mw[t], unit.pump_mw - pump_mw[t])
        pump_mw[t] += more
        unmet_mw[t] += more
        unbalanced[t] -= eta * more

        after = (t + 1) % steps
        pull = (value[after] - value[t]) / penalty + unbalanced[after] - unbalanced[t]
        more = clip(pull / 2, -stored[t], unit.full - stored[t])
        stored[t] += more
        unbalanced[t] += more
        unbalanced[after] -= more
    for t in range(steps):
        value[t] += _WATER_PACE * penalty * unbalanced[t]
    for k in range(overdrawn.size):
        limit_value[k] = max(0.0, limit_value[k] + _WATER_PACE * limit_penalty * overdrawn[k])


@compiled
def search(
    thermal: np.ndarray, limited: np.ndarray, demand: Demand, penalties: FloatArray, pace: float
) -> BoolArray:
    """Whether each thermal unit is on in each step, after a round for each of ``penalties``."""
    steps, periods = demand.load_mw.size, demand.period[-1] + 1
    on, output_mw = np.ones((len(thermal), steps), np.bool_), np.zeros((len(thermal), steps))
    unmet_mw, price, missed_mw = demand.load_mw.copy(), np.zeros(steps), np.zeros(steps)
    by_step, by_period = np.zeros((len(limited), 5, steps)), np.zeros((len(limited), 2, periods))
    for i in range(len(limited)):  # with no output yet, the whole of each limit is left
        for k, count in enumerate(np.bincount(demand.period)):
            by_period[i, 0, k] = -limited[i].limit_mw * count
    for penalty in penalties:
        market = unmet_mw, price, penalty
        for i, unit in enumerate(thermal):
            _thermal_turn(unit, on[i], output_mw[i], market)
        for i, other in enumerate(limited):
            for _ in range(_STORE_TURNS if other.pump_mw else 1):
                _limited_turn(other, by_step[i], by_period[i], demand.period, market)
        for t in range(steps):  # last, load is lost or wind and sun are curtailed
            unmet_mw[t] += missed_mw[t]
            wanted_mw, spare_mw = unmet_mw[t] + price[t] / penalty, demand.curtailable_mw[t]
            lost_mw = max(0.0, wanted_mw - demand.lost_price / penalty)
            excess_mw = max(0.0, -wanted_mw - spare_mw - demand.excess_price / penalty)
            missed_mw[t] = lost_mw - clip(-wanted_mw, 0.0, spare_mw) - excess_mw
            unmet_mw[t] -= missed_mw[t]
            price[t] += pace * penalty * unmet_mw[t]
    return on
