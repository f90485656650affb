"""Which files of a folder hold which series and periods, from a look at each file's two ends."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from hydrolab import InputError
from hydrolab._reading import Reading
from hydrolab._text import opened
from hydrolab.records._series.layouts import recognise
from hydrolab.records._series.meanings import meanings
from hydrolab.records._series.record import Record, read_record
from hydrolab.records._series.times import EVER
from hydrolab.records._tables.dates import DAY, HOUR, zone_named
from hydrolab.records._tables.table import Table, load_table

PST = -8 * HOUR
_PROSE = (".md", ".py", ".ipynb", ".toml", ".docx", ".pptx", ".html", ".svg", ".pdf", ".png")
_SIGNS = re.compile(
    rb"BPA|SCADA|\.(Flow|Elev|Power)[.-]|agency.cd|^PK\x03|^\x1f\x8b|^\xd0\xcf"
    rb"|[ _.-](power|turbine|spill|outflow|inflow|forebay|tailwater)[ _(\[,]",
    re.IGNORECASE,
)


@dataclass(eq=False)
class File:
    """A file's series, the options that apply to it, and the times in PST that it may cover."""

    path: Path
    format: str
    reading: Reading
    names: set[str]
    first: int = EVER[0]
    last: int = EVER[1]

    @cached_property
    def record(self) -> Record:
        """The file in full."""
        return self.read(load_table(self.path, self.reading))

    def read(self, table: Table) -> Record:
        """The series in some or all of its rows."""
        record = read_record(replace(table, _reading=self.reading), at_end=self.format == "table")
        if not isinstance(record.clock, pd.DatetimeIndex):
            raise table._fail(0, "a file in a folder of records needs dates")
        return record


def to_pst(record: Record) -> int:
    """What to add to a record's times to have them in PST. Without a zone they are taken so."""
    return PST if record.clock.tz else 0


def find_files(folder: Path, reading: Reading) -> tuple[list[File], list[str]]:
    """The records under a path, and notes on those that are broken or whose clock is assumed.

    They are in order of preference: an agency's, then the one with most series, then the longest.
    """
    files, notes = [], []
    for path in _paths(folder):
        try:
            if _promising(path) and (file := _look(path, reading)).names:
                files.append(file)
        except InputError as error:
            notes.append(f"Not read: {error}")
    notes += _settle_corps_clock(files, reading.timezone)
    files.sort(key=lambda file: (file.format == "table", -len(file.names), file.first - file.last))
    return files, notes


def _paths(path: Path) -> Iterator[Path]:
    """A path and all that is below it, through links too, but for hidden files and folders."""
    yield path
    seen = set()
    for parent, folders, names in os.walk(path, followlinks=True):
        seen.add(Path(parent).resolve())
        unseen = (name for name in folders if Path(parent, name).resolve() not in seen)
        folders[:] = sorted(name for name in unseen if not name.startswith((".", "__")))
        yield from (
            Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$"))
        )


def _promising(path: Path) -> bool:
    """Whether a file's start has any of the words of a record. It saves parsing the others."""
    if not path.is_file() or path.suffix.lower() in _PROSE:
        return False
    with opened(path) as file:
        head = file.read(32_000).replace(b"\0", b"")
    if head.lstrip(b"\xef\xbb\xbf\xff\xfe \r\n").startswith(b"{"):
        return b'"features"' in head and b"monitoring_location_id" in head
    return bool(_SIGNS.search(head))


def _ends(path: Path, reading: Reading) -> Table:
    """A file's first and last rows. If they fail, all of it is read, for the true line number."""
    with suppress(InputError):
        return load_table(path, reading, peek=True)
    return load_table(path, reading)


def _look(path: Path, reading: Reading) -> File:
    """What a file holds. Most options are for a user's own tables, and not for an agency's."""
    for_agencies = Reading(encoding=reading.encoding, missing=reading.missing)
    kind = recognise(table := _ends(path, for_agencies))
    if kind == "table" and reading.header_row:
        table = _ends(path, reading)
    found = meanings([*table.cells], table, kind, "").values()
    names = {each.series for each in found if each.series}
    file = File(path, kind, reading if kind == "table" else for_agencies, names)
    if kind == "table" or (kind == "usace" and table.sheets):
        return file  # its ends do not tell its period
    if kind.startswith("usgs"):
        seen = file.record  # any line may begin another site
        file.names = {name for each in seen.columns.values() if (name := each.meaning.series)}
    else:
        try:
            seen = file.read(table)
        except InputError:
            return file  # reading it in full, if it is needed, will name the fault
    file.first = min(int(each.times[0]) for each in seen.columns.values()) + to_pst(seen)
    file.last = max(int(each.times[-1]) for each in seen.columns.values()) + to_pst(seen)
    if kind == "bpa" and table.sheets:  # we saw each sheet's first rows; it holds one year
        year = pd.Timestamp(file.last + DAY, unit="us").year
        file.last = pd.Timestamp(year + 1, 1, 1).value // 1000
    return file


def _is_fetched(path: Path) -> bool:
    return path.parent.name in ("usace", "columbia") and (path.parents[1] / "sources.json").exists()


def _settle_corps_clock(files: list[File], timezone: str | None) -> list[str]:
    """Dataquery's files do not state their clock, which is PST unless another was asked for.

    ``timezone`` is theirs if no table of the user's could be meant. Dataquery has only clocks
    without daylight time, and ``hydrolab fetch`` asks for PST.
    """
    exports = [file for file in files if file.format == "usace" and not _is_fetched(file.path)]
    if not timezone or not exports:
        return []
    if zone_named(timezone).utcoffset(None) is None or any(f.format == "table" for f in files):
        advice = "For another clock, put it in their header, as in 'Date Time (GMT)'."
        return [f"Dataquery's files are taken to be in PST, whatever timezone says. {advice}"]
    for file in exports:
        file.reading = replace(file.reading, timezone=timezone)
        file.first, file.last = EVER
    return []
