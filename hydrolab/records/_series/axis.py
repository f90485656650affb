"""Each row's time: which columns hold it, what they say, and the instant that it is on a clock."""

import datetime as dt
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrolab import InputError
from hydrolab.records._series.layouts import HOURS, PERIODS, columns_like, named
from hydrolab.records._series.steps import changing_steps, usual_step
from hydrolab.records._series.times import distinct, like, microseconds
from hydrolab.records._tables import dates
from hydrolab.records._tables.dates import DAY, HOUR, SECOND, Times
from hydrolab.records._tables.numbers import marks
from hydrolab.records._tables.table import Table
from hydrolab.records._tables.units import factor, fold, known_unit, quantity, split_header

_DATES = {"date", "datetime", "time", "timestamp", "day", "datum", "fecha", "data", "dato"}
_DATE_PARTS = (
    {"year", "yr", "yyyy", "año", "ano", "anio", "jahr", "année", "annee", "anno", "år"},
    {"month", "mo", "mm", "mes", "mês", "monat", "mois", "mese", "måned", "månad"},
    {"day", "dy", "dd", "dia", "día", "tag", "jour", "giorno", "dag"},
)
_COUNTERS = {"time", "t", "elapsed", "elapsedtime", "timestamp", "zeit", "step", "timestep"}
_COUNTERS |= {"sample", "index", "period", "interval", "date", "datetime", "epoch", "unixtime"}
_LISTS = {"name", "unit", "unitname", "genuid", "generator", "plant", "component"}
_END_WORDS = r"(hour|hr|interval|period|delivery|datetime)[\W_]*end|end.of.(hour|interval)"
_ENDING = re.compile(rf"{_END_WORDS}|^(end.?time|he\b)", re.IGNORECASE)
_AUSTRALIAN = re.compile("(?i:settlementdate)|INTERVAL_DATETIME")  # ends of steps, in UTC+10
_DIGIT = re.compile(r"\d")
_DIGIT_STAMP = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}")
_ZONE_IN_NAME = re.compile(r"(?:UTC|GMT)(?: ?[+-][\d:]+)?|[CEW]ET(?=/[CEW]EST)")
_LIKE_A_TIME = re.compile(
    r"(?i)(?<![\d.])(19|20)\d\d(\d{4,10})?(?!\d)|\d:\d\d|^\d\d?[-/]\d"
    r"|(\b|\d)(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]*\W?\d|\d\W?(jan|ju[nl]|oct)"
)
_CHANGE_MONTHS = (3, 4, 9, 10)  # in which some country has a Sunday of 23 hours


@dataclass
class Axis:
    """Each row's time as it is written.

    Attributes
    ----------
    headers
        The columns that it is written in.
    wall, offset, ranges
        As in ``Stamps``.
    slots
        If the rows are numbered from 1 within their day, their length and each one's midnight.
    ending
        Whether the stamps are the ends of their steps.
    """

    headers: list[str]
    wall: Times
    offset: Times | None = None
    ranges: bool = False
    dated: bool = True
    slots: tuple[int, Times] | None = None
    ending: bool = False


def _filled(table: Table, header: str) -> NDArray[np.object_]:
    table.refuse(table.cells[header] == "", f"this row has values but no {header!r}")
    return table.cells[header].to_numpy()


def _scaled(table: Table, header: str, size: float) -> Times:
    values = table.numbers(header) * size
    table.refuse(values.abs() > 250 * 366 * DAY, f"{header!r} is too large to be a time")
    return values.round().to_numpy().astype(np.int64)


def _with_finer(table: Table, axis: Axis, size: float) -> Axis:
    """Times that repeat, with the columns of hours, minutes and seconds that tell them apart."""
    for names, length in ((HOURS, HOUR), ({"minute"}, 60 * SECOND), ({"second"}, SECOND)):
        finer = named(table, names) if length < size else None
        if finer and (not pd.Index(axis.wall).is_unique or table.cells[finer].nunique() == 1):
            axis.wall += _scaled(table, finer, length)
            axis.headers.append(finer)
    return axis


def _in_format(table: Table, form: str) -> Axis | None:
    """The column, or the columns side by side, whose first stamp fits ``time_format``."""
    first = table.cells.iloc[0]
    for width, place in np.ndindex(6, min(len(first), 50)):
        headers = list(first.index[place : place + width + 1])
        try:
            dt.datetime.strptime(" ".join(first[headers]), form)
        except (ValueError, re.error):
            continue
        cells = np.array([*map(" ".join, table.cells[headers].to_numpy())], object)
        stamps = dates.formatted(cells, form, table._fail)
        return Axis(headers, *stamps, dated=bool(re.search("%[Yycx]", form)))
    return None


def _date_column(table: Table) -> str | None:
    """Of the columns of dates, one that has most times: in UTC, and their starts, if there is."""
    top, headers = table.cells.iloc[:200], columns_like(table, dates.is_date)
    if not headers:
        headers = [h for h in columns_like(table, _DIGIT_STAMP.fullmatch) if not split_header(h)[1]]
    full = [h for h in headers if 2 * top[h].nunique() > top[headers].nunique().max()]
    full.sort(key=lambda h: (not re.search("(?i)utc|gmt", h), bool(_ENDING.search(h))))
    if headers[1:]:
        table.notes.append(f"Of {len(headers)} columns of dates, {full[0]!r} was used.")
    return full[0] if full else None


def _dates(table: Table) -> Axis | None:
    """The dates, with their times if they are in the same column."""
    form, fail = table._reading.time_format, table._fail
    if form and (axis := _in_format(table, form)) and (axis.dated or "%d" in form):
        return axis
    if header := _date_column(table):
        cells, headers = _filled(table, header), [header]
    elif len(headers := [h for names in _DATE_PARTS if (h := named(table, names))]) == 3:
        year, month, day = (_filled(table, each) for each in headers)
        cells = year + "-" + month + "-" + day
    else:
        return None
    if form and not re.match(r"\d{4}", cells[0]):  # those that begin with their year need no form
        raise fail(0, f"{cells[0][:40]!r} does not fit time_format, which is {form!r}")
    has_hours = named(table, HOURS | PERIODS) or columns_like(table, dates.is_time_of_day)
    by_hour = bool(has_hours) and not pd.Index(cells[:200]).is_unique
    stamps, note = dates.read_stamps(cells, table._reading.dayfirst, fail, by_hour)
    table.notes.extend(filter(None, [note]))
    return Axis(headers, *stamps)


def _within_day(table: Table, days: Axis) -> Axis:
    """Dates with the time of day from another column: ``7:30``, an hour, or a period."""
    for header in columns_like(table, dates.is_time_of_day):
        wall, offset, ranges = dates.times_of_day(_filled(table, header), table._fail)
        return Axis([*days.headers, header], days.wall + wall, offset, ranges)
    column = named(table, HOURS) or named(table, PERIODS) or named(table, {"time"}) or ""
    numbered = column in columns_like(table, _DIGIT.search)
    if not numbered or column in days.headers or pd.Index(days.wall).is_unique:
        return days  # with one row a day, "H" is a level, not an hour
    return _numbered(table, [*days.headers, column], days.wall)


def _numbered(table: Table, headers: list[str], midnights: Times) -> Axis:
    """Dates with a last column that numbers the hours or periods of each, from 0 or from 1."""
    header, size, ending = headers[-1], HOUR, table._reading.hour_ending
    bare = table.cells[header].str.replace(r"^[A-Za-z ]+|[X*h]$", "", regex=True)  # HE02, 02X
    count = replace(table, cells=bare.to_frame()).numbers(header).to_numpy(copy=True)
    if count.max() > 100 and (count % 100 < 60).all() and (count <= 2400).all():  # 0130
        minutes = count // 100 * 60 + count % 100
        return Axis(headers, midnights + np.rint(minutes * 60 * SECOND).astype(np.int64))
    if (is_period := fold(header) in PERIODS) and count.max() > 25:
        size = DAY // min((48, 96, 144, 288, 1440), key=lambda n: abs(n - count.max()))
    ends_a_day = count.max() * size >= DAY or is_period or _ENDING.search(header)
    from_one = bool(count.min() >= 1 and (ends_a_day if ending is None else ending))
    if (wrong := (count < 0) | (count * size > DAY + HOUR * from_one)).any():
        raise table._fail(wrong.argmax(), f"{header!r} is {count[wrong][0]:g}, outside a day")
    if size == HOUR:  # some markets call the hour that comes again 25, and put it in its place
        count[:-1][(count[:-1] == 25) & (count[1:] == 3)] = 2
    axis = Axis(headers, midnights + np.rint((count - from_one) * size).astype(np.int64))
    part = None if is_period else named(table, PERIODS)
    if part and table.cells[part].str.fullmatch(r"[1-9]|1[0-2]").all():  # quarters of an hour, say
        size = HOUR // int(table.numbers(part).max())
        axis = Axis([*headers, part], axis.wall + _scaled(table, part, size) - size)
    if from_one:
        table.notes.append(f"{header!r} counts from 1: each row has the time at which it begins.")
        axis.slots = size, midnights
    return _with_finer(table, axis, size)


def _counter_unit(table: Table, header: str) -> str | None:
    """The unit of a column that counts time, "" if it states none, or None for other columns."""
    name, unit = split_header(header)
    own = "h" if fold(name) in HOURS | {"hourofyear"} else known_unit(name)
    leading = header == table.cells.columns[0]  # elsewhere "min" and "h" are a minimum and a head
    if quantity(own) == "time" and (leading or fold(name) not in ("min", "s", "h", "d", "ms")):
        return own
    if quantity(unit) == "time" and (leading or fold(name) in _COUNTERS):
        return unit
    return "" if fold(name) in _COUNTERS else None


def _counted(table: Table, step_s: float | None) -> Axis | None:
    """Elapsed time: ``hour``, ``time [s]``, ``0:05:00``. Or a Unix or spreadsheet date."""
    counters = [h for h in columns_like(table, marks) if _counter_unit(table, h) is not None]
    counters += (clocks := columns_like(table, dates.is_time_of_day))
    if not counters:
        return None
    rank = {"date": -1, "index": 1, "sample": 1, "step": 1}  # row numbers are a last resort
    header = min(counters, key=lambda h: (rank.get(fold(h), 0), table.cells.columns.get_loc(h)))
    if header in clocks:
        wall = dates.times_of_day(_filled(table, header), table._fail, 1000 * DAY).wall
        midnights_passed = np.cumsum(np.diff(wall, prepend=0) < -DAY / 2)
        return Axis([header], wall + DAY * midnights_passed, dated=False)
    values, unit = table.numbers(header).iloc[:200], _counter_unit(table, header)
    first, step = values.iloc[0], values.diff().abs().median()
    if 3e8 < first < 5e12:
        table.notes.append(f"{header!r} is Unix time.")
        wall = _scaled(table, header, SECOND if first < 5e9 else 1000)
        return Axis([header], wall, offset=0 * wall)
    if unit:
        size = factor(unit, "s", header) * SECOND
        return _with_finer(table, Axis([header], _scaled(table, header, size), dated=False), size)
    could_be_days = "time" in fold(header) and step <= (1e-3 if step_s == 1 else 1)
    if 20_000 < first < 80_000 and ("date" in fold(header) or could_be_days):
        table.notes.append(f"{header!r} holds spreadsheet dates.")
        wall = (_scaled(table, header, DAY) - 25_569 * DAY + SECOND // 2) // SECOND * SECOND
        return Axis([header], wall)
    if step_s is None or min(step, step_s) > 1:
        raise InputError(
            f"{table.path}: column {header!r} does not say what it counts. Put the unit in its"
            f" header, as in '{header} [s]' or '{header} [h]', or set time_format."
        )
    table.notes.append(f"{header!r} has no unit: each 1 was taken as {step_s:g} s.")
    return Axis([header], _scaled(table, header, step_s * SECOND), dated=False)


def _refuse_unread_times(table: Table, counter: Axis | None) -> None:
    """A column that looks like dates, or like a part of them, must not pass for no times."""
    top, first = table.cells.iloc[:200], table.cells.columns[0]
    read = columns_like(table, lambda cell: marks(cell) or dates.is_time_of_day(cell))
    suspects = [h for h in columns_like(table, _LIKE_A_TIME.search) if top[h].nunique() > 1]
    suspects += [h for h in columns_like(table, _DIGIT.search) if fold(h) in _DATES]
    suspects = [h for h in suspects if h not in read]
    is_part = fold(first) in {"week", *_DATE_PARTS[0], *_DATE_PARTS[1]}
    years = top.shape[1] > 2 and top[first].str.fullmatch(r"(19|20)\d\d").all()
    if not counter and (is_part or (years and not split_header(first)[1])):
        suspects.append(first)
    for name in suspects:
        cause = f"{name!r} looks like times, and {top[name].iloc[0][:40]!r} cannot be read as one"
        raise table._fail(0, f"{cause}. {dates.ADVICE}, or '%Y %m' for two columns")


def is_list(table: Table) -> bool:
    """Whether the rows are things, whose dates and hours are their properties."""
    first = table.cells.iloc[:, 0]
    stamped = named(table, {"time", "datetime", "timestamp"})
    return fold(str(first.name)) in _LISTS and not stamped and len(first) > 1 and first.is_unique


def find_axis(table: Table, step_s: float | None) -> Axis | None:
    """The table's times as they are written, or None if it has none."""
    if is_list(table):
        return None
    axis = _dates(table) or _counted(table, step_s)
    if axis is None or not axis.dated:
        if not (axis and table._reading.time_format):
            _refuse_unread_times(table, axis)
        return axis
    said_to_end = "PER-AVER" in table._titles  # the Corps' DSS stamps a period's mean with its end
    if not (axis.wall % DAY).any():
        axis = _within_day(table, axis)
    elif _AUSTRALIAN.fullmatch(axis.headers[0]) and axis.offset is None:
        table.notes.append(f"{axis.headers[0]!r} is on the Australian market's clock, UTC+10.")
        axis.offset, said_to_end = np.full_like(axis.wall, 10 * HOUR), True
    if (ending := table._reading.hour_ending) is None:
        ending = said_to_end or any(map(_ENDING.search, axis.headers))
    return replace(axis, ending=ending and not axis.slots and not axis.ranges)


def _naive(wall: Times) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(wall.view("M8[us]"))


def _stated_clock(table: Table, axis: Axis) -> tuple[Times | None, dt.tzinfo | None]:
    """Each row's offset from UTC, or else the zone, if the stamps, a header or a column tell."""
    said = " ".join([*axis.headers, table.cells[axis.headers[0]].iloc[0]]).upper()
    stated, header = _ZONE_IN_NAME.search(said), named(table, {"tzcd", "tz", "timezone"})
    if axis.offset is not None or stated or not header:
        return axis.offset, dates.zone_named(stated[0]) if stated else None
    codes, names = pd.factorize(table.cells[header].to_numpy())
    if None not in (offsets := [dates.offset_of(name) for name in names]):
        return np.array(offsets, np.int64)[codes], None
    if len(names) == 1 and "/" in names[0]:
        return None, dates.zone_named(names[0])
    row = int((codes == offsets.index(None)).argmax())
    raise table._fail(row, f"{names[codes[row]]!r} is not a time zone that we know")


def instants(table: Table, axis: Axis, series: Times) -> pd.Index:
    """Each row's time, which is NaT if the clocks skipped it.

    ``series`` has a number for each row's series, since each may have the doubled hour.
    """
    wall, timezone = axis.wall, table._reading.timezone
    given = dates.zone_named(timezone) if timezone else None
    if not axis.dated:
        return pd.TimedeltaIndex(wall.view("m8[us]"))
    offset, zone = _stated_clock(table, axis)
    if offset is not None:
        table.notes.append("Clock: as the stamps state.")
        first = dates.fixed_zone(offset[(wall - offset).argmin()])
        return _naive(wall - offset).tz_localize("UTC").tz_convert(given or first)
    unknown = "none is stated, so stamps are taken as written (see timezone)"
    table.notes.append(f"Clock: {(zone := zone or given) or unknown}.")
    index = _localize(wall, zone, series)
    if axis.slots:
        index = _count_from_midnight(table, index, wall, *axis.slots)
    elif axis.ending and zone:
        # The hour before a change ends at 02:00 in some files, and in others at what the clocks
        # are then set to. Only one reading gives every row a time of its own.
        before = (_localize(wall - 1, zone, series) + pd.Timedelta(microseconds=1)).as_unit("us")
        index = before if _faults(before, series) <= _faults(index, series) else index
    return index.tz_convert(given) if given else index


def _faults(index: pd.Index, series: Times) -> int:
    return int(index.isna().sum() + pd.MultiIndex.from_arrays([index, series]).duplicated().sum())


def _localize(wall: Times, zone: dt.tzinfo | None, series: Times) -> pd.DatetimeIndex:
    """Put wall times on a clock. The doubled hour is daylight time until a series steps back."""
    index = _naive(wall).tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
    if not len(rows := np.flatnonzero(index.isna())):
        return index
    rows = rows[::-1] if np.sign(np.diff(wall)).sum() < 0 else rows  # newest first
    groups = [series[rows], wall[rows] // DAY]
    latest = pd.Series(wall[rows]).groupby(groups).cummax().groupby(groups).shift()
    daylight = np.ones(len(wall), bool)
    daylight[rows] = ~(wall[rows] <= latest.to_numpy())
    return _naive(wall).tz_localize(zone, ambiguous=daylight, nonexistent="NaT")


def _count_from_midnight(
    table: Table, index: pd.Index, wall: Times, size: int, midnights: Times
) -> pd.Index:
    """On the day of a change, most markets count their hours or periods on from midnight."""
    numbers = (wall - midnights) // size + 1
    days, by_day = _naive(midnights), pd.Series(numbers).groupby(midnights)
    begins, ends = (  # of a midnight that comes twice, the first
        microseconds(_naive(each).tz_localize(index.tz, True, "shift_forward"))
        for each in (midnights, midnights + DAY)
    )
    length, reach = ends - begins, by_day.transform("max").to_numpy() * size
    spring_sunday = (days.day_of_week == 6) & days.month.isin(_CHANGE_MONTHS) & (days < days.max())
    odd = reach > np.maximum(length, DAY)
    odd |= spring_sunday & (reach == DAY - HOUR) & (index.tz is None)
    if odd.any():
        cause = f"this day counts to {reach[odd][0] / size:g}, as when the clocks change"
        advice = "Set timezone, such as America/Chicago or Europe/London"
        if index.tz:
            advice = f"It has only 24 hours on the clock of {index.tz}: check timezone"
        raise table._fail(int(odd.argmax()), f"{cause}. {advice}")
    whole = by_day.transform("nunique").to_numpy() * size == length
    counted = (length != DAY) & (whole | (reach > DAY) | ((size < HOUR) & (reach < DAY)))
    left_out = np.where(whole, numbers - by_day.rank(method="dense"), 0)  # as 2 in "1, 3, 4"
    elapsed = wall - midnights - left_out.astype(np.int64) * size
    return like(index, np.where(counted, begins + elapsed, microseconds(index)))


def restamp(table: Table, times: Times, axis: Axis, at_end: bool) -> Times:
    """Rows that are known to begin or to end their step, stamped with the end that is wanted."""
    if not ((axis.slots or axis.ranges) if at_end else axis.ending):
        return times
    stamps = distinct(times)
    step = usual_step(stamps) or HOUR
    if at_end:
        return times + step
    table.notes.append("The stamps end their steps: each row now has the time at which it begins.")
    lengths = changing_steps(-stamps[::-1])
    return times - (step if lengths is None else lengths[::-1][np.searchsorted(stamps, times)])
