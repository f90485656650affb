"""Reading ``papers/<paper>/claims.toml``. The format is in ``docs/adding-a-paper.md``."""

from collections import Counter
from dataclasses import dataclass

from pydantic import Field

from hydrolab import _paths
from hydrolab._errors import InputError, unknown
from hydrolab._toml import Keys, Tables, toml_file
from hydrolab._words import slug
from hydrolab.lab.claims import Claim, Conclusion


class _Paper(Keys):
    title: str = ""
    citation: str = ""


class _File(Keys):
    paper: _Paper = Field(default_factory=_Paper)
    claim: Tables[Claim] = Field([])
    conclusion: Tables[Conclusion] = Field([])
    originals: dict[str, str] = Field({})


@dataclass(frozen=True)
class Ledger:
    """A paper, its claims and its conclusions. ``originals`` says what each figure shows."""

    name: str
    title: str
    citation: str
    claims: tuple[Claim, ...]
    conclusions: tuple[Conclusion, ...]  # the main one first
    originals: dict[str, str]

    @property
    def notebooks(self) -> list[str]:
        """The notebooks that it cites or quotes, by their names within the paper's folder."""
        entries = (*self.claims, *self.conclusions)
        quoted = [result.partition(":")[0] for entry in entries for result in entry.quotes]
        cited = [claim.source for claim in self.claims if claim.source]
        return list(dict.fromkeys(cited + quoted))


def paper_names() -> list[str]:
    """The folders under ``papers/`` that have a ledger."""
    return sorted(path.parent.name for path in _paths.PAPERS.glob("*/claims.toml"))


def read_ledger(paper: str) -> Ledger:
    """Read and check a paper's ledger."""
    if paper not in paper_names():
        raise unknown("paper", paper, paper_names())
    with toml_file(_paths.PAPERS / paper / "claims.toml", _File) as file:
        _check_references(file.claim, file.conclusion)
    conclusions = tuple(sorted(file.conclusion, key=lambda each: not each.main))
    title, citation = file.paper.title or paper, file.paper.citation
    return Ledger(paper, title, citation, tuple(file.claim), conclusions, file.originals)


def _check_references(claims: list[Claim], conclusions: list[Conclusion]) -> None:
    for name, count in Counter(entry.id for entry in (*claims, *conclusions)).items():
        if name != slug(name):
            raise InputError(f"id {name!r} takes lower-case letters, digits and hyphens.")
        if count > 1:
            raise InputError(f"{count} entries have the id {name!r}.")
    for conclusion in conclusions:
        for name in set(conclusion.claims) - {claim.id for claim in claims}:
            raise InputError(f"{conclusion.id}: no claim has the id {name!r}.")
    if conclusions and sum(each.main for each in conclusions) != 1:
        raise InputError("Exactly one conclusion must have main = true.")
    for name in {claim.diagram for claim in claims} - {""}:
        _paths.diagram_file(name)  # refuses one that we do not have
