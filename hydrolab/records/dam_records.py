"""Months or years of a river's hourly records, as a table for each dam, for fitting."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import require_distinct
from hydrolab.cascade import Cascade, area_warnings
from hydrolab.records import Folder
from hydrolab.records._series.times import moment
from hydrolab.records.cascade_file import plain_code
from hydrolab.records.cascade_records import _flow_names, _flows

__all__ = ["check_areas", "dam_tables", "read_dams"]

_CHECKED = pd.Timedelta(days=45)  # on each side of a study's start
#: The series that a dam may lack, by the column that they fill.
_OPTIONAL = {"tailwater_m": "tailwater_m", "power_mw": "power_mw", "arriving_m3s": "inflow_m3s"}


def read_dams(
    records: str | Path,
    codes: Sequence[str],
    start: Any = None,
    days: float | None = None,
    **reading: Any,
) -> tuple[dict[str, pd.DataFrame], tuple[str, ...]]:
    """The tables that ``fit_cascade`` takes, and what was done to read them. Long gaps stay NaN.

    Each dam needs a forebay, and an outflow or a turbine flow. Unset, ``start`` and ``days`` reach
    as far as all of those do. A code must be one that a cascade file takes.
    """
    if not codes:
        raise InputError("dams must list one dam or more.")
    codes = [plain_code(code) for code in codes]
    require_distinct(codes, "dams")
    folder = Folder(records, **reading)
    needed = [f"{code}_forebay_m" for code in codes]
    needed += [name for code in codes for name in _flow_names(code, folder.names)]
    extra = [f"{code}_{kind}" for code in codes for kind in _OPTIONAL.values()]
    hours = folder.read(needed, start, gaps="keep").frame.index
    first = hours[0] - pd.Timedelta(hours=1)
    last = hours[-1] if days is None else min(hours[-1], first + pd.Timedelta(days=days))
    names = needed + [name for name in extra if name in folder.names]
    read = folder.read(names, first, last, gaps="keep")
    return dam_tables(read.frame, codes), read.notes


def dam_tables(frame: pd.DataFrame, codes: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Hourly series that are named as in a ``Folder``, as a table for each dam."""
    found = {}
    for code in codes:
        turbine, outflow = _flows(frame, code)
        optional = {name: frame.get(f"{code}_{kind}", np.nan) for name, kind in _OPTIONAL.items()}
        found[code] = pd.DataFrame({"forebay_m": frame[f"{code}_forebay_m"]}).assign(
            turbine_m3s=turbine, outflow_m3s=outflow, **optional
        )
    return found


def check_areas(records: str | Path, cascade: Cascade, around: Any, **reading: Any) -> list[str]:
    """Warnings of the areas that the three months of records around a time plainly contradict."""
    start = moment(around).floor("D") - _CHECKED
    try:
        tables, _ = read_dams(records, cascade.codes, start, 2 * _CHECKED.days, **reading)
    except InputError as error:
        return [f"The areas were not checked against the records: {error}"]
    return area_warnings(cascade, tables)
