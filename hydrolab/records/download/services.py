"""What to ask BPA, the Corps' Dataquery and the USGS Water Data API for: a file for each year."""

import datetime as dt
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from urllib.parse import urlencode, urljoin, urlsplit

from hydrolab import InputError
from hydrolab.records.download.client import Client, excerpt

BPA = "https://transmission.bpa.gov/Business/Operations/Wind"
USACE = "https://www.nwd-wc.usace.army.mil/dd/common/web_service/webexec"
USGS = "https://api.waterdata.usgs.gov/ogcapi/v1"
DAMS = ("gcl", "chj", "wel", "rrh", "ris", "wan", "prd", "mcn", "jda", "tda", "bon")
DAM_SERIES = {
    "Elev-Forebay.Inst.1Hour.0.CBT-REV": "ft",
    "Elev-Tailwater.Inst.1Hour.0.CBT-REV": "ft",
    "Flow-Gen.Ave.1Hour.1Hour.CBT-REV": "kcfs",
    "Flow-In.Ave.~1Day.1Day.CBT-REV": "kcfs",
    "Flow-Out.Ave.1Hour.1Hour.CBT-REV": "kcfs",
    "Flow-Spill.Ave.1Hour.1Hour.CBT-REV": "kcfs",
    "Power.Total.1Hour.1Hour.CBT-RAW": "MW",
}
#: The first and last day of the scorecard's records.
USUAL_DAYS = dt.date(2011, 1, 1), dt.date(2013, 12, 31)
_MOST_PAGES = 1000
_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Wanted:
    """A file to fetch. ``get`` gives its bytes, which are empty if the service has nothing."""

    name: str
    url: str
    publisher: str
    format: str
    last_day: dt.date
    get: Callable[[Client, str], bytes] = Client.get


def _years(start: dt.date, end: dt.date) -> Iterator[tuple[dt.date, dt.date]]:
    if end < start:
        raise InputError(f"The end, {end}, is before the start, {start}.")
    if start > dt.date.today() or start.year < 1850:
        raise InputError(f"There are no records from {start}.")
    for year in range(start.year, min(end.year, dt.date.today().year) + 1):
        yield max(start, dt.date(year, 1, 1)), min(end, dt.date(year, 12, 31))


def root(base: str | None, usual: str) -> str:
    """A service's address, or the mirror that the user gave."""
    if base and not re.fullmatch(r"https?://[\w.-]+(:\d{1,5})?(/[!-~]*)?", base, re.ASCII):
        raise InputError(f"--base-url must be an http or https address, not {base!r}.")
    return (base or usual).rstrip("/")


def bpa(start: dt.date, end: dt.date, base: str | None = None) -> list[Wanted]:
    """The yearly workbooks that cover a period."""
    wanted = []
    for first, _ in _years(start, end):
        year = first.year
        if year < 2007:
            raise InputError(f"BPA's yearly files begin in 2007, not {year}.")
        name = f"WindGenTotalLoadYTD_{year}.{'xlsx' if year >= 2022 else 'xls'}"
        name = name if year >= 2011 else f"TotalWindLoad_5Min_{year % 100:02}.xls"
        url = f"{root(base, BPA)}/OPITabularReports/{name}"
        publisher = "Bonneville Power Administration"
        wanted.append(Wanted(f"bpa/{name}", url, publisher, "bpa", dt.date(year, 12, 31)))
    return wanted


def usace(
    dams: Sequence[str], start: dt.date, end: dt.date, base: str | None = None
) -> list[Wanted]:
    """Each dam's hourly power, flows and levels and its daily inflow, in PST."""
    wanted = []
    for dam in dict.fromkeys(each.lower() for each in dams or DAMS):
        if not re.fullmatch(r"[a-z][a-z0-9]{2,3}", dam):
            raise InputError(f"{dam!r} is not a dam's code, such as {', '.join(DAMS)}.")
        series = (f"{dam.upper()}.{name}:units={unit}" for name, unit in DAM_SERIES.items())
        query = {"id": "|".join(series), "headers": "true", "timezone": "PST"}
        for first, last in _years(start, end):
            query["startdate"] = f"{first:%m/%d/%Y} 00:00"
            query["enddate"] = f"{last + _DAY:%m/%d/%Y} 00:00"  # the last hour ends at midnight
            url = f"{root(base, USACE)}/ecsv?{urlencode(query)}"
            name, publisher = f"usace/{dam}_{first}_{last}.csv", "US Army Corps of Engineers"
            wanted.append(Wanted(name, url, publisher, "usace", last, _dataquery))
    return wanted


def _dataquery(client: Client, url: str) -> bytes:
    """Dataquery answers 200 even when it has an error or nothing."""
    body = client.get(url).strip()
    if body in (b"", b"{}") or (body.startswith(b"Date") and b"\n" not in body):
        return b""
    if body.startswith(b"{"):
        raise OSError(f"Dataquery says: {excerpt(body)}")
    return body + b"\n"


def usgs(
    sites: Sequence[str],
    start: dt.date,
    end: dt.date,
    base: str | None = None,
    continuous: bool = False,
    parameter: str = "00060",
) -> list[Wanted]:
    """Each gauge's daily means, or its readings through the days of the dams' clock."""
    if not re.fullmatch(r"[0-9]{5}", parameter):
        raise InputError(f"A USGS parameter is five digits, such as 00060, not {parameter!r}.")
    wanted, kind = [], "continuous" if continuous else "daily"
    for site in dict.fromkeys(each.upper().removeprefix("USGS-") for each in sites):
        if not re.fullmatch(r"[0-9]{8,15}", site):
            raise InputError(f"{site!r} is not a USGS site: 8 to 15 digits, with any leading zero.")
        for first, last in _years(start, end):
            query = {"monitoring_location_id": f"USGS-{site}", "parameter_code": parameter}
            if continuous:
                query["time"] = f"{first}T08:00:00Z/{last + _DAY}T08:00:00Z"
            else:
                query |= {"statistic_id": "00003", "time": f"{first}/{last}"}
            query |= {"f": "json", "limit": "10000"}
            url = f"{root(base, USGS)}/collections/{kind}/items?{urlencode(query)}"
            name = f"usgs/{site}_{parameter}_{kind}_{first}_{last}.json"
            wanted.append(Wanted(name, url, "US Geological Survey", "usgs-json", last, _pages))
    return wanted


def _pages(client: Client, url: str) -> bytes:
    """Every page of a reply, as one collection."""
    key, home = os.environ.get("API_USGS_PAT", "").strip(), urlsplit(url)[:2]
    headers = {"X-Api-Key": key} if key and home == urlsplit(USGS)[:2] else {}
    rows, seen = [], set[str]()
    while url:
        if url in seen or len(seen) >= _MOST_PAGES or urlsplit(url)[:2] != home:
            raise OSError("the link to the next page leads in a circle or to another host")
        seen.add(url)
        body = client.get(url, headers)
        try:
            page = json.loads(body)
            rows += [feature["properties"] for feature in page["features"]]
            links = [link["href"] for link in page.get("links", []) if link.get("rel") == "next"]
            url = urljoin(url, links[0]) if links and page["features"] else ""
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise OSError(f"the reply is not a collection of values: {excerpt(body)!r}") from None
    features = [{"type": "Feature", "properties": row} for row in rows]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode() if rows else b""
