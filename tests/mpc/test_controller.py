from dataclasses import replace

import numpy as np
import pytest

from hydrolab import InputError
from hydrolab.cascade import Cascade, Dam, River, Scenario, Tailrace, baseline, compare, replay
from hydrolab.datasets.hamann2015 import mid_columbia, stand_in_scenario, table
from hydrolab.mpc import Controller, Settings, closed_loop, discharge_weights, problem

CASCADE = mid_columbia()
QUICK = Settings(grid="coarse", objective="weights")
HOUR = stand_in_scenario(1 / 24)
FULL = replace(HOUR, start_forebay_m=CASCADE["max_forebay_m"])


def test_weights_are_those_of_table_2_2():
    printed = table("2-2")
    found = discharge_weights(printed.efficiency, printed.area_km2)
    assert found == pytest.approx(printed.weight[:-1].to_numpy(), rel=0.02, abs=0.01)


def test_the_grids_cover_the_horizon():
    assert Settings().steps_min == [5] * 48
    assert sum(QUICK.steps_min) == 240
    assert QUICK.steps_min[0] == 5 and len(QUICK.steps_min) < 12


def test_with_fixed_heads_flows_follow_the_closed_form():
    """Minimising sum(a q^2) for a load sum(k q) gives q in proportion to k / a."""
    dams = [
        Dam(code, top - 5, top + 5, 1e4, 1.0, 1000, Tailrace(0), weight=a, weight_offset_m3s=0)
        for code, top, a in (("a", 400, 1.0), ("b", 200, 2.0))
    ]
    run = closed_loop(Cascade(dams), Scenario([1000.0], [0, 0], [400, 200]), QUICK).trajectory
    k, a = 9.81e-3 * np.array([400, 200]), np.array([1, 2])
    assert run.turbine_m3s[0] == pytest.approx(1000 * (k / a) / (k @ (k / a)), abs=1.5)


@pytest.mark.parametrize("settings", [Settings(2), QUICK])
def test_planned_levels_are_what_the_simulator_gives(settings):
    cascade = CASCADE.changed(travel_min=[0, 33, 0, 61, 7, 500, 45])
    scenario = stand_in_scenario(settings.horizon_h / 24)
    plan, steps = Controller(River(cascade, scenario), settings).plan(), settings.steps_min
    run = replay(
        cascade, scenario, *(f.repeat(steps, 0) for f in (plan.turbine_m3s, plan.spill_m3s))
    )
    assert plan.forebay_m == pytest.approx(run.forebay_m[np.cumsum(steps)], abs=1e-5)


@pytest.mark.parametrize("tailrace", ["one_mode", "two_mode"])
def test_normal_running_is_tight_and_within_limits(tailrace):
    loop = closed_loop(mid_columbia(tailrace), stand_in_scenario(0.15), QUICK)
    assert loop.trajectory.breaches().empty
    assert loop.gap_mw.max() < 0.1 and not loop.repaired.any()
    assert loop.trajectory.spill_m3s.max() < 0.01
    assert 1 < np.abs(loop.planned_error_mw).max() < 0.02 * HOUR.load_mw.max()


def test_the_planned_error_is_that_of_flows_applied_unchanged():
    loop = closed_loop(CASCADE, HOUR, QUICK, rebalance=False)
    by_step = loop.trajectory.load_error_mw.reshape(-1, 5).mean(axis=1)
    assert loop.planned_error_mw == pytest.approx(by_step)
    assert np.abs(by_step).max() > 1


@pytest.mark.parametrize(
    "scenario",
    [
        replace(FULL, load_mw=0.3 * FULL.load_mw),
        replace(FULL, inflow_m3s=FULL.inflow_m3s + 6000 * np.eye(7)[1]),
    ],
    ids=["low load", "flood"],
)
def test_a_loose_relaxation_is_measured_and_repaired(scenario):
    loop = closed_loop(CASCADE, scenario, QUICK, rebalance=False)
    assert loop.gap_mw.max() > 500 and loop.repaired.any()
    assert np.abs(loop.planned_error_mw).max() < 60
    assert loop.trajectory.forebay_violation_m.max() < 0.001
    assert closed_loop(CASCADE, scenario, QUICK).trajectory.breaches().empty


def test_an_overload_sheds_load_and_keeps_the_forebays():
    low = CASCADE["min_forebay_m"] + [0.02, 0.02, 0.02, 0.02, 0.02, 0.1, 0.1]
    scenario = replace(HOUR, load_mw=5 * HOUR.load_mw, start_forebay_m=low)
    run = closed_loop(CASCADE, scenario, QUICK).trajectory
    assert list(run.breaches().limit) == ["load not served"]


def test_a_load_under_the_minimum_flow_is_reported():
    run = closed_loop(CASCADE, replace(HOUR, load_mw=0 * HOUR.load_mw), QUICK).trajectory
    assert list(run.breaches().limit) == ["generation above load"]
    assert run.turbine_m3s[-1] == pytest.approx(CASCADE["min_turbine_m3s"], abs=0.1)


def test_a_start_outside_the_limits_is_reported_and_mended():
    start = HOUR.start_forebay_m.copy()
    start[[0, 3, 4]] = 358.2, 215.55, 185.3
    run = closed_loop(CASCADE, replace(HOUR, start_forebay_m=start), QUICK).trajectory
    assert dict(run.breaches()[["dam", "worst"]].to_numpy()) == pytest.approx(
        {"gcl": 10, "rrh": 0.05, "ris": 0.3}
    )
    assert run.forebay_violation_m[-1, 1:].max() < 0.01
    assert run.forebay_m[-1, 0] > 358.25


def test_a_flood_that_cannot_be_spilled_is_planned_for_and_reported():
    flood = replace(FULL, inflow_m3s=FULL.inflow_m3s + 6000 * np.eye(7)[1])
    loop = closed_loop(CASCADE.changed(max_spill_m3s=0), flood, QUICK)
    assert set(loop.solvers) == {"PIQP"}
    assert loop.trajectory.spill_m3s.max() == 0
    assert "chj" in set(loop.trajectory.breaches().dam)


def test_ramp_and_spill_limits_hold():
    limits = {"min_spill_m3s": {"wan": 50}, "max_spill_m3s": {"gcl": 0}}
    cascade = CASCADE.changed(max_ramp_m3s_per_h=600, **limits)
    run = closed_loop(
        cascade, replace(HOUR, required_spill_m3s=20 * np.eye(7)[2]), QUICK
    ).trajectory
    assert run.breaches().empty
    assert run.spill_m3s.min(axis=0)[[2, 5]] == pytest.approx([20, 50], abs=0.01)
    free = closed_loop(CASCADE, HOUR, QUICK).trajectory
    assert "ramp above its limit" in set(replace(free, cascade=cascade).breaches().limit)


def test_the_controller_sees_only_the_present_error_of_its_forecast():
    late = np.where(np.arange(60) < 20, 0, 400.0)
    actual = replace(HOUR, load_mw=HOUR.load_mw + late)
    blind = closed_loop(CASCADE, actual, replace(QUICK, error_memory_min=0), forecast=HOUR)
    aware = closed_loop(CASCADE, actual, QUICK, forecast=HOUR)
    calm = closed_loop(CASCADE, HOUR, QUICK)
    assert aware.trajectory.turbine_m3s[:20] == pytest.approx(calm.trajectory.turbine_m3s[:20])
    assert blind.planned_error_mw[4:] == pytest.approx(-400, abs=50)
    assert aware.planned_error_mw[4:] == pytest.approx(0, abs=60)
    assert np.abs(blind.trajectory.load_error_mw).max() < 0.01


def test_clarabel_takes_over_and_then_the_inflows_are_passed(monkeypatch):
    def first_plan():
        return Controller(River(CASCADE, HOUR), QUICK).plan()

    wanted = first_plan()
    for (_, _, options), solver in zip(problem.ATTEMPTS, ("PIQP", "PIQP", "CLARABEL"), strict=True):
        assert first_plan().solver == solver
        assert first_plan().turbine_m3s[0] == pytest.approx(wanted.turbine_m3s[0], abs=1)
        monkeypatch.setitem(options, "max_iter", 1)
    loop = closed_loop(CASCADE, HOUR, QUICK)
    assert set(loop.solvers) == {"none"}
    assert loop.trajectory.breaches().empty


def test_a_plan_that_is_built_anew_for_its_size_is_the_same(monkeypatch):
    reused = closed_loop(CASCADE, stand_in_scenario(0.01), QUICK).trajectory
    monkeypatch.setattr(problem, "_MOST_REUSED", 0)
    anew = closed_loop(CASCADE, stand_in_scenario(0.01), QUICK).trajectory
    assert anew.turbine_m3s == pytest.approx(reused.turbine_m3s, abs=1)


def test_a_lake_may_fall_further_than_the_first_solve_allows():
    """Its required spill is five times the turbines' flow. A false floor would shed the load."""
    lake = Dam("a", 140, 160, 500.0, 0.9, 200, Tailrace(100), min_spill_m3s=1000)
    hour = Scenario(np.full(60, 44.0), inflow_m3s=[0], start_forebay_m=[150])
    plan = Controller(River(Cascade([lake]), hour)).plan()
    assert plan.power_mw == pytest.approx(44, abs=0.01)


def random_river(rng, count):
    size, level, dams = 10 ** rng.uniform(0, 4), 0.0, []
    for j in range(count):
        head, flow = 10 ** rng.uniform(0.8, 2.5), size * rng.uniform(0.6, 2)
        band, tailrace = head * rng.uniform(0.02, 0.2), Tailrace(level, 0.1 * head / flow)
        area = flow * 3600 * 10 ** rng.uniform(0, 3) / band / 1e6
        level += head
        more = {"droop": rng.uniform(0, 0.2), "inflow_m3s": size * (0.4 * (j == count - 1) + 0.005)}
        travel = rng.choice([0, 3, 20, 100, 600])
        dams.append(Dam(f"d{j}", level - band, level, area, 0.9, flow, tailrace, travel, **more))
    return Cascade(dams[::-1])


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.verify) for n in range(6, 60))]
)
def test_any_river_is_run_within_its_limits(seed):
    cascade = random_river(np.random.default_rng(seed), [1, 2, 3, 5, 11, 20][seed % 6])
    loop = closed_loop(cascade, stand_in_scenario(0.05 if seed < 6 else 0.5, cascade), QUICK)
    assert "none" not in loop.solvers
    assert loop.trajectory.breaches().empty


@pytest.mark.verify
def test_five_days_with_two_mode_tailraces_beat_the_baseline():
    cascade, scenario = mid_columbia("two_mode"), stand_in_scenario(5)
    run = closed_loop(cascade, scenario, QUICK).trajectory
    assert run.breaches().empty
    assert compare(run, baseline(cascade, scenario)).gain_pct > 0


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Settings(grid="course"), "'coarse'"),
        (lambda: closed_loop(CASCADE, HOUR, Settings(168, 1)), "10,080 steps for 7 dams"),
        (lambda: Settings(step_min=2.5), "whole minutes"),
        (lambda: Settings(horizon_h=0.01), "horizon"),
        (lambda: closed_loop(CASCADE, stand_in_scenario(0.1), forecast=HOUR), "forecast covers"),
    ],
)
def test_bad_settings_name_their_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
