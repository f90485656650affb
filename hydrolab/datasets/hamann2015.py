"""The Mid-Columbia of Hamann 2015, the rivers around it, and stand-ins for its private data."""

from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from hydrolab import _paths
from hydrolab._errors import InputError, unknown
from hydrolab.cascade import Cascade, Planes, River, Scenario, Trajectory, baseline, fit_planes
from hydrolab.datasets._noise import lagged
from hydrolab.datasets._read import printed_table, read_csv, read_toml
from hydrolab.estimation import Measurements
from hydrolab.records.cascade_file import read_cascade, tailrace_from

__all__ = [
    "RIVERS",
    "columbia_snake",
    "fitted_plants",
    "lower_columbia",
    "mid_columbia",
    "named_cascade",
    "recorded_limits",
    "stand_in_measurements",
    "stand_in_scenario",
    "stand_in_tailraces",
    "stored_months",
    "stored_wind",
    "table",
]

_LIMITS = ("min_forebay_m", "max_forebay_m", "min_turbine_m3s", "max_turbine_m3s")


def table(label: str) -> pd.DataFrame:
    """A printed table. ``"2-2"`` has the inputs, by dam code."""
    return printed_table("hamann2015", label)


def mid_columbia(tailrace: str = "one_mode", *, true_lake: bool = False) -> Cascade:
    """The seven dams from Grand Coulee to Priest Rapids, with tailrace model 2 or 3.

    ``true_lake`` gives Grand Coulee the storage curve that its records show. Near its usual level
    that is five times the area of Table 2-2.
    """
    if tailrace not in ("one_mode", "two_mode"):
        raise unknown("tailrace", tailrace, ("one_mode", "two_mode"))
    fits = read_toml("hamann2015", "assumed")["two_mode"] if tailrace == "two_mode" else {}
    cascade = _built_in("mid_columbia").changed(
        tailrace={code: tailrace_from(fit) for code, fit in fits.items()},
        storage={"gcl": columbia_snake().dams[0].storage} if true_lake else {},
    )
    return _assuming(cascade, "efficiency", "max_turbine_m3s")


def fitted_plants(cascade: Cascade) -> tuple[Cascade, dict[str, Planes]]:
    """The Mid-Columbia with the efficiencies and droops of 2012 and 2013, and those years' planes.

    The report's controller plans with such planes, which ``closed_loop`` takes. Two of each
    plant's six repeat a neighbour and are left out, so it needs ``Settings(sections=4)``.
    """
    fits = read_toml("hamann2015", "fitted_plants")
    values = {key: {code: fits[code][key] for code in fits} for key in ("efficiency", "droop")}
    planes = {}
    for code, fit in fits.items():
        six = fit_planes(*np.transpose(fit["corners"]))
        planes[code] = Planes(six.corners, six.beta[[0, 1, 3, 5]])
    return _assuming(cascade.changed(**values), "efficiency"), planes


def lower_columbia() -> Cascade:
    """The four dams from McNary to Bonneville, as fitted to their records of 2013."""
    return _assuming(_built_in("lower_columbia"), "efficiency", *_LIMITS)


def columbia_snake() -> Cascade:
    """The fifteen dams of the Columbia and the lower Snake, as fitted to 2011 to 2013."""
    return _built_in("columbia_snake")


#: The built-in rivers, whose names may stand for a cascade file.
RIVERS = {river.__name__: river for river in (mid_columbia, lower_columbia, columbia_snake)}


def named_cascade(name: str | Path | None = None, records: bool = False) -> Cascade:
    """One of ``RIVERS``, or else the cascade file of this name. Unset, it is the Mid-Columbia.

    For a study on ``records`` the Mid-Columbia gets its true lake. Its limits are then marked as
    assumed, since the report prints them only for its own five days.
    """
    name = str(name or "mid_columbia")
    if name == "mid_columbia" and records:
        return _assuming(mid_columbia(true_lake=True), *_LIMITS)
    return RIVERS[name]() if name in RIVERS else read_cascade(name)


def recorded_limits(cascade: Cascade) -> pd.DataFrame:
    """The seasonal bands and the outages of 2011 to 2013 at a built-in river's dams, by time.

    They are those that ``fit_limits`` found. A pool has no band if the user gave it a limit on its
    level, and a plant has no outages if the user gave it a least flow.
    """
    found = read_csv("hamann2015", "columbia_snake_limits")
    found = found.set_index(pd.DatetimeIndex(found.pop("time")))
    wanted = []
    for dam in cascade.dams:
        if {"min_forebay_m", "max_forebay_m"} <= set(dam.assumed):
            wanted += [f"{dam.code}_min_forebay_m", f"{dam.code}_max_forebay_m"]
        if "min_turbine_m3s" in dam.assumed:
            wanted += [f"{dam.code}_min_turbine_m3s", f"{dam.code}_max_turbine_m3s"]
    return found.filter(items=wanted)


def _built_in(name: str) -> Cascade:
    return read_cascade(_paths.DATA / "hamann2015" / f"{name}.toml")


def _assuming(cascade: Cascade, *keys: str) -> Cascade:
    return Cascade([dam.marked(assumed=keys) for dam in cascade.dams])


def stored_months() -> pd.DataFrame:
    """The table ``months`` of ``hamann2015/objectives``, as run on the 2012 records."""
    return read_csv("hamann2015", "months_2012")


def stored_wind() -> pd.DataFrame:
    """The table ``months`` of the notebook ``hamann2015/wind_balancing``, as run on 2012."""
    return read_csv("hamann2015", "wind_2012")


def stand_in_scenario(days: float = 5.0, cascade: Cascade | None = None) -> Scenario:
    """The mean day of 2-6 March 2013, repeated from midnight, with steady inflows.

    Another ``cascade`` gets its own inflows and start levels (mid-band if unset), and that day's
    shape of load, scaled to the power of passing its inflows, or else 30% of full flow.
    """
    if not 1 <= 1440 * days < np.inf:
        raise InputError(f"days must cover a minute or more, not {days}.")
    about, c = read_toml("hamann2015", "assumed")["stand_in"], cascade or mid_columbia()
    hours = (np.arange(round(1440 * days)) + 0.5) / 60
    load = np.interp(hours, np.arange(24) + 0.5, about["load_mw"], period=24)
    shape = load / np.mean(about["load_mw"])
    middle = (c["min_forebay_m"] + c["max_forebay_m"]) / 2
    start = np.where(np.isnan(c["start_forebay_m"]), middle, c["start_forebay_m"])
    inflow, limits = c["inflow_m3s"], (c["min_turbine_m3s"], c["max_turbine_m3s"])
    columbia = c.codes == list(table("2-2").index) and not inflow.any()
    inflow = np.array(about["inflow_m3s"], dtype=float) if columbia else inflow
    river, no_spill = River(c, Scenario(load[:1], inflow, start)), np.zeros(len(c))
    flow = np.clip(inflow @ c.upstream if inflow.any() else 0.3 * limits[1], *limits)
    if not columbia:
        load = shape * river.power_mw(flow, no_spill).sum()
    for _ in range(8):  # before the start, the plants were meeting the first minute's load
        flow = np.clip(flow * load[0] / max(river.power_mw(flow, no_spill).sum(), 1e-9), *limits)
    return Scenario(load, inflow, start, flow)


@lru_cache(maxsize=1)
def _held(days: float, cascade: Cascade) -> tuple[Scenario, Trajectory]:
    scenario = stand_in_scenario(days, cascade)
    return scenario, baseline(cascade, scenario)


def stand_in_measurements(
    rng: np.random.Generator, days: float = 5.0, cascade: Cascade | None = None
) -> tuple[Measurements, Measurements]:
    """The stand-in under the ``"hold"`` baseline: as made-up instruments read it, and in truth.

    The flows that the report estimates each have a constant bias, a drifting one, and noise, in
    proportion to the size of the river.
    """
    about = read_toml("hamann2015", "assumed")["meters"]
    scenario, run = _held(days, cascade or mid_columbia())
    earlier, shape = np.asarray(scenario.earlier_outflow_m3s), run.turbine_m3s.shape
    truth = Measurements(
        run.forebay_m, scenario.inflow_m3s, run.turbine_m3s, run.spill_m3s, earlier
    )
    keep = np.exp(-1 / (60 * about["drift_memory_h"]))
    shocks = rng.normal(0, about["drifting_bias_m3s"], shape)
    shocks[1:] *= np.sqrt(1 - keep**2)
    error = lagged(shocks, keep)
    error += rng.normal(0, about["constant_bias_m3s"], shape[1])
    error += rng.normal(0, about["flow_noise_m3s"], shape)
    error *= run.cascade["max_turbine_m3s"].max() / mid_columbia()["max_turbine_m3s"].max()
    levels = np.full(run.forebay_m.shape, np.nan)
    levels[::5] = rng.normal(run.forebay_m[::5], about["level_noise_m"]).round(2)
    first = ~run.cascade.routing.any(axis=0)
    inflow, turbine = truth.inflow_m3s + first * error, truth.turbine_m3s + ~first * error
    return Measurements(levels, inflow, turbine, run.spill_m3s, earlier), truth


def stand_in_tailraces(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Made-up hours in the form of ``read_tailraces``, drawn from tailrace model 3 with noise."""
    cascade, hours, found = mid_columbia("two_mode"), np.arange(2000), {}
    noise_m = read_toml("hamann2015", "assumed")["meters"]["tailrace_noise_m"]
    day = stand_in_scenario(1).load_mw[30::60]
    daily = day[hours % 24] / day.mean()
    for dam, j in zip(cascade.dams, cascade.below, strict=True):
        below = None if j is None else cascade.dams[j]
        outflow = daily * (3000 + 1500 * np.sin(hours / 97)) + rng.normal(0, 100, hours.size)
        frame = pd.DataFrame({"level_m": 0.0, "outflow_m3s": outflow})
        forebay = below.max_forebay_m - 0.5 + 0.4 * np.sin(hours / 13) if below else 0.0 * hours
        level, gaps = [forebay[0] + 1], []
        for k in range(hours.size):
            gaps.append(level[-1] - forebay[max(k - 1, 0)])
            level.append(dam.tailrace.level_m(outflow[k], forebay[k], gaps[-1]))
        frame["level_m"] = rng.normal(level[1:], noise_m)
        found[dam.code] = frame.assign(next_forebay_m=forebay, gap_m=gaps) if below else frame
    return found
