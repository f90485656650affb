"""One step of the controller: read the river, solve, measure the relaxation, repair it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrolab._checks import BoolArray, FloatArray
from hydrolab._errors import InputError
from hydrolab.cascade import KAPPA, Planes, River, Scenario, fit_planes
from hydrolab.cascade.balancing import RECOVERY, share
from hydrolab.cascade.foresight import band_in_time_hm3, band_m, reserve_hm3
from hydrolab.cascade.series import window
from hydrolab.mpc.layout import Layout
from hydrolab.mpc.objectives import choose_objective
from hydrolab.mpc.problem import Given, Problem
from hydrolab.mpc.settings import Settings

# The planes are fitted on a grid of flows, and of heads within a tenth of the present one.
_FITTED_FLOWS, _FITTED_HEADS = 25, 5
_BAND_SHARE, _LEAST_BAND_M, _MOST_BAND_M = 0.1, 0.05, 1.0
_REFIT_SHARE = 0.75  # of that band: how far the head may move before the next fit
_LOOSE_GAP = 1e-4  # in the program's unit of power
_FAR_HORIZONS = 100  # a limit farther than this many horizons of unit flow is brought nearer
_FAR_FLOW = 1e3  # in place of no limit on a flow or a ramp


@dataclass(frozen=True)
class Plan:
    """A schedule, with a row per step of the horizon and a column per dam.

    Attributes
    ----------
    turbine_m3s, spill_m3s, power_mw
        What each dam is to do.
    forebay_m
        The levels at each step's end.
    load_mw
        The expected load, or the planned output if the objective has no load.
    gap_mw
        How far the solver's power lay under the planes in each step: 0 if the relaxation is tight.
    repaired
        The steps in which flow that made no power was moved to the spillway.
    solver
        The one that succeeded, or ``"none"``. Each dam then passes its inflow.
    """

    turbine_m3s: FloatArray
    spill_m3s: FloatArray
    power_mw: FloatArray
    forebay_m: FloatArray
    load_mw: FloatArray
    gap_mw: FloatArray
    repaired: BoolArray
    solver: str


class _Draft(NamedTuple):
    """A plan before its repair, in ordinary units."""

    turbine_m3s: FloatArray
    spill_m3s: FloatArray
    head_m: FloatArray
    power_mw: FloatArray
    stored_hm3: FloatArray  # gained by each step's end


class Controller:
    """Plans for a river from wherever it stands.

    Parameters
    ----------
    river
        The simulator, whose state is read before each plan.
    settings
        The horizon and the objective. Unset, they are the defaults of ``Settings``.
    forecast
        The load, inflows and prices that the controller expects. Unset, it is perfect. Past its
        end the last load and inflows hold.
    planes
        Fixed production planes for any dam, by its code. The other dams' are fitted to the plant
        model as their heads move.

    Examples
    --------
    >>> from hydrolab.cascade import Cascade, Dam, Tailrace
    >>> cascade = Cascade([Dam("a", 140, 160, 2.0, 0.9, 200, Tailrace(100))])
    >>> hour = Scenario(load_mw=np.full(60, 44.0), inflow_m3s=[100], start_forebay_m=[150])
    >>> plan = Controller(River(cascade, hour)).plan()
    >>> plan.power_mw.shape, round(float(plan.power_mw[0, 0]), 2)
    ((48, 1), 44.0)
    """

    def __init__(
        self,
        river: River,
        settings: Settings | None = None,
        forecast: Scenario | None = None,
        planes: Mapping[str, Planes] | None = None,
    ) -> None:
        self.river = river
        self.settings = settings or Settings()
        self.forecast = forecast or river.scenario
        have, need = self.forecast.inflow_m3s.shape, river.scenario.inflow_m3s.shape
        if have[0] < need[0] or have[1] != need[1]:
            raise InputError(f"The forecast covers {have} minutes and dams, and the run {need}.")
        cascade = river.cascade
        head_m = np.maximum(river.head_m(river.outflow_m3s), 1.0)
        mw_per_m3s = KAPPA * cascade["efficiency"] * head_m
        self._layout = Layout(cascade, river.limits, self.settings, mw_per_m3s)
        self._objective = choose_objective(self._layout, self.forecast)
        self._reserve_hm3 = reserve_hm3(river, self.forecast.inflow_m3s)
        self._band_in_time_hm3 = band_in_time_hm3(river, self.forecast.inflow_m3s)
        self._last_spill_m3s = river.least_spill_m3s[0]
        self._fitted_head_m = np.full(len(cascade), np.inf)
        self._planes: dict[int, Planes] = {}
        for code, fixed in (planes or {}).items():
            if len(fixed.beta) != self.settings.sections:
                raise InputError(f"{code}: the planes need {self.settings.sections} sections.")
            (j,) = cascade.places([code])
            self._planes[j], self._fitted_head_m[j] = fixed, np.nan  # which never has moved
        self._refit_planes()
        needs_reserve = self._reserve_hm3.max(axis=0) > 0
        self._problem = Problem(self._layout, self._objective, self._given(), needs_reserve)

    def plan(self) -> Plan:
        """The best schedule from the river's present state."""
        self._refit_planes()
        river, x, given = self.river, self._layout, self._given()
        self._objective.update(river, self.forecast)
        solver = self._problem.solve(given)
        draft = self._solution(given) if solver else self._passing_inflows(given)
        gaps_mw = np.maximum(self._planes_mw(draft.turbine_m3s, draft.head_m) - draft.power_mw, 0)
        loose = gaps_mw.sum(axis=1) > _LOOSE_GAP * x.power_mw
        turbine_m3s, power_mw = self._on_the_planes(draft, gaps_mw, loose, given)
        spill_m3s = draft.spill_m3s + (draft.turbine_m3s - turbine_m3s)
        self._last_spill_m3s = spill_m3s[0]
        return Plan(
            turbine_m3s=turbine_m3s,
            spill_m3s=spill_m3s,
            power_mw=power_mw,
            forebay_m=river.cascade.level_m(river.volume_hm3 + draft.stored_hm3),
            load_mw=given.load * x.power_mw
            if self._objective.serves_load
            else power_mw.sum(axis=1),
            gap_mw=gaps_mw.sum(axis=1),
            repaired=loose,
            solver=solver or "none",
        )

    def _refit_planes(self) -> None:
        """Fit the planes to the plant model near the present head, and again once it has moved."""
        river, full_flow = self.river, self.river.cascade["max_turbine_m3s"]
        head_m = river.head_m(self._last_spill_m3s + full_flow / 2)
        band_m = np.clip(_BAND_SHARE * head_m, _LEAST_BAND_M, _MOST_BAND_M)
        for j in np.flatnonzero(np.abs(head_m - self._fitted_head_m) > _REFIT_SHARE * band_m):
            flows = np.outer(np.linspace(0, 1, _FITTED_FLOWS).repeat(_FITTED_HEADS), full_flow)
            offsets = np.outer(np.tile(np.linspace(-1, 1, _FITTED_HEADS), _FITTED_FLOWS), band_m)
            heads = river.head_m(flows + self._last_spill_m3s) + offsets
            powers = river.cascade.power_mw(flows, heads)
            sections = self.settings.sections
            self._planes[int(j)] = fit_planes(flows[:, j], heads[:, j], powers[:, j], sections)
            self._fitted_head_m[j] = head_m[j]
        self._planes = dict(sorted(self._planes.items()))

    def _given(self) -> Given:
        """The river's state and the forecasts, in the program's units."""
        river, x = self.river, self._layout
        arrived = self._certain_arrivals_m3s().cumsum(axis=0) / 60 / x.flow_m3s
        arrived = np.insert(arrived, 0, 0, axis=0)  # now by the start of each minute
        least_spill_m3s = window(river.least_spill_m3s, river.minute, x.edges_min[-1])
        load_mw = self._expected(self.forecast.load_mw, river.scenario.load_mw)
        beta = np.stack([planes.beta for planes in self._planes.values()], axis=-1) / x.power_mw
        constant, per_head, per_flow = beta.transpose(1, 0, 2)
        floor, top = self._storage_band()
        most_turbine, most_spill = self._limit("max_turbine_m3s"), self._limit("max_spill_m3s")
        least_spill = x.step_means(least_spill_m3s) / x.flow_m3s
        m_per_storage = x.storage_hm3 / river.cascade.surface_km2(river.forebay_m)
        # Where a limit changes within a step, the upper one wins.
        return Given(
            inflow=arrived[x.check_min, x.check_pool],
            floor=floor,
            top=top,
            reserve=self._reserve(),
            least_turbine=np.minimum(self._limit("min_turbine_m3s"), most_turbine),
            most_turbine=most_turbine,
            least_spill=np.clip(least_spill, self._limit("min_spill_m3s"), most_spill),
            most_spill=most_spill,
            least_outflow=np.minimum(self._limit("min_outflow_m3s"), most_turbine + most_spill),
            most_ramp=self._limit("max_ramp_m3s_per_h"),
            rise_per_storage=m_per_storage,
            tailrace_per_flow=river.tailrace_m_per_m3s * x.flow_m3s,
            tailrace_per_storage=river.tailrace_m_per_forebay_m
            * (river.cascade.routing @ m_per_storage),
            last_outflow=river.recent_outflow_m3s(self.settings.step_min) / x.flow_m3s,
            plane_constant=constant + per_head * self._idle_head_m(),
            plane_per_head=per_head,
            plane_per_flow=per_flow * x.flow_m3s,
            load=x.step_means(load_mw) / x.power_mw,
        )

    def _expected(self, forecast: FloatArray, actual: FloatArray) -> FloatArray:
        """The forecast over the horizon, plus its present error as that fades."""
        now, minutes = self.river.minute, self._layout.edges_min[-1]
        memory_min = self.settings.error_memory_min
        fading = np.exp(-np.arange(minutes) / memory_min) if memory_min else np.zeros(minutes)
        error = actual[now] - forecast[now]
        return window(forecast, now, minutes) + np.multiply.outer(fading, error)

    def _certain_arrivals_m3s(self) -> FloatArray:
        """What reaches each pool in each minute whatever the plan: earlier and natural flows."""
        river, minutes = self.river, self._layout.edges_min[-1]
        natural = self._expected(self.forecast.inflow_m3s, river.scenario.inflow_m3s)
        arriving = river.in_transit_m3s(minutes)
        for j, delay_min in enumerate(river.cascade.delay_min):
            arriving[delay_min:, j] += natural[: max(minutes - delay_min, 0), j]
        return arriving

    def _limit(self, name: str) -> FloatArray:
        """A limit on flow in each step, in the program's units. Past the run's end it holds."""
        river, x = self.river, self._layout
        minutes = river.minute + np.arange(x.edges_min[-1])
        return np.minimum(x.tightest(name, river.limits.at(name, minutes)) / x.flow_m3s, _FAR_FLOW)

    def _storage_band(self) -> tuple[FloatArray, FloatArray]:
        """The least and the most storage at each step's end.

        There the limits of the steps on both sides hold. At the horizon's end, each pool must be
        where it can still meet those that come later.
        """
        river, x = self.river, self._layout
        floor_m, top_m = band_m(river, river.minute + np.arange(x.edges_min[-1]))
        floor = river.cascade.volume_hm3(x.tightest("min_forebay_m", floor_m))
        top = river.cascade.volume_hm3(x.tightest("max_forebay_m", top_m))
        end = river.minute + x.edges_min[-1]
        if end <= river.scenario.minutes:
            last_floor, last_top = (each[end] for each in self._band_in_time_hm3)
        else:
            last_floor, last_top = floor[-1], top[-1]
        floor = np.maximum(floor, np.vstack([floor[1:], last_floor])) - river.volume_hm3
        top = np.minimum(top, np.vstack([top[1:], last_top])) - river.volume_hm3

        # A pool outside its limits gets limits that close in gently.
        gentle_flow = RECOVERY * river.cascade["max_turbine_m3s"] / x.flow_m3s
        recovered = np.outer(x.edges_min[1:] / 60, gentle_flow) * x.storage_hm3
        floor -= np.maximum(river.floor_hm3 - river.volume_hm3 - recovered, 0)
        top += np.maximum(river.volume_hm3 - river.top_hm3 - recovered, 0)
        far = _FAR_HORIZONS * self.settings.horizon_h
        return (floor / x.storage_hm3).clip(-far, far), (top / x.storage_hm3).clip(-far, far)

    def _reserve(self) -> FloatArray:
        """The storage that each dam and those above must have gained by the horizon's end."""
        river, x = self.river, self._layout
        needed_hm3 = self._reserve_hm3[min(river.minute + x.edges_min[-1], river.scenario.minutes)]
        held_hm3 = np.maximum(river.volume_hm3 - river.floor_hm3, 0) @ river.cascade.upstream
        far = _FAR_HORIZONS * self.settings.horizon_h
        return ((needed_hm3 - held_hm3) / x.storage_hm3).clip(-far, far)

    def _idle_head_m(self) -> FloatArray:
        """The present heads with no outflow, from which the program counts."""
        return self.river.head_m(np.zeros(self._layout.dams))

    def _solution(self, given: Given) -> _Draft:
        """What the solver found."""
        x = self._layout
        turbine = np.clip(x.turbine.value, given.least_turbine, given.most_turbine) * x.flow_m3s
        spill = np.clip(x.spill.value, given.least_spill, given.most_spill) * x.flow_m3s
        head_m, power_mw = self._idle_head_m() + x.head.value, x.power.value * x.power_mw
        return _Draft(turbine, spill, head_m, power_mw, x.storage.value * x.storage_hm3)

    def _passing_inflows(self, given: Given) -> _Draft:
        """When every solver has failed, each dam lets out what arrives."""
        x, river = self._layout, self.river
        outflow = np.maximum(river.arriving_m3s() / x.flow_m3s, given.least_outflow)
        turbine = np.clip(outflow - given.least_spill, given.least_turbine, given.most_turbine)
        spill = np.clip(outflow - turbine, given.least_spill, given.most_spill)
        turbine, spill = turbine * x.flow_m3s, spill * x.flow_m3s
        head_m = river.head_m(turbine + spill)
        return _Draft(turbine, spill, head_m, self._planes_mw(turbine, head_m), np.zeros(x.shape))

    def _planes_mw(self, turbine_m3s: FloatArray, head_m: FloatArray) -> FloatArray:
        return np.column_stack(
            [planes.power_mw(turbine_m3s[:, j], head_m[:, j]) for j, planes in self._planes.items()]
        )

    def _on_the_planes(
        self, draft: _Draft, gaps_mw: FloatArray, loose: BoolArray, given: Given
    ) -> tuple[FloatArray, FloatArray]:
        """The turbine flows and powers, without the flow that makes no power in the loose steps.

        That flow goes to the spillway. Outflows stay as they are, and so do all levels and heads.
        """
        turbine, head_m, flow_m3s = draft.turbine_m3s, draft.head_m, self._layout.flow_m3s
        power = self._planes_mw(turbine, head_m)
        if not loose.any():
            return turbine, power
        beyond_spillway = turbine + draft.spill_m3s - given.most_spill * flow_m3s
        least = np.maximum(given.least_turbine * flow_m3s, beyond_spillway)
        least_mw = np.minimum(self._planes_mw(least, head_m), power)
        for k in np.flatnonzero(loose):
            weights = gaps_mw[k] + 1e-6 * gaps_mw[k].max()  # above 0, as share needs
            power[k] = share(draft.power_mw[k].sum(), power[k], weights, least_mw[k], power[k])
        needed = np.column_stack(
            [planes.flow_m3s(power[:, j], head_m[:, j]) for j, planes in self._planes.items()]
        )
        return np.where(loose[:, None], np.clip(needed, least, turbine), turbine), power
