"""The load: how long it stays at each level, and how often it rises (Malik 1991, 2.1.1)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, IntArray, as_series
from hydrolab._errors import InputError


@dataclass(frozen=True, eq=False)
class Load:
    """The demand that the units must serve. Build one with ``from_series`` or ``from_table``.

    It may be a net load, with wind and solar output taken off. A level below zero is then a
    surplus, which charges the stores or is curtailed.

    Attributes
    ----------
    level_mw, duration_h
        Each entry's load, and how long it lasts.
    previous_mw, arrivals
        The load from which each entry is reached, and how many times.
    step_h
        The length of every entry, when they are in order of time. Otherwise it is ``None``.

    Examples
    --------
    >>> load = Load.from_series([100, -20, 150])
    >>> load.hours, load.energy_mwh, load.surplus_mwh
    (3.0, 250.0, 20.0)
    """

    level_mw: FloatArray
    duration_h: FloatArray
    previous_mw: FloatArray
    arrivals: FloatArray
    step_h: float | None = None

    def __post_init__(self) -> None:
        for name in ("duration_h", "arrivals"):
            values = getattr(self, name)
            if values.min() < 0:
                where = f"{values.min():g} at index {values.argmin()}"
                raise InputError(f"The load's {name} cannot be negative, and is {where}.")
        if not 0 < self.hours < np.inf:
            raise InputError("The load must last longer than 0 hours.")

    @classmethod
    def from_series(cls, load_mw: ArrayLike, step_h: float = 1.0) -> "Load":
        """A chronological load. It is taken to repeat, so the last value leads to the first."""
        level = as_series(load_mw, "load_mw")
        ones = np.ones(level.size)
        return cls(level, step_h * ones, np.roll(level, 1), ones, step_h)

    @classmethod
    def from_table(cls, level_mw: ArrayLike, duration_h: ArrayLike, crossings: ArrayLike) -> "Load":
        """A binned load like Table 6.5: rising levels, hours at each, and rises out of each."""
        level = as_series(level_mw, "level_mw")
        duration, rises = as_series(duration_h, "duration_h"), as_series(crossings, "crossings")
        if not level.size == duration.size == rises.size:
            raise InputError("level_mw, duration_h and crossings must have the same length.")
        if (np.diff(level) <= 0).any() or rises[-1]:
            raise InputError("Levels must rise, and the highest can have no upward crossing.")
        return cls(level, duration, np.roll(level, 1), np.roll(rises, 1))

    @property
    def hours(self) -> float:
        """Length of the load."""
        return float(self.duration_h.sum())

    @property
    def energy_mwh(self) -> float:
        """Energy demanded, while the load is above zero."""
        return float(self.level_mw.clip(min=0) @ self.duration_h)

    @property
    def surplus_mwh(self) -> float:
        """Energy to spare, while the load is below zero."""
        return abs(float(self.level_mw.clip(max=0) @ self.duration_h))

    @property
    def chronological_step_h(self) -> float:
        """``step_h``, for a method that follows the order of the hours."""
        if self.step_h is None:
            raise InputError("This needs a chronological load: use Load.from_series.")
        return float(self.step_h)

    def raised(self, mw: float) -> "Load":
        """The same load with a constant added."""
        return replace(self, level_mw=self.level_mw + mw, previous_mw=self.previous_mw + mw)

    def periods(self, period_h: float) -> list["Load"]:
        """Consecutive pieces of ``period_h`` hours. The last may be shorter."""
        steps = period_h / self.chronological_step_h
        if not 0.999 < steps < np.inf or abs(steps - round(steps)) > 1e-6:
            raise InputError(
                f"period_h must be a whole number of the load's {self.step_h:g} h steps, "
                f"not {period_h:g}."
            )
        cuts = range(round(steps), self.level_mw.size, round(steps))
        entries = np.array([self.level_mw, self.duration_h, self.previous_mw, self.arrivals])
        return [
            Load(level, duration, previous, arrivals, self.step_h)
            for level, duration, previous, arrivals in np.hsplit(entries, cuts)
        ]

    def period_of_step(self, period_h: float | None) -> IntArray:
        """The number of each step's period. With no ``period_h`` the whole load is one."""
        lengths = [part.level_mw.size for part in self.periods(period_h or self.hours)]
        return np.repeat(np.arange(len(lengths)), lengths)
