"""The stand-in for the private records of John Day's units (Brosig 2013, chapters 4 and 6)."""

import numpy as np
from numba import njit

from hydrolab._checks import FloatArray, require_count, require_fraction
from hydrolab.damage import Conditions
from hydrolab.datasets._brosig_grid import STEPS_PER_DAY, step_count
from hydrolab.datasets._read import read_toml


def fleet_duty() -> Conditions:
    """The average unit's pu per day in each condition, inferred from Table 3.4."""
    return Conditions(**read_toml("brosig2013", "assumed")["duty"])


def stand_in_units(
    rng: np.random.Generator,
    days: float = 730,
    count: int = 3,
    rating_mw: float = 135.0,
    coupling: float = 0.0,
    half_way: float = 1.0,
) -> FloatArray:
    """Five-minute MW of separate units (rows), each with the fleet's duty. Their sum is a command.

    A unit starts and stops at random, and wanders over its range while it runs. Every rate follows
    from the duty. ``coupling`` is the chance that a unit takes the plant's common ramp in a step,
    in place of one of its own.

    The duty does not say how a unit comes to be in the rough zone. ``half_way`` is the share of
    that duty from samples that catch it loading or unloading; the rest is from brief dips.
    At 1 a unit starts twice as often as at 0, in steps of half the size.
    """
    require_fraction(coupling=coupling, half_way=half_way)
    require_count(count=count)
    ranges, duty, n = read_toml("brosig2013", "assumed")["unit"], fleet_duty(), step_count(days)
    size = {name: float(np.mean(ends)) for name, ends in ranges.items()}

    # Each visit to the rough zone brings two large ramps: those of a dip, or those that finish a
    # stop and its start. A start's own step is charged as a start, and so adds no rough-zone duty.
    visits = duty.rough_power / size["rough_power"]
    caught, dips = 2 * visits * half_way, visits * (1 - half_way)
    switches = caught + (duty.start_stop - caught * size["rough_power"]) / size["running"]
    running_steps = duty.safe_power / size["running"]
    large_pu = duty.large_ramp - 2 * visits * (size["running"] - size["rough_power"])
    large = large_pu / size["large_ramp"] / running_steps
    medium = duty.medium_ramp / size["medium_ramp"] / running_steps
    small_pu = duty.small_ramp / running_steps / (1 - large - medium)

    def draw(name: str) -> FloatArray:
        low, high = ranges[name]
        return rng.uniform(low, high, n)

    def ramps() -> FloatArray:
        kind = rng.random(n)
        sizes = [draw(name) for name in ("large_ramp", "medium_ramp")]
        small = np.minimum(rng.exponential(small_pu, n), ranges["medium_ramp"][0])
        return np.select([kind < large, kind < large + medium], sizes, small) * rng.choice(
            (-1, 1), n
        )

    common, units = ramps(), np.empty((count, n))
    start, stop = switches / 2 / (STEPS_PER_DAY - running_steps), switches / 2 / running_steps
    for row in units:
        row[:] = _wander(
            np.where(rng.random(n) < coupling, common, ramps()),
            rng.random(n),
            draw("running"),
            draw("rough_power"),
            rng.random(n) < caught / switches,
            (start, stop, dips / running_steps),
            tuple(ranges["running"]),
        )
    return rating_mw * units


@njit(cache=True)
def _wander(
    ramp: FloatArray,
    luck: FloatArray,
    level: FloatArray,
    rough: FloatArray,
    caught: np.ndarray,
    chances: tuple[float, float, float],
    limits: tuple[float, float],
) -> FloatArray:
    (start, stop, dip), (low, high) = chances, limits
    power = np.zeros(ramp.size)
    on = luck[0] < start / (start + stop)
    power[0] = level[0] * on
    for t in range(1, ramp.size):
        before = power[t - 1]
        if 0 < before < low:
            power[t] = level[t] * on
        elif luck[t] < (stop if on else start):
            on = not on
            power[t] = rough[t] if caught[t] else level[t] * on
        elif on and luck[t] < stop + dip:
            power[t] = rough[t]
        elif on:
            power[t] = before + (ramp[t] if low <= before + ramp[t] <= high else -ramp[t])
    return power
