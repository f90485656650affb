r"""The cheapest dispatch hour by hour, as a linear program.

The load curves forget the order of the hours, so they cannot tell when a reservoir is full. This
program keeps that order and gives up the rest: it has no random outages and no starts, and it
knows the whole load in advance. Section 7.4 of Malik (1991) proposes such a model to find how much
a store can discharge in a period.

Step :math:`t` lasts :math:`\Delta` hours and has the load :math:`L_t`. All powers are in MW.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy

from hydrolab._checks import FloatArray, IntArray, require_non_negative
from hydrolab._errors import InputError
from hydrolab.ppc.load import Load
from hydrolab.ppc.units import ThermalUnit, Unit, as_records, column, merit_order, require_units

#: A charge on each stored MWh, as a share of the highest price. It stops a store from cycling
#: where that gains nothing, and is left out of the cost that is reported.
_TIE_BREAK = 1e-6
#: At this many times the dearest unit's cost, load is lost only where nothing can serve it.
_PROHIBITIVE = 100


@dataclass(frozen=True, eq=False)
class HourlyDispatch:
    """The cheapest schedule. Its dictionaries are by the unit's index in the list that was given.

    Attributes
    ----------
    cost
        The running cost of all units, plus the price of the load that is lost.
    curtailed_mwh
        The surplus of a load below zero that no store takes.
    thermal_mw
        What the thermal units are asked for in each step. Below zero it is curtailed surplus.
    output_mw
        The output of each assigned-energy unit and store in each step.
    pump_mw, stored_mwh
        Each store's pumping in each step, and what it holds at the step's end.
    """

    cost: float
    curtailed_mwh: float
    thermal_mw: FloatArray
    output_mw: dict[int, FloatArray]
    pump_mw: dict[int, FloatArray]
    stored_mwh: dict[int, FloatArray]


def limited_records(units: Sequence[Unit], load: Load, period_h: float | None) -> np.recarray:
    """Hydro and stores at their mean capacities. Energies are in MW times steps.

    ``index`` is the place in ``units``, ``pump_mw`` is 0 for hydro, and ``limit_mw`` is the most
    that a unit may give on average over a period.
    """
    own, hours = partial(column, units), period_h or load.hours
    up = 1 - own("forced_outage_rate")
    records = as_records(
        index=np.arange(len(units)),
        most_mw=up * own("capacity_mw"),
        price=own("cost_per_mwh"),
        pump_mw=up * own("charging_mw"),
        efficiency=own("efficiency", 1.0),
        full=own("full_mwh") / load.chronological_step_h,
        limit_mw=up * np.minimum(own("energy_limit_mwh"), own("capacity_mw") * hours) / hours,
    )
    return np.delete(records, merit_order(units)).view(np.recarray)


@dataclass(frozen=True, eq=False)
class MeritOrder:
    """Block ``i`` supplies the load from ``edges_mw[i]`` to ``edges_mw[i + 1]`` at one price.

    Where the edges change from step to step, they have a row for each.
    """

    edges_mw: FloatArray
    price_per_mwh: FloatArray

    def widths_mw(self, low_mw: FloatArray, high_mw: FloatArray) -> FloatArray:
        """How much of each block lies above one load and below another, by step and block."""
        return np.diff(self.edges_mw.clip(low_mw[:, None], high_mw[:, None]))


def price_of_lost_load(units: Sequence[Unit], lost_load_per_mwh: float | None) -> float:
    """The price that was given, or else the running cost of the dearest unit."""
    dearest = max(unit.cost_per_mwh for unit in units)
    if lost_load_per_mwh is None:
        return dearest
    require_non_negative(lost_load_per_mwh=lost_load_per_mwh)
    if lost_load_per_mwh < dearest:
        raise InputError(
            f"lost_load_per_mwh must be at least the dearest unit's running cost, {dearest:.4g}, "
            f"not {lost_load_per_mwh:g}. Otherwise it would pay to leave load unserved."
        )
    return lost_load_per_mwh


def prohibitive_price(units: Sequence[Unit]) -> float:
    """A price of lost load at which all that can be served is."""
    return float(_PROHIBITIVE * (price_of_lost_load(units, None) or 1))


def _adding_up(group: IntArray, groups: int) -> Any:
    """The sparse matrix that adds up the entries of each group."""
    entries = np.ones(group.size), (group, np.arange(group.size))
    return scipy.sparse.csr_array(entries, (groups, group.size))


def hourly_dispatch(
    units: Sequence[Unit],
    load: Load,
    *,
    period_h: float | None = None,
    lost_load_per_mwh: float | None = None,
) -> HourlyDispatch:
    r"""The cheapest way to serve a chronological load, with every reservoir's real size.

    The thermal units give :math:`g_t` in merit order, at the cost :math:`K(g_t)` per hour. Hydro
    and stores give :math:`d_t`, and stores pump :math:`c_t`. With one store of size :math:`S` MWh
    and round-trip efficiency :math:`\eta`, which holds :math:`s_t` MWh, the program is

    .. math::

        \min \sum_t K(g_t) \Delta \quad \text{such that} \quad g_t + d_t - c_t = L_t, \quad
        s_t = s_{t-1} + (\eta c_t - d_t) \Delta, \quad 0 \le s_t \le S

    The record is taken to repeat, so a store ends with the water that it began with. Outages
    count only through their mean: each unit's power and energy limit are multiplied by its
    availability.

    Parameters
    ----------
    units
        Thermal, assigned-energy and storage units. A store's :math:`S` is its ``size_mwh``.
    load
        :math:`L_t`, in order of time. Below zero it is a surplus that costs nothing.
    period_h
        The span to which assigned energies and ``reservoir_mwh`` apply. By default it is the whole
        load.
    lost_load_per_mwh
        The price of unserved energy. By default it is the running cost of the dearest unit.

    Returns
    -------
    HourlyDispatch
        The schedule and its cost.

    References
    ----------
    Malik (1991), section 7.4.

    Examples
    --------
    The store could discharge 1,000 MWh in a day, but it holds only 60:

    >>> from hydrolab.ppc import StorageUnit
    >>> load = Load.from_series([50] * 12 + [150] * 12)
    >>> coal = ThermalUnit("coal", 100, fuel_cost_per_mwh=10)
    >>> oil = ThermalUnit("oil", 100, fuel_cost_per_mwh=50)
    >>> store = StorageUnit("store", 20, efficiency=0.8, reservoir_mwh=1000, size_mwh=60)
    >>> plan = hourly_dispatch([coal, oil, store], load)
    >>> round(plan.cost), round(plan.output_mw[2].sum())
    (45750, 60)
    """
    require_units(units)
    thermal = [unit for unit in units if isinstance(unit, ThermalUnit)]
    prices, block = np.unique(column(thermal, "cost_per_mwh"), return_inverse=True)
    tops_mw = np.bincount(block, column(thermal, "mean_mw")).cumsum()
    # The free surplus below zero, the thermal units at their mean capacity, and then lost load.
    lost_price = price_of_lost_load(units, lost_load_per_mwh)
    merit = MeritOrder(np.r_[-np.inf, 0, tops_mw, np.inf], np.r_[0, prices, lost_price])
    return dispatch(units, load, merit, period_h)


def dispatch(
    units: Sequence[Unit], load: Load, merit: MeritOrder, period_h: float | None
) -> HourlyDispatch:
    """The program of :func:`hourly_dispatch`, with ``merit`` in place of the thermal units."""
    output_mw, pump_mw, stored_mwh = _solve(units, load, merit, period_h)
    thermal_mw = load.level_mw + sum(pump_mw.values()) - sum(output_mw.values())
    blocks_mw = merit.widths_mw(np.zeros(thermal_mw.size), thermal_mw.clip(min=0))
    cost_per_h = blocks_mw @ merit.price_per_mwh
    cost_per_h += sum(units[index].cost_per_mwh * mw for index, mw in output_mw.items())
    cost = float(cost_per_h @ load.duration_h)
    curtailed_mwh = float((-thermal_mw).clip(min=0) @ load.duration_h)
    return HourlyDispatch(cost, curtailed_mwh, thermal_mw, output_mw, pump_mw, stored_mwh)


def _solve(
    units: Sequence[Unit], load: Load, merit: MeritOrder, period_h: float | None
) -> list[dict[int, FloatArray]]:
    """The output, pumping and stored energy of the energy-limited units, by their indices."""
    limited, period = limited_records(units, load, period_h), load.period_of_step(period_h)
    if not limited.size:
        return [{}, {}, {}]
    import cvxpy as cp  # it is slow to import, and most costings do without it

    # Hydro and stores can move the thermal output only so far. Only the few blocks in that range
    # need a variable, which makes a year's program several times smaller. The range is 1 MW wider
    # at the top than it need be, so that it is never empty.
    load_mw = load.level_mw
    low_mw = load_mw - limited.most_mw.sum()
    widths_mw = merit.widths_mw(low_mw, load_mw + limited.pump_mw.sum() + 1)
    step, block = np.nonzero(widths_mw)
    block_mw = cp.Variable(step.size, bounds=[np.zeros(step.size), widths_mw[step, block]])
    thermal_mw = low_mw + _adding_up(step, load_mw.size) @ block_mw
    cost = merit.price_per_mwh[block] @ block_mw

    by_period = _adding_up(period, period[-1] + 1)
    previous = np.roll(np.arange(load_mw.size), 1)
    output_mw, pump_mw, stored_mwh, constraints = {}, {}, {}, []
    for index, most_mw, price, most_pump_mw, eta, full, limit_mw in limited.tolist():
        output = output_mw[index] = cp.Variable(load_mw.size, bounds=[0, most_mw])
        constraints.append(by_period @ output <= limit_mw * np.bincount(period))
        cost += price * cp.sum(output)
        if most_pump_mw:
            pump = pump_mw[index] = cp.Variable(load_mw.size, bounds=[0, most_pump_mw])
            stored = cp.Variable(load_mw.size, bounds=[0, full])
            constraints.append(stored == stored[previous] + eta * pump - output)
            stored_mwh[index] = load.step_h * stored
            cost += _TIE_BREAK * merit.price_per_mwh.max() * cp.sum(output)
    constraints.append(thermal_mw + sum(output_mw.values()) - sum(pump_mw.values()) == load_mw)

    problem = cp.Problem(cp.Minimize(cost), constraints)
    problem.solve(solver=cp.HIGHS)
    if problem.status != cp.OPTIMAL:  # idle units are always a solution, so this is numerical
        raise InputError(f"The hourly dispatch was not solved ({problem.status}). Check the units.")
    return [
        {index: np.asarray(variable.value).clip(min=0) for index, variable in variables.items()}
        for variables in (output_mw, pump_mw, stored_mwh)
    ]


def utilisation_limit(
    output_mw: FloatArray, load: Load, period_h: float | None, size_mwh: float
) -> FloatArray:
    r"""The most that a store may discharge in each period of Malik's method.

    It is what the store discharges in the hourly program, but at least one filling. The program
    sees no sudden outage, and a store that it leaves idle would still be used in one.

    .. math:: R^{max} = \max \left( S, \sum_t d_t \Delta \right)

    Parameters
    ----------
    output_mw
        :math:`d_t`, the store's output in each step of :math:`\Delta` hours.
    load, period_h
        The record, and the length of its periods in hours.
    size_mwh
        :math:`S`.

    Returns
    -------
    ndarray
        :math:`R^{max}` in MWh, by period.

    References
    ----------
    Malik (1991), sections 4.3 and 7.4.
    """
    discharged_mwh = np.bincount(load.period_of_step(period_h), output_mw * load.duration_h)
    return np.maximum(size_mwh, discharged_mwh)
