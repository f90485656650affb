"""A period of a cascade's records, as the estimator and the controller take it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab._notes import joined
from hydrolab.cascade import Cascade
from hydrolab.cascade.series import window
from hydrolab.estimation import Measurements
from hydrolab.records import Folder
from hydrolab.records._series.times import moment

__all__ = ["Period", "read_period", "read_tailraces"]

_REPORT_START = pd.Timestamp("2013-03-02")


@dataclass(frozen=True)
class Period:
    """``times`` are the ends of the record's steps. ``power_mw`` is by minute and dam, if known.

    ``cascade`` has the dams that were read.
    """

    cascade: Cascade
    measured: Measurements
    power_mw: FloatArray | None
    times: pd.DatetimeIndex
    notes: tuple[str, ...]


def read_period(
    records: str | Path,
    cascade: Cascade,
    start: Any = None,
    days: float = 5.0,
    *,
    step_min: int = 60,
    dams: Sequence[str] | None = None,
    **reading: Any,
) -> Period:
    """Each dam needs a forebay, and an outflow or a turbine flow. Flows hold through their step.

    Unset, ``start`` is the report's 2 March 2013 if the records have it, and else their first time.
    All outflow that is not turbine flow counts as spill. The inflow is read only at the first dam
    of each branch: the others' natural inflows are the cascade's.

    ``dams`` picks a part of the cascade. What the others released into it becomes its inflow, and a
    pool that backs up into it stands at its mean recorded level.
    """
    kept = cascade.places(cascade.codes if dams is None else dams)
    feeders = [i for j in kept for i, _ in cascade.feeders(j) if i not in kept]
    pools = [k for j in kept if (k := cascade.below[j]) is not None and k not in kept]
    codes, above, below = ([cascade.codes[j] for j in each] for each in (kept, feeders, pools))
    if not codes:
        raise InputError("dams must list one dam or more.")
    folder = Folder(records, **reading)
    step = pd.Timedelta(minutes=step_min)
    if start is None:
        times = folder.read(f"{codes[0]}_forebay_m", step_s=60 * step_min, gaps="split").frame.index
        start = _REPORT_START if _REPORT_START in times else times[0]
    first, count = moment(start), round(1440 * days / step_min)
    if count < 1:
        raise InputError(f"days must cover a step of {step_min} minutes, not {days}.")
    last = first + count * step
    # These steps are read before the start, for the water that is then on its way.
    longest_min = max((delay for j in kept for _, delay in cascade.feeders(j)), default=0)
    lead = max(math.ceil(longest_min / step_min), 1)

    forebays = [f"{code}_forebay_m" for code in codes + below]
    names = forebays + [name for code in codes + above for name in _flow_names(code, folder.names)]
    read = folder.read(names, first - lead * step, last, step_s=60 * step_min)
    frame, notes, cleaning = read.frame, list[str](), [*read.notes]
    turbine_m3s, outflow_m3s = np.stack([_flows(frame, code) for code in codes], axis=-1)

    def by_minute(values: Any) -> FloatArray:
        return np.repeat(np.asarray(values), step_min, axis=0)

    def optional(wanted: list[str], instead: str) -> FloatArray | None:
        """Series that a study can do without, with any gap bridged."""
        try:
            found = folder.read(wanted, first, last, step_s=60 * step_min, gaps="keep")
        except InputError as error:
            notes.append(f"{instead}: {error}")
            return None
        cleaning.extend(note for note in found.notes[1:] if note not in cleaning)
        filled = found.frame.interpolate(limit_direction="both")
        if filled.isna().any(axis=None) or (len(wanted) > 1 and found.frame.isna().any(axis=None)):
            notes.append(f"{instead}: the record has a gap of over 6 h.")
            return None
        if found.frame.isna().any(axis=None):
            notes.append(f"{wanted[0]}: gaps of over 6 h were interpolated too.")
        return by_minute(filled)

    inflow = np.tile(cascade["inflow_m3s"][kept], (count * step_min, 1))
    for n, (j, code) in enumerate(zip(kept, codes, strict=True)):
        if not cascade.feeders(j):
            top = optional([f"{code}_inflow_m3s"], f"The inflow at {code} is taken as steady")
            steady_m3s = inflow[0, n] or outflow_m3s[lead:, n].mean()
            inflow[:, n] = steady_m3s if top is None else top[:, 0]
        for i, delay_min in cascade.feeders(j):
            if i not in kept:  # as an inflow, its release will take the pool's own travel time
                released_m3s = by_minute(_flows(frame, cascade.codes[i])[1])
                offset_min = lead * step_min - delay_min + cascade.delay_min[j]
                inflow[:, n] += window(released_m3s, offset_min, len(inflow))
    power = optional([f"{code}_power_mw" for code in codes], "Power is from the plant model")
    levels = np.full((count * step_min + 1, len(codes)), np.nan)
    levels[::step_min] = frame[forebays[: len(codes)]].to_numpy()[lead - 1 :]
    flows = turbine_m3s[lead:], (outflow_m3s - turbine_m3s)[lead:], outflow_m3s[:lead]
    measured = Measurements(levels, inflow, *map(by_minute, flows))
    if dams is not None:
        cascade = cascade.part(codes, {code: frame[f"{code}_forebay_m"].mean() for code in below})
    return Period(cascade, measured, power, frame.index[lead:], (joined(cleaning), *notes))


def _flow_names(code: str, known: tuple[str, ...]) -> list[str]:
    """The two of a dam's flows that give the third, or as many as the records have."""
    turbine, spill, outflow = (f"{code}_{kind}_m3s" for kind in ("turbine", "spill", "outflow"))
    if turbine not in known and outflow not in known:
        return [outflow]  # reading it names what is missing
    return [name for name in (turbine, outflow, spill) if name in known][:2]


def _flows(frame: pd.DataFrame, code: str) -> FloatArray:
    """Turbine flow and outflow, from whichever of them and the spill were recorded."""
    turbine, spill = frame.get(f"{code}_turbine_m3s"), frame.get(f"{code}_spill_m3s", 0.0)
    outflow = frame.get(f"{code}_outflow_m3s")
    if outflow is None:
        outflow = turbine + spill
    turbine = outflow - spill if turbine is None else turbine
    return np.array([turbine, np.maximum(outflow, turbine)]).clip(0)


def read_tailraces(records: str | Path, cascade: Cascade, year: int) -> dict[str, pd.DataFrame]:
    """For each dam, the hours of a year that have every series of the tailrace models.

    The columns are named as the arguments of ``fit_two_mode_tailrace``, with the gap of an hour
    before. A dam with no pool below has no ``next_forebay_m`` and no ``gap_m``.
    """
    folder, found = Folder(records), {}
    for code, k in zip(cascade.codes, cascade.below, strict=True):
        below = None if k is None else cascade.codes[k]
        names = {f"{code}_tailwater_m": "level_m", f"{code}_outflow_m3s": "outflow_m3s"}
        names |= {f"{below}_forebay_m": "next_forebay_m"} if below else {}
        read = folder.read(list(names), f"{year}-01-01", f"{year + 1}-01-01", gaps="split")
        frame = read.frame.rename(columns=names).asfreq("h")
        if below:
            frame["gap_m"] = (frame.level_m - frame.next_forebay_m).shift()
        found[code] = frame.dropna()
    return found
