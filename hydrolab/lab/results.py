"""A run's results as a flat list of names, with their published values, and as text for a page."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

from hydrolab._numbers import number
from hydrolab._words import in_words
from hydrolab.lab.claims import Claim
from hydrolab.lab.ledger import paper_names, read_ledger

_ABSOLUTE = r"([A-Za-z]:)?[/\\]+\w.*[/\\]"


def flatten(values: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested results as ``name.key``, and lists as ``name.0``. NaN and infinity are missing."""
    for key, value in values.items():
        if isinstance(value, dict | list):
            inner = value if isinstance(value, dict) else dict(enumerate(value))
            yield from flatten(inner, f"{prefix}{key}.")
        else:
            missing = isinstance(value, float) and not math.isfinite(value)
            yield f"{prefix}{key}", None if missing else value


def leading(names: Iterable[str], main: Iterable[str]) -> list[str]:
    """The flat ``names`` that belong to the ``main`` results, in the order of those."""
    names = list(names)
    found = [name for each in main for name in names if f"{name}.".startswith(f"{each}.")]
    return list(dict.fromkeys(found))


def is_same(values: Iterable[Any]) -> bool:
    """Whether these values of a result are the same, but for the rounding of floats and solvers."""
    first, *others = values
    return all(
        math.isclose(value, first, rel_tol=1e-8, abs_tol=1e-11)
        if isinstance(value, int | float) and isinstance(first, int | float)
        else value == first
        for value in others
    )


def published(notebook: str) -> dict[str, Claim]:
    """For a paper's notebook, by result, the first claim that cites a published value for it."""
    paper, _, source = notebook.partition("/")
    found: dict[str, Claim] = {}
    for claim in read_ledger(paper).claims if paper in paper_names() else ():
        if claim.result and claim.source == source and claim.published is not None:
            found.setdefault(claim.result.partition(":")[2], claim)
    return found


def result_labels(
    names: Iterable[str], written: Mapping[str, str], notebook: str
) -> dict[str, str]:
    """Words for each flat name: the notebook's own, or else a claim's, or else the name's."""
    claims, labels = published(notebook), {}
    for name in names:
        heads = [each for each in written if f"{name}.".startswith(f"{each}.")]
        head = max(heads, key=len, default=name.partition(".")[0])
        key = name[len(head) + 1 :].replace("_", " ")
        labels[name] = (written.get(head) or in_words(head)) + (f", {key}" if key else "")
        if not heads and name in claims:
            labels[name] = claims[name].quantity
    return labels


def shown(value: Any, *, exact: bool = False) -> str:
    """A result rounded for reading, or with ``exact`` a parameter as it was given."""
    if value is None or value != value:
        return "none"
    if isinstance(value, str):  # of a path, which may be another machine's, only the last part
        return PureWindowsPath(value).name if exact and re.match(_ABSOLUTE, value) else value
    if type(value) not in (int, float):
        return json.dumps(value, ensure_ascii=False)
    if exact:
        return f"{value:.12g}" if isinstance(value, float) else str(value)
    return number(0 if abs(value) < 1e-12 else value)  # the last bits of a difference
