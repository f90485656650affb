"""Any table, with its numbers parsed, its text kept and its line numbers at hand."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab._reading import Reading, split_sheet
from hydrolab.records._tables.cells import WORKBOOK, split_cells
from hydrolab.records._tables.header import cell_kind, find_table
from hydrolab.records._tables.numbers import Numbers, decimal_mark, marks, parse
from hydrolab.records._tables.source import MAX_ROWS, Sheet, read_bytes, read_sheets, require_within
from hydrolab.records._tables.units import column_unit, factor, listed, matches, split_header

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
    _titles: Sequence[str] = field(default=(), repr=False)  # the cells above the data
    _reading: Reading = field(default=Reading(), repr=False)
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
        """A column of floats. A cell that is no number, or is like ``#REF!``, is refused by line.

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
        blanks = self.cells[header][np.isnan(read.values)]
        broken = blanks.str.startswith("#") & ~blanks.str.casefold().isin(self._reading.codes)
        advice = "Give a number or a blank, or set missing to that error if it means no value"
        self.refuse(broken, f"{header!r} has a spreadsheet's error. {advice}")
        if default is None:
            self.refuse(values.isna(), f"{header!r} has no value")
        return values if default is None else values.fillna(default)

    def error(self, line: int, cause: str) -> InputError:
        """An error to raise, which names the file and the line (a value of the index)."""
        return InputError(f"{self.path}, {self._where(line)}: {cause.removesuffix('.')}.")

    def refuse(self, wrong: pd.Series, cause: str) -> None:
        """Raise ``error`` for the first line at which ``wrong`` is true, if there is one."""
        if wrong.any():
            raise self.error(wrong.idxmax(), cause)

    def _fail(self, row: int, cause: str) -> InputError:
        """``error`` for a row's position."""
        return self.error(self.cells.index[row], cause)

    def _where(self, line: int) -> str:
        for before, name in reversed(self._sheets):
            if line > before:
                return f"sheet {name!r}, line {line - before}"
        return f"line {line}"

    def _require(self, names: Sequence[str]) -> str:
        header = self.find(*names)
        if header is None:
            others = f" (or {listed(names[1:])})" if names[1:] else ""
            raise InputError(
                f"{self.path}: no column {names[0]!r}{others}. The columns are"
                f" {listed(self.cells, 20)}. If those are not the headers, set header_row,"
                " or name this file as 'FILE#header_row=LINE'."
            )
        return header

    @cached_property
    def _proven_mark(self) -> str | None:
        """The decimal mark that the table's columns of numbers show, if they agree."""
        found = set()
        for cells in self.cells.iloc[:2000].to_numpy().T:
            mark = decimal_mark(cells)[0]
            if mark and not parse(cells, mark).bad.any():
                found.add(mark)
        return found.pop() if len(found) == 1 else None

    def _read(self, header: str) -> Numbers:
        """A column's numbers, less the user's codes. One that could be 1,234 or 1.234 is bad."""
        cells, codes = self.cells[header].to_numpy(), self._reading.codes
        mark, doubtful = decimal_mark(cells)
        if self._separator == WORKBOOK and "," not in (doubtful or ""):
            mark = mark or "."
        elif self._reading.decimal or doubtful:
            mark = self._reading.decimal or self._likely_mark(header, str(doubtful))
        read = parse(cells, mark or ".")
        if doubtful and not mark:
            return replace(read, bad=cells == doubtful)
        if not codes:
            return read
        coded = self.cells[header].str.casefold().isin(codes).to_numpy()
        coded = coded | np.isin(read.values, parse(np.array([*codes], object), ".").values)
        return Numbers(np.where(coded, np.nan, read.values), read.bad & ~coded, read.unit)

    def _likely_mark(self, header: str, doubtful: str) -> str | None:
        """The decimal mark of a cell like ``1,234``, if the rest of the file tells."""
        sign = "," if "," in doubtful else "."
        usual = "." if sign == "." else None
        mark = self._proven_mark or _CUSTOM.get((self._separator, sign), usual)
        if (split_header(header)[1] or ("freq" in header.casefold() and "Hz")) == "Hz":
            mark = sign  # no grid runs at 50,013 Hz
        role = "the decimal mark" if mark == sign else "a thousands separator"
        note = f"In {header!r} the {sign!r} of {doubtful!r} was read as {role}."
        if mark and "," in (sign, mark) and note not in self.notes:
            self.notes.append(note)
        return mark

    def _not_a_number(self, header: str, read: Numbers) -> InputError:
        cell = self.cells[header].iloc[read.bad.argmax()]
        if len(marks(cell)) == 2 and re.search("[.,]", cell) and not read.unit:
            cause = "could have a decimal mark or a thousands separator. Set decimal to '.' or ','"
        elif marks(cell) and not np.isinf(read.values).any():
            cause = "is not written like the column's other numbers"
        else:
            alike = self.cells[header][read.bad].unique()[:10]
            codes = ",".join(each[:40] for each in alike if each == cell or "," not in each)
            cause = f"is not a number. Write one, or if it means no value, set missing to {codes!r}"
            cause += ". If it is the header, set header_row" if read.bad[0] else ""
        return self._fail(int(read.bad.argmax()), f"{cell[:40]!r} in column {header!r} {cause}")


Fit = Callable[[Table], object]


def read_table(path: str | PathLike[str], **reading: Any) -> Table:
    """Read a CSV, text or Excel table, whatever its separator, encoding, titles and footers.

    ``path`` may be ``FILE#SHEET``, and may end in ``#header_row=3``. Of the options of
    ``read_series``, ``decimal``, ``encoding``, ``header_row`` and ``missing`` apply.
    """
    return load_table(path, Reading(**reading))


def load_table(
    name: str | PathLike[str],
    reading: Reading,
    fits: Sequence[Fit] = (),
    *,
    join: bool = True,
    peek: bool = False,
    data: bytes | None = None,
) -> Table:
    """``read_table``. Of several sheets, those count that pass the first of ``fits`` that any does.

    ``join`` is false for a list of things, and ``peek`` reads only the first and last rows.
    ``data`` is the content, if it is in no file yet.
    """
    path, wanted = split_sheet(name)
    if own := re.fullmatch(r"(?:(.*)#)?header_row=(\d+)", wanted or ""):
        wanted, reading = own[1], replace(reading, header_row=int(own[2]))
    sheets = read_sheets(path, data or read_bytes(path, peek), reading.encoding, peek)
    names = [sheet.name for sheet in sheets if sheet.name]
    if wanted is not None:
        exact = [sheet for sheet in sheets if sheet.name == wanted]
        sheets = exact or [s for s in sheets if s.name and s.name.casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(f"{path}: {unknown('sheet', wanted, names)}")
    tables, failures = [], []
    for sheet in sheets:
        try:
            tables.append(_as_table(path, sheet, reading))
        except InputError as error:
            failures.append(error)
    if not tables:
        raise failures[0]
    fits = [*fits, lambda table: kind_of_columns(table, "number")] if tables[1:] else []
    fitting = next(filter(None, ([*filter(fit, tables)] for fit in fits)), tables)
    table = _joined(fitting, join) if fitting[1:] else fitting[0]
    if len(names) > 1:
        left = [each for each in names if each not in table.sheets]
        others = f", and not {listed(left)}" if left else ""
        table.notes.append(f"Read sheet {listed(table.sheets)}{others}.")
    return table


def _as_table(path: Path, sheet: Sheet, reading: Reading) -> Table:
    grid = split_cells(path, sheet)
    cells, titles, notes = find_table(path, grid, reading.header_row)
    sheets = ((0, sheet.name),) if sheet.name else ()
    return Table(path, cells, [*sheet.notes, *notes], grid.separator, titles, reading, sheets)


def kind_of_columns(table: Table, kind: str) -> list[str]:
    """The columns whose first rows have a ``number``, a ``time`` or ``text``."""
    return [h for h, cells in table.cells.iloc[:5].items() if kind in map(cell_kind, cells)]


def _joined(tables: list[Table], join: bool) -> Table:
    """The longest sheet, with any that continue it in time, unless another could be meant."""
    main = max(tables, key=lambda each: len(each.cells))
    alike = [each for each in tables if list(each.cells) == list(main.cells)]
    meant = [t for t in tables if t in alike or not join or 2 * len(t.cells) > len(main.cells)]
    times = [h for h in main.cells if re.match(r"(?i)hour|time|date|year|month|day|period", h)]
    times += kind_of_columns(main, "time")
    keys = [t.cells[[*{*times, *kind_of_columns(main, "text")}]].drop_duplicates() for t in alike]
    repeats = pd.concat(keys).duplicated().sum() if join and times else np.inf
    if meant[1:] and (meant != alike or repeats > sum(len(each) // 10 + 1 for each in keys[1:])):
        names = [each.sheets[0] for each in meant]
        raise InputError(
            f"{main.path}: the sheets {listed(names)} could each be meant, and are not one record"
            f" in time. Choose one, as in '{main.path}#{names[0]}'."
        )
    parts, places, before = [], [], 0
    for each in alike:
        parts.append(each.cells.set_axis(each.cells.index + before))
        places.append((before, each.sheets[0]))
        before = parts[-1].index[-1]
    require_within(main.path, before, MAX_ROWS, "rows")
    return replace(main, cells=pd.concat(parts), _sheets=tuple(places))
