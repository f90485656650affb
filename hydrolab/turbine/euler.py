r"""A Francis runner from its velocity triangles and Euler's equation (section 4.2.3).

The water's *swirl* is its tangential velocity :math:`C_t` times its radius :math:`r`. The runner
takes its torque from the swirl that it removes. Swirl is per unit of what it removes at its rated
point, and the other symbols are those of :mod:`hydrolab.turbine.runners`.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hydrolab._checks import require_positive
from hydrolab._clip import clip
from hydrolab._compile import compilable
from hydrolab._errors import InputError
from hydrolab.blocks import Blocks, bind, signals
from hydrolab.turbine.hill import Paraboloid
from hydrolab.turbine.runners import TINY, HillTurbine, hill_factors


@dataclass(frozen=True)
class EulerTurbine(HillTurbine):
    """A hill turbine whose flow follows from its velocity triangles, and not from ``choking``.

    Its equations are :func:`velocity_triangles`, :func:`euler_torque` and :func:`euler_head`. Its
    chart must come from :meth:`HillChart.from_formula`. Beside those of :class:`HillTurbine`:

    Parameters
    ----------
    outlet_radius
        The mean radius at which the water leaves, over the diameter in the chart's factors.
    swirl_free_q_ed
        The discharge factor at which the water leaves without swirl, at rated speed and head.

    References
    ----------
    Starrett (2016), section 4.2.3.
    """

    choking: float = field(default=0.0, init=False, repr=False)
    outlet_radius: float = field(kw_only=True)
    swirl_free_q_ed: float = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "outlet_radius", "swirl_free_q_ed")
        if type(self.chart.efficiency) is not Paraboloid or self.hill.no_load_q_ed:
            raise InputError(
                "Euler's runner needs the chart of HillChart.from_formula, with no no-load flow. "
                "For any other chart, use a HillTurbine."
            )
        if self.rated_inlet_swirl <= 0:
            raise InputError(
                "With this outlet_radius and swirl_free_q_ed, the guide vanes would have to turn "
                "the water against the runner at full gate."
            )

    @cached_property
    def hill(self) -> Paraboloid:
        """The chart's formula."""
        assert isinstance(self.chart.efficiency, Paraboloid)
        return self.chart.efficiency

    @cached_property
    def blade_swirl(self) -> float:
        r"""The swirl :math:`\psi = (2 \pi N_1 r_{out} / D)^2 / \eta_1` of the blades' outlet."""
        return (math.tau * self.rated_n_ed * self.outlet_radius) ** 2 / self.rated_efficiency

    @cached_property
    def rated_inlet_swirl(self) -> float:
        """The swirl :math:`M` that enters at the rated point, which is 1 more than leaves."""
        return 1 + _outlet_swirl(self, 1.0, 1.0)

    def _flow_per_gate(self, flow: Any, head: Any, speed: Any) -> Any:
        efficiency = self.chart.efficiency(*hill_factors(self, flow, head, speed))
        removed = head * efficiency / self.rated_efficiency / speed
        return (removed + _outlet_swirl(self, flow, speed)) / self.rated_inlet_swirl

    def _blocks(self) -> Blocks:
        equations = bind(self, velocity_triangles, euler_torque, euler_head, hill_factors)
        return self.waterway._blocks() | {"turbine": [*equations, self.chart._equation()]}


@compilable
def _outlet_swirl(turbine: EulerTurbine, flow: Any, speed: Any) -> Any:
    return turbine.blade_swirl * (speed - flow * turbine.rated_q_ed / turbine.swirl_free_q_ed)


@signals("inlet_swirl_pu", "outlet_swirl_pu")
def velocity_triangles(
    turbine: EulerTurbine, flow_pu: float, gate_pu: float, speed_pu: float
) -> tuple[float, float]:
    r"""The swirl of the water as it enters and leaves the runner (Figure 4.2).

    The flow sets the radial velocity at the inlet, and the guide vanes' angle :math:`\alpha` then
    gives :math:`C_{t,in} = C_{rad,in} / \tan\alpha`. We measure the gate as
    :math:`g = \tan\alpha / \tan\alpha_{full}`. At the outlet the blades carry the water forwards
    and their slant sends it backwards, whatever the gate:

    .. math::

        m_{in} = M \frac{q}{g}, \qquad m_{out} = \psi \left(\omega - \frac{Q_1}{Q_f} q\right)

    Parameters
    ----------
    turbine
        :math:`M`, :math:`\psi`, and the rated and swirl-free discharge factors :math:`Q_1` and
        :math:`Q_f`.
    flow_pu, gate_pu, speed_pu
        :math:`q`, :math:`g` and :math:`\omega`.

    Returns
    -------
    inlet, outlet : float
        :math:`m_{in}` and :math:`m_{out}` (pu), which are positive when they turn with the runner.

    References
    ----------
    Starrett (2016), section 4.2.3.
    """
    inlet = turbine.rated_inlet_swirl * flow_pu / clip(gate_pu, TINY, math.inf)
    return inlet, _outlet_swirl(turbine, flow_pu, speed_pu)


@signals("runner_torque_pu", "shaft_power_pu")
def euler_torque(
    turbine: EulerTurbine,
    flow_pu: float,
    speed_pu: float,
    inlet_swirl_pu: float,
    outlet_swirl_pu: float,
) -> tuple[float, float]:
    r"""Euler's equation, :math:`T = \rho Q (C_{t,in} r_{in} - C_{t,out} r_{out})`, per unit.

    .. math:: T_m = q\, (m_{in} - m_{out}), \qquad P_m = T_m \omega

    Parameters
    ----------
    turbine
        In per unit, none of its values is needed.
    flow_pu, speed_pu, inlet_swirl_pu, outlet_swirl_pu
        :math:`q`, :math:`\omega`, :math:`m_{in}` and :math:`m_{out}`.

    Returns
    -------
    torque, power : float
        :math:`T_m` and :math:`P_m` (pu).

    References
    ----------
    Starrett (2016), eqs. 4.6 and 4.7.
    """
    torque = flow_pu * (inlet_swirl_pu - outlet_swirl_pu)
    return torque, torque * speed_pu


@signals("net_head_pu")
def euler_head(
    turbine: EulerTurbine,
    flow_pu: float,
    speed_pu: float,
    inlet_swirl_pu: float,
    outlet_swirl_pu: float,
) -> float:
    r"""The head at which the hill chart gives the same power as Euler's equation.

    .. math:: h\, \eta(N_{ed}, Q_{ed}) = \eta_1\, \omega\, (m_{in} - m_{out})

    On the hill of :func:`paraboloid_efficiency`, the left side is a quadratic in :math:`\sqrt{h}`.

    Parameters
    ----------
    turbine
        Its hill, and its rated point with the efficiency :math:`\eta_1`.
    flow_pu, speed_pu, inlet_swirl_pu, outlet_swirl_pu
        :math:`q`, :math:`\omega`, :math:`m_{in}` and :math:`m_{out}`.

    Returns
    -------
    float
        The net head :math:`h` (pu).

    References
    ----------
    Starrett (2016), eqs. 4.3, 4.6 and 4.7.
    """
    hill = turbine.hill
    a, b = hill.speed_curvature, hill.flow_curvature
    speed = speed_pu * turbine.rated_n_ed / hill.n_ed  # both as shares of the peak's, at head 1
    flow = flow_pu * turbine.rated_q_ed / hill.q_ed
    work = turbine.rated_efficiency / hill.peak * speed_pu * (inlet_swirl_pu - outlet_swirl_pu)
    # With y for the root of the head, (1 - a - b) y² + 2 half_slope y = rest.
    half_slope, rest = a * speed + b * flow, work + a * speed**2 + b * flow**2
    root = math.sqrt(clip(half_slope**2 + (1 - a - b) * rest, 0.0, math.inf))
    return clip(rest / clip(half_slope + root, TINY, math.inf), TINY, math.inf) ** 2
