r"""The doubly fed generator and its rotor's converter, with the stator's voltage on the d axis.

The symbols are those of :mod:`hydrolab.dfig.machine`. A star marks a reference, and the stator is
on a grid of voltage :math:`V` and frequency :math:`f`, per unit.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hydrolab._checks import require_positive
from hydrolab._errors import InputError, unknown
from hydrolab.blocks import Blocks, bind, rates, signals
from hydrolab.dfig.machine import (
    flux_linkages,
    flux_rates,
    torque_and_loss,
    winding_currents,
    winding_currents_as_printed,
)
from hydrolab.dfig.shaft import ConverterFed

_AS_PRINTED = ("3.28", "3.48")


@dataclass(frozen=True)
class Dfig(ConverterFed):
    """A generator with its stator on the grid and its rotor on a converter.

    The speed loop sets the rotor's d-axis current, and the reactive power sets its q-axis current.
    It reads ``frequency_pu``, ``voltage_pu``, ``speed_reference_pu``, ``reactive_reference_pu`` and
    ``shaft_power_pu``.

    Parameters
    ----------
    machine
        The windings.
    speed_loop
        The shaft and the outer loop.
    current_bandwidth_rad_per_s, current_margin_deg
        The crossover frequency and phase margin of the two current loops.
    reactive_bandwidth_rad_per_s
        How quickly the reactive power follows its reference.
    converter_loss
        The converter's loss, as a fraction of the rotor's power.
    reduced
        Whether the currents follow their references at once (:func:`steady_windings`). The losses
        are kept. The full model has four fluxes and two current loops.
    as_printed
        Equations of the full model to take to the letter. ``"3.28"`` has a misprint (see
        :func:`winding_currents_as_printed`). ``"3.48"`` is a small-signal form, and leaves the
        back-EMF out of :func:`rotor_voltage`.
    """

    reactive_bandwidth_rad_per_s: float
    converter_loss: float = 0.0
    reduced: bool = False
    as_printed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "reactive_bandwidth_rad_per_s")
        for name in self.as_printed:
            if name not in _AS_PRINTED:
                raise unknown("equation", str(name), _AS_PRINTED)
        if self.reduced and self.as_printed:
            raise InputError("as_printed needs the full model: the reduced one has no such terms.")

    @cached_property
    def feeds_back_emf_forward(self) -> bool:
        """Whether :func:`rotor_voltage` has the term that eqs. 3.47 and 3.48 leave out."""
        return "3.48" not in self.as_printed

    def steady_loss_pu(self, shaft_power_pu: Any) -> Any:
        """Nearly the loss at this shaft power, at speed 1 and with no reactive power."""
        i_r = rotor_current_reference(self, shaft_power_pu, 0.0)
        _, copper_loss = torque_and_loss(self.machine, shaft_power_pu, i_r)
        return copper_loss

    def _fed_winding(self) -> tuple[float, float]:
        return self.machine.rotor_resistance_pu, self.machine.rotor_inductance_pu

    def _currents(self, torque_pu: float, frequency_pu: float) -> tuple[complex, complex]:
        reference = rotor_current_reference(self, torque_pu, 0.0)
        return steady_windings(self, reference, 1.0, frequency_pu, 1.0)[:2]

    def _blocks(self) -> Blocks:
        control = bind(self, rotor_current_reference, reactive_command_rate)
        if self.reduced:
            windings = bind(self, steady_windings)
        else:
            control += bind(self, rotor_voltage, rotor_integral_rate)
            misprint = "3.28" in self.as_printed
            currents = winding_currents_as_printed if misprint else winding_currents
            windings = [_on_the_grid, *bind(self.machine, currents, torque_and_loss, flux_rates)]
        return self.speed_loop._blocks() | {
            "rotor_control": control,
            "machine": [*windings, stator_power, *bind(self, dfig_power)],
        }


@signals("v_sdq_pu", "stator_frequency_pu")
def _on_the_grid(voltage_pu: float, frequency_pu: float) -> tuple[complex, float]:
    return complex(voltage_pu), frequency_pu


@signals("i_rdq_reference_pu")
def rotor_current_reference(
    dfig: Dfig, torque_command_pu: float, reactive_command_pu: float
) -> complex:
    r"""The rotor current that gives a torque and a reactive power.

    The grid holds the stator's flux near :math:`\lambda_s = -j`. The stator's current
    :math:`i_s = (\lambda_s - L_m i_r)/L_s` then follows the rotor's, so that

    .. math:: i_{rd}^* = \frac{L_s}{L_m} T^*, \qquad i_{rq}^* = -\frac{1 + L_s Q^*}{L_m}

    Parameters
    ----------
    dfig
        Its machine gives the inductances.
    torque_command_pu, reactive_command_pu
        :math:`T^*` and :math:`Q^*`.

    Returns
    -------
    complex
        :math:`i_r^*` (pu).

    References
    ----------
    Starrett (2016), eqs. 3.39 and 3.40.
    """
    ls, lm = dfig.machine.stator_inductance_pu, dfig.machine.magnetising_pu
    return ls * torque_command_pu / lm - 1j * (1 + ls * reactive_command_pu) / lm


@rates("reactive_command_pu")
def reactive_command_rate(
    dfig: Dfig, reactive_reference_pu: float, reactive_power_pu: float
) -> float:
    """The rate (pu/s) of the reactive command, which integrates the reactive power's error.

    Returns
    -------
    float
        The rate of :math:`Q^*` (pu/s).
    """
    return dfig.reactive_bandwidth_rad_per_s * (reactive_reference_pu - reactive_power_pu)


@signals("v_rdq_pu")
def rotor_voltage(
    dfig: Dfig,
    i_rdq_reference_pu: complex,
    i_rdq_pu: complex,
    v_rdq_integral_pu: complex,
    flux_sdq_pu: complex,
    frequency_pu: float,
    speed_pu: float,
) -> complex:
    r"""The converter's voltage: a PI loop on the current, with the slip's voltages fed forward.

    .. math::

        v_r = k_p (i_r^* - i_r) + I
        + j (f - \omega) \left(\sigma L_r i_r + \frac{L_m}{L_s} \lambda_s\right)

    The last term is the back-EMF of eq. 3.46. Eqs. 3.47 and 3.48 leave it out, since it does not
    change the small-signal plant. We feed it forward, which spares the integral that work.

    Parameters
    ----------
    dfig
        The gain :math:`k_p` and the machine.
    i_rdq_reference_pu, i_rdq_pu
        :math:`i_r^*` and :math:`i_r`.
    v_rdq_integral_pu
        The loop's integral :math:`I`.
    flux_sdq_pu, frequency_pu, speed_pu
        :math:`\lambda_s`, :math:`f` and :math:`\omega`.

    Returns
    -------
    complex
        :math:`v_r` (pu).

    References
    ----------
    Starrett (2016), eqs. 3.46 to 3.48.
    """
    machine = dfig.machine
    flux = machine.sigma * machine.rotor_inductance_pu * i_rdq_pu
    if dfig.feeds_back_emf_forward:
        flux += machine.magnetising_pu / machine.stator_inductance_pu * flux_sdq_pu
    feedback = dfig.kp * (i_rdq_reference_pu - i_rdq_pu) + v_rdq_integral_pu
    return feedback + 1j * (frequency_pu - speed_pu) * flux


@rates("v_rdq_integral_pu")
def rotor_integral_rate(dfig: Dfig, i_rdq_reference_pu: complex, i_rdq_pu: complex) -> complex:
    r"""The rate (pu/s) of the integral of :func:`rotor_voltage`.

    Returns
    -------
    complex
        :math:`\dot I` (pu/s).
    """
    return dfig.ki_per_s * (i_rdq_reference_pu - i_rdq_pu)


@signals("i_sdq_pu", "i_rdq_pu", "v_rdq_pu", "torque_pu", "copper_loss_pu")
def steady_windings(
    dfig: Dfig, i_rdq_reference_pu: complex, voltage_pu: float, frequency_pu: float, speed_pu: float
) -> tuple[complex, complex, complex, float, float]:
    r"""The reduced model's stator and rotor current, rotor voltage, torque and copper loss.

    The rotor's current equals its reference, and :func:`flux_rates` is zero:

    .. math::

        i_s = \frac{V - j f L_m i_r}{R_s + j f L_s}, \qquad
        v_r = R_r i_r + j (f - \omega) \lambda_r

    Parameters
    ----------
    dfig
        Its machine gives the resistances and inductances.
    i_rdq_reference_pu
        :math:`i_r`.
    voltage_pu, frequency_pu, speed_pu
        :math:`V`, :math:`f` and :math:`\omega`.

    Returns
    -------
    i_s, i_r, v_r : complex
        The two currents and the rotor's voltage (pu).
    torque, copper_loss : float
        As from :func:`torque_and_loss`.

    References
    ----------
    Starrett (2016), eq. 3.19.
    """
    machine, i_r = dfig.machine, i_rdq_reference_pu
    impedance = complex(machine.stator_resistance_pu, frequency_pu * machine.stator_inductance_pu)
    i_s = (voltage_pu - 1j * frequency_pu * machine.magnetising_pu * i_r) / impedance
    _, rotor_flux = flux_linkages(machine, i_s, i_r)
    v_r = machine.rotor_resistance_pu * i_r + 1j * (frequency_pu - speed_pu) * rotor_flux
    torque, copper_loss = torque_and_loss(machine, i_s, i_r)
    return i_s, i_r, v_r, torque, copper_loss


@signals("stator_power_pu", "reactive_power_pu")
def stator_power(voltage_pu: float, i_sdq_pu: complex) -> tuple[float, float]:
    r"""The active and reactive power that the stator gives the grid, per unit.

    .. math:: P_s = -V i_{sd}, \qquad Q_s = V i_{sq}

    Returns
    -------
    active, reactive : float
        :math:`P_s` and :math:`Q_s` (pu).
    """
    return -voltage_pu * i_sdq_pu.real, voltage_pu * i_sdq_pu.imag


@signals("rotor_power_pu", "loss_pu", "power_pu")
def dfig_power(
    dfig: Dfig, v_rdq_pu: complex, i_rdq_pu: complex, stator_power_pu: float, copper_loss_pu: float
) -> tuple[float, float, float]:
    r"""The rotor's power, the whole loss, and the power that the grid gets.

    .. math:: P_r = -(v_{rd} i_{rd} + v_{rq} i_{rq}), \qquad P_e = P_s + P_r - k |P_r|

    Parameters
    ----------
    dfig
        Its ``converter_loss`` is :math:`k`.
    v_rdq_pu, i_rdq_pu, stator_power_pu
        :math:`v_r`, :math:`i_r` and :math:`P_s`.
    copper_loss_pu
        From :func:`torque_and_loss`. The whole loss is this and the converter's.

    Returns
    -------
    rotor, loss, power : float
        :math:`P_r`, the whole loss and :math:`P_e` (pu).
    """
    rotor = -(v_rdq_pu * i_rdq_pu.conjugate()).real
    converter_loss = dfig.converter_loss * abs(rotor)
    return rotor, copper_loss_pu + converter_loss, stator_power_pu + rotor - converter_loss
