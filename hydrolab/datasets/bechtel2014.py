"""Yellowtail Powerplant, the report's tables, and a stand-in for its private set-points.

The report does not print the head, the least load, or how much the set-points varied. A ``Case``
is one guess at them, and ``scores`` has its misfit to Tables 1 and 5, with Table 3 held out.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import ndimage

from hydrolab import _paths
from hydrolab._checks import require_non_negative
from hydrolab._errors import unknown
from hydrolab.datasets._noise import lagged
from hydrolab.datasets._read import printed_table, read_csv, read_toml
from hydrolab.dispatch import (
    FOOT_M,
    Afterbay,
    ByHead,
    Plant,
    Schedule,
    Unit,
    Zone,
    dispatch,
    efficiency,
    stay_below_zones,
)
from hydrolab.records.plant_file import read_plant

__all__ = [
    "CONTROLLERS",
    "HEAD_M",
    "INFERRED",
    "Case",
    "afterbay",
    "scores",
    "stand_in_measurements",
    "stand_in_setpoints",
    "table",
    "unit_months",
    "yellowtail",
]

_ASSUMED = read_toml("bechtel2014", "assumed")
_SEARCH = read_toml("bechtel2014", "candidates")
#: Two readings of the report: the priorities of section 5.2 alone, and with the rule of section 2.
CONTROLLERS = {"least water": dispatch, "stay below": stay_below_zones}


def table(label: str) -> pd.DataFrame:
    """A printed table, by month or unit: ``"1"`` to ``"3"``, ``"5"``, ``"5 zones"`` or ``"6"``."""
    return printed_table("bechtel2014", label)


@cache
def _printed_plant() -> Plant:
    return read_plant(_paths.DATA / "bechtel2014" / "yellowtail.toml")


def yellowtail(*, zone_width: float = 1.0, limits_follow_head: bool = False) -> Plant:
    """The four units, with the report's average zones widened about their centres by a factor.

    Their least load is the inferred one. The report prints no limits by head, and
    ``limits_follow_head`` assumes them: each is a fixed gate opening, and capacity is also held to
    the generator's rating.
    """
    require_non_negative(zone_width=zone_width)
    plant = _printed_plant()

    def changed(unit: Unit) -> Unit:
        _, low, high, rating = unit.limits_mw(HEAD_M).tolist()
        extra = (zone_width - 1) * (high - low) / 2
        low = max(low - extra, 0.0)
        high = max(min(high + extra, rating), low)
        if not limits_follow_head:
            return replace(unit, zones=(Zone(low, high),))
        heads = np.linspace(*unit.head_range_m, 9)
        scale = (heads / HEAD_M) ** _ASSUMED["limit_exponent"]
        edges = np.minimum(np.outer([low, high, rating], scale), rating).tolist()
        *zone, capacity = (ByHead(tuple(heads.tolist()), tuple(edge)) for edge in edges)
        return replace(unit, zones=(Zone(*zone),), capacity_mw=capacity)

    return replace(plant, units=tuple(map(changed, plant.units)))


def afterbay(outflow_m3s: float) -> Afterbay:
    """An assumed afterbay. The report prints no content curve."""
    pool = _ASSUMED["afterbay"]
    levels_m, volumes_m3 = tuple(pool["levels_m"]), tuple(pool["volumes_m3"])
    return Afterbay(levels_m, volumes_m3, outflow_m3s, pool["alarm_mwh"])


def stand_in_setpoints(
    rng: np.random.Generator, *, variability: float = 2.5, least_mw: float = 4.0
) -> tuple[pd.Series, pd.DataFrame]:
    """Stand-in set-points (MW), and which units are online: May to December 2013, at 10 minutes.

    Each month has the mean load of Table 2, and each unit is online for the share of it in Table 1.
    The rest is assumed: a daily cycle and red noise, both scaled by ``variability``, and outages
    that last days. One unit is always online, and no set-point is beyond the units that are,
    or below ``least_mw`` for each of them: by eq. 1 a set-point is a sum of units' loads.
    The defaults are those of ``INFERRED``.
    """
    shape = _ASSUMED["stand_in"]
    time = pd.date_range("2013-05-01", "2014-01-01", freq="10min", inclusive="left", name="time")
    hour = np.arange(len(time)) / 6
    memory = np.exp(-1 / (6 * shape["noise_hours"]))
    noise = lagged(np.sqrt(1 - memory**2) * rng.standard_normal(len(time)), memory)
    daily = np.cos(2 * np.pi * (hour - shape["peak_hour"]) / 24)
    swing = shape["daily_swing"] * daily + shape["noise"] * noise
    load = (1 + variability * swing).clip(min=0.05)
    plant = _printed_plant()
    ratings = [unit.rating_mw for unit in plant.units]
    draws = rng.standard_normal((len(time), len(ratings)))
    slow = ndimage.gaussian_filter1d(draws, 6 * shape["status_hours"], axis=0, mode="wrap")
    shares = table("1").filter(like="utilisation").to_numpy() / 100
    online, month_of = np.empty(slow.shape, bool), time.month
    for month, share, mean_mw in zip(range(5, 13), shares, table("2").load_mw, strict=True):
        at = month_of == month
        on = slow[at].argsort(axis=0).argsort(axis=0) < np.round(share * at.sum())
        on[~on.any(axis=1), share.argmax()] = True
        online[at] = on
        own, lowest_mw, highest_mw = load[at], least_mw * on.sum(axis=1), on @ ratings
        for _ in range(20):  # scaling and clipping, in turn, settle on the printed mean
            own = np.clip(own * mean_mw / own.mean(), lowest_mw, highest_mw)
        load[at] = own
    return pd.Series(load, time, name="setpoint_mw"), pd.DataFrame(online, time, plant.names)


def stand_in_measurements(rng: np.random.Generator) -> pd.DataFrame:
    """Synthetic hourly readings of ``head_m``, ``<unit>_mw`` and ``<unit>_m3s`` for eight months.

    The units share the stand-in's set-points roughly equally. The head follows a season, the flow
    meters are noisy, and a few of their readings are badly wrong.
    """
    made_up, plant = _ASSUMED["measurements"], _printed_plant()
    setpoint, online = stand_in_setpoints(rng, variability=made_up["variability"], least_mw=0)
    setpoint, online = setpoint.iloc[::6], online.iloc[::6]
    season = np.sin(np.linspace(0, 2 * np.pi, len(setpoint)))
    head_m = HEAD_M + made_up["head_swing_ft"] * FOOT_M * season
    share_mw = made_up["load_factor"] * setpoint / online.sum(axis=1)
    columns = {"head_m": head_m}
    for unit in plant.units:
        power = share_mw * rng.normal(1, made_up["unequal"], len(share_mw))
        power = power.clip(made_up["least_mw"], unit.rating_mw)
        flow = unit.flow_m3s(power, head_m) * rng.normal(1, made_up["noise"], len(power))
        flow[rng.random(len(flow)) < made_up["outliers"]] *= made_up["outlier_factor"]
        columns[f"{unit.name}_mw"] = power * online[unit.name]
        columns[f"{unit.name}_m3s"] = flow * online[unit.name]
    return pd.DataFrame(columns)


@dataclass(frozen=True)
class Case:
    """One guess at the inputs that the report does not print.

    ``controller`` is a key of ``CONTROLLERS``, ``least_mw`` is the least load of a unit that is
    online, and ``variability`` scales the swings of the stand-in's set-points.
    """

    controller: str
    head_ft: float
    least_mw: float
    variability: float

    def __post_init__(self) -> None:
        if self.controller not in CONTROLLERS:
            raise unknown("controller", self.controller, CONTROLLERS)

    @cached_property
    def plant(self) -> Plant:
        """Yellowtail with this least load."""
        return yellowtail().with_units(min_mw=self.least_mw)

    @property
    def head_m(self) -> float:
        """The head in metres."""
        return self.head_ft * FOOT_M

    def setpoints(self, seed: int) -> tuple[pd.Series, pd.DataFrame]:
        """The stand-in's set-points, and which units are online."""
        rng = np.random.default_rng(seed)
        return stand_in_setpoints(rng, variability=self.variability, least_mw=self.least_mw)

    def control(self, setpoint_mw: pd.Series, online: ArrayLike) -> Schedule:
        """What this case's controller does with those set-points."""
        return CONTROLLERS[self.controller](self.plant, setpoint_mw, self.head_m, online)


def unit_months(schedule: Schedule, time: pd.DatetimeIndex) -> pd.DataFrame:
    """The columns of Tables 1 and 5, by month. A unit's means are over the time that it ran."""
    means = {}
    for i, name in enumerate(schedule.plant.names):
        power, flow = schedule.unit_mw[:, i], schedule.unit_flow_m3s[:, i]
        means[f"{name}_load_mw"] = np.where(flow > 0, power, np.nan)
        means[f"{name}_efficiency_pct"] = 100 * efficiency(power, flow, schedule.head_m)
        means[f"{name}_utilisation_pct"] = 100 * (flow > 0)
    counts = pd.DataFrame(schedule.crossings, columns=schedule.plant.names).add_suffix("_crossings")
    month = pd.Index(time.month_name().str[:3], name="month")
    return pd.DataFrame(means).groupby(month, sort=False).mean().join(counts.groupby(month).sum())


def scores() -> pd.DataFrame:
    """Each candidate with its stored misfit, the best first, and whether it ``survives``."""
    stored = read_csv("bechtel2014", "scores")
    return stored.assign(
        survives=stored.score <= (1 + _SEARCH["survive_within"]) * stored.score.min()
    )


#: The candidate that fits Tables 1 and 5 best.
INFERRED = Case(**scores()[list(_SEARCH["grid"])].to_dict("records")[0])
#: Its head, as the report prints none.
HEAD_M: float = INFERRED.head_m
