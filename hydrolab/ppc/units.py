r"""The three kinds of unit, and the Markov models of their outages (Malik 1991, section 2.4).

A unit fails at the rate :math:`\lambda` and is repaired at the rate :math:`\mu`, both per hour.
It is down with probability :math:`q = \lambda / (\lambda + \mu)`, its forced outage rate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrolab._checks import FloatArray, require_fraction, require_non_negative, require_positive
from hydrolab._errors import InputError

#: The six states of Figure 2.9. The four-state model of Figure 2.6 never enters the derated two.
IDLE_UP, IDLE_DOWN, IDLE_DERATED, NEEDED_UP, NEEDED_DOWN, NEEDED_DERATED = range(6)
_IDLE, _NEEDED = slice(IDLE_UP, NEEDED_UP), slice(NEEDED_UP, None)
#: Outside these shares of the time a unit is never or always needed, and has no duty cycle.
_NEVER_NEEDED, _ALWAYS_NEEDED = 1e-30, 1 - 1e-12


class States(NamedTuple):
    """How likely a unit is to be up, derated or down, and how often per hour it is repaired."""

    up: float
    derated: float
    down: float
    derated_repairs_per_h: float
    down_repairs_per_h: float


def duty_rates(need: float, calls_per_h: float) -> tuple[float, float]:
    r"""The rates per hour at which an idle unit is called, and a needed one is released.

    .. math:: \rho_+ = \frac{f}{1 - F}, \qquad \rho_- = \frac{f}{F}

    Parameters
    ----------
    need
        :math:`F` at the unit's loading point: the share of time in which it is needed.
    calls_per_h
        :math:`f` at that point.

    Returns
    -------
    tuple
        :math:`\rho_+` and :math:`\rho_-`.

    References
    ----------
    Malik (1991), eqs. 2.15 and 2.16.
    """
    return calls_per_h / (1 - need), calls_per_h / need


@dataclass(frozen=True)
class Unit:
    """What all units share: two states, up and down.

    Attributes
    ----------
    name
        Shown in results and messages.
    capacity_mw
        The most that it generates.
    forced_outage_rate
        The probability that it is down.
    mttr_h
        The mean time to repair. With none, an outage outlasts the period. Energies and the
        probability of loss are unaffected, but frequencies then count only the load's own movement.
    """

    name: str
    capacity_mw: float
    forced_outage_rate: float = 0.0
    mttr_h: float = math.inf

    def __post_init__(self) -> None:
        require_positive(self, "capacity_mw", *self._given("mttr_h"))
        require_fraction(self, "forced_outage_rate")

    def _given(self, *names: str) -> list[str]:
        """Those of these optional fields that were not left at their defaults."""
        return [name for name in names if getattr(self, name) != getattr(type(self), name)]

    @property
    def states(self) -> States:
        """State probabilities of a unit that is always needed."""
        down = self.forced_outage_rate
        return States(1 - down, 0.0, down, 0.0, down / self.mttr_h)

    @property
    def cost_per_mwh(self) -> float:
        """What its output costs at full capacity. A store pays only through its pumping."""
        return 0.0

    @property
    def energy_limit_mwh(self) -> float:
        """The most that it may generate in a period. It is infinite for a thermal unit."""
        if isinstance(self, StorageUnit):
            return self.reservoir_mwh
        return self.assigned_energy_mwh if isinstance(self, AssignedEnergyUnit) else math.inf


@dataclass(frozen=True, kw_only=True)
class ThermalUnit(Unit):
    """A unit whose energy is not limited: the thesis's demand-energy unit.

    Attributes
    ----------
    fuel_cost_per_mwh, om_cost_per_mwh
        The costs of fuel and of operation and maintenance (O&M) at full capacity.
    derated_mw
        The capacity that remains in the derated state, a partial outage.
    derated_rate, derated_mttr_h, derated_fuel_cost_per_mwh
        The probability of that state, its mean time to repair, and the cost of fuel in it.
    duty_cycle
        Whether the unit fails only while it is needed, or as it starts.
    start_failure
        The probability that a start fails. It needs ``duty_cycle``.
    start_cost_per_mw, shut_down_cost_per_mw
        The fixed cost of each start and each stop, per MW of capacity.
    cold_start_cost_per_mw, cooling_h
        The further cost of a start from cold, and the time constant of the boiler's cooling.
    min_up_h, min_down_h, min_mw
        The least times for which it must run and rest, and its least load while it runs. Malik's
        method ignores them, and :func:`commit` keeps to them.
    """

    fuel_cost_per_mwh: float = 0.0
    om_cost_per_mwh: float = 0.0
    derated_mw: float = 0.0
    derated_rate: float = 0.0
    derated_mttr_h: float = math.inf
    derated_fuel_cost_per_mwh: float | None = None
    duty_cycle: bool = False
    start_failure: float = 0.0
    start_cost_per_mw: float = 0.0
    cold_start_cost_per_mw: float = 0.0
    cooling_h: float = 0.0
    shut_down_cost_per_mw: float = 0.0
    min_up_h: float = 0.0
    min_down_h: float = 0.0
    min_mw: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_fraction(self, "derated_rate", "start_failure")
        require_non_negative(self, "fuel_cost_per_mwh", "om_cost_per_mwh", "derated_mw")
        require_non_negative(self, "start_cost_per_mw", "cold_start_cost_per_mw", "min_mw")
        require_non_negative(self, "cooling_h", "shut_down_cost_per_mw", "min_up_h", "min_down_h")
        require_positive(self, *self._given("derated_mttr_h"))
        require_non_negative(self, *self._given("derated_fuel_cost_per_mwh"))
        for name in ("derated_mw", "min_mw"):
            if getattr(self, name) > self.capacity_mw:
                raise InputError(f"{self.name}: {name} is above capacity_mw.")
        if self.forced_outage_rate + self.derated_rate > 1:
            raise InputError(f"{self.name}: forced_outage_rate and derated_rate add to over 1.")
        if self.start_failure and not self.duty_cycle:
            raise InputError(f"{self.name}: start_failure needs duty_cycle.")
        if self.duty_cycle and (self.forced_outage_rate or self.start_failure):
            require_positive(self, "mttr_h")
        if self.duty_cycle and self.derated_rate:
            require_positive(self, "derated_mttr_h")

    @property
    def cost_per_mwh(self) -> float:
        """Fuel and O&M at full capacity. It sets the merit order."""
        return self.fuel_cost_per_mwh + self.om_cost_per_mwh

    @property
    def mean_mw(self) -> float:
        """Its available capacity on average, if it is always needed."""
        return self.states.up * self.capacity_mw + self.states.derated * self.derated_mw

    @property
    def derated_surcharge_per_mwh(self) -> float:
        """What fuel costs more in the derated state."""
        derated = self.derated_fuel_cost_per_mwh
        return 0.0 if derated is None else derated - self.fuel_cost_per_mwh

    @property
    def states(self) -> States:
        """The two or three states of a unit that is always needed (Figures 2.5 and 2.8)."""
        return self._states(self.derated_rate, self.forced_outage_rate)

    def _states(self, derated: float, down: float) -> States:
        up = max(0.0, 1 - derated - down)
        return States(up, derated, down, derated / self.derated_mttr_h, down / self.mttr_h)

    def states_when_needed(self, need: float, calls_per_h: float) -> States:
        r"""The unit's state probabilities, given that it is needed.

        A unit with a duty cycle cannot fail while it is idle, but it can fail to start. It is
        up, down or derated, and idle or needed: six states, or four if it is never derated. In
        the steady state each state :math:`i` is left as often as it is entered. With
        :math:`r_{ij}` the rate from :math:`i` to :math:`j`,

        .. math:: P_i \sum_j r_{ij} = \sum_j P_j r_{ji}

        The costing uses only the needed states: up :math:`P_3`, down :math:`P_4` and derated
        :math:`P_6`. Their repair rates are unchanged, and their probabilities become

        .. math::

            q'_T = \frac{P_4}{P_3 + P_4 + P_6}, \qquad q'_D = \frac{P_6}{P_3 + P_4 + P_6},
            \qquad p' = 1 - q'_T - q'_D

        Parameters
        ----------
        need
            The duration curve at the unit's loading point, from 0 to 1.
        calls_per_h
            The frequency curve at that point.

        References
        ----------
        Malik (1991), eqs. 2.17 to 2.24 and 2.27 to 2.31.

        Examples
        --------
        A turbine that would be down 20% of the time, but is needed for 3 hours a day:

        >>> turbine = ThermalUnit("turbine", 50, 0.2, mttr_h=50, duty_cycle=True)
        >>> round(turbine.states_when_needed(need=3 / 24, calls_per_h=1 / 24).down, 2)
        0.04
        """
        cycles = _NEVER_NEEDED < need < _ALWAYS_NEEDED and calls_per_h > 0
        if not (self.duty_cycle and cycles and self.states.up):
            return self.states
        call, release = duty_rates(need, calls_per_h)
        rates = self._transition_rates(call, release)
        balance = (rates - np.diag(rates.sum(axis=1))).T
        # Rescale the idle states to the size of the needed ones, which may be tiny.
        balance[:, _IDLE] *= release / call
        # One balance follows from the others. In its place, the needed states add up to 1.
        balance[IDLE_UP, _IDLE], balance[IDLE_UP, _NEEDED] = 0, 1
        totals = np.zeros(len(balance))
        totals[IDLE_UP] = 1
        probability = np.linalg.solve(balance, totals).clip(0, 1)
        derated = float(probability[NEEDED_DERATED]) if self.derated_rate else 0.0
        return self._states(derated, float(probability[NEEDED_DOWN]))

    def _transition_rates(self, call: float, release: float) -> FloatArray:
        """The arrows of Figure 2.9, per hour, from the row's state to the column's."""
        base = self.states
        # A state that is never entered gets any repair rate, to keep the balance solvable.
        repair = 1 / self.mttr_h if self.mttr_h < math.inf else 1.0
        restore = 1 / self.derated_mttr_h if self.derated_mttr_h < math.inf else 1.0
        start, failed_start = call * (1 - self.start_failure), call * self.start_failure
        rates = np.zeros((6, 6))
        rates[IDLE_UP, NEEDED_UP] = rates[IDLE_DERATED, NEEDED_DERATED] = start
        rates[IDLE_UP, NEEDED_DOWN] = rates[IDLE_DERATED, NEEDED_DOWN] = failed_start
        rates[IDLE_DOWN, NEEDED_DOWN] = call
        rates[NEEDED_UP, IDLE_UP] = rates[NEEDED_DOWN, IDLE_DOWN] = release
        rates[NEEDED_DERATED, IDLE_DERATED] = release
        rates[NEEDED_UP, NEEDED_DOWN] = base.down_repairs_per_h / base.up
        rates[NEEDED_UP, NEEDED_DERATED] = base.derated_repairs_per_h / base.up
        rates[IDLE_DOWN, IDLE_UP] = rates[NEEDED_DOWN, NEEDED_UP] = repair
        rates[IDLE_DERATED, IDLE_UP] = rates[NEEDED_DERATED, NEEDED_UP] = restore
        return rates

    def cost_of_start(self, off_h: float) -> float:
        r"""The cost of one start: a fixed part for the turbine, and a part to reheat the boiler.

        With :math:`c^{ts}` the fixed cost and :math:`c^{csu}` the cold cost, both per MW of the
        capacity :math:`C`, and :math:`\tau^B` the boiler's time constant in hours,

        .. math:: c = C \left[ c^{ts} + c^{csu} \left(1 - e^{-T^{off} / \tau^B}\right) \right]

        Parameters
        ----------
        off_h
            :math:`T^{off}`, the time for which the unit has been off.

        References
        ----------
        Malik (1991), eqs. 2.13 and 2.14.

        Examples
        --------
        >>> costs = {"start_cost_per_mw": 10, "cold_start_cost_per_mw": 30, "cooling_h": 8}
        >>> round(ThermalUnit("oil", 100, **costs).cost_of_start(off_h=8))
        2896
        """
        cooled = 1 - math.exp(-off_h / self.cooling_h) if self.cooling_h else 1.0
        return self.capacity_mw * (self.start_cost_per_mw + self.cold_start_cost_per_mw * cooled)


@dataclass(frozen=True, kw_only=True)
class AssignedEnergyUnit(Unit):
    """A unit with limited energy, such as hydro (chapter 3).

    Attributes
    ----------
    assigned_energy_mwh
        The most that it may generate in a period.
    cost_per_mwh
        Its running cost. It displaces no unit that is cheaper.
    """

    assigned_energy_mwh: float
    cost_per_mwh: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_non_negative(self, "assigned_energy_mwh", "cost_per_mwh")


@dataclass(frozen=True, kw_only=True)
class StorageUnit(Unit):
    r"""Pumped storage (chapter 4).

    Attributes
    ----------
    efficiency
        Of the round trip, :math:`\eta = \eta^c \eta^d`. All of the loss is counted in charging.
    reservoir_mwh
        The most that it may discharge in a period: the thesis's utilisation limit. That is its
        size times the number of its cycles. Leave it out to have it derived from ``size_mwh``.
    initial_mwh
        The level of use at which the search starts. It is no stock of water.
    pump_mw
        The load that pumping adds. By default it is the capacity.
    size_mwh
        What it can discharge when it is full. By default it is ``reservoir_mwh``.

    References
    ----------
    Malik (1991), eq. 4.1.
    """

    efficiency: float
    reservoir_mwh: float = math.inf
    initial_mwh: float = 0.0
    pump_mw: float | None = None
    size_mwh: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "efficiency", *self._given("pump_mw", "size_mwh"))
        require_fraction(self, "efficiency")
        require_non_negative(self, "initial_mwh", *self._given("reservoir_mwh"))
        if not self._given("size_mwh", "reservoir_mwh"):
            raise InputError(f"{self.name}: a store needs size_mwh or reservoir_mwh.")

    @property
    def charging_mw(self) -> float:
        """The load that pumping adds."""
        return self.pump_mw or self.capacity_mw

    @property
    def full_mwh(self) -> float:
        """What it can discharge when it is full."""
        return self.size_mwh or self.reservoir_mwh


def merit_order(units: Sequence[Unit]) -> list[int]:
    """The indices of the thermal units, by rising cost."""
    thermal = [index for index, unit in enumerate(units) if isinstance(unit, ThermalUnit)]
    return sorted(thermal, key=lambda index: units[index].cost_per_mwh)


def column(units: Sequence[Unit], name: str, default: float = 0.0) -> FloatArray:
    """Each unit's value of this name, or ``default`` if its kind has none."""
    return np.array([getattr(unit, name, default) for unit in units], float)


def as_records(**columns: np.ndarray) -> np.recarray:
    """A record for each entry of these arrays, which Python and compiled code read alike."""
    layout = np.dtype([(name, values.dtype) for name, values in columns.items()], align=True)
    return np.rec.fromarrays(list(columns.values()), dtype=layout)


def require_units(units: Sequence[Unit]) -> None:
    """There is at least one unit, and each is of one of the three kinds."""
    kinds = ThermalUnit | AssignedEnergyUnit | StorageUnit
    if not units or not all(isinstance(unit, kinds) for unit in units):
        raise InputError("units must be one or more thermal, assigned-energy or storage units.")
