"""A river's dams, from a TOML file. The keys are in ``docs/studies/cascade_schedule.md``."""

import re
import unicodedata
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from hydrolab import InputError
from hydrolab._checks import require_non_negative
from hydrolab.cascade import Cascade, Dam, Tailrace, TwoModeTailrace
from hydrolab.records._toml import check_keys, number, system_file, tables, text, within

__all__ = ["read_cascade", "tailrace_from"]


def read_cascade(path: str | Path) -> Cascade:
    """Read a ``[[dam]]`` table for each dam, upstream first."""
    with system_file(path) as content:
        check_keys(content, optional=["dam"])
        dams = []
        for place, table in enumerate(tables(content, "dam"), 1):
            with within(f"dam {place}"):
                dams.append(_dam(table))
        cascade = Cascade(dams)
        cascade.require_tailraces_above_pools()
        return cascade


def _dam(table: Any) -> Dam:
    values = _arguments(Dam, table)
    code = unicodedata.normalize("NFKC", values.pop("code")).lower()
    if not re.fullmatch(r"\w[\w-]*", code):
        raise InputError(f"code takes letters, digits, _ and -, not {table['code']!r}.")
    return Dam(code, **values)


def tailrace_from(value: Any) -> Tailrace | TwoModeTailrace:
    """A constant level, a table for one mode, or a table for two."""
    if isinstance(value, dict) and value.keys() & {"free", "encroached"}:
        return TwoModeTailrace(**_arguments(TwoModeTailrace, value))
    return _one_mode(value, "tailrace")


def _one_mode(value: Any, key: str) -> Tailrace:
    if not isinstance(value, dict):
        return Tailrace(number(value, key))
    tailrace = Tailrace(**_arguments(Tailrace, value))
    require_non_negative(tailrace, "m_per_m3s")
    return tailrace


def _arguments(kind: Any, table: Any) -> dict[str, Any]:
    """A table whose keys are a dataclass's fields, as its arguments."""
    needed = [field.name for field in fields(kind) if field.default is MISSING]
    optional = [field.name for field in fields(kind) if field.default is not MISSING]
    check_keys(table, needed, optional)
    return {key: _argument(value, key) for key, value in table.items()}


def _argument(value: Any, key: str) -> Any:
    if key == "tailrace":
        return tailrace_from(value)
    if key in ("free", "encroached"):
        return _one_mode(value, key)
    return text(value, key) if key in ("code", "name") else number(value, key)
