"""From a paper's equation numbers to our functions, as the docstrings' references give them."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby
from typing import Any

from hydrolab.lab.book.markup import render
from hydrolab.lab.book.reference import public_names

_NUMBER = r"[A-Z]?[.-]?\d+(?:[.-]\d+)*[a-z]?\b"
_NUMBERS = rf"{_NUMBER}(?:(?:,? and|,| to) {_NUMBER})*"
#: "Hamann (2015), section 2, eqs. 2.3 to 2.5 and 2.9", up to the next source if there is one.
_SOURCE = re.compile(r"([A-Z]\w+(?: and [A-Z]\w+| et al\.)?) \((\d{4})\)")
_PLACE = re.compile(rf"\b(eq|section)s?\.? ({_NUMBERS})", re.IGNORECASE)


@dataclass(frozen=True)
class Citation:
    """A public function, class or method, and what it cites of one paper."""

    paper: str  # "Hamann 2015"
    kind: str  # "eq" or "section"
    numbers: str  # "2.3 to 2.5"
    name: str  # "hydrolab.cascade.River.step"
    summary: str


def _documented(name: str, value: Any) -> Iterator[Citation]:
    """What a function or a class cites, and then what the class's own public members do."""
    if callable(value) or isinstance(value, property | cached_property | classmethod):
        yield from cited(name, value.__doc__ or "")
    for attribute, member in vars(value).items() if inspect.isclass(value) else ():
        if not attribute.startswith("_"):
            yield from _documented(f"{name}.{attribute}", member)


def cited(name: str, docstring: str) -> list[Citation]:
    """What a docstring's ``References`` section cites. Sections count only if no equation does."""
    text = inspect.cleandoc(docstring)
    section = re.search(r"(?s)References\n-+\n(.*?)(?=\n\w[\w ]*\n---|\Z)", text)
    _, *parts = _SOURCE.split(" ".join(section[1].split())) if section else [""]
    summary = " ".join(text.partition("\n\n")[0].split())
    found = []
    for authors, year, rest in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        places = [(kind.lower(), numbers) for kind, numbers in _PLACE.findall(rest)]
        for kind, numbers in [place for place in places if place[0] == "eq"] or places:
            for each in re.split(r",? and |, ", numbers):
                found.append(Citation(f"{authors} {year}", kind, each, name, summary))
    return found


@cache
def citations() -> list[Citation]:
    """Every citation in the public docstrings: equations first, each in the paper's order."""

    def order(citation: Citation) -> tuple[Any, ...]:
        digits = [int(part) for part in re.findall(r"\d+", citation.numbers.partition(" ")[0])]
        return citation.kind, citation.numbers[0].isalpha(), digits

    found = [each for name, value in public_names().items() for each in _documented(name, value)]
    return sorted(found, key=order)


def equation_table(paper: str) -> str:
    """The chapter's section for a paper such as ``"Hamann 2015"``, in Markdown."""
    own = [citation for citation in citations() if citation.paper == paper]
    rows = [list(row) for _, row in groupby(own, lambda citation: (citation.kind, citation.name))]
    return render("equations.md", rows=rows) if rows else ""
