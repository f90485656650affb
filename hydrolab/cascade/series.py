"""Helpers for series that have a row per minute and a column per dam."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, masked_as_nan, require_count
from hydrolab._errors import InputError


def as_table(values: ArrayLike, name: str, rows: int, dams: int) -> FloatArray:
    """Finite values with a row per step and a column per dam. One row stands for all."""
    try:
        numbers = masked_as_nan(values)
        table = np.array(np.broadcast_to(numbers, (rows, dams)))
    except (TypeError, ValueError):
        raise InputError(
            f"{name} needs {dams} numbers (one per dam), or {rows} rows of them, "
            f"not shape {np.shape(values)}."
        ) from None
    if not np.isfinite(table).all():
        row, dam = np.argwhere(~np.isfinite(table))[0]
        raise InputError(f"{name} has {table[row, dam]} in row {row}, column {dam}.")
    return table


def window(series: FloatArray, first: int, count: int) -> FloatArray:
    """``count`` rows from ``first`` on. The end rows stand for those outside the series."""
    return series.take(np.arange(first, first + count), axis=0, mode="clip")


def block_means(series: FloatArray, size: int) -> FloatArray:
    """Mean of each ``size`` rows. The last block may be short."""
    require_count(step_min=size)
    starts = np.arange(0, len(series), size)
    lengths = np.diff(starts, append=len(series))
    return (np.add.reduceat(series, starts).T / lengths).T


def step_ends(minutes: int, step_min: int) -> pd.Index:
    """The minute at which each block of ``step_min`` minutes ends."""
    return pd.Index([*range(step_min, minutes, step_min), minutes], name="minute")


def smoothed(series: FloatArray, half_width: int, as_printed: bool = False) -> FloatArray:
    r"""Centred moving average down the rows, over a window that shrinks at the ends.

    .. math:: q^\text{smooth}(k) = \frac{1}{b - a + 1} \sum_{n=a}^{b} q(n)

    Parameters
    ----------
    series
        :math:`q`, with a row per minute.
    half_width
        Rows on each side: the window runs from :math:`a = k - w` to :math:`b = k + w`.
    as_printed
        Divide by :math:`b - a`, as the report does, which counts one sample too few.

    References
    ----------
    Hamann (2015), eq. 3.20.

    Examples
    --------
    >>> smoothed(np.array([0.0, 0.0, 3.0, 0.0, 0.0]), half_width=1).tolist()
    [0.0, 1.0, 1.0, 1.0, 0.0]
    """
    windows = pd.DataFrame(series).rolling(2 * half_width + 1, center=True, min_periods=1)
    count = np.maximum(windows.count() - 1, 1) if as_printed else windows.count()
    return np.array(windows.sum() / count).reshape(np.shape(series))
