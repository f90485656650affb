"""Model predictive control of a cascade (Hamann 2015, chapter 2).

``closed_loop`` runs the controller against the simulator. ``Controller`` makes one ``Plan``.
"""

from hydrolab.mpc.controller import Controller, Plan
from hydrolab.mpc.loop import ClosedLoop, closed_loop
from hydrolab.mpc.settings import Settings, discharge_weights

__all__ = ["ClosedLoop", "Controller", "Plan", "Settings", "closed_loop", "discharge_weights"]
