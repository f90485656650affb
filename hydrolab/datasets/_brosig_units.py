"""Stand-ins for the private records of John Day's units (Brosig 2013, chapters 4 and 6).

A unit starts and stops at random, and wanders over its range while it runs. How often it does each
thing follows from the fleet's duty, which Table 3.4 implies. The duty fixes the *sum* of a unit's
start and stop steps but not their number, so the rest is a matter of the plant's habits.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydrolab._checks import BoolArray, FloatArray, require_count, require_fraction
from hydrolab._compile import compiled
from hydrolab._errors import InputError
from hydrolab.damage import Conditions
from hydrolab.datasets._brosig_grid import ASSUMED, STEPS_PER_DAY, step_count
from hydrolab.datasets._brosig_plant import RATING_MW

#: The ends of the range, in pu, of a running unit's load and of each size of ramp.
_RANGES: dict[str, list[float]] = ASSUMED["unit"]
_RUNNING_PU, _ROUGH_PU = np.mean(_RANGES["running"]), np.mean(_RANGES["rough_power"])
#: The thesis's record begins on 1 August.
_FIRST_DAY_OF_YEAR = 212


@dataclass(frozen=True)
class Habits:
    """How the units were run, beyond what the fleet's duty says. The defaults are inferred.

    Parameters
    ----------
    part_load_share
        The share of starts and stops in which a five-minute sample catches the unit part loaded.
        The damage model charges such a start as a small step and a large ramp.
    least_caught_pu
        Such a sample lies between this load and the top of the rough zone, 0.5 pu.
    coupling
        The chance that a unit takes the plant's common ramp in a step, in place of its own.
    """

    part_load_share: float = 0.2
    least_caught_pu: float = 0.3
    coupling: float = 0.5

    def __post_init__(self) -> None:
        require_fraction(self, "part_load_share", "least_caught_pu", "coupling")
        if not 0.01 < self.least_caught_pu <= 0.3:
            raise InputError(
                f"least_caught_pu must be above 0.01 and at most 0.3, not {self.least_caught_pu}."
            )


class _Events(NamedTuple):
    """What a unit does in an average day."""

    switches: float  # starts and stops
    caught: float  # those of them that a sample catches part loaded
    dips: float  # brief visits to the rough zone
    large_ramps_pu: float  # the duty of large ramps that the caught samples and dips leave over
    caught_range: list[float]  # the loads at which it is caught


def fleet_duty() -> Conditions:
    """The average unit's pu per day in each condition, inferred from Table 3.4."""
    return Conditions(**ASSUMED["duty"])


def stand_in_units(
    rng: np.random.Generator,
    days: float = 730,
    count: int = 3,
    rating_mw: float = RATING_MW,
    coupling: float | None = None,
    half_way: float | None = None,
) -> FloatArray:
    """Five-minute MW of separate units (rows), each with the fleet's duty. Their sum is a command.

    By default they are ``john_day_units`` with the inferred ``Habits``, at this rating.
    ``coupling`` replaces that habit.

    ``half_way`` gives simpler units with no seasons and, by default, no coupling. It is the share
    of the duty in the rough zone that comes from samples which catch a unit loading or unloading;
    the rest is from brief dips. At 1 a unit starts twice as often as at 0, in steps half the size.
    """
    if half_way is None:
        habits = Habits() if coupling is None else Habits(coupling=coupling)
        return rating_mw / RATING_MW * john_day_units(rng, habits, days, count)
    coupling = coupling or 0.0
    require_fraction(coupling=coupling, half_way=half_way)
    # Of a caught stop and its start, only the stop adds rough-zone duty: a start's own step is
    # charged as a start.
    visits = fleet_duty().rough_power / _ROUGH_PU
    events = _events(2 * visits * half_way, _RANGES["rough_power"], in_rough_zone=0.5)
    return rating_mw * _draw_units(rng, count, events, np.ones(step_count(days)), coupling)


def john_day_units(
    rng: np.random.Generator, habits: Habits, days: float = 730, count: int = 3
) -> FloatArray:
    """Five-minute MW of synthetic 135 MW units (rows) that have the given habits.

    They have the fleet's duty as section 3.1 counts it, in which every sample in the rough zone
    counts, as far as the habits allow. The share of them that is online follows John Day's real
    seasons, from 1 August.
    """
    rough_low, rough_high = _RANGES["rough_power"]
    caught_pu = (habits.least_caught_pu + rough_high) / 2
    in_rough_zone = (rough_high - rough_low) / (rough_high - habits.least_caught_pu)
    mean_step_pu = habits.part_load_share * caught_pu + (1 - habits.part_load_share) * _RUNNING_PU
    caught = habits.part_load_share * fleet_duty().start_stop / mean_step_pu
    events = _events(caught, [habits.least_caught_pu, rough_high], in_rough_zone)

    months = ASSUMED["john_day"]["monthly_output"]
    day = _FIRST_DAY_OF_YEAR + np.arange(step_count(days)) / STEPS_PER_DAY
    season = np.interp(day, (np.arange(12) + 0.5) * 365 / 12, months, period=365)
    return RATING_MW * _draw_units(rng, count, events, season, habits.coupling)


def _events(caught: float, caught_range: list[float], in_rough_zone: float) -> _Events:
    """The events that make up the fleet's duty, given the caught samples of a day.

    The share ``in_rough_zone`` of those samples counts as running in it. A caught start or stop
    takes one large ramp to finish, and a dip takes two.
    """
    duty, caught_pu = fleet_duty(), sum(caught_range) / 2
    switches = caught + (duty.start_stop - caught * caught_pu) / _RUNNING_PU
    dips = max(duty.rough_power / _ROUGH_PU - caught * in_rough_zone, 0.0)
    taken_pu = caught * (_RUNNING_PU - caught_pu) + 2 * dips * (_RUNNING_PU - _ROUGH_PU)
    return _Events(switches, caught, dips, max(duty.large_ramp - taken_pu, 0.0), caught_range)


class _Draws(NamedTuple):
    """All that is random about one unit, with a value for each step. Loads are in pu."""

    ramp: FloatArray
    luck: FloatArray  # evenly from 0 to 1: a low value brings a start, a stop or a dip
    level: FloatArray  # where the unit lands if it starts, or comes back from a dip
    dip_level: FloatArray
    caught_level: FloatArray
    is_caught: BoolArray


def _draw_units(
    rng: np.random.Generator, count: int, events: _Events, season: FloatArray, coupling: float
) -> FloatArray:
    """Units' loads in pu. ``season`` multiplies the share of time online, step by step."""
    require_count(count=count)
    duty, steps = fleet_duty(), season.size
    running_steps = duty.safe_power / _RUNNING_PU  # in an average day
    large_chance = events.large_ramps_pu / np.mean(_RANGES["large_ramp"]) / running_steps
    medium_chance = duty.medium_ramp / np.mean(_RANGES["medium_ramp"]) / running_steps
    small_mean_pu = duty.small_ramp / running_steps / (1 - large_chance - medium_chance)
    start_chance = events.switches / 2 / (STEPS_PER_DAY - running_steps * season)
    stop_chance = events.switches / 2 / (running_steps * season)

    def between(ends: list[float], share: FloatArray) -> FloatArray:
        return ends[0] + (ends[1] - ends[0]) * share

    def ramps() -> FloatArray:
        kind = rng.random(steps)
        large = between(_RANGES["large_ramp"], rng.random(steps))
        medium = between(_RANGES["medium_ramp"], rng.random(steps))
        small = np.minimum(rng.exponential(small_mean_pu, steps), _RANGES["medium_ramp"][0])
        is_large, is_medium = kind < large_chance, kind < large_chance + medium_chance
        return np.select([is_large, is_medium], [large, medium], small) * rng.choice((-1, 1), steps)

    common_ramp = ramps()
    units = np.empty((count, steps))
    for unit in range(count):
        ramp = np.where(rng.random(steps) < coupling, common_ramp, ramps())
        luck, level, part_load, catch = rng.random((4, steps))
        draws = _Draws(
            ramp=ramp,
            luck=luck,
            level=between(_RANGES["running"], level),
            dip_level=between(_RANGES["rough_power"], part_load),
            caught_level=between(events.caught_range, part_load),
            is_caught=catch < events.caught / events.switches,
        )
        dip_chance = events.dips / running_steps
        units[unit] = _wander(draws, start_chance, stop_chance, dip_chance, *_RANGES["running"])
    return units


@compiled
def _wander(
    draws: _Draws,
    start_chance: FloatArray,
    stop_chance: FloatArray,
    dip_chance: float,
    low: float,
    high: float,
) -> FloatArray:
    """One unit's load in each step. It runs between ``low`` and ``high``."""
    power = np.zeros(draws.ramp.size)
    online = draws.luck[0] < start_chance[0] / (start_chance[0] + stop_chance[0])
    power[0] = draws.level[0] if online else 0.0
    for t in range(1, power.size):
        before = power[t - 1]
        if 0 < before < low:  # finish a start, a stop or a dip
            power[t] = draws.level[t] if online else 0.0
        elif draws.luck[t] < (stop_chance[t] if online else start_chance[t]):
            online = not online
            if draws.is_caught[t]:
                power[t] = draws.caught_level[t]
            elif online:
                power[t] = draws.level[t]
        elif online and draws.luck[t] < stop_chance[t] + dip_chance:
            power[t] = draws.dip_level[t]
        elif online:
            fits = low <= before + draws.ramp[t] <= high
            power[t] = before + draws.ramp[t] if fits else before - draws.ramp[t]
    return power
