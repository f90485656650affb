"""Droop, limits and the solver's care, against closed forms and ``control.interconnect``."""

from dataclasses import replace

import control as ct
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrolab import InputError
from hydrolab.blocks import build
from hydrolab.datasets.starrett2016 import event, grid, parameters, unit
from hydrolab.governor import delivered_pct, lose_generation, margins, simulate

KINDS = ["hyg3", "fixed", "reduced", "dfig", "bench"]


@pytest.mark.parametrize("kind", KINDS)
def test_it_starts_at_rest_and_ends_on_the_droop_line(kind):
    r = simulate(unit(kind, droop=0.04), *event(1200), step_s=5)
    np.testing.assert_allclose(r["power_pu"][r.time_s <= 200], 0.6, atol=1e-7)
    assert r["power_pu"][-1] == pytest.approx(0.6 + 0.0025 / 0.04, abs=1e-5)
    assert r.seconds_at_limit == 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_linear_model_is_stable_with_the_droops_gain(kind):
    linear = unit(kind).linearise()
    assert linear.poles().real.max() < 0
    assert linear["power_pu", "frequency_pu"].dcgain() == pytest.approx(-20, rel=1e-3)
    assert linear["power_pu", "set_point_pu"].dcgain() == pytest.approx(1, rel=1e-3)


@settings(max_examples=40)
@given(
    st.sampled_from(KINDS),
    st.floats(0, 1),
    st.floats(0.95, 1.05),
    st.floats(0.7, 1.3),
    st.sampled_from(["power", "gate"]),
)
def test_an_equilibrium_is_found_even_against_a_limit(kind, set_point, frequency, head, feedback):
    machine = unit(kind, set_point_pu=set_point, head_pu=head, feedback=feedback)
    system, rest = machine.system(), machine.equilibrium(frequency_pu=frequency)
    assert abs(system.dynamics(0, rest.states, rest.inputs)).max() < 1e-8
    assert 0.02 - 1e-7 <= rest.states[system.find_state("gate_pu")] <= 1 + 1e-7


def test_the_gate_answers_its_error_as_the_pid_and_the_servo_of_figure_2_10():
    governor = unit(derivative_gain_s=1.5).gate_governor
    system = governor.system()
    rest = {"gate_integral_pu": 0.6, "gate_pu": 0.6, "feedback_pu": 0.6}
    state = [rest.get(name, 0.0) for name in system.state_labels]
    linear = ct.linearize(system, state, [1, 0.6, 0.6], copy_names=True)
    s = 1j * np.array([0.1, 1.0, 10.0])
    pid = 2.5 + 0.5 / s + 1.5 * s / (1 + 0.1 * s)
    servo = 2 / (s * (1 + 0.05 * s) + 2)
    np.testing.assert_allclose(linear["gate_pu", "set_point_pu"](s), 0.05 * pid * servo, rtol=1e-4)


@pytest.mark.parametrize("feedback", ["power", "gate"])
def test_the_delivered_share_of_a_small_step_is_the_linear_models(feedback):
    machine = unit("reduced", feedback=feedback, tunnel_time_s=1, tank_time_s=200, friction_pu=0.03)
    linear = machine.linearise()["power_pu", "frequency_pu"]
    expected = 100 * ct.step_response(linear, np.arange(0, 61, 5)).outputs / linear.dcgain()
    # A rise, as `linearise` takes: the table of best speeds has corners, so the two sides differ.
    found = delivered_pct(machine, 1e-4, [60, 5, 30])
    np.testing.assert_allclose(found, expected[[12, 1, 6]], atol=0.2)


def test_a_unit_short_of_gate_never_delivers_its_whole_step():
    found = delivered_pct(unit("hyg3", max_gate_pu=0.6), -0.005, [2000])
    gate, damping = 1.2 * (0.6 - 0.58), 0.2 * 0.6 * 0.005
    assert found == pytest.approx([100 * (gate + damping) / 0.1], abs=0.01)
    assert np.isnan(delivered_pct(unit("hyg3", deadband_pu=0.01), -0.005, [10])).all()


def test_the_deadband_is_taken_off_the_deviation():
    r = simulate(unit("hyg3", deadband_pu=0.001), [0, 1, 2, 900], [0.9995, 0.9995, 0.997, 0.997])
    assert r["power_pu"][[0, -1]] == pytest.approx([0.6, 0.6 + 0.002 / 0.05], abs=1e-5)


@pytest.mark.parametrize("kind", ["fixed", "reduced", "dfig"])
@pytest.mark.parametrize("sampled", [False, True], ids=["corners", "every second"])
def test_a_short_dip_after_a_long_quiet_is_not_stepped_over(kind, sampled):
    def replay(quiet_s):
        time = quiet_s + np.array([-quiet_s, 0, 2, 4, 6, 500.0])
        frequency = [1, 1, 0.9975, 0.9975, 1, 1]
        if sampled:
            seconds = np.arange(time[-1] + 1)
            time, frequency = seconds, np.interp(seconds, time, frequency)
        r = simulate(unit(kind), time, frequency, step_s=0.5)
        return r["power_pu"][2 * quiet_s :][:40]

    late = replay(3000)
    inertia_s = 4 if kind == "fixed" else 5 * 4
    assert late[2] - 0.6 == pytest.approx(2 * inertia_s * 0.00125, rel=0.15)
    np.testing.assert_allclose(late, replay(1), atol=1e-4)


def test_one_odd_sample_among_uneven_ones_is_seen():
    time = np.r_[np.arange(0, 3000, 100), 3000, 3000.1, 3000.2, 3100]
    frequency = 1 + 1e-9 * (np.arange(time.size) % 2) - 0.002 * (time == 3000.1)
    r = simulate(unit("reduced"), time + 1.5e9, frequency, step_s=0.1)
    assert r["speed_reference_pu"].min() < 1 - 0.4 * 5 * 0.002


def test_interconnect_joins_the_blocks_into_the_same_system():
    machine = unit("dfig")
    flat, rest = machine.system(), machine.equilibrium()
    joined = ct.interconnect(
        list(machine.subsystems().values()),
        inplist=flat.input_labels,
        outlist=flat.output_labels,
        check_unused=False,
    )
    rng = np.random.default_rng(0)
    for _ in range(10):
        x, u = (v + rng.normal(0, 0.02, v.size) for v in (rest.states, rest.inputs))
        np.testing.assert_allclose(joined.dynamics(0, x, u), flat.dynamics(0, x, u), atol=1e-12)
        np.testing.assert_allclose(joined.output(0, x, u), flat.output(0, x, u), atol=1e-12)


def test_the_gate_keeps_its_limits_and_does_not_wind_up():
    def replay(held_s):
        time = [0, 1, 1.1, held_s, held_s + 0.1, held_s + 30]
        machine = unit("hyg3", max_gate_pu=0.7, gate_rate_pu_per_s=0.02)
        return simulate(machine, time, [1, 1, 0.98, 0.98, 1, 1], step_s=0.5)

    short, long = replay(100), replay(1000)
    assert long["gate_pu"].max() == pytest.approx(0.7, abs=1e-5)
    assert np.diff(long["gate_pu"]).max() == pytest.approx(0.02 * 0.5, rel=1e-3)
    np.testing.assert_allclose(long["gate_pu"][-60:], short["gate_pu"][-60:], atol=1e-4)
    assert long.seconds_at["gate_max"] - short.seconds_at["gate_max"] == pytest.approx(900, abs=0.5)
    assert long.seconds_at["gate_opening_rate"] > 1


def test_time_at_the_floor_is_that_of_the_closed_form():
    # After a step, the demand is 1 - 0.2 (1 + x) exp(-x) with x = t/20. It is 0.9 at x = 1.67835.
    r = simulate(unit("reduced", speed_gain=20), [0, 1, 1.01, 60], [1, 1, 0.99, 0.99])
    assert r.seconds_at["speed_floor"] == pytest.approx(20 * 1.67835, abs=0.15)
    assert r.seconds_at["speed_ceiling"] == 0 < r.seconds_at["torque_max"]
    assert max(r.seconds_at.values()) <= r.seconds_at_limit < sum(r.seconds_at.values())
    assert 0.89 < r["speed_pu"].min() < 0.9  # the state is free, and passes the floor a little


def check_speed_range(frequencies, gain, inertia_s, set_point):
    """The reference keeps its range. The speed is free, and passes it by a bounded amount."""
    machine = unit("reduced", speed_gain=gain, inertia_s=inertia_s, set_point_pu=set_point)
    r = simulate(machine, 6.0 * np.arange(len(frequencies) + 1), [1, *frequencies], step_s=0.02)
    band = machine.generator.speed_loop.proportional_band_pu
    assert band == pytest.approx(1.1 / (2 * inertia_s * 10 * np.sin(np.pi / 3)))
    assert 0.9 <= r["speed_reference_pu"].min() <= r["speed_reference_pu"].max() <= 1.1
    assert (r["torque_command_pu"][r["speed_pu"] < 0.9 - band] == 0).all()
    assert r["speed_pu"].min() > 0.9 - band - 1e-4  # a command of 0 leaves a trace of torque
    # No controller can promise the ceiling, since a surge of water can overpower the converter.
    assert (r["torque_command_pu"][r["speed_pu"] > 1.1 + band] == 1.1).all()
    assert 0.02 - 1e-4 < r["gate_pu"].min() <= r["gate_pu"].max() < 1 + 1e-4
    return r


SWINGS = st.lists(st.floats(0.95, 1.05), min_size=3, max_size=8)
UNITS = st.floats(0, 50), st.floats(2, 12), st.floats(0.05, 1)


@given(SWINGS, *UNITS)
def test_speed_stays_in_its_range(frequencies, gain, inertia_s, set_point):
    check_speed_range(frequencies, gain, inertia_s, set_point)


@pytest.mark.verify
@settings(max_examples=500)
@given(SWINGS, *UNITS)
def test_speed_stays_in_its_range_over_many_cases(frequencies, gain, inertia_s, set_point):
    check_speed_range(frequencies, gain, inertia_s, set_point)


def test_a_light_rotor_in_a_steep_fall_passes_its_floor_by_over_one_percent():
    r = check_speed_range([1.0, 1.0, 0.95], gain=17.0, inertia_s=2.0, set_point=0.25)
    assert r["speed_pu"].min() == pytest.approx(0.9 - 0.0104, abs=2e-4)


def test_a_falling_reference_does_not_brake_a_rotor_that_is_far_below_it():
    swings = [1.03125, 1.046875, 0.984375, 1.03125, 0.953125]
    r = check_speed_range(swings, gain=27.0, inertia_s=12.0, set_point=0.0625)
    far_below = r["speed_error_pu"] < -0.01
    assert far_below.any() and not r["torque_command_pu"][far_below].any()


def test_stage_two_leads_the_speed_out_of_a_zone():
    base = unit("reduced", set_point_pu=0.8)
    band = [(0.175, 0), (0.19, 0), (0.19, 0.12), (0.175, 0.12)]
    rough = replace(base, turbine=replace(base.turbine, chart=base.turbine.chart.excluding(band)))
    r = simulate(rough, [0, 1, 2, 900], 1, set_point_pu=[0.8, 0.8, 0.4, 0.4], step_s=10)
    assert r["n_ed"][[0, -1]] == pytest.approx([0.18, 0.175], abs=2e-4)


def test_the_grid_settles_on_the_combined_droop():
    found = lose_generation(unit("reduced"), grid(), 0.05, duration_s=900, step_s=5)
    assert found.response["frequency_pu"][-1] - 1 == pytest.approx(-0.05 / (20 + 1), rel=1e-3)


@pytest.mark.parametrize(("kind", "gain", "inertia_s"), [("fixed", 1, 4), ("reduced", 0, 2.8)])
def test_the_first_slope_is_the_loss_over_the_inertia(kind, gain, inertia_s):
    idle = grid(steam_droop=1e6, load_damping=0)
    found = lose_generation(
        unit(kind, speed_gain=gain, gate_rate_pu_per_s=1e-9), idle, 0.01, duration_s=2
    )
    assert found.rocof_hz_per_s == pytest.approx(60 * 0.01 / (2 * inertia_s), rel=0.02)


def test_gain_one_copies_a_synchronous_unit_and_a_high_gain_meets_the_floor():
    fixed = lose_generation(unit("fixed"), grid(), 0.1, duration_s=15)
    none, one, five, twenty = (
        lose_generation(unit("reduced", speed_gain=gain), grid(), 0.1, duration_s=15)
        for gain in (0, 1, 5, 20)
    )
    assert one.nadir_hz == pytest.approx(fixed.nadir_hz, abs=0.005)
    assert max(none.nadir_hz, twenty.nadir_hz) < fixed.nadir_hz < five.nadir_hz
    assert twenty.response.seconds_at["speed_floor"] > 0 == five.response.seconds_at_limit


@pytest.mark.parametrize(("lost", "floor"), [(0.1, 0.8), (0.05, 0.9)])
def test_a_high_gain_does_no_harm_with_a_lower_floor_or_a_smaller_loss(lost, floor):
    fixed, twenty = (
        lose_generation(unit(kind, speed_gain=20, min_speed_pu=floor), grid(), lost).nadir_hz
        for kind in ("fixed", "reduced")
    )
    assert twenty > fixed + 0.1


@pytest.mark.parametrize("kind", ["hyg3", "reduced"])
@pytest.mark.parametrize("network", [None, grid()], ids=["stiff", "small"])
def test_the_gain_margin_is_where_the_poles_cross(kind, network):
    def scaled(factor):
        gains = {"proportional_gain": 2.5, "integral_gain_per_s": 0.5, "derivative_gain_s": 0.01}
        return unit(kind, water_time_s=2, **{name: factor * g for name, g in gains.items()})

    most = 10 ** (margins(scaled(1), network).gain_margin_db / 20)
    assert margins(scaled(0.98 * most), network).stable
    assert not margins(scaled(1.02 * most), network).stable
    if network is None:  # the whole unit, linearised in one piece, agrees
        assert scaled(0.98 * most).linearise().poles().real.max() < 0
        assert scaled(1.02 * most).linearise().poles().real.max() > 0


@pytest.mark.parametrize(
    ("kind", "changes", "network"),
    [
        ("hyg3", {}, None),
        ("fixed", {"proportional_gain": 40}, grid()),
        ("reduced", {"integral_gain_per_s": 8}, grid()),
        ("dfig", {"speed_gain": 20}, grid(hydro_share=0.8)),
    ],
)
def test_python_control_finds_the_same_margins(kind, changes, network):
    found = margins(unit(kind, **changes), network)
    response = ct.frd(found.loop, np.logspace(-4, 2, 600), smooth=True)
    gain, phase, *_ = ct.stability_margins(response)
    expected = 20 * np.log10(gain), phase
    assert (found.gain_margin_db, found.phase_margin_deg) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("feedback", ["power", "gate"])
@pytest.mark.parametrize("kind", ["hyg3", "reduced"])
def test_the_open_loop_is_the_governor_in_series_with_all_the_rest(kind, feedback):
    machine = unit(kind, feedback=feedback)
    rest, blocks = machine._rest({}), machine._blocks()

    def linear(equations):
        system = build("part", equations)
        x, u = ([rest[n] for n in names] for names in (system.state_labels, system.input_labels))
        return ct.linearize(system, x, u, eps=1e-7, copy_names=True)

    governor = linear(blocks.pop("gate_governor"))
    plant = linear([equation for block in blocks.values() for equation in block])
    expected = -governor["gate_pu", :] * plant[governor.input_labels, "gate_pu"]
    found, s = margins(machine), 1j * np.logspace(-3, 1, 9)
    np.testing.assert_allclose(found.loop(s), expected(s), rtol=1e-4, atol=1e-7)
    assert found.poles.real.max() == pytest.approx(expected.feedback().poles().real.max(), rel=1e-4)


def test_every_value_has_one_origin():
    assert not parameters().duplicated(["part", "name"]).any()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: simulate(unit(), [0, 1], [50, 50]), "divide hertz"),
        (lambda: simulate(unit(), [0, 1, 1], 1), "later than"),
        (lambda: simulate(unit(), [0, 1], [1, np.nan]), "finite"),
        (lambda: simulate(unit(), [0, 1, 2], [1, 1]), "has 2 values"),
        (lambda: simulate(unit(), [0, 1], 1, setpoint_pu=1), "set_point_pu"),
        (lambda: simulate(unit(), [0, 1], 1, step_s=0), "step_s"),
        (lambda: simulate(unit(), [0, 1], 1)["power"], "power_pu"),
        (lambda: unit(inertia=3), "inertia_s"),
        (lambda: unit("dfg"), "dfig"),
        (lambda: unit(min_speed_pu=1.2), "below max_speed_pu"),
        (lambda: replace(unit(), speed_governor=None), "needs a speed governor"),
        (lambda: grid(hydro_share=1), "below 1"),
        (lambda: lose_generation(unit(), grid(), 5), "between 0 and 1"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
