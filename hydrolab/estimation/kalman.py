"""Kalman filters on the difference function of one pool.

With the metered flows as known inputs, filtering the level is the same as filtering the difference
function, which the meters' errors drive. Time is in minutes, and volume in m3/s times minutes.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from hydrolab._checks import FloatArray

_FLOW_NOISE_M3S = 20.0  # of a one-minute reading
_LEVEL_NOISE_M = 0.006  # for the plain filter
_FIRST_BIAS_M3S = 1e4
_DRIFTS = np.logspace(-3, 4, 15)  # (m3/s)^2 per minute
_LEVEL_NOISES_M = np.geomspace(0.002, 0.256, 15)


def plain_filter(minutes: np.ndarray, difference_m3: FloatArray, area_km2: float) -> FloatArray:
    """The filtered difference at each reading, if the meters are taken to have no bias."""
    noise, variance, filtered = (_LEVEL_NOISE_M * area_km2 * 1e6) ** 2, 0.0, [0.0]
    for wait, reading in zip(np.diff(minutes), difference_m3[1:], strict=True):
        variance += wait * (60 * _FLOW_NOISE_M3S) ** 2
        gain = variance / (variance + noise)
        filtered.append(filtered[-1] + gain * (reading - filtered[-1]))
        variance *= 1 - gain
    return np.array(filtered)


def _filter(minutes: np.ndarray, readings: FloatArray, drift: Any, noise: Any) -> Iterator[Any]:
    """Volume ``d`` and a bias ``b`` that walks at random, for one or many pairs of variances.

    Yields the predicted and the updated (d, b, Pdd, Pdb, Pbb), and the reading's log-loss.
    """
    d, b, dd, db, bb = 0.0, 0.0, 0.0, 0.0, _FIRST_BIAS_M3S**2
    for t, reading in zip(np.diff(minutes).tolist(), readings[1:].tolist(), strict=True):
        d = d + t * b
        dd = dd + 2 * t * db + t * t * bb + t * _FLOW_NOISE_M3S**2 + drift * t**3 / 3
        db, bb = db + t * bb + drift * t * t / 2, bb + drift * t
        predicted, surprise, spread = (d, b, dd, db, bb), reading - d, dd + noise
        d, b = d + dd / spread * surprise, b + db / spread * surprise
        dd, db, bb = dd * noise / spread, db * noise / spread, bb - db * db / spread
        yield predicted, (d, b, dd, db, bb), np.log(spread) + surprise**2 / spread


def bias_smoother(minutes: np.ndarray, difference_m3: FloatArray, area_km2: float) -> FloatArray:
    """The smoothed difference at every minute (Rauch, Tung and Striebel).

    The variances of the bias's walk and of the level gauge are the likeliest on a grid.
    """
    readings, per_m = difference_m3 / 60, area_km2 * 1e6 / 60
    grid = np.meshgrid(_DRIFTS, (per_m * _LEVEL_NOISES_M) ** 2)
    drifts, noises = (each.ravel() for each in grid)
    best = np.argmin(sum(loss for *_, loss in _filter(minutes, readings, drifts, noises)))
    steps = list(_filter(minutes, readings, float(drifts[best]), float(noises[best])))
    predicted = np.array([step[0] for step in steps])
    updated = np.array([(0, 0, 0, 0, _FIRST_BIAS_M3S**2), *(step[1] for step in steps)])
    state, square = updated[:, :2].copy(), [[2, 3], [3, 4]]
    for k, wait in reversed(list(enumerate(np.diff(minutes)))):
        gain = updated[k, square] @ [[1, 0], [wait, 1]] @ np.linalg.inv(predicted[k, square])
        state[k] += gain @ (state[k + 1] - predicted[k, :2])
    return 60 * CubicHermiteSpline(minutes, *state.T)(np.arange(minutes[-1] + 1))
