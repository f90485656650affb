"""The steps, units and variables of the controller's quadratic program.

Solvers fail on it in SI units. Here the largest plant's full flow is 6, the most productive
plant's power at unit flow is 1, and time is in hours. Storage and head are counted from their
present values.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from hydrolab._checks import FloatArray
from hydrolab.cascade import Cascade
from hydrolab.mpc.settings import Settings

_FULL_FLOW = 6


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
    turn_min
        By step and dam, the minute at which the flow from above changes, and the pool may turn.
    flow_m3s, power_mw
        The units of flow and power.
    m_per_storage
        How far each pool rises when it gains unit flow for an hour.
    slope
        Each plant's power at unit flow.
    before
        The matrix that gives each step the value of the step before, and 0 to the first.
    turbine, spill, power, head, storage, released
        The variables, with a row per step and a column per dam. ``storage`` and ``released``, the
        volume that has left each dam so far, are at the step's end.
    """

    def __init__(self, cascade: Cascade, settings: Settings, mw_per_m3s: FloatArray) -> None:
        self.cascade, self.settings = cascade, settings
        self.steps_min = np.array(settings.steps_min)
        self.edges_min = np.append(0, self.steps_min.cumsum())
        self.length = self.steps_min / settings.step_min
        earlier_min = np.append(self.steps_min[0], self.steps_min[:-1])
        self.between_h = (self.steps_min + earlier_min) / 2 / 60
        self.steps, self.dams = self.shape = self.steps_min.size, len(cascade)
        self.turn_min = self.edges_min[:-1, None] + cascade.delay_min % self.steps_min[:, None]
        self.before = sparse.eye(self.steps, k=-1, format="csr")

        self.flow_m3s = cascade["max_turbine_m3s"].max() / _FULL_FLOW
        self.power_mw = self.flow_m3s * mw_per_m3s.max()
        self.m_per_storage = self.flow_m3s * 3600e-6 / cascade["area_km2"]
        self.slope = mw_per_m3s / mw_per_m3s.max()

        least = np.tile(cascade["min_turbine_m3s"] / self.flow_m3s, (self.steps, 1))
        most = np.tile(cascade["max_turbine_m3s"] / self.flow_m3s, (self.steps, 1))
        self.turbine = cp.Variable(self.shape, bounds=[least, most])  # eq. 2.8
        self.spill = cp.Variable(self.shape)
        self.power = cp.Variable(self.shape)
        self.head = cp.Variable(self.shape)
        self.storage = cp.Variable(self.shape)
        self.released = cp.Variable(self.shape)

    @property
    def outflow(self) -> Any:
        """Turbine flow plus spill. Taken from the volumes, it keeps the solver's matrix sparser."""
        return sparse.diags(60 / self.steps_min) @ (self.released - self.before @ self.released)

    def in_each_step(self, row: Any) -> Any:
        """A row with a value for each dam, repeated down the horizon."""
        return np.ones((self.steps, 1)) @ row

    def step_means(self, by_minute: FloatArray) -> FloatArray:
        """The mean over each step of a series that covers the horizon."""
        return (np.add.reduceat(by_minute, self.edges_min[:-1]).T / self.steps_min).T
