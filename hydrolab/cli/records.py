"""``hydrolab inspect`` and ``hydrolab fetch``."""

import datetime as dt
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from hydrolab import InputError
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
    from hydrolab.records._series.describe import as_text, describe

    summary = describe(read_table(file, decimal=decimal), column, unit, timezone, dayfirst)
    click.echo(json.dumps(summary, indent=2) if as_json else as_text(summary))


@click.group()
def fetch() -> None:
    """Download public records into a folder that --records accepts.

    The requests have been tested against a local server only, not against the live services.
    """


def _with(*added: Callable[..., Any]) -> Callable[..., Any]:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(added):
            command = option(command)
        return command

    return decorate


_DAY = click.DateTime(["%Y-%m-%d"])
_period = _with(
    click.option("--start", type=_DAY, metavar="YYYY-MM-DD", help="The first day."),
    click.option("--end", type=_DAY, metavar="YYYY-MM-DD", help="The last day."),
    click.option(
        "--year", type=click.IntRange(1850, 2200), metavar="YYYY", help="Or a whole year."
    ),
)
_transfer = _with(
    options.out,
    options.force,
    click.option(
        "--timeout",
        type=click.FloatRange(0.01, 3600),
        default=60,
        show_default=True,
        metavar="SECONDS",
        help="How long the service may stay silent.",
    ),
    click.option(
        "--retries", type=click.IntRange(0, 20), default=4, show_default=True, help="Further tries."
    ),
    click.option("--base-url", metavar="URL", help="A mirror, in place of the service's address."),
)


def _days(given: dict[str, Any]) -> tuple[dt.date, dt.date]:
    start, end, year = given["start"], given["end"], given["year"]
    if year and not (start or end):
        return dt.date(year, 1, 1), dt.date(year, 12, 31)
    if year or not (start and end):
        raise InputError("Give the period as --start and --end, or as --year.")
    return start.date(), end.date()


def _download(files: list[Any], given: dict[str, Any]) -> None:
    from hydrolab.records._download import client, store

    asker = client.Client(given["timeout"], given["retries"])
    progress = options.on_terminal()
    store.fetch(files, given["out"], asker, force=given["force"], progress=progress, say=click.echo)


@fetch.command()
@_period
@_transfer
def bpa(**given: Any) -> None:
    """BPA's 5-minute wind, load and generation, by year."""
    from hydrolab.records._download import services

    _download(services.bpa(*_days(given), given["base_url"]), given)


@fetch.command()
@click.argument("dams", nargs=-1, metavar="[DAM]...")
@_period
@_transfer
def usace(dams: tuple[str, ...], **given: Any) -> None:
    """Dams' hourly power, flows and levels (default: gcl to bon)."""
    from hydrolab.records._download import services

    _download(services.usace(dams, *_days(given), given["base_url"]), given)


@fetch.command()
@click.argument("sites", nargs=-1, required=True, metavar="SITE...")
@click.option("--continuous", is_flag=True, help="Every reading, in place of daily means.")
@click.option("--parameter", default="00060", metavar="CODE", help="00060 is flow, 00065 stage.")
@_period
@_transfer
def usgs(sites: tuple[str, ...], continuous: bool, parameter: str, **given: Any) -> None:
    """River gauges, by site number."""
    from hydrolab.records._download import services

    files = services.usgs(
        sites, *_days(given), given["base_url"], continuous=continuous, parameter=parameter
    )
    _download(files, given)


@fetch.command("all")
@_transfer
def everything(**given: Any) -> None:
    """All that the reproductions can use: BPA and 11 dams, 2011 to 2013."""
    from hydrolab.records._download import services

    period = dt.date(2011, 1, 1), dt.date(2013, 12, 31), given["base_url"]
    _download(services.bpa(*period) + services.usace((), *period), given)


@fetch.command()
@_transfer
def archive(**given: Any) -> None:
    """The scorecard's own records: BPA and 15 dams, 2011 to 2013, from pinned copies."""
    from hydrolab.records._download.archive import pinned_files

    _download(pinned_files(given["base_url"]), given)


COMMANDS = (inspect, fetch)
