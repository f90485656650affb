r"""What sets the shaft's speed: the grid, or a converter's speed loop.

The speed :math:`\omega`, the grid's frequency :math:`f`, powers :math:`P` and torques :math:`T` are
per unit. The inertia constant :math:`H` (s) is the kinetic energy at speed 1 over the rated power.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hydrolab._checks import require_fraction, require_non_negative, require_positive
from hydrolab._clip import clip
from hydrolab._errors import InputError
from hydrolab.blocks import Blocks, Part, Series, Signals, bind, rates, signals
from hydrolab.dfig.loops import design_pi
from hydrolab.dfig.machine import Machine, current_loop_gains, flux_linkages

#: At a torque limit the integral is pulled back this many times quicker than it builds up. The
#: command then leaves the limit before the speed arrives, which keeps the overshoot small.
_UNWINDING = 10.0
#: Keeps Pm/w finite: ``control.interconnect`` first evaluates each block with its inputs at zero.
_LEAST_SPEED_PU = 0.01


@dataclass(frozen=True)
class Synchronous(Part):
    """A generator locked to the grid, whose equation is :func:`synchronous_power`.

    It has no load angle, so it neither swings nor slips a pole.

    Parameters
    ----------
    inertia_s
        The inertia constant of the generator and the runner together.
    no_load_loss_pu, load_loss_pu
        The loss at no load, and the further loss at a shaft power of 1 pu.
    lock_time_s
        The time by which the speed trails the grid's frequency.
    """

    inertia_s: float
    no_load_loss_pu: float = 0.0
    load_loss_pu: float = 0.0
    lock_time_s: float = 0.02

    def __post_init__(self) -> None:
        require_positive(self, "inertia_s", "lock_time_s")
        require_non_negative(self, "no_load_loss_pu", "load_loss_pu")

    def steady_loss_pu(self, shaft_power_pu: Any) -> Any:
        """The loss at this shaft power."""
        _, loss, _ = synchronous_power(self, 1.0, 1.0, shaft_power_pu)
        return loss

    def _blocks(self) -> Blocks:
        return {"generator": [*bind(self, synchronous_power), _locked_shaft]}


@rates("speed_pu")
def _locked_shaft(acceleration_pu_per_s: float) -> float:
    return acceleration_pu_per_s


@signals("acceleration_pu_per_s", "loss_pu", "power_pu")
def synchronous_power(
    generator: Synchronous, frequency_pu: float, speed_pu: float, shaft_power_pu: float
) -> tuple[float, float, float]:
    r"""A synchronous rotor's acceleration (pu/s), its loss, and the power that the grid gets.

    .. math::

        \dot\omega = \frac{f - \omega}{T_l}, \qquad
        P_e = P_m - 2 H \omega \dot\omega - (P_0 + P_1 P_m^2)

    The short lag :math:`T_l` gives the acceleration without an input for the frequency's slope.

    Parameters
    ----------
    generator
        :math:`H`, the lock time :math:`T_l` (s), and the losses :math:`P_0` and :math:`P_1`.
    frequency_pu, speed_pu, shaft_power_pu
        :math:`f`, :math:`\omega` and :math:`P_m`.

    Returns
    -------
    acceleration, loss, power : float
        :math:`\dot\omega` (pu/s), the loss and :math:`P_e` (pu).

    References
    ----------
    Starrett (2016), section 2.3.4.
    """
    acceleration = (frequency_pu - speed_pu) / generator.lock_time_s
    stored = 2 * generator.inertia_s * speed_pu * acceleration
    loss = generator.no_load_loss_pu + generator.load_loss_pu * shaft_power_pu**2
    return acceleration, loss, shaft_power_pu - stored - loss


@dataclass(frozen=True)
class SpeedLoop(Part):
    """The shaft, and the outer PI loop that turns a speed reference into a torque command.

    Its equations are :func:`speed_controller`, :func:`torque_integral_rate` and
    :func:`shaft_acceleration`.

    Parameters
    ----------
    inertia_s
        The inertia constant of the generator and the runner together.
    speed_bandwidth_rad_per_s, speed_margin_deg
        The loop's crossover frequency and phase margin, from which its gains follow.
    min_torque_pu, max_torque_pu
        The converter's limits on the torque command.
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

    @cached_property
    def kp(self) -> float:
        """The proportional gain, in torque per unit of speed."""
        return self.gains()[0]

    @cached_property
    def ki_per_s(self) -> float:
        """The integral gain."""
        return self.gains()[1]

    @property
    def proportional_band_pu(self) -> float:
        r"""The speed error that takes the command from one torque limit to the other.

        .. math:: \Delta\omega = \frac{T_{max} - T_{min}}{k_p}

        The speed governor limits the speed's reference, and the speed itself overshoots. By this
        distance below the floor the generator has stopped braking. By this distance above the
        ceiling it brakes as hard as it can, and only a runner with more torque goes further.
        """
        return (self.max_torque_pu - self.min_torque_pu) / self.kp

    def _blocks(self) -> Blocks:
        return {
            "speed_loop": bind(self, speed_controller, torque_integral_rate),
            "shaft": bind(self, shaft_acceleration),
        }


@dataclass(frozen=True)
class ConverterFed(Part):
    """What both kinds of adjustable generator share: a speed loop around two current loops."""

    machine: Machine
    speed_loop: SpeedLoop
    current_bandwidth_rad_per_s: float
    current_margin_deg: float

    def __post_init__(self) -> None:
        require_positive(self, "current_bandwidth_rad_per_s")
        require_fraction(self, "converter_loss")
        self.current_gains()

    def _fed_winding(self) -> tuple[float, float]:
        """The resistance and the inductance of the winding that the converter feeds."""
        raise NotImplementedError

    def _currents(self, torque_pu: float, frequency_pu: float) -> tuple[complex, complex]:
        """The stator's and the rotor's current at rest."""
        raise NotImplementedError

    def current_gains(self) -> tuple[float, float]:
        """The current loops' kp and ki (1/s)."""
        loop = self.current_bandwidth_rad_per_s, self.current_margin_deg
        return current_loop_gains(self.machine, *self._fed_winding(), *loop)

    @cached_property
    def kp(self) -> float:
        """The current loops' proportional gain."""
        return self.current_gains()[0]

    @cached_property
    def ki_per_s(self) -> float:
        """The current loops' integral gain."""
        return self.current_gains()[1]

    def _past_limits(self, found: Series) -> Series:
        asked, loop = found["torque_demand_pu"], self.speed_loop
        return {"torque_min": loop.min_torque_pu - asked, "torque_max": asked - loop.max_torque_pu}

    def _near_rest(self, known: Signals) -> Signals:
        currents = self._currents(known["torque_pu"], known["frequency_pu"])
        stator, rotor = flux_linkages(self.machine, *currents)
        guess = {"flux_sd_pu": stator.real, "flux_sq_pu": stator.imag}
        guess |= {"flux_rd_pu": rotor.real, "flux_rq_pu": rotor.imag}
        return guess | {"torque_integral_pu": known["torque_pu"]}


@signals("speed_error_pu", "torque_demand_pu", "torque_command_pu")
def speed_controller(
    loop: SpeedLoop, speed_pu: float, speed_reference_pu: float, torque_integral_pu: float
) -> tuple[float, float, float]:
    r"""The outer loop of Figure 3.5: the speed's error, and the torque before and after its limits.

    .. math::

        e = \omega - \omega^*, \qquad T_d = k_p e + I, \qquad
        T^* = \operatorname{clip}(k_p e + \operatorname{clip}(I))

    Both clips are to the torque limits. While the command rests on a limit, the integral is pulled
    far beyond the other one. Unclipped, it would then brake a rotor that is already too slow.

    Parameters
    ----------
    loop
        The gain :math:`k_p` and the torque limits.
    speed_pu, speed_reference_pu, torque_integral_pu
        :math:`\omega`, :math:`\omega^*` and :math:`I`.

    Returns
    -------
    error, demand, command : float
        :math:`e`, :math:`T_d` and :math:`T^*` (pu).

    References
    ----------
    Starrett (2016), section 3.1.2.
    """
    error = speed_pu - speed_reference_pu
    proportional = loop.kp * error
    integral = clip(torque_integral_pu, loop.min_torque_pu, loop.max_torque_pu)
    command = clip(proportional + integral, loop.min_torque_pu, loop.max_torque_pu)
    return error, proportional + torque_integral_pu, command


@rates("torque_integral_pu")
def torque_integral_rate(
    loop: SpeedLoop, speed_error_pu: float, torque_demand_pu: float, torque_command_pu: float
) -> float:
    r"""The rate (pu/s) of the integral of :func:`speed_controller`, which a limit pulls back.

    .. math:: \dot I = k_i \left(e + 10\, \frac{T^* - T_d}{k_p}\right)

    Returns
    -------
    float
        :math:`\dot I` (pu/s).
    """
    held_back = torque_command_pu - torque_demand_pu
    return loop.ki_per_s * (speed_error_pu + _UNWINDING * held_back / loop.kp)


@rates("speed_pu")
def shaft_acceleration(
    loop: SpeedLoop, speed_pu: float, shaft_power_pu: float, torque_pu: float
) -> float:
    r"""The rate (pu/s) at which the runner's surplus of torque speeds the shaft up.

    .. math:: 2 H \dot\omega = \frac{P_m}{\omega} - T_e

    Parameters
    ----------
    loop
        Its ``inertia_s`` is :math:`H`.
    speed_pu, shaft_power_pu, torque_pu
        :math:`\omega`, the runner's power :math:`P_m` and the generator's torque :math:`T_e`.

    Returns
    -------
    float
        :math:`\dot\omega` (pu/s).

    References
    ----------
    Starrett (2016), eqs. 3.36 and 4.6.

    Examples
    --------
    >>> loop = SpeedLoop(4.0, 10.0, 60.0, min_torque_pu=0.0, max_torque_pu=1.1)
    >>> shaft_acceleration(loop, speed_pu=1.0, shaft_power_pu=0.5, torque_pu=1.0)
    -0.0625
    """
    runner_torque = shaft_power_pu / clip(speed_pu, _LEAST_SPEED_PU, math.inf)
    return (runner_torque - torque_pu) / (2 * loop.inertia_s)
