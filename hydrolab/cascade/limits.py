"""Limits that change in time, such as seasonal bands and outages."""

from typing import Any

import numpy as np
import pandas as pd

from hydrolab._checks import FloatArray, require_distinct
from hydrolab._errors import InputError, unknown
from hydrolab.cascade.dams import contradiction
from hydrolab.cascade.network import Cascade

#: The fields of a dam that may follow a table.
LIMITS = (
    "min_forebay_m",
    "max_forebay_m",
    "min_turbine_m3s",
    "max_turbine_m3s",
    "min_spill_m3s",
    "max_spill_m3s",
    "min_outflow_m3s",
    "max_ramp_m3s_per_h",
)


def limit_columns(cascade: Cascade) -> dict[str, tuple[int, str]]:
    """Each column that a table of limits may have, with its dam's place and its limit."""
    return {f"{code}_{name}": (j, name) for j, code in enumerate(cascade.codes) for name in LIMITS}


def overlaid(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Two tables of limits as one. A quantity that ``theirs`` limits at all is only theirs."""
    other_sides = [
        "_".join({"min": "max", "max": "min"}.get(word, word) for word in header.split("_"))
        for header in theirs
    ]
    ours = ours.drop(columns=[*theirs, *other_sides], errors="ignore")
    times = ours.index.union(theirs.index)
    return pd.concat([each.reindex(times, method="ffill") for each in (ours, theirs)], axis=1)


class Limits:
    """Every dam's limits at any time. It refuses those that contradict each other.

    Parameters
    ----------
    cascade
        The dams, whose own limits hold before the table's first row and where a cell is NaN. One
        that is only assumed gives way to the table, as a least flow does to an outage.
    table
        Rows in order of time, each holding until the next, with columns such as
        ``wan_max_forebay_m``. For a run, its index is the minutes since the start.
    minutes
        The length of that run. The limits of its last minute then hold past its end too.

    Attributes
    ----------
    values
        By name, a row with the dams' own limits, and then one for each row of the table.
    rows
        The same by row, and then by name.

    Examples
    --------
    >>> from hydrolab.cascade import Dam, Tailrace
    >>> river = Cascade([Dam("a", 140, 160, 2.0, 0.9, 200, Tailrace(100))])
    >>> outage = pd.DataFrame({"a_max_turbine_m3s": [0, np.nan]}, index=[60, 120])
    >>> Limits(river, outage).at("max_turbine_m3s", [59, 60, 119, 120]).tolist()
    [[200.0], [0.0], [0.0], [200.0]]
    """

    def __init__(self, cascade: Cascade, table: pd.DataFrame | None, minutes: int = 0) -> None:
        table = pd.DataFrame() if table is None else table
        if not (table.index.is_monotonic_increasing and table.index.is_unique):
            raise InputError("The rows of the limits must be in order of time, each time once.")
        self._minutes, columns = minutes, limit_columns(cascade)
        self._times = (table.index[table.index < minutes] if minutes else table.index).to_numpy()
        given = {name: np.full((len(table) + 1, len(cascade)), np.nan) for name in LIMITS}
        require_distinct(list(table), "columns of limits")
        for header in table:
            if header not in columns:
                raise unknown("limit", str(header), columns)
            j, name = columns[header]
            given[name][1:, j] = table[header]
        values = {name: np.where(np.isnan(v), cascade[name], v) for name, v in given.items()}
        for what in ("forebay_m", "turbine_m3s", "spill_m3s"):
            low, high = f"min_{what}", f"max_{what}"
            for name, other in ((low, high), (high, low)):
                ours = np.isnan(given[name]) & [name in dam.assumed for dam in cascade.dams]
                gives_way = ours & (values[low] > values[high])
                values[name] = np.where(gives_way, values[other], values[name])
        self.values = values
        self.rows = [{name: values[name][n] for name in LIMITS} for n in range(len(table) + 1)]
        for time, row in zip(table.index, self.rows[1:], strict=True):
            _check(cascade, row, time)

    def row(self, minute: Any) -> Any:
        """Which of ``rows`` holds in a minute, or in each of several."""
        return self._times.searchsorted(minute, side="right")

    def at(self, name: str, minutes: Any = None) -> FloatArray:
        """One limit, with a column per dam and a row for each of these minutes, or of the run."""
        rows = self.row(np.arange(self._minutes) if minutes is None else minutes)
        return self.values[name].take(rows, axis=0)

    def band(self, quantity: str, minutes: Any = None) -> tuple[FloatArray, FloatArray]:
        """The least and the most of a quantity such as ``"forebay_m"``, as ``at`` gives them."""
        return self.at(f"min_{quantity}", minutes), self.at(f"max_{quantity}", minutes)


def _check(cascade: Cascade, row: dict[str, FloatArray], time: Any) -> None:
    when = time if isinstance(time, pd.Timestamp | pd.Timedelta) else f"minute {time}"
    for j, dam in enumerate(cascade.dams):
        own = {name: values[j] for name, values in row.items()}
        negative = [f"{name} is below 0." for name in LIMITS if "m3s" in name and own[name] < 0]
        if cause := negative[0] if negative else contradiction(own):
            raise InputError(f"{dam.name}, from {when}: {cause}")
