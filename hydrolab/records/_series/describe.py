"""What ``hydrolab inspect`` shows: a file as it is, and what cleaning would do to it."""

from os import PathLike
from typing import Any

import pandas as pd

from hydrolab import InputError
from hydrolab._reading import Reading
from hydrolab.records._series.clean import track
from hydrolab.records._series.read import clean, series_table
from hydrolab.records._series.record import Record, read_record
from hydrolab.records._series.steps import Hold
from hydrolab.records._series.times import (
    SECOND,
    distinct,
    microseconds,
    span,
    usual_step,
    without_clock_changes,
)
from hydrolab.records._tables.units import quantity, require_unit

_CLEANED_COLUMNS = 100
_FORMATS = {
    "bpa": "BPA wind and load",
    "usace": "US Army Corps Dataquery",
    "usgs-rdb": "USGS RDB",
    "usgs-json": "USGS Water Data JSON",
    "table": "table",
}


def _cause(record: Record, error: InputError) -> str:
    return str(error).removeprefix(str(record.path)).lstrip(":, ")


def _cleaning(record: Record, header: str, unit: str | None, hold: Hold) -> str:
    """What cleaning does to a column, and what stops a study that needs all of it."""
    done: list[str] = []
    try:
        done = track(record, header).done
        notes = clean(record, [header], [None], unit, "interpolate", None, hold).notes
        return next((note for note in notes[1:] if note.startswith(f"{header}: ")), "")
    except InputError as error:
        return "; ".join([*done, _cause(record, error).replace(f"{header!r} has ", "")])


def describe(
    path: str | PathLike[str], column: str | None = None, unit: str | None = None, **options: Any
) -> dict[str, Any]:
    """A file before any filling, in its own units. ``options`` are those of ``read_series``."""
    reading = Reading(**options)
    table = series_table(path, reading, column)
    record = read_record(table, reading)
    unit = require_unit(unit) if unit else None
    headers = [record.pick(column)] if column else [*record.frame]
    faulty = [header for header in headers if header in record.faults]
    if faulty and (record.timed or faulty == headers):
        raise record.faults[faulty[0]]
    headers = [header for header in headers if header not in faulty]
    if record.timed and record.frame.index.duplicated().mean() >= 0.25:
        for header in headers:
            track(record, header)  # refuses rows that are several series, which have no one mean
    rows = len((record.table if record.format == "bpa" else table).cells)
    summary: dict[str, Any] = {"format": record.format, "rows": rows}
    summary |= dict.fromkeys(["start", "end", "step_s"])
    index = record.frame.index

    def own_rows(header: str) -> pd.Series:
        values = record.frame[header]
        return values[values.notna() | record.voids[header]] if record.long else values

    if column:
        index = own_rows(headers[0]).index
    if record.timed:
        step = usual_step(without_clock_changes(distinct(microseconds(index)), index))
        summary["step_s"] = step and (step / SECOND if step % SECOND else step // SECOND)
    if isinstance(index, pd.DatetimeIndex):
        summary |= {"start": index.min().isoformat(), "end": index.max().isoformat()}
    summary["columns"] = {}
    for place, header in enumerate(headers):
        values, stated = record.frame[header].dropna(), record.meanings[header].unit
        given = None if quantity(stated) and len(headers) > 1 else unit
        if given and quantity(stated) and given != stated:
            raise InputError(f"{table.path}: {header!r} is in {stated}, but unit says {given}.")
        huge = (values.abs() >= 1e290).any()  # their sum would overflow
        mean = (values / len(values)).sum() if huge else values.mean()
        figures = {"min": values.min(), "mean": mean, "max": values.max()}
        done = "; ".join(record.column_notes[header])
        if record.timed and place < _CLEANED_COLUMNS:
            done = _cleaning(record, header, given, reading.hold)

        summary["columns"][header] = {
            "unit": given or stated,
            "missing": len(own_rows(header)) - len(values),
            **{key: float(value) if len(values) else None for key, value in figures.items()},
            "series": record.meanings[header].series,
            "cleaning": done.removeprefix(f"{header}: ") or None,
        }
    summary["text_columns"] = [each for each in record.faults if each not in headers]
    summary["notes"] = record.notes + [_cause(record, record.faults[each]) for each in faulty]
    if record.timed and not index.is_monotonic_increasing and not record.format.endswith("json"):
        summary["notes"].append("The rows are not in order of time.")
    return summary


def description_text(summary: dict[str, Any]) -> str:
    """``describe`` for a terminal."""
    lines = [f"Format  {_FORMATS[summary['format']]}", f"Rows    {summary['rows']:,}"]
    if summary["start"]:
        lines += [f"Start   {summary['start']}", f"End     {summary['end']}"]
    if summary["step_s"]:
        lines.append(f"Step    {span(summary['step_s'] * SECOND)}")
    if summary["text_columns"]:
        lines.append(f"Text    {', '.join(summary['text_columns'])}")
    lines += ["", f"{'unit':>8} {'missing':>8} {'min':>11} {'mean':>11} {'max':>11}  column"]
    cleaning = []
    for name, column in summary["columns"].items():
        figures = (column[key] for key in ("min", "mean", "max"))
        shown = " ".join(f"{'-' if each is None else format(each, '.6g'):>11}" for each in figures)
        known = f"  ({column['series']})" if column["series"] not in (None, name) else ""
        lines.append(f"{column['unit'] or '-':>8} {column['missing']:>8,} {shown}  {name}{known}")
        if column["cleaning"]:
            cleaning.append(f"  {column['series'] or name}: {column['cleaning']}")
    if summary["notes"]:
        lines += ["", *summary["notes"]]
    if cleaning:
        lines += [
            "",
            "Cleaning (a study of a unit's output neither interpolates nor refuses a gap):",
        ]
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines + cleaning)
    return "\n".join(printable)
