"""Controllers that look only at the present: equal sharing, and the rule of section 5.2."""

from dataclasses import astuple, dataclass

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, require_count, require_fraction, require_non_negative
from hydrolab.damage.stores import INITIAL_CHARGE
from hydrolab.damage.unit import STEP_S
from hydrolab.lec._moves import nearest_count, to_schedule, within_store
from hydrolab.lec.plant import Plant, Schedule, Task


@dataclass(frozen=True)
class RuleSettings:
    """The settings of the thesis's listing. Limits are fractions of a store's power rating.

    The listing steers the flow cell towards ``cell_target`` but sizes the move from 50%:
    ``as_printed`` does the same.
    """

    cell_threshold_mw: float = 3.0
    wheel_threshold_mw: float = 6.0
    cell_charge_limit: float = 0.57
    cell_recentre_limit: float = 0.57 * 0.3
    cell_target: float = 0.7
    wheel_limit: float = 0.7
    wheel_recentre_limit: float = 0.1
    filter_steps: int = 4
    as_printed: bool = False

    def __post_init__(self) -> None:
        require_non_negative(self, "cell_threshold_mw", "wheel_threshold_mw")
        require_fraction(self, "cell_charge_limit", "cell_recentre_limit", "cell_target")
        require_fraction(self, "wheel_limit", "wheel_recentre_limit")
        require_count(self, "filter_steps")


def equal_share(plant: Plant, command_mw: ArrayLike, step_s: float = STEP_S) -> Schedule:
    """Every unit online at equal load, however low, and no storage."""
    command = Task.of(plant, command_mw, step_s).given_mw
    each = np.minimum(command, plant.capacity_mw) / plant.unit_count
    units = np.tile(each[:, None], plant.unit_count)
    return Schedule(plant, step_s, command, units, np.zeros_like(each), np.zeros_like(each))


def rule(
    plant: Plant,
    command_mw: ArrayLike,
    step_s: float = STEP_S,
    settings: RuleSettings | None = None,
) -> Schedule:
    """The thesis's controller (section 5.2, steps 1 to 8), for any number of units.

    The stores take the edge off each change, and the running units share the rest equally. A unit
    starts or stops only when that share leaves their range, and the stores rest in that step.
    """
    task, settings = Task.of(plant, command_mw, step_s), settings or RuleSettings()
    command = task.command_pu
    change = np.diff(command, prepend=command[0])
    filtered = np.convolve(change, np.ones(settings.filter_steps))[: change.size]
    numbers = np.array(astuple(settings), dtype=float)
    numbers[:2] /= plant.unit.rating_mw
    plan = _run(
        np.array([command, change, filtered / settings.filter_steps]),
        task.stores_pu(task.step_s),
        numbers,
        (int(plant.unit_count), task.first_count),
        (float(plant.min_pu), float(plant.max_pu)),
    )
    return to_schedule(task, plan)


@njit(cache=True)
def _run(
    signals: FloatArray,
    stores: FloatArray,
    settings: FloatArray,
    counts: tuple[int, int],
    limits: tuple[float, float],
) -> FloatArray:
    (units, count), (low, high) = counts, limits
    cell_threshold, wheel_threshold, cell_charge, cell_creep, cell_target = settings[:5]
    wheel_limit, wheel_creep, _, from_half = settings[5:]
    (cell_rating, cell_full), (wheel_rating, wheel_full) = stores[0], stores[1]
    cell_soc = wheel_soc = INITIAL_CHARGE
    plan = np.zeros((signals.shape[1], units + 2))
    for t in range(signals.shape[1]):
        command, change, filtered = signals[0, t], signals[1, t], signals[2, t]

        cell = 0.0  # step 4
        if abs(filtered) > cell_threshold:
            cell = min(abs(filtered), cell_rating * (1.0 if change > 0 else cell_charge))
        elif (cell_soc - cell_target) * change > 0:
            off_centre = cell_soc - (INITIAL_CHARGE if from_half else cell_target)
            cell = min(abs(off_centre) * cell_full, cell_rating * cell_creep)
        cell = np.sign(change) * min(cell, abs(change)) if change * filtered >= 0 else 0.0
        cell = within_store(cell, cell_soc, cell_rating, cell_full)

        wheel, rest = 0.0, change - cell  # steps 5 and 6
        if abs(rest) > wheel_threshold:
            wheel = wheel_rating * wheel_limit
        elif (wheel_soc - INITIAL_CHARGE) * rest > 0:
            wheel = min(abs(wheel_soc - INITIAL_CHARGE) * wheel_full, wheel_rating * wheel_creep)
        wheel = np.sign(rest) * min(wheel, abs(rest))
        wheel = within_store(wheel, wheel_soc, wheel_rating, wheel_full)

        total = command - cell - wheel  # steps 7 and 8
        if not (count * low <= total <= count * high and count and low <= command <= units * high):
            cell, wheel, total = 0.0, 0.0, command
            count = nearest_count(count, total, units, low, high)
        plan[t, :count] = min(total / max(count, 1), high)
        plan[t, units], plan[t, units + 1] = cell, wheel
        cell_soc -= cell / cell_full
        wheel_soc -= wheel / wheel_full
    return plan
