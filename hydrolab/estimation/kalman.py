"""Kalman filters on the difference function of one pool. The report tried the first.

With the metered flows as known inputs, filtering the level is the same as filtering the difference
function, which the meters' errors drive. Time is in minutes.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from hydrolab._checks import FloatArray, IntArray

_FLOW_NOISE_M3S = 20.0  # of a one-minute reading
_LEVEL_NOISE_M = 0.006  # for the plain filter
_FIRST_BIAS_M3S = 1e4  # the spread of the bias before any reading
_DRIFTS = np.logspace(-3, 4, 15)  # (m3/s)^2 per minute
_LEVEL_NOISES_M = np.geomspace(0.002, 0.256, 15)


class _Belief(NamedTuple):
    """Volume (m³/s times minutes) and bias (m³/s): numbers, or arrays for many filters at once."""

    volume: Any
    bias: Any
    volume_variance: Any
    covariance: Any
    bias_variance: Any


_FIRST_BELIEF = _Belief(0.0, 0.0, 0.0, 0.0, _FIRST_BIAS_M3S**2)


def plain_filter(minutes: IntArray, difference_m3: FloatArray, area_km2: float) -> FloatArray:
    """The filtered difference at each reading, if the bias is known to be 0 and to stay so."""
    noise = (_LEVEL_NOISE_M * area_km2 * 1e6 / 60) ** 2
    no_bias = _FIRST_BELIEF._replace(bias_variance=0.0)
    steps = _filter(minutes, difference_m3 / 60, drift=0.0, noise=noise, belief=no_bias)
    return 60 * np.array([0.0, *(after.volume for _, after in steps)])


def bias_smoother(minutes: IntArray, difference_m3: FloatArray, area_km2: float) -> FloatArray:
    r"""The smoothed difference at every minute, with the meter's bias as a second state.

    .. math:: \dot d = b + \text{noise}, \qquad \dot b = \text{noise}

    A filter runs forward, and Rauch, Tung and Striebel's smoother back. The variances of the
    bias's walk and of the level gauge are the likeliest on a grid.

    Parameters
    ----------
    minutes, difference_m3
        The times of the readings from 0 on, and :math:`d` at each.
    area_km2
        The pool's area, which turns the gauge's noise into a volume.
    """
    readings = difference_m3 / 60
    drift, noise = _likeliest_variances(minutes, readings, volume_per_m=area_km2 * 1e6 / 60)
    before_readings, after_readings = zip(*_filter(minutes, readings, drift, noise), strict=True)
    predicted, predicted_covariance = _as_matrices(before_readings)
    state, covariance = _as_matrices((_FIRST_BELIEF, *after_readings))

    transition = np.array([[[1, wait], [0, 1]] for wait in np.diff(minutes)])
    gains = covariance[:-1] @ transition.swapaxes(1, 2) @ np.linalg.inv(predicted_covariance)
    for k in reversed(range(len(gains))):
        state[k] += gains[k] @ (state[k + 1] - predicted[k])
    volume, bias = state.T
    return 60 * CubicHermiteSpline(minutes, volume, bias)(np.arange(minutes[-1] + 1))


def _likeliest_variances(
    minutes: IntArray, readings: FloatArray, volume_per_m: float
) -> tuple[float, float]:
    """The drift of the bias and the noise of a reading that predict the readings best."""
    grid = np.meshgrid(_DRIFTS, (volume_per_m * _LEVEL_NOISES_M) ** 2)
    drifts, noises = (each.ravel() for each in grid)
    log_loss = np.zeros(drifts.size)
    steps = _filter(minutes, readings, drifts, noises)
    for (predicted, _), reading in zip(steps, readings[1:], strict=True):
        spread = predicted.volume_variance + noises
        log_loss += np.log(spread) + (reading - predicted.volume) ** 2 / spread
    best = np.argmin(log_loss)
    return float(drifts[best]), float(noises[best])


def _filter(
    minutes: IntArray, readings: FloatArray, drift: Any, noise: Any, belief: _Belief = _FIRST_BELIEF
) -> Iterator[tuple[_Belief, _Belief]]:
    """The beliefs just before and just after each reading but the first, from this one on."""
    for wait, reading in zip(np.diff(minutes).tolist(), readings[1:].tolist(), strict=True):
        predicted = _predict(belief, wait, drift)
        belief = _update(predicted, reading, noise)
        yield predicted, belief


def _predict(now: _Belief, wait: float, drift: Any) -> _Belief:
    """The bias adds to the volume for ``wait`` minutes, and both grow less certain."""
    carried = now.volume_variance + 2 * wait * now.covariance + wait**2 * now.bias_variance
    return _Belief(
        volume=now.volume + wait * now.bias,
        bias=now.bias,
        volume_variance=carried + wait * _FLOW_NOISE_M3S**2 + drift * (wait**3 / 3),
        covariance=now.covariance + wait * now.bias_variance + drift * (wait**2 / 2),
        bias_variance=now.bias_variance + drift * wait,
    )


def _update(predicted: _Belief, reading: float, noise: Any) -> _Belief:
    """A reading of the volume, with variance ``noise``, corrects both states."""
    surprise = reading - predicted.volume
    spread = predicted.volume_variance + noise
    volume_gain, bias_gain = predicted.volume_variance / spread, predicted.covariance / spread
    return _Belief(
        volume=predicted.volume + volume_gain * surprise,
        bias=predicted.bias + bias_gain * surprise,
        volume_variance=volume_gain * noise,
        covariance=bias_gain * noise,
        bias_variance=predicted.bias_variance - bias_gain * predicted.covariance,
    )


def _as_matrices(beliefs: tuple[_Belief, ...]) -> tuple[FloatArray, FloatArray]:
    """A state vector and a covariance matrix for each belief."""
    states = [(b.volume, b.bias) for b in beliefs]
    covariances = [
        ((b.volume_variance, b.covariance), (b.covariance, b.bias_variance)) for b in beliefs
    ]
    return np.array(states), np.array(covariances)
