"""Stamps as people write them. Each distinct day and each distinct time of day is read once."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple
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
ADVICE = "Set time_format to the stamps' form, such as '%d/%m/%Y %H:%M'"

_LAST_SHORT_YEAR = 2040  # a record with years of two digits ends in the century up to this
_OFFSETS_H = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_OFFSETS_H |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8}
_OFFSETS_H |= {"PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "AST": -4}
_MONTHS = (  # how the names begin in English, German, French, Spanish, Portuguese and Nordic
    *("jan|ene", "feb|fev", "mar|mrz", "apr|avr|abr", "may|mai|maj", "jun|juin", "jul|juil"),
    *("aug|aou|ago", "sep|set", "oct|okt|out", "nov", "dec|dez|dic|des"),
)
_STAMP = re.compile(  # the day, and the rest
    r"""^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]?\ +)?(
      \d{1,4}/\d\d?/\d{1,4} | \d{1,4}-\d\d?-\d{1,4} | \d{1,4}\.\ ?\d\d?\.\ ?\d{1,4}
    | \d\d?(?:st|nd|rd|th)?[-/.\ ]*[^\W\d]{3,9}[-/.,\ ]*\d\d(?:\d\d)?   # 15 May 2023
    | [^\W\d]{3,9}[-.\ ]+\d\d?[a-z]*[-,\ ]+\d\d(?:\d\d)?               # May 15, 2023
    | \d{4}[-/\ ][^\W\d]{3,9}[-/\ ]\d\d? | \d{4}[年년]\ ?\d+[月월]\ ?\d+. | (?:19|20)\d{6} |
    )(.*)""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_CLOCK = re.compile(
    r"""[T\s_,.]*(\d{1,4}(?=:)|\d\d?) (?:[:.H]?(\d\d))? (?:[:.]?(\d\d(?:[.,]\d+)?))?
    \s*(?:([AP])\.?\s?M\.?|UHR|H)?
    \s*(?:\(.*?\)|DST|\*)?                  # a mark of the hour that comes again
    (\s*[-–]\s.*)?                          # the end of a range
    \s*([-+−A-Z].*)?                        # an offset""",
    re.VERBOSE,
)
_TIME_OF_DAY = re.compile(r"\d{1,4}:\d\d.*|\d\d?\s?[ap]\.?m\.?|[0-2]\d\s?[-–]\s?[0-2]\d", re.I)


class Stamps(NamedTuple):
    """Wall-clock times, their offsets from UTC if they state them, and whether they are ranges."""

    wall: Times
    offset: Times | None = None
    ranges: bool = False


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
    offset = offset_of(name)
    if offset is not None and name.strip().upper() not in ("CET", "EET"):
        return fixed_zone(offset)
    zones = {each.casefold(): each for each in available_timezones()}
    if name.strip().casefold() not in zones:
        raise unknown("timezone", name, ["America/Los_Angeles", "UTC", *sorted(zones.values())])
    return ZoneInfo(zones[name.strip().casefold()])


def is_date(cell: str) -> bool:
    """Whether a cell looks like a date, with or without a time. Digits alone are a number."""
    day, rest = _STAMP.findall(cell[:100])[0]
    is_number = day.isdigit() and not re.match(r"[T _]\d\d", rest)
    return not is_number and bool(_fields(day) and re.match(r"\.?$|\.?[T ,_]+\d", rest))


def is_time_of_day(cell: str) -> bool:
    """Whether a cell looks like ``7:30``, ``7 pm`` or ``07 - 08``."""
    return bool(_TIME_OF_DAY.fullmatch(cell))


def _fields(day: str) -> tuple[int, int, int, bool] | None:
    """Year, month, day, and whether the last two could be the other way round."""
    numbers = [day[:4], day[4:6], day[6:]] if day.isdigit() else re.findall(r"\d+", day)
    plain = unicodedata.normalize("NFKD", day.casefold()).encode("ascii", "ignore").decode()
    if len(numbers) == 2:
        word = re.sub(r"\d+(st|nd|rd|th)?|\W", "", plain)
        month = next((i for i, name in enumerate(_MONTHS, 1) if re.match(name, word)), 0)
        year, date = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return (int(year), month, int(date), False) if month else None
    if not numbers or (len(numbers[0]) != 4 and len(numbers[2]) not in (2, 4)):
        return None
    first, second, third = map(int, numbers)
    return (first, second, third, False) if len(numbers[0]) == 4 else (third, first, second, True)


def _whole_years(years: Times) -> Times:
    """Years of two digits, in the centuries that let the record run on without a leap."""
    running = np.unwrap(years % 100, period=100).astype(np.int64)
    return np.where(years < 100, running + (_LAST_SHORT_YEAR - running.max()) // 100 * 100, years)


def times_of_day(cells: NDArray[np.object_], fail: Fail, most: float = DAY) -> Stamps:
    """Read times of day. An empty one is midnight, 24:00 is the next, and a range is its start."""
    codes, distinct = pd.factorize(cells)
    pairs = [re.fullmatch(r"\s*(\d\d?)(?::\d\d)?[-–](\d\d?)(?::\d\d)?", each) for each in distinct]
    if len(pairs) > 2 and all(p and (int(p[2]) - int(p[1])) % 24 < 2 for p in pairs):
        distinct = [re.sub("[-–]", " - ", each) for each in distinct]  # "07:00-08:00" is no offset
    times, offsets, ranges = [], [], False
    for code, text in enumerate(distinct):
        found = _CLOCK.fullmatch(text.upper().strip(".") or "0")
        hour, minute, second, half, end, zone = found.groups("") if found else ["9999"] * 6
        seconds = 60 * int(minute or 0) + float(second.replace(",", ".") or 0)
        hours = int(hour) % 12 + 12 * (half == "P") if half else int(hour)
        times.append(hours * HOUR + round(seconds * SECOND))
        offsets.append(offset_of(zone) if zone else None)
        ranges |= bool(end)
        beyond = times[-1] > most or seconds > 3600 or (half and int(hour) > 12)
        if beyond or (zone and offsets[-1] is None):
            cause = f"{text.strip()[:40]!r} is not a time of day. {ADVICE}"
            raise fail(int((codes == code).argmax()), cause)
    stated = np.array([offset is not None for offset in offsets])
    if stated.any() and not stated.all():
        raise fail(int(stated[codes].argmin()), "this stamp has no UTC offset, but others have")
    offset = np.array(offsets)[codes] if stated.any() else None
    return Stamps(np.array(times)[codes], offset, ranges)


def formatted(cells: NDArray[np.object_], form: str, fail: Fail) -> Stamps:
    """Read stamps in the form that ``time_format`` gives."""
    read = pd.to_datetime(cells, format=form, errors="coerce", utc=True).as_unit("us")
    if read.hasnans:
        row = int(read.isna().argmax())
        raise fail(row, f"{cells[row][:40]!r} does not fit time_format, which is {form!r}")
    wall = read.asi8
    if "%y" in form:
        years = np.array([_whole_years(read.year.to_numpy() % 100), read.year]) - 1970
        wall = wall - np.diff(years.astype("M8[Y]").astype("M8[us]").view(np.int64), axis=0)[0]
    return Stamps(wall, 0 * wall if "%z" in form.lower() else None)


def _refuse_two_forms(days: list[str], read: NDArray[np.float64], fail: Fail) -> None:
    """Refuse dates that leap where their form changes, as a spreadsheet's half reading does."""
    jumps = np.abs(np.diff(read))
    usual = jumps[jumps > 0].min() if np.count_nonzero(jumps) > 1 else 1
    for i in np.flatnonzero(jumps > max(20, 2 * usual)).tolist():
        if len({re.sub(r"\d\d?|[^\W\d]+", "0", day) for day in days[i : i + 2]}) > 1:
            raise fail(
                i + 1,
                f"the dates have two forms, {days[i]!r} and {days[i + 1]!r}, and leap between them."
                " A spreadsheet does this when it misreads some. Use the file as it was downloaded,"
                " or write every date in one form",
            )


def read_stamps(
    cells: NDArray[np.object_], dayfirst: bool | None, fail: Fail, by_hour: bool
) -> tuple[Stamps, str]:
    """Read dates, with their times if they have them. Also gives a note of what was assumed.

    ``by_hour`` says that another column has the times.
    """
    lines = "\0".join(cells).replace("\n", " ").replace("\0", "\n")
    split = np.array(_STAMP.findall(lines), object)
    codes, days = pd.factorize(split[:, 0])

    def fail_on(day: int | np.integer, cause: str) -> InputError:
        row = int((codes == day).argmax())
        return fail(row, cause.replace("{}", repr(cells[row][:40])))

    years, first, second, open_order = np.array([_fields(d) or (1, 0, 0, 0) for d in days]).T
    readings = {}  # the days since 1970, by whether the day is first
    for order in (False, True) if dayfirst is None else (dayfirst,):
        month, day = np.where(open_order & order, [second, first], [first, second])
        dates = (_whole_years(years) * 100 + month.clip(max=99)) * 100 + day.clip(max=99)
        read = pd.to_datetime(dates.astype(str), format="%Y%m%d", errors="coerce")
        sound = (read.year >= 1700) & (read.year <= 2200)
        readings[order] = np.where(sound, read.as_unit("us").asi8 // DAY, np.nan)
    order = min(readings, key=lambda each: (np.isnan(readings[each]).sum(), np.ptp(readings[each])))
    if (wrong := np.isnan(readings[order])).any():
        hint = f" with the {'day' if order else 'month'} first (see dayfirst)"
        raise fail_on(wrong.argmax(), f"{{}} is not a date{hint * open_order[wrong][0]}. {ADVICE}")
    _refuse_two_forms([*days], readings[order], fail_on)
    within = times_of_day(split[:, 1], fail)

    def wall(order: bool) -> Times:
        return readings[order].astype(np.int64)[codes] * DAY + within.wall

    other = readings.get(not order, readings[order])
    if np.isnan(other).any() or not (differ := other != readings[order]).any():
        return within._replace(wall=wall(order)), ""
    longest = {each: np.diff(np.unique(wall(each)), append=0).max() for each in readings}
    if len(unbroken := [each for each in readings if 0 < longest[each] < DAY + by_hour]) == 1:
        order, why = unbroken[0], "only so does the record run on through midnight"
    elif "." in days[0]:
        order, why = True, "dates with dots are written so"
    else:
        cause = "{} could have the day or the month first. Set dayfirst to true or false"
        raise fail_on(differ.argmax(), cause)
    note = f"Dates were read {'day' if order else 'month'} first: {why} (see dayfirst)."
    return within._replace(wall=wall(order)), note
