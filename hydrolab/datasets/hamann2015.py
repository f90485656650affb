"""The Mid-Columbia cascade of Hamann 2015, and stand-ins for its private data."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from hydrolab import _paths
from hydrolab._errors import InputError, unknown
from hydrolab.cascade import Cascade, Scenario, baseline
from hydrolab.datasets._read import read_csv, read_toml
from hydrolab.estimation import Measurements
from hydrolab.records.cascade_file import read_cascade, tailrace_from

__all__ = ["mid_columbia", "stand_in", "stand_in_measurements", "table_2_2"]


def table_2_2() -> pd.DataFrame:
    """The printed inputs, by dam code."""
    return read_csv("hamann2015", "table_2_2").set_index("code")


def mid_columbia(tailrace: str = "one_mode", *, true_lake: bool = False) -> Cascade:
    """The seven dams from Grand Coulee to Priest Rapids, with tailrace model 2 or 3.

    ``true_lake`` gives Grand Coulee the area that its records imply, over four times Table 2-2's.
    """
    if tailrace not in ("one_mode", "two_mode"):
        raise unknown("tailrace", tailrace, ("one_mode", "two_mode"))
    cascade = read_cascade(_paths.DATA / "hamann2015" / "mid_columbia.toml")
    assumed = read_toml("hamann2015", "assumed")
    fits = assumed["two_mode"] if tailrace == "two_mode" else {}
    return cascade.changed(
        tailrace={code: tailrace_from(fit) for code, fit in fits.items()},
        area_km2=assumed["true_area_km2"] if true_lake else {},
    )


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


def stand_in_measurements(
    rng: np.random.Generator, days: float = 5.0
) -> tuple[Measurements, Measurements]:
    """The stand-in under the ``"hold"`` baseline: as made-up instruments read it, and in truth.

    The seven flows that the report estimates each have a constant bias, a drifting one, and noise.
    """
    about, scenario = read_toml("hamann2015", "assumed")["meters"], stand_in(days)
    run = baseline(mid_columbia(), scenario)
    earlier, shape = scenario.earlier_outflow_m3s, run.turbine_m3s.shape
    truth = Measurements(
        run.forebay_m, scenario.inflow_m3s, run.turbine_m3s, run.spill_m3s, earlier
    )
    keep = np.exp(-1 / (60 * about["drift_memory_h"]))
    shocks = rng.normal(0, about["drifting_bias_m3s"], shape)
    shocks[1:] *= np.sqrt(1 - keep**2)
    error = lfilter([1], [1, -keep], shocks, axis=0)
    error += rng.normal(0, about["constant_bias_m3s"], shape[1])
    error += rng.normal(0, about["flow_noise_m3s"], shape)
    levels = np.full(run.forebay_m.shape, np.nan)
    levels[::5] = rng.normal(run.forebay_m[::5], about["level_noise_m"]).round(2)
    first = np.arange(shape[1]) == 0
    inflow, turbine = truth.inflow_m3s + first * error, truth.turbine_m3s + ~first * error
    return Measurements(levels, inflow, turbine, run.spill_m3s, earlier), truth
