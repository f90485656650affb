"""The three kinds of unit, and the Markov models of their outages (Malik 1991, section 2.4)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrolab._checks import require_fraction, require_non_negative, require_positive
from hydrolab._errors import InputError


class States(NamedTuple):
    """How likely a unit is to be up, derated or down, and how often per hour it is repaired."""

    up: float
    derated: float
    down: float
    derated_repairs_per_h: float
    down_repairs_per_h: float


@dataclass(frozen=True)
class Unit:
    """What all units share: two states, up and down.

    With no ``mttr_h`` an outage outlasts the period. Energies and LOLP are unaffected, but
    frequencies then count only the load's own movement.
    """

    name: str
    capacity_mw: float
    forced_outage_rate: float = 0.0
    mttr_h: float = math.inf

    def __post_init__(self) -> None:
        require_positive(self, "capacity_mw")
        require_fraction(self, "forced_outage_rate")
        if self.mttr_h != math.inf:
            require_positive(self, "mttr_h")

    @property
    def states(self) -> States:
        """State probabilities of a unit that is always needed."""
        down = self.forced_outage_rate
        return States(1 - down, 0.0, down, 0.0, down / self.mttr_h)


@dataclass(frozen=True, kw_only=True)
class ThermalUnit(Unit):
    """A unit whose energy is not limited: the thesis's demand-energy unit.

    ``derated_mw`` is the capacity that remains in the derated state, and ``derated_rate`` the
    probability of that state. With ``duty_cycle`` the unit fails only while it is needed, or with
    probability ``start_failure`` as it starts. Start and stop costs are per MW of capacity.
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

    def __post_init__(self) -> None:
        super().__post_init__()
        require_fraction(self, "derated_rate", "start_failure")
        require_non_negative(self, "fuel_cost_per_mwh", "om_cost_per_mwh", "derated_mw")
        require_non_negative(self, "start_cost_per_mw", "cold_start_cost_per_mw")
        require_non_negative(self, "cooling_h", "shut_down_cost_per_mw")
        if self.derated_mttr_h != math.inf:
            require_positive(self, "derated_mttr_h")
        if self.derated_fuel_cost_per_mwh is not None:
            require_non_negative(self, "derated_fuel_cost_per_mwh")
        if self.derated_mw > self.capacity_mw:
            raise InputError(f"{self.name}: derated_mw is above capacity_mw.")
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
    def derated_surcharge_per_mwh(self) -> float:
        """What fuel costs more in the derated state."""
        derated = self.derated_fuel_cost_per_mwh
        return 0.0 if derated is None else derated - self.fuel_cost_per_mwh

    @property
    def states(self) -> States:
        """Two or three states (Figures 2.5 and 2.8)."""
        return self._states(self.derated_rate, self.forced_outage_rate)

    def _states(self, derated: float, down: float) -> States:
        up = max(0.0, 1 - derated - down)
        return States(up, derated, down, derated / self.derated_mttr_h, down / self.mttr_h)

    def states_when_needed(self, need: float, calls_per_h: float) -> States:
        """Four or six states (Figures 2.6 and 2.9), given need (eqs. 2.15 to 2.31).

        ``need`` and ``calls_per_h`` are the duration and frequency curves at the loading point.
        """
        base = self.states
        if not (self.duty_cycle and 1e-30 < need < 1 - 1e-12 and calls_per_h > 0 and base.up):
            return base
        call, release = calls_per_h / (1 - need), calls_per_h / need  # eqs. 2.15, 2.16
        fail, derate = base.down_repairs_per_h / base.up, base.derated_repairs_per_h / base.up
        # A state that is never entered gets any repair rate, to keep the equations solvable.
        repair, restore = 1 / self.mttr_h or 1.0, 1 / self.derated_mttr_h or 1.0
        start, miss = call * (1 - self.start_failure), call * self.start_failure
        rates = np.array(  # from row to column; idle: up, down, derated; then the same, needed
            [
                [0, 0, 0, start, miss, 0],
                [repair, 0, 0, 0, call, 0],
                [restore, 0, 0, 0, miss, start],
                [release, 0, 0, 0, fail, derate],
                [0, release, 0, repair, 0, 0],
                [0, 0, release, restore, 0, 0],
            ]
        )
        balance = (rates - np.diag(rates.sum(axis=1))).T  # eqs. 2.17 to 2.20
        balance[:, :3] *= release / call  # solve for idle states in proportion to the needed ones
        balance[0] = (0, 0, 0, 1, 1, 1)  # so that eqs. 2.22, 2.27 and 2.28 need no division
        _, down, derated = np.linalg.solve(balance, (1, 0, 0, 0, 0, 0))[3:].clip(0, 1)
        return self._states(float(derated) if self.derated_rate else 0.0, float(down))

    def cost_of_start(self, off_h: float) -> float:
        """Turbine and boiler cost of one start after ``off_h`` hours (eqs. 2.13, 2.14)."""
        cooled = 1 - math.exp(-off_h / self.cooling_h) if self.cooling_h else 1.0
        return self.capacity_mw * (self.start_cost_per_mw + self.cold_start_cost_per_mw * cooled)


@dataclass(frozen=True, kw_only=True)
class AssignedEnergyUnit(Unit):
    """A unit, such as hydro, that may generate ``assigned_energy_mwh`` in a period (chapter 3)."""

    assigned_energy_mwh: float
    cost_per_mwh: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_non_negative(self, "assigned_energy_mwh", "cost_per_mwh")


@dataclass(frozen=True, kw_only=True)
class StorageUnit(Unit):
    """Pumped storage that may discharge up to ``reservoir_mwh`` in a period (chapter 4).

    All losses fall on charging. ``pump_mw`` defaults to the capacity. ``initial_mwh`` is only the
    level at which the search starts. ``size_mwh``, what the store holds at one time, matters to
    ``simulate`` alone, and defaults to ``reservoir_mwh``.
    """

    efficiency: float
    reservoir_mwh: float
    initial_mwh: float = 0.0
    pump_mw: float | None = None
    size_mwh: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive(self, "efficiency")
        require_fraction(self, "efficiency")
        require_non_negative(self, "reservoir_mwh", "initial_mwh")
        require_positive(
            self, *(f for f in ("pump_mw", "size_mwh") if getattr(self, f) is not None)
        )

    @property
    def charging_mw(self) -> float:
        """The load that pumping adds."""
        return self.pump_mw or self.capacity_mw
