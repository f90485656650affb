"""The compiled loop behind a store's capacity credit. Energies are in MW times steps."""

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab._clip import clip
from hydrolab._compile import compiled
from hydrolab.ppc.hourly import Limited

_TINY = 1e-9


@compiled
def unserved(
    available_mw: FloatArray, load_mw: FloatArray, period: IntArray, units: Limited, turns: IntArray
) -> FloatArray:
    """The energy that is short in each sample, after hydro and then the stores have helped.

    Each sample follows on from the last. ``turns`` is the order in which the units help, with all
    hydro first. Hydro also drives the pumps.
    """
    most_mw, _, pump_mw, efficiency, size, limit = units
    short, room, wanted_mw = np.zeros(len(available_mw)), np.zeros(size.size), 0.0
    for sample, thermal_mw in enumerate(available_mw):
        left = limit.copy()
        for t in range(load_mw.size):
            short_mw = load_mw[t] - thermal_mw[t]
            if short_mw <= 0 and wanted_mw < _TINY:
                continue
            pumps_mw, wanted_mw = (
                wanted_mw,
                0.0,
            )  # what the pumps can take now, and in the next step
            for i in turns:
                most = min(most_mw[i], left[i, period[t]])
                if not pump_mw[i]:
                    mw = max(0.0, min(short_mw + pumps_mw, most))
                else:
                    most_in = min(pump_mw[i], room[i] / efficiency[i])
                    mw = clip(short_mw, -most_in, min(most, size[i] - room[i]))
                    room[i] += mw if mw > 0 else efficiency[i] * mw
                    wanted_mw += min(pump_mw[i], room[i] / efficiency[i])
                left[i, period[t]] -= max(0.0, mw)
                short_mw -= mw
            short[sample] += max(0.0, short_mw)
    return short
