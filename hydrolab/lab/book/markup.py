"""Markdown for Sphinx: our templates, and files that were written for a git host."""

import posixpath
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydrolab import _paths
from hydrolab._files import copy_file, write_text
from hydrolab.lab.pages import templates

#: Front matter that turns maths off, so that a dollar sign is money.
PLAIN_DOLLARS = "---\nmyst: {enable_extensions: []}\n---\n"
_SHIPPED = ("docs", "papers", "notebooks", "data", "hydrolab")
_CODE_OR_LINK = re.compile(
    r"(?ms)^ *(`{3,}).*?^ *\1|(`+).+?\2|(?<!!)\[(?P<text>[^\[\]]*)\]\((?P<target>[^)\s]+)\)"
)


def literal(text: str) -> str:
    """Text on one line, in which no sign is Markdown or HTML."""
    return re.sub(r"([\\`*_\[\]<>&$|#])", r"\\\1", " ".join(text.split()))


def reference_link(name: str) -> str:
    """A link to the entry of a function or class, by its full name."""
    return f"{{py:obj}}`{name.removeprefix('hydrolab.')} <{name}>`"


def _one_line(value: Any) -> Any:
    """An empty line would end a block of HTML. Markup, a subclass, is left as it is."""
    return " ".join(value.split()) if type(value) is str else value


_ENVIRONMENT = templates("hydrolab.lab.book")
_ENVIRONMENT.filters.update(literal=literal, reference_link=reference_link)
_ENVIRONMENT.finalize = _one_line


def render(template: str, **context: Any) -> str:
    """One of ``templates/``, with every value escaped for HTML."""
    return _ENVIRONMENT.get_template(template).render(context) + "\n"


def write_markdown(source: Path, page: str, text: str) -> None:
    """A page of Sphinx's input, in which a dollar sign is money."""
    write_text(source / f"{page}.md", PLAIN_DOLLARS + text)


def toctree(entries: Sequence[str], caption: str = "", *, hidden: bool = False) -> str:
    """A list of pages that also places them in the sidebar."""
    options = [":titlesonly:", *[":hidden:"] * hidden, *[f":caption: {caption}"] * bool(caption)]
    return "\n".join(["", "```{toctree}", *options, "", *entries, "```", ""]) if entries else ""


def relink(text: str, page: str, source: Path) -> str:
    """Point the relative links of ``page``, a path in the repository, at the site.

    Pages keep their places, so most links stay. A notebook's source becomes its page, a data file
    a download, and a file that is not in the package plain text. Sphinx warns of any other.
    """

    def replace(match: re.Match[str]) -> str:
        target, mark, anchor = (match["target"] or "").partition("#")
        if not target or re.match(r"[a-z][a-z+.-]*:|/", target):
            return match[0]
        place = posixpath.normpath(posixpath.join(posixpath.dirname(page), target))
        top = place.partition("/")[0]
        file = (_paths.PACKAGE.parent if top == "hydrolab" else _paths.CONTENT) / place
        if place == "README.md":
            place, mark, anchor = "index.md", "", ""
        elif place in ("docs/studies", "notebooks/studies", "notebooks/assignments"):
            place = f"{posixpath.basename(place)}.md"
        elif top in _SHIPPED and (file / "README.md").is_file():
            place = f"{place}/README.md"
        elif top not in _SHIPPED or file.is_dir():
            return match["text"]
        elif top == "notebooks":
            place = f"{posixpath.splitext(place)[0]}.ipynb"
        elif file.is_file() and file.suffix != ".md":
            copy_file(file, source / place)
            mark = anchor = ""
        return f"[{match['text']}](/{place}{mark}{anchor})"

    return _CODE_OR_LINK.sub(replace, text)
