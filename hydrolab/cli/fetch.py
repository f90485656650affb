"""``hydrolab fetch``: downloading public records."""

import datetime as dt
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from hydrolab import InputError
from hydrolab.cli import options

_DAY, _YEAR = click.DateTime(["%Y-%m-%d"]), click.IntRange(1850, 2200)
_SECONDS, _TRIES = click.FloatRange(0.01, 3600), click.IntRange(0, 20)


@options.hydrolab.group(context_settings={"show_default": True})
def fetch() -> None:
    """Download public records into a folder that --records accepts.

    The requests have been tested against a local server only, not against the live services.
    """


def _downloading(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags of a period and of a download, and fetch the files that the command returns."""

    @click.option("--start", type=_DAY, metavar="YYYY-MM-DD", help="The first day.")
    @click.option("--end", type=_DAY, metavar="YYYY-MM-DD", help="The last day.")
    @click.option("--year", type=_YEAR, metavar="YYYY", help="Or a whole year.")
    @options.out
    @options.force
    @click.option("--timeout", type=_SECONDS, default=60, help="Seconds of silence allowed.")
    @click.option("--retries", type=_TRIES, default=4, help="Further tries.")
    @click.option("--base-url", metavar="URL", help="A mirror, in place of the service's address.")
    @functools.wraps(command)
    def download(out: Path, force: bool, timeout: float, retries: int, **rest: Any) -> None:
        from hydrolab.records.download import client, store

        store.fetch(command(**rest), out, client.Client(timeout, retries), force=force)

    return download


def _days(start: Any, end: Any, year: int | None, usual: Any = None) -> tuple[dt.date, dt.date]:
    if usual and not (start or end or year):
        return usual
    if year and not (start or end):
        return dt.date(year, 1, 1), dt.date(year, 12, 31)
    if year or not (start and end):
        raise InputError("Give the period as --start and --end, or as --year.")
    return start.date(), end.date()


@fetch.command()
@_downloading
def bpa(base_url: str | None, **period: Any) -> list[Any]:
    """BPA's 5-minute wind, load and generation, by year."""
    from hydrolab.records.download import services

    return services.bpa(*_days(**period), base_url)


@fetch.command()
@click.argument("dams", nargs=-1, metavar="[DAM]...")
@_downloading
def usace(dams: tuple[str, ...], base_url: str | None, **period: Any) -> list[Any]:
    """Dams' hourly power, flows and levels (default: gcl to bon)."""
    from hydrolab.records.download import services

    return services.usace(dams, *_days(**period), base_url)


@fetch.command()
@click.argument("sites", nargs=-1, required=True, metavar="SITE...")
@click.option("--continuous", is_flag=True, help="Every reading, in place of daily means.")
@click.option("--parameter", default="00060", metavar="CODE", help="00060 is flow, 00065 stage.")
@_downloading
def usgs(
    sites: tuple[str, ...], continuous: bool, parameter: str, base_url: str | None, **period: Any
) -> list[Any]:
    """River gauges, by site number."""
    from hydrolab.records.download import services

    return services.usgs(sites, *_days(**period), base_url, continuous, parameter)


@fetch.command("all")
@_downloading
def everything(base_url: str | None, **period: Any) -> list[Any]:
    """All that the reproductions can use: BPA and 11 dams, by default 2011 to 2013."""
    from hydrolab.records.download.services import USUAL_DAYS, bpa, usace

    days = _days(**period, usual=USUAL_DAYS)
    return bpa(*days, base_url) + usace((), *days, base_url)


@fetch.command()
@_downloading
def archive(base_url: str | None, **period: Any) -> list[Any]:
    """The scorecard's own records: BPA and 15 dams, from pinned copies.

    The period is 2011 to 2013 unless you give one. The dams have 2007 to 2016.
    """
    from hydrolab.records.download.archive import USUAL_DAYS, pinned_files

    return pinned_files(*_days(**period, usual=USUAL_DAYS), base_url)
