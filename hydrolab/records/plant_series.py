"""A plant's set-points, and the heads and unit statuses that go with them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab._reading import Reading
from hydrolab.dispatch import Status
from hydrolab.records import Cleaned, read_series
from hydrolab.records._series.clean import track
from hydrolab.records._series.read import series_table
from hydrolab.records._series.record import Record, read_record
from hydrolab.records._series.times import Times, microseconds, span, usual_step, when
from hydrolab.records._tables.units import factor

__all__ = ["read_head", "read_setpoints", "read_status"]

_CODES = "Use 0 (off), 1 (on), 2 (condensing), 3 (base-loaded) or 4 (unavailable)."


def read_setpoints(
    path: str | Path,
    column: str | None = None,
    *,
    unit: str | None = None,
    timezone: str | None = None,
    dayfirst: bool | None = None,
    **reading: Any,
) -> Cleaned:
    """Set-points in MW. Rows without times are taken to be ten minutes apart."""
    names = ("setpoint", "plant setpoint", "load", "power")
    return read_series(
        path,
        column,
        to="MW",
        unit=unit,
        timezone=timezone,
        dayfirst=dayfirst,
        step_s=600,
        prefer=names,
        **reading,
    )


def read_head(
    path: str | Path,
    index: pd.Index,
    column: str | None = None,
    *,
    unit: str | None = None,
    timezone: str | None = None,
    dayfirst: bool | None = None,
    **reading: Any,
) -> tuple[FloatArray, tuple[str, ...]]:
    """The head in metres at the times of ``index``, and what was done to get it.

    ``unit`` is for a header that states none.
    """
    options, names = Reading(timezone, dayfirst, **reading), ("head", "gross head")
    record = read_record(series_table(path, options, column or names), options)
    header = record.pick(column or next(filter(record.fits, names), None))
    times, values, done = _column(record, header, index)
    if options.hold is True:
        rows = np.searchsorted(times, later := microseconds(index), side="right") - 1
        if rows[0] >= 0:
            times, values = later, values[rows]
            done.append("each value held until the next row")
    wanted, step = microseconds(index), usual_step(times) or 0
    if wanted[0] < times[0] - step or wanted[-1] > times[-1] + step:
        raise InputError(
            f"{record.path}: {header!r} does not cover the set-points, which run from "
            f"{when(index[0])} to {when(index[-1])}."
        )
    if not np.isin(wanted, times).all():
        done.append(f"interpolated between readings up to {span(np.diff(times).max())} apart")
    unit = record.meanings[header].unit or unit
    done.append(f"in {unit}" if unit else "no unit is stated, so taken as ft")
    head_m = np.interp(wanted, times, values) * factor(
        unit or "ft", "m", f"{record.path}: {header}"
    )
    return head_m, (f"{record.path.name}: the head is {header!r}; {'; '.join(done)}.",)


def read_status(
    path: str | Path,
    index: pd.Index,
    names: list[str],
    *,
    timezone: str | None = None,
    dayfirst: bool | None = None,
    **reading: Any,
) -> tuple[FloatArray, FloatArray, tuple[str, ...]]:
    """Each named unit's status and base load at the times of ``index``, and what was done.

    A value holds until the next, so a log of changes serves as well as a row per step.
    """
    options = Reading(timezone, dayfirst, **reading)
    first = [f"{names[0]} status", f"{names[0]} online", names[0]]
    record = read_record(series_table(path, options, first), options)
    wanted, notes = microseconds(index), list[str]()

    def held(name: str, to: str | None = None) -> FloatArray:
        header = record.pick(name)
        if words := record.words[header]:
            raise InputError(f"{record.path}: {words[0]!r} in {header!r} is not a number. {_CODES}")
        times, values, done = _column(record, header, index)
        notes.extend(f"{header}: {each}." for each in done)
        if to:
            values = values * factor(
                record.meanings[header].unit or to, to, f"{record.path}: {name}"
            )
        return np.r_[np.nan, values][np.searchsorted(times, wanted, side="right")]

    status, base_mw = np.full((2, len(index), len(names)), np.nan)
    for i, name in enumerate(names):
        labels = (f"{name} status", f"{name} online", name)  # the bare name also fits u1_mw
        status[:, i] = held(next(filter(record.fits, labels), name))
        if (wrong := ~np.isin(status[:, i], range(Status.AUTO))).any():
            at = wrong.argmax()
            found = "no status" if np.isnan(status[at, i]) else f"a status of {status[at, i]:g}"
            raise InputError(f"{record.path}: {name} has {found} at {when(index[at])}. {_CODES}")
        if (based := status[:, i] == Status.BASE_LOADED).any():
            if record.fits(f"{name} base"):
                base_mw[:, i] = held(f"{name} base", "MW")
            if (unset := based & np.isnan(base_mw[:, i])).any():
                raise InputError(
                    f"{record.path}: {name} is base-loaded at {when(index[unset.argmax()])}, so a "
                    f"column '{name}_base_mw' must give its power."
                )
    head = f"{record.path.name}: each status holds until the next one."
    return status, base_mw, (head, *notes)


def _column(record: Record, header: str, index: pd.Index) -> tuple[Times, FloatArray, list[str]]:
    """A column's times on the clock of ``index``, its values, and what was done to them."""
    own, done = record.frame.index, []
    if not (record.timed and type(own) is type(index)):
        if len(own) != len(index):
            raise InputError(
                f"{record.path} has {len(own):,} rows for {len(index):,} set-points. Give both "
                "files dates and times, or the same number of rows."
            )
        frame = record.frame.set_axis(index)
        record, done = (
            replace(record, frame=frame),
            ["matched to the set-points row by row, earliest first"],
        )
    elif (getattr(own, "tz", None) is None) != (getattr(index, "tz", None) is None):
        raise InputError(
            f"{record.path}: either it or the set-points state no clock. Set timezone."
        )
    found = track(record, header)
    if not len(found.times):
        raise InputError(f"{record.path}: column {header!r} has no values.")
    return found.times, found.values, done + found.done
