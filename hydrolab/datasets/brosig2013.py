"""The unit and stores of Brosig 2013, and seeded stand-ins for its private records."""

from hydrolab.datasets._brosig_grid import (
    dam_names,
    stand_in_dam_units,
    stand_in_dams,
    stand_in_grid,
)
from hydrolab.datasets._brosig_inference import (
    inference_cases,
    inferred_cost_level,
    inferred_habits,
    inferred_plant,
)
from hydrolab.datasets._brosig_plant import plant, purchase_cost, table, unit
from hydrolab.datasets._brosig_units import Habits, fleet_duty, john_day_units, stand_in_units

__all__ = [
    "Habits",
    "dam_names",
    "fleet_duty",
    "inference_cases",
    "inferred_cost_level",
    "inferred_habits",
    "inferred_plant",
    "john_day_units",
    "plant",
    "purchase_cost",
    "stand_in_dam_units",
    "stand_in_dams",
    "stand_in_grid",
    "stand_in_units",
    "table",
    "unit",
]
