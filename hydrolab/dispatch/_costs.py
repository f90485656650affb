"""The priorities of ``commit`` as costs, each of which outweighs all that come after it."""

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab.dispatch._bands import OFF
from hydrolab.dispatch._duty import Duty
from hydrolab.dispatch.plant import TINY_MW, met_within_mw
from hydrolab.dispatch.prices import Prices, prices_by_unit


class Costs:
    """What a step of a duty costs, and a move between two steps, in dollars."""

    def __init__(self, duty: Duty, prices: Prices) -> None:
        _, capacity_mw = duty.range_mw
        full_load_mwh = capacity_mw.max(axis=0).sum() * duty.step_s / 3600
        self.full_load = prices.energy_price_per_mwh * full_load_mwh
        self.per_m3s = prices.water_per_m3(duty.head_m) * duty.step_s
        self.start, self.crossing = prices_by_unit(prices, duty.plant)
        # The most that leaving a zone could cost: every unit moves and moves back, and the plant
        # wastes twice its full load for the longest least times. A zone costs four times that.
        wear = 2 * (self.start.sum() + self.crossing.sum())
        waste = 2 * self.full_load * duty.least_steps.sum(axis=1).max()
        self.per_zone = 4 * (waste + wear)
        self.met_mw = met_within_mw(duty.plant)
        self.per_missed_mw = self.per_zone * len(duty.plant.units) / self.met_mw

    def of_step(self, flow_m3s: FloatArray, zones: IntArray, miss_mw: FloatArray) -> FloatArray:
        """For the water, the units in a zone, and a miss of the set-point."""
        # Something is added to any miss, so that even a tiny one outweighs the zones.
        missed_mw = np.where(miss_mw > TINY_MW, miss_mw + self.met_mw, 0)
        return self.per_m3s * flow_m3s + self.per_zone * zones + self.per_missed_mw * missed_mw

    def of_move(self, old: IntArray, new: IntArray, unit: int | slice = slice(None)) -> FloatArray:
        """For one unit to change its band, or for each of the units along the last axis."""
        edges_passed = abs(old.clip(min=0) - new.clip(min=0))  # a stopped unit is below its zones
        starts = (old == OFF) & (new != OFF)
        return self.crossing[unit] * edges_passed / 2 + self.start[unit] * starts
