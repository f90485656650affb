"""A user's files of load, prices, inflows and limits, as a cascade's scenario takes them."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab._toml import within
from hydrolab.cascade import Cascade
from hydrolab.cascade.limits import Limits, limit_columns
from hydrolab.records import Cleaned, Steps, read_series, read_total
from hydrolab.records._series.align import on_clock
from hydrolab.records._series.read import Request, open_record
from hydrolab.records._series.times import like, microseconds, moment
from hydrolab.records._tables.units import matches

__all__ = ["Demand", "Prices", "read_demand", "read_inflows", "read_limits", "read_prices"]

_PRICE_HEADERS = ("price", "lmp", "da-lmp", "rrp", "spot")


@dataclass(frozen=True)
class Demand:
    """A load for each minute, and the stamps and step of the rows that it came from."""

    load_mw: FloatArray
    times: pd.Index
    step_min: int
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Prices:
    """A price for each minute, and the stamps and step of the rows that it came from."""

    price_per_mwh: FloatArray
    times: pd.Index
    step_min: int
    notes: tuple[str, ...]


def read_demand(
    path: str | Path, start: Any = None, days: float | None = None, **options: Any
) -> Demand:
    """The rows from ``start`` on, each holding until the next. ``options`` go to ``read_total``.

    Without ``days`` it is the whole file. ``column="*"`` adds up every series.
    """
    read = read_total(path, gaps="hold", start=start, days=days, **options)
    return Demand(*_by_minute(read, Path(path).name, "load", days))


def read_prices(
    path: str | Path, start: Any = None, days: float | None = None, **options: Any
) -> Prices:
    """Prices of energy, which may be negative. ``options`` go to ``read_series``.

    The period is chosen as in ``read_demand``, or else it is the ``Steps`` in the option ``over``.
    """
    options |= {"to": "$/MWh", "step_s": 3600, "prefer": _PRICE_HEADERS, "gaps": "hold"}
    read, name = read_series(path, start=start, days=days, **options), Path(path).name
    if read.frame.shape[1] > 1:
        raise InputError(f"{name}: pick one column of prices, not {read.frame.shape[1]}.")
    prices, times, step_min, notes = _by_minute(read, name, "price", days)
    which = f"The prices are the column {read.frame.columns[0]!r}."
    return Prices(prices, times, step_min, (*notes, which))


def _by_minute(
    read: Cleaned, name: str, what: str, days: float | None
) -> tuple[FloatArray, pd.Index, int, tuple[str, ...]]:
    """A series by minute, with its rows' stamps and step, and what was done."""
    series, step_min, notes = read.series, read.step_s / 60, [str(read)]
    if step_min < 1:
        series, step_min = series.resample("min").mean(), 1
        notes.append(f"The {what} was averaged over each minute.")
    if step_min != round(step_min):
        raise InputError(f"{name}: the step must be whole minutes, not {read.step_s:g} s.")
    if days is not None and 1440 * days >= (len(series) + 1) * step_min:
        length = len(series) * step_min / 1440
        notes.append(f"The {what} ends after {length:.4g} days, and so does the schedule.")
    return series.to_numpy().repeat(round(step_min)), series.index, round(step_min), tuple(notes)


def minute_steps(start: Any, minutes: int, zone: str | None = None) -> Steps:
    """The minutes of a run from a time, which may be text, or ``None`` if the run has no dates."""
    return Steps(None if start is None else moment(start), 60, minutes, zone=zone)


def has_dates(path: str | Path, **reading: Any) -> bool:
    """Whether a file's rows have dates, so that ``start`` can pick among them."""
    return isinstance(open_record(path, Request(step_s=3600, **reading)).clock, pd.DatetimeIndex)


def read_limits(
    path: str | Path, cascade: Cascade, **reading: Any
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """A table of limits by time, checked as ``Limits`` does, and what was done to read it.

    Its headers are such as ``wan_max_forebay_m`` or ``Wan max forebay (ft)``. A blank cell is NaN:
    the dam's own limit. A column of text, such as remarks, is left out.
    """
    record = open_record(path, Request(step_s=3600, **reading))
    known, series = limit_columns(cascade), []
    convertible = [name for name in known if name.endswith(("_m", "_m3s"))]
    for name in {**record.columns, **record.faults}:
        if name not in record.columns and not matches(known, name):
            record.table.notes.append(f"The column {name!r} holds text, and is not used.")
            continue
        column, fitting = record.columns[record.pick(name)], matches(convertible, name)
        limit = fitting[0] if fitting else name.strip().lower()
        unit = limit.rpartition("_")[2] if fitting else None
        values = record.table.numbers(column.header, to=unit, default=np.nan)[column.cells.index]
        series.append(values.set_axis(like(record.clock, column.times)).rename(limit))
    with within(Path(path).name):
        if not record.timed:
            raise InputError("the limits need a column of times, from which each row holds.")
        table = pd.concat(series, axis=1).sort_index()
        Limits(cascade, table)
    return table, tuple(record.table.notes)


def limits_by_minute(table: pd.DataFrame, steps: Steps) -> pd.DataFrame:
    """The rows that hold during a run, by its minutes. Times without dates count from its start."""
    begin = on_clock("The table of limits", table.index, steps.start, steps.zone)
    if begin is None and isinstance(table.index, pd.DatetimeIndex):
        raise InputError("The limits have dates, and the run has none. Give it a start.")
    minutes = np.ceil((microseconds(table.index) - (begin or 0)) / 60e6).astype(int).clip(0)
    table = table.set_axis(pd.Index(minutes, name="minute"))
    return table[~table.index.duplicated(keep="last") & (minutes < steps.count)]


def read_inflows(
    path: str | Path, cascade: Cascade, over: Steps, **options: Any
) -> tuple[FloatArray, tuple[str, ...]]:
    """Each pool's natural inflow in each step, NaN for a dam with no column, and what was done.

    A column belongs to the dam whose code or name its header starts with. A lone column with any
    other header is that of the dam at the river's head. Rows hold until the next.
    """
    column, name = options.pop("column", None) or "*", Path(path).name
    read = read_series(path, column, to="m3/s", step_s=3600, gaps="hold", over=over, **options)
    frame, notes = read.frame, [str(read)]
    heads = [j for j in range(len(cascade)) if not cascade.feeders(j)]
    inflow = np.full((over.count, len(cascade)), np.nan)
    for header in frame:
        j = _owner(str(header), cascade)
        if j is None and (frame.shape[1] > 1 or len(heads) > 1):
            raise InputError(
                f"{name}: column {header!r} names no dam. Start each header with one of "
                f"{', '.join(cascade.codes)}, or pick one column with inflow_column."
            )
        j = heads[0] if j is None else j
        if not np.isnan(inflow[0, j]):
            raise InputError(f"{name} has two columns for {cascade.codes[j]}: keep one.")
        inflow[:, j] = frame[header]
        notes.append(f"{header!r} is the natural inflow at {cascade.codes[j]}.")
    return inflow, tuple(notes)


def _owner(header: str, cascade: Cascade) -> int | None:
    """The dam with the longest code or name that is the header's first word or words."""
    words, found = _words(header), []
    for j, dam in enumerate(cascade.dams):
        for own in (_words(dam.code), _words(dam.name)):
            if own and words[: len(own)] == own:
                found.append((len(own), j))
    return max(found)[1] if found else None


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold())
