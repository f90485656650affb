"""Fitting the difference function of one pool: the report's five stages, and two filters."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.interpolate import BSpline

from hydrolab._checks import FloatArray, as_series, require_non_negative, require_positive
from hydrolab._errors import InputError, unknown
from hydrolab.cascade.metrics import smoothed
from hydrolab.estimation.kalman import bias_smoother, plain_filter

STAGES = ("none", "linear", "balanced", "spline", "ramp_limited")
METHODS = (*STAGES, "kalman", "plain_kalman")


@dataclass(frozen=True)
class Estimator:
    """One of ``METHODS``, with the settings of the splines.

    ``tau`` is the steepest slope allowed to the bias, over the mean slope of the smoothed flow. It
    has no unit. Given ``track_m``, ``estimate_flows`` raises it for a pool whose RMS error would be
    larger. ``pin_end`` makes a spline meet the last reading (eq. 3.16). ``as_printed`` keeps the
    slip in eq. 3.20. ``"kalman"`` is a filter and smoother with a bias state, which finds its own
    noise levels; ``"plain_kalman"`` is the filter without one that the report tried.
    """

    method: str = "ramp_limited"
    knots_h: float = 12.0
    tau: float = 0.06
    track_m: float = np.inf
    pin_end: bool = True
    as_printed: bool = False

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise unknown("method", self.method, METHODS)
        require_positive(self, "knots_h")
        require_non_negative(self, "tau")
        if not self.track_m > 0:
            raise InputError(f"track_m must be above 0, not {self.track_m}.")

    def fit(self, difference_m3: ArrayLike, flow_m3s: ArrayLike, area_km2: float) -> FloatArray:
        """The fitted difference at each minute. Its slope is what to add to the measured flow.

        ``difference_m3`` (eq. 3.7) is the volume that the level implies less the volume metered. It
        starts at 0 and is NaN where no level was read. After the last reading the slope holds.
        """
        flow, d = as_series(flow_m3s, "flow_m3s"), np.asarray(difference_m3, dtype=float)
        if d.shape != (flow.size + 1,) or d[0] != 0 or not np.isfinite(d[1:]).any():
            raise InputError(
                f"difference_m3 needs {flow.size + 1} values, one more than flow_m3s: "
                "0, and then one or more that are not NaN."
            )
        read = np.flatnonzero(np.isfinite(d))
        k, d = np.arange(read[-1] + 1), d[read]
        if self.method == "none":
            fitted = 0.0 * k
        elif self.method == "linear":  # eq. 3.9
            fitted = k * (read @ d) / (read @ read.astype(float))
        elif self.method == "balanced":  # eq. 3.11
            fitted = k * d[-1] / read[-1]
        elif self.method == "kalman":
            fitted = bias_smoother(read, d, area_km2)
        elif self.method == "plain_kalman":
            return np.interp(np.arange(flow.size + 1), read, plain_filter(read, d, area_km2))
        else:
            fitted = self._spline(read, d, flow)(k)
        later = np.arange(1, flow.size + 2 - k.size)
        return np.append(fitted, fitted[-1] + later * (fitted[-1] - fitted[-2]))

    def _spline(self, read: np.ndarray, d: FloatArray, flow: FloatArray) -> BSpline:
        """Eqs. 3.13 to 3.23. A B-spline basis meets the conditions at the knots by itself."""
        end = int(read[-1])
        pieces = int(np.clip(round(end / (60 * self.knots_h)), 1, max(read.size // 2, 1)))
        knots = np.linspace(0, end, pieces + 1)
        padded = np.pad(knots, 3, mode="edge")
        basis = sparse.csr_matrix(BSpline.design_matrix(read.astype(float), padded, 3))
        # Second derivative at each knot, in units of one piece's length.
        curvature = BSpline(padded, np.eye(pieces + 3), 3)(knots, 2) * (end / pieces) ** 2
        curvature = sparse.csr_matrix(curvature)
        scale = max(np.abs(d).max(), 1.0)
        beta = cp.Variable(pieces + 3)
        constraints = [beta[0] == 0] + [beta[-1] == d[-1] / scale] * self.pin_end
        if self.method == "ramp_limited":
            change = np.abs(np.diff(smoothed(flow, 30, self.as_printed), append=np.nan))
            travel = np.insert(np.nancumsum(change), 0, 0)
            score = np.diff(travel[knots.round().astype(int)]) / np.diff(knots)  # eq. 3.21
            at_knot = np.minimum(np.append(score, np.inf), np.append(np.inf, score))
            limit = self.tau * at_knot * 60 * (end / pieces) ** 2 / scale
            constraints += [curvature @ beta <= limit, -curvature @ beta <= limit]
        # The tiny weight on curvature bridges a stretch that has no readings.
        gram = basis.T @ basis + 1e-8 * curvature.T @ curvature
        cost = cp.quad_form(beta, cp.psd_wrap(gram)) - 2 * (basis.T @ d / scale) @ beta
        cp.Problem(cp.Minimize(cost), constraints).solve(solver=cp.CLARABEL)
        coefficients = scale * np.asarray(beta.value)
        coefficients[0] = 0.0
        return BSpline(padded, coefficients, 3)
