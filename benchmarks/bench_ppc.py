"""Production costing: the thesis's cases, the RTS-79 beside gen-adequacy, and a large fleet."""

from collections.abc import Iterator
from functools import partial

import gen_adequacy
import numpy as np

from benchmarks import Measure, best_seconds, peak_mb
from hydrolab import ppc
from hydrolab.datasets.malik1991 import system


def _thesis() -> Iterator[Measure]:
    for case, name, printed_s in (
        ("A", "epri", 6.78),
        ("B", "epri", 16.77),
        ("C", "rts", 20.39),
        ("D", "rts", 37.58),
    ):
        fleet = system(name)
        units = fleet.thermal + fleet.assigned + (fleet.storage if case in "BD" else ())
        cost = partial(
            ppc.production_cost, units, fleet.load, step_mw=fleet.step_mw, conventions="thesis"
        )
        what = f"Case {case} (the thesis: {printed_s} s)"
        yield Measure(what, 1e3 * best_seconds(cost, 20), "ms", at_most=25)


def _rts_79() -> Iterator[Measure]:
    rts = gen_adequacy.ieee_rts()
    groups, load_mw = rts.gen_list, np.asarray(rts.load_profile)
    units = [
        ppc.ThermalUnit("unit", group.unit_capacity, 1 - group.unit_availability)
        for group in groups
        for _ in range(group.unit_count)
    ]

    def ours() -> tuple[float, float]:
        found = ppc.reliability(units, ppc.Load.from_series(load_mw))
        return found.lole_h, found.eue_mwh

    def theirs(exact: bool = True) -> tuple[float, float]:
        fresh = gen_adequacy.SingleNodeSystem(groups, load_mw)  # it caches its convolutions
        return fresh.lole() if exact else fresh.lolp() * load_mw.size, fresh.epns() * load_mw.size

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-3)
    own = best_seconds(ours, 50)
    yield Measure("RTS-79 loss-of-load hours and unserved energy", 1e3 * own, "ms")
    yield Measure(
        "  gen-adequacy's time over ours", best_seconds(theirs, 10) / own, "x", at_least=1
    )
    rounded = best_seconds(partial(theirs, exact=False), 50)
    yield Measure("  the same, with its loads rounded to the grid", rounded / own, "x", at_least=1)


def _large_fleet() -> Iterator[Measure]:
    rng = np.random.default_rng(0)
    draws = zip(
        rng.integers(10, 400, 1000),
        rng.uniform(0.02, 0.12, 1000),
        rng.uniform(5, 120, 1000),
        strict=True,
    )
    units = [
        ppc.ThermalUnit("unit", int(mw), rate, 50, fuel_cost_per_mwh=cost, duty_cycle=True)
        for mw, rate, cost in draws
    ]
    shape = np.resize(gen_adequacy.ieee_rts().load_profile, 8760) / 2850
    load_mw = 0.9 * sum(unit.capacity_mw for unit in units) * shape

    def cost() -> ppc.Costing:
        return ppc.production_cost(units, ppc.Load.from_series(load_mw), step_mw=1)

    what = "1,000 units over 8,760 h on a 1 MW grid"
    yield Measure(f"{what}: time", best_seconds(cost, 2), "s", at_most=5)
    yield Measure(f"{what}: memory", peak_mb(cost), "MB", at_most=500)


def run() -> Iterator[Measure]:
    yield from _thesis()
    yield from _rts_79()
    yield from _large_fleet()
