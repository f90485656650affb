"""What the readers and the command line must agree on: ``FILE#SHEET``, and the reading options.

It imports nothing slow, since listing a notebook's parameters needs it.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError

#: Every notebook that calls ``reading_options`` has these parameters beside its own.
PARAMETERS = """
timezone: Optional[str] = None  # Clock of stamps that state none, such as Europe/Oslo
dayfirst: Optional[bool] = None  # Whether 01/02/2024 is 1 February
hour_ending: Optional[bool] = None  # Whether stamps or hour numbers mark the end of each step
hold: Optional[bool] = None  # Whether a value holds until the next row, as in a log of changes
decimal: Optional[str] = None  # Decimal mark, if every number is like 1,234
encoding: Optional[str] = None  # Encoding of text that is not recognised, such as cp1250
time_format: Optional[str] = None  # Form of stamps that are not recognised, such as %d/%m/%Y %H:%M
header_row: Optional[int] = None  # Line that holds the headers, counted from 1, in [1, 1000000]
missing: Optional[str] = None  # Further codes that mean no value, with commas between them
"""


@dataclass(frozen=True)
class Reading:
    """The options that settle an ambiguous file. ``read_series`` explains them."""

    timezone: str | None = None
    dayfirst: bool | None = None
    hour_ending: bool | None = None
    hold: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    time_format: str | None = None
    header_row: int | None = None
    missing: str | float | Sequence[str | float] | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if (line := self.header_row) is not None and not (type(line) is int and line > 0):
            raise InputError(f"header_row must be a line's number from 1, not {line!r}.")

    @property
    def codes(self) -> set[str]:
        """The codes that ``missing`` lists, in lower case, with and without their brackets."""
        listed = "" if self.missing is None else str(self.missing).casefold()
        codes = {code.strip() for code in listed.split(",")}
        return (codes | {code.strip("[]()'\" ") for code in codes}) - {""}


def reading_options(variables: Mapping[str, Any]) -> dict[str, Any]:
    """The reading options that are set among a notebook's variables, to pass to any reader.

    >>> reading_options({"timezone": "UTC", "hold": None, "days": 7})
    {'timezone': 'UTC'}
    """
    given = {field.name: variables.get(field.name) for field in fields(Reading)}
    words = {"true": True, "false": False}  # plain papermill passes these as text
    return {
        name: words.get(str(value).lower(), value)
        for name, value in given.items()
        if isinstance(value, str | int | float | list)
    }


def split_sheet(name: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file and the sheet that ``FILE#SHEET`` names. A file that has the whole name wins.

    Any other name comes back whole, with None.
    """
    text = os.path.expanduser(name)  # noqa: PTH111 (Path raises on some names)
    if not os.path.exists(text):  # noqa: PTH110
        for place in reversed(range(len(text) - 1)):  # either part may have a # of its own
            if text[place] == "#" and os.path.isfile(text[:place]):  # noqa: PTH113
                return Path(text[:place]), text[place + 1 :]
    return Path(text), None
