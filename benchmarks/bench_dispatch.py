"""Exact dispatch against one mixed-integer solve per step."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import optimize, sparse

from benchmarks import Measure, best_seconds
from hydrolab.datasets.bechtel2014 import stand_in_setpoints, yellowtail
from hydrolab.dispatch import FOOT_M, Unit, commit, dispatch


def _by_highs(units: list[Unit], setpoint_mw: float, head_m: float) -> float:
    """The least flow on chords of about 2 MW: a binary and a position for each chord."""
    chords = []
    for i, unit in enumerate(units):
        edges = unit.limits_mw(head_m)
        for band, (low, high) in enumerate(pairwise(edges)):
            x = np.linspace(low, high, int((high - low) / 2) + 2)
            y = unit.flow_m3s(x, head_m)
            each = zip(x, np.diff(x), y, np.diff(y), strict=False)
            chords += [(i, band % 2, *chord) for chord in each]
    owner, rough, x, dx, y, dy = np.transpose(chords)
    count, same = len(x), sparse.eye_array(len(x))
    one_each = np.hstack([owner == np.arange(len(units))[:, None], np.zeros((len(units), count))])
    found = optimize.milp(
        np.r_[y + 1000 * rough, dy],
        constraints=[
            (one_each, 1, 1),
            (np.r_[x, dx], setpoint_mw, setpoint_mw),
            (sparse.hstack([-same, same]), -np.inf, 0),
        ],
        integrality=np.arange(2 * count) < count,
        bounds=(0, 1),
    )
    return float(found.x @ np.r_[y, dy])


def run() -> Iterator[Measure]:
    rng, plant = np.random.default_rng(0), yellowtail(limits_follow_head=True)
    setpoint, online = (each.to_numpy() for each in stand_in_setpoints(rng))
    head = rng.uniform(420, 460, len(setpoint)) * FOOT_M  # a new head at every step
    found = dispatch(plant, setpoint, head, online)
    seconds = best_seconds(lambda: dispatch(plant, setpoint, head, online), 3)
    yield Measure("35,280 steps, each with its own head", seconds, "s", at_most=3)

    sample = rng.choice(np.flatnonzero(~found.unmet), 100)

    def by_highs() -> list[float]:
        running = (
            [u for u, on in zip(plant.units, row, strict=True) if on] for row in online[sample]
        )
        return list(map(_by_highs, running, setpoint[sample], head[sample]))

    ratio = best_seconds(by_highs, 1) / len(sample) * len(setpoint) / seconds
    yield Measure("HiGHS at every step, over dispatch (100 steps timed)", ratio, "x", at_least=100)
    excess = 100 * (found.flow_m3s[sample] / by_highs() - 1).max()
    yield Measure("Most water used beyond HiGHS's answer", excess, "%", at_most=0.05)

    week = best_seconds(lambda: commit(plant, setpoint[:1008], head[:1008]), 2)
    yield Measure("Committing four units for a week of ten-minute steps", week, "s")
