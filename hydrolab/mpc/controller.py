"""One step of the controller: read the river, solve, measure the relaxation, repair it."""

from dataclasses import dataclass

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.cascade import Planes, River, Scenario, fit_planes
from hydrolab.cascade.balancing import RECOVERY, share
from hydrolab.cascade.dams import KAPPA
from hydrolab.cascade.river import window
from hydrolab.mpc.problem import Problem
from hydrolab.mpc.settings import Settings


@dataclass(frozen=True)
class Plan:
    """A row per step of the horizon and a column per dam. Forebays are at each step's end.

    ``gap_mw`` is how far the solver's power lay under the planes in each step: 0 when the
    relaxation is tight. ``repaired`` marks the steps where the flow that made no power was moved
    to the spillway. ``solver`` is ``"none"`` if both failed, and each dam then passes its inflow.
    """

    turbine_m3s: FloatArray
    spill_m3s: FloatArray
    power_mw: FloatArray
    forebay_m: FloatArray
    load_mw: FloatArray
    gap_mw: FloatArray
    repaired: np.ndarray
    solver: str


class Controller:
    """Plans for a ``River`` from wherever it stands.

    ``forecast`` holds the load and inflows that the controller expects. Unset, it is perfect. Past
    its end the last values hold.
    """

    def __init__(
        self, river: River, settings: Settings | None = None, forecast: Scenario | None = None
    ) -> None:
        self.river, self.settings = river, settings or Settings()
        self.forecast, c = forecast or river.scenario, river.cascade
        have, need = self.forecast.inflow_m3s.shape, river.scenario.inflow_m3s.shape
        if have[0] < need[0] or have[1] != need[1]:
            raise InputError(f"The forecast covers {have} minutes and dams, and the run {need}.")
        head = np.maximum(river.head_m(river.outflow_m3s), 1.0)
        self._problem = Problem(c, self.settings, KAPPA * c["efficiency"] * head)
        self._spill = river.least_spill_m3s[0]
        self._fitted_head = np.full(len(c), np.inf)
        self._planes: dict[int, Planes] = {}

    def _refit(self) -> None:
        """Fit the planes to the plant model near the present head, and again once it has moved."""
        river, c = self.river, self.river.cascade
        head = river.head_m(self._spill + c["max_turbine_m3s"] / 2)
        reach = np.clip(0.1 * head, 0.05, 1.0)
        for j in np.flatnonzero(np.abs(head - self._fitted_head) > 0.75 * reach):
            flow = np.linspace(0, 1, 25).repeat(5)[:, None] * c["max_turbine_m3s"]
            offset = np.tile(np.linspace(-1, 1, 5), 25)[:, None] * reach
            heads = river.head_m(flow + self._spill) + offset
            points = flow[:, j], heads[:, j], c.power_mw(flow, heads)[:, j]
            self._planes[int(j)] = fit_planes(*points, self.settings.sections)
            self._fitted_head[j] = head[j]

    def _expected(self, forecast: FloatArray, actual: FloatArray) -> FloatArray:
        """The forecast over the horizon, plus its present error as that fades."""
        now, minutes = self.river.minute, self._problem.edges_min[-1]
        memory = self.settings.error_memory_min
        fading = np.exp(-np.arange(minutes) / memory) if memory else np.zeros(minutes)
        error = actual[now] - forecast[now]
        return window(forecast, now, minutes) + np.multiply.outer(fading, error)

    def _by_step(self, by_minute: FloatArray) -> FloatArray:
        edges = self._problem.edges_min
        return (np.add.reduceat(by_minute, edges[:-1]).T / np.diff(edges)).T

    def _parameters(self) -> dict[str, FloatArray]:
        river, problem, c = self.river, self._problem, self.river.cascade
        unit, ends_h, minutes = problem.flow_unit, problem.edges_min[1:] / 60, problem.edges_min[-1]
        natural = self._expected(self.forecast.inflow_m3s, river.scenario.inflow_m3s)
        arriving = river.in_transit_m3s(minutes)
        for j, delay in enumerate(c.delay_min):
            arriving[delay:, j] += natural[: max(minutes - delay, 0), j]
        least_spill = window(river.least_spill_m3s, river.minute, minutes)
        load = self._expected(self.forecast.load_mw, river.scenario.load_mw)
        # A forebay outside its limits gets limits that close in gently.
        back = np.outer(ends_h, RECOVERY * c["max_turbine_m3s"] / unit)
        beta = np.stack([self._planes[j].beta for j in range(len(c))], axis=-1) / problem.power_unit
        return {
            "inflow": arriving.cumsum(axis=0)[problem.edges_min[1:] - 1] / 60 / unit,
            "floor": np.minimum(self._storage("min_forebay_m"), back),
            "top": np.maximum(self._storage("max_forebay_m"), -back),
            "least_spill": self._by_step(least_spill) / unit,
            "per_flow": river.tailrace[1] * unit,
            "per_forebay": river.tailrace[2],
            "last_outflow": river.recent_outflow_m3s(self.settings.step_min) / unit,
            "beta_0": beta[:, 0] + beta[:, 1] * river.head_m(np.zeros(len(c))),
            "beta_h": beta[:, 1],
            "beta_q": beta[:, 2] * unit,
            "load": self._by_step(load) / problem.power_unit,
        }

    def _storage(self, limit: str) -> FloatArray:
        """Scaled storage at a limit. One far out of the horizon's reach is brought nearer."""
        storage = (self.river.cascade[limit] - self.river.forebay_m) / self._problem.m_per_storage
        far = 100 * self.settings.horizon_h
        return np.clip(storage, -far, far)

    def _on_planes(self, flow_m3s: FloatArray, head_m: FloatArray) -> FloatArray:
        each = [planes.power_mw(flow_m3s[:, j], head_m[:, j]) for j, planes in self._planes.items()]
        return np.column_stack(each)

    def plan(self) -> Plan:
        """The best schedule from the river's present state."""
        river, problem, c = self.river, self._problem, self.river.cascade
        self._refit()
        given, unit = self._parameters(), problem.flow_unit
        solver = problem.solve(given)
        limits = c["min_turbine_m3s"], c["max_turbine_m3s"]
        load, least_spill = given["load"] * problem.power_unit, given["least_spill"] * unit
        if solver:
            flow = np.clip(problem.turbine.value * unit, *limits)
            spill = np.clip(problem.spill.value * unit, least_spill, c["max_spill_m3s"])
            head = np.asarray(problem.head.value) + river.head_m(np.zeros(len(c)))
            asked = problem.power.value * problem.power_unit
            forebay = river.forebay_m + problem.storage.value * problem.m_per_storage
        else:
            flow = np.clip(river.arriving_m3s() - least_spill, *limits)
            spill = np.clip(river.arriving_m3s() - flow, least_spill, c["max_spill_m3s"])
            head, forebay = river.head_m(flow + spill), np.tile(river.forebay_m, (load.size, 1))
            asked = self._on_planes(flow, head)
        power = self._on_planes(flow, head)
        gaps = np.maximum(power - asked, 0)
        loose = gaps.sum(axis=1) > 1e-4 * problem.power_unit
        if loose.any():
            # Outflows stay as they are, and so do all levels and heads.
            least = np.maximum(limits[0], flow + spill - c["max_spill_m3s"])
            least_mw = np.minimum(self._on_planes(least, head), power)
            for k in np.flatnonzero(loose):
                weights = gaps[k] + 1e-6 * gaps[k].max()
                power[k] = share(asked[k].sum(), power[k], weights, least_mw[k], power[k])
            for j, planes in self._planes.items():
                needed = np.clip(planes.flow_m3s(power[:, j], head[:, j]), least[:, j], flow[:, j])
                spill[loose, j] += (flow[:, j] - needed)[loose]
                flow[loose, j] = needed[loose]
        self._spill = spill[0]
        return Plan(flow, spill, power, forebay, load, gaps.sum(axis=1), loose, solver or "none")
