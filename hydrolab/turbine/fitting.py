"""Fitting a waterway to a record of flow and head. This goes beyond the dissertation."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy.optimize import least_squares

from hydrolab._checks import FloatArray
from hydrolab._compile import compiled
from hydrolab._statistics import rms
from hydrolab.turbine.waterway import surge

#: A value is determined if its standard error is under this share of it, or for a small loss,
#: under this much of the rated value.
_LARGEST_ERROR, _SMALL_PU = 0.25, 0.005
#: Errors are averaged over about this time, or noise in the flow's slope would shrink the fit.
_SMOOTHING_S = 2.0
#: A surge period is looked for among this many, from ten samples to half the record.
_PERIODS = 100
#: A surge tank is kept if it leaves no more than this share of the error without one.
_WITH_A_TANK = 0.7


class Estimate(NamedTuple):
    """A fitted value and its standard error."""

    value: float
    error: float

    def is_determined(self, name: str) -> bool:
        """Whether the error is small enough for the value of this name to be used."""
        is_a_loss = name.endswith(("friction_pu", "no_load_flow_pu"))
        return self.error < max(_LARGEST_ERROR * self.value, _SMALL_PU if is_a_loss else 0)


def estimate(
    misses: Callable[[FloatArray], FloatArray], **values: tuple[float, float, float]
) -> tuple[dict[str, Estimate], float]:
    """Least squares on a series in time, for values given as (least, first guess, most).

    A model's misses last for many samples, so the textbook's standard errors are far too small.
    Ours is how far the same misses would move each value if they came at other times.

    Returns
    -------
    estimates : dict
        Each value with its standard error, by name.
    miss : float
        The RMS of the misses that remain.
    """
    least, guess, most = np.transpose(list(values.values()))
    found = least_squares(misses, guess.clip(least, most), bounds=(least, most), x_scale="jac")
    left, sizes, right = np.linalg.svd(found.jac, full_matrices=False)
    influence = right.T / np.maximum(sizes, 1e-30) @ left.T  # of each sample on each value
    moves = scipy.signal.fftconvolve(influence, found.fun[None, ::-1], axes=1)
    errors = np.sqrt(np.sum(moves**2, axis=1) / found.fun.size)
    estimates = map(Estimate, found.x.tolist(), errors.tolist())
    return dict(zip(values, estimates, strict=True)), float(rms(found.fun))


class _Tank(NamedTuple):
    """A ``SurgeTank`` that compiled code can read."""

    tunnel_time_s: float
    tank_time_s: float
    tunnel_friction_pu: float


@compiled
def _levels(tank: Any, flow: FloatArray, step_s: float, tunnel: float, level: float) -> FloatArray:
    """The tank's level at each sample of the flow, by the leapfrog rule, which adds no damping."""
    levels = np.empty(flow.size)
    levels[0] = level
    for k in range(1, flow.size):
        drawn = (flow[k - 1] + flow[k]) / 2
        level += step_s / 2 * surge(tank, tunnel, level, drawn)[1]
        halfway = tunnel + step_s / 2 * surge(tank, tunnel, level, drawn)[0]
        tunnel += step_s * surge(tank, halfway, level, drawn)[0]
        level += step_s / 2 * surge(tank, tunnel, level, drawn)[1]
        levels[k] = level
    return levels


def _head(
    flow: FloatArray, step_s: float, gross: float, water_s: float, friction: float, *tank: float
) -> FloatArray:
    """The equation of ``water_column``, solved for the net head."""
    head = gross - water_s * np.gradient(flow, step_s) - friction * flow * np.abs(flow)
    if not tank:
        return head
    period_s, tunnel_s, tunnel_friction, extra_flow, extra_level = tank
    shaft = _Tank(tunnel_s, (period_s / math.tau) ** 2 / tunnel_s, tunnel_friction)
    level = extra_level - tunnel_friction * flow[0] ** 2  # the extras are a swing at the start
    return head + _levels(shaft, flow, step_s, flow[0] + extra_flow, level)


def fit_waterway(
    step_s: float, flow_pu: FloatArray, head_pu: FloatArray, rows: int
) -> tuple[dict[str, Estimate], FloatArray]:
    """The waterway that best turns a measured flow into the measured head, in the first ``rows``.

    Returns
    -------
    estimates : dict
        The values of a ``Waterway``. If the head shows a surge, those of a ``SurgeTank`` and
        ``surge_period_s`` follow.
    head_pu : ndarray
        The head that it gives from the flow, in every row.
    """
    flow, head = flow_pu[:rows], head_pu[:rows]

    def smooth(values: FloatArray) -> FloatArray:
        return scipy.ndimage.gaussian_filter1d(values, _SMOOTHING_S / step_s, axis=0)

    def misses(values: FloatArray) -> FloatArray:
        return smooth(_head(flow, step_s, *values) - head)

    def with_a_swing(period_s: float) -> tuple[float, float, float]:
        """The miss, the period and the tunnel's time, where the head is linear in that time."""
        swing = _head(flow, step_s, 0.0, 0.0, 0.0, period_s, 1.0, 0.005 / step_s, 0.0, 0.0)
        terms = smooth(np.column_stack([swing, np.ones(rows), np.gradient(flow), flow**2]))
        weights = np.linalg.lstsq(terms, smooth(head))[0]
        return float(rms(terms @ weights - smooth(head))), period_s, abs(weights[0])

    penstock = {"head_pu": (0, 1.0, 3), "water_time_s": (0, 1, 30), "friction_pu": (0, 0.01, 1)}
    found, rigid_miss = estimate(misses, **penstock)
    shortest_s, longest_s = 10 * step_s, rows * step_s / 2
    _, period_s, tunnel_s = min(map(with_a_swing, np.geomspace(shortest_s, longest_s, _PERIODS)))
    with_tank, miss = estimate(
        misses,
        **penstock,
        surge_period_s=(0.9 * shortest_s, period_s, 1.1 * longest_s),
        tunnel_time_s=(0.05 * step_s, tunnel_s, 100 * step_s + 100),
        tunnel_friction_pu=(0, 0.005, 0.5),
        extra_flow=(-1, 0, 1),
        extra_level=(-1, 0, 1),
    )
    period, tunnel = with_tank["surge_period_s"], with_tank["tunnel_time_s"]
    if miss < _WITH_A_TANK * rigid_miss and period.value > shortest_s:
        found = with_tank
    modelled = _head(flow_pu, step_s, *(each.value for each in found.values()))
    if found is with_tank:
        if period.value > longest_s:  # the record is too short for this swing
            period = found["surge_period_s"] = Estimate(period.value, math.inf)
        tank_s = (period.value / math.tau) ** 2 / tunnel.value
        share = math.hypot(2 * period.error / period.value, tunnel.error / tunnel.value)
        found["tank_time_s"] = Estimate(tank_s, share * tank_s)
        del found["extra_flow"], found["extra_level"]
    return found, scipy.ndimage.gaussian_filter1d(modelled, _SMOOTHING_S / 2 / step_s)
