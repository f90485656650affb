"""A seasonal reservoir in weekly steps: its limits, and the storage that keeps them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, IntArray, as_array, require_positive
from hydrolab._errors import InputError
from hydrolab._numbers import rounded
from hydrolab.cascade import Dam, Tailrace, production_mw
from hydrolab.cascade.foresight import floor_in_time

WEEKS, HOURS = 52, 168
#: The volume that a flow of 1 m³/s carries in a week.
HM3_PER_M3S = HOURS * 3600 / 1e6


def week_of_year(day_of_year: ArrayLike) -> IntArray:
    """The week of each day, counted from 0. 1 January is day 1, and the last week takes the rest.

    >>> week_of_year([1, 7, 8, 366])
    array([ 0,  0,  1, 51])
    """
    return np.minimum((np.asarray(day_of_year) - 1) // 7, WEEKS - 1)


@dataclass(frozen=True, eq=False)
class Reservoir:
    """A dam's lake and powerhouse, operated alone.

    Parameters
    ----------
    dam
        Its storage curve, turbines, tailrace and limits. If the pool below backs up its tailrace,
        take it from ``cascade.part([code])``, which holds that pool still.
    min_forebay_m, max_forebay_m, min_outflow_m3s
        A value for each of the 52 weeks, in place of the dam's own. Levels hold at the week's end.
    size
        Multiplies every volume, to ask what a larger lake between the same levels would do.
    """

    dam: Dam
    min_forebay_m: ArrayLike | None = None
    max_forebay_m: ArrayLike | None = None
    min_outflow_m3s: ArrayLike | None = None
    size: float = 1.0

    def __post_init__(self) -> None:
        require_positive(self, "size")
        if not isinstance(self.dam.tailrace, Tailrace) or self.dam.tailrace.m_per_forebay_m:
            raise InputError(f"{self.dam.name}'s tailrace needs the pool below: use cascade.part.")
        if (crossed := np.flatnonzero(self.bottom_hm3 > self.top_hm3)).size:
            raise InputError(
                f"{self.dam.name}: min_forebay_m is above max_forebay_m in week {crossed[0] + 1}."
            )
        if not self.top_hm3.max() > self.bottom_hm3.min():
            raise InputError(f"{self.dam.name} stores no water: its level cannot move.")

    def _weekly(self, limit: str) -> FloatArray:
        given = getattr(self, limit)
        values = as_array(getattr(self.dam, limit) if given is None else given, limit)
        if values.shape not in ((), (WEEKS,)) or not np.isfinite(values).all():
            raise InputError(f"{limit} needs one finite value, or one for each of {WEEKS} weeks.")
        return np.broadcast_to(values, WEEKS)

    @cached_property
    def bottom_hm3(self) -> FloatArray:
        """The least storage at the end of each week."""
        return self.volume_hm3(self._weekly("min_forebay_m"))

    @cached_property
    def top_hm3(self) -> FloatArray:
        """The most storage at the end of each week."""
        return self.volume_hm3(self._weekly("max_forebay_m"))

    @cached_property
    def least_m3s(self) -> FloatArray:
        """The least that turbines and spillway together release, in every hour of each week."""
        own_limits = self.dam.min_turbine_m3s + self.dam.min_spill_m3s
        return np.maximum(self._weekly("min_outflow_m3s"), own_limits)

    @property
    def most_m3s(self) -> float:
        """The most that turbines and spillway together can release."""
        return self.dam.max_turbine_m3s + self.dam.max_spill_m3s

    def volume_hm3(self, level_m: ArrayLike) -> FloatArray:
        """The storage at these levels."""
        return self.size * np.asarray(self.dam.volume_hm3(level_m))

    def level_m(self, volume_hm3: ArrayLike) -> FloatArray:
        """The level at these storages."""
        return np.asarray(self.dam.level_m(np.asarray(volume_hm3) / self.size))

    def power_mw(self, turbine_m3s: ArrayLike, level_m: ArrayLike) -> FloatArray:
        """The plant's output at this flow and level, with only the least spill in its tailrace."""
        dam, flow = self.dam, np.asarray(turbine_m3s)
        head_m = level_m - dam.tailrace.level_m(flow + dam.min_spill_m3s, 0.0, 0.0)
        return production_mw(flow, head_m, dam.efficiency, dam.droop, dam.max_turbine_m3s)

    def within_limits(self, week: int, water_hm3: ArrayLike, aim_hm3: ArrayLike) -> FloatArray:
        """The storage nearest to ``aim_hm3`` that a week can end with.

        ``water_hm3`` is the storage at its start plus its inflow. The least release comes before
        a seasonal level, and fails only when the lake is as low as it may ever be.
        """
        water, empty = np.asarray(water_hm3), self.bottom_hm3.min()
        lowest = water - HM3_PER_M3S * self.most_m3s
        highest = np.maximum(water - HM3_PER_M3S * self.least_m3s[week], np.minimum(water, empty))
        return np.clip(np.clip(aim_hm3, self.bottom_hm3[week], self.top_hm3[week]), lowest, highest)

    def safe_band_hm3(
        self, inflow_m3s: FloatArray, at_end_hm3: FloatArray | None = None
    ) -> tuple[FloatArray, FloatArray]:
        r"""The storages from which every later limit can still be kept in each of these years.

        Going back from the year's end, the floor is

        .. math:: f_t = \max(\underline v_t,\; f_{t+1} + \underline r_{t+1} - w_{t+1})

        for the least storage :math:`\underline v`, the least release :math:`\underline r` and the
        inflow :math:`w`, all in hm³. Operators call it the critical rule curve. The ceiling is its
        mirror image, and lies under the top only if the spillway is limited.

        Parameters
        ----------
        inflow_m3s
            A row of 52 weeks for each year.
        at_end_hm3
            The floor and the ceiling at the year's end. Unset, each year must be able to recur.

        Returns
        -------
        floor_hm3, ceiling_hm3
            At the end of each week, and within that week's own limits.
        """
        weeks = np.tile(np.arange(WEEKS), 2 if at_end_hm3 is None else 1)  # twice, if it recurs
        bottom, top = self.bottom_hm3[weeks, None], self.top_hm3[weeks, None]
        if at_end_hm3 is not None:
            bottom[-1], top[-1] = at_end_hm3
        most_rise = HM3_PER_M3S * (inflow_m3s - self.least_m3s).T[weeks[1:]]  # by week and year
        most_fall = HM3_PER_M3S * (self.most_m3s - inflow_m3s).T[weeks[1:]]
        most_fall[np.isinf(most_fall)] = np.ptp(top)  # a free spillway meets any top in a week
        floor = np.minimum(floor_in_time(bottom, most_rise)[:WEEKS].max(axis=1), self.top_hm3)
        ceiling = -floor_in_time(-top, most_fall)[:WEEKS].max(axis=1)
        return floor, np.maximum(ceiling, floor)

    def require_supply(self, inflow_m3s: FloatArray, years: list[str]) -> None:
        """Refuse limits that the river cannot keep, even if the lake is kept as full as can be."""
        name, least, mean = self.dam.name, self.least_m3s.mean(), inflow_m3s.mean()
        if least > mean:
            raise InputError(
                f"The river cannot supply {name}'s least release. That is {least:,.0f} m3/s on "
                f"average, and the mean inflow is {mean:,.0f} m3/s."
            )
        volume = self.top_hm3[-1]
        for (year, week), inflow in np.ndenumerate(inflow_m3s):
            volume = min(volume + HM3_PER_M3S * (inflow - self.least_m3s[week]), self.top_hm3[week])
            if (short := self.bottom_hm3[week] - volume) > 1e-6:
                raise InputError(
                    f"The river cannot supply {name}'s least release of "
                    f"{self.least_m3s[week]:,.0f} m3/s and keep its least level. In week "
                    f"{week + 1} of {years[year]} it is {rounded(float(short), 3)} hm3 short, "
                    "even if the lake is kept as full as can be."
                )
