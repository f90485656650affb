"""Bands: the parts into which its exclusion zones cut a unit's range.

Band 0 is below the first zone, 1 is inside it, 2 is above it, 3 is inside the second, and so on.
A unit's limits are those of ``Unit.limits_mw``, a row per step, so band ``b`` runs from column
``b`` to column ``b + 1``.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab.dispatch._nodes import SLACK_MW, BandNodes
from hydrolab.dispatch.plant import CAPACITY, LEAST, TINY_MW, ZONE_HIGHS, ZONE_LOWS

if TYPE_CHECKING:
    from hydrolab.dispatch._duty import Duty

#: In place of a band: the unit uses no water.
OFF = -1
#: Intervals of total power, each a low and a high end, in rising order.
_Spans = list[list[float]]


def is_zone(band: Any) -> Any:
    """Whether a band, or each of an array of them, is inside an exclusion zone."""
    return (band != OFF) & (band % 2 == 1)


def bands_of(power_mw: FloatArray, limits_mw: list[FloatArray]) -> IntArray:
    """The band of each unit's power, a row per step. A zone's edges are outside it."""
    bands = np.empty(power_mw.shape, np.int64)
    for i, limits in enumerate(limits_mw):
        power = power_mw[:, [i]]
        entered = power > limits[:, ZONE_LOWS] + TINY_MW
        left = entered & (power >= limits[:, ZONE_HIGHS] - TINY_MW)
        bands[:, i] = entered.sum(axis=1) + left.sum(axis=1)
    return bands


def band_range_mw(limits_mw: FloatArray, band: int) -> tuple[FloatArray, FloatArray]:
    """The ends of a band within a unit's range. NaN at the steps where nothing is left of it."""
    if band == OFF:
        return np.zeros(len(limits_mw)), np.zeros(len(limits_mw))
    low = np.maximum(limits_mw[:, band], limits_mw[:, LEAST])
    high = np.minimum(limits_mw[:, band + 1], limits_mw[:, CAPACITY])
    return np.where(low <= high, low, np.nan), np.where(low <= high, high, np.nan)


def band_nodes(duty: "Duty", i: int, band: int) -> BandNodes:
    """Powers and flows along one band of unit ``i``, a row per step."""
    if band == OFF:
        return np.zeros((len(duty.head_m), 1)), np.zeros((len(duty.head_m), 1))
    unit = duty.plant.units[i]
    low, high = (end[:, None] for end in band_range_mw(duty.limits_mw[i], band))
    head = np.clip(duty.head_m, *unit.head_range_m)
    # At a steady head every step has the same nodes, so they are worked out once.
    steady = all((each == each[0]).all() for each in (head, low, high))
    if steady:
        head, low, high = head[:1], low[:1], high[:1]
    knots = unit.curve.knots_mw(head)
    inside = ((knots > low) & (knots < high)).any(axis=0)
    power = np.hstack([low, np.clip(knots[:, inside], low, high), high])
    flow = unit.curve.flow_m3s(power, head[:, None])
    copies = len(duty.head_m) if steady else 1
    return power.repeat(copies, axis=0), flow.repeat(copies, axis=0)


class _Option(NamedTuple):
    band: int
    low_mw: float
    high_mw: float


def fewest_zones(duty: "Duty", step: int) -> IntArray:
    """A band for each unit that reaches one step's target with the fewest units inside a zone."""
    options = [_options(duty, step, i) for i in range(len(duty.plant.units))]
    # reach[i][z] holds the totals that the first i units can give with z of them in a zone.
    reach: list[dict[int, _Spans]] = [{0: [[0.0, 0.0]]}]
    for own in options:
        reach.append(_with_one_more(reach[-1], own))

    # Walk back from the target. What the earlier units must give lies from least to most.
    least = most = duty.target_mw[step]
    zones = min(z for z, spans in reach[-1].items() if _meets(spans, least, most))
    chosen = np.empty(len(options), np.int64)
    for i in reversed(range(len(options))):
        band, low, high = next(
            (band, low, high)
            for band, low, high in options[i]
            if _meets(reach[i].get(zones - is_zone(band), []), least - high, most - low)
        )
        chosen[i] = band
        zones, least, most = zones - is_zone(band), least - high, most - low
    return chosen


def _options(duty: "Duty", step: int, i: int) -> list[_Option]:
    if not duty.wet[step, i]:
        return [_Option(0, 0.0, 0.0)]
    limits, options = duty.limits_mw[i][[step]], []
    for band in range(limits.shape[1] - 1):
        low, high = band_range_mw(limits, band)
        if not np.isnan(low.item()):
            options.append(_Option(band, low.item(), high.item()))
    return options


def _with_one_more(reach: dict[int, _Spans], options: list[_Option]) -> dict[int, _Spans]:
    """The totals, by number of units in a zone, once a unit with these options is added."""
    sums = (
        (zones + is_zone(option.band), low + option.low_mw, high + option.high_mw)
        for option in options
        for zones, spans in reach.items()
        for low, high in spans
    )
    merged: dict[int, _Spans] = {}
    for zones, low, high in sorted(sums):
        spans = merged.setdefault(zones, [])
        if spans and low <= spans[-1][1]:
            spans[-1][1] = max(spans[-1][1], high)
        else:
            spans.append([low, high])
    return merged


def _meets(spans: _Spans, least: float, most: float) -> bool:
    return any(low <= most + SLACK_MW and high >= least - SLACK_MW for low, high in spans)
