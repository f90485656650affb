"""A notebook's parameters: reading their declarations, and checking values against them.

A declaration is one line, in a form that papermill's own inspector also reads::

    peak_mw: float = 3000.0  # Peak load (MW) in [100, 10000]
    method: str = "sound"  # Numerical conventions in {sound, thesis}
    units: Optional[Path] = None  # Table of units
    cascade: Optional[Path] = None  # The river's file, or {mid_columbia, columbia_snake}
"""

import ast
import io
import json
import math
import os
import re
import tokenize
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError
from hydrolab._reading import split_sheet
from hydrolab._words import in_words

_INTERVAL = re.compile(r"\bin ([\[(])\s*(-?(?:inf|[\d._e+-]+)),\s*(inf|[\d._e+-]+)\s*([\])])\.?$")
_CHOICES = re.compile(r"\bin \{([^{}]+)\}\.?$")
_BUILT_IN = re.compile(r",? or \{([^{}]+)\}\.?$")
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
#: The keys inside a system that take something other than any number.
_INSIDE = {
    "count": ("int", "in [0, 10000]"),
    "priority": ("int", ""),
    "zones_mw": ("list", ""),
    "storage": ("list", ""),
    "flows_into": ("str", ""),
    "feedback": ("str", "in {power, gate}"),
    "runner": ("str", "in {hill, euler}"),
}
#: What a value of each kind must be.
_WANTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a finite number",
    "Path": "a path",
    "str": "text",
    "list": "a JSON list such as [1, 2]",
    "dict": 'a JSON object such as {"a": 1}',
    "any": "a JSON value",
}


@dataclass(frozen=True)
class Parameter:
    """One assignment in the ``parameters`` cell."""

    name: str
    default: Any
    kind: str  # a key of _WANTED, or "float or Path"
    optional: bool
    help: str

    @property
    def label(self) -> str:
        """What it is in words: the first clause of its comment."""
        text = _BUILT_IN.sub("", _CHOICES.sub("", _INTERVAL.sub("", self.help)))
        return re.split(r"[.:;] ", text)[0].strip(" ,.") or in_words(self.name)

    @property
    def choices(self) -> list[str] | None:
        """The declared set of values, if there is one."""
        return _names(_CHOICES, self.help) or None

    def check(self, given: Any) -> Any:
        """``given`` as a JSON value of the declared type. Text is parsed, never evaluated."""
        blank = ("", "none", "null") if self.kind not in ("str", "Path") else ("",)
        if self.optional and (given is None or (isinstance(given, str) and given.lower() in blank)):
            return None
        if self.kind == "float or Path":
            is_number = re.fullmatch(r"\s*[+-]?[\d.]+([eE][+-]?\d+)?\s*", str(given))
            kind, limits = ("float", self.help) if is_number else ("Path", "")
            return replace(self, kind=kind, help=limits).check(given)
        try:
            value = _convert(given, self.kind)
        except (TypeError, ValueError, KeyError, ArithmeticError, RecursionError):
            raise self._refuse(f"must be {_WANTED[self.kind]}", given) from None
        if self.choices and value not in [_loose(choice, value) for choice in self.choices]:
            raise self._refuse(f"must be one of {', '.join(self.choices)}", given)
        if match := _INTERVAL.search(self.help):
            low, high = float(match[2]), float(match[3])
            excluded = [low] * (match[1] == "(") + [high] * (match[4] == ")")
            for each in value if isinstance(value, list) else [value]:
                if not (isinstance(each, int | float) and low <= each <= high) or each in excluded:
                    raise self._refuse(f"must be {match[0].rstrip('.')}", given)
        if self.kind == "Path" and not os.path.exists(split_sheet(value)[0]):  # noqa: PTH110
            built_in = _names(_BUILT_IN, self.help)  # these may stand in place of a path
            if value not in built_in:
                hint = f" (the built-in ones are {', '.join(built_in)})" if built_in else ""
                raise InputError(f"Parameter {self.name}: no such file or folder: {value}{hint}")
        return value

    def _refuse(self, rule: str, given: Any) -> InputError:
        return InputError(f"Parameter {self.name} {rule}, not {given!r}.")


def _names(pattern: re.Pattern[str], comment: str) -> list[str]:
    match = pattern.search(comment)
    return [name.strip(" \"'") for name in match[1].split(",")] if match else []


def value_inside(name: str) -> Parameter:
    """The declaration that a value inside a file has, such as ``plant.u1.capacity_mw``."""
    kind, limits = _INSIDE.get(name.rpartition(".")[2], ("float", ""))
    return Parameter(name, None, kind, False, limits)


def _loose(text: str, like: Any) -> Any:
    """A choice in the type of the value that it is compared with."""
    try:
        return text if isinstance(like, str) else float(text)
    except ValueError:
        return text


def _convert(given: Any, kind: str) -> Any:
    if hasattr(given, "tolist"):  # NumPy scalars and arrays
        given = given.tolist()
    if kind in ("str", "Path"):
        if hasattr(given, "isoformat"):
            return given.isoformat()
        text = os.fspath(given)
        return str(Path(text).expanduser()) if kind == "Path" and text[:2] == "~/" else text
    if kind == "bool":
        return _BOOLEANS[str(given).strip().lower()]
    if kind in ("int", "float"):
        number = Decimal(str(given))  # a whole number keeps all its digits, and True is refused
        if not math.isfinite(number) or (kind == "int" and number != int(number)):
            raise ValueError
        return int(number) if kind == "int" else float(number)
    if isinstance(given, str):
        try:
            given = json.loads(given)
        except ValueError:
            if kind != "any":
                raise
    value = json.loads(json.dumps(given, allow_nan=False, default=os.fspath))
    if kind != "any" and type(value).__name__ != kind:
        raise TypeError
    return value


def _kind(annotation: ast.expr | None, default: Any) -> tuple[str, bool]:
    words = re.findall(r"\w+", ast.unparse(annotation)) if annotation else []
    names = [word if word == "Path" else word.lower() for word in words]
    names.append("list" if isinstance(default, tuple) else type(default).__name__)
    kind = next((name for name in names if name in _WANTED and name != "any"), "any")
    kind = "float or Path" if {"float", "Path"} <= set(words) else kind
    return kind, default is None or "optional" in names or "none" in names


def read_parameters(source: str) -> dict[str, Parameter]:
    """The declarations in the source of a ``parameters`` cell."""
    source = re.sub(r"(?m)^[%!].*$", "", source)  # IPython magics
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"line {error.lineno} of the parameters cell: {error.msg}.") from None
    tokens = tokenize.generate_tokens(io.StringIO(source).readline)
    comments = {t.start[0]: t.string.lstrip("# ") for t in tokens if t.type == tokenize.COMMENT}
    parameters = {}
    annotation: ast.expr | None
    for statement in statements:
        match statement:
            case ast.AnnAssign(ast.Name(name), annotation, value) if value is not None:
                pass
            case ast.Assign([ast.Name(name)], value):
                annotation = None
            case _:
                continue
        try:
            default = ast.literal_eval(value)
        except ValueError:
            raise InputError(
                f"{name} in the parameters cell is not a plain literal, so it would not follow "
                "the values that are passed in. Compute it in the next cell."
            ) from None
        lines = range(statement.lineno, (statement.end_lineno or statement.lineno) + 1)
        text = " ".join(comments[line].strip() for line in lines if line in comments)
        parameters[name] = Parameter(name, default, *_kind(annotation, default), text)
    return parameters
