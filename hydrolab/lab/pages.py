"""HTML pages, from the templates beside this file. Every value is escaped."""

from pathlib import Path
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from hydrolab._files import write_text
from hydrolab.lab.ledger import slug


def number(value: Any) -> str:
    """A value as a reader wants to see it in a table."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.5g}"


def allowance(tolerance: float | list[float] | None) -> str:
    """A relative tolerance or a band, in words."""
    if isinstance(tolerance, list):
        return f"{number(tolerance[0])} to {number(tolerance[1])}"
    if tolerance is None:
        return ""
    return f"±{float(f'{100 * tolerance:.2g}'):g}%" if tolerance else "exact"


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


def write_page(path: Path, template: str, **context: Any) -> None:
    """Render one of our templates into a file."""
    write_text(path, templates("hydrolab.lab").get_template(template).render(context))
