"""A folder of records, searched by content, with every series on the dams' clock."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._reading import Reading
from hydrolab.records._series import steps
from hydrolab.records._series.catalog import PST, Catalog, to_pst
from hydrolab.records._series.clean import EVER, Cleaned, Gaps, Track, even, sentences, track
from hydrolab.records._series.record import Record
from hydrolab.records._series.times import (
    DAY,
    HOUR,
    SECOND,
    distinct,
    microseconds,
    moment,
    span,
    usual_step,
    when,
    without_clock_changes,
)
from hydrolab.records._tables.source import MAX_ROWS
from hydrolab.records._tables.units import factor, listed, require_unit

Moment = str | dt.date
_MARGIN = 2 * DAY  # read beyond the period, to fill its ends


def _in_pst(value: Moment, name: str) -> int:
    stamp = moment(value, name)
    return int(microseconds(pd.DatetimeIndex([stamp]))[0]) + (PST if stamp.tz else 0)


def _resample(each: Track, origin: int, step: int, instant: bool) -> None:
    """Bring a series to the grid: finer values are averaged, and coarser means are held."""
    own, daily = usual_step(each.times) or step, each.daily
    if daily:
        ends = each.times + (DAY if daily == "start" else 0)
        if ((ends + HOUR) % DAY <= 2 * HOUR).all():  # in summer the local day ends at 23:00 PST
            ends = (ends + HOUR) // DAY * DAY
        ends, firsts = np.unique(ends, return_index=True)
        own, each.times, each.values, instant = DAY, ends, each.values[firsts], False
    if own < step:
        # A reading stands for the time that follows it, and a mean for the time before its stamp.
        places = (each.times - origin - (0 if instant else 1)) // step + 1
        means = pd.Series(each.values).groupby(places).agg(["mean", "size"])
        each.times, each.values = origin + means.index.to_numpy() * step, means["mean"].to_numpy()
        short = np.count_nonzero(means["size"].iloc[1:-1] < step // own)
        each.done.append(f"means of values every {span(own)}")
        each.done += [f"{short:,} of the means lack some values"] if short else []
    elif own > step and (daily or (own <= HOUR and not instant)):
        if len(each.times) * (own // step) > MAX_ROWS:
            raise InputError(f"{each.name!r} every {span(step)} is over {MAX_ROWS:,} rows.")
        back = np.arange(own // step)[::-1] * step
        times = ((each.times[:, None] - origin) // step * step + origin - back).ravel()
        times, firsts = np.unique(times, return_index=True)
        each.times, each.values = times, np.repeat(each.values, len(back))[firsts]
        each.done.append(f"each value held for the {span(own)} that it covers")


class Folder:
    """The agency records under a folder, whatever the files are called.

    Series have these names, which end in their unit:

    - ``<dam>_power_mw``, ``_turbine_m3s``, ``_spill_m3s``, ``_outflow_m3s``, ``_inflow_m3s``,
      ``_forebay_m`` and ``_tailwater_m``, as in ``gcl_power_mw``. A user's own table counts too
      if its headers are of this form.
    - ``bpa_wind_mw``, ``bpa_wind_forecast_mw``, ``bpa_load_mw``, ``bpa_hydro_mw``,
      ``bpa_thermal_mw`` and ``bpa_interchange_mw``.
    - ``usgs_<site>_flow_m3s`` and ``usgs_<site>_stage_m``.

    Times are Pacific Standard Time all year, without a zone attached. The reading options of
    ``read_series`` apply to a user's own tables. If there are none, a ``timezone`` such as UTC is
    the clock of Dataquery's files. A file is read in full only when needed, and once.
    """

    def __init__(
        self,
        path: str | PathLike[str],
        *,
        timezone: str | None = None,
        dayfirst: bool | None = None,
        **options: Any,
    ) -> None:
        self.path = Path(path).expanduser()
        if not self.path.exists():
            raise InputError(f"{self.path}: no such folder of records.")
        self._reading = Reading(timezone, dayfirst, **options)
        self._catalog = Catalog(self.path, self._reading)

    @property
    def names(self) -> tuple[str, ...]:
        """Every series that the folder has, for any period."""
        return tuple(sorted({name for file in self._catalog.files for name in file.names}))

    @property
    def dams(self) -> tuple[str, ...]:
        """The codes of the dams that have any series, in alphabetical order."""
        codes = (name.rsplit("_", 2)[0] for name in self.names if not re.match("bpa_|usgs_", name))
        return tuple(sorted(set(codes)))

    def read(
        self,
        names: str | Sequence[str],
        start: Moment | None = None,
        end: Moment | None = None,
        *,
        step_s: float = 3600,
        gaps: Gaps = "interpolate",
    ) -> Cleaned:
        """Series side by side, for the steps that end after ``start`` and up to ``end``.

        ``read(names, "2013-03-02", "2013-03-07")`` has the 120 hours ending 2 March 01:00 to
        7 March 00:00. Finer series are averaged over each step, and a daily mean is held through
        its day. With ``step_s=300`` BPA's readings keep their own stamps. Without ``start`` or
        ``end``, the period reaches as far as all the series do. ``gaps`` is as in ``read_series``.
        """
        names = list(dict.fromkeys([names] if isinstance(names, str) else names))
        if not names or not 1 <= step_s <= 366 * 86_400:
            raise InputError("Name at least one series, and a step_s from a second to a year.")
        step = round(step_s * SECOND)
        begin = None if start is None else _in_pst(start, "start")
        finish = None if end is None else _in_pst(end, "end")
        if begin is not None and finish is not None and finish < begin + step:
            raise InputError(f"The period from {start} to {end} is shorter than a step.")
        period = (EVER[0] if begin is None else begin, EVER[1] if finish is None else finish)
        origin, used = (begin or 0) % step, set[Path]()
        if origin % min(step, HOUR):
            raise InputError(f"start must be on a whole step of {span(min(step, HOUR))}: {start}.")
        tracks = [self._track(name, period, origin, step, used) for name in names]
        first = max(each.times[0] for each in tracks) if begin is None else begin + step
        last = min(each.times[-1] for each in tracks) if finish is None else finish
        if last < first:
            raise InputError(f"{self.path}: there is no time at which every series has a value.")
        grid = (first, step, (last - first) // step + 1)
        own = (file.format == "table" for file in self._catalog.files if file.path in used)
        may_hold = any(own) and self._reading.hold is not True
        frame = even(str(self.path), tracks, pd.DatetimeIndex([]), grid, gaps, may_hold)
        head = (
            f"Records: {len(frame):,} steps of {span(step)} ending {when(frame.index[0])} to"
            f" {when(frame.index[-1])}, Pacific Standard Time, from {len(used)} file(s)."
        )
        units: dict[str, str | None] = {n: require_unit(n.rpartition("_")[2]) for n in names}
        others = self._catalog.notes + self._catalog.unread
        return Cleaned(frame, float(step_s), units, (head, *sentences(tracks), *others))

    def _track(
        self, name: str, period: tuple[int, int], origin: int, step: int, used: set[Path]
    ) -> Track:
        """One series from all its files. The fullest file wins; others serve outside its span."""
        files = [file for file in self._catalog.files if name in file.names]
        if not files:
            stems = sorted({each.rsplit("_", 2)[0].removesuffix("_wind") for each in self.names})
            alike = [each for each in self.names if each.split("_")[0] == name.split("_")[0]]
            has = f"It has {listed(alike or stems, 20)}" if stems else "It has no records at all"
            raise self._error(f"no file has the series {name!r}. {has}.")
        low, high = period[0] - _MARGIN, period[1] + _MARGIN
        parts: list[Track] = []
        for file in files:
            first, last = max(file.first, period[0] + step), min(file.last, period[1])
            covered = any(part.times[0] <= first and last <= part.times[-1] for part in parts)
            if file.first <= high and file.last >= low and not covered:
                found = _parts(self._catalog.record(file), name, period, self._reading.hold)
                parts += found
                used.update([file.path] if found else [])
        if not any(p.times[-1] > period[0] - DAY and p.times[0] <= period[1] + DAY for p in parts):
            spans = sorted((f.first, f.last) for f in files if f.first != EVER[0])
            has = f" Its files cover {'; '.join(map(_between, spans[:8]))}." if spans else ""
            raise self._error(f"no values of {name!r} from {_between(period)}.{has}")
        return _join(name, parts, origin, step)

    def _error(self, cause: str) -> InputError:
        return InputError(" ".join([f"{self.path}: {cause}", *self._catalog.unread[:3]]))


def _between(period: tuple[int, int]) -> str:
    times = pd.DatetimeIndex(np.array([0 if t in EVER else t for t in period], "M8[us]"))
    return " to ".join(
        "any time" if t in EVER else when(at) for t, at in zip(period, times, strict=True)
    )


def _has_dates_alone(record: Record, header: str) -> bool:
    """Whether a column has one value a day, at midnight on the file's own clock."""
    index = record.frame[header].dropna().index
    step = usual_step(without_clock_changes(distinct(microseconds(index)), index))
    return (step == DAY or len(record.frame) == 1) and dt.time() in index.time


def _held(record: Record, header: str, hold: steps.Hold) -> Track | None:
    """A user's log of changes, as steps of an hour or less that are stamped with their ends."""
    if record.format != "table":
        return None
    log = track(record, header)
    if len(log.times) < 2 or not steps.is_held(record, log, hold, split=False):
        return None
    cover = steps.until_next_row(record, log)
    step = math.gcd(steps.common_step(record, [cover]) or HOUR, HOUR)
    steps.spread(record, log, cover, (log.times[0] // step * step, step), energy=False)
    log.times = log.times + step
    return log


def _parts(record: Record, name: str, period: tuple[int, int], hold: steps.Hold) -> list[Track]:
    """A file's columns of one series, in SI and PST: hourly before daily, revised before raw."""
    headers = [header for header, each in record.meanings.items() if each.series == name]
    shift, parts = to_pst(record), []
    for header in sorted(headers, key=lambda h: (bool(record.meanings[h].daily), "RAW" in h)):
        meaning, what = record.meanings[record.pick(header)], f"{record.path}: column {header!r}"
        if meaning.unit is None:
            raise InputError(f"{what} states no unit that we know.")
        log = _held(record, header, hold)
        part = log or track(record, header, (period[0] - shift, period[1] - shift), _MARGIN)
        part.times, part.daily = part.times + shift, meaning.daily
        if not log and part.daily is None and _has_dates_alone(record, header):
            part.daily = "start"
        part.values = part.values * factor(meaning.unit, name.rpartition("_")[2], what)
        parts += [part] if len(part.times) else []
    return parts


def _join(name: str, parts: list[Track], origin: int, step: int) -> Track:
    """Parts in order of preference, as one series on the grid."""
    instant = name.startswith(("bpa_", "usgs_"))
    groups: dict[tuple[str, int], list[Track]] = {}
    for part in parts:
        groups.setdefault((part.daily or "", usual_step(part.times) or step), []).append(part)
    joined = []
    for group in sorted(groups.values(), key=lambda each: bool(each[0].daily)):
        joined.append(_outside(name, group))
        joined[-1].daily = group[0].daily
        _resample(joined[-1], origin, step, instant)
    return _outside(name, joined)


def _outside(name: str, parts: list[Track]) -> Track:
    """Each part serves only outside the spans of those before it, so sources never interleave."""
    times, values, done, spans = [], [], [], list[tuple[int, int]]()
    for part in parts:
        free = np.ones(len(part.times), bool)
        for first, last in spans:
            free &= (part.times < first) | (part.times > last)
        spans.append((part.times[0], part.times[-1]))
        times.append(part.times[free])
        values.append(part.values[free])
        done += part.done if free.any() else []
    order = np.argsort(np.concatenate(times))
    return Track(
        name, np.concatenate(times)[order], np.concatenate(values)[order], [*dict.fromkeys(done)]
    )
