"""The unit commitment, against arithmetic and against trying every schedule."""

from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pytest

from hydrolab import ppc
from hydrolab.datasets.malik1991 import rts_week_mw, stand_in_solar_mw, system
from hydrolab.ppc import AssignedEnergyUnit, Load, StorageUnit, ThermalUnit, commitment

BASE = ThermalUnit("base", 100, fuel_cost_per_mwh=10)


def keeps_its_times(on, unit):
    """Every run and rest is long enough, but for those that the record's ends cut."""
    spells = [(state, len(list(steps))) for state, steps in groupby([True, *on])][1:-1]
    return all(hours >= (unit.min_up_h if state else unit.min_down_h) for state, hours in spells)


@pytest.mark.parametrize("seed", range(8))
def test_one_unit_s_schedule_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    times = {"min_up_h": rng.integers(1, 4), "min_down_h": rng.integers(1, 4)}
    costs = {"start_cost_per_mw": rng.uniform(0, 20), "shut_down_cost_per_mw": rng.uniform(0, 5)}
    oil = ThermalUnit("oil", 100, fuel_cost_per_mwh=50, min_mw=20, **times, **costs)
    load_mw = rng.choice([50.0, 60, 70, 130], 10)

    def cost(on):
        oil_mw, switches = on * np.maximum(20, load_mw - 100), np.diff(on, prepend=1)
        cycling = np.dot([(switches > 0).sum(), (switches < 0).sum()], list(costs.values()))
        return 10 * load_mw.sum() + 40 * oil_mw.sum() + 100 * cycling

    every = map(np.array, product([0, 1], repeat=10))
    allowed = [on for on in every if on[load_mw > 100].all() and keeps_its_times(on, oil)]
    plan = ppc.commit([oil, BASE], Load.from_series(load_mw))
    assert plan.cost == pytest.approx(min(map(cost, allowed)))


@pytest.mark.parametrize("seed", [4, 9, 11])  # in the first two the search ends a few MW short
def test_every_unit_can_follow_the_schedule(seed):
    rng = np.random.default_rng(seed)
    units = []
    for _ in range(rng.integers(3, 9)):
        mw, cost = float(rng.integers(30, 200)), rng.uniform(15, 90)
        least = {"min_mw": mw * rng.uniform(0.2, 0.5), "start_cost_per_mw": rng.uniform(5, 100)}
        least |= {"min_up_h": rng.integers(1, 9), "min_down_h": rng.integers(1, 9)}
        units.append(ThermalUnit("unit", mw, fuel_cost_per_mwh=cost, **least))
    all_mw = sum(unit.capacity_mw for unit in units)
    shape = 0.55 + 0.25 * np.sin(np.arange(72) * np.pi / 12) + 0.04 * rng.normal(size=72)
    store = StorageUnit("store", all_mw / 10, efficiency=0.8, size_mwh=0.6 * all_mw)
    plan = ppc.commit([*units, store], Load.from_series(all_mw * shape))
    assert plan.output_mw.sum(axis=0) == pytest.approx(all_mw * shape)
    for unit, on, mw in zip(units, plan.on, plan.output_mw, strict=False):
        assert keeps_its_times(on, unit)
        assert mw == pytest.approx(on * mw.clip(unit.min_mw, unit.capacity_mw))
    gain_mwh = -np.where(plan.output_mw[-1] > 0, 1, 0.8) * plan.output_mw[-1]
    assert np.ptp(gain_mwh.cumsum()) <= store.size_mwh + 1e-6
    assert gain_mwh.sum() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("step_h", [0.5, 1, 2])
def test_wind_is_curtailed_to_keep_a_unit_on_only_if_there_is_wind(step_h):
    coal = ThermalUnit("coal", 100, fuel_cost_per_mwh=10, min_mw=60, start_cost_per_mw=90)
    gas = ThermalUnit("gas", 100, fuel_cost_per_mwh=30)
    load = Load.from_series(np.repeat([90] * 9 + [40] * 2 + [90] * 9, round(2 / step_h)), step_h)
    windy, calm = (ppc.commit([coal, gas], load, renewable_mw=mw) for mw in (25, 0))
    assert (windy.start_cost, windy.curtailed_mwh) == pytest.approx((0, 4 * 20))
    assert (calm.start_cost, calm.curtailed_mwh, calm.missed_mwh) == pytest.approx((9000, 0, 0))


def test_hydro_is_kept_for_the_peaks_where_it_saves_a_start():
    oil = ThermalUnit("oil", 100, fuel_cost_per_mwh=50, min_mw=30, start_cost_per_mw=10)
    hydro = AssignedEnergyUnit("hydro", 20, assigned_energy_mwh=40)
    load = Load.from_series(([50] * 11 + [120] * 2 + [50] * 11) * 3)
    plan = ppc.commit([hydro, BASE, oil], load, period_h=24)
    assert (plan.start_cost, plan.energy_cost) == pytest.approx((0, 10 * (load.energy_mwh - 120)))


def test_load_is_shed_only_at_a_price_that_the_user_gave():
    oil = ThermalUnit("oil", 100, fuel_cost_per_mwh=50, min_mw=30, start_cost_per_mw=10)
    load = Load.from_series([50] * 11 + [101] + [50] * 12)
    assert ppc.commit([BASE, oil], load).missed_mwh == pytest.approx(0)
    assert ppc.commit([BASE, oil], load, lost_load_per_mwh=100).missed_mwh == pytest.approx(1)


def test_rounding_error_in_the_load_does_not_change_the_schedule(monkeypatch):
    """Identical units tie, so the last bit of a cost could settle which of them runs."""
    monkeypatch.setattr(commitment, "_PACES", (1.0,))  # so that no better try hides it
    example, solar_mw = system("rts"), stand_in_solar_mw(3000)
    fleet = [replace(each, min_mw=0.4 * each.capacity_mw) for each in example.thermal]
    fleet += [*example.assigned, StorageUnit("store", 200.0, efficiency=0.8, size_mwh=2400.0)]
    noise = np.random.default_rng(0).normal(0, 1e-14, (8, 168))
    loads = map(Load.from_series, (rts_week_mw(3000) - solar_mw) * (1 + noise))
    plans = [ppc.commit(fleet, load, renewable_mw=solar_mw) for load in loads]
    assert np.ptp([plan.cost for plan in plans]) < 0.01
