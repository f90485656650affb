"""Uncoordinated operation, to compare a controller with where there is no record."""

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._errors import unknown
from hydrolab.cascade.balancing import balanced_flows, safe_outflow_m3s
from hydrolab.cascade.foresight import band_in_time_hm3
from hydrolab.cascade.network import Cascade
from hydrolab.cascade.river import River, Scenario
from hydrolab.cascade.trajectory import Trajectory

#: The rules that ``baseline`` knows.
BASELINES = ("hold", "full", "middle")

_STEERING_S = 6 * 3600  # the time constant with which a pool nears its target
_FULL_MARGIN_M = 0.1
_LAST_RESORT = 1e-6  # a lower plant's weight: it helps only when the first is at a bound


def baseline(cascade: Cascade, scenario: Scenario, rule: str = "hold") -> Trajectory:
    """Each plant follows the load in a fixed share, and the first one makes up the difference.

    The shares are those of passing the mean natural flow. Each lower plant also steers its forebay
    to a target, with a time constant of 6 hours. A full pool spills what it cannot use. Where the
    river forks, the first plant is that with the most storage at the head of a branch. The rule
    looks ahead only to limits on levels, and knows no ramp limits. It is not in the report.

    Parameters
    ----------
    cascade, scenario
        The dams, and what they are asked to do.
    rule
        The target: the start level (``"hold"``), 10 cm under the upper limit (``"full"``), or the
        middle of the band (``"middle"``).

    Returns
    -------
    Trajectory
        What the river did.

    Examples
    --------
    >>> from hydrolab.cascade import Dam, Tailrace
    >>> river = Cascade([Dam("a", 140, 160, 2.0, 0.9, 200, Tailrace(100))])
    >>> hour = Scenario(load_mw=np.full(60, 44.0), inflow_m3s=[100], start_forebay_m=[150])
    >>> round(baseline(river, hour).energy_mwh, 3)
    44.0
    """
    if rule not in BASELINES:
        raise unknown("baseline", rule, BASELINES)
    river = River(cascade, scenario)
    floor_hm3, top_hm3 = band_in_time_hm3(river, scenario.inflow_m3s)
    target_hm3 = cascade.volume_hm3(_target_m(river, rule)).clip(floor_hm3[1:], top_hm3[1:])
    mean_spill = river.least_spill_m3s.mean(axis=0)
    flow_per_mw = _shares_m3s_per_mw(river, mean_spill)
    is_lower = ~cascade.is_first
    steering_m3s_per_hm3 = is_lower * 1e6 / _STEERING_S
    capacity_mw = river.power_mw(cascade["max_turbine_m3s"], mean_spill).clip(1e-9)
    weights = np.where(is_lower, _LAST_RESORT, 1.0) * capacity_mw

    for now, load_mw in enumerate(scenario.load_mw):
        least_spill, limit = river.least_spill_m3s[now], river.limit
        limits = limit["min_turbine_m3s"], limit["max_turbine_m3s"]
        least, most = safe_outflow_m3s(river, (floor_hm3[now + 1], top_hm3[now + 1]))
        low, high = (least - least_spill).clip(*limits), (most - least_spill).clip(*limits)
        wanted = load_mw * flow_per_mw + steering_m3s_per_hm3 * (river.volume_hm3 - target_hm3[now])
        basepoint_mw = river.power_mw(wanted.clip(low, high), least_spill)
        river.step(
            *balanced_flows(
                river, load_mw, basepoint_mw, least_spill, weights, (least, most), limits
            )
        )
    return river.trajectory()


def _target_m(river: River, rule: str) -> FloatArray:
    floor, top = river.limits.band("forebay_m")
    levels = {
        "hold": river.scenario.start_forebay_m,
        "full": top - _FULL_MARGIN_M,
        "middle": (floor + top) / 2,
    }
    return np.clip(levels[rule], floor, top)


def _shares_m3s_per_mw(river: River, spill_m3s: FloatArray) -> FloatArray:
    """Each plant's flow for each MW of load, if all pass the mean natural flow."""
    full_flow = river.cascade["max_turbine_m3s"]
    natural = river.scenario.inflow_m3s.mean(axis=0) @ river.cascade.upstream - spill_m3s
    natural = np.clip(natural, 1e-3 * full_flow.min(), full_flow)
    return natural / max(river.power_mw(natural, spill_m3s).sum(), 1e-9)
