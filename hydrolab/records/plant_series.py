"""A plant's set-points, and the heads and unit statuses that go with them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab.dispatch import Status
from hydrolab.records import Cleaned, read_series
from hydrolab.records._series.align import held, on_clock
from hydrolab.records._series.read import Request, open_record, units_of
from hydrolab.records._series.record import Record
from hydrolab.records._series.screen import Track, track
from hydrolab.records._series.steps import usual_step
from hydrolab.records._series.times import Times, microseconds, span, when
from hydrolab.records._tables.units import factor

__all__ = ["read_head", "read_setpoints", "read_status"]

_CODES = "Use 0 (off), 1 (on), 2 (condensing), 3 (base-loaded) or 4 (unavailable)"


def read_setpoints(path: str | Path, column: str | None = None, **options: Any) -> Cleaned:
    """Set-points in MW, each held until the next. Rows without times are ten minutes apart."""
    names = ("setpoint", "plant setpoint", "load", "power")
    return read_series(path, column, to="MW", prefer=names, gaps="hold", step_s=600, **options)


def read_head(
    path: str | Path, index: pd.Index, column: str | None = None, **options: Any
) -> tuple[FloatArray, tuple[str, ...]]:
    """The head in metres at the times of ``index``, and what was done to get it.

    ``options`` are the reading options, and ``unit`` for a header that states none.
    """
    names, asked = ("head", "gross head"), Request(**options)
    record = open_record(path, asked, column, names)
    head, wanted = _matched(record, column or next(filter(record.fits, names), None), index)
    holds, slack = asked.hold, usual_step(head.times) or 0
    if wanted[0] < head.times[0] - slack or (wanted[-1] > head.times[-1] + slack and not holds):
        run = " to ".join(when(index, time) for time in microseconds(index)[[0, -1]])
        raise InputError(f"{record.path}: {head.name!r} does not cover the set-points, from {run}.")
    values = np.interp(wanted, head.times, head.values)
    if holds:
        values = held(head.times, head.values, wanted.clip(head.times[0]))
        head.done.append("each value held until the next row")
    elif not np.isin(wanted, head.times).all():
        longest = span(np.diff(head.times).max())
        head.done.append(f"interpolated between readings up to {longest} apart")
    unit = units_of(record, {head.name: "m"}, asked.unit)[head.name]
    head.done.append(f"in {unit}" if unit else "no unit is stated, so taken as ft")
    note = f"{record.path.name}: the head is {head.name!r}; {'; '.join(head.done)}."
    return values * factor(unit or "ft", "m", f"{record.path}: {head.name}"), (note,)


def read_status(
    path: str | Path, index: pd.Index, names: list[str], **reading: Any
) -> tuple[FloatArray, FloatArray, tuple[str, ...]]:
    """Each named unit's status and base load at the times of ``index``, and what was done.

    A value holds until the next, so a log of changes serves as well as a row per step.
    """
    record = open_record(path, Request(**reading), _labels(names[0]))
    notes = [f"{record.path.name}: each status holds until the next one."]
    times = microseconds(index)

    def in_force(name: str, to: str | None = None) -> FloatArray:
        found, wanted = _matched(record, name, index)
        if words := found.column.words:
            raise record.error(f"{words[0]!r} in {found.name!r} is not a number. {_CODES}")
        notes.extend(f"{found.name}: {each}." for each in found.done)
        size = factor(found.column.meaning.unit or to, to, f"{record.path}: {name}") if to else 1
        return size * held(found.times, found.values, wanted)

    status, base_mw = np.full((2, len(index), len(names)), np.nan)
    for i, name in enumerate(names):
        status[:, i] = in_force(next(filter(record.fits, _labels(name)), name))
        if (wrong := ~np.isin(status[:, i], range(Status.AUTO))).any():
            at = wrong.argmax()
            found = "no status" if np.isnan(status[at, i]) else f"a status of {status[at, i]:g}"
            raise record.error(f"{name} has {found} at {when(index, times[at])}. {_CODES}")
        if (based := status[:, i] == Status.BASE_LOADED).any() and record.fits(f"{name} base"):
            base_mw[:, i] = in_force(f"{name} base", "MW")
        if (unset := based & np.isnan(base_mw[:, i])).any():
            raise record.error(
                f"{name} is base-loaded at {when(index, times[unset][0])}, so a "
                f"column '{name}_base_mw' must give its power"
            )
    return status, base_mw, tuple(notes)


def _labels(name: str) -> list[str]:
    """The headers that a unit's status may have. The bare name comes last, as it fits ``u1_mw``."""
    return [f"{name} status", f"{name} online", name]


def _matched(record: Record, name: str | None, index: pd.Index) -> tuple[Track, Times]:
    """A series, and the times of ``index`` on its clock."""
    found, wanted = track(record, record.pick(name)), microseconds(index)
    if not len(found.times):
        raise InputError(f"{record.path}: column {found.name!r} has no values.")
    both_count = record.timed and type(record.clock) is type(index) is pd.TimedeltaIndex
    if both_count or on_clock(record.path, record.clock, index[0]) is not None:
        return found, wanted
    if len(rows := np.sort(found.column.times)) != len(index):
        raise InputError(
            f"{record.path} has {len(rows):,} rows for {len(index):,} set-points. Give both "
            "files dates and times, or the same number of rows."
        )
    found.done.append("matched to the set-points row by row, earliest first")
    return found, rows
