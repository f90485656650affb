"""From a sheet's text to a grid of cells, before anything is known of what they mean."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._text import separator_of
from hydrolab.records._tables.numbers import marks
from hydrolab.records._tables.source import MAX_CELLS, MAX_COLUMNS, Sheet, require_within

ALONE = "\x1f"  # the separator of a file of one column with decimal commas
WORKBOOK = "workbook"  # in place of a separator
_END = "\x1e"  # a last row of our own, which an open quotation mark would swallow
_OPENING_COMMENTS = re.compile(r"(?:(?:#.*)?\n)*(?=#)|")  # but the last, which may be the header


@dataclass(frozen=True)
class Grid:
    """The stripped cells of the rows that are not empty, indexed by line.

    ``fields`` is how many cells each row was written with. ``open_ended`` is whether the last of
    them has no line end.
    """

    cells: pd.DataFrame
    separator: str
    fields: pd.Series
    open_ended: bool


def split_cells(path: Path, sheet: Sheet) -> Grid:
    """A sheet's cells. Errors name the file's ``path``."""
    text = _OPENING_COMMENTS.sub(lambda found: "\n" * found[0].count("\n"), sheet.text, count=1)
    separator = "\t" if sheet.in_workbook else separator_of(text.lstrip("\n")) or ","
    with_commas = [line for line in text[:20_000].split("\n")[:200] if "," in line]
    if separator == "," and with_commas and all(marks(line.strip()) for line in with_commas):
        separator = ALONE  # no header names two columns, so "1,5" is one number
    data = text.encode(errors="replace")
    lines, fields = _rows(path, data, separator)
    require_within(path, width := max(*fields, 1), MAX_COLUMNS, "columns")
    require_within(path, width * len(fields), MAX_CELLS, "cells")

    padded = io.BytesIO(f"{separator.join('x' * width)}\n".encode() + data)
    options = {"na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    try:
        read = pd.read_csv(padded, sep=separator, header=None, dtype=object, **options).iloc[1:]
    except pd.errors.ParserError as error:
        raise InputError(f"{path}: not a table ({error}).") from None
    columns, filled = {}, np.zeros(len(read), bool)
    for place, column in read.items():
        codes, distinct = pd.factorize(column.to_numpy())
        distinct = np.array([*map(str.strip, distinct), ""], object)
        columns[place], filled = distinct[codes], filled | (distinct != "")[codes]
    if not filled.any():
        raise InputError(f"{path}, line 1: no table here, as every row is empty.")
    cells = pd.DataFrame(columns, lines[: len(read)], dtype=object)[filled]
    # A workbook's rows are as long as its longest, and are never cut off.
    counts = pd.Series(width if sheet.in_workbook else fields, lines[: len(fields)])
    separator = WORKBOOK if sheet.in_workbook else separator
    return Grid(cells, separator, counts, filled[-1] and text[-1] != "\n")


def _rows(path: Path, data: bytes, separator: str) -> tuple[list[int], list[int]]:
    """The line on which each row begins, and how many cells it has, which pandas does not tell."""
    text = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="\n")
    reader = csv.reader(chain(text, _END), delimiter=separator, skipinitialspace=True)
    lines, fields = [1], []
    try:
        for row in reader:
            lines.append(reader.line_num + 1)
            fields.append(len(row))
    except csv.Error:
        row, fields = [], [*fields, 0]
    if row != [_END]:
        cause = "a quotation mark is never closed. The file may be truncated"
        raise InputError(f"{path}, line {lines[len(fields) - 1]}: {cause}.")
    return lines, fields[:-1]
