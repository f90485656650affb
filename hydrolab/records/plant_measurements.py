"""Each unit's measured power and flow, with the head, from one table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab.records import Table, read_series, read_table

__all__ = ["Measurements", "read_measurements", "read_recorded"]

#: A unit's power, as in ``u1_mw``, ``U1 (MW)`` or ``U1 power [kW]``.
_POWER = re.compile(r"(?P<name>.+?)([ _]power)?[ _,]*[(\[]?[km]w[)\]]?", re.IGNORECASE)
_NOT_UNITS = ("total", "plant", "station", "setpoint", "set-point", "load")
_HEAD, _FOREBAY = ("head_m", "gross_head_m"), ("forebay_m", "headwater_m")
_TAILWATER = ("tailwater_m", "afterbay_m", "tailrace_m")
_NO_HEAD = "there is no column head_m, nor both forebay_m and tailwater_m"


@dataclass(frozen=True, eq=False)
class Measurements:
    """Powers and flows with a column for each unit, and the head. A missing value is NaN.

    Attributes
    ----------
    power_mw, flow_m3s, head_m
        The measurements. ``read_recorded`` gives ``None`` for flows or a head that a file lacks.
    step_s
        The time between rows, which only ``read_recorded`` finds.
    notes
        What was done, in sentences.
    """

    power_mw: pd.DataFrame
    flow_m3s: pd.DataFrame | None
    head_m: pd.Series | None
    step_s: float | None
    notes: tuple[str, ...]


def read_measurements(path: str | Path, **reading: Any) -> Measurements:
    """Every unit that has the columns ``<unit>_mw`` and ``<unit>_m3s``, row by row.

    A fit needs no clock, so times are not read, and nothing is filled in.
    """
    table = read_table(path, **reading)
    power = _power_headers(table)
    if not power:
        raise InputError(
            f"{table.path}: no column gives a unit's power. Name them <unit>_mw, as in unit1_mw, "
            "with the flows in <unit>_m3s."
        )
    flow = {}
    for name in power:
        if not (header := _flow_header(table, name)):
            raise InputError(f"{table.path}: {power[name]!r} has no column {name}_m3s beside it.")
        flow[name] = header
    if not (levels := _level_headers(table)):
        raise InputError(f"{table.path}: {_NO_HEAD}.")

    cells = table.cells[[*power.values(), *flow.values(), *levels]]
    words = (cells != "") & ~cells.map(lambda cell: any(c.isdigit() for c in cell))
    numeric = replace(table, cells=cells.mask(words, ""))

    def numbers(headers: dict[str, str], unit: str) -> pd.DataFrame:
        return pd.DataFrame(
            {name: numeric.numbers(h, to=unit, default=np.nan) for name, h in headers.items()}
        )

    power_mw, flow_m3s = numbers(power, "MW"), numbers(flow, "m3/s")
    head_m = _head_m(numbers({header: header for header in levels}, "m"))
    notes = [
        f"{table.path.name}: {len(cells):,} rows of {', '.join(power)}.",
        f"The head is {' less '.join(map(repr, levels))}.",
        *table.notes,
    ]
    if count := words.to_numpy().sum():
        notes.append(f"{count:,} cells hold words, and are taken as missing.")
    if unused := [header for header in table.cells if header not in cells]:
        notes.append(f"Not used: {', '.join(map(repr, unused))}.")
    return Measurements(power_mw, flow_m3s, head_m, None, tuple(notes))


def read_recorded(path: str | Path, names: Sequence[str], **reading: Any) -> Measurements:
    """The named units' powers in time, and their flows and the head where the file has them.

    Gaps are left out, not filled. Rows without times are taken to be ten minutes apart.
    """
    table, power = read_table(path, **reading), []
    for name in names:
        if not (header := table.find(f"{name}_mw", f"{name} power_mw")):
            raise InputError(
                f"{table.path}: there is no column {name}_mw. It needs the power of each of the "
                f"plant's units: {', '.join(names)}."
            )
        power.append(header)
    flow = [header for name in names if (header := _flow_header(table, name))]
    flow, levels = flow if len(flow) == len(names) else [], _level_headers(table)
    to = ["MW"] * len(power) + ["m3/s"] * len(flow) + ["m"] * len(levels)
    read = read_series(path, [*power, *flow, *levels], to=to, gaps="split", step_s=600, **reading)
    frame, notes = read.frame.set_axis([*power, *flow, *levels], axis=1), read.notes
    if others := [h for h in _power_headers(table).values() if h not in power]:
        notes += (f"Not among the plant's units, so left out: {', '.join(map(repr, others))}.",)
    return Measurements(
        power_mw=frame[power].set_axis(names, axis=1),
        flow_m3s=frame[flow].set_axis(names, axis=1) if flow else None,
        head_m=_head_m(frame[levels]) if levels else None,
        step_s=read.step_s,
        notes=notes,
    )


def _power_headers(table: Table) -> dict[str, str]:
    """The header of each unit's power, by the unit's name."""
    headers: dict[str, str] = {}
    for header in table.cells:
        found = _POWER.fullmatch(header)
        if found and found["name"].lower() not in _NOT_UNITS:
            if found["name"] in headers:
                raise InputError(f"{table.path}: two columns give the power of {found['name']}.")
            headers[found["name"]] = header
    return headers


def _flow_header(table: Table, name: str) -> str | None:
    return table.find(f"{name}_m3s", f"{name} flow_m3s")


def _level_headers(table: Table) -> list[str]:
    """The head's header, or else those of the levels above and below, or else none."""
    if head := table.find(*_HEAD):
        return [head]
    forebay, tailwater = table.find(*_FOREBAY), table.find(*_TAILWATER)
    return [forebay, tailwater] if forebay and tailwater else []


def _head_m(levels: pd.DataFrame) -> pd.Series:
    head = levels.iloc[:, 0] - (levels.iloc[:, 1] if levels.shape[1] > 1 else 0)
    return head.rename("head_m")
