"""Stamps as people write them. Each distinct day and each distinct time of day is read once."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrolab import InputError
from hydrolab._errors import unknown

SECOND = 1_000_000  # times are whole microseconds
HOUR = 3600 * SECOND
DAY = 24 * HOUR
Times = NDArray[np.int64]
Fail = Callable[[int, str], InputError]  # from a row's position and a cause

_OFFSETS_H = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_OFFSETS_H |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8}
_OFFSETS_H |= {"PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "AST": -4}
_MONTHS = (  # how the names begin in English, German, French, Spanish, Portuguese and Nordic
    *("jan|ene", "feb|fev", "mar|mrz", "apr|avr|abr", "may|mai|maj", "jun|juin", "jul|juil"),
    *("aug|aou|ago", "sep|set", "oct|okt|out", "nov", "dec|dez|dic|des"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b[.,]?\s*")
_CLOCK = re.compile(
    r"T?\s*(\d{1,4}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([AP])\.?\s?M\.?|UHR)?\s*(.*)"
)
_COMPACT = re.compile(r"^(\d{8}|\d{4}-\d\d-\d\d)[T _]?(\d\d)(\d\d)(\d\d)?(Z?)$")
_HOUR_ALONE = re.compile(r"^(\d+[-/.]\w+[-/.]\d+)[T ](\d\d?)( ?[APap][Mm]|Z)?$")
_DOTTED = re.compile(r"^(\S{8,10}) (\d\d?)[.h](\d\d)(?:\.(\d\d))?()$")
_DATE = re.compile(
    r"(?:[A-Za-z]{3,9}[.,]? +)?(?:\d{1,4} ?([-/.]) ?\d{1,2} ?\1 ?\d{1,4}|\d{4}[年년] ?\d+[月월].*"
    r"|\d{1,2}(?:\w\w)?[-/. ]*[^\W\d]{3,9}[-/., ]*\d{2,4}|[^\W\d]{3,9}[-. ]+\d{1,2}\w*[-, ]+\d{2,4}"
    r"|\d{4}[-/ ][^\W\d]{3,9}[-/ ]\d{1,2}|\d{8}(?=[T _]\d\d))\.?(?:[T ,_]+\d.*)?"
)


@dataclass(frozen=True)
class Stamps:
    """Wall-clock times, and their offsets from UTC if the stamps state them."""

    wall: Times
    offset: Times | None = None
    notes: tuple[str, ...] = ()


def offset_of(text: str) -> int | None:
    """The offset that ``PST``, ``+01:00`` or ``UTC-8`` stands for."""
    text = text.strip().upper().replace("−", "-")
    if text in _OFFSETS_H:
        return _OFFSETS_H[text] * HOUR
    found = re.fullmatch(r"(?:UTC|GMT)? ?([+-])(\d\d?)(?::?([0-5]\d))?(?: [A-Z]+)?", text)
    if not found or int(found[2]) > 14:
        return None
    return int(found[1] + "1") * (int(found[2]) * 60 + int(found[3] or 0)) * 60 * SECOND


def fixed_zone(offset: int) -> dt.timezone:
    """A clock without daylight time."""
    return dt.timezone(dt.timedelta(microseconds=int(offset)))


@lru_cache
def zone_named(name: str) -> dt.tzinfo:
    """The zone that a ``timezone`` option names."""
    zones = {each.casefold(): each for each in available_timezones()}
    offset = offset_of(name)
    if offset is not None and name.strip().upper() not in ("CET", "EET"):
        return fixed_zone(offset)
    if name.strip().casefold() not in zones:
        raise unknown("timezone", name, ["America/Los_Angeles", "UTC", *sorted(zones.values())])
    return ZoneInfo(zones[name.strip().casefold()])


def is_date(cell: str) -> bool:
    """Whether a cell looks like a date, with or without a time."""
    if len(cell) > 60 or not _DATE.fullmatch(cell):
        return False
    return _fields(_split(_spelled_out(cell))[0]) is not None


def is_time_of_day(cell: str) -> bool:
    """Whether a cell looks like ``7:30``."""
    return _clock(cell) is not None


def looks_like_time(cell: str) -> bool:
    """Whether a cell is a date or a time of day."""
    return is_date(cell) or is_time_of_day(cell)


def _spelled_out(cell: str) -> str:
    if found := _HOUR_ALONE.match(cell):
        return f"{found[1]} {found[2]}:00{found[3] or ''}"
    found = _COMPACT.match(cell) or _DOTTED.match(cell)
    return f"{found[1]} {found[2]}:{found[3]}:{found[4] or '00'}{found[5]}" if found else cell


def _split(cell: str) -> tuple[str, str]:
    colon = cell.find(":")
    return (cell[: colon - 2], cell[colon - 2 :]) if colon > 2 else (cell, "")


def _fields(day: str) -> tuple[int, int, int, bool] | None:
    """Year, month, day, and whether the last two could be the other way round."""
    day = day.strip().removesuffix("T").casefold()
    day = _WEEKDAY.sub("", unicodedata.normalize("NFKD", day).encode("ascii", "replace").decode())
    numbers = re.findall(r"\d+", day)
    word = re.search(r"[a-z]{3,}", re.sub(r"(?<=[a-z])\?", "", day))
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if word and len(numbers) == 2:
        month = next((i for i, name in enumerate(_MONTHS, 1) if re.match(name, word[0])), None)
        if month is None:
            return None
        year, date = numbers if len(numbers[0]) == 4 else numbers[::-1]
        first, second, open_order = month, int(date), False
    elif len(numbers) == 3 and not word:
        open_order = len(numbers[0]) != 4
        year, *rest = [numbers[2], *numbers[:2]] if open_order else numbers
        first, second = map(int, rest)
    else:
        return None
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) > 68 else 2000
    return century + int(year), first, second, open_order


def _day(fields: tuple[int, int, int, bool] | None, dayfirst: bool) -> float:
    if fields is None or not 1700 <= fields[0] <= 2200:
        return np.nan
    year, month, day, open_order = fields
    try:
        date = dt.date(year, day, month) if dayfirst and open_order else dt.date(year, month, day)
    except (ValueError, OverflowError):
        return np.nan
    return (date - dt.date(1970, 1, 1)).days


def _clock(text: str) -> tuple[int, int | None] | None:
    """Time since midnight, and the offset that follows it."""
    found = _CLOCK.fullmatch(text.strip(" _,").upper())
    if not found:
        return None
    hour, minute, second = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if minute > 59 or second >= 61 or (found[4] and hour > 12):
        return None
    if found[4]:
        hour = hour % 12 + 12 * (found[4] == "P")
    offset = offset_of(found[5]) if found[5] else None
    # "00:00 - 01:00" is stamped with its start, and "02:00 DST" is the hour that comes again.
    if found[5] and offset is None and not re.fullmatch(r"[-–] .*\d:\d\d|DST|\*", found[5]):
        return None
    return hour * HOUR + round((minute * 60 + second) * SECOND), offset


def times_of_day(cells: NDArray[np.object_], fail: Fail, most: float = DAY) -> Stamps:
    """Read times of day. An empty one is midnight, and 24:00 is the next."""
    codes, distinct = pd.factorize(cells)
    read = [_clock(cell) if cell else (0, None) for cell in distinct]
    clocks = [each for each in read if each and each[0] <= most]
    if len(clocks) < len(read):
        row = int(np.array([not each or each[0] > most for each in read])[codes].argmax())
        raise fail(row, f"{cells[row].strip()[:40]!r} is not a time of day")
    stated = np.array([offset is not None for _, offset in clocks])
    if stated.any() and not stated.all():
        raise fail(int(stated[codes].argmin()), "this stamp has no UTC offset, but others have")
    offsets = np.array([offset for _, offset in clocks], np.int64)[codes] if stated.any() else None
    return Stamps(np.array([time for time, _ in clocks], np.int64)[codes], offsets)


def _refuse_two_forms(
    days: NDArray[np.object_], read: NDArray[np.float64], codes: NDArray[np.intp], fail: Fail
) -> None:
    """Refuse dates that leap where their form changes, as a spreadsheet's half reading does."""
    jumps = np.abs(np.diff(read))
    usual = jumps[jumps > 0].min() if np.count_nonzero(jumps) > 1 else 1
    for i in np.flatnonzero(jumps > max(20, 2 * usual)):
        one, other = (day.strip() for day in days[i : i + 2])
        if len({re.sub(r"\d\d?", "0", re.sub(r"[^\W\d]+", "a", day)) for day in (one, other)}) > 1:
            raise fail(
                int((codes == i + 1).argmax()),
                f"the dates have two forms, {one!r} and {other!r}, and leap between them. A"
                " spreadsheet does this when it misreads some. Use the file as it was downloaded,"
                " or write every date in one form",
            )


def read_stamps(
    cells: NDArray[np.object_], dayfirst: bool | None, fail: Fail, within: Stamps | None = None
) -> Stamps:
    """Read dates, with their times or with ``within``, the times from another column."""
    texts = list(map(_spelled_out, cells)) if _spelled_out(cells[0]) != cells[0] else cells
    cuts = [cut - 2 if (cut := text.find(":")) > 2 else 99 for text in texts]
    codes, days = pd.factorize(
        np.array([text[:cut] for text, cut in zip(texts, cuts, strict=True)], object)
    )
    if within is None:
        rest = np.array([text[cut:] for text, cut in zip(texts, cuts, strict=True)], object)
        within = times_of_day(rest, fail)
    fields = [_fields(day) for day in days]
    orders = (False, True) if dayfirst is None else (dayfirst,)
    readings = {order: np.array([_day(each, order) for each in fields]) for order in orders}
    valid = [order for order in orders if not np.isnan(readings[order]).any()]
    if not valid:
        order = min(orders, key=lambda each: np.isnan(readings[each]).sum())
        row = int(np.isnan(readings[order])[codes].argmax())
        other = not np.isnan(_day(fields[codes[row]], not order))
        hint = f" with the {'day' if order else 'month'} first (see dayfirst)" if other else ""
        raise fail(row, f"{cells[row][:40]!r} is not a date{hint}")
    steadiest = min(valid, key=lambda order: np.ptp(readings[order]))
    _refuse_two_forms(days, readings[steadiest], codes, fail)
    walls = {order: readings[order].astype(np.int64)[codes] * DAY + within.wall for order in valid}
    if len(valid) == 1 or np.array_equal(*walls.values()):
        return Stamps(walls[valid[0]], within.offset)
    # Both orders give dates. Only a record that runs on through midnight, or dots, tell which.
    row = int((walls[False] != walls[True]).argmax())
    unbroken = [each for each in valid if 0 < np.diff(np.unique(walls[each]), append=0).max() < DAY]
    if len(unbroken) == 1:
        order, why = unbroken[0], "only so does the record run on through midnight"
    elif re.match(r"\d\d?\. ?\d\d?\.", cells[row]):
        order, why = True, "dates with dots are written so"
    else:
        raise fail(
            row,
            f"{cells[row]!r} could have the day or the month first. Set dayfirst to true or false",
        )
    note = f"Dates were read {'day' if order else 'month'} first: {why}. dayfirst overrides this."
    return Stamps(walls[order], within.offset, (note,))
