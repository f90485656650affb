"""Sobol and Morris samples, and the sensitivity indices that they give, through SALib."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError, unknown

#: Sobol indices count as converged within these shares of the variance. See ``Sample.doubt``.
_MOST_EXCESS, _MOST_DRIFT, _WIDEST_INTERVAL = 0.05, 0.05, 0.25


@dataclass(frozen=True)
class Sample:
    """``size`` is Sobol's base sample, or the number of Morris trajectories on four levels."""

    method: str
    names: tuple[str, ...]
    size: int
    seed: int

    def __post_init__(self) -> None:
        if self.method == "sobol" and self.size.bit_count() != 1:
            above = 1 << self.size.bit_length()
            raise InputError(
                f"A Sobol sample is balanced only at a power of two: use {above // 2} or {above}, "
                f"not {self.size}."
            )

    @property
    def count(self) -> int:
        """How many points there are."""
        return self.size * (len(self.names) + (2 if self.method == "sobol" else 1))

    @property
    def _problem(self) -> dict[str, Any]:
        count = len(self.names)
        return {"num_vars": count, "names": list(self.names), "bounds": [[0.0, 1.0]] * count}

    def points(self) -> FloatArray:
        """A row for each point, in the unit cube."""
        from SALib.sample import morris, sobol

        if self.method == "sobol":
            return sobol.sample(self._problem, self.size, calc_second_order=False, seed=self.seed)
        return morris.sample(self._problem, self.size, seed=self.seed)

    def analyse(self, values: FloatArray) -> dict[str, Any]:
        """Each index by parameter, from a result's value at each point."""
        from SALib.analyze import morris, sobol

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a resample with no variance
            if self.method == "sobol":
                found = sobol.analyze(
                    self._problem, values, calc_second_order=False, seed=self.seed
                )
                names = {"first": "S1", "first_ci": "S1_conf", "total": "ST", "total_ci": "ST_conf"}
            else:
                found = morris.analyze(self._problem, self.points(), values, seed=self.seed)
                names = {n: n for n in ("mu", "sigma", "mu_star")} | {"mu_star_ci": "mu_star_conf"}
        return {ours: list(map(float, found[theirs])) for ours, theirs in names.items()}

    def doubt(self, values: FloatArray, found: dict[str, Any]) -> str:
        """Why the Sobol indices ``found`` from these values have not converged, or nothing.

        The first half of a Sobol sample is one itself, so its indices show how far they still move.
        """
        first, total = found["first"], found["total"]
        if sum(first) > 1 + _MOST_EXCESS:
            return f"the first-order indices sum to {sum(first):.2f}, which cannot exceed 1"
        if sum(total) < 1 - _MOST_EXCESS:
            return f"the total indices sum to {sum(total):.2f}, which cannot be below 1"
        if (interval := max(found["first_ci"] + found["total_ci"])) > _WIDEST_INTERVAL:
            return f"a 95% interval is as wide as ±{interval:.2f}"
        half = replace(self, size=self.size // 2).analyse(values[: self.count // 2])
        before = half["first"] + half["total"]
        moves = [abs(old - new) for old, new in zip(before, first + total, strict=True)]
        if not all(move <= _MOST_DRIFT for move in moves):
            return f"an index moves by {max(moves):.2f} between half of the sample and all of it"
        return ""


def indices(table: pd.DataFrame, result: str) -> pd.DataFrame:
    """Sensitivity indices of one result, from the table of a Sobol or Morris sweep.

    There is a row for each parameter. Sobol gives ``first`` and ``total``, the shares of the
    result's variance that are due to the parameter alone and with its interactions. Morris gives
    the mean ``mu``, spread ``sigma`` and mean size ``mu_star`` of its effect over its whole range.
    A ``_ci`` column is half the width of a 95% bootstrap interval. Seeds are averaged first.
    If Sobol indices have not converged, ``attrs["doubt"]`` of the table says why.
    """
    if not table.attrs.get("sample"):
        raise InputError("Indices need the table that a Sobol or Morris sweep returned.")
    if list(table.index) != list(range(table.attrs["count"])):
        raise InputError("Indices need every row of the sweep, in its own order.")
    if result not in table:
        raise unknown("result", result, table.columns)
    sample = Sample(**table.attrs["sample"])
    column = pd.to_numeric(table[result], errors="coerce").astype(float)
    if missing := int(column.isna().sum()):
        raise InputError(f"Indices need {result} from every case, and {missing} did not give it.")
    values = column.to_numpy().reshape(sample.count, -1).mean(axis=1)
    if values.min() == values.max():
        raise InputError(f"{result} is the same in every case, so it has no indices.")
    found = sample.analyse(values)
    frame = pd.DataFrame(found, pd.Index(sample.names, name="parameter"))
    frame.attrs["doubt"] = sample.doubt(values, found) if sample.method == "sobol" else ""
    return frame
