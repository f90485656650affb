"""The quadratic program, built once with parameters (eqs. 2.3 to 2.28).

Solvers fail on it in SI units. Here the largest plant's full flow is 6, the largest plant's power
at unit flow is 1, time is in hours, and storage and head are counted from their present values.
"""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from hydrolab._checks import FloatArray
from hydrolab.cascade import Cascade
from hydrolab.mpc.settings import Settings, objective_weights

SOLVERS: dict[str, dict[str, float]] = {cp.PIQP: {"max_iter": 100}, cp.CLARABEL: {}}


def arrival_hours(edges_min: FloatArray, delay_min: float) -> FloatArray:
    """For how long a release in each step (column) arrives during each step (row).

    This does the work of the delay states of eqs. 2.5 and 2.6, on any grid and for any delay.
    """
    starts, ends = edges_min[:-1], edges_min[1:]
    first = np.maximum.outer(starts, starts + delay_min)
    return np.maximum(np.minimum.outer(ends, ends + delay_min) - first, 0) / 60


class Problem:
    """Variables have a row per step and a column per dam. ``mw_per_m3s`` only sets the scale."""

    def __init__(self, cascade: Cascade, settings: Settings, mw_per_m3s: FloatArray) -> None:
        c, steps = cascade, np.array(settings.steps_min)
        shape = count, dams = steps.size, len(c)
        self.edges_min = np.append(0, steps.cumsum())
        self.flow_unit = unit = c["max_turbine_m3s"].max() / 6
        self.power_unit = unit * mw_per_m3s.max()
        self.m_per_storage = unit * 3600e-6 / c["area_km2"]
        self.arrival = [arrival_hours(self.edges_min, delay) for delay in c.delay_min]
        self.weights, self.offsets = objective_weights(c)
        self._set_penalties(c, mw_per_m3s / mw_per_m3s.max(), settings.step_min / 60)

        q, s, p, h, v = (cp.Variable(shape) for _ in range(5))
        self.turbine, self.spill, self.power, self.head, self.storage = q, s, p, h, v
        outside, unserved = cp.Variable(shape, nonneg=True), cp.Variable(count, nonneg=True)
        sizes = dict.fromkeys(("inflow", "floor", "top", "least_spill"), shape)
        sizes |= dict.fromkeys(("per_flow", "per_forebay", "last_outflow"), (1, dams))
        sizes |= dict.fromkeys(("beta_0", "beta_h", "beta_q"), (settings.sections, dams))
        given = {name: cp.Parameter(size) for name, size in sizes.items()}
        self.given = given = given | {"load": cp.Parameter(count)}

        def each_step(row: Any) -> Any:
            return np.ones((count, 1)) @ row

        out, hours = q + s, steps[:, None] / 60 * np.ones(shape)
        before = sparse.eye(count, k=-1, format="csr")
        from_above = [np.zeros(count)]
        from_above += [sparse.csr_matrix(self.arrival[j]) @ out[:, j - 1] for j in range(1, dams)]
        rise = before @ v @ sparse.diags(self.m_per_storage)
        backwater = cp.multiply(each_step(given["per_forebay"]), rise @ sparse.eye(dams, k=-1))
        constraints = [
            v == before @ v + given["inflow"] + cp.vstack(from_above).T - cp.multiply(hours, out),
            h == rise - cp.multiply(each_step(given["per_flow"]), out) - backwater,  # eq. 2.18
            q >= each_step(c["min_turbine_m3s"][None] / unit),  # eq. 2.8
            q <= each_step(c["max_turbine_m3s"][None] / unit),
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
            excess = cp.Variable(count, nonneg=True)
            allowed = between_h * c["max_ramp_m3s_per_h"][j] / unit + excess
            constraints += [change <= allowed, -change <= allowed]
            cost += self.ramp_price * cp.sum(excess)
        self._problem = cp.Problem(cp.Minimize(cost), constraints)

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
        for solver, options in SOLVERS.items():
            try:
                with warnings.catch_warnings(action="ignore"):
                    self._problem.solve(solver=solver, warm_start=False, **options)
            except cp.SolverError:
                continue
            last = solver == cp.CLARABEL
            if self._problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE if last else None):
                return solver
        return None
