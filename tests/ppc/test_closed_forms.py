"""Against arithmetic that can be done by hand, and against enumeration."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from hydrolab import InputError, ppc
from hydrolab.ppc import AssignedEnergyUnit, Load, StorageUnit, ThermalUnit

NIGHT_AND_DAY = Load.from_series([50.0] * 12 + [150.0] * 12)
BASE = ThermalUnit("base", 100, fuel_cost_per_mwh=10)
PEAKER = ThermalUnit("peaker", 100, fuel_cost_per_mwh=50)
STORE = StorageUnit("store", 20, efficiency=0.8, reservoir_mwh=1000)


def energies(case):
    return [unit.energy_mwh for unit in case.units]


def test_energies_and_indices_match_the_enumeration_of_every_state():
    units = [
        ThermalUnit("a", 60, 0.1, 20, derated_mw=25, derated_rate=0.15, derated_mttr_h=8),
        ThermalUnit("b", 45, 0.05, 50, fuel_cost_per_mwh=1),
        ThermalUnit("c", 30, 0.2, 10, fuel_cost_per_mwh=2),
    ]
    load = np.array([20.3, 75.0, 131.7, 105.0, 44.4])
    options = [[(60, 0.75, 0), (25, 0.15, 1 / 8), (0, 0.1, 1 / 20)]]
    options += [[(45, 0.95, 0), (0, 0.05, 1 / 50)], [(30, 0.8, 0), (0, 0.2, 1 / 10)]]
    energy, lolp, eue, lolf = np.zeros(3), 0.0, 0.0, 0.0
    for state in itertools.product(*options):
        mw, chance = np.array([s[0] for s in state]), math.prod(s[1] for s in state)
        energy += chance * np.clip(load[:, None] - (mw.cumsum() - mw), 0, mw).sum(axis=0)
        lost = load > mw.sum()
        lolp, eue = lolp + chance * lost.mean(), eue + chance * (load - mw.sum())[lost].sum()
        lolf += chance * (lost & ~np.roll(lost, 1)).mean()
        for unit, (now, _, repair) in zip(units, state, strict=True):  # losses that a repair ends
            lolf += chance * repair * (lost & (load <= mw.sum() - now + unit.capacity_mw)).mean()
    case = ppc.production_cost(units, Load.from_series(load))
    assert energies(case) == pytest.approx(energy, rel=1e-12)
    for result in (case, ppc.reliability(units, Load.from_series(load))):
        found = (result.lolp, result.eue_mwh, result.lolf_per_h)
        assert found == pytest.approx((lolp, eue, lolf), rel=1e-12)


def test_one_unit_under_a_flat_load():
    case = ppc.production_cost([ThermalUnit("u", 100, 0.1, 40)], Load.from_series([70.0] * 10))
    assert case.lole_h == pytest.approx(1)
    assert case.mean_loss_duration_h == pytest.approx(40)
    assert case.mean_deficit_mw == pytest.approx(70)


def test_load_equal_to_capacity_is_lost_only_by_the_thesis_s_habit():
    units, load = [ThermalUnit("u", 0.3)], Load.from_series([0.1 + 0.2])
    assert ppc.production_cost(units, load).lolp == 0
    assert ppc.production_cost(units, load, conventions="thesis").lolp == 1


def test_a_capacity_off_the_grid_keeps_its_mean():
    case = ppc.production_cost([ThermalUnit("u", 37)], Load.from_series([200.0]), step_mw=10)
    assert case.generated_mwh == pytest.approx(37)


@pytest.mark.parametrize("need", [1e-20, 1e-6, 0.3, 0.999])
def test_four_states_solve_eqs_2_17_to_2_22(need):
    fail, repair, miss, calls = 0.01, 0.04, 0.05, need * (1 - need) / 6
    call, release = calls / (1 - need), calls / need
    p4 = 1.0
    p2 = p4 * release / (repair + call)  # eq. 2.18
    # Eq. 2.17 gives P1 * call; put into eq. 2.19.
    p3 = ((1 - miss) * p2 * repair + p4 * repair) / (fail + release * miss)
    unit = ThermalUnit("u", 10, 0.2, 25, duty_cycle=True, start_failure=miss)
    assert unit.states_when_needed(need, calls).down == pytest.approx(p4 / (p3 + p4), rel=1e-9)


def test_six_states_tend_to_three_for_a_unit_that_is_nearly_always_needed():
    derating = {"derated_mw": 5, "derated_rate": 0.1, "derated_mttr_h": 30}
    unit = ThermalUnit("u", 10, 0.2, 25, duty_cycle=True, **derating)
    assert unit.states_when_needed(1 - 1e-9, 1e-9) == pytest.approx(unit.states, rel=1e-6)


def test_each_cost_of_a_unit_that_starts_once_a_day():
    costs = {"start_cost_per_mw": 3, "cold_start_cost_per_mw": 20, "shut_down_cost_per_mw": 1}
    peaker = replace(PEAKER, om_cost_per_mwh=2, cooling_h=6, **costs)
    unit = ppc.production_cost([peaker, BASE], NIGHT_AND_DAY).units[0]
    assert (unit.energy_mwh, unit.starts) == pytest.approx((600, 1))
    assert (unit.fuel_cost, unit.om_cost, unit.shut_down_cost) == pytest.approx((30_000, 1200, 100))
    assert unit.start_up_cost == pytest.approx(100 * (3 + 20 * (1 - math.exp(-12 / 6))))


@pytest.mark.parametrize(
    ("water", "expected"), [(0, [1800, 600, 0]), (100, [1800, 500, 100]), (9999, [1560, 360, 480])]
)
def test_hydro_displaces_the_dearest_energy_first_and_spills_the_rest(water, expected):
    hydro = AssignedEnergyUnit("hydro", 20, assigned_energy_mwh=water)
    case = ppc.production_cost([BASE, PEAKER, hydro], NIGHT_AND_DAY)
    assert energies(case) == pytest.approx(expected)


def test_an_energy_limited_unit_does_not_displace_a_cheaper_one():
    gas = AssignedEnergyUnit("gas", 20, assigned_energy_mwh=9999, cost_per_mwh=30)
    case = ppc.production_cost([BASE, PEAKER, gas], NIGHT_AND_DAY)
    assert energies(case) == pytest.approx([1800, 360, 240])
    assert case.units[2].cost == pytest.approx(240 * 30)


def test_too_little_water_leaves_load_unserved():
    hydro = AssignedEnergyUnit("hydro", 50, assigned_energy_mwh=150)
    case = ppc.production_cost([BASE, hydro], NIGHT_AND_DAY)
    assert (case.eue_mwh, case.lole_h) == pytest.approx((450, 9))


@pytest.mark.parametrize("initial_mwh", [0, 100, 1000])
@pytest.mark.parametrize(
    ("changes", "level", "limit"),
    [
        ({}, 0.8 * 20 * 12, "charging"),
        ({"pump_mw": 40}, 20 * 12, "discharging"),
        ({"reservoir_mwh": 50}, 50, "reservoir"),
        ({"efficiency": 0.15}, 0, "charging"),
    ],
)
def test_each_limit_stops_the_search_from_any_trial_level(changes, level, limit, initial_mwh):
    store = replace(STORE, initial_mwh=initial_mwh, **changes)
    case = ppc.production_cost([BASE, PEAKER, store], NIGHT_AND_DAY)
    assert (case.reservoirs[0].level_mwh, case.reservoirs[0].limit) == (pytest.approx(level), limit)
    assert energies(case) == pytest.approx([1800 + level / store.efficiency, 600 - level, level])


def test_a_store_cannot_serve_more_than_can_be_pumped():
    case = ppc.production_cost([BASE, STORE], NIGHT_AND_DAY)
    assert case.eue_mwh == pytest.approx(600 - 192)
    assert ppc.production_cost([STORE], NIGHT_AND_DAY).served_mwh == pytest.approx(0)


@pytest.mark.parametrize("conventions", ["sound", "thesis"])
def test_a_surplus_is_curtailed_when_there_is_no_store(conventions):
    load = Load.from_series([100, -20, 150])
    case = ppc.production_cost([BASE, PEAKER], load, step_mw=10, conventions=conventions)
    assert energies(case) == pytest.approx([200, 50])
    assert (case.demand_mwh, case.curtailed_mwh, case.eue_mwh) == pytest.approx((250, 20, 0))
    assert case.units[0].starts == pytest.approx(1)


def test_a_surplus_charges_the_stores_before_any_unit_does():
    load = Load.from_series([-30.0] * 10 + [-5.0] * 2 + [150.0] * 12)
    small = replace(STORE, efficiency=0.5, reservoir_mwh=20)
    case = ppc.production_cost([BASE, PEAKER, STORE, small], load)
    # STORE takes 20 MW for 12 h: 210 MWh of surplus and 30 from BASE. The other takes 40 MWh.
    assert energies(case) == pytest.approx([1200 + 30, 600 - 192 - 20, 192, 20])
    assert case.curtailed_mwh == pytest.approx(310 - 210 - 40)


def test_a_load_that_is_never_positive_needs_no_unit():
    case = ppc.production_cost([BASE, STORE], Load.from_series([-500.0, -300.0]))
    assert (case.generated_mwh, case.lolp, case.curtailed_mwh) == (0, 0, 800)
    assert ppc.reliability([BASE], Load.from_series([-500.0])).eue_mwh == 0


def test_a_pump_that_comes_back_raises_the_load():
    """Under a flat load, only the pump's repairs can call the unit."""
    from hydrolab.ppc.curves import Curves

    store = replace(STORE, forced_outage_rate=0.1, mttr_h=10)
    curves = Curves.of_load(Load.from_series([90.0]), 10, ppc.Conventions(), 200)
    assert curves.with_generator(BASE, BASE.states).with_pump(store).calls_per_h == pytest.approx(
        0.01
    )


def test_storage_does_not_trade_between_periods_and_a_short_period_is_pro_rata():
    load = Load.from_series([50.0] * 24 + [150.0] * 36)
    assert ppc.production_cost([BASE, PEAKER, STORE], load).charged_mwh > 0
    assert ppc.production_cost([BASE, PEAKER, STORE], load, period_h=24).charged_mwh == 0
    hydro = AssignedEnergyUnit("hydro", 20, assigned_energy_mwh=100)
    case = ppc.production_cost([BASE, PEAKER, hydro], load, period_h=24)
    assert case.units[2].energy_mwh == pytest.approx(250)
    assert case.units[1].starts == pytest.approx(1)  # not once more for each cut


def test_a_shared_reservoir_loses_its_water_only_when_every_unit_is_down():
    plant = AssignedEnergyUnit("plant", 20, 0.3, assigned_energy_mwh=100)
    case = ppc.shared_reservoir_cost([BASE, PEAKER], plant, 3, NIGHT_AND_DAY)
    assert case.units[-1].energy_mwh == pytest.approx(100 * (1 - 0.3**3))
    assert (case.hours, case.generated_mwh) == pytest.approx((24, 2400))


def test_the_fictitious_unit_pumps_what_is_stored():
    store = replace(STORE, forced_outage_rate=0.05, mttr_h=10)
    found = ppc.load_with_fictitious_unit([BASE, PEAKER], store, 80, NIGHT_AND_DAY)
    assert found.complement_mwh == pytest.approx(0.95 * 20 * 24 - 100)
    assert (found.split_unit, list(found.energy_mwh)) == ("base", pytest.approx([1900, 600]))


def test_deconvolution_undoes_the_pump_on_all_three_curves():
    from hydrolab.ppc.curves import Curves
    from hydrolab.ppc.fictitious import without_pump

    store = replace(STORE, forced_outage_rate=0.05, mttr_h=10)
    curves = Curves.of_load(NIGHT_AND_DAY, 10, ppc.Conventions(), 50).up_to(200)
    undone = without_pump(curves.with_pump(store), store)
    assert undone.values[:, curves.zero :] == pytest.approx(
        curves.values[:, curves.zero :], abs=1e-12
    )


def test_capacity_credit():
    units, load = [ThermalUnit("u", 100, 0.1)], Load.from_series([50.0])
    assert ppc.capacity_credit(units, ThermalUnit("firm", 20), load) == pytest.approx(20)
    # With q = 0.25 the unserved power is 0.1 * (50 + x - 0.75 * 20), so x = 15.
    assert ppc.capacity_credit(units, ThermalUnit("v", 20, 0.25), load) == pytest.approx(
        15, abs=0.03
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ThermalUnit("u", -1), "u: capacity_mw"),
        (lambda: ThermalUnit("u", 10, 5), "forced_outage_rate must be between 0 and 1"),
        (lambda: ThermalUnit("u", 10, math.nan), "forced_outage_rate"),
        (lambda: ThermalUnit("u", 10, derated_mw=11), "derated_mw"),
        (lambda: ThermalUnit("u", 10, 0.1, duty_cycle=True), "mttr_h"),
        (lambda: ThermalUnit("u", 10, start_failure=0.1), "duty_cycle"),
        (lambda: replace(STORE, efficiency=80), "efficiency"),
        (lambda: Load.from_series([]), "one or more"),
        (lambda: Load.from_series([1, math.nan]), "index 1"),
        (lambda: Load.from_table([1, 2], [3, -2], [1, 0]), "negative"),
        (lambda: Load.from_series(np.ma.masked_equal([60, 9999, 80], 9999)), "masked"),
        (
            lambda: ppc.load_with_fictitious_unit([BASE], STORE, 1, Load.from_series([-1])),
            "negative",
        ),
        (lambda: Load.from_table([2, 1], [1, 1], [1, 0]), "must rise"),
        (lambda: ppc.production_cost([], NIGHT_AND_DAY), "one or more"),
        (lambda: ppc.production_cost([BASE], NIGHT_AND_DAY, step_mw=0), "step_mw"),
        (lambda: ppc.production_cost([BASE], NIGHT_AND_DAY, conventions="theis"), "'thesis'"),
        (lambda: ppc.production_cost([STORE], NIGHT_AND_DAY, period_h=1.5), "whole number"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
