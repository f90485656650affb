"""Limits in time from a river's records: each season's band of levels, and evident outages."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hydrolab._checks import FloatArray
from hydrolab.cascade.dams import Dam
from hydrolab.cascade.network import Cascade

_SHORTEST_DAYS, _LONGEST_DAYS = 14, 732  # of a season
_PRICE_DAYS = 14  # a further season must narrow the bands by the pool's whole range for this long
_IDLE_FLOW, _IDLE_POWER = 0.1, 0.02  # of full flow, and of the largest output
_SHORTEST_OUTAGE_H = 8


def fit_limits(cascade: Cascade, records: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The limits that the records show to have held for a time.

    A *season* is a fortnight or more in which a pool stayed in one band. A lake with a storage
    curve has none, as its level follows the year's water. An *outage* is 8 hours or more in which
    a plant made next to no power, while it spilled a tenth of its full flow or more.

    Parameters
    ----------
    cascade
        The dams. No band reaches past their own limits.
    records
        Their tables, as for ``fit_cascade``, indexed by the time at which each hour ends.

    Returns
    -------
    pandas.DataFrame
        A table for ``Limits``, with a row for each time at which a limit changes. A cell is NaN
        where the dam's own limit holds, as all do once the records end.
    """
    columns = {}
    for dam in cascade.dams:
        record = records[dam.code].shift(-1, freq="h")  # each hour by its start
        if not dam.storage:
            floor_m, top_m = _bands_m(dam, record.forebay_m)
            columns[f"{dam.code}_min_forebay_m"] = floor_m.where(floor_m > dam.min_forebay_m)
            columns[f"{dam.code}_max_forebay_m"] = top_m.where(top_m < dam.max_forebay_m)
        no_flow = pd.Series(0.0, record.index).where(_is_out(dam, record))
        columns[f"{dam.code}_max_turbine_m3s"] = no_flow
        if dam.min_turbine_m3s:
            columns[f"{dam.code}_min_turbine_m3s"] = no_flow
    hours = pd.DataFrame(columns).dropna(axis="columns", how="all").rename_axis("time")
    hours = hours.reindex(hours.index.union(hours.index[-1:] + pd.Timedelta(hours=1)))
    comparable = hours.fillna(-np.inf)
    return hours[comparable.ne(comparable.shift(fill_value=-np.inf)).any(axis="columns")]


def _bands_m(dam: Dam, forebay_m: pd.Series) -> tuple[pd.Series, pd.Series]:
    """For each hour, the lowest and the highest level of its season, to the centimetre outside."""
    day = np.arange(len(forebay_m)) // 24
    days = forebay_m.clip(dam.min_forebay_m, dam.max_forebay_m).groupby(day).agg(["min", "max"])
    low_m, high_m = days.ffill().bfill().to_numpy().T
    season = np.digitize(day, _season_edges(low_m, high_m))
    by_hour = pd.DataFrame({"low": low_m[day], "high": high_m[day]}, forebay_m.index)
    cm = (100 * by_hour).round(6).groupby(season)
    return np.floor(cm.low.transform("min")) / 100, np.ceil(cm.high.transform("max")) / 100


def _season_edges(low_m: FloatArray, high_m: FloatArray) -> list[int]:
    """The cuts that make the bands narrowest, at a price for each, by dynamic programming.

    Examples
    --------
    >>> top_m = np.repeat([10.0, 9.1, 10.0], [100, 150, 115])
    >>> _season_edges(np.full(365, 9.0), top_m)
    [0, 100, 250, 365]
    """
    days, price = low_m.size, _PRICE_DAYS * (high_m.max() - low_m.min())
    least_cost = np.append(0, np.full(days, np.inf))  # of the days before each day
    last_start = np.zeros(days + 1, dtype=int)
    for end in range(_SHORTEST_DAYS, days + 1):
        starts = np.arange(max(end - _LONGEST_DAYS, 0), end)[::-1]
        width_m = np.maximum.accumulate(high_m[starts]) - np.minimum.accumulate(low_m[starts])
        cost = least_cost[starts] + price + width_m * (end - starts)
        cost[: _SHORTEST_DAYS - 1] = np.inf
        least_cost[end], last_start[end] = cost.min(), starts[cost.argmin()]
    edges = [days]
    while edges[-1]:
        edges.append(int(last_start[edges[-1]]))
    return edges[::-1]


def _is_out(dam: Dam, record: pd.DataFrame) -> pd.Series:
    """The hours of each outage. A unit that only serves the dam itself still passes some water."""
    little_m3s = _IDLE_FLOW * dam.max_turbine_m3s
    spill_m3s = record.outflow_m3s - record.turbine_m3s
    generates = record.power_mw > _IDLE_POWER * record.power_mw.quantile(0.999)
    idle = (record.turbine_m3s < little_m3s) & (spill_m3s > little_m3s) & ~generates
    if record.power_mw.isna().all():
        idle &= record.turbine_m3s < _IDLE_POWER * dam.max_turbine_m3s
    spell = (idle != idle.shift()).cumsum()
    return idle & (idle.groupby(spell).transform("size") >= _SHORTEST_OUTAGE_H)
