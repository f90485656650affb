"""A load less the output of wind, solar and the like, each from its own file."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab.ppc import Load
from hydrolab.records import Cleaned, read_series, read_total
from hydrolab.records._series.read import Request, open_record
from hydrolab.records._tables.units import listed

__all__ = ["NetLoad", "read_net_load"]

_HOUR_S = 3600
#: Words that mark a series as something other than an output to add to the others.
_NOT_OUTPUT = r"forecast|predict|schedul|ahead|basepoint|capacity|potential|availab|curtail"
_NOT_OUTPUT += r"|load|total"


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
    renewable_mw
        What was subtracted in each step.
    """

    load: Load
    headers: frozenset[str]
    notes: tuple[tuple[str, ...], ...]
    renewable_mw: FloatArray


def read_net_load(
    load: str | PathLike[str] | None,
    renewables: Sequence[str | PathLike[str]] = (),
    column: str | None = None,
    *,
    unit: str | None = None,
    renewable_columns: Sequence[str] = (),
    **options: Any,
) -> NetLoad:
    """Read a load, and subtract every series of each file in ``renewables``.

    Files are matched by their times, and each must cover all of the load. Where one of the two has
    no dates, they must be equally long. ``column`` and ``unit`` are the load's, and ``options``
    are those of ``read_series``, for every file. A file that has any of ``renewable_columns`` gives
    only those.
    """
    if not load:
        raise InputError("renewables are subtracted from a load, and none was given. Set load.")
    _require_distinct_files(load, renewables)
    demand = read_total(load, column, unit=unit, **options)
    step_s = max(demand.step_s, _HOUR_S)
    count = int(len(demand.frame) * demand.step_s // step_s)
    if not count:
        raise InputError(f"{load}: the load lasts less than an hour.")
    steps = replace(demand.steps, step_s=step_s, count=count, whole=True)
    notes, result = [demand.notes], []
    if step_s > demand.step_s:
        demand = read_total(load, column, unit=unit, over=replace(steps, whole=False), **options)
        result.append("The load is averaged over whole hours.")

    demand_mw, renewable_mw, headers = demand.series.to_numpy(), np.zeros(count), set[str]()
    for path in renewables:
        output = _read_output(path, renewable_columns, over=steps, step_s=_HOUR_S, **options)
        renewable_mw += output.frame.to_numpy().sum(axis=1)
        headers.update(output.frame)
        notes.append((*output.notes, f"Subtracted {listed(output.frame, 5)}."))
    if unseen := set(renewable_columns) - headers:
        raise InputError(f"renewable_columns: no file in renewables has {min(unseen)!r}.")
    # A long sum leaves rounding, which could lift a load over a capacity.
    net = Load.from_series((demand_mw - renewable_mw).round(6), step_s / _HOUR_S)
    if renewables:
        result.append(
            f"Subtracted {renewable_mw @ net.duration_h:,.0f} MWh from a load of "
            f"{demand_mw @ net.duration_h:,.0f} MWh."
        )
    if net.surplus_mwh:
        hours = net.duration_h[net.level_mw < 0].sum()
        result.append(f"The net load is below zero for {hours:,g} h.")
    if result:
        notes.append(tuple(result))
    return NetLoad(net, frozenset(headers), tuple(notes), renewable_mw)


def _read_output(path: str | PathLike[str], columns: Sequence[str], **options: Any) -> Cleaned:
    """Those of ``columns`` that a file has, or else all its series, if they may be added up."""
    names = open_record(path, Request(**options)).measured
    chosen = [name for name in names if name in columns]
    if not chosen and len(names) > 1:
        _require_outputs(path, names)
        read_total(path, "*", **options)  # it refuses to add a total to its parts
    return read_series(path, chosen or "*", to="MW", **options)


def _require_outputs(path: str | PathLike[str], names: list[str]) -> None:
    """Refuse a forecast or the like beside an output, or a series that qualifies another's name."""
    marks = [set(re.findall(_NOT_OUTPUT, name.casefold())) for name in names]
    words = [set(re.findall(r"[^\W_]+", name.casefold())) - {"mw"} for name in names]
    for name, mark, own in zip(names, marks, words, strict=True):
        if any(mark - other for other in marks) or any(own > other for other in words if other):
            example = json.dumps([each for each in names if each != name][:3], ensure_ascii=False)
            raise InputError(
                f"{path}: {name!r} may not be output that adds to the other series. Set "
                f"renewable_columns to those that should be subtracted, such as {example}."
            )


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
