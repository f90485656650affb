"""The priorities of ``commit`` as costs, each of which outweighs all that come after it."""

from typing import NamedTuple

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab.dispatch._duty import Duty
from hydrolab.dispatch.plant import met_within_mw
from hydrolab.dispatch.prices import Prices, prices_by_unit


class Penalties(NamedTuple):
    """What one step costs, in dollars."""

    per_m3s: float
    per_zone: float  # for each unit inside a zone
    per_missed_mw: float
    least_miss_mw: float  # added to any miss, so that even a tiny one outweighs the zones

    @classmethod
    def of(cls, duty: Duty, prices: Prices, holds: IntArray) -> "Penalties":
        """The penalties for a duty. ``holds`` has each unit's least steps down and up."""
        water = prices.water_per_m3(duty.head_m) * duty.step_s
        # The most that leaving a zone could cost: every unit moves and moves back, and the plant
        # wastes twice its full load for the longest least times. A zone costs four times that.
        wear = 2 * sum(price.sum() for price in prices_by_unit(prices, duty.plant))
        waste = 2 * full_load_cost(duty, prices) * holds.sum(axis=1).max()
        zone = 4 * (waste + wear)
        met_mw = met_within_mw(duty.plant)
        return cls(water, zone, zone * len(holds) / met_mw, met_mw)

    def for_missing(self, miss_mw: FloatArray, noise_mw: float) -> FloatArray:
        """The cost of missing set-points by these amounts. One within the noise is free."""
        return self.per_missed_mw * np.where(miss_mw > noise_mw, miss_mw + self.least_miss_mw, 0)


def full_load_cost(duty: Duty, prices: Prices) -> float:
    """The value of one step's energy at full load."""
    _, capacity_mw = duty.range_mw
    return prices.energy_price_per_mwh * capacity_mw.max(axis=0).sum() * duty.step_s / 3600
