"""A file as series in time, before any filling: one column each, in the file's own units."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab.records._series import agencies
from hydrolab.records._series.agencies import Meaning
from hydrolab.records._series.axis import Axis, find_axis, hours_as_rows, localize
from hydrolab.records._tables import dates
from hydrolab.records._tables.numbers import MISSING, Numbers
from hydrolab.records._tables.source import MAX_CELLS, MAX_COLUMNS, require_within
from hydrolab.records._tables.table import Table
from hydrolab.records._tables.units import column_unit, fold, known_unit, listed, matches

_SENTINELS = (-901, -902, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, -99999000)
_STATES = dict.fromkeys(["on", "online", "true", "yes", "running"], 1.0)
_STATES |= dict.fromkeys(["off", "offline", "false", "no", "stopped"], 0.0)
_KEYS = {"unit", "unitid", "unitno", "id", "site", "station", "region", "zone", "area", "tag"}


@dataclass(frozen=True, eq=False)
class Record:
    """``frame`` is in the file's order, indexed by time if ``timed``. ``lines`` runs beside it."""

    table: Table
    format: str
    frame: pd.DataFrame
    lines: NDArray[np.int64]
    timed: bool
    meanings: dict[str, Meaning]
    faults: dict[str, InputError]  # columns that cannot be used, and why
    notes: list[str]
    column_notes: dict[str, list[str]]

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
            found = [each for each in names if self.frame[each].notna().any()] or names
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


def _values(table: Table, header: str) -> Numbers:
    read = table._read(header)
    if read.bad.any():
        words = table.cells[header].str.casefold()
        if words[read.bad].isin(_STATES).all():
            values = np.where(read.bad, words.map(_STATES).to_numpy(float), read.values)
            return Numbers(values, np.zeros(len(values), bool))
    return read


def _long_keys(table: Table, axis: Axis, texts: list[str]) -> list[str]:
    """The columns that name the series, if each time has a row for each of several."""
    wall = axis.stamps.wall
    repeats = pd.Series(wall).duplicated().sum()
    if repeats < 0.25 * len(wall):
        return []
    named = [
        header
        for header, cells in table.cells.items()
        if (header in texts or fold(header) in _KEYS) and header not in axis.headers
        if not all(len(cell) > 1 and known_unit(cell) for cell in cells.iloc[:50])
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


def _index(
    table: Table, axis: Axis, kind: str, timezone: str | None, series: NDArray[np.int64]
) -> pd.Index:
    stamps, zone = axis.stamps, dates.zone_named(timezone) if timezone else None
    if not axis.dated:
        return pd.TimedeltaIndex(stamps.wall.view("m8[us]"))
    if stamps.offset is not None:
        instants = stamps.wall - stamps.offset
        axis.notes.append("Clock: as the stamps state.")
        zone = zone or dates.fixed_zone(stamps.offset[instants.argmin()])
        return pd.DatetimeIndex(instants.view("M8[us]")).tz_localize("UTC").tz_convert(zone)
    usual = {"bpa": agencies.BPA_ZONE, "usace": agencies.DAM_CLOCK}.get(kind)
    zone = axis.zone or zone or (dates.zone_named(usual) if usual else None)
    if zone is None:
        axis.notes.append("Clock: none is stated, so stamps are taken as written (see timezone).")
        return pd.DatetimeIndex(stamps.wall.view("M8[us]"))
    axis.notes.append(f"Clock: {zone}.")
    return localize(stamps.wall, zone, series)


def _is_row_numbers(header: str, read: Numbers) -> bool:
    unnamed = header in ("column 1", "#", "Unnamed: 0", "index")
    return unnamed and bool((np.diff(read.values) == 1).all())


def _skipped_hour(table: Table, frame: pd.DataFrame, kind: str) -> NDArray[np.bool_]:
    """The rows whose time the clocks skipped. Only BPA's may have values."""
    skipped = frame.index.isna()
    valued = skipped & frame.notna().any(axis=1).to_numpy()
    if valued.any() and kind != "bpa":
        cause = "the clocks skipped this time when daylight time began. Check timezone"
        raise table.error(table.cells.index[valued.argmax()], cause)
    if skipped.all():
        raise table.error(table.cells.index[0], "no time in this file exists on its clock")
    return skipped


def _blank_sentinels(frame: pd.DataFrame, name: str, kind: str) -> list[str]:
    """Make a column's sentinels missing, and say so."""
    values = frame[name].to_numpy()
    coded = np.isin(values, _SENTINELS)
    if coded.any() and kind != "usace":  # an interchange may truly be -901 MW
        coded &= values < 2 * np.nanmin(values[~coded], initial=0)
    if not coded.any():
        return []
    frame[name] = np.where(coded, np.nan, values)
    which = ", ".join(f"{each:.10g}" for each in np.unique(values[coded]))
    return [f"{coded.sum():,} sentinel(s) ({which}) taken as missing"]


def read_record(
    table: Table,
    *,
    timezone: str | None = None,
    dayfirst: bool | None = None,
    step_s: float | None = None,
) -> Record:
    """Find a table's times and series, and put a long layout side by side."""
    kind, keys, site = agencies.recognise(table), list[str](), ""
    if kind.startswith("usgs"):
        table, keys, site = agencies.usgs_as_long(table, kind)
    table = hours_as_rows(table)
    axis = find_axis(table, False if kind == "bpa" and dayfirst is None else dayfirst, step_s)

    # Each other column holds values, or text. Keys are the texts that name a row's series.
    taken = (axis.headers if axis else []) + keys
    reads = {h: _values(table, h) for h in table.cells if h not in taken}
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

    # Each row has a time, and a code for the label of its series.
    codes, labels = np.zeros(len(table.cells), np.int64), [""]
    if keys:
        codes, groups = pd.MultiIndex.from_frame(table.cells[keys]).factorize()
        labels = [" ".join(group).strip()[:300] or "(no name)" for group in groups]
    lines = table.cells.index.to_numpy()
    index = _index(table, axis, kind, timezone, codes) if axis else pd.RangeIndex(len(lines))
    notes = table.notes + (axis.notes if axis else [])
    frame = pd.DataFrame({h: read.values for h, read in reads.items()}, index)
    if (skipped := _skipped_hour(table, frame, kind)).any():
        notes.append(f"Dropped {skipped.sum()} row(s) in the hour that the clocks skipped.")
        frame, lines, codes = frame[~skipped], lines[~skipped], codes[~skipped]

    # Each series is one column of values, for one label.
    alone = len(reads) == 1 and kind != "usgs-rdb"
    sources = {
        label if label and alone else f"{label} {header}".strip(): (header, code)
        for header in reads
        for code, label in enumerate(labels)
    }
    if keys:
        require_within(table.path, len(sources), MAX_COLUMNS, "series")
        frame, lines = _side_by_side(table, frame, lines, codes, sources)
        if kind == "table":
            notes.append(f"Long layout: {len(labels):,} series named by {listed(keys)}.")

    unit_columns = [h for h in texts if fold(h) in ("unit", "units", "uom") and h not in keys]
    meanings = {}
    for name, (header, code) in sources.items():
        unit = column_unit(header, reads[header].unit)
        if unit_columns:
            said = set(table.cells[unit_columns[0]].to_numpy()[~skipped][codes == code]) - MISSING
            if len({known_unit(each) or each for each in said}) > 1:
                faults[name] = InputError(
                    f"{table.path}: {name!r} mixes units: {listed(sorted(said))}."
                )
            unit = next(filter(None, map(known_unit, said)), unit)
        meaning = agencies.meaning(name, kind, site)
        meanings[name] = replace(meaning, unit=unit or meaning.unit)
        if header in faults:
            faults[name] = faults[header]
    faults = {h: error for h, error in faults.items() if h in sources or h in texts}
    column_notes = {name: _blank_sentinels(frame, name, kind) for name in sources}
    return Record(table, kind, frame, lines, bool(axis), meanings, faults, notes, column_notes)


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
