"""Turbines and their water column (Starrett 2016, sections 2.3.1 and 4.2).

Both turbines read ``gate_pu`` and ``speed_pu`` and give ``shaft_power_pu``. ``system()`` returns
either as a python-control system.
"""

from hydrolab.turbine.hill import HillChart
from hydrolab.turbine.runners import HillTurbine, Hyg3Turbine, OperatingPoint

__all__ = ["HillChart", "HillTurbine", "Hyg3Turbine", "OperatingPoint"]
