r"""The induction machine in dq axes.

A space vector is the complex number :math:`d + jq`, and its name contains ``dq``. The voltages
:math:`v`, currents :math:`i` and flux linkages :math:`\lambda` of the stator (:math:`s`) and the
rotor (:math:`r`) are per unit, and currents flow into the windings. The axes turn at the stator's
frequency :math:`\omega_s` and the rotor at :math:`\omega`, both per unit of :math:`\omega_b` rad/s.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_array, require_positive
from hydrolab._compile import compilable
from hydrolab._errors import InputError
from hydrolab.blocks import rates, signals
from hydrolab.dfig.loops import design_pi


def _phases(angle_rad: ArrayLike) -> FloatArray:
    return as_array(angle_rad, "angle_rad")[..., None] - np.arange(3) * 2 * np.pi / 3


def _last_axis(values: ArrayLike, size: int, name: str) -> FloatArray:
    array = as_array(values, name)
    if array.shape[-1:] != (size,):
        raise InputError(f"{name} must have {size} values on its last axis, not {array.shape}.")
    return array


def abc_to_dq(abc: ArrayLike, angle_rad: ArrayLike) -> FloatArray:
    r"""Three phase values as d and q, by the transform that keeps power.

    .. math::

        x_d + j x_q = \sqrt{2/3}\; e^{-j\theta}
        \left(x_a + x_b e^{j 2\pi/3} + x_c e^{j 4\pi/3}\right)

    Parameters
    ----------
    abc
        Voltages, currents or fluxes, with the three phases on the last axis.
    angle_rad
        :math:`\theta`, the angle by which the d axis is past phase a.

    Returns
    -------
    ndarray
        The values d and q, on the last axis.

    References
    ----------
    Starrett (2016), eq. 3.30.

    Examples
    --------
    >>> d, q = abc_to_dq([1.0, -0.5, -0.5], angle_rad=0.0)
    >>> round(float(d), 4), round(abs(float(q)), 4)
    (1.2247, 0.0)
    """
    vector = (_last_axis(abc, 3, "abc") * np.exp(-1j * _phases(angle_rad))).sum(axis=-1)
    return math.sqrt(2 / 3) * np.stack([vector.real, vector.imag], axis=-1)


def dq_to_abc(dq: ArrayLike, angle_rad: ArrayLike) -> FloatArray:
    """The inverse of :func:`abc_to_dq`, for phases that sum to zero.

    Returns
    -------
    ndarray
        The three phases, on the last axis.
    """
    array, phases = _last_axis(dq, 2, "dq"), _phases(angle_rad)
    d, q = array[..., :1], array[..., 1:]
    return math.sqrt(2 / 3) * (d * np.cos(phases) - q * np.sin(phases))


@dataclass(frozen=True)
class Machine:
    r"""Windings of an induction machine, per unit of its rating.

    Parameters
    ----------
    stator_resistance_pu, rotor_resistance_pu
        :math:`R_s` and :math:`R_r`.
    stator_leakage_pu, rotor_leakage_pu
        The leakage inductances :math:`L_{ls}` and :math:`L_{lr}`.
    magnetising_pu
        The mutual inductance :math:`L_m`.
    nominal_hz
        The frequency that is 1 pu, so that :math:`\omega_b` is :math:`2\pi` times this.
    """

    stator_resistance_pu: float
    rotor_resistance_pu: float
    stator_leakage_pu: float
    rotor_leakage_pu: float
    magnetising_pu: float
    nominal_hz: float

    def __post_init__(self) -> None:
        require_positive(self, *self.__dataclass_fields__)

    @cached_property
    def stator_inductance_pu(self) -> float:
        """:math:`L_s = L_{ls} + L_m`."""
        return self.stator_leakage_pu + self.magnetising_pu

    @cached_property
    def rotor_inductance_pu(self) -> float:
        """:math:`L_r = L_{lr} + L_m`."""
        return self.rotor_leakage_pu + self.magnetising_pu

    @property
    def inductances_pu(self) -> tuple[float, float, float]:
        """:math:`L_s`, :math:`L_r` and :math:`L_m`."""
        return self.stator_inductance_pu, self.rotor_inductance_pu, self.magnetising_pu

    @cached_property
    def sigma(self) -> float:
        r"""The leakage factor: a quick change of current meets this share of the inductance.

        .. math:: \sigma = 1 - \frac{L_m^2}{L_s L_r}

        References
        ----------
        Starrett (2016), eq. 3.45.
        """
        ls, lr, lm = self.inductances_pu
        return 1 - lm**2 / (ls * lr)


@compilable
def flux_linkages(
    machine: Machine, i_sdq_pu: complex, i_rdq_pu: complex
) -> tuple[complex, complex]:
    r"""The stator's and the rotor's flux linkage, from their currents.

    .. math:: \lambda_s = L_s i_s + L_m i_r, \qquad \lambda_r = L_m i_s + L_r i_r

    Parameters
    ----------
    machine
        The inductances.
    i_sdq_pu, i_rdq_pu
        :math:`i_s` and :math:`i_r`.

    Returns
    -------
    stator, rotor : complex
        The two flux linkages (pu).

    References
    ----------
    Starrett (2016), eqs. 3.25 to 3.29.
    """
    stator = machine.stator_inductance_pu * i_sdq_pu + machine.magnetising_pu * i_rdq_pu
    rotor = machine.magnetising_pu * i_sdq_pu + machine.rotor_inductance_pu * i_rdq_pu
    return stator, rotor


@signals("i_sdq_pu", "i_rdq_pu")
def winding_currents(
    machine: Machine, flux_sdq_pu: complex, flux_rdq_pu: complex
) -> tuple[complex, complex]:
    r"""The stator's and the rotor's current, which is the inverse of :func:`flux_linkages`.

    .. math::

        i_s = \frac{L_r \lambda_s - L_m \lambda_r}{L_s L_r - L_m^2}, \qquad
        i_r = \frac{L_s \lambda_r - L_m \lambda_s}{L_s L_r - L_m^2}

    Parameters
    ----------
    machine
        The inductances.
    flux_sdq_pu, flux_rdq_pu
        :math:`\lambda_s` and :math:`\lambda_r`.

    Returns
    -------
    i_s, i_r : complex
        The stator's and the rotor's current (pu).

    References
    ----------
    Starrett (2016), eq. 3.32.
    """
    ls, lr, lm = machine.stator_inductance_pu, machine.rotor_inductance_pu, machine.magnetising_pu
    determinant = ls * lr - lm**2
    i_s = (lr * flux_sdq_pu - lm * flux_rdq_pu) / determinant
    i_r = (ls * flux_rdq_pu - lm * flux_sdq_pu) / determinant
    return i_s, i_r


@signals("i_sdq_pu", "i_rdq_pu")
def winding_currents_as_printed(
    machine: Machine, flux_sdq_pu: complex, flux_rdq_pu: complex
) -> tuple[complex, complex]:
    r"""The currents if the misprint in eq. 3.28 is taken at its word.

    .. math:: \lambda_{rq} = L_r i_{rq} + L_m i_{sd}

    It should have :math:`i_{sq}`, as eq. 3.29 does. The arguments are those of
    :func:`winding_currents`.

    Returns
    -------
    i_s, i_r : complex
        The stator's and the rotor's current (pu).

    References
    ----------
    Starrett (2016), eq. 3.28.
    """
    ls, lr, lm = machine.stator_inductance_pu, machine.rotor_inductance_pu, machine.magnetising_pu
    i_s, i_r = winding_currents(machine, flux_sdq_pu, flux_rdq_pu)
    i_r = complex(i_r.real, (flux_rdq_pu.imag - lm * i_s.real) / lr)
    return (flux_sdq_pu - lm * i_r) / ls, i_r


@signals("torque_pu", "copper_loss_pu")
def torque_and_loss(machine: Machine, i_sdq_pu: complex, i_rdq_pu: complex) -> tuple[float, float]:
    r"""The electromagnetic torque and the copper loss, both per unit.

    .. math::

        T_e = L_m (i_{sd} i_{rq} - i_{sq} i_{rd}), \qquad P_{cu} = R_s |i_s|^2 + R_r |i_r|^2

    Our torque is positive when generating, which is the opposite of the dissertation's sign.

    Parameters
    ----------
    machine
        The mutual inductance and the resistances.
    i_sdq_pu, i_rdq_pu
        :math:`i_s` and :math:`i_r`.

    Returns
    -------
    torque, copper_loss : float
        :math:`T_e` and :math:`P_{cu}` (pu).

    References
    ----------
    Starrett (2016), eqs. 3.33 to 3.35.
    """
    torque = machine.magnetising_pu * (i_sdq_pu.conjugate() * i_rdq_pu).imag
    stator_loss = machine.stator_resistance_pu * abs(i_sdq_pu) ** 2
    rotor_loss = machine.rotor_resistance_pu * abs(i_rdq_pu) ** 2
    return torque, stator_loss + rotor_loss


@rates("flux_sdq_pu", "flux_rdq_pu")
def flux_rates(
    machine: Machine,
    flux_sdq_pu: complex,
    flux_rdq_pu: complex,
    i_sdq_pu: complex,
    i_rdq_pu: complex,
    v_sdq_pu: complex,
    v_rdq_pu: complex,
    stator_frequency_pu: float,
    speed_pu: float,
) -> tuple[complex, complex]:
    r"""The machine's dynamics: the rates of change (pu/s) of the stator's and the rotor's flux.

    .. math::

        \dot\lambda_s = \omega_b (v_s - R_s i_s - j \omega_s \lambda_s), \qquad
        \dot\lambda_r = \omega_b (v_r - R_r i_r - j (\omega_s - \omega) \lambda_r)

    Parameters
    ----------
    machine
        The resistances, and the nominal frequency that gives :math:`\omega_b`.
    flux_sdq_pu, flux_rdq_pu
        :math:`\lambda_s` and :math:`\lambda_r`.
    i_sdq_pu, i_rdq_pu
        :math:`i_s` and :math:`i_r`, from :func:`winding_currents`.
    v_sdq_pu, v_rdq_pu
        :math:`v_s` and :math:`v_r`.
    stator_frequency_pu, speed_pu
        :math:`\omega_s` and :math:`\omega`.

    Returns
    -------
    stator, rotor : complex
        The rates (pu/s) of the two flux linkages.

    References
    ----------
    Starrett (2016), eqs. 3.21 to 3.24.
    Starrett (2016), eq. 3.31.

    Examples
    --------
    A machine with no flux is switched on to 60 Hz. The stator's flux rises at :math:`\omega_b`:

    >>> machine = Machine(0.011, 0.012, 0.115, 0.115, magnetising_pu=3.3, nominal_hz=60)
    >>> stator, rotor = flux_rates(machine, 0, 0, 0, 0, 1, 0, stator_frequency_pu=1, speed_pu=0)
    >>> round(stator.real), abs(rotor)
    (377, 0.0)
    """
    base_rad_per_s = math.tau * machine.nominal_hz
    slip_frequency = stator_frequency_pu - speed_pu
    stator_drop = machine.stator_resistance_pu * i_sdq_pu + 1j * stator_frequency_pu * flux_sdq_pu
    rotor_drop = machine.rotor_resistance_pu * i_rdq_pu + 1j * slip_frequency * flux_rdq_pu
    return base_rad_per_s * (v_sdq_pu - stator_drop), base_rad_per_s * (v_rdq_pu - rotor_drop)


def current_loop_gains(
    machine: Machine,
    resistance_pu: float,
    inductance_pu: float,
    bandwidth_rad_per_s: float,
    margin_deg: float,
) -> tuple[float, float]:
    r"""The gains kp and ki (1/s) of the PI loop that controls a winding's current.

    With the coupling between the axes fed forward, each axis is the plant

    .. math:: \frac{I(s)}{V(s)} = \frac{1}{R + s \sigma L / \omega_b}

    Parameters
    ----------
    machine
        Gives :math:`\sigma` and :math:`\omega_b`.
    resistance_pu, inductance_pu
        The winding's :math:`R` and :math:`L`.
    bandwidth_rad_per_s, margin_deg
        The loop's crossover frequency and phase margin.

    Returns
    -------
    kp, ki : float
        The proportional gain, and the integral gain (1/s).

    References
    ----------
    Starrett (2016), eqs. 3.49 and 3.50.
    """
    transient = machine.sigma * inductance_pu / (math.tau * machine.nominal_hz)
    return design_pi(lambda s: 1 / (resistance_pu + s * transient), bandwidth_rad_per_s, margin_deg)
