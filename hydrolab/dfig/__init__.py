"""Generators and their converters' control loops (Starrett 2016, chapter 3).

Each generator reads ``shaft_power_pu`` and gives ``speed_pu`` and ``power_pu``. ``system()``
returns it as a python-control system, and ``subsystems()`` its blocks. Power and torque are
positive when generating; currents flow into the windings, as in the dissertation.

The machine's dynamics are :func:`flux_rates` and :func:`shaft_acceleration`.
"""

from hydrolab.dfig.doubly_fed import (
    Dfig,
    dfig_power,
    reactive_command_rate,
    rotor_current_reference,
    rotor_integral_rate,
    rotor_voltage,
    stator_power,
    steady_windings,
)
from hydrolab.dfig.loops import design_pi
from hydrolab.dfig.machine import (
    Machine,
    abc_to_dq,
    current_loop_gains,
    dq_to_abc,
    flux_linkages,
    flux_rates,
    torque_and_loss,
    winding_currents,
    winding_currents_as_printed,
)
from hydrolab.dfig.shaft import (
    SpeedLoop,
    Synchronous,
    shaft_acceleration,
    speed_controller,
    synchronous_power,
    torque_integral_rate,
)
from hydrolab.dfig.stator_fed import (
    StatorDrive,
    drive_power,
    field_orientation,
    stator_integral_rate,
    stator_voltage,
)

__all__ = [
    "Dfig",
    "Machine",
    "SpeedLoop",
    "StatorDrive",
    "Synchronous",
    "abc_to_dq",
    "current_loop_gains",
    "design_pi",
    "dfig_power",
    "dq_to_abc",
    "drive_power",
    "field_orientation",
    "flux_linkages",
    "flux_rates",
    "reactive_command_rate",
    "rotor_current_reference",
    "rotor_integral_rate",
    "rotor_voltage",
    "shaft_acceleration",
    "speed_controller",
    "stator_integral_rate",
    "stator_power",
    "stator_voltage",
    "steady_windings",
    "synchronous_power",
    "torque_and_loss",
    "torque_integral_rate",
    "winding_currents",
    "winding_currents_as_printed",
]
