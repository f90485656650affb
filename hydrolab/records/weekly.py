"""Inflows, prices, loads and limits by week of the year, and a table of water values read back."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab._toml import within
from hydrolab.cascade import Cascade, Dam
from hydrolab.records import Folder, read_series, read_table
from hydrolab.reservoir.lake import HOURS, WEEKS, week_of_year

__all__ = ["read_inflow_years", "recorded_inflow_years"]

_LEAST_DAYS = 4  # with a value, for a week's mean to count
_SERIES = ("outflow_m3s", "forebay_m", "inflow_m3s")
_SEASONAL = {"min_forebay_m": "max", "max_forebay_m": "min", "min_outflow_m3s": "max"}


def read_inflow_years(
    path: str | Path, column: str | None = None, **options: Any
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """A file's mean inflow in m³/s, with a row for each whole year and a column for each week.

    Also returns what was done. ``column`` and ``options`` are those of ``read_series``.
    """
    read = read_series(path, column, to="m3/s", gaps="keep", **options)
    if not isinstance(read.series.index, pd.DatetimeIndex):
        raise InputError(f"{Path(path).name} needs dates, to tell the seasons and years apart.")
    daily, days = read.series.resample("D").mean(), round(read.step_s / 86_400)
    if days > 1:  # a row holds until the next
        daily = daily.reindex(pd.date_range(daily.index[0], periods=len(daily) + days - 1))
        daily = daily.ffill(limit=days - 1)
    return _whole_years(daily, read.notes)


def recorded_inflow_years(
    records: str | Path, dam: Dam, **reading: Any
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """As ``read_inflow_years``, from a folder of a dam's records.

    The inflow is what left the dam plus what the lake gained. So it is the water that the dam
    really had, after evaporation and withdrawals. Any recorded inflow fills the gaps in that.
    """
    folder = Folder(records, **reading)
    outflow, forebay, inflow = (f"{dam.code}_{name}" for name in _SERIES)

    def by_day(hourly: pd.Series) -> pd.Series:
        days = hourly.resample("D", closed="right")  # an hour is stamped at its end
        return days.mean().where(days.count() >= 20)

    if inflow in folder.names and not {outflow, forebay} <= set(folder.names):
        read = folder.read(inflow, gaps="keep")
        return _whole_years(by_day(read.series), read.notes)
    read = folder.read([outflow, forebay], gaps="keep")
    gain_m3s = np.diff(dam.volume_hm3(read.frame[forebay]), prepend=np.nan) * 1e6 / 3600
    daily = by_day(read.frame[outflow] + gain_m3s)
    said = f"{dam.name}'s inflow is its recorded outflow plus the change in its storage."
    if inflow in folder.names and daily.isna().any():
        recorded = by_day(folder.read(inflow, gaps="keep").series)
        filled = daily.fillna(recorded + (daily - recorded).mean())
        said += (
            f" On {filled.count() - daily.count()} days without those it is the recorded inflow, "
            "moved by the mean difference between the two."
        )
        daily = filled
    return _whole_years(daily, (said, *read.notes))


def _whole_years(daily: pd.Series, notes: tuple[str, ...]) -> tuple[pd.DataFrame, tuple[str, ...]]:
    weeks = daily.groupby([daily.index.year, week_of_year(daily.index.day_of_year)])
    table = weeks.mean().where(weeks.count() >= _LEAST_DAYS).unstack().reindex(columns=range(WEEKS))
    lacking = table.isna().sum(axis=1)
    left_out = [f"{year} (lacks {n} of its weeks)" for year, n in lacking.items() if 0 < n < WEEKS]
    if left_out:
        notes += (f"Only whole calendar years are used. Left out: {', '.join(left_out)}.",)
    return table.dropna(), notes


def hours_by_week(by_minute: FloatArray, times: pd.Index, name: str) -> list[FloatArray]:
    """The hourly means in each week of the year, of a series that ``cascade_series`` has read.

    If its ``times`` have no dates, it starts on 1 January.
    """
    hours = len(by_minute) // 60
    if hours < HOURS * WEEKS:
        raise InputError(f"{name} covers {hours // 24} days, and water values need a whole year.")
    hourly = by_minute[: 60 * hours].reshape(hours, 60).mean(axis=1)
    first = times[0] if isinstance(times, pd.DatetimeIndex) else "2001-01-01"
    weeks = week_of_year(pd.date_range(first, periods=hours, freq="h").day_of_year)
    return [hourly[weeks == week] for week in range(WEEKS)]


def seasonal_limits(table: pd.DataFrame, dam: Dam) -> dict[str, FloatArray]:
    """The tightest value that a dated table of limits gives a dam in each week of the year.

    The last row holds until a year has passed since the first. Returns arguments of ``Reservoir``.
    """
    if not isinstance(table.index, pd.DatetimeIndex):
        raise InputError("The limits need dates, to tell the seasons apart.")
    first = table.index[0].normalize()
    days = pd.date_range(first, max(table.index[-1], first + pd.Timedelta(days=364)))
    daily, weekly = table.reindex(days + pd.Timedelta(hours=12), method="ffill"), {}
    for column in table.columns[table.columns.str.match(rf"{dam.code}_(min|max)_")]:
        if (limit := column.removeprefix(f"{dam.code}_")) not in _SEASONAL:
            raise InputError(
                f"Water values can follow only {', '.join(_SEASONAL)} through the seasons. "
                f"Remove the column {column} from the limits."
            )
        values = daily[column].fillna(getattr(dam, limit))
        weekly[limit] = values.groupby(week_of_year(days.day_of_year)).agg(_SEASONAL[limit])
    if not weekly:
        raise InputError(f"The limits have no column for {dam.code}.")
    return {limit: values.to_numpy() for limit, values in weekly.items()}


def read_water_value(
    path: str | Path, cascade: Cascade, forebay_m: FloatArray, when: pd.Timestamp, **reading: Any
) -> tuple[float, str]:
    """The value per MWh that a table of ``studies/water_value`` gives at a date and levels.

    It is that of the table's dam, or else of the first. Also returns a sentence that says so.
    """
    table = read_table(path, **reading)
    codes = set(table.text("dam").str.lower()) if table.find("dam") else {cascade.codes[0]}
    week = 1 + int(week_of_year((when + pd.Timedelta(days=3.5)).day_of_year))  # the nearest start
    levels = table.numbers("forebay_m", to="m")[table.numbers("week") == week].sort_values()
    values = table.numbers("value_per_mwh", to="$/MWh")[levels.index]
    with within(Path(path).name):
        if len(codes) > 1:
            raise InputError(f"it must hold one dam's water values, and names {sorted(codes)}.")
        if levels.empty:
            raise InputError(f"there are no water values for week {week}.")
        (place,) = cascade.places([*codes])
    value = float(np.interp(forebay_m[place], levels, values))
    return value, (
        f"Water left in the pools is worth {value:.2f} per MWh. That is the table's value for "
        f"{cascade.dams[place].name} at {forebay_m[place]:.1f} m, at the start of week {week}."
    )
