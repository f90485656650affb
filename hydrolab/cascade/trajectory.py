"""What a simulated cascade did, and which limits it broke."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydrolab._checks import FloatArray, require_count
from hydrolab.cascade.dams import Cascade


def block_means(series: FloatArray, size: int) -> FloatArray:
    """Mean of each ``size`` rows. The last block may be short."""
    require_count(step_min=size)
    starts = np.arange(0, len(series), size)
    return (np.add.reduceat(series, starts).T / np.diff(starts, append=len(series))).T


def step_ends(minutes: int, step_min: int) -> pd.Index:
    """The minute at which each of those blocks ends."""
    return pd.Index([*range(step_min, minutes, step_min), minutes], name="minute")


@dataclass(frozen=True)
class Trajectory:
    """A row per minute and a column per dam. The last two also have a row for the start."""

    cascade: Cascade
    load_mw: FloatArray
    turbine_m3s: FloatArray
    spill_m3s: FloatArray
    head_m: FloatArray
    power_mw: FloatArray
    forebay_m: FloatArray
    in_transit_m3: FloatArray

    @property
    def energy_mwh(self) -> float:
        """Generation of all plants."""
        return float(self.power_mw.sum() / 60)

    @property
    def load_error_mw(self) -> FloatArray:
        """Generation less load."""
        return self.power_mw.sum(axis=1) - self.load_mw

    @property
    def forebay_violation_m(self) -> FloatArray:
        """Distance of each forebay outside its limits."""
        limits = self.cascade["min_forebay_m"], self.cascade["max_forebay_m"]
        return np.abs(self.forebay_m - np.clip(self.forebay_m, *limits))

    def breaches(self, step_min: int = 5) -> pd.DataFrame:
        """A row per broken limit: ``dam``, ``limit``, ``worst``, ``unit``, ``first_h``, ``hours``.

        A breach is more than 1 cm, 0.1% of the load, or 0.1% of a plant's full flow. Ramps are
        measured between means over ``step_min``.
        """
        c, level, flow, rows = self.cascade, self.forebay_m, self.turbine_m3s, []
        outflow = block_means(flow + self.spill_m3s, step_min)
        ramp = np.abs(np.diff(outflow, axis=0, prepend=outflow[:1])) * 60 / step_min
        ramp = np.repeat(ramp, step_min, axis=0)[: len(flow)]
        error, little = self.load_error_mw[:, None], 1e-3 * c["max_turbine_m3s"]
        little_mw = np.maximum(1e-3 * np.abs(self.load_mw), 1e-3)[:, None]
        for limit, unit, excess, allowed in (
            ("load not served", "MW", -error, little_mw),
            ("generation above load", "MW", error, little_mw),
            ("forebay above its limit", "m", level - c["max_forebay_m"], 0.01),
            ("forebay below its limit", "m", c["min_forebay_m"] - level, 0.01),
            ("turbine flow above its limit", "m3/s", flow - c["max_turbine_m3s"], little),
            ("turbine flow below its limit", "m3/s", c["min_turbine_m3s"] - flow, little),
            ("spill above its limit", "m3/s", self.spill_m3s - c["max_spill_m3s"], little),
            ("ramp above its limit", "m3/s per h", ramp - c["max_ramp_m3s_per_h"], 12 * little),
        ):
            broken = excess > allowed
            for j in np.flatnonzero(broken.any(axis=0)):
                dam, when = "all" if unit == "MW" else c.codes[j], np.flatnonzero(broken[:, j])
                rows.append((dam, limit, excess[:, j].max(), unit, when[0] / 60, when.size / 60))
        return pd.DataFrame(rows, columns=["dam", "limit", "worst", "unit", "first_h", "hours"])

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
