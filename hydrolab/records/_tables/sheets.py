"""From a file to one table: the sheet that is named or that fits, with any that continue it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab._reading import Reading, split_sheet
from hydrolab.records._tables.header import cell_kind
from hydrolab.records._tables.source import MAX_ROWS, read_sheets, require_within
from hydrolab.records._tables.table import Table, as_table
from hydrolab.records._tables.units import fold, listed, split_header

_TIME_WORDS = re.compile(
    r"t|h|he|hr|year|month|day|minute|second|(hour|time|date|elapsed).*|.*(stamp|period|date)"
)
Fit = Callable[[Table], object]


def read_table(
    path: str | PathLike[str], *, decimal: str | None = None, encoding: str | None = None
) -> Table:
    """Read a CSV, text or Excel table, whatever its separator, encoding, titles and footers.

    ``path`` may be ``FILE#SHEET``. ``decimal`` (``"."`` or ``","``) settles a file in which every
    number is like ``1,234``, and ``encoding`` names one that is not recognised.
    """
    return load_table(path, Reading(decimal=decimal, encoding=encoding))


def load_table(
    name: str | PathLike[str],
    reading: Reading,
    fits: Sequence[Fit] = (),
    *,
    prefer: Fit | None = None,
    join: bool = True,
    peek: bool = False,
) -> Table:
    """``read_table``. Of several sheets, those count that pass the first of ``fits`` that any does.

    ``prefer`` decides between sheets of like size. ``join`` is false for a list of things, and
    ``peek`` reads only the first and last rows.
    """
    if reading.decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {reading.decimal!r}.")
    path, wanted = split_sheet(name)
    sheets = read_sheets(path, reading.encoding, peek=peek)
    names = [sheet.name for sheet in sheets if sheet.name]
    if wanted is not None:
        exact = [sheet for sheet in sheets if sheet.name == wanted]
        sheets = exact or [s for s in sheets if s.name and s.name.casefold() == wanted.casefold()]
        if not sheets:
            raise InputError(f"{path}: {unknown('sheet', wanted, names)}")
    tables, failures = [], []
    for sheet in sheets:
        try:
            tables.append(as_table(path, sheet, reading.decimal))
        except InputError as error:
            failures.append(error)
    if not tables:
        raise failures[0]
    table = _choose(tables, fits, prefer, join) if len(tables) > 1 else tables[0]
    if len(names) > 1:
        left = [each for each in names if each not in table.sheets]
        others = f", and not {listed(left)}" if left else ""
        table.notes.append(f"Read sheet {listed(table.sheets)}{others}.")
    return table


def _choose(tables: list[Table], fits: Sequence[Fit], prefer: Fit | None, join: bool) -> Table:
    """The fitting sheet with most numbers, unless another could as well be meant."""
    fitting = next(filter(None, ([*filter(fit, tables)] for fit in fits)), [])
    main = max(fitting or tables, key=_size)
    rivals = [t for t in fitting if not join or _size(t) > _size(main) / 2]
    if prefer and (
        preferred := [t for t in fitting if prefer(t) and 2 * len(t.cells) > len(main.cells)]
    ):
        main, rivals = max(preferred, key=_size), preferred
    alike = [each for each in fitting or tables if list(each.cells) == list(main.cells)]
    rivals = [each for each in rivals if each not in alike]
    if rivals or (len(alike) > 1 and not (join and _follow_on(alike))):
        names = [each.sheets[0] for each in tables if each in alike + rivals]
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


def _size(table: Table) -> float:
    sample = table.cells.iloc[:50].to_numpy().ravel()
    return table.cells.size * (0.01 + np.mean([cell_kind(cell) == "number" for cell in sample]))


def time_columns(table: Table) -> list[str]:
    """The columns that look like a time, or like a part of one."""
    return [
        header
        for header, cell in table.cells.iloc[0].items()
        if cell_kind(cell) == "time" or _TIME_WORDS.fullmatch(fold(split_header(header)[0]))
    ]


def _follow_on(tables: list[Table]) -> bool:
    """Whether sheets with one header have times, and hardly repeat each other's."""
    if not (times := time_columns(tables[0])):
        return False
    labels = [h for h, cell in tables[0].cells.iloc[0].items() if cell_kind(cell) == "text"]
    keys = [each.cells[list({*times, *labels})].drop_duplicates() for each in tables]
    return pd.concat(keys).duplicated().sum() <= sum(len(each) // 10 + 1 for each in keys[1:])
