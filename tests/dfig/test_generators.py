"""The generators against closed forms, the equivalent circuit and each other."""

from dataclasses import replace

import control as ct
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrolab import InputError
from hydrolab.datasets.starrett2016 import event, unit
from hydrolab.dfig import abc_to_dq, design_pi, dq_to_abc
from hydrolab.governor import simulate

SHORT = event(8, start_s=1)


@pytest.fixture(scope="module")
def full():
    return simulate(unit("dfig", speed_gain=20), *SHORT, step_s=0.005)


def at_rest(machine, **inputs):
    labels = machine.system().output_labels
    return dict(zip(labels, machine.equilibrium(**inputs).outputs, strict=True))


def test_balanced_phases_are_a_still_vector():
    angle = np.linspace(0, 10, 50)
    abc = np.cos(angle[:, None] + 0.3 - np.array([0, 2, 4]) * np.pi / 3)
    expected = np.sqrt(1.5) * np.array([np.cos(0.3), np.sin(0.3)])
    np.testing.assert_allclose(abc_to_dq(abc, angle), np.tile(expected, (50, 1)))


@given(st.lists(st.floats(-5, 5), min_size=5, max_size=5))
def test_the_transform_inverts_and_keeps_power(numbers):
    v, i, angle = numbers[:2], numbers[2:4], numbers[4]
    assert abc_to_dq(dq_to_abc(v, angle), angle) == pytest.approx(v, abs=1e-12)
    assert dq_to_abc(v, angle) @ dq_to_abc(i, angle) == pytest.approx(np.dot(v, i), abs=1e-12)


@pytest.mark.parametrize(("plant", "margin"), [(ct.tf(1, [8, 0]), 60), (ct.tf(2, [0.5, 1]), 75)])
def test_python_control_finds_the_designed_margin_and_bandwidth(plant, margin):
    _, found, _, crossover = ct.margin(ct.tf(list(design_pi(plant, 10, margin)), [1, 0]) * plant)
    assert (found, crossover) == pytest.approx((margin, 10))


@pytest.mark.parametrize("bandwidth", [100, 314, 1000])
def test_the_current_loop_has_its_bandwidth(bandwidth):
    whole = unit("dfig", current_bandwidth_rad_per_s=bandwidth)
    generator, m = whole.generator, whole.generator.machine
    transient = (3.415 - 3.3**2 / 3.415) / (120 * np.pi)
    expected = bandwidth * transient, bandwidth * m.rotor_resistance_pu
    assert generator.current_gains() == pytest.approx(expected)

    blocks, rest = generator.subsystems(), at_rest(whole) | {"frequency_pu": 1, "voltage_pu": 1}
    rest["reactive_reference_pu"] = 0

    def linear(block):
        x, u = (
            [rest[name] for name in names] for names in (block.state_labels, block.input_labels)
        )
        return ct.linearize(block, x, u, copy_names=True)

    inner = [linear(blocks[name]) for name in ("rotor_control", "machine")]
    loop = ct.interconnect(
        inner, inplist="torque_command_pu", outlist="i_rd_pu", check_unused=False
    )
    step = ct.step_response(loop, np.linspace(0, 2 / bandwidth, 400))
    rise_s = np.interp(1 - np.exp(-1), step.outputs * 3.3 / 3.415, step.time)
    assert rise_s == pytest.approx(1 / bandwidth, rel=0.1)  # the stator's flux couples in


@pytest.mark.parametrize("kind", ["dfig", "reduced"])
@pytest.mark.parametrize(("head", "frequency"), [(1, 1), (0.85, 0.995), (1.2, 1.004)])
def test_rotor_power_is_the_slips_share_of_the_air_gap_power(kind, head, frequency):
    r = at_rest(unit(kind, head_pu=head), frequency_pu=frequency)
    slip = 1 - r["speed_pu"] / frequency
    air_gap = r["stator_power_pu"] + 0.011 * (r["i_sd_pu"] ** 2 + r["i_sq_pu"] ** 2)
    copper = 0.012 * (r["i_rd_pu"] ** 2 + r["i_rq_pu"] ** 2)
    assert r["rotor_power_pu"] == pytest.approx(-slip * air_gap - copper, abs=1e-8)


@pytest.mark.parametrize("kind", ["dfig", "reduced", "bench", "fixed"])
def test_at_rest_the_grid_gets_the_shafts_power_less_losses(kind):
    r = at_rest(unit(kind, head_pu=0.9))
    assert r["loss_pu"] > 0.005
    assert r["shaft_power_pu"] - r["loss_pu"] == pytest.approx(r["power_pu"], abs=1e-8)


def test_the_bench_machine_obeys_the_equivalent_circuit():
    r = at_rest(unit("bench"))
    w = r["stator_frequency_pu"]
    rotor = 0.02 / (1 - r["speed_pu"] / w) + 0.08j * w
    impedance = 0.025 + 0.08j * w + 1 / (1 / rotor + 1 / (2.5j * w))
    found = complex(r["v_sd_pu"], r["v_sq_pu"]) / complex(r["i_sd_pu"], r["i_sq_pu"])
    assert found == pytest.approx(impedance)


def test_braking_releases_the_kinetic_energy(full):
    braking = full["torque_pu"] * full["speed_pu"] - full["shaft_power_pu"]
    released = 4 * (1 - full["speed_pu"][-1] ** 2)
    assert released > 0.3
    assert np.trapezoid(braking, full.time_s) == pytest.approx(released, rel=1e-4)


def test_a_synchronous_rotor_gives_its_kinetic_energy_too():
    r = simulate(unit("hyg3"), *SHORT, step_s=0.005)
    given_up = np.trapezoid(r["power_pu"] - r["shaft_power_pu"], r.time_s)
    assert given_up == pytest.approx(4 * (1 - 0.9975**2), rel=1e-3)


def test_the_reduced_model_follows_the_full_one(full):
    reduced = simulate(unit("reduced", speed_gain=20), *SHORT, step_s=0.005)
    assert np.ptp(full["power_pu"]) > 0.25
    # A current loop lags by 1/314 s, while the power moves at about 1 pu/s.
    for name, bound in (("power_pu", 4e-3), ("speed_pu", 1e-4), ("gate_pu", 1e-4)):
        np.testing.assert_allclose(reduced[name], full[name], atol=bound, rtol=0)


@pytest.mark.parametrize("kind", ["dfig", "reduced"])
def test_reactive_power_follows_its_reference_and_leaves_active_power_alone(kind):
    r = simulate(unit(kind), [0, 1, 1.001, 4], 1, reactive_reference_pu=[0, 0, 0.3, 0.3])
    expected = 0.3 * (1 - np.exp(-5 * np.maximum(r.time_s - 1, 0)))
    np.testing.assert_allclose(r["reactive_power_pu"], expected, atol=0.005)
    np.testing.assert_allclose(r["power_pu"], 0.6, atol=0.01)


def test_each_slip_of_the_dissertation_shows(full):
    def gap(name):
        base = unit("dfig", speed_gain=20)
        slipped = replace(base, generator=replace(base.generator, as_printed=(name,)))
        return abs(simulate(slipped, *SHORT, step_s=0.005)["power_pu"] - full["power_pu"]).max()

    assert gap("3.28") > 10 * gap("3.48") > 10 * 5e-4


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: design_pi(ct.tf(1, [1, 0]), 10, 95), "between 0.0 and 90.0"),
        (lambda: design_pi(ct.tf(1, [1, 0]), 0, 60), "bandwidth"),
        (lambda: abc_to_dq(np.ones((3, 5)), 0), "3 values"),
        (lambda: unit(min_torque_pu=2), "below max_torque_pu"),
        (lambda: replace(unit().generator, as_printed=("3.29",)), "3.28"),
        (lambda: replace(unit("reduced").generator, as_printed=("3.28",)), "full model"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
