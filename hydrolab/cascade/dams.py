"""A dam: its pool, its powerhouse and its limits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from hydrolab._checks import (
    FloatArray,
    require_finite,
    require_fraction,
    require_non_negative,
    require_positive,
)
from hydrolab._errors import InputError
from hydrolab.cascade.tailrace import Tailrace, TwoModeTailrace

_MOST_DROOP = 0.3  # beyond it, power falls as the flow rises
_FAR_M = 4096.0  # how far a pool's sides run on past the ends of its curve


@dataclass(frozen=True)
class Dam:
    r"""A pool and its powerhouse.

    Parameters
    ----------
    code, name
        A short name for columns and results, and a long one for figures.
    min_forebay_m, max_forebay_m
        The limits of the pool's level :math:`x`.
    area_km2, storage
        Give one of them: the area :math:`\Psi` of a pool with straight sides, or pairs of level (m)
        and volume (hm³). Straight lines join the pairs, and run on past the first and the last.
    efficiency, droop
        :math:`\eta`, and the fraction of it that is lost at full flow: see ``production_mw``.
    min_turbine_m3s, max_turbine_m3s, min_spill_m3s, max_spill_m3s
        The limits of :math:`q` and :math:`s`.
    min_outflow_m3s
        The least that turbines and spillway together must release.
    end_forebay_m
        The least level at the end of a run.
    tailrace
        The model of the level :math:`z` below the dam.
    travel_min
        The time that water takes to arrive from the dams or the gauge above.
    flows_into
        The code of the pool that the dam releases into, or ``""`` if its water leaves the river.
        Unset, it is the next dam of the cascade.
    release_travel_min
        The time that its release takes to reach that pool. Unset, that pool's ``travel_min``.
    max_ramp_m3s_per_h
        How fast turbine flow plus spill may change.
    weight, weight_offset_m3s
        :math:`a` and :math:`a^0` of the report's objective. Unset, the controller chooses them.
    start_forebay_m, inflow_m3s
        A typical level and natural inflow, for use where there is no record.
    assumed, undetermined
        By field, the values that are ours and may be adapted to a record, and those that a fit
        could not determine. A mark lapses when its field has another value. All values without a
        mark are the user's, and are never changed.

    References
    ----------
    Hamann (2015), eqs. 2.8 to 2.11.
    """

    code: str
    min_forebay_m: float
    max_forebay_m: float
    area_km2: float | None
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
    flows_into: str | None = None
    release_travel_min: float | None = None
    storage: Sequence[tuple[float, float]] = ()
    min_outflow_m3s: float = 0.0
    end_forebay_m: float | None = None
    assumed: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    undetermined: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", self.name or self.code)
        object.__setattr__(self, "storage", tuple(map(tuple, self.storage)))
        for kind in ("assumed", "undetermined"):
            marks = {k: v for k, v in getattr(self, kind).items() if getattr(self, k) == v}
            object.__setattr__(self, kind, marks)
        self._check_pool()
        self._check_plant()

    def _check_pool(self) -> None:
        levels = [key for key in ("start_forebay_m", "end_forebay_m") if getattr(self, key)]
        require_finite(self, "min_forebay_m", "max_forebay_m", *levels, "inflow_m3s")
        if (self.area_km2 is None) == (not self.storage):
            raise InputError(f"{self.name}: area_km2 must be given, or else storage, but not both.")
        if not self.storage:
            require_positive(self, "area_km2")
            return
        if len(self.storage) < 2 or any(len(pair) != 2 for pair in self.storage):
            raise InputError(f"{self.name}: storage needs two or more pairs of level and volume.")
        for low, high in pairwise(self.storage):
            if not all(-math.inf < a < b < math.inf for a, b in zip(low, high, strict=True)):
                raise InputError(
                    f"{self.name}: storage must rise in level and in volume, but goes from "
                    f"{low[1]:g} hm3 at {low[0]:g} m to {high[1]:g} hm3 at {high[0]:g} m."
                )
        if self.storage[0][0] > self.max_forebay_m or self.storage[-1][0] < self.min_forebay_m:
            raise InputError(
                f"{self.name}: the levels in storage lie outside the forebay's limits. Each pair "
                "is a level above the same datum (m), and then a volume (hm3)."
            )

    def _check_plant(self) -> None:
        require_positive(self, "efficiency", "max_turbine_m3s")
        require_fraction(self, "efficiency")
        require_non_negative(self, "travel_min", "droop", "min_turbine_m3s", "min_spill_m3s")
        optional = ("weight", "weight_offset_m3s", "release_travel_min", "min_outflow_m3s")
        require_non_negative(self, *(key for key in optional if getattr(self, key) is not None))
        if cause := contradiction(vars(self)):
            raise InputError(f"{self.name}: {cause}")
        if self.droop > _MOST_DROOP:
            raise InputError(f"{self.name}: droop must be 0.3 or less, or power falls with flow.")

    @cached_property
    def _curve(self) -> FloatArray:
        """The levels and the volumes of the curve's points, with one more far beyond each end."""
        straight = [(self.min_forebay_m, 0), (self.min_forebay_m + 1, self.area_km2)]
        points = np.array(self.storage or straight, dtype=float)
        first, last = points[1] - points[0], points[-1] - points[-2]
        below, above = points[0] - _FAR_M * first / first[0], points[-1] + _FAR_M * last / last[0]
        return np.vstack([below, points, above]).T.copy()

    def volume_hm3(self, level_m: Any) -> Any:
        """The water in the pool at a level. With straight sides, it is 0 at ``min_forebay_m``.

        Examples
        --------
        >>> curve = [(140, 0), (150, 10), (160, 40)]
        >>> lake = Dam("a", 140, 160, None, 0.9, 200, Tailrace(100), storage=curve)
        >>> float(lake.volume_hm3(155)), float(lake.level_m(5)), float(lake.surface_km2(155))
        (25.0, 145.0, 3.0)
        """
        levels_m, volumes_hm3 = self._curve
        return np.interp(level_m, levels_m, volumes_hm3)

    def level_m(self, volume_hm3: Any) -> Any:
        """The level at which the pool holds a volume."""
        return np.interp(volume_hm3, self._curve[1], self._curve[0])

    def surface_km2(self, level_m: Any) -> Any:
        """The pool's area at a level, which is the slope of its volume."""
        rise_m, gain_hm3 = np.diff(self._curve)
        return (gain_hm3 / rise_m)[np.searchsorted(self._curve[0, 1:-1], level_m)]

    @property
    def active_hm3(self) -> float:
        """The water that the pool holds between its limits."""
        return float(self.volume_hm3(self.max_forebay_m) - self.volume_hm3(self.min_forebay_m))

    @property
    def mean_area_km2(self) -> float:
        """The pool's mean area between its limits."""
        band_m = self.max_forebay_m - self.min_forebay_m
        if self.storage and band_m:
            return self.active_hm3 / band_m
        return self.area_km2 or float(self.surface_km2(self.max_forebay_m))

    def changed(self, **values: Any) -> "Dam":
        """A copy with new values, which are the user's. An area and a curve replace each other."""
        pool: dict[str, Any] = {}
        if values.get("area_km2") is not None or len(values.get("storage", ())):
            pool = {"area_km2": None, "storage": ()}
        marks: dict[str, Any] = {
            kind: {key: value for key, value in getattr(self, kind).items() if key not in values}
            for kind in ("assumed", "undetermined")
        }
        return replace(self, **(pool | marks | values))

    def marked(self, assumed: Iterable[str] = (), undetermined: Iterable[str] = ()) -> "Dam":
        """A copy in which the values of these fields are marked too."""
        return replace(
            self,
            assumed={key: getattr(self, key) for key in (*self.assumed, *assumed)},
            undetermined={key: getattr(self, key) for key in (*self.undetermined, *undetermined)},
        )


def contradiction(limits: Mapping[str, Any]) -> str:
    """Why one dam's limits cannot all be kept, or nothing if they can."""
    for what in ("forebay_m", "turbine_m3s", "spill_m3s"):
        low, high = limits[f"min_{what}"], limits[f"max_{what}"]
        if not low <= high:
            return f"min_{what} ({low:g}) is above max_{what} ({high:g})."
    least, most = limits["min_outflow_m3s"], limits["max_turbine_m3s"] + limits["max_spill_m3s"]
    if least > most:
        return f"min_outflow_m3s ({least:g}) is more than turbines and spillway pass ({most:g})."
    if not limits["max_ramp_m3s_per_h"] > 0:
        return "max_ramp_m3s_per_h must be above 0."
    return ""
