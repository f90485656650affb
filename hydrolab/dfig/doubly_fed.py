"""The doubly fed generator, with the stator's voltage on the d axis (section 3.1.2)."""

from dataclasses import dataclass

from hydrolab._checks import require_fraction, require_positive
from hydrolab._errors import InputError, unknown
from hydrolab.blocks import Equation, Part, rates, signals
from hydrolab.dfig.machine import CURRENTS, Machine
from hydrolab.dfig.shaft import SpeedLoop


@dataclass(frozen=True)
class Dfig(Part):
    """Stator on the grid, rotor on a converter. Speed sets i_rd, and reactive power sets i_rq.

    It reads ``frequency_pu``, ``voltage_pu``, ``speed_reference_pu``, ``reactive_reference_pu`` and
    ``shaft_power_pu``. The full model has four fluxes and two current loops. In the ``reduced``
    one the currents follow their references at once and the fluxes are steady; losses are kept.
    ``converter_loss`` is a fraction of the rotor's power.

    ``as_printed`` names equations of the full model to take with their slips: ``"3.28"`` (i_sd for
    i_sq) and ``"3.48"`` (no back-EMF in the feed-forward).
    """

    machine: Machine
    speed_loop: SpeedLoop
    current_bandwidth_rad_per_s: float
    current_margin_deg: float
    reactive_bandwidth_rad_per_s: float
    converter_loss: float = 0.0
    reduced: bool = False
    as_printed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_positive(self, "current_bandwidth_rad_per_s", "reactive_bandwidth_rad_per_s")
        require_fraction(self, "converter_loss")
        for name in self.as_printed:
            if name not in ("3.28", "3.48"):
                raise unknown("equation", str(name), ("3.28", "3.48"))
        if self.reduced and self.as_printed:
            raise InputError("as_printed needs the full model: the reduced one has no such terms.")
        self.current_gains()

    def current_gains(self) -> tuple[float, float]:
        """The current loops' kp and ki (1/s), for the plant of eqs. 3.49 and 3.50."""
        m, aims = self.machine, (self.current_bandwidth_rad_per_s, self.current_margin_deg)
        return m._current_gains(m.rotor_resistance_pu, m.inductances_pu[1], *aims)

    def _rotor_current(self, torque: float, reactive: float) -> complex:
        """The rotor current that gives them when the stator's flux is -j (eqs. 3.39 and 3.40)."""
        ls, _, lm = self.machine.inductances_pu
        return complex(ls * torque, -1 - ls * reactive) / lm

    def _stator_current(self, i_r: complex, voltage: float, frequency: float) -> complex:
        """Eq. 3.19 with a steady flux."""
        ls, _, lm = self.machine.inductances_pu
        impedance = complex(self.machine.stator_resistance_pu, frequency * ls)
        return (voltage - 1j * frequency * lm * i_r) / impedance

    def _loss(self, power: float) -> float:
        return self.machine._torque_and_loss(power, self._rotor_current(power, 0))[1]

    def _guess(self, torque: float, frequency: float) -> dict[str, float]:
        i_r = self._rotor_current(torque, 0)
        return self.machine._states(self._stator_current(i_r, 1, frequency), i_r)

    def _limits(self) -> dict[str, tuple[str, int, float]]:
        return self.speed_loop._limits()

    def _blocks(self) -> dict[str, list[Equation]]:
        @signals("i_rd_reference_pu", "i_rq_reference_pu")
        def references(torque_command_pu: float, reactive_command_pu: float) -> tuple[float, ...]:
            i_r = self._rotor_current(torque_command_pu, reactive_command_pu)
            return i_r.real, i_r.imag

        @rates("reactive_command_pu")
        def reactive(reactive_reference_pu: float, reactive_power_pu: float) -> tuple[float, ...]:
            return (
                self.reactive_bandwidth_rad_per_s * (reactive_reference_pu - reactive_power_pu),
            )

        @signals("stator_power_pu", "reactive_power_pu")
        def stator(voltage_pu: float, i_sd_pu: float, i_sq_pu: float) -> tuple[float, ...]:
            return -voltage_pu * i_sd_pu, voltage_pu * i_sq_pu

        @signals("rotor_power_pu", "loss_pu", "power_pu")
        def power(
            v_rd_pu: float,
            v_rq_pu: float,
            i_rd_pu: float,
            i_rq_pu: float,
            stator_power_pu: float,
            copper_loss_pu: float,
        ) -> tuple[float, ...]:
            rotor = -v_rd_pu * i_rd_pu - v_rq_pu * i_rq_pu
            converter = self.converter_loss * abs(rotor)
            return rotor, copper_loss_pu + converter, stator_power_pu + rotor - converter

        blocks = self.speed_loop._blocks() | {"rotor_control": [references, reactive]}
        if self.reduced:
            return blocks | {"machine": [self._steady_windings(), stator, power]}
        blocks["rotor_control"] += self._current_loops()
        return blocks | {"machine": [*self._windings(), stator, power]}

    def _steady_windings(self) -> Equation:
        m = self.machine

        @signals(*CURRENTS, "v_rd_pu", "v_rq_pu", "torque_pu", "copper_loss_pu")
        def windings(
            i_rd_reference_pu: float,
            i_rq_reference_pu: float,
            voltage_pu: float,
            frequency_pu: float,
            speed_pu: float,
        ) -> tuple[float, ...]:
            i_r = complex(i_rd_reference_pu, i_rq_reference_pu)
            i_s = self._stator_current(i_r, voltage_pu, frequency_pu)
            emf = 1j * (frequency_pu - speed_pu) * m._fluxes(i_s, i_r)[1]
            v_r = m.rotor_resistance_pu * i_r + emf
            currents = i_s.real, i_s.imag, i_r.real, i_r.imag
            return *currents, v_r.real, v_r.imag, *m._torque_and_loss(i_s, i_r)

        return windings

    def _windings(self) -> list[Equation]:
        @signals("v_sd_pu", "v_sq_pu", "stator_frequency_pu")
        def on_the_grid(voltage_pu: float, frequency_pu: float) -> tuple[float, ...]:
            return voltage_pu, 0.0, frequency_pu

        return [on_the_grid, *self.machine._windings("3.28" in self.as_printed)]

    def _current_loops(self) -> list[Equation]:
        """PI loops, with the slip terms of eq. 3.46 and its d-axis twin fed forward."""
        kp, ki = self.current_gains()
        ls, lr, lm = self.machine.inductances_pu
        transient = self.machine.sigma * lr
        coupling = 0.0 if "3.48" in self.as_printed else lm / ls

        @signals("v_rd_pu", "v_rq_pu")
        def voltage(
            i_rd_reference_pu: float,
            i_rq_reference_pu: float,
            i_rd_pu: float,
            i_rq_pu: float,
            v_rd_integral_pu: float,
            v_rq_integral_pu: float,
            flux_sd_pu: float,
            flux_sq_pu: float,
            frequency_pu: float,
            speed_pu: float,
        ) -> tuple[float, ...]:
            i_r = complex(i_rd_pu, i_rq_pu)
            error = complex(i_rd_reference_pu, i_rq_reference_pu) - i_r
            flux = transient * i_r + coupling * complex(flux_sd_pu, flux_sq_pu)
            v_r = kp * error + 1j * (frequency_pu - speed_pu) * flux
            return v_r.real + v_rd_integral_pu, v_r.imag + v_rq_integral_pu

        @rates("v_rd_integral_pu", "v_rq_integral_pu")
        def integrals(
            i_rd_reference_pu: float, i_rq_reference_pu: float, i_rd_pu: float, i_rq_pu: float
        ) -> tuple[float, ...]:
            return ki * (i_rd_reference_pu - i_rd_pu), ki * (i_rq_reference_pu - i_rq_pu)

        return [voltage, integrals]
