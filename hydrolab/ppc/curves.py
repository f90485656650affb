r"""Equivalent load duration and frequency curves on a grid, and their convolution.

The curves describe the load :math:`L` that the units loaded so far leave to the next one. The
duration curve :math:`F(x)` is the probability that :math:`L > x`, and the frequency curve
:math:`f(x)` is how often per hour :math:`L` rises through :math:`x`. Both :math:`L` and :math:`x`
are in MW.

Here :math:`x` is measured from the loading point, so adding a unit shifts the curves down by its
capacity (eq. 5.7) where the thesis moves the loading point up (eqs. 2.1 and 2.6). Its appendix A.4
shows that the two are the same. One convolution then serves loading, off-loading and charging.
"""

import bisect
import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab._errors import InputError
from hydrolab.ppc.conventions import Conventions
from hydrolab.ppc.load import Load
from hydrolab.ppc.units import States, StorageUnit, ThermalUnit, Unit, column

#: The rows of ``Curves.values``.
DURATION, FREQUENCY, EXCESS = 0, 1, 2
#: Closer than this share of a step to a grid point is on it.
ON_GRID = 1e-9
#: The curves' tail is dropped where its probability is below this.
_NEVER = 1e-40
#: The most points of a grid that is exact, of one that we choose instead, and of a user's.
_EXACT_POINTS, _CHOSEN_POINTS, _MOST_POINTS = 250_000, 100_000, 10_000_000
_WATTS_PER_MW = 1e6
#: The sizes by which units shift the curves.
_SIZES = ("capacity_mw", "derated_mw", "charging_mw")


class Term(NamedTuple):
    """One state of a unit, in a convolution."""

    output_mw: float
    probability: float
    #: How much the duration curve in this state adds to the frequency curve, through the unit's
    #: own failures and repairs.
    switches_per_h: float


def choose_step(units: Sequence[Unit], load: Load, step_mw: float | None) -> float:
    """The coarsest grid that holds every capacity exactly, or a fine one if that is too large."""
    sizes = [mw for name in _SIZES for mw in column(units, name).tolist()]
    limited_mw = sum(unit.capacity_mw for unit in units if not isinstance(unit, ThermalUnit))
    load_range_mw = float(load.level_mw.max(initial=0) - load.level_mw.min(initial=0))
    span_mw = load_range_mw + max(sizes) + limited_mw
    if step_mw is not None:
        finest_mw = span_mw / _MOST_POINTS
        if not finest_mw <= step_mw < math.inf:
            raise InputError(
                f"step_mw must be {finest_mw:.2g} or more for this system, not {step_mw}."
            )
        return step_mw
    exact_mw = math.gcd(*(round(size * _WATTS_PER_MW) for size in set(sizes))) / _WATTS_PER_MW
    if span_mw < _EXACT_POINTS * exact_mw:
        return exact_mw
    return 10.0 ** math.ceil(math.log10(span_mw / _CHOSEN_POINTS))


@dataclass(frozen=True, eq=False)
class Curves:
    r"""Three curves of the load that remains, on a grid.

    Attributes
    ----------
    values
        The rows ``DURATION``, ``FREQUENCY`` and ``EXCESS``. The last is :math:`\int_x^\infty F`,
        the mean load above :math:`x`. It is carried along so that no load has to be rounded.
    zero
        The column of :math:`x = 0`, the loading point.
    step_mw
        The distance between columns.
    habits
        The numerical habits of the 1991 program that are kept.
    """

    values: FloatArray
    zero: int
    step_mw: float
    habits: Conventions

    @classmethod
    def of_load(cls, load: Load, step_mw: float, habits: Conventions, below_mw: float) -> "Curves":
        """The load's own curves, from ``below_mw`` under zero up to the peak.

        References
        ----------
        Malik (1991), section 2.1.1.
        """
        level, previous = load.level_mw / step_mw, load.previous_mw / step_mw
        if habits.round_load:
            level, previous = np.floor(level + 0.5), np.floor(previous + 0.5)
        zero = math.ceil(below_mw / step_mw) + 1
        # An entry exceeds every point before `top`, and rises through those from `foot` on.
        top = np.ceil(level - ON_GRID).astype(int) + zero
        foot = np.minimum(np.ceil(previous - ON_GRID).astype(int) + zero, top)
        size = int(top.max(initial=zero)) + 2

        def per_hour(index: IntArray, weight: FloatArray) -> FloatArray:
            """At each grid point, the weight of the entries whose index is higher."""
            at_point = np.bincount(index.clip(min=0), weight, minlength=size + 1)
            from_point_up = at_point[::-1].cumsum()[::-1]
            return from_point_up[1:] / load.hours

        duration = per_hour(top, load.duration_h)
        shift = 1 if habits.frequency_one_step_up else 0
        frequency = per_hour(top - shift, load.arrivals) - per_hour(foot - shift, load.arrivals)
        x = np.arange(size) - zero
        excess_mw = step_mw * (per_hour(top, load.duration_h * level) - x * duration)
        return cls(np.array([duration, frequency, excess_mw]), zero, step_mw, habits)

    @property
    def need(self) -> float:
        """F at the loading point: the share of time in which the next unit is needed."""
        return min(1.0, float(self.values[DURATION, self.zero]))

    @property
    def calls_per_h(self) -> float:
        """f at the loading point: how often the next unit is called."""
        return float(self.values[FREQUENCY, self.zero])

    @property
    def remaining_mw(self) -> float:
        """Mean load above the loading point."""
        return max(0.0, float(self.values[EXCESS, self.zero]))

    def grid_points(self, mw: float) -> list[tuple[int, float]]:
        """A capacity in steps, with their shares. One off the grid is split, keeping its mean."""
        steps = abs(mw) / self.step_mw
        sign = 1 if mw >= 0 else -1
        whole = math.floor(steps + ON_GRID)
        part = steps - whole
        if part < ON_GRID or self.habits.truncate_capacity:
            return [(sign * whole, 1.0)]
        return [(sign * whole, 1 - part), (sign * (whole + 1), part)]

    def on_grid_mw(self, mw: float) -> float:
        """A capacity as the convolution counts it."""
        return self.step_mw * sum(steps * share for steps, share in self.grid_points(mw))

    def served_mw(self, capacity_mw: float) -> float:
        """The integral of F over a capacity: the mean output of a unit that never fails."""
        excess_mw = self.values[EXCESS, self.zero :]
        points = self.grid_points(capacity_mw)
        left_mw = sum(share * excess_mw[steps] for steps, share in points if steps < excess_mw.size)
        return float(excess_mw[0] - left_mw)

    def convolve(self, terms: Iterable[Term]) -> "Curves":
        r"""The curves after a unit with several states.

        In state :math:`i` the unit gives :math:`c_i` MW, with probability :math:`p_i`. With
        :math:`w_i` the term's ``switches_per_h``,

        .. math::

            F'(x) = \sum_i p_i F(x + c_i), \qquad
            f'(x) = \sum_i \left[ p_i f(x + c_i) + w_i F(x + c_i) \right]
        """
        size = self.values.shape[1]
        result = np.zeros(self.values.shape)
        for term in terms:
            if not (term.probability or term.switches_per_h):
                continue
            for steps, share in self.grid_points(term.output_mw):
                overlap = max(0, size - abs(steps))
                if steps >= 0:
                    source, target = self.values[:, size - overlap :], result[:, :overlap]
                else:
                    source, target = self.values[:, :overlap], result[:, size - overlap :]
                target += (share * term.probability) * source
                target[FREQUENCY] += (share * term.switches_per_h) * source[DURATION]
        return Curves(result, self.zero, self.step_mw, self.habits)

    def with_generator(self, unit: Unit, states: States) -> "Curves":
        r"""The load that remains after a unit has served what it can.

        The unit gives its capacity :math:`C` with probability :math:`p`, and nothing with
        probability :math:`q`. It is repaired at the rate :math:`\mu`, so it fails :math:`q\mu`
        times an hour, and each failure lifts the remaining load by :math:`C`:

        .. math:: F'(x) = p F(x + C) + q F(x)

        .. math:: f'(x) = p f(x + C) + q f(x) + q \mu \left[ F(x) - F(x + C) \right]

        A derated state adds the same terms as the down state, at :math:`x + C_D`, where
        :math:`C_D` is the capacity that remains.

        Parameters
        ----------
        unit
            Gives :math:`C` and :math:`C_D`, in MW.
        states
            Gives :math:`p`, :math:`q` and :math:`q\mu`, and the same for the derated state.

        References
        ----------
        Malik (1991), eqs. 2.1 to 2.3, 2.25, 2.26, 2.32, 2.33, 5.7, 5.8, 5.16 and 5.17.
        """
        repairs_per_h = states.down_repairs_per_h + states.derated_repairs_per_h
        terms = [
            Term(unit.capacity_mw, states.up, -repairs_per_h),
            Term(0, states.down, states.down_repairs_per_h),
        ]
        if isinstance(unit, ThermalUnit):
            terms.append(Term(unit.derated_mw, states.derated, states.derated_repairs_per_h))
        return self.convolve(terms)

    def with_pump(self, unit: StorageUnit) -> "Curves":
        r"""The load with a pump that runs whenever it is available.

        .. math:: F'(x) = p F(x - C^c) + q F(x)

        .. math:: f'(x) = p f(x - C^c) + q f(x) + q \mu \left[ F(x - C^c) - F(x) \right]

        The last term counts the pump's repairs, each of which raises the load. The thesis prints
        it with the opposite sign, which ``Conventions.printed_pump_sign`` keeps.

        Parameters
        ----------
        unit
            Gives the pump's load :math:`C^c` in MW, its availability :math:`p`, its forced
            outage rate :math:`q` and its repair rate :math:`\mu` per hour.

        References
        ----------
        Malik (1991), eqs. 4.2, 4.3, 4.8, 4.9, 5.2 and 5.3.
        """
        states = unit.states
        sign = -1 if self.habits.printed_pump_sign else 1
        repairs_per_h = sign * states.down_repairs_per_h
        running = Term(-unit.charging_mw, states.up, repairs_per_h)
        return self.convolve([running, Term(0, states.down, -repairs_per_h)])

    def blend(self, other: "Curves", share: float) -> "Curves":
        """The curves that are ``other`` for a share of the time, and these for the rest."""
        return replace(self, values=self.values + share * (other.values - self.values))

    def up_to(self, mw: float) -> "Curves":
        """A copy that ends at ``mw``."""
        values = np.zeros((len(self.values), self.zero + math.ceil(mw / self.step_mw) + 2))
        size = min(values.shape[1], self.values.shape[1])
        values[:, :size] = self.values[:, :size]
        return Curves(values, self.zero, self.step_mw, self.habits)

    def trimmed(self) -> "Curves":
        """Without the tail that the load never reaches, which halves a large fleet's work."""
        # F falls, and bisection wants a rising series, so it searches -F.
        end = bisect.bisect_left(self.values[DURATION], -_NEVER, lo=self.zero, key=operator.neg)
        return Curves(self.values[:, : end + 1], self.zero, self.step_mw, self.habits)
