"""The loop that meets the load each minute, under any scheme that sets basepoints.

A basepoint is the power that a plant is asked for. These functions run half a million times in a
simulated year, so Numba compiles their inner loops.
"""

from typing import NamedTuple

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._compile import compilable, compiled
from hydrolab.cascade.production import production_mw
from hydrolab.cascade.river import HM3_PER_M3S, River

#: A forebay outside its limits is brought back by this fraction of the plant's full flow.
RECOVERY = 0.25

Bounds = tuple[FloatArray, FloatArray]  # the least and the most, for each dam

_SPILL_ROUNDS = 3
_SPILL_TOLERANCE_M3S = 1e-3
_NEWTON_STEPS = 20
_POWER_TOLERANCE = 1e-10  # of the largest plant's power
_NUDGE = 1e-7  # of full flow, to measure a slope


class _Plants(NamedTuple):
    """What sets each plant's power in this minute, apart from its turbine flow."""

    efficiency: FloatArray
    droop: FloatArray
    max_turbine_m3s: FloatArray
    idle_head_m: FloatArray  # with the turbines shut and the spillway running
    tailrace_m_per_m3s: FloatArray


def share(
    total: float, base: FloatArray, weights: FloatArray, low: FloatArray, high: FloatArray
) -> FloatArray:
    r"""The values within bounds and nearest to ``base`` that add up to ``total``, if any do.

    Each value is :math:`b_j + \lambda w_j`, held within its bounds. Their sum is linear in
    :math:`\lambda` between the kinks at which one of them meets a bound, so interpolation
    between the kinks gives the :math:`\lambda` of any ``total``.

    Parameters
    ----------
    total
        The sum that is wanted. If it is out of reach, every value is at a bound.
    base, weights
        :math:`b`, and :math:`w` above 0.
    low, high
        The bounds.

    Returns
    -------
    array
        The values.

    Examples
    --------
    >>> ones = np.ones(2)
    >>> share(7.0, base=ones, weights=ones, low=0 * ones, high=np.array([2.0, 9.0])).tolist()
    [2.0, 5.0]
    """
    kinks = np.concatenate([(low - base) / weights, (high - base) / weights])
    kinks.sort()
    sums = _within(base + kinks[:, None] * weights, low, high).sum(axis=1)
    return _within(base + np.interp(total, sums, kinks) * weights, low, high)


def safe_outflow_m3s(river: River, band_hm3: Bounds | None = None) -> Bounds:
    """The outflows that keep each pool within its limits this minute, or within a band of volumes.

    Returns
    -------
    least, most
        Turbine flow plus spill at each dam. Neither is under its least total release.
    """
    floor_hm3, top_hm3 = band_hm3 or (river.floor_hm3, river.top_hm3)
    arriving_m3s, required_m3s = river.arriving_m3s(), river.limit["min_outflow_m3s"]
    gentle_m3s = RECOVERY * river.cascade["max_turbine_m3s"]
    least = arriving_m3s + np.minimum((river.volume_hm3 - top_hm3) / HM3_PER_M3S, gentle_m3s)
    most = arriving_m3s + np.maximum((river.volume_hm3 - floor_hm3) / HM3_PER_M3S, -gentle_m3s)
    return np.maximum(least, required_m3s), np.maximum(most, required_m3s)


def balanced_flows(
    river: River,
    load_mw: float,
    basepoint_mw: FloatArray,
    spill_m3s: FloatArray,
    weights: FloatArray,
    outflow_m3s: Bounds,
    *turbine_m3s: Bounds,
) -> tuple[FloatArray, FloatArray]:
    """Meet the load as ``meet_load`` does, with each dam's outflow within ``outflow_m3s``.

    A dam at a forebay limit passes what arrives, and the others make up the load. It spills more
    than ``spill_m3s`` only where its turbines, or the load, cannot take that water.
    ``turbine_m3s`` are ever wider bounds on the turbine flows, to be tried in turn.

    Returns
    -------
    turbine_m3s, spill_m3s
        Each dam's flows in this minute.
    """
    (least, most), (low, high) = outflow_m3s, turbine_m3s[-1]
    most_spill = river.limit["max_spill_m3s"]
    safe = _within(least - spill_m3s, low, high), _within(most - spill_m3s, low, high)
    narrow = [(_within(a, *safe), _within(b, *safe)) for a, b in turbine_m3s[:-1]]
    spilling = _within(least - most_spill, low, safe[1]), safe[1]
    spill = spill_m3s
    for rounds_left in reversed(range(_SPILL_ROUNDS)):  # spill raises the tailrace, and so the flow
        flow = meet_load(river, load_mw, basepoint_mw, spill, weights, *narrow, safe, spilling)
        needed = _within(least - flow, spill_m3s, most_spill)
        if not rounds_left or np.abs(needed - spill).max() < _SPILL_TOLERANCE_M3S:
            break
        spill = needed
    return flow, spill


def _within(values: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """As ``np.clip``, in a third of its time on short arrays."""
    return np.minimum(np.maximum(values, low), high)


def meet_load(
    river: River,
    load_mw: float,
    basepoint_mw: FloatArray,
    spill_m3s: FloatArray,
    weights: FloatArray,
    *bounds_m3s: Bounds,
) -> FloatArray:
    """Turbine flows that meet the load in this minute, as near to the basepoints as may be.

    Parameters
    ----------
    river
        The cascade in its present state.
    load_mw
        The power that all plants must make together.
    basepoint_mw, spill_m3s
        Each plant's planned power, and its spill.
    weights
        The plants share what the basepoints miss of the load in these proportions.
    *bounds_m3s
        Pairs of least and most turbine flows. The first pair that can meet the load is used, or
        else the last.

    Returns
    -------
    array
        Each plant's turbine flow, in m³/s.
    """
    cascade = river.cascade
    plants = _Plants(
        efficiency=cascade["efficiency"],
        droop=cascade["droop"],
        max_turbine_m3s=cascade["max_turbine_m3s"],
        idle_head_m=river.head_m(spill_m3s),
        tailrace_m_per_m3s=river.tailrace_m_per_m3s,
    )
    for bounds in bounds_m3s:
        low, high = np.array(bounds, dtype=float)
        least_mw, most_mw = _all_powers_mw(plants, low), _all_powers_mw(plants, high)
        if least_mw.sum() <= load_mw <= most_mw.sum():
            break
    target_mw = share(load_mw, basepoint_mw, weights, least_mw, np.maximum(most_mw, least_mw))
    return _flows_m3s(plants, target_mw, low, high, _POWER_TOLERANCE * most_mw.max())


@compilable
def _power_mw(plants: _Plants, j: int, flow_m3s: float) -> float:
    head_m = plants.idle_head_m[j] - plants.tailrace_m_per_m3s[j] * flow_m3s
    return production_mw(
        flow_m3s, head_m, plants.efficiency[j], plants.droop[j], plants.max_turbine_m3s[j]
    )


@compiled
def _all_powers_mw(plants: _Plants, flow_m3s: FloatArray) -> FloatArray:
    power_mw = np.empty(flow_m3s.size)
    for j in range(flow_m3s.size):
        power_mw[j] = _power_mw(plants, j, flow_m3s[j])
    return power_mw


@compiled
def _flows_m3s(
    plants: _Plants, target_mw: FloatArray, low: FloatArray, high: FloatArray, tolerance_mw: float
) -> FloatArray:
    """The flows that give these powers. From below, Newton's method cannot overshoot them."""
    flows = np.empty(low.size)
    for j in range(low.size):
        flow, nudge = low[j], _NUDGE * plants.max_turbine_m3s[j]
        for _ in range(_NEWTON_STEPS):
            power = _power_mw(plants, j, flow)
            if abs(target_mw[j] - power) <= tolerance_mw:
                break
            slope = max((_power_mw(plants, j, flow + nudge) - power) / nudge, 1e-12)
            flow = min(max(flow + (target_mw[j] - power) / slope, low[j]), high[j])
        flows[j] = flow
    return flows
