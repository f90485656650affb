"""The gate and speed governors, the unit that they govern, and its grid (Starrett 2016, 4.3)."""

from hydrolab.governor.gate import GateGovernor
from hydrolab.governor.grid import GridEvent, SmallGrid, lose_generation
from hydrolab.governor.response import Response, simulate
from hydrolab.governor.speed import SpeedGovernor
from hydrolab.governor.stability import Margins, margins
from hydrolab.governor.unit import Unit

__all__ = [
    "GateGovernor",
    "GridEvent",
    "Margins",
    "Response",
    "SmallGrid",
    "SpeedGovernor",
    "Unit",
    "lose_generation",
    "margins",
    "simulate",
]
