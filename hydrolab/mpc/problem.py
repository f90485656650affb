"""The quadratic program: built once with parameters, and solved again at every step.

The limits on forebays, ramps and load are soft, so that there is always a plan. Each has a price
above anything that breaking it could save, and forebays come before ramps, and ramps before load.
All values are in the units of ``Layout``.
"""

import warnings
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import piqp
from scipy import sparse

from hydrolab._checks import BoolArray, FloatArray, IntArray
from hydrolab.mpc.layout import FULL_FLOW, Layout
from hydrolab.mpc.objectives import Objective

# Solver, unit of a breach and options, tried in turn. All have the same optimum. The unit is in
# unserved load of equal cost: a small one saves iterations, but can stall on a large breach.
_QUICK = {
    "max_iter": 60,
    "kkt_solver": piqp.KKTSolver.sparse_ldlt_ineq_cond,
    "eps_abs": 1e-6,
    "eps_duality_gap_rel": 1e-8,  # as in Clarabel
}
ATTEMPTS: list[tuple[str, float, dict[str, Any]]] = [
    (cp.PIQP, 0.025, _QUICK),
    (cp.PIQP, 4.0, {"max_iter": 100, "preconditioner_iter": 0}),
    (cp.CLARABEL, 4.0, {}),
]

# CVXPY keeps a program for reuse in a dense table of its variables by its parameters. Past this
# many steps times dams we let it build the program anew, so that memory grows only linearly.
_MOST_REUSED = 800
_REACH = 1.5  # times the volume of the largest plant's full flow and the largest inflow
_RAMP_OVER_LOAD_PRICE = 4
_STORAGE_OVER_LOAD_PRICE = 2
_MOST_SMALL_POOL_FACTOR = 10  # a volume outside the limits is worse in a small pool


class Given(NamedTuple):
    """What changes from one plan to the next: CVXPY parameters, or their values."""

    inflow: Any  # by check of the layout: the volume that has arrived, whatever the plan
    floor: Any  # by step and dam: the least storage
    top: Any  # and the most
    reserve: Any  # by dam: the least storage at the end, in its pool and those above together
    least_turbine: Any  # by step and dam, as are the next five
    most_turbine: Any
    least_spill: Any
    most_spill: Any
    least_outflow: Any
    most_ramp: Any
    rise_per_storage: Any  # by dam
    tailrace_per_flow: Any  # by dam
    tailrace_per_storage: Any  # by dam, for the storage of the pool below
    last_outflow: Any  # by dam
    plane_constant: Any  # by section and dam
    plane_per_head: Any  # by section and dam
    plane_per_flow: Any  # by section and dam
    load: Any  # by step


def released_by(edges_min: FloatArray, minutes: FloatArray) -> sparse.csc_matrix:
    """The matrix from the volumes released by each step's end to those released by ``minutes``.

    What has arrived downstream is what was released a travel time earlier. So this does the work
    of the report's delay states, on any grid of steps and for any travel time.
    """
    rows = np.flatnonzero(minutes > 0)
    step = np.searchsorted(edges_min, minutes[rows]) - 1
    done = (minutes[rows] - edges_min[step]) / np.diff(edges_min)[step]
    shape = minutes.size, edges_min.size  # with a column for the start, when nothing has left
    before = sparse.csc_matrix((1 - done, (rows, step)), shape)
    return (before + sparse.csc_matrix((done, (rows, step + 1)), shape))[:, 1:]


class Problem:
    """The constraints of the report, with any objective. The solution is left in ``layout``.

    Each value of the ``first`` plan becomes a parameter of the same shape.
    """

    def __init__(
        self, layout: Layout, objective: Objective, first: Given, needs_reserve: BoolArray
    ) -> None:
        self.layout, self.objective = layout, objective
        self.given = Given(*(cp.Parameter(value.shape) for value in first))
        self._breach_unit = cp.Parameter(nonneg=True)
        self._penalties: list[Any] = []
        self._last_attempt: int | None = None
        constraints = [
            *self._water_balance(),
            *self._head(),
            *self._flow_limits(),
            *self._forebay_limits(),
            *(self._reserve(np.flatnonzero(needs_reserve)) if needs_reserve.any() else []),
            *(self._power_balance() if objective.serves_load else []),
            *self._power_planes(),
            *self._ramp_limits(),
        ]
        self.program = cp.Problem(cp.Minimize(objective.cost() + sum(self._penalties)), constraints)

    def _water_balance(self) -> list[Any]:
        r"""Each pool holds what has reached it, less what it has released.

        .. math:: v_j(k) = W_j(k) + \sum_{i \to j} R_i(k - \tau_i) - R_j(k), \qquad
            R_j(k) = \sum_{n \le k} t_n \big(q_j(n) + s_j(n)\big)

        Here :math:`v` is the storage gained, :math:`W` the natural inflow so far, and the sum is
        over the dams that feed the pool. In volumes the program factorises faster than in flows,
        in a time about linear in the horizon, and the balance is exact for a pool of any shape.

        References
        ----------
        Hamann (2015), eqs. 2.1 to 2.7 and 2.10.
        """
        x = self.layout
        step_h = sparse.diags(x.steps_min / 60)
        at_ends = self._storage_at(slice(x.steps * x.dams))
        return [
            x.released == x.before @ x.released + step_h @ (x.turbine + x.spill),
            cp.vec(x.storage, order="C") == at_ends,
        ]

    def _storage_at(self, checks: slice) -> Any:
        """The right side of the water balance, at some of the layout's checks."""
        x, by_dam = self.layout, []
        pool, minutes = x.check_pool[checks], x.check_min[checks]
        for i, delay_min in enumerate(x.cascade.release_delay_min):
            arrived = released_by(x.edges_min, (pool == x.cascade.below[i]) * (minutes - delay_min))
            by_dam.append(arrived - released_by(x.edges_min, (pool == i) * minutes))
        return self.given.inflow[checks] + sparse.hstack(by_dam) @ cp.vec(x.released, order="F")

    def _head(self) -> list[Any]:
        r"""Head rises with a pool, and falls with its outflow and with the next pool.

        .. math:: \Delta h_j = \Delta x_j - \alpha_j (q_j + s_j) - \gamma_j\, \Delta x_{j+1}

        A pool rises by its storage over its present area, which keeps the program convex.

        References
        ----------
        Hamann (2015), eqs. 2.13 and 2.18.
        """
        x, given = self.layout, self.given
        stored = x.before @ x.storage  # at each step's start
        stored_below = stored @ sparse.csr_matrix(x.cascade.routing.T)
        rise = x.times(given.rise_per_storage, stored)
        from_outflow = x.times(given.tailrace_per_flow, x.outflow)
        backwater = x.times(given.tailrace_per_storage, stored_below)
        return [x.head == rise - from_outflow - backwater]

    def _flow_limits(self) -> list[Any]:
        """Spill keeps its limits (eq. 2.9), and so do the total release and the turbine flow.

        The turbines' widest limits are the bounds of their variable. To keep the program small,
        the others are written only for the dams that have them.
        """
        x, given, limits = self.layout, self.given, self.layout.limits.values
        rules = [
            (x.turbine - given.least_turbine, np.ptp(limits["min_turbine_m3s"], axis=0) > 0),
            (given.most_turbine - x.turbine, np.ptp(limits["max_turbine_m3s"], axis=0) > 0),
            (given.most_spill - x.spill, np.isfinite(limits["max_spill_m3s"]).any(axis=0)),
            (x.turbine + x.spill - given.least_outflow, limits["min_outflow_m3s"].any(axis=0)),
        ]
        needed = [room[:, np.flatnonzero(dams)] >= 0 for room, dams in rules if dams.any()]
        return [x.spill >= given.least_spill, *needed]

    def _forebay_limits(self) -> list[Any]:
        """Each pool stays between its floor and its top (eq. 2.11), inside long steps too."""
        x, given = self.layout, self.given
        area_km2 = x.cascade["mean_area_km2"]
        smallness = np.minimum(area_km2.max() / area_km2, _MOST_SMALL_POOL_FACTOR)
        first_step_h = x.settings.step_min / 60
        price = _STORAGE_OVER_LOAD_PRICE * self.objective.load_price / first_step_h * smallness
        outside = self._breach(x.shape, price)
        self._penalties.append(x.length @ outside @ price)
        least, most = given.floor - outside, given.top + outside
        constraints = [x.storage >= least, x.storage <= most]
        inside = slice(x.steps * x.dams, None)
        k, j = x.check_step[inside], x.check_pool[inside]
        if k.size:
            storage = self._storage_at(inside)
            constraints += [storage >= least[k, j], storage <= most[k, j]]
        return constraints

    def _reserve(self, dams: IntArray) -> list[Any]:
        """Past the horizon, these dams must release more than flows in. The water is kept now."""
        x = self.layout
        price = _STORAGE_OVER_LOAD_PRICE * self.objective.load_price * 60 / x.settings.step_min
        short = self._breach(dams.size, price)
        self._penalties.append(price * cp.sum(short))
        return [x.storage[-1] @ x.cascade.upstream[:, dams] + short >= self.given.reserve[dams]]

    def _power_balance(self) -> list[Any]:
        r"""The plants together meet the load.

        .. math:: \sum_j p_j(k) = p_\text{load}(k)

        References
        ----------
        Hamann (2015), eq. 2.27.
        """
        x, price = self.layout, self.objective.load_price
        unserved = self._breach(x.steps, price)
        self._penalties.append(price * x.length @ unserved)
        return [cp.sum(x.power, axis=1) + unserved == self.given.load]

    def _power_planes(self) -> list[Any]:
        r"""Power lies under every plane of the production function.

        .. math:: p_j \le \beta_j^{0,i} + \beta_j^{h,i} h_j + \beta_j^{q,i} q_j

        While water has a price, power rises to the lowest plane, and this is the report's sum of
        sections. It is a looser relaxation than the report's when water must be wasted, but it
        stays solvable at any head. ``Controller.plan`` measures and repairs the gap.

        References
        ----------
        Hamann (2015), eqs. 2.21 to 2.26.
        """
        x, given, constraints = self.layout, self.given, []
        for i in range(x.settings.sections):
            constant = x.times(given.plane_constant[i], np.ones(x.shape))
            from_head = x.times(given.plane_per_head[i], x.head)
            from_flow = x.times(given.plane_per_flow[i], x.turbine)
            constraints.append(x.power <= constant + from_head + from_flow)
        return constraints

    def _ramp_limits(self) -> list[Any]:
        """Outflow changes no faster than a dam allows. The report has no such limit."""
        x, constraints = self.layout, []
        price = _RAMP_OVER_LOAD_PRICE * self.objective.load_price
        is_first = np.eye(1, x.steps)[0]
        for j in np.flatnonzero(np.isfinite(x.limits.values["max_ramp_m3s_per_h"]).any(axis=0)):
            outflow = x.outflow[:, j]
            change = outflow - x.before @ outflow - is_first * self.given.last_outflow[j]
            excess = self._breach(x.steps, price)
            self._penalties.append(price * cp.sum(excess))
            allowed = cp.multiply(x.between_h, self.given.most_ramp[:, j]) + excess
            constraints += [change <= allowed, -change <= allowed]
        return constraints

    def _breach(self, shape: Any, price: float | FloatArray) -> Any:
        """How far a limit is passed, scaled so that a unit of every breach costs the same."""
        scale = np.full(shape, self.objective.load_price / price)
        return self._breach_unit * cp.multiply(scale, cp.Variable(shape, nonneg=True))

    def solve(self, values: Given) -> str | None:
        """The name of the solver that succeeded, or nothing.

        A solver starts far from the optimum if a lake's limits are far away. So they are first
        brought in to just beyond what a pool is likely to gain or lose. A plan that stays clear of
        those is the best one for the true limits too, as the program is convex.
        """
        x = self.layout
        arrived = np.abs(values.inflow[: x.steps * x.dams]).reshape(x.shape).max(axis=1)
        likely = (FULL_FLOW * x.edges_min[1:] / 60 + arrived)[:, None]
        reach = _REACH * likely
        near = values._replace(floor=values.floor.clip(min=-reach), top=values.top.clip(max=reach))
        solver = self._solve(near)
        if solver and (np.abs(x.storage.value) < (likely + reach) / 2).all():
            return solver
        return self._solve(values)

    def _solve(self, values: Given) -> str | None:
        for parameter, value in zip(self.given, values, strict=True):
            parameter.project_and_assign(value)  # as setting ``value``, without its slow checks
        anew = self.layout.steps * self.layout.dams > _MOST_REUSED
        for attempt, (solver, breach_unit, options) in enumerate(ATTEMPTS):
            self._breach_unit.value = breach_unit
            # This reuses the solver's analysis of the matrices, and not the last solution.
            reuse = attempt == self._last_attempt == 0 and not anew
            self._last_attempt = attempt
            try:
                with warnings.catch_warnings(action="ignore"):
                    self.program.solve(solver=solver, warm_start=reuse, ignore_dpp=anew, **options)
            except cp.SolverError:
                continue
            status, is_last = self.program.status, solver == cp.CLARABEL
            if status == cp.OPTIMAL or (is_last and status == cp.OPTIMAL_INACCURATE):
                return solver
        return None
