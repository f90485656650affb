"""The API reference: a page for each public module, with the names in its ``__all__``."""

import ast
import re
from functools import cache
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

from hydrolab import _paths
from hydrolab._files import write_text
from hydrolab.lab.book.markup import render, toctree, write_markdown

#: The packages under each heading. Any other is a model.
_GROUPS = {
    "The papers' systems and stand-ins": ("datasets",),
    "Reading files": ("records",),
    "Plots and reports": ("plots", "report", "lesson"),
    "Running notebooks": ("lab", "cli"),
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


@cache
def public_names() -> dict[str, Any]:
    """All that the reference has, by its full name."""
    modules = map(import_module, public_modules())
    return {f"{each.__name__}.{n}": getattr(each, n) for each in modules for n in each.__all__}


def write_reference(source: Path) -> str:
    """Write the pages, and return the name of their index."""
    modules = public_modules()
    groups: dict[str, list[str]] = {title: [] for title in ("Models", *_GROUPS)}
    for name in modules:
        package = f"{name}.".split(".")[1]
        groups[next((each for each in _GROUPS if package in _GROUPS[each]), "Models")].append(name)
        page = f"{name}\n{'=' * len(name)}\n\n.. automodule:: {name}\n"
        write_text(source / f"api/{name}.rst", page)
    pages = [f"{name.removeprefix('hydrolab.')} <{name}>" for name in chain(*groups.values())]
    tables = render("api.md", groups=groups, summaries=modules)
    write_markdown(source, "api/index", tables + toctree(pages, hidden=True))
    return "api/index"
