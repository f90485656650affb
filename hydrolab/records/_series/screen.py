"""A series' values that can be true: no repeats, spikes, or zeros that dams log for "missing"."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydrolab._checks import BoolArray, FloatArray
from hydrolab._notes import counted
from hydrolab.records._series.record import Column, Record
from hydrolab.records._series.times import EVER, Times, distinct, when
from hydrolab.records._tables.units import factor, quantity

_LEVEL_JUMP_M = {"forebay_m": 1.5, "tailwater_m": 4.5}
_DAM_PEAK = 1.5  # times the 99th percentile
_FEWEST = 24  # values, to judge what is usual


def _around(values: pd.Series) -> pd.Series:
    return values.rolling(5, center=True, min_periods=1).median()


def _false_zeros(record: Record, code: str, name: str, values: pd.Series) -> pd.Series:
    """A zero is true only if the dam's other series allow it."""
    zero = values == 0
    if name in ("forebay_m", "tailwater_m", "inflow_m3s"):
        return zero
    alike = [each for each in record.columns.values() if len(each.values) == len(values)]
    dam = {each.meaning.series: each.values for each in alike if not each.meaning.daily}
    power, turbine, spill, outflow = (
        pd.Series(dam.get(f"{code}_{each}", np.nan), values.index)
        for each in ("power_mw", "turbine_m3s", "spill_m3s", "outflow_m3s")
    )

    def running(series: pd.Series) -> pd.Series:
        return series > 0.05 * series.quantile(0.99)

    def between(series: pd.Series) -> pd.Series:
        return running(series.ffill().shift()) & running(series.bfill().shift(-1))

    if name == "power_mw":
        return zero & (running(turbine) | (turbine.isna() & between(power)))
    if name == "turbine_m3s":
        return zero & (running(power) | (power.isna() & between(turbine)))
    lost = (outflow == 0) & (running(power) | running(turbine) | (spill > 0))
    return zero & (lost | (power.isna() & (outflow == 0) & between(outflow)))


def _dam_spikes(name: str, values: pd.Series, unit: str | None) -> pd.Series:
    if name in _LEVEL_JUMP_M:
        metres = factor(str(unit), "m", name) if quantity(unit) == "length" else 1.0
        return (values - _around(values)).abs() * metres > _LEVEL_JUMP_M[name]
    peak = max(values.quantile(0.99, interpolation="lower"), 0) or np.inf
    return (values > _DAM_PEAK * _around(values).clip(lower=peak)) & (name != "spill_m3s")


def _far_out(values: pd.Series) -> pd.Series:
    low, high = values.quantile(0.01, interpolation="higher"), values.quantile(0.99, "lower")
    reach = 3 * max(high - low, 0.1 * abs(high))
    far = ((values > high + reach) | (values < low - reach)) & (reach > 0)
    return far & ((values - _around(values)).abs() > reach) if far.any() else far


def _screened(record: Record, name: str, wanted: BoolArray, done: list[str]) -> FloatArray:
    """A series without its false values. Those among the ``wanted`` rows are told in ``done``.

    Only the Corps' and BPA's series are changed. In others a spike may be what the user studies.
    """
    column = record.columns[name]
    values, series = pd.Series(column.values), column.meaning.series

    def taken(kind: str, found: pd.Series, remove: bool) -> pd.Series:
        if len(rows := np.flatnonzero(found & wanted)):
            first = f"{column.values[rows[0]]:g} at {when(record.clock, column.times[rows[0]])}"
            how = "taken as missing" if remove else "kept"
            done.append(counted(len(rows), kind, f"{how} (first: {first})"))
        return values.mask(found & remove)

    if of_dam := record.format == "usace" and series is not None:
        code, *words = str(series).rsplit("_", 2)
        name = "_".join(words)
        values = taken("zero(s)", _false_zeros(record, code, name, values), remove=True)
    if len(known := values.dropna()) >= _FEWEST:
        spiky = _dam_spikes(name, known, column.meaning.unit) if of_dam else _far_out(known)
        spiky = spiky.reindex(values.index, fill_value=False)
        values = taken("spike(s)", spiky, remove=of_dam or record.format == "bpa")
    return values.to_numpy()


@dataclass
class Track:
    """One series' known values, in order of time, and what has been done to it.

    With ``holds`` it is of a kind, such as a price, that is never interpolated.
    """

    name: str
    column: Column
    times: Times
    values: FloatArray
    done: list[str]
    unit: str | None = None
    holds: bool = False
    daily: str = ""  # as in Meaning


def track(record: Record, name: str, period: tuple[int, int] = EVER) -> Track:
    """A series screened, sorted, and without its blanks and repeats.

    It has all its values, but findings and faults are told only for the period.
    """
    column = record.columns[name]
    times, done = column.times, [*column.done]
    wanted = (times >= period[0]) & (times <= period[1])
    values = _screened(record, name, wanted, done)
    rows = np.flatnonzero(~np.isnan(values))
    again = np.flatnonzero(np.diff(times[rows]) == 0)
    told = again[wanted[rows[again]]]
    if len(clash := told[values[rows[told]] != values[rows[told + 1]]]):
        one, other = column.cells.index[rows[clash[0] : clash[0] + 2]]
        twice = f"{when(record.clock, times[rows[clash[0]]])} comes twice with different values"
        cause = f"{twice} of {name!r}, first on {record.table._where(one)}"
        raise record.table.error(other, f"{cause}. {_about_repeats(record, times)}")
    if len(told):
        done.append(counted(len(told), "duplicate row(s)", "dropped"))
    rows = np.delete(rows, again + 1)
    return Track(name, column, times[rows], values[rows], done, column.meaning.unit)


def _about_repeats(record: Record, times: Times) -> str:
    is_rare = len(distinct(times)) + 1 >= 0.9 * len(times)
    if not (is_rare and isinstance(record.clock, pd.DatetimeIndex)):
        return (
            "If another column has the rest of the time, set time_format, such as '%d/%m/%Y %H',"
            " or call that column 'hour' or 'period'. If it names the series, call it 'series'"
        )
    zone = "" if "/" in str(record.clock.tz) else "timezone (such as America/New_York), and "
    ending = "hour_ending to true if the stamps mark the end of each step"
    return f"If the clocks went back then, set {zone}{ending}. Else keep one row"
