"""A river's dams, from a TOML file. The keys are in ``docs/studies/cascade_schedule.md``."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator

from hydrolab import InputError
from hydrolab._checks import require_distinct, require_non_negative
from hydrolab._text import read_text
from hydrolab._toml import Keys, Number, Pairs, Tables, Text, checked, keys_of, toml_file
from hydrolab.cascade import Cascade, Dam, Tailrace, TwoModeTailrace
from hydrolab.records._write import Remarked, write_toml

__all__ = ["read_cascade", "read_known", "write_cascade"]

_NEEDED = ("min_forebay_m", "max_forebay_m", "efficiency", "max_turbine_m3s", "tailrace")
_MARKS = ("assumed", "undetermined")


class _OneMode(Keys):
    constant_m: Number
    m_per_m3s: Number = 0.0
    m_per_forebay_m: Number = 0.0


class _TwoModes(Keys):
    free: Number | _OneMode
    encroached: Number | _OneMode
    encroached_gap_m: Number
    free_gap_m: Number


def tailrace_from(value: Any) -> Tailrace | TwoModeTailrace:
    """A constant level, a table for one mode, or a table for two."""
    if not isinstance(value, dict):
        return _one_mode(value)
    if not value.keys() & {"free", "encroached"}:
        return _one_mode(checked(value, _OneMode))
    both = checked(value, _TwoModes)
    modes = _one_mode(both.free), _one_mode(both.encroached)
    return TwoModeTailrace(*modes, both.encroached_gap_m, both.free_gap_m)


def _one_mode(value: float | _OneMode) -> Tailrace:
    tailrace = Tailrace(**dict(value)) if isinstance(value, _OneMode) else Tailrace(value)
    require_non_negative(tailrace, "m_per_m3s")
    return tailrace


def plain_code(given: str) -> str:
    """A dam's code, as the headers of records and results have it."""
    code = unicodedata.normalize("NFKC", given.strip()).lower()
    if not re.fullmatch(r"\w[\w-]*", code):
        raise InputError(f"A code takes letters, digits, _ and -, not {given!r}.")
    return code


#: A dam's keys are the fields of ``Dam``, which also has their defaults and their checks.
DamKeys: Any = keys_of(
    [field.name for field in fields(Dam) if field.name not in ("code", *_MARKS)],
    name=Text,
    flows_into=Annotated[Text, AfterValidator(lambda code: code and plain_code(code))],
    storage=Pairs[Number],
    tailrace=Annotated[Number | dict[str, Any], AfterValidator(tailrace_from)],
)


class _Dam(DamKeys):
    code: Annotated[Text, AfterValidator(plain_code)]
    assumed: DamKeys | None = None
    undetermined: DamKeys | None = None


_River = keys_of(dam=Tables[_Dam])


def read_cascade(path: str | Path) -> Cascade:
    """Read a ``[[dam]]`` table for each dam."""
    with toml_file(path, _River) as river:
        dams, source = river.each("dam", _dam), read_text(Path(path).expanduser())
        cascade = Cascade(_with_commented_placeholders(dams, source))
        cascade.require_tailraces_above_pools()
        return cascade


def read_known(path: str | Path) -> dict[str, dict[str, Any]]:
    """A cascade file in which a dam needs only its ``code``: the values given, by that code."""
    with toml_file(path, _River) as river:
        dams = river.each("dam", Keys.given)
        require_distinct([values["code"] for values in dams], "dams")
    return {values.pop("code"): values for values in dams}


def _dam(table: _Dam) -> Dam:
    values: dict[str, Any] = {"area_km2": None, **table.given()}  # storage may take its place
    if missing := [key for key in _NEEDED if key not in values]:
        raise InputError(f"{', '.join(missing)} must be given.")
    return Dam(**values)


def _with_commented_placeholders(dams: list[Dam], source: str) -> list[Dam]:
    """Some fitted files mark a placeholder area only in comments: beside it, and at their top."""
    marked = []
    for dam, table in zip(dams, re.split(r"(?m)^\s*\[+dam\]+", source)[1:], strict=False):
        beside = re.search(r"(?m)^area_km2 = \S+ # not determined by the records: assumed", table)
        atop = re.search(rf"(?mi)^# {dam.code}: .* placeholder of ([\d.,]+) km2", source)
        guess_km2 = float(atop[1].replace(",", "")) if atop else dam.mean_area_km2
        unedited = math.isclose(guess_km2, dam.mean_area_km2, rel_tol=0.005)
        marked.append(dam.marked(undetermined=["area_km2"]) if beside and unedited else dam)
    return marked + dams[len(marked) :]


def write_cascade(
    cascade: Cascade,
    path: str | Path,
    comment: str = "",
    remarks: Mapping[str, Mapping[str, str]] | None = None,
) -> None:
    """Save a file that ``read_cascade`` reads, with numbers to seven figures.

    ``comment`` goes at its top. ``remarks[code][key]`` goes beside that value.
    """
    tables = []
    for dam in cascade.dams:
        beside = (remarks or {}).get(dam.code, {})
        values = {key: getattr(dam, key) for key in ("code", "name", *DamKeys.model_fields)}
        table = {k: Remarked(v, beside.get(k)) for k, v in values.items() if v not in (None, ())}
        tables.append(table | {kind: getattr(dam, kind) or None for kind in _MARKS})
    write_toml(path, {"dam": tables}, comment, digits=7)
