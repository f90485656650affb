"""Two years of damage. We know of no other package with this model to compare it with."""

import numpy as np

from benchmarks import Measure, best_seconds
from hydrolab import damage
from hydrolab.datasets import brosig2013


def run() -> list[Measure]:
    unit, power = brosig2013.unit(), brosig2013.stand_in_units(np.random.default_rng(0), 730, 1)[0]
    totals = best_seconds(lambda: damage.wear(unit, power))
    steps = best_seconds(lambda: damage.step_damage(unit, power))
    return [
        Measure("Two years of a unit's damage", totals, "s", at_most=1),
        Measure("The same, keeping every step of every component", steps, "s", at_most=1),
    ]
