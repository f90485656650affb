"""The one way to read and check a TOML file.

A class of ``Keys`` says what a table may hold, and pydantic checks the file against it::

    class Dam(Keys):
        code: Text
        area_km2: Number | None = None
        storage: list[tuple[Number, Number]] = Field([])

    class River(Keys):
        dam: Tables[Dam]

    with toml_file(path, River) as river:   # any InputError in the block names the file
        dams = river.each("dam", make_dam)  # and one from make_dam names its table too

Where a model already lists the keys, ``keys_of`` makes that class from its fields.
"""

import math
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ValidationError, create_model, model_validator

from hydrolab._errors import InputError, unknown
from hydrolab._text import read_text

_HINTS = {  # the first pattern that a faulty line fits gives the advice
    r"[“”„\u2018\u2019«»]": 'Use straight quotation marks (").',
    r"^\[\w+\]": "A table that comes more than once takes double brackets.",
    r"= *-?\d+,\d": "Write numbers with a decimal point, and without thousands separators.",
    r"= *-?[\d.]+ *[^\W\d_]": "Write a number without its unit.",
    r"= *[^\W\d]": "Put text in quotation marks.",
}
_WANTED = {  # by pydantic's kind of error
    "model_type": "a table",
    "dict_type": "a table",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "text in quotation marks",
    "too_long": "a list of {max_length}",
    "too_short": "a list of at least {min_length}",
}


def _number(value: Any) -> Any:
    """Whether a number may be ``inf``, as a limit may, is for the model to say."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and (abs(value) < 1e30 or abs(value) == math.inf)):
        raise ValueError("a number, without quotation marks" if type(value) is str else "a number")
    return value


def _pairs(value: Any) -> Any:
    if not (isinstance(value, list | tuple) and all(isinstance(v, list | tuple) for v in value)):
        raise ValueError("a list of pairs, written as [[1, 2], [3, 4]]")
    return value


Each = TypeVar("Each")
#: Never ``true``, ``nan`` or ``"12"``. A whole number stays an ``int``.
Number = Annotated[int | float, BeforeValidator(_number)]
#: A name, which may be written as a whole number.
Text = Annotated[str, BeforeValidator(lambda v: str(v).strip() if type(v) in (str, int) else v)]
#: Such as the points of a curve.
Pairs = Annotated[tuple[tuple[Each, Each], ...], BeforeValidator(_pairs)]
#: The ``[[key]]`` tables. A lone ``[key]`` is one of them.
Tables = Annotated[list[Each], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)]


class Keys(BaseModel, defer_build=True):
    """A table, whose keys are the class's fields. Any other is refused, with the nearest one."""

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown(cls, table: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in table if isinstance(table, dict) else ():
            if key not in known:
                raise unknown("key", key, known)
        return table

    def given(self) -> dict[str, Any]:
        """The keys that the file gives, with their values. An inner table is a dict too."""
        values = {key: value for key, value in self if key in self.model_fields_set}
        return {key: v.given() if isinstance(v, Keys) else v for key, v in values.items()}

    def each(self, key: str, make: Callable[[Any], Each]) -> list[Each]:
        """What ``make`` gives for each ``[[key]]`` table, of which there must be one."""
        made = []
        for place, table in enumerate(getattr(self, key) or (), 1):
            with within(f"{key} {place}"):
                made.append(make(table))
        if not made:
            raise InputError(f"It needs at least one [[{key}]] table.")
        return made


def keys_of(numbers: Iterable[str] = (), /, **kinds: Any) -> Any:
    """The ``Keys`` of a table that may have any of these numbers, or of these other ``kinds``."""
    keys: dict[str, Any] = {key: (kinds.get(key, Number), None) for key in (*numbers, *kinds)}
    return create_model("Table", __base__=Keys, **keys)


Schema = TypeVar("Schema", bound=Keys)


@contextmanager
def within(place: object) -> Iterator[None]:
    """Any bad input in the block is told with its place in front."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def toml_file(path: str | Path, schema: type[Schema]) -> Iterator[Schema]:
    """A file's content, checked, less its ``format_version``. Errors in the block name the file."""
    path = Path(path).expanduser()
    source = unicodedata.normalize("NFC", read_text(path)).replace("\xa0", " ")
    with within(path):
        content = _parse(source)
        version = content.pop("format_version", 1)
        if version != 1 or version is True:
            raise InputError(f"format_version is {_shown(version)}; only 1 is known.")
        yield checked(content, schema)


def checked(content: Any, schema: type[Schema]) -> Schema:
    """A table as a schema. Of several faults the deepest is told, by its table and key."""
    try:
        return schema.model_validate(content)
    except ValidationError as error:
        faults = [_fault(content, each) for each in error.errors()]
        raise InputError(max(faults, key=lambda fault: fault[0])[1]) from None


def _fault(content: Any, error: Mapping[str, Any]) -> tuple[float, str]:
    """How deep in the file one of pydantic's errors lies, and the error in our words."""
    places, value = list[str](), content
    for step in error["loc"]:  # which also names the alternatives of a union
        if isinstance(value, dict) and step in value:
            places, value = [*places, step], value[step]
        elif isinstance(value, list) and step in range(len(value)):
            value = value[step]
            places[-1] += f" {step + 1}" if isinstance(value, dict) else ""
    details = error.get("ctx", {})
    if isinstance(own := details.get("error"), InputError):
        return len(places) + 0.5, ": ".join([*places, str(own)])
    if error["type"] == "missing" and isinstance(value, dict):
        return len(places) + 1, ": ".join([*places, f"{error['loc'][-1]} must be given."])
    if error["type"] == "missing":
        return len(places), f"{': '.join(places)} has too few values in {_shown(value)}."
    wanted = own or _WANTED.get(error["type"], "").format(**details)
    wanted = wanted or error["msg"].removeprefix("Input should be ")
    return len(places), f"{': '.join(places) or 'It'} must be {wanted}, not {_shown(value)}."


def _shown(value: Any) -> str:
    shown = str(value).lower() if isinstance(value, bool) else repr(value)
    return shown if len(shown) <= 60 else f"{shown[:57]}..."


def _parse(source: str) -> dict[str, Any]:
    if "\0" in source:
        raise InputError("This is not a text file that we can read. Save it as TOML, in UTF-8.")
    try:
        content = tomllib.loads(source)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        cause = f"It cannot be read as TOML: {error}."
        if found := re.search(r"at line (\d+)", cause):
            line = source.split("\n")[int(found[1]) - 1].strip()
            hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, line)), "")
            cause += f" The line is {line[:80]!r}. {hint}"
        raise InputError(cause.strip()) from None
    # To TOML "[2,5, 20]" is three numbers, but whoever spaced it so may have meant two.
    bare = re.sub(r""""[^"\n]*"|'[^'\n]*'|#.*""", "", source)
    for found in re.finditer(r"\[[-+\d\s.,_]*\]", bare):
        if re.search(r"\d,\d", found[0]) and re.search(r", +[-+\d]", found[0]):
            number = bare.count("\n", 0, found.start()) + 1
            raise InputError(
                f"line {number}: a comma in {found[0][:80]!r} could be part of a number. Use"
                " decimal points, no thousands separators, and a space after each comma of a list."
            )
    return content
