"""Where each pool must be today, to meet the limits on levels and releases that come later."""

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.cascade.balancing import RECOVERY
from hydrolab.cascade.river import HM3_PER_M3S, River


def band_m(river: River, minutes: np.ndarray) -> tuple[FloatArray, FloatArray]:
    """The least and the most level in these minutes, with the level to end at.

    Past the end of the run its last limits hold.

    Returns
    -------
    floor, top
        Each has a row per minute and a column per dam.
    """
    floor, top = river.limits.band("forebay_m", minutes)
    is_end = (minutes == river.scenario.minutes)[:, None]
    return np.where(is_end, np.fmax(floor, river.cascade["end_forebay_m"]), floor), top


def floor_in_time(floor: FloatArray | float, gain: FloatArray) -> FloatArray:
    r"""The least volume at each time from which every later floor can still be met.

    .. math:: f(k) = \max\big(\underline v(k),\; f(k+1) - g(k)\big)

    With the signs of the volumes turned, it gives the most from which every later top can be met.

    Parameters
    ----------
    floor
        :math:`\underline v`, with a row for the start and for each step's end.
    gain
        :math:`g`, what the pool can gain in each step.

    Returns
    -------
    array
        :math:`f`, with a row for the start and for each step's end.

    Examples
    --------
    >>> floor_in_time(np.array([0.0, 0, 0, 5, 0]), gain=np.full(4, 2.0)).tolist()
    [0.0, 1.0, 3.0, 5.0, 0.0]
    """
    gained = np.insert(gain.cumsum(axis=0), 0, 0, axis=0)
    return gained + np.maximum.accumulate((floor - gained)[::-1])[::-1]


def band_in_time_hm3(river: River, inflow_m3s: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The band of volumes from which each pool can still meet its later limits, without haste.

    Before a floor rises, the pools that must fill share the natural flow that the dams below them
    need not release, and leave one share over. Before a top falls, a pool is drawn down with an
    eighth of its plant's full flow, or with half of what it can release beyond the natural flow.

    Returns
    -------
    floor, top
        Each has a row for the start and for each minute's end, and a column per dam.
    """
    cascade, minutes = river.cascade, river.scenario.minutes
    floor_m, top_m = band_m(river, np.arange(minutes + 1))
    for dam, end_m, most_m in zip(cascade.dams, floor_m[-1], top_m[-1], strict=True):
        if end_m > most_m:
            raise InputError(
                f"{dam.name}, at the end of the run: end_forebay_m ({end_m:g}) is above "
                f"max_forebay_m ({most_m:g})."
            )
    if (floor_m == floor_m[0]).all() and (top_m == top_m[0]).all():
        floor, top = cascade.volume_hm3(floor_m[0]), cascade.volume_hm3(top_m[0])
        return np.broadcast_to(floor, floor_m.shape), np.broadcast_to(top, top_m.shape)

    natural = inflow_m3s[:minutes] @ cascade.upstream
    spare = natural - _least_release_m3s(river)
    spare = np.column_stack([spare[:, below > 0].min(axis=1) for below in cascade.upstream])
    filling = (np.diff(floor_m, axis=0) > 0).any(axis=0).sum()
    room = river.limits.at("max_turbine_m3s") + river.limits.at("max_spill_m3s") - natural
    gentle = RECOVERY * cascade["max_turbine_m3s"]

    floor, top = cascade.volume_hm3(floor_m), cascade.volume_hm3(top_m)
    start = cascade.volume_hm3(river.scenario.start_forebay_m)
    early_floor = _early(floor, start, np.clip(spare / (filling + 1), 0, gentle))
    early_top = -_early(-top, -start, np.clip(room, 0, gentle) / 2)
    early_floor = np.minimum(early_floor, top)
    return early_floor, np.maximum(early_top, early_floor)


def reserve_hm3(river: River, inflow_m3s: FloatArray) -> FloatArray:
    """What each dam needs in its pool and those above, for least releases that exceed the inflow.

    Returns
    -------
    array
        The volume over the floors, with a row for the start and for each minute's end.
    """
    natural = inflow_m3s[: river.scenario.minutes] @ river.cascade.upstream
    return floor_in_time(0.0, HM3_PER_M3S * (natural - _least_release_m3s(river)))


def _least_release_m3s(river: River) -> FloatArray:
    both = river.limits.at("min_turbine_m3s") + river.least_spill_m3s
    return np.maximum(both, river.limits.at("min_outflow_m3s"))


def _early(floor_hm3: FloatArray, start_hm3: FloatArray, rate_m3s: FloatArray) -> FloatArray:
    """A floor that nears each of its rises at this rate, or faster if the start leaves no time."""
    minutes = np.arange(1, len(floor_hm3))[:, None]
    has_risen = floor_hm3[1:] > floor_hm3[0]
    needed_hm3 = (has_risen * (floor_hm3[1:] - start_hm3) / minutes).max(axis=0)
    return floor_in_time(floor_hm3, np.maximum(HM3_PER_M3S * rate_m3s, needed_hm3))
