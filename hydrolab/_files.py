"""Listing, hashing and writing files, so that each is whole or absent and text stays text."""

import base64
import csv
import errno
import hashlib
import io
import json
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError

#: How the name of a hidden folder starts, in which a command builds its output.
UNFINISHED = ".hydrolab-partial-"

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FORMULA = re.compile(r"[\t\r]|\s*[=+@-]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def file_hash(path: Path) -> str:
    """SHA-256 of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_under(folder: Path) -> dict[str, Path]:
    """Every file below a folder by its relative name, apart from unfinished output."""
    found = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*"))}
    return {name: path for name, path in found.items() if UNFINISHED not in name and path.is_file()}


@contextmanager
def naming(path: Path, in_place_of: Path | None = None) -> Iterator[None]:
    """Give a full disk's error this path, if it names none or one below the hidden folder."""
    try:
        yield
    except OSError as error:
        hidden = in_place_of and Path(str(error.filename)).is_relative_to(in_place_of)
        if error.errno in _NO_ROOM and (error.filename is None or hidden):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise


def write_bytes(path: Path, content: bytes) -> None:
    """Replace the file in one step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with naming(path, in_place_of=partial):
            partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """As UTF-8, with its line ends as they are."""
    write_bytes(path, text.encode())


def copy_file(source: Path, target: Path) -> None:
    """Its content alone: a copy from a read-only install can be edited."""
    write_bytes(target, source.read_bytes())


def data_address(content: bytes, media_type: str = "image/png") -> str:
    """An image as an address that holds it, so that a page needs no other file."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def digest(content: Any) -> str:
    """SHA-256 of a JSON value."""
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def write_json(path: Path, content: Any) -> None:
    """Strict JSON: NaN and infinity are refused."""
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path) -> dict[str, Any]:
    """A file that maps names to values. It is empty if there is no such file."""
    try:
        content = json.loads(path.read_bytes()) if path.is_file() else {}
    except ValueError as error:
        raise InputError(f"{path} cannot be read: {error}.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} cannot be read: it must map names to values.")
    return content


def as_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def write_csv(
    path: Path, header: Sequence[str], rows: Iterable[Iterable[Any]], *, bom: bool = False
) -> None:
    """UTF-8 CSV in which no cell is a formula. ``None`` is an empty cell.

    Excel shows accents only after a byte-order mark, which ``bom`` adds.
    """
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(as_text, header))
    writer.writerows(map(as_text, row) for row in rows)
    write_text(path, "\ufeff" * bom + buffer.getvalue())
