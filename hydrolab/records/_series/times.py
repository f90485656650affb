"""Times as whole microseconds: to and from an index, and how a message shows them."""

import datetime as dt

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab.records._tables.dates import DAY, HOUR, SECOND, Times

EVER = (-(2**62), 2**62)  # all of time


def moment(value: object, name: str = "start") -> pd.Timestamp:
    """An argument such as ``start`` as a time."""
    try:
        if isinstance(value, str):
            return pd.Timestamp(dt.datetime.fromisoformat(value.strip()))
        if isinstance(value, dt.date | np.datetime64):
            return pd.Timestamp(value)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be like 2013-03-02 or 2013-03-02 06:00, not {value!r}.")


def microseconds(index: pd.Index) -> Times:
    """An index as whole numbers: UTC if it has a zone."""
    return index.as_unit("us").asi8


def like(index: pd.Index, times: Times) -> pd.Index:
    """Whole numbers as an index of the same kind and zone."""
    if isinstance(index, pd.TimedeltaIndex):
        return pd.TimedeltaIndex(times.view("m8[us]"), name="time")
    dated = pd.DatetimeIndex(times.view("M8[us]"), name="time")
    return dated.tz_localize("UTC").tz_convert(index.tz) if index.tz else dated


def distinct(times: Times) -> Times:
    """Each time once, in order. On times nearly in order this is far quicker than ``np.unique``."""
    times = np.sort(times, kind="stable")
    return np.delete(times, np.flatnonzero(np.diff(times) == 0))


def span(length: float) -> str:
    """A length of time, given in microseconds, for a message."""
    for name, size, least in (("days", DAY, 3), ("h", HOUR, 1), ("min", 60 * SECOND, 1)):
        if length >= least * size:
            return f"{length / size:.6g} {name}"
    return f"{length / SECOND:.6g} s"


def when(clock: pd.Index, time: int) -> str:
    """A time for a message. ``clock`` is any index of its kind and zone."""
    if isinstance(clock, pd.DatetimeIndex):
        return f"{like(clock, np.array([time], np.int64))[0]:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    return f"second {time / SECOND:.10g}" if time % HOUR else f"hour {time // HOUR}"
