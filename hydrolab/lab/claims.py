"""The entries of a paper's ledger: its claims, and the conclusions that rest on them."""

import re
from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from hydrolab._errors import InputError
from hydrolab._toml import Keys, Number
from hydrolab._words import BASES

Basis = Literal["printed", "records", "stand-in"]
AGREEING = ("reproduced", "consistent", "by construction")
MISSES = ("differs", "inconclusive")
KINDS = {
    "result": "A model computed it. Only these count as evidence for a conclusion.",
    "arithmetic": "The paper's printed numbers are checked against each other.",
    "self-check": "It is true of our own model or data, whatever the paper found.",
    "background": "A table of inputs or an illustration, which claims nothing.",
}
STATUSES = {
    "holds": "Every check agrees, on the paper's printed inputs or on real records.",
    "partly holds": "Some checks agree, and others miss on printed inputs or real records.",
    "plausible": "The checks that we can make agree, but they rest on synthetic data or on "
    "inputs that the paper does not print, or they cover only part of it.",
    "does not hold": "No check agrees, on the paper's printed inputs or on real records.",
    "not testable": "It needs data or equipment that we lack, or a check missed on inputs that are "
    "not the paper's. This says nothing against it.",
}

#: One text for every run, or a text for each basis.
ByBasis = str | dict[Basis, str]
#: ``{notebook:result:format}`` in a text stands for that result of the run.
PLACEHOLDER = re.compile(r"\{(?P<notebook>\w+):(?P<name>[^{}:]+)(?::(?P<format>[^{}]*))?\}")


def on_basis(text: ByBasis, basis: str) -> str:
    """The text for this basis. A run on printed inputs reads no records, just as a stand-in."""
    if isinstance(text, str):
        return text
    texts = {str(name): each for name, each in text.items()}
    return texts.get(basis) or (texts.get("stand-in", "") if basis == "printed" else "")


def variants(*texts: ByBasis) -> list[str]:
    """Each text, on every basis that it is given for."""
    return [each for t in texts for each in (t.values() if isinstance(t, Mapping) else [t])]


class Entry(Keys):
    """What a claim and a conclusion have in common."""

    id: str
    section: str = ""

    @property
    def quotes(self) -> list[str]:
        """The results that its texts quote, each as ``notebook:name``."""
        texts = variants(*(text for key, text in self if key in ("note", "ours", "why")))
        return [f"{notebook}:{name}" for notebook, name, _ in PLACEHOLDER.findall(" ".join(texts))]


class Claim(Entry):
    """One number or statement of a paper, or one figure or table that makes none."""

    item: str
    quantity: str
    result: str = ""  # "notebook:name", or "notebook:name.key" inside a mapping
    notebook: str = ""  # draws the item, when there is no result to check
    figure: str = ""  # label of the figure to show, when it is not the item's own
    diagram: str = ""  # our redrawing of the item: a file of docs/diagrams, without ".svg"
    published: Number | None = None
    tolerance: Number | None = None  # relative
    absolute: Number | None = None
    within: list[Number] | None = None
    holds: bool | None = None
    expected: dict[str, str] = Field({})  # the verdict, by basis
    verdict: Literal["", "input", "illustration", "not reproducible"] = ""  # nothing is computed
    note: ByBasis = ""
    kind: Literal["result", "arithmetic", "self-check", "background"] = "result"
    inputs: Literal["", "assumed", "inferred"] = ""  # if the paper does not print them
    needs: str = ""  # what not every folder of records has. Without it, the result is null

    @property
    def source(self) -> str:
        """Name of the notebook behind this claim within its paper's folder, or nothing."""
        return self.result.partition(":")[0] or self.notebook

    def outcomes(self, basis: str) -> tuple[str, str]:
        """The verdict if our number agrees, and if it misses. Made-up inputs settle nothing."""
        agrees = "reproduced" if basis == "printed" and not self.inputs else "consistent"
        return agrees, "inconclusive" if basis == "stand-in" or self.inputs else "differs"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.verdict in ("input", "illustration") and "kind" not in self.model_fields_set:
            self.kind = "background"
        if fault := self._check_fault():
            raise InputError(f"{self.id}: {fault}.")
        for basis, outcome in (self.expected or {"printed": self.verdict}).items():
            if outcome in (*MISSES, "not reproducible") and not on_basis(self.note, basis):
                why = f"why it is {outcome!r} on the {basis} basis"
                raise InputError(f"{self.id}: it needs a note that says {why}.")
        return self

    def _check_fault(self) -> str:
        checks = (self.tolerance, self.absolute, self.within, self.holds)
        forms = sum(check is not None for check in checks)
        if not self.result:
            if forms or not (self.verdict or self.notebook):
                return "it needs a result to check, a notebook that draws it, or a verdict"
            return ""
        if self.verdict:
            return "a verdict may be stated only where there is no result to check"
        if ":" not in self.result:
            return "result has the form notebook:name"
        if forms != 1:
            return "it needs exactly one of tolerance, absolute, within and holds"
        if self.published is None and self.within is None and self.holds is None:
            return "a tolerance needs a published value"
        if self.within is not None and (len(self.within) != 2 or self.within[0] > self.within[1]):
            return "within has the form [low, high]"
        if not self.expected or not self.expected.keys() <= BASES.keys():
            return f"expected needs a verdict for one or more of {', '.join(BASES)}"
        for basis, outcome in self.expected.items():
            if outcome not in (*self.outcomes(basis), "by construction", "not reproducible"):
                return f"{outcome!r} cannot be expected on the {basis} basis"
        return ""


class Conclusion(Entry):
    """One of a paper's conclusions, and the ids of the claims that test it."""

    conclusion: str
    claims: list[str] = Field(min_length=1)
    expected: ByBasis
    why: ByBasis
    published: str = ""
    ours: ByBasis = ""
    main: bool = False  # the one that the paper's title or abstract leads with

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not set(variants(self.expected)) <= set(STATUSES):
            raise InputError(f"{self.id}: expected is one of {', '.join(STATUSES)}.")
        return self
