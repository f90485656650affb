"""The Mid-Columbia cascade of Hamann 2015, and stand-ins for its private data."""

import numpy as np
import pandas as pd

from hydrolab import _paths
from hydrolab._errors import InputError, unknown
from hydrolab.cascade import Cascade, Scenario
from hydrolab.datasets._read import read_csv, read_toml
from hydrolab.records.cascade_file import read_cascade, tailrace_from

__all__ = ["mid_columbia", "stand_in", "table_2_2"]


def table_2_2() -> pd.DataFrame:
    """The printed inputs, by dam code."""
    return read_csv("hamann2015", "table_2_2").set_index("code")


def mid_columbia(tailrace: str = "one_mode") -> Cascade:
    """The seven dams from Grand Coulee to Priest Rapids, with tailrace model 2 or 3."""
    if tailrace not in ("one_mode", "two_mode"):
        raise unknown("tailrace", tailrace, ("one_mode", "two_mode"))
    cascade = read_cascade(_paths.DATA / "hamann2015" / "mid_columbia.toml")
    fits = read_toml("hamann2015", "assumed")["two_mode"] if tailrace == "two_mode" else {}
    return cascade.changed(tailrace={code: tailrace_from(fit) for code, fit in fits.items()})


def stand_in(days: float = 5.0) -> Scenario:
    """The mean day of 2-6 March 2013, repeated from midnight, with steady inflows."""
    if not 1 <= 1440 * days < np.inf:
        raise InputError(f"days must cover a minute or more, not {days}.")
    about = read_toml("hamann2015", "assumed")["stand_in"]
    hours = (np.arange(round(1440 * days)) + 0.5) / 60
    load = np.interp(hours, np.arange(24) + 0.5, about["load_mw"], period=24)
    inflow = np.array(about["inflow_m3s"], dtype=float)
    cascade = mid_columbia()
    earlier = inflow.cumsum() * load[0] / np.mean(about["load_mw"])
    earlier = np.maximum(earlier, cascade["min_turbine_m3s"])
    return Scenario(load, inflow, cascade["start_forebay_m"], earlier)
