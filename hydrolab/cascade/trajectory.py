"""What a simulated cascade did, and which limits it broke."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hydrolab._checks import FloatArray
from hydrolab.cascade.limits import LIMITS, Limits
from hydrolab.cascade.network import Cascade
from hydrolab.cascade.series import block_means, step_ends

# A limit counts as broken when it is passed by more than these.
LEVEL_TOLERANCE_M = 0.01
TOLERANCE = 1e-3  # of the load, or of a plant's full flow
_RAMP_H = 5 / 60  # a ramp may pass its limit by that much flow in this time


@dataclass(frozen=True)
class Trajectory:
    """A run of a cascade, with a row per minute and a column per dam.

    ``load_mw`` has one value for each minute. ``forebay_m`` and ``in_transit_m3``, the water on its
    way to each pool, have one more row, for the start. ``limits`` is the scenario's table of them.
    """

    cascade: Cascade
    load_mw: FloatArray
    turbine_m3s: FloatArray
    spill_m3s: FloatArray
    head_m: FloatArray
    power_mw: FloatArray
    forebay_m: FloatArray
    in_transit_m3: FloatArray
    limits: pd.DataFrame | None = None

    @property
    def outflow_m3s(self) -> FloatArray:
        """Turbine flow plus spill."""
        return self.turbine_m3s + self.spill_m3s

    @property
    def energy_mwh(self) -> float:
        """Generation of all plants."""
        return float(self.power_mw.sum() / 60)

    def revenue(self, price_per_mwh: FloatArray) -> float:
        """What that generation earns, at a price for each minute."""
        return float(self.power_mw.sum(axis=1) @ price_per_mwh / 60)

    @property
    def load_error_mw(self) -> FloatArray:
        """Generation less load."""
        return self.power_mw.sum(axis=1) - self.load_mw

    @property
    def unserved_mwh(self) -> float:
        """Load that was not met, in the minutes that missed it by more than 0.1%."""
        short_mw = -self.load_error_mw
        return float(short_mw[short_mw > self._load_tolerance_mw()].sum() / 60)

    @property
    def surplus_mwh(self) -> float:
        """Generation above the load, in the minutes that passed it by more than 0.1%."""
        over_mw = self.load_error_mw
        return float(over_mw[over_mw > self._load_tolerance_mw()].sum() / 60)

    def _load_tolerance_mw(self) -> FloatArray:
        """A share of the load, or of a small part of capacity when the load is near 0."""
        full_flow = self.cascade["max_turbine_m3s"]
        capacity_mw = self.cascade.power_mw(full_flow, self.head_m).sum(axis=1)
        return TOLERANCE * np.maximum(np.abs(self.load_mw), TOLERANCE * capacity_mw)

    @property
    def forebay_violation_m(self) -> FloatArray:
        """Distance of each forebay outside its limits."""
        limits = Limits(self.cascade, self.limits, self.load_mw.size)
        band = limits.band("forebay_m", np.arange(len(self.forebay_m)))
        return np.abs(self.forebay_m - np.clip(self.forebay_m, *band))

    def breaches(self, step_min: int = 5) -> pd.DataFrame:
        """A row per broken limit: ``dam``, ``limit``, ``worst``, ``unit``, ``first_h``, ``hours``.

        ``limit`` is in words, and the last column, ``key``, is the field of a dam that sets it.
        A breach is more than 1 cm, 0.1% of the load, or 0.1% of a plant's full flow. Ramps are
        measured between means over ``step_min``.
        """
        rows = []
        for key, limit, unit, excess, tolerance in self._excesses(step_min):
            broken = excess > tolerance
            for j in np.flatnonzero(broken.any(axis=0)):
                dam = "all" if unit == "MW" else self.cascade.codes[j]
                minutes = np.flatnonzero(broken[:, j])
                worst = excess[:, j].max()
                rows.append((dam, limit, worst, unit, minutes[0] / 60, minutes.size / 60, key))
        return pd.DataFrame(
            rows, columns=["dam", "limit", "worst", "unit", "first_h", "hours", "key"]
        )

    def _excesses(self, step_min: int) -> Iterator[tuple[str, str, str, FloatArray, Any]]:
        """For each limit: its key, words and unit, how far it was passed, and how far it may be."""
        error_mw, little_mw = self.load_error_mw[:, None], self._load_tolerance_mw()[:, None]
        yield "min_power_mw", "load not served", "MW", -error_mw, little_mw
        yield "max_power_mw", "generation above load", "MW", error_mw, little_mw

        limits = Limits(self.cascade, self.limits, self.load_mw.size)
        little_m3s = TOLERANCE * self.cascade["max_turbine_m3s"]
        quantities = {
            "forebay_m": ("forebay", "m", self.forebay_m, LEVEL_TOLERANCE_M),
            "turbine_m3s": ("turbine flow", "m3/s", self.turbine_m3s, little_m3s),
            "spill_m3s": ("spill", "m3/s", self.spill_m3s, little_m3s),
            "outflow_m3s": ("outflow", "m3/s", self.outflow_m3s, little_m3s),
            "ramp_m3s_per_h": ("ramp", "m3/s per h", self._ramp(step_min), little_m3s / _RAMP_H),
        }
        for key in LIMITS:
            side, quantity = key.split("_", 1)
            words, unit, series, tolerance = quantities[quantity]
            over = series - limits.at(key, np.arange(len(series)))
            where, excess = ("above", over) if side == "max" else ("below", -over)
            yield key, f"{words} {where} its limit", unit, excess, tolerance

        short_m = np.zeros(self.forebay_m.shape)
        short_m[-1] = np.nan_to_num(self.cascade["end_forebay_m"] - self.forebay_m[-1])
        yield "end_forebay_m", "forebay below its end level", "m", short_m, LEVEL_TOLERANCE_M

    def _ramp(self, step_min: int) -> FloatArray:
        """In each minute, how fast the outflow changed since the step before, in m³/s per hour."""
        outflow = block_means(self.outflow_m3s, step_min)
        ramp = np.abs(np.diff(outflow, axis=0, prepend=outflow[:1])) * 60 / step_min
        return np.repeat(ramp, step_min, axis=0)[: self.load_mw.size]

    def to_frame(self, step_min: int = 1) -> pd.DataFrame:
        """Means over each step and forebays at its end, indexed by the minute of that end."""
        load = block_means(self.load_mw, step_min)
        ends = step_ends(self.load_mw.size, step_min)
        tables = {
            "power_mw": block_means(self.power_mw, step_min),
            "forebay_m": self.forebay_m[ends],
            "turbine_m3s": block_means(self.turbine_m3s, step_min),
            "spill_m3s": block_means(self.spill_m3s, step_min),
        }
        columns = {
            f"{code}_{name}": table[:, j]
            for j, code in enumerate(self.cascade.codes)
            for name, table in tables.items()
        }
        return pd.DataFrame({"load_mw": load, **columns}, ends)
