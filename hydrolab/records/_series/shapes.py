"""Tables of other shapes, as plain rows that each have one time."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from hydrolab.records._tables import dates
from hydrolab.records._tables.numbers import marks
from hydrolab.records._tables.table import Table
from hydrolab.records._tables.units import fold, split_header, unbracketed

HOURS = {"hour", "hr", "h", "he", "hourending", "hourbeginning", "hourofday", "stunde", "heure"}
HOURS |= {"hourend", "hrend", "deliveryhour", "oprhr"}
PERIODS = {"period", "settlementperiod", "tradingperiod", "interval"}


def mostly(cells: pd.Series, test: Callable[[str], object]) -> bool:
    """Whether most of a column's first cells pass a test."""
    sample = [cell for cell in cells.iloc[:200] if cell][:25]
    return 2 * sum(bool(test(cell)) for cell in sample) >= max(1, len(sample))


def named(table: Table, names: set[str]) -> str | None:
    """The first header that is one of some folded names, but for its unit or a remark."""
    found = (h for h in table.cells if names & {fold(split_header(h)[0]), fold(unbracketed(h))})
    return next(found, None)


def hours_as_rows(table: Table) -> Table:
    """A row for each day with a column for each hour, as a row for each hour."""
    label = re.compile(r"(?:he|h|hr|hour)? ?_?(\d\d?)(?::00)?(?::00)?h?", re.IGNORECASE)
    hours = {h: int(found[1]) for h in table.cells if (found := label.fullmatch(h))}
    if sorted(hours.values()) not in ([*range(24)], [*range(1, 25)], [*range(1, 26)]):
        return table
    others = [h for h in table.cells if h not in hours]
    days = [h for h in others if mostly(table.cells[h], dates.is_date)]
    if not (days or named(table, {"day"})) or named(table, HOURS | PERIODS):
        return table
    time_of_day = re.compile(r"(^|\D)(0?[1-9]|[12]\d):\d\d|:[1-5]")
    if any(mostly(table.cells[h], time_of_day.search) for h in others):
        return table  # these are 24 series
    keep = [h for h in others if not re.match("total|sum|mean|av|max|min|peak", fold(h))]
    rows = table.cells[keep].loc[table.cells.index.repeat(len(hours))]
    rows["hour"] = np.tile(np.array([*map(str, hours.values())], object), len(table.cells))
    rows["value"] = table.cells[list(hours)].to_numpy().ravel()
    rows = rows[(rows["hour"] != "25") | ~rows["value"].isin(["", "0"])]  # most days have none
    note = "The columns of hours were read as one series, 'value'."
    return replace(table, cells=rows.astype(object), notes=[*table.notes, note])


def _blocks(table: Table) -> dict[str, list[str]]:
    """Each column of stamps that has numbers of its own to its right, with those columns."""
    cells, headers = table.cells, list(table.cells)
    places = [i for i, header in enumerate(headers) if mostly(cells[header], dates.is_date)]
    if len(places) < 2:
        return {}
    blocks = {}
    for first, following in pairwise([*places, len(headers)]):
        stamps = cells.iloc[:, first][cells.iloc[:, first] != ""]
        own = [h for h in headers[first + 1 : following] if mostly(cells[h], marks)]
        if own and stamps.nunique() > len(stamps) / 2:
            blocks[headers[first]] = own
    with_hours = {mostly(cells[header], re.compile(r"\d:\d").search) for header in blocks}
    return blocks if len(with_hours) == 1 and not named(table, HOURS | PERIODS) else {}


def blocks_as_rows(table: Table, one_record: bool) -> tuple[Table, list[str]]:
    """Tables that stand side by side, one below the other, and the column that names the series.

    A historian gives each series its own stamps. With ``one_record`` the blocks are periods of the
    same series, as the two halves of BPA's early years are.
    """
    blocks = _blocks(table)
    stamps = table.cells[list(blocks)].to_numpy()
    if len(blocks) < 2 or (stamps == stamps[:, :1]).all():
        return table, []
    first, parts = next(iter(blocks)), []
    for time, own in blocks.items():
        block = table.cells[table.cells[time] != ""]
        if one_record:
            parts.append(block[[time, *own]].rename(columns=lambda h: re.sub(r" \(\d+\)$", "", h)))
        else:
            parts += [
                pd.DataFrame({first: block[time], "series": h, "value": block[h]}) for h in own
            ]
    rows = pd.concat(parts, join="inner").astype(object)
    note = f"{len(blocks)} blocks of columns stand side by side, each with its own stamps."
    return replace(table, cells=rows, notes=[*table.notes, note]), [] if one_record else ["series"]
