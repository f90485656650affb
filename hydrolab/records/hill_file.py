"""A turbine's measured hill chart."""

from os import PathLike
from typing import Any

from hydrolab import InputError
from hydrolab._reading import Reading
from hydrolab.records._tables.sheets import load_table
from hydrolab.turbine import HillChart

__all__ = ["read_hill"]


def read_hill(path: str | PathLike[str], smoothing: float = 0.0, **reading: Any) -> HillChart:
    """A table with a row for each test point, and columns ``n_ed``, ``q_ed`` and ``efficiency``.

    Efficiency is a fraction, or in percent if its header says so or its median is above 1.
    """
    table = load_table(
        path, Reading(**reading), [lambda each: each.find("n_ed", "ned")], join=False
    )
    n_ed, q_ed = table.numbers("n_ed", "ned"), table.numbers("q_ed", "qed")
    efficiency = table.numbers("efficiency", "eta", to="fraction")
    if efficiency.median() > 1:
        efficiency = efficiency / 100
    for wrong, cause in (
        (n_ed <= 0, "n_ed must be above 0"),
        (q_ed < 0, "q_ed must be 0 or more"),
        (~efficiency.between(0, 1), "efficiency must be from 0 to 1, or from 0 to 100%"),
    ):
        if wrong.any():
            raise table.error(wrong.idxmax(), cause)
    if efficiency.max() <= 0.01:
        raise InputError(
            f"{path}: the best efficiency is {efficiency.max():.2%}. If the values are fractions, "
            "take the % out of their header."
        )
    try:
        return HillChart.from_points(n_ed, q_ed, efficiency, smoothing)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
