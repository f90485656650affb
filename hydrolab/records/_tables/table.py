"""Any table, with its numbers parsed, its text kept and its line numbers at hand."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab.records._tables.layout import read_layout
from hydrolab.records._tables.numbers import Numbers, decimal_mark, marks, parse
from hydrolab.records._tables.source import Sheet
from hydrolab.records._tables.units import column_unit, factor, listed, matches, split_header

OGC_JSON, WORKBOOK = "json", "workbook"  # in place of a separator
# What a separator says about "1,234" and "1.234": (separator, sign in the cell) to decimal mark.
_CUSTOM = {(",", ","): ".", (";", ","): ",", (";", "."): None}


@dataclass(frozen=True, eq=False)
class Table:
    """A file's table. Rows are indexed by their line in the file.

    ``find``, ``text`` and ``numbers`` take a column's name and then its aliases, in order of
    preference. Case, spacing, punctuation and units do not count: ``"capacity_mw"`` finds
    ``Capacity (kW)``, ``CAPACITY`` and ``capacity [MW]``.

    Attributes
    ----------
    path
        The file.
    cells
        Every cell as stripped text, under the file's headers.
    notes
        What was skipped or assumed, in sentences. It grows as columns are read.
    """

    path: Path
    cells: pd.DataFrame = field(repr=False)
    notes: list[str]
    _separator: str = field(default=",", repr=False)
    _preamble: str = field(default="", repr=False)
    _decimal: str | None = field(default=None, repr=False)
    _sheets: tuple[tuple[int, str], ...] = field(default=(), repr=False)  # lines before, name

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The table in the file's own units: floats where a whole column is numbers, else text.

        A column with leading zeros (``001``) is text. For names, use ``text``.
        """
        columns = {}
        for header, cells in self.cells.items():
            read = self._read(str(header))
            coded = read.bad.any() or cells.str.match(r"0\d+$").any()
            worded = np.isnan(read.values).all() and (cells != "").any()
            columns[header] = cells if coded or worded else pd.Series(read.values, cells.index)
        return pd.DataFrame(columns)

    @property
    def sheets(self) -> list[str]:
        """The sheets that were read, if the file has any."""
        return [name for _, name in self._sheets]

    def find(self, *names: str) -> str | None:
        """The header of the first name that the table has, or None. Two that fit are an error."""
        for name in names:
            found = matches(self.cells.columns, name)
            if len(found) > 1:
                raise InputError(
                    f"{self.path}: the columns {listed(found)} all fit {name!r}. Keep only one."
                )
            if found:
                return found[0]
        return None

    def text(self, *names: str) -> pd.Series:
        """A column exactly as written, ``001`` and ``NA`` too. An empty cell is ``""``."""
        return self.cells[self._require(names)].copy()

    def numbers(
        self, *names: str, to: str | None = None, default: float | None = None
    ) -> pd.Series:
        """A column of floats. A cell that is not a number is an error that names its line.

        Parameters
        ----------
        to
            Convert to this unit (``MW``, ``MWh``, ``h``, ``ft``, ``cfs``, ``m3/s``, ``$/MWh``,
            ``fraction``, ``%``...). A column that states no unit is taken to be in it.
        default
            For empty cells and for an absent column; may be NaN. Without it, both
            are errors.
        """
        if default is not None and self.find(*names) is None:
            return pd.Series(float(default), self.cells.index, name=names[0])
        header = self._require(names)
        read = self._read(header)
        if read.bad.any():
            raise self._not_a_number(header, read)
        values = pd.Series(read.values, self.cells.index, name=header)
        unit = column_unit(header, read.unit)
        if to and unit and not (unit == "$" and to.startswith("$")):
            values *= factor(unit, to, f"{self.path}: column {header!r}")
        if default is None and values.isna().any():
            raise self.error(values.isna().idxmax(), f"{header!r} has no value")
        return values if default is None else values.fillna(default)

    def error(self, line: int, cause: str) -> InputError:
        """An error to raise, which names the file and the line (a value of the index)."""
        return InputError(f"{self.path}, {self._where(line)}: {cause.removesuffix('.')}.")

    def _where(self, line: int) -> str:
        for before, name in reversed(self._sheets):
            if line > before:
                return f"sheet {name!r}, line {line - before}"
        return f"line {line}"

    def _require(self, names: Sequence[str]) -> str:
        header = self.find(*names)
        if header is None:
            others = f" (or {listed(names[1:])})" if names[1:] else ""
            raise self.error(
                max(1, self._preamble.count("\n")),
                f"no column {names[0]!r}{others}. The columns are {listed(self.cells, 20)}",
            )
        return header

    @cached_property
    def _proven_mark(self) -> str | None:
        """The decimal mark that the table's columns of numbers show, if they agree."""
        found = set()
        for _, cells in self.cells.iloc[:2000].items():
            distinct = pd.unique(cells.to_numpy())
            mark = decimal_mark(distinct)[0]
            if mark and not parse(distinct, mark).bad.any():
                found.add(mark)
        return found.pop() if len(found) == 1 else None

    def _read(self, header: str) -> Numbers:
        """A column's numbers. One that could be 1,234 or 1.234 is marked bad."""
        cells = self.cells[header].to_numpy()
        if self._decimal:
            return parse(cells, self._decimal)
        mark, doubtful = decimal_mark(pd.unique(cells))
        if doubtful:
            sign = "," if "," in doubtful else "."
            custom = _CUSTOM.get((self._separator, sign), "." if sign == "." else None)
            mark = (
                "." if (self._separator, sign) == (WORKBOOK, ".") else self._proven_mark or custom
            )
            if (split_header(header)[1] or ("freq" in header.casefold() and "Hz")) == "Hz":
                mark = sign  # no grid runs at 50,013 Hz
            if mark is None:
                return replace(parse(cells, "."), bad=cells == doubtful)
            role = "the decimal mark" if mark == sign else "a thousands separator"
            note = f"In {header!r} the {sign!r} of {doubtful!r} was read as {role}."
            if "," in (sign, mark) and note not in self.notes:
                self.notes.append(note)
        return parse(cells, mark or ".")

    def _not_a_number(self, header: str, read: Numbers) -> InputError:
        line = self.cells.index[read.bad.argmax()]
        cell = self.cells[header].iloc[read.bad.argmax()]
        if len(marks(cell)) == 2 and re.search("[.,]", cell) and not read.unit:
            cause = "could have a decimal mark or a thousands separator. Set decimal to '.' or ','"
        elif marks(cell) and not np.isinf(read.values).any():
            cause = "is not written like the column's other numbers"
        else:
            cause = "is not a number"
        return self.error(line, f"{cell[:40]!r} in column {header!r} {cause}")


def as_table(path: Path, sheet: Sheet, decimal: str | None) -> Table:
    """The table in one sheet."""
    if not sheet.in_workbook and re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{])', sheet.text[:200]):
        return _features(path, sheet.text)
    found = read_layout(path, sheet)
    separator = WORKBOOK if sheet.in_workbook else found.separator
    sheets = ((0, sheet.name),) if sheet.name else ()
    return Table(path, found.cells, [*found.notes], separator, found.preamble, decimal, sheets)


def _features(path: Path, text: str) -> Table:
    """A reply of the USGS OGC API, as a table with a row for each feature."""
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}, line {getattr(error, 'lineno', 1)}: the JSON is truncated or damaged"
            f" ({getattr(error, 'msg', 'too deep or too long')})."
        ) from None
    needed = ["time", "value", "monitoring_location_id", "parameter_code"]
    optional = ["statistic_id", "unit_of_measure", "approval_status", "qualifier", "time_series_id"]
    try:
        rows = [
            [each[key] for key in needed] + [each.get(key) for key in optional]
            for each in (feature["properties"] for feature in content["features"])
        ]
    except (KeyError, TypeError):
        raise InputError(
            f"{path}, line 1: this JSON is not a series from the USGS Water Data API,"
            f" whose features have {listed(needed)}."
        ) from None
    if not rows:
        raise InputError(f"{path}, line 1: the reply holds no values.")

    def as_text(cell: object) -> str:
        return ":".join(map(str, cell)) if isinstance(cell, list) else str(cell).strip()

    cells = [["" if cell is None else as_text(cell) for cell in row] for row in rows]
    frame = pd.DataFrame(cells, range(1, len(rows) + 1), needed + optional, dtype=object)
    return _Features(path, frame, [], OGC_JSON, "", ".")


class _Features(Table):
    def _where(self, line: int) -> str:
        return f"feature {line}"
