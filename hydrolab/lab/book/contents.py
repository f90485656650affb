"""Which pages the book has, and in what order. Each keeps its path in the repository."""

import re
from pathlib import Path

from hydrolab import _paths
from hydrolab._files import copy_file, files_under
from hydrolab.lab.book import reference
from hydrolab.lab.book.equations import equation_table
from hydrolab.lab.book.markup import relink, render, toctree, write_markdown
from hydrolab.lab.book.notebook_pages import write_assignment, write_guide, write_notebook
from hydrolab.lab.book.runs import Shown
from hydrolab.lab.catalog import Notebook, notebook_names
from hydrolab.lab.conclusions import GROUNDS, score_papers, write_scores
from hydrolab.lab.ledger import paper_names, read_ledger
from hydrolab.lab.scorecard_page import Paper, Plot, arranged

#: The manual starts with these. Any other page follows by name.
_MANUAL = (
    "reproducing",
    "own-data",
    "python",
    "records",
    "fetching",
    "runs",
    "sweeps",
    "teaching",
    "diagrams",
)
_GALLERY_SIZE = 6


def write_sources(shown: dict[str, Shown], source: Path, site: Path) -> None:
    """Write Sphinx's input into ``source``, and the files that pages link to into ``site``."""
    for file in (*_paths.DOCS.rglob("*"), *_paths.PAPERS.rglob("*")):
        if file.suffix in (".svg", ".png", ".jpg"):
            copy_file(file, source / file.relative_to(_paths.CONTENT))
    ledgers = list(map(read_ledger, paper_names()))
    runs = {name: each.run for name, each in shown.items() if each.run}
    scored = score_papers(ledgers, runs)
    write_scores(scored, site / "notebooks")  # where its paths to figures start
    scorecard = arranged(ledgers, scored, runs)
    papers = scorecard["papers"]
    pictures = {name: write_notebook(shown[name], scored.scores, source, site) for name in shown}

    lessons = [name for name in shown if Path(name).parts[0] not in (*paper_names(), "studies")]
    studies = [name for name in shown if name.startswith("studies/")]
    chapters = {paper.heading: _chapter(paper, list(shown), source) for paper in papers}
    groups = {"The course": lessons, **chapters, "The studies": studies}
    gallery = {title: [p for name in groups[title] for p in pictures[name]] for title in groups}
    write_markdown(source, "gallery", render("gallery.md", gallery=gallery))

    docs = {
        f"docs/{name.removesuffix('.md')}": file.read_text(encoding="utf-8-sig")
        for name, file in files_under(_paths.DOCS).items()
        if file.suffix == ".md"
    }
    _studies([shown[name].notebook for name in studies], docs, source)
    _assignments(source, site)
    for page, text in docs.items():
        write_markdown(source, page, relink(text, page, source))
    first = [page for name in _MANUAL if (page := f"docs/{name}") in docs]
    guides = sorted(_paths.NOTEBOOKS.glob("*.py"), reverse=True)  # start_here, plan, glossary
    start, *others = [write_guide(path, source) for path in guides]
    parts = {
        "The course": ["docs/installing", start, *(f"notebooks/{n}" for n in lessons), *others],
        "Papers": [*(f"{p.heading} <papers/{p.ledger.name}/README>" for p in papers), "gallery"],
        "Use the methods": ["studies", "assignments"],
        "Manual": [*first, *(page for page in docs if page not in (*first, "docs/installing"))],
        "Reference": [reference.write_reference(source)],
    }
    trees = "".join(toctree(pages, caption, hidden=True) for caption, pages in parts.items())
    highlights = {title: _highlights(gallery[title]) for title in chapters}
    outdated = sum(each.state == "outdated" for each in shown.values())
    front = render("index.md", **scorecard, highlights=highlights, outdated=outdated)
    write_markdown(source, "index", front + trees)


def _highlights(pictures: list[Plot]) -> list[Plot]:
    """A few figures, spread through a chapter."""
    count = min(_GALLERY_SIZE, len(pictures))
    return [pictures[index * len(pictures) // count] for index in range(count)]


def _chapter(paper: Paper, notebooks: list[str], source: Path) -> list[str]:
    """Write its scorecard, and its README with its conclusions and diagrams.

    Returns those of the notebooks that are the paper's, in reading order.
    """
    name, page = paper.ledger.name, f"papers/{paper.ledger.name}/README"
    text = (_paths.CONTENT / f"{page}.md").read_text(encoding="utf-8-sig")
    text = re.sub(r"(?s)<!-- conclusions -->.*<!-- end of conclusions -->", "", text)  # scored anew
    own = [notebook for notebook in notebooks if notebook.startswith(f"{name}/")]

    def link(match: re.Match[str]) -> str:
        target = f"{name}/{match[1]}"
        return f"[{match[0]}](../../notebooks/{target}.ipynb)" if target in own else match[0]

    # A notebook named in a table's first column becomes a link, and sets the order of reading.
    text = re.sub(r"(?m)^\|[^|\[\n]*", lambda cell: re.sub(r"`(\w+)`", link, cell[0]), text)
    own.sort(key=lambda notebook: (text.find(f"/{notebook}.ipynb") + 1) or len(text))
    write_markdown(source, f"papers/{name}/scorecard", render("scorecard.md", paper=paper))

    opening, *sections = re.split(r"(?m)^(?=## )", text)
    pages = ["Scorecard <scorecard>", *(f"/notebooks/{notebook}" for notebook in own)]
    conclusions = render("conclusions.md", paper=paper, grounds=GROUNDS)
    parts = [opening, conclusions, *sections[:1], _diagrams(name), *sections[1:]]
    parts += [equation_table(paper.heading), "## In this chapter", toctree(pages)]
    write_markdown(source, page, relink("\n".join(parts), page, source))
    return own


def _diagrams(paper: str) -> str:
    """The sections of ``docs/diagrams.md`` that show a file ``diagrams/<paper>-*``."""
    sections = re.split(r"(?m)^(?=## )", (_paths.DOCS / "diagrams.md").read_text("utf-8-sig"))
    own = "".join(f"#{section}" for section in sections[1:] if f"](diagrams/{paper}-" in section)
    moved = re.sub(r"\]\((?![a-z]+:|#)", "](../../docs/", own)
    return f"## Diagrams\n\n{moved}" if own else ""


def _studies(notebooks: list[Notebook], docs: dict[str, str], source: Path) -> None:
    """Each study's guide, taken out of ``docs``, with its notebook beneath it."""
    pages = []
    listing = render("studies.md", notebooks=notebooks, docs=docs)
    for notebook in notebooks:
        guide, example = f"docs/{notebook.name}", f"/notebooks/{notebook.name}"
        pages.append(guide if guide in docs else example)
        if guide in docs:
            tree = toctree([f"Worked example <{example}>"], hidden=True)
            title, _, rest = relink(docs.pop(guide), guide, source).lstrip().partition("\n")
            pointer = f"[See it run on its built-in example.]({example}.ipynb)"
            write_markdown(source, guide, f"{title}\n\n{pointer}\n{rest}{tree}")
    write_markdown(source, "studies", listing + toctree(pages, hidden=True))


def _assignments(source: Path, site: Path) -> None:
    names = [name for name in notebook_names() if name.startswith("assignments/")]
    for name in names:
        write_assignment(name, source, site)
    pages = [f"notebooks/{name}" for name in names]
    write_markdown(source, "assignments", render("assignments.md") + toctree(pages))
