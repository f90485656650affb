"""The estimator run dam by dam down the river, and its error."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hydrolab._checks import FloatArray, require_positive
from hydrolab._errors import unknown
from hydrolab.cascade import Cascade
from hydrolab.cascade.river import window
from hydrolab.cascade.trajectory import block_means, step_ends
from hydrolab.estimation.difference import Estimator
from hydrolab.estimation.measurements import Measurements


@dataclass(frozen=True)
class Estimate:
    """A column per pool. ``measured_m3s`` and ``estimated_m3s`` hold the flow that was corrected.

    ``uncorrected_m`` and ``forebay_m`` are the open-loop levels before and after correction.
    ``tau`` is the ramp limit that was used: infinite if it was lifted, NaN if the method has none.
    """

    cascade: Cascade
    measured: Measurements
    corrected: Measurements
    difference_m3: FloatArray
    fitted_m3: FloatArray
    measured_m3s: FloatArray
    estimated_m3s: FloatArray
    uncorrected_m: FloatArray
    forebay_m: FloatArray
    tau: FloatArray

    @property
    def rmse_m(self) -> FloatArray:
        """Error of each open-loop forebay against its readings, with the corrected flows."""
        return _rms((self.forebay_m - self.measured.forebay_m)[1:])

    @property
    def uncorrected_rmse_m(self) -> FloatArray:
        """The same with the measured flows."""
        return _rms((self.uncorrected_m - self.measured.forebay_m)[1:])

    def to_frame(self, step_min: int = 1) -> pd.DataFrame:
        """The first inflow and each outflow, measured and corrected: means over each step.

        The index is the minute of the step's end.
        """
        codes, both = self.cascade.codes, {"measured": self.measured, "corrected": self.corrected}
        flows = [(codes[0], "inflow", 0), *((code, "outflow", j) for j, code in enumerate(codes))]
        columns = {
            f"{code}_{flow}_{state}_m3s": block_means(getattr(each, f"{flow}_m3s")[:, j], step_min)
            for code, flow, j in flows
            for state, each in both.items()
        }
        return pd.DataFrame(columns, step_ends(len(self.measured_m3s), step_min))


def estimate_flows(
    cascade: Cascade,
    measured: Measurements,
    estimator: Estimator | None = None,
    *,
    correct: str = "turbine",
) -> Estimate:
    """Trust the first dam's outflow; correct its inflow, then each lower dam's turbine flow.

    ``correct="inflow"`` trusts every dam's outflow, and corrects each pool's natural inflow.
    """
    if correct not in ("turbine", "inflow"):
        raise unknown("flow to correct", correct, ("turbine", "inflow"))
    estimator, uncorrected = estimator or Estimator(), measured.open_loop_m(cascade)
    now = replace(measured)  # a copy, whose flows are corrected in place
    columns, taus = [], []
    for j, dam in enumerate(cascade.dams):
        surplus = (now.open_loop_m(cascade) - now.forebay_m)[:, j] * dam.area_km2 * 1e6
        upstream = j == 0 or correct == "inflow"
        flow = (now.inflow_m3s if upstream else now.turbine_m3s)[:, j]
        difference = -surplus if upstream else surplus
        pace = measured.outflow_m3s[:, j] if j else flow
        fitted, tau = _fit(estimator, difference, pace, dam.area_km2)
        taus.append(tau)
        bias = window(np.diff(fitted) / 60, cascade.delay_min[j] if upstream else 0, flow.size)
        columns.append((difference, fitted, flow.copy(), flow + bias))
        flow += bias
    differences, fits, before, after = map(np.column_stack, zip(*columns, strict=True))
    levels = now.open_loop_m(cascade)
    return Estimate(
        cascade,
        measured,
        now,
        differences,
        fits,
        before,
        after,
        uncorrected,
        levels,
        np.array(taus),
    )


def _fit(
    estimator: Estimator, difference_m3: FloatArray, flow_m3s: FloatArray, area_km2: float
) -> tuple[FloatArray, float]:
    """The fit and its tau, doubled until the level is tracked or a free spline is little better."""

    def fit(**changes: Any) -> tuple[FloatArray, float]:
        fitted = replace(estimator, **changes).fit(difference_m3, flow_m3s, area_km2)
        return fitted, float(_rms((fitted - difference_m3)[1:])) / (1e6 * area_km2)

    (fitted, error_m), tau = fit(), estimator.tau
    if estimator.method != "ramp_limited":
        return fitted, np.nan
    if error_m <= estimator.track_m:
        return fitted, tau
    free, least_m = fit(method="spline")
    for _ in range(8):
        if error_m <= max(estimator.track_m, 1.05 * least_m):
            return fitted, tau
        tau *= 2
        fitted, error_m = fit(tau=tau)
    return free, np.inf


def held_out_rmse_m(
    cascade: Cascade,
    measured: Measurements,
    estimator: Estimator | None = None,
    *,
    block_h: float = 4.0,
) -> FloatArray:
    """Error of each forebay on readings that the fit did not see, or NaN if there are too few.

    Time is cut into blocks. Each of five fits leaves out every fifth one. The first and last
    readings, which close the water balance, always stay in.
    """
    require_positive(block_h=block_h)
    levels = measured.forebay_m
    minute = np.arange(len(levels))[:, None]
    inner = (minute > 0) & (minute < np.where(np.isfinite(levels), minute, 0).max(axis=0))
    errors = np.full(levels.shape, np.nan)
    for fold in range(5):
        hidden = inner & ((minute - 1) // (60 * block_h) % 5 == fold)
        rest = replace(measured, forebay_m=np.where(hidden, np.nan, levels))
        errors[hidden] = (estimate_flows(cascade, rest, estimator).forebay_m - levels)[hidden]
    return _rms(errors)


def _rms(errors: FloatArray) -> FloatArray:
    count = np.isfinite(errors).sum(axis=0)
    return np.sqrt(np.nansum(errors**2, axis=0) / np.where(count, count, np.nan))
