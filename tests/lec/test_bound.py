"""The bound against an exhaustive search, with loads on a grid of 5 MW."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from hydrolab import lec
from hydrolab.damage import Component, Conditions, FlowCell, Flywheel, Unit
from hydrolab.datasets import brosig2013
from tests.damage.plain import plain_step

UNIT = brosig2013.unit(100.0)
STORES = FlowCell(10, 2, 4e6), Flywheel(5, 1, 1e6)


def brute_force(plant, command):
    rates = [(plant.unit.costs @ plant.unit.coefficients).tolist()]
    fixed = plant.unit.fixed_start_pu
    step = cache(lambda old, new: plain_step(rates, old / 100, new / 100, fixed_start=fixed)[0])
    stores = [each for each in (plant.flow_cell, plant.flywheel) if each]
    outputs = list(product(*(range(-s.power_mw, s.power_mw + 1, 5) for s in stores)))
    store_wear = cache(lambda store, mw: store.cost * store.damage([mw])[0])
    by_total = {}
    for loads in product([0, *range(50, 116, 5)], repeat=plant.unit_count):
        by_total.setdefault(sum(loads), []).append(loads)

    best = {(tuple(lec.rule(plant, command).unit_mw[0]), (0,) * len(stores)): 0.0}
    for asked in command[1:]:
        reached = {}
        for ((old, spent), so_far), output in product(best.items(), outputs):
            now = tuple(a + b for a, b in zip(spent, output, strict=True))
            if any(abs(n) / 12 > 0.45 * s.energy_mwh for n, s in zip(now, stores, strict=True)):
                continue
            choices = by_total.get(asked - sum(output), []) if asked > sum(output) else []
            if asked < 50:
                choices = [] if any(output) else _alone(asked, len(old))
            stored = so_far + sum(map(store_wear, stores, output))
            for loads in choices:
                cost = stored + sum(map(step, old, loads))
                reached[loads, now] = min(cost, reached.get((loads, now), np.inf))
        best = reached
    price = plant.energy_price_per_mwh / 12
    return min(cost + price * sum(max(n, 0) for n in spent) for (_, spent), cost in best.items())


def _alone(asked, count):
    return [tuple(asked * (i == j) for j in range(count)) for i in range(count)]


def short_command(rng, count, steps):
    walk = np.cumsum(rng.choice([-70, -25, -10, -5, 0, 5, 10, 25, 70], steps)) + 70 * count
    return np.clip(walk, 0, 115 * count).tolist()


def ratios(count, stores, cases, steps, fixed_start_pu=None):
    plant, found = lec.Plant(replace(UNIT, fixed_start_pu=fixed_start_pu), count, *stores), []
    for seed in range(cases):
        command = short_command(np.random.default_rng(seed), count, steps)
        found.append((lec.lower_bound(plant, command), brute_force(plant, command)))
    bound, least = np.transpose(found)
    assert (bound <= least + 1e-9).all()
    return bound.sum() / least.sum()


def test_one_unit_has_no_choice_so_the_bound_is_its_cost():
    assert ratios(1, (), 10, 8) > 0.995


@pytest.mark.parametrize(("count", "stores"), [(2, ()), (3, ()), (2, STORES)])
def test_the_bound_is_below_brute_force_and_near_it(count, stores):
    assert ratios(count, stores, 5, 5) > 0.7


@pytest.mark.parametrize(("count", "stores"), [(1, ()), (3, ()), (2, STORES)])
def test_the_bound_holds_at_a_fixed_price_per_start(count, stores):
    assert ratios(count, stores, 4, 5, fixed_start_pu=0.8) > 0.7


@pytest.mark.parametrize("fixed_start_pu", [None, 0.6])
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_for_any_coefficients(seed, fixed_start_pu):
    """Even where a start is cheaper than a ramp, or a large ramp cheaper than a small one."""
    rng = np.random.default_rng(seed)
    part = Component("Part", Conditions(*10 ** rng.uniform(-2, 1, 6)), 1000)
    plant = lec.Plant(
        Unit(100, (part,), 0.01, fixed_start_pu), 2, None, STORES[1] if seed % 2 else None
    )
    command = short_command(rng, 2, 6)
    assert 0 < lec.lower_bound(plant, command) <= brute_force(plant, command) + 1e-9


def test_a_steady_command_costs_only_its_running():
    plant = replace(brosig2013.plant(), flow_cell=None, flywheel=None)
    assert lec.lower_bound(plant, [300] * 50) == pytest.approx(lec.rule(plant, [300] * 50).cost)


@pytest.mark.verify
@pytest.mark.parametrize(("count", "stores"), [(2, ()), (3, ()), (2, STORES)])
def test_the_bound_on_many_short_cases(count, stores):
    assert ratios(count, stores, 60, 7) > 0.7
