"""Flows that agree with the forebays, from biased meters (Hamann 2015, chapter 3).

``estimate_flows`` corrects a cascade's ``Measurements`` dam by dam, with the ``Estimator`` given.
``replay_history`` then runs them through the simulator.
"""

from hydrolab.estimation.chain import Estimate, estimate_flows, held_out_rmse_m
from hydrolab.estimation.difference import METHODS, STAGES, Estimator
from hydrolab.estimation.history import History, replay_history
from hydrolab.estimation.measurements import Measurements

__all__ = [
    "METHODS",
    "STAGES",
    "Estimate",
    "Estimator",
    "History",
    "Measurements",
    "estimate_flows",
    "held_out_rmse_m",
    "replay_history",
]
