"""One step of the cascade controller, against the same problem written as the report writes it."""

import time
from functools import partial
from statistics import median

import cvxpy as cp
import numpy as np

from benchmarks import Measure, best_seconds
from hydrolab.cascade import River, baseline, compare
from hydrolab.datasets.hamann2015 import mid_columbia, stand_in_scenario
from hydrolab.mpc import Controller, Settings, closed_loop


def rebuilt_first_move(controller: Controller) -> np.ndarray:
    """Turbine flows (m3/s) from a problem built afresh in a loop over the horizon, by Clarabel.

    It shares the controller's planes and prices, and nothing of its algebra: it has the delay
    states of eqs. 2.5 to 2.7, the segments of eqs. 2.21 to 2.26, and hard limits. Flow is in
    1000 m3/s and power in GW. Travel times must be whole steps, and the forecast is perfect.
    """
    river, objective, settings = controller.river, controller._objective, controller.settings
    c, step, count = river.cascade, settings.step_min, len(settings.steps_min)
    planes = [controller._planes[j] for j in range(len(c))]
    beta = np.stack([each.beta for each in planes], axis=-1) * [[1e-3], [1e-3], [1]]
    q_at, h_at, _ = np.stack([each.corners for each in planes], axis=-1).transpose(1, 0, 2)
    idle = river.head_m(np.zeros(len(c)))
    slope = np.diff(q_at, axis=0) / np.diff(h_at, axis=0) / 1000
    edge_0 = q_at[:-1] / 1000 + slope * (idle - h_at[:-1])
    plane_0 = beta[:, 0] + beta[:, 1] * idle

    def by_step(series: np.ndarray) -> np.ndarray:
        return series[: count * step].reshape(count, step, -1).mean(axis=1) / 1000

    load = by_step(river.scenario.load_mw[river.minute :])
    natural = by_step(river.scenario.inflow_m3s[river.minute :])
    transit = by_step(river.in_transit_m3s(count * step))
    queues = [list(transit[: delay // step, j]) for j, delay in enumerate(c.delay_min)]
    m_per_unit, below = 3.6 / c["area_km2"], np.eye(len(c), k=1) * river.tailrace[2][:, None]
    stored, cost, rules, moves = np.zeros(len(c)), 0, [], []
    for k in range(count):
        q, s, h, after = (cp.Variable(len(c)) for _ in range(4))
        parts = cp.Variable(plane_0.shape)
        rise = cp.multiply(m_per_unit, stored)
        heads = np.ones((settings.sections, 1)) @ h[None, :]
        low = edge_0[:-1] + cp.multiply(slope[:-1], heads)
        high = edge_0[1:] + cp.multiply(slope[1:], heads)
        power = cp.sum(cp.multiply(beta[:, 2], parts - low)) + cp.sum(plane_0[0])
        for j, queue in enumerate(queues):
            queue.append(natural[k, j] + (q[j - 1] + s[j - 1] if j else 0))
        arriving = cp.hstack([queue.pop(0) for queue in queues])
        rules += [
            h == rise - cp.multiply(1000 * river.tailrace[1], q + s) - below @ rise,
            after == stored + step / 60 * (arriving - q - s),
            after >= (c["min_forebay_m"] - river.forebay_m) / m_per_unit,
            after <= (c["max_forebay_m"] - river.forebay_m) / m_per_unit,
            parts >= low,
            parts <= high,
            q == cp.sum(parts - low, axis=0),
            q >= c["min_turbine_m3s"] / 1000,
            s >= 0,
            power == load[k, 0],
        ]
        cost += (
            objective.weights @ cp.square(q)
            + 2e-3 * (objective.weights * objective.offsets_m3s) @ q
        )
        cost += objective.spill_weight * cp.sum_squares(s) + objective.spill_price * cp.sum(s)
        stored = after
        moves.append(q)
    cp.Problem(cp.Minimize(cost), rules).solve(solver=cp.CLARABEL)
    return 1000 * moves[0].value


def river_at(minute: int) -> River:
    """The stand-in, run under the baseline up to this minute."""
    cascade, scenario = mid_columbia(), stand_in_scenario(2)
    river, past = River(cascade, scenario), baseline(cascade, stand_in_scenario(1))
    for flows in zip(past.turbine_m3s[:minute], past.spill_m3s, strict=False):
        river.step(*flows)
    return river


def run() -> list[Measure]:
    ours, theirs, apart = [], [], []
    for minute in (60, 420, 780, 1140):
        controller = Controller(river_at(minute))
        move = controller.plan().turbine_m3s[0]
        ours.append(best_seconds(controller.plan, 3))
        apart.append(np.abs(rebuilt_first_move(controller) - move).max())
        theirs.append(best_seconds(partial(rebuilt_first_move, controller), 3))
    river = river_at(420)
    by_horizon = [best_seconds(Controller(river, Settings(h)).plan, 4) for h in (2, 4, 8, 16)]
    growth = np.polyfit(np.log([2, 4, 8, 16]), np.log(by_horizon), 1)[0]

    cascade, scenario, gains, seconds = mid_columbia(), stand_in_scenario(2), [], []
    reference = baseline(cascade, scenario)
    for grid in ("uniform", "coarse"):
        start = time.perf_counter()
        loop = closed_loop(cascade, scenario, Settings(grid=grid))
        seconds.append(time.perf_counter() - start)
        gains.append(compare(loop.trajectory, reference).gain_pct)
    speed = median(theirs) / median(ours)
    return [
        Measure("MPC step, against CVXPY rebuilt in a loop with Clarabel", speed, "x", at_least=15),
        Measure("MPC step, time", 1e3 * median(ours), "ms"),
        Measure("First moves, largest difference", max(apart), "m3/s", at_most=1),
        Measure("Time against horizon, 2 to 16 h: exponent", growth, "", at_most=1.3),
        Measure("Coarse grid, two days in closed loop: speed", seconds[0] / seconds[1], "x"),
        Measure("Coarse grid: energy lost, of all generated", gains[0] - gains[1], "%"),
    ]
