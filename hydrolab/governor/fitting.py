"""Fitting a synchronous unit to a record of its operation. This goes beyond the dissertation."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from hydrolab._checks import BoolArray, FloatArray, as_series, require_positive
from hydrolab._errors import InputError
from hydrolab._statistics import rms
from hydrolab.governor.gate import GateGovernor
from hydrolab.turbine.fitting import Estimate, estimate, fit_waterway

_GAINS = ("droop", "proportional_gain", "integral_gain_per_s")
_LEAST_ROWS, _LEAST_MOVE_PU, _LONGEST_STEP_S = 60, 0.01, 5.0
#: A unit generates when its power is above this share of the record's greatest.
GENERATING = 0.05
#: The governor is fitted in windows of this length, in which the gate moves less than this.
_WINDOW_S, _STEADY_PU = 60.0, 0.1
#: Each row lies in up to this many windows, so that it matters little where they begin.
_OVERLAP, _LEAST_WINDOWS = 4, 16
#: A feedback is chosen if it is the better one in this share of the windows.
_CLEARLY_BETTER = 0.75
#: A fit is poor if it misses by more than these shares of the rated value, or of the head's swing.
_POOR, _POOR_OF_SWING = {"head_m": 0.01, "flow_m3s": 0.03, "power_mw": 0.03}, 0.5


@dataclass(frozen=True)
class UnitFit:
    """What :func:`fit_unit` found.

    Attributes
    ----------
    estimates
        Each value with its standard error, under the name that its part has for it.
    feedback
        ``"gate"`` or ``"power"``, or ``None`` if the record cannot tell.
    rated
        The ``head_m``, ``flow_m3s`` and ``power_mw`` that are 1 pu.
    modelled
        Those three and ``gate_pct`` in every row. NaN marks a row that a model does not cover.
    rows
        The number of rows that were fitted. The rest were left out.
    errors
        The RMS miss of each column of ``modelled``, in the columns ``fitted`` and ``left_out``.
    doubts
        Why the fit is poor, if it is.
    """

    estimates: dict[str, Estimate]
    feedback: str | None
    rated: dict[str, float]
    modelled: pd.DataFrame = field(repr=False)
    rows: int
    errors: pd.DataFrame = field(repr=False)
    doubts: tuple[str, ...]

    @property
    def undetermined(self) -> list[str]:
        """The names of the values that the record could not determine."""
        names = [name for name, each in self.estimates.items() if not each.is_determined(name)]
        return names if self.feedback else [*names, "feedback"]


def fit_unit(
    step_s: float,
    gate_pct: ArrayLike,
    flow_m3s: ArrayLike,
    head_m: ArrayLike,
    power_mw: ArrayLike,
    frequency_pu: ArrayLike | None = None,
    *,
    lags: GateGovernor,
    fit_until_s: float | None = None,
) -> UnitFit:
    r"""Fit the waterway, the turbine and the governor to a record's first part, each on its own.

    The waterway turns the measured flow into a head. The turbine turns the measured gate and head
    into a flow and a power, by HYG3's laws:

    .. math:: q = g \sqrt{h}, \qquad P = h^{3/2}\, \frac{g - q_{nl}}{1 - q_{nl}}

    The rated head is the usual one under load, and full gate there gives the rated flow and power.

    Parameters
    ----------
    step_s
        The time between the samples, of 5 s at most.
    gate_pct, flow_m3s, head_m, power_mw
        The record. The head is that across the turbine.
    frequency_pu
        The frequency, with NaN where it is not known. Without it the governor is undetermined.
    lags
        A governor whose meters and servomotor are assumed. Its gains are not used.
    fit_until_s
        The end of the part to fit. By default it is half the record, or more if that is needed to
        hold the gate's first wide move and a third of what follows.

    Returns
    -------
    UnitFit
        The values, which of them are undetermined, and the errors on the part left out.
    """
    require_positive(step_s=step_s)
    if step_s > _LONGEST_STEP_S:
        raise InputError(
            f"The samples are {step_s:g} s apart, which hides the water's motion. A fit needs one "
            f"every {_LONGEST_STEP_S:g} s at least."
        )
    given = {"gate_pct": gate_pct, "flow_m3s": flow_m3s, "head_m": head_m, "power_mw": power_mw}
    series = {name: as_series(values, name) for name, values in given.items()}
    if len({values.size for values in series.values()}) > 1:
        raise InputError("The gate, flow, head and power must have the same length.")
    gate, power = series["gate_pct"] / 100, series["power_mw"]
    rows = _rows_to_fit(gate, step_s, fit_until_s)
    generating = power > GENERATING * max(power.max(), 0)
    fitted = generating & (np.arange(gate.size) < rows)
    if fitted.sum() < _LEAST_ROWS / 2:
        raise InputError(f"The unit hardly generates up to {rows * step_s:g} s (see fit_until_s).")

    rated_m = float(np.median(series["head_m"][fitted]))
    head = series["head_m"] / rated_m
    flow = np.where(generating, gate * np.sqrt(head), np.nan)
    rated_m3s = float(flow[fitted] @ series["flow_m3s"][fitted] / np.sum(flow[fitted] ** 2))

    def power_of(values: FloatArray) -> FloatArray:
        rated_mw, no_load = values
        return np.where(generating, rated_mw * head**1.5 * (gate - no_load) / (1 - no_load), np.nan)

    runner, _ = estimate(
        lambda values: (power_of(values) - power)[fitted],
        rated_mw=(0, power.max(), math.inf),
        no_load_flow_pu=(0, 0.05, 0.9),
    )
    modelled_mw = power_of(np.array([each.value for each in runner.values()]))
    rated = {"head_m": rated_m, "flow_m3s": rated_m3s, "power_mw": runner.pop("rated_mw").value}
    waterway, modelled_head = fit_waterway(step_s, series["flow_m3s"] / rated_m3s, head, rows)

    deviation = np.broadcast_to(np.asarray(frequency_pu, dtype=float) - 1, gate.shape)
    feedbacks = {"gate": gate, "power": power / rated["power_mw"]}
    windows = _steady_windows(gate, generating & np.isfinite(deviation), step_s)
    gains, feedback, modelled_gate = _fit_governor(
        step_s, deviation, feedbacks, windows, rows, lags
    )

    columns = rated_m * modelled_head, rated_m3s * flow, modelled_mw, 100 * modelled_gate
    modelled = pd.DataFrame(dict(zip([*rated, "gate_pct"], columns, strict=True)))
    misses = modelled - pd.DataFrame(series)[modelled.columns]
    parts = {"fitted": rms(misses[:rows], axis=0), "left_out": rms(misses[rows:], axis=0)}
    errors = pd.DataFrame(parts, modelled.columns)
    doubts = _doubts(errors.max(axis=1), rated, float(series["head_m"].std()))
    return UnitFit(waterway | runner | gains, feedback, rated, modelled, rows, errors, doubts)


def _rows_to_fit(gate: FloatArray, step_s: float, fit_until_s: float | None) -> int:
    settled = scipy.ndimage.median_filter(gate, 15)  # so that noise does not pass for a move
    covered = np.maximum.accumulate(settled) - np.minimum.accumulate(settled)
    moved = int(np.argmax(covered >= 0.8 * covered[-1]))
    rows = max(gate.size // 2, moved + (gate.size - moved) // 3)
    if fit_until_s is not None:
        require_positive(fit_until_s=fit_until_s)
        rows = round(fit_until_s / step_s)
    if not _LEAST_ROWS <= rows <= gate.size - _LEAST_ROWS / 6:
        raise InputError(
            f"A fit needs {_LEAST_ROWS} rows, and {_LEAST_ROWS // 6} more to test it on. Of the "
            f"record's {gate.size:,} rows, {rows:,} would be fitted (see fit_until_s)."
        )
    if covered[rows] < _LEAST_MOVE_PU:
        raise InputError(
            f"The gate does not move: up to {rows * step_s:g} s it stays within "
            f"{100 * covered[rows]:.2g}% of its stroke. A fit needs a start, a stop or a change of "
            "load, and the gate in percent."
        )
    return rows


def _steady_windows(gate: FloatArray, usable: BoolArray, step_s: float) -> np.ndarray:
    """A row of indices for each window in which the unit is under load and off its limits."""
    length = max(round(_WINDOW_S / step_s), 20)
    windows = np.arange(0, gate.size - length, length // _OVERLAP)[:, None] + np.arange(length)
    free = usable & (gate > 0.02) & (gate < 0.98)
    return windows[free[windows].all(axis=1) & (np.ptp(gate[windows], axis=1) < _STEADY_PU)]


def _fit_governor(
    step_s: float,
    deviation: FloatArray,
    feedbacks: dict[str, FloatArray],
    windows: np.ndarray,
    rows: int,
    lags: GateGovernor,
) -> tuple[dict[str, Estimate], str | None, FloatArray]:
    """The droop and the PI gains, the better feedback, and the gate that they give.

    The set point is not recorded. While it is steady it adds only a straight line to the gate, so
    each window's own line is taken out. A window in which it moved misses badly, and counts less.
    """
    gate, time_s = feedbacks["gate"], step_s * np.arange(deviation.size)
    modelled, seen = np.full(gate.size, np.nan), windows[windows[:, -1] < rows]
    unknown = dict.fromkeys(_GAINS, Estimate(math.nan, math.inf))
    if len(seen) < _LEAST_WINDOWS:
        return unknown, None, modelled

    def late(signal: FloatArray, meter_s: float) -> FloatArray:
        return np.interp(time_s - meter_s - 1 / lags.servo_gain_per_s, time_s, signal)

    late_deviation = late(np.nan_to_num(deviation), lags.frequency_filter_s)

    def misses(gains: ArrayLike, feedback: str, where: np.ndarray) -> FloatArray:
        droop, proportional, integral = np.asarray(gains)
        error = -late_deviation - droop * late(feedbacks[feedback], lags.power_filter_s)
        summed = scipy.integrate.cumulative_trapezoid(error, time_s, initial=0)
        command = proportional * error + integral * summed
        return scipy.signal.detrend((command - gate)[where])

    def fit(feedback: str) -> tuple[dict[str, Estimate], FloatArray]:
        """The gains, and each window's miss."""
        weights = np.ones((len(seen), 1))
        for _ in range(5):
            found, _ = estimate(
                lambda gains: (weights * misses(gains, feedback, seen)).ravel(),
                **dict(zip(_GAINS, [(0, 0.05, 1), (0, 2, 100), (0, 0.5, 100)], strict=True)),
            )
            sizes = rms(misses([each.value for each in found.values()], feedback, seen), axis=1)
            weights[:] = 100 / np.maximum(sizes / max(np.median(sizes), 1e-9), 1)[:, None] ** 2
        return found, sizes

    fits = {name: fit(name) for name in feedbacks}
    gate_wins = np.mean(fits["gate"][1] < fits["power"][1])
    feedback = "gate" if gate_wins > 0.5 else "power"
    found, sizes = fits[feedback]
    swings = rms(scipy.signal.detrend(gate[seen]), axis=1)
    if not np.median(sizes) < _POOR_OF_SWING * np.median(swings):
        return unknown, None, modelled  # the gate does not follow the frequency
    gains = [each.value for each in found.values()]
    modelled[windows] = gate[windows] + misses(gains, feedback, windows)
    found = {name: Estimate(value, error * _OVERLAP**0.5) for name, (value, error) in found.items()}
    is_clear = max(gate_wins, 1 - gate_wins) >= _CLEARLY_BETTER
    return found, feedback if is_clear else None, modelled


def _doubts(misses: pd.Series, rated: dict[str, float], head_swing_m: float) -> tuple[str, ...]:
    doubts = [
        f"It misses the {name.partition('_')[0]} by {misses[name] / rated[name]:.1%} of its rating."
        for name, most in _POOR.items()
        if misses[name] > most * rated[name]
    ]
    if misses["head_m"] > _POOR_OF_SWING * head_swing_m:
        doubts.append("Its error in head is over half of the head's own variation.")
    return tuple(doubts)
