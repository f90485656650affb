"""Made-up hourly records of three dams, as the example of ``studies/fit_cascade``."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from hydrolab._checks import FloatArray
from hydrolab.cascade import KAPPA, Cascade, Dam, Tailrace

__all__ = ["RIVER", "hourly_records"]

#: The true values. The middle pool is small and held so steady that its gauge shows mostly noise.
RIVER = Cascade(
    [
        Dam("upper", 198.0, 200.0, 40.0, 0.90, 2000, Tailrace(100.0, 8e-4, 0.4)),
        Dam("middle", 164.98, 165.02, 2.0, 0.85, 2000, Tailrace(76.0, 5e-4, 0.5)),
        Dam("lower", 149.0, 151.0, 25.0, 0.88, 2000, Tailrace(120.0, 1e-3)),
    ]
)


def hourly_records(rng: np.random.Generator, days: int = 90) -> pd.DataFrame:
    """``RIVER`` as noisy gauges and drifting meters read it, named as in a folder of records."""
    hours = np.arange(24 * days + 1)

    def wander(memory_h: float) -> FloatArray:
        """A smooth random series with a standard deviation of 1."""
        smooth = gaussian_filter1d(rng.normal(size=hours.size), memory_h, mode="wrap")
        return np.asarray((smooth - smooth.mean()) / smooth.std())

    levels = []
    for dam in RIVER.dams:
        swing = 0.1 * np.sin(2 * np.pi * hours / 24 + rng.uniform(0, 6)) + 0.3 * wander(24)
        half_band_m = (dam.max_forebay_m - dam.min_forebay_m) / 2
        levels.append(dam.min_forebay_m + half_band_m * (1 + np.tanh(swing)))

    flow = (1200 + 120 * wander(72))[1:]
    series = {"upper_inflow_m3s": flow + rng.normal(0, 15, flow.size)}
    for dam, level, below in zip(RIVER.dams, levels, [*levels[1:], 0.0 * hours], strict=True):
        flow = flow - np.diff(level) * dam.area_km2 * 1e6 / 3600  # the water balance
        tailwater = dam.tailrace.level_m(flow, below[1:], 0.0)
        power = KAPPA * dam.efficiency * flow * (level[1:] - tailwater)
        meter_error = 10 * wander(48)[1:] + rng.normal(0, 15, flow.size)
        series[f"{dam.code}_forebay_m"] = rng.normal(level[1:], 0.01)
        series[f"{dam.code}_tailwater_m"] = rng.normal(tailwater, 0.03)
        series[f"{dam.code}_turbine_m3s"] = flow + meter_error
        series[f"{dam.code}_power_mw"] = power
    return pd.DataFrame(series, pd.date_range("2020-01-01 01:00", periods=24 * days, freq="h"))
