"""Where the table is in a text: its separator, its header, and the titles and footers around it."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab.records._dates import looks_like_time
from hydrolab.records._numbers import MISSING, marks
from hydrolab.records._source import MAX_CELLS, MAX_COLUMNS, Sheet, require_within
from hydrolab.records._units import fold, known_unit

_SAMPLE_ROWS = 200
_ALONE = "\x1f"  # the separator of a file with one column
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|gesamt|average|avg|mean|min(imum)?|max(imum)?"
    r"|合計|合计|итого)\s*(:.*|\(.*\))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    """Stripped text cells under their headers, indexed by line."""

    cells: pd.DataFrame
    separator: str
    preamble: str
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _Row:
    first: int  # line
    last: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


def _kind(cell: str) -> str:
    if cell.casefold() in MISSING:
        return ""
    return "number" if marks(cell) else "time" if looks_like_time(cell) else "text"


def _sample(lines: list[str], separator: str) -> list[_Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, line = [], 0
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                rows.append(_Row(line + 1, reader.line_num, cells))
            line = reader.line_num
    except csv.Error:
        pass  # the full reading names the line
    return rows


def _separator(lines: list[str]) -> str:
    """The one that splits most rows evenly, and into most numbers and dates."""
    scores = {}
    for separator in "\t;|,":
        rows = _sample(lines, separator)
        split = [row for row in rows if len(row.cells) > 1]
        if split:
            values = [
                any(_kind(cell) in ("number", "time") for cell in row.cells) for row in split[-30:]
            ]
            scores[separator] = len(split) / len(rows) * (1 + np.mean(values))
    rows = _sample(lines, _ALONE)
    numeric = [bool(marks(row.cells[0])) for row in rows]
    best = max(scores.values(), default=0)
    if not best:
        return _ALONE
    separator = next(each for each, score in scores.items() if score >= 0.6 * best)
    if np.mean(numeric) >= 0.5 and any(numeric):
        # Whole lines are numbers. "1,5" is two of them only under a header of two names.
        above = _sample(lines[: rows[numeric.index(True)].first - 1], separator)
        names = above[-1].cells if above else []
        headless = not above and separator == "," and best == 2
        if len(names) < 2 or known_unit(names[-1]) or separator != ",":
            return "," if headless and not all(numeric) else _ALONE
        if not any(
            "," in row.cells[0] for row, is_one in zip(rows, numeric, strict=True) if is_one
        ):
            return _ALONE
    return separator


def _is_units(row: _Row) -> bool:
    """A line of units below the names, or the line of widths in an RDB file."""
    cells = [cell.strip("()[] ") for cell in row.cells if cell.strip("()[]- ")]
    if len(cells) > 2 and all(re.fullmatch(r"\d+[sdn]", cell) for cell in cells):
        return True
    neutral = re.compile(r"[ymdhs/:. -]+|utc|gmt|local|units?|text|ts|rn", re.IGNORECASE)
    return any(map(known_unit, cells)) and all(
        known_unit(cell) or neutral.fullmatch(cell) for cell in cells
    )


def _header(rows: list[_Row]) -> tuple[int | None, int, dict[int, str]]:
    """The header's place among the rows, the first data row's, and each value column's kind."""
    kinds = [[_kind(cell) for cell in row.cells] for row in rows]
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
            apart = rows[i].first > rows[i - 1].last + 1 and sum(j < i for j in data) * 2 < len(
                data
            )
            wider = rows[i].filled > max(row.filled for row in rows[:i])
            repeated = any(rows[j].cells == rows[i].cells for j in range(start))
            labelled = all("text" in kinds[j] for j in range(i))
            if not repeated and (wider or (labelled and (apart or not headed))):
                start = i + 1
                break
    above = [i for i in range(start) if is_header(i)]
    named = [i for i in above if not (_is_units(rows[i]) and i - 1 in above and usual > 1)]
    if not named:
        return None, start, columns
    best = max(named, key=lambda i: (rows[i].filled >= usual - 1, count(i, False), i))
    return best, best + 1, columns


def _names(header: list[str], units: list[str], width: int) -> list[str]:
    names: list[str] = []
    seen: Counter[str] = Counter()
    for column in range(width):
        name = " ".join("".join(header[column : column + 1]).split()) or f"column {column + 1}"
        unit = "".join(units[column : column + 1]).strip("()[] ")
        name += f" [{unit}]" if known_unit(unit) and not unit[0].isdigit() else ""
        seen[name] += 1
        while seen[name] > 1 and (name := f"{name} ({seen[name]})"):
            seen[name] += 1
        names.append(name)
    return names


def _body(path: Path, text: str, separator: str, skip: int) -> tuple[pd.DataFrame, pd.Series]:
    """Every row after line ``skip``, and how many fields each has."""
    data = text.encode("utf-8", "replace")
    stream = io.BytesIO(data)
    data = data[sum(map(len, islice(stream, skip))) :]
    if b'"' in data:
        starts, fields = [skip + 1], []
        source = io.TextIOWrapper(io.BytesIO(data + b"\n\x1e"), "utf-8", newline="\n")
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
        try:
            for row in reader:
                starts.append(skip + reader.line_num + 1)
                fields.append(len(row))
            closed = row == ["\x1e"]
            starts.pop()
        except csv.Error:
            closed = False
        if not closed:
            raise InputError(
                f"{path}, line {starts[-1]}: a quotation mark is never closed."
                " The file may be truncated."
            )
        counts = pd.Series(fields[:-1], starts[:-1])
    else:
        mark = separator.encode()
        counts = pd.Series(np.fromiter((row.count(mark) + 1 for row in io.BytesIO(data)), int))
        counts.index += skip + 1
    if not data.strip():
        return pd.DataFrame(), counts
    width = max(1, int(counts.max()))
    require_within(path, width, MAX_COLUMNS, "columns")
    require_within(path, width * len(counts), MAX_CELLS, "cells")
    try:
        cells = pd.read_csv(
            io.BytesIO(separator.join("x" * width).encode() + b"\n" + data),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        ).iloc[1:]
    except pd.errors.ParserError as error:
        raise InputError(f"{path}, from line {skip + 1}: not a table ({error}).") from None
    columns = {}
    for column in cells:
        codes, distinct = pd.factorize(cells[column].to_numpy())
        columns[column] = np.array([*map(str.strip, distinct), ""], object)[codes]
    return pd.DataFrame(columns, counts.index[: len(cells)], dtype=object), counts


def _footer(cells: pd.DataFrame, columns: dict[int, str]) -> int:
    """How many of the last rows are notes or totals."""
    tail = cells.iloc[-40:]
    lines, count = list(tail.index), 0
    rows = tail.to_numpy().tolist()
    breaks = [i for i in range(1, len(lines)) if lines[i] > lines[i - 1] + 1]
    lead = min(columns, default=0)
    for i in range(len(rows) - 1, 0, -1):
        row, filled = rows[i], [cell for cell in rows[i] if cell]
        apart = bool(breaks) and i >= breaks[0]
        fits = sum(_kind(row[c]) == kind for c, kind in columns.items() if c < len(row))
        worded = _kind(filled[0]) == "text" and not re.fullmatch(r"[\d\W]+T?[\d\W]*", filled[0])
        prose = bool(re.search(r"[ :]|^[#*(=-]", filled[0])) and worded
        misplaced = lead == 0 and bool(columns) and worded and not row[0][:1].isdigit()
        if not (
            _SUMMARY.fullmatch(filled[0])
            or (not fold("".join(filled)) and len(filled[0]) > 3)  # a ruled line
            or (columns and not fits and (prose or apart) and worded and len(filled) <= 2)
            or (columns and not fits and prose and apart)
            or (misplaced and len(row) > 1 and (apart or prose or not fits))
            or (worded and filled[0].endswith(":"))
        ):
            break
        count += 1
    return count


def read_layout(path: Path, sheet: Sheet) -> Layout:
    """Find the table in a text."""
    text, notes = sheet.text, list(sheet.notes)
    lines = [line + "\n" for line in text[:2_000_000].split("\n", 5_000)[:5_000]]
    for separator in ",;\t":
        require_within(path, max(line.count(separator) for line in lines), MAX_COLUMNS, "columns")
    stated = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE | re.ASCII)
    opening = next((i for i, line in enumerate(lines) if line.strip() and line[0] != "#"), 0)
    skipped = max(opening, bool(stated))
    sample = ["\n"] * skipped + lines[skipped : skipped + _SAMPLE_ROWS]
    separator = "\t" if sheet.name else _separator(sample)
    if stated and stated[1] in ",;\t|":
        separator = stated[1]
    rows = _sample(sample, separator)
    if not rows:
        raise InputError(
            f"{path}, line {skipped + 1}: no table here: the rows are empty or unreadable."
        )
    at, start, columns = _header(rows)
    header = [] if at is None else rows[at].cells
    skip = rows[start].first - 1 if at is None else rows[at].last
    if at is None and skip and skip == opening:  # as in "# time,power" or "#,name,capacity"
        found = _sample([lines[skip - 1]], separator)
        if found and len(found[0].cells) == len(rows[start].cells):
            header = [found[0].cells[0].lstrip("# ") or "#", *found[0].cells[1:]]
    units: list[str] = []
    if at is not None and start < len(rows) and _is_units(rows[start]):
        units, skip = rows[start].cells, rows[start].last
    if titles := sum(row.first <= skip for row in rows) - (at is not None) - bool(units):
        notes.append(f"Skipped {titles} title line(s) above the table.")

    cells, counts = _body(path, text, separator, skip)
    if len(cells):
        filled = cells.to_numpy() != ""
        keep = filled.any(axis=1)
        inside = int((~keep[: len(keep) - keep[::-1].argmax()]).sum() - keep.argmax())
        if inside > 0:
            notes.append(f"Skipped {inside:,} empty line(s) within the table.")
        first = cells[0].to_numpy()
        for i in np.flatnonzero(first == header[0]) if header else ():
            keep[i] &= [*cells.iloc[i]][: len(header)] != header  # files joined end to end
        if "\n#" in text:
            keep &= (
                ~(cells[0].str.startswith("#").to_numpy(bool) & (filled.sum(axis=1) == 1))
                | (cells.shape[1] == 1) & cells[0].str.casefold().isin(MISSING).to_numpy()
            )
        cells = cells if keep.all() else cells[keep]
    if not len(cells):
        raise InputError(f"{path}, line {max(skip, 1)}: a header or title, but no rows of data.")
    if footer := _footer(cells, columns):
        line, words = cells.index[-footer], " ".join(filter(None, cells.iloc[-footer]))
        notes.append(f"Skipped {footer} footer line(s) from line {line}: {words[:40]!r}.")
        cells = cells.iloc[:-footer]
    _check_widths(path, sheet, cells, counts, header)
    cells = cells.reindex(columns=range(max(len(header), cells.shape[1])), fill_value="")
    used = [c for c in cells if any(header[c : c + 1]) or (cells[c].to_numpy() != "").any()]
    names = _names(header, units, cells.shape[1])
    cells = cells[used].set_axis([names[c] for c in used], axis=1).astype(object)
    if not header:
        notes.append("There is no header: the columns are called 'column 1' and so on.")
    return Layout(cells.rename_axis("line"), separator, "".join(lines[:skip]), tuple(notes))


def _check_widths(
    path: Path, sheet: Sheet, cells: pd.DataFrame, counts: pd.Series, header: list[str]
) -> None:
    """Refuse a row that overflows the header, and a last row that was cut off."""
    if sheet.name:
        return
    fields = counts.loc[cells.index]
    width = len(header) or int(fields.iloc[0])
    extra = (cells.iloc[:, width:].to_numpy() != "").any(axis=1)
    if extra.any():
        line = cells.index[extra.argmax()]
        raise InputError(
            f"{path}, line {line}: {fields[line]} fields, but the table has {width} columns."
            " Is a separator inside a value not in quotation marks?"
        )
    full = int(fields.iloc[-20:-1].min()) if len(fields) > 1 else width
    ended = sheet.text.endswith("\n") or cells.index[-1] < counts.index[-1]
    if fields.iloc[-1] < min(full, width) and not ended:
        raise InputError(
            f"{path}, line {cells.index[-1]}: the last line stops after {fields.iloc[-1]} of"
            f" {width} fields. The file is truncated."
        )
