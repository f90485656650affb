"""A cage induction machine behind a full-size drive (Figures 3.1 and 4.14)."""

from dataclasses import dataclass

from hydrolab._checks import require_fraction, require_positive
from hydrolab.blocks import Equation, Part, rates, signals
from hydrolab.dfig.machine import Machine
from hydrolab.dfig.shaft import SpeedLoop


@dataclass(frozen=True)
class StatorDrive(Part):
    """Indirect field-oriented control, with a rotor flux of 1 pu on the d axis.

    The drive hides the grid from the machine, which reads only ``speed_reference_pu`` and
    ``shaft_power_pu``. ``converter_loss`` is a fraction of all the power.
    """

    machine: Machine
    speed_loop: SpeedLoop
    current_bandwidth_rad_per_s: float
    current_margin_deg: float
    converter_loss: float = 0.0

    def __post_init__(self) -> None:
        require_positive(self, "current_bandwidth_rad_per_s")
        require_fraction(self, "converter_loss")
        self.current_gains()

    def current_gains(self) -> tuple[float, float]:
        """The stator current loops' kp and ki (1/s)."""
        m, aims = self.machine, (self.current_bandwidth_rad_per_s, self.current_margin_deg)
        return m._current_gains(m.stator_resistance_pu, m.inductances_pu[0], *aims)

    def _steady_currents(self, torque: float) -> tuple[complex, complex]:
        _, lr, lm = self.machine.inductances_pu
        return complex(1, -lr * torque) / lm, 1j * torque

    def _loss(self, power: float) -> float:
        copper = self.machine._torque_and_loss(*self._steady_currents(power))[1]
        return copper + self.converter_loss * power

    def _guess(self, torque: float, frequency: float) -> dict[str, float]:
        return self.machine._states(*self._steady_currents(torque))

    def _limits(self) -> dict[str, tuple[str, int, float]]:
        return self.speed_loop._limits()

    def _blocks(self) -> dict[str, list[Equation]]:
        m = self.machine
        kp, ki = self.current_gains()

        @signals("i_sd_error_pu", "i_sq_error_pu", "stator_frequency_pu")
        def orientation(
            torque_command_pu: float, speed_pu: float, i_sd_pu: float, i_sq_pu: float
        ) -> tuple[float, ...]:
            error = self._steady_currents(torque_command_pu)[0] - complex(i_sd_pu, i_sq_pu)
            return error.real, error.imag, speed_pu - m.rotor_resistance_pu * torque_command_pu

        @signals("v_sd_pu", "v_sq_pu")
        def voltage(
            i_sd_error_pu: float,
            i_sq_error_pu: float,
            v_sd_integral_pu: float,
            v_sq_integral_pu: float,
            flux_sd_pu: float,
            flux_sq_pu: float,
            stator_frequency_pu: float,
        ) -> tuple[float, ...]:
            return (
                kp * i_sd_error_pu + v_sd_integral_pu - stator_frequency_pu * flux_sq_pu,
                kp * i_sq_error_pu + v_sq_integral_pu + stator_frequency_pu * flux_sd_pu,
            )

        @rates("v_sd_integral_pu", "v_sq_integral_pu")
        def integrals(i_sd_error_pu: float, i_sq_error_pu: float) -> tuple[float, ...]:
            return ki * i_sd_error_pu, ki * i_sq_error_pu

        @signals("v_rd_pu", "v_rq_pu")
        def cage() -> tuple[float, ...]:
            return 0.0, 0.0

        @signals("stator_power_pu", "loss_pu", "power_pu")
        def power(
            v_sd_pu: float, v_sq_pu: float, i_sd_pu: float, i_sq_pu: float, copper_loss_pu: float
        ) -> tuple[float, ...]:
            generated = -v_sd_pu * i_sd_pu - v_sq_pu * i_sq_pu
            converter = self.converter_loss * abs(generated)
            return generated, copper_loss_pu + converter, generated - converter

        return self.speed_loop._blocks() | {
            "drive": [orientation, voltage, integrals],
            "machine": [cage, *m._windings(), power],
        }
