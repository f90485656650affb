"""A cage induction machine behind a full-size drive, as on the test bench (Figures 3.1 and 4.14).

The symbols are those of :mod:`hydrolab.dfig.machine`, and a star marks a reference. The
dissertation uses a commercial drive and gives no equations for it, so these are the textbook ones.
"""

from dataclasses import dataclass
from typing import Any

from hydrolab._compile import compilable
from hydrolab.blocks import Blocks, bind, rates, signals
from hydrolab.dfig.machine import flux_rates, torque_and_loss, winding_currents
from hydrolab.dfig.shaft import ConverterFed


@dataclass(frozen=True)
class StatorDrive(ConverterFed):
    """Indirect field-oriented control, with a rotor flux of 1 pu on the d axis.

    The drive hides the grid from the machine, which reads only ``speed_reference_pu`` and
    ``shaft_power_pu``.

    Parameters
    ----------
    machine
        The windings.
    speed_loop
        The shaft and the outer loop.
    current_bandwidth_rad_per_s, current_margin_deg
        The crossover frequency and phase margin of the two current loops.
    converter_loss
        The drive's loss, as a fraction of all the power.
    """

    converter_loss: float = 0.0

    def steady_loss_pu(self, shaft_power_pu: Any) -> Any:
        """Nearly the loss at this shaft power, at speed 1."""
        _, copper_loss = torque_and_loss(self.machine, *_oriented_currents(self, shaft_power_pu))
        return copper_loss + self.converter_loss * shaft_power_pu

    def _fed_winding(self) -> tuple[float, float]:
        return self.machine.stator_resistance_pu, self.machine.stator_inductance_pu

    def _currents(self, torque_pu: float, frequency_pu: float) -> tuple[complex, complex]:
        return _oriented_currents(self, torque_pu)

    def _blocks(self) -> Blocks:
        windings = bind(self.machine, winding_currents, torque_and_loss, flux_rates)
        return self.speed_loop._blocks() | {
            "drive": bind(self, field_orientation, stator_voltage, stator_integral_rate),
            "machine": [_cage, *windings, *bind(self, drive_power)],
        }


@signals("v_rdq_pu")
def _cage() -> complex:
    """The rotor's bars are shorted."""
    return 0j


@compilable
def _oriented_currents(drive: StatorDrive, torque_pu: float) -> tuple[complex, complex]:
    """The stator's and the rotor's current at this torque, with a rotor flux of 1 on the d axis."""
    lr, lm = drive.machine.rotor_inductance_pu, drive.machine.magnetising_pu
    return (1 - 1j * lr * torque_pu) / lm, 1j * torque_pu


@signals("i_sdq_error_pu", "stator_frequency_pu")
def field_orientation(
    drive: StatorDrive, torque_command_pu: float, speed_pu: float, i_sdq_pu: complex
) -> tuple[complex, float]:
    r"""The stator current's error, and the frequency that keeps the rotor's flux on the d axis.

    .. math:: i_s^* = \frac{1 - j L_r T^*}{L_m}, \qquad \omega_s = \omega - R_r T^*

    Parameters
    ----------
    drive
        Its machine gives the inductances and the resistance.
    torque_command_pu, speed_pu, i_sdq_pu
        :math:`T^*`, :math:`\omega` and :math:`i_s`.

    Returns
    -------
    error : complex
        :math:`i_s^* - i_s` (pu).
    frequency : float
        :math:`\omega_s` (pu).
    """
    reference, _ = _oriented_currents(drive, torque_command_pu)
    return reference - i_sdq_pu, speed_pu - drive.machine.rotor_resistance_pu * torque_command_pu


@signals("v_sdq_pu")
def stator_voltage(
    drive: StatorDrive,
    i_sdq_error_pu: complex,
    v_sdq_integral_pu: complex,
    flux_sdq_pu: complex,
    stator_frequency_pu: float,
) -> complex:
    r"""The drive's voltage: a PI loop on the current, with the back-EMF fed forward.

    .. math:: v_s = k_p (i_s^* - i_s) + I + j \omega_s \lambda_s

    Parameters
    ----------
    drive
        The gain :math:`k_p`.
    i_sdq_error_pu, v_sdq_integral_pu
        :math:`i_s^* - i_s`, and the loop's integral :math:`I`.
    flux_sdq_pu, stator_frequency_pu
        :math:`\lambda_s` and :math:`\omega_s`.

    Returns
    -------
    complex
        :math:`v_s` (pu).
    """
    return drive.kp * i_sdq_error_pu + v_sdq_integral_pu + 1j * stator_frequency_pu * flux_sdq_pu


@rates("v_sdq_integral_pu")
def stator_integral_rate(drive: StatorDrive, i_sdq_error_pu: complex) -> complex:
    r"""The rate (pu/s) of the integral of :func:`stator_voltage`.

    Returns
    -------
    complex
        :math:`\dot I` (pu/s).
    """
    return drive.ki_per_s * i_sdq_error_pu


@signals("stator_power_pu", "loss_pu", "power_pu")
def drive_power(
    drive: StatorDrive, v_sdq_pu: complex, i_sdq_pu: complex, copper_loss_pu: float
) -> tuple[float, float, float]:
    """The stator's power, the loss in the copper and the drive, and the grid's power, per unit.

    Returns
    -------
    stator, loss, power : float
        The three, in that order (pu).
    """
    stator = -(v_sdq_pu * i_sdq_pu.conjugate()).real
    converter_loss = drive.converter_loss * abs(stator)
    return stator, copper_loss_pu + converter_loss, stator - converter_loss
