"""From a file to its sheets of text, within stated limits."""

import csv
import datetime as dt
import gzip
import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from hydrolab import InputError
from hydrolab._text import decode_text, encoding_of, opened

MAX_BYTES = 1_000_000_000
MAX_EXPANDED_BYTES = 2_000_000_000
MAX_EXPANSION = 100  # times the packed size, once past 20 MB; real workbooks reach about 20
MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 200_000_000
PEEK_BYTES = 24_000

_ZIP, _XLS, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
_EXPANDED = "bytes once a file of this size is expanded"
_HIDDEN = re.compile(r"(^|/)(\.|__)")
_BINARY = re.compile(r"^%PDF|[\x00-\x08\x0e-\x19\x1b-\x1f]")
_MODELICA = re.compile(r"#1.*\n(?:double|float) (\w+) ?\(\d+, ?2\).*")  # seconds and a value
#: What is kept of each feature in a reply of the USGS Water Data API. The first four are needed.
OGC_KEYS = ["time", "value", "monitoring_location_id", "parameter_code", "statistic_id"]
OGC_KEYS += ["unit_of_measure", "approval_status", "qualifier", "time_series_id"]


@dataclass(frozen=True)
class Sheet:
    """Text with ``\\n`` line ends. It has a ``name`` if its file can hold several.

    A workbook's cells are joined by tabs, and its numbers have a decimal point.
    """

    text: str
    name: str | None = None
    notes: tuple[str, ...] = ()
    in_workbook: bool = False


def require_within(path: object, count: float, limit: int, what: str) -> None:
    """Refuse a file that has more than ``limit`` of something."""
    if count > limit:
        raise InputError(f"{path}: too large. The limit is {limit:,} {what}.")


def read_bytes(path: Path, peek: bool) -> bytes:
    """A file's content. With ``peek``, only the two ends of a long text."""
    with opened(path) as file:
        require_within(path, size := path.stat().st_size, MAX_BYTES, "bytes")
        data = file.read(PEEK_BYTES)
        is_lines = data.count(b"\n") > 5 and b"\0" not in data and b"{" not in data[:9]
        if peek and size > 2 * PEEK_BYTES and is_lines:
            file.seek(-PEEK_BYTES, io.SEEK_END)
            file.readline()
            data = data[: data.rindex(b"\n") + 1]
        return data + file.read()


def read_sheets(path: Path, data: bytes, encoding: str | None, peek: bool) -> list[Sheet]:
    """The text in a file's ``data``. With ``peek``, only the first rows of a workbook."""
    if not data.startswith((_ZIP, _XLS, _GZIP)):
        return _text(path, data, encoding)
    try:
        # The warnings are about styles and extensions, which we do not read.
        with warnings.catch_warnings(action="ignore"):
            sheets = list(_packed(path, data, encoding, 100 if peek else None))
    except InputError:
        raise
    except Exception as error:  # the libraries raise many kinds on a damaged file
        raise InputError(
            f"{path}: not a readable workbook or archive. It is truncated, damaged or protected"
            f" by a password ({error})."
        ) from None
    if not (sheets := [sheet for sheet in sheets if sheet.text.strip()]):
        raise InputError(f"{path}, line 1: the workbook or archive holds no table.")
    return sheets


def _text(path: Path, data: bytes, encoding: str | None) -> list[Sheet]:
    found = encoding_of(data)
    is_unicode = "utf" in found  # ``encoding`` is for a study's other files then
    text = decode_text(data, found if is_unicode else encoding or found)
    binary = _BINARY.search(text, 0, PEEK_BYTES)
    if (place := binary.start() if binary else text.find("\0")) >= 0:
        line = text.count("\n", 0, place) + 1
        cause = "binary data, not a table. Give CSV or xlsx, or set encoding, such as utf-16-le"
        raise InputError(f"{path}, line {line}: {cause}.")
    require_within(path, text.count("\n"), MAX_ROWS, "rows")
    if not text or text.isspace():
        raise InputError(f"{path}, line 1: the file is empty.")
    if re.match(r"\s*<(!doctype|html|\?xml|head|body|table|svg)", text[:200], re.IGNORECASE):
        return [_web_table(path, text)]
    if re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{])', text[:200]):
        return [_features(path, text)]
    if re.match(r"(C,.*\n)+I,\w+,\w*,\d+,", text):
        return list(_market_report(text))
    if table := _MODELICA.match(text):
        text = f"\ntime [s]\t{table[1]}" + re.sub(r"(?<=\d)[ ,;]+", "\t", text[table.end() :])
    note = f"Not UTF-8: read as {found.removeprefix('whatwg-')}. If names look wrong, set encoding."
    return [Sheet(text, notes=() if is_unicode or encoding or data.isascii() else (note,))]


def _web_table(path: Path, text: str) -> Sheet:
    """The rows of a web page, which some services give the name of a workbook."""
    from turbohtml import parse

    rows = [[cell.text for cell in row.select("td, th")] for row in parse(text).select("tr")]
    if not any(rows):
        raise InputError(f"{path}, line 1: this is a web page or XML, not a table.")
    return _as_sheet(path, rows)


def _features(path: Path, text: str) -> Sheet:
    """A reply of the USGS Water Data API, with a row for each feature."""
    try:
        features = [feature["properties"] for feature in json.loads(text)["features"]]
        rows = [[e[key] for key in OGC_KEYS[:4]] + [*map(e.get, OGC_KEYS[4:])] for e in features]
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", 1)
        raise InputError(f"{path}, line {line}: the JSON is truncated or damaged.") from None
    except (KeyError, TypeError):
        cause = "this JSON is not a series from the USGS Water Data API"
        raise InputError(f"{path}, line 1: {cause}.") from None
    return _as_sheet(path, [OGC_KEYS, *rows])


def _market_report(text: str) -> Iterator[Sheet]:
    """The tables of a report of the Australian market, each row on the line that it had.

    Its rows are comments (C), headers (I) or data (D). The next three fields name the table.
    """
    for table in dict.fromkeys(re.findall(r"(?m)^I,(\w+,\w*),", text)):
        own_rows = re.sub(rf"(?m)^(?:[ID],{table},\d+,|.*)", "", text)
        yield Sheet(own_rows, table.strip(",").split(",")[-1])


def _packed(path: Path, data: bytes, encoding: str | None, rows: int | None) -> Iterator[Sheet]:
    """The sheets of a workbook, or of the files in an archive."""
    limit = min(MAX_EXPANDED_BYTES, max(20_000_000, MAX_EXPANSION * len(data)))
    members = _members(path, data, limit) or {"": data}
    for name, member in members.items():
        if _members(path, member, limit):
            raise InputError(f"{path}: {name!r} is an archive within an archive. Unpack it first.")
        if member.startswith((_ZIP, _XLS)):
            book = _xlsx(member) if member.startswith(_ZIP) else _xls(member, rows)
            sheets = [_as_sheet(path, islice(cells, rows), title) for title, cells in book]
        elif len(members) == 1 or re.search(r"\.(csv|tsv|txt|dat|rdb)$", name, re.IGNORECASE):
            sheets = _text(path, member, encoding)
        else:
            continue
        for sheet in sheets:
            own = f"{name}/{sheet.name}" if sheet.name and len(members) > 1 else sheet.name
            yield replace(sheet, name=own or name or None)


def _members(path: Path, data: bytes, limit: int) -> dict[str, bytes]:
    """The visible files in an archive, and none in any other file. None may expand too far."""
    if data.startswith(_GZIP):
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
        require_within(path, len(content), limit, _EXPANDED)
        return {"": content}
    if not data.startswith(_ZIP):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(data))
    sizes = {member.filename: member.file_size for member in archive.infolist()}
    require_within(path, sum(sizes.values()), limit, _EXPANDED)
    if sizes.keys() & {"[Content_Types].xml", "mimetype"}:  # which office files have
        return {}
    return {name: archive.read(name) for name in sizes if sizes[name] and not _HIDDEN.search(name)}


def _xlsx(data: bytes) -> Iterator[tuple[str, Iterable[list[Any]]]]:
    """Each visible sheet's name and rows. pandas would not tell which cells are percentages."""
    import openpyxl

    def value(cell: Any) -> Any:
        if cell.data_type == "n" and cell.value is not None and "%" in cell.number_format:
            return f"{100 * cell.value:.15g}%"
        return cell.value

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()
            yield sheet.title, ([value(cell) for cell in row] for row in sheet.iter_rows())


def _xls(data: bytes, rows: int | None) -> Iterator[tuple[str, Iterable[list[Any]]]]:
    book = pd.ExcelFile(io.BytesIO(data), "xlrd", engine_kwargs={"logfile": io.StringIO()})
    for name in (sheet.name for sheet in book.book if not sheet.visibility):
        cells = book.parse(name, header=None, nrows=rows, dtype=object, na_filter=False)
        yield name, cells.to_numpy(object, na_value="#N/A").tolist()  # only errors are NaN


def _as_sheet(path: Path, rows: Iterable[list[Any]], name: str | None = None) -> Sheet:
    buffer, cells = io.StringIO(), 0
    writer = csv.writer(buffer, delimiter="\t", lineterminator="\n")
    for count, row in enumerate(rows, 1):
        require_within(path, count, 1_048_576, "rows in a sheet")  # as in Excel
        cells += len(row)
        while row and row[-1] in (None, ""):
            row.pop()
        require_within(path, len(row), MAX_COLUMNS, "columns")
        require_within(path, cells, MAX_CELLS, "cells")
        writer.writerow(map(_cell_text, row))
    return Sheet(buffer.getvalue(), name, in_workbook=True)


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, dt.datetime):  # a spreadsheet's times drift by a few milliseconds
        whole = (value + dt.timedelta(milliseconds=5)).replace(microsecond=0)
        return str(whole if abs(value - whole) <= dt.timedelta(milliseconds=5) else value)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, list):
        return ":".join(map(str, value))
    return "" if value is None else " ".join(str(value).splitlines())
