"""What each row of a table of units is. A row whose kind is in doubt is an error."""

import json
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from hydrolab._errors import InputError, unknown
from hydrolab.records import Table

FUEL_COLUMNS = ("fuel", "fuel type", "carrier", "energy source")
KIND_COLUMNS = ("kind", "unit type", "type", "technology", "category", *FUEL_COLUMNS)
#: What the user may call a row. Wind and solar are alike to us, as both follow the weather.
_ANSWERS = ("firm", "storage", "wind", "solar", "skip")
#: The words that tell a kind. Water may drive a firm unit or a store, so alone it tells neither.
_WORDS = {
    "weather": r"(on|off)?wind|wnd|solar|sun|(rt)?pv|csp|photovoltaics?",
    "storage": r"storage|batter(y|ies)|bess|pumped|phs|psh",
    "firm": r"firm|thermal|coal|lignite|peat|gas|ng|lng|[co]cgt|ct|cc|chp|steam|oil|diesel"
    r"|petroleum|distillate|nuclear|uranium|bio(mass|gas)|wood|waste|geothermal",
    "water": r"hydro(power|electric)?|water|ror|river|reservoir",
}
_SUMMARY = r"(sub)?totals?|sum|mean|average"


def _has(words: str, text: str) -> bool:
    return bool(re.search(rf"(?<![a-z])({words})(?![a-z])", text.casefold()))


def kinds_of_rows(table: Table, rows: pd.DataFrame, kinds: Mapping[str, str]) -> pd.Series:
    """One of the answers, or else ``"weather"`` or ``"empty"``, for each line."""
    cells = table.cells[list(dict.fromkeys(filter(None, map(table.find, KIND_COLUMNS))))]
    words = {word.casefold(): word for word in {*rows["name"], *cells.to_numpy().ravel()}}
    for word, answer in kinds.items():
        if word.casefold() not in words:
            cause = unknown("name or type", word, words.values())
            raise InputError(f"{table.path}: kinds: {cause}")
        if answer not in _ANSWERS:
            raise InputError(f"kinds: {unknown('kind', str(answer), _ANSWERS)}")
    answers = {word.casefold(): answer for word, answer in kinds.items()}

    found: dict[Any, str | None] = {}
    doubts: dict[str, Any] = {}
    for (line, row), own in zip(rows.to_dict("index").items(), cells.to_numpy(), strict=True):
        name, labels = row["name"], [cell for cell in own if cell]
        told = [answers[word.casefold()] for word in (name, *labels) if word.casefold() in answers]
        found[line] = told[0] if told else _kind(name, labels, row)
        if not found[line]:
            unread = [cell for cell in labels if not _has("|".join(_WORDS.values()), cell)]
            doubts.setdefault((unread or labels or [name])[0], line)
    if doubts:
        example = json.dumps(dict.fromkeys(list(doubts)[:20], "..."), ensure_ascii=False)
        raise table.error(
            min(doubts.values()),
            f"it is not clear what {len(doubts)} kind(s) of row are. Set kinds to {example}, with "
            f"one of {', '.join(_ANSWERS)} for each",
        )
    return pd.Series(found)


def _kind(name: str, labels: list[str], row: dict[str, Any]) -> str | None:
    """The kind that a row's words and numbers agree on, if there is one."""
    if row["capacity_mw"] == 0:
        return "empty"
    said = [{kind for kind, words in _WORDS.items() if _has(words, cell)} for cell in labels]
    kinds = set[str]().union(*said)
    sized = abs(row["reservoir_mwh"]) > 0 or abs(row["limit_mwh"]) > 0
    pumps = row["pump_mw"] > 0 or any(_has("pumped", cell) for cell in labels)
    if pumps or (sized and "water" not in kinds):
        kinds.add("storage")
    if "water" in kinds:  # "hydro storage" may be a dam, and so may hydro with a reservoir
        plain = all(said) and not sized and "storage" not in kinds
        kinds = kinds - {"water"} if pumps else (kinds - {"water"}) | {"firm" if plain else "?"}
    if kinds or labels:
        return kinds.pop() if len(kinds) == 1 and kinds != {"?"} else None
    like_a_store = row["efficiency"] > 0 and not row["cost_per_mwh"] > 0
    doubtful = _has("|".join([_SUMMARY, _WORDS["weather"], _WORDS["storage"]]), name)
    return None if doubtful or (like_a_store and pd.isna(row["assigned_energy_mwh"])) else "firm"
