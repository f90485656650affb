"""Flows that agree with the forebays, from biased meters (Hamann 2015, chapter 3).

``estimate_flows`` corrects a cascade's ``Measurements`` dam by dam, with the ``Estimator`` given.
"""

from hydrolab.estimation.chain import Estimate, estimate_flows, held_out_rmse_m
from hydrolab.estimation.difference import METHODS, STAGES, Estimator
from hydrolab.estimation.measurements import Measurements

__all__ = [
    "METHODS",
    "STAGES",
    "Estimate",
    "Estimator",
    "Measurements",
    "estimate_flows",
    "held_out_rmse_m",
]
