"""Equivalent load duration and frequency curves on a grid, and their convolution.

Load ``x`` is measured from the loading point, so adding a unit shifts the curves down by its
capacity (eq. 5.7) where the thesis moves the loading point up (eq. 2.1). Appendix A.4 shows that
the two are the same. One convolution then serves loading, off-loading and charging.
"""

import bisect
import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.ppc.conventions import Conventions
from hydrolab.ppc.load import Load
from hydrolab.ppc.units import States, StorageUnit, ThermalUnit, Unit

_ON_GRID = 1e-9  # of a step: closer than this to a grid point is on it
_NEVER = 1e-40  # a probability below which the curves' tail is dropped

#: Output in MW, its probability, and the weight per hour of the duration curve at that output.
Term = tuple[float, float, float]


def choose_step(units: Sequence[Unit], load: Load, step_mw: float | None) -> float:
    """The coarsest grid that holds every capacity exactly, or a fine one if that is too large."""
    sizes = [unit.capacity_mw for unit in units]
    sizes += [unit.derated_mw for unit in units if isinstance(unit, ThermalUnit)]
    sizes += [unit.charging_mw for unit in units if isinstance(unit, StorageUnit)]
    stores = sum(unit.capacity_mw for unit in units if not isinstance(unit, ThermalUnit))
    span = float(load.level_mw.max()) + max(sizes) + stores
    if step_mw is None:
        exact = math.gcd(*(round(size * 1e6) for size in set(sizes))) / 1e6
        return exact if span < 250_000 * exact else 10.0 ** math.ceil(math.log10(span / 100_000))
    if not span / 1e7 <= step_mw < math.inf:
        raise InputError(
            f"step_mw must be {span / 1e7:.2g} or more for this system, not {step_mw}."
        )
    return step_mw


@dataclass(frozen=True, eq=False)
class Curves:
    """Three curves of the load ``L`` that remains, at grid points ``x``; index ``zero`` is x = 0.

    Row 0 is the duration curve F = P(L > x). Row 1 is the frequency curve f, the upward crossings
    of x per hour. Row 2 is the integral of F from x up, carried along so that no load is rounded.
    """

    values: FloatArray
    zero: int
    step_mw: float
    habits: Conventions

    @classmethod
    def of_load(cls, load: Load, step_mw: float, habits: Conventions, below_mw: float) -> "Curves":
        """The load's own curves, from ``below_mw`` under zero up to the peak."""
        level, previous = load.level_mw / step_mw, load.previous_mw / step_mw
        if habits.round_load:
            level, previous = np.floor(level + 0.5), np.floor(previous + 0.5)
        zero = math.ceil(below_mw / step_mw) + 1
        top = np.ceil(level - _ON_GRID).astype(int) + zero  # first point that is not exceeded
        foot = np.minimum(np.ceil(previous - _ON_GRID).astype(int) + zero, top)
        size = int(top.max()) + 2

        def beyond(index: np.ndarray, weight: FloatArray) -> FloatArray:
            """At each point, the total weight of the entries whose index is higher."""
            return np.bincount(index, weight, size + 1)[:0:-1].cumsum()[::-1] / load.hours

        duration = beyond(top, load.duration_h)
        late = int(habits.frequency_one_step_up)
        frequency = beyond(top - late, load.arrivals) - beyond(foot - late, load.arrivals)
        excess = beyond(top, load.duration_h * level) - (np.arange(size) - zero) * duration
        return cls(np.array([duration, frequency, step_mw * excess]), zero, step_mw, habits)

    @property
    def need(self) -> float:
        """F at the loading point: the share of time in which the next unit is needed."""
        return min(1.0, float(self.values[0, self.zero]))

    @property
    def calls_per_h(self) -> float:
        """f at the loading point: how often the next unit is called."""
        return float(self.values[1, self.zero])

    @property
    def remaining_mw(self) -> float:
        """Mean load above the loading point."""
        return max(0.0, float(self.values[2, self.zero]))

    def grid_points(self, mw: float) -> list[tuple[int, float]]:
        """A capacity in steps. One off the grid is shared between two points, keeping its mean."""
        steps = abs(mw) / self.step_mw
        whole, sign = math.floor(steps + _ON_GRID), 1 if mw >= 0 else -1
        part = steps - whole
        if part < _ON_GRID or self.habits.truncate_capacity:
            return [(sign * whole, 1.0)]
        return [(sign * whole, 1 - part), (sign * (whole + 1), part)]

    def on_grid_mw(self, mw: float) -> float:
        """A capacity as the convolution counts it."""
        return self.step_mw * sum(steps * share for steps, share in self.grid_points(mw))

    def served_mw(self, capacity_mw: float) -> float:
        """The integral of F from the loading point over a capacity (eq. 2.5)."""
        excess = self.values[2, self.zero :]
        points = self.grid_points(capacity_mw)
        return float(excess[0] - sum(share * excess[k] for k, share in points if k < excess.size))

    def convolve(self, terms: Iterable[Term]) -> "Curves":
        """F'(x) = sum of p F(x + c), and f'(x) = sum of p f(x + c) + w F(x + c)."""
        size = self.values.shape[1]
        result = np.zeros((3, size))
        for mw, probability, weight in terms:
            for steps, share in self.grid_points(mw) if probability or weight else ():
                count = max(0, size - abs(steps))
                source = self.values[:, size - count :] if steps >= 0 else self.values[:, :count]
                target = result[:, :count] if steps >= 0 else result[:, size - count :]
                target += (share * probability) * source
                target[1] += (share * weight) * source[0]
        return Curves(result, self.zero, self.step_mw, self.habits)

    def with_generator(self, unit: Unit, states: States) -> "Curves":
        """The load that remains after a unit (eqs. 2.32, 2.33, 5.7, 5.8, 5.16 and 5.17)."""
        repairs = states.down_repairs_per_h + states.derated_repairs_per_h
        terms = [
            (unit.capacity_mw, states.up, -repairs),
            (0, states.down, states.down_repairs_per_h),
        ]
        if isinstance(unit, ThermalUnit):
            terms.append((unit.derated_mw, states.derated, states.derated_repairs_per_h))
        return self.convolve(terms)

    def with_pump(self, unit: StorageUnit) -> "Curves":
        """The load with a pump added (eqs. 5.2 and 5.3). A repaired pump raises the load."""
        states = unit.states
        repairs = states.down_repairs_per_h * (-1 if self.habits.printed_pump_sign else 1)
        return self.convolve([(-unit.charging_mw, states.up, repairs), (0, states.down, -repairs)])

    def blend(self, other: "Curves", share: float) -> "Curves":
        """The curves that are ``other`` for a share of the time, and these for the rest."""
        return replace(self, values=self.values + share * (other.values - self.values))

    def up_to(self, mw: float) -> "Curves":
        """A copy that ends at ``mw``."""
        values = np.zeros((3, self.zero + math.ceil(mw / self.step_mw) + 2))
        size = min(values.shape[1], self.values.shape[1])
        values[:, :size] = self.values[:, :size]
        return Curves(values, self.zero, self.step_mw, self.habits)

    def trimmed(self) -> "Curves":
        """Without the tail that the load never reaches, which halves a large fleet's work."""
        end = bisect.bisect_left(self.values[0], -_NEVER, lo=self.zero, key=operator.neg)
        return Curves(self.values[:, : end + 1], self.zero, self.step_mw, self.habits)
