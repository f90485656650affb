"""Probabilistic production costing with start-ups and pumped storage (Malik 1991).

Describe the system with the three kinds of unit and a ``Load``, then call ``production_cost``.
"""

from hydrolab.ppc.conventions import Conventions
from hydrolab.ppc.costing import production_cost, reliability
from hydrolab.ppc.credit import capacity_credit
from hydrolab.ppc.fictitious import FictitiousLoading, load_with_fictitious_unit
from hydrolab.ppc.load import Load
from hydrolab.ppc.montecarlo import SampleMean, Simulation, simulate
from hydrolab.ppc.results import Costing, LoadCurves, Reliability, UnitCosting
from hydrolab.ppc.shared import shared_reservoir_cost
from hydrolab.ppc.storage import Reservoir, Stair
from hydrolab.ppc.units import AssignedEnergyUnit, StorageUnit, ThermalUnit

__all__ = [
    "AssignedEnergyUnit",
    "Conventions",
    "Costing",
    "FictitiousLoading",
    "Load",
    "LoadCurves",
    "Reliability",
    "Reservoir",
    "SampleMean",
    "Simulation",
    "Stair",
    "StorageUnit",
    "ThermalUnit",
    "UnitCosting",
    "capacity_credit",
    "load_with_fictitious_unit",
    "production_cost",
    "reliability",
    "shared_reservoir_cost",
    "simulate",
]
