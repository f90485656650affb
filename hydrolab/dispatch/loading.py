"""Generation control: sharing the set-point among the units that are online."""

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import BoolArray, FloatArray, IntArray
from hydrolab.dispatch._search import SLACK_MW, search
from hydrolab.dispatch.plant import Plant, Status, Unit, band_of
from hydrolab.dispatch.schedule import Duty, Schedule

#: In place of a band (see ``band_of``): the unit uses no water.
OFF = -1
_STEPS_AT_ONCE = 1024


def dispatch(
    plant: Plant,
    setpoint_mw: ArrayLike,
    head_m: ArrayLike,
    status: ArrayLike = Status.GENERATING,
    *,
    base_mw: ArrayLike | None = None,
    step_s: float = 600.0,
) -> Schedule:
    """The report's generation control (sections 2 and 5.2), solved to the global optimum.

    At each step: meet the set-point, or come as near as the units can; then put the fewest units
    in an exclusion zone; then use the least water. ``status`` has a value for each unit, or for
    each step and unit, and ``base_mw`` likewise gives the power of those that are base-loaded.
    """
    duty = Duty.of(plant, setpoint_mw, head_m, status, base_mw, step_s).decided()
    return duty.schedule(*best_loading(duty))


def equal_loading(
    plant: Plant,
    setpoint_mw: ArrayLike,
    head_m: ArrayLike,
    status: ArrayLike = Status.GENERATING,
    *,
    base_mw: ArrayLike | None = None,
    step_s: float = 600.0,
) -> Schedule:
    """Standard practice: the same power from each unit online, whatever the zones (eq. 2).

    A unit that cannot give its share stays at its limit, and the others share the difference.
    """
    duty = Duty.of(plant, setpoint_mw, head_m, status, base_mw, step_s).decided()
    least, most = duty.range_mw * duty.wet
    low, high = np.zeros(len(most)), most.max(axis=1)
    for _ in range(50):
        share = (low + high) / 2
        short = np.clip(share[:, None], least, most).sum(axis=1) < duty.target_mw
        low, high = np.where(short, share, low), np.where(short, high, share)
    return duty.schedule(np.clip(low[:, None], least, most), proven=False)


def band_range_mw(limits_mw: FloatArray, band: int) -> tuple[FloatArray, FloatArray]:
    """The ends of a band within a unit's range. NaN at the steps where nothing is left of it."""
    if band == OFF:
        return np.zeros(len(limits_mw)), np.zeros(len(limits_mw))
    low = np.maximum(limits_mw[:, band], limits_mw[:, 0])
    high = np.minimum(limits_mw[:, band + 1], limits_mw[:, -1])
    return np.where(low <= high, low, np.nan), np.where(low <= high, high, np.nan)


def band_nodes(duty: Duty, i: int, band: int) -> tuple[FloatArray, FloatArray]:
    """Powers and flows along one band of unit ``i``, a row per step."""
    low, high = (end[:, None] for end in band_range_mw(duty.limits_mw[i], band))
    if band == OFF:
        return low, high
    unit = duty.plant.units[i]
    head = np.clip(duty.head_m, *unit.head_range_m)
    knots = unit.curve.knots_mw(head)
    inside = ((knots > low) & (knots < high)).any(axis=0)
    power = np.hstack([low, np.clip(knots[:, inside], low, high), high])
    return power, unit.curve.flow_m3s(power, head[:, None])


def solve(
    nodes: list[list[tuple[FloatArray, FloatArray]]],
    target_mw: FloatArray,
    zone_cost: float = np.inf,
) -> tuple[FloatArray, BoolArray]:
    """Search the powers and costs of each band of each unit."""
    bands = [band for unit in nodes for band in unit]
    numbers = np.repeat(np.arange(len(bands)), [x.shape[1] for x, _ in bands])
    firsts = np.cumsum([0] + [sum(x.shape[1] for x, _ in unit) for unit in nodes])
    xs, ys = (np.ascontiguousarray(np.hstack(each)) for each in zip(*bands, strict=True))
    return search(xs, ys, numbers, firsts, np.array(target_mw), zone_cost)


def load_within(
    duty: Duty, allowed: BoolArray, nearest: bool = False
) -> tuple[FloatArray, BoolArray]:
    """The best loading with each running unit in a band ``allowed`` by step, unit and band.

    A target beyond those bands gives NaN, or with ``nearest`` the most or least that they can.
    """
    power, proven = np.empty(duty.status.shape), np.empty(len(duty.status), bool)
    # A unit in a zone costs more than all the water of the plant at full load.
    zone_cost = 100.0 * sum(map(_full_flow_m3s, duty.plant.units))
    for start in range(0, len(power), _STEPS_AT_ONCE):
        steps = slice(start, start + _STEPS_AT_ONCE)
        part, nodes = duty.at(steps), []
        for i, unit in enumerate(duty.plant.units):
            own = []
            for band in range(OFF, 2 * len(unit.zones) + 1):
                used = ~part.wet[:, i] if band == OFF else part.wet[:, i] & allowed[steps, i, band]
                if band == OFF or used.any():
                    x, y = band_nodes(part, i, band)
                    x[~used] = np.nan
                    y *= 1 + 1e-7 * i  # between equal curves the first wins, not rounding error
                    own.append((x, y + zone_cost if band > 0 and band % 2 else y))
            nodes.append(own)
        target = part.target_mw
        if nearest:
            ends = [np.hstack([x for x, _ in own]) for own in nodes]
            low, high = (sum(f(x, axis=1) for x in ends) for f in (np.nanmin, np.nanmax))
            target = np.clip(target, low, high)
        power[steps], proven[steps] = solve(nodes, target, zone_cost)
    return power, proven


def _full_flow_m3s(unit: Unit) -> float:
    head = unit.head_range_m[0]
    return float(unit.flow_m3s(unit.limits_mw(head)[-1], head))


def best_loading(duty: Duty) -> tuple[FloatArray, BoolArray]:
    """The turbines' powers by the three priorities, and the steps at which they are proven."""
    bands = duty.every_band
    clear = (bands % 2 == 0) | (duty.status == Status.BASE_LOADED)[:, :, None]
    power, proven = load_within(duty, clear)
    stuck = np.flatnonzero(np.isnan(power[:, 0]))
    if stuck.size:
        part = duty.at(stuck)
        power[stuck], proven[stuck] = load_within(part, np.ones_like(clear[stuck]))
    doubtful = stuck[~proven[stuck]]
    if doubtful.size:  # the search was cut short, so settle the zones by another way
        part = duty.at(doubtful)
        fewest = np.array([_fewest_zones(part, step) for step in range(doubtful.size)])
        found = np.transpose(list(map(band_of, power[doubtful].T, part.limits_mw)))
        worse = np.isnan(power[doubtful, 0]) | ((found % 2).sum(1) > (fewest % 2).sum(1))
        power[doubtful[worse]] = load_within(part, fewest[:, :, None] == bands)[0][worse]
    return _in_order(duty, power), proven


def _fewest_zones(duty: Duty, step: int) -> IntArray:
    """A band for each unit that reaches the target with the fewest units inside a zone.

    ``reach[i][z]`` lists the intervals of total power that the first ``i`` units can give with
    ``z`` of them in a zone.
    """
    options = []
    for limits, wet in zip(duty.limits_mw, duty.wet[step], strict=True):
        ends = [band_range_mw(limits[[step]], b) for b in range(limits.shape[1] - 1)]
        own = [(b, float(lo[0]), float(hi[0])) for b, (lo, hi) in enumerate(ends) if lo[0] >= 0]
        options.append(own if wet else [(0, 0.0, 0.0)])
    reach: list[dict[int, list[list[float]]]] = [{0: [[0.0, 0.0]]}]
    for own in options:
        reach.append({})
        sums = (
            (z + band % 2, a + low, b + high)
            for band, low, high in own
            for z, spans in reach[-2].items()
            for a, b in spans
        )
        for z, a, b in sorted(sums):
            merged = reach[-1].setdefault(z, [[a, b]])
            if a > merged[-1][1]:
                merged.append([a, b])
            merged[-1][1] = max(merged[-1][1], b)

    def meets(spans: list[list[float]], low: float, high: float) -> bool:
        return any(a <= high + SLACK_MW and b >= low - SLACK_MW for a, b in spans)

    least = most = duty.target_mw[step]
    z = min(z for z, spans in reach.pop().items() if meets(spans, least, most))
    chosen = []
    for own, before in zip(options[::-1], reach[::-1], strict=True):
        band, low, high = next(
            (band, low, high)
            for band, low, high in own
            if meets(before.get(z - band % 2, []), least - high, most - low)
        )
        chosen.append(band)
        z, least, most = z - band % 2, least - high, most - low
    return np.array(chosen[::-1])


def _in_order(duty: Duty, power_mw: FloatArray) -> FloatArray:
    """Give the first of identical units the most load, so that ties cause no crossings."""
    kinds = [(u.curve, u.capacity_mw, u.min_mw, u.zones) for u in duty.plant.units]
    for first in {kinds.index(kind) for kind in kinds if kinds.count(kind) > 1}:
        alike = np.array([kind == kinds[first] for kind in kinds])
        free = alike & (duty.status == Status.GENERATING)
        ranked = -np.sort(np.where(free, -power_mw, np.nan), axis=1)
        power_mw[free] = ranked[~np.isnan(ranked)]
    return power_mw
