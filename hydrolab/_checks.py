"""Checks that models run on their parameters and arrays, so that all word their errors alike."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydrolab._errors import InputError

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


@dataclass(frozen=True)
class _Rule:
    """Call it with an object and the names of its fields, or with a function's arguments."""

    wording: str
    holds: Callable[[Any], bool]

    def __call__(self, owner: object = None, /, *fields: str, **arguments: Any) -> None:
        for name, value in ({field: getattr(owner, field) for field in fields} | arguments).items():
            if not (isinstance(value, Real) and math.isfinite(value) and self.holds(value)):
                whose = (
                    f"{getattr(owner, 'name', None) or type(owner).__name__}: " if fields else ""
                )
                shown = repr(value) if isinstance(value, str) else value
                raise InputError(f"{whose}{name} must be {self.wording}, not {shown}.")


require_finite = _Rule("a finite number", lambda value: True)
require_positive = _Rule("a number above 0", lambda value: value > 0)
require_non_negative = _Rule("a number, 0 or more", lambda value: value >= 0)
require_fraction = _Rule("between 0 and 1", lambda value: 0 <= value <= 1)
require_count = _Rule("a whole number from 1", lambda n: isinstance(n, Integral) and int(n) >= 1)


def require_distinct(names: Sequence[str], what: str) -> None:
    """No two of these units, dams or components share a name."""
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Two {what} are named {name!r}.")


def as_array(values: ArrayLike, name: str) -> FloatArray:
    """An array of floats, of any shape. A masked value is refused: NumPy would unmask it."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        index = int(np.flatnonzero(np.ma.getmaskarray(values))[0])
        raise InputError(f"{name} has a masked value at index {index}. Fill it or leave it out.")
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None


def masked_as_nan(values: ArrayLike) -> FloatArray:
    """An array of floats with NaN for each masked value, where NaN is allowed or checked for."""
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)


def as_series(values: ArrayLike, name: str) -> FloatArray:
    """A one-dimensional array of finite floats with at least one entry."""
    array = as_array(values, name)
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} must be a series of one or more values, not shape {array.shape}.")
    if not np.isfinite(array).all():
        index = int(np.flatnonzero(~np.isfinite(array))[0])
        raise InputError(f"{name} has {array[index]} at index {index}. Every value must be finite.")
    return array
