"""How far a dam's output follows wind and its forecast error (Brosig 2013, chapter 2).

Series share one regular clock, and NaN marks a missing value. Wind error is actual minus forecast.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, require_positive
from hydrolab._errors import InputError

__all__ = ["Response", "change_correlation", "response", "sliding_fit"]

#: The regressors of eq. 6.
TERMS = ("load_mw", "interchange_mw", "thermal_mw", "forecast_mw", "error_mw")
#: The thesis leaves larger coefficients out of its means.
_LARGEST_COEFFICIENT = 0.8
#: Normal equations square the condition number. Past this pivot a window goes to an SVD instead.
_LEAST_PIVOT = 1e-7


@dataclass(frozen=True)
class Response:
    """Each term's coefficient in every window of eq. 6, and its mean as in Figure 2.3."""

    coefficients: dict[str, FloatArray]
    mean: dict[str, float]


def change_correlation(output_mw: ArrayLike, driver_mw: ArrayLike) -> float:
    """Pearson's r between the changes in two series (eq. 1); NaN if either never changes."""
    output, driver = _array(output_mw, "output_mw", 1), _array(driver_mw, "driver_mw", 1)
    _require_same_length(output, driver)
    x, y = np.diff(output), np.diff(driver)
    known = ~np.isnan(x + y)
    x, y = x[known], y[known]
    if x.size < 3 or not (np.ptp(x) and np.ptp(y)):
        return np.nan
    return float(np.corrcoef(x, y)[0, 1])


def response(
    output_mw: ArrayLike,
    grid: Mapping[str, ArrayLike],
    window: int = 288,
    rating_mw: float | None = None,
) -> Response:
    """Fit eq. 6 in each window of ``window`` samples.

    ``grid`` (a DataFrame will do) has ``load_mw``, ``interchange_mw``, ``thermal_mw``,
    ``forecast_mw`` and ``error_mw``. Each is scaled by its largest value and enters with a plus
    sign, so a dam that backs off for wind has negative coefficients. Output is scaled by
    ``rating_mw``, or else by its largest value.
    """
    if missing := [term for term in TERMS if term not in grid]:
        raise InputError(f"The grid's record lacks {', '.join(missing)}.")
    if rating_mw is not None:
        require_positive(rating_mw=rating_mw)
    output = _array(output_mw, "output_mw", 1)
    terms = [_array(grid[term], term, 1) for term in TERMS]
    _require_same_length(output, *terms)
    regressors = np.column_stack([term / _largest(term) for term in terms])
    fits = sliding_fit(regressors, output / (rating_mw or _largest(output)), window)
    coefficients = dict(zip(TERMS, fits.T, strict=True))
    kept = {term: k[np.abs(k) < _LARGEST_COEFFICIENT] for term, k in coefficients.items()}
    return Response(
        coefficients, {t: float(k.mean()) if k.size else np.nan for t, k in kept.items()}
    )


def sliding_fit(regressors: ArrayLike, output: ArrayLike, window: int) -> FloatArray:
    """Least squares with no intercept (eq. 8) in every window: a row of coefficients for each.

    A window with a missing value gives NaN. One whose regressors are not independent gives the
    least-norm answer, as ``numpy.linalg.lstsq`` does.
    """
    x, y = _array(regressors, "regressors", 2), _array(output, "output", 1)
    _require_same_length(x, y)
    if not (isinstance(window, int | np.integer) and x.shape[1] <= window <= y.size):
        raise InputError(
            f"The window must be a whole number of samples from {x.shape[1]} (the regressors) "
            f"to {y.size} (the record), not {window}."
        )
    fits, doubtful = _normal_equations(np.column_stack([x, y]), int(window))
    for first in np.flatnonzero(doubtful):
        fits[first] = np.linalg.lstsq(x[first : first + window], y[first : first + window])[0]
    return fits


@njit(cache=True, error_model="numpy")
def _normal_equations(data: FloatArray, window: int) -> tuple[FloatArray, np.ndarray]:
    """Each window's sums are the tail of one block plus the head of the next.

    Nothing is ever subtracted, so rounding does not build up and a NaN spoils only its windows.
    """
    count, m = data.shape[0] - window + 1, data.shape[1] - 1
    fits, doubtful = np.empty((count, m)), np.zeros(count, np.bool_)
    tails, head, a = np.zeros((window + 1, m, m + 1)), np.zeros((m, m + 1)), np.zeros((m, m + 1))
    for block in range(0, count, window):
        for k in range(window - 1, -1, -1):
            for i in range(m):
                for j in range(i, m + 1):
                    tails[k, i, j] = tails[k + 1, i, j] + data[block + k, i] * data[block + k, j]
        head[:] = 0.0
        for k in range(min(window, count - block)):
            first, total = block + k, 0.0
            for i in range(m):
                for j in range(i, m + 1):
                    if k:
                        head[i, j] += data[first + window - 1, i] * data[first + window - 1, j]
                    a[i, j] = tails[k, i, j] + head[i, j]
                total += a[i, m]
            if np.isnan(total):
                fits[first] = np.nan
                continue
            for i in range(m):  # Gaussian elimination on the upper triangle
                squares = tails[k, i, i] + head[i, i]
                if squares == 0:  # a regressor that is all zero gets a coefficient of zero
                    a[i, i] = 1.0
                elif not a[i, i] > _LEAST_PIVOT * squares:
                    doubtful[first] = True
                a[i, i] = 1 / a[i, i]
                for row in range(i + 1, m):
                    factor = a[i, row] * a[i, i]
                    for j in range(row, m + 1):
                        a[row, j] -= factor * a[i, j]
            for i in range(m - 1, -1, -1):
                rest = a[i, m]
                for j in range(i + 1, m):
                    rest -= a[i, j] * fits[first, j]
                fits[first, i] = rest * a[i, i]
    return fits, doubtful


def _array(values: ArrayLike, name: str, dimensions: int) -> FloatArray:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None
    if array.ndim != dimensions or not array.size:
        raise InputError(f"{name} must be a filled {dimensions}-D array, not shape {array.shape}.")
    if np.isinf(array).any():
        raise InputError(f"{name} has an infinite value. Mark a missing one with NaN.")
    return array


def _require_same_length(*arrays: FloatArray) -> None:
    if len(lengths := sorted({len(array) for array in arrays})) > 1:
        raise InputError(f"The series must be equally long, not {lengths[0]} and {lengths[-1]}.")


def _largest(values: FloatArray) -> float:
    """The scale of a series: its largest value, or its largest size if none is positive."""
    known = values[~np.isnan(values)]
    return float(known.max(initial=0) or -known.min(initial=0) or 1)
