"""What a plant is asked to do over time, and what it then does."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrolab._checks import BoolArray, FloatArray, IntArray, as_series, require_positive
from hydrolab._errors import InputError
from hydrolab.dispatch.curves import efficiency
from hydrolab.dispatch.plant import Plant, Status, band_of

WET = (Status.GENERATING, Status.BASE_LOADED)
SPINNING = (*WET, Status.CONDENSING)
#: A set-point is met when the plant is this close to it.
MET_MW = 0.01


def _spread(values: ArrayLike, shape: tuple[int, ...], name: str) -> FloatArray:
    try:
        return np.broadcast_to(np.asarray(values, float), shape)
    except (TypeError, ValueError):
        each = "step" if len(shape) == 1 else "unit, or for each step and unit"
        raise InputError(f"{name} must be one number, or one for each {each} {shape}.") from None


def _limits_mw(plant: Plant, head_m: FloatArray, used: BoolArray) -> list[FloatArray]:
    """Each unit's limits. The head must be in its range only while it may use water."""
    return [
        unit.limits_mw(np.where(used[:, i], head_m, np.clip(head_m, *unit.head_range_m)))
        for i, unit in enumerate(plant.units)
    ]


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
        head = as_series(_spread(head_m, shape[:1], "head_m"), "head_m")
        codes = _spread(status, shape, "status")
        if not np.isin(codes, list(Status)).all():
            raise InputError("status must hold true, false or members of Status.")
        base = _spread(np.nan if base_mw is None else base_mw, shape, "base_mw")
        for i, unit in enumerate(plant.units):
            if unit.condensing_mw is None and (codes[:, i] == Status.CONDENSING).any():
                raise InputError(f"{unit.name} cannot condense: it has no condensing_mw.")
            fixed = codes[:, i] == Status.BASE_LOADED
            if np.isnan(base[fixed, i]).any():
                raise InputError(f"{unit.name} is base-loaded, so base_mw must give its power.")
            unit.flow_m3s(base[fixed, i], head[fixed])
        duty = cls(plant, setpoint, head, codes.astype(np.int64), base, step_s)
        require_positive(duty, "step_s")
        return duty

    def at(self, steps: Any) -> "Duty":
        """The same duty at some of its steps."""
        arrays = ("setpoint_mw", "head_m", "status", "base_mw")
        return replace(self, **{name: getattr(self, name)[steps] for name in arrays})

    def decided(self) -> "Duty":
        """This duty, which must leave no unit's status to be chosen."""
        if (self.status == Status.AUTO).any():
            raise InputError(
                "Status.AUTO is for commit and run_controller, which choose the units."
            )
        return self

    @property
    def every_band(self) -> IntArray:
        """The bands of the unit with the most zones (see ``band_of``)."""
        return np.arange(2 * max(len(unit.zones) for unit in self.plant.units) + 1)

    @cached_property
    def wet(self) -> BoolArray:
        """Where a unit uses water."""
        return np.isin(self.status, WET)

    @cached_property
    def limits_mw(self) -> list[FloatArray]:
        """Each unit's limits. A base-loaded unit has its own power as least load and capacity."""
        limits = _limits_mw(self.plant, self.head_m, self.wet | (self.status == Status.AUTO))
        for i, each in enumerate(limits):
            fixed = self.status[:, i] == Status.BASE_LOADED
            each[fixed, 0] = each[fixed, -1] = self.base_mw[fixed, i]
        return limits

    @cached_property
    def range_mw(self) -> FloatArray:
        """Least load and capacity of each unit if it runs, shaped (2, steps, units)."""
        return np.transpose([each[:, [0, -1]] for each in self.limits_mw])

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
        return np.clip(self.wanted_mw, *(self.range_mw * self.wet).sum(axis=2))

    def schedule(self, power_mw: FloatArray, proven: ArrayLike) -> "Schedule":
        """The result of running the turbines at these powers."""
        flow = np.zeros(power_mw.shape)
        for i, (unit, wet) in enumerate(zip(self.plant.units, self.wet.T, strict=True)):
            flow[wet, i] = unit.flow_m3s(power_mw[wet, i], self.head_m[wet])
        given = (self.plant, self.step_s, self.setpoint_mw.copy(), self.head_m.copy(), self.status)
        return Schedule(*given, power_mw - self.drawn_mw, flow, np.full(len(flow), proven, bool))


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each unit's status, power and flow: a row per step and a column per unit.

    ``proven`` marks the steps at which the search showed that nothing better exists.
    """

    plant: Plant
    step_s: float
    setpoint_mw: FloatArray
    head_m: FloatArray
    status: IntArray
    unit_mw: FloatArray
    unit_flow_m3s: FloatArray
    proven: BoolArray

    @property
    def delivered_mw(self) -> FloatArray:
        """The plant's output, less what its condensers draw."""
        return self.unit_mw.sum(axis=1)

    @property
    def flow_m3s(self) -> FloatArray:
        """The plant's flow (eqs. 4 and 6)."""
        return self.unit_flow_m3s.sum(axis=1)

    @property
    def water_m3(self) -> float:
        """All the water used."""
        return float(self.flow_m3s.sum() * self.step_s)

    @property
    def efficiency(self) -> FloatArray:
        """The plant's efficiency as a fraction (eqs. 7 and 8). NaN while no water flows."""
        return efficiency(self.delivered_mw, self.flow_m3s, self.head_m)

    @property
    def mean_efficiency(self) -> float:
        """Mean over the steps in which water flows, as in Table 3."""
        flowing = self.efficiency[self.flow_m3s > 0]
        return float(flowing.mean()) if flowing.size else np.nan

    @property
    def shortfall_mw(self) -> FloatArray:
        """Set-point minus output (eq. 1). Negative when least loads force too much."""
        return self.setpoint_mw - self.delivered_mw

    @property
    def unmet(self) -> BoolArray:
        """Steps at which the set-point is missed by more than 0.01 MW."""
        return abs(self.shortfall_mw) > MET_MW

    @property
    def spinning_reserve_mw(self) -> FloatArray:
        """Unused capacity of the units on automatic control, and all of the condensers'."""
        capacity = np.transpose([each[:, -1] for each in self._limits_mw])
        responds = np.isin(self.status, (Status.GENERATING, Status.CONDENSING))
        return ((capacity - self.unit_mw.clip(min=0)) * responds).sum(axis=1)

    @property
    def in_zone(self) -> BoolArray:
        """Where a unit runs inside an exclusion zone."""
        return self._bands % 2 == 1

    @property
    def starts(self) -> BoolArray:
        """Where a unit starts from rest. The first step is not a start."""
        spinning = np.isin(self.status, SPINNING).astype(int)
        return np.diff(spinning, axis=0, prepend=spinning[:1]) > 0

    @property
    def crossings(self) -> IntArray:
        """Zones that each unit finishes crossing in each step (Table 5).

        A stopped unit is at 0 MW, so a start to above a zone crosses it, as does the stop. A unit
        that enters a zone and leaves on the same side has not crossed it.
        """
        return np.transpose([each.sum(axis=1) for each in self._crossed])

    @property
    def crossing_s(self) -> FloatArray:
        """Time spent on those crossings: each zone's width over the governor's ramp rate."""
        each = zip(self.plant.units, self._limits_mw, self._crossed, strict=True)
        return np.transpose(
            [
                (crossed * np.diff(limits)[:, 1::2]).sum(axis=1) / unit.ramp_mw_per_s
                for unit, limits, crossed in each
            ]
        )

    def to_frame(self) -> pd.DataFrame:
        """A row per step, by the ``time_s`` of its start, with a ``<name>_mw`` for each unit."""
        time = pd.Index(self.step_s * np.arange(len(self.status)), name="time_s")
        frame = pd.DataFrame(self.unit_mw, time, self.plant.names).add_suffix("_mw")
        frame.insert(0, "setpoint_mw", self.setpoint_mw)
        return frame.assign(flow_m3s=self.flow_m3s, head_m=self.head_m, efficiency=self.efficiency)

    @cached_property
    def _limits_mw(self) -> list[FloatArray]:
        return _limits_mw(self.plant, self.head_m, np.isin(self.status, WET))

    @cached_property
    def _bands(self) -> IntArray:
        return np.transpose(list(map(band_of, self.unit_mw.T, self._limits_mw)))

    @cached_property
    def _crossed(self) -> list[BoolArray]:
        """For each unit, a row per step and a column per zone."""
        found = []
        for unit, bands in zip(self.plant.units, self._bands.T, strict=True):
            side = np.sign(bands[:, None] - np.arange(1, 2 * len(unit.zones), 2))
            last_clear = np.maximum.accumulate((side != 0) * np.arange(len(side))[:, None])
            side = np.take_along_axis(side, last_clear, axis=0)
            found.append(abs(np.diff(side, axis=0, prepend=side[:1])) == 2)
        return found


def governor_ramp(setpoint_mw: ArrayLike, step_s: float, ramp_mw_per_s: float) -> FloatArray:
    """A unit's power as its governor follows a set-point at a fixed rate (Graph 1).

    Each set-point holds from its own sample to the next. The unit starts on the first.
    """
    setpoint = as_series(setpoint_mw, "setpoint_mw")
    require_positive(step_s=step_s, ramp_mw_per_s=ramp_mw_per_s)
    reach, power = ramp_mw_per_s * step_s, [setpoint[0]]
    for wanted in setpoint[:-1]:
        power.append(min(max(wanted, power[-1] - reach), power[-1] + reach))
    return np.array(power)
