"""The predictive controller that section 5.1 of Brosig 2013 proposes and leaves undone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_array, require_count, require_non_negative
from hydrolab._errors import InputError, unknown
from hydrolab.damage import STEP_S
from hydrolab.lec._moves import to_schedule
from hydrolab.lec._search import control
from hydrolab.lec._task import Task, by_condition
from hydrolab.lec.plant import Plant, Schedule

Weights = Mapping[str, float]

_STEPS_WITHOUT_FORECAST = 3  # for which the command is then expected to stay as it is


@dataclass(frozen=True, eq=False)
class Forecast:
    """What the predictive controller expects of the command.

    Parameters
    ----------
    ahead_mw
        ``ahead_mw[t, k]`` is the command that is expected ``k + 1`` steps after step ``t``. The
        steps are the command's, or five minutes if the command is finer.
    """

    ahead_mw: FloatArray

    @classmethod
    def with_error(
        cls,
        plant: Plant,
        command_mw: ArrayLike,
        rng: np.random.Generator,
        error_mw: float = 10.0,
        horizon_steps: int = 12,
        step_s: float = STEP_S,
    ) -> Self:
        """The true command plus an error that grows with the lead, as a random walk.

        Parameters
        ----------
        plant, command_mw, step_s
            As for :func:`predictive`.
        rng
            The source of the errors, which are drawn afresh at each step.
        error_mw
            The error's standard deviation one hour ahead.
        horizon_steps
            How many steps the forecast looks ahead.

        Returns
        -------
        Forecast
            With a row for each of the controller's steps.
        """
        require_non_negative(error_mw=error_mw)
        require_count(horizon_steps=horizon_steps)
        task = Task(plant, command_mw, step_s)
        command = task.given_mw[task.rows]
        padded = np.pad(command, (0, horizon_steps), mode="edge")
        truth = sliding_window_view(padded[1:], horizon_steps)
        walk = rng.standard_normal(truth.shape).cumsum(axis=1) * np.sqrt(task.step_s / 3600)
        return cls(np.maximum(truth + error_mw * walk, 0.0))


def predictive(
    plant: Plant,
    command_mw: ArrayLike,
    step_s: float = STEP_S,
    forecast: Forecast | None = None,
    weights: Weights | Sequence[Weights] | None = None,
) -> Schedule:
    r"""At each step, search for the cheapest way through the forecast, and take its first move.

    With :math:`c_k` the wear of the units and stores :math:`k` steps ahead, the search seeks the
    starts, stops, loads and store outputs that meet the command and minimise

    .. math:: \sum_{k=0}^{H} 0.95^k c_k + V

    over the :math:`H` steps of the forecast. :math:`V` is a guess at the cost of the state in which
    the plan ends. It is a beam search, which is not sure to find the best plan.

    Parameters
    ----------
    plant
        The units and stores. The search plans for the unit's own price of a start, whether that is
        in proportion to its step or fixed.
    command_mw, step_s
        As for :func:`rule`.
    forecast
        Without one, the controller expects the command to stay as it is.
    weights
        They multiply the costs of named components while it plans, to spare a nearly worn one. Give
        one mapping for all units, or one for each. The schedule's cost is at the true prices.

    Returns
    -------
    Schedule
        The output of each unit and store in each step, and its cost.

    References
    ----------
    Brosig (2013), section 5.1.

    Examples
    --------
    A start costs by its size, so the third unit starts at its least load:

    >>> from hydrolab.datasets import brosig2013
    >>> predictive(brosig2013.plant(storage=0), [260, 330]).unit_mw.round(2).tolist()
    [[130.0, 130.0, 0.0], [131.25, 131.25, 67.5]]
    """
    task = Task(plant, command_mw, step_s)
    weighted = _weighted_costs(plant, weights) @ plant.unit.coefficients
    # In single precision, so that ties break alike on every machine.
    rates = by_condition(weighted.astype(np.float32).astype(float))
    for running in ("safe_power", "rough_power"):  # a ramp wears once in a step of any length
        rates[running] *= task.step_s / STEP_S
    outlook = np.column_stack([task.command_pu, _expected_pu(task, forecast)])
    plan = control(task.plant_pu._replace(rates=rates), outlook, task.first_count)
    return to_schedule(task, plan)


def _expected_pu(task: Task, forecast: Forecast | None) -> FloatArray:
    """The commands that the controller expects: a row for each step."""
    command = task.command_pu
    if forecast is None:
        return np.repeat(command[:, None], _STEPS_WITHOUT_FORECAST, axis=1)
    ahead = as_array(forecast.ahead_mw, "ahead_mw") / task.plant.unit.rating_mw
    if ahead.ndim != 2 or len(ahead) != command.size or not np.isfinite(ahead).all():
        raise InputError(
            f"The forecast needs a row of finite MW for each of the {command.size} steps. "
            f"It has shape {ahead.shape}."
        )
    return np.where(ahead < task.plant.min_pu / 2, 0.0, ahead)  # noise around a stopped plant


def _weighted_costs(plant: Plant, weights: Weights | Sequence[Weights] | None) -> FloatArray:
    """The cost that the controller puts on each component (columns) of each unit (rows)."""
    if weights is None or isinstance(weights, Mapping):
        weights = [weights or {}] * plant.unit_count
    if len(weights) != plant.unit_count:
        raise InputError(f"There are {plant.unit_count} units but weights for {len(weights)}.")
    names, costs = plant.unit.names, np.tile(plant.unit.costs, (plant.unit_count, 1))
    for row, given in zip(costs, weights, strict=True):
        for name, weight in given.items():
            if name not in names:
                raise unknown("component", name, names)
            if not 0 <= weight < np.inf:
                raise InputError(f"The weight of {name} must be 0 or more, not {weight}.")
            row[names.index(name)] *= weight
    return costs
