"""A turbine, a generator and their governors, joined as in Figure 4.8."""

from dataclasses import dataclass
from functools import cached_property

import control as ct
import numpy as np
from scipy.optimize import root

from hydrolab._checks import FloatArray, require_finite, require_non_negative
from hydrolab._errors import InputError, unknown
from hydrolab.blocks import Equation, Part, clip, integrate
from hydrolab.dfig import Dfig, StatorDrive, Synchronous
from hydrolab.governor.gate import GateGovernor
from hydrolab.governor.speed import SpeedGovernor, schedule
from hydrolab.turbine import HillTurbine, Hyg3Turbine


@dataclass(frozen=True)
class Unit(Part):
    """A generating unit. A converter-fed generator needs a speed governor and a hill turbine.

    ``system()`` has the inputs ``frequency_pu`` and ``set_point_pu``, and with a DFIG also
    ``reactive_reference_pu`` and ``voltage_pu``. All is per unit of the unit's rating.
    """

    turbine: HillTurbine | Hyg3Turbine
    generator: Synchronous | Dfig | StatorDrive
    gate_governor: GateGovernor
    speed_governor: SpeedGovernor | None
    set_point_pu: float

    def __post_init__(self) -> None:
        require_non_negative(self, "set_point_pu")
        if isinstance(self.generator, Synchronous) != (self.speed_governor is None):
            raise InputError(
                "A converter-fed generator needs a speed governor, and a synchronous one has none."
            )
        if self.speed_governor and not isinstance(self.turbine, HillTurbine):
            raise InputError("Adjustable speed needs a HillTurbine: HYG3 holds only near speed 1.")

    @cached_property
    def _schedule(self) -> Equation:
        """The best speed at the turbine's head, for shaft powers 0.002 pu apart."""
        assert self.speed_governor and isinstance(self.turbine, HillTurbine)
        low, high = self.speed_governor.min_speed_pu, self.speed_governor.max_speed_pu
        shaft = np.arange(0.002, self.gate_governor.max_reference_pu + 0.1, 0.002)
        speeds = self.turbine.best_speeds(shaft, low, high)
        found = np.isfinite(speeds)
        if not found.any():
            raise InputError(
                f"At head {self.turbine.head_pu:g} pu, no speed from {low:g} to {high:g} pu is on "
                "the hill chart and outside its exclusion zones."
            )
        shaft, speeds = shaft[found], speeds[found]
        if self.gate_governor.feedback == "gate":
            gates = self.turbine._gates(shaft, speeds).diagonal()
            return schedule(np.maximum.accumulate(gates), speeds)
        return schedule(shaft - [self.generator._loss(power) for power in shaft], speeds)

    @property
    def _solver(self) -> str:
        """LSODA's higher orders are unstable on the full DFIG's stator mode, so that it crawls."""
        return (
            "Radau" if isinstance(self.generator, Dfig) and not self.generator.reduced else "LSODA"
        )

    def _parts(self) -> list[Part]:
        parts = self.gate_governor, self.speed_governor, self.turbine, self.generator
        return [part for part in parts if part]

    def _blocks(self) -> dict[str, list[Equation]]:
        blocks = {name: block for part in self._parts() for name, block in part._blocks().items()}
        if self.speed_governor:
            blocks["speed_governor"].append(self._schedule)
        return blocks

    def _limits(self) -> dict[str, tuple[str, int, float]]:
        return {name: limit for part in self._parts() for name, limit in part._limits().items()}

    def _inputs(self) -> dict[str, float]:
        rest = {"frequency_pu": 1.0, "reactive_reference_pu": 0.0, "voltage_pu": 1.0}
        return rest | {"set_point_pu": self.set_point_pu}

    def _guess(self, frequency: float, set_point: float) -> dict[str, float]:
        """The states at rest, nearly. Those left out are near zero."""
        governor = self.gate_governor
        reference = min(governor._demand(set_point, frequency - 1), governor.max_reference_pu)
        speed, offset = frequency, 0.0
        if self.speed_governor:
            (speed,) = self._schedule.function(reference)
            offset = self.speed_governor.speed_gain * (frequency - 1)
        gates = np.linspace(governor.min_gate_pu, governor.max_gate_pu, 201)
        powers = np.maximum.accumulate(self.turbine.steady(gates, speed)[1])
        feedback = powers - [self.generator._loss(power) for power in powers.tolist()]
        if governor.feedback == "gate":
            feedback = gates
        gate = float(np.interp(reference, feedback, gates))
        flow, power = self.turbine.steady(gate, speed)
        measured = clip(reference, feedback[0], feedback[-1])
        return self.generator._guess(power / speed, frequency) | {
            "deviation_pu": frequency - 1,
            "feedback_pu": measured,
            "past_error_pu": governor.droop * (reference - measured),
            "gate_integral_pu": gate,
            "gate_pu": gate,
            "flow_pu": flow,
            "stage_one_pu": offset,
            "recovery_pu": speed - offset,
            "stage_two_pu": speed - offset,
            "speed_pu": speed,
            "torque_integral_pu": power / speed,
        }

    def equilibrium(self, **inputs: float) -> ct.OperatingPoint:
        """The states, inputs and outputs of ``system()`` at rest, losses included.

        Inputs are given by name. They default to nominal values and the unit's set point.
        """
        system = self.system()
        self._check_inputs(inputs, system)
        given = self._inputs() | inputs
        u = np.array([given[name] for name in system.input_labels], dtype=float)
        guess = self._guess(given["frequency_pu"], given["set_point_pu"])
        x = np.array([guess.get(name, 0.0) for name in system.state_labels])

        def rate(state: FloatArray) -> FloatArray:
            return np.asarray(system.dynamics(0, state, u))

        for _ in range(2):
            # Solving for x + 1 keeps the finite differences of states near zero out of the noise.
            solved = root(lambda shifted: rate(shifted - 1), x + 1, tol=1e-13).x - 1
            if np.abs(rate(solved)).max() < 1e-8:
                return ct.OperatingPoint(solved, u, system.output(0, solved, u))
            # A limit is in the way of Newton's method, so let the unit settle first.
            span = np.array([0.0, 600.0])
            x = integrate(system, span, np.c_[u, u], x, span, 1e-5, self._solver)[: x.size, -1]
        raise InputError(f"The unit has no steady state at {given}.")

    def _check_inputs(self, inputs: dict[str, float], system: ct.NonlinearIOSystem) -> None:
        for name in inputs:
            if name not in system.input_labels:
                raise unknown("input", name, system.input_labels)
        require_finite(**inputs)

    def linearise(self, **inputs: float) -> ct.StateSpace:
        """The linear model about ``equilibrium(**inputs)``, with the same signal names."""
        rest = self.equilibrium(**inputs)
        return ct.linearize(self.system(), rest.states, rest.inputs, eps=1e-7, copy_names=True)
