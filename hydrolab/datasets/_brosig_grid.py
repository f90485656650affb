"""Stand-ins for the wind, the grid and the dams of Brosig 2013's chapter 2."""

import numpy as np
import pandas as pd
from scipy import special

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError, unknown
from hydrolab.datasets._noise import lagged
from hydrolab.datasets._read import read_toml

STEPS_PER_DAY = 288
ASSUMED = read_toml("brosig2013", "assumed")


def step_count(days: float) -> int:
    """The five-minute steps in a stand-in of this length."""
    if not 2 / STEPS_PER_DAY <= days < np.inf:
        raise InputError(f"days must cover at least ten minutes, not {days}.")
    return round(days * STEPS_PER_DAY)


def dam_names() -> dict[str, str]:
    """Table 2.1's ten dams, by the Corps of Engineers' codes."""
    return {code: dam["name"] for code, dam in ASSUMED["dams"].items()}


def stand_in_grid(rng: np.random.Generator, days: float = 365) -> pd.DataFrame:
    """Five-minute wind and grid series with the statistics of BPA's record for 2011.

    The columns are ``wind_mw``, ``forecast_mw``, ``error_mw`` (actual minus forecast),
    ``load_mw``, ``thermal_mw``, ``interchange_mw`` and ``hydro_mw``, which balances the rest
    (eq. 4). The shapes and time constants here were fitted to that record's spreads, five-minute
    changes and one-hour autocorrelations.
    """
    about, n = ASSUMED["grid"], step_count(days)
    mean, spread = np.divide(about["wind"], about["largest_wind_mw"])
    size = mean * (1 - mean) / spread**2 - 1
    scores = np.linspace(-5, 5, 401)
    levels = special.betaincinv(mean * size, (1 - mean) * size, special.ndtr(scores))
    levels *= about["largest_wind_mw"]
    weather = _noise(rng, n + 3, 550, 1.4)
    wind = np.interp(weather[3:], scores, levels)

    # Each hour's forecast is a blurred view of the weather at its start, and the schedule moves
    # from one hour's to the next over 20 minutes.
    blurred = 0.96 * weather + 0.155 * _noise(rng, n + 3, 100)
    hourly = np.interp(blurred[np.arange(n + 3) // 12 * 12], scores, levels)
    forecast = np.convolve(hourly, np.full(4, 0.25), mode="valid")

    day = np.arange(n) / STEPS_PER_DAY
    daily = np.sin(2 * np.pi * (day - 0.33)) + 0.55 * np.sin(4 * np.pi * (day - 0.23))
    winter, runoff = (np.sqrt(2) * np.cos(2 * np.pi * (day - peak) / 365) for peak in (10, 150))

    def series(name: str, shape: FloatArray) -> FloatArray:
        return about[name][0] + about[name][1] * shape

    load = series("load", 0.75 * daily + 0.6 * winter + 0.52 * _noise(rng, n, 220))
    thermal = np.abs(series("thermal", 0.1 * daily - 0.92 * runoff + 0.38 * _noise(rng, n, 1500)))
    exports = series("interchange", 0.25 * daily + 0.85 * runoff + 0.4 * _noise(rng, n, 150))
    exports += 0.5 * (wind - about["wind"][0])
    columns = {
        "wind_mw": wind,
        "forecast_mw": forecast,
        "error_mw": wind - forecast,
        "load_mw": load,
        "thermal_mw": thermal,
        "interchange_mw": exports,
        "hydro_mw": load + exports - thermal - wind,
    }
    return pd.DataFrame(columns, pd.date_range("2011-01-01", periods=n, freq="5min", name="time"))


def stand_in_dams(rng: np.random.Generator, grid: pd.DataFrame) -> pd.DataFrame:
    """The MW of Table 2.1's dams, by code. Each takes an assumed share of the wind's balancing."""
    wind, load = (grid[name] - grid[name].mean() for name in ("wind_mw", "load_mw"))
    output = {}
    for code, dam in ASSUMED["dams"].items():
        own_pu = 0.55 + 0.06 * _noise(rng, len(grid), 60) + 0.04 * load / grid.load_mw.std()
        output[code] = (dam["rating_mw"] * own_pu - 0.5 * dam["balancing"] * wind).clip(lower=0)
    return pd.DataFrame(output)


def stand_in_dam_units(rng: np.random.Generator, code: str, output_mw: pd.Series) -> pd.DataFrame:
    """A dam's stand-in as its units' MW: equal shares, and moves of their own that add to zero."""
    if code not in ASSUMED["dams"]:
        raise unknown("dam", code, ASSUMED["dams"])
    count = ASSUMED["dams"][code]["units"]
    own = 0.1 * np.array([_noise(rng, len(output_mw), 20) for _ in range(count)]).T
    shares = (1 + own - own.mean(axis=1, keepdims=True)) / count
    names = [f"{code} {number}" for number in range(1, count + 1)]
    return pd.DataFrame(shares * output_mw.to_numpy()[:, None], output_mw.index, names)


def _noise(rng: np.random.Generator, n: int, slow: float, fast: float = 1e-9) -> FloatArray:
    """Steady Gaussian noise of variance 1: white noise through two lags, given in steps."""
    a, b = np.exp(-1 / slow), np.exp(-1 / fast)
    variance = (1 + a * b) / ((1 - a * b) * (1 - a * a) * (1 - b * b))
    settle = int(5 * slow)
    return lagged(lagged(rng.standard_normal(settle + n), a), b)[settle:] / np.sqrt(variance)
