"""Uncoordinated operation, to compare a controller with where there is no record."""

import numpy as np

from hydrolab._errors import unknown
from hydrolab.cascade.balancing import meet_load, safe_outflow_m3s
from hydrolab.cascade.dams import Cascade
from hydrolab.cascade.river import River, Scenario
from hydrolab.cascade.trajectory import Trajectory

BASELINES = ("hold", "full", "middle")
_TRIM_S = 6 * 3600


def baseline(cascade: Cascade, scenario: Scenario, rule: str = "hold") -> Trajectory:
    """Each plant follows the load in a fixed share, and the first one makes up the difference.

    The shares are those of passing the mean natural flow. Each lower plant also steers its forebay
    with a time constant of 6 hours: to its start level (``"hold"``), to 10 cm under its upper limit
    (``"full"``) or to the middle of its band (``"middle"``). A full pool spills what it cannot use.
    The rule does not look ahead, and knows no ramp limits.
    """
    if rule not in BASELINES:
        raise unknown("baseline", rule, BASELINES)
    river, c = River(cascade, scenario), cascade
    floor, top = c["min_forebay_m"], c["max_forebay_m"]
    levels = {"hold": scenario.start_forebay_m, "full": top - 0.1, "middle": (floor + top) / 2}
    target = np.clip(levels[rule], floor, top)
    limits = c["min_turbine_m3s"], c["max_turbine_m3s"]
    spill = river.least_spill_m3s.mean(axis=0)
    natural = scenario.inflow_m3s.mean(axis=0).cumsum() - spill
    natural = np.clip(natural, 1e-3 * limits[1].min(), limits[1])
    flow_per_mw = natural / max(river.power_mw(natural, spill).sum(), 1e-9)
    lower = np.arange(len(c)) > 0
    weights = np.where(lower, 1e-6, 1.0) * river.power_mw(limits[1], spill).clip(1e-9)

    for load, spill in zip(scenario.load_mw, river.least_spill_m3s, strict=True):
        trim = lower * (river.forebay_m - target) * c["area_km2"] * 1e6 / _TRIM_S
        least, most = safe_outflow_m3s(river)
        low, high = np.clip(least - spill, *limits), np.clip(most - spill, *limits)
        basepoint = river.power_mw(np.clip(load * flow_per_mw + trim, low, high), spill)
        for last in (False, False, True):  # spill raises the tailrace, so more flow is needed
            flow = meet_load(river, load, basepoint, spill, weights, (low, high), (limits[0], high))
            needed = np.clip(least - flow, river.least_spill_m3s[river.minute], c["max_spill_m3s"])
            if last or np.abs(needed - spill).max() < 1e-3:
                break
            spill = needed
        river.step(flow, spill)
    return river.trajectory()
