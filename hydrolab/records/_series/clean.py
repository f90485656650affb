"""The one place where a file's values become the even series that a model needs."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, get_args

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab._notes import counted, found_in, joined
from hydrolab._reading import Reading
from hydrolab.records._series.align import Steps, held
from hydrolab.records._series.cover import LONGEST_FILL
from hydrolab.records._series.screen import Track
from hydrolab.records._series.times import distinct, like, microseconds, span, when
from hydrolab.records._tables.dates import HOUR, SECOND, Times
from hydrolab.records._tables.source import MAX_CELLS, MAX_ROWS, require_within
from hydrolab.records._tables.units import factor, quantity

Gaps = Literal["interpolate", "hold", "split", "keep"]


@dataclass(frozen=True)
class Request(Reading):
    """The reading options, with the other options of ``read_series``."""

    unit: str | None = None
    gaps: Gaps = "interpolate"
    bridge_s: float = 0.0
    step_s: float | None = None
    start: object = None
    days: float | None = None
    over: Steps | None = None


@dataclass(frozen=True, eq=False)
class Cleaned:
    """Series at an even step, and what was done to get them.

    Attributes
    ----------
    frame
        A column for each series asked for, in that order. The index is a
        ``DatetimeIndex``, or a ``TimedeltaIndex`` if the file has no dates. With
        ``gaps="split"`` the rows of a gap are absent; with ``"keep"`` they are NaN.
    step_s
        The step. Rows at fixed times of day keep them through a clock change, so there
        one step of 3 hours or more is an hour shorter or longer.
    units
        Each column's unit, or None if it is not known.
    notes
        What was done, in sentences. ``str()`` joins them, for ``report.notice``.
    """

    frame: pd.DataFrame = field(repr=False)
    step_s: float
    units: dict[str, str | None]
    notes: tuple[str, ...]

    def __str__(self) -> str:
        return joined(self.notes)

    @property
    def series(self) -> pd.Series:
        """The only column."""
        if self.frame.shape[1] > 1:
            cause = f"{self.frame.shape[1]} series were read, and series is for one"
            raise InputError(f"{cause}. Take frame for all of them, or read_total for their sum.")
        return self.frame.iloc[:, 0]

    @property
    def steps(self) -> Steps:
        """Its own steps, for another file to be read ``over``."""
        dated = isinstance(self.frame.index, pd.DatetimeIndex)
        return Steps(self.frame.index[0] if dated else None, self.step_s, len(self.frame))

    @property
    def time_s(self) -> FloatArray:
        """Each row's seconds since the first."""
        times = microseconds(self.frame.index)
        return (times - times[0]) / SECOND

    @property
    def pieces(self) -> list[pd.DataFrame]:
        """The unbroken stretches of ``frame``: one, unless it was split at gaps."""
        cuts = np.flatnonzero(np.diff(self.time_s) > 1.5 * self.step_s) + 1
        return [self.frame.iloc[a:b] for a, b in pairwise([0, *cuts, len(self.frame)])]


def convert(source: object, each: Track, to: str | None, step: int) -> None:
    """Put a series in a unit. The energy of each step becomes its mean power."""
    what = f"{source}: column {each.name!r}"
    if to and not each.unit:
        each.done.append(f"no unit is stated, so taken as {to} (see unit)")
    elif to and each.unit and (quantity(each.unit), quantity(to)) == ("energy", "power"):
        mwh = each.values * factor(each.unit, "MWh", what)
        each.values = mwh * HOUR / step * factor("MW", to, what)
        each.done.append(f"converted from {each.unit} in each {span(step)} to {to}")
    elif to and each.unit and each.unit != to:
        each.values = each.values * factor(each.unit, to, what)
        each.done.append(f"converted from {each.unit} to {to}")
    each.unit = to or each.unit


def _to_places(each: Track, origin: int, step: int) -> None:
    """Put a series on the grid's points. From here on, its times count steps from ``origin``."""
    places = (each.times - origin + step // 2) // step
    off = np.abs(each.times - origin - places * step)
    if off.max() > 0.25 * step or (np.diff(places) == 0).any():
        how = "held" if each.holds else "interpolated"
        each.done.append(f"uneven stamps {how} every {span(step)}")
        each.times, places = each.times - origin, distinct(places)
        each.values = _sampled(each, places * step)
    elif moved := np.count_nonzero(off):
        each.done.append(counted(moved, "stamp(s)", f"moved by up to {span(off.max())}"))
    each.times = places


def _sampled(each: Track, wanted: Times) -> FloatArray:
    if each.holds:
        return held(each.times, each.values, wanted.clip(each.times[0]))
    return np.interp(wanted, each.times, each.values)


def _long_gaps(source: str, each: Track, clock: pd.Index, grid: range, asked: Request) -> Times:
    """The starts and the ends of the gaps that are too long to fill, as places in the grid."""
    edges = np.r_[min(-1, each.times[0] - 1), each.times, max(len(grid), each.times[-1] + 1)]
    found = np.flatnonzero((np.diff(edges) > 1) & (edges[1:] > 0) & (edges[:-1] < len(grid) - 1))
    bounds = np.array([edges[found] + 1, edges[found + 1]])
    lengths = (bounds[1] - bounds[0]) * grid.step
    long = lengths > (asked.bridge_s * SECOND if asked.gaps == "split" else LONGEST_FILL)
    if len(found):
        begin, length = grid.start + bounds[0, lengths.argmax()] * grid.step, lengths.max()
        first, last = when(clock, begin), when(clock, begin + length - grid.step)
        if long.any() and asked.gaps in ("interpolate", "hold"):
            raise InputError(
                f"{source}: {each.name!r} has no values from {first} to {last} ({span(length)})."
                " Only gaps of up to 6 h are filled: choose another period, or fill it. If your"
                " values hold until the next row, set hold to true."
            )
        how = "held" if each.holds else "interpolated"
        if long.any():
            how = "left out" if long.all() else f"{how}, but for {long.sum():,} left out"
        note = counted(len(found), "gap(s)", f"{how} (longest: {span(length)} from {first})")
        note.longest = (length / SECOND, span(length))
        each.done.append(note)
    return bounds[:, long].clip(0, len(grid))


def even(
    source: str, tracks: list[Track], clock: pd.Index, grid: range, asked: Request
) -> pd.DataFrame:
    """Put series on a grid of times, and fill their gaps of up to 6 hours.

    Values beyond the grid's ends help to fill it. ``asked.gaps`` says what becomes of a longer gap.
    Where it splits the record, only gaps of up to ``bridge_s`` are filled, with the last value.
    """
    if (gaps := asked.gaps) not in get_args(Gaps):
        raise InputError(f"gaps must be 'interpolate', 'hold', 'split' or 'keep', not {gaps!r}.")
    for each in tracks:
        _to_places(each, grid.start, grid.step)
        each.holds |= gaps == "split"
    holes = [_long_gaps(source, each, clock, grid, asked) for each in tracks]

    # The rows are those between the gaps that split the record.
    cuts = np.hstack(holes) if gaps == "split" else np.zeros((2, 0), np.int64)
    begins, ends = np.r_[0, np.sort(cuts[1])], np.r_[np.sort(cuts[0]), len(grid)]
    sizes = (ends - begins).clip(0)
    if not sizes.any():
        raise InputError(f"{source}: there is no time at which every series has a value.")
    most = min(MAX_ROWS, MAX_CELLS // len(tracks))
    require_within(source, sizes.sum(), most, f"rows at a step of {span(grid.step)}")
    rows = np.repeat(begins - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())
    columns = {each.name: _sampled(each, rows) for each in tracks}
    for each, hole in zip(tracks, holes, strict=True):
        for first, end in hole.T if gaps == "keep" else ():
            columns[each.name][first:end] = np.nan
    return pd.DataFrame(columns, like(clock, grid.start + rows * grid.step))


def sentences(tracks: list[Track]) -> list[str]:
    """What was done, once for all the series that it was done to."""
    names: dict[tuple[str, ...], list[str]] = {}
    for each in tracks:
        if each.done:
            names.setdefault(tuple(each.done), []).append(each.name)
    return [found_in(each, done) for done, each in names.items()]
