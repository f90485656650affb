"""Series from one file: pick the columns and the period, convert their units, and add them up."""

import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab.records._series.align import means, on_clock
from hydrolab.records._series.axis import is_list
from hydrolab.records._series.clean import Cleaned, Request, convert, even, sentences
from hydrolab.records._series.cover import to_one_step
from hydrolab.records._series.record import Record, read_record
from hydrolab.records._series.screen import Track, track
from hydrolab.records._series.steps import moved, steady_step, without_clock_changes
from hydrolab.records._series.times import EVER, distinct, like, microseconds, moment, span, when
from hydrolab.records._tables.dates import DAY, HOUR, SECOND, fixed_zone
from hydrolab.records._tables.table import Table, kind_of_columns, load_table
from hydrolab.records._tables.units import listed, matches, quantity, require_unit

Columns = str | Sequence[str] | None


def read_series(
    path: str | PathLike[str],
    column: str | Sequence[str] | None = None,
    *,
    to: str | Sequence[str | None] | None = None,
    prefer: Sequence[str] = (),
    **options: Any,
) -> Cleaned:
    """Read one or more series from any file.

    Parameters
    ----------
    path
        A file, or ``FILE#SHEET``.
    column
        A header, whatever its case, spacing and unit; or a list of them; or ``"*"``
        for every series. May be left out if there is one series.
    to
        The unit wanted, or one for each column. A column that states none is taken to be
        in it, with a note.
    prefer
        Names to try, in order, when ``column`` is None: ``("load", "demand")``.
    unit
        The unit of a column whose header has none.
    gaps
        ``"interpolate"`` fills up to 6 hours and refuses more. So does ``"hold"``, with the last
        value, and it takes a log of changes for one. Prices are always held. ``"keep"`` fills up
        to 6 hours and leaves the rest NaN. ``"split"`` leaves gaps out (see ``Cleaned.pieces``).
    bridge_s
        With ``"split"``, the longest gap through which the last value is held.
    step_s
        The step to assume if the file has no times. Without it such a file is refused.
    start, days
        The period to read, at the file's own step. Only it must be free of gaps. It begins with
        the row at ``start``, and ends early if the file does.
    over
        In place of those, the ``Steps`` of a run, which the file must cover. The result is the
        mean over each.
    timezone, dayfirst, hour_ending, hold, decimal, encoding, time_format, header_row, missing
        The reading options, which settle an ambiguous file. ``docs/records.md`` explains them.
    """
    record = open_record(path, asked := Request(**options), column, prefer)
    names = _picked(record, column, prefer)
    targets = [to] * len(names) if to is None or isinstance(to, str) else to
    if len(targets) != len(names):
        raise InputError(f"to has {len(targets)} units for {len(names)} columns.")
    return clean(record, dict(zip(names, targets, strict=True)), asked)


def read_total(path: str | PathLike[str], column: Columns = None, **options: Any) -> Cleaned:
    """A load in MW, as one series. Rows with no time are hourly. See ``read_series``.

    Series are added up if ``column`` is ``"*"``, names several as ``"East+West"``, or names the
    column of values in a long layout. So are the numbered regions of a file like RTS-GMLC's.
    """
    asked = Request(**{"step_s": 3600, **options})
    prefer = ("load", "demand", "total demand", "actual total load")
    record = open_record(path, asked, column, prefer)
    cells = [header.casefold() for header in record.table.cells]
    if cells[:4] == ["year", "month", "day", "period"] and all(map(str.isdigit, cells[4:])):
        column = column or "*"
    headers = {name: each.header for name, each in record.columns.items()}
    unnamed = column == "*"
    if isinstance(column, str) and column and not unnamed and not record.fits(column):
        found = matches(set(headers.values()), column)
        parts = [name for name, header in headers.items() if header in found]
        column, unnamed = parts or [each.strip() for each in column.split("+")], bool(parts)
    names = _picked(record, column, prefer)
    if unnamed and 1 < len(values := dict.fromkeys(map(headers.get, names))) < len(names):
        raise record.error(f"each series has {listed(values)}. Set column to the one to add up")
    read = clean(record, dict.fromkeys(names, "MW"), asked)
    if len(names) == 1:
        return read
    if unnamed:
        refuse_counting_twice(record.path, read.frame)
    note = f"The load is the sum of {', '.join(map(repr, names))}."
    total = read.frame.sum(axis=1, skipna=False).to_frame("load")
    return replace(read, frame=total, units={"load": "MW"}, notes=(*read.notes, note))


def open_record(
    path: str | PathLike[str], asked: Request, column: Columns = None, prefer: Sequence[str] = ()
) -> Record:
    """A file's series. Of several sheets, the one that has the column, or else has times."""
    if asked.step_s is not None and not 1e-6 <= asked.step_s <= 366 * 86_400:
        raise InputError(f"step_s must be between a microsecond and a year, not {asked.step_s}.")

    def is_series(table: Table) -> bool:
        return not is_list(table) and bool(kind_of_columns(table, "number"))

    def has(*names: object) -> Any:
        return lambda t: is_series(t) and any(matches(t.cells, str(name)) for name in names if name)

    wanted = has(*column) if isinstance(column, list | tuple) else has(column)
    fits = [wanted, has(*prefer), lambda t: is_series(t) and kind_of_columns(t, "time"), is_series]
    return read_record(load_table(path, asked, fits), asked.step_s)


def _picked(record: Record, column: Columns, prefer: Sequence[str]) -> list[str]:
    if column == "*":
        names: list[str | None] = [*record.measured]
    elif isinstance(column, str | int | float):
        names = [str(column) or None]
    else:
        names = [*map(str, column)] if column else [next(filter(record.fits, prefer), None)]
    headers = [record.pick(name) for name in names]
    if len(set(headers)) < len(headers):
        raise InputError(f"{record.path}: {names} name the same column twice.")
    return headers


def units_of(record: Record, to: dict[str, str | None], unit: str | None) -> dict[str, str | None]:
    """Each column's unit. ``unit`` goes to those that state none and suit it, or else the first."""
    units = {name: record.columns[name].meaning.unit for name in to}
    unit = unit and require_unit(unit)
    for name, target in to.items():
        if units[name] == "$" and "price" in (quantity(target), quantity(unit)):
            units[name] = None  # a currency alone does not say per what
    bare = [n for n in to if not quantity(units[n]) and quantity(to[n]) in (None, quantity(unit))]
    for name in (bare or list(to)[:1]) if unit else ():
        if quantity(stated := units[name]) and stated != unit:
            raise record.error(f"{name!r} is in {stated}, but unit says {unit}. Leave unit out")
        units[name] = unit
    return units


def _period(record: Record, asked: Request) -> tuple[int | None, int]:
    """When the period that is asked for begins, if that is a date, and how long it may be."""
    if over := asked.over:
        begin = on_clock(record.path, record.clock, over.start, over.zone)
        return begin, round(over.step_s * SECOND) * over.count
    length = EVER[1] if asked.days is None else round(min(asked.days, 1e6) * DAY)
    if asked.start is None:
        return None, length
    if not isinstance(record.clock, pd.DatetimeIndex):
        raise record.error("it has no dates, so start cannot be used. Leave start out")
    start, zone = moment(asked.start), record.clock.tz
    if record.axis and record.axis.offset is not None and not asked.timezone:
        nearest = np.abs(record.axis.wall - start.value // 1000).argmin()
        zone = fixed_zone(record.axis.offset[nearest])  # the offset at that season
    return on_clock(record.path, record.clock, start, zone), length


def _step(record: Record, tracks: list[Track], asked: Request) -> int:
    """The finest step of the series' rows, or of their values if those come less often."""
    steps = []
    for each in tracks:
        step = steady_step(distinct(each.column.times), record.clock) or 0
        is_sparse = len(each.times) > 9 and np.diff(each.times).min() > step  # as a 6-hourly column
        steps.append(steady_step(each.times, record.clock) if is_sparse else step)
    if not any(steps) and not asked.step_s:
        raise record.error("one time alone does not make a series")
    return min(filter(None, steps), default=round((asked.step_s or 0) * SECOND))


def clean(record: Record, to: dict[str, str | None], asked: Request) -> Cleaned:
    """``read_series``, once the file is read. ``to`` has the unit wanted for each series."""
    to = {name: unit and require_unit(unit) for name, unit in to.items()}
    sources, (begin, length) = units_of(record, to, asked.unit), _period(record, asked)
    tracks = [track(record, n, EVER if begin is None else (begin, begin + length)) for n in to]
    for each in tracks:
        each.unit = sources[each.name]
        is_price = quantity(to[each.name] or each.unit) == "price"
        each.holds = (asked.gaps == "hold" or is_price) and asked.hold is not False
    notes = _about_rows(record, tracks, asked)

    step = to_one_step(record, tracks, asked.gaps == "split") or _step(record, tracks, asked)
    for each in tracks:
        convert(record.path, each, to[each.name], step)
    frame = _even_period(record, tracks, step, begin, length, asked)
    times = microseconds(frame.index)
    if step >= 3 * HOUR and asked.gaps != "split" and (np.diff(times) != step).any():
        notes.append("A step that a clock change makes an hour shorter or longer counts as whole.")
    if asked.over:
        step = round(asked.over.step_s * SECOND)
        edges = (times[0] if begin is None else begin) + step * np.arange(asked.over.count + 1)
        ends = np.append(times[1:], edges[-1])
        columns = {name: means(times, ends, frame[name].to_numpy(), edges) for name in to}
        frame = pd.DataFrame(columns, like(record.clock, times := edges[:-1]))
    period = " to ".join(when(record.clock, time) for time in times[[0, -1]])
    head = f"{record.path.name}: {len(frame):,} values every {span(step)}, {period}."
    units = {each.name: each.unit for each in tracks}
    return Cleaned(frame, step / SECOND, units, (head, *notes, *sentences(tracks)))


def _about_rows(record: Record, tracks: list[Track], asked: Request) -> list[str]:
    """What was assumed about the rows. Those that cannot make a series are refused."""
    notes, rows = [*record.table.notes], tracks[0].column.times
    if not record.timed:
        if asked.step_s is None:
            raise record.error("no column of times. Add one, or a counter such as 'time [s]'")
        notes.append(f"There are no times: rows are taken as {span(asked.step_s * SECOND)} apart.")
    if empty := [each.name for each in tracks if not len(each.times)]:
        raise record.error(f"column {empty[0]!r} has no values")
    if not tracks[0].column.cells.index.is_monotonic_increasing:
        notes.append("Rows were put in order of time.")
    first, last = max(each.times[0] for each in tracks), min(each.times[-1] for each in tracks)
    if first > last:
        raise record.error("there is no time at which every series has a value")
    if trimmed := np.count_nonzero((rows < first) | (rows > last)):
        notes.append(f"Left out {trimmed:,} row(s) without values at the start or the end.")
    return notes


def _even_period(
    record: Record, tracks: list[Track], step: int, begin: int | None, length: int, asked: Request
) -> pd.DataFrame:
    """The series in the period that is asked for. They are made even as if no clock changed."""
    stamps = steady = tracks[0].times[:1]
    if step >= 3 * HOUR:
        stamps = distinct(np.concatenate([each.times for each in tracks]))
        steady = without_clock_changes(stamps, record.clock)
    for each in tracks:
        each.times = moved(each.times, stamps, steady)
    if begin is not None:
        begin, end = moved(np.array([begin, begin + length]), stamps, steady)
        length = end - begin if asked.over else length
    source = str(record.path)
    if len(sheets := record.table.sheets) > 1:
        source += f" (sheets {listed(sheets)} joined; '{record.path}#{sheets[0]}' is one alone)"
    grid = _grid(record, tracks, step, begin, length, asked)
    frame = even(source, tracks, record.clock, grid, asked)
    return frame.set_axis(like(record.clock, moved(microseconds(frame.index), steady, stamps)))


def _grid(
    record: Record, tracks: list[Track], step: int, begin: int | None, length: int, asked: Request
) -> range:
    """The times of the period, in line with most stamps if they agree."""
    first, last = max(each.times[0] for each in tracks), min(each.times[-1] for each in tracks)
    phases, counts = np.unique((tracks[0].times - first + step // 2) % step, return_counts=True)
    first += phases[counts.argmax()] - step // 2 if 2 * counts.max() > counts.sum() else 0
    end = first + ((last - first + step // 2) // step + 1) * step
    has = f"it runs from {when(record.clock, first)} to {when(record.clock, end)}"
    dated, begin = begin is not None, first if begin is None else begin
    if not asked.over:  # the first row may be one step later, as an hour's end is
        first += max(-((first - begin) // step), 0) * step
        if first - begin > min(step, HOUR) or first >= end:
            raise record.error(f"{has} in steps of {span(step)}, so start cannot be {asked.start}")
        return range(first, end, step)[: max(round(length / step), 1)]
    if begin < first or begin + length > end:
        run = f"{span(length)} from {when(record.clock, begin) if dated else 'its first row'}"
        raise record.error(f"{has}, and does not cover the run: {run}")
    if asked.over.whole and not dated and end - first > length:
        raise record.error(f"{has}. Without dates in both, it must last the run's {span(length)}")
    return range(begin - (begin - first) % step, begin + length, step)


def _is_sum(own: FloatArray, others: FloatArray) -> bool:
    """Whether a series is the sum of all the others, or more exactly of some of them."""
    from scipy.optimize import nnls  # slow to import, and seldom needed

    some = nnls(others, own, maxiter=10_000)[0] > 0.5
    for parts, tolerance in ((others, 0.01), (others[:, some], 0.001)):
        agree = np.abs(parts.sum(axis=1) - own) <= tolerance * np.abs(own)
        if np.count_nonzero(parts.any(axis=0)) > 1 and agree.mean() > 0.9:
            return True
    return False


def refuse_counting_twice(path: object, frame: pd.DataFrame) -> None:
    """Refuse to add up series among which one is a total of others, or their forecast."""
    sample = frame.dropna().iloc[:: 1 + len(frame) // 500]
    forecasts = [name for name in frame if "forecast" in name.casefold()]
    for name in sample.mean().nlargest(30).index if len(sample) else ():
        if _is_sum(sample[name].to_numpy(), sample.drop(columns=name).to_numpy()):
            what = "is the sum"
        elif re.search(r"(?i)(\b|_)(total|sum)(\b|_)", name):
            what = "may be a sum"
        elif name in forecasts and len(forecasts) < frame.shape[1]:
            what = "may be a forecast"
        else:
            continue
        parts = "+".join([each for each in frame if each != name][:2])
        raise InputError(
            f"{path}: {name!r} {what} of other columns, so a sum would count twice."
            f" Set column to {name!r}, or name the parts with + between them, as {parts!r}."
        )
