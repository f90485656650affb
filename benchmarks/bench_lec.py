"""The controllers and the bound."""

import numpy as np

from benchmarks import Measure, best_seconds
from hydrolab import lec
from hydrolab.datasets import brosig2013


def run() -> list[Measure]:
    plant, rng = brosig2013.plant(), np.random.default_rng(0)
    command = brosig2013.stand_in_units(rng, 730).sum(axis=0)
    short = command[: 14 * 288]
    forecast = lec.Forecast.with_error(plant, short, rng)
    rule = best_seconds(lambda: lec.rule(plant, command).cost)
    predictive = best_seconds(lambda: lec.predictive(plant, short, forecast=forecast), 2)
    bound = best_seconds(lambda: lec.lower_bound(plant, short), 2)
    return [
        Measure("The rule over two years, with its cost", rule, "s", at_most=2),
        Measure("The predictive controller over two weeks", predictive, "s"),
        Measure("The lower bound over two weeks", bound, "s"),
    ]
