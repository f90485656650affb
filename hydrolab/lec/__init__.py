"""Life-extending control of a plant's units and stores (Brosig 2013, chapter 5, and beyond).

Each controller takes a :class:`Plant` and a command, which is the output asked of the whole plant.
It returns a :class:`Schedule` that knows its cost of wear. :func:`rule` is the thesis's controller,
and :func:`predictive` the one that it left as future work. :func:`lower_bound` says how much any
controller could still save.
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
