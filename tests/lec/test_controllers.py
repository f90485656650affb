from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrolab import InputError, lec
from hydrolab.datasets import brosig2013
from hydrolab.lec._sharing import unit_cost
from hydrolab.lec._task import PlantPu
from tests.damage.plain import plain_step

PLANT = brosig2013.plant()
MASKED = np.ma.masked_equal([[60, 9999]], 9999)
EDGES = [0, 1, 30, 67.5, 135, 155.25, 202.5, 310.5, 465.75, 480]
COMMANDS = st.lists(
    st.tuples(
        st.sampled_from(EDGES) | st.floats(0, 500), st.lists(st.floats(-12, 12), max_size=12)
    ),
    min_size=1,
    max_size=6,
).map(lambda runs: np.concatenate([np.cumsum([at, *moves]) for at, moves in runs]).clip(0))


def stand_in(seed, days=14):
    rng = np.random.default_rng(seed)
    command = brosig2013.stand_in_units(rng, days).sum(axis=0)
    return command, lec.Forecast.with_error(PLANT, command, rng)


def assert_within_limits(plan):
    plant, command = plan.plant, plan.command_mw
    low, high = np.multiply((plant.min_pu, plant.max_pu), plant.unit.rating_mw)
    np.testing.assert_allclose(plan.delivered_mw + plan.shortfall_mw, command, atol=1e-8)
    assert not plan.shortfall_mw[command <= plant.capacity_mw].any()
    running = plan.unit_mw.T > 0
    assert plan.unit_mw.T.min() >= 0 and plan.unit_mw.T.max() <= high + 1e-8
    assert (plan.unit_mw.T[running & (command >= low)] >= low - 1e-8).all()
    assert (running.sum(axis=0)[command < low] <= 1).all()
    for store, power in ((plant.flow_cell, plan.flow_cell_mw), (plant.flywheel, plan.flywheel_mw)):
        assert abs(power).max() <= (store.power_mw + 1e-9 if store else 0)
        if store:
            assert abs(store.state_of_charge(power, plan.step_s) - 0.5).max() <= 0.45 + 1e-9


@given(
    COMMANDS,
    st.integers(1, 5),
    st.sampled_from([0, 1, 20]),
    st.sampled_from([60, 120, 300, 420, 3600]),
    st.sampled_from([None, 0.8]),
)
def test_controllers_meet_the_command_within_limits_and_above_the_bound(
    command, count, size, step_s, fixed_start_pu
):
    plant = brosig2013.plant(count, storage=size).with_fixed_starts(fixed_start_pu)
    forecast = lec.Forecast.with_error(plant, command, np.random.default_rng(0), 30, 4, step_s)
    bound = lec.lower_bound(plant, command, step_s)
    for plan in (
        lec.rule(plant, command, step_s),
        lec.predictive(plant, command, step_s),
        lec.predictive(plant, command, step_s, forecast),
    ):
        assert plan.unit_mw.T.shape == (count, command.size)
        assert_within_limits(plan)
        assert bound <= plan.cost + 1e-6


def test_the_rule_step_by_step():
    """Worked from section 5.2 and the listing's settings."""
    plan = lec.rule(PLANT, [240, 260, 258, 230, 330, 330, 180, 20, 0, 500])
    np.testing.assert_allclose(plan.flow_cell_mw, [0, 5, 0, -1.026, 0, 0, 0, 0, 0, 0])
    np.testing.assert_allclose(plan.flywheel_mw, [0, 1.4, -0.2, -1.4, 0, 0, 0, 0, 0, 0])
    assert (plan.unit_mw.T > 0).sum(axis=0).tolist() == [2, 2, 2, 2, 3, 3, 2, 1, 0, 3]
    np.testing.assert_allclose(plan.unit_mw.T[:, 1], [126.8, 126.8, 0])
    np.testing.assert_allclose(plan.shortfall_mw, [0] * 9 + [500 - 3 * 155.25])


def test_the_listing_cannot_recentre_a_half_full_flow_cell():
    command = [240, 239, 238]
    assert lec.rule(PLANT, command).flow_cell_mw[1:] == pytest.approx(-1)
    listing = lec.RuleSettings(as_printed=True)
    assert not lec.rule(PLANT, command, settings=listing).flow_cell_mw.any()


def test_equal_sharing_keeps_every_unit_online():
    plan = lec.equal_share(PLANT, [90, 0, 600])
    np.testing.assert_allclose(plan.unit_mw.T, [[30, 0, 155.25]] * 3)


def test_missing_charge_is_paid_for_and_spare_charge_earns_nothing():
    plan = lec.equal_share(PLANT, [300] * 12)
    plan = replace(plan, flow_cell_mw=np.full(12, 3.0), flywheel_mw=np.full(12, -0.2))
    assert plan.costs["charge"] == pytest.approx(3 * 40)
    ends = {name: each[-1] for name, each in plan.running_costs().items()}
    assert ends | {"charge": 120} == pytest.approx(plan.costs)


@given(*[st.just(0.0) | st.floats(0.02, 1.15)] * 2)
def test_the_search_prices_a_step_as_the_nine_rules_do(before, after):
    rates = (PLANT.unit.costs @ PLANT.unit.coefficients)[None]
    assert unit_cost(PlantPu.of(PLANT, 300), 0, before, after) == pytest.approx(
        plain_step(rates, before, after)[0]
    )


def test_at_a_fixed_price_a_start_or_stop_takes_the_whole_change():
    plant = PLANT.without_storage().with_fixed_starts(0.8)
    plan = lec.predictive(plant, [150, 290, 130])
    np.testing.assert_allclose(plan.unit_mw, [[150, 0, 0], [150, 140, 0], [0, 130, 0]])
    breakers = [each.damage["Breaker"] for each in plan.unit_wear]
    assert breakers == pytest.approx([0.8 * 1.69e-3, 0.8 * 1.69e-3, 0])  # Table 3.4


def test_the_rule_costs_the_same_at_the_price_of_its_mean_start():
    command = stand_in(100)[0]
    by_size = lec.rule(PLANT, command)
    fixed = lec.rule(PLANT.with_fixed_starts(by_size.mean_switch_pu), command)
    assert fixed.cost == pytest.approx(by_size.cost)
    assert fixed.running_costs()["units"][-1] == pytest.approx(by_size.costs["units"])


def test_planning_for_a_fixed_price_beats_repricing_the_other_plan():
    command, forecast = stand_in(100, 7)
    plant = PLANT.with_fixed_starts(0.8)
    repriced = replace(lec.predictive(PLANT, command, forecast=forecast), plant=plant)
    assert lec.predictive(plant, command, forecast=forecast).cost < 0.98 * repriced.cost


def test_the_predictive_controller_sees_nothing_but_the_past_and_its_forecast():
    command, forecast = stand_in(100, 1)
    other, ahead = command.copy(), forecast.ahead_mw.copy()
    other[150:], ahead[150:] = 400, 0
    one = lec.predictive(PLANT, command, forecast=forecast)
    two = lec.predictive(PLANT, other, forecast=lec.Forecast(ahead))
    assert np.array_equal(one.unit_mw.T[:, :150], two.unit_mw.T[:, :150])
    assert np.array_equal(one.flow_cell_mw[:150], two.flow_cell_mw[:150])


def test_the_forecast_has_the_error_that_it_states():
    command = np.full(20_000, 300.0)
    error = lec.Forecast.with_error(PLANT, command, np.random.default_rng(0), 10).ahead_mw - 300
    np.testing.assert_allclose(error.std(axis=0)[[2, 11]], [5, 10], 0.03)


def test_a_foreseen_stop_is_made_from_the_least_load():
    command = [220.0] * 14 + [110.0] * 3
    forecast = lec.Forecast.with_error(PLANT, command, np.random.default_rng(0), 0)
    units = lec.predictive(PLANT, command, forecast=forecast).unit_mw.T
    assert units[:2, 13].min() == pytest.approx(67.5) and np.count_nonzero(units[:, 14]) == 1


def test_a_weight_spares_its_component():
    command = np.tile(np.repeat([100.0, 250.0], 20), 4)
    worn = [each.damage["Breaker"] for each in lec.predictive(PLANT, command).unit_wear]
    weights = [{"Breaker": 20} if each == max(worn) else {} for each in worn]
    nursed = lec.predictive(PLANT, command, weights=weights).unit_wear[np.argmax(worn)]
    assert nursed.damage["Breaker"] < 0.3 * max(worn)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: lec.rule(PLANT, [100, -1]), "index 1"),
        (lambda: lec.lower_bound(PLANT, [100, np.inf]), "finite"),
        (lambda: lec.predictive(PLANT, [100], weights={"Braker": 2}), "mean 'Breaker'"),
        (lambda: lec.predictive(PLANT, [100], weights={"Breaker": -2}), "0 or more"),
        (lambda: lec.predictive(PLANT, [100], weights=[{}]), "3 units"),
        (lambda: lec.predictive(PLANT, [1, 2], forecast=lec.Forecast(np.ones((3, 2)))), "2 steps"),
        (lambda: PLANT.with_fixed_starts(0), "fixed_start_pu"),
        (lambda: lec.predictive(PLANT, [1], forecast=lec.Forecast(MASKED)), "masked"),
        (lambda: replace(PLANT, unit_count=0), "unit_count"),
        (lambda: replace(PLANT, min_pu=0.7), "half of max_pu"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def gap_closed(seed, days):
    command, forecast = stand_in(seed, days)
    plan, rule = lec.predictive(PLANT, command, forecast=forecast), lec.rule(PLANT, command)
    assert_within_limits(plan)
    return (rule.cost - plan.cost) / (rule.cost - lec.lower_bound(PLANT, command))


def test_the_predictive_controller_beats_the_rule_on_a_week():
    assert 0.5 < gap_closed(100, 7) < 1


@pytest.mark.verify
def test_the_predictive_controller_beats_the_rule_on_unseen_seeds():
    closed = np.array([gap_closed(seed, 14) for seed in range(100, 120)])
    assert (closed > 0).sum() >= 19 and closed.mean() > 0.5 and closed.max() < 1


@pytest.mark.verify
def test_at_a_fixed_price_per_start_it_saves_what_the_manual_says():
    savings = []
    for command, forecast in map(stand_in, range(100, 110)):
        rule = lec.rule(PLANT, command)
        plant = PLANT.with_fixed_starts(rule.mean_switch_pu)
        savings.append(1 - lec.predictive(plant, command, forecast=forecast).cost / rule.cost)
    assert min(savings) > 0 and np.mean(savings) == pytest.approx(0.13, abs=0.01)


@pytest.mark.verify
def test_the_rule_keeps_its_limits_for_two_years():
    assert_within_limits(lec.rule(PLANT, stand_in(0, 730)[0]))
