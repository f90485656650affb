"""A turbine, a generator and their governors, joined as in Figure 4.8."""

from dataclasses import dataclass
from functools import cached_property

import control as ct
import numpy as np
from scipy.optimize import root

from hydrolab._checks import FloatArray, require_finite, require_non_negative
from hydrolab._errors import InputError, unknown
from hydrolab.blocks import Blocks, Limit, Part, clip
from hydrolab.dfig import Dfig, StatorDrive, Synchronous
from hydrolab.governor._kernel import Kernel, kernel_for
from hydrolab.governor._solver import Model
from hydrolab.governor.gate import GateGovernor, combined_reference
from hydrolab.governor.grid import SmallGrid
from hydrolab.governor.speed import Schedule, SpeedGovernor
from hydrolab.turbine import HillTurbine, Hyg3Turbine

#: The step of the finite differences that give a linear model.
LINEARISING_STEP = 1e-7
#: The best speed is found for shaft powers this far apart, up to the largest reference and losses.
_POWER_STEP_PU = 0.002
_LARGEST_LOSS_PU = 0.1
#: The first guess of the gate at rest is read from this many openings.
_GUESSED_GATES = 201
#: A unit is at rest when no state changes quicker than this.
_AT_REST_PU_PER_S = 1e-8
_SETTLING_S = 600.0


@dataclass(frozen=True)
class Unit(Part):
    """A generating unit: a turbine, a generator and their governors.

    ``system()`` has the inputs ``frequency_pu`` and ``set_point_pu``, and with a DFIG also
    ``reactive_reference_pu`` and ``voltage_pu``. All is per unit of the unit's rating.

    Parameters
    ----------
    turbine, generator, gate_governor
        The parts. A converter-fed generator needs a hill turbine.
    speed_governor
        The governor of a converter-fed generator, or ``None`` for a synchronous one.
    set_point_pu
        The power that it gives at nominal frequency.

    References
    ----------
    Starrett (2016), section 4.4.1.

    Examples
    --------
    With a droop of 5%, the power rises by 20 times the frequency's fall in the end:

    >>> from hydrolab.datasets.starrett2016 import unit
    >>> round(float(unit("dfig").linearise()["power_pu", "frequency_pu"].dcgain()), 1)
    -20.0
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
    def _schedule(self) -> Schedule:
        """The best speed at the turbine's head, for each combined reference."""
        assert self.speed_governor and isinstance(self.turbine, HillTurbine)
        low, high = self.speed_governor.min_speed_pu, self.speed_governor.max_speed_pu
        most = self.gate_governor.max_reference_pu + _LARGEST_LOSS_PU
        shaft = np.arange(_POWER_STEP_PU, most, _POWER_STEP_PU)
        speeds = self.turbine.best_speeds(shaft, low, high)
        found = np.isfinite(speeds)
        if not found.any():
            raise InputError(
                f"At head {self.turbine.head_pu:g} pu, no speed from {low:g} to {high:g} pu is on "
                "the hill chart and outside its exclusion zones."
            )
        shaft, speeds = shaft[found], speeds[found]
        if self.gate_governor.feeds_back_gate:
            gates = self.turbine.least_gates(shaft, speeds).diagonal()
            return Schedule(np.maximum.accumulate(gates), speeds)
        return Schedule(self._less_losses(shaft), speeds)

    def _less_losses(self, shaft_power_pu: FloatArray) -> FloatArray:
        losses = [self.generator.steady_loss_pu(power) for power in shaft_power_pu.tolist()]
        return shaft_power_pu - losses

    def _parts(self) -> list[Part]:
        parts = self.gate_governor, self.speed_governor, self.turbine, self.generator
        return [part for part in parts if part]

    def _blocks(self) -> Blocks:
        blocks = {name: block for part in self._parts() for name, block in part._blocks().items()}
        if self.speed_governor:
            blocks["speed_governor"].append(self._schedule.best_speed)
        return blocks

    def _limits(self) -> dict[str, Limit]:
        return {name: limit for part in self._parts() for name, limit in part._limits().items()}

    def _kernel(self, grid: SmallGrid | None = None) -> Kernel | None:
        """The compiled equations with this unit's parameters, unless some are a user's own."""
        if type(self) is not Unit:
            return None
        parts = [*self._parts(), grid] if grid else self._parts()
        return kernel_for(parts, self._schedule if self.speed_governor else None)

    def _inputs(self) -> dict[str, float]:
        rest = {"frequency_pu": 1.0, "reactive_reference_pu": 0.0, "voltage_pu": 1.0}
        return rest | {"set_point_pu": self.set_point_pu}

    def _guess(self, frequency: float, set_point: float) -> dict[str, float]:
        """The states at rest, nearly. Those left out are near zero."""
        governor = self.gate_governor
        _, reference = combined_reference(governor, set_point, frequency - 1)
        speed, offset = frequency, 0.0
        if self.speed_governor:
            speed = self._schedule.best_speed(reference)
            offset = self.speed_governor.speed_gain * (frequency - 1)
        gates = np.linspace(governor.min_gate_pu, governor.max_gate_pu, _GUESSED_GATES)
        _, powers = self.turbine.steady(gates, speed)
        rising = np.maximum.accumulate(powers)
        feedback = gates if governor.feeds_back_gate else self._less_losses(rising)
        gate = float(np.interp(reference, feedback, gates))
        flow, power = self.turbine.steady(gate, speed)
        measured = clip(reference, feedback[0], feedback[-1])
        return self.generator.steady_fluxes(power / speed, frequency) | {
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

    def _rest(
        self, system: ct.NonlinearIOSystem, inputs: dict[str, float], kernel: Kernel | None
    ) -> FloatArray:
        """The states at rest under these inputs."""
        for name in inputs:
            if name not in system.input_labels:
                raise unknown("input", name, system.input_labels)
        require_finite(**inputs)
        given = self._inputs() | inputs
        model = Model(system, kernel, np.array([0.0, _SETTLING_S]), given)
        guess = self._guess(given["frequency_pu"], given["set_point_pu"])
        state = np.array([guess.get(name, 0.0) for name in system.state_labels])
        for _ in range(2):
            # Solving for x + 1 keeps the finite differences of states near zero out of the noise.
            solved = root(lambda shifted: model.rates(shifted - 1), state + 1, tol=1e-13).x - 1
            if np.abs(model.rates(solved)).max() < _AT_REST_PU_PER_S:
                return solved
            # A limit is in the way of Newton's method, so let the unit settle first.
            settled = model.integrate(state, model.time_s, rtol=1e-4)
            state = np.array([settled[name][-1] for name in system.state_labels])
        raise InputError(f"The unit has no steady state at {given}.")

    def equilibrium(self, **inputs: float) -> ct.OperatingPoint:
        """The states, inputs and outputs of ``system()`` at rest, losses included.

        Inputs are given by name. They default to nominal values and the unit's set point.
        """
        system = self.system()
        state = self._rest(system, inputs, kernel=None)  # too little work to be worth compiling
        given = self._inputs() | inputs
        u = np.array([given[name] for name in system.input_labels], dtype=float)
        return ct.OperatingPoint(state, u, system.output(0, state, u))

    def linearise(self, **inputs: float) -> ct.StateSpace:
        """The linear model about ``equilibrium(**inputs)``, with the same signal names."""
        rest = self.equilibrium(**inputs)
        return ct.linearize(
            self.system(), rest.states, rest.inputs, eps=LINEARISING_STEP, copy_names=True
        )
