"""Bands: the parts into which its exclusion zones cut a unit's range.

Band 0 is below the first zone, 1 is inside it, 2 is above it, 3 is inside the second, and so on.
A unit's limits are those of ``Unit.limits_mw``, a row per step, so band ``b`` runs from column
``b`` to column ``b + 1``.
"""

from typing import Any

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab._compile import compilable
from hydrolab.dispatch.plant import TINY_MW, ZONE_HIGHS, ZONE_LOWS

#: In place of a band: the unit uses no water. As an index, it is the last of an array of bands.
OFF = -1


@compilable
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
