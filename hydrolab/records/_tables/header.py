"""From a grid of cells to the table in it, without the titles and footers around it.

The header is the row above the data that has most words over the columns of numbers and times;
among equals, it is the first that the data or their units follow.
"""

import re
from collections import Counter
from functools import lru_cache
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrolab import InputError
from hydrolab._notes import Note
from hydrolab.records._tables.cells import ALONE, Grid
from hydrolab.records._tables.dates import is_date, is_time_of_day
from hydrolab.records._tables.numbers import MISSING, marks
from hydrolab.records._tables.units import any_unit, split_header

Cells = NDArray[np.object_]
_SAMPLE_ROWS = 200
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|avg|合[計计]|итого)( ?\(.*)?")
_STATISTIC = re.compile(r"(mean|min|max)(imum)?")  # which may also be a name
_REMARK = re.compile(r"^[#*(=_`~©-]|[^\W\d] ?:( |$)")
_BESIDE_UNITS = re.compile(r"[ymdhs/:. -]+|utc|gmt|local|units?|text|ts|rn|.{1,6}/.{1,6}", re.I)


@lru_cache(maxsize=4096)
def cell_kind(cell: str) -> str:
    """``number``, ``time``, ``text``, or nothing for a missing value."""
    if cell.casefold() in MISSING:
        return ""
    return "number" if marks(cell) else "time" if is_date(cell) or is_time_of_day(cell) else "text"


def _kinds(rows: Cells) -> Cells:
    """Each cell's kind. Numbers that count the hours of a day along a row are names."""
    kinds = np.vectorize(cell_kind, otypes=[object])(rows)
    for row, own in zip(rows, kinds, strict=True):
        numbers = row[own == "number"].tolist()
        if numbers[:23] == [*map(str, range(1, 24))] and "time" not in own:
            own[own == "number"] = "text"
    return kinds


def _column_kinds(rows: Cells, kinds: Cells) -> tuple[Cells, float]:
    """The commonest kind in each column of the rows that have values, and how full those are."""
    filled, valued = (rows != "").sum(axis=1), ((kinds == "number") | (kinds == "time")).any(axis=1)
    full = float(np.median(filled[valued] if valued.any() else filled))
    counts = [Counter(filter(None, each[::-1])) for each in kinds[valued & (filled >= full)].T]
    return np.array([max(each, key=each.__getitem__, default="") for each in counts], object), full


def _is_units(row: Cells) -> bool:
    """A row of units, or the row of widths in an RDB file."""
    cells = [cell for cell in row if cell.strip("()[]-–=: ")]
    widths = [cell for cell in cells if re.fullmatch(r"\d+[sdn]", cell)]
    if not cells or 2 * len(widths) > len(cells):
        return True
    others = [c for c in cells if not (any_unit(c) or re.fullmatch(r"\[\D.*\]|\(\D.*\)", c))]
    if others == cells or any(cell_kind(cell) in ("number", "time") for cell in others):
        return False
    return 2 * len(others) < len(cells) or all(map(_BESIDE_UNITS.fullmatch, others))


def _find_header(top: pd.DataFrame, kinds: Cells, usual: Cells, full: float) -> tuple[int, bool]:
    """The table's first row, and whether that is a header."""
    rows = top.to_numpy()
    filled, valued = (rows != "").sum(axis=1), (usual == "number") | (usual == "time")
    if not valued.any():
        return int((filled >= full).argmax()), True
    key = (usual == "time").argmax() if "time" in usual else valued.argmax()
    is_data = np.r_[(kinds[:, key] == usual[key]) & (2 * filled > full), False, False]
    # A line of a title can look like data, as "Year, 2024" does, but three in a row do not.
    sure = is_data[:-2] & (~(kinds == "text").any(axis=1) | (is_data[1:-1] & is_data[2:]))
    end = sure.argmax() if sure.any() else np.flatnonzero(is_data).max(initial=0)
    wide = filled + (rows[:, 0] == "") >= max(min(full, 2), 0.6 * full)
    above = [i for i in range(end) if wide[i] and not is_data[i]]
    units = [i for i in range(1, end) if i - 1 in above and full > 1 and _is_units(rows[i])]

    def rank(i: int) -> tuple[int, bool, int]:
        followed = is_data[i + 1] or (i + 1 in units and kinds[i + 2, key] != "text")
        return kinds[i, valued].tolist().count("text"), followed, -i if followed else i

    best = max((i for i in above if i not in units), key=rank, default=None)
    if best is None:
        return int(is_data.argmax()), False
    # Over a lone column of numbers, a word without a unit could be a faulty first value.
    if valued.sum() == 1 and best - 1 in above and top.index[best] == top.index[best - 1] + 1:
        best -= usual[key] == "number" and not split_header(rows[best, key])[1]
    return int(best), True


def _names(header: Cells, units: Cells) -> list[str]:
    """A distinct name for each column. Those that share one are numbered."""
    names = []
    for place, (name, stated) in enumerate(zip(header, units, strict=True), 1):
        name = re.sub(r"^# *(?=\w)", "", name) if place == 1 else name  # a header in a comment
        name = " ".join(name.split())[:300] or f"column {place}"
        unit = any_unit(stated.strip("()[] "))
        names.append(f"{name} [{unit}]" if unit and unit != split_header(name)[1] else name)
    while len(set(names)) < len(names):
        total, seen = Counter(names), Counter[str]()
        for place, name in enumerate(names):
            seen[name] += 1
            names[place] += f" ({seen[name]})" if total[name] > 1 else ""
    return names


def _is_footer(row: Cells, usual: Cells, apart: bool) -> bool:
    """Whether a last row is a remark or a summary. One that may be a faulty row of data is not."""
    first, kinds = next(filter(None, row)), _kinds(row[None])[0]
    named = next(filter(None, usual), "text") == "text"  # each row begins with a name
    if re.search(r"(?i):$|^(source|note)s?: ", first) and not first[0].isdigit():
        return True
    if "time" in kinds[usual == "time"]:
        return False
    if _TOTAL.fullmatch(first.casefold()) or _STATISTIC.fullmatch(first.casefold()):
        return True
    if "number" in kinds[usual == "number"]:
        summed = re.search(r"\b(total|sum|mean|average|peak|count|rows|records)\b", first, re.I)
        return not named and cell_kind(first) == "text" and bool(apart or summed)
    prose = len(first.split()) > 2
    if named:
        return bool(_REMARK.search(first)) or (prose and (apart or "time" in usual))
    if cell_kind(first) == "text" and not first[0].isdigit():
        return len(row) > 1 or prose or apart or bool(_REMARK.search(first))
    return apart and len(row) > 1


def _footer(path: Path, cells: pd.DataFrame, usual: Cells) -> int:
    """How many of the last rows are remarks or summaries. In a list, ``Max`` may be a name."""
    tail = cells.iloc[-40:]
    apart = np.cumsum(np.diff(tail.index) > 1) > 0  # below an empty line
    rows = zip(tail.to_numpy()[:0:-1], apart[::-1], strict=True)
    count = len(list(takewhile(lambda each: _is_footer(each[0], usual, each[1]), rows)))
    first = (usual != "").argmax()
    name = cells.iloc[-count, first]
    if count and usual[first] == "text" and _STATISTIC.fullmatch(name.casefold()):
        raise InputError(
            f"{path}, line {cells.index[-count]}: {name!r} could be a name, or a summary of the"
            " rows above. Remove the row, or give it another name."
        )
    return count


def _check_ending(path: Path, cells: pd.DataFrame, fields: list[int]) -> list[str]:
    """For a file without a final line end: refuse a last row that was cut off, or warn of it."""
    where = f"{path}, line {cells.index[-1]}"
    *before, last = cells.iloc[-50:, fields[-1] - 1]
    if not before or (cells.shape[1] > 1 and not cells.iloc[-2, 1:].any()):
        return []  # BPA's feed ends in stamps without values
    if fields[-1] < (full := min(fields[:-1])):
        cause = f"the last line stops after {fields[-1]} of {full} fields"
        raise InputError(f"{where}: {cause}. The file is truncated.")
    if len(last) >= min(map(len, before)) or not all(map(marks, before)):
        return []
    decimals = {len(re.sub(r"^.*[.,]|^.*", "", cell, count=1)) for cell in before}
    if len(before) >= 20 and last and len(decimals) == 1 and 0 not in decimals:
        raise InputError(f"{where}: the last value stops short, at {last!r}. It is truncated.")
    return [f"The last value, {last!r}, is shorter than those above it: is the file truncated?"]


def _data_rows(cells: pd.DataFrame, header: Cells) -> pd.DataFrame:
    """The rows that are not a comment, or the header again where files were joined end to end."""
    first, keep = cells[0].to_numpy(), np.ones(len(cells), bool)
    for i in np.flatnonzero(((first == header[0]) & (first != "")) | (first.astype("U1") == "#")):
        row = cells.iloc[i].to_numpy()
        lone = row[0][0] == "#" and not row[1:].any() and row[0].casefold() not in MISSING
        keep[i] = not (lone or (row == header).all())
    return cells if keep.all() else cells[keep]


def _not_a_header(path: Path, line: int, cause: str) -> InputError:
    return InputError(
        f"{path}, line {line}: {cause}. Check header_row. If it is for another file alone, leave it"
        f" out and name that file as 'FILE#header_row={line}'."
    )


def _require_lined_up(where: str, header: Cells, usual: Cells) -> None:
    """Refuse numbers without a header beside a header without values, which padding causes."""
    unnamed, empty = (header == "") & (usual == "number"), (header != "") & (usual == "")
    unnamed[0] = False  # as row numbers are
    if (astray := empty & (np.r_[unnamed[1:], False] | np.r_[False, unnamed[:-1]])).any():
        raise InputError(
            f"{where}: the headers do not line up with the values, as {header[astray][0]!r} has"
            " none and the column beside it has no header. If tabs pad the columns, leave one"
            " between cells, and one table in the file. Else give that column a header."
        )


def _units_below(rows: Cells, kinds: Cells, usual: Cells) -> tuple[Cells, int]:
    """Of the rows below a header, the one of units, and how many come before the data."""
    units, count = np.full(rows.shape[1], "", object), 0
    for row, own in zip(rows, kinds, strict=True):
        if _is_units(row) and not units.any():
            units = row
        elif "time" not in usual or "time" in own or "number" in own:
            break
        count += 1
    return units, count


def find_table(
    path: Path, grid: Grid, header_row: int | None
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The rows of data under their headers, the cells above them, and notes of what was skipped.

    ``header_row`` is the header's line, if the user has given it.
    """
    if header_row and header_row not in grid.cells.index[:-1]:
        raise _not_a_header(path, header_row, "no header with rows below")
    skipped = grid.cells.index.get_loc(header_row) if header_row else 0
    top = grid.cells.iloc[skipped : skipped + _SAMPLE_ROWS]
    kinds = _kinds(rows := top.to_numpy())
    usual, full = _column_kinds(rows, kinds)
    if header_row and ("text" not in kinds[0] or "time" in kinds[0, usual == "time"]):
        raise _not_a_header(path, header_row, "this is a row of data")
    at, has_header = (0, True) if header_row else _find_header(top, kinds, usual, full)
    where, notes = f"{path}, line {top.index[at]}", []
    if skipped + at:
        notes.append(f"Skipped {skipped + at} title line(s) above the table (see header_row).")

    header, units = np.full((2, rows.shape[1]), "", object)
    start = skipped + at
    if has_header:
        _require_lined_up(where, header := rows[at], usual)
        units, between = _units_below(rows[at + 1 :], kinds[at + 1 :], usual)
        start += 1 + between
    elif grid.separator == ALONE:
        raise InputError(f"{where}: {rows[at, 0]!r} could be one number or two. Add a header line.")
    else:
        notes.append("There is no header: the columns are 'column 1' and so on (see header_row).")
    cells = _data_rows(grid.cells.iloc[start:], header)
    if cells.empty:
        raise InputError(f"{path}, line {top.index[-1]}: a header or title, but no rows of data.")

    if count := _footer(path, cells, usual):
        line, words = cells.index[-count], " ".join(filter(None, cells.iloc[-count]))[:40]
        notes.append(Note(f"Skipped {count} footer line(s) from line {line}: {words!r}.", "footer"))
        cells = cells.iloc[:-count]
    elif grid.open_ended and cells.index[-1] == grid.cells.index[-1]:
        notes += _check_ending(path, cells, grid.fields[cells.index[-20:]].tolist())
    if empty := cells.index[-1] - cells.index[0] + 1 - len(cells):
        notes.append(f"Skipped {empty:,} line(s) without data within the table.")

    filled, width = cells.to_numpy() != "", grid.fields[top.index[at]]
    if (beyond := filled[:, width:].any(axis=1)).any():
        raise InputError(
            f"{path}, line {cells.index[beyond.argmax()]}: more fields than the table's {width}"
            " columns. Put a value that has a separator in quotation marks, or set header_row."
        )
    cells = cells.set_axis(_names(header, units), axis=1).rename_axis("line")
    titles = list(filter(None, grid.cells.iloc[:start].to_numpy().flat))
    return cells.loc[:, (header != "") | filled.any(axis=0)], titles, notes
