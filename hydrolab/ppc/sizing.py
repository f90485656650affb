r"""How much storage to build: the extension that section 7.4 of Malik (1991) proposes.

Malik's method needs a store's utilisation limit, the most that it can discharge in a period. A
planner knows only the reservoir's size. :func:`size_storage` runs the hourly linear program of
:func:`hourly_dispatch` to turn the one into the other. It then costs every period by Malik's
method, which adds the outages and the starts that the program lacks.

A store has the power :math:`P` in MW, for generating and for pumping, and the size :math:`S` in
MWh, which is what it can discharge when it is full. Money is in the units' currency.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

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
from hydrolab.ppc.costing import production_cost
from hydrolab.ppc.curves import choose_step
from hydrolab.ppc.cycling import excess_start_shares
from hydrolab.ppc.hourly import hourly_dispatch, price_of_lost_load
from hydrolab.ppc.load import Load
from hydrolab.ppc.results import Costing, weighted_sum
from hydrolab.ppc.units import StorageUnit, Unit, require_units

#: The steps that a reader may call alone. The main names are in ``hydrolab.ppc`` itself.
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
class StorageSize:
    """What one store would save and cost, over the whole record.

    Attributes
    ----------
    power_mw, energy_mwh
        Its power and its size.
    limit_mwh
        Its utilisation limit in each period.
    costing
        The system with the store, by Malik's method. The store is the last of its ``units``.
    energy_saving, start_saving, lost_load_saving
        The parts of the saving by that method: fuel and O&M, starts and stops, and the price of
        the load that is no longer lost.
    excess_start_saving
        An estimate of the part of ``start_saving`` that rests on starts which the units' least up
        and down times rule out: each unit's saving, times that share of its starts.
    chronological_saving, chronological_curtailed_mwh
        The saving and the curtailment in the hourly linear program, which has no starts and no
        random outages.
    capital_cost
        The share of its cost that falls on the record.
    """

    power_mw: float
    energy_mwh: float
    limit_mwh: FloatArray
    costing: Costing
    energy_saving: float
    start_saving: float
    lost_load_saving: float
    excess_start_saving: float
    chronological_saving: float
    chronological_curtailed_mwh: float
    capital_cost: float

    @property
    def saving(self) -> float:
        """The whole saving by Malik's method."""
        return self.energy_saving + self.start_saving + self.lost_load_saving

    @property
    def net_saving(self) -> float:
        """The saving, less the capital cost."""
        return self.saving - self.capital_cost


class ExcessStarts(NamedTuple):
    """A unit's starts with no new store, and how many its least up and down times allow."""

    name: str
    starts: float
    feasible_starts: float


@dataclass(frozen=True, eq=False)
class Sizing:
    """The system without a new store, and with each of the sizes that were tried.

    Attributes
    ----------
    without
        The costing with no new store.
    sizes
        By rising power, and then by rising size.
    excess_starts
        The units whose starts break their least up and down times, the worst first.
    lost_load_per_mwh
        The price that was put on unserved energy.
    """

    without: Costing
    sizes: tuple[StorageSize, ...]
    excess_starts: tuple[ExcessStarts, ...]
    lost_load_per_mwh: float

    @property
    def best(self) -> StorageSize | None:
        """The size with the highest net saving, or ``None`` if no size pays for itself."""
        best = max(self.sizes, key=lambda size: size.net_saving)
        return best if best.net_saving > 0 else None

    def to_frame(self) -> pd.DataFrame:
        """A row for each size, with its savings and costs and the system's results with it."""
        own = ["power_mw", "energy_mwh", "saving", "chronological_saving", "net_saving"]
        own += ["capital_cost", "energy_saving", "start_saving", "lost_load_saving"]
        own += ["excess_start_saving", "chronological_curtailed_mwh"]
        system = ["total_cost", "lole_h", "eue_mwh", "curtailed_mwh"]
        rows = [
            {name: getattr(size, name) for name in own}
            | {name: getattr(size.costing, name) for name in system}
            | {"discharged_mwh": size.costing.units[-1].energy_mwh}
            | {"limit_mwh": size.limit_mwh.sum()}
            for size in self.sizes
        ]
        return pd.DataFrame(rows)


def utilisation_limit(
    output_mw: FloatArray, load: Load, period_h: float, size_mwh: float
) -> FloatArray:
    r"""The most that a store may discharge in each period of Malik's method, in MWh.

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

    References
    ----------
    Malik (1991), sections 4.3 and 7.4.
    """
    lengths = [period.level_mw.size for period in load.periods(period_h)]
    period_of_step = np.repeat(np.arange(len(lengths)), lengths)
    return np.maximum(size_mwh, np.bincount(period_of_step, output_mw * load.duration_h))


def size_storage(
    units: Sequence[Unit],
    load: Load,
    power_mw: ArrayLike,
    hours: ArrayLike,
    *,
    efficiency: float,
    capital: CapitalCost,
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
    lost_load_per_mwh
        The price of unserved energy. By default it is the running cost of the dearest unit.
    period_h, step_mw
        As in :func:`production_cost`.
    progress
        Wraps the list of stores as they are tried. Pass ``tqdm`` for a progress bar.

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
    step_h = _step_of_daily_cycle(load)
    require_positive(period_h=period_h)
    price = price_of_lost_load(units, lost_load_per_mwh)
    if not price:
        raise InputError("No unit has a running cost, so storage has nothing to save.")
    stores = [
        StorageUnit(
            "new store", mw, efficiency=efficiency, reservoir_mwh=mw * period_h, size_mwh=mw * h
        )
        for mw in _rising(power_mw, "power_mw")
        for h in _rising(hours, "hours")
    ]
    # Every case has the same periods and grid, so that the store is all that differs.
    periods, step_mw = load.periods(period_h), choose_step([*units, *stores], load, step_mw)
    without = _cost_by_period([units] * len(periods), periods, period_h, step_mw)
    hourly_without = hourly_dispatch(units, load, period_h=period_h, lost_load_per_mwh=price)
    excess_shares = excess_start_shares(units, hourly_without.thermal_mw, step_h)

    sizes = []
    for store in progress(stores):
        hourly = hourly_dispatch([*units, store], load, period_h=period_h, lost_load_per_mwh=price)
        limit_mwh = utilisation_limit(hourly.output_mw[len(units)], load, period_h, store.full_mwh)
        fleets = [
            # The costing scales a limit down for a short period, but this one is already its own.
            [*units, replace(store, reservoir_mwh=limit * period_h / period.hours)]
            for period, limit in zip(periods, limit_mwh, strict=True)
        ]
        costing = _cost_by_period(fleets, periods, period_h, step_mw)
        start_savings = _cycling_costs(without) - _cycling_costs(costing)[: len(units)]
        size = StorageSize(
            power_mw=store.capacity_mw,
            energy_mwh=store.full_mwh,
            limit_mwh=limit_mwh,
            costing=costing,
            energy_saving=without.total_cost - costing.total_cost - float(start_savings.sum()),
            start_saving=float(start_savings.sum()),
            lost_load_saving=price * (without.eue_mwh - costing.eue_mwh),
            excess_start_saving=float(excess_shares @ start_savings),
            chronological_saving=hourly_without.cost - hourly.cost,
            chronological_curtailed_mwh=hourly.curtailed_mwh,
            capital_cost=capital.over(load.hours, store.capacity_mw, store.full_mwh),
        )
        sizes.append(size)
    return Sizing(without, tuple(sizes), _excess_starts(without, excess_shares), price)


def _rising(values: ArrayLike, name: str) -> list[float]:
    """The distinct values of a list of positive numbers, in order."""
    distinct = np.unique(as_series(values, name)).tolist()
    require_positive(**{name: distinct[0]})
    return distinct


def _step_of_daily_cycle(load: Load) -> float:
    """The load's step, if the record is long and fine enough to size a store on."""
    if load.step_h is None:
        raise InputError("Sizing needs a chronological load: use Load.from_series.")
    if load.hours < _SHORTEST_RECORD_H:
        raise InputError(
            f"The load lasts {load.hours:g} h. Sizing needs at least {_SHORTEST_RECORD_H} h."
        )
    if load.step_h > _LONGEST_STEP_H:
        raise InputError(
            f"The load has a value every {load.step_h:g} h, which hides the daily cycle. "
            f"Sizing needs one every {_LONGEST_STEP_H} h or less."
        )
    return load.step_h


def _cost_by_period(
    fleets: Sequence[Sequence[Unit]], periods: Sequence[Load], period_h: float, step_mw: float
) -> Costing:
    """Consecutive periods, each with its own fleet, as one costing."""
    parts = []
    for fleet, period in zip(fleets, periods, strict=True):
        part = production_cost(fleet, period, period_h=period_h, step_mw=step_mw)
        parts.append(replace(part, _order=()))  # a year of every unit's curves would be large
    return weighted_sum(parts, [1.0] * len(parts))


def _cycling_costs(costing: Costing) -> FloatArray:
    """The cost of each unit's starts and stops."""
    return np.array([unit.start_up_cost + unit.shut_down_cost for unit in costing.units])


def _excess_starts(costing: Costing, shares: FloatArray) -> tuple[ExcessStarts, ...]:
    """The units that start too often, those with the most such starts first."""
    found = [
        ExcessStarts(unit.name, unit.starts, (1 - share) * unit.starts)
        for unit, share in zip(costing.units, shares.tolist(), strict=True)
        if share and unit.starts
    ]
    return tuple(sorted(found, key=lambda unit: unit.feasible_starts - unit.starts))
