"""Rows that cover unequal times, at one even step: logs of changes, months, and a changing step."""

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab.records._series.clean import LONGEST_FILL, Track
from hydrolab.records._series.record import Record
from hydrolab.records._series.times import (
    changing_steps,
    distinct,
    like,
    microseconds,
    span,
    usual_step,
)
from hydrolab.records._tables.dates import DAY, SECOND, Times
from hydrolab.records._tables.source import MAX_ROWS, require_within
from hydrolab.records._tables.units import quantity

Cover = tuple[Times, Times]  # when each value begins and ends
_OPEN = np.iinfo(np.int64).max  # the end of a value that holds through the file's last row
Hold = bool | Literal["logs"] | None


def _rows(record: Record, each: Track) -> Times:
    """The times at which the file has a row for a series, with a value or not."""
    times = microseconds(record.frame.index)
    if record.long:
        times = np.r_[each.times, times[record.voids[each.name]]]
    return distinct(times)


def _is_like_a_log(record: Record, each: Track, split: bool) -> bool:
    """Whether rows come so unevenly that they may be changes, and holding them would matter.

    ``docs/records.md`` gives these thresholds, which are our assumptions.
    """
    intervals = np.diff(rows := _rows(record, each))
    if len(each.times) < 3 or intervals.min() == intervals.max():
        return False
    step = usual_step(rows) or 1
    gaps = intervals[intervals > 1.5 * step]
    empty, gap_share = (gaps - step).sum() / intervals.sum(), len(gaps) / len(intervals)
    steps = intervals / step
    off_grid = np.abs(steps - np.maximum(steps.round(), 1)) > 0.25
    irregular = np.mean(np.abs(steps - 1) <= 0.25) < 0.5 or off_grid.mean() >= 0.5

    lengths, changes = np.diff(each.times), np.abs(np.diff(each.values))
    on_step = np.abs(lengths - step) <= step / 4
    repeats = np.sum(changes[on_step] == 0) > on_step.sum() / 10  # which a log has no need to
    total = np.abs(each.values[:-1]) @ lengths
    between = changes[~on_step] @ lengths[~on_step] / 2  # the held and the interpolated series

    # Bursts of rows with long waits between them, where the waits only happen to be alike.
    if np.mean(steps < 0.25) >= 0.2 and np.mean(np.abs(steps - 1) <= 0.02) < 0.5:
        return bool(split or changes @ lengths / 2 > 0.01 * total)
    if irregular:
        return bool(split or between > 0.01 * total)
    if len(gaps) < 2:
        filled = not split and gaps.sum() - step <= LONGEST_FILL
        return bool(filled and empty >= 0.8 and not repeats and between > 0.01 * total)
    if empty >= 0.5 and gap_share >= 0.15:
        return bool(not repeats if split else between > 0.01 * total)
    often_quiet = len(gaps) >= 3 and gap_share >= 0.005 and empty >= 0.2 and not repeats
    often_quiet &= gaps.max() > 2.5 * step
    return bool(often_quiet and (between > 0.05 * total or (split and empty >= 0.5)))


def is_held(record: Record, each: Track, hold: Hold, split: bool) -> bool:
    """Whether each value holds until the next row. A file that leaves it open is refused."""
    if hold not in (None, "logs"):
        return bool(hold)
    if record.format != "table" or not _is_like_a_log(record, each, split):
        return False
    if hold is None:
        lengths = np.diff(each.times)
        raise InputError(
            f"{record.path}: the rows of {each.name!r} are from {span(lengths.min())} to"
            f" {span(lengths.max())} apart, as in a log of changes. Set hold to true if each value"
            " holds until the next row, or to false if these are readings with gaps."
        )
    return True


def until_next_row(record: Record, each: Track) -> Cover:
    """A value ends at the next, at a word for "no value", or with the file."""
    times = microseconds(record.frame.index)
    stops = distinct(np.r_[each.times, times[record.voids[each.name]]])
    following = np.r_[stops, _OPEN][np.searchsorted(stops, each.times, side="right")]
    each.done.append("each value held until the next row")
    return each.times, following


def _calendar(record: Record, each: Track) -> Cover | None:
    """Months, quarters or years, each stamped on the same day of its month or on the last."""
    index = like(record.frame.index, each.times)
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return None
    if np.diff(each.times).min() < 27 * DAY:
        return None
    if index.day.nunique() > 1 and not index.is_month_end.all():
        return None
    months = index.tz_localize(None).to_period("M")
    count = int(np.diff(months.asi8).min())
    firsts = months - (count - 1) if index.is_month_end.all() else months
    begins, ends = (m.to_timestamp().tz_localize(index.tz) for m in (firsts, firsts + count))
    each.done.append(f"each value held through its {count} calendar month(s)")
    return microseconds(begins), microseconds(ends)


def _cover(record: Record, each: Track, hold: Hold, split: bool, energy: bool) -> Cover | None:
    """What each row covers, unless they all cover one step."""
    if cover := _calendar(record, each):
        return cover
    is_reading = quantity(record.meanings[each.name].unit) in ("length", "frequency")
    if record.format == "table" and not is_reading and (energy or hold in (None, "logs")):
        lengths = changing_steps(each.times, fewest=3 if energy else 4)
        if lengths is not None:
            between = f"{span(lengths.min())} and {span(lengths.max())}"
            each.done.append(f"the step changes between {between}, and each value covers its own")
            return each.times, each.times + lengths
    return until_next_row(record, each) if is_held(record, each, hold, split) else None


def to_one_step(
    record: Record, tracks: Sequence[Track], hold: Hold, split: bool, energies: Collection[str]
) -> int | None:
    """If rows cover unequal times, put all the series on one step, and give that step.

    Each series keeps its integral over time. Those named in ``energies`` keep their sum.
    """
    if min(len(each.times) for each in tracks) < 2 and hold is not True:
        return None
    found = [_cover(record, each, hold, split, each.name in energies) for each in tracks]
    if not any(found):
        return None
    covers = [cover or _at_usual_step(each) for each, cover in zip(tracks, found, strict=True)]
    if (step := common_step(record, covers)) is None:
        return None
    origin = min(begins[0] for begins, _ in covers)
    for each, cover in zip(tracks, covers, strict=True):
        spread(record, each, cover, (origin, step), each.name in energies)
    return step


def _at_usual_step(each: Track) -> Cover:
    following = np.append(each.times[1:], _OPEN)
    return each.times, np.minimum(each.times + (usual_step(each.times) or 0), following)


def common_step(record: Record, covers: Sequence[Cover]) -> int | None:
    """The longest step that has every edge on it, but no finer than the edges usually come."""
    edges = np.concatenate([times for cover in covers for times in cover])
    edges = distinct(np.where(edges == _OPEN, microseconds(record.frame.index).max(), edges))
    if (usual := usual_step(edges)) is None:
        return None
    finest = next(size for size in (60 * SECOND, SECOND, 1000, 1) if size <= usual)
    return max(int(np.gcd.reduce(np.diff(edges))), finest)


def spread(record: Record, each: Track, cover: Cover, grid: tuple[int, int], energy: bool) -> None:
    """Replace a series by its mean in each step of a grid (first time, step) that it covers."""
    origin, step = grid
    file_end = microseconds(record.frame.index).max() + step  # the last row counts for a step
    begins, ends = cover[0] - origin, np.where(cover[1] == _OPEN, file_end, cover[1]) - origin
    values = each.values * step / np.maximum(ends - begins, 1) if energy else each.values
    require_within(record.path, ends[-1] / step, MAX_ROWS, f"rows at a step of {span(step)}")
    edges = np.arange(begins[0] // step * step, ends[-1] + step, step)

    def integrals(heights: FloatArray) -> FloatArray:
        areas = np.cumsum(heights * (ends - begins))
        at_knots = np.column_stack([np.r_[0, areas[:-1]], areas]).ravel()
        return np.diff(np.interp(edges, np.column_stack([begins, ends]).ravel(), at_knots))

    covered = integrals(np.ones(len(values)))
    means = integrals(values) / np.maximum(covered, 1)
    rows = np.maximum(np.searchsorted(begins, edges[:-1], side="right") - 1, 0)
    unchanged = ends[rows] >= edges[1:]  # where the value itself is exact
    each.times = origin + edges[:-1][covered >= 1]
    each.values = np.where(unchanged, values[rows], means)[covered >= 1]
