"""A folder of records, searched by content, with every series on the dams' clock."""

import datetime as dt
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab.records._agencies import meaning, recognise
from hydrolab.records._clean import (
    Cleaned,
    Gaps,
    Track,
    even,
    microseconds,
    sentences,
    span,
    track,
    usual_step,
)
from hydrolab.records._dates import DAY, HOUR, SECOND, Times
from hydrolab.records._record import Record, read_record
from hydrolab.records._screen import when
from hydrolab.records._table import load_table
from hydrolab.records._units import factor, require_unit

Moment = str | dt.date
_PST = -8 * HOUR
_MARGIN = 2 * DAY  # read beyond the period, to fill its ends
_EVER = (-(2**62), 2**62)


@dataclass
class _File:
    """What a look at a file's two ends showed."""

    path: Path
    names: set[str]
    first: int
    last: int
    record: Record | None = field(default=None, repr=False)


def _shift(record: Record) -> int:
    """What to add to a record's times to have them in PST."""
    return _PST if record.frame.index.tz else 0


def _stamp(time: int) -> pd.Timestamp:
    return pd.Timestamp(np.datetime64(int(time), "us"))


def _moment(value: Moment, name: str) -> int:
    try:
        if isinstance(value, str):
            value = dt.datetime.fromisoformat(value.strip())
        if not isinstance(value, dt.date):
            raise ValueError
        stamp = pd.Timestamp(value)
        return int(microseconds(pd.DatetimeIndex([stamp]))[0]) + (_PST if stamp.tz else 0)
    except ValueError:
        raise InputError(
            f"{name} must be like 2013-03-02 or 2013-03-02 06:00, not {value!r}."
        ) from None


def _resample(each: Track, daily: str | None, origin: int, step: int, instant: bool) -> None:
    """Bring a series to the grid: finer values are averaged, and coarser means are held."""
    own = DAY if daily else usual_step(each.times) or step
    if daily:
        ends = each.times + (DAY if daily == "start" else 0)
        ends = (ends + HOUR) // DAY * DAY if ((ends + HOUR) % DAY <= 2 * HOUR).all() else ends
        ends, firsts = np.unique(ends, return_index=True)
        own, each.times, each.values = DAY, ends, each.values[firsts]
    if own < step:
        # A reading stands for the time that follows it, and a mean for the time before its stamp.
        places = (each.times - origin - (0 if instant else 1)) // step + 1
        means = pd.Series(each.values).groupby(places).agg(["mean", "size"])
        each.times, each.values = origin + means.index.to_numpy() * step, means["mean"].to_numpy()
        each.done.append(f"means of values every {span(own)}")
    elif own > step:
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

    Times are Pacific Standard Time all year, without a zone attached. ``timezone`` and
    ``dayfirst`` apply to a user's own tables. A file is read in full only when needed, and once.
    """

    def __init__(
        self,
        path: str | PathLike[str],
        *,
        timezone: str | None = None,
        dayfirst: bool | None = None,
    ) -> None:
        self.path = Path(path).expanduser()
        if not self.path.exists():
            raise InputError(f"{self.path}: no such folder of records.")
        self._timezone, self._dayfirst = timezone, dayfirst
        self._unread: list[str] = []

    @property
    def names(self) -> tuple[str, ...]:
        """Every series that the folder has, for any period."""
        return tuple(sorted({name for file in self._files for name in file.names}))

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
        begin = None if start is None else _moment(start, "start")
        finish = None if end is None else _moment(end, "end")
        if begin is not None and finish is not None and finish < begin + step:
            raise InputError(f"The period from {start} to {end} is shorter than a step.")
        period = (_EVER[0] if begin is None else begin, _EVER[1] if finish is None else finish)
        origin, used = (begin or 0) % step, set[Path]()
        if origin % min(step, HOUR):
            raise InputError(f"start must be on a whole step of {span(min(step, HOUR))}: {start}.")
        tracks = [self._track(name, period, origin, step, used) for name in names]
        first = max(each.times[0] for each in tracks) if begin is None else begin + step
        last = min(each.times[-1] for each in tracks) if finish is None else finish
        if last < first:
            raise InputError(f"{self.path}: there is no time at which every series has a value.")
        grid = (first, step, (last - first) // step + 1)
        frame = even(str(self.path), tracks, pd.DatetimeIndex([]), grid, gaps)
        head = (
            f"Records: {len(frame):,} steps of {span(step)} ending {when(frame.index[0])} to"
            f" {when(frame.index[-1])}, Pacific Standard Time, from {len(used)} file(s)."
        )
        units: dict[str, str | None] = {n: require_unit(n.rpartition("_")[2]) for n in names}
        unread = [f"Not read: {cause}" for cause in self._unread]
        return Cleaned(frame, float(step_s), units, (head, *sentences(tracks), *unread))

    def _track(
        self, name: str, period: tuple[int, int], origin: int, step: int, used: set[Path]
    ) -> Track:
        """One series from all its files. The fullest file wins; others serve outside its span."""
        files = [file for file in self._files if name in file.names]
        unread = "".join(f" Not read: {cause}" for cause in self._unread[:3])
        if not files:
            cause = unknown("series", name, self.names) if not self.names else self._lacks(name)
            raise InputError(f"{self.path}: {cause}{unread}")
        low, high = period[0] - _MARGIN, period[1] + _MARGIN
        near = [file for file in files if file.first <= high and file.last >= low]
        near.sort(key=lambda file: (-len(file.names), file.first - file.last))
        parts: list[Track] = []
        for file in near:
            inside = max(file.first, period[0] + step), min(file.last, period[1])
            if any(p.times[0] <= inside[0] and inside[1] <= p.times[-1] for p in parts):
                continue
            record = file.record = file.record or self._record(file.path)
            headers = [h for h, each in record.meanings.items() if each.series == name]
            for header in sorted(
                headers, key=lambda h: (bool(record.meanings[h].daily), "RAW" in h)
            ):
                part = self._part(record, record.pick(header), name, (low, high), period)
                if len(part.times):
                    parts.append(part)
                    used.add(file.path)
        if not any(
            ((p.times > period[0] - DAY) & (p.times <= period[1] + DAY)).any() for p in parts
        ):
            reach = min(file.first for file in files), max(file.last for file in files)
            known = "" if _EVER[0] in reach else " Its files run from {} to {}."
            asked = " to ".join("any time" if t in _EVER else when(_stamp(t)) for t in period)
            raise InputError(
                f"{self.path}: no values of {name!r} from {asked}."
                f"{known and known.format(*(when(_stamp(t)) for t in reach))}{unread}"
            )
        return _join(name, parts, origin, step)

    def _lacks(self, name: str) -> str:
        stem = name.split("_")[0]
        alike = [each for each in self.names if each.split("_")[0] == stem]
        others = sorted({each.split("_")[0] for each in self.names})
        return (
            f"no file has the series {name!r}. There are records of {', '.join(alike or others)}."
        )

    @staticmethod
    def _part(
        record: Record, header: str, name: str, reach: tuple[int, int], period: tuple[int, int]
    ) -> Track:
        shift, unit = _shift(record), record.meanings[header].unit
        if unit is None:
            raise InputError(f"{record.path}: column {header!r} states no unit that we know.")
        part = track(record, header, (reach[0] - shift, reach[1] - shift))
        part.done = track(record, header, (period[0] - shift, period[1] - shift)).done
        part.times, part.daily = part.times + shift, record.meanings[header].daily
        part.values = part.values * factor(
            unit, name.rpartition("_")[2], f"{record.path}: {header!r}"
        )
        return part

    def _record(self, path: Path) -> Record:
        table = load_table(path)
        own = recognise(table) == "table"
        return read_record(
            table,
            timezone=self._timezone if own else None,
            dayfirst=self._dayfirst if own else None,
        )

    @cached_property
    def _files(self) -> list[_File]:
        paths = [self.path] if self.path.is_file() else []
        for parent, folders, names in os.walk(self.path):
            folders[:] = sorted(name for name in folders if not name.startswith((".", "__")))
            paths += [Path(parent, n) for n in sorted(names) if not n.startswith((".", "~$"))]
        return [file for path in paths if (file := self._look(path))]

    def _look(self, path: Path) -> _File | None:
        if not path.is_file() or not _promising(path):
            return None
        try:
            table = load_table(path, peek=True)
        except InputError:
            try:  # for the true line number, or because the cut confused the reader
                table = load_table(path)
            except InputError as error:
                self._unread.append(str(error))
                return None
        kind = recognise(table)
        names = {each for h in table.cells if (each := meaning(h, kind, "").series)}
        if kind == "table" and not names:
            return None
        try:
            whole = kind.startswith("usgs") or (bool(table._sheets) and kind != "bpa")
            record = self._record(path) if whole else None
            seen = record or read_record(
                table, dayfirst=self._dayfirst if kind == "table" else None
            )
        except InputError as error:
            if kind.startswith("usgs"):
                self._unread.append(str(error))
                return None
            return _File(path, names, *_EVER)  # reading it in full will name the fault
        if not isinstance(seen.frame.index, pd.DatetimeIndex):
            return None
        times: Times = microseconds(seen.frame.index) + _shift(seen)
        names = {each.series for each in seen.meanings.values() if each.series}
        first, last = int(times.min()), int(times.max())
        if table._sheets and kind == "bpa":  # only its first rows were seen; it holds one year
            last = _moment(f"{_stamp(last + HOUR).year + 1}-01-01", "end")
        if record is None and kind == "table":
            first, last = _EVER
        return _File(path, names, first, last, record)


_SIGNS = re.compile(
    rb"BPA|SCADA|\.(Flow|Elev|Power)[.-]|agency_cd|\"features\"|^PK\x03|^\xd0\xcf"
    rb"|[ _.-](power|turbine|spill|outflow|inflow|forebay|tailwater)[ _(\[,]",
    re.IGNORECASE,
)


def _promising(path: Path) -> bool:
    """Whether a file's start has any of the words of a record. It saves parsing the others."""
    if path.suffix.lower() in (".md", ".py", ".ipynb", ".toml", ".docx", ".pptx", ".html"):
        return False
    try:
        with path.open("rb") as file:
            return bool(_SIGNS.search(file.read(32_000).replace(b"\0", b"")))
    except OSError:
        return True  # so that it is reported


def _join(name: str, parts: list[Track], origin: int, step: int) -> Track:
    """Parts in order of preference, as one series on the grid."""
    instant = name.startswith(("bpa_", "usgs_"))
    groups: dict[tuple[str, int], list[Track]] = {}
    for part in parts:
        groups.setdefault((part.daily or "", usual_step(part.times) or step), []).append(part)
    joined = []
    for (daily, _), group in sorted(groups.items(), key=lambda item: bool(item[0][0])):
        joined.append(_outside(name, group))
        _resample(joined[-1], daily or None, origin, step, instant)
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
