r"""The compiled search for a commitment: the units take turns to answer a price.

It is the alternating direction method of multipliers. With :math:`r_t` the load that is still
unmet in step :math:`t`, each unit in turn chooses its own schedule to minimise

.. math:: \text{its own cost} + \sum_t \left( \lambda_t r_t + \frac{\rho}{2} r_t^2 \right)

After each round the price :math:`\lambda_t` rises where load is unmet, and the penalty
:math:`\rho` grows, until supply meets the load. A reservoir's balance and a period's limit get a
price and a penalty in the same way. Time is counted in steps, so energy is in MW times steps.
"""

from typing import NamedTuple

import numpy as np

from hydrolab._checks import BoolArray, FloatArray, IntArray
from hydrolab._clip import clip
from hydrolab._compile import compilable, compiled
from hydrolab.ppc.hourly import Limited

#: Water is priced more slowly than power, or the two prices chase each other.
_WATER_PACE = 0.1
#: A reservoir's level spreads by a step in each turn, so stores get several turns in a round.
_STORE_TURNS = 3


class Thermal(NamedTuple):
    """The thermal units, by rising cost."""

    least_mw: FloatArray
    most_mw: FloatArray
    price: FloatArray
    start_cost: FloatArray
    stop_cost: FloatArray
    up_steps: IntArray
    down_steps: IntArray


class Demand(NamedTuple):
    """The load, and the ways in which it may be missed."""

    load_mw: FloatArray
    period: IntArray  # of each step
    curtailable_mw: FloatArray
    lost_price: float
    excess_price: float  # of output that nothing can take


@compiled
def cheapest_runs(units: Thermal, i: int, cost_on: FloatArray, on: BoolArray) -> None:
    """Fill ``on`` with the best schedule of unit ``i``, by dynamic programming.

    It pays ``cost_on`` in each step that it runs. It is on at first. A start keeps it on, and a
    stop keeps it off, for its least time or to the record's end.
    """
    steps, up, down = cost_on.size, units.up_steps[i], units.down_steps[i]
    start_cost, stop_cost = units.start_cost[i], units.stop_cost[i]
    end = steps + max(up, down)  # the steps past the record cost nothing
    # The least cost of the first t steps, if the unit is then on and free to stop, or off and free
    # to start. `running` is counted from `so_far`, the cost of running in every one of them.
    so_far, running, resting = np.empty(end + 1), np.empty(end + 1), np.empty(end + 1)
    so_far[0], running[0], resting[0] = 0.0, 0.0, np.inf
    for t in range(1, end + 1):
        so_far[t] = so_far[t - 1] + (cost_on[t - 1] if t <= steps else 0.0)
        started = resting[t - up] + start_cost - so_far[t - up] if t >= up else np.inf
        stopped = running[t - down] + stop_cost + so_far[t - down] if t >= down else np.inf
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
def _thermal_turns(
    units: Thermal,
    on: BoolArray,
    output_mw: FloatArray,
    unmet_mw: FloatArray,
    price: FloatArray,
    penalty: float,
) -> None:
    """Each thermal unit chooses when to run, and at what output."""
    cost_on, mw_per_price = np.empty(unmet_mw.size), 1 / penalty
    for i in range(len(on)):
        mw, own_price = output_mw[i], units.price[i]
        least_mw, most_mw = units.least_mw[i], units.most_mw[i]
        for t in range(mw.size):
            unmet_mw[t] += mw[t]
            wanted_mw = unmet_mw[t] + (price[t] - own_price) * mw_per_price
            mw[t] = clip(wanted_mw, least_mw, most_mw)
            cost_on[t] = penalty * mw[t] * (mw[t] / 2 - wanted_mw)
        if least_mw:  # a unit that can idle at no load never needs to stop
            cheapest_runs(units, i, cost_on, on[i])
        for t in range(mw.size):
            mw[t] *= on[i, t]
            unmet_mw[t] -= mw[t]


@compilable
def _limited_turn(
    units: Limited,
    i: int,
    water: tuple[FloatArray, FloatArray],
    period: IntArray,
    unmet_mw: FloatArray,
    price: FloatArray,
    penalty: float,
) -> None:
    """Move one unit's output, pumping and level, each to its best value given the rest.

    ``water`` says where the unit stands, in five rows by step and two by period. ``unbalanced`` is
    what the reservoir gains beyond what its flows explain, and ``overdrawn`` is output beyond a
    period's limit. Each of those two has a value, which is its price.
    """
    (output_mw, pump_mw, stored, unbalanced, value), (overdrawn, limit_value) = water
    eta, steps = units.efficiency[i], unmet_mw.size
    limit_penalty = penalty * overdrawn.size / steps
    for t in range(steps):
        rent = max(0.0, limit_value[period[t]] + limit_penalty * overdrawn[period[t]])
        pull = (price[t] - units.price[i] - rent - value[t]) / penalty + unmet_mw[t] - unbalanced[t]
        more = clip(pull / 2, -output_mw[t], units.most_mw[i] - output_mw[t])
        output_mw[t] += more
        unmet_mw[t] -= more
        overdrawn[period[t]] += more
        if not units.pump_mw[i]:
            continue
        unbalanced[t] += more

        pull = (eta * value[t] - price[t]) / penalty + eta * unbalanced[t] - unmet_mw[t]
        more = clip(pull / (1 + eta**2), -pump_mw[t], units.pump_mw[i] - pump_mw[t])
        pump_mw[t] += more
        unmet_mw[t] += more
        unbalanced[t] -= eta * more

        after = (t + 1) % steps
        pull = (value[after] - value[t]) / penalty + unbalanced[after] - unbalanced[t]
        more = clip(pull / 2, -stored[t], units.size[i] - stored[t])
        stored[t] += more
        unbalanced[t] += more
        unbalanced[after] -= more
    value += _WATER_PACE * penalty * unbalanced
    limit_value[:] = np.maximum(0.0, limit_value + _WATER_PACE * limit_penalty * overdrawn)


@compiled
def search(
    thermal: Thermal, limited: Limited, demand: Demand, penalties: FloatArray, pace: float
) -> BoolArray:
    """Whether each thermal unit is on in each step, after a round for each of ``penalties``."""
    shape = thermal.price.size, demand.load_mw.size
    on, output_mw = np.ones(shape, np.bool_), np.zeros(shape)
    unmet_mw, price, missed_mw = demand.load_mw.copy(), np.zeros(shape[1]), np.zeros(shape[1])
    count, periods = limited.limit.shape
    by_step, by_period = np.zeros((count, 5, shape[1])), np.zeros((count, 2, periods))
    by_period[:, 0] -= limited.limit  # with no output yet, each is overdrawn by minus its limit
    for penalty in penalties:
        _thermal_turns(thermal, on, output_mw, unmet_mw, price, penalty)
        for i, water in enumerate(zip(by_step, by_period)):  # noqa: B905 (Numba has no strict)
            for _ in range(_STORE_TURNS if limited.pump_mw[i] else 1):
                _limited_turn(limited, i, water, demand.period, unmet_mw, price, penalty)
        for t in range(shape[1]):  # last, load is lost or wind and sun are curtailed
            unmet_mw[t] += missed_mw[t]
            wanted_mw, spare_mw = unmet_mw[t] + price[t] / penalty, demand.curtailable_mw[t]
            lost_mw = max(0.0, wanted_mw - demand.lost_price / penalty)
            excess_mw = max(0.0, -wanted_mw - spare_mw - demand.excess_price / penalty)
            missed_mw[t] = lost_mw - clip(-wanted_mw, 0.0, spare_mw) - excess_mw
            unmet_mw[t] -= missed_mw[t]
            price[t] += pace * penalty * unmet_mw[t]
    return on
