"""Rerun a notebook over a design of cases, on this machine or on a Dask cluster."""

from hydrolab.lab.sweep.coordinator import sweep
from hydrolab.lab.sweep.sampling import indices

__all__ = ["indices", "sweep"]
