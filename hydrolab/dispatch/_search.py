"""The loading that meets a target with the fewest units in a zone, and then at the least cost.

Each unit's curve is a row of nodes, each with a power and a cost. The unit may run on a node, or
between two neighbours of the same band. The method is branch and bound:

1. A *branch* holds each unit to a part of its curve. The first one is all of every curve.
2. Loading the convex hulls of those parts (``_hulls``) is easy, and nothing in the branch can cost
   less. If that *bound* is no better than the best loading so far, the branch is dropped.
3. Otherwise the same powers are priced on the true curves, and kept if they are the best so far.
4. Only the swing unit is off its true curve. Its part is cut in two, which makes two new branches.

Many similar units make too many equal branches. The search then stops, and ``_buckets`` improves
on what it found, without proof.
"""

from typing import NamedTuple

import numpy as np

from hydrolab._checks import BoolArray, FloatArray, IntArray
from hydrolab._compile import compilable, compiled, inlined
from hydrolab.dispatch._bands import is_zone
from hydrolab.dispatch._buckets import improve
from hydrolab.dispatch._hulls import NO_UNIT, Hulls, Loading, build_hull, load
from hydrolab.dispatch._nodes import Nodes, ends_by_unit

GAP = 2e-5  # a branch that cannot save this fraction of the cost is dropped
WORK = 2_000_000  # a step may visit this many branches, over the cube of the number of units
LEAST_VISITS = 50
ZONE_COST = 100.0  # of a unit in a zone, as a multiple of the most that any loading can cost


class Branch(NamedTuple):
    """The first and the last node that each unit may use."""

    low: IntArray
    high: IntArray


def search(table: Nodes, target_mw: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Each unit's power at each step (NaN if there is no way), and the steps that are proven."""
    table = Nodes._make(map(np.ascontiguousarray, table))  # or Numba compiles for each layout
    power_mw = np.full((len(target_mw), table.unit[-1] + 1), np.nan)
    proven = np.ones(len(target_mw), bool)
    for t, best, root in _each_step(table, target_mw, power_mw):
        nodes = _at_step(table, t)
        _, weighted = _weighted(nodes)
        improve(nodes._replace(cost=weighted), target_mw[t], power_mw[t], best, root)
        proven[t] = False
    return power_mw, proven


@compiled
def _each_step(
    table: Nodes, target_mw: FloatArray, power_mw: FloatArray
) -> list[tuple[int, float, Loading]]:
    """Fill ``power_mw``. Returns each step that was cut short, its best cost and first bound."""
    cut_short = []
    for t in range(len(target_mw)):
        nodes = _at_step(table, t)
        finished, best, root = _branch_and_bound(nodes, target_mw[t], power_mw[t])
        if not finished:
            cut_short.append((t, best, root))
    return cut_short


@compilable
def _at_step(table: Nodes, t: int) -> Nodes:
    """The nodes that may be used at one step."""
    (kept,) = np.nonzero(~np.isnan(table.mw[t]))
    return Nodes(table.mw[t][kept], table.cost[t][kept], table.unit[kept], table.band[kept])


@compilable
def _weighted(nodes: Nodes) -> tuple[float, FloatArray]:
    """A hull needs one number for each node. Returns what a zone counts as, and those numbers."""
    zone_cost = ZONE_COST * (nodes.unit[-1] + 1) * max(nodes.cost)
    return zone_cost, nodes.cost + zone_cost * is_zone(nodes.band)


@compilable
def _branch_and_bound(
    nodes: Nodes, target_mw: float, power_mw: FloatArray
) -> tuple[bool, float, Loading]:
    """Fill in one step's powers. Returns whether it finished, the best cost and the first bound."""
    units = len(power_mw)
    whole = Branch(*ends_by_unit(nodes, units))
    root = bound = Loading(np.inf, -np.inf, NO_UNIT, 0.0)
    if min(whole.high) < 0:  # some unit has no node at all
        return True, np.inf, root
    zone_cost, weighted = _weighted(nodes)
    shape = (units, len(weighted))
    last, at = np.zeros(units, np.int64), np.zeros(units, np.int64)
    hulls = Hulls(np.empty(shape, np.int64), np.empty(shape), last, at)
    waiting = [whole]
    best_zones, best_cost, worth_beating = units, np.inf, np.inf

    for visit in range(max(WORK // units**3, LEAST_VISITS)):
        if len(waiting) == 0:
            break
        branch = waiting.pop()
        for i in range(units):
            built_from = hulls.corner[i, 0], hulls.corner[i, last[i]]
            if visit == 0 or built_from != (branch.low[i], branch.high[i]):
                build_hull(hulls, i, nodes.mw, weighted, branch.low[i], branch.high[i])
        bound = load(hulls, nodes.mw, weighted, target_mw, bound.price)
        if visit == 0:
            root = bound
        if bound.cost >= worth_beating:
            continue

        zones, cost = _on_true_curves(nodes, hulls, bound)
        if cost < np.inf and (zones, cost) < (best_zones, best_cost):
            best_zones, best_cost = zones, cost
            worth_beating = zone_cost * zones + (1 - GAP) * cost
            for i in range(units):
                power_mw[i] = nodes.mw[hulls.corner[i, at[i]]] + bound.past_mw * (i == bound.swing)
        if bound.cost < worth_beating and bound.swing != NO_UNIT:
            farther, nearer = _split(nodes, hulls, bound, branch)
            waiting.append(farther)
            waiting.append(nearer)
    return len(waiting) == 0, zone_cost * best_zones + best_cost, root


@inlined
def _swing_point(mw: FloatArray, hulls: Hulls, bound: Loading) -> tuple[float, int]:
    """The swing unit's power, and the last node of its true curve that lies below that."""
    node = hulls.corner[bound.swing, hulls.at[bound.swing]]
    swing_mw = mw[node] + bound.past_mw
    while mw[node + 1] < swing_mw:
        node += 1
    return swing_mw, node


@inlined
def _on_true_curves(nodes: Nodes, hulls: Hulls, bound: Loading) -> tuple[int, float]:
    """The units in a zone, and the true cost. That is infinite in a gap between two bands."""
    mw, zones, cost = nodes.mw, 0, 0.0
    for i in range(len(hulls.at)):
        node = hulls.corner[i, hulls.at[i]]
        if i == bound.swing:
            swing_mw, node = _swing_point(mw, hulls, bound)
            if nodes.band[node] != nodes.band[node + 1]:
                return zones, np.inf
            along = (swing_mw - mw[node]) / (mw[node + 1] - mw[node])
            cost += along * (nodes.cost[node + 1] - nodes.cost[node])
        zones += is_zone(nodes.band[node])
        cost += nodes.cost[node]
    return zones, cost


@compilable
def _split(nodes: Nodes, hulls: Hulls, bound: Loading, branch: Branch) -> tuple[Branch, Branch]:
    """Cut the swing unit's part in two. The branch that is nearer to its power comes second."""
    swing, band = bound.swing, nodes.band
    left, right = hulls.corner[swing, hulls.at[swing]], hulls.corner[swing, hulls.at[swing] + 1]
    swing_mw, under = _swing_point(nodes.mw, hulls, bound)
    if band[left] == band[right]:  # it is under a hump: cut at a node that both branches share
        below = above = max(under, left + 1)
    else:  # it is between two bands: cut at the end of one
        below = under if band[under] != band[right] else left
        while band[below + 1] == band[below]:
            below += 1
        above = below + 1
    lower, upper = Branch(branch.low, branch.high.copy()), Branch(branch.low.copy(), branch.high)
    lower.high[swing], upper.low[swing] = below, above
    nearer_above = 2 * swing_mw > nodes.mw[below] + nodes.mw[above]
    return (lower, upper) if nearer_above else (upper, lower)
