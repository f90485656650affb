"""A file's series as it has them, before any filling and in its own units."""

import re
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import BoolArray, FloatArray, IntArray
from hydrolab._errors import unknown
from hydrolab._notes import counted
from hydrolab.records._series.axis import Axis, find_axis, instants, restamp
from hydrolab.records._series.layouts import SERIES, plain_rows, unit_column
from hydrolab.records._series.meanings import Meaning, meanings
from hydrolab.records._series.times import SECOND, Times, microseconds
from hydrolab.records._tables.numbers import MISSING, Numbers
from hydrolab.records._tables.source import MAX_COLUMNS, require_within
from hydrolab.records._tables.table import Table
from hydrolab.records._tables.units import any_unit, column_unit, fold, known_unit, listed, matches

Faults = dict[str, InputError]
_CODES = [-901, -902, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -99999000]
_CODES += [-9997, -9998, 998877, 999999]
_STATES = dict.fromkeys(["on", "online", "true", "yes", "running"], 1.0)
_STATES |= dict.fromkeys(["off", "offline", "false", "no", "stopped"], 0.0)
_TAGS = {"tag", "tagname", "point", "pointname", "series"}
_KEYS = {"unit", "unitid", "unitno", "id", "site", "station", "region", "zone", "area", *_TAGS}
_KEYS |= {"param", "parameter", "parametercode", "variable", "sensor", "channel"}
_STATUS = re.compile(r"(?!-?inf)\D*[^\W\d_]{2}\D*|\[-?\d+\] .*")  # but no mistyped number
_CALENDAR = re.compile(r"year|month|week|(week)?day|dayof(week|year)|hour(number)?|period")
_IDENTIFIER = re.compile(r"(?i)((?<!gr)id|(\b|_)(no|nr|number|code|key|node|bus|lat|lon))\W*$")


@dataclass(frozen=True, eq=False)
class Column:
    """One series, in order of time. A missing value is NaN.

    Attributes
    ----------
    header
        The file's column that it comes from.
    cells
        Its text, by line.
    done
        What was taken as missing.
    """

    header: str
    cells: pd.Series
    times: Times
    values: FloatArray
    meaning: Meaning
    done: list[str]

    @property
    def words(self) -> list[str]:
        """The statuses among its numbers that are no usual word for "no value"."""
        said = self.cells[np.isnan(self.values)].unique()
        return [w for w in said if _STATUS.fullmatch(w.casefold()) and w.casefold() not in MISSING]

    @property
    def is_label(self) -> bool:
        """Whether it is a part of the date, or an identifier that stays or counts the rows."""
        if _IDENTIFIER.search(self.header) and set(np.diff(self.values)) in ({0}, {1}, {-1}):
            return True
        return bool(_CALENDAR.fullmatch(fold(self.header)))


@dataclass(frozen=True, eq=False)
class Record:
    """A file's series by name.

    Attributes
    ----------
    clock
        An empty index of the kind and zone that the times have.
    axis
        The times as the file gives them. Without one, they only count the rows.
    faults
        The columns that cannot be used, and why.
    """

    table: Table
    format: str
    columns: dict[str, Column]
    clock: pd.Index
    axis: Axis | None
    faults: Faults

    @property
    def path(self) -> Path:
        return self.table.path

    @property
    def timed(self) -> bool:
        return self.axis is not None

    @property
    def measured(self) -> list[str]:
        """The series that ``"*"`` means."""
        return [name for name, each in self.columns.items() if not each.is_label] or [*self.columns]

    def error(self, cause: str) -> InputError:
        """An error to raise, which names the file."""
        return InputError(f"{self.path}: {cause}.")

    def fits(self, name: str) -> list[str]:
        """The columns that have this name, in the file or among their other names."""
        return matches({**self.columns, **self.faults}, name) or [
            header
            for header, column in self.columns.items()
            if matches([*column.meaning.aliases, column.meaning.series or ""], name)
        ]

    def pick(self, name: str | None) -> str:
        """The column that ``name`` means, or the only one."""
        valued = (each for each in self.measured if np.isfinite(self.columns[each].values).any())
        found = ([*valued] or [*self.columns]) if name is None else self.fits(name)
        if not found:
            raise InputError(f"{self.path}: {unknown('column', str(name), self.measured)}")
        if len(found) > 1:
            fit = "hold numbers" if name is None else f"fit {name!r}"
            raise self.error(f"{len(found)} columns {fit}: {listed(found)}. Set column to one")
        if found[0] in self.faults:
            raise self.faults[found[0]]
        return found[0]


def _values(table: Table, header: str, timed: bool) -> Numbers:
    """A column's numbers, with on and off as 1 and 0, and a historian's statuses as no value."""
    read = table._read(header)
    if not read.bad.any():
        return read
    words, values = table.cells[header][read.bad].str.casefold(), read.values.copy()
    distinct, numbers = words.unique(), values[np.isfinite(values)]
    are_statuses = timed and all(map(_STATUS.fullmatch, distinct))
    are_statuses &= len(numbers) >= len(words) or len(np.unique(numbers)) > len(distinct)
    if not (are_statuses or words.isin(_STATES).all()):
        return read
    values[read.bad] = words.map(_STATES).to_numpy(float)
    return Numbers(values, np.zeros(len(values), bool), read.unit)


def _keys(table: Table, axis: Axis, texts: list[str]) -> list[str]:
    """The columns that name the series, if each time has a row for each of several."""
    cells = table.cells
    if SERIES in cells:
        return [SERIES]

    def repeats(*keys: str) -> float:
        return float(cells[[*keys]].assign(**{SERIES: axis.wall}).duplicated().mean())

    often = repeats() >= 0.25  # else only a column that is named like a key can be one
    options = [h for h in cells if fold(h) in _KEYS or (often and h in texts)]
    options = [h for h in options if 1 < cells[h].nunique() <= 0.75 * len(cells)]
    options = [h for h in options if not all(c[1:] and any_unit(c) for c in cells[h].iloc[:50])]
    keys = [h for h in options if fold(h) in _TAGS and h in texts][:1]  # even if no time repeats
    for header in sorted(options, key=lambda h: (repeats(h) > 0.02, cells[h].nunique())):
        if (left := repeats(*keys)) > 0.02 * len(keys) and repeats(*keys, header) <= 0.75 * left:
            keys.append(header)
    return keys


def _without_codes(column: Column, kind: str) -> Column:
    """A series without the codes for no value, and with a count of those and of its statuses."""
    values, done = column.values, column.done
    coded = np.isin(values, _CODES)
    if coded.any() and kind != "usace":  # an interchange may truly be -901 MW
        low, high = (extreme(values[~coded], initial=0) for extreme in (np.nanmin, np.nanmax))
        coded &= (values < 2 * low) | (values > 2 * high)
    if which := ", ".join(f"{each:.10g}" for each in np.unique(values[coded])):
        done.append(counted(coded.sum(), "sentinel(s)", f"({which}) taken as missing"))
    if words := column.words:
        detail = f"({listed(words, 4)}) taken as missing"
        done.append(counted(column.cells.isin(words).sum(), "status word(s)", detail))
    return replace(column, values=np.where(coded, np.nan, values))


def _value_columns(table: Table, axis: Axis | None) -> tuple[dict[str, Numbers], list[str], Faults]:
    """The columns of values, those that name each row's series, and why others cannot be used."""
    times, first = axis.headers if axis else [], table.cells.columns[0]
    reads = {h: _values(table, h, bool(axis)) for h in table.cells if h not in times}
    texts = [h for h, read in reads.items() if read.bad.sum() > np.isfinite(read.values).sum()]
    keys = _keys(table, axis, texts) if axis else []
    reads = {h: read for h, read in reads.items() if h not in keys}
    faults = {h: table._not_a_number(h, read) for h, read in reads.items() if read.bad.any()}
    reads = {h: read for h, read in reads.items() if h not in texts}
    unnamed = first in ("column 1", "#", "Unnamed: 0", "index") or times == ["column 2"]
    if unnamed and first in reads and len(reads) > 1 and (np.diff(reads[first].values) == 1).all():
        del reads[first]  # row numbers
    if not reads:
        raise [table._fail(0, "no column of values"), *faults.values()][-1]
    return reads, keys, faults


def _existing_rows(table: Table, index: pd.Index, valued: BoolArray) -> IntArray:
    """The rows whose time the clocks did not skip. The others must not be ``valued``."""
    skipped = index.isna()
    if (skipped & valued).any() or skipped.all():
        raise table._fail(
            (skipped & valued).argmax(),
            "the clocks skipped this time when daylight time began. If the stamps mark the end of"
            " each step, set hour_ending to true. Else check timezone",
        )
    if skipped.any():
        table.notes.append(f"Dropped {skipped.sum()} row(s) in the hour that the clocks skipped.")
    return np.flatnonzero(~skipped)


def read_record(table: Table, step_s: float | None = None, *, at_end: bool = False) -> Record:
    """Find a table's times and series. ``step_s`` is the step of rows that have no times.

    A row whose step is known is stamped with its beginning, or with ``at_end`` with its end.
    """
    table, kind, site = plain_rows(table)
    axis, cells = find_axis(table, step_s), table.cells
    reads, keys, faults = _value_columns(table, axis)

    # Each row has a label and a time.
    series, labels = np.zeros(len(cells), np.int64), [""]
    if keys:
        series, groups = pd.MultiIndex.from_frame(cells[keys]).factorize()
        labels = [" ".join(group).strip()[:300] or "(no name)" for group in groups]
        table.notes.append(f"Long layout: {len(labels):,} series named by {listed(keys)}.")
    require_within(table.path, len(labels) * len(reads), MAX_COLUMNS, "series")
    counts = np.arange(len(cells)) * round((step_s or 1) * SECOND)
    index = instants(table, axis, series) if axis else pd.TimedeltaIndex(counts.view("m8[us]"))
    valued = np.any([np.isfinite(read.values) for read in reads.values()], axis=0)
    kept, times = _existing_rows(table, index, valued & (kind != "bpa")), microseconds(index).copy()
    if axis:
        times[kept] = restamp(table, times[kept], axis, at_end)
    kept = kept[np.argsort(times[kept], kind="stable")]

    # Each series is one column of values, in the rows of one label.
    sources, alone = {}, len(reads) == 1 and kind != "usgs-rdb"
    for header, (code, rows) in product(reads, pd.Series(kept).groupby(series[kept])):
        name = (alone and labels[code]) or f"{labels[code]} {header}".strip()
        sources[name] = header, rows.to_numpy()
    units, columns = unit_column(table), {}
    for name, meaning in meanings([*sources], table, kind, site).items():
        header, rows = sources[name]
        stated = sorted(set(cells[units].iloc[rows]) - MISSING) if units in faults else []
        in_rows = max(map(any_unit, stated), key=bool, default=None)  # "unit" may name machines
        if in_rows and len({known_unit(each) or each for each in stated}) > 1:
            faults[name] = table._fail(rows[0], f"{name!r} mixes {listed(stated)}")
        elif header in faults:
            faults[name] = faults[header]
        unit = column_unit(header, reads[header].unit) or in_rows or meaning.unit
        own, values = replace(meaning, unit=unit), reads[header].values[rows]
        column = Column(header, cells[header].iloc[rows], times[rows], values, own, [*own.notes])
        columns[name] = _without_codes(column, kind)
    return Record(table, kind, columns, index[:0], axis, faults)
