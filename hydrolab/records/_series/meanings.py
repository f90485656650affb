"""What a series holds: its unit, and the names that it has beside its header."""

import re
from dataclasses import dataclass, replace

from hydrolab.records._series.layouts import DATAQUERY
from hydrolab.records._tables.table import Table
from hydrolab.records._tables.units import column_unit, known_unit, split_header, unbracketed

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
_HYDROMET_FLOW = re.compile(r"(?i)[a-z]{3,5}[ _]q[dujx]?")
_RDB = re.compile(r"(?:(\w+) )?\d+_(\d{5})(?:_(\d{5}))?")


@dataclass(frozen=True)
class Meaning:
    """What a column holds. ``series`` is its name in a folder of records."""

    unit: str | None = None
    series: str | None = None
    aliases: tuple[str, ...] = ()
    daily: str | None = None  # a day's mean, stamped at the day's "start" or "end"
    notes: tuple[str, ...] = ()


def meanings(names: list[str], table: Table, kind: str, site: str) -> dict[str, Meaning]:
    """What each series holds. A title such as "Prices in EUR/MWh" gives those without a unit one.

    BPA's later years have two forecasts. The basepoint is the one that the earlier years have.
    """
    found = {name: _meaning(name, kind, site) for name in names}
    titles = [title for title in table._titles if " in " in title and title not in table.cells]
    titled = (known_unit(title.rpartition(" in ")[2]) for title in titles)
    unit, owners = next(filter(None, titled), None), dict[str | None, str]()
    for name in filter(_HYDROMET_FLOW.fullmatch, names):
        if "BEGIN DATA" in table._titles:
            found[name] = Meaning("cfs")
        elif "DateTime" in table.cells:  # only a sign of Hydromet's plain CSV, so ask
            found[name] = Meaning("an unstated unit (Reclamation's is cfs)")
    for name in sorted(names, key=lambda each: "basepoint" not in each.casefold()):
        own = found[name] = replace(found[name], unit=found[name].unit or unit)
        if kind == "bpa" and own.series and (owner := owners.setdefault(own.series, name)) != name:
            note = f"{own.series} is the column {owner!r}, and not {name!r}"
            found[name], found[owner] = Meaning(own.unit), replace(found[owner], notes=(note,))
    return found


def _meaning(header: str, kind: str, site: str) -> Meaning:
    """A column's unit and other names."""
    unit = split_header(header)[1]
    if kind == "bpa":
        for name, pattern in _BPA.items():
            if re.search(pattern, header, re.IGNORECASE):
                short = ("forecast", "basepoint") if name == "wind_forecast" else ()
                return Meaning(unit or "MW", f"bpa_{name}_mw", (name, *short))
        return Meaning(unit or "MW")
    if kind == "usace" and (found := DATAQUERY.fullmatch(header)):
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
