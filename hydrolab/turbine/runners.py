r"""Two runners on a waterway: HYG3's, and one that follows a hill chart.

All signals are per unit: the gate's opening :math:`g`, the flow :math:`q`, the net head :math:`h`
across the runner, the speed :math:`\omega` and the shaft power :math:`P_m`.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import (
    FloatArray,
    as_series,
    require_fraction,
    require_non_negative,
    require_positive,
)
from hydrolab._clip import clip
from hydrolab._compile import compilable
from hydrolab._errors import InputError
from hydrolab.blocks import Blocks, Part, Signals, bind, signals
from hydrolab.turbine.hill import HillChart
from hydrolab.turbine.waterway import SurgeTank, Waterway

#: Keeps q/g finite: ``control.interconnect`` first evaluates each block with its inputs at zero.
TINY = 1e-4
#: The steps of flow and of speed on which a steady state is looked for.
_FLOW_STEPS = 400
_SPEED_STEP_PU = 0.001
#: Lets full gate give exactly its own power, in spite of rounding.
_ROUNDING_PU = 1e-12
#: A steady flow is looked for up to this many times the gate. The nudge gives Newton's slopes.
_MOST_FLOW_PER_GATE, _HALVINGS, _NEWTON_STEPS, _NUDGE_PU = 8.0, 8, 3, 1e-7


@signals("net_head_pu", "shaft_power_pu")
def hyg3_runner(
    turbine: "Hyg3Turbine", flow_pu: float, gate_pu: float, speed_pu: float
) -> tuple[float, float]:
    r"""Net head and shaft power of the usual model of a synchronous unit's runner (Figure 2.8).

    .. math:: h = (q/g)^2, \qquad P_m = A_t h (q - q_{nl}) - D_t g (\omega - 1)

    Parameters
    ----------
    turbine
        The gain :math:`A_t`, the no-load flow :math:`q_{nl}` and the damping :math:`D_t`, in pu.
    flow_pu, gate_pu, speed_pu
        :math:`q`, :math:`g` and :math:`\omega`.

    Returns
    -------
    head, power : float
        :math:`h` and :math:`P_m` (pu).

    References
    ----------
    Starrett (2016), section 2.3.1.

    Examples
    --------
    Opening the gate from 0.4 to 0.5 first lowers the power, as the flow has yet to follow:

    >>> head, power = hyg3_runner(Hyg3Turbine(1.0), flow_pu=0.4, gate_pu=0.5, speed_pu=1.0)
    >>> round(head, 3), round(power, 3)
    (0.64, 0.256)
    """
    head = (flow_pu / clip(gate_pu, TINY, math.inf)) ** 2
    return head, _hyg3_power(turbine, flow_pu, head, gate_pu, speed_pu)


@compilable
def _hyg3_power(turbine: "Hyg3Turbine", flow: Any, head: Any, gate: Any, speed: Any) -> Any:
    drive = turbine.turbine_gain * head * (flow - turbine.no_load_flow_pu)
    return drive - turbine.turbine_damping * gate * (speed - 1)


@signals("net_head_pu")
def hill_head(turbine: "HillTurbine", flow_pu: float, gate_pu: float, speed_pu: float) -> float:
    r"""Net head (pu) across a runner whose flow depends on its speed.

    .. math:: \sqrt{h} = \frac{q/g + c\,\omega}{1 + c}

    A faster Francis runner needs more gate for the same flow. This is the simplest law that says
    so, and it suits any chart. With :math:`c = 0` it is HYG3's. :class:`EulerTurbine` derives the
    effect from the runner's shape instead.

    Parameters
    ----------
    turbine
        Its ``choking`` is :math:`c`.
    flow_pu, gate_pu, speed_pu
        :math:`q`, :math:`g` and :math:`\omega`.

    Returns
    -------
    float
        :math:`h` (pu).

    References
    ----------
    Starrett (2016), section 4.2.3.
    """
    flow_per_gate = flow_pu / clip(gate_pu, TINY, math.inf)
    root_head = (flow_per_gate + turbine.choking * speed_pu) / (1 + turbine.choking)
    return clip(root_head, TINY, math.inf) ** 2


@signals("n_ed", "q_ed")
def hill_factors(
    turbine: "HillTurbine", flow_pu: Any, net_head_pu: Any, speed_pu: Any
) -> tuple[Any, Any]:
    r"""The speed factor and the discharge factor, which are the axes of a hill chart.

    For a runner of diameter :math:`D` (m) at :math:`n` turns a second, with a flow :math:`Q`
    (m³/s), a head :math:`H` (m) and gravity :math:`g_0`,

    .. math::

        N_{ed} = \frac{n D}{\sqrt{g_0 H}} = N_1 \frac{\omega}{\sqrt{h}}, \qquad
        Q_{ed} = \frac{Q}{D^2 \sqrt{g_0 H}} = Q_1 \frac{q}{\sqrt{h}}

    Parameters
    ----------
    turbine
        Its ``rated_n_ed`` and ``rated_q_ed`` are :math:`N_1` and :math:`Q_1`.
    flow_pu, net_head_pu, speed_pu
        :math:`q`, :math:`h` and :math:`\omega`.

    Returns
    -------
    n_ed, q_ed : float or ndarray
        The speed factor and the discharge factor.

    References
    ----------
    Starrett (2016), eqs. 4.1 and 4.2.
    """
    root_head = net_head_pu**0.5
    return turbine.rated_n_ed * speed_pu / root_head, turbine.rated_q_ed * flow_pu / root_head


@signals("shaft_power_pu")
def hill_power(turbine: "HillTurbine", flow_pu: Any, net_head_pu: Any, efficiency: Any) -> Any:
    r"""Shaft power (pu), which is the water's power :math:`\gamma Q H` times the efficiency.

    .. math:: P_m = \frac{q h \eta}{\eta_1} = h^{3/2} \frac{Q_{ed} \eta}{Q_1 \eta_1}

    At a given head, every point of the chart with the same :math:`Q_{ed} \eta` gives the same
    power. An adjustable-speed unit may choose among them.

    Parameters
    ----------
    turbine
        At its rated point the discharge factor is :math:`Q_1` and the efficiency :math:`\eta_1`.
    flow_pu, net_head_pu
        :math:`q` and :math:`h`.
    efficiency
        :math:`\eta`, as a fraction.

    Returns
    -------
    float or ndarray
        :math:`P_m` (pu).

    References
    ----------
    Starrett (2016), eqs. 4.3 to 4.5.
    """
    return flow_pu * net_head_pu * efficiency / turbine.rated_efficiency


class Turbine(Part):
    """A runner on a :class:`Waterway`, whose four values are the turbine's own fields."""

    water_time_s: float
    head_pu: float
    friction_pu: float
    surge_tank: SurgeTank | None

    @cached_property
    def waterway(self) -> Waterway:
        """The waterway, as a part of its own."""
        return Waterway(self.water_time_s, self.head_pu, self.friction_pu, self.surge_tank)

    def _near_rest(self, known: Signals) -> Signals:
        return self.waterway._near_rest(known)


@dataclass(frozen=True)
class Hyg3Turbine(Turbine):
    """The usual turbine of a synchronous unit: :func:`hyg3_runner` on a :class:`Waterway`.

    Parameters
    ----------
    water_time_s
        The time in which rated head would bring the water from rest to rated flow.
    turbine_gain
        Shaft power per unit of flow above the no-load flow, at rated head.
    no_load_flow_pu
        The flow that only covers the losses.
    turbine_damping
        The fall of power per unit of extra speed, at full gate.
    head_pu, friction_pu, surge_tank
        The reservoir's head, the penstock's friction and any surge tank, as in :class:`Waterway`.
    """

    water_time_s: float
    turbine_gain: float = 1.0
    no_load_flow_pu: float = 0.0
    turbine_damping: float = 0.0
    head_pu: float = 1.0
    friction_pu: float = 0.0
    surge_tank: SurgeTank | None = None

    def __post_init__(self) -> None:
        require_positive(self, "turbine_gain")
        self.waterway  # noqa: B018 (it checks its own values)
        require_fraction(self, "no_load_flow_pu")
        require_non_negative(self, "turbine_damping")

    def steady(self, gate_pu: Any, speed_pu: Any = 1.0) -> tuple[Any, Any]:
        """Flow and shaft power (pu) once the water column has settled."""
        # With h = (q/g)², the loss f q² is the share f g² of the net head.
        head = self.head_pu / (1 + self.head_pu - self.waterway.steady_head(gate_pu))
        flow = gate_pu * head**0.5
        return flow, _hyg3_power(self, flow, head, gate_pu, speed_pu)

    def _blocks(self) -> Blocks:
        return self.waterway._blocks() | {"turbine": bind(self, hyg3_runner)}


@dataclass(frozen=True)
class OperatingPoint:
    """A steady state of a hill turbine."""

    speed_pu: float
    gate_pu: float
    flow_pu: float
    efficiency: float
    n_ed: float
    q_ed: float


@dataclass(frozen=True)
class HillTurbine(Turbine):
    """A runner that follows a hill chart at any speed, on a :class:`Waterway`.

    Its equations are :func:`hill_head`, :func:`hill_factors` and :func:`hill_power`.

    Parameters
    ----------
    chart
        The runner's efficiency.
    rated_n_ed, rated_q_ed
        Its place on the chart at full gate, speed 1 and head 1, where it gives 1 pu.
    water_time_s
        The time in which rated head would bring the water from rest to rated flow.
    choking
        The fraction by which the flow falls for each unit of extra speed, at a fixed gate.
    head_pu, friction_pu, surge_tank
        The reservoir's head, the penstock's friction and any surge tank, as in :class:`Waterway`.

    Examples
    --------
    At 81% of its head, the runner is most efficient at 90% of its speed:

    >>> chart = HillChart.from_formula(0.93, 0.18, 0.15, speed_curvature=2, flow_curvature=0.3)
    >>> turbine = HillTurbine(chart, 0.18, 0.195, water_time_s=1.0, head_pu=0.81)
    >>> round(turbine.best_point(0.5, min_speed_pu=0.8, max_speed_pu=1.2).speed_pu, 3)
    0.9
    """

    chart: HillChart
    rated_n_ed: float
    rated_q_ed: float
    water_time_s: float
    choking: float = 0.0
    head_pu: float = 1.0
    friction_pu: float = 0.0
    surge_tank: SurgeTank | None = None

    def __post_init__(self) -> None:
        require_positive(self, "rated_n_ed", "rated_q_ed")
        self.waterway  # noqa: B018 (it checks its own values)
        require_non_negative(self, "choking")
        rated = self.rated_n_ed, self.rated_q_ed
        if not (self.chart.covers(*rated) and self.rated_efficiency > 0):
            raise InputError(f"The rated point (N_ed, Q_ed) = {rated} is off the hill chart.")

    @cached_property
    def rated_efficiency(self) -> float:
        """The efficiency at the rated point."""
        return float(self.chart.efficiency(self.rated_n_ed, self.rated_q_ed))

    def _blocks(self) -> Blocks:
        runner = [*bind(self, hill_head, hill_factors, hill_power), self.chart._equation()]
        return self.waterway._blocks() | {"turbine": runner}

    def _flow_per_gate(self, flow: Any, head: Any, speed: Any) -> Any:
        """The runner's law of head, solved for q/g."""
        return (1 + self.choking) * head**0.5 - self.choking * speed

    def _steady_head(self, flow: Any) -> Any:
        return np.maximum(self.waterway.steady_head(flow), TINY)

    def _steady_flow(self, gate: Any, speed: Any) -> Any:
        """The flow that the gate passes under the head that this very flow leaves it."""

        def surplus(flow: Any) -> Any:
            return gate * self._flow_per_gate(flow, self._steady_head(flow), speed) - flow

        flow, step = 0.0, _MOST_FLOW_PER_GATE * gate
        for _ in range(_HALVINGS):  # bisection is sure to come near, and Newton's method is quick
            step = step / 2
            flow = flow + step * (surplus(flow + step) >= 0)
        for _ in range(_NEWTON_STEPS):
            here = surplus(flow)
            flow = flow - here * _NUDGE_PU / (surplus(flow + _NUDGE_PU) - here)
        return flow

    def _steady_power(self, flow: Any, speed: Any) -> Any:
        head = self._steady_head(flow)
        efficiency = self.chart.efficiency(*hill_factors(self, flow, head, speed))
        return hill_power(self, flow, head, efficiency)

    def steady(self, gate_pu: Any, speed_pu: Any = 1.0) -> tuple[Any, Any]:
        """Flow and shaft power (pu) once the water column has settled."""
        flow = self._steady_flow(gate_pu, speed_pu)
        return flow, self._steady_power(flow, speed_pu)

    def _least_flows(self, power: FloatArray, speed: FloatArray) -> FloatArray:
        """Least flow for each power (rows) and speed (columns); NaN if full gate falls short."""
        flows = np.outer(self._steady_flow(1.0, speed), np.linspace(0, 1, _FLOW_STEPS + 1))
        rising = np.maximum.accumulate(self._steady_power(flows, speed[:, None]), axis=1)
        wanted, curves = power - _ROUNDING_PU, zip(rising, flows, strict=True)
        return np.transpose([np.interp(wanted, *curve, right=np.nan) for curve in curves])

    def least_gates(self, power_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        """Least gate for each power (rows) and speed (columns); NaN if full gate falls short."""
        flow = self._least_flows(power_pu, speed_pu)
        return flow / self._flow_per_gate(flow, self._steady_head(flow), speed_pu)

    def at_speed(self, power_pu: float, speed_pu: float = 1.0) -> OperatingPoint:
        """The steady state that gives this shaft power at this speed, exclusion zones or not."""
        power, speed = _above_zero(power_pu, "power_pu"), _above_zero(speed_pu, "speed_pu")
        flow = self._least_flows(power, speed).item()
        if math.isnan(flow):
            raise InputError(
                f"The turbine cannot give {power_pu:g} pu at speed {speed_pu:g} pu and head "
                f"{self.head_pu:g} pu: full gate gives {self.steady(1.0, speed_pu)[1]:.3f} pu."
            )
        head = float(self._steady_head(flow))
        gate = float(flow / self._flow_per_gate(flow, head, speed_pu))
        n_ed, q_ed = hill_factors(self, flow, head, speed_pu)
        efficiency = float(self.chart.efficiency(n_ed, q_ed))
        return OperatingPoint(float(speed_pu), gate, flow, efficiency, n_ed, q_ed)

    def best_speeds(
        self, power_pu: ArrayLike, min_speed_pu: float, max_speed_pu: float
    ) -> FloatArray:
        """The most efficient allowed speed for each shaft power, or NaN where there is none.

        It follows each line of constant power over the hill (Figure 4.6), on speeds 0.001 pu apart,
        at the net head that each flow leaves. It passes over the exclusion zones.

        References
        ----------
        Starrett (2016), section 4.3.2.
        """
        low, high = _above_zero([min_speed_pu, max_speed_pu], "The speed range")
        if low > high:
            raise InputError(f"min_speed_pu ({low:g}) is above max_speed_pu ({high:g}).")
        speed = np.linspace(low, high, round((high - low) / _SPEED_STEP_PU) + 1)
        least = self._least_flows(_above_zero(power_pu, "power_pu"), speed)
        flow = np.nan_to_num(least)
        n_ed, q_ed = hill_factors(self, flow, self._steady_head(flow), speed)
        allowed = np.isfinite(least) & self.chart.allows(n_ed, q_ed)
        best = np.where(allowed, self.chart.efficiency(n_ed, q_ed), -1).argmax(axis=1)
        return np.where(allowed.any(axis=1), speed[best], np.nan)

    def best_point(
        self, power_pu: float, min_speed_pu: float, max_speed_pu: float
    ) -> OperatingPoint:
        """The most efficient steady state for this shaft power outside the exclusion zones."""
        speed = self.best_speeds([power_pu], min_speed_pu, max_speed_pu).item()
        if math.isnan(speed):
            raise InputError(
                f"No speed from {min_speed_pu:g} to {max_speed_pu:g} pu gives {power_pu:g} pu at "
                f"head {self.head_pu:g} pu: each needs more than full gate, or is off the chart "
                "or in an exclusion zone."
            )
        return self.at_speed(power_pu, speed)

    def efficiency_gain(self, power_pu: float, min_speed_pu: float, max_speed_pu: float) -> float:
        """What the best speed adds to the efficiency at speed 1, for this shaft power.

        It is NaN if either of the two cannot give that power on the known part of the chart.
        """
        speed = self.best_speeds([power_pu], min_speed_pu, max_speed_pu).item()
        fixed_flow = self._least_flows(np.array([power_pu]), np.ones(1)).item()
        fixed = hill_factors(self, fixed_flow, self._steady_head(fixed_flow), 1.0)
        if math.isnan(speed) or not self.chart.covers(*fixed):  # no chart covers a flow of NaN
            return math.nan
        return self.at_speed(power_pu, speed).efficiency - float(self.chart.efficiency(*fixed))


def _above_zero(values: ArrayLike, name: str) -> FloatArray:
    array = as_series(np.atleast_1d(values), name)
    if array.min() <= 0:
        raise InputError(f"{name} must be above 0, not {array.min():g}.")
    return array
