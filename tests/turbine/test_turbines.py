"""The water column against closed forms, and the hill chart against its own formula."""

from dataclasses import replace

import control as ct
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrolab import InputError
from hydrolab.datasets.starrett2016 import turbine
from hydrolab.turbine import HillChart, HillTurbine, Hyg3Turbine, hyg3_runner

FRANCIS = turbine()


@pytest.mark.parametrize(
    ("water_s", "gain", "no_load", "gate"), [(1, 1, 0, 1), (2.5, 1, 0, 1), (1, 1.2, 0.08, 0.58)]
)
def test_the_water_columns_zero_pole_and_first_response(water_s, gain, no_load, gate):
    system = Hyg3Turbine(water_s, gain, no_load).system()
    column = ct.linearize(system, [gate], [gate, 1], copy_names=True)["shaft_power_pu", "gate_pu"]
    assert column.zeros() == pytest.approx([1 / (water_s * (gate - no_load))], rel=1e-4)
    assert column.poles() == pytest.approx([-2 / (water_s * gate)], rel=1e-4)
    assert column.D.item() == pytest.approx(-2 * gain * (gate - no_load) / gate, rel=1e-4)
    assert column.dcgain() == pytest.approx(gain, rel=1e-4)


def test_hyg3s_damping_takes_power_from_a_runner_that_is_too_fast():
    runner = Hyg3Turbine(1.0, turbine_gain=1.2, no_load_flow_pu=0.08, turbine_damping=0.5)
    assert hyg3_runner(runner, 0.58, 0.58, speed_pu=1.1)[1] == pytest.approx(0.6 - 0.029)
    assert runner.steady(0.58, speed_pu=0.9)[1] == pytest.approx(0.6 + 0.029)


def test_a_no_load_flow_on_a_flat_hill_gives_hyg3s_power():
    flat = turbine(no_load_flow_pu=0.06, flow_curvature=0)
    gates = np.linspace(0.1, 1, 5)
    np.testing.assert_allclose(flat.steady(gates), Hyg3Turbine(1, 1 / 0.94, 0.06).steady(gates))


@given(st.floats(0.05, 1), st.floats(0.8, 1.2), st.floats(0.7, 1.3))
def test_the_steady_state_is_at_rest_and_obeys_eq_4_5(gate, speed, head):
    runner = replace(FRANCIS, head_pu=head)
    flow, power = runner.steady(gate, speed)
    system = runner.system()
    assert system.dynamics(0, [flow], [gate, speed]) == pytest.approx([0], abs=1e-12)
    out = dict(zip(system.output_labels, system.output(0, [flow], [gate, speed]), strict=True))
    assert out["shaft_power_pu"] == pytest.approx(power)
    assert out["q_ed"] * out["efficiency"] / 0.1765 == pytest.approx(power / head**1.5)


@given(st.floats(0.1, 0.5), st.floats(0.75, 1.3))
def test_the_best_speed_is_the_root_of_the_head_within_its_range(power, head):
    runner = replace(FRANCIS, head_pu=head)
    best = runner.best_point(power, 0.9, 1.1)
    assert best.speed_pu == pytest.approx(np.clip(head**0.5, 0.9, 1.1), abs=1e-3)
    assert runner.steady(best.gate_pu, best.speed_pu)[1] == pytest.approx(power, abs=1e-5)
    assert best.efficiency >= runner.at_speed(power).efficiency - 1e-9


def test_a_zone_moves_the_best_speed_to_its_nearer_edge():
    band = [(0.175, 0), (0.19, 0), (0.19, 0.12), (0.175, 0.12)]
    runner = replace(FRANCIS, chart=FRANCIS.chart.excluding(band))
    assert runner.best_point(0.4, 0.9, 1.1).n_ed == pytest.approx(0.175, abs=2e-4)
    assert runner.best_point(0.8, 0.9, 1.1).n_ed == pytest.approx(0.18)
    with pytest.raises(InputError, match="exclusion zone"):
        runner.best_point(0.4, 0.99, 1.01)


def test_the_gain_of_efficiency_is_what_the_fixed_speed_loses_off_the_ridge():
    # With no curvature along the flow, that loss is peak a (1/sqrt(h) - 1)^2.
    chart = HillChart.from_formula(0.93, 0.18, 0.15, 2, 1e-9)
    runner = replace(FRANCIS, chart=chart, head_pu=0.81)
    assert runner.efficiency_gain(0.4, 0.8, 1.2) == pytest.approx(0.93 * 2 / 81)
    assert np.isnan(runner.efficiency_gain(0.9, 0.8, 1.2))  # beyond full gate


def test_a_zone_may_be_concave():
    ell = [(0.1, 0.1), (0.2, 0.1), (0.2, 0.15), (0.15, 0.15), (0.15, 0.2), (0.1, 0.2)]
    allowed = FRANCIS.chart.excluding(ell).allows([0.12, 0.18, 0.18, 9], [0.18, 0.12, 0.18, 0.1])
    assert allowed.tolist() == [False, False, True, False]


def test_measured_points_give_back_the_surface_that_they_came_from():
    rng = np.random.default_rng(1)
    n, q = rng.uniform(0.14, 0.22, 60), rng.uniform(0.05, 0.22, 60)
    n, q = np.r_[n, n[:5]], np.r_[q, q[:5]]  # some were measured twice
    chart = HillChart.from_points(n, q, FRANCIS.chart.efficiency(n, q))
    assert chart.efficiency(0.18, 0.15) == pytest.approx(0.93, abs=1e-6)
    assert chart.covers(n, q).all() and not chart.covers(0.23, 0.15)
    runner = replace(FRANCIS, chart=chart, head_pu=0.9)
    assert runner.best_point(0.6, 0.9, 1.1).speed_pu == pytest.approx(0.9**0.5, abs=1e-3)


def test_the_best_speed_follows_a_slanted_ridge():
    n, q = (a.ravel() for a in np.meshgrid(np.linspace(0.14, 0.22, 9), np.linspace(0.04, 0.22, 9)))
    chart = HillChart.from_points(n, q, 0.92 - 40 * (n - 0.15 - 0.2 * q) ** 2)
    best = HillTurbine(chart, 0.18, 0.19, 1.0).best_point(0.5, 0.8, 1.2)
    assert best.n_ed == pytest.approx(0.15 + 0.2 * best.q_ed, abs=2e-4)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: HillChart.from_points([0.1] * 7, np.arange(7.0), [0.9] * 7), "three speeds"),
        (lambda: HillChart.from_points([0.1, 0.2], [0.1, 0.2], [91, 92]), "fraction"),
        (lambda: HillChart.from_points([0.1, 0.2], [0.1], [0.9]), "same length"),
        (lambda: HillChart.from_formula(93, 0.18, 0.15, 2, 0.3), "at most 1"),
        (lambda: FRANCIS.chart.excluding([(0.1, 0.1), (0.2, 0.2)]), "three or more"),
        (lambda: FRANCIS.at_speed(1.2), "full gate gives 1.000"),
        (lambda: FRANCIS.best_point(0.5, 1.1, 0.9), "above max_speed_pu"),
        (lambda: replace(FRANCIS, rated_n_ed=70), "off the hill chart"),
        (lambda: Hyg3Turbine(0), "water_time_s"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_hyg3_s_steady_flow_takes_just_the_head_that_friction_leaves():
    turbine, gate = Hyg3Turbine(1.0, head_pu=0.9, friction_pu=0.1), np.array([0.2, 0.6, 1.0])
    flow, power = turbine.steady(gate)
    assert (flow / gate) ** 2 == pytest.approx(0.9 - 0.1 * flow**2)
    assert power == pytest.approx(flow**3 / gate**2)
