"""What the headers of BPA, the Corps' Dataquery and USGS mean."""

import re
from dataclasses import dataclass, replace

import numpy as np

from hydrolab.records._tables.table import OGC_JSON, Table
from hydrolab.records._tables.units import column_unit, fold, known_unit, split_header, unbracketed

CLOCKS = {"bpa": "America/Los_Angeles", "usace": "PST"}
_DAM_QUANTITIES = {  # the Corps' parameter: ours
    "Power": "power_mw",
    "Flow-Gen": "turbine_m3s",
    "Flow-Spill": "spill_m3s",
    "Flow-Out": "outflow_m3s",
    "Flow-In": "inflow_m3s",
    "Elev-Forebay": "forebay_m",
    "Elev-Tailwater": "tailwater_m",
}
_BPA = {  # in order: the forecast's header also says "wind"
    "solar_forecast": "solar.*(basepoint|forecast)",
    "wind_forecast": "basepoint|basept|forecast",
    "wind": "wind",
    "solar": "solar",
    "renewables": "^ver$",
    "hydro": "hydro",
    "thermal": "thermal",
    "fossil": "fossil",
    "nuclear": "nuclear",
    "interchange": "interchange",
    "load": "load",
}
_USGS = {  # parameter: name, unit, name in a folder
    "00060": ("discharge", "cfs", "flow_m3s"),
    "00065": ("gage height", "ft", "stage_m"),
    "00010": ("temperature", "degC", None),
    "00045": ("precipitation", "in", None),
}
_DATAQUERY = re.compile(r"(\w+)\.([\w%-]+)\.\w+\.(~?\w+)\.(\w+)\.([^\s\[]+).*")
_RDB = re.compile(r"(?:(\w+) )?\d+_(\d{5})(?:_(\d{5}))?")


@dataclass(frozen=True)
class Meaning:
    """What a column holds. ``series`` is its name in a folder of records."""

    unit: str | None = None
    series: str | None = None
    aliases: tuple[str, ...] = ()
    daily: str | None = None  # a day's mean, stamped at the day's "start" or "end"


def recognise(table: Table) -> str:
    """``bpa``, ``usace``, ``usgs-rdb``, ``usgs-json`` or ``table``."""
    headers = list(table.cells)
    if table._separator == OGC_JSON:
        return "usgs-json"
    if {"agencycd", "siteno", "datetime"} <= set(map(fold, headers)):
        return "usgs-rdb"
    if any(_DATAQUERY.fullmatch(header) for header in headers):
        return "usace"
    signed = re.search(r"\bBPA\b", table._preamble) or any(
        re.search(r"BPA CONTROL AREA|SCADA (45583|79687|79682)", each.upper()) for each in headers
    )
    return (
        "bpa" if signed and "datetime" in (fold(split_header(h)[0]) for h in headers) else "table"
    )


def usgs_as_long(table: Table, kind: str) -> tuple[Table, list[str], str]:
    """The table without its flags, the columns that tell its series apart, and its first site."""
    cells = table.cells
    if kind == "usgs-rdb":
        plain = ["_".join(header.lower().split()) for header in cells]
        if len(set(plain)) == len(plain):
            cells = cells.set_axis(plain, axis=1)
            table = replace(table, cells=cells)
        flags = [h for h in cells if h.endswith("_cd") and _RDB.fullmatch(h[:-3])]
        agency, site = table.text("agency_cd"), table.text("site_no")
        keys = [site.name] if site.nunique() > 1 else []
        kept = cells.drop(columns=[agency.name, *flags, *([] if keys else [site.name])])
    else:
        flags, keys = ["approval_status", "qualifier"], ["series"]
        site = cells["monitoring_location_id"].str.removeprefix("USGS-")
        sensor = cells.groupby([site, "parameter_code", "statistic_id"])["time_series_id"]
        number = sensor.transform(lambda ids: ids.factorize(sort=True)[0] + 1).astype(str)
        name = site + " " + number + "_" + cells["parameter_code"] + "_" + cells["statistic_id"]
        kept = cells[["time", "value"]].assign(
            series=name.str.rstrip("_"), unit=cells["unit_of_measure"]
        )
    codes, counts = np.unique(cells[flags].to_numpy().astype(str), return_counts=True)
    found = [f"{code} {count:,}" for code, count in zip(codes, counts, strict=True) if code]
    notes = [f"Quality flags (all values kept): {', '.join(found[:12])}."] if found else []
    return replace(table, cells=kept.astype(object), notes=table.notes + notes), keys, site.iloc[0]


def meaning(header: str, kind: str, site: str) -> Meaning:
    """A column's unit and other names."""
    unit = split_header(header)[1]
    if kind == "bpa":
        for name, pattern in _BPA.items():
            if re.search(pattern, header, re.IGNORECASE):
                short = ("forecast", "basepoint") if name == "wind_forecast" else ()
                return Meaning(unit or "MW", f"bpa_{name}_mw", (name, *short))
        return Meaning(unit or "MW")
    if kind == "usace" and (found := _DATAQUERY.fullmatch(header)):
        code, parameter, _, duration, version = found.groups()
        name = _DAM_QUANTITIES.get(parameter.title(), "")
        if not name or "FCST" in version.upper():
            return Meaning(unit, None, (f"{parameter} forecast" if name else parameter,))
        stated = re.search(r":units=(\S+)", header)
        unit = unit or (known_unit(stated[1]) if stated else None)
        daily = "end" if duration.casefold() == "1day" else None
        return Meaning(unit, f"{code.lower()}_{name}", (parameter, name), daily)
    if kind.startswith("usgs") and (found := _RDB.fullmatch(header)):
        name, unit, series = _USGS.get(found[2], (found[2], None, None))
        plain = found[3] in (None, "00003", "00011")  # instantaneous or mean
        series = f"usgs_{found[1] or site}_{series}" if series and plain else None
        aliases = (name, found[2], *(["flow"] if name == "discharge" else []))
        return Meaning(unit, series, aliases, "start" if found[3] == "00003" else None)
    return _own_meaning(header)


def one_of_each(meanings: dict[str, Meaning]) -> dict[str, str]:
    """Leave each of BPA's names to one column, and give a note for each that had a rival.

    The later years have two forecasts. The basepoint is the one that the earlier years have.
    """
    owners: dict[str, str] = {}
    notes = {}
    for header in sorted(meanings, key=lambda each: "basepoint" not in each.casefold()):
        series = meanings[header].series
        if series and (owner := owners.setdefault(series, header)) != header:
            meanings[header] = Meaning(meanings[header].unit)
            notes[owner] = f"{series} is the column {owner!r}, and not {header!r}"
    return notes


def _own_meaning(header: str) -> Meaning:
    """A user's header such as ``upper_forebay_m`` or ``Upper spill (cfs)`` names a dam's series."""
    name, unit = split_header(header)
    if unit is None:
        name, unit = unbracketed(name).strip(), column_unit(header, None)
    words = {each.partition("_")[0]: each for each in _DAM_QUANTITIES.values()}
    found = re.fullmatch(rf"(.+?)[\s_.-]+({'|'.join(words)})(?:[\s_]flow)?", name.casefold())
    if not found or not unit:
        return Meaning(unit)
    return Meaning(unit, f"{'_'.join(found[1].split())}_{words[found[2]]}")
