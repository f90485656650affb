"""A table's time axis: which columns hold it, and which clock it is on."""

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrolab import InputError
from hydrolab.records._series.times import DAY, HOUR, SECOND, Times
from hydrolab.records._tables import dates
from hydrolab.records._tables.dates import Stamps
from hydrolab.records._tables.numbers import marks
from hydrolab.records._tables.table import Table
from hydrolab.records._tables.units import factor, fold, known_unit, quantity, split_header

_HOURS = {"hour", "hr", "h", "he", "hourending", "hourbeginning", "hourofday", "stunde", "heure"}
_PERIODS = {"period", "settlementperiod", "interval"}
_COUNTERS = {"time", "t", "elapsed", "elapsedtime", "timestamp", "zeit", "step", "timestep"}
_COUNTERS |= {"sample", "index", "period", "interval", "date", "datetime", "epoch", "unixtime"}
_LISTS = {"name", "unit", "unitname", "genuid", "generator", "plant", "component"}
_ZONES = {"tzcd", "tz", "timezone"}


@dataclass
class Axis:
    """Each row's time. ``zone`` is None for a clock that the file does not name."""

    stamps: Stamps
    headers: list[str]
    dated: bool = True
    zone: dt.tzinfo | None = None
    notes: list[str] = field(default_factory=list)


def _fail(table: Table, row: int, cause: str) -> InputError:
    return table.error(table.cells.index[row], cause)


def _mostly(cells: pd.Series, test: Callable[[str], object]) -> bool:
    sample = [cell for cell in cells.iloc[:200] if cell][:25]
    return 2 * sum(bool(test(cell)) for cell in sample) >= max(1, len(sample))


def _filled(table: Table, header: str) -> NDArray[np.object_]:
    cells = table.cells[header].to_numpy()
    if (cells == "").any():
        raise _fail(table, int((cells == "").argmax()), f"this row has values but no {header!r}")
    return cells


def _named(table: Table, names: set[str]) -> str | None:
    found = (h for h in table.cells if names & {fold(h), fold(split_header(h)[0])})
    return next(found, None)


def _scaled(table: Table, header: str, size: float) -> Times:
    values = table.numbers(header).to_numpy() * size
    if (far := np.abs(values) > 250 * 366 * DAY).any():
        raise _fail(table, int(far.argmax()), f"{header!r} is too large to be a time")
    return np.rint(values).astype(np.int64)


def _within_day(table: Table, repeated: bool, notes: list[str]) -> tuple[Stamps | None, list[str]]:
    """The time of day, from a column of ``7:30``, of hours and minutes, or of periods."""
    for header, cells in table.cells.items():
        if _mostly(cells, dates.is_time_of_day):
            return dates.times_of_day(_filled(table, header), partial(_fail, table)), [header]
    header = _named(table, _HOURS) or _named(table, _PERIODS) or _named(table, {"time"})
    # With one row a day, "H" is a level, not an hour.
    if header is None or not repeated or not _mostly(table.cells[header], marks):
        return None, []
    count = table.numbers(header).to_numpy()
    if count.max() >= 100 and (count % 100 < 60).all() and (count <= 2400).all():  # 0130
        return Stamps((count // 100 * HOUR + count % 100 * 60 * SECOND).astype(np.int64)), [header]
    size, headers = HOUR, [header]
    if fold(header) in _PERIODS and count.max() > 25:
        size = DAY // min((48, 96, 144, 288, 1440), key=lambda n: abs(n - count.max()))
    if (wrong := (count < 0) | (count * size > DAY)).any():
        cause = f"{header!r} is {count[wrong][0]:g}, which is outside a day of 24 hours"
        raise _fail(table, int(wrong.argmax()), f"{cause}. Give stamps with their UTC offset")
    wall = _scaled(table, header, size)
    for names, length in (({"minute"}, 60 * SECOND), ({"second"}, SECOND)):
        if finer := _named(table, names):
            wall, headers = wall + _scaled(table, finer, length), [*headers, finer]
    if count.min() >= 1 and (count.max() * size == DAY or fold(header) in _PERIODS):
        wall -= size
        notes.append(f"{header!r} counts from 1: each is stamped with the time at which it begins.")
    return Stamps(wall), headers


def _dated(table: Table, dayfirst: bool | None) -> Axis | None:
    notes: list[str] = []
    dated = [h for h, cells in table.cells.items() if _mostly(cells, dates.is_date)]
    dated = dated or [
        h
        for h, cells in table.cells.items()
        if fold(h) in ("date", "datetime", "time", "timestamp", "day", "datum")
        and _mostly(cells, re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?").fullmatch)
    ]
    parts = [_named(table, {name}) for name in ("year", "month", "day")]
    if dated:
        header = min(dated, key=lambda each: not re.search("utc|gmt", each, re.IGNORECASE))
        cells, headers = _filled(table, header), dated
        if dated[1:]:
            notes.append(f"Of {len(dated)} columns of dates, {header!r} was used.")
    elif all(parts):
        headers = [str(each) for each in parts]
        year, month, day = (_filled(table, each) for each in headers)
        cells = year + "-" + month + "-" + day
    else:
        return None
    within = None
    if all(re.search(r"^[^:]*$|[ T]0?0:00(:00)?$", cell) for cell in pd.unique(cells[:500])):
        within, more = _within_day(table, len(set(cells[:5000])) < len(cells[:5000]), notes)
        headers = headers + more
    stamps = dates.read_stamps(cells, dayfirst, partial(_fail, table), within)
    return Axis(stamps, headers, notes=[*notes, *stamps.notes])


def _counted(table: Table, step_s: float | None) -> Axis | None:
    """Elapsed time: ``hour``, ``time [s]``, ``0:05:00``. Or a Unix or spreadsheet date."""
    vague = ("index", "sample", "step")  # row numbers serve only if nothing else does
    for header in sorted(table.cells, key=lambda each: fold(each) in vague):
        cells, (name, unit) = table.cells[header], split_header(header)
        if _mostly(cells, dates.is_time_of_day):
            stamps = dates.times_of_day(_filled(table, header), partial(_fail, table), np.inf)
            back = np.diff(stamps.wall, prepend=0) < -DAY / 2
            wall = stamps.wall + DAY * np.cumsum(back)
            return Axis(Stamps(wall), [header], dated=False)
        bare = known_unit(name) or ("h" if fold(name) in _HOURS | {"hourofyear"} else None)
        unit = bare if quantity(bare) == "time" else unit
        leading = header == table.cells.columns[0] and quantity(unit) == "time"
        if fold(name) not in _COUNTERS and quantity(bare) != "time" and not leading:
            continue
        if header != table.cells.columns[0] and fold(name) in ("min", "s", "h", "d", "ms"):
            continue  # a minimum, a head...
        if not _mostly(cells, re.compile(r"[-+\d.]").match):
            continue
        first = table.numbers(header).iloc[0]
        if 3e8 < first < 5e12:
            wall = _scaled(table, header, SECOND if first < 5e9 else 1000)
            return Axis(Stamps(wall, wall * 0), [header], notes=[f"{header!r} is Unix time."])
        if unit is None and 20_000 < first < 80_000 and re.search("date|time", fold(name)):
            wall = (_scaled(table, header, DAY) - 25_569 * DAY + SECOND // 2) // SECOND * SECOND
            return Axis(Stamps(wall), [header], notes=[f"{header!r} holds spreadsheet dates."])
        if quantity(unit) == "time":
            size = factor(str(unit), "s", header) * SECOND
            wall, headers = _scaled(table, header, size), [header]
            for names, length in ((_HOURS, HOUR), ({"minute"}, 60 * SECOND), ({"second"}, SECOND)):
                finer = _named(table, names) if length < size else None
                if finer and not pd.Index(wall).is_unique:  # as in "day, hour"
                    wall, headers = wall + _scaled(table, finer, length), [*headers, finer]
            return Axis(Stamps(wall), headers, dated=False)
        if step_s is None:
            raise InputError(
                f"{table.path}: column {header!r} does not say what it counts. Put the unit in"
                f" its header, as in '{header} [s]', '{header} [min]' or '{header} [h]'."
            )
        note = f"{header!r} has no unit: each 1 was taken as {step_s:g} s."
        return Axis(Stamps(_scaled(table, header, step_s * SECOND)), [header], False, None, [note])
    return None


def hours_as_rows(table: Table) -> Table:
    """A row for each day with a column for each hour, as a row for each hour."""
    label = re.compile(r"(?:he|h|hr|hour)? ?_?(\d\d?)(?::00)?(?::00)?h?", re.IGNORECASE)
    hours = {h: int(found[1]) for h in table.cells if (found := label.fullmatch(h))}
    others = [h for h in table.cells if h not in hours]
    days = [h for h in others if _mostly(table.cells[h], dates.is_date)]
    if sorted(hours.values()) not in ([*range(24)], [*range(1, 25)]):
        return table
    if not (days or _named(table, {"day"})) or _named(table, _HOURS | _PERIODS):
        return table
    if any(
        _mostly(table.cells[h], re.compile(r"(^|\D)(0?[1-9]|[12]\d):\d\d|:[1-5]").search)
        for h in others
    ):
        return table  # its rows have times of day: these are 24 series
    keep = [h for h in others if not re.match("total|sum|mean|av|max|min|peak", fold(h))]
    rows = table.cells[keep].loc[table.cells.index.repeat(24)]
    rows["hour"] = np.tile(np.array([*map(str, hours.values())], object), len(table.cells))
    rows["value"] = table.cells[list(hours)].to_numpy().ravel()
    note = "The 24 columns of hours were read as one series, 'value'."
    return replace(table, cells=rows.astype(object), notes=[*table.notes, note])


def find_axis(table: Table, dayfirst: bool | None, step_s: float | None) -> Axis | None:
    """The table's times, or None if it has none."""
    first = table.cells.iloc[:, 0]
    stamped = _named(table, {"time", "datetime", "timestamp"})
    if fold(str(first.name)) in _LISTS and not stamped and len(first) > 1 and first.is_unique:
        return None  # a list of things, whose dates and hours are their properties
    axis = _dated(table, dayfirst) or _counted(table, step_s)
    if axis is None or not axis.dated:
        return axis
    if (header := _named(table, _ZONES)) and axis.stamps.offset is None:
        codes, names = pd.factorize(table.cells[header].to_numpy())
        offsets = [dates.offset_of(name) for name in names]
        if None not in offsets:
            axis.stamps = Stamps(axis.stamps.wall, np.array(offsets, np.int64)[codes])
        elif len(names) == 1 and "/" in names[0]:
            axis.zone = dates.zone_named(names[0])
        else:
            row = int((codes == offsets.index(None)).argmax())
            raise _fail(table, row, f"{names[codes[row]]!r} is not a time zone that we know")
        axis.headers.append(header)
    words = re.findall(r"(?:UTC|GMT) ?[+-][\d:]+|[A-Z]{3,4}", " ".join(axis.headers).upper())
    stated = [w for w in words if w[:3] in ("UTC", "GMT") and dates.offset_of(w) is not None]
    if stated and axis.stamps.offset is None:
        axis.zone = dates.zone_named(stated[0])
    return axis


def localize(wall: Times, zone: dt.tzinfo, series: NDArray[np.int64]) -> pd.DatetimeIndex:
    """Put wall times on a clock. The doubled hour is daylight time until a series steps back.

    A time that the clock skipped becomes NaT.
    """
    naive = pd.DatetimeIndex(wall.view("M8[us]"))
    index = naive.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    open_rows = np.flatnonzero(index.isna())
    if not len(open_rows):
        return index
    newest_first = np.sign(np.diff(wall)).sum() < 0
    rows = open_rows[::-1] if newest_first else open_rows
    groups = [series[rows], wall[rows] // DAY]
    latest = pd.Series(wall[rows]).groupby(groups).cummax().groupby(groups).shift()
    daylight = np.ones(len(wall), bool)
    daylight[rows] = ~(wall[rows] <= latest.to_numpy())
    return naive.tz_localize(zone, ambiguous=daylight, nonexistent="NaT")
