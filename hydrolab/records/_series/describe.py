"""What ``hydrolab inspect`` shows: a file as it is, and what cleaning would do to it."""

from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._notes import of_kind
from hydrolab.records._series.read import Request, clean, open_record, units_of
from hydrolab.records._series.record import Record
from hydrolab.records._series.screen import track
from hydrolab.records._series.steps import steady_step
from hydrolab.records._series.times import distinct, like, span
from hydrolab.records._tables.dates import SECOND
from hydrolab.records._tables.units import quantity

_CLEANED_COLUMNS = 100
_FIGURES = ("min", "mean", "max")


def _about(record: Record, name: str, asked: Request, cleaned: bool) -> dict[str, Any]:
    """A series' figures, and what cleaning does to it or what stops a study that needs it all."""
    column = record.columns[name]
    if 4 * len(distinct(column.times)) <= 3 * len(column.times):
        track(record, name)  # refuses rows that are several series, which have no one mean
    values = column.values[~np.isnan(column.values)].astype(np.longdouble)  # a sum may overflow
    about = {"unit": units_of(record, {name: None}, asked.unit)[name]}
    figures = {key: float(getattr(values, key)()) if len(values) else None for key in _FIGURES}
    try:
        notes = of_kind(clean(record, {name: None}, asked).notes, "cleaning") if cleaned else []
        done: list[str] = [each for note in notes for _, each in note.findings]
    except InputError as error:
        done = [*column.done, str(error)]
    rest = {"series": column.meaning.series, "cleaning": "; ".join(done) or None}
    return {**about, "missing": len(column.values) - len(values), **figures, **rest}


def describe(
    path: str | PathLike[str], column: str | None = None, unit: str | None = None, **reading: Any
) -> dict[str, Any]:
    """A file before any filling, in its own units. ``reading`` is as in ``read_series``."""
    record = open_record(path, Request(**reading), column)
    names = [record.pick(column)] if column else [*record.columns]
    faults = [record.faults[name] for name in names if name in record.faults]
    if faults and (record.timed or len(faults) == len(names)):
        raise faults[0]
    names = [name for name in names if name not in record.faults]
    times = distinct(np.concatenate([record.columns[name].times for name in names]))
    summary: dict[str, Any] = {"format": record.format, "rows": len(record.table.cells)}
    for key, time in zip(("start", "end"), like(record.clock, times[[0, -1]]), strict=True):
        summary[key] = time.isoformat() if isinstance(time, pd.Timestamp) else None
    step = steady_step(times, record.clock) if record.timed else None
    summary["step_s"], columns = step and (step / SECOND if step % SECOND else step // SECOND), {}
    for place, name in enumerate(names):
        has_its_own = names[1:] and quantity(record.columns[name].meaning.unit)
        asked = Request(unit=None if has_its_own else unit, **reading)
        columns[name] = _about(record, name, asked, record.timed and place < _CLEANED_COLUMNS)
    summary |= {"columns": columns, "text_columns": [h for h in record.faults if h not in names]}
    return summary | {"notes": [*record.table.notes, *map(str, faults)]}


def description_text(summary: dict[str, Any]) -> str:
    """``describe`` for a terminal."""
    facts = {"Format": summary["format"], "Rows": f"{summary['rows']:,}", "Start": summary["start"]}
    facts |= {"End": summary["end"], "Step": summary["step_s"] and span(summary["step_s"] * SECOND)}
    facts["Text"] = ", ".join(summary["text_columns"])
    lines = [f"{label:8}{fact}" for label, fact in facts.items() if fact]
    lines += ["", f"{'unit':>8} {'missing':>8} {'min':>11} {'mean':>11} {'max':>11}  column"]
    cleaning = []
    for name, column in summary["columns"].items():
        figures = (column[key] for key in _FIGURES)
        shown = " ".join(f"{'-' if each is None else format(each, '.6g'):>11}" for each in figures)
        known = f"  ({column['series']})" if column["series"] not in (None, name) else ""
        lines.append(f"{column['unit'] or '-':>8} {column['missing']:>8,} {shown}  {name}{known}")
        if column["cleaning"]:
            cleaning.append(f"  {column['series'] or name}: {column['cleaning']}")
    if summary["notes"]:
        lines += ["", *summary["notes"]]
    if cleaning:
        lines += ["", "Cleaning (a study of a unit's output splits it at a gap instead):"]
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines + cleaning)
    return "\n".join(printable)
