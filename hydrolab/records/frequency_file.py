"""A record of grid frequency."""

from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab.records import read_series

__all__ = ["Frequency", "read_frequency"]

_HEADERS = ("frequency", "freq", "f")
#: A day takes a minute or two to replay, so more is done only when its length is asked for.
_LONGEST_UNASKED_S = 86_400


@dataclass(frozen=True)
class Frequency:
    """Frequency at seconds from the record's start. ``notes`` says how the file was read."""

    time_s: FloatArray
    frequency_hz: FloatArray
    nominal_hz: float
    notes: tuple[str, ...]


def read_frequency(
    path: str | PathLike[str],
    column: str | None = None,
    *,
    nominal_hz: float | None = None,
    deviation: bool = False,
    start_s: float = 0.0,
    duration_s: float | None = None,
    **options: Any,
) -> Frequency:
    """Read a frequency, or with ``deviation`` its distance from nominal, and cut out a window.

    Without ``nominal_hz``, the record's median picks 50 or 60. Rows without times are 1 s apart.
    ``options``, such as ``unit``, go to ``read_series``.
    """
    record = read_series(path, column, to="Hz", step_s=1, prefer=_HEADERS, gaps="keep", **options)
    time, hertz, notes = record.time_s, record.series.to_numpy(), [str(record)]
    if deviation:
        if nominal_hz is None:
            raise InputError("A record of deviations needs nominal_hz, such as 50 or 60.")
        hertz = hertz + nominal_hz
    median = float(np.nanmedian(hertz))
    if nominal_hz is None:
        nominal_hz = 50.0 if median < 55 else 60.0
        notes.append(f"The nominal frequency is taken as {nominal_hz:g} Hz.")
    if abs(median / nominal_hz - 1) > 0.08:
        raise InputError(
            f"{path}: column {record.series.name!r} is around {median:.4g} Hz, which does not fit "
            f"a nominal {nominal_hz:g} Hz. Check column, unit and nominal_hz, and set deviation "
            "only if the values are distances from nominal."
        )
    end_s = time[-1] if duration_s is None else start_s + duration_s
    kept = (time >= start_s) & (time <= end_s)
    if kept.sum() < 2:
        raise InputError(
            f"{path}: a replay needs two or more values, and there are {kept.sum()} from start_s = "
            f"{start_s:g} on. The record lasts {time[-1]:g} s, at a step of {record.step_s:g} s."
        )
    time, hertz = time[kept], hertz[kept]
    if len(empty := time[np.isnan(hertz)]):
        raise InputError(
            f"{path}: values are missing for over 6 h, between {empty[0]:.10g} and {empty[-1]:.10g}"
            " s from the start. Choose another period with start_s and duration_s."
        )
    worst = np.abs(hertz - nominal_hz).argmax()
    where = f"{hertz[worst]:g} Hz at {time[worst]:.10g} s from the start"
    if abs(hertz[worst] / nominal_hz - 1) > 0.2:
        raise InputError(
            f"{path}: {where} ({record.frame.index[kept][worst]}) is over 20% from nominal. If it "
            "marks a missing value, blank it. Else leave it out with start_s and duration_s."
        )
    if duration_s is None and time[-1] - time[0] > _LONGEST_UNASKED_S:
        raise InputError(
            f"{path} covers {(time[-1] - time[0]) / 3600:.4g} h, which would be slow to replay. "
            f"Set duration_s, and start_s. Its largest excursion is {where}."
        )
    return Frequency(time, hertz, nominal_hz, tuple(notes))
