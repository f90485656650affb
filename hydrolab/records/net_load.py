"""A load less the output of wind, solar and the like, each from its own file."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab.ppc import Load
from hydrolab.records import Cleaned, read_series, read_total

__all__ = ["NetLoad", "read_net_load"]

_HOUR_S = 3600


@dataclass(frozen=True)
class NetLoad:
    """The load that is left for the fleet.

    Attributes
    ----------
    load
        In steps of an hour, or in the load file's own steps if those are longer.
    headers
        The names of the series that were subtracted. A unit of the fleet with such a name is
        already counted.
    notes
        What was done to read each file, and then a sentence on the result.
    """

    load: Load
    headers: frozenset[str]
    notes: tuple[tuple[str, ...], ...]


def read_net_load(
    load: str | PathLike[str],
    renewables: Sequence[str | PathLike[str]] = (),
    column: str | None = None,
    *,
    unit: str | None = None,
    **options: Any,
) -> NetLoad:
    """Read a load, and subtract every series of each file in ``renewables``.

    Files are matched by their times, and each must cover all of the load. Where one of the two has
    no dates, they must be equally long. ``column`` and ``unit`` are the load's, and ``options``
    are those of ``read_series``, for every file.
    """
    _require_distinct_files(load, renewables)
    demand = read_total(load, column, unit=unit, **options)
    step_s = max(demand.step_s, _HOUR_S)
    edges_s = step_s * np.arange(_length_s(demand) // step_s + 1)
    if edges_s.size < 2:
        raise InputError(f"{load}: the load lasts less than an hour.")
    demand_mw = _means(demand, edges_s)
    net_mw, notes, headers = demand_mw.copy(), [demand.notes], set[str]()
    for path in renewables:
        output = read_total(path, "*", **options)  # it refuses to add a total to its parts
        parts = read_series(path, "*", to="MW", step_s=_HOUR_S, **options)
        net_mw -= _means(output, edges_s + _lead_s(path, output, demand))
        notes.append(parts.notes)
        headers |= set(parts.frame.columns)

    net = Load.from_series(net_mw, step_s / _HOUR_S)
    result = []
    if step_s > demand.step_s:
        result.append("The load is averaged over whole hours.")
    if renewables:
        subtracted_mwh = (demand_mw - net_mw) @ net.duration_h
        result.append(
            f"Subtracted {subtracted_mwh:,.0f} MWh from a load of "
            f"{demand_mw @ net.duration_h:,.0f} MWh."
        )
    if net.surplus_mwh:
        result.append(f"The net load is below zero for {net.duration_h[net_mw < 0].sum():,g} h.")
    if result:
        notes.append(tuple(result))
    return NetLoad(net, frozenset(headers), tuple(notes))


def _require_distinct_files(load: str | PathLike[str], renewables: Sequence[Any]) -> None:
    seen = {Path(load).resolve()}
    for path in renewables:
        if not isinstance(path, str | PathLike):
            raise InputError(f"renewables must be a list of files, and {path!r} is not one.")
        if Path(path).resolve() in seen:
            raise InputError(
                f"{path} is named twice among load and renewables. Every series of a file in "
                "renewables is subtracted, so give the load and the renewables their own files."
            )
        seen.add(Path(path).resolve())


def _length_s(read: Cleaned) -> float:
    return float(read.time_s[-1] + read.step_s)


def _means(read: Cleaned, edges_s: FloatArray) -> FloatArray:
    """The mean of a series between each two times, in seconds from its start."""
    own_edges_s = np.append(read.time_s, _length_s(read))
    energy = np.append(0, np.cumsum(read.series.to_numpy() * np.diff(own_edges_s)))
    means = np.diff(np.interp(edges_s, own_edges_s, energy)) / np.diff(edges_s)
    return means.round(6)  # a long sum leaves rounding, which could lift a load over a capacity


def _lead_s(path: str | PathLike[str], output: Cleaned, demand: Cleaned) -> float:
    """How long before the load a series starts. It must cover all of the load."""
    times, load_times = output.frame.index, demand.frame.index
    if not (isinstance(times, pd.DatetimeIndex) and isinstance(load_times, pd.DatetimeIndex)):
        if _length_s(output) != _length_s(demand):
            raise InputError(
                f"{path} lasts {_length_s(output) / _HOUR_S:,g} h and the load "
                f"{_length_s(demand) / _HOUR_S:,g} h. Without dates in both, they must be equal."
            )
        return 0.0
    if (times.tz is None) != (load_times.tz is None):
        raise InputError(f"Only one of {path} and the load states its clock. Set timezone.")
    lead_s = (load_times[0] - times[0]).total_seconds()
    if lead_s < 0 or lead_s + _length_s(demand) > _length_s(output):
        raise InputError(
            f"{path} runs from {times[0]} to {times[-1]}, which does not cover the load, from "
            f"{load_times[0]} to {load_times[-1]}."
        )
    return lead_s
