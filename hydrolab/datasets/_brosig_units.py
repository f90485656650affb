"""The stand-in for the private records of John Day's units (Brosig 2013, chapters 4 and 6)."""

import numpy as np
from numba import njit

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.damage import Conditions
from hydrolab.datasets._brosig_grid import STEPS_PER_DAY, step_count
from hydrolab.datasets._read import read_toml


def fleet_duty() -> Conditions:
    """The average unit's pu per day in each condition, inferred from Table 3.4."""
    return Conditions(**read_toml("brosig2013", "assumed")["duty"])


def unit_stand_ins(
    rng: np.random.Generator,
    days: float = 730,
    count: int = 3,
    rating_mw: float = 135.0,
    coupling: float = 0.0,
) -> FloatArray:
    """Five-minute MW of separate units (rows), each with the fleet's duty. Their sum is a command.

    A unit starts and stops at random, and wanders over its range while it runs. Every rate follows
    from the duty. ``coupling`` is the chance that a unit takes the plant's common ramp in a step,
    in place of one of its own.
    """
    if not 0 <= coupling <= 1:
        raise InputError(f"coupling must be between 0 and 1, not {coupling}.")
    ranges, duty, n = read_toml("brosig2013", "assumed")["unit"], fleet_duty(), step_count(days)
    size = {name: float(np.mean(ends)) for name, ends in ranges.items()}

    # A sample catches some starts and stops half-way, in the rough zone, and the rest of the move
    # is then a large ramp. Only the stops add rough-zone duty, as a start is charged as a start.
    caught = 2 * duty.rough_power / size["rough_power"]
    switches = caught + (duty.start_stop - caught * size["rough_power"]) / size["running"]
    running_steps = duty.safe_power / size["running"]
    large_pu = duty.large_ramp - caught * (size["running"] - size["rough_power"])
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
    for row in units:
        row[:] = _wander(
            np.where(rng.random(n) < coupling, common, ramps()),
            rng.random(n),
            draw("running"),
            draw("rough_power") * (rng.random(n) < caught / switches),
            (switches / 2 / (STEPS_PER_DAY - running_steps), switches / 2 / running_steps),
            tuple(ranges["running"]),
        )
    return rating_mw * units


@njit(cache=True)
def _wander(
    ramp: FloatArray,
    luck: FloatArray,
    level: FloatArray,
    half_way: FloatArray,
    chances: tuple[float, float],
    limits: tuple[float, float],
) -> FloatArray:
    (start, stop), (low, high) = chances, limits
    power = np.zeros(ramp.size)
    on = luck[0] < start / (start + stop)
    power[0] = level[0] * on
    for t in range(1, ramp.size):
        before = power[t - 1]
        if 0 < before < low:
            power[t] = level[t] * on
        elif luck[t] < (stop if on else start):
            on = not on
            power[t] = half_way[t] if half_way[t] else level[t] * on
        elif on:
            power[t] = before + (ramp[t] if low <= before + ramp[t] <= high else -ramp[t])
    return power
