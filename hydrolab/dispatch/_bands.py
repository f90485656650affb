"""Bands: the parts into which its exclusion zones cut a unit's range.

Band 0 is below the first zone, 1 is inside it, 2 is above it, 3 is inside the second, and so on.
Limits are those of ``limits_while_used``, so band ``b`` runs from limit ``b`` to limit ``b + 1``.
"""

from typing import Any

from hydrolab._checks import FloatArray, IntArray
from hydrolab._compile import compilable
from hydrolab.dispatch.plant import TINY_MW, ZONE_HIGHS, ZONE_LOWS

#: In place of a band: the unit uses no water. As an index, it is the last of an array of bands.
OFF = -1


@compilable
def is_zone(band: Any) -> Any:
    """Whether a band, or each of an array of them, is inside an exclusion zone."""
    return (band != OFF) & (band % 2 == 1)


def bands_of(power_mw: FloatArray, limits_mw: FloatArray) -> IntArray:
    """The band of each unit's power, a row per step. A zone's edges are outside it."""
    entered = power_mw[..., None] > limits_mw[..., ZONE_LOWS] + TINY_MW
    left = entered & (power_mw[..., None] >= limits_mw[..., ZONE_HIGHS] - TINY_MW)
    return entered.sum(axis=-1) + left.sum(axis=-1)
