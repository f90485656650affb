"""The predictive controller that section 5.1 of Brosig 2013 proposes and leaves undone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, require_count, require_non_negative
from hydrolab._errors import InputError, unknown
from hydrolab.damage.unit import STEP_S
from hydrolab.lec._moves import to_schedule
from hydrolab.lec._search import Problem, control
from hydrolab.lec.plant import Plant, Schedule, Task

Weights = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Forecast:
    """What the controller expects: ``ahead_mw[t, k]`` is the command ``k + 1`` steps after step t.

    Its steps are the command's, or five minutes if the command is finer. Without a forecast the
    controller expects the command to stay as it is.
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

        ``error_mw`` is its standard deviation one hour ahead. It is drawn afresh at each step.
        """
        require_non_negative(error_mw=error_mw)
        require_count(horizon_steps=horizon_steps)
        task = Task.of(plant, command_mw, step_s)
        command = task.given_mw[task.rows]
        truth = sliding_window_view(
            np.pad(command, (0, horizon_steps), mode="edge")[1:], horizon_steps
        )
        walk = rng.standard_normal(truth.shape).cumsum(axis=1) * np.sqrt(task.step_s / 3600)
        return cls(np.maximum(truth + error_mw * walk, 0.0))


def predictive(
    plant: Plant,
    command_mw: ArrayLike,
    step_s: float = STEP_S,
    forecast: Forecast | None = None,
    weights: Weights | Sequence[Weights] | None = None,
) -> Schedule:
    """At each step, search for the cheapest way through the forecast, and take its first move.

    It chooses starts, stops, the sharing of load and both stores' output. ``weights`` multiply the
    costs of named components while it plans, to spare a nearly worn one: one mapping for all units,
    or one for each. The schedule's cost is at the true prices.
    """
    task, rating = Task.of(plant, command_mw, step_s), plant.unit.rating_mw
    command = task.command_pu
    ahead = np.repeat(command[:, None], 3, axis=1)
    if forecast is not None:
        ahead = np.asarray(forecast.ahead_mw, dtype=float) / rating
        if ahead.ndim != 2 or len(ahead) != command.size or not np.isfinite(ahead).all():
            raise InputError(
                f"The forecast needs a row of finite MW for each of the {command.size} steps. "
                f"It has shape {ahead.shape}."
            )
        ahead = np.where(ahead < plant.min_pu / 2, 0.0, ahead)  # noise around a stopped plant

    rates = _weighted_costs(plant, weights) @ plant.unit.coefficients
    rates = rates.astype(np.float32).astype(float)  # so that ties break alike on every machine
    rates[:, 4:] *= task.step_s / STEP_S  # running wears by the hour, and a ramp once
    cell, wheel = plant.flow_cell, plant.flywheel
    stores, mwh_per_pu = task.stores_pu(task.step_s), rating * task.step_s / 3600
    problem = Problem(
        rates=rates,
        stores=stores,
        low=float(plant.min_pu),
        high=float(plant.max_pu),
        cell_rate=cell.cost / stores[0, 1] if cell else 0.0,
        cell_stress=cell.stress_mw / rating if cell else 0.0,
        wheel_rate=wheel.cost * float(wheel.damage([rating], task.step_s)[0]) if wheel else 0.0,
        charge_rate=plant.energy_price_per_mwh * mwh_per_pu,
    )
    return to_schedule(task, control(problem, np.column_stack([command, ahead]), task.first_row()))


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
