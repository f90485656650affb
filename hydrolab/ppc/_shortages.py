"""The compiled loop behind a store's capacity credit. Energies are in MW times steps."""

from typing import Any

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab._clip import clip
from hydrolab._compile import compiled

_TINY = 1e-9


@compiled
def unserved(
    available_mw: FloatArray, load_mw: FloatArray, period: IntArray, units: Any, limit: FloatArray
) -> FloatArray:
    """The energy that is short in each sample, after ``units`` have helped in turn.

    They are ``limited_records``, with hydro first, as it also drives the pumps. ``limit`` is by
    unit and period. Each sample follows on from the last.
    """
    short, room, wanted_mw = np.zeros(len(available_mw)), np.zeros(len(units)), 0.0
    for sample, thermal_mw in enumerate(available_mw):
        left = limit.copy()
        for t in range(load_mw.size):
            short_mw = load_mw[t] - thermal_mw[t]
            if short_mw <= 0 and wanted_mw < _TINY:
                continue
            pumps_mw, wanted_mw = wanted_mw, 0.0  # what the pumps can take now, and next
            for i, unit in enumerate(units):
                most_mw = min(unit.most_mw, left[i, period[t]])
                if not unit.pump_mw:
                    mw = clip(short_mw + pumps_mw, 0.0, most_mw)
                else:
                    most_in_mw = min(unit.pump_mw, room[i] / unit.efficiency)
                    mw = clip(short_mw, -most_in_mw, min(most_mw, unit.full - room[i]))
                    room[i] += mw if mw > 0 else unit.efficiency * mw
                    wanted_mw += min(unit.pump_mw, room[i] / unit.efficiency)
                left[i, period[t]] -= max(0.0, mw)
                short_mw -= mw
            short[sample] += max(0.0, short_mw)
    return short
