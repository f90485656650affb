"""Fitting a plant's flow curves and limits to its units' measured power, flow and head.

The symbols are power :math:`P` in MW, flow :math:`Q` in m³/s and gross head :math:`h` in metres.
"""

from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import BoolArray, FloatArray, as_array
from hydrolab._errors import InputError
from hydrolab._statistics import left_out, rms
from hydrolab.dispatch.curves import TableCurve, efficiency
from hydrolab.dispatch.plant import STOPPED_SHARE, ByHead, Unit, Zone

LEAST_ROWS = 50
#: The exponents of power and of 1 / head in the nine terms of eq. 3.
_TERMS = ((0, 0), (1, 0), (0, 1), (2, 0), (0, 2), (1, 1), (3, 0), (1, 2), (2, 1))
_POWERS, _LEAST_HEADS, _MOST_HEADS = 13, 3, 25  # of the fitted table
_ROWS_A_HEAD = 200  # between those two, it has a head for this many rows
_BLOCKS = 25  # into which the record is cut, to find the error
_REWEIGHTINGS = 10
#: An outlier misses the curve by over this many standard deviations, and over this share.
_OUTLIER_DEVIATIONS, _OUTLIER_SHARE = 5.0, 0.05
#: A gap in the readings is over this share of the highest power, or of the usual head.
_POWER_GAP, _HEAD_GAP = 0.1, 0.02
#: Readings that gaps cut off are stray if they are fewer than this many, or than this share.
_STRAY_ROWS, _STRAY_SHARE = 5, 0.005
_HEAD_TAIL = 0.001  # this share of the heads is left off each end
_STEADY_HEAD = 0.001  # a head that varies by less than this share is taken as one head
#: A fit is poor beyond any of these.
_POOR_ERROR_PCT, _POOR_OUTLIER_SHARE, _POOR_EFFICIENCY = 2.0, 0.05, 0.5


@dataclass(frozen=True, eq=False)
class UnitFit:
    """A unit fitted to its measurements, and how well it fits.

    Attributes
    ----------
    unit
        Its curve is a table, and its limits are those of the measurements. They cannot show its
        ramp rate or its least times, which are ``None``.
    error_pct
        The root-mean-square error in flow on rows that were left out of the fit, outliers excepted.
    error_with_outliers_pct
        The same, with the outliers that lie within the curve's range.
    running
        The rows in which it was generating, with no value missing.
    used
        Those of them that were neither outliers nor strays.
    doubts
        Why the fit is poor, in sentences. A good fit has none.
    """

    unit: Unit
    error_pct: float
    error_with_outliers_pct: float
    running: BoolArray
    used: BoolArray
    doubts: tuple[str, ...]


def fit_unit(name: str, power_mw: ArrayLike, flow_m3s: ArrayLike, head_m: ArrayLike) -> UnitFit:
    r"""Fit the form of the report's flow curve to one unit's measurements.

    The curve :math:`\hat Q(P, h)` has the nine terms of ``PolynomialCurve``. It minimises

    .. math:: \sum_k w_k \left(\frac{\hat Q(P_k, h_k)}{Q_k} - 1\right)^2

    where the weights :math:`w_k` are lowered, again and again, for the rows that fit worst.

    The unit's limits keep it between the powers that were measured near each head, or at heads on
    both sides of it. A gap in the measured powers becomes an exclusion zone. The error is found by
    fitting five times, each time with a different fifth of the record left out in long blocks.

    Parameters
    ----------
    name
        The unit's name.
    power_mw, flow_m3s, head_m
        :math:`P_k`, :math:`Q_k` and :math:`h_k`, in order of time. Rows with NaN, and those in
        which the unit was stopped, are skipped.

    Returns
    -------
    UnitFit
        The unit, its error, and the rows that were used.

    References
    ----------
    Bechtel and Fabbri (2014), eq. 3.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> power, head = rng.uniform(10, 40, 300), rng.uniform(90, 110, 300)
    >>> fit = fit_unit("a", power, 3 + 110 * power / head, head)
    >>> fit.unit.flow_m3s(20, 100).round(1)
    np.float64(25.0)
    """
    power, flow = as_array(power_mw, "power_mw"), as_array(flow_m3s, "flow_m3s")
    head = as_array(head_m, "head_m")
    if power.ndim != 1 or not power.shape == flow.shape == head.shape:
        raise InputError("power_mw, flow_m3s and head_m must be series of the same length.")
    running = _running(name, power, flow, head)
    used = _sound(name, power, flow, head, running)
    unit = _unit(name, power[used], flow[used], head[used])

    def errors_when_fitted_to(rows: BoolArray) -> FloatArray:
        error, rows = np.full(len(power), np.nan), rows & used
        with suppress(InputError):  # the curve rests on the other rows, which cannot be tested
            trial = _unit(name, power[rows], flow[rows], head[rows])
            tested = running & (flow > 0) & trial.covers(power, head)
            error[tested] = trial.flow_m3s(power[tested], head[tested]) / flow[tested] - 1
        return error

    error = left_out(np.cumsum(used) * _BLOCKS // (used.sum() + 1), errors_when_fitted_to)
    error_pct = 100 * float(rms(error[used]))
    doubts = _doubts(unit, error_pct, 1 - used.sum() / running.sum())
    return UnitFit(unit, error_pct, 100 * float(rms(error)), running, used, doubts)


def _running(name: str, power: FloatArray, flow: FloatArray, head: FloatArray) -> BoolArray:
    generating = np.isfinite(power + flow + head) & (power > 0)
    if generating.any():
        # A meter's offset at rest is small beside the power at which most energy is made.
        plausible = generating & (efficiency(power, flow, head) <= 1)
        usual_mw = np.average(power[plausible], weights=power[plausible]) if plausible.any() else 0
        generating &= power > STOPPED_SHARE * usual_mw
    _require_rows(name, generating, "it has a power, a flow and a head")
    return generating


def _require_rows(name: str, rows: BoolArray, what: str) -> None:
    if rows.sum() < LEAST_ROWS:
        raise InputError(
            f"{name}: {what} in only {rows.sum()} rows, and a fit needs {LEAST_ROWS}. Give a "
            "longer record, or leave this unit's columns out."
        )


def _sound(
    name: str, power: FloatArray, flow: FloatArray, head: FloatArray, running: BoolArray
) -> BoolArray:
    """The running rows that are possible, are not stray, and lie near a robust curve."""
    sound = running & (flow > 0) & (efficiency(power, flow, head) <= 1)
    if sound.sum() < running.sum() / 2:
        raise InputError(
            f"{name}: most of its rows are impossible, with a flow or head of 0 or less, or over "
            "100% efficiency. Check the columns and their units."
        )
    sound[sound] = ~_stray(head[sound], _HEAD_GAP * np.median(head[sound]))
    _require_rows(name, sound, "its readings are usable")
    sound[sound] = ~_stray(power[sound], _POWER_GAP * np.quantile(power[sound], 0.99))
    _require_rows(name, sound, "its readings are usable")
    curve = _Surface(power[sound], flow[sound], head[sound])
    error = curve.flow_m3s(power[sound], head[sound]) / flow[sound] - 1
    sound[sound] = abs(error) <= max(_OUTLIER_DEVIATIONS * _deviation(error), _OUTLIER_SHARE)
    _require_rows(name, sound, "its readings are usable")
    return sound


def _stray(values: FloatArray, gap: float) -> BoolArray:
    """Which values are in a small group that gaps cut off from the others."""
    ordered = np.sort(values)
    group = np.searchsorted(ordered[1:][np.diff(ordered) > gap], values, side="right")
    return np.bincount(group)[group] < max(_STRAY_ROWS, _STRAY_SHARE * len(values))


def _deviation(error: FloatArray) -> float:
    """The standard deviation of normal errors, from their median size, which ignores outliers."""
    return max(1.4826 * float(np.median(abs(error))), 1e-6)


class _Surface:
    """Eq. 3, fitted by least squares with Cauchy's weights."""

    def __init__(self, power: FloatArray, flow: FloatArray, head: FloatArray) -> None:
        self.usual_mw, self.usual_m = np.median(power), np.median(head)
        relative = self._terms(power, head) / flow[:, None]
        weight = np.ones(len(flow))
        for _ in range(_REWEIGHTINGS):
            root = np.sqrt(weight)
            self.coefficients = np.linalg.lstsq(relative * root[:, None], root, rcond=1e-8)[0]
            error = relative @ self.coefficients - 1
            weight = 1 / (1 + (error / (_OUTLIER_DEVIATIONS * _deviation(error))) ** 2)

    def flow_m3s(self, power: FloatArray, head: FloatArray) -> FloatArray:
        return self._terms(power, head) @ self.coefficients

    def _terms(self, power: FloatArray, head: FloatArray) -> FloatArray:
        """Measured from the usual power and head, so that the terms are not nearly alike."""
        x, y = power / self.usual_mw - 1, self.usual_m / head - 1
        return np.stack([x**i * y**j for i, j in _TERMS], axis=-1)


def _unit(name: str, power: FloatArray, flow: FloatArray, head: FloatArray) -> Unit:
    """The fitted surface as a table over the measured range."""
    heads, least, most = _measured_range(power, head)
    if (most - least).max() < STOPPED_SHARE * most.max():
        raise InputError(
            f"{name}: its power hardly varies at any one head, so there is no curve to fit. Give "
            "a record in which it runs at several loads."
        )
    wide = most - least > 1e-4 * most
    heads, powers = heads[wide], np.linspace(least[wide], most[wide], _POWERS, axis=1)
    flows = _Surface(power, flow, head).flow_m3s(powers, heads[:, None])
    curve = TableCurve(
        tuple(heads.tolist()), tuple(map(_rounded, powers)), tuple(map(_rounded, flows))
    )
    ordered = np.sort(power)
    gaps = np.flatnonzero(np.diff(ordered) > _POWER_GAP * ordered[-1])
    try:
        return Unit(
            name,
            curve,
            capacity_mw=ByHead(curve.heads_m, _rounded(powers[:, -1])),
            min_mw=ByHead(curve.heads_m, _rounded(powers[:, 0])),
            zones=tuple(Zone(*_rounded(ordered[k : k + 2])) for k in gaps),
            ramp_mw_per_s=None,
            min_up_s=None,
            min_down_s=None,
        )
    except InputError as error:
        raise InputError(f"The measurements give no possible curve. {error}") from None


def _rounded(values: FloatArray) -> tuple[float, ...]:
    return tuple(float(f"{value:.7g}") for value in values)


def _measured_range(
    power: FloatArray, head: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Some heads, and the least and most power that the unit is known to give at each."""
    if np.ptp(head) < _STEADY_HEAD * head.mean():
        heads = np.unique(np.round([head.min(), head.max()], 6))
        return heads, np.full(len(heads), power.min()), np.full(len(heads), power.max())
    count = np.clip(len(head) // _ROWS_A_HEAD, _LEAST_HEADS, _MOST_HEADS)
    lowest, highest = np.quantile(head, [_HEAD_TAIL, 1 - _HEAD_TAIL])
    heads = np.linspace(lowest, highest, count).round(6)
    nearest = abs(head[:, None] - heads).argmin(axis=1)
    measured = np.flatnonzero(np.bincount(nearest) >= _STRAY_ROWS)
    least = np.array([power[nearest == k].min() for k in measured])
    most = np.array([power[nearest == k].max() for k in measured])
    heads = heads[measured]
    return heads, -_without_dips(heads, -least), _without_dips(heads, most)


def _without_dips(heads: FloatArray, power: FloatArray) -> FloatArray:
    """The powers, with a straight line across each dip: their upper convex hull.

    A unit that gave a power at two heads can give it between them, whether or not it was asked to.
    """
    pairs = map(list, combinations_with_replacement(range(len(heads)), 2))
    chords = [np.interp(heads, heads[ends], power[ends], -np.inf, -np.inf) for ends in pairs]
    return np.max(chords, axis=0)


def _doubts(unit: Unit, error_pct: float, rejected_share: float) -> tuple[str, ...]:
    heads = np.linspace(*unit.head_range_m, _MOST_HEADS)
    best = unit.efficiency(unit.curve.knots_mw(heads), heads[:, None]).max()
    doubts = []
    if np.isnan(error_pct):
        doubts.append("No row that was left out lies within the range of the others.")
    if error_pct > _POOR_ERROR_PCT:
        doubts.append(f"Its flows are off by {error_pct:.1f}% on rows left out of the fit.")
    if rejected_share > _POOR_OUTLIER_SHARE:
        doubts.append(f"{rejected_share:.0%} of its running rows were rejected.")
    if best < _POOR_EFFICIENCY:
        doubts.append(f"Its best efficiency is only {best:.0%}, so check the columns' units.")
    return tuple(doubts)
