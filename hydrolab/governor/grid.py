"""A small grid whose frequency the unit moves. This goes beyond the dissertation."""

import math
from dataclasses import dataclass

import numpy as np

from hydrolab._checks import require_fraction, require_non_negative, require_positive
from hydrolab._errors import InputError
from hydrolab.blocks import Equation, Part, build, rates
from hydrolab.governor.response import Response, run
from hydrolab.governor.unit import Unit

_ROCOF_WINDOW_S = 0.5


@dataclass(frozen=True)
class SmallGrid(Part):
    """One bus, with the unit as ``hydro_share`` of the capacity and reheat steam as the rest.

    It reads the unit's ``power_pu`` and ``scheduled_pu``, per unit of the unit's rating, and
    ``lost_pu``, per unit of all capacity. It gives ``frequency_pu``. The steam has unlimited
    reserve, and no load is shed.
    """

    nominal_hz: float
    hydro_share: float
    steam_inertia_s: float
    steam_droop: float
    steam_chest_s: float
    reheat_s: float
    prompt_fraction: float
    load_damping: float

    def __post_init__(self) -> None:
        require_positive(self, "nominal_hz", "hydro_share", "steam_inertia_s", "steam_droop")
        require_positive(self, "steam_chest_s", "reheat_s")
        require_fraction(self, "prompt_fraction")
        require_non_negative(self, "load_damping")
        if self.hydro_share >= 1:
            raise InputError(f"hydro_share must be below 1, not {self.hydro_share}.")

    def _blocks(self) -> dict[str, list[Equation]]:
        rest, prompt = 1 - self.hydro_share, self.prompt_fraction

        @rates("chest_pu", "reheater_pu")
        def steam(frequency_pu: float, chest_pu: float, reheater_pu: float) -> tuple[float, ...]:
            valve = (1 - frequency_pu) / self.steam_droop
            return (valve - chest_pu) / self.steam_chest_s, (chest_pu - reheater_pu) / self.reheat_s

        @rates("frequency_pu")
        def swing(
            frequency_pu: float,
            chest_pu: float,
            reheater_pu: float,
            power_pu: float,
            scheduled_pu: float,
            lost_pu: float,
        ) -> tuple[float, ...]:
            supply = rest * (prompt * chest_pu + (1 - prompt) * reheater_pu)
            supply += self.hydro_share * (power_pu - scheduled_pu) - lost_pu
            surplus = supply - self.load_damping * (frequency_pu - 1)
            return (surplus / (2 * rest * self.steam_inertia_s),)

        return {"grid": [steam, swing]}


@dataclass(frozen=True)
class GridEvent:
    """The lowest frequency, when it came, and the steepest fall over any half second."""

    nadir_hz: float
    nadir_s: float
    rocof_hz_per_s: float
    response: Response


def at_rest(unit: Unit) -> dict[str, float]:
    """Every signal of the unit and its grid, in balance at nominal frequency."""
    found = dict(zip(unit.system().output_labels, unit.equilibrium().outputs, strict=True))
    grid = {"chest_pu": 0.0, "reheater_pu": 0.0, "lost_pu": 0.0, "scheduled_pu": found["power_pu"]}
    return unit._inputs() | found | grid


def lose_generation(
    unit: Unit, grid: SmallGrid, lost_pu: float, *, duration_s: float = 60.0, step_s: float = 0.02
) -> GridEvent:
    """The grid loses ``lost_pu`` of its capacity in generation at time 0, and keeps its inertia."""
    if not (0 < lost_pu < 1 and _ROCOF_WINDOW_S < duration_s < math.inf):
        raise InputError(
            f"lost_pu must be between 0 and 1 and duration_s above {_ROCOF_WINDOW_S}, not "
            f"{lost_pu} and {duration_s}."
        )
    blocks = unit._blocks() | grid._blocks()
    system = build("UnitOnGrid", [equation for block in blocks.values() for equation in block])
    rest = at_rest(unit)
    state = np.array([rest[name] for name in system.state_labels])
    inputs = {"lost_pu": lost_pu, "scheduled_pu": rest["scheduled_pu"]}
    response = run(unit, system, np.array([0.0, duration_s]), dict(inputs), state, step_s, 1e-6)
    time, hertz = response.time_s, grid.nominal_hz * response["frequency_pu"]
    fall = hertz - np.interp(time + _ROCOF_WINDOW_S, time, hertz)
    lowest = hertz.argmin()
    rocof = float(fall.max()) / _ROCOF_WINDOW_S
    return GridEvent(float(hertz[lowest]), float(time[lowest]), rocof, response)
