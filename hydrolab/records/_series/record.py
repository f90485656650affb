"""A file as series in time, before any filling: one column each, in the file's own units."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab._reading import Reading
from hydrolab.records._series import agencies, clock, shapes
from hydrolab.records._series.agencies import Meaning
from hydrolab.records._series.axis import Axis, fail_at, find_axis
from hydrolab.records._tables.numbers import MISSING, Numbers
from hydrolab.records._tables.source import MAX_CELLS, MAX_COLUMNS, require_within
from hydrolab.records._tables.table import Table
from hydrolab.records._tables.units import any_unit, column_unit, fold, known_unit, listed, matches

_SENTINELS = (-901, -902, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -99999000)
_STATES = dict.fromkeys(["on", "online", "true", "yes", "running"], 1.0)
_STATES |= dict.fromkeys(["off", "offline", "false", "no", "stopped"], 0.0)
_KEYS = {"unit", "unitid", "unitno", "id", "site", "station", "region", "zone", "area", "tag"}
_KEYS |= {"param", "parameter", "parametercode", "series", "variable", "sensor", "channel"}
_TAGS = {"tag", "tagname", "point", "pointname", "series"}
_STATUS = re.compile(r"(?!-?inf)\D*[^\W\d_]{2}\D*|\[-?\d+\] .*")  # but no mistyped number
_CALENDAR = {"year", "month", "week", "day", "weekday", "dayofweek", "dayofyear", "hour", "period"}
_IDENTIFIER = re.compile(r"(id|(\b|_)(no|nr|number|code|key|node|bus|lat|lon))\W*$", re.IGNORECASE)
_VOID = np.inf  # while a record is built: a row that says "no value", where NaN says nothing


@dataclass(frozen=True, eq=False)
class Record:
    """``frame`` is in the file's order, indexed by time if ``timed``. ``lines`` runs beside it.

    Attributes
    ----------
    long
        Whether each series has rows of its own in the file.
    headers
        The file's column that each series comes from.
    voids
        Where a series has a word or a code for "no value".
    words
        The statuses among each series' numbers that are no usual word for that.
    labels
        Series that are no measurements, such as identifiers.
    """

    table: Table
    format: str
    frame: pd.DataFrame
    lines: NDArray[np.int64]
    timed: bool
    meanings: dict[str, Meaning]
    faults: dict[str, InputError]  # columns that cannot be used, and why
    notes: list[str]
    column_notes: dict[str, list[str]]
    long: bool
    headers: dict[str, str]
    voids: dict[str, NDArray[np.bool_]]
    words: dict[str, list[str]]
    labels: set[str]

    @property
    def measured(self) -> list[str]:
        """The series that ``"*"`` means."""
        return [name for name in self.frame if name not in self.labels] or list(self.frame)

    @property
    def path(self) -> Path:
        return self.table.path

    def fits(self, name: str) -> list[str]:
        """The columns that have this name, in the file or among their other names."""
        names = list({**self.meanings, **self.faults})
        return matches(names, name) or [
            header
            for header, meaning in self.meanings.items()
            if matches([*meaning.aliases, meaning.series or ""], name)
        ]

    def pick(self, name: str | None) -> str:
        """The column that ``name`` means, or the only one."""
        names = list(self.frame)
        if name is None:
            found = [each for each in self.measured if self.frame[each].notna().any()] or names
        else:
            found = self.fits(name)
        if not found:
            raise InputError(f"{self.path}: {unknown('column', str(name), names)}")
        if len(found) > 1:
            fit = "hold numbers" if name is None else f"fit {name!r}"
            raise InputError(
                f"{self.path}: {len(found)} columns {fit}: {listed(found)}. Set column to one."
            )
        if found[0] in self.faults:
            raise self.faults[found[0]]
        return found[0]


def _values(table: Table, header: str, timed: bool) -> Numbers:
    """A column's numbers, with on and off as 1 and 0, and a historian's statuses as no value."""
    read, cells = table._read(header), table.cells[header]
    values, bad = read.values.copy(), read.bad.copy()
    if bad.any():
        words = cells[bad].str.casefold()
        distinct, numbers = words.unique(), values[np.isfinite(values)]
        are_statuses = timed and all(map(_STATUS.fullmatch, distinct))
        are_statuses &= len(numbers) >= len(words) or len(np.unique(numbers)) > len(distinct)
        if are_statuses or words.isin(_STATES).all():
            values[bad], bad = words.map(_STATES).to_numpy(float), np.zeros(len(bad), bool)
    blank = np.flatnonzero(np.isnan(values) & ~bad)
    values[blank[cells.to_numpy()[blank] != ""]] = _VOID
    return Numbers(values, bad, read.unit)


def _long_keys(table: Table, axis: Axis, texts: list[str]) -> list[str]:
    """The columns that name the series, if each time has a row for each of several."""
    wall = axis.stamps.wall
    repeats = pd.Series(wall).duplicated().sum()
    if tag := shapes.named(table, _TAGS):  # in a log, each series has stamps of its own
        names = table.cells[tag]
        if tag in texts and 1 < names.nunique() < len(names) / 2 and repeats < len(wall) / 4:
            return [tag]
    if not repeats:
        return []
    often = repeats >= 0.25 * len(wall)  # else only a column that is named like a key can be one
    named = [
        header
        for header, cells in table.cells.items()
        if (fold(header) in _KEYS or (often and header in texts)) and header not in axis.headers
        if often or cells.nunique() < len(cells) / 2
        if not all(len(cell) > 1 and any_unit(cell) for cell in cells.iloc[:50])
    ]
    keys: list[str] = []

    def left(header: str) -> int:
        return int(table.cells[[*keys, header]].assign(**{"\0": wall}).duplicated().sum())

    while (options := [h for h in named if h not in keys]) and len(keys) < 3:
        best = min(options, key=lambda h: (left(h) > 0.02 * len(wall), table.cells[h].nunique()))
        best = best if left(best) <= 0.02 * len(wall) else min(options, key=left)
        if left(best) > 0.75 * repeats:
            break
        repeats = left(best)
        keys.append(best)
        if repeats <= 0.02 * len(wall):
            break
    return keys


def _is_row_numbers(header: str, read: Numbers) -> bool:
    unnamed = header in ("column 1", "#", "Unnamed: 0", "index")
    return unnamed and bool((np.diff(read.values) == 1).all())


def _is_label(header: str, values: pd.Series) -> bool:
    """Whether a series is a part of the date, or an identifier that stays or counts the rows."""
    if fold(header) in _CALENDAR:
        return True
    if not _IDENTIFIER.search(header) or fold(header).endswith("grid"):
        return False
    return set(np.diff(values.dropna())) in ({0}, {1})


def _skipped_hour(table: Table, frame: pd.DataFrame, kind: str) -> NDArray[np.bool_]:
    """The rows whose time the clocks skipped. Only BPA's may have values."""
    skipped = frame.index.isna()
    valued = skipped & np.isfinite(frame.to_numpy()).any(axis=1)
    if valued.any() and kind != "bpa":
        cause = (
            "the clocks skipped this time when daylight time began. If the stamps mark the end of"
            " each step, set hour_ending to true. Else check timezone"
        )
        raise table.error(table.cells.index[valued.argmax()], cause)
    if skipped.all():
        raise table.error(table.cells.index[0], "no time in this file exists on its clock")
    return skipped


def _voids(frame: pd.DataFrame, name: str, kind: str) -> tuple[NDArray[np.bool_], list[str]]:
    """Make a column's sentinels and words missing. Give their rows, and a note of the sentinels."""
    values = frame[name].to_numpy()
    coded = np.isin(values, _SENTINELS)
    if coded.any() and kind != "usace":  # an interchange may truly be -901 MW
        coded &= values < 2 * np.nanmin(values[~coded], initial=0)
    if (void := coded | (values == _VOID)).any():
        frame[name] = np.where(void, np.nan, values)
    which = ", ".join(f"{each:.10g}" for each in np.unique(values[coded]))
    return void, [f"{coded.sum():,} sentinel(s) ({which}) taken as missing"] if which else []


def _plain_rows(table: Table) -> tuple[Table, str, list[str], str]:
    """The table with one time in a row, its format, the columns that name series, and its site."""
    kind = agencies.recognise(table)
    if kind.startswith("usgs"):
        table, keys, site = agencies.usgs_as_long(table, kind)
        return table, kind, keys, site
    table, keys = shapes.blocks_as_rows(shapes.hours_as_rows(table), one_record=kind == "bpa")
    return table, kind, keys, ""


def _columns(
    table: Table, axis: Axis | None, keys: list[str]
) -> tuple[dict[str, Numbers], list[str], list[str], dict[str, InputError]]:
    """The columns of values, those of text, those that name a row's series, and the faults."""
    taken = (axis.headers if axis else []) + keys
    reads = {h: _values(table, h, bool(axis)) for h in table.cells if h not in taken}
    texts = [h for h, read in reads.items() if read.bad.sum() > np.isfinite(read.values).sum()]
    if axis and not keys:
        keys = _long_keys(table, axis, texts)
    faults = {h: table._not_a_number(h, read) for h, read in reads.items() if read.bad.any()}
    reads = {h: read for h, read in reads.items() if h not in texts + keys}
    if len(reads) > 1 and _is_row_numbers(first := next(iter(reads)), reads[first]):
        del reads[first]
    if not reads:
        worded = [error for h, error in faults.items() if h not in keys]
        raise worded[-1] if worded else table.error(table.cells.index[0], "no column of values")
    return reads, texts, keys, faults


def read_record(
    table: Table, reading: Reading, *, step_s: float | None = None, at_end: bool = False
) -> Record:
    """Find a table's times and series, and put a long layout side by side.

    A row whose step is known is stamped with its beginning, or with ``at_end`` with its end.
    """
    table, kind, keys, site = _plain_rows(table)
    if kind == "bpa" and reading.dayfirst is None:
        reading = replace(reading, dayfirst=False)
    axis = find_axis(table, reading, step_s)
    reads, texts, keys, faults = _columns(table, axis, keys)

    # Each row has a time, and a code for the label of its series.
    codes, labels = np.zeros(len(table.cells), np.int64), [""]
    if keys:
        codes, groups = pd.MultiIndex.from_frame(table.cells[keys]).factorize()
        labels = [" ".join(group).strip()[:300] or "(no name)" for group in groups]
    frame, notes = pd.DataFrame({h: read.values for h, read in reads.items()}), [*table.notes]
    if axis:
        timezone = reading.timezone or agencies.CLOCKS.get(kind)
        frame.index, said = clock.instants(axis, timezone, codes, partial(fail_at, table))
        notes += axis.notes + said
    cells = table.cells
    if (skipped := _skipped_hour(table, frame, kind)).any():
        notes.append(f"Dropped {skipped.sum()} row(s) in the hour that the clocks skipped.")
        frame, cells, codes = frame[~skipped], cells[~skipped], codes[~skipped]
    if axis:
        frame.index = clock.restamp(frame.index, axis, at_end)
        if axis.ending and not at_end:
            notes.append(
                "The stamps end their steps: each row now has the time at which it begins."
            )

    # Each series is one column of values, for one label.
    alone = len(reads) == 1 and kind != "usgs-rdb"
    sources = {
        label if label and alone else f"{label} {header}".strip(): (header, code)
        for header in reads
        for code, label in enumerate(labels)
    }
    voided = {header: frame[header].to_numpy() == _VOID for header in reads}
    lines = cells.index.to_numpy()
    if keys:
        require_within(table.path, len(sources), MAX_COLUMNS, "series")
        frame, lines = _side_by_side(table, frame.fillna(_VOID), lines, codes, sources)
        if kind == "table":
            notes.append(f"Long layout: {len(labels):,} series named by {listed(keys)}.")

    unit_columns = [h for h in texts if fold(h) in ("unit", "units", "uom") and h not in keys]
    meanings, voids, words, column_notes = {}, {}, {}, {}
    for name, (header, code) in sources.items():
        unit, own = column_unit(header, reads[header].unit), codes == code
        if unit_columns:
            stated = set(cells[unit_columns[0]].to_numpy()[own]) - MISSING
            if len({known_unit(each) or each for each in stated}) > 1:
                cause = f"{name!r} mixes units: {listed(sorted(stated))}"
                faults[name] = InputError(f"{table.path}: {cause}.")
            unit = next(filter(None, map(any_unit, stated)), unit)
        meaning = agencies.meaning(name, kind, site)
        meanings[name] = replace(meaning, unit=unit or meaning.unit)
        if header in faults:
            faults[name] = faults[header]
        voids[name], column_notes[name] = _voids(frame, name, kind)
        said = cells[header].to_numpy()[own & voided[header]].tolist()
        words[name] = [word for word in dict.fromkeys(said) if word.casefold() not in MISSING]
        if words[name]:
            note = (
                f"{len(said):,} status word(s) ({listed(dict.fromkeys(said), 4)}) taken as missing"
            )
            column_notes[name].append(note)
    for name, note in agencies.one_of_each(meanings).items() if kind == "bpa" else ():
        column_notes[name].append(note)
    headers = {name: header for name, (header, _) in sources.items()}
    return Record(
        table,
        kind,
        frame,
        lines,
        timed=bool(axis),
        meanings=meanings,
        faults={h: error for h, error in faults.items() if h in sources or h in texts},
        notes=notes,
        column_notes=column_notes,
        long=bool(keys),
        headers=headers,
        voids=voids,
        words=words,
        labels={name for name, header in headers.items() if _is_label(header, frame[name])},
    )


def _side_by_side(
    table: Table,
    frame: pd.DataFrame,
    lines: NDArray[np.int64],
    codes: NDArray[np.int64],
    sources: dict[str, tuple[str, int]],
) -> tuple[pd.DataFrame, NDArray[np.int64]]:
    """One row for each time, and a further one for each repeat of it within a series."""
    times = pd.factorize(frame.index)[0]
    repeat = pd.Series(times).groupby([times, codes]).cumcount().to_numpy()
    _, firsts, rows = np.unique(repeat * len(times) + times, return_index=True, return_inverse=True)
    require_within(table.path, len(firsts) * len(sources), MAX_CELLS, "cells")
    members = pd.Series(codes).groupby(codes).indices
    wide = np.full((len(firsts), len(sources)), np.nan)
    for column, (header, code) in enumerate(sources.values()):
        own = members.get(code, [])
        wide[rows[own], column] = frame[header].to_numpy()[own]
    return pd.DataFrame(wide, frame.index[firsts], list(sources)), lines[firsts]
