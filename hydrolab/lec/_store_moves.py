"""What the predictive controller may do with the stores in one step, and its cost. All in pu."""

import math
from typing import NamedTuple

import numpy as np

from hydrolab._clip import clip
from hydrolab._compile import inlined
from hydrolab.damage import INITIAL_CHARGE
from hydrolab.lec._moves import within_store
from hydrolab.lec._task import PlantPu, StorePu

# Chosen on the stand-in's seeds 0 to 5.
CENTRING = 5.0  # the worth of leaving the stores room to move, in small ramps
CELL_TARGET = 0.7  # state of charge
GENTLE = 0.55  # of the flow cell's rating: above this, charging wears it fast

STORE_MOVES = 8  # as many as ``_wanted_output`` lists
REST = 0  # the first of them


class Stores(NamedTuple):
    """What the stores do in one step of one plan, and what comes of it."""

    cell: float  # their output
    wheel: float
    cell_charge: float  # their states of charge afterwards
    wheel_charge: float
    wear: float
    later_cost: float  # of being left with those charges


@inlined
def move_stores(
    plant: PlantPu, move: int, cell_charge: float, wheel_charge: float, change: float
) -> Stores:
    """Make a move as far as the stores allow, and price it by eqs. 20 and 26."""
    cell, wheel = _wanted_output(plant, move, cell_charge, wheel_charge, change)
    cell = within_store(plant.cell, cell_charge, cell)
    wheel = within_store(plant.wheel, wheel_charge, wheel)
    wear = plant.wheel.wear * abs(wheel)
    if cell < 0:
        # In single precision, as the last bit of exp differs between machines.
        life_per_cycle = float(np.float32(math.exp(plant.cell.stress / cell)))
        wear += plant.cell.wear * abs(cell) * life_per_cycle
    cell_charge -= cell / plant.cell.full
    wheel_charge -= wheel / plant.wheel.full
    later = _charge_cost(plant, plant.cell, cell_charge, CELL_TARGET)
    later += _charge_cost(plant, plant.wheel, wheel_charge, INITIAL_CHARGE)
    return Stores(cell, wheel, cell_charge, wheel_charge, wear, later)


@inlined
def _wanted_output(
    plant: PlantPu, move: int, cell_charge: float, wheel_charge: float, change: float
) -> tuple[float, float]:
    """What a move asks of the flow cell and the flywheel, when the command changes."""
    cell, wheel, gentle = plant.cell, plant.wheel, GENTLE * plant.cell.rating
    cell_home = clip((cell_charge - CELL_TARGET) * cell.full, -gentle / 2, gentle / 2)
    wheel_home = (wheel_charge - INITIAL_CHARGE) * wheel.full
    return (
        (0.0, 0.0),  # rest
        (max(change, -gentle), 0.0),  # hold the units still
        (cell_home, wheel_home),  # go back towards the targets
        (cell.rating, 0.0),  # discharge the flow cell
        (-gentle, 0.0),  # charge it
        (cell.rating, wheel.rating),  # discharge both
        (-gentle, -wheel.rating),  # charge both
        (-(gentle + cell.rating) / 2, -wheel.rating),  # charge both hard
    )[move]


@inlined
def _charge_cost(plant: PlantPu, store: StorePu, charge: float, target: float) -> float:
    """The charge that a plan ends without, and a little for ending far from the target."""
    missing = max(INITIAL_CHARGE - charge, 0.0) * plant.energy_price
    off_centre = CENTRING * plant.rates[0].small_ramp * (charge - target) ** 2
    return store.full * (missing + off_centre)
