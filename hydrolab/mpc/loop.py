"""The controller against the nonlinear one-minute simulator."""

from dataclasses import dataclass

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab.cascade import Cascade, River, Scenario, Trajectory
from hydrolab.cascade.balancing import meet_load, safe_outflow_m3s
from hydrolab.cascade.trajectory import block_means
from hydrolab.mpc.controller import Controller, Plan
from hydrolab.mpc.settings import Settings


@dataclass(frozen=True)
class ClosedLoop:
    """The simulated run, and one value for each plan that was made.

    ``planned_error_mw`` is the mean of generation less load over the step, had the planned flows
    been applied unchanged. ``gap_mw`` is the largest gap of the relaxation over the horizon, and
    ``repaired`` says whether the step that was applied needed repair.
    """

    trajectory: Trajectory
    planned_error_mw: FloatArray
    gap_mw: FloatArray
    repaired: np.ndarray
    solvers: tuple[str, ...]


def closed_loop(
    cascade: Cascade,
    scenario: Scenario,
    settings: Settings | None = None,
    *,
    forecast: Scenario | None = None,
    rebalance: bool = True,
) -> ClosedLoop:
    """Run the scenario, planning on ``forecast`` (perfect if unset).

    Each minute the plan's MW basepoints are moved to meet the true load, in proportion to the
    plants' capacities, and turned into flows. With ``rebalance`` off, its flows are applied as
    they are. A limit that cannot be kept does not stop the run: see ``trajectory.breaches()``.
    """
    river = River(cascade, scenario)
    controller = Controller(river, settings, forecast)
    step, errors, notes = controller.settings.step_min, [], []
    while (now := river.minute) < scenario.minutes:
        plan, before = controller.plan(), river.recent_outflow_m3s(step)
        notes.append((plan.gap_mw.max(), plan.repaired[0], plan.solver))
        ramp = cascade["max_ramp_m3s_per_h"] * step / 60
        outflow = plan.turbine_m3s[0] + plan.spill_m3s[0]
        # Equal room on both sides, or a plant that ramps at its limit could only fall behind.
        room = np.maximum(ramp - np.abs(outflow - before), 0)
        allowed = outflow - room, outflow + room
        for load in scenario.load_mw[now : now + step]:
            flow, spill = plan.turbine_m3s[0], plan.spill_m3s[0]
            errors.append(river.power_mw(flow, spill).sum() - load)
            river.step(_rebalanced(river, plan, load, allowed) if rebalance else flow, spill)
    gaps, repaired, solvers = zip(*notes, strict=True)
    error = block_means(np.array(errors), step)
    return ClosedLoop(river.trajectory(), error, np.array(gaps), np.array(repaired), solvers)


def _rebalanced(
    river: River, plan: Plan, load_mw: float, allowed_m3s: tuple[FloatArray, FloatArray]
) -> FloatArray:
    """Plants at a forebay limit help last. If the plan itself sheds load, no flow is raised."""
    c, flow, spill = river.cascade, plan.turbine_m3s[0], plan.spill_m3s[0]
    limits = c["min_turbine_m3s"], c["max_turbine_m3s"]
    low, high = (np.clip(bound - spill, *limits) for bound in allowed_m3s)
    if plan.solver != "none" and plan.power_mw[0].sum() < (1 - 1e-4) * plan.load_mw[0]:
        high = flow
    least, most = safe_outflow_m3s(river)
    safe = np.clip(least - spill, low, flow), np.clip(most - spill, flow, high)
    weights = river.power_mw(limits[1], spill).clip(1e-9)
    return meet_load(river, load_mw, plan.power_mw[0], spill, weights, safe, (low, high))
