"""A turbine's measured hill chart."""

import math
from os import PathLike
from typing import Any

from hydrolab import InputError
from hydrolab._reading import Reading
from hydrolab.records._tables.table import load_table
from hydrolab.turbine import HillChart

__all__ = ["read_hill"]

_ROOT_GRAVITY = math.sqrt(9.81)


def read_hill(path: str | PathLike[str], smoothing: float = 0.0, **reading: Any) -> HillChart:
    """A table with a row for each test point, and columns ``n_ed``, ``q_ed`` and ``efficiency``.

    The unit speed ``n11`` (rpm) and unit flow ``q11`` (m³/s), of a 1 m runner under 1 m of head,
    may replace the first two. Efficiency is a fraction, or in percent if its header says so or its
    median is above 1.
    """
    fits = [lambda each: each.find("n_ed", "ned", "n11")]
    table = load_table(path, Reading(**reading), fits, join=False)
    speed, flow = "n_ed", "q_ed"
    if table.find("n11") and not table.find("n_ed", "ned"):
        speed, flow = "n11", "q11"
        n_ed = table.numbers("n11") / 60 / _ROOT_GRAVITY
        q_ed = table.numbers("q11") / _ROOT_GRAVITY
    else:
        n_ed, q_ed = table.numbers("n_ed", "ned"), table.numbers("q_ed", "qed")
    efficiency = table.numbers("efficiency", "eta", to="fraction")
    if efficiency.median() > 1:
        efficiency = efficiency / 100
    table.refuse(n_ed <= 0, f"{speed} must be above 0")
    table.refuse(q_ed < 0, f"{flow} must be 0 or more")
    table.refuse(~efficiency.between(0, 1), "efficiency must be from 0 to 1, or from 0 to 100%")
    if efficiency.max() <= 0.01:
        raise InputError(
            f"{path}: the best efficiency is {efficiency.max():.2%}. If the values are fractions, "
            "take the % out of their header."
        )
    try:
        return HillChart.from_points(n_ed, q_ed, efficiency, smoothing)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
