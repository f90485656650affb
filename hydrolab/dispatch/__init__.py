"""Unit dispatch and commitment around rough zones (Bechtel and Fabbri 2014).

Describe a ``Plant``, then share its set-points among the units. Each method returns a ``Schedule``.

- ``equal_loading`` is standard practice, and the report's baseline.
- ``dispatch`` solves the report's priorities exactly: the set-point, the zones, and then water.
- ``stay_below_zones`` adds its rule of loading the other units before one crosses a zone.
- ``run_controller`` is the report's own choice of units, which sees one step at a time.
- ``commit`` chooses the units over a whole horizon, and prices their wear.

``fit_unit`` finds a unit from its measurements, and ``as_recorded`` puts what a plant really did on
the same curves.

Heads and flows are in SI: multiply feet by ``FOOT_M``, and cfs by ``CFS_M3S``.
"""

from hydrolab.dispatch.afterbay import Afterbay, WaterLimits
from hydrolab.dispatch.controller import (
    ControllerRun,
    ControllerSettings,
    Transition,
    run_controller,
)
from hydrolab.dispatch.curves import CFS_M3S, FOOT_M, PolynomialCurve, TableCurve, efficiency
from hydrolab.dispatch.fitting import UnitFit, fit_unit
from hydrolab.dispatch.horizon import commit
from hydrolab.dispatch.loading import dispatch, equal_loading, stay_below_zones
from hydrolab.dispatch.plant import ByHead, Plant, Status, Unit, Zone
from hydrolab.dispatch.prices import Prices
from hydrolab.dispatch.recorded import Recorded, as_recorded
from hydrolab.dispatch.schedule import Schedule, governor_ramp
from hydrolab.dispatch.survey import Survey
from hydrolab.dispatch.wear import wear_cost, wear_prices

__all__ = [
    "CFS_M3S",
    "FOOT_M",
    "Afterbay",
    "ByHead",
    "ControllerRun",
    "ControllerSettings",
    "Plant",
    "PolynomialCurve",
    "Prices",
    "Recorded",
    "Schedule",
    "Status",
    "Survey",
    "TableCurve",
    "Transition",
    "Unit",
    "UnitFit",
    "WaterLimits",
    "Zone",
    "as_recorded",
    "commit",
    "dispatch",
    "efficiency",
    "equal_loading",
    "fit_unit",
    "governor_ramp",
    "run_controller",
    "stay_below_zones",
    "wear_cost",
    "wear_prices",
]
