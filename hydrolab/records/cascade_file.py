"""A river's dams, from a TOML file. The keys are in ``docs/studies/cascade_schedule.md``."""

import json
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from typing import Any

from hydrolab import InputError
from hydrolab._checks import require_distinct, require_non_negative
from hydrolab._files import write_text
from hydrolab.cascade import Cascade, Dam, Tailrace, TwoModeTailrace
from hydrolab.records._toml import check_keys, number, system_file, tables, text, within

__all__ = ["read_cascade", "read_known", "tailrace_from", "write_cascade"]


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
    return Dam(_code(values.pop("code")), **values)


def _code(given: str) -> str:
    code = unicodedata.normalize("NFKC", given).lower()
    if not re.fullmatch(r"\w[\w-]*", code):
        raise InputError(f"code takes letters, digits, _ and -, not {given!r}.")
    return code


def read_known(path: str | Path) -> dict[str, dict[str, Any]]:
    """A cascade file in which a dam needs only its ``code``: the values given, by that code."""
    with system_file(path) as content:
        check_keys(content, optional=["dam"])
        codes, dams = [], []
        for place, table in enumerate(tables(content, "dam"), 1):
            with within(f"dam {place}"):
                check_keys(table, ["code"], [field.name for field in fields(Dam)])
                dams.append({key: _argument(value, key) for key, value in table.items()})
                codes.append(_code(dams[-1].pop("code")))
        require_distinct(codes, "dams")
        return dict(zip(codes, dams, strict=True))


def write_cascade(
    cascade: Cascade,
    path: str | Path,
    comment: str = "",
    remarks: Mapping[str, Mapping[str, str]] | None = None,
) -> None:
    """Save a file that ``read_cascade`` reads, with numbers to seven figures.

    ``comment`` goes at its top. ``remarks[code][key]`` goes beside that value.
    """
    lines = [*(f"# {line}" for line in comment.splitlines()), "format_version = 1"]
    for dam in cascade.dams:
        lines += ["", "[[dam]]"]
        for key, value in vars(dam).items():
            remark = (remarks or {}).get(dam.code, {}).get(key)
            if value is not None:
                lines.append(f"{key} = {_as_toml(value)}" + (f" # {remark}" if remark else ""))
    write_text(Path(path), "\n".join(lines) + "\n")


def _as_toml(value: Any) -> str:
    if is_dataclass(value):
        pairs = (f"{key} = {_as_toml(each)}" for key, each in vars(value).items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else f"{value:.7g}"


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
