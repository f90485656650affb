"""The sliding fit over a year of five-minute steps, against one ``lstsq`` for each window."""

import numpy as np

from benchmarks import Measure, best_seconds
from hydrolab import wind
from hydrolab.datasets import brosig2013


def run() -> list[Measure]:
    rng = np.random.default_rng(0)
    grid = brosig2013.stand_in_grid(rng)
    terms, output = grid[list(wind.TERMS)], brosig2013.stand_in_dams(rng, grid).gcl
    x, y = np.ascontiguousarray(terms / terms.max()), (output / output.max()).to_numpy()
    plain = np.empty((y.size - 287, x.shape[1]))

    def each_window() -> None:
        for first in range(len(plain)):
            plain[first] = np.linalg.lstsq(x[first : first + 288], y[first : first + 288])[0]

    ratio = best_seconds(each_window, 1) / best_seconds(lambda: wind.sliding_fit(x, y, 288))
    error = abs(wind.sliding_fit(x, y, 288) - plain).max()
    return [
        Measure("Sliding fit: speed over one lstsq for each window", ratio, "x", at_least=30),
        Measure("Sliding fit: largest difference in a coefficient", error, "", at_most=1e-6),
    ]
