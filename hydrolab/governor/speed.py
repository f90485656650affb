"""The two-stage speed governor (section 4.3.2 and Figure 4.5)."""

from dataclasses import dataclass

import numpy as np

from hydrolab._checks import as_series, require_non_negative, require_positive
from hydrolab._errors import InputError
from hydrolab.blocks import Equation, Part, clip, rates, signals


@dataclass(frozen=True)
class SpeedGovernor(Part):
    """Turns ``frequency_pu`` and ``best_speed_pu`` into ``speed_reference_pu``.

    The dissertation gives no equation, so this is one reading of its prose:

        reference = clip(K x + (best - K x) / (1 + Trec s)^2),   x = df / (1 + Tr s)

    Stage one, K x, moves the speed at ``speed_gain`` K times the slope of the frequency. Stage
    two holds for a moment, then leads it back to the most efficient speed.
    """

    speed_gain: float
    speed_filter_s: float
    recovery_time_s: float
    min_speed_pu: float
    max_speed_pu: float

    def __post_init__(self) -> None:
        require_non_negative(self, "speed_gain")
        require_positive(self, "speed_filter_s", "recovery_time_s", "min_speed_pu", "max_speed_pu")
        if self.min_speed_pu >= self.max_speed_pu:
            raise InputError(
                f"min_speed_pu ({self.min_speed_pu}) must be below max_speed_pu "
                f"({self.max_speed_pu})."
            )

    def _limits(self) -> dict[str, tuple[str, int, float]]:
        return {
            "speed_floor": ("speed_demand_pu", -1, self.min_speed_pu),
            "speed_ceiling": ("speed_demand_pu", 1, self.max_speed_pu),
        }

    def _blocks(self) -> dict[str, list[Equation]]:
        @rates("stage_one_pu")
        def stage_one(frequency_pu: float, stage_one_pu: float) -> tuple[float, ...]:
            return ((self.speed_gain * (frequency_pu - 1) - stage_one_pu) / self.speed_filter_s,)

        @rates("recovery_pu", "stage_two_pu")
        def stage_two(
            best_speed_pu: float, stage_one_pu: float, recovery_pu: float, stage_two_pu: float
        ) -> tuple[float, ...]:
            return (
                (best_speed_pu - stage_one_pu - recovery_pu) / self.recovery_time_s,
                (recovery_pu - stage_two_pu) / self.recovery_time_s,
            )

        @signals("speed_demand_pu", "speed_reference_pu")
        def reference(stage_one_pu: float, stage_two_pu: float) -> tuple[float, ...]:
            demand = stage_one_pu + stage_two_pu
            return demand, clip(demand, self.min_speed_pu, self.max_speed_pu)

        return {"speed_governor": [stage_one, stage_two, reference]}


def schedule(references_pu: np.ndarray, speeds_pu: np.ndarray) -> Equation:
    """``best_speed_pu`` for the combined reference, read from a table whose ends are held."""
    references, speeds = as_series(references_pu, "references"), as_series(speeds_pu, "speeds")

    @signals("best_speed_pu")
    def look_up(reference_pu: float) -> tuple[float, ...]:
        return (float(np.interp(reference_pu, references, speeds)),)

    return look_up
