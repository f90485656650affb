"""A dynamic programme over the running total of power, for steps that the search cannot finish."""

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab._compile import compilable, compiled
from hydrolab.dispatch._hulls import Loading
from hydrolab.dispatch._nodes import SLACK_MW, Nodes, ends_by_unit

BUCKETS = 400
#: A total may end this far from the target, to be settled afterwards: the larger of a share of the
#: totals' range and a share of the widest unit's.
MARGIN_OF_SPAN, MARGIN_OF_UNIT = 1 / 100, 1 / 16
GAP_FACTOR = 1.5  # nodes are kept up to this many times the gap between the best cost and the bound
USUAL_PRICES = 3  # an incremental cost over this many times the mean one is that of a zone


@compiled
def improve(
    nodes: Nodes, target_mw: float, power_mw: FloatArray, best: float, bound: Loading
) -> None:
    """Replace ``power_mw``, which costs ``best``, if a cheaper loading is found.

    Units are added one at a time, keeping the cheapest way to reach each bucket of total power.
    Costs are net of power at the bound's price, so that totals within a bucket can be compared,
    and a node dearer than the gap between ``bound`` and ``best`` can be left out.
    """
    mw, units, price = nodes.mw, len(power_mw), bound.price
    first, last = ends_by_unit(nodes, units)
    net_cost = nodes.cost - price * mw
    gap = GAP_FACTOR * (best - bound.cost)
    least, most = mw[first], mw[last]
    span = min(target_mw - least.sum(), most.sum() - target_mw)
    margin = max(span * MARGIN_OF_SPAN, (most - least).max() * MARGIN_OF_UNIT) + SLACK_MW
    buckets_per_mw = BUCKETS / (span + 2 * margin)
    # A price that is mostly the cost of a zone would drown the water, so compare at a usual one.
    usual = _mean_slope(nodes)
    bias = 0.0 if 0 < price < USUAL_PRICES * usual else price - usual

    # Row i is the state after the first i units.
    shape = (units + 1, BUCKETS + 1)
    total_mw, paid = np.zeros(shape), np.full(shape, np.inf)
    from_bucket, by_node = np.empty(shape, np.int32), np.empty(shape, np.int32)
    paid[0, 0] = 0.0
    for i in range(units):
        own_cost = net_cost[first[i] : last[i] + 1]
        own_cost -= own_cost.min()
        useful = first[i] + np.flatnonzero(own_cost <= gap)
        # The totals from which the remaining units can still reach the target.
        low = max(least[: i + 1].sum(), target_mw - most[i + 1 :].sum() - margin) - SLACK_MW
        high = target_mw - least[i + 1 :].sum() + margin
        for old in np.flatnonzero(paid[i] < gap):
            for k in useful:
                reached, cost = total_mw[i, old] + mw[k], paid[i, old] + net_cost[k]
                if low <= reached <= high:
                    new = min(int((reached - low) * buckets_per_mw), BUCKETS)
                    if cost + bias * (reached - total_mw[i + 1, new]) < paid[i + 1, new]:
                        total_mw[i + 1, new], paid[i + 1, new] = reached, cost
                        from_bucket[i + 1, new], by_node[i + 1, new] = old, k

    chosen, trial_mw = np.empty(units, np.int64), np.empty(units)
    for bucket in np.flatnonzero(paid[units] < gap):
        for i in range(units, 0, -1):
            chosen[i - 1] = by_node[i, bucket]
            bucket = from_bucket[i, bucket]
        cost = _settle(nodes, chosen, target_mw, trial_mw)
        if cost < best:
            best = cost
            power_mw[:] = trial_mw


@compilable
def _mean_slope(nodes: Nodes) -> float:
    """The mean incremental cost within the bands."""
    mw, cost, unit, band = nodes
    same_band = (unit[1:] == unit[:-1]) & (band[1:] == band[:-1])
    rise, run = (cost[1:] - cost[:-1])[same_band].sum(), (mw[1:] - mw[:-1])[same_band].sum()
    return rise / max(run, SLACK_MW)


@compilable
def _settle(nodes: Nodes, chosen: IntArray, target_mw: float, power_mw: FloatArray) -> float:
    """Move units off their chosen nodes, cheapest first, to meet the target. Returns the cost."""
    mw, cost, band = nodes.mw, nodes.cost, nodes.band
    power_mw[:] = mw[chosen]
    rest_mw, total = target_mw - power_mw.sum(), cost[chosen].sum()
    way = 1 if rest_mw > 0 else -1
    while rest_mw * way > SLACK_MW:
        mover, cheapest = -1, np.inf
        for i, k in enumerate(chosen):
            if 0 <= k + way < len(mw) and nodes.unit[k + way] == i and band[k + way] == band[k]:
                rate = (cost[k + way] - cost[k]) / abs(mw[k + way] - mw[k])
                if rate < cheapest:
                    mover, cheapest = i, rate
        if mover < 0:
            return np.inf
        move_mw = min(abs(rest_mw), abs(mw[chosen[mover] + way] - mw[chosen[mover]]))
        chosen[mover] += way
        power_mw[mover] += way * move_mw
        rest_mw -= way * move_mw
        total += cheapest * move_mw
    return total
