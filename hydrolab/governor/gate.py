"""The HYG3 gate governor (Figures 2.10 and 4.4)."""

from dataclasses import dataclass
from typing import Any

from hydrolab._checks import require_fraction, require_non_negative, require_positive
from hydrolab._errors import InputError, unknown
from hydrolab.blocks import Equation, Part, clip, rates, signals


@dataclass(frozen=True)
class GateGovernor(Part):
    """Droop, a PID controller and the gate's servomotor.

    It reads ``frequency_pu``, ``set_point_pu`` and ``power_pu``, and gives ``gate_pu``. The
    combined reference is Pset - df/R; the dissertation writes "Pset + dw" for it. The PID acts on
    R (reference - feedback), where ``feedback`` is ``"power"`` (load control) or ``"gate"`` (speed
    control, in which the set point is a gate opening). Limits act on the reference, the gate's
    command and its rate. At a gate limit the integral settles on that limit, and cannot wind up.
    """

    droop: float
    proportional_gain: float
    integral_gain_per_s: float
    derivative_gain_s: float
    derivative_filter_s: float
    frequency_filter_s: float
    power_filter_s: float
    servo_gain_per_s: float
    valve_time_s: float
    gate_rate_pu_per_s: float
    min_gate_pu: float
    max_gate_pu: float
    max_reference_pu: float
    deadband_pu: float = 0.0
    feedback: str = "power"

    def __post_init__(self) -> None:
        require_positive(self, "droop", "proportional_gain", "integral_gain_per_s")
        require_positive(self, "derivative_filter_s", "frequency_filter_s", "power_filter_s")
        require_positive(self, "servo_gain_per_s", "valve_time_s", "gate_rate_pu_per_s")
        require_positive(self, "min_gate_pu", "max_reference_pu")
        require_non_negative(self, "derivative_gain_s", "deadband_pu")
        require_fraction(self, "max_gate_pu")
        if self.min_gate_pu >= self.max_gate_pu:
            raise InputError(f"min_gate_pu ({self.min_gate_pu}) must be below max_gate_pu.")
        if self.feedback not in ("power", "gate"):
            raise unknown("feedback", str(self.feedback), ("power", "gate"))

    def _demand(self, set_point: float, deviation: float) -> float:
        band = self.deadband_pu
        return set_point - (deviation - clip(deviation, -band, band)) / self.droop

    def _limits(self) -> dict[str, tuple[str, int, float]]:
        return {
            "reference_max": ("reference_demand_pu", 1, self.max_reference_pu),
            "gate_min": ("gate_demand_pu", -1, self.min_gate_pu),
            "gate_max": ("gate_demand_pu", 1, self.max_gate_pu),
            "gate_closing_rate": ("valve_pu_per_s", -1, -self.gate_rate_pu_per_s),
            "gate_opening_rate": ("valve_pu_per_s", 1, self.gate_rate_pu_per_s),
        }

    def _blocks(self) -> dict[str, list[Equation]]:
        kp, ki, kd = self.proportional_gain, self.integral_gain_per_s, self.derivative_gain_s

        @rates("deviation_pu")
        def frequency_meter(frequency_pu: float, deviation_pu: float) -> tuple[float, ...]:
            return ((frequency_pu - 1 - deviation_pu) / self.frequency_filter_s,)

        @signals("reference_demand_pu", "reference_pu")
        def droop(set_point_pu: float, deviation_pu: float) -> tuple[float, ...]:
            demand = self._demand(set_point_pu, deviation_pu)
            return demand, min(demand, self.max_reference_pu)

        def watt_meter(power_pu: float, feedback_pu: float) -> tuple[float, ...]:
            return ((power_pu - feedback_pu) / self.power_filter_s,)

        def gate_meter(gate_pu: float, feedback_pu: float) -> tuple[float, ...]:
            return watt_meter(gate_pu, feedback_pu)

        @signals("error_rate_pu_per_s", "gate_demand_pu", "gate_command_pu", "gate_error_pu")
        def pid(
            reference_pu: float, feedback_pu: float, gate_integral_pu: float, past_error_pu: float
        ) -> tuple[float, ...]:
            error = self.droop * (reference_pu - feedback_pu)
            slope = (error - past_error_pu) / self.derivative_filter_s
            demand = kp * error + gate_integral_pu + kd * slope
            return slope, demand, clip(demand, self.min_gate_pu, self.max_gate_pu), error

        @rates("gate_integral_pu", "past_error_pu")
        def memory(
            gate_error_pu: float,
            error_rate_pu_per_s: float,
            gate_demand_pu: float,
            gate_command_pu: float,
        ) -> tuple[float, ...]:
            return ki * (
                gate_error_pu + (gate_command_pu - gate_demand_pu) / kp
            ), error_rate_pu_per_s

        @rates("valve_pu_per_s", "gate_pu")
        def servo(
            gate_command_pu: float, gate_pu: float, valve_pu_per_s: float
        ) -> tuple[float, ...]:
            valve = self.servo_gain_per_s * (gate_command_pu - gate_pu) - valve_pu_per_s
            limit = self.gate_rate_pu_per_s
            return valve / self.valve_time_s, clip(valve_pu_per_s, -limit, limit)

        meter: Any = watt_meter if self.feedback == "power" else gate_meter
        return {
            "droop": [frequency_meter, droop],
            "gate_governor": [rates("feedback_pu")(meter), pid, memory, servo],
        }
