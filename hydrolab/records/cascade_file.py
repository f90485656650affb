"""A river's dams, from a TOML file. The keys are in ``docs/studies/cascade_schedule.md``."""

import re
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from hydrolab._checks import require_non_negative
from hydrolab._errors import InputError, unknown
from hydrolab.cascade import Cascade, Dam, Tailrace, TwoModeTailrace
from hydrolab.records._toml import system_file

__all__ = ["read_cascade"]


def read_cascade(path: str | Path) -> Cascade:
    """Read a ``[[dam]]`` table for each dam, upstream first."""
    with system_file(path) as content:
        for key in content.keys() - {"format_version", "dam"}:
            raise unknown("key", key, ("format_version", "dam"))
        tables = content.get("dam")
        if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
            raise InputError("It needs a [[dam]] table for each dam, upstream first.")
        return Cascade([_dam(number, table) for number, table in enumerate(tables, 1)])


def _dam(number: int, table: dict[str, Any]) -> Dam:
    try:
        values = _checked(Dam, table)
        values["code"] = values["code"].strip().lower()
        if not re.fullmatch(r"\w[\w-]*", values["code"]):
            raise InputError(f"code takes letters, digits, _ and -, not {table['code']!r}.")
        return Dam(**values)
    except InputError as error:
        raise InputError(f"dam {number}: {error}") from None


def tailrace_from(value: Any) -> Tailrace | TwoModeTailrace:
    """A constant level, a table for one mode, or a table for two."""
    if isinstance(value, dict) and value.keys() & {"free", "encroached"}:
        return TwoModeTailrace(**_checked(TwoModeTailrace, value))
    return _one_mode(value)


def _one_mode(value: Any) -> Tailrace:
    table = value if isinstance(value, dict) else {"constant_m": value}
    tailrace = Tailrace(**_checked(Tailrace, table))
    require_non_negative(tailrace, "m_per_m3s")
    return tailrace


def _checked(kind: Any, table: dict[str, Any]) -> dict[str, Any]:
    known, values = {field.name: field for field in fields(kind)}, dict(table)
    for key, value in table.items():
        if key not in known:
            raise unknown("key", key, known)
        if key in ("tailrace", "free", "encroached"):
            values[key] = tailrace_from(value) if key == "tailrace" else _one_mode(value)
        elif key in ("code", "name"):
            if not isinstance(value, str):
                raise InputError(f"{key} must be text in quotes, not {value!r}.")
        elif type(value) not in (int, float):
            raise InputError(f"{key} must be a number, not {value!r}.")
    missing = [key for key, field in known.items() if field.default is MISSING and key not in table]
    if missing:
        raise InputError(f"{', '.join(missing)} must be given.")
    return values
