"""From a file's bytes to text, within stated limits. A workbook's sheets become text too."""

import codecs
import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from hydrolab import InputError

MAX_BYTES = 1_000_000_000
MAX_EXPANDED_BYTES = 2_000_000_000
MAX_EXPANSION = 100  # times the packed size, once past 20 MB; real workbooks reach about 20
MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 200_000_000
PEEK_BYTES = 24_000
_SHEET_ROWS = 1_048_576  # as in Excel

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_KINDS = {b"%PDF": "a PDF", b"\x89PNG": "a picture", b"\x1f\x8b": "a gzip archive"}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp874", "cp932", "gb18030", "cp949", "cp950"]
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")


@dataclass(frozen=True)
class Sheet:
    """Text with ``\\n`` line ends. ``name`` is None unless it comes from a workbook."""

    text: str
    name: str | None = None
    notes: tuple[str, ...] = ()


def require_within(path: Path, count: float, limit: int, what: str) -> None:
    """Refuse a file that has more than ``limit`` of something."""
    if count > limit:
        raise InputError(f"{path}: too large. The limit is {limit:,} {what}.")


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        if not path.is_file():
            cause = "is a folder, not a file" if path.is_dir() else "no such file"
            raise InputError(f"{path}: {cause}.")
        require_within(path, path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from None


def read_text(path: Path) -> str:
    """A text file with ``\\n`` line ends, in whichever encoding it was saved."""
    with _opened(path) as file:
        data = file.read()
    return _decode(path, data, _wide_encoding(data[:PEEK_BYTES])).text


def read_sheets(path: Path, *, peek: bool = False) -> list[Sheet]:
    """A table's text. With ``peek``, only a text's two ends or a workbook's first rows."""
    with _opened(path) as file:
        head = file.read(PEEK_BYTES)
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return _workbook(path, head.startswith(b"PK"), 100 if peek else None)
        wide = _wide_encoding(head)
        if not wide:
            _refuse_binary(path, head)
        if peek and path.stat().st_size > 2 * PEEK_BYTES and not wide and _is_lines(head):
            file.seek(-PEEK_BYTES, io.SEEK_END)
            data = head.rpartition(b"\n")[0] + b"\n" + file.read().partition(b"\n")[2]
        else:
            file.seek(0)
            data = file.read()
    sheet = _decode(path, data, wide)
    _refuse_other_text(path, sheet.text)
    return [sheet]


def _is_lines(head: bytes) -> bool:
    return head.count(b"\n") > 5 and not head.lstrip(codecs.BOM_UTF8 + b" \r\n").startswith(b"{")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(path: Path, data: bytes) -> None:
    for mark, kind in _OTHER_KINDS.items():
        if data.startswith(mark):
            raise InputError(f"{path}, line 1: this is {kind}, not a table. Give CSV or xlsx.")
    if found := _CONTROL.search(data):
        line = data.count(b"\n", 0, found.start()) + 1
        raise InputError(f"{path}, line {line}: binary data, not a table. Give CSV or xlsx.")


def _decode(path: Path, data: bytes, wide: str | None) -> Sheet:
    notes: tuple[str, ...] = ()
    if not wide:
        require_within(path, max(data.count(b"\n"), data.count(b"\r")), MAX_ROWS, "rows")
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError as error:
        if wide or error.reason == "unexpected end of data":
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}: a character is incomplete. The file is truncated or binary."
            ) from None
        encoding = _code_page(data)
        text = data.decode(encoding, errors="replace")
        notes = (f"Not UTF-8: read as {encoding}. If names look wrong, save the file as UTF-8.",)
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Sheet(text, None, notes)


def _refuse_other_text(path: Path, text: str) -> None:
    if "\0" in text:
        _refuse_binary(path, text[: text.index("\0") + 1].encode())
    require_within(path, text.count("\n"), MAX_ROWS, "rows")
    if not text or text.isspace():
        raise InputError(f"{path}, line 1: the file is empty.")
    if re.match(r"\s*<(!doctype|html|\?xml|head|body|table|svg)", text[:200], re.IGNORECASE):
        raise InputError(f"{path}, line 1: this is a web page or XML, not a table.")


def _code_page(data: bytes) -> str:
    """Western unless the accents come in runs, as they do when another script is misread."""
    from charset_normalizer import from_bytes

    lines = (line for line in io.BytesIO(data) if not line.isascii())
    sample = b"".join(islice(lines, 200))[:50_000]
    foreign = re.search(rb"[\xa1-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9][a-z]", sample)
    alone = re.search(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff]{2}(?![A-Za-z])", sample)
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best() if foreign or alone else None
    return best.encoding if best else "cp1252"


def _workbook(path: Path, zipped: bool, rows: int | None) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            sheets = [
                Sheet(_as_text(path, islice(cells, rows)), name)
                for name, cells in (_xlsx(path) if zipped else _xls(path))
            ]
    except InputError:
        raise
    except Exception as error:  # the two libraries raise many kinds on a damaged file
        raise InputError(
            f"{path}: not a readable workbook. It is truncated, damaged, protected by a password"
            f" or another kind of archive ({error})."
        ) from None
    sheets = [sheet for sheet in sheets if sheet.text.strip()]
    if not sheets:
        raise InputError(f"{path}, line 1: the workbook is empty.")
    return sheets


def _xlsx(path: Path) -> Iterator[tuple[str, Iterable[list[Any]]]]:
    import openpyxl

    def value(cell: Any) -> Any:
        if cell.data_type == "n" and cell.value is not None and "%" in cell.number_format:
            return f"{100 * cell.value:.15g}%"
        return cell.value

    with zipfile.ZipFile(path) as archive:
        expanded = sum(member.file_size for member in archive.infolist())
    limit = min(MAX_EXPANDED_BYTES, max(20_000_000, MAX_EXPANSION * path.stat().st_size))
    require_within(path, expanded, limit, "bytes once a workbook of this size is expanded")
    with path.open("rb") as file:  # not by name: the suffix may be anything
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()
                yield sheet.title, ([value(cell) for cell in row] for row in sheet.iter_rows())


def _xls(path: Path) -> Iterator[tuple[str, Iterable[list[Any]]]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            stamp = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return stamp.time() if cell.value < 1 else stamp
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    with xlrd.open_workbook(path, logfile=io.StringIO(), on_demand=True, ragged_rows=True) as book:
        for sheet in book:
            if not sheet.visibility:
                yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def _as_text(path: Path, rows: Iterable[list[Any]]) -> str:
    buffer, cells = io.StringIO(), 0
    writer = csv.writer(buffer, delimiter="\t", lineterminator="\n")
    for count, row in enumerate(rows, 1):
        cells += len(row)
        while row and row[-1] in (None, ""):
            row.pop()
        require_within(path, count, _SHEET_ROWS, "rows in a sheet")
        require_within(path, len(row), MAX_COLUMNS, "columns")
        require_within(path, cells, MAX_CELLS, "cells")
        writer.writerow(map(_cell_text, row))
    return buffer.getvalue()


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, dt.datetime):  # a spreadsheet's times drift by a few milliseconds
        whole = (value + dt.timedelta(milliseconds=5)).replace(microsecond=0)
        return str(whole if abs(value - whole) <= dt.timedelta(milliseconds=5) else value)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else " ".join(str(value).splitlines())
