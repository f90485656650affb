"""What sets the shaft's speed: the grid, or a converter's speed loop."""

import math
from dataclasses import dataclass

from hydrolab._checks import require_non_negative, require_positive
from hydrolab._errors import InputError
from hydrolab.blocks import Equation, Part, clip, rates, signals
from hydrolab.dfig.loops import design_pi


@dataclass(frozen=True)
class Synchronous(Part):
    """A generator locked to the grid: Pe = Pm - 2H w w' - losses.

    Its speed trails the grid's frequency by ``lock_time_s``, which gives w' without an input for
    the frequency's slope. There is no load angle, so it neither swings nor slips a pole. The
    losses are ``no_load_loss_pu`` + ``load_loss_pu`` Pm^2.
    """

    inertia_s: float
    no_load_loss_pu: float = 0.0
    load_loss_pu: float = 0.0
    lock_time_s: float = 0.02

    def __post_init__(self) -> None:
        require_positive(self, "inertia_s", "lock_time_s")
        require_non_negative(self, "no_load_loss_pu", "load_loss_pu")

    def _loss(self, power: float) -> float:
        return self.no_load_loss_pu + self.load_loss_pu * power**2

    def _guess(self, torque: float, frequency: float) -> dict[str, float]:
        return {}

    def _blocks(self) -> dict[str, list[Equation]]:
        @signals("acceleration_pu_per_s", "loss_pu", "power_pu")
        def power(frequency_pu: float, speed_pu: float, shaft_power_pu: float) -> tuple[float, ...]:
            acceleration = (frequency_pu - speed_pu) / self.lock_time_s
            stored, loss = 2 * self.inertia_s * speed_pu * acceleration, self._loss(shaft_power_pu)
            return acceleration, loss, shaft_power_pu - stored - loss

        @rates("speed_pu")
        def shaft(acceleration_pu_per_s: float) -> tuple[float, ...]:
            return (acceleration_pu_per_s,)

        return {"generator": [power, shaft]}


@dataclass(frozen=True)
class SpeedLoop(Part):
    """The shaft, 2H w' = Pm/w - Te (eq. 3.36), and the outer PI loop of Figure 3.5.

    The loop turns ``speed_reference_pu`` into ``torque_command_pu``, within the torque limits.
    """

    inertia_s: float
    speed_bandwidth_rad_per_s: float
    speed_margin_deg: float
    min_torque_pu: float
    max_torque_pu: float

    def __post_init__(self) -> None:
        require_positive(self, "inertia_s", "speed_bandwidth_rad_per_s", "max_torque_pu")
        if not -math.inf < self.min_torque_pu < self.max_torque_pu:
            raise InputError(f"min_torque_pu ({self.min_torque_pu}) must be below max_torque_pu.")
        self.gains()

    def gains(self) -> tuple[float, float]:
        """The loop's kp and ki (1/s)."""
        return design_pi(
            lambda s: 1 / (2 * self.inertia_s * s),
            self.speed_bandwidth_rad_per_s,
            self.speed_margin_deg,
        )

    def _limits(self) -> dict[str, tuple[str, int, float]]:
        return {
            "torque_min": ("torque_demand_pu", -1, self.min_torque_pu),
            "torque_max": ("torque_demand_pu", 1, self.max_torque_pu),
        }

    def _blocks(self) -> dict[str, list[Equation]]:
        kp, ki = self.gains()
        # Back-calculation ten times quicker than the integral action leaves the limit before the
        # speed arrives, so that the speed does not overshoot the end of its range.
        tracking = 10 * ki / kp

        @signals("speed_error_pu", "torque_demand_pu", "torque_command_pu")
        def command(
            speed_pu: float, speed_reference_pu: float, torque_integral_pu: float
        ) -> tuple[float, ...]:
            error = speed_pu - speed_reference_pu
            demand = kp * error + torque_integral_pu
            return error, demand, clip(demand, self.min_torque_pu, self.max_torque_pu)

        @rates("torque_integral_pu")
        def integral(
            speed_error_pu: float, torque_demand_pu: float, torque_command_pu: float
        ) -> tuple[float, ...]:
            return (ki * speed_error_pu + tracking * (torque_command_pu - torque_demand_pu),)

        @rates("speed_pu")
        def shaft(speed_pu: float, shaft_power_pu: float, torque_pu: float) -> tuple[float, ...]:
            return ((shaft_power_pu / max(speed_pu, 0.01) - torque_pu) / (2 * self.inertia_s),)

        return {"speed_loop": [command, integral], "shaft": [shaft]}
