"""Wear of a hydro unit, a flow cell and a flywheel (Brosig 2013, chapter 3).

Damage is a fraction of life. Describe a ``Unit`` by its ``Component``s, then call ``wear`` on a
record of its output, or feed a ``WearMeter`` as the record arrives.
"""

from hydrolab.damage.fuzzy import (
    Wear,
    WearMeter,
    daily_duty,
    exposure,
    power_memberships,
    ramp_memberships,
    step_damage,
    wear,
)
from hydrolab.damage.stores import FlowCell, Flywheel
from hydrolab.damage.unit import Component, Conditions, Unit

__all__ = [
    "Component",
    "Conditions",
    "FlowCell",
    "Flywheel",
    "Unit",
    "Wear",
    "WearMeter",
    "daily_duty",
    "exposure",
    "power_memberships",
    "ramp_memberships",
    "step_damage",
    "wear",
]
