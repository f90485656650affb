"""Two years of damage, against the plain nine rules that the tests keep."""

import numpy as np

from benchmarks import Measure, best_seconds
from hydrolab import damage
from hydrolab.datasets import brosig2013
from tests.damage.plain import plain_damage


def run() -> list[Measure]:
    unit, power = brosig2013.unit(), brosig2013.stand_in_units(np.random.default_rng(0), 730, 1)[0]
    plain = best_seconds(lambda: plain_damage(unit, power), 1)
    totals = best_seconds(lambda: damage.wear(unit, power))
    steps = best_seconds(lambda: damage.step_damage(unit, power))
    return [
        Measure("Two years of damage: speed over the plain nine rules", plain / totals, "x", 100),
        Measure("The same, keeping every step of every component", plain / steps, "x", 100),
    ]
