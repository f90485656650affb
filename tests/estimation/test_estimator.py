from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import LSQUnivariateSpline

from hydrolab import InputError
from hydrolab.cascade import compare
from hydrolab.datasets.hamann2015 import mid_columbia, stand_in_measurements
from hydrolab.estimation import (
    Estimator,
    estimate_flows,
    held_out_rmse_m,
    kalman,
    replay_history,
)

CASCADE = mid_columbia()
MINUTES = np.arange(2881)
SWINGING = 2000 + 800 * np.sin(2 * np.pi * MINUTES[1:] / 1440)
DRIFT = 2e6 * np.sin(2 * np.pi * MINUTES / 2000) + 900 * MINUTES


@pytest.fixture(scope="module")
def meters():
    return stand_in_measurements(np.random.default_rng(1), days=2)


def test_open_loop_levels_are_the_simulators(meters):
    truth = meters[1]
    assert truth.open_loop_m(CASCADE) == pytest.approx(truth.forebay_m, abs=1e-9)


@pytest.mark.parametrize("method", ["linear", "balanced", "spline", "ramp_limited", "kalman"])
def test_a_constant_bias_is_recovered_at_every_dam(meters, method):
    truth, bias = meters[1], np.array([60.0, -40, 25, 0, 90, -70, 10])
    levels = np.where(MINUTES[:, None] % 60, np.nan, truth.forebay_m)
    first = np.arange(7) == 0
    measured = replace(
        truth,
        forebay_m=levels,
        inflow_m3s=truth.inflow_m3s + first * bias,
        turbine_m3s=truth.turbine_m3s + ~first * bias,
    )
    found = estimate_flows(CASCADE, measured, Estimator(method))
    assert np.abs(found.measured_m3s - found.estimated_m3s - bias).max() < 0.1
    assert found.rmse_m.max() < 1e-4 < 0.05 < found.uncorrected_rmse_m.min()


@pytest.mark.parametrize("method", ["ramp_limited", "kalman"])
def test_a_drifting_bias_is_recovered_through_noise(meters, method):
    measured, truth = meters
    found = estimate_flows(CASCADE, measured, Estimator(method))
    before, after = (
        (flows.turbine_m3s - truth.turbine_m3s).reshape(-1, 60, 7).mean(axis=1)
        for flows in (measured, found.corrected)
    )
    assert np.sqrt(np.mean(after**2)) < 0.3 * np.sqrt(np.mean(before**2))
    assert held_out_rmse_m(CASCADE, measured, Estimator(method)).max() < 0.03


def test_the_free_spline_is_fitpacks():
    """A heavy weight stands in for each pinned end."""
    d = DRIFT + np.append(0, np.random.default_rng(0).normal(0, 1e5, 2880))
    weights = np.where(MINUTES % 2880, 1.0, 1e5)
    wanted = LSQUnivariateSpline(MINUTES, d, [720, 1440, 2160], w=weights)(MINUTES)
    assert Estimator("spline").fit(d, SWINGING, 30) == pytest.approx(wanted, abs=100)


@settings(max_examples=15)
@given(st.floats(0, 0.2))
def test_the_bias_ramps_no_faster_than_allowed_and_water_balances(tau):
    flow = np.where(MINUTES[1:] < 1500, 2000.0, 2000 + 0.5 * (MINUTES[1:] - 1500))
    fitted = Estimator(tau=tau).fit(DRIFT, flow, 30)
    slope = np.abs(np.diff(fitted, 2) / 60)
    assert slope[:1430].max() < 1e-6  # a flat flow stays flat
    assert slope.max() <= 0.5 * tau + 1e-6
    assert fitted[[0, -1]] == pytest.approx(DRIFT[[0, -1]], abs=1)


def test_tau_is_raised_only_where_tracking_needs_it(meters):
    strict = estimate_flows(CASCADE, meters[0], Estimator(tau=0.001))
    eased = estimate_flows(CASCADE, meters[0], Estimator(tau=0.001, track_m=0.03))
    assert eased.rmse_m.max() <= 0.03 < strict.rmse_m.max()
    assert eased.tau.min() == 0.001 < eased.tau.max()


def test_the_smoother_is_the_gaussian_conditional_mean(monkeypatch):
    monkeypatch.setattr(kalman, "_DRIFTS", np.array([2.0]))
    monkeypatch.setattr(kalman, "_LEVEL_NOISES_M", np.array([0.01]))
    t = np.array([0, 60, 120, 300, 360, 600, 660])
    d = np.append(0, np.random.default_rng(0).normal(1e6, 5e5, 6))
    early, late = np.minimum.outer(t, t), np.maximum.outer(t, t)
    prior = 1e8 * np.outer(t, t) + 400 * early + 2 * early**2 * (3 * late - early) / 6
    wanted = prior @ np.linalg.solve(prior + (0.01 * 30e6 / 60) ** 2 * np.eye(7), d)
    assert kalman.bias_smoother(t, d, 30)[t] == pytest.approx(wanted, rel=1e-5)


def test_a_held_out_reading_does_not_shape_its_own_fit(meters):
    truth = meters[1]
    levels = np.where(MINUTES[:, None] % 60, np.nan, truth.forebay_m)
    levels[1:-1] += np.random.default_rng(0).normal(0, 0.05, levels[1:-1].shape)
    noisy, supple = replace(truth, forebay_m=levels), Estimator("spline", knots_h=3)
    fit, held_out = estimate_flows(CASCADE, noisy, supple), held_out_rmse_m(CASCADE, noisy, supple)
    assert fit.rmse_m.mean() < 0.05 < held_out.mean()


def test_replaying_true_flows_gives_back_the_run_and_widens_only_what_it_must(meters):
    truth = meters[1]
    narrow = CASCADE.changed(min_forebay_m={"prd": 147.7})
    history = replay_history(narrow, truth)
    assert history.trajectory.forebay_m == pytest.approx(truth.forebay_m, abs=1e-4)
    assert history.cascade["min_forebay_m"][-1] == truth.forebay_m[:, -1].min()
    assert "prd min_forebay_m from 147.7" in history.notes[0]
    assert history.trajectory.breaches().empty
    weaker = replay_history(narrow, truth, 0.9 * history.trajectory.power_mw)
    assert weaker.cascade["efficiency"] == pytest.approx(0.9 * CASCADE["efficiency"])
    assert compare(weaker.trajectory, history.trajectory).gain_pct == pytest.approx(-10)


def test_many_widened_limits_make_one_short_note_and_a_table(meters):
    truth = meters[1]
    highest = truth.turbine_m3s.max(axis=0)
    history = replay_history(CASCADE.changed(max_turbine_m3s=highest - 1), truth)
    assert history.notes == (
        "7 limits were widened to the range of the record: see widened_limits.",
    )
    moved = history.widened_limits
    assert moved.dam.tolist() == list(CASCADE.codes) and set(moved.limit) == {"max_turbine_m3s"}
    assert moved.given.tolist() == pytest.approx(highest - 1)
    assert moved.widened.tolist() == pytest.approx(highest)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda m: Estimator("splines"), "'spline'"),
        (lambda m: Estimator(tau=-1), "tau"),
        (lambda m: Estimator().fit([1, 2], [5], 1), "difference_m3"),
        (lambda m: replace(m, forebay_m=m.forebay_m[1:]), "reading at the start"),
        (lambda m: estimate_flows(CASCADE, m, correct="spill"), "flow to correct"),
    ],
)
def test_bad_input_names_its_cause(meters, make, cause):
    with pytest.raises(InputError, match=cause):
        make(meters[0])
