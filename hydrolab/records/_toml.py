"""What the TOML files that describe a river, a powerhouse or a machine have in common."""

import math
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydrolab import InputError
from hydrolab._errors import unknown
from hydrolab.records._tables.source import read_text

FORMAT_VERSION = 1
_LARGEST = 1e30
_HINTS = {  # the first pattern that a faulty line fits gives the advice
    r"[“”„\u2018\u2019«»]": 'Use straight quotation marks (").',
    r"^\[\w+\]": "A table that comes more than once takes double brackets.",
    r"= *-?\d+,\d": "Write numbers with a decimal point, and without thousands separators.",
    r"= *-?[\d.]+ *[^\W\d_]": "Write a number without its unit.",
    r"= *[^\W\d]": "Put text in quotation marks.",
}
_TEXT_OR_COMMENT = re.compile(r""""[^"\n]*"|'[^'\n]*'|#.*""")


@contextmanager
def within(place: object) -> Iterator[None]:
    """Any bad input in the block is told with its place in front."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def system_file(path: str | Path) -> Iterator[dict[str, Any]]:
    """The file's content, less its ``format_version``. Any error in the block names the file."""
    path = Path(path).expanduser()
    source = unicodedata.normalize("NFC", read_text(path)).replace("\xa0", " ")
    with within(path):
        content = _parse(source)
        _refuse_decimal_commas(source)
        version = number(content.pop("format_version", FORMAT_VERSION), "format_version")
        if version != FORMAT_VERSION:
            raise InputError(f"format_version is {version}; only {FORMAT_VERSION} is known.")
        yield content


def _parse(source: str) -> dict[str, Any]:
    if "\0" in source:
        raise InputError("This is not a text file. Save it as plain text, in TOML.")
    try:
        return tomllib.loads(source)
    except RecursionError:
        raise InputError("It cannot be read as TOML: its brackets nest too deep.") from None
    except tomllib.TOMLDecodeError as error:
        cause = f"It cannot be read as TOML: {error}."
        if found := re.search(r"at line (\d+)", cause):
            line = source.split("\n")[int(found[1]) - 1].strip()
            hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, line)), "")
            cause += f" The line is {line[:80]!r}. {hint}"
        raise InputError(cause.strip()) from None


def _refuse_decimal_commas(source: str) -> None:
    """To TOML ``[2,5, 20]`` is three numbers, but whoever spaced it so may have meant two."""
    bare = _TEXT_OR_COMMENT.sub("", source)
    for found in re.finditer(r"\[[-+\d\s.,_]*\]", bare):
        if re.search(r"\d,\d", found[0]) and re.search(r", +[-+\d]", found[0]):
            line = bare.count("\n", 0, found.start()) + 1
            raise InputError(
                f"line {line}: a comma in {found[0][:80]!r} could be part of a number. Use decimal"
                " points, no thousands separators, and a space after each comma of the list."
            )


def check_keys(table: Any, needed: Sequence[str] = (), optional: Sequence[str] = ()) -> None:
    """Refuse a table that lacks a key, or has one that we would ignore."""
    known = (*needed, *optional)
    if not isinstance(table, dict):
        raise InputError(f"It must be a table with keys such as {known[0]}, not {_shown(table)}.")
    for key in table:
        if key not in known:
            raise unknown("key", key, known)
    if missing := [key for key in needed if key not in table]:
        raise InputError(f"{', '.join(missing)} must be given.")


def tables(parent: dict[str, Any], key: str) -> list[Any]:
    """The ``[[key]]`` tables. A lone ``[key]`` is one of them."""
    found = parent.get(key)
    if not found or not isinstance(found, list | dict):
        raise InputError(f"It needs at least one [[{key}]] table.")
    return [found] if isinstance(found, dict) else found


def items(value: Any, key: str, length: int | None = None) -> list[Any]:
    """A list, of the given length if there is one."""
    if not isinstance(value, list) or length not in (None, len(value)):
        wanted = f"a list of {length}" if length else "a list"
        raise InputError(f"{key} must be {wanted}, not {_shown(value)}.")
    return value


def number(value: Any, key: str) -> float:
    """A number. Whether it may be ``inf``, as a limit may, is for the model to say."""
    if isinstance(value, str):
        raise InputError(f"{key} must be a number, without quotation marks, not {_shown(value)}.")
    if type(value) not in (int, float) or not (abs(value) < _LARGEST or abs(value) == math.inf):
        raise InputError(f"{key} must be a number, not {_shown(value)}.")
    return value


def text(value: Any, key: str) -> str:
    """A name, which may be a whole number."""
    if type(value) not in (str, int):
        raise InputError(f"{key} must be text in quotation marks, not {_shown(value)}.")
    return str(value).strip()


def _shown(value: Any) -> str:
    shown = str(value).lower() if isinstance(value, bool) else repr(value)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."
