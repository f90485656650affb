"""Made-up years of a snow-fed river and of a market, as the example of ``studies/water_value``."""

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab.datasets._noise import lagged

__all__ = ["hourly_prices", "weekly_inflows"]

_WEEK = np.arange(52)


def _hump(week: float, width: float) -> FloatArray:
    """A bell of height 1 around a week, on the circle of the year."""
    return np.exp(-((((_WEEK - week + 26) % 52 - 26) / width) ** 2))


def weekly_inflows(rng: np.random.Generator, years: int = 10, mean_m3s: float = 3000) -> FloatArray:
    """A row of 52 inflows for each year, with a freshet in June and spells that last for months."""
    usual, memory = 1 + 2.5 * _hump(23, 6), 0.93
    shocks = rng.normal(0, 0.25 * np.sqrt(1 - memory**2), 52 * years)
    spells = lagged(shocks, memory).reshape(years, 52)
    return mean_m3s * usual / usual.mean() * np.exp(spells)


def hourly_prices(rng: np.random.Generator) -> FloatArray:
    """A row of 168 prices per MWh for each week: dear in winter, late summer and the evening."""
    season = 38 + 20 * _hump(1, 7) + 12 * _hump(33, 4) - 16 * _hump(21, 6)
    hour = np.arange(168) % 24
    day = 1 + 0.5 * np.exp(-(((hour - 18) / 3) ** 2)) - 0.3 * np.exp(-(((hour - 3) / 3) ** 2))
    return np.outer(season, day) * rng.lognormal(0, 0.1, (52, 168))
