"""Damage from a record of output (Brosig 2013, eqs. 9, 10 and 14 to 17).

Each set of memberships adds up to 1, so Table 3.5's nine rules reduce to two sums: a step's damage
is the coefficients times its *exposure*, the pu that it spends in each of the six conditions.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series, require_positive
from hydrolab._errors import InputError
from hydrolab.damage.unit import DAYS_PER_YEAR, STEP_S, Conditions, Unit

#: Changes in pu that are wholly small, medium and large.
RAMP_KNOTS_PU = (0.05, 0.15, 0.25)
#: Corners of the rough zone's trapezoid, in pu.
ROUGH_KNOTS_PU = (0.25, 0.35, 0.45, 0.55)


def ramp_memberships(change_pu: ArrayLike) -> FloatArray:
    """How small, medium and large a change in output is, as three rows (Figure 3.2)."""
    size = np.abs(np.asarray(change_pu, dtype=float))
    return np.array([np.interp(size, RAMP_KNOTS_PU, peak) for peak in np.eye(3)])


def power_memberships(power_pu: ArrayLike) -> FloatArray:
    """How low, rough and safe an output is, as three rows (Figure 3.3)."""
    power = np.asarray(power_pu, dtype=float)
    shapes = ((1, 0, 0, 0), (0, 1, 1, 0), (0, 0, 0, 1))
    return np.array([np.interp(power, ROUGH_KNOTS_PU, shape) for shape in shapes])


def exposure(before_pu: FloatArray, after_pu: FloatArray) -> FloatArray:
    """The pu that each five-minute step spends in each condition, as six rows."""
    size = np.abs(after_pu - before_pu)
    switched = (before_pu == 0) != (after_pu == 0)
    held = np.where(switched, 0.0, after_pu)
    rough = held * np.interp(held, ROUGH_KNOTS_PU, (0, 1, 1, 0))
    ramps = ramp_memberships(size) * np.where(switched, 0.0, size)
    return np.vstack([ramps, size * switched, held - rough, rough])


@dataclass(frozen=True)
class Wear:
    """What a record did to a unit. ``damage`` maps each component to the fraction of life lost."""

    unit: Unit
    damage: dict[str, float]
    starts: int
    stops: int
    days: float

    @property
    def cost(self) -> float:
        """The damage at the components' costs (eq. 17)."""
        return float(self.unit.costs @ list(self.damage.values()))

    @property
    def life_years(self) -> dict[str, float]:
        """How long each component would last from new at this duty; infinite with no damage."""
        years = self.days / DAYS_PER_YEAR
        return {name: years / lost if lost else math.inf for name, lost in self.damage.items()}

    @property
    def remaining_years(self) -> dict[str, float]:
        """How long each has left at this duty, after its earlier damage and this record's."""
        lives = self.life_years
        left = {c.name: 1 - c.life_used - self.damage[c.name] for c in self.unit.components}
        return {name: lives[name] * share if share > 0 else 0.0 for name, share in left.items()}


class WearMeter:
    """Adds up wear as a record arrives. Pieces of any length give the wear of the whole."""

    def __init__(self, unit: Unit, step_s: float = STEP_S) -> None:
        self._unit, self._step_s = unit, step_s
        self._exposure = np.zeros(len(Conditions._fields))
        self._last_pu = np.empty(0)
        self._samples = self._steps = self._starts = self._stops = 0

    def add(self, power_mw: ArrayLike) -> Wear:
        """Take the next samples, and return the wear since the first."""
        if np.size(power_mw):
            piece = np.atleast_1d(power_mw)
            new = _per_unit(self._unit, piece, self._step_s, self._samples)
            power = np.concatenate([self._last_pu, new])
            self._exposure += exposure(power[:-1], power[1:]).sum(axis=1)
            switches = np.diff((power > 0).astype(int))
            self._starts += int((switches > 0).sum())
            self._stops += int((switches < 0).sum())
            self._samples += piece.size
            self._steps += switches.size
            self._last_pu = power[-1:]
        lost = (self._unit.coefficients @ self._exposure).tolist()
        damage = dict(zip(self._unit.names, lost, strict=True))
        return Wear(self._unit, damage, self._starts, self._stops, self._steps * STEP_S / 86_400)

    def gap(self) -> None:
        """Mark a break in the record. Nothing is charged inside it or across it."""
        self._last_pu, self._samples = np.empty(0), 0


def wear(unit: Unit, power_mw: ArrayLike, step_s: float = STEP_S) -> Wear:
    """The wear from a whole record, whose first sample costs nothing.

    The coefficients are per five-minute step, so a coarser record is held and a finer one is
    sampled. Interpolation would split each start into a smaller start and a ramp.
    """
    return WearMeter(unit, step_s).add(as_series(power_mw, "power_mw"))


def step_damage(
    unit: Unit, power_mw: ArrayLike, step_s: float = STEP_S, *, as_printed: bool = False
) -> FloatArray:
    """Damage in each five-minute step (rows) to each component (columns): eqs. 9 and 16.

    ``as_printed`` follows the thesis's listing, in which a fall in output cancels the wear
    of running. Its text, and the default, take the size of the change.
    """
    power = _per_unit(unit, power_mw, step_s)
    before = np.concatenate([power[:1], power[:-1]])
    exposed = exposure(before, power)
    rates = unit.coefficients
    damage = exposed.T @ rates.T
    if as_printed:
        falls = (power < before) & (power > 0)
        level, fall = power[falls], (before - power)[falls]
        rough = power_memberships(level)[1]
        damage[falls] = sum(
            (ramp * zone)[:, None] * abs(np.outer(level, held) - np.outer(fall, moved))
            for ramp, moved in zip(ramp_memberships(fall), rates.T[:3], strict=True)
            for zone, held in zip((1 - rough, rough), rates.T[4:], strict=True)
        )
    damage[0] = 0.0
    return damage


def daily_duty(unit: Unit, power_mw: ArrayLike, step_s: float = STEP_S) -> Conditions:
    """A record's pu per day in Table 3.3's sharp classes: the products n |ΔP| and n P of eq. 12."""
    power = _per_unit(unit, power_mw, step_s)
    if power.size < 2:
        raise InputError("A duty needs a record that spans more than five minutes.")
    size, after = np.abs(np.diff(power)), power[1:]
    switched = np.diff(power > 0)
    ramp_class = np.where(switched, 3, np.searchsorted((0.1, 0.2), size - 1e-12))
    rough = (after > 0.3) & (after < 0.5)
    held = after[~switched & ~rough].sum(), after[~switched & rough].sum()
    totals = np.append(np.bincount(ramp_class, size, minlength=4), held)
    return Conditions(*(totals * 86_400 / (STEP_S * size.size)).tolist())


def five_minute_rows(count: int, step_s: float, skipped: int = 0) -> np.ndarray:
    """Which of ``count`` samples is in force at each five-minute mark that they cover."""
    require_positive(step_s=step_s)
    first, end = (math.ceil(n * step_s / STEP_S - 1e-9) for n in (skipped, skipped + count))
    rows = np.floor(np.arange(first, end) * (STEP_S / step_s) + 1e-7).astype(int) - skipped
    return np.clip(rows, 0, count - 1)


def _per_unit(unit: Unit, power_mw: ArrayLike, step_s: float, skipped: int = 0) -> FloatArray:
    power = as_series(power_mw, "power_mw")
    power = power[five_minute_rows(power.size, step_s, skipped)] / unit.rating_mw
    return np.where(power > unit.off_pu, power, 0.0)
