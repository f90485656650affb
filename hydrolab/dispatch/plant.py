"""Units, their head-dependent limits and exclusion zones, and the plant that they make up."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import (
    BoolArray,
    FloatArray,
    as_array,
    as_series,
    require_distinct,
    require_non_negative,
    require_positive,
)
from hydrolab._errors import InputError
from hydrolab.dispatch.curves import (
    FOOT_M,
    PolynomialCurve,
    TableCurve,
    efficiency,
    rising,
)

#: Powers closer than this are the same power.
TINY_MW = 1e-6
#: A set-point is met when the plant is this close to it, or this share of its capacity if less.
MET_MW, MET_SHARE = 0.01, 4e-5
#: In measurements, a unit that gives less than this share of its power is stopped.
STOPPED_SHARE = 0.01
#: The columns of ``Unit.limits_mw``.
LEAST, CAPACITY = 0, -1
ZONE_EDGES, ZONE_LOWS, ZONE_HIGHS = slice(1, -1), slice(1, -1, 2), slice(2, -1, 2)
_TINY_HEAD_M = 1e-6
_HEADS_CHECKED = 9


class Status(IntEnum):
    """What a unit is doing. False and true stand for the first two."""

    STOPPED = 0
    GENERATING = 1  # on automatic generation control; at 0 MW it idles on its no-load flow
    CONDENSING = 2  # spinning in air: draws a little power and uses no water
    BASE_LOADED = 3  # generating a fixed power, off automatic control
    UNAVAILABLE = 4
    AUTO = 5  # left to ``commit`` or ``run_controller`` to decide


WET = (Status.GENERATING, Status.BASE_LOADED)
SPINNING = (*WET, Status.CONDENSING)


@dataclass(frozen=True)
class ByHead:
    """A limit that depends on head, straight between the given points (Figure 2).

    Parameters
    ----------
    heads_m
        Heads in metres, in rising order.
    values_mw
        The limit at each of them, in MW.

    References
    ----------
    Bechtel and Fabbri (2014), section 2.
    """

    heads_m: tuple[float, ...]
    values_mw: tuple[float, ...]

    def __post_init__(self) -> None:
        heads = rising(self.heads_m, "The heads of a limit")
        if len(heads) != len(as_series(self.values_mw, "A limit")):
            raise InputError("A limit that depends on head needs one value for each head.")


def limit_mw(limit: float | ByHead, head_m: ArrayLike) -> FloatArray:
    """A constant or head-dependent limit at each head."""
    if isinstance(limit, ByHead):
        return np.interp(np.asarray(head_m, float), limit.heads_m, limit.values_mw)
    return np.full(np.shape(head_m), limit, dtype=float)


@dataclass(frozen=True)
class Zone:
    """An exclusion zone. A unit may sit on either edge, but should not stay between them."""

    low_mw: float | ByHead
    high_mw: float | ByHead


def _metres(head_m: float) -> str:
    return f"{head_m:.6g} m ({head_m / FOOT_M:.6g} ft)"


@dataclass(frozen=True)
class Unit:
    """A turbine and generator. Each limit is a number or a ``ByHead``.

    Parameters
    ----------
    name
        Its name in tables and messages.
    curve
        Its flow against power and head.
    capacity_mw, min_mw
        The most and the least that it gives while it is generating.
    zones
        Its exclusion zones, in rising order.
    ramp_mw_per_s
        Its governor's ramp rate, which times the crossings, or ``None`` if that is unknown.
    condensing_mw
        What it draws as a condenser, or ``None`` if it cannot be one.
    priority
        The unit with the lowest starts first, crosses its zone first, and stops last.
    min_up_s, min_down_s
        The least times for which it runs and rests, in seconds. If one is ``None``, for unknown,
        no method will choose when the unit runs.

    Examples
    --------
    >>> curve = PolynomialCurve(((3, 0, 0), (110, 1, -1)), head_range_m=(80, 120), max_mw=40)
    >>> unit = Unit("a", curve, capacity_mw=40, min_mw=5, zones=(Zone(12, 22),))
    >>> unit.limits_mw(100)
    array([ 5., 12., 22., 40.])
    """

    name: str
    curve: PolynomialCurve | TableCurve
    capacity_mw: float | ByHead
    min_mw: float | ByHead = 0.0
    zones: tuple[Zone, ...] = ()
    ramp_mw_per_s: float | None = 0.8
    condensing_mw: float | None = None
    priority: int = 0
    min_up_s: float | None = 0.0
    min_down_s: float | None = 0.0

    def __post_init__(self) -> None:
        if self.ramp_mw_per_s is not None:
            require_positive(self, "ramp_mw_per_s")
        for name in ("min_up_s", "min_down_s", "condensing_mw"):
            if getattr(self, name) is not None:
                require_non_negative(self, name)
        low, high = self.head_range_m
        if low > high:
            raise InputError(f"{self.name}: its flow curve and its limits share no range of head.")
        corners = [h for each in self._limits if isinstance(each, ByHead) for h in each.heads_m]
        corners += getattr(self.curve, "heads_m", ())
        heads = np.union1d(np.linspace(low, high, _HEADS_CHECKED), np.clip(corners, low, high))
        self._check_limits(heads)
        self._check_curve(heads)

    @property
    def _limits(self) -> list[float | ByHead]:
        zones = [edge for zone in self.zones for edge in (zone.low_mw, zone.high_mw)]
        return [self.min_mw, *zones, self.capacity_mw]

    @cached_property
    def head_range_m(self) -> tuple[float, float]:
        """The heads at which the curve and every limit are known."""
        known = [each.heads_m for each in self._limits if isinstance(each, ByHead)]
        known.append(self.curve.head_range_m)
        return max(heads[0] for heads in known), min(heads[-1] for heads in known)

    @property
    def rating_mw(self) -> float:
        """Its capacity at the head where that is greatest."""
        limit = self.capacity_mw
        return max(limit.values_mw) if isinstance(limit, ByHead) else limit

    def knows_head(self, head_m: ArrayLike) -> BoolArray:
        """Whether each head is within the range of its curve and limits."""
        head = as_array(head_m, "head_m")
        low, high = self.head_range_m
        return (head >= low - _TINY_HEAD_M) & (head <= high + _TINY_HEAD_M)

    def covers(self, power_mw: ArrayLike, head_m: ArrayLike) -> BoolArray:
        """Whether each power and head is within its limits, so that its flow there is known."""
        power, head = as_array(power_mw, "power_mw"), as_array(head_m, "head_m")
        least, capacity = limit_mw(self.min_mw, head), limit_mw(self.capacity_mw, head)
        return self.knows_head(head) & (power >= least - TINY_MW) & (power <= capacity + TINY_MW)

    def limits_mw(self, head_m: ArrayLike) -> FloatArray:
        """Least load, each zone's two edges, and capacity, along a new last axis."""
        head = as_array(head_m, "head_m")
        low, high = self.head_range_m
        outside = ~self.knows_head(head)
        if outside.any():
            raise InputError(
                f"{self.name}: a head of {_metres(head[outside][0])} is outside the range of its "
                f"curve and limits, {_metres(low)} to {_metres(high)}."
            )
        return np.stack([limit_mw(each, head) for each in self._limits], axis=-1)

    def flow_m3s(self, power_mw: ArrayLike, head_m: ArrayLike) -> FloatArray:
        """Flow in m³/s while generating. A power or head out of range is refused."""
        power, head = np.broadcast_arrays(
            as_array(power_mw, "power_mw"), as_array(head_m, "head_m")
        )
        outside = ~self.covers(power, head)
        if outside.any():
            least, *_, capacity = self.limits_mw(head[outside])[0]  # refuses a head out of range
            raise InputError(
                f"{self.name}: {power[outside][0]:g} MW is outside its range of {least:g} to "
                f"{capacity:g} MW at a head of {_metres(head[outside][0])}."
            )
        return self.curve.flow_m3s(power, head)

    def efficiency(self, power_mw: ArrayLike, head_m: ArrayLike) -> FloatArray:
        """The efficiency of this unit alone, as a fraction."""
        return efficiency(power_mw, self.flow_m3s(power_mw, head_m), head_m)

    def _check_limits(self, heads: FloatArray) -> None:
        limits = self.limits_mw(heads)
        least, zones, capacity = limits[:, LEAST], limits[:, ZONE_EDGES], limits[:, CAPACITY]
        if not np.isfinite(limits).all() or (limits < 0).any():
            raise InputError(f"{self.name}: every limit must be a number, 0 MW or more.")
        if (capacity <= 0).any() or (least > capacity).any():
            raise InputError(f"{self.name}: capacity must be above 0 and not below the least load.")
        if (np.diff(zones) < 0).any():
            raise InputError(
                f"{self.name}: each zone runs from low to high, and zones rise without overlap."
            )
        knots = self.curve.knots_mw(heads)
        beyond = (least < knots[:, 0] - TINY_MW) | (capacity > knots[:, -1] + TINY_MW)
        if beyond.any():
            at = beyond.argmax()
            raise InputError(
                f"{self.name}: at a head of {_metres(heads[at])} it runs from {least[at]:g} to "
                f"{capacity[at]:g} MW, but its flow curve covers only {knots[at, 0]:g} to "
                f"{knots[at, -1]:g} MW."
            )

    def _check_curve(self, heads: FloatArray) -> None:
        limits = self.limits_mw(heads)
        power = np.clip(self.curve.knots_mw(heads), limits[:, [LEAST]], limits[:, [CAPACITY]])
        flow = self.curve.flow_m3s(power, heads[:, None])
        faults = {
            "no flow, or a negative one,": ~np.where(power > 0, flow > 0, flow >= 0),
            "over 100% efficiency": efficiency(power, flow, heads[:, None]) > 1,
        }
        for fault, found in faults.items():
            if found.any():
                row, column = np.argwhere(found)[0]
                raise InputError(
                    f"{self.name}: its curve gives {fault} at {power[row, column]:.4g} MW and a "
                    f"head of {_metres(heads[row])}. Check its units and its range of head."
                )


@dataclass(frozen=True)
class Plant:
    """Units that share a head and a set-point."""

    units: tuple[Unit, ...]
    name: str = "Plant"

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", tuple(self.units))
        if not self.units:
            raise InputError(f"{self.name} has no units.")
        require_distinct(self.names, "units")

    @property
    def names(self) -> list[str]:
        """The units' names, in the order of every result's columns."""
        return [unit.name for unit in self.units]

    def with_units(self, **changes: object) -> "Plant":
        """A copy with the same fields changed in every unit, such as ``min_mw=10``."""
        units = tuple(replace(unit, **changes) for unit in self.units)  # type: ignore[arg-type]
        return replace(self, units=units)


def limits_while_used(plant: Plant, head_m: FloatArray, used: BoolArray) -> FloatArray:
    """``Unit.limits_mw`` by step and unit, with NaN for the zones that only other units have.

    The head must be in a unit's range only at the steps where it is ``used``.
    """
    limits = np.full((*used.shape, 2 + 2 * max(len(unit.zones) for unit in plant.units)), np.nan)
    for i, unit in enumerate(plant.units):
        own = unit.limits_mw(np.where(used[:, i], head_m, np.clip(head_m, *unit.head_range_m)))
        limits[:, i, [*range(own.shape[1] - 1), CAPACITY]] = own
    return limits


def met_within_mw(plant: Plant) -> float:
    """How close this plant must come to a set-point to have met it."""
    capacity_mw = sum(unit.rating_mw for unit in plant.units)
    return min(MET_MW, max(MET_SHARE * capacity_mw, TINY_MW))
