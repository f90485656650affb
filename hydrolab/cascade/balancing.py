"""The loop that meets the load each minute, under any scheme that sets basepoints."""

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab.cascade.river import River

#: A forebay outside its limits is brought back by this fraction of the plant's full flow.
RECOVERY = 0.25


def share(
    total: float, base: FloatArray, weights: FloatArray, low: FloatArray, high: FloatArray
) -> FloatArray:
    """The values within bounds and nearest to ``base`` that add up to ``total``, if any do.

    Each moves in proportion to its weight until it meets a bound.
    """
    kinks = np.sort(np.concatenate([(low - base) / weights, (high - base) / weights]))
    sums = np.clip(base + kinks[:, None] * weights, low, high).sum(axis=1)
    return np.clip(base + np.interp(total, sums, kinks) * weights, low, high)


def safe_outflow_m3s(river: River) -> tuple[FloatArray, FloatArray]:
    """The least and the most outflow that keep each forebay within its limits this minute."""
    c, arriving = river.cascade, river.arriving_m3s()
    per_m, gentle = c["area_km2"] / 60e-6, RECOVERY * c["max_turbine_m3s"]
    least = arriving + np.minimum((river.forebay_m - c["max_forebay_m"]) * per_m, gentle)
    most = arriving + np.maximum((river.forebay_m - c["min_forebay_m"]) * per_m, -gentle)
    return least, most


def meet_load(
    river: River,
    load_mw: float,
    basepoint_mw: FloatArray,
    spill_m3s: FloatArray,
    weights: FloatArray,
    *bounds_m3s: tuple[FloatArray, FloatArray],
) -> FloatArray:
    """Turbine flows that meet the load, within the first of the bounds that allows it."""
    for low, high in bounds_m3s:
        least, most = river.power_mw(np.array([low, high]), spill_m3s)
        if least.sum() <= load_mw <= most.sum():
            break
    target = share(load_mw, basepoint_mw, weights, least, np.maximum(most, least))
    flow, nudge = low, 1e-7 * river.cascade["max_turbine_m3s"]
    for _ in range(20):  # Newton's method, which climbs a concave curve without overshoot
        power, nudged = river.power_mw(np.array([flow, flow + nudge]), spill_m3s)
        if np.abs(target - power).max() <= 1e-10 * most.max():
            break
        slope = np.maximum((nudged - power) / nudge, 1e-12)
        flow = np.clip(flow + (target - power) / slope, low, high)
    return flow
