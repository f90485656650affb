r"""What balancing wind costs a river: the cascade, dispatch and damage models in one chain.

Wind forecast error changes the cascade's load. The dams share it, each dam's units share its part,
and the damage model prices what they do. The three papers describe different plants, so every dam
gets the same ``powerhouse`` and ``machines``, scaled to its own capacity.

With the price of energy :math:`p` (per MWh), a run costs

.. math:: p \, (E_\text{river} + E_\text{part load}) + C_\text{units} + C_\text{stores}

where the two energies are lost to the river's operation and to the units' loading, and the two
costs are wear. :class:`Costs` has each term. The cost of wind is that of a run with wind, less that
of a run without.
"""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydrolab import dispatch, lec, mpc
from hydrolab._checks import (
    BoolArray,
    FloatArray,
    as_series,
    require_non_negative,
    require_positive,
)
from hydrolab._errors import InputError, unknown
from hydrolab.cascade import Cascade, Scenario, Trajectory, baseline, compare
from hydrolab.cascade.series import block_means

__all__ = ["Costs", "HydroSystem"]

_STEP_MIN = 5
_STEP_S, _STEP_H = 60.0 * _STEP_MIN, _STEP_MIN / 60
#: Ways to load the units that a simple rule keeps online.
_LOADERS = {
    "equal": dispatch.equal_loading,
    "least_water": dispatch.dispatch,
    "stay_below": dispatch.stay_below_zones,
}
_LOADINGS = (*_LOADERS, "wear_aware")


class Costs(NamedTuple):
    """What a run costs, over all dams and its whole length.

    Attributes
    ----------
    river_mwh
        Energy lost to head, spill and high flow, beyond that of the run with no wind and no
        coordination.
    part_load_mwh
        Energy lost by running units away from their best point.
    unit_wear_cost, store_wear_cost
        The wear of the units, and of the stores.
    starts, crossings, in_zone_h
        Starts, crossings of a rough zone, and hours inside one. They count the units of each dam's
        one ``powerhouse``.
    unmet_mwh
        Set-points missed in either direction, which are not priced.
    """

    river_mwh: float
    part_load_mwh: float
    unit_wear_cost: float
    store_wear_cost: float
    starts: float
    crossings: float
    in_zone_h: float
    unmet_mwh: float


@dataclass(frozen=True)
class HydroSystem:
    """A river with its task, and the plant that stands for each of its dams.

    Parameters
    ----------
    cascade, scenario
        The dams, and their load and inflows without wind.
    powerhouse, head_m
        The units' flow curves and rough zones, and the head at which they are taken.
    machines
        The units' wear, and the stores. Wear is in proportion to capacity.
    energy_price_per_mwh
        :math:`p`, the value of water.
    baseline
        How the dams share the load without coordination: one of ``cascade.BASELINES``.
    settings
        Those of the predictive controller that coordinates them.
    least_load_share
        Wind that would take the dams below this share of their mean load is curtailed.

    Examples
    --------
    Six hours of two dams, with and without gusts of 150 MW:

    >>> from hydrolab.datasets import bechtel2014, brosig2013, hamann2015
    >>> river = Cascade(hamann2015.mid_columbia().dams[-2:])
    >>> scenario = hamann2015.stand_in_scenario(0.25, river)
    >>> powerhouse = bechtel2014.yellowtail()
    >>> system = HydroSystem(river, scenario, powerhouse, bechtel2014.HEAD_M, brosig2013.plant())
    >>> gusts_mw = 150 * np.sin(np.arange(72) / 2)
    >>> calm, windy = (system.costs(system.balance(k * gusts_mw)) for k in (0, 1))
    >>> windy.unit_wear_cost > calm.unit_wear_cost
    True
    """

    cascade: Cascade
    scenario: Scenario
    powerhouse: dispatch.Plant
    head_m: float
    machines: lec.Plant
    energy_price_per_mwh: float = 40.0
    baseline: str = "hold"
    settings: mpc.Settings = field(default_factory=lambda: mpc.Settings(step_min=15, grid="coarse"))
    least_load_share: float = 0.25

    def __post_init__(self) -> None:
        require_positive(self, "head_m", "energy_price_per_mwh")
        require_non_negative(self, "least_load_share")

    @cached_property
    def _reference(self) -> Trajectory:
        return baseline(self.cascade, self.scenario, self.baseline)

    @cached_property
    def capacity_mw(self) -> FloatArray:
        """Each dam's power at full flow and its mean head."""
        return self.cascade.power_mw(
            self.cascade["max_turbine_m3s"], self._reference.head_m.mean(axis=0)
        )

    @property
    def machine_sets(self) -> float:
        """How many copies of ``machines``, stores and all, make up the river."""
        return float(
            self.capacity_mw.sum() / (self.machines.unit_count * self.machines.unit.rating_mw)
        )

    def balance(self, error_mw: ArrayLike, *, coordinated: bool = False) -> Trajectory:
        """Run the river on its load less the error in the wind forecast.

        Parameters
        ----------
        error_mw
            Actual wind less its forecast, every five minutes.
        coordinated
            Let the predictive controller share the load among the dams. It knows the error only as
            it arrives. Otherwise the dams follow the load in fixed shares.

        Returns
        -------
        Trajectory
            The river's levels, flows and power in each minute.
        """
        error, load = as_series(error_mw, "error_mw"), self.scenario.load_mw
        if error.size * _STEP_MIN < load.size:
            raise InputError(
                f"error_mw has {error.size} five-minute values for {load.size} minutes."
            )
        error_middles_min = _STEP_MIN * (np.arange(error.size) + 0.5)
        load_middles_min = np.arange(load.size) + 0.5
        net = load - np.interp(load_middles_min, error_middles_min, error)
        floor = np.minimum(load, self.least_load_share * load.mean())
        windy = replace(self.scenario, load_mw=np.maximum(net, floor))
        if coordinated:
            return mpc.closed_loop(
                self.cascade, windy, self.settings, forecast=self.scenario
            ).trajectory
        return baseline(self.cascade, windy, self.baseline)

    def costs(
        self, run: Trajectory, loading: str = "stay_below", *, storage: bool = False
    ) -> Costs:
        """Share each dam's power in a run among its units, and price the result.

        Parameters
        ----------
        run
            What :meth:`balance` returned.
        loading
            ``"stay_below"`` loads the other units before one crosses its rough zone, as
            Yellowtail's controller does. ``"least_water"`` crosses for any saving of water.
            ``"equal"`` ignores the zones. These three load the units that a rule keeps online.
            ``"wear_aware"`` chooses the units too, prices starts and crossings, and knows all
            set-points in advance.
        storage
            Let stores under predictive life-extending control first smooth each dam's set-point.

        Returns
        -------
        Costs
            The energy lost and the wear, over all the dams.
        """
        if loading not in _LOADINGS:
            raise unknown("loading", loading, _LOADINGS)
        share = (block_means(run.power_mw, _STEP_MIN) / self.capacity_mw).clip(0, 1)
        dams = [self._dam_costs(j, pu, loading, storage) for j, pu in enumerate(share.T)]
        total = Costs(*(np.sum(column).item() for column in zip(*dams, strict=True)))
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            river = compare(run, self._reference)  # it warns of unserved load, which is unmet_mwh
        unserved_mwh = float(np.abs(run.load_error_mw).sum()) / 60
        return total._replace(river_mwh=-river.gain_mwh, unmet_mwh=total.unmet_mwh + unserved_mwh)

    @cached_property
    def _best_mw_per_m3s(self) -> float:
        best = []
        for unit in self.powerhouse.units:
            least_mw, *_, most_mw = unit.limits_mw(self.head_m)
            power = np.linspace(least_mw, most_mw, 101)[1:]
            best.append(np.max(power / unit.flow_m3s(power, self.head_m)))
        return float(max(best))

    def _online(self, setpoint_pu: FloatArray) -> BoolArray:
        """Brosig's rule: a unit starts or stops only when an equal share would leave its range."""
        plant = replace(self.machines.without_storage(), unit_count=len(self.powerhouse.units))
        return lec.rule(plant, plant.capacity_mw * setpoint_pu).unit_mw > 0

    def _smoothed(self, setpoint_pu: FloatArray) -> tuple[FloatArray, float]:
        """What the stores leave of a set-point to the units, and their cost per MW of capacity."""
        rating_mw = self.machines.unit_count * self.machines.unit.rating_mw
        plan = lec.predictive(self.machines, rating_mw * setpoint_pu, _STEP_S)
        return plan.unit_mw.sum(axis=1) / rating_mw, (plan.cost - plan.costs["units"]) / rating_mw

    @cached_property
    def _powerhouse_mw(self) -> float:
        return sum(unit.limits_mw(self.head_m)[-1] for unit in self.powerhouse.units)

    def _dispatched(self, setpoint_pu: FloatArray, loading: str) -> dispatch.Schedule:
        """The powerhouse's schedule for a set-point in pu of its capacity."""
        plant, head_m = self.powerhouse, self.head_m
        setpoint_mw = self._powerhouse_mw * setpoint_pu
        if loading == "wear_aware":
            machine = self.machines.unit
            prices = dispatch.wear_prices(plant, machine, head_m, self.energy_price_per_mwh)
            return dispatch.commit(plant, setpoint_mw, head_m, prices=prices, step_s=_STEP_S)
        online = self._online(setpoint_pu)
        return _LOADERS[loading](plant, setpoint_mw, head_m, online, step_s=_STEP_S)

    def _dam_costs(self, dam: int, setpoint_pu: FloatArray, loading: str, storage: bool) -> Costs:
        """The powerhouse's counts, and its costs scaled to one dam's capacity."""
        store_wear = 0.0
        if storage:
            setpoint_pu, store_wear = self._smoothed(setpoint_pu)
        schedule = self._dispatched(setpoint_pu, loading)
        scale = self.capacity_mw[dam] / self._powerhouse_mw
        lost_mw = self._best_mw_per_m3s * schedule.flow_m3s - schedule.delivered_mw
        return Costs(
            river_mwh=0.0,
            part_load_mwh=_STEP_H * lost_mw.sum() * scale,
            unit_wear_cost=dispatch.wear_cost(schedule, self.machines.unit).sum() * scale,
            store_wear_cost=store_wear * self.capacity_mw[dam],
            starts=int(schedule.starts.sum()),
            crossings=int(schedule.crossings.sum()),
            in_zone_h=_STEP_H * schedule.in_zone.sum(),
            unmet_mwh=_STEP_H * np.abs(schedule.shortfall_mw).sum() * scale,
        )
