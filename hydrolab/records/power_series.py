"""A unit's output or a plant's command, read so that every start stays one step."""

from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from hydrolab import InputError
from hydrolab._numbers import rounded
from hydrolab.records import Cleaned, read_series
from hydrolab.records._series.clean import LONGEST_FILL
from hydrolab.records._series.steps import Hold
from hydrolab.records._series.times import SECOND, like, microseconds, span

__all__ = ["read_power"]


def read_power(
    path: str | PathLike[str],
    column: str | None,
    rating_mw: float,
    *,
    unit: str | None = None,
    timezone: str | None = None,
    dayfirst: bool | None = None,
    step_s: float | None = None,
    hold: bool | None = None,
    bridge_s: float | None = None,
    **reading: Any,
) -> Cleaned:
    """MW at the file's own step, never interpolated, with negative values taken as zero.

    The last value is held through a gap of up to ``bridge_s``. A longer one splits the record into
    ``pieces``. ``hold`` is for a log of changes, as in ``read_series``. Without ``bridge_s``, gaps
    under five minutes are bridged, or with ``hold`` those of an even record up to six hours.
    ``rating_mw`` only serves to catch a wrong unit, and ``step_s`` is for a file with no times.
    """
    holding: Hold = hold
    bridge = 300 * SECOND - 1 if bridge_s is None else bridge_s * SECOND
    if hold and bridge_s is None:
        holding, bridge = "logs", LONGEST_FILL
    read = read_series(
        path,
        column,
        to="MW",
        unit=unit,
        timezone=timezone,
        dayfirst=dayfirst,
        gaps="split",
        step_s=step_s,
        prefer=("power", "command"),
        hold=holding,
        **reading,
    )
    times, values = microseconds(read.frame.index), read.series.to_numpy()
    if values.max() > 10 * rating_mw:
        raise InputError(
            f"{path}: {read.series.name!r} reaches {values.max():,.0f} MW, over ten times the"
            f" rating of {rating_mw:g} MW. Check unit and rating_mw."
        )
    step = round(read.step_s * SECOND)
    missing = np.append(np.round(np.diff(times) / step).astype(int) - 1, 0)
    long = missing * step > bridge
    counts = 1 + np.where(long, 0, missing)
    rows = np.repeat(np.arange(times.size), counts)
    late = np.arange(rows.size) - (counts.cumsum() - counts)[rows]
    held = np.maximum(values[rows], 0.0)
    frame = pd.DataFrame(
        {read.series.name: held}, like(read.frame.index, times[rows] + late * step)
    )

    notes = [note.replace(" split the record", "") for note in read.notes]
    if late.any():
        notes.append(f"The last value is held through {np.count_nonzero(late):,} missing step(s).")
    if long.any():
        left_out = span(missing[long].sum() * step)
        notes.append(f"{long.sum():,} gap(s) are left out, {left_out} in all.")
    if negative := np.count_nonzero(values < 0):
        notes.append(
            f"{negative:,} negative value(s), down to {rounded(values.min(), 3)} MW, count as 0."
        )
    if read.step_s != 300:
        how = "held at its last value" if read.step_s > 300 else "sampled"
        notes.append(f"Wear is per five-minute step, so the record is {how} every five minutes.")
    return Cleaned(frame, read.step_s, read.units, tuple(notes))
