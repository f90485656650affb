"""The links at the foot of a notebook's page: the claims that it tests, and what it calls."""

import ast
import re

from nbformat import NotebookNode

from hydrolab.lab.book.markup import render
from hydrolab.lab.book.reference import public_names
from hydrolab.lab.scorecard import Score

_PRESENTATION = ("hydrolab.plots", "hydrolab.report", "hydrolab.lesson")


def _used_names(code: str) -> list[str]:
    """The entries of the reference that the code imports, or takes from a module of ours."""
    imported = {
        alias.asname or alias.name: f"{node.module}.{alias.name}"
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }
    dotted = re.findall(r"(?<![\w.])(\w+)\.(\w+)", code)
    taken = [f"{imported[module]}.{name}" for module, name in dotted if module in imported]
    return sorted({*imported.values(), *taken} & public_names().keys())


def further_reading(node: NotebookNode, name: str, scores: list[Score]) -> str:
    """A last section in Markdown, or nothing. ``scores`` are all that the book has."""
    paper = name.partition("/")[0]
    labels = dict.fromkeys(score.item for score in scores if score.notebook == name)
    code = "\n".join(cell.source for cell in node.cells if cell.cell_type == "code")
    functions = [used for used in _used_names(code) if not used.startswith(_PRESENTATION)]
    return render("further.md", paper=paper, labels=labels, functions=functions).strip()
