r"""How much storage to build: the extension that section 7.4 of Malik (1991) proposes.

Each size is judged by what it saves in a schedule that every unit can follow (:func:`commit`).
Malik's figure stands beside that. It counts every start that the load curves call for, whether or
not a unit could make it or would choose to.

A store has the power :math:`P` in MW, for generating and for pumping, and the size :math:`S` in
MWh, which is what it can discharge when it is full. Money is in the units' currency.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrolab._checks import (
    FloatArray,
    as_series,
    require_fraction,
    require_non_negative,
    require_positive,
)
from hydrolab._errors import InputError
from hydrolab.ppc.commitment import commit
from hydrolab.ppc.costing import production_cost
from hydrolab.ppc.credit import capacity_credit, rise_to_standard_mw, unserved_in_order
from hydrolab.ppc.curves import choose_step
from hydrolab.ppc.hourly import hourly_dispatch, price_of_lost_load
from hydrolab.ppc.load import Load
from hydrolab.ppc.results import Costing
from hydrolab.ppc.units import StorageUnit, Unit, require_units

_HOURS_A_YEAR = 8760
_KW_PER_MW = 1000
#: A store works on the daily cycle, which a shorter or a coarser record cannot show.
_SHORTEST_RECORD_H, _LONGEST_STEP_H = 24, 6


@dataclass(frozen=True)
class CapitalCost:
    """What a store costs to build, and how that is spread over its life.

    Attributes
    ----------
    per_kw, per_kwh
        The cost of building each kW of power, and each kWh of reservoir.
    life_years, discount_rate
        The years over which that is repaid, and the yearly rate as a fraction.
    """

    per_kw: float
    per_kwh: float
    life_years: float = 50.0
    discount_rate: float = 0.05

    def __post_init__(self) -> None:
        require_non_negative(self, "per_kw", "per_kwh")
        require_positive(self, "life_years")
        require_fraction(self, "discount_rate")

    def over(self, hours: float, power_mw: float, energy_mwh: float) -> float:
        r"""The share of a store's cost that falls on a record of :math:`T` hours.

        The cost is repaid in equal yearly sums over :math:`n` years at the rate :math:`r`. With
        :math:`k_P` the cost per kW and :math:`k_S` the cost per kWh,

        .. math:: K = 1000\,(k_P P + k_S S) \cdot \frac{r}{1 - (1 + r)^{-n}} \cdot \frac{T}{8760}

        Parameters
        ----------
        hours, power_mw, energy_mwh
            :math:`T`, :math:`P` and :math:`S`.

        Examples
        --------
        >>> round(CapitalCost(per_kw=1000, per_kwh=50).over(8760, power_mw=1, energy_mwh=8))
        76687
        """
        built = _KW_PER_MW * (self.per_kw * power_mw + self.per_kwh * energy_mwh)
        rate, years = self.discount_rate, self.life_years
        yearly_share = rate / (1 - (1 + rate) ** -years) if rate else 1 / years
        return built * yearly_share * hours / _HOURS_A_YEAR


@dataclass(frozen=True, eq=False)
class Operation:
    """One system over the whole record, by each of the methods.

    Attributes
    ----------
    energy_cost, start_cost, curtailed_mwh
        Those of its :class:`Commitment`.
    eue_mwh
        The expected unserved energy, hour by hour over sampled outages. It is at least what the
        commitment misses.
    costing
        By Malik's method. The last of its ``units`` is the new store, idle if there is none.
    """

    energy_cost: float
    start_cost: float
    curtailed_mwh: float
    eue_mwh: float
    costing: Costing

    @property
    def total_cost(self) -> float:
        """Energy, starts and stops."""
        return self.energy_cost + self.start_cost


@dataclass(frozen=True, eq=False)
class StorageSize:
    """What one store would save and cost, over the whole record.

    Attributes
    ----------
    power_mw, energy_mwh
        Its power and its size.
    operation
        The system with the store.
    energy_saving, start_saving, lost_load_saving
        The parts of the saving: fuel and O&M, starts and stops, and the price of the load that is
        no longer lost.
    malik_saving
        The whole saving by Malik's method.
    chronological_saving
        The saving in :func:`hourly_dispatch`, which has no starts, least loads or random outages.
    capital_cost
        The share of its cost that falls on the record.
    capacity_credit_mw
        Its :func:`capacity_credit`.
    """

    power_mw: float
    energy_mwh: float
    operation: Operation
    energy_saving: float
    start_saving: float
    lost_load_saving: float
    malik_saving: float
    chronological_saving: float
    capital_cost: float
    capacity_credit_mw: float

    @property
    def saving(self) -> float:
        """The whole saving, in a schedule that every unit can follow."""
        return self.energy_saving + self.start_saving + self.lost_load_saving

    @property
    def net_saving(self) -> float:
        """The saving, less the capital cost."""
        return self.saving - self.capital_cost

    @property
    def costing(self) -> Costing:
        """The system with the store, by Malik's method."""
        return self.operation.costing

    @property
    def limit_mwh(self) -> FloatArray:
        """Its utilisation limit in each period of Malik's method."""
        return self.costing.limit_mwh[len(self.costing.units) - 1]


@dataclass(frozen=True, eq=False)
class Sizing:
    """The system without a new store, and with each of the sizes that were tried.

    Attributes
    ----------
    without
        The system with no new store.
    sizes
        By rising power, and then by rising size.
    lost_load_per_mwh
        The price that was put on unserved energy.
    credit_rise_mw
        A fleet that hardly ever loses load has no risk to measure a credit by. For the credits its
        load is raised by this much, until it loses load for 2.4 hours a year.
    """

    without: Operation
    sizes: tuple[StorageSize, ...]
    lost_load_per_mwh: float
    credit_rise_mw: float

    @property
    def best(self) -> StorageSize | None:
        """The size with the highest net saving, or ``None`` if no size pays for itself."""
        best = max(self.sizes, key=lambda size: size.net_saving)
        return best if best.net_saving > 0 else None

    def to_frame(self) -> pd.DataFrame:
        """A row for each size, with its savings and costs and the system's results with it."""
        own = ["power_mw", "energy_mwh", "saving", "malik_saving", "chronological_saving"]
        own += ["net_saving", "capital_cost", "energy_saving", "start_saving", "lost_load_saving"]
        system = ["total_cost", "eue_mwh", "curtailed_mwh"]
        rows = [
            {name: getattr(size, name) for name in [*own, "capacity_credit_mw"]}
            | {name: getattr(size.operation, name) for name in system}
            | {"lole_h": size.costing.lole_h, "discharged_mwh": size.costing.units[-1].energy_mwh}
            | {"limit_mwh": size.limit_mwh.sum()}
            for size in self.sizes
        ]
        return pd.DataFrame(rows)


def size_storage(
    units: Sequence[Unit],
    load: Load,
    power_mw: ArrayLike,
    hours: ArrayLike,
    *,
    efficiency: float,
    capital: CapitalCost,
    renewable_mw: ArrayLike = 0.0,
    lost_load_per_mwh: float | None = None,
    period_h: float = 168.0,
    step_mw: float | None = None,
    progress: Callable[[list[StorageUnit]], Iterable[StorageUnit]] = iter,
) -> Sizing:
    """Find what a new pumped store would save, for every pair of a power and a duration.

    Parameters
    ----------
    units
        The fleet as it is. It may have hydro and stores of its own.
    load
        The chronological load, less wind and solar. It may fall below zero.
    power_mw, hours
        The powers to try, and the hours for which a full reservoir lasts at full power.
    efficiency
        Of the store's round trip. The store itself never fails.
    capital
        What it costs to build.
    renewable_mw
        As in :func:`commit`.
    lost_load_per_mwh
        The price of unserved energy. By default all load that can be served is, and the rest is
        valued at the running cost of the dearest unit.
    period_h, step_mw
        As in :func:`production_cost`.
    progress
        Wraps the list of stores as they are tried. Pass ``tqdm`` for a progress bar.

    Returns
    -------
    Sizing
        Each size's savings, cost and capacity credit, and the best of them.

    References
    ----------
    Malik (1991), section 7.4.

    Examples
    --------
    The night has 50 MW to spare, so 40 MW of storage is fully used and 80 MW is not:

    >>> from hydrolab.ppc import ThermalUnit
    >>> load = Load.from_series([50] * 12 + [150] * 12)
    >>> coal = ThermalUnit("coal", 100, fuel_cost_per_mwh=10)
    >>> oil = ThermalUnit("oil", 100, fuel_cost_per_mwh=50)
    >>> capital = CapitalCost(per_kw=1000, per_kwh=30)
    >>> found = size_storage([coal, oil], load, [40, 80], [4, 9], efficiency=0.8, capital=capital)
    >>> found.best.power_mw, found.best.energy_mwh, round(found.best.saving)
    (40.0, 360.0, 13500)
    """
    require_units(units)
    _require_daily_cycle(load)
    require_positive(period_h=period_h)
    price = price_of_lost_load(units, lost_load_per_mwh)
    if not price:
        raise InputError("No unit has a running cost, so storage has nothing to save.")
    stores = [
        StorageUnit("new store", mw, efficiency=efficiency, size_mwh=mw * h)
        for mw in _rising(power_mw, "power_mw")
        for h in _rising(hours, "hours")
    ]
    step_mw = choose_step([*units, *stores], load, step_mw)
    rise_mw = rise_to_standard_mw(units, load)
    options: dict[str, Any] = {"period_h": period_h, "lost_load_per_mwh": lost_load_per_mwh}

    def operate(store: StorageUnit) -> tuple[Operation, float]:
        """The system with a store, and its cost in the hourly program."""
        fleet = [*units, store]
        plan = commit(fleet, load, renewable_mw=renewable_mw, **options)
        eue_mwh = max(plan.missed_mwh, unserved_in_order(fleet, load, period_h))
        costing = production_cost(fleet, load, period_h=period_h, step_mw=step_mw)
        operation = Operation(
            plan.energy_cost, plan.start_cost, plan.curtailed_mwh, eue_mwh, costing
        )
        return operation, hourly_dispatch(fleet, load, **options).cost

    # A store that may not run gives the first case the same periods as the others.
    without, hourly_without = operate(replace(stores[0], reservoir_mwh=0.0, size_mwh=None))
    at_standard, sizes = load.raised(rise_mw), []
    for store in progress(stores):
        operation, hourly = operate(store)
        cheaper = without.costing.total_cost - operation.costing.total_cost
        served_mwh = without.costing.eue_mwh - operation.costing.eue_mwh
        size = StorageSize(
            power_mw=store.capacity_mw,
            energy_mwh=store.full_mwh,
            operation=operation,
            energy_saving=without.energy_cost - operation.energy_cost,
            start_saving=without.start_cost - operation.start_cost,
            lost_load_saving=price * (without.eue_mwh - operation.eue_mwh),
            malik_saving=cheaper + price * served_mwh,
            chronological_saving=hourly_without - hourly,
            capital_cost=capital.over(load.hours, store.capacity_mw, store.full_mwh),
            capacity_credit_mw=capacity_credit(units, store, at_standard, period_h=period_h),
        )
        sizes.append(size)
    return Sizing(without, tuple(sizes), price, rise_mw)


def _rising(values: ArrayLike, name: str) -> list[float]:
    """The distinct values of a list of positive numbers, in order."""
    distinct = np.unique(as_series(values, name)).tolist()
    require_positive(**{name: distinct[0]})
    return distinct


def _require_daily_cycle(load: Load) -> None:
    """The record is long and fine enough to size a store on."""
    if load.hours < _SHORTEST_RECORD_H:
        raise InputError(
            f"The load lasts {load.hours:g} h. Sizing needs at least {_SHORTEST_RECORD_H} h."
        )
    if load.chronological_step_h > _LONGEST_STEP_H:
        raise InputError(
            f"The load has a value every {load.step_h:g} h, which hides the daily cycle. "
            f"Sizing needs one every {_LONGEST_STEP_H} h or less."
        )
