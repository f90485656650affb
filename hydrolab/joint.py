"""What balancing wind costs a river: the cascade, dispatch and damage models in one chain.

Wind forecast error changes the cascade's load. The dams share it, each dam's units share its part,
and the damage model prices what they do. The three papers describe different plants, so every dam
gets the same ``powerhouse`` and ``machines``, scaled to its own capacity.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydrolab import dispatch, lec, mpc
from hydrolab._checks import FloatArray, as_series, require_non_negative, require_positive
from hydrolab._errors import InputError, unknown
from hydrolab.cascade import Cascade, Scenario, Trajectory, baseline, block_means, compare

__all__ = ["Costs", "HydroSystem"]

_STEP_MIN = 5
_LOADINGS = ("equal", "least_water", "wear_aware")


class Costs(NamedTuple):
    """What a run costs, over all dams and its whole length.

    ``river_mwh`` is energy lost to head, spill and high flow, beyond that of the run with no wind
    and no coordination. ``part_load_mwh`` is lost by running units away from their best point.
    ``unmet_mwh`` is set-points missed in either direction, which are not priced. ``starts``,
    ``crossings`` and ``in_zone_h`` count the units of each dam's one ``powerhouse``.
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

    ``powerhouse`` gives the units' flow curves and zones at ``head_m``. ``machines`` gives their
    wear and the stores. Wear is in proportion to capacity.
    """

    cascade: Cascade
    scenario: Scenario
    powerhouse: dispatch.Plant
    head_m: float
    machines: lec.Plant
    energy_price_per_mwh: float = 40.0
    baseline: str = "hold"
    settings: mpc.Settings = field(default_factory=lambda: mpc.Settings(step_min=15, grid="coarse"))
    least_load_share: float = 0.25  # of the mean load; wind that would go below it is curtailed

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
        """Run the river on its load less a five-minute wind error (actual minus forecast).

        Uncoordinated, the dams follow the load in fixed shares. ``coordinated``, the predictive
        controller shares it, and knows the error only as it arrives.
        """
        error, load = as_series(error_mw, "error_mw"), self.scenario.load_mw
        if error.size * _STEP_MIN < load.size:
            raise InputError(
                f"error_mw has {error.size} five-minute values for {load.size} minutes."
            )
        minutes = _STEP_MIN * (np.arange(error.size) + 0.5)
        net = load - np.interp(np.arange(load.size) + 0.5, minutes, error)
        floor = np.minimum(load, self.least_load_share * load.mean())
        windy = replace(self.scenario, load_mw=np.maximum(net, floor))
        if coordinated:
            return mpc.closed_loop(
                self.cascade, windy, self.settings, forecast=self.scenario
            ).trajectory
        return baseline(self.cascade, windy, self.baseline)

    def costs(
        self, run: Trajectory, loading: str = "least_water", *, storage: bool = False
    ) -> Costs:
        """Share each dam's power in a run among its units, and price the result.

        ``"equal"`` and ``"least_water"`` load the units that a simple rule keeps online, and the
        first ignores the zones. ``"wear_aware"`` chooses the units too, prices starts and
        crossings, and knows all set-points in advance. With ``storage``, stores under predictive
        life-extending control first smooth each dam's set-point.
        """
        if loading not in _LOADINGS:
            raise unknown("loading", loading, _LOADINGS)
        share = (block_means(run.power_mw, _STEP_MIN) / self.capacity_mw).clip(0, 1)
        dams = [self._per_mw(setpoint_pu, loading, storage) for setpoint_pu in share.T]
        total = Costs(*(self.capacity_mw @ np.array(dams)).tolist())
        river = compare(run, self._reference)
        return total._replace(
            river_mwh=-(river.generation_mwh + river.stored_mwh),
            starts=sum(dam.starts for dam in dams),
            crossings=sum(dam.crossings for dam in dams),
            in_zone_h=sum(dam.in_zone_h for dam in dams),
            unmet_mwh=total.unmet_mwh + float(np.abs(run.load_error_mw).sum()) / 60,
        )

    @cached_property
    def _best_mw_per_m3s(self) -> float:
        best = []
        for unit in self.powerhouse.units:
            least, *_, most = unit.limits_mw(self.head_m)
            power = np.linspace(least, most, 101)[1:]
            best.append(np.max(power / unit.flow_m3s(power, self.head_m)))
        return float(max(best))

    def _online(self, setpoint_pu: FloatArray) -> np.ndarray:
        """Brosig's rule: a unit starts or stops only when an equal share would leave its range."""
        plant = replace(self.machines.without_storage(), unit_count=len(self.powerhouse.units))
        return lec.rule(plant, plant.capacity_mw * setpoint_pu).unit_mw > 0

    def _per_mw(self, setpoint_pu: FloatArray, loading: str, storage: bool) -> Costs:
        """One dam's counts, and its costs for each MW of capacity."""
        plant, head, machine = self.powerhouse, self.head_m, self.machines.unit
        step_s, step_h, store_wear = 60.0 * _STEP_MIN, _STEP_MIN / 60, 0.0
        if storage:
            rating = self.machines.unit_count * machine.rating_mw
            smoothed = lec.predictive(self.machines, rating * setpoint_pu, step_s)
            store_wear = (smoothed.cost - smoothed.costs["units"]) / rating
            setpoint_pu = smoothed.unit_mw.sum(axis=1) / rating
        size = sum(unit.limits_mw(head)[-1] for unit in plant.units)
        if loading == "wear_aware":
            prices = dispatch.wear_prices(plant, machine, head, self.energy_price_per_mwh)
            done = dispatch.commit(plant, size * setpoint_pu, head, prices=prices, step_s=step_s)
        else:
            method = dispatch.equal_loading if loading == "equal" else dispatch.dispatch
            done = method(plant, size * setpoint_pu, head, self._online(setpoint_pu), step_s=step_s)
        lost_mw = self._best_mw_per_m3s * done.flow_m3s - done.delivered_mw
        return Costs(
            river_mwh=0.0,
            part_load_mwh=step_h * lost_mw.sum() / size,
            unit_wear_cost=dispatch.wear_cost(done, machine).sum() / size,
            store_wear_cost=store_wear,
            starts=int(done.starts.sum()),
            crossings=int(done.crossings.sum()),
            in_zone_h=step_h * done.in_zone.sum(),
            unmet_mwh=step_h * np.abs(done.shortfall_mw).sum() / size,
        )
