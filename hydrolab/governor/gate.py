r"""The HYG3 gate governor (Figures 2.10 and 4.4).

It moves the gate :math:`g` until the measured power :math:`P_f` meets the combined reference
:math:`P^*`. The frequency :math:`f`, powers and the gate are per unit, and times are in seconds.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from hydrolab._checks import require_fraction, require_non_negative, require_positive
from hydrolab._clip import clip
from hydrolab._errors import InputError, unknown
from hydrolab.blocks import Blocks, Part, Series, Signals, bind, rates, signals


@dataclass(frozen=True)
class GateGovernor(Part):
    """Droop, a PID controller and the gate's servomotor.

    It reads ``frequency_pu``, ``set_point_pu`` and ``power_pu``, and gives ``gate_pu``. A signal
    passes through :func:`frequency_meter`, :func:`combined_reference`, :func:`gate_pid` and
    :func:`gate_servo`.

    Parameters
    ----------
    droop
        The fall of frequency that asks for 1 pu more power.
    proportional_gain, integral_gain_per_s, derivative_gain_s
        The PID's gains.
    derivative_filter_s, frequency_filter_s, power_filter_s
        The lags of the derivative, the frequency meter and the feedback's meter.
    servo_gain_per_s, valve_time_s
        The servomotor's gain, and the lag of its valve.
    gate_rate_pu_per_s
        The fastest that the gate opens or closes.
    min_gate_pu, max_gate_pu, max_reference_pu
        Limits on the gate's command and on the combined reference.
    deadband_pu
        The deviation of frequency, either way, that the droop ignores.
    feedback
        ``"power"`` for load control, or ``"gate"`` for speed control, in which the set point is a
        gate opening.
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

    @cached_property
    def feeds_back_gate(self) -> bool:
        """Whether the feedback is the gate's position, and not the power."""
        return self.feedback == "gate"

    def _past_limits(self, found: Series) -> Series:
        return {
            "reference_max": found["reference_demand_pu"] - self.max_reference_pu,
            "gate_min": self.min_gate_pu - found["gate_demand_pu"],
            "gate_max": found["gate_demand_pu"] - self.max_gate_pu,
            "gate_closing_rate": -found["valve_pu_per_s"] - self.gate_rate_pu_per_s,
            "gate_opening_rate": found["valve_pu_per_s"] - self.gate_rate_pu_per_s,
        }

    def _near_rest(self, known: Signals) -> Signals:
        return {
            "deviation_pu": known["frequency_pu"] - 1,
            "past_error_pu": self.droop * (known["reference_pu"] - known["feedback_pu"]),
            "gate_integral_pu": known["gate_pu"],
        }

    def _blocks(self) -> Blocks:
        meter = gate_meter if self.feeds_back_gate else watt_meter
        return {
            "droop": bind(self, frequency_meter, combined_reference),
            "gate_governor": bind(self, meter, gate_pid, gate_pid_rates, gate_servo),
        }


@rates("deviation_pu")
def frequency_meter(governor: GateGovernor, frequency_pu: float, deviation_pu: float) -> float:
    r"""The rate (pu/s) of the measured deviation from nominal frequency.

    .. math:: T_d\, \dot{\Delta\omega} = (f - 1) - \Delta\omega

    Parameters
    ----------
    governor
        Its ``frequency_filter_s`` is :math:`T_d`.
    frequency_pu, deviation_pu
        :math:`f` and :math:`\Delta\omega`.

    Returns
    -------
    float
        The rate of :math:`\Delta\omega` (pu/s).

    References
    ----------
    Starrett (2016), eqs. 2.1 and 4.8.
    """
    return (frequency_pu - 1 - deviation_pu) / governor.frequency_filter_s


@signals("reference_demand_pu", "reference_pu")
def combined_reference(
    governor: GateGovernor, set_point_pu: float, deviation_pu: float
) -> tuple[float, float]:
    r"""The power that the set point and the droop ask for, before and after its limit.

    .. math:: P^* = \min\left(P_{set} - \frac{\Delta\omega}{R},\; P^*_{max}\right)

    The deadband is first taken off :math:`\Delta\omega`. Chapter 4 writes this sum in short as
    :math:`P_{set} + \Delta\omega`, and section 2.3.2 explains its scaling by the droop.

    Parameters
    ----------
    governor
        The droop :math:`R`, the deadband and the limit :math:`P^*_{max}`.
    set_point_pu, deviation_pu
        :math:`P_{set}` and :math:`\Delta\omega`.

    Returns
    -------
    demand, reference : float
        :math:`P^*` before and after its limit (pu).

    References
    ----------
    Starrett (2016), section 2.3.2.

    Examples
    --------
    >>> from hydrolab.datasets.starrett2016 import unit
    >>> combined_reference(unit().gate_governor, set_point_pu=0.6, deviation_pu=-0.0025)
    (0.65, 0.65)
    """
    ignored = clip(deviation_pu, -governor.deadband_pu, governor.deadband_pu)
    demand = set_point_pu - (deviation_pu - ignored) / governor.droop
    return demand, clip(demand, -math.inf, governor.max_reference_pu)


@rates("feedback_pu")
def watt_meter(governor: GateGovernor, power_pu: float, feedback_pu: float) -> float:
    """The rate (pu/s) of the feedback in load control, where it lags the power.

    Returns
    -------
    float
        The rate of :math:`P_f` (pu/s).
    """
    return (power_pu - feedback_pu) / governor.power_filter_s


@rates("feedback_pu")
def gate_meter(governor: GateGovernor, gate_pu: float, feedback_pu: float) -> float:
    """The rate (pu/s) of the feedback in speed control, where it lags the gate.

    Returns
    -------
    float
        The rate of :math:`P_f` (pu/s).
    """
    return (gate_pu - feedback_pu) / governor.power_filter_s


@signals("error_rate_pu_per_s", "gate_demand_pu", "gate_command_pu", "gate_error_pu")
def gate_pid(
    governor: GateGovernor,
    reference_pu: float,
    feedback_pu: float,
    gate_integral_pu: float,
    past_error_pu: float,
) -> tuple[float, float, float, float]:
    r"""The error's slope, the gate's command before and after its limits, and the error.

    .. math::

        e = R (P^* - P_f), \qquad g_d = k_p e + I + k_d \frac{e - e_f}{T_f}, \qquad
        g^* = \operatorname{clip}(g_d, g_{min}, g_{max})

    Parameters
    ----------
    governor
        The droop :math:`R`, the gains, the derivative's filter :math:`T_f` and the gate's limits.
    reference_pu, feedback_pu
        :math:`P^*` and :math:`P_f`.
    gate_integral_pu, past_error_pu
        The integral :math:`I`, and the error :math:`e_f` after a lag of :math:`T_f`.

    Returns
    -------
    slope, demand, command, error : float
        :math:`\dot e_f` (pu/s), and :math:`g_d`, :math:`g^*` and :math:`e` (pu).

    References
    ----------
    Starrett (2016), section 4.3.1.
    """
    error = governor.droop * (reference_pu - feedback_pu)
    slope = (error - past_error_pu) / governor.derivative_filter_s
    proportional = governor.proportional_gain * error
    demand = proportional + gate_integral_pu + governor.derivative_gain_s * slope
    return slope, demand, clip(demand, governor.min_gate_pu, governor.max_gate_pu), error


@rates("gate_integral_pu", "past_error_pu")
def gate_pid_rates(
    governor: GateGovernor,
    gate_error_pu: float,
    error_rate_pu_per_s: float,
    gate_demand_pu: float,
    gate_command_pu: float,
) -> tuple[float, float]:
    r"""The rates (pu/s) of the two states of :func:`gate_pid`.

    .. math::

        \dot I = k_i \left(e + \frac{g^* - g_d}{k_p}\right), \qquad \dot e_f = \frac{e - e_f}{T_f}

    At a limit of the gate, the integral settles on that limit and cannot wind up.

    Returns
    -------
    integral_rate, past_error_rate : float
        :math:`\dot I` and :math:`\dot e_f` (pu/s).
    """
    held_back = (gate_command_pu - gate_demand_pu) / governor.proportional_gain
    return governor.integral_gain_per_s * (gate_error_pu + held_back), error_rate_pu_per_s


@rates("valve_pu_per_s", "gate_pu")
def gate_servo(
    governor: GateGovernor, gate_command_pu: float, gate_pu: float, valve_pu_per_s: float
) -> tuple[float, float]:
    r"""The rates of the servomotor's valve and of the gate that it moves.

    .. math::

        T_p \dot u = K_g (g^* - g) - u, \qquad \dot g = \operatorname{clip}(u, -u_{max}, u_{max})

    Parameters
    ----------
    governor
        The valve's lag :math:`T_p`, the gain :math:`K_g` and the rate limit :math:`u_{max}`.
    gate_command_pu, gate_pu
        :math:`g^*` and :math:`g`.
    valve_pu_per_s
        :math:`u`, the rate of the gate that the valve's position asks for.

    Returns
    -------
    valve_rate, gate_rate : float
        :math:`\dot u` (pu/s²) and :math:`\dot g` (pu/s).

    References
    ----------
    Starrett (2016), section 2.3.2.
    """
    wanted = governor.servo_gain_per_s * (gate_command_pu - gate_pu)
    fastest = governor.gate_rate_pu_per_s
    valve_rate = (wanted - valve_pu_per_s) / governor.valve_time_s
    return valve_rate, clip(valve_pu_per_s, -fastest, fastest)
