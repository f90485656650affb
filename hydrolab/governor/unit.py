"""A turbine, a generator and their governors, joined as in Figure 4.8."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import root

from hydrolab._checks import require_finite, require_non_negative
from hydrolab._clip import clip
from hydrolab._errors import InputError, unknown
from hydrolab.blocks import Blocks, Part, Series, Signals, bind
from hydrolab.dfig import Dfig, StatorDrive, Synchronous
from hydrolab.governor._solver import Model
from hydrolab.governor.gate import GateGovernor, combined_reference
from hydrolab.governor.speed import SCHEDULE_ROWS, Schedule, SpeedGovernor, best_speed
from hydrolab.turbine import HillTurbine, Hyg3Turbine

if TYPE_CHECKING:
    import control as ct

#: The step of the finite differences that give a linear model.
LINEARISING_STEP = 1e-7
#: The best speed is found for shaft powers up to the largest reference and this loss.
_LARGEST_LOSS_PU = 0.1
#: The first guess of the gate at rest is read from this many openings.
_GUESSED_GATES = 201
#: A unit is at rest when no state changes quicker than this.
_AT_REST_PU_PER_S = 1e-8
_SETTLING_S = 600.0
_NOMINAL = {"frequency_pu": 1.0, "reactive_reference_pu": 0.0, "voltage_pu": 1.0}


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
        shaft = np.linspace(0, most, SCHEDULE_ROWS + 1)[1:]
        speeds = self.turbine.best_speeds(shaft, low, high)
        found = np.isfinite(speeds)
        if not found.any():
            raise InputError(
                f"At head {self.turbine.head_pu:g} pu, no speed from {low:g} to {high:g} pu is on "
                "the hill chart and outside its exclusion zones."
            )
        rows = np.pad(np.flatnonzero(found), (0, np.sum(~found)), mode="edge")  # repeat the last
        shaft, speeds = shaft[rows], speeds[rows]
        if self.gate_governor.feeds_back_gate:
            gates = self.turbine.least_gates(shaft, speeds).diagonal()
            return Schedule(np.maximum.accumulate(gates), speeds)
        return Schedule(shaft - self.generator.steady_loss_pu(shaft), speeds)

    def _parts(self) -> list[Part]:
        parts = self.gate_governor, self.speed_governor, self.turbine, self.generator
        return [part for part in parts if part]

    def _blocks(self) -> Blocks:
        blocks = {name: block for part in self._parts() for name, block in part._blocks().items()}
        if self.speed_governor:
            blocks["speed_governor"] += bind(self._schedule, best_speed)
        return blocks

    def _past_limits(self, found: Series) -> Series:
        return {name: by for part in self._parts() for name, by in part._past_limits(found).items()}

    def _near_rest(self, known: Signals) -> Signals:
        """Find the gate at which the unit meets its reference, and ask each part for its states."""
        governor, frequency = self.gate_governor, known["frequency_pu"]
        _, reference = combined_reference(governor, known["set_point_pu"], frequency - 1)
        speed = best_speed(self._schedule, reference) if self.speed_governor else frequency
        gates = np.linspace(governor.min_gate_pu, governor.max_gate_pu, _GUESSED_GATES)
        flows, powers = self.turbine.steady(gates, speed)
        rising = np.maximum.accumulate(powers)
        delivered = rising - self.generator.steady_loss_pu(rising)
        feedback = gates if governor.feeds_back_gate else delivered
        gate, flow, power = (np.interp(reference, feedback, y) for y in (gates, flows, powers))
        guess = known | {
            "reference_pu": reference,
            "feedback_pu": clip(reference, feedback[0], feedback[-1]),
            "gate_pu": gate,
            "flow_pu": flow,
            "speed_pu": speed,
            "torque_pu": power / speed,
        }
        for part in self._parts():
            guess |= part._near_rest(guess)
        return guess

    def _rest(self, inputs: Signals, compiled: bool = True) -> Signals:
        """Every signal at rest under these inputs."""
        wiring = self._wiring()
        for name in inputs:
            if name not in wiring.inputs:
                raise unknown("input", name, wiring.inputs)
        require_finite(**inputs)
        given = _NOMINAL | {"set_point_pu": self.set_point_pu} | inputs
        model = Model(wiring, np.array([0.0, _SETTLING_S]), given, compiled)
        guess = dict.fromkeys(wiring.states, 0.0) | self._near_rest(given)
        for _ in range(2):
            state = np.array([guess[name] for name in wiring.states])
            # Solving for x + 1 keeps the finite differences of states near zero out of the noise.
            solved = root(lambda shifted: model.rates(shifted - 1), state + 1, tol=1e-13).x - 1
            if np.abs(model.rates(solved)).max() < _AT_REST_PU_PER_S:
                return _last(model.signals(solved[None], np.zeros(1)))
            # A limit is in the way of Newton's method, so let the unit settle first.
            guess = _last(model.integrate(guess, model.time_s, rtol=1e-4))
        raise InputError(f"The unit has no steady state at {given}.")

    def equilibrium(self, **inputs: float) -> "ct.OperatingPoint":
        """The states, inputs and outputs of ``system()`` at rest, losses included.

        Inputs are given by name. They default to nominal values and the unit's set point.
        """
        import control as ct

        # A rest alone is not worth compiling for.
        rest, wiring = self._rest(inputs, compiled=False), self._wiring()
        groups = wiring.states, wiring.inputs, wiring.outputs
        return ct.OperatingPoint(*(np.array([rest[name] for name in names]) for names in groups))

    def linearise(self, **inputs: float) -> "ct.StateSpace":
        """The linear model about ``equilibrium(**inputs)``, with the same signal names."""
        rest, system = self.equilibrium(**inputs), self.system()
        return system.linearize(rest.states, rest.inputs, eps=LINEARISING_STEP, copy_names=True)


def _last(series: Series) -> Signals:
    return {name: float(values[-1]) for name, values in series.items()}
