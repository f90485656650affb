"""The compiled equations against python-control's systems, users' own parts, and the cache."""

import subprocess
import sys
from dataclasses import asdict, dataclass, replace

import control as ct
import numpy as np
import pytest

from hydrolab import InputError, _compile
from hydrolab.blocks import bind, rates
from hydrolab.datasets.starrett2016 import event, grid, unit
from hydrolab.dfig import SpeedLoop
from hydrolab.governor import (
    GateGovernor,
    SpeedGovernor,
    _kernel,
    gate_meter,
    lose_generation,
    simulate,
)
from hydrolab.governor._solver import Model
from hydrolab.governor.contingency import at_rest
from hydrolab.turbine import HillChart

KINDS = ["hyg3", "fixed", "reduced", "dfig", "bench"]
SHORT = event(12, start_s=1)


def with_chart(machine, chart):
    return replace(machine, turbine=replace(machine.turbine, chart=chart))


def measured():
    """A unit on a bumpy spline, whose best speed changes with the power."""
    rng = np.random.default_rng(3)
    n, q = (a.ravel() for a in np.meshgrid(np.linspace(0.16, 0.2, 6), np.linspace(0.1, 0.2, 6)))
    eta = 0.9 - 40 * (n - 0.15 - 0.2 * q) ** 2 + rng.normal(0, 0.002, n.size)
    return with_chart(unit("reduced"), HillChart.from_points(n, q, eta))


def is_compiled(machine):
    return _kernel.arguments_for(machine._wiring()) is not None


def as_printed(*names):
    return replace(unit(), generator=replace(unit().generator, as_printed=names))


VARIANTS = {kind: unit(kind) for kind in KINDS} | {
    "gate feedback": unit("reduced", feedback="gate", deadband_pu=0.02, head_pu=0.9),
    "eq. 3.28": as_printed("3.28"),
    "eq. 3.48": as_printed("3.48"),
    "measured chart": measured(),
    "Euler's runner": unit("reduced", runner="euler"),
    "surge tank": unit("fixed", friction_pu=0.02, tunnel_time_s=1, tank_time_s=200),
}


@pytest.mark.parametrize("network", [None, grid()], ids=["imposed", "on a grid"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_the_compiled_run_gives_every_rate_and_signal_of_the_named_system(variant, network):
    machine, rng = VARIANTS[variant], np.random.default_rng(0)
    wiring, rest = machine._wiring(network) if network else machine._wiring(), at_rest(machine)
    system = wiring.system("whole")
    assert _kernel.arguments_for(wiring), "is a file of equations missing from _kernel._MODULES?"
    for spread in np.geomspace(1e-3, 0.3, 15):  # far enough to meet every limit
        x, u = (
            np.array([rest[name] + rng.normal(0, spread) for name in names])
            for names in (system.state_labels, system.input_labels)
        )
        inputs = dict(zip(system.input_labels, u, strict=True))
        model = Model(wiring, np.array([0.0, 1.0]), inputs)
        np.testing.assert_allclose(model.rates(x), system.dynamics(0, x, u), rtol=1e-9, atol=1e-9)
        found = model.signals(x[None], np.zeros(1))
        outputs = [found[name].item() for name in system.output_labels]
        np.testing.assert_allclose(outputs, system.output(0, x, u), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("kind", ["fixed", "dfig"])
def test_the_default_tolerance_is_met_against_another_solver(kind):
    machine = unit(kind, speed_gain=20)
    ours, rest = simulate(machine, [0, 2, 10], [1, 0.9975, 0.9975]), machine.equilibrium()
    system = machine.system()
    theirs = ct.input_output_response(
        system,
        ours.time_s,
        [ours[name] for name in system.input_labels],
        rest.states,
        solve_ivp_method="Radau",
        solve_ivp_kwargs={"rtol": 1e-7, "atol": 1e-9},
    )
    for name in ("power_pu", "speed_pu", "gate_pu"):
        expected = theirs.outputs[system.find_output(name)]
        np.testing.assert_allclose(ours[name], expected, atol=1e-5, rtol=0)


def test_no_kind_or_parameter_compiles_again():
    for machine in (*VARIANTS.values(), unit(speed_gain=7, inertia_s=np.float32(3), head_pu=1)):
        simulate(machine, [0, 1], [1, 0.999], set_point_pu=np.array([0.5, 0.5])[::-1])
    simulate(unit("hyg3"), np.arange(4), 1)
    lose_generation(unit("fixed"), grid(), 0.01, duration_s=1)
    assert len(_kernel.compiled_rates.signatures) == len(_kernel.compiled_signals.signatures) == 1


def test_a_simulation_and_its_margins_do_not_wait_for_python_control():
    program = (
        "import sys; from hydrolab import governor;"
        "from hydrolab.datasets.starrett2016 import unit;"
        "governor.simulate(unit(), [0, 1], 1); governor.margins(unit());"
        "print({'control', 'scipy.signal'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"


def test_a_hill_chart_that_is_a_users_function_is_used():
    base = unit("reduced")
    eta = base.turbine.chart.efficiency
    own = with_chart(base, replace(base.turbine.chart, efficiency=lambda n, q: eta(n, q)))
    assert not is_compiled(own)
    slow, fast = simulate(own, *SHORT), simulate(base, *SHORT)
    assert list(slow.signals) == list(fast.signals)
    np.testing.assert_allclose(slow.to_frame(), fast.to_frame(), atol=1e-5)
    nadirs = [lose_generation(each, grid(), 0.05, duration_s=5).nadir_hz for each in (own, base)]
    assert nadirs[0] == pytest.approx(nadirs[1], abs=1e-4)


@dataclass(frozen=True)
class Deaf(SpeedGovernor):
    @rates("stage_one_pu")
    def _nothing(self, stage_one_pu):
        return -stage_one_pu

    def _blocks(self):
        _, *others = super()._blocks()["speed_governor"]
        return {"speed_governor": [self._nothing, *others]}


def test_a_users_own_block_replaces_ours():
    base = unit("reduced")
    own = replace(base, speed_governor=Deaf(**vars(base.speed_governor)))
    expected = simulate(unit("reduced", speed_gain=0), *SHORT)["power_pu"]
    np.testing.assert_allclose(simulate(own, *SHORT)["power_pu"], expected, atol=1e-5)


def test_a_change_to_a_parts_list_of_equations_is_what_runs_compiled():
    class OnTheGate(GateGovernor):
        def _blocks(self):
            blocks = super()._blocks()
            blocks["gate_governor"][0] = bind(self, gate_meter)[0]
            return blocks

    base = unit("hyg3")
    own = replace(base, gate_governor=OnTheGate(**asdict(base.gate_governor)))
    assert is_compiled(own)
    expected = simulate(unit("hyg3", feedback="gate"), *SHORT).to_frame()
    np.testing.assert_allclose(simulate(own, *SHORT).to_frame(), expected, atol=1e-5)


def test_every_equation_is_in_the_hash_that_names_the_compiled_code(monkeypatch):
    read, before = _compile._read, _compile.source_hash(_kernel.__name__)
    for edited in {each.__module__ for each in _kernel._EQUATIONS}:

        def with_an_edit(module, edited=edited):
            source, imported = read(module)
            return source + b"#" * (module == edited), imported

        monkeypatch.setattr(_compile, "_read", with_an_edit)
        assert _compile.source_hash.__wrapped__(_kernel.__name__) != before, edited


def test_a_users_own_gains_are_used():
    class Sluggish(SpeedLoop):
        def gains(self):
            return 10.0, 2.0

    base = unit("reduced")
    own = replace(base, generator=replace(base.generator, speed_loop=Sluggish(4, 10, 60, 0, 1.1)))
    r = simulate(own, *SHORT)
    proportional = r["torque_demand_pu"] - r["torque_integral_pu"]
    np.testing.assert_allclose(proportional, 10 * r["speed_error_pu"], atol=1e-12)


def test_a_long_record_gives_what_its_start_gives_and_shows_progress(capsys):
    time = np.arange(1200.0)
    frequency = 1 + 0.001 * np.sin(time / 7)
    whole = simulate(unit("reduced"), time, frequency, step_s=0.3, progress=True)
    assert "1,199 of 1,199 s" in capsys.readouterr().err
    # The solver restarts every 500 corners, so this one restarts at other places.
    shifted = simulate(unit("reduced"), np.r_[-3, time], np.r_[1, frequency], step_s=0.3, rtol=1e-7)
    assert capsys.readouterr().err == ""
    np.testing.assert_allclose(whole["power_pu"], shifted["power_pu"][10:], atol=1e-5)


@pytest.mark.parametrize("gap_s", [1e-6, 1e-9, 1e-12])
def test_a_step_may_be_written_as_two_samples_very_close_together(gap_s):
    def power(gap_s):
        time = [0, 1, 1 + gap_s, 3, 3 + gap_s, 9]
        return simulate(unit("dfig"), time, [1, 1, 0.999, 0.999, 1, 1], step_s=0.7)["power_pu"]

    np.testing.assert_allclose(power(gap_s), power(1e-4), atol=1e-4)


def test_a_breakdown_is_an_error_and_not_a_result():
    base = unit("fixed")
    eta = base.turbine.chart.efficiency
    holed = replace(
        base.turbine.chart, efficiency=lambda n, q: np.where(n < 0.175, np.nan, eta(n, q))
    )
    with pytest.raises(InputError, match="broke down"):
        simulate(with_chart(base, holed), [0, 1, 5], [1, 1, 0.9])
