"""A record of one unit's gate, flow, head and power, and perhaps its frequency."""

from dataclasses import replace
from os import PathLike
from typing import Any

from hydrolab import InputError
from hydrolab.governor.fitting import GENERATING
from hydrolab.records import Cleaned, read_series, read_table

__all__ = ["read_unit_measurements"]

_UNITS = {"gate": "%", "flow": "m3/s", "head": "m", "power": "MW"}
_NAMES = ["gate_pct", "flow_m3s", "head_m", "power_mw"]
_MOST_MISSING_ROWS = 10
_MW_PER_M3S_AND_M = 9.81e-3


def read_unit_measurements(path: str | PathLike[str], **reading: Any) -> Cleaned:
    """Read ``gate_pct``, ``flow_m3s``, ``head_m``, ``power_mw`` and any ``frequency_hz``.

    Other units are converted if the headers state them. Up to ten missing rows in a run are filled
    along a straight line. A missing frequency stays NaN.
    """
    options: dict[str, Any] = {"to": list(_UNITS.values()), **reading}
    known = read_series(path, list(_UNITS), gaps="split", **options)
    for before, after in zip(known.pieces, known.pieces[1:], strict=False):
        first, last = before.index[-1], after.index[0]
        if (last - first).total_seconds() > (_MOST_MISSING_ROWS + 1.5) * known.step_s:
            raise InputError(
                f"{path}: values are missing from {first} to {last}. A fit follows the water "
                "from moment to moment, so give it one unbroken stretch."
            )
    record = read_series(path, list(_UNITS), **options)
    frame = record.frame.set_axis(_NAMES, axis=1)
    gate, flow, head, power = (frame[name] for name in _NAMES)
    usual_m3s, usual_mw = flow.quantile(0.99), power.quantile(0.99)
    in_the_water = _MW_PER_M3S_AND_M * flow * head
    rules = [
        (gate, ~gate.between(-5, 105), "a gate is from 0 to 100% open"),
        (flow, ~flow.between(-0.05 * usual_m3s, 2 * usual_m3s), "it is negative or a spike"),
        (head, (head <= 0) | (head > 2 * head.median()), "it is not above 0, or is a spike"),
        (power, power < -0.1 * abs(usual_mw), "a turbine does not draw so much"),
        (power, power > in_the_water + 0.1 * usual_mw, "the flow and head hold less. Check units"),
    ]
    table = read_table(path, **reading)
    if (column := table.find("frequency", "freq")) and any(table.text(column)):
        found = read_series(path, column, to="Hz", gaps="split", **reading)
        hertz = frame["frequency_hz"] = found.series.reindex(frame.index)
        usual = hertz[power > GENERATING * power.max()]
        far = (usual / (50 if usual.median() < 55 else 60) - 1).abs() > 0.2
        rules.append((hertz, far, "a unit under load is near 50 or 60 Hz"))
    for values, wrong, cause in rules:
        if wrong.any():
            row = wrong.idxmax()
            when = f"{(row - frame.index[0]).total_seconds():g} s from the start"
            raise InputError(f"{path}: {values.name} cannot be {values[row]:g} at {when}: {cause}.")
    return replace(record, frame=frame)
