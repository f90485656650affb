"""A folder of records, searched by content, with every series on the dams' clock."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._notes import counted
from hydrolab._reading import Reading
from hydrolab.records._series.catalog import PST, find_files, to_pst
from hydrolab.records._series.clean import Cleaned, Gaps, Request, even, sentences
from hydrolab.records._series.cover import as_log, own_cover, spread
from hydrolab.records._series.record import Record
from hydrolab.records._series.screen import Track, track
from hydrolab.records._series.steps import steady_step, usual_step
from hydrolab.records._series.times import EVER, like, moment, span, when
from hydrolab.records._tables.dates import DAY, HOUR, SECOND
from hydrolab.records._tables.units import factor, listed, require_unit

Moment = str | dt.date
_MARGIN = 2 * DAY  # read beyond the period, to fill its ends
_INSTANTS = ("bpa_", "usgs_")  # their series are readings, and no dam's
_CLOCK = pd.DatetimeIndex([])


def _in_pst(value: Moment, name: str) -> int:
    stamp = moment(value, name)
    return int(stamp.as_unit("us").asm8.view(np.int64)) + (PST if stamp.tz else 0)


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

    def __init__(self, path: str | PathLike[str], **reading: Any) -> None:
        self.path = Path(path).expanduser()
        if not self.path.exists():
            raise InputError(f"{self.path}: no such folder of records.")
        self._files, self._notes = find_files(self.path, Reading(**reading))

    @property
    def names(self) -> tuple[str, ...]:
        """Every series that the folder has, for any period."""
        return tuple(sorted({name for file in self._files for name in file.names}))

    @property
    def dams(self) -> tuple[str, ...]:
        """The codes of the dams that have any series, in alphabetical order."""
        of_dams = [name for name in self.names if not name.startswith(_INSTANTS)]
        return tuple(sorted({name.rsplit("_", 2)[0] for name in of_dams}))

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
        frame = even(
            str(self.path), tracks, _CLOCK, range(first, last + 1, step), Request(gaps=gaps)
        )
        head = f"Records: {len(frame):,} steps of {span(step)} ending {_between((first, last))},"
        head += f" Pacific Standard Time, from {len(used)} file(s)."
        units: dict[str, str | None] = {n: require_unit(n.rpartition("_")[2]) for n in names}
        return Cleaned(frame, float(step_s), units, (head, *sentences(tracks), *self._notes))

    def _track(
        self, name: str, period: tuple[int, int], origin: int, step: int, used: set[Path]
    ) -> Track:
        """One series from all its files. The fullest file wins; others serve outside its span."""
        files = [file for file in self._files if name in file.names]
        if not files:
            stems = sorted({each.rsplit("_", 2)[0].removesuffix("_wind") for each in self.names})
            alike = [each for each in self.names if each.split("_")[0] == name.split("_")[0]]
            has = f"It has {listed(alike or stems, 20)}" if stems else "It has no records at all"
            raise self._error(f"no file has the series {name!r}. {has}.")
        low, high = period[0] - _MARGIN, period[1] + _MARGIN
        needed = period[0] if name.startswith(_INSTANTS) else period[0] + step  # the first stamp
        parts: list[Track] = []
        for file in files:
            first, last = max(file.first, needed), min(file.last, period[1])
            fine = (part for part in parts if not part.daily)
            covered = any(part.times[0] <= first and last <= part.times[-1] for part in fine)
            if file.first <= high and file.last >= low and not covered:
                found = _parts(file.record, name, period)
                parts += found
                used.update([file.path] if found else [])
        if not any(p.times[-1] > period[0] - DAY and p.times[0] <= period[1] + DAY for p in parts):
            spans = sorted((f.first, f.last) for f in files if f.first != EVER[0])
            has = f" Its files cover {'; '.join(map(_between, spans[:8]))}." if spans else ""
            raise self._error(f"no values of {name!r} from {_between(period)}.{has}")
        groups: dict[tuple[str, int], list[Track]] = {}  # a step may have values in two files
        for part in parts:
            groups.setdefault((part.daily, usual_step(part.times) or step), []).append(part)
        kinds = sorted(groups, key=lambda kind: bool(kind[0]))  # daily means serve last
        return _outside(
            [_resampled(_outside(groups[kind]), kind[1], origin, step) for kind in kinds]
        )

    def _error(self, cause: str) -> InputError:
        return InputError(" ".join([f"{self.path}: {cause}", *self._notes[:3]]))


def _between(period: tuple[int, int]) -> str:
    return " to ".join("any time" if time in EVER else when(_CLOCK, time) for time in period)


def _parts(record: Record, name: str, period: tuple[int, int]) -> list[Track]:
    """A file's columns of one series, in SI and PST. The revised come before the raw."""
    headers = [header for header, each in record.columns.items() if each.meaning.series == name]
    shift, parts = to_pst(record), []
    for header in sorted(headers, key=lambda each: "RAW" in each):
        part = track(record, record.pick(header), (period[0] - shift, period[1] - shift))
        meaning, what = part.column.meaning, f"{record.path}: column {header!r}"
        if meaning.unit is None:
            raise InputError(f"{what} states no unit that we know.")
        part.values = part.values * factor(meaning.unit, name.rpartition("_")[2], what)
        if len(part.times) > 1 and (log := as_log(record, part, split=False)):
            step = int(np.gcd.reduce(np.r_[part.column.times, HOUR]).clip(60 * SECOND))
            ends = log[1].clip(max=part.column.times[-1] + step)  # the last row counts for a step
            spread(record.path, part, (log[0], ends), 0, step)
            part.times = part.times + step
        else:
            part.daily = meaning.daily or ("start" if _has_dates_alone(record, part) else "")
        times = part.times + shift
        near = (times >= period[0] - _MARGIN) & (times <= period[1] + _MARGIN)
        parts.append(replace(part, name=name, times=times[near], values=part.values[near]))
    return [part for part in parts if len(part.times)]


def _has_dates_alone(record: Record, each: Track) -> bool:
    """Whether a series has one value a day, at midnight on the file's own clock."""
    step = steady_step(each.times, record.clock)
    is_daily = step == DAY or len(each.column.times) == 1
    return is_daily and dt.time() in like(record.clock, each.times).time


def _resampled(each: Track, own: int, origin: int, step: int) -> Track:
    """A series on the grid, stamped with each step's end. Finer values are averaged, means held.

    An instant's reading stands for the time after its stamp, and a mean for the time before.
    """
    instant = each.name.startswith(_INSTANTS)
    if each.daily:
        begins, own = each.times - (DAY if each.daily == "end" else 0), DAY
        if ((begins + HOUR) % DAY <= 2 * HOUR).all():  # in summer the local day ends at 23:00 PST
            begins = (begins + HOUR) // DAY * DAY
    elif own < step or (step < own <= HOUR and not instant):
        begins = each.times - (0 if instant else own)
    else:
        return each
    spread(each.name, each, own_cover(begins, own), origin, step)
    each.times = each.times + step
    if own < step:
        _, counts = np.unique((begins - origin) // step, return_counts=True)
        short = np.count_nonzero(counts[1:-1] < step // own)
        each.done.append(f"means of values every {span(own)}")
        each.done += [counted(short, "mean(s)", "lack some values")] if short else []
    elif own > step:
        each.done.append(f"each value held for the {span(own)} that it covers")
    return each


def _outside(parts: list[Track]) -> Track:
    """Each part serves only outside the spans of those before it, so sources never interleave."""
    times, values, done = parts[0].times, parts[0].values, parts[0].done
    for place, part in enumerate(parts[1:], 1):
        beyond = [(part.times < p.times[0]) | (part.times > p.times[-1]) for p in parts[:place]]
        if (free := np.all(beyond, axis=0)).any():
            times, values = np.r_[times, part.times[free]], np.r_[values, part.values[free]]
            done = done + part.done
    order = np.argsort(times)
    return replace(parts[0], times=times[order], values=values[order], done=[*dict.fromkeys(done)])
