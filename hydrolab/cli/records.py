"""``hydrolab inspect``: how a file is read."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from hydrolab.cli import options


def _switch(name: str, meaning: str) -> Callable[..., Any]:
    """An option that is true, false or unset."""
    values = {"type": bool, "flag_value": True, "default": None, "metavar": "[true|false]"}
    return click.option(name, is_flag=False, help=meaning, **values)  # type: ignore[arg-type]


@options.hydrolab.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--column", metavar="NAME", help="Show this column alone.")
@click.option("--unit", metavar="UNIT", help="The unit of columns whose header has none.")
@click.option("--timezone", metavar="ZONE", help="The stamps' clock, such as Europe/Oslo or UTC.")
@_switch("--dayfirst", "Whether 01/02/2024 is 1 February.")
@_switch("--hour-ending", "Whether stamps or hour numbers mark the end of each step.")
@_switch("--hold", "Whether a value holds until the next row, as in a log of changes.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark of 1,234.")
@click.option("--encoding", metavar="NAME", help="Of text that is not recognised, such as cp1250.")
@click.option("--time-format", metavar="FORM", help="The stamps' form, such as '%d/%m/%Y %H:%M'.")
@click.option("--header-row", type=int, metavar="LINE", help="The line that holds the headers.")
@click.option("--missing", metavar="CODES", help="Further codes for no value, such as M,9999.")
@options.as_json
def inspect(file: Path, as_json: bool, **given: Any) -> None:
    """Show how FILE, or FILE#SHEET, is read, and what cleaning would do to it."""
    from hydrolab.records import describe, description_text

    summary = describe(file, **given)
    click.echo(json.dumps(summary, indent=2) if as_json else description_text(summary))
