"""Controllers that look only at the present: equal sharing, and the thesis's rule."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, require_count, require_fraction, require_non_negative
from hydrolab._compile import compiled, inlined
from hydrolab.damage import INITIAL_CHARGE, STEP_S
from hydrolab.lec._moves import nearest_count, to_schedule, within_store
from hydrolab.lec._task import CELL, WHEEL, PlantPu, StorePu, Task
from hydrolab.lec.plant import Plant, Schedule


@dataclass(frozen=True)
class RuleSettings:
    """The rule's settings. The defaults are those of the thesis's listing.

    Parameters
    ----------
    cell_threshold_mw
        The flow cell acts when the filtered change in the command is larger than this.
    wheel_threshold_mw
        The flywheel acts when the change that the flow cell leaves is larger than this.
    cell_charge_limit
        The flow cell's fastest charging, as a fraction of its rating.
    cell_recentre_limit, wheel_recentre_limit
        The most of its rating that a store uses to return to its target in a calm step.
    cell_target
        The state of charge that the flow cell returns to. The flywheel's is one half.
    wheel_limit
        The most of its rating that the flywheel uses.
    filter_steps
        The filtered change is the mean of this many changes.
    as_printed
        Follow the listing, which steers the flow cell towards its target but sizes the move from
        one half.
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


class _StoreRule(NamedTuple):
    """The settings of one store, with powers in pu of a unit's rating."""

    threshold: float
    most_discharging: float
    most_charging: float
    most_recentring: float
    target: float  # the state of charge that it steers towards
    sized_from: float  # the state of charge from which that move is sized


def equal_share(plant: Plant, command_mw: ArrayLike, step_s: float = STEP_S) -> Schedule:
    """Keep every unit online at equal load, however low, and leave the stores idle.

    Parameters
    ----------
    plant, command_mw, step_s
        As for :func:`rule`.

    Returns
    -------
    Schedule
        The output of each unit and store in each step, and its cost.
    """
    command = Task(plant, command_mw, step_s).given_mw
    each = np.minimum(command, plant.capacity_mw) / plant.unit_count
    units = np.tile(each[:, None], plant.unit_count)
    return Schedule(plant, step_s, command, units, np.zeros_like(each), np.zeros_like(each))


def rule(
    plant: Plant,
    command_mw: ArrayLike,
    step_s: float = STEP_S,
    settings: RuleSettings | None = None,
) -> Schedule:
    r"""The thesis's life-extending controller, for any number of units.

    The stores take the edge off each change :math:`\Delta P` in the command :math:`P`. The flow
    cell is the slower, so its output :math:`P_{FC}` follows a moving mean of the changes. The
    flywheel's output :math:`P_{FW}` follows what is left, :math:`\Delta P - P_{FC}`. Neither ever
    adds to a change. The :math:`n` running units then share the rest equally:

    .. math:: P_i = \frac{P - P_{FC} - P_{FW}}{n}

    A unit starts or stops only when that share leaves their range, and the stores then rest.

    Parameters
    ----------
    plant
        The units and stores.
    command_mw
        :math:`P`, the output that is asked of the whole plant in each step.
    step_s
        The length of a step. A command finer than five minutes is decided every five minutes, and
        the units follow it in between.
    settings
        The stores' thresholds and limits.

    Returns
    -------
    Schedule
        The output of each unit and store in each step, and its cost.

    References
    ----------
    Brosig (2013), section 5.2.

    Examples
    --------
    The stores take 6.4 MW of a rise of 20 MW, and a larger rise starts the third unit:

    >>> from hydrolab.datasets import brosig2013
    >>> rule(brosig2013.plant(), [240, 260, 330]).unit_mw.round(1).tolist()
    [[120.0, 120.0, 0.0], [126.8, 126.8, 0.0], [110.0, 110.0, 110.0]]
    """
    task, settings = Task(plant, command_mw, step_s), settings or RuleSettings()
    plant_pu, command = task.plant_pu, task.command_pu
    change = np.diff(command, prepend=command[0])
    recent_sum = np.convolve(change, np.ones(settings.filter_steps))[: change.size]
    filtered = recent_sum / settings.filter_steps
    cell_rule = _StoreRule(
        threshold=settings.cell_threshold_mw / plant.unit.rating_mw,
        most_discharging=plant_pu.cell.rating,
        most_charging=plant_pu.cell.rating * settings.cell_charge_limit,
        most_recentring=plant_pu.cell.rating * settings.cell_recentre_limit,
        target=float(settings.cell_target),
        sized_from=INITIAL_CHARGE if settings.as_printed else float(settings.cell_target),
    )
    wheel_rule = _StoreRule(
        threshold=settings.wheel_threshold_mw / plant.unit.rating_mw,
        most_discharging=plant_pu.wheel.rating * settings.wheel_limit,
        most_charging=plant_pu.wheel.rating * settings.wheel_limit,
        most_recentring=plant_pu.wheel.rating * settings.wheel_recentre_limit,
        target=INITIAL_CHARGE,
        sized_from=INITIAL_CHARGE,
    )
    plan = _run(plant_pu, cell_rule, wheel_rule, task.first_count, command, change, filtered)
    return to_schedule(task, plan)


@inlined
def _store_output(
    store: StorePu, rule: _StoreRule, charge: float, change: float, signal: float
) -> float:
    """The part of a ``change`` that one store takes. ``signal`` is the change as it sees it."""
    if change * signal < 0:
        return 0.0
    if abs(signal) > rule.threshold:
        size = min(abs(signal), rule.most_discharging if change > 0 else rule.most_charging)
    elif (charge - rule.target) * change > 0:  # taking the change moves it towards its target
        size = min(abs(charge - rule.sized_from) * store.full, rule.most_recentring)
    else:
        return 0.0
    return within_store(store, charge, np.sign(change) * min(size, abs(change)))


@compiled
def _run(
    plant: PlantPu,
    cell_rule: _StoreRule,
    wheel_rule: _StoreRule,
    count: int,
    command: FloatArray,
    change: FloatArray,
    filtered: FloatArray,
) -> FloatArray:
    """Steps 4 to 8 of section 5.2, from ``count`` running units."""
    plan = np.zeros((command.size, plant.units + 2))
    cell_charge = wheel_charge = INITIAL_CHARGE
    for t in range(command.size):
        cell = _store_output(plant.cell, cell_rule, cell_charge, change[t], filtered[t])
        left = change[t] - cell
        wheel = _store_output(plant.wheel, wheel_rule, wheel_charge, left, left)

        total = command[t] - cell - wheel
        share_fits = count > 0 and count * plant.low <= total <= count * plant.high
        command_fits = plant.low <= command[t] <= plant.units * plant.high
        if not (share_fits and command_fits):
            cell = wheel = 0.0
            total = command[t]
            count = nearest_count(plant, count, total)

        plan[t, :count] = min(total / max(count, 1), plant.high)
        plan[t, CELL], plan[t, WHEEL] = cell, wheel
        cell_charge -= cell / plant.cell.full
        wheel_charge -= wheel / plant.wheel.full
    return plan
