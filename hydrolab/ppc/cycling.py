"""A check of the costing's starts against the units' least up and down times.

The load frequency curve starts a unit whenever the load rises through its loading point, however
briefly. A real unit must run and rest for some hours at a time, and cannot follow so closely.
"""

from collections.abc import Sequence

import numpy as np

from hydrolab._checks import BoolArray, FloatArray
from hydrolab.ppc.units import ThermalUnit, Unit

#: The steps that a reader may call alone. The main names are in ``hydrolab.ppc`` itself.
#: A load no further than this above a loading point is rounding, and starts nothing.
_TINY_MW = 1e-6


def feasible_starts(needed: BoolArray, step_h: float, min_up_h: float, min_down_h: float) -> int:
    """How often a unit starts if it runs whenever it is needed, and keeps to its least times.

    Once started it stays on for ``min_up_h``. It stops only if it can then rest for
    ``min_down_h``. The record is taken to repeat.

    Parameters
    ----------
    needed
        Whether the unit is needed in each step of ``step_h`` hours.
    step_h, min_up_h, min_down_h
        All in hours.

    Examples
    --------
    A unit that must rest for 6 hours runs on through the lull between a day's two peaks:

    >>> needed = np.isin(np.arange(24), [8, 9, 14, 15])
    >>> feasible_starts(needed, 1, 0, 0), feasible_starts(needed, 1, 0, 6)
    (2, 1)
    """
    rises = np.flatnonzero(needed & ~np.roll(needed, 1))
    if not rises.size:
        return 0
    # Turn the record so that it begins with the start that follows the longest rest.
    falls = np.flatnonzero(~needed & np.roll(needed, 1))
    last_fall = falls[np.searchsorted(falls, rises) - 1]
    first = rises[np.argmax((rises - last_fall) % needed.size)]
    begins_h = step_h * np.sort((rises - first) % needed.size)
    ends_h = step_h * np.sort((falls - first) % needed.size)
    next_begins_h = np.append(begins_h[1:], step_h * needed.size)

    stops, started_h = 0, 0.0  # over a record that repeats, there are as many starts as stops
    for end_h, next_begin_h in zip(ends_h, next_begins_h, strict=True):
        rest_h = next_begin_h - max(end_h, started_h + min_up_h)
        if rest_h > 0 and rest_h >= min_down_h:
            stops, started_h = stops + 1, next_begin_h
    return stops


def excess_start_shares(units: Sequence[Unit], thermal_mw: FloatArray, step_h: float) -> FloatArray:
    """For each unit, the share of its starts that its least up and down times rule out.

    A thermal unit is needed while ``thermal_mw`` exceeds the mean capacity of the cheaper ones.
    """
    shares, loading_point_mw = np.zeros(len(units)), 0.0
    thermal = [(index, unit) for index, unit in enumerate(units) if isinstance(unit, ThermalUnit)]
    for index, unit in sorted(thermal, key=lambda pair: pair[1].cost_per_mwh):
        needed = thermal_mw > loading_point_mw + _TINY_MW
        if calls := feasible_starts(needed, step_h, 0, 0):
            starts = feasible_starts(needed, step_h, unit.min_up_h, unit.min_down_h)
            shares[index] = 1 - starts / calls
        loading_point_mw += unit.mean_mw
    return shares
