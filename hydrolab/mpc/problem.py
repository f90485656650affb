"""The quadratic program, built once with parameters (eqs. 2.3 to 2.28).

Solvers fail on it in SI units. Here the largest plant's full flow is 6, the largest plant's power
at unit flow is 1, time is in hours, and storage and head are counted from their present values.

The water balance is written in volumes released so far. That factorises faster than a balance of
each step's flows, and keeps the time about linear in the horizon.
"""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
import piqp
from scipy import sparse

from hydrolab._checks import FloatArray
from hydrolab.cascade import Cascade
from hydrolab.mpc.settings import Settings, objective_weights

# Solver, unit of a breach and options, tried in turn. All have the same optimum. The unit is in
# unserved load of equal cost: a small one saves iterations, but can stall on a large breach.
ATTEMPTS: list[tuple[str, float, dict[str, Any]]] = [
    (cp.PIQP, 0.025, {"max_iter": 60, "kkt_solver": piqp.KKTSolver.sparse_ldlt_ineq_cond}),
    (cp.PIQP, 4.0, {"max_iter": 100, "preconditioner_iter": 0}),
    (cp.CLARABEL, 4.0, {}),
]


def delay(edges_min: FloatArray, delay_min: float) -> sparse.csr_matrix:
    """Turns the volume released by the end of each step into the volume that has arrived by then.

    This does the work of the delay states of eqs. 2.5 and 2.6, on any grid and for any delay.
    """
    left_min, each = edges_min[1:] - delay_min, np.eye(edges_min.size)[1:]
    return sparse.csr_matrix(np.column_stack([np.interp(left_min, edges_min, one) for one in each]))


class Problem:
    """Variables have a row per step and a column per dam. ``mw_per_m3s`` only sets the scale."""

    def __init__(self, cascade: Cascade, settings: Settings, mw_per_m3s: FloatArray) -> None:
        c, steps = cascade, np.array(settings.steps_min)
        shape = count, dams = steps.size, len(c)
        self.edges_min = np.append(0, steps.cumsum())
        self.flow_unit = unit = c["max_turbine_m3s"].max() / 6
        self.power_unit = unit * mw_per_m3s.max()
        self.m_per_storage = unit * 3600e-6 / c["area_km2"]
        self.weights, self.offsets = objective_weights(c)
        self._set_penalties(c, mw_per_m3s / mw_per_m3s.max(), settings.step_min / 60)

        limits = [np.tile(c[f"{end}_turbine_m3s"] / unit, (count, 1)) for end in ("min", "max")]
        q = cp.Variable(shape, bounds=limits)  # eq. 2.8
        s, p, h, v, released = (cp.Variable(shape) for _ in range(5))
        self.turbine, self.spill, self.power, self.head, self.storage = q, s, p, h, v
        self._breach_unit = cp.Parameter(nonneg=True)
        outside, unserved = (
            self._breach(shape, self.level_price),
            self._breach(count, self.load_price),
        )
        sizes = dict.fromkeys(("inflow", "floor", "top", "least_spill"), shape)
        sizes |= dict.fromkeys(("per_flow", "per_forebay", "last_outflow"), (1, dams))
        sizes |= dict.fromkeys(("beta_0", "beta_h", "beta_q"), (settings.sections, dams))
        given = {name: cp.Parameter(size) for name, size in sizes.items()}
        self.given = given = given | {"load": cp.Parameter(count)}

        def each_step(row: Any) -> Any:
            return np.ones((count, 1)) @ row

        before = sparse.eye(count, k=-1, format="csr")
        out = sparse.diags(60 / steps) @ (released - before @ released)  # q + s, with less fill-in
        from_above = [np.zeros(count)]
        from_above += [
            delay(self.edges_min, c.delay_min[j]) @ released[:, j - 1] for j in range(1, dams)
        ]
        rise = before @ v @ sparse.diags(self.m_per_storage)
        backwater = cp.multiply(each_step(given["per_forebay"]), rise @ sparse.eye(dams, k=-1))
        constraints = [
            released == before @ released + sparse.diags(steps / 60) @ (q + s),
            v == given["inflow"] + cp.vstack(from_above).T - released,  # eq. 2.3
            h == rise - cp.multiply(each_step(given["per_flow"]), out) - backwater,  # eq. 2.18
            s >= given["least_spill"],  # eq. 2.9
            v >= given["floor"] - outside,  # eq. 2.11
            v <= given["top"] + outside,
            cp.sum(p, axis=1) + unserved == given["load"],  # eq. 2.27
        ]
        for i in range(settings.sections):  # eqs. 2.21 to 2.26: power lies under every plane
            b0, bh, bq = (each_step(given[f"beta_{name}"][i : i + 1]) for name in "0hq")
            constraints.append(p <= b0 + cp.multiply(bh, h) + cp.multiply(bq, q))
        for j in np.flatnonzero(np.isfinite(c["max_spill_m3s"])):
            constraints.append(s[:, j] <= c["max_spill_m3s"][j] / unit)

        length = steps / settings.step_min  # eq. 2.28, less its constant, and the penalties
        a = np.outer(length, self.weights)
        cost = cp.sum(cp.multiply(a, cp.square(q)) + cp.multiply(2 * a * self.offsets / unit, q))
        cost += length @ cp.sum(self.spill_weight * cp.square(s) + self.spill_price * s, axis=1)
        cost += length @ (self.load_price * unserved + outside @ self.level_price)
        between_h = (steps + np.append(steps[0], steps[:-1])) / 120
        for j in np.flatnonzero(np.isfinite(c["max_ramp_m3s_per_h"])):
            change = out[:, j] - before @ out[:, j] - np.eye(count)[0] * given["last_outflow"][0, j]
            excess = self._breach(count, self.ramp_price)
            allowed = between_h * c["max_ramp_m3s_per_h"][j] / unit + excess
            constraints += [change <= allowed, -change <= allowed]
            cost += self.ramp_price * cp.sum(excess)
        self._problem = cp.Problem(cp.Minimize(cost), constraints)

    def _breach(self, shape: Any, price: float | FloatArray) -> Any:
        """How far a limit is passed, scaled so that a unit of every breach costs the same."""
        scale = np.full(shape, self.load_price / price)
        return self._breach_unit * cp.multiply(scale, cp.Variable(shape, nonneg=True))

    def _set_penalties(self, cascade: Cascade, slope: FloatArray, step_h: float) -> None:
        """Each price exceeds what breaking the rule could save: spill, load, ramps, forebays."""
        full = (cascade["max_turbine_m3s"] + self.offsets) / self.flow_unit
        marginal = np.maximum(2 * self.weights * full, 1.0)
        self.spill_weight = marginal.max() / 30
        self.spill_price = 1.5 * marginal.max()
        self.load_price = max(3 * (marginal / slope).max(), 10 * self.spill_price)
        self.ramp_price = 4 * self.load_price
        depth = np.minimum(self.m_per_storage / self.m_per_storage.min(), 10)
        self.level_price = 2 * self.load_price / step_h * depth  # worse in a small pool

    def solve(self, values: dict[str, FloatArray]) -> str | None:
        """The name of the solver that succeeded, or nothing."""
        for name, parameter in self.given.items():
            parameter.value = values[name].reshape(parameter.shape)
        for solver, breach_unit, options in ATTEMPTS:
            self._breach_unit.value = breach_unit
            try:
                with warnings.catch_warnings(action="ignore"):
                    self._problem.solve(solver=solver, warm_start=False, **options)
            except cp.SolverError:
                continue
            last = solver == cp.CLARABEL
            if self._problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE if last else None):
                return solver
        return None
