"""What stored water is worth: a stochastic dynamic program for one seasonal reservoir.

Describe the lake as a ``Reservoir``, its river as ``Inflows``, and what a week's release earns as a
``Benefit``. ``water_values`` then gives the value of water by week and level, ``operate`` follows a
policy through a year, and ``compare_policies`` scores five policies on years that they did not see.
"""

from hydrolab.reservoir.benefit import Benefit, fleet_benefit, price_benefit
from hydrolab.reservoir.inflows import Inflows
from hydrolab.reservoir.lake import WEEKS, Reservoir
from hydrolab.reservoir.policies import POLICIES, Operation, Trial, compare_policies, operate
from hydrolab.reservoir.values import WaterValues, water_values

__all__ = [
    "POLICIES",
    "WEEKS",
    "Benefit",
    "Inflows",
    "Operation",
    "Reservoir",
    "Trial",
    "WaterValues",
    "compare_policies",
    "fleet_benefit",
    "operate",
    "price_benefit",
    "water_values",
]
