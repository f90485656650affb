"""HTML pages, from the templates beside this file. Every value is escaped."""

import html
import os
import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from hydrolab._files import write_text
from hydrolab._numbers import number
from hydrolab._words import slug

# The folders of an absolute path. A folder's name may have spaces, so a match may run on too far.
_POSIX = r'/(?:[^/<>\n"]{1,255}/)+'
_WINDOWS = r'(?:[A-Za-z]:|\\)[/\\]+(?:[^/\\<>\n":]+[/\\]+)+'
_FOLDERS = re.compile(rf"(?<![\w+/.<~])(?:file://)?({_POSIX if os.sep == '/' else _WINDOWS})")


def without_paths(text: str) -> str:
    """The text with each path of this machine cut down to its last part, so that it can be sent."""

    def shortened(found: re.Match[str]) -> str:
        path = found[1]
        for end in reversed([each.end() for each in re.finditer(r"(?<=[^/\\:])[/\\]+", path)]):
            if os.path.isdir(html.unescape(path[:end])):  # noqa: PTH112 (Path raises on some names)
                rest = re.sub(r"^(?:[^\s/\\]+[/\\]+)*", "", path[end:])  # folders that have gone
                return without_paths(rest)
        words, space, rest = found[0].partition(" ")  # no path starts here, but one may follow
        return words + space + without_paths(rest)

    home = rf"(?<![\w+/]){re.escape(str(Path.home()))}(?![\w/\\.-])"  # its last part is a name
    return _FOLDERS.sub(shortened, re.sub(home, "~", text) if Path.home().name else text)


def allowance(tolerance: float | list[float | None] | None) -> str:
    """A relative tolerance or a band, in words."""
    if isinstance(tolerance, list):
        low, high = map(number, tolerance)
        one_end = f"at least {low}" if low else f"at most {high}"
        return f"{low} to {high}" if low and high else one_end
    if tolerance is None:
        return ""
    return f"±{float(f'{100 * tolerance:.2g}'):g}%" if tolerance else "exact"


@cache
def templates(package: str) -> Environment:
    """A package's ``templates/`` and those beside this file, with every value escaped."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader("hydrolab.lab")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=number, allowance=allowance, slug=slug)
    return environment


def render_page(template: str, **context: Any) -> str:
    """One of our templates, as a page that names no folder of this machine."""
    return without_paths(templates("hydrolab.lab").get_template(template).render(context))


def write_page(path: Path, template: str, **context: Any) -> None:
    """Render one of our templates into a file."""
    write_text(path, render_page(template, **context))
