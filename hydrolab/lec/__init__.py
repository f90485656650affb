"""Life-extending control of a plant's units and stores (Brosig 2013, chapter 5, and beyond).

Each controller takes a ``Plant`` and a command, and returns a ``Schedule`` that knows its cost.
``rule`` is the thesis's. ``predictive`` is the one that it left as future work, and
``lower_bound`` says how much any controller could still save.
"""

from hydrolab.lec.bound import lower_bound
from hydrolab.lec.lookahead import Forecast, predictive
from hydrolab.lec.plant import Plant, Schedule
from hydrolab.lec.rules import RuleSettings, equal_share, rule

__all__ = [
    "Forecast",
    "Plant",
    "RuleSettings",
    "Schedule",
    "equal_share",
    "lower_bound",
    "predictive",
    "rule",
]
