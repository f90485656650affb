"""Generators and their converters' control loops (Starrett 2016, chapter 3).

Each generator reads ``shaft_power_pu`` and gives ``speed_pu`` and ``power_pu``. ``system()``
returns it as a python-control system, and ``subsystems()`` its blocks. Power and torque are
positive when generating; currents flow into the windings, as in the dissertation.
"""

from hydrolab.dfig.doubly_fed import Dfig
from hydrolab.dfig.loops import design_pi
from hydrolab.dfig.machine import Machine, abc_to_dq, dq_to_abc
from hydrolab.dfig.shaft import SpeedLoop, Synchronous
from hydrolab.dfig.stator_fed import StatorDrive

__all__ = [
    "Dfig",
    "Machine",
    "SpeedLoop",
    "StatorDrive",
    "Synchronous",
    "abc_to_dq",
    "design_pi",
    "dq_to_abc",
]
