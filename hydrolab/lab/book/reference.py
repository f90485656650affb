"""The API reference: a page for each public module, with the names in its ``__all__``."""

import ast
import re
from functools import cache
from pathlib import Path

from hydrolab import _paths
from hydrolab._files import write_text
from hydrolab.lab.book.markup import PLAIN_DOLLARS, from_rst, literal, toctree

_GROUPS = {
    "datasets": "The papers' systems and stand-ins",
    "records": "Reading files",
    "plots": "Plots and reports",
    "report": "Plots and reports",
    "lesson": "Plots and reports",
    "lab": "Running notebooks",
    "cli": "Running notebooks",
}


@cache
def public_modules() -> dict[str, str]:
    """The first line of the docstring of each module that promises names."""
    found = {}
    for path in _paths.PACKAGE.rglob("*.py"):
        parts = path.relative_to(_paths.PACKAGE.parent).with_suffix("").parts
        name = ".".join(parts).removesuffix(".__init__")
        text = path.read_text(encoding="utf-8")
        if "._" not in name and re.search(r"(?m)^__all__\b.*= *[\[(]\s*[\"']", text):
            found[name] = (ast.get_docstring(ast.parse(text)) or "").partition("\n")[0]
    return dict(sorted(found.items()))


def write_reference(source: Path) -> str:
    """Write the pages, and return the name of their index."""
    modules = public_modules()
    groups: dict[str, list[str]] = {title: [] for title in ("Models", *_GROUPS.values())}
    for name in modules:
        groups[_GROUPS.get(f"{name}.".split(".")[1], "Models")].append(name)
        page = f"{name}\n{'=' * len(name)}\n\n.. automodule:: {name}\n"
        write_text(source / f"api/{name}.rst", page)
    lines = ["# API reference", "", "These names are the ones that later releases will keep."]
    for title, names in groups.items():
        lines += ["", f"## {title}", "", "| Module | What it holds |", "| --- | --- |"]
        for name in names:
            lines.append(f"| [{literal(name)}]({name}.rst) | {from_rst(modules[name])} |")
    order = [name for names in groups.values() for name in names]
    lines.append(
        toctree([f"{name.partition('.')[2] or name} <{name}>" for name in order], hidden=True)
    )
    write_text(source / "api/index.md", PLAIN_DOLLARS + "\n".join(lines))
    return "api/index"
