"""Sobol and Morris samples, and the sensitivity indices that they give, through SALib."""

import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from hydrolab._errors import InputError, unknown

if TYPE_CHECKING:
    import pandas as pd

    from hydrolab._checks import FloatArray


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

    def points(self) -> "FloatArray":
        """A row for each point, in the unit cube."""
        from SALib.sample import morris, sobol

        if self.method == "sobol":
            return sobol.sample(self._problem, self.size, calc_second_order=False, seed=self.seed)
        return morris.sample(self._problem, self.size, seed=self.seed)

    def analyse(self, values: "FloatArray") -> dict[str, Any]:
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


def indices(table: "pd.DataFrame", result: str) -> "pd.DataFrame":
    """Sensitivity indices of one result, from the table of a Sobol or Morris sweep.

    There is a row for each parameter. Sobol gives ``first`` and ``total``, the shares of the
    result's variance that are due to the parameter alone and with its interactions. Morris gives
    the mean ``mu``, spread ``sigma`` and mean size ``mu_star`` of its effect over its whole range.
    A ``_ci`` column is half the width of a 95% bootstrap interval. Seeds are averaged first.
    """
    import pandas as pd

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
    return pd.DataFrame(sample.analyse(values), pd.Index(sample.names, name="parameter"))
