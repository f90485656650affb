"""The level of the water just below a dam: three models and their fitting."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series
from hydrolab._errors import InputError


@dataclass(frozen=True)
class Tailrace:
    """Level as a linear function of outflow and the next forebay (eqs. 2.12 and 2.13).

    Outflow includes spill, which the printed equations leave out.
    """

    constant_m: float
    m_per_m3s: float = 0.0
    m_per_forebay_m: float = 0.0

    def __post_init__(self) -> None:
        if not np.isfinite(self.coefficients()).all():
            raise InputError(f"A tailrace needs finite coefficients, not {self}.")

    def coefficients(self, gap_m: float = 0.0) -> tuple[float, float, float]:
        """The constant, the rise with outflow and the rise with the next forebay."""
        return self.constant_m, self.m_per_m3s, self.m_per_forebay_m

    def level_m(self, outflow_m3s: Any, next_forebay_m: Any = 0.0, gap_m: Any = 0.0) -> Any:
        """Level above sea level. ``gap_m`` matters only to a tailrace with two modes."""
        backwater = self.m_per_forebay_m * next_forebay_m
        return self.constant_m + self.m_per_m3s * outflow_m3s + backwater


@dataclass(frozen=True)
class TwoModeTailrace:
    """A blend of a free and an encroached tailrace (eqs. 2.14 to 2.17).

    The blend follows the gap last seen between this tailrace and the next forebay: encroached up
    to ``encroached_gap_m``, free from ``free_gap_m``, and linear between.
    """

    free: Tailrace
    encroached: Tailrace
    encroached_gap_m: float
    free_gap_m: float

    def __post_init__(self) -> None:
        if not -math.inf < self.encroached_gap_m < self.free_gap_m < math.inf:
            raise InputError(
                f"encroached_gap_m ({self.encroached_gap_m}) must be below "
                f"free_gap_m ({self.free_gap_m})."
            )

    def freedom(self, gap_m: Any) -> Any:
        """The function phi of Figure 2-1: 0 when encroached, 1 when free."""
        return np.interp(gap_m, (self.encroached_gap_m, self.free_gap_m), (0.0, 1.0))

    def coefficients(self, gap_m: float) -> tuple[float, ...]:
        """The linear tailrace that holds at this gap, as ``Tailrace.coefficients``."""
        phi = float(self.freedom(gap_m))
        pairs = zip(self.free.coefficients(), self.encroached.coefficients(), strict=True)
        return tuple(phi * free + (1 - phi) * encroached for free, encroached in pairs)

    def level_m(self, outflow_m3s: Any, next_forebay_m: Any, gap_m: Any) -> Any:
        """Level above sea level (eq. 2.15)."""
        phi = self.freedom(gap_m)
        free = self.free.level_m(outflow_m3s, next_forebay_m)
        return phi * free + (1 - phi) * self.encroached.level_m(outflow_m3s, next_forebay_m)


def samples(least: int, **series: ArrayLike) -> list[FloatArray]:
    """Finite series of one length, long enough for a fit."""
    arrays = [as_series(values, name) for name, values in series.items()]
    sizes = {name: array.size for name, array in zip(series, arrays, strict=True)}
    if len(set(sizes.values())) > 1 or arrays[0].size < least:
        raise InputError(f"The fit needs series of one length, {least} or more, not {sizes}.")
    return arrays


def fit_tailrace(
    level_m: ArrayLike, outflow_m3s: ArrayLike, next_forebay_m: ArrayLike | None = None
) -> Tailrace:
    """Least squares: model 1 (eq. 2.12), or model 2 (eq. 2.13) given the next forebay."""
    more = {} if next_forebay_m is None else {"next_forebay_m": next_forebay_m}
    level, *inputs = samples(3, level_m=level_m, outflow_m3s=outflow_m3s, **more)
    design, means = _centred(inputs)
    return _uncentred(np.linalg.lstsq(design, level)[0], means)


def fit_two_mode_tailrace(
    level_m: ArrayLike, outflow_m3s: ArrayLike, next_forebay_m: ArrayLike, gap_m: ArrayLike
) -> TwoModeTailrace:
    """Model 3: least squares for each ramp on a grid of the gap's quantiles, keeping the best.

    ``gap_m`` is the tailrace less the next forebay as seen earlier, so as not to use the answer.
    """
    level, outflow, forebay, gap = samples(
        20, level_m=level_m, outflow_m3s=outflow_m3s, next_forebay_m=next_forebay_m, gap_m=gap_m
    )
    design, means = _centred([outflow, forebay])
    corners = np.unique(np.quantile(gap, np.linspace(0.02, 0.98, 17)))
    if corners.size < 2:
        raise InputError("gap_m is constant, so it cannot tell two modes apart.")

    def fit(ramp: tuple[float, float]) -> tuple[float, TwoModeTailrace]:
        phi = np.interp(gap, ramp, (0.0, 1.0))[:, None]
        both = np.hstack([phi * design, (1 - phi) * design])
        beta = np.linalg.lstsq(both, level)[0]
        modes = _uncentred(beta[:3], means), _uncentred(beta[3:], means)
        return float(np.mean((both @ beta - level) ** 2)), TwoModeTailrace(*modes, *ramp)

    return min(map(fit, combinations(corners.tolist(), 2)), key=lambda found: found[0])[1]


def _centred(inputs: list[FloatArray]) -> tuple[FloatArray, FloatArray]:
    columns = np.column_stack(inputs)
    means = columns.mean(axis=0)
    return np.column_stack([np.ones(len(columns)), columns - means]), means


def _uncentred(beta: np.ndarray, means: FloatArray) -> Tailrace:
    return Tailrace(float(beta[0] - beta[1:] @ means), *beta[1:].tolist())
