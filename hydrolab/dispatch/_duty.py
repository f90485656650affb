"""What a plant is asked to do over time: the checked inputs that every method shares."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import BoolArray, FloatArray, IntArray, as_array, as_series, require_positive
from hydrolab._errors import InputError
from hydrolab.dispatch._bands import OFF, bands_of, is_zone
from hydrolab.dispatch.plant import CAPACITY, LEAST, TINY_MW, WET, Plant, Status, limits_while_used
from hydrolab.dispatch.schedule import Schedule


def spread(values: ArrayLike, shape: tuple[int, ...], name: str) -> FloatArray:
    """A value for each step, or for each step and unit, from as few as were given."""
    array = as_array(values, name)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        each = "step" if len(shape) == 1 else "unit, or for each step and unit"
        raise InputError(f"{name} must be one number, or one for each {each} {shape}.") from None


@dataclass(frozen=True, eq=False)
class Duty:
    """The checked inputs of every method, a row per step."""

    plant: Plant
    setpoint_mw: FloatArray
    head_m: FloatArray
    status: IntArray
    base_mw: FloatArray
    step_s: float

    @classmethod
    def of(
        cls,
        plant: Plant,
        setpoint_mw: ArrayLike,
        head_m: ArrayLike,
        status: ArrayLike,
        base_mw: ArrayLike | None,
        step_s: float,
    ) -> "Duty":
        """Check the arguments and give each a row per step."""
        setpoint = as_series(np.atleast_1d(setpoint_mw), "setpoint_mw")
        shape = (len(setpoint), len(plant.units))
        head = as_series(spread(head_m, shape[:1], "head_m"), "head_m")
        codes = spread(status, shape, "status")
        if not np.isin(codes, list(Status)).all():
            raise InputError("status must hold true, false or members of Status.")
        base = spread(np.nan if base_mw is None else base_mw, shape, "base_mw")
        for i, unit in enumerate(plant.units):
            if unit.condensing_mw is None and (codes[:, i] == Status.CONDENSING).any():
                raise InputError(f"{unit.name} cannot condense: it has no condensing_mw.")
            fixed = codes[:, i] == Status.BASE_LOADED
            if np.isnan(base[fixed, i]).any():
                raise InputError(f"{unit.name} is base-loaded, so base_mw must give its power.")
            unit.flow_m3s(base[fixed, i], head[fixed])  # refuses a base load out of range
        duty = cls(plant, setpoint, head, codes.astype(np.int64), base, step_s)
        require_positive(duty, "step_s")
        return duty

    def at(self, steps: Any) -> "Duty":
        """The same duty at some of its steps."""
        arrays = ("setpoint_mw", "head_m", "status", "base_mw")
        return replace(self, **{name: getattr(self, name)[steps] for name in arrays})

    def decided(self) -> "Duty":
        """This duty, which must leave no unit's status to be chosen."""
        if self.auto.any():
            raise InputError(
                "Status.AUTO is for commit and run_controller, which choose the units."
            )
        return self

    def running(self, chosen: ArrayLike) -> "Duty":
        """This duty with each ``AUTO`` replaced by a chosen status, or by true for generating."""
        return replace(self, status=np.where(self.auto, chosen, self.status))

    @property
    def every_band(self) -> IntArray:
        """The bands of the unit with the most zones, and then ``OFF`` (see ``_bands``)."""
        return np.append(range(2 * max(len(unit.zones) for unit in self.plant.units) + 1), OFF)

    @cached_property
    def least_times_s(self) -> FloatArray:
        """Each unit's least times down and up. They bind only a unit that is left to be chosen."""
        times = np.array([(unit.min_down_s, unit.min_up_s) for unit in self.plant.units], float)
        times[~self.auto.any(axis=0)] = 0.0
        if unknown := np.compress(np.isnan(times).any(axis=1), self.plant.names).tolist():
            raise InputError(
                f"To choose the units, min_up_s and min_down_s must be known for "
                f"{', '.join(unknown)}. A fit cannot find them: set each, to 0 if there is none."
            )
        return times

    @property
    def least_steps(self) -> IntArray:
        """Those times in whole steps."""
        steps = np.ceil(self.least_times_s / self.step_s - 1e-9)
        return steps.clip(1, len(self.status)).astype(np.int64)

    @cached_property
    def auto(self) -> BoolArray:
        """Where a unit is left to be chosen."""
        return self.status == Status.AUTO

    @cached_property
    def wet(self) -> BoolArray:
        """Where a unit uses water."""
        return np.isin(self.status, WET)

    @cached_property
    def limits_mw(self) -> FloatArray:
        """Each unit's limits. A base-loaded unit has its own power as least load and capacity."""
        limits = limits_while_used(self.plant, self.head_m, self.wet | self.auto)
        fixed = self.status == Status.BASE_LOADED
        limits[fixed, LEAST] = limits[fixed, CAPACITY] = self.base_mw[fixed]
        return limits

    @cached_property
    def range_mw(self) -> FloatArray:
        """Least load and capacity of each unit if it runs, shaped (2, steps, units)."""
        return np.array([self.limits_mw[..., LEAST], self.limits_mw[..., CAPACITY]])

    @cached_property
    def drawn_mw(self) -> FloatArray:
        """What each condenser takes from the plant's output."""
        draw = [unit.condensing_mw or 0.0 for unit in self.plant.units]
        return (self.status == Status.CONDENSING) * np.array(draw)

    @cached_property
    def wanted_mw(self) -> FloatArray:
        """What the turbines must give for the plant to meet its set-point."""
        return self.setpoint_mw + self.drawn_mw.sum(axis=1)

    @cached_property
    def target_mw(self) -> FloatArray:
        """The nearest to that which the running units can give."""
        least, most = (self.range_mw * self.wet).sum(axis=2)
        return np.clip(self.wanted_mw, least, most)

    @cached_property
    def band_mw(self) -> FloatArray:
        """The ends of the bands, shaped (2, steps, units, bands). NaN if one cannot be used."""
        limits, (least, capacity) = self.limits_mw, self.range_mw[..., None]
        low, high = ends = np.full((2, *limits.shape), np.nan)
        low[..., :OFF] = np.maximum(limits[..., :-1], least)
        high[..., :OFF] = np.fmin(limits[..., 1:], capacity)  # it ignores a zone that is NaN
        ends[:, ~(self.wet | self.auto)] = np.nan
        ends[:, ~self.wet, OFF] = 0.0
        return np.where(low <= high + TINY_MW, ends, np.nan)

    @property
    def clear_of_zones(self) -> BoolArray:
        """By step, unit and band: those outside the zones, and any for a base-loaded unit."""
        return ~is_zone(self.every_band) | (self.status == Status.BASE_LOADED)[:, :, None]

    def bands_at(self, power_mw: FloatArray) -> IntArray:
        """The band of each unit at these powers, or ``OFF``."""
        return np.where(self.wet, bands_of(power_mw, self.limits_mw), OFF)

    def schedule(self, power_mw: FloatArray, proven: ArrayLike) -> Schedule:
        """The result of running the turbines at these powers."""
        flow = np.zeros(power_mw.shape)
        for i, (unit, wet) in enumerate(zip(self.plant.units, self.wet.T, strict=True)):
            flow[wet, i] = unit.flow_m3s(power_mw[wet, i], self.head_m[wet])
        return Schedule(
            plant=self.plant,
            step_s=self.step_s,
            setpoint_mw=self.setpoint_mw.copy(),
            head_m=self.head_m.copy(),
            status=self.status,
            unit_mw=power_mw - self.drawn_mw,
            unit_flow_m3s=flow,
            proven=np.full(len(flow), proven, bool),
        )
