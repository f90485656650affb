"""From written times to instants: zones, clock changes, and stamps that end a step."""

import datetime as dt

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrolab.records._series.axis import Axis, Slots
from hydrolab.records._series.times import changing_steps, distinct, like, microseconds, usual_step
from hydrolab.records._tables.dates import DAY, HOUR, Fail, Times, fixed_zone, zone_named

Codes = NDArray[np.int64]  # of each row's series
_CHANGE_MONTHS = (3, 4, 9, 10)  # in which some country has a Sunday of 23 hours


def _naive(wall: Times) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(wall.view("M8[us]"))


def instants(
    axis: Axis, timezone: str | None, series: Codes, fail: Fail
) -> tuple[pd.Index, list[str]]:
    """Each row's time, which is NaT if the clocks skipped it, and a note on the clock."""
    stamps, zone = axis.stamps, zone_named(timezone) if timezone else None
    if not axis.dated:
        return pd.TimedeltaIndex(stamps.wall.view("m8[us]")), []
    if stamps.offset is not None:
        utc = stamps.wall - stamps.offset
        zone = zone or fixed_zone(stamps.offset[utc.argmin()])
        return _naive(utc).tz_localize("UTC").tz_convert(zone), ["Clock: as the stamps state."]
    zone = axis.zone or zone
    if zone is None:
        if axis.slots:
            _refuse_odd_days(axis.slots, fail)
        note = "Clock: none is stated, so stamps are taken as written (see timezone)."
        return _naive(stamps.wall), [note]
    index = _localize(stamps.wall, zone, series)
    if axis.slots:
        index = _count_from_midnight(index, stamps.wall, axis.slots, fail)
    elif axis.ending:
        # The hour before a change ends at 02:00 in some files, and in others at what the clocks
        # are then set to. Only one reading gives every row a time of its own.
        before_change = _localize(stamps.wall - 1, zone, series) + pd.Timedelta(microseconds=1)
        index = min(before_change.as_unit("us"), index, key=lambda each: _faults(each, series))
    return index, [f"Clock: {zone}."]


def _faults(index: pd.DatetimeIndex, series: Codes) -> int:
    return int(index.isna().sum() + pd.MultiIndex.from_arrays([index, series]).duplicated().sum())


def _localize(wall: Times, zone: dt.tzinfo, series: Codes) -> pd.DatetimeIndex:
    """Put wall times on a clock. The doubled hour is daylight time until a series steps back."""
    index = _naive(wall).tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    open_rows = np.flatnonzero(index.isna())
    if not len(open_rows):
        return index
    newest_first = np.sign(np.diff(wall)).sum() < 0
    rows = open_rows[::-1] if newest_first else open_rows
    groups = [series[rows], wall[rows] // DAY]
    latest = pd.Series(wall[rows]).groupby(groups).cummax().groupby(groups).shift()
    daylight = np.ones(len(wall), bool)
    daylight[rows] = ~(wall[rows] <= latest.to_numpy())
    return _naive(wall).tz_localize(zone, ambiguous=daylight, nonexistent="NaT")


def _refuse_odd_days(slots: Slots, fail: Fail) -> None:
    """A day of 25 hours, or a spring Sunday of 23, needs to know its clock."""
    reach = pd.Series(slots.numbers).groupby(slots.midnights).transform("max").to_numpy()
    days = _naive(slots.midnights)
    spring_sunday = (days.day_of_week == 6) & days.month.isin(_CHANGE_MONTHS) & (days < days.max())
    odd = (reach * slots.size > DAY) | (spring_sunday & (reach * slots.size == DAY - HOUR))
    if odd.any():
        raise fail(
            int(odd.argmax()),
            f"this day counts to {reach[odd][0]:g}, as when the clocks change. Set timezone, such"
            " as America/Chicago or Europe/London",
        )


def _count_from_midnight(
    index: pd.DatetimeIndex, wall: Times, slots: Slots, fail: Fail
) -> pd.Index:
    """On the day of a change, most markets count their hours or periods on from midnight."""
    begins, ends = (
        microseconds(_naive(each).tz_localize(index.tz, np.ones(len(wall), bool), "shift_forward"))
        for each in (slots.midnights, slots.midnights + DAY)
    )
    length, by_day = ends - begins, pd.Series(slots.numbers).groupby(slots.midnights)
    if (beyond := slots.numbers * slots.size > np.maximum(length, DAY)).any():
        cause = f"this day has only 24 hours on the clock of {index.tz}. Check timezone"
        raise fail(int(beyond.argmax()), cause)
    reach = by_day.transform("max").to_numpy() * slots.size
    whole = by_day.transform("nunique").to_numpy() * slots.size == length
    counted = (length != DAY) & (whole | (reach > DAY) | ((slots.size < HOUR) & (reach < DAY)))
    left_out = np.where(whole, slots.numbers - by_day.rank(method="dense"), 0)  # as 2 in "1, 3, 4"
    elapsed = wall - slots.midnights - left_out.astype(np.int64) * slots.size
    return like(index, np.where(counted, begins + elapsed, microseconds(index)))


def restamp(index: pd.Index, axis: Axis, at_end: bool) -> pd.Index:
    """Rows that are known to begin or to end their step, stamped with the end that is wanted."""
    if not (axis.slots if at_end else axis.ending):
        return index
    times = microseconds(index)
    stamps = distinct(times)
    step = usual_step(stamps) or HOUR
    if at_end:
        return like(index, times + step)
    lengths = changing_steps(-stamps[::-1])
    own = step if lengths is None else lengths[::-1][np.searchsorted(stamps, times)]
    return like(index, times - own)
