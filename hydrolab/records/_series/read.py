"""Series from one file: pick the columns, convert their units, and find their step."""

from collections.abc import Sequence
from os import PathLike

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab.records._series.clean import Cleaned, Gaps, Track, even, sentences, track
from hydrolab.records._series.record import Record, read_record
from hydrolab.records._series.times import (
    HOUR,
    SECOND,
    Times,
    distinct,
    like,
    microseconds,
    span,
    usual_step,
    when,
    without_clock_changes,
)
from hydrolab.records._tables.sheets import read_table
from hydrolab.records._tables.units import factor, quantity, require_unit


def _convert(
    record: Record, each: Track, unit: str | None, to: str | None, step: int
) -> str | None:
    stated, what = record.meanings[each.name].unit, f"{record.path}: column {each.name!r}"
    if unit and stated and quantity(stated) and unit != stated:
        raise InputError(f"{what} is in {stated}, but unit says {unit}. Leave unit out.")
    source = unit or stated
    if to and source is None:
        each.done.append(f"no unit is stated, so taken as {to} (see unit)")
    elif source and to and (quantity(source), quantity(to)) == ("energy", "power"):
        each.values = (
            each.values * factor(source, "MWh", what) * HOUR / step * factor("MW", to, what)
        )
        each.done.append(f"converted from {source} in each {span(step)} to {to}")
    elif to and source and source != to:
        each.values = each.values * factor(source, to, what)
        each.done.append(f"converted from {source} to {to}")
    return to or source


def _convert_all(
    record: Record, tracks: list[Track], unit: str | None, to: Sequence[str | None], step: int
) -> dict[str, str | None]:
    """``unit`` goes to the columns that state none and that it can suit, or else to the first."""
    unit = require_unit(unit) if unit else None
    targets = {t.name: each and require_unit(each) for t, each in zip(tracks, to, strict=True)}
    bare = [
        name
        for name, target in targets.items()
        if not quantity(record.meanings[name].unit) and quantity(target) in (None, quantity(unit))
    ] or [tracks[0].name]
    return {
        each.name: _convert(
            record, each, unit if each.name in bare else None, targets[each.name], step
        )
        for each in tracks
    }


def _common_span(record: Record, tracks: list[Track]) -> tuple[int, int]:
    first, last = max(each.times[0] for each in tracks), min(each.times[-1] for each in tracks)
    if first > last:
        raise InputError(f"{record.path}: there is no time at which every series has a value.")
    return first, last


def _step(record: Record, tracks: list[Track], stamps: Times, step_s: float | None) -> int:
    step = usual_step(stamps) or round((step_s or 0) * SECOND)
    if not step:
        raise record.table.error(record.lines[0], "one time alone does not make a series")
    own = [np.diff(each.times).min() if len(each.times) > 9 else step for each in tracks]
    if min(own) > step:  # as a 6-hourly column in an hourly file
        return min(usual_step(each.times) or step for each in tracks)
    return step


def _grid(record: Record, tracks: list[Track], step: int) -> tuple[int, int, int]:
    """First time, step and count, in line with most stamps if they agree."""
    first, last = _common_span(record, tracks)
    phases, counts = np.unique((tracks[0].times - first + step // 2) % step, return_counts=True)
    origin = first + (phases[counts.argmax()] - step // 2 if 2 * counts.max() > counts.sum() else 0)
    return origin, step, (last - origin + step // 2) // step + 1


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

    stamps = distinct(microseconds(index))
    first, last = _common_span(record, tracks)
    if trimmed := np.count_nonzero((stamps < first) | (stamps > last)):
        notes.append(f"Left out {trimmed:,} row(s) without values at the start or the end.")
    valued = distinct(np.concatenate([each.times for each in tracks]))
    steady = without_clock_changes(valued, index)
    if changed := (steady != valued).any():
        notes.append("A step that a clock change makes an hour shorter or longer counts as whole.")
        for each in tracks:
            each.times = steady[np.searchsorted(valued, each.times)]

    step = _step(
        record, tracks, steady if changed else without_clock_changes(stamps, index), step_s
    )
    units = _convert_all(record, tracks, unit, to, step)
    frame = even(str(record.path), tracks, index, _grid(record, tracks, step), gaps)
    if changed:  # back to the file's own stamps
        times = microseconds(frame.index)
        shifts = (valued - steady)[np.searchsorted(steady, times, side="right") - 1]
        frame.index = like(index, times + shifts)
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
