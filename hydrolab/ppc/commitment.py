"""Unit commitment: a schedule that keeps to each unit's least load and least up and down times.

Malik's method starts a unit whenever the load rises through its loading point, however briefly.
An operator would often keep it on at its least load, and sometimes must. This schedule makes that
choice. Like :func:`hourly_dispatch`, it knows the load in advance and has no random outages.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import BoolArray, FloatArray
from hydrolab.ppc.hourly import (
    MeritOrder,
    dispatch,
    limited_records,
    price_of_lost_load,
    prohibitive_price,
)
from hydrolab.ppc.load import Load
from hydrolab.ppc.units import Unit, as_records, column, merit_order, require_units

# Numba is slow to import, so the functions below import the compiled search when they need it.
if TYPE_CHECKING:
    from hydrolab.ppc._coordination import Demand

#: Every start is priced as if it followed a night's rest, or the least down time if that is longer.
_NIGHT_H = 8
#: The search's penalty in each round, in units of a mean unit's price over its capacity.
_PENALTIES = np.geomspace(3e-3, 3e3, 700)
#: How fast its prices move. Up to this many units times steps, each pace is tried.
_PACES, _SMALL = (1.0, 0.3, 0.1), 50_000
_TINY_MWH = 1e-3
#: Costs per hour are compared in whole grains, so that rounding error cannot break a tie.
_GRAIN = 2.0**-10


@dataclass(frozen=True, eq=False)
class Commitment:
    """A schedule that every unit can follow, and what it costs.

    Attributes
    ----------
    on, output_mw
        By unit, as given, and by step. A store's output is below zero while it pumps.
    energy_cost, start_cost
        Fuel and O&M; and starts and stops.
    missed_mwh
        Load that is lost, and any output at least load that nothing can take.
    curtailed_mwh
        Wind and sun that are not used.
    """

    on: BoolArray
    output_mw: FloatArray
    energy_cost: float
    start_cost: float
    missed_mwh: float
    curtailed_mwh: float

    @property
    def cost(self) -> float:
        """Energy, starts and stops."""
        return self.energy_cost + self.start_cost


def commit(
    units: Sequence[Unit],
    load: Load,
    *,
    renewable_mw: ArrayLike = 0.0,
    period_h: float | None = None,
    lost_load_per_mwh: float | None = None,
) -> Commitment:
    """Choose when each thermal unit runs, and then the cheapest dispatch of those that do.

    Each unit's capacity and least load are multiplied by its availability. All are on at first,
    and free to stop. The search is a heuristic: its schedule is feasible, and nearly the cheapest.

    Parameters
    ----------
    units, load, period_h
        As in :func:`hourly_dispatch`.
    renewable_mw
        The wind and sun that were taken off the load in each step. They may be curtailed to keep a
        unit on. A load below zero may be curtailed in any case.
    lost_load_per_mwh
        The price at which load is left unserved. By default all that can be served is.

    Returns
    -------
    Commitment
        The schedule and its costs.

    Examples
    --------
    Oil is needed twice. It stays on through the short lull, and stops for the long one:

    >>> from hydrolab.ppc import ThermalUnit
    >>> coal = ThermalUnit("coal", 100, fuel_cost_per_mwh=10)
    >>> oil = ThermalUnit("oil", 100, fuel_cost_per_mwh=50, min_mw=10, start_cost_per_mw=9)
    >>> plan = commit([coal, oil], Load.from_series([150, 50, 150, 50, 50, 50, 150]))
    >>> plan.on[1].astype(int).tolist(), round(plan.start_cost)
    ([1, 1, 1, 0, 0, 0, 1], 900)
    """
    from hydrolab.ppc._coordination import Demand, search

    require_units(units)
    ranked, steps = merit_order(units), load.level_mw.size
    thermal = _thermal([units[index] for index in ranked], load.chronological_step_h, steps)
    dear = prohibitive_price(units)
    lost_price = dear if lost_load_per_mwh is None else price_of_lost_load(units, lost_load_per_mwh)
    curtailable_mw = np.maximum(renewable_mw, -load.level_mw).clip(min=0)
    period = load.period_of_step(period_h)
    demand = Demand(load.level_mw, period, curtailable_mw, float(lost_price), dear)
    dispatched = partial(_dispatch, units, load, period_h, thermal, demand)
    if not thermal.least_mw.any():  # every unit can idle at no load, so none needs to stop
        return dispatched(np.ones((len(ranked), steps), bool))

    limited, plans = limited_records(units, load, period_h), []
    penalties = _PENALTIES * (thermal.price.mean() or 1) / thermal.most_mw.mean()
    small = len(ranked) * steps <= _SMALL
    for pace in _PACES if small else _PACES[:1]:
        on = search(thermal, limited, demand, penalties, pace)
        plan = dispatched(on)
        if small or plan.missed_mwh > _TINY_MWH:
            asked_mw = load.level_mw - np.delete(plan.output_mw, ranked, axis=0).sum(axis=0)
            if ((mended := _mended(thermal, on.copy(), demand, asked_mw)) != on).any():
                plan = dispatched(mended)
        plans.append(plan)
    return min(plans, key=lambda plan: plan.cost + lost_price * plan.missed_mwh)


def _thermal(ranked: Sequence[Any], step_h: float, all_steps: int) -> np.recarray:
    """These thermal units as records, with time counted in steps."""
    own = partial(column, ranked)
    start_cost = np.array([unit.cost_of_start(max(_NIGHT_H, unit.min_down_h)) for unit in ranked])
    least_h = np.array([own("min_up_h"), own("min_down_h")])
    up_steps, down_steps = np.ceil((least_h / step_h).round(6)).clip(1, all_steps).astype(np.int64)
    return as_records(
        least_mw=own("min_mw") * own("mean_mw") / own("capacity_mw"),
        most_mw=own("mean_mw"),
        price=own("cost_per_mwh"),
        start_cost=start_cost / step_h,
        stop_cost=own("capacity_mw") * own("shut_down_cost_per_mw") / step_h,
        up_steps=up_steps,
        down_steps=down_steps,
    )


def _merit_order(thermal: np.recarray, on: BoolArray, demand: "Demand") -> MeritOrder:
    """Excess output, curtailment, the units that are on above their least loads, and lost load."""
    floor_mw = thermal.least_mw @ on
    tops_mw = floor_mw + np.cumsum((thermal.most_mw - thermal.least_mw)[:, None] * on, axis=0)
    endless = np.full(floor_mw.size, np.inf)
    edges_mw = np.vstack([-endless, floor_mw - demand.curtailable_mw, floor_mw, tops_mw, endless])
    return MeritOrder(edges_mw.T, np.r_[-demand.excess_price, 0, thermal.price, demand.lost_price])


def _mended(
    thermal: np.recarray, on: BoolArray, demand: "Demand", asked_mw: FloatArray
) -> BoolArray:
    """Let each unit choose once more, by the true costs. The search can end a few MW short."""
    from hydrolab.ppc._coordination import cheapest_runs

    def cost_if(unit: int, is_on: bool) -> FloatArray:
        on[unit] = is_on
        merit, floor_mw = _merit_order(thermal, on, demand), thermal.least_mw @ on
        beyond_mw = merit.widths_mw(floor_mw, asked_mw) - merit.widths_mw(asked_mw, floor_mw)
        return (thermal.least_mw * thermal.price) @ on + beyond_mw @ merit.price_per_mwh

    for unit in np.flatnonzero(thermal.least_mw).tolist():
        grains = np.round((cost_if(unit, True) - cost_if(unit, False)) / _GRAIN)
        cheapest_runs(thermal[unit], _GRAIN * grains, on[unit])
    return on


def _dispatch(
    units: Sequence[Unit],
    load: Load,
    period_h: float | None,
    thermal: np.recarray,
    demand: "Demand",
    on: BoolArray,
) -> Commitment:
    """The cheapest dispatch of the thermal units that are on, with hydro and stores."""
    merit, floor_mw = _merit_order(thermal, on, demand), thermal.least_mw @ on
    plan, ranked = dispatch(units, load, merit, period_h), merit_order(units)

    excess_mw, curtailed_mw = merit.widths_mw(plan.thermal_mw, floor_mw).T[:2]
    above_mw = merit.widths_mw(floor_mw, plan.thermal_mw).T
    output_mw = np.zeros((len(units), floor_mw.size))
    output_mw[ranked] = thermal.least_mw[:, None] * on + above_mw[2:-1]
    for index, mw in plan.output_mw.items():
        output_mw[index] = mw - plan.pump_mw.get(index, 0)
    all_on = output_mw != 0
    all_on[ranked] = on

    step_h, switches = load.duration_h[0], np.diff(on.astype(int), prepend=1)
    cycling = thermal.start_cost @ (switches > 0) + thermal.stop_cost @ (switches < 0)
    running = column(units, "cost_per_mwh") @ output_mw
    totals = (running, cycling, excess_mw + above_mw[-1], curtailed_mw)
    return Commitment(all_on, output_mw, *(float(step_h * each.sum()) for each in totals))
