"""Checks that models run on their parameters and arrays."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrolab._errors import InputError

FloatArray = NDArray[np.float64]


def _require(owner: object, fields: tuple[str, ...], low: float, high: float, rule: str) -> None:
    for field in fields:
        value = getattr(owner, field)
        if not (isinstance(value, Real) and math.isfinite(value) and low <= float(value) <= high):
            name = getattr(owner, "name", None) or type(owner).__name__
            raise InputError(f"{name}: {field} must be {rule}, not {value}.")


def require_positive(owner: object, *fields: str) -> None:
    """Each named attribute is a finite number above zero."""
    _require(owner, fields, math.ulp(0.0), math.inf, "a number above 0")


def require_non_negative(owner: object, *fields: str) -> None:
    """Each named attribute is a finite number, zero or more."""
    _require(owner, fields, 0.0, math.inf, "a number, 0 or more")


def require_fraction(owner: object, *fields: str) -> None:
    """Each named attribute lies between 0 and 1, ends included."""
    _require(owner, fields, 0.0, 1.0, "between 0 and 1")


def as_series(values: ArrayLike, name: str) -> FloatArray:
    """A one-dimensional array of finite floats with at least one entry."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} must be a series of one or more values, not shape {array.shape}.")
    if not np.isfinite(array).all():
        index = int(np.flatnonzero(~np.isfinite(array))[0])
        raise InputError(f"{name} has {array[index]} at index {index}. Every value must be finite.")
    return array
