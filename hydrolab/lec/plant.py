"""The plant, the limits that its controllers keep, and what a schedule costs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrolab._checks import (
    FloatArray,
    as_series,
    require_count,
    require_non_negative,
    require_positive,
)
from hydrolab._errors import InputError
from hydrolab.damage import FlowCell, Flywheel, Unit, Wear, step_damage, wear
from hydrolab.damage.fuzzy import five_minute_rows
from hydrolab.damage.stores import INITIAL_CHARGE
from hydrolab.damage.unit import STEP_S


@dataclass(frozen=True)
class Plant:
    """Identical units, and up to two stores.

    A running unit stays between ``min_pu`` and ``max_pu``. A command below one unit's least load
    goes to one unit, and one above capacity runs them all flat out; the stores rest in both cases.
    Charge that a store ends without is bought back at ``energy_price_per_mwh`` (assumed).
    """

    unit: Unit
    unit_count: int = 3
    flow_cell: FlowCell | None = None
    flywheel: Flywheel | None = None
    min_pu: float = 0.5
    max_pu: float = 1.15
    energy_price_per_mwh: float = 40.0

    def __post_init__(self) -> None:
        require_count(self, "unit_count")
        require_positive(self, "min_pu", "max_pu")
        require_non_negative(self, "energy_price_per_mwh")
        if not self.unit.off_pu < self.min_pu <= self.max_pu / 2:
            raise InputError(
                f"min_pu must be above off_pu ({self.unit.off_pu:g}) and at most half of max_pu "
                f"({self.max_pu:g}), not {self.min_pu:g}: else some commands fit no count of units."
            )

    @property
    def capacity_mw(self) -> float:
        """The most that the units make together."""
        return self.unit_count * self.max_pu * self.unit.rating_mw

    def without_storage(self) -> Self:
        """The same units alone."""
        return replace(self, flow_cell=None, flywheel=None)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Output in each step of the command. ``unit_mw`` has a column per unit.

    Discharge is positive.
    """

    plant: Plant
    step_s: float
    command_mw: FloatArray
    unit_mw: FloatArray
    flow_cell_mw: FloatArray
    flywheel_mw: FloatArray

    @property
    def delivered_mw(self) -> FloatArray:
        """The sum of units and stores: the command, less any shortfall."""
        return self.unit_mw.sum(axis=1) + self.flow_cell_mw + self.flywheel_mw

    @property
    def shortfall_mw(self) -> FloatArray:
        """The part of the command that is above the plant's capacity."""
        return np.maximum(self.command_mw - self.plant.capacity_mw, 0.0)

    @cached_property
    def unit_wear(self) -> tuple[Wear, ...]:
        """The wear of each unit."""
        return tuple(wear(self.plant.unit, row, self.step_s) for row in self.unit_mw.T)

    @cached_property
    def costs(self) -> dict[str, float]:
        """Wear of the ``units``, ``flow_cell`` and ``flywheel``, and the ``charge`` bought back."""
        costs = {"units": sum(each.cost for each in self.unit_wear)}
        missing_mwh = 0.0
        for name in ("flow_cell", "flywheel"):
            store, power = getattr(self.plant, name), getattr(self, f"{name}_mw")
            costs[name] = (
                float(store.cost * store.damage(power, self.step_s).sum()) if store else 0.0
            )
            missing_mwh += max(float(power.sum()) * self.step_s / 3600, 0.0)
        return costs | {"charge": self.plant.energy_price_per_mwh * missing_mwh}

    @property
    def cost(self) -> float:
        """The sum of ``costs``."""
        return sum(self.costs.values())

    def to_frame(self) -> pd.DataFrame:
        """A row per step, by the ``time_s`` of its start, with a ``unit_<n>_mw`` for each unit."""
        columns = {"command_mw": self.command_mw}
        columns |= {f"unit_{number}_mw": row for number, row in enumerate(self.unit_mw.T, 1)}
        columns |= {n: getattr(self, n) for n in ("flow_cell_mw", "flywheel_mw", "shortfall_mw")}
        return pd.DataFrame(
            columns, pd.Index(self.step_s * np.arange(len(self.unit_mw)), name="time_s")
        )

    def running_costs(self) -> dict[str, FloatArray]:
        """Wear of the ``units``, ``flow_cell`` and ``flywheel`` up to each five-minute mark."""
        unit, rows = self.plant.unit, five_minute_rows(self.command_mw.size, self.step_s)
        steps = [step_damage(unit, row, self.step_s) @ unit.costs for row in self.unit_mw.T]
        costs = {"units": np.sum(steps, axis=0).cumsum()}
        for name in ("flow_cell", "flywheel"):
            store, power = getattr(self.plant, name), getattr(self, f"{name}_mw")
            lost = store.cost * store.damage(power, self.step_s) if store else 0 * power
            costs[name] = lost.cumsum()[rows]
        return costs


@dataclass(frozen=True, eq=False)
class Task:
    """A command on a controller's clock: its own steps, but no finer than five minutes."""

    plant: Plant
    given_mw: FloatArray
    given_step_s: float
    rows: np.ndarray  # of the given command, at which the controller acts

    @classmethod
    def of(cls, plant: Plant, command_mw: ArrayLike, step_s: float) -> Self:
        """Check a command and find its clock."""
        command = as_series(command_mw, "command_mw")
        if command.min() < 0:
            raise InputError(
                f"command_mw is {command.min():g} at index {command.argmin()}: below 0."
            )
        marks = five_minute_rows(command.size, step_s)
        return cls(plant, command, step_s, marks if step_s < STEP_S else np.arange(command.size))

    @property
    def step_s(self) -> float:
        """The controller's step."""
        return max(self.given_step_s, STEP_S)

    @property
    def command_pu(self) -> FloatArray:
        """The command at each of the controller's steps, in units' ratings."""
        return self.given_mw[self.rows] / self.plant.unit.rating_mw

    @property
    def first_count(self) -> int:
        """Units online at first: as in the thesis, the most that carry over 0.7 pu each."""
        plant, total = self.plant, self.command_pu[0]
        liked = min(np.ceil(total / 0.7) - 1, total // plant.min_pu)
        return int(min(max(liked, np.ceil(total / plant.max_pu)), plant.unit_count))

    def stores_pu(self, step_s: float) -> FloatArray:
        """Rows for the flow cell and flywheel: rating, and the output that spends a full charge."""
        stores = (self.plant.flow_cell, self.plant.flywheel)
        sizes = [(s.power_mw, s.energy_mwh * 3600 / step_s) if s else (0.0, 1.0) for s in stores]
        return np.array(sizes) / self.plant.unit.rating_mw

    def first_row(self) -> FloatArray:
        """Each unit's pu, then both stores' charge, in the first step. It is the same for all."""
        plant, count = self.plant, self.first_count
        load = min(self.command_pu[0] / max(count, 1), plant.max_pu)
        return np.append(load * (np.arange(plant.unit_count) < count), [INITIAL_CHARGE] * 2)
