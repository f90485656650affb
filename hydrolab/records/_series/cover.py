"""Rows that cover unequal times, put on one step: logs of changes, changing steps and months."""

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab.records._series.align import means
from hydrolab.records._series.record import Record
from hydrolab.records._series.screen import Track
from hydrolab.records._series.steps import changing_steps, usual_step
from hydrolab.records._series.times import EVER, distinct, like, microseconds, span
from hydrolab.records._tables.dates import DAY, HOUR, SECOND, Times
from hydrolab.records._tables.source import MAX_ROWS, require_within
from hydrolab.records._tables.units import quantity

Cover = tuple[Times, Times]  # when each value begins and ends
LONGEST_FILL = 6 * HOUR
_READINGS = ("length", "frequency")  # which are of an instant, and cover no step


def _is_like_a_log(each: Track, split: bool) -> bool:
    """Whether rows come so unevenly that they may be changes, and holding them would matter.

    ``docs/records.md`` gives these thresholds, which are our assumptions.
    """
    intervals = np.diff(rows := distinct(each.column.times))
    if len(each.times) < 3 or intervals.min() == intervals.max():
        return False
    steps = intervals / (step := usual_step(rows) or 1)
    uneven = np.mean(np.abs(steps - 1) <= 0.25) < 0.5 or np.mean(steps < 0.25) >= 0.2
    gaps = intervals[steps > 1.5]
    empty = (gaps - step).sum() / intervals.sum()
    one_outage = len(gaps) == 1 and (split or gaps[0] - step > LONGEST_FILL or empty < 0.8)
    if not uneven and (empty < 0.2 or one_outage or len(gaps) < 0.005 * len(steps)):
        return False
    lengths, changes = np.diff(each.times), np.abs(np.diff(each.values))
    on_step = np.abs(lengths - step) <= step / 4
    if split:
        repeats = np.sum(changes[on_step] == 0) > on_step.sum() / 10  # which a log has no need to
        return bool(uneven or (empty >= 0.5 and not repeats))
    between = changes @ (lengths * (uneven | ~on_step)) / 2  # the held and the interpolated series
    total = np.abs(each.values[:-1]) @ lengths
    return bool(between > (0.01 if uneven or empty >= 0.5 else 0.05) * total)


def as_log(record: Record, each: Track, split: bool) -> Cover | None:
    """What each value covers, if it holds until the next. A file that leaves it open is refused.

    A value also ends at a word for "no value". The last may end at ``EVER``.
    """
    hold = record.table._reading.hold
    is_log = hold is None and record.format == "table" and _is_like_a_log(each, split)
    if is_log and not each.holds:
        lengths = np.diff(each.times)
        raise InputError(
            f"{record.path}: the rows of {each.name!r} are from {span(lengths.min())} to"
            f" {span(lengths.max())} apart, as in a log of changes. Set hold to true if each"
            " value holds until the next row, or to false if these are readings with gaps."
        )
    if not (hold or is_log):
        return None
    void = np.isnan(each.column.values) & (each.column.cells != "")
    stops = distinct(np.r_[each.times, each.column.times[void], EVER[1]])
    each.done.append("each value held until the next row")
    return each.times, stops[np.searchsorted(stops, each.times, side="right")]


def _cover(record: Record, each: Track, split: bool) -> Cover | None:
    """What each row covers, unless they all cover one step."""
    index = like(record.clock, each.times)
    apart = np.diff(each.times).min() if len(index) > 1 else 0
    monthly = isinstance(index, pd.DatetimeIndex) and apart >= 27 * DAY
    if monthly and (index.day.nunique() == 1 or index.is_month_end.all()):
        months = index.tz_localize(None).to_period("M")
        count = int(np.diff(months.asi8).min())
        firsts = months - (count - 1) if index.is_month_end.all() else months
        begins, ends = (m.to_timestamp().tz_localize(index.tz) for m in (firsts, firsts + count))
        each.done.append(f"each value held through its {count} calendar month(s)")
        return microseconds(begins), microseconds(ends)
    energy, is_reading = quantity(each.unit) == "energy", quantity(each.unit) in _READINGS
    may_change = not is_reading and (energy or record.table._reading.hold is None)
    lengths = changing_steps(each.times, fewest=3 if energy else 4)
    if record.format == "table" and may_change and lengths is not None:
        between = f"{span(lengths.min())} and {span(lengths.max())}"
        each.done.append(f"the step changes between {between}, and each value covers its own")
        return each.times, each.times + lengths
    return as_log(record, each, split)


def own_cover(times: Times, step: int | None = None) -> Cover:
    """Each value covers a step, by default the usual one, or less if the next comes sooner."""
    step = step or usual_step(times) or 0
    return times, np.minimum(times + step, np.append(times[1:], EVER[1]))


def to_one_step(record: Record, tracks: list[Track], split: bool) -> int | None:
    """If rows cover unequal times, put all the series on one step, and give that step.

    It is the longest that has every edge on it, but no finer than the edges usually come. Each
    series keeps its integral over time, or its sum if it is of energies.
    """
    found = [_cover(record, each, split) for each in tracks]
    if not any(found):
        return None
    covers = [cover or own_cover(each.times) for each, cover in zip(tracks, found, strict=True)]
    last_row = max(each.column.times.max() for each in tracks)
    edges = np.concatenate([times for cover in covers for times in cover])
    edges = distinct(np.where(edges == EVER[1], last_row, edges))
    if (usual := usual_step(edges)) is None:
        return None
    finest = next(size for size in (60 * SECOND, SECOND, 1000, 1) if size <= usual)
    step = max(int(np.gcd.reduce(np.diff(edges))), finest)
    for each, (begins, ends) in zip(tracks, covers, strict=True):
        ends = np.where(ends == EVER[1], last_row + step, ends)  # the last row counts for a step
        if quantity(each.unit) == "energy":
            each.values = each.values * step / np.maximum(ends - begins, 1)
        spread(record.path, each, (begins, ends), edges[0], step)
    return step


def spread(source: object, each: Track, cover: Cover, origin: int, step: int) -> None:
    """Replace a series by its mean in each step that it covers, of a grid through ``origin``."""
    first, last = cover[0][0] - (cover[0][0] - origin) % step, cover[1][-1]
    require_within(source, (last - first) / step, MAX_ROWS, f"rows at a step of {span(step)}")
    values = means(*cover, each.values, edges := np.arange(first, last + step, step))
    each.times, each.values = edges[:-1][~np.isnan(values)], values[~np.isnan(values)]
