"""A unit's flow as a function of its power and the head."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series
from hydrolab._errors import InputError

FOOT_M = 0.3048
CFS_M3S = FOOT_M**3
#: Weight of water in MN/m³: the constant of eq. 7, 8.46e-7 per cent, in SI.
WATER_MN_M3 = 8.46e-5 / (CFS_M3S * FOOT_M)
#: A smooth curve is searched as chords that stay within this fraction of its flow.
CHORD_ERROR = 1e-4


def efficiency(power_mw: ArrayLike, flow_m3s: ArrayLike, head_m: ArrayLike) -> FloatArray:
    """Power over hydraulic power, as a fraction (eqs. 7 and 8). NaN where no water flows."""
    hydraulic_mw = WATER_MN_M3 * np.multiply(flow_m3s, head_m)
    return np.divide(power_mw, np.where(hydraulic_mw > 0, hydraulic_mw, np.nan))


def rising(values: ArrayLike, name: str) -> FloatArray:
    """A series in which each value is above the one before."""
    array = as_series(values, name)
    if (np.diff(array) <= 0).any():
        raise InputError(f"{name} must rise, with no value given twice.")
    return array


@dataclass(frozen=True)
class PolynomialCurve:
    """Flow in m³/s as the sum of ``c * power_mw**i * head_m**j`` over ``terms`` of ``(c, i, j)``.

    Eq. 3 has nine such terms. The curve holds over ``head_range_m``, from 0 to ``max_mw``.
    """

    terms: tuple[tuple[float, int, float], ...]
    head_range_m: tuple[float, float]
    max_mw: float

    def __post_init__(self) -> None:
        as_series([number for term in self.terms for number in term], "The polynomial")
        if any(len(term) != 3 or term[1] < 0 or term[1] % 1 for term in self.terms):
            raise InputError(
                "Each term of a polynomial is a coefficient, an exponent of power (a whole "
                "number, 0 or more) and an exponent of head."
            )
        heads = as_series(self.head_range_m, "The polynomial's head range")
        if len(heads) != 2 or not 0 < heads[0] <= heads[1]:
            raise InputError("A polynomial's head range is two heads above 0, the lower first.")
        if not 0 < self.max_mw < np.inf:
            raise InputError(f"A polynomial's greatest power must be above 0, not {self.max_mw}.")

    def flow_m3s(self, power_mw: ArrayLike, head_m: ArrayLike) -> FloatArray:
        """Eq. 3, with no check of range: ``Unit.flow_m3s`` has one."""
        power, head = np.asarray(power_mw, float), np.asarray(head_m, float)
        flow = np.zeros(np.broadcast_shapes(power.shape, head.shape))
        for order in range(int(max(i for _, i, _ in self.terms)), -1, -1):
            flow *= power
            flow += sum(c * head**j for c, i, j in self.terms if i == order)
        return flow

    def knots_mw(self, head_m: FloatArray) -> FloatArray:
        """Powers, a row per head, between which the curve may be taken as straight."""
        return np.broadcast_to(self._knots_mw, (len(head_m), len(self._knots_mw)))

    @cached_property
    def _knots_mw(self) -> FloatArray:
        heads = np.linspace(*self.head_range_m, 3)[:, None]
        knots = np.linspace(0, self.max_mw, 17)
        for _ in range(6):
            middle = (knots[1:] + knots[:-1]) / 2
            ends, flow = self.flow_m3s(knots, heads), self.flow_m3s(middle, heads)
            error = abs((ends[:, 1:] + ends[:, :-1]) / 2 - flow)
            coarse = error > CHORD_ERROR * np.maximum(flow, 0.05 * ends.max())
            knots = np.union1d(knots, middle[coarse.any(axis=0)])
        return knots


@dataclass(frozen=True)
class TableCurve:
    """Measured flows: for each head, a row of powers and a row of the flows at them.

    Rows may differ in length and range. Between two heads, flow is interpolated at the same
    fraction of each row's range, which is bilinear when the rows share their end powers.
    """

    heads_m: tuple[float, ...]
    powers_mw: tuple[tuple[float, ...], ...]
    flows_m3s: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        heads = rising(self.heads_m, "The heads of a flow table")
        if heads[0] <= 0 or not len(heads) == len(self.powers_mw) == len(self.flows_m3s):
            raise InputError("A flow table needs heads above 0, each with its powers and flows.")
        for powers, flows in zip(self.powers_mw, self.flows_m3s, strict=True):
            count = len(rising(powers, "The powers of a flow table"))
            if count < 2 or count != len(as_series(flows, "The flows of a flow table")):
                raise InputError("A flow table needs two or more powers a head, each with a flow.")

    @property
    def head_range_m(self) -> tuple[float, float]:
        """The lowest and highest measured head."""
        return self.heads_m[0], self.heads_m[-1]

    def flow_m3s(self, power_mw: ArrayLike, head_m: ArrayLike) -> FloatArray:
        """Interpolated flow, with no check of range: ``Unit.flow_m3s`` has one."""
        head = np.asarray(head_m, float)
        low, high = self._ends_mw(head)
        fraction = (np.asarray(power_mw, float) - low) / (high - low)
        flow = np.zeros(fraction.shape)
        for row, at_row in enumerate(np.eye(len(self.heads_m))):
            weight = np.interp(head, self.heads_m, at_row)
            if weight.any():
                flow += weight * np.interp(fraction, self._fractions[row], self.flows_m3s[row])
        return flow

    def knots_mw(self, head_m: FloatArray) -> FloatArray:
        """Powers, a row per head, between which the curve is straight."""
        low, high = self._ends_mw(head_m[:, None])
        return low + (high - low) * np.unique(np.concatenate(self._fractions).round(12))

    def _ends_mw(self, head_m: FloatArray) -> list[FloatArray]:
        return [
            np.interp(head_m, self.heads_m, [p[end] for p in self.powers_mw]) for end in (0, -1)
        ]

    @cached_property
    def _fractions(self) -> list[FloatArray]:
        return [(np.array(p) - p[0]) / (p[-1] - p[0]) for p in self.powers_mw]
