"""Reading ``papers/<paper>/claims.toml``. The format is in ``docs/adding-a-paper.md``."""

import tomllib
from dataclasses import dataclass, field
from typing import Any

from hydrolab import _paths
from hydrolab._errors import InputError, unknown

BASES = ("printed", "records", "stand-in")
AGREEING = ("reproduced", "consistent", "by construction")
STATED = ("input", "illustration", "not reproducible")


@dataclass(frozen=True)
class Claim:
    """One number or statement of a paper, or one figure or table that makes none."""

    item: str
    quantity: str
    section: str = ""
    result: str = ""  # "notebook:name", or "notebook:name.key" inside a mapping
    notebook: str = ""  # draws the item, when there is no result to check
    figure: str = ""  # label of the figure to show, when it is not the item's own
    published: float | None = None
    tolerance: float | None = None  # relative
    absolute: float | None = None
    within: list[float] | None = None
    holds: bool | None = None
    expected: dict[str, str] = field(default_factory=dict)
    verdict: str = ""  # one of STATED: nothing is computed
    note: str = ""

    @property
    def source(self) -> str:
        """Name of the notebook behind this claim within its paper's folder, or nothing."""
        return self.result.partition(":")[0] or self.notebook

    def fault(self) -> str:
        """What is wrong with this entry, or nothing."""
        checks = (self.tolerance, self.absolute, self.within, self.holds)
        forms = sum(check is not None for check in checks)
        numbers = [self.published, self.tolerance, self.absolute, *(self.within or ())]
        outcomes = set(self.expected.values())
        if any(type(n) not in (int, float) for n in numbers if n is not None):
            return "published, tolerance, absolute and within take numbers"
        if self.verdict and (self.verdict not in STATED or self.result):
            return f"only {', '.join(STATED)} may be stated, and not with a result"
        if {self.verdict, *outcomes} & {"differs", "not reproducible"} and not self.note:
            return "it needs a note that says why"
        if not self.result:
            if forms or not (self.verdict or self.notebook):
                return "it needs a result to check, a notebook that draws it, or a verdict"
            return ""
        if ":" not in self.result:
            return "result has the form notebook:name"
        if forms != 1:
            return "it needs exactly one of tolerance, absolute, within and holds"
        if self.published is None and self.within is None and self.holds is None:
            return "a tolerance needs a published value"
        if self.within is not None and (len(self.within) != 2 or self.within[0] > self.within[1]):
            return "within has the form [low, high]"
        if not self.expected or not set(self.expected) <= set(BASES):
            return f"expected needs a verdict for one or more of {', '.join(BASES)}"
        for basis, outcome in self.expected.items():
            agreed = "reproduced" if basis == "printed" else "consistent"
            if outcome not in (agreed, "differs", "by construction", "not reproducible"):
                return f"{outcome!r} cannot be expected on the {basis} basis"
        return ""


@dataclass(frozen=True)
class Ledger:
    """A paper and its claims."""

    name: str
    title: str
    citation: str
    claims: tuple[Claim, ...]


def paper_names() -> list[str]:
    """The folders under ``papers/`` that have a ledger."""
    return sorted(path.parent.name for path in _paths.PAPERS.glob("*/claims.toml"))


def read_ledger(paper: str) -> Ledger:
    """Read and check a paper's ledger."""
    if paper not in paper_names():
        raise unknown("paper", paper, paper_names())
    where = f"papers/{paper}/claims.toml"
    try:
        content = tomllib.loads((_paths.PAPERS / paper / "claims.toml").read_text("utf-8-sig"))
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None
    claims = tuple(_claim(where, n, entry) for n, entry in enumerate(content.get("claim", []), 1))
    about = content.get("paper", {})
    return Ledger(paper, about.get("title", paper), about.get("citation", ""), claims)


def _claim(where: str, number: int, entry: dict[str, Any]) -> Claim:
    try:
        claim = Claim(**entry)
        fault = claim.fault()
    except (TypeError, AttributeError) as error:
        fault = str(error).removeprefix("Claim.__init__() ")
    if fault:
        raise InputError(f"{where}, claim {number} ({entry.get('item', 'no item')}): {fault}.")
    return claim
