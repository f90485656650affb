"""The controller against the nonlinear one-minute simulator."""

from dataclasses import dataclass

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab.cascade import Cascade, River, Scenario, Trajectory
from hydrolab.cascade.balancing import meet_load, safe_outflow_m3s
from hydrolab.cascade.trajectory import block_means
from hydrolab.mpc.controller import Controller, Plan
from hydrolab.mpc.settings import Settings

Bounds = tuple[FloatArray, FloatArray]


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
        bounds = _turbine_bounds(cascade, plan, before, step)
        for load in scenario.load_mw[now : now + step]:
            flow, spill = plan.turbine_m3s[0], plan.spill_m3s[0]
            errors.append(river.power_mw(flow, spill).sum() - load)
            river.step(_rebalanced(river, plan, load, bounds) if rebalance else flow, spill)
    gaps, repaired, solvers = zip(*notes, strict=True)
    error = block_means(np.array(errors), step)
    return ClosedLoop(river.trajectory(), error, np.array(gaps), np.array(repaired), solvers)


def _turbine_bounds(
    cascade: Cascade, plan: Plan, before_m3s: FloatArray, step_min: int
) -> list[Bounds]:
    """Room to rebalance in: equal on both sides of the plan, and then all that the ramps allow.

    With room on one side only, a plant that ramps at its limit falls behind its plan. If the plan
    itself sheds load, no flow may be raised.
    """
    flow, limits = plan.turbine_m3s[0], (cascade["min_turbine_m3s"], cascade["max_turbine_m3s"])
    ramp, move = (
        cascade["max_ramp_m3s_per_h"] * step_min / 60,
        flow + plan.spill_m3s[0] - before_m3s,
    )
    down, up = np.maximum(ramp + move, 0), np.maximum(ramp - move, 0)
    sheds = plan.solver != "none" and plan.power_mw[0].sum() < (1 - 1e-4) * plan.load_mw[0]
    even = np.minimum(down, up)
    return [
        (np.clip(flow - below, *limits), flow if sheds else np.clip(flow + above, *limits))
        for below, above in ((even, even), (down, up))
    ]


def _rebalanced(river: River, plan: Plan, load_mw: float, bounds: list[Bounds]) -> FloatArray:
    """Plants at a forebay limit help last."""
    flow, spill, (low, high) = plan.turbine_m3s[0], plan.spill_m3s[0], bounds[0]
    least, most = safe_outflow_m3s(river)
    safe = np.clip(least - spill, low, flow), np.clip(most - spill, flow, high)
    weights = river.power_mw(river.cascade["max_turbine_m3s"], spill).clip(1e-9)
    return meet_load(river, load_mw, plan.power_mw[0], spill, weights, safe, *bounds)
