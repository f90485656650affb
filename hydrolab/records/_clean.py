"""The one place where a record becomes the even, converted series that a model needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from os import PathLike
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrolab import InputError
from hydrolab.records._dates import DAY, HOUR, SECOND, Times
from hydrolab.records._record import Record, read_record
from hydrolab.records._screen import screen, when
from hydrolab.records._source import MAX_CELLS, MAX_ROWS
from hydrolab.records._table import read_table
from hydrolab.records._units import factor, quantity, require_unit

Gaps = Literal["interpolate", "split", "keep"]
Floats = NDArray[np.float64]
LONGEST_FILL = 6 * HOUR


@dataclass(frozen=True, eq=False)
class Cleaned:
    """Series at an even step, and what was done to get them.

    Attributes:
        frame: A column for each series asked for, in that order. The index is a
            ``DatetimeIndex``, or a ``TimedeltaIndex`` if the file has no dates. With
            ``gaps="split"`` the rows of a gap are absent; with ``"keep"`` they are NaN.
        step_s: The step.
        units: Each column's unit, or None if it is not known.
        notes: What was done, in sentences. ``str()`` joins them, for ``report.notice``.
    """

    frame: pd.DataFrame = field(repr=False)
    step_s: float
    units: dict[str, str | None]
    notes: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join(self.notes)

    @property
    def series(self) -> pd.Series:
        """The first column."""
        return self.frame.iloc[:, 0]

    @property
    def time_s(self) -> Floats:
        """Each row's seconds since the first."""
        times = microseconds(self.frame.index)
        return (times - times[0]) / SECOND

    @property
    def pieces(self) -> list[pd.DataFrame]:
        """The unbroken stretches of ``frame``: one, unless it was split at gaps."""
        cuts = np.flatnonzero(np.diff(self.time_s) > 1.5 * self.step_s) + 1
        return [self.frame.iloc[a:b] for a, b in pairwise([0, *cuts, len(self.frame)])]


@dataclass
class Track:
    """One series' known values, in order of time, and what has been done to it."""

    name: str
    times: Times
    values: Floats
    done: list[str]
    daily: str | None = None  # as in Meaning


def microseconds(index: pd.Index) -> Times:
    """An index as whole numbers: UTC if it has a zone."""
    return index.as_unit("us").asi8


def like(index: pd.Index, times: Times) -> pd.Index:
    """Whole numbers as an index of the same kind and zone."""
    if isinstance(index, pd.TimedeltaIndex):
        return pd.TimedeltaIndex(times.view("m8[us]"), name="time")
    dated = pd.DatetimeIndex(times.view("M8[us]"), name="time")
    return dated.tz_localize("UTC").tz_convert(index.tz) if index.tz else dated


def span(length: float) -> str:
    """A length of time, given in microseconds, for a message."""
    for name, size, least in (("days", DAY, 3), ("h", HOUR, 1), ("min", 60 * SECOND, 1)):
        if length >= least * size:
            return f"{length / size:.6g} {name}"
    return f"{length / SECOND:.6g} s"


def usual_step(times: Times) -> int | None:
    """The commonest distance between sorted, distinct times, allowing for jitter."""
    steps = np.diff(times)
    if not len(steps):
        return None
    lengths, counts = np.unique(steps, return_counts=True)
    if counts.max() >= 0.5 * len(steps):
        return int(lengths[counts.argmax()])
    middle = np.sort(steps)[(len(steps) - 1) // 2]
    mean = steps[np.abs(steps - middle) < 0.5 * middle].mean()
    for size in (DAY, HOUR, 60 * SECOND, SECOND, SECOND // 100, 1000):
        if abs(round(mean / size) * size - mean) < 0.02 * mean:
            return round(mean / size) * size
    return round(mean)


def track(record: Record, header: str, within: tuple[int, int] | None = None) -> Track:
    """A column screened, sorted, and without its blanks and repeats."""
    index = record.frame.index
    values, findings = screen(record, header)
    times, done = microseconds(index), [*record.column_notes[header]]
    wanted = np.ones(len(times), bool) if within is None else pd.Series(times).between(*within)
    wanted = np.asarray(wanted)
    for what, rows in findings:
        if len(rows := rows[wanted[rows]]):
            first = f"{record.frame[header].iloc[rows[0]]:g} at {when(index[rows[0]])}"
            done.append(f"{len(rows):,} {what} (first: {first})")
    rows = np.flatnonzero(wanted & ~np.isnan(values))
    rows = rows[np.argsort(times[rows], kind="stable")]
    again = np.flatnonzero(np.diff(times[rows]) == 0)
    if len(clash := again[values[rows[again]] != values[rows[again + 1]]]):
        one, other = rows[clash[0]], rows[clash[0] + 1]
        unzoned = isinstance(index, pd.DatetimeIndex) and not str(index.tz).count("/")
        hint = "If the clocks went back then, set timezone (such as America/Los_Angeles). Else keep"
        raise record.table.error(
            record.lines[other],
            f"{when(index[one])} comes twice with different values of {header!r}, first on"
            f" {record.table._where(record.lines[one])}. {hint if unzoned else 'Keep'} one row",
        )
    if len(again):
        done.append(f"{len(again):,} duplicate row(s) dropped")
        rows = np.delete(rows, again + 1)
    return Track(header, times[rows], values[rows], done)


def _on_grid(each: Track, origin: int, step: int) -> tuple[Times, Floats]:
    """The grid points that a series covers, as counts of steps, and its values there."""
    places = (each.times - origin + step // 2) // step
    off = np.abs(each.times - origin - places * step)
    if off.max() <= 0.25 * step and (np.diff(places) > 0).all():
        if off.any():
            each.done.append(f"{np.count_nonzero(off):,} stamp(s) moved by up to {span(off.max())}")
        return places, each.values
    each.done.append(f"uneven stamps interpolated to a step of {span(step)}")
    places = np.unique(places)
    return places, np.interp(places * step, each.times - origin, each.values)


def even(
    source: str,
    tracks: Sequence[Track],
    index: pd.Index,
    grid: tuple[int, int, int],
    gaps: Gaps,
) -> pd.DataFrame:
    """Put series on a grid (first time, step, count), and treat their gaps.

    Values beyond the grid's ends help to fill it. ``index`` gives the result its kind and zone.
    """
    if gaps not in ("interpolate", "split", "keep"):
        raise InputError(f"gaps must be 'interpolate', 'split' or 'keep', not {gaps!r}.")
    origin, step, count = grid

    def at(place: int) -> str:
        return when(like(index, np.array([origin + place * step]))[0])

    placed = [_on_grid(each, origin, step) for each in tracks]
    holes = []
    for each, (places, _) in zip(tracks, placed, strict=True):
        edges = np.r_[min(-1, places[0] - 1), places, max(count, places[-1] + 1)]
        found = np.flatnonzero((np.diff(edges) > 1) & (edges[1:] > 0) & (edges[:-1] < count - 1))
        firsts, lasts = edges[found] + 1, edges[found + 1] - 1
        long = (lasts - firsts + 1) * step > LONGEST_FILL
        holes.append((firsts[long], lasts[long]))
        if not len(found):
            continue
        worst = long.argmax() if gaps == "interpolate" and long.any() else (lasts - firsts).argmax()
        length = span((lasts[worst] - firsts[worst] + 1) * step)
        if gaps == "interpolate" and long.any():
            raise InputError(
                f"{source}: {each.name!r} has no values from {at(firsts[worst])} to"
                f" {at(lasts[worst])} ({length}). Only gaps of up to 6 h are interpolated:"
                " choose another period, or fill this one."
            )
        filled = f"interpolated, but for {long.sum():,} over 6 h" if long.any() else "interpolated"
        how = "split the record" if gaps == "split" else filled
        each.done.append(
            f"{len(found):,} gap(s) {how} (longest: {length} from {at(firsts[worst])})"
        )
    if gaps == "split":
        rows = placed[0][0][(placed[0][0] >= 0) & (placed[0][0] < count)]
        for places, _ in placed[1:]:
            rows = np.intersect1d(rows, places, assume_unique=True)
        if not len(rows):
            raise InputError(f"{source}: there is no time at which every series has a value.")
    elif count > MAX_ROWS or count * len(tracks) > MAX_CELLS:
        raise InputError(
            f"{source}: {at(0)} to {at(count - 1)} at a step of {span(step)} is too large."
            f" The limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} cells."
        )
    else:
        rows = np.arange(count)
    columns = {}
    for each, (places, values), hole in zip(tracks, placed, holes, strict=True):
        columns[each.name] = np.interp(rows, places, values)
        for first, last in zip(*hole, strict=True) if gaps == "keep" else ():
            columns[each.name][max(first, 0) : last + 1] = np.nan
    return pd.DataFrame(columns, like(index, origin + rows * step))


def sentences(tracks: Sequence[Track]) -> list[str]:
    """What was done, once for all the series that it was done to."""
    names: dict[str, list[str]] = {}
    for each in tracks:
        if each.done:
            names.setdefault("; ".join(each.done), []).append(each.name)
    return [f"{', '.join(each)}: {done}." for done, each in names.items()]


def _convert(record: Record, each: Track, unit: str | None, to: str | None) -> str | None:
    stated, what = record.meanings[each.name].unit, f"{record.path}: column {each.name!r}"
    if unit and stated and quantity(stated) and unit != stated:
        raise InputError(f"{what} is in {stated}, but unit says {unit}. Leave unit out.")
    source = unit or stated
    if to and source is None:
        each.done.append(f"no unit is stated, so taken as {to} (see unit)")
    elif to and source and source != to:
        each.values = each.values * factor(source, to, what)
        each.done.append(f"converted from {source} to {to}")
    return to or source


def clean(
    record: Record,
    headers: Sequence[str],
    to: Sequence[str | None],
    unit: str | None,
    gaps: Gaps,
    step_s: float | None,
) -> Cleaned:
    """``read_series``, once the file is read and its columns are picked."""
    notes = [*record.notes]
    if not record.timed:
        if step_s is None:
            raise record.table.error(
                record.lines[0],
                "no column of dates or times. Add one, or a counter such as 'hour' or 'time [s]'",
            )
        rows = np.arange(len(record.frame)) * round(step_s * SECOND)
        record.frame.index = pd.TimedeltaIndex(rows.view("m8[us]"))
        notes.append(f"There are no times: rows are taken to be {span(step_s * SECOND)} apart.")
    index = record.frame.index
    if not index.is_monotonic_increasing:
        notes.append("Rows were put in order of time.")
    tracks = [track(record, header) for header in headers]
    for each in tracks:
        if not len(each.times):
            raise record.table.error(record.lines[0], f"column {each.name!r} has no values")
    unit = require_unit(unit) if unit else None
    bare = [header for header in headers if not quantity(record.meanings[header].unit)]
    units = {}
    for each, target in zip(tracks, to, strict=True):
        given = unit if each.name in (bare or headers[:1]) else None
        units[each.name] = _convert(record, each, given, require_unit(target) if target else None)

    stamps = np.unique(microseconds(index))
    step = usual_step(stamps) or round((step_s or 0) * SECOND)
    if not step:
        raise record.table.error(record.lines[0], "one time alone does not make a series")
    own = [np.diff(each.times).min() if len(each.times) > 9 else step for each in tracks]
    if min(own) > step:  # as a 6-hourly column in an hourly file
        step = min(usual_step(each.times) or step for each in tracks)
    first, last = max(each.times[0] for each in tracks), min(each.times[-1] for each in tracks)
    if first > last:
        raise InputError(f"{record.path}: there is no time at which every series has a value.")
    if trimmed := np.count_nonzero((stamps < first) | (stamps > last)):
        notes.append(f"Left out {trimmed:,} row(s) without values at the start or the end.")
    phases, counts = np.unique((tracks[0].times - first + step // 2) % step, return_counts=True)
    origin = first + (phases[counts.argmax()] - step // 2 if 2 * counts.max() > counts.sum() else 0)
    grid = (origin, step, (last - origin + step // 2) // step + 1)
    frame = even(str(record.path), tracks, index, grid, gaps)
    head = (
        f"{record.path.name}: {len(frame):,} values every {span(step)},"
        f" {when(frame.index[0])} to {when(frame.index[-1])}."
    )
    return Cleaned(frame, step / SECOND, units, (head, *notes, *sentences(tracks)))


def read_series(
    path: str | PathLike[str],
    column: str | Sequence[str] | None = None,
    *,
    to: str | Sequence[str | None] | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    gaps: Gaps = "interpolate",
    step_s: float | None = None,
    prefer: Sequence[str] = (),
) -> Cleaned:
    """Read one or more series from any file, at the file's own step.

    Args:
        column: A header, whatever its case, spacing and unit; or a list of them; or ``"*"``
            for every series. May be left out if there is one series.
        to: The unit wanted, or one for each column. A column that states none is taken to be
            in it, with a note.
        unit: The unit of a column whose header has none.
        timezone: The clock of stamps that state none: ``Europe/Oslo``, ``UTC``, ``-08:00``.
        dayfirst: Whether ``01/02/2024`` is 1 February.
        decimal: ``"."`` or ``","``, if every number is like ``1,234``.
        gaps: ``"interpolate"`` fills up to 6 hours and refuses more. ``"split"`` fills nothing
            (see ``Cleaned.pieces``). ``"keep"`` fills up to 6 hours and leaves the rest NaN.
        step_s: The step to assume if the file has no times. Without it such a file is refused.
        prefer: Names to try, in order, when ``column`` is None: ``("load", "demand")``.
    """
    if step_s is not None and not 1e-6 <= step_s <= 366 * 86_400:
        raise InputError(f"step_s must be between a microsecond and a year, not {step_s}.")
    table = read_table(path, decimal=decimal)
    record = read_record(table, timezone=timezone, dayfirst=dayfirst, step_s=step_s)
    if column == "*":
        names: list[str | None] = [*record.frame]
    elif isinstance(column, str | int | float):
        names = [str(column) or None]
    else:
        names = [*map(str, column)] if column else [next(filter(record.fits, prefer), None)]
    headers = [record.pick(name) for name in names]
    if len(set(headers)) < len(headers):
        raise InputError(f"{record.path}: {names} name the same column twice.")
    targets = [to] * len(headers) if to is None or isinstance(to, str) else to
    if len(targets) != len(headers):
        raise InputError(f"to has {len(targets)} units for {len(headers)} columns.")
    return clean(record, headers, targets, unit, gaps, step_s)
