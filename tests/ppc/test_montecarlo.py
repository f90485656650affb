"""The curves and the simulation against each other, where the curves are exact."""

from dataclasses import replace

import numpy as np
import pytest

from hydrolab import InputError, ppc
from hydrolab.datasets.malik1991 import rts_week_mw, system
from hydrolab.ppc import AssignedEnergyUnit, Load, StorageUnit, ThermalUnit

DAY = Load.from_series(np.repeat([55.0, 70, 120, 165, 150, 90], 32), step_h=0.125)
UNITS = [
    ThermalUnit("c", 50, 0.15, 15, fuel_cost_per_mwh=60, start_cost_per_mw=2),
    ThermalUnit(
        "a",
        80,
        0.05,
        30,
        fuel_cost_per_mwh=10,
        derated_mw=40,
        derated_rate=0.1,
        derated_mttr_h=20,
        derated_fuel_cost_per_mwh=14,
    ),
    ThermalUnit(
        "b", 40, 0.1, 20, fuel_cost_per_mwh=30, start_cost_per_mw=5, shut_down_cost_per_mw=1
    ),
]
HYDRO = AssignedEnergyUnit("h", 20, 0.05, 20, assigned_energy_mwh=200)
STORE = StorageUnit("s", 15, 0.05, 20, efficiency=0.75, reservoir_mwh=80)


def agrees(estimate, exact, bias=0.0):
    """Within about four standard errors, and the bias of the time step."""
    return abs(estimate.mean - exact) <= 2 * estimate.margin + bias * abs(exact) + 1e-9


@pytest.mark.parametrize("extra", [[], [HYDRO], [STORE], [replace(HYDRO, assigned_energy_mwh=10)]])
def test_the_simulation_confirms_the_curves(extra):
    units = UNITS + extra
    exact = ppc.production_cost(units, DAY)
    found = ppc.simulate(units, DAY, np.random.default_rng(1), samples=30_000, enforce_limits=False)
    for name in ("lolp", "eue_mwh", "charged_mwh", "total_cost"):
        assert agrees(getattr(found, name), getattr(exact, name)), name
    assert found.eue_mwh.margin < 0.05 * exact.eue_mwh  # or agreement would say little
    for unit, energy in zip(exact.units, found.energy_mwh, strict=True):
        assert agrees(energy, unit.energy_mwh), unit.name
    if not extra:
        assert agrees(found.lolf_per_h, exact.lolf_per_h, bias=0.01)
        assert agrees(found.start_up_cost, exact.start_up_cost, bias=0.01)


def test_six_states_are_exact_when_need_is_a_markov_process():
    """Here the second unit is needed just when the first is down."""
    first = ThermalUnit("first", 10, 0.4, 12)
    derating = {"derated_mw": 4, "derated_rate": 0.2, "derated_mttr_h": 40}
    second = ThermalUnit("second", 10, 0.2, 30, duty_cycle=True, start_failure=0.1, **derating)
    load = Load.from_series([10.0] * 1000, step_h=0.1)
    exact = ppc.production_cost([first, second], load)
    found = ppc.simulate([first, second], load, np.random.default_rng(2), samples=15_000)
    assert agrees(found.eue_mwh, exact.eue_mwh, bias=0.005)
    always = replace(second, duty_cycle=False, start_failure=0)
    assert not agrees(found.eue_mwh, ppc.production_cost([first, always], load).eue_mwh, 0.005)


def test_real_reservoirs_are_never_overdrawn_and_energy_balances():
    units = [*UNITS, HYDRO, STORE]
    found = ppc.simulate(units, DAY, np.random.default_rng(3), samples=3000, reserve_h=1)
    hydro, store = (each.mean for each in found.energy_mwh[-2:])
    assert 0.9 * 200 < hydro <= 200
    assert store == pytest.approx(0.75 * found.charged_mwh.mean, abs=80 / 3000)  # its last level
    generated = sum(each.mean for each in found.energy_mwh)
    assert generated + found.eue_mwh.mean - found.charged_mwh.mean == pytest.approx(DAY.energy_mwh)


def test_a_small_store_cycles_its_size_once_a_day():
    firm = [
        ThermalUnit("a", 100, fuel_cost_per_mwh=10),
        ThermalUnit("b", 100, fuel_cost_per_mwh=50),
    ]
    store = StorageUnit("s", 20, efficiency=0.8, reservoir_mwh=1000, size_mwh=30)
    load = Load.from_series([50.0] * 12 + [150.0] * 12)
    found = ppc.simulate([*firm, store], load, np.random.default_rng(0), samples=60)
    assert found.energy_mwh[2] == pytest.approx((30, 0))


@pytest.mark.parametrize("size_mwh", [50, 100_000])
@pytest.mark.parametrize("reserve_h", [0, 5])
def test_a_store_gives_no_water_that_it_did_not_pump(size_mwh, reserve_h):
    store = replace(STORE, reservoir_mwh=100_000, size_mwh=size_mwh)
    rng = np.random.default_rng(4)
    found = ppc.simulate([*UNITS, store], DAY, rng, samples=300, reserve_h=reserve_h)
    assert 0 < found.energy_mwh[-1].mean <= 0.75 * found.charged_mwh.mean + 1e-9


@pytest.mark.parametrize("limit_mwh", [30, 500])
def test_the_simulation_confirms_the_curves_under_a_load_with_a_surplus(limit_mwh):
    units, load = [*UNITS, replace(STORE, reservoir_mwh=limit_mwh)], DAY.raised(-75)
    exact = ppc.production_cost(units, load)
    found = ppc.simulate(
        units, load, np.random.default_rng(1), samples=30_000, enforce_limits=False
    )
    for name in ("curtailed_mwh", "charged_mwh", "total_cost", "eue_mwh"):
        assert agrees(getattr(found, name), getattr(exact, name)), name
    assert exact.curtailed_mwh < load.surplus_mwh - 10 * found.curtailed_mwh.margin


def test_a_unit_that_fails_only_as_it_starts_is_repaired():
    first = ThermalUnit("first", 10, 0.4, 12)
    second = ThermalUnit("second", 10, 0.0, 3, duty_cycle=True, start_failure=0.3)
    load = Load.from_series([10.0] * 1000, step_h=0.1)
    found = ppc.simulate([first, second], load, np.random.default_rng(8), samples=3000)
    assert agrees(found.eue_mwh, ppc.production_cost([first, second], load).eue_mwh, bias=0.02)


def test_the_same_seed_gives_the_same_result():
    one, other = (ppc.simulate(UNITS, DAY, np.random.default_rng(5), samples=60) for _ in range(2))
    assert one == other


def test_a_binned_load_is_refused():
    with pytest.raises(InputError, match="chronological"):
        ppc.simulate(UNITS, system("rts").load, np.random.default_rng(0))


@pytest.mark.verify
def test_intervals_cover_the_exact_value_95_times_in_100():
    exact = ppc.production_cost(UNITS, DAY).eue_mwh
    found = [ppc.simulate(UNITS, DAY, np.random.default_rng(seed)).eue_mwh for seed in range(300)]
    assert 0.91 <= np.mean([abs(each.mean - exact) <= each.margin for each in found]) <= 0.985


@pytest.mark.verify
def test_the_rts_with_hydro_and_storage_over_many_weeks():
    rts, load = system("rts"), Load.from_series(rts_week_mw(3000))
    units = (*(replace(u, duty_cycle=False) for u in rts.thermal), *rts.assigned, *rts.storage)
    exact = ppc.production_cost(units, load)
    found = ppc.simulate(
        units, load, np.random.default_rng(7), samples=300_000, enforce_limits=False
    )
    assert agrees(found.eue_mwh, exact.eue_mwh) and agrees(found.charged_mwh, exact.charged_mwh)
    for unit, energy in list(zip(exact.units, found.energy_mwh, strict=True))[: len(rts.thermal)]:
        assert agrees(energy, unit.energy_mwh), unit.name
