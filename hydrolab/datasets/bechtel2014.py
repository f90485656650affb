"""Yellowtail Powerplant, the report's tables, and a stand-in for its private set-points."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from hydrolab import _paths
from hydrolab._checks import require_non_negative
from hydrolab.datasets._read import printed_table, read_toml
from hydrolab.dispatch import FOOT_M, Afterbay, ByHead, Plant, Unit, Zone
from hydrolab.records.plant_file import read_plant

__all__ = ["HEAD_M", "afterbay", "stand_in_setpoints", "table", "yellowtail"]

_ASSUMED = read_toml("bechtel2014", "assumed")
#: Assumed: the report prints no head.
HEAD_M: float = _ASSUMED["head_ft"] * FOOT_M


def table(label: str) -> pd.DataFrame:
    """A printed table, by month or unit: ``"1"`` to ``"3"``, ``"5"``, ``"5 zones"`` or ``"6"``."""
    return printed_table("bechtel2014", label)


def yellowtail(*, zone_width: float = 1.0, limits_follow_head: bool = False) -> Plant:
    """The four units, with the report's average zones widened about their centres by a factor.

    The report prints no limits by head. ``limits_follow_head`` assumes them: each is a fixed gate
    opening, and capacity is also held to the generator's rating.
    """
    require_non_negative(zone_width=zone_width)
    plant = read_plant(_paths.DATA / "bechtel2014" / "yellowtail.toml")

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
    return Afterbay(
        tuple(pool["levels_m"]), tuple(pool["volumes_m3"]), outflow_m3s, pool["alarm_mwh"]
    )


def stand_in_setpoints(
    rng: np.random.Generator, *, variability: float = 1.0, least_mw: float = 0.0
) -> tuple[pd.Series, pd.DataFrame]:
    """Stand-in set-points (MW), and which units are online: May to December 2013, at 10 minutes.

    Each month has the mean load of Table 2, and each unit is online for the share of it in Table 1.
    The rest is assumed: a daily cycle and red noise, both scaled by ``variability``, and outages
    that last days. One unit is always online, and no set-point is beyond the units that are,
    or below ``least_mw`` for each of them: by eq. 1 a set-point is a sum of units' loads.
    """
    shape = _ASSUMED["stand_in"]
    time = pd.date_range("2013-05-01", "2014-01-01", freq="10min", inclusive="left", name="time")
    hour = np.arange(len(time)) / 6
    memory = np.exp(-1 / (6 * shape["noise_hours"]))
    noise = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(len(time)))
    daily = np.cos(2 * np.pi * (hour - shape["peak_hour"]) / 24)
    load = (1 + variability * (shape["daily_swing"] * daily + shape["noise"] * noise)).clip(
        min=0.05
    )
    plant = yellowtail()
    ratings = [unit.limits_mw(HEAD_M)[-1] for unit in plant.units]
    draws = rng.standard_normal((len(time), len(ratings)))
    slow = ndimage.gaussian_filter1d(draws, 6 * shape["status_hours"], axis=0, mode="wrap")
    shares = table("1").filter(like="utilisation").to_numpy() / 100
    online = np.empty(slow.shape, bool)
    for month, share, mean_mw in zip(range(5, 13), shares, table("2").load_mw, strict=True):
        at = time.month == month
        on = slow[at].argsort(axis=0).argsort(axis=0) < np.round(share * at.sum())
        on[~on.any(axis=1), share.argmax()] = True
        online[at] = on
        own, lowest_mw, highest_mw = load[at], least_mw * on.sum(axis=1), on @ ratings
        for _ in range(20):  # scaling and clipping, in turn, settle on the printed mean
            own = np.clip(own * mean_mw / own.mean(), lowest_mw, highest_mw)
        load[at] = own
    return pd.Series(load, time, name="setpoint_mw"), pd.DataFrame(online, time, plant.names)
