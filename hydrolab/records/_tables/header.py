"""From the first lines of a text: its separator, and which row is its header."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import compress

import numpy as np
from clevercsv import Detector

from hydrolab.records._tables.dates import looks_like_time
from hydrolab.records._tables.numbers import MISSING, marks
from hydrolab.records._tables.units import any_unit, fold, split_header

ALONE = "\x1f"  # the separator of a file with one column
_DETECTOR_LINES = 30  # the last of the sample, which lie below any titles
_WORDS = {"name", "unit", "time", "t", "date", "datetime", "timestamp", "hour", "value", "load"}
_WORDS |= {"demand", "power", "capacity", "flow", "head", "frequency", "setpoint"}


@dataclass(frozen=True)
class Row:
    """A row that is not empty, and the lines on which it begins and ends."""

    first: int
    last: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def cell_kind(cell: str) -> str:
    """``number``, ``time``, ``text``, or nothing for a missing value."""
    if cell.casefold() in MISSING:
        return ""
    return "number" if marks(cell) else "time" if looks_like_time(cell) else "text"


def sample_rows(lines: list[str], separator: str) -> list[Row]:
    """The rows of some lines, as a separator splits them."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, line = [], 0
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append(Row(line + 1, reader.line_num, cells))
            line = reader.line_num
    except csv.Error:
        pass  # the full reading names the line
    return rows


def find_separator(lines: list[str]) -> str:
    """The separator that clevercsv finds, or ``ALONE`` for a file of one column."""
    split = [line for line in lines if re.search("[\t;|,]", line)][-_DETECTOR_LINES:]
    if not split:
        return ALONE
    # A comma is also a decimal mark, so it is no candidate if most lines have another separator.
    others = [re.search("[\t;|]", re.sub(r'"[^"]*"|\(.*?\)', "", line)) for line in split]
    candidates = "\t;|" if sum(map(bool, others)) >= 0.6 * len(split) else "\t;|,"
    sample = "".join(line[:2000].rstrip("\n") + "\n" for line in split)
    dialect = Detector().detect(sample, [*candidates], method="consistency")
    separator = (dialect and dialect.delimiter) or max(candidates, key=sample.count)
    rows = sample_rows(lines, ALONE)
    numeric = [bool(marks(row.cells[0])) for row in rows] or [False]
    if np.mean(numeric) >= 0.5:
        # Whole lines are numbers. "1,5" is two of them only under a header of two names.
        above = sample_rows(lines[: rows[numeric.index(True)].first - 1], separator)
        commas = any("," in row.cells[0] for row in compress(rows, numeric))
        if separator != "," or not commas or (len(above[-1].cells) < 2 if above else all(numeric)):
            return ALONE
    return separator


def is_units(row: Row) -> bool:
    """A line of units below the names, or the line of widths in an RDB file."""
    cells = [cell for cell in row.cells if cell.strip("()[]-–=: ")]
    if sum(bool(re.fullmatch(r"\d+[sdn]", cell)) for cell in cells) > max(2, len(cells) / 2):
        return True
    sure = [bool(any_unit(cell) or re.fullmatch(r"\[\D.*\]|\(\D.*\)", cell)) for cell in cells]
    neutral = re.compile(r"[ymdhs/:. -]+|utc|gmt|local|units?|text|ts|rn|.{1,6}/.{1,6}", re.I)
    if any(cell_kind(cell) in ("number", "time") for cell in cells):
        return False
    others = [cell for cell, known in zip(cells, sure, strict=True) if not known]
    return (
        not cells or sum(sure) > len(others) or (any(sure) and all(map(neutral.fullmatch, others)))
    )


def _has_names(row: Row) -> bool:
    """Whether a row has a word or a unit that headers often have."""
    return any(fold(name) in _WORDS or unit for name, unit in map(split_header, row.cells))


def find_header(rows: list[Row]) -> tuple[int | None, int, dict[int, str]]:
    """The header's place among the rows, the first data row's, and each value column's kind."""
    kinds = [[cell_kind(cell) for cell in row.cells] for row in rows]
    valued = [i for i, row in enumerate(kinds) if {"number", "time"} & set(row)]
    widths = Counter(rows[i].filled for i in valued or range(len(rows)))
    usual = max(widths, key=lambda width: (widths[width], width))
    body = [i for i in valued if rows[i].filled >= usual]
    columns = {}
    for column in range(max((len(kinds[i]) for i in body), default=0)):
        seen = [kinds[i][column] for i in reversed(body) if any(kinds[i][column : column + 1])]
        if seen and (kind := Counter(seen).most_common(1)[0][0]) != "text":
            columns[column] = kind
    if not columns:
        first = next(i for i, row in enumerate(rows) if row.filled >= usual)
        return first, first + 1, columns

    def count(i: int, same: bool) -> int:
        pairs = [(kinds[i][c], kind) for c, kind in columns.items() if any(kinds[i][c : c + 1])]
        return sum((seen == kind) == same for seen, kind in pairs)

    def is_data(i: int) -> bool:
        dated = any(kinds[i][c : c + 1] == ["time"] for c in columns if columns[c] == "time")
        clean = count(i, True) and not count(i, False)
        return bool(dated and kinds[i][0] != "text") or bool(clean and 2 * rows[i].filled > usual)

    def is_header(i: int) -> bool:
        blank_corner = not rows[i].cells[0]
        wide = rows[i].filled + blank_corner >= max(min(usual, 2), 0.6 * usual)
        return wide and count(i, False) > 0 and not is_data(i)

    data = [i for i in range(len(rows)) if is_data(i)] or body
    start = data[0]
    for i in range(start + 1, min(len(rows) - 1, 60)):  # was that only "Site, 12" in a title?
        if is_header(i) and not count(i, True) and is_data(i + 1):
            headed = any(is_header(j) for j in range(start))
            earlier = sum(j < i for j in data)
            apart = rows[i].first > rows[i - 1].last + 1 and 2 * earlier < len(data)
            worded = count(i, False) > 1 and earlier <= 3 and earlier < len(data) - earlier
            wider = rows[i].filled > max(row.filled for row in rows[:i])
            repeated = any(rows[j].cells == rows[i].cells for j in range(start))
            labelled = all("text" in kinds[j] for j in range(i))
            worded &= _has_names(rows[i]) or not any(map(_has_names, rows[:start]))
            if not repeated and (wider or worded or (labelled and (apart or not headed))):
                start = i + 1
                break
    above = [i for i in range(start) if is_header(i)]
    named = [i for i in above if not (is_units(rows[i]) and i - 1 in above and usual > 1)]
    if not named:
        return None, start, columns
    best = max(named, key=lambda i: (rows[i].filled >= usual - 1, count(i, False), i))
    adjacent = best - 1 in named and rows[best].first == rows[best - 1].last + 1
    if adjacent and _has_names(rows[best - 1]) and not _has_names(rows[best]):
        best -= rows[best - 1].filled >= rows[best].filled  # the first row of data has a fault
    return best, best + 1, columns


def column_names(header: list[str], units: list[str], width: int) -> list[str]:
    """A distinct name for each column. Those that share one are numbered."""
    names = []
    for column in range(width):
        name = " ".join("".join(header[column : column + 1]).split())[:300]
        unit = "".join(units[column : column + 1]).strip("()[] ")
        stated = any_unit(unit) and any_unit(unit) != split_header(name)[1]
        names.append((name or f"column {column + 1}") + (f" [{unit}]" if stated else ""))
    while len(set(names)) < width:
        total, seen = Counter(names), Counter[str]()
        for column, name in enumerate(names):
            seen[name] += 1
            names[column] += f" ({seen[name]})" if total[name] > 1 else ""
    return names
