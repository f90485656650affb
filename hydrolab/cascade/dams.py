"""Dams, their limits, and their order on the river."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from hydrolab._checks import (
    FloatArray,
    require_distinct,
    require_fraction,
    require_non_negative,
    require_positive,
)
from hydrolab._errors import InputError, unknown
from hydrolab.cascade.production import production_mw
from hydrolab.cascade.tailrace import Tailrace, TwoModeTailrace

_MOST_DROOP = 0.3  # beyond it, power falls as the flow rises
_TAILRACE_ERROR_M = 1.0  # how far a rough tailrace may lie under the next pool
_ONE_RIVER = (
    "List the dams of one river, upstream first, with all heights above one datum. Branches are "
    "not modelled: give a tributary as the inflow_m3s of the pool that it enters."
)


@dataclass(frozen=True)
class Dam:
    r"""A pool of constant area and its powerhouse.

    Parameters
    ----------
    code, name
        A short name for columns and results, and a long one for figures.
    min_forebay_m, max_forebay_m
        The limits of the pool's level :math:`x`.
    area_km2
        :math:`\Psi`.
    efficiency, droop
        :math:`\eta`, and the fraction of it that is lost at full flow: see ``production_mw``.
    min_turbine_m3s, max_turbine_m3s, min_spill_m3s, max_spill_m3s
        The limits of :math:`q` and :math:`s`.
    tailrace
        The model of the level :math:`z` below the dam.
    travel_min
        The time that water takes to arrive from the dam or gauge above.
    max_ramp_m3s_per_h
        How fast turbine flow plus spill may change.
    weight, weight_offset_m3s
        :math:`a` and :math:`a^0` of the report's objective. Unset, the controller chooses them.
    start_forebay_m, inflow_m3s
        A typical level and natural inflow, for use where there is no record.

    References
    ----------
    Hamann (2015), eqs. 2.8 to 2.11.
    """

    code: str
    min_forebay_m: float
    max_forebay_m: float
    area_km2: float
    efficiency: float
    max_turbine_m3s: float
    tailrace: Tailrace | TwoModeTailrace
    travel_min: float = 0
    name: str = ""
    droop: float = 0.0
    min_turbine_m3s: float = 0.0
    min_spill_m3s: float = 0.0
    max_spill_m3s: float = math.inf
    max_ramp_m3s_per_h: float = math.inf
    weight: float | None = None
    weight_offset_m3s: float | None = None
    start_forebay_m: float | None = None
    inflow_m3s: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.name or self.code)
        require_positive(self, "area_km2", "efficiency", "max_turbine_m3s")
        require_fraction(self, "efficiency")
        require_non_negative(self, "travel_min", "droop", "min_turbine_m3s", "min_spill_m3s")
        given = [n for n in ("weight", "weight_offset_m3s") if getattr(self, n) is not None]
        require_non_negative(self, *given)
        for field in ("min_forebay_m", "max_forebay_m", "start_forebay_m", "inflow_m3s"):
            if not math.isfinite(getattr(self, field) or 0):
                raise InputError(f"{self.name}: {field} must be a finite number.")
        for what in ("forebay_m", "turbine_m3s", "spill_m3s"):
            low, high = getattr(self, f"min_{what}"), getattr(self, f"max_{what}")
            if not low <= high:
                raise InputError(f"{self.name}: min_{what} ({low}) is above max_{what} ({high}).")
        if not self.max_ramp_m3s_per_h > 0:
            raise InputError(f"{self.name}: max_ramp_m3s_per_h must be above 0.")
        if self.droop > _MOST_DROOP:
            raise InputError(f"{self.name}: droop must be 0.3 or less, or power falls with flow.")


@dataclass(frozen=True)
class Cascade:
    """Dams in order down one river. ``cascade["area_km2"]`` is that field of each, as an array."""

    dams: Sequence[Dam]

    def __post_init__(self) -> None:
        object.__setattr__(self, "dams", tuple(self.dams))
        if not self.dams:
            raise InputError("A cascade needs at least one dam.")
        require_distinct(self.codes, "dams")
        last = self.dams[-1]
        if isinstance(last.tailrace, TwoModeTailrace) or last.tailrace.m_per_forebay_m:
            raise InputError(f"{last.name} is the last dam: no forebay can back up its tailrace.")
        for dam, level in zip(self.dams, self._highest_tailraces_m(), strict=True):
            if level >= dam.min_forebay_m:
                raise InputError(
                    f"{dam.name} has no head: at full flow its tailrace is at {level:.2f} m, and "
                    f"min_forebay_m is {dam.min_forebay_m}. Both are heights above one datum."
                )
        for dam, below in pairwise(self.dams):
            if below.min_forebay_m > dam.max_forebay_m:
                raise InputError(
                    f"Water would run uphill from {dam.name}, whose pool is at most at "
                    f"{dam.max_forebay_m:g} m, to {below.name}, whose pool is at least at "
                    f"{below.min_forebay_m:g} m. {_ONE_RIVER}"
                )

    def _highest_tailraces_m(self) -> list[float]:
        """Each tailrace at full flow with the next pool full, in the higher of its modes."""
        next_tops = [*self["max_forebay_m"][1:], 0.0]
        return [
            max(dam.tailrace.level_m(dam.max_turbine_m3s, top, gap) for gap in (-np.inf, np.inf))
            for dam, top in zip(self.dams, next_tops, strict=True)
        ]

    def require_tailraces_above_pools(self) -> None:
        """Refuse a dam that releases its water below the next pool, as one on a branch does.

        Cascade files must pass this check. A cascade built in Python need not, so that an exercise
        may put every tailrace at 0.
        """
        tailraces = self._highest_tailraces_m()
        for (dam, below), level in zip(pairwise(self.dams), tailraces, strict=False):
            if level + _TAILRACE_ERROR_M < below.min_forebay_m:
                raise InputError(
                    f"Water would run uphill from {dam.name}, whose tailrace is at {level:.2f} m "
                    f"at full flow, to {below.name}, whose pool is at least at "
                    f"{below.min_forebay_m:g} m. {_ONE_RIVER}"
                )

    def __len__(self) -> int:
        return len(self.dams)

    def __getitem__(self, field: str) -> FloatArray:
        if field not in self._arrays:
            self._arrays[field] = np.array([getattr(dam, field) for dam in self.dams], dtype=float)
            self._arrays[field].flags.writeable = False
        return self._arrays[field]

    @cached_property
    def _arrays(self) -> dict[str, FloatArray]:
        return {}

    @property
    def codes(self) -> list[str]:
        """The dams' codes, upstream first."""
        return [dam.code for dam in self.dams]

    @property
    def delay_min(self) -> list[int]:
        """Travel times to the nearest minute."""
        return [round(dam.travel_min) for dam in self.dams]

    def changed(self, **fields: Any) -> "Cascade":
        """A copy with new values: one for all dams, one for each, or a mapping by code."""
        dams = dict(zip(self.codes, self.dams, strict=True))
        changes: dict[str, dict[str, Any]] = {code: {} for code in dams}
        for field, values in fields.items():
            if field not in Dam.__annotations__:
                raise unknown("field", field, Dam.__annotations__)
            if np.shape(values) not in ((), (len(dams),)):
                raise InputError(f"{field} needs one value, or one for each of {len(dams)} dams.")
            if not isinstance(values, dict):
                values = dict(zip(dams, np.broadcast_to(values, len(dams)).tolist(), strict=True))
            for code, value in values.items():
                if code not in dams:
                    raise unknown("dam", code, dams)
                changes[code][field] = value
        return Cascade([replace(dam, **changes[code]) for code, dam in dams.items()])

    def power_mw(self, turbine_m3s: FloatArray, head_m: FloatArray) -> FloatArray:
        """Each plant's output, by ``production_mw``. The last axis runs over the dams."""
        return production_mw(
            turbine_m3s, head_m, self["efficiency"], self["droop"], self["max_turbine_m3s"]
        )
