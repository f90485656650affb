"""The layouts that agencies and markets use, as plain rows."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from hydrolab.records._tables.dates import is_date
from hydrolab.records._tables.numbers import marks
from hydrolab.records._tables.source import OGC_KEYS
from hydrolab.records._tables.table import Table
from hydrolab.records._tables.units import fold, known_unit, quantity, split_header, unbracketed

HOURS = {"hour", "hours", "hr", "h", "he", "hourending", "hourbeginning", "hourofday", "hourend"}
HOURS |= {"hrend", "hournumber", "deliveryhour", "oprhr", "stunde", "heure", "hora", "ora", "uur"}
PERIODS = {"period", "periodo", "settlementperiod", "tradingperiod", "interval", "quarter"}
PERIODS |= {"deliveryinterval"}
SERIES = "(series)"
_MEASURED = ("power", "energy", "flow", "price")
_CLOCKS = {"bpa": "America/Los_Angeles", "usace": "PST"}
DATAQUERY = re.compile(r"(\w+)\.([\w%-]+)\.\w+\.(~?\w+)\.(\w+)\.([^\s\[]+).*")


def columns_like(table: Table, test: Callable[[str], object]) -> list[str]:
    """The columns most of whose first cells pass a test."""
    samples = ([*filter(None, cells)][:25] for cells in table.cells.iloc[:200].to_numpy().T)
    passes = [2 * sum(map(bool, map(test, each))) >= max(1, len(each)) for each in samples]
    return list(table.cells.columns[passes])


def named(table: Table, names: set[str]) -> str | None:
    """The first header that is one of some folded names, but for its unit or a remark."""
    found = (h for h in table.cells if names & {fold(split_header(h)[0]), fold(unbracketed(h))})
    return next(found, None)


def unit_column(table: Table) -> str | None:
    """The column that gives each row's unit, by its name or by its cells."""
    measures = columns_like(table, lambda cell: quantity(known_unit(cell)) in _MEASURED)
    return named(table, {"unit", "units", "uom"}) or next(iter(measures), None)


def recognise(table: Table) -> str:
    """``bpa``, ``usace``, ``usgs-rdb``, ``usgs-json`` or ``table``."""
    headers = list(table.cells)
    if headers == OGC_KEYS:
        return "usgs-json"
    if {"agencycd", "siteno", "datetime"} <= set(map(fold, headers)):
        return "usgs-rdb"
    if any(DATAQUERY.fullmatch(header) for header in headers):
        return "usace"
    signed = re.search(r"\bBPA\b", " ".join(table._titles)) or any(
        re.search(r"BPA CONTROL AREA|SCADA (45583|79687|79682)", each.upper()) for each in headers
    )
    return "bpa" if signed and named(table, {"datetime"}) else "table"


def plain_rows(table: Table) -> tuple[Table, str, str]:
    """The table with one time in each row, its format, and its site if it is of one of the USGS's.

    If that has given each series rows of its own, the column ``SERIES`` names them.
    """
    kind, reading = recognise(table), table._reading
    if kind.startswith("usgs"):
        return _without_flags(table, kind)
    dayfirst = False if kind == "bpa" and reading.dayfirst is None else reading.dayfirst
    reading = replace(reading, timezone=reading.timezone or _CLOCKS.get(kind), dayfirst=dayfirst)
    table = replace(table, _reading=reading)
    return _blocks_as_rows(_hours_as_rows(table), one_record=kind == "bpa"), kind, ""


def _without_flags(table: Table, kind: str) -> tuple[Table, str, str]:
    cells = table.cells
    if kind == "usgs-rdb":
        agency, site = table.text("agency_cd"), table.text("site_no")
        flags = [h for h in cells if re.fullmatch(r"(?i)\d+[\d_ ]+cd", h)]
        kept = cells.drop(columns=[agency.name, site.name, *flags])
        kept = kept.assign(**{SERIES: site}) if site.nunique() > 1 else kept
    else:
        flags, site = ["approval_status", "qualifier"], cells.monitoring_location_id.str[5:]
        sensor = cells.groupby([site, "parameter_code", "statistic_id"])["time_series_id"]
        number = sensor.transform(lambda ids: ids.factorize(sort=True)[0] + 1).astype(str)
        name = site + " " + number + "_" + cells.parameter_code + "_" + cells.statistic_id
        kept = cells[["time", "value"]].assign(**{SERIES: name.str.rstrip("_")})
        kept["unit"] = cells.unit_of_measure
    codes, counts = np.unique(cells[flags].to_numpy().astype(str), return_counts=True)
    found = [f"{code} {count:,}" for code, count in zip(codes, counts, strict=True) if code]
    if found:
        table.notes.append(f"Quality flags (all values kept): {', '.join(found[:12])}.")
    return replace(table, cells=kept.astype(object)), kind, site.iloc[0]


def _hours_as_rows(table: Table) -> Table:
    """Columns for the hours or periods of a day, as rows. A title may give the one date."""
    label = re.compile(r"(?i)(?:he|h|hr|hour)? ?_?(\d{1,3})(?::00)?(?::00)?h?")
    hours = {h: int(found[1]) for h in table.cells if (found := label.fullmatch(h))}
    counts = sorted(hours.values())
    is_a_day = len(counts) in (23, 24, 25, 46, 48, 50, 92, 96, 100) and counts[0] < 2
    if not is_a_day or set(np.diff(counts)) != {1} or named(table, HOURS | PERIODS):
        return table
    sums = [h for h in table.cells if re.match("total|sum|mean|av|max|min|peak", fold(h))]
    days = replace(table, cells=(rest := table.cells.drop(columns=[*hours, *sums])))
    if columns_like(days, re.compile(r"(^|\D)(0?[1-9]|[12]\d):\d\d|:[1-5]").search):
        return table  # with a time of day in each row, these are 24 series
    if not (named(days, {"day"}) or columns_like(days, is_date)):
        if rest.shape[1] != 1 or columns_like(days, marks):
            return table
        rest = rest.set_axis([SERIES], axis=1)
        if day := next(filter(is_date, reversed(table._titles)), None):
            rest["date"] = day
    rows, slot = rest.loc[rest.index.repeat(len(hours))], np.tile([*hours.values()], len(rest))
    rows["period" if counts[0] and len(counts) != 24 else "hour"] = slot.astype(str)
    rows["value"] = table.cells[[*hours]].to_numpy().ravel()
    spare = (slot == 25) & (len(hours) == 25) & rows.value.isin(["", "0"])  # most days have none
    table.notes.append("The columns of hours were read as rows.")
    return replace(table, cells=rows[~spare].astype(object))


def _blocks_as_rows(table: Table, one_record: bool) -> Table:
    """Tables that stand side by side, each with its own stamps, as one below the other.

    A historian gives each series its own stamps. With ``one_record`` the blocks are periods of the
    same series, as the two halves of BPA's early years are.
    """
    cells, numeric, blocks = table.cells, columns_like(table, marks), {}
    places = [cells.columns.get_loc(header) for header in columns_like(table, is_date)]
    for first, following in pairwise([*places, cells.shape[1]] if places[1:] else []):
        stamps = cells.iloc[:, first][cells.iloc[:, first] != ""]
        own = [h for h in cells.columns[first + 1 : following] if h in numeric]
        if own and stamps.nunique() > len(stamps) / 2:
            blocks[stamps.name] = cells.loc[stamps.index, [stamps.name, *own]]
    stamps = cells[[*blocks]].to_numpy()
    alike = len({":" in block.iloc[0, 0] for block in blocks.values()}) == 1
    if not alike or named(table, HOURS | PERIODS) or (stamps == stamps[:, :1]).all():
        return table
    if one_record:
        parts = [b.rename(columns=lambda h: re.sub(r" \(\d+\)$", "", h)) for b in blocks.values()]
    else:
        pairs = [block[[time, h]] for time, block in blocks.items() for h in block.columns[1:]]
        names = [next(iter(blocks)), "value"]
        parts = [pair.set_axis(names, axis=1).assign(**{SERIES: pair.columns[1]}) for pair in pairs]
    table.notes.append(f"{len(blocks)} blocks of columns are side by side, each with its stamps.")
    return replace(table, cells=pd.concat(parts, join="inner").astype(object))
