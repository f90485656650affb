"""A command and a plant in the form that the compiled controllers take.

All powers here are in pu of one unit's rating. A *plan* is an array with a row for each step: each
unit's load, and then the output of the flow cell and of the flywheel.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series
from hydrolab._errors import InputError
from hydrolab.damage import STEP_S, Conditions, FlowCell, Store
from hydrolab.damage.fuzzy import five_minute_rows
from hydrolab.lec.plant import Plant

# The last two columns of a plan.
CELL, WHEEL = -2, -1

_FIRST_LOAD_PU = 0.7  # the listing begins with the most units that carry over this much each


class StorePu(NamedTuple):
    """The size of a store, and the price of its wear."""

    rating: float
    full: float  # the output that would spend a whole charge in one step
    wear: float = 0.0  # of a pu of output for a step; a flow cell's if it lasted for one cycle
    stress: float = 0.0  # ``FlowCell.stress_mw``

    @classmethod
    def of(cls, store: Store | None, unit_mw: float, step_s: float) -> Self:
        """The store, beside units of this rating. A missing one has a rating of 0."""
        if store is None:
            return cls(0.0, 1 / unit_mw)
        rating, full = store.power_mw / unit_mw, store.energy_mwh * 3600 / step_s / unit_mw
        if isinstance(store, FlowCell):
            return cls(rating, full, store.cost / full, store.stress_mw / unit_mw)
        return cls(rating, full, store.wear_cost([unit_mw], step_s).item())


class PlantPu(NamedTuple):
    """A plant as plain numbers."""

    units: int
    low: float  # the least load of a running unit
    high: float  # its greatest
    fixed_start: float  # the step that any start or stop is charged as, or 0 for its own step
    rates: np.recarray  # for each unit, the cost of a pu of exposure to each of the ``Conditions``
    cell: StorePu
    wheel: StorePu
    energy_price: float  # of buying back a pu for a step

    @classmethod
    def of(cls, plant: Plant, step_s: float) -> Self:
        """The plant, for steps of this length."""
        unit = plant.unit
        return cls(
            units=int(plant.unit_count),
            low=float(plant.min_pu),
            high=float(plant.max_pu),
            fixed_start=float(unit.fixed_start_pu or 0),
            rates=by_condition(np.tile(unit.costs @ unit.coefficients, (plant.unit_count, 1))),
            cell=StorePu.of(plant.flow_cell, unit.rating_mw, step_s),
            wheel=StorePu.of(plant.flywheel, unit.rating_mw, step_s),
            energy_price=plant.energy_price_per_mwh * (unit.rating_mw * step_s / 3600),
        )


def by_condition(rows: FloatArray) -> np.recarray:
    """Each row as a record, whose fields are named as in ``Conditions``."""
    return np.rec.fromarrays(rows.T, [(name, float) for name in Conditions._fields])


class Task:
    """A checked command on a controller's clock: its own steps, but no finer than five minutes."""

    def __init__(self, plant: Plant, command_mw: ArrayLike, step_s: float) -> None:
        command = as_series(command_mw, "command_mw")
        if command.min() < 0:
            raise InputError(
                f"command_mw is {command.min():g} at index {command.argmin()}: below 0."
            )
        marks = five_minute_rows(command.size, step_s)
        self.plant, self.given_mw, self.given_step_s = plant, command, step_s
        # The controller acts at these rows of the given command.
        self.rows = marks if step_s < STEP_S else np.arange(command.size)
        self.step_s = max(step_s, STEP_S)
        self.plant_pu = PlantPu.of(plant, self.step_s)
        self.command_pu = command[self.rows] / plant.unit.rating_mw

    @property
    def first_count(self) -> int:
        """How many units share the first step equally, under every controller."""
        plant, total = self.plant, self.command_pu[0]
        preferred = min(np.ceil(total / _FIRST_LOAD_PU) - 1, total // plant.min_pu)
        needed = np.ceil(total / plant.max_pu)
        return int(min(max(preferred, needed), plant.unit_count))
