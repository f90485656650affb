"""``hydrolab inspect`` and ``hydrolab fetch``."""

import json
from pathlib import Path

import click

from hydrolab.cli import options


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--column", metavar="NAME", help="Show this column alone.")
@click.option("--unit", metavar="UNIT", help="The unit of columns whose header has none.")
@click.option("--timezone", metavar="ZONE", help="The stamps' clock, such as Europe/Oslo or UTC.")
@click.option(
    "--dayfirst",
    type=bool,
    is_flag=False,
    flag_value=True,
    default=None,
    metavar="[true|false]",
    help="Whether 01/02/2024 is 1 February.",
)
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark of 1,234.")
@options.as_json
def inspect(
    file: Path,
    column: str | None,
    unit: str | None,
    timezone: str | None,
    dayfirst: bool | None,
    decimal: str | None,
    as_json: bool,
) -> None:
    """Show how FILE is read, and what cleaning would do to it."""
    from hydrolab.records import read_table
    from hydrolab.records._describe import as_text, describe

    summary = describe(read_table(file, decimal=decimal), column, unit, timezone, dayfirst)
    click.echo(json.dumps(summary, indent=2) if as_json else as_text(summary))


COMMANDS = (inspect,)
