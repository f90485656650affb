r"""The two-stage speed governor (Figure 4.5), which is the dissertation's contribution.

The dissertation describes it in words and gives no equation. This is one reading of its prose. With
the grid's frequency :math:`f` and the most efficient speed :math:`\omega_{best}`, both per unit,

.. math::

    x_1 = \frac{K (f - 1)}{1 + T_r s}, \qquad
    x_2 = \frac{\omega_{best} - x_1}{(1 + T_{rec} s)^2}, \qquad
    \omega^* = \operatorname{clip}(x_1 + x_2, \omega_{min}, \omega_{max})
"""

from dataclasses import dataclass
from typing import Annotated

from hydrolab._checks import FloatArray, require_non_negative, require_positive
from hydrolab._clip import clip
from hydrolab._errors import InputError
from hydrolab.blocks import Blocks, Part, Series, Signals, bind, interpolate, rates, signals

#: The best speed is found for this many powers, which are 0.005 pu apart by default.
SCHEDULE_ROWS = 240


@dataclass(frozen=True)
class SpeedGovernor(Part):
    """Turns ``frequency_pu`` and ``best_speed_pu`` into ``speed_reference_pu``.

    Its equations are :func:`stage_one`, :func:`stage_two` and :func:`speed_reference`.

    Parameters
    ----------
    speed_gain
        The slope of the speed over the slope of the frequency.
    speed_filter_s
        The lag of the first stage.
    recovery_time_s
        Each of the second stage's two lags.
    min_speed_pu, max_speed_pu
        The floor and the ceiling of the speed's reference.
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

    def _past_limits(self, found: Series) -> Series:
        asked = found["speed_demand_pu"]
        return {
            "speed_floor": self.min_speed_pu - asked,
            "speed_ceiling": asked - self.max_speed_pu,
        }

    def _near_rest(self, known: Signals) -> Signals:
        first = self.speed_gain * (known["frequency_pu"] - 1)
        second = known["speed_pu"] - first
        return {"stage_one_pu": first, "recovery_pu": second, "stage_two_pu": second}

    def _blocks(self) -> Blocks:
        return {"speed_governor": bind(self, stage_one, stage_two, speed_reference)}


@rates("stage_one_pu")
def stage_one(governor: SpeedGovernor, frequency_pu: float, stage_one_pu: float) -> float:
    r"""The rate (pu/s) of the first stage, which moves the speed K times as fast as the frequency.

    .. math:: T_r \dot x_1 = K (f - 1) - x_1

    A rotor of inertia :math:`H` then gives the grid as much as a synchronous one of :math:`K H`.

    Parameters
    ----------
    governor
        The gain :math:`K` and the lag :math:`T_r` (s).
    frequency_pu, stage_one_pu
        :math:`f` and :math:`x_1`.

    Returns
    -------
    float
        :math:`\dot x_1` (pu/s).

    References
    ----------
    Starrett (2016), section 4.3.2.
    """
    return (governor.speed_gain * (frequency_pu - 1) - stage_one_pu) / governor.speed_filter_s


@rates("recovery_pu", "stage_two_pu")
def stage_two(
    governor: SpeedGovernor,
    best_speed_pu: float,
    stage_one_pu: float,
    recovery_pu: float,
    stage_two_pu: float,
) -> tuple[float, float]:
    r"""The rates (pu/s) of the second stage, which holds a moment and then leads to the best speed.

    .. math:: T_{rec} \dot y = \omega_{best} - x_1 - y, \qquad T_{rec} \dot x_2 = y - x_2

    Parameters
    ----------
    governor
        Its ``recovery_time_s`` is :math:`T_{rec}`.
    best_speed_pu, stage_one_pu
        :math:`\omega_{best}` and :math:`x_1`.
    recovery_pu, stage_two_pu
        :math:`y` and :math:`x_2`.

    Returns
    -------
    first_lag, second_lag : float
        :math:`\dot y` and :math:`\dot x_2` (pu/s).

    References
    ----------
    Starrett (2016), section 4.3.2.
    """
    first_lag = (best_speed_pu - stage_one_pu - recovery_pu) / governor.recovery_time_s
    second_lag = (recovery_pu - stage_two_pu) / governor.recovery_time_s
    return first_lag, second_lag


@signals("speed_demand_pu", "speed_reference_pu")
def speed_reference(
    governor: SpeedGovernor, stage_one_pu: float, stage_two_pu: float
) -> tuple[float, float]:
    r"""The sum of the two stages, before and after the speed's floor and ceiling.

    Returns
    -------
    demand, reference : float
        :math:`x_1 + x_2` and :math:`\omega^*` (pu).
    """
    demand = stage_one_pu + stage_two_pu
    return demand, clip(demand, governor.min_speed_pu, governor.max_speed_pu)


@dataclass(frozen=True, eq=False)
class Schedule:
    """The most efficient speed at each of some rising values of the combined reference."""

    references_pu: Annotated[FloatArray, SCHEDULE_ROWS]
    speeds_pu: Annotated[FloatArray, SCHEDULE_ROWS]


@signals("best_speed_pu")
def best_speed(schedule: Schedule, reference_pu: float) -> float:
    """Read the table, whose ends are held."""
    return float(interpolate(reference_pu, schedule.references_pu, schedule.speeds_pu))
