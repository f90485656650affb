"""The steps, units and variables of the controller's quadratic program.

Solvers fail on it in SI units. Here the largest plant's full flow is 6, the most productive
plant's power at unit flow is 1, and time is in hours. Storage and head are counted from their
present values.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from hydrolab._checks import FloatArray, IntArray
from hydrolab.cascade import Cascade, Limits
from hydrolab.mpc.settings import Settings

FULL_FLOW = 6
_SHORT_STEP_MIN = 15  # within such a step, a pool cannot stray far from its level at the ends


class Layout:
    """What the constraints and the objective share. ``mw_per_m3s`` only sets the scale.

    Attributes
    ----------
    steps_min, edges_min
        The length of each step, and the minutes at which steps begin and end.
    length
        Each step's length over that of the first, by which its costs are multiplied.
    between_h
        The time from the middle of the step before to the middle of each step.
    check_step, check_pool, check_min
        Where levels are checked: at each step's end for each pool, and then inside long steps at
        the minutes when the flow from a dam above changes, and its pool may turn.
    flow_m3s, power_mw, storage_hm3
        The units of flow, power and storage. The last is unit flow for an hour.
    slope
        Each plant's power at unit flow.
    before
        The matrix that gives each step the value of the step before, and 0 to the first.
    turbine, spill, power, head, storage, released
        The variables, with a row per step and a column per dam. ``storage`` and ``released``, the
        volume that has left each dam so far, are at the step's end.
    """

    def __init__(
        self, cascade: Cascade, limits: Limits, settings: Settings, mw_per_m3s: FloatArray
    ) -> None:
        settings.require_room_for(len(cascade))
        self.cascade, self.limits, self.settings = cascade, limits, settings
        self.steps_min = np.array(settings.steps_min)
        self.edges_min = np.append(0, self.steps_min.cumsum())
        self.length = self.steps_min / settings.step_min
        earlier_min = np.append(self.steps_min[0], self.steps_min[:-1])
        self.between_h = (self.steps_min + earlier_min) / 2 / 60
        self.steps, self.dams = self.shape = self.steps_min.size, len(cascade)
        self.check_step, self.check_pool, self.check_min = self._checks()
        self.before = sparse.eye(self.steps, k=-1, format="csr")

        self.flow_m3s = cascade["max_turbine_m3s"].max() / FULL_FLOW
        self.power_mw = self.flow_m3s * mw_per_m3s.max()
        self.storage_hm3 = self.flow_m3s * 3600e-6
        self.slope = mw_per_m3s / mw_per_m3s.max()

        least = np.tile(limits.values["min_turbine_m3s"].min(axis=0), (self.steps, 1))
        most = np.tile(limits.values["max_turbine_m3s"].max(axis=0), (self.steps, 1))
        bounds = [least / self.flow_m3s, most / self.flow_m3s]
        self.turbine: Any = cp.Variable(self.shape, bounds=bounds)  # eq. 2.8
        self.spill: Any = cp.Variable(self.shape)
        self.power: Any = cp.Variable(self.shape)
        self.head: Any = cp.Variable(self.shape)
        self.storage: Any = cp.Variable(self.shape)
        self.released: Any = cp.Variable(self.shape)

    def _checks(self) -> IntArray:
        checks = [(k, j, self.edges_min[k + 1]) for k, j in np.ndindex(self.shape)]
        if self.settings.step_min > _SHORT_STEP_MIN:
            for k, j in np.ndindex(self.shape):
                turns = {delay % self.steps_min[k] for _, delay in self.cascade.feeders(j)} - {0}
                checks += [(k, j, self.edges_min[k] + turn) for turn in sorted(turns)]
        return np.array(checks).T

    @property
    def outflow(self) -> Any:
        """Turbine flow plus spill. Taken from the volumes, it keeps the solver's matrix sparser."""
        return sparse.diags(60 / self.steps_min) @ (self.released - self.before @ self.released)

    def times(self, by_dam: Any, table: Any) -> Any:
        """A table of steps and dams, with each dam's column multiplied by its own value."""
        return cp.multiply(cp.outer(np.ones(self.steps), by_dam), table)

    def step_means(self, by_minute: FloatArray) -> FloatArray:
        """The mean over each step of a series that covers the horizon."""
        return (np.add.reduceat(by_minute, self.edges_min[:-1]).T / self.steps_min).T

    def tightest(self, limit: str, by_minute: FloatArray) -> FloatArray:
        """The highest of a ``min_`` limit in each step, or the lowest of a ``max_`` limit."""
        tighter = np.maximum if limit.startswith("min_") else np.minimum
        return tighter.reduceat(by_minute, self.edges_min[:-1])
