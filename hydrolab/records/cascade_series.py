"""A user's load, price and inflow files, as the minute-by-minute series of a cascade's scenario."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import FloatArray, IntArray
from hydrolab.cascade import Cascade
from hydrolab.records import Cleaned, read_series, read_total
from hydrolab.records._series.times import moment

__all__ = ["Demand", "Prices", "read_demand", "read_inflows", "read_prices"]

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


def _on_clock(time: pd.Timestamp, index: pd.DatetimeIndex) -> pd.Timestamp:
    """A time that states no zone is on the clock of whatever it is compared with."""
    if index.tz is None:
        return time.tz_localize(None)
    return time if time.tz else time.tz_localize(index.tz, True, "shift_forward")


def _holding(options: dict[str, Any]) -> dict[str, Any]:
    """A cascade's rows hold until the next, so a log of changes needs no option."""
    return options | ({"hold": "logs"} if options.get("hold") is None else {})


def read_demand(
    path: str | Path, start: Any = None, days: float | None = None, **options: Any
) -> Demand:
    """The rows from ``start`` on, each holding until the next. ``options`` go to ``read_series``.

    Without ``days`` it is the whole file.
    ``column="*"`` adds up every series.
    """
    read = read_total(path, **_holding(options))
    return Demand(*_own_period(read, Path(path).name, "load", start, days))


def read_prices(
    path: str | Path,
    start: Any = None,
    days: float | None = None,
    *,
    minutes: int | None = None,
    **options: Any,
) -> Prices:
    """Prices of energy, which may be negative. ``options`` go to ``read_series``.

    The period is chosen as in ``read_demand``. If another input has fixed it, give its ``minutes``:
    the prices must then cover them, and are matched to ``start`` as in ``read_inflows``.
    """
    read = read_series(path, to="$/MWh", step_s=3600, prefer=_PRICE_HEADERS, **_holding(options))
    name = Path(path).name
    if read.frame.shape[1] > 1:
        raise InputError(f"{name}: pick one column of prices, not {read.frame.shape[1]}.")
    which = f"The prices are the column {read.frame.columns[0]!r}."
    if minutes is None:
        prices, times, step_min, notes = _own_period(read, name, "price", start, days)
        return Prices(prices, times, step_min, (*notes, which))
    rows, notes = _rows_in_force(read, name, start, minutes)
    times, step_min = read.frame.index[np.unique(rows)], max(round(read.step_s / 60), 1)
    return Prices(read.series.to_numpy()[rows], times, step_min, (*notes, which))


def _own_period(
    read: Cleaned, name: str, what: str, start: Any, days: float | None
) -> tuple[FloatArray, pd.Index, int, tuple[str, ...]]:
    """A series by minute from ``start`` on, with its rows' stamps and step, and what was done."""
    series, step_min, notes = read.series, read.step_s / 60, [str(read)]
    if step_min < 1:
        series, step_min = series.resample("min").mean(), 1
        notes.append(f"The {what} was averaged over each minute.")
    if step_min != round(step_min):
        raise InputError(f"{name}: the step must be whole minutes, not {read.step_s:g} s.")
    if start is not None and isinstance(series.index, pd.DatetimeIndex):
        first, step = _on_clock(moment(start), series.index), pd.Timedelta(minutes=step_min)
        if not series.index[0] - step <= first <= series.index[-1]:
            ends = f"{series.index[0]} to {series.index[-1]}"
            raise InputError(f"{name} runs from {ends}, so start cannot be {start}.")
        series = series[series.index >= first]
    length = len(series) * step_min / 1440
    if days is not None and days > length + 1e-9:
        notes.append(f"The {what} ends after {length:.4g} days, and so does the schedule.")
    series = series.iloc[: None if days is None else max(round(1440 * days / step_min), 1)]
    step_min = round(step_min)
    return series.to_numpy().repeat(step_min), series.index, step_min, tuple(notes)


def _rows_in_force(
    read: Cleaned, name: str, start: Any, minutes: int
) -> tuple[IntArray, tuple[str, ...]]:
    """The row that holds in each minute of a schedule, and what was done."""
    index, notes, offset_s = read.frame.index, [str(read)], 0.0
    if isinstance(index, pd.DatetimeIndex) and isinstance(start, pd.Timestamp):
        offset_s = (_on_clock(start, index) - index[0]).total_seconds()
    wanted_s = offset_s + 60 * (np.arange(minutes) + 0.5)
    rows = np.maximum(np.searchsorted(read.time_s, wanted_s, side="right") - 1, 0)
    beyond_s = max(-wanted_s[0], wanted_s[-1] - read.time_s[-1] - read.step_s)
    if beyond_s > read.step_s:
        raise InputError(
            f"{name} runs from {index[0]} to {index[-1]}, and does not cover the "
            f"{minutes / 60:g} hours of the schedule from {start}. A file of hourly rows with no "
            "dates would start with the schedule."
        )
    if beyond_s > 0:
        notes.append("The file does not quite cover the schedule: its nearest row is held.")
    return rows, tuple(notes)


def read_inflows(
    path: str | Path, cascade: Cascade, start: Any, minutes: int, **options: Any
) -> tuple[FloatArray, tuple[str, ...]]:
    """Each pool's natural inflow by minute, NaN for a dam with no column, and what was done.

    A column belongs to the dam whose code or name its header starts with. A lone column with any
    other header is the first dam's. Rows hold until the next. They are matched to ``start`` by time
    if both have dates, and otherwise start together.
    """
    column, name = options.pop("column", None) or "*", Path(path).name
    read = read_series(path, column, to="m3/s", step_s=3600, **_holding(options))
    rows, reading_notes = _rows_in_force(read, name, start, minutes)
    frame, notes = read.frame, list(reading_notes)
    inflow = np.full((minutes, len(cascade)), np.nan)
    for header in frame:
        j = _owner(str(header), cascade)
        if j is None and frame.shape[1] > 1:
            raise InputError(
                f"{name}: column {header!r} names no dam. Start each header with one of "
                f"{', '.join(cascade.codes)}, or pick one column with inflow_column."
            )
        if not np.isnan(inflow[0, j or 0]):
            raise InputError(f"{name} has two columns for {cascade.codes[j or 0]}: keep one.")
        inflow[:, j or 0] = frame[header].to_numpy()[rows]
        notes.append(f"{header!r} is the natural inflow at {cascade.codes[j or 0]}.")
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
