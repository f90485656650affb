"""Turbines and their water column (Starrett 2016, sections 2.3.1 and 4.2).

Both turbines read ``gate_pu`` and ``speed_pu`` and give ``shaft_power_pu``. ``system()`` returns
either as a python-control system. Each equation is a plain function of a turbine and its signals.
"""

from hydrolab.turbine.hill import HillChart, Paraboloid, Spline, paraboloid_efficiency
from hydrolab.turbine.runners import (
    HillTurbine,
    Hyg3Turbine,
    OperatingPoint,
    hill_factors,
    hill_head,
    hill_power,
    hyg3_runner,
    water_column,
)

__all__ = [
    "HillChart",
    "HillTurbine",
    "Hyg3Turbine",
    "OperatingPoint",
    "Paraboloid",
    "Spline",
    "hill_factors",
    "hill_head",
    "hill_power",
    "hyg3_runner",
    "paraboloid_efficiency",
    "water_column",
]
