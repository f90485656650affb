"""The induction machine in dq axes (section 3.1.1). A space vector is the complex d + jq."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, require_positive
from hydrolab._errors import InputError
from hydrolab.blocks import Equation, rates, signals
from hydrolab.dfig.loops import design_pi

FLUXES = ("flux_sd_pu", "flux_sq_pu", "flux_rd_pu", "flux_rq_pu")
CURRENTS = ("i_sd_pu", "i_sq_pu", "i_rd_pu", "i_rq_pu")


def _phases(angle_rad: ArrayLike) -> FloatArray:
    return np.asarray(angle_rad, dtype=float)[..., None] - np.arange(3) * 2 * np.pi / 3


def _last_axis(values: ArrayLike, size: int, name: str) -> FloatArray:
    array = np.asarray(values, dtype=float)
    if array.shape[-1:] != (size,):
        raise InputError(f"{name} must have {size} values on its last axis, not {array.shape}.")
    return array


def abc_to_dq(abc: ArrayLike, angle_rad: ArrayLike) -> FloatArray:
    """Eq. 3.30, which keeps power. Phases are on the last axis, and d is ``angle_rad`` past a."""
    vector = (_last_axis(abc, 3, "abc") * np.exp(-1j * _phases(angle_rad))).sum(axis=-1)
    return math.sqrt(2 / 3) * np.stack([vector.real, vector.imag], axis=-1)


def dq_to_abc(dq: ArrayLike, angle_rad: ArrayLike) -> FloatArray:
    """The inverse of :func:`abc_to_dq`, for phases that sum to zero."""
    array, phases = _last_axis(dq, 2, "dq"), _phases(angle_rad)
    return math.sqrt(2 / 3) * (array[..., :1] * np.cos(phases) - array[..., 1:] * np.sin(phases))


@dataclass(frozen=True)
class Machine:
    """Windings of an induction machine, per unit of its rating and of ``nominal_hz``."""

    stator_resistance_pu: float
    rotor_resistance_pu: float
    stator_leakage_pu: float
    rotor_leakage_pu: float
    magnetising_pu: float
    nominal_hz: float

    def __post_init__(self) -> None:
        require_positive(self, *self.__dataclass_fields__)

    @property
    def inductances_pu(self) -> tuple[float, float, float]:
        """Ls, Lr and Lm of eq. 3.29."""
        lm = self.magnetising_pu
        return self.stator_leakage_pu + lm, self.rotor_leakage_pu + lm, lm

    @property
    def sigma(self) -> float:
        """The leakage factor, eq. 3.45."""
        ls, lr, lm = self.inductances_pu
        return 1 - lm**2 / (ls * lr)

    def _fluxes(self, i_s: complex, i_r: complex) -> tuple[complex, complex]:
        """Eq. 3.29."""
        ls, lr, lm = self.inductances_pu
        return ls * i_s + lm * i_r, lm * i_s + lr * i_r

    def _torque_and_loss(self, i_s: complex, i_r: complex) -> tuple[float, float]:
        """Eq. 3.35 with a generator's sign, and the copper loss."""
        loss = self.stator_resistance_pu * abs(i_s) ** 2 + self.rotor_resistance_pu * abs(i_r) ** 2
        return self.magnetising_pu * (i_s.conjugate() * i_r).imag, loss

    def _states(self, i_s: complex, i_r: complex) -> dict[str, float]:
        stator, rotor = self._fluxes(i_s, i_r)
        return dict(zip(FLUXES, (stator.real, stator.imag, rotor.real, rotor.imag), strict=True))

    def _current_gains(
        self, resistance: float, inductance: float, bandwidth_rad_per_s: float, margin_deg: float
    ) -> tuple[float, float]:
        """A winding's PI gains, for the plant of eqs. 3.49 and 3.50."""
        transient = self.sigma * inductance / (math.tau * self.nominal_hz)
        return design_pi(
            lambda s: 1 / (resistance + s * transient), bandwidth_rad_per_s, margin_deg
        )

    def _windings(self, eq_3_28_as_printed: bool = False) -> list[Equation]:
        """Eqs. 3.21 to 3.24 and 3.32, in axes that turn at ``stator_frequency_pu``."""
        base, rs, rr = (
            math.tau * self.nominal_hz,
            self.stator_resistance_pu,
            self.rotor_resistance_pu,
        )
        ls, lr, lm = self.inductances_pu
        determinant = ls * lr - lm**2

        @signals(*CURRENTS, "torque_pu", "copper_loss_pu")
        def currents(
            flux_sd_pu: float, flux_sq_pu: float, flux_rd_pu: float, flux_rq_pu: float
        ) -> tuple[float, ...]:
            stator, rotor = complex(flux_sd_pu, flux_sq_pu), complex(flux_rd_pu, flux_rq_pu)
            i_s = (lr * stator - lm * rotor) / determinant
            i_r = (ls * rotor - lm * stator) / determinant
            if eq_3_28_as_printed:  # it has i_sd in place of i_sq
                i_r = complex(i_r.real, (flux_rq_pu - lm * i_s.real) / lr)
                i_s = (stator - lm * i_r) / ls
            return i_s.real, i_s.imag, i_r.real, i_r.imag, *self._torque_and_loss(i_s, i_r)

        @rates(*FLUXES[:2])
        def stator(
            flux_sd_pu: float,
            flux_sq_pu: float,
            i_sd_pu: float,
            i_sq_pu: float,
            v_sd_pu: float,
            v_sq_pu: float,
            stator_frequency_pu: float,
        ) -> tuple[float, ...]:
            return (
                base * (v_sd_pu - rs * i_sd_pu + stator_frequency_pu * flux_sq_pu),
                base * (v_sq_pu - rs * i_sq_pu - stator_frequency_pu * flux_sd_pu),
            )

        @rates(*FLUXES[2:])
        def rotor(
            flux_rd_pu: float,
            flux_rq_pu: float,
            i_rd_pu: float,
            i_rq_pu: float,
            v_rd_pu: float,
            v_rq_pu: float,
            stator_frequency_pu: float,
            speed_pu: float,
        ) -> tuple[float, ...]:
            slip = stator_frequency_pu - speed_pu
            return (
                base * (v_rd_pu - rr * i_rd_pu + slip * flux_rq_pu),
                base * (v_rq_pu - rr * i_rq_pu - slip * flux_rd_pu),
            )

        return [currents, stator, rotor]
