"""The one place where a user's bytes become text, and where a table's separator is found.

Each is one library call. The libraries are imported when first needed.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from hydrolab._errors import InputError


def encoding_of(data: bytes) -> str:
    """The likeliest encoding. Without the hint of Western Europe, ``m³/s`` passes for Polish."""
    from turbohtml.detect import Detection, detect

    return detect(data, Detection(tld="fr")).codec or "utf-8"


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """Text with ``\\n`` line ends and no byte-order mark, by default in its likeliest encoding.

    >>> decode_text("Flow (m³/s)\\r\\n".encode("cp1252"))
    'Flow (m³/s)\\n'
    """
    try:
        text = data.decode(encoding or encoding_of(data), errors="replace")
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {encoding!r}. Give one such as cp1250.") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """A user's file, open to read. One that is absent or cannot be read is bad input."""
    if not path.is_file():
        cause = "is a folder, not a file" if path.is_dir() else "no such file"
        raise InputError(f"{path}: {cause}.")
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from None


def read_text(path: Path) -> str:
    """A text file with ``\\n`` line ends, in whichever encoding it was saved."""
    with opened(path) as file:
        return decode_text(file.read())


def _plain(part: re.Match[str]) -> str:
    return "0" if re.fullmatch(r"\s*[+-]?[\d.][\d.'\s]*", part[0]) else "a"


def separator_of(text: str) -> str:
    """The tab, semicolon, bar or comma that separates a table's cells, or "" for one column.

    It is judged by the last 30 of the first 200 lines, which lie below any titles. The library
    favours cells of a type that it knows, so it is shown each number as 0 and all else as a word.

    >>> separator_of("name;mark\\nAda;1,5\\nBo;2,5\\n")
    ';'
    """
    from clevercsv import Detector

    sample = [line[:2000] for line in text[:2_000_000].split("\n", 200)[:200] if line.strip()]
    shape = re.sub(r'[^\t;|,"\n]+', _plain, "\n".join(sample[-30:]))
    dialect = Detector().detect(shape, list("\t;|,"), method="consistency")
    return (dialect and dialect.delimiter) or ""
