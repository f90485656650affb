"""The sliding fit over a year of five-minute steps, and its agreement with ``lstsq``."""

import numpy as np

from benchmarks import Measure, best_seconds
from hydrolab import wind
from hydrolab.datasets import brosig2013

WINDOW = 288


def run() -> list[Measure]:
    rng = np.random.default_rng(0)
    grid = brosig2013.stand_in_grid(rng)
    terms, output = grid[list(wind.TERMS)], brosig2013.stand_in_dams(rng, grid).gcl
    x, y = np.ascontiguousarray(terms / terms.max()), (output / output.max()).to_numpy()
    plain = np.empty((y.size - WINDOW + 1, x.shape[1]))

    def each_window() -> None:
        for first in range(len(plain)):
            rows = slice(first, first + WINDOW)
            plain[first] = np.linalg.lstsq(x[rows], y[rows])[0]

    seconds = best_seconds(lambda: wind.sliding_fit(x, y, WINDOW))
    ratio = best_seconds(each_window, 1) / seconds
    error = abs(wind.sliding_fit(x, y, WINDOW) - plain).max()
    return [
        Measure("Sliding fit: a year of five-minute steps", seconds, "s", at_most=1),
        Measure("Sliding fit: speed over one lstsq for each window", ratio, "x"),
        Measure("Sliding fit: largest difference in a coefficient", error, "", at_most=1e-6),
    ]
