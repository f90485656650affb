"""Two runners on a rigid water column: HYG3's, and one that follows a hill chart."""

import math
from dataclasses import dataclass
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
from hydrolab._errors import InputError
from hydrolab.blocks import Equation, Part, rates, signals
from hydrolab.turbine.hill import HillChart

#: Keeps q/g finite: ``control.interconnect`` first evaluates each block with its inputs at zero.
_TINY = 1e-4


def _water_column(water_time_s: float, head_pu: float) -> Equation:
    @rates("flow_pu")
    def column(net_head_pu: float) -> tuple[float, ...]:
        return ((head_pu - net_head_pu) / water_time_s,)

    return column


@dataclass(frozen=True)
class Hyg3Turbine(Part):
    """Figure 2.8: h = (q/g)^2, Tw q' = H0 - h and Pm = At h (q - qnl) - Dt g (w - 1)."""

    water_time_s: float
    turbine_gain: float = 1.0
    no_load_flow_pu: float = 0.0
    turbine_damping: float = 0.0
    head_pu: float = 1.0

    def __post_init__(self) -> None:
        require_positive(self, "water_time_s", "turbine_gain", "head_pu")
        require_fraction(self, "no_load_flow_pu")
        require_non_negative(self, "turbine_damping")

    def _power(self, flow: Any, head: Any, gate: Any, speed: Any) -> Any:
        drive = self.turbine_gain * head * (flow - self.no_load_flow_pu)
        return drive - self.turbine_damping * gate * (speed - 1)

    def steady(self, gate_pu: Any, speed_pu: Any = 1.0) -> tuple[Any, Any]:
        """Flow and shaft power (pu) once the water column has settled."""
        flow = gate_pu * math.sqrt(self.head_pu)
        return flow, self._power(flow, self.head_pu, gate_pu, speed_pu)

    def _blocks(self) -> dict[str, list[Equation]]:
        @signals("net_head_pu", "shaft_power_pu")
        def runner(flow_pu: float, gate_pu: float, speed_pu: float) -> tuple[float, ...]:
            head = (flow_pu / max(gate_pu, _TINY)) ** 2
            return head, self._power(flow_pu, head, gate_pu, speed_pu)

        return {"turbine": [runner, _water_column(self.water_time_s, self.head_pu)]}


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
class HillTurbine(Part):
    """A runner with power q h efficiency(N_ed, Q_ed), eqs. 4.1 to 4.5, at any speed.

    At full gate, speed 1 and head 1 it sits at (``rated_n_ed``, ``rated_q_ed``) and gives 1 pu.
    The flow law is sqrt(h) = (q/g + c w)/(1 + c). With ``choking`` c above 0, a faster runner
    needs more gate for the same flow, as section 4.2.3 says of a Francis turbine.
    """

    chart: HillChart
    rated_n_ed: float
    rated_q_ed: float
    water_time_s: float
    choking: float = 0.0
    head_pu: float = 1.0

    def __post_init__(self) -> None:
        require_positive(self, "rated_n_ed", "rated_q_ed", "water_time_s", "head_pu")
        require_non_negative(self, "choking")
        rated = self.rated_n_ed, self.rated_q_ed
        if not (self.chart.covers(*rated) and self.chart.efficiency(*rated) > 0):
            raise InputError(f"The rated point (N_ed, Q_ed) = {rated} is off the hill chart.")

    def _factors(self, flow: Any, root_head: Any, speed: Any) -> tuple[Any, Any]:
        return self.rated_n_ed * speed / root_head, self.rated_q_ed * flow / root_head

    @property
    def _rated_efficiency(self) -> float:
        return float(self.chart.efficiency(self.rated_n_ed, self.rated_q_ed))

    def steady(self, gate_pu: Any, speed_pu: Any = 1.0) -> tuple[Any, Any]:
        """Flow and shaft power (pu) once the water column has settled."""
        root = math.sqrt(self.head_pu)
        flow = gate_pu * ((1 + self.choking) * root - self.choking * speed_pu)
        efficiency = self.chart.efficiency(*self._factors(flow, root, speed_pu))
        return flow, flow * self.head_pu * efficiency / self._rated_efficiency

    def _gates(self, power_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        """Least gate for each power (rows) and speed (columns); NaN if full gate falls short."""
        gate = np.linspace(0, 1, 401)
        curves = np.maximum.accumulate(self.steady(gate, speed_pu[:, None])[1], axis=1)
        wanted = power_pu - 1e-12
        return np.transpose([np.interp(wanted, curve, gate, right=np.nan) for curve in curves])

    def _point(self, gate: Any, speed: Any) -> tuple[Any, ...]:
        flow = self.steady(gate, speed)[0]
        n_ed, q_ed = self._factors(flow, math.sqrt(self.head_pu), speed)
        return speed, gate, flow, self.chart.efficiency(n_ed, q_ed), n_ed, q_ed

    def at_speed(self, power_pu: float, speed_pu: float = 1.0) -> OperatingPoint:
        """The steady state that gives this shaft power at this speed, exclusion zones or not."""
        power, speed = _above_zero(power_pu, "power_pu"), _above_zero(speed_pu, "speed_pu")
        gate = self._gates(power, speed).item()
        if math.isnan(gate):
            raise InputError(
                f"The turbine cannot give {power_pu:g} pu at speed {speed_pu:g} pu and head "
                f"{self.head_pu:g} pu: full gate gives {self.steady(1.0, speed_pu)[1]:.3f} pu."
            )
        return OperatingPoint(*map(float, self._point(gate, speed_pu)))

    def best_speeds(
        self, power_pu: ArrayLike, min_speed_pu: float, max_speed_pu: float
    ) -> FloatArray:
        """The most efficient allowed speed for each shaft power, or NaN where there is none.

        This is the search of Figure 4.6, on speeds 0.001 pu apart.
        """
        low, high = _above_zero([min_speed_pu, max_speed_pu], "The speed range")
        if low > high:
            raise InputError(f"min_speed_pu ({low:g}) is above max_speed_pu ({high:g}).")
        speed = np.linspace(low, high, round((high - low) / 0.001) + 1)
        gate = self._gates(_above_zero(power_pu, "power_pu"), speed)
        *_, efficiency, n_ed, q_ed = self._point(np.nan_to_num(gate), speed)
        allowed = np.isfinite(gate) & self.chart.allows(n_ed, q_ed)
        best = np.where(allowed, efficiency, -1).argmax(axis=1)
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

    def _blocks(self) -> dict[str, list[Equation]]:
        c, rated = self.choking, self._rated_efficiency

        @signals("net_head_pu", "shaft_power_pu", "efficiency", "n_ed", "q_ed")
        def runner(flow_pu: float, gate_pu: float, speed_pu: float) -> tuple[float, ...]:
            root = max((flow_pu / max(gate_pu, _TINY) + c * speed_pu) / (1 + c), _TINY)
            n_ed, q_ed = self._factors(flow_pu, root, speed_pu)
            efficiency = float(self.chart.efficiency(n_ed, q_ed))
            return root**2, flow_pu * root**2 * efficiency / rated, efficiency, n_ed, q_ed

        return {"turbine": [runner, _water_column(self.water_time_s, self.head_pu)]}


def _above_zero(values: ArrayLike, name: str) -> FloatArray:
    array = as_series(np.atleast_1d(values), name)
    if array.min() <= 0:
        raise InputError(f"{name} must be above 0, not {array.min():g}.")
    return array
