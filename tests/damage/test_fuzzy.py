from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrolab import InputError, damage
from hydrolab.damage import Component, Conditions, FlowCell, Flywheel, Unit
from hydrolab.datasets import brosig2013
from tests.damage.plain import plain_damage

UNIT = brosig2013.unit(100.0)
RECORDS = st.lists(st.just(0.0) | st.floats(-2, 125), min_size=2, max_size=40)


def totals(worn):
    return list(worn.damage.values())


@given(RECORDS)
def test_damage_is_that_of_the_nine_rules(power):
    plain = np.array(plain_damage(UNIT, power))
    np.testing.assert_allclose(damage.step_damage(UNIT, power)[1:], plain, 1e-12, 1e-21)
    np.testing.assert_allclose(totals(damage.wear(UNIT, power)), plain.sum(axis=0), 1e-12, 1e-21)


def test_a_month_matches_the_nine_rules_with_either_sign_of_ramp():
    power = brosig2013.stand_in_units(np.random.default_rng(1), 30, 1, 100)[0]
    for signed in (False, True):
        ours = damage.step_damage(UNIT, power, as_printed=signed)
        assert not ours[0].any()
        np.testing.assert_allclose(ours[1:], plain_damage(UNIT, power, signed), 1e-12, 1e-21)


def test_a_start_costs_its_coefficient_times_its_step_and_nothing_else():
    worn = damage.wear(UNIT, [0.4, -0.3, 40, 0])  # the first two are a meter's noise
    assert (worn.starts, worn.stops) == (1, 1)
    assert worn.damage["Breaker"] == pytest.approx(0.8 * 1.69e-3)  # Table 3.4
    assert worn.damage["Turbine Runner"] == pytest.approx(0.8 * 1.01e-4)


@pytest.mark.parametrize("step_s", [1, 60, 120, 300, 450, 600, 3600])
def test_damage_does_not_depend_on_the_sampling_rate(step_s):
    hourly = np.array([0, 80, 80, 40, 0, 0, 110, 95])
    found = damage.wear(UNIT, np.repeat(hourly, 3600 // step_s), step_s)
    plain = np.sum(plain_damage(UNIT, np.repeat(hourly, 12)), axis=0)
    np.testing.assert_allclose(totals(found), plain, 1e-12)
    assert (found.starts, found.stops) == (2, 1)


@given(RECORDS, st.lists(st.integers(0, 40)), st.sampled_from([47.3, 60, 300, 420, 600]))
def test_pieces_give_the_wear_of_the_whole(power, cuts, step_s):
    meter, whole = damage.WearMeter(UNIT, step_s), damage.wear(UNIT, power, step_s)
    *_, last = (meter.add(piece) for piece in np.split(np.array(power), sorted(cuts)))
    np.testing.assert_allclose(totals(last), totals(whole), 1e-12)
    assert (last.starts, last.stops, last.days) == (whole.starts, whole.stops, whole.days)


def test_remaining_life_counts_earlier_damage():
    part = Component("Part", Conditions(safe_power=1 / (10 * 365 * 288)), 500, life_used=0.25)
    idle = Component("Idle", Conditions(start_stop=1))
    worn = damage.wear(Unit(100, (part, idle)), np.full(365 * 288 + 1, 100))
    assert worn.life_years == {"Part": pytest.approx(10), "Idle": np.inf}
    assert worn.remaining_years["Part"] == pytest.approx(6.5)
    assert worn.cost == pytest.approx(50)
    spent = Unit(100, (replace(part, life_used=1),))
    assert damage.wear(spent, [100, 100]).remaining_years == {"Part": 0}


def test_equation_13_gives_table_3_4():
    duty = brosig2013.fleet_duty()
    windings = Component.from_life("W", 25, Conditions(0.01, 0.04, 0.25, 0.696, 0.002, 0.002), duty)
    printed = [9.31e-7, 5.68e-6, 6.23e-5, 2.35e-4, 1.59e-9]
    np.testing.assert_allclose(windings.coefficients[:5], printed, 0.003)
    assert windings.life_years(duty) == pytest.approx(25)


def test_duty_sorts_steps_into_the_classes_of_table_3_3():
    duty = damage.daily_duty(UNIT, [0, 60, 70, 90, 40, 0])
    np.testing.assert_allclose(np.multiply(duty, 5 / 288), [0.1, 0.2, 0.5, 1.0, 1.6, 0.4])


def test_store_damage_follows_equations_21_and_24():
    cell, wheel = FlowCell(6, 12), Flywheel(2, 0.5)
    np.testing.assert_allclose(cell.damage([-4, 0, 6]), [4 / 144 * np.exp(-10), 0, 0])
    assert wheel.damage([2, 2, 2, -2, -2, -2]).sum() == pytest.approx(1 / 150_000)  # one cycle
    np.testing.assert_allclose(wheel.state_of_charge([1.5, -1.5]), [0.25, 0.5])


@given(st.lists(st.floats(-9, 9), min_size=1, max_size=50))
def test_a_store_that_follows_a_request_keeps_its_limits(request):
    wheel = Flywheel(2, 0.5)
    power = wheel.follow(request)
    assert abs(power).max() <= 2 and (abs(power) <= np.abs(request) + 1e-12).all()
    assert abs(wheel.state_of_charge(power) - 0.5).max() <= 0.45 + 1e-12


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: damage.wear(UNIT, [1, np.nan]), "index 1"),
        (lambda: damage.wear(UNIT, []), "one or more"),
        (lambda: damage.wear(UNIT, [1, 2], 0), "step_s"),
        (lambda: damage.daily_duty(UNIT, [1]), "five minutes"),
        (lambda: Unit(0, UNIT.components), "rating_mw"),
        (lambda: Unit(1, UNIT.components * 2), "Two components"),
        (lambda: Component("A", Conditions(-1)), "small_ramp"),
        (lambda: Component.from_life("A", 5, Conditions(0.5), Conditions(1)), "add up to 1"),
        (lambda: Component.from_life("A", 5, Conditions(0, 1), Conditions(1)), "duty has none"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_the_printed_inertia_is_half_of_a_hollow_cylinders():
    radius_m = np.linspace(0.2, 0.5, 10_001)
    mass_kg = 1000 * radius_m / radius_m.sum()  # of thin rings
    joules = (mass_kg * (900 * radius_m) ** 2 / 2).sum()
    assert damage.rim_energy_mwh(1000, 0.2, 0.5, 900) == pytest.approx(joules / 3.6e9, rel=1e-3)
    printed = damage.rim_energy_mwh(1000, 0.2, 0.5, 900, as_printed=True)
    assert printed == pytest.approx(joules / 7.2e9, rel=1e-3)


def test_masked_values_are_refused():
    masked = np.ma.masked_equal([60, 9999, 80], 9999)
    for call in (damage.WearMeter(UNIT).add, damage.ramp_memberships, FlowCell(6, 12).damage):
        with pytest.raises(InputError, match="masked"):
            call(masked)
