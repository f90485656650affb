"""The controller's horizon and weights."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series, require_non_negative, require_positive
from hydrolab._errors import InputError, unknown
from hydrolab.cascade import Cascade

_LAST_WEIGHT = 100.0


@dataclass(frozen=True)
class Settings:
    """The defaults are the report's: 48 steps of 5 minutes, with a new plan at each step.

    ``grid="coarse"`` is the quick option. It still plans at every step, but the steps grow along
    the horizon. ``error_memory_min`` is the time constant with which the controller expects the
    present forecast error to fade; at 0 it trusts the forecast. ``sections`` counts the planes.
    """

    horizon_h: float = 4.0
    step_min: int = 5
    grid: str = "uniform"
    error_memory_min: float = 60.0
    sections: int = 6

    def __post_init__(self) -> None:
        require_positive(self, "horizon_h", "step_min", "sections")
        require_non_negative(self, "error_memory_min")
        if self.grid not in ("uniform", "coarse"):
            raise unknown("grid", self.grid, ("uniform", "coarse"))
        if self.step_min != int(self.step_min) or self.step_min > 60 * self.horizon_h + 1e-9:
            raise InputError(
                f"step_min must be whole minutes within the horizon of {self.horizon_h} h, "
                f"not {self.step_min}."
            )
        object.__setattr__(self, "step_min", int(self.step_min))

    @property
    def steps_min(self) -> list[int]:
        """Length of each step. A coarse step is half as long as the time before it, at most 1 h."""
        total, longest = round(60 * self.horizon_h / self.step_min), 60 // self.step_min
        steps: list[int] = []
        while (done := sum(steps)) < total:
            wanted = min(done // 2, longest) if self.grid == "coarse" else 1
            steps.append(min(max(wanted, 1), total - done))
        return [self.step_min * each for each in steps]


def discharge_weights(efficiency: ArrayLike, area_km2: ArrayLike) -> FloatArray:
    """Eq. 2.31, for every dam but the last: water is cheap to move into a smaller pool."""
    head_per_volume = as_series(efficiency, "efficiency") / as_series(area_km2, "area_km2")
    return (head_per_volume[:-1] / head_per_volume[1:]) ** 2


def objective_weights(cascade: Cascade) -> tuple[FloatArray, FloatArray]:
    """Weights and offsets (m3/s) of eq. 2.28: a dam's own, or else those of eq. 2.31.

    The last dam's are large, as in Table 2-2. No other may exceed it or fall under 1/10,000 of it.
    """
    weights = discharge_weights(cascade["efficiency"], cascade["area_km2"])
    weights = np.append(np.clip(weights, 1e-4 * _LAST_WEIGHT, _LAST_WEIGHT), _LAST_WEIGHT)
    offsets = np.append(np.zeros(len(cascade) - 1), 2 * cascade["max_turbine_m3s"][-1])
    for rule, own in ((weights, cascade["weight"]), (offsets, cascade["weight_offset_m3s"])):
        np.copyto(rule, own, where=~np.isnan(own))
    return weights, offsets
