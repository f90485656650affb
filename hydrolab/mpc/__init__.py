"""Model predictive control of a cascade (Hamann 2015, chapter 2).

At each step the controller solves one quadratic program over its horizon, applies the first step
and plans again. ``closed_loop`` does that against the simulator, and ``Controller`` makes one
``Plan``. The symbols are those of ``hydrolab.cascade``.

To read the method, start with the constraints in ``problem.py`` and the costs in ``objectives.py``.
"""

from hydrolab.mpc.controller import Controller, Plan
from hydrolab.mpc.loop import ClosedLoop, closed_loop
from hydrolab.mpc.settings import OBJECTIVES, Settings, discharge_weights

__all__ = [
    "OBJECTIVES",
    "ClosedLoop",
    "Controller",
    "Plan",
    "Settings",
    "closed_loop",
    "discharge_weights",
]
