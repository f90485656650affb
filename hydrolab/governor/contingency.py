"""A loss of generation on the small grid. This goes beyond the dissertation."""

import math
from dataclasses import dataclass

import numpy as np

from hydrolab._errors import InputError
from hydrolab.blocks import Signals
from hydrolab.governor._solver import Model
from hydrolab.governor.grid import SmallGrid
from hydrolab.governor.response import Response, run
from hydrolab.governor.unit import Unit

_ROCOF_WINDOW_S = 0.5
_RTOL = 1e-6


@dataclass(frozen=True)
class GridEvent:
    """The lowest frequency, when it came, and the steepest fall over any half second."""

    nadir_hz: float
    nadir_s: float
    rocof_hz_per_s: float
    response: Response


def at_rest(unit: Unit) -> Signals:
    """Every signal of the unit and its grid, in balance at nominal frequency."""
    found = unit._rest({})
    grid = {"chest_pu": 0.0, "reheater_pu": 0.0, "lost_pu": 0.0, "scheduled_pu": found["power_pu"]}
    return found | grid


def lose_generation(
    unit: Unit, grid: SmallGrid, lost_pu: float, *, duration_s: float = 60.0, step_s: float = 0.02
) -> GridEvent:
    """The grid loses some generation at time 0, and keeps its inertia.

    Parameters
    ----------
    unit, grid
        The unit, which starts at rest at its set point, and the grid that it is part of.
    lost_pu
        The generation lost, as a share of the grid's capacity.
    duration_s, step_s
        The length of the response, and the time between its samples.

    Returns
    -------
    GridEvent
        The nadir, the steepest fall, and every signal.

    Examples
    --------
    >>> from hydrolab.datasets.starrett2016 import grid, unit
    >>> for kind in ("fixed", "dfig"):
    ...     print(kind, round(lose_generation(unit(kind), grid(), lost_pu=0.1).nadir_hz, 2))
    fixed 59.16
    dfig 59.3
    """
    if not (0 < lost_pu < 1 and _ROCOF_WINDOW_S < duration_s < math.inf):
        raise InputError(
            f"lost_pu must be between 0 and 1 and duration_s above {_ROCOF_WINDOW_S}, not "
            f"{lost_pu} and {duration_s}."
        )
    rest = at_rest(unit)
    model = Model(unit._wiring(grid), np.array([0.0, duration_s]), rest | {"lost_pu": lost_pu})
    response = run(unit, model, rest, step_s, _RTOL)
    time, hertz = response.time_s, grid.nominal_hz * response["frequency_pu"]
    fall = hertz - np.interp(time + _ROCOF_WINDOW_S, time, hertz)
    lowest = hertz.argmin()
    rocof = float(fall.max()) / _ROCOF_WINDOW_S
    return GridEvent(float(hertz[lowest]), float(time[lowest]), rocof, response)
