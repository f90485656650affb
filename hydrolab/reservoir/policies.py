"""Following a policy through a year, and scoring policies on years that they did not see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError, unknown
from hydrolab.reservoir.benefit import Benefit
from hydrolab.reservoir.inflows import Inflows, as_years
from hydrolab.reservoir.lake import HM3_PER_M3S, WEEKS, Reservoir
from hydrolab.reservoir.values import WaterValues, water_values

#: Given the week, the storage at its start and its inflow, the storage to end it with.
Policy = Callable[[int, float, float], float]

POLICIES = ("stochastic", "mean_plan", "rule_curve", "full_lake")
LEAST_YEARS = 5
_MOST_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Operation:
    """One year: the storage at its start and after each week, and each week's release and benefit.

    ``breaches`` counts the weeks in which the release or the level left its limits.
    """

    volume_hm3: FloatArray
    release_m3s: FloatArray
    benefit: FloatArray
    breaches: int


def operate(
    reservoir: Reservoir, benefit: Benefit, policy: Policy, inflow_m3s: ArrayLike, start_m: float
) -> Operation:
    """Follow a policy through one year's inflows, as far as the limits let it.

    Parameters
    ----------
    policy
        A function of the week, the storage at its start and its inflow, that gives the storage to
        aim for at its end. ``WaterValues.end_hm3`` is one.
    start_m
        The level on 1 January.

    Returns
    -------
    Operation
        The year's storages, releases and benefits.
    """
    (inflows,) = as_years(inflow_m3s)
    volume = np.full(WEEKS + 1, reservoir.volume_hm3(start_m))
    for week, inflow in enumerate(inflows):
        water = volume[week] + HM3_PER_M3S * inflow
        volume[week + 1] = reservoir.within_limits(week, water, policy(week, volume[week], inflow))
    release = inflows - np.diff(volume) / HM3_PER_M3S
    level = reservoir.level_m((volume[:-1] + volume[1:]) / 2)
    earned = [benefit(week, HM3_PER_M3S * release[week], level[week]) for week in range(WEEKS)]
    beyond = [
        reservoir.least_m3s - release,
        reservoir.bottom_hm3 - volume[1:],
        volume[1:] - reservoir.top_hm3,
    ]
    breaches = int(np.count_nonzero(np.max(beyond, axis=0) > 1e-6))
    return Operation(volume, release, np.array(earned), breaches)


@dataclass(frozen=True, eq=False)
class Trial:
    """Each policy's years, and those of ``"foresight"``, which knew each year's inflow.

    A year's ``score`` is its benefit, plus the value of the water that it adds to the lake.
    """

    operations: dict[str, list[Operation]]
    score: dict[str, FloatArray]

    def share_pct(self, policy: str) -> FloatArray:
        """For each year, 100 less its loss to foresight, in percent of foresight's mean score."""
        foresight = self.score["foresight"]
        return 100 - 100 * (foresight - self.score[policy]) / foresight.mean()


def compare_policies(
    reservoir: Reservoir,
    benefit: Benefit,
    inflow_m3s: ArrayLike,
    start_m: float,
    *,
    classes: int = 3,
    policies: Sequence[str] = POLICIES,
) -> Trial:
    """Run each year under policies that were worked out from the other years.

    Every year starts at ``start_m``, and all policies have the same price for what they leave.
    With more than ten years, a tenth of them is left out at a time.

    Parameters
    ----------
    inflow_m3s
        A row of 52 weeks for each year.
    policies
        ``"stochastic"`` follows the water values. ``"mean_plan"`` takes the mean inflow of later
        weeks for certain, and plans again each week. ``"rule_curve"`` stays as near as it can to
        the mean storage of the other years' best operation. ``"full_lake"`` keeps the lake full.

    Returns
    -------
    Trial
        Each policy's years and scores, beside those of perfect foresight.
    """
    years = as_years(inflow_m3s)
    if len(years) < LEAST_YEARS:
        raise InputError(f"A comparison needs {LEAST_YEARS} years of inflow, not {len(years)}.")
    if stray := set(policies) - set(POLICIES):
        raise unknown("policy", stray.pop(), POLICIES)
    operations: dict[str, list[Operation]] = {name: [] for name in (*policies, "foresight")}
    score = {name: np.zeros(len(years)) for name in operations}
    fold = np.arange(len(years)) % _MOST_FOLDS
    others = [Inflows.from_years(years[fold != hidden], classes) for hidden in np.unique(fold)]
    values = [water_values(reservoir, inflows, benefit) for inflows in others]
    learnt = [{name: _policy(name, each, start_m) for name in policies} for each in values]
    for year, k in enumerate(fold):
        for name, policy in (learnt[k] | {"foresight": _foresight(values[k], years[year])}).items():
            found = operate(reservoir, benefit, policy, years[year], start_m)
            at_start, at_end = values[k].worth(0, found.volume_hm3[[0, -1]])
            operations[name].append(found)
            score[name][year] = found.benefit.sum() + at_end - at_start
    return Trial(operations, score)


def _foresight(values: WaterValues, inflow_m3s: FloatArray) -> Policy:
    """The best operation of a known year, with these ``values`` for what it leaves."""
    storages = values.volume_hm3[-1]
    inflows, at_end = Inflows.certain(inflow_m3s), (storages, values.worth(0, storages))
    return water_values(values.reservoir, inflows, values.benefit, at_end).end_hm3


def _policy(name: str, values: WaterValues, start_m: float) -> Policy:
    """A policy that knows only the years behind ``values``, and keeps to their safe band."""
    lake, benefit, seen = values.reservoir, values.benefit, values.inflows.years_m3s
    if name == "stochastic":
        return values.end_hm3
    if name == "mean_plan":
        mean_year = replace(Inflows.certain(seen.mean(axis=0)), years_m3s=seen)
        return water_values(lake, mean_year, benefit).end_hm3
    floor, ceiling = values.volume_hm3[:, 0], values.volume_hm3[:, -1]
    curve = ceiling
    if name == "rule_curve":
        best = [operate(lake, benefit, _foresight(values, year), year, start_m) for year in seen]
        curve = np.mean([each.volume_hm3[1:] for each in best], axis=0).clip(floor, ceiling)
    return lambda week, _start_hm3, _inflow_m3s: curve[week]
