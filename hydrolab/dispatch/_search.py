"""The least total cost of piecewise-straight curves whose powers add up to a target.

Unit ``i`` owns the nodes ``first[i]`` to ``first[i + 1] - 1``, at powers ``x`` with costs ``y``.
It may run on a node, or between two neighbours of the same ``band``.

Branch and bound: on the curves' convex hulls the problem is solved by equal incremental cost, and
that answer is a lower bound. At most one unit then lies off its true curve, and its range is split.
Many similar units make too many equal branches. The search then stops, and a dynamic programme
over the running total of power improves on what it found, without proof.
"""

import numpy as np
from numba import njit

from hydrolab._checks import BoolArray, FloatArray, IntArray

GAP = 2e-5  # a branch that cannot save this fraction of the flow is dropped
SLACK_MW = 1e-7
BUCKETS = 400


@njit(cache=True)
def _hull(
    x: FloatArray, y: FloatArray, low: int, high: int, on: IntArray, slope: FloatArray
) -> int:
    """Put the lower hull's nodes in ``on`` and its slopes in ``slope``. Returns the last index."""
    last = 0
    on[0] = low
    for k in range(low + 1, high + 1):
        if x[k] <= x[on[last]]:  # two bands meet here: keep the cheaper node
            if y[k] >= y[on[last]]:
                continue
            last -= 1
        while last > 0 and y[k] - y[on[last]] <= slope[last - 1] * (x[k] - x[on[last]]):
            last -= 1
        if last >= 0:
            slope[last] = (y[k] - y[on[last]]) / (x[k] - x[on[last]])
        last += 1
        on[last] = k
    return last


@njit(cache=True)
def _relax(
    x: FloatArray,
    on: IntArray,
    slope: FloatArray,
    last: IntArray,
    at: IntArray,
    target: float,
    price: float,
) -> tuple[int, float]:
    """Load the hulls to equal incremental cost, starting from that of the last call.

    Every unit ends on its hull node ``at``. Returns the unit that takes the rest, and that rest.
    """
    rest = target
    for i in range(len(at)):
        while at[i] > 0 and slope[i, at[i] - 1] > price:
            at[i] -= 1
        while at[i] < last[i] and slope[i, at[i]] < price:
            at[i] += 1
        rest -= x[on[i, at[i]]]
    while True:
        swing, best = -1, np.inf
        if rest < -SLACK_MW:
            for i in range(len(at)):
                if at[i] > 0 and -slope[i, at[i] - 1] < best:
                    swing, best = i, -slope[i, at[i] - 1]
            if swing < 0:
                return swing, rest
            at[swing] -= 1
            rest += x[on[swing, at[swing] + 1]] - x[on[swing, at[swing]]]
            continue
        for i in range(len(at)):
            if at[i] < last[i] and slope[i, at[i]] < best:
                swing, best = i, slope[i, at[i]]
        if swing < 0:
            return swing, rest
        width = x[on[swing, at[swing] + 1]] - x[on[swing, at[swing]]]
        if rest < width - SLACK_MW:
            return swing, rest
        rest -= width
        at[swing] += 1


@njit(cache=True)
def _branch(
    x: FloatArray,
    y: FloatArray,
    band: IntArray,
    first: IntArray,
    target: float,
    zone_cost: float,
    power: FloatArray,
    found: FloatArray,
) -> None:
    """Fill ``power``. ``found`` gets its cost, the first bound and price, and branches left."""
    n, widest = len(power), 0
    stack, built = np.empty((100, 2, n), np.int64), np.empty((2, n), np.int64)
    for i in range(n):
        stack[0, 0, i], stack[0, 1, i], built[0, i] = first[i], first[i + 1] - 1, -1
        widest = max(widest, first[i + 1] - first[i])
    on, slope = np.empty((n, widest), np.int64), np.empty((n, widest))
    last, at = np.zeros(n, np.int64), np.zeros(n, np.int64)
    best, enough, price, top = np.inf, np.inf, -np.inf, 0
    for visit in range(max(2_000_000 // n**3, 50)):
        if top < 0 or top + 1 == len(stack):
            break
        for i in range(n):
            if stack[top, 0, i] != built[0, i] or stack[top, 1, i] != built[1, i]:
                built[0, i], built[1, i], at[i] = stack[top, 0, i], stack[top, 1, i], 0
                last[i] = _hull(x, y, built[0, i], built[1, i], on[i], slope[i])
        top -= 1
        j, rest = _relax(x, on, slope, last, at, target, price)
        if j < 0 and abs(rest) > SLACK_MW:
            continue
        on_nodes = 0.0
        for i in range(n):
            on_nodes += y[on[i, at[i]]]
        if j >= 0:
            price = slope[j, at[j]]
        between = rest > SLACK_MW
        bound = cost = on_nodes + (price * rest if between else 0.0)
        if visit == 0:
            found[1], found[2] = bound, price
        if bound >= enough:
            continue
        a = b = k = 0
        if between:
            a, b = on[j, at[j]], on[j, at[j] + 1]
            k = a
            while x[k + 1] < x[a] + rest:
                k += 1
            cost = np.inf
            if band[k] == band[k + 1]:
                along = (x[a] + rest - x[k]) / (x[k + 1] - x[k])
                cost = on_nodes - y[a] + y[k] + along * (y[k + 1] - y[k])
        if cost < best:
            best, enough = cost, cost - GAP * (cost % zone_cost)
            for i in range(n):
                power[i] = x[on[i, at[i]]] + (rest if between and i == j else 0.0)
        if bound >= enough or cost <= bound or (b == a + 1 and cost < np.inf):
            continue
        if band[a] == band[b]:
            below = above = max(k, a + 1)
        else:
            below = k if band[k] != band[b] else a
            while band[below + 1] == band[below]:
                below += 1
            above = below + 1
        up_first = 2 * (x[a] + rest) > x[below] + x[above]
        top += 2
        for i in range(n):
            stack[top, 0, i], stack[top, 1, i] = built[0, i], built[1, i]
        stack[top if up_first else top - 1, 0, j] = above
        stack[top - 1 if up_first else top, 1, j] = below
    found[0], found[3] = best, top + 1


@njit(cache=True)
def _settle(
    x: FloatArray, y: FloatArray, band: IntArray, node: IntArray, target: float, power: FloatArray
) -> float:
    """Move units off their nodes, cheapest first, to meet the target. Returns the cost."""
    power[:] = x[node]
    rest, cost = target - power.sum(), y[node].sum()
    way = 1 if rest > 0 else -1
    while rest * way > SLACK_MW:
        j, best = -1, np.inf
        for i, k in enumerate(node):
            if 0 <= k + way < len(x) and band[k + way] == band[k]:
                rate = (y[k + way] - y[k]) / abs(x[k + way] - x[k])
                if rate < best:
                    j, best = i, rate
        if j < 0:
            return np.inf
        move = min(abs(rest), abs(x[node[j] + way] - x[node[j]]))
        node[j] += way
        power[j] += way * move
        rest, cost = rest - way * move, cost + best * move
    return cost


@njit(cache=True)
def _improve(
    x: FloatArray,
    y: FloatArray,
    band: IntArray,
    first: IntArray,
    target: float,
    power: FloatArray,
    found: FloatArray,
) -> None:
    """Keep the cheapest way to reach each bucket of total power, adding one unit at a time.

    Costs are net of power at the bound's price, so that totals within a bucket can be compared,
    and a node dearer than the gap between the bound and the best answer can be left out.
    """
    best, floor, price, _ = found
    n, excess = len(power), y - price * x
    least, most = x[first[:-1]], x[first[1:] - 1]
    span = min(target - least.sum(), most.sum() - target)
    margin = max(span / 100, (most - least).max() / 16) + SLACK_MW
    scale, gap = BUCKETS / (span + 2 * margin), 1.5 * (best - floor)
    total, cost = np.zeros((n + 1, BUCKETS + 1)), np.full((n + 1, BUCKETS + 1), np.inf)
    came = np.empty((n, BUCKETS + 1, 2), np.int32)
    cost[0, 0] = 0.0
    # A price that is mostly the cost of a zone would drown the water, so compare at a usual one.
    joined = band[1:] == band[:-1]
    usual = (np.diff(y) * joined).sum() / max((np.diff(x) * joined).sum(), SLACK_MW)
    bias = 0.0 if 0 < price < 3 * usual else price - usual
    for i in range(n):
        own = excess[first[i] : first[i + 1]]
        own -= own.min()
        useful = first[i] + np.flatnonzero(own <= gap)
        low = max(least[: i + 1].sum(), target - most[i + 1 :].sum() - margin) - SLACK_MW
        high = target - least[i + 1 :].sum() + margin
        for old in np.flatnonzero(cost[i] < gap):
            for k in useful:
                reached, paid = total[i, old] + x[k], cost[i, old] + excess[k]
                if low <= reached <= high:
                    new = min(int((reached - low) * scale), BUCKETS)
                    if paid + bias * (reached - total[i + 1, new]) < cost[i + 1, new]:
                        total[i + 1, new], cost[i + 1, new] = reached, paid
                        came[i, new, 0], came[i, new, 1] = old, k
    node, trial = np.empty(n, np.int64), np.empty(n)
    for bucket in np.flatnonzero(cost[n] < gap):
        for i in range(n - 1, -1, -1):
            bucket, node[i] = came[i, bucket, 0], came[i, bucket, 1]
        paid = _settle(x, y, band, node, target, trial)
        if paid < best:
            best, power[:] = paid, trial


@njit(cache=True)
def _gather(
    xs: FloatArray, ys: FloatArray, bands: IntArray, firsts: IntArray
) -> tuple[FloatArray, FloatArray, IntArray, IntArray, bool]:
    """One step's nodes without NaNs and repeats, and whether every unit has some."""
    x, y, band = np.empty(len(xs)), np.empty(len(xs)), np.empty(len(xs), np.int64)
    first, m, whole = np.zeros(len(firsts), np.int64), 0, True
    for i in range(len(firsts) - 1):
        for k in range(firsts[i], firsts[i + 1]):
            repeats = m > 0 and bands[k] == band[m - 1] and xs[k] <= x[m - 1]
            if not (repeats or np.isnan(xs[k])):
                x[m], y[m], band[m] = xs[k], ys[k], bands[k]
                m += 1
        first[i + 1], whole = m, whole and m > first[i]
    return x[:m], y[:m], band[:m], first, whole


@njit(cache=True)
def _branch_each(
    nodes: tuple, targets: FloatArray, zone_cost: float, power: FloatArray, found: FloatArray
) -> None:
    xs, ys, bands, firsts = nodes
    for t in range(len(targets)):
        x, y, band, first, whole = _gather(xs[t], ys[t], bands, firsts)
        if whole:
            _branch(x, y, band, first, targets[t], zone_cost, power[t], found[t])


def search(
    xs: FloatArray,
    ys: FloatArray,
    bands: IntArray,
    firsts: IntArray,
    targets: FloatArray,
    zone_cost: float,
) -> tuple[FloatArray, BoolArray]:
    """Each unit's power for each row of nodes (NaN if there is no way), and which are proven.

    NaN nodes are skipped, and no two units share a band's number. A cost is a flow plus a whole
    number of times ``zone_cost``.
    """
    power, found = np.full((len(targets), len(firsts) - 1), np.nan), np.zeros((len(targets), 4))
    _branch_each((xs, ys, bands, firsts), targets, zone_cost, power, found)
    for t in np.flatnonzero(found[:, 3]):
        _improve(*_gather(xs[t], ys[t], bands, firsts)[:4], targets[t], power[t], found[t])
    return power, found[:, 3] == 0
