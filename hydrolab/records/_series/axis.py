"""A table's time axis: which columns hold it, and what they say of their clock."""

import datetime as dt
import re
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrolab import InputError
from hydrolab._reading import Reading
from hydrolab.records._series.shapes import HOURS, PERIODS, mostly, named
from hydrolab.records._series.times import DAY, HOUR, SECOND, Times
from hydrolab.records._tables import dates
from hydrolab.records._tables.dates import Stamps
from hydrolab.records._tables.numbers import marks
from hydrolab.records._tables.table import Table
from hydrolab.records._tables.units import factor, fold, known_unit, quantity, split_header

_COUNTERS = {"time", "t", "elapsed", "elapsedtime", "timestamp", "zeit", "step", "timestep"}
_COUNTERS |= {"sample", "index", "period", "interval", "date", "datetime", "epoch", "unixtime"}
_LISTS = {"name", "unit", "unitname", "genuid", "generator", "plant", "component"}
_ZONES = {"tzcd", "tz", "timezone"}
_ENDING = re.compile(
    r"(hour|hr|interval|datetime)[\W_]*end|end.of.(hour|interval)|^he\b", re.IGNORECASE
)


@dataclass(frozen=True)
class Slots:
    """Hours or periods of one ``size`` that count from 1, and the midnight of each one's day."""

    numbers: NDArray[np.float64]
    size: int
    midnights: Times


@dataclass
class Axis:
    """Each row's time. ``zone`` is None for a clock that the file does not name.

    With ``ending`` the stamps are the ends of their steps. With ``slots`` they are the beginnings.
    """

    stamps: Stamps
    headers: list[str]
    dated: bool = True
    zone: dt.tzinfo | None = None
    notes: list[str] = field(default_factory=list)
    ending: bool = False
    slots: Slots | None = None


def fail_at(table: Table, row: int, cause: str) -> InputError:
    """The error for the row at a position."""
    return table.error(table.cells.index[row], cause)


def _filled(table: Table, header: str) -> NDArray[np.object_]:
    cells = table.cells[header].to_numpy()
    if (cells == "").any():
        raise fail_at(table, int((cells == "").argmax()), f"this row has values but no {header!r}")
    return cells


def _scaled(table: Table, header: str, size: float) -> Times:
    values = table.numbers(header).to_numpy() * size
    if (far := np.abs(values) > 250 * 366 * DAY).any():
        raise fail_at(table, int(far.argmax()), f"{header!r} is too large to be a time")
    return np.rint(values).astype(np.int64)


def _is_ending(headers: list[str], hour_ending: bool | None) -> bool:
    return any(map(_ENDING.search, headers)) if hour_ending is None else hour_ending


def _within_day(table: Table, repeated: bool, hour_ending: bool | None) -> Axis | None:
    """The time of day, from a column of ``7:30``, of hours and minutes, or of periods."""
    for header, cells in table.cells.items():
        if mostly(cells, dates.is_time_of_day):
            stamps = dates.times_of_day(_filled(table, header), partial(fail_at, table))
            return Axis(stamps, [header])
    header = named(table, HOURS) or named(table, PERIODS) or named(table, {"time"})
    # With one row a day, "H" is a level, not an hour.
    if header is None or not repeated or not mostly(table.cells[header], marks):
        return None
    unmarked = table.cells[header].str.rstrip("X*")  # as in 02X, for the hour that comes again
    count = replace(table, cells=unmarked.to_frame()).numbers(header).to_numpy(copy=True)
    if count.max() >= 100 and (count % 100 < 60).all() and (count <= 2400).all():  # 0130
        wall = (count // 100 * HOUR + count % 100 * 60 * SECOND).astype(np.int64)
        return Axis(Stamps(wall), [header])
    size, headers, is_period = HOUR, [header], fold(header) in PERIODS
    if is_period and count.max() > 25:
        size = DAY // min((48, 96, 144, 288, 1440), key=lambda n: abs(n - count.max()))
    from_one = count.min() >= 1 and hour_ending is not False
    from_one &= count.max() * size >= DAY or is_period or _is_ending(headers, hour_ending)
    if (wrong := (count < 0) | (count * size > DAY + HOUR * from_one)).any():
        cause = f"{header!r} is {count[wrong][0]:g}, which is outside a day"
        raise fail_at(table, int(wrong.argmax()), cause)
    if size == HOUR:  # some markets call the hour that comes again 25, and put it in its place
        count[:-1][(count[:-1] == 25) & (count[1:] == 3)] = 2
    wall = np.rint((count - from_one) * size).astype(np.int64)
    for names, length in (({"minute"}, 60 * SECOND), ({"second"}, SECOND)):
        if finer := named(table, names):
            wall, headers = wall + _scaled(table, finer, length), [*headers, finer]
    if not from_one:
        return Axis(Stamps(wall), headers)
    note = f"{header!r} counts from 1: each is stamped with the time at which it begins."
    return Axis(Stamps(wall), headers, notes=[note], slots=Slots(count, size, 0 * wall))


def _are_day_numbers(cells: pd.Series) -> bool:
    """Whether a column has a spreadsheet's numbers for whole days."""
    return all(re.fullmatch(r"[2-7]\d{4}", cell) for cell in cells.unique())


def _dated(table: Table, reading: Reading) -> Axis | None:
    notes: list[str] = []
    dated = [h for h, cells in table.cells.items() if mostly(cells, dates.is_date)]
    dated = dated or [
        h
        for h, cells in table.cells.items()
        if fold(h) in ("date", "datetime", "time", "timestamp", "day", "datum")
        and mostly(cells, re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?").fullmatch)
    ]
    parts = [named(table, {name}) for name in ("year", "month", "day")]
    if dated:
        header = min(dated, key=lambda each: not re.search("utc|gmt", each, re.IGNORECASE))
        cells, headers, used = _filled(table, header), dated, [header]
        if dated[1:]:
            notes.append(f"Of {len(dated)} columns of dates, {header!r} was used.")
    elif all(parts):
        headers = [str(each) for each in parts]
        year, month, day = (_filled(table, each) for each in headers)
        cells, used = year + "-" + month + "-" + day, []
    elif (serial := named(table, {"date"})) and _are_day_numbers(table.cells[serial]):
        days = pd.to_datetime(table.numbers(serial), unit="D", origin="1899-12-30")
        cells, headers, used = days.dt.strftime("%Y-%m-%d").to_numpy(object), [serial], []
        notes.append(f"{serial!r} holds spreadsheet dates.")
    else:
        return None
    within = None
    if all(re.search(r"^[^:]*$|[ T]0?0:00(:00)?$", cell) for cell in pd.unique(cells[:500])):
        repeated = len(set(cells[:5000])) < len(cells[:5000])
        within = _within_day(table, repeated, reading.hour_ending)
    fail = partial(fail_at, table)
    stamps = dates.read_stamps(cells, reading.dayfirst, fail, within.stamps if within else None)
    axis = Axis(stamps, headers, notes=[*notes, *stamps.notes])
    if within:
        axis.headers, used = headers + within.headers, used + within.headers
        axis.notes += within.notes
        if within.slots:
            axis.slots = replace(within.slots, midnights=stamps.wall - within.stamps.wall)
    axis.ending = not axis.slots and _is_ending(used, reading.hour_ending)
    return axis


def _counted(table: Table, step_s: float | None) -> Axis | None:
    """Elapsed time: ``hour``, ``time [s]``, ``0:05:00``. Or a Unix or spreadsheet date."""
    vague = ("index", "sample", "step")  # row numbers serve only if nothing else does
    for header in sorted(table.cells, key=lambda each: fold(each) in vague):
        cells, (name, unit) = table.cells[header], split_header(header)
        if mostly(cells, dates.is_time_of_day):
            stamps = dates.times_of_day(_filled(table, header), partial(fail_at, table), np.inf)
            back = np.diff(stamps.wall, prepend=0) < -DAY / 2
            wall = stamps.wall + DAY * np.cumsum(back)
            return Axis(Stamps(wall), [header], dated=False)
        bare = known_unit(name) or ("h" if fold(name) in HOURS | {"hourofyear"} else None)
        unit = bare if quantity(bare) == "time" else unit
        leading = header == table.cells.columns[0] and quantity(unit) == "time"
        if fold(name) not in _COUNTERS and quantity(bare) != "time" and not leading:
            continue
        if header != table.cells.columns[0] and fold(name) in ("min", "s", "h", "d", "ms"):
            continue  # a minimum, a head...
        if not mostly(cells, re.compile(r"[-+\d.]").match):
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
            for names, length in ((HOURS, HOUR), ({"minute"}, 60 * SECOND), ({"second"}, SECOND)):
                finer = named(table, names) if length < size else None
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


def is_list(table: Table) -> bool:
    """Whether the rows are things, whose dates and hours are their properties."""
    first = table.cells.iloc[:, 0]
    stamped = named(table, {"time", "datetime", "timestamp"})
    return fold(str(first.name)) in _LISTS and not stamped and len(first) > 1 and first.is_unique


def find_axis(table: Table, reading: Reading, step_s: float | None) -> Axis | None:
    """The table's times, or None if it has none."""
    if is_list(table):
        return None
    axis = _dated(table, reading) or _counted(table, step_s)
    if axis is None or not axis.dated:
        return axis
    axis.ending |= bool(reading.hour_ending) and not axis.slots
    if (header := named(table, _ZONES)) and axis.stamps.offset is None:
        codes, names = pd.factorize(table.cells[header].to_numpy())
        offsets = [dates.offset_of(name) for name in names]
        if None not in offsets:
            axis.stamps = Stamps(axis.stamps.wall, np.array(offsets, np.int64)[codes])
        elif len(names) == 1 and "/" in names[0]:
            axis.zone = dates.zone_named(names[0])
        else:
            row = int((codes == offsets.index(None)).argmax())
            raise fail_at(table, row, f"{names[codes[row]]!r} is not a time zone that we know")
        axis.headers.append(header)
    words = re.findall(r"(?:UTC|GMT) ?[+-][\d:]+|[A-Z]{3,4}", " ".join(axis.headers).upper())
    stated = [w for w in words if w[:3] in ("UTC", "GMT") and dates.offset_of(w) is not None]
    if stated and axis.stamps.offset is None:
        axis.zone = dates.zone_named(stated[0])
    return axis
