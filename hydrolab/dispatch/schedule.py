"""What a plant does over time: its units' loads, and the flows, efficiency and crossings.

Unit :math:`i` gives a power :math:`P_i` in MW and takes a flow :math:`Q_i` in m³/s.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrolab._checks import BoolArray, FloatArray, IntArray, as_series, require_positive
from hydrolab._errors import InputError
from hydrolab.dispatch._bands import bands_of, is_zone
from hydrolab.dispatch.curves import efficiency
from hydrolab.dispatch.plant import (
    CAPACITY,
    SPINNING,
    WET,
    ZONE_HIGHS,
    ZONE_LOWS,
    Plant,
    Status,
    limits_while_used,
    met_within_mw,
)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Each unit's status, power and flow: a row per step and a column per unit.

    Attributes
    ----------
    plant, step_s, setpoint_mw, head_m
        What was asked, with a set-point and a head for each step.
    status
        Each unit's ``Status``.
    unit_mw
        Each unit's power, which is negative for a condenser.
    unit_flow_m3s
        Each unit's flow.
    proven
        The steps at which the search showed that nothing better exists.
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
        r"""The plant's output in MW, less what its condensers draw.

        .. math:: P = \sum_i P_i

        References
        ----------
        Bechtel and Fabbri (2014), eq. 1.
        """
        return self.unit_mw.sum(axis=1)

    @property
    def flow_m3s(self) -> FloatArray:
        r"""The plant's flow in m³/s, the sum of the units' flows.

        .. math:: Q = \sum_i Q_i

        References
        ----------
        Bechtel and Fabbri (2014), eqs. 4 and 6.
        """
        return self.unit_flow_m3s.sum(axis=1)

    @property
    def water_m3(self) -> float:
        """All the water used."""
        return float(self.flow_m3s.sum() * self.step_s)

    @property
    def efficiency(self) -> FloatArray:
        """The plant's efficiency at each step, as a fraction. NaN while no water flows."""
        return efficiency(self.delivered_mw, self.flow_m3s, self.head_m)

    @property
    def mean_efficiency(self) -> float:
        """Mean over the steps in which water flows, as in Table 3."""
        flowing = self.efficiency[self.flow_m3s > 0]
        return float(flowing.mean()) if flowing.size else np.nan

    @property
    def shortfall_mw(self) -> FloatArray:
        """Set-point minus output. Negative when least loads force too much."""
        return self.setpoint_mw - self.delivered_mw

    @property
    def unmet(self) -> BoolArray:
        """Steps at which the set-point is missed by over 0.01 MW, or less in a small plant.

        Below 250 MW of capacity the margin shrinks in proportion.
        """
        return abs(self.shortfall_mw) > met_within_mw(self.plant)

    @property
    def spinning_reserve_mw(self) -> FloatArray:
        """Unused capacity of the units on automatic control, and all of the condensers'."""
        capacity = self._limits_mw[..., CAPACITY]
        responds = np.isin(self.status, (Status.GENERATING, Status.CONDENSING))
        return ((capacity - self.unit_mw.clip(min=0)) * responds).sum(axis=1)

    @property
    def in_zone(self) -> BoolArray:
        """Where a unit runs inside an exclusion zone."""
        return is_zone(self._bands)

    @property
    def starts(self) -> BoolArray:
        """Where a unit starts from rest. The first step is not a start."""
        spinning = np.isin(self.status, SPINNING).astype(int)
        return np.diff(spinning, axis=0, prepend=spinning[:1]) > 0

    @property
    def crossings(self) -> IntArray:
        """Zones that each unit finishes crossing in each step, as Table 5 counts them.

        A stopped unit is at 0 MW, so a start to above a zone crosses it, as does the stop. A unit
        that enters a zone and leaves on the same side has not crossed it.
        """
        return self._crossed.sum(axis=2)

    @property
    def crossing_s(self) -> FloatArray:
        r"""Seconds that each unit spends on those crossings in each step, or NaN if unknown.

        A zone from :math:`P_\text{low}` to :math:`P_\text{high}` MW is crossed at the governor's
        ramp rate :math:`r` in MW/s, which takes

        .. math:: t = \frac{P_\text{high} - P_\text{low}}{r}

        References
        ----------
        Bechtel and Fabbri (2014), section 5.2.1.
        """
        widths_mw = self._limits_mw[..., ZONE_HIGHS] - self._limits_mw[..., ZONE_LOWS]
        crossed_mw = widths_mw.sum(axis=2, where=self._crossed)
        rates = [unit.ramp_mw_per_s or np.nan for unit in self.plant.units]
        return np.where(crossed_mw, crossed_mw / rates, 0)

    def efficiency_gain(self, baseline: "Schedule") -> FloatArray:
        r"""How much more efficient this schedule is than another at each step, as a fraction.

        The report compares generation control, GC, with equal loading, EL:

        .. math:: \text{gain} = \eta_{GC} - \eta_{EL}

        Parameters
        ----------
        baseline
            Another schedule of the same steps.

        Returns
        -------
        numpy.ndarray
            The gain at each step. It is NaN while no water flows.

        References
        ----------
        Bechtel and Fabbri (2014), eq. 9.
        """
        if len(baseline.status) != len(self.status):
            raise InputError("The two schedules must have the same number of steps.")
        return self.efficiency - baseline.efficiency

    def to_frame(self) -> pd.DataFrame:
        """A row per step, by the ``time_s`` of its start, with a ``<name>_mw`` for each unit."""
        time = pd.Index(self.step_s * np.arange(len(self.status)), name="time_s")
        frame = pd.DataFrame(self.unit_mw, time, self.plant.names).add_suffix("_mw")
        frame.insert(0, "setpoint_mw", self.setpoint_mw)
        return frame.assign(flow_m3s=self.flow_m3s, head_m=self.head_m, efficiency=self.efficiency)

    @cached_property
    def _limits_mw(self) -> FloatArray:
        return limits_while_used(self.plant, self.head_m, np.isin(self.status, WET))

    @cached_property
    def _bands(self) -> IntArray:
        return bands_of(self.unit_mw, self._limits_mw)

    @cached_property
    def _crossed(self) -> BoolArray:
        """By step, unit and zone."""
        zone_bands = np.arange(self._limits_mw.shape[2])[ZONE_LOWS]
        side = np.sign(self._bands[..., None] - zone_bands)  # -1 below, 0 inside, 1 above
        last_outside = np.maximum.accumulate((side != 0) * np.arange(len(side))[:, None, None])
        last_side = np.take_along_axis(side, last_outside, axis=0)
        return abs(np.diff(last_side, axis=0, prepend=last_side[:1])) == 2


def governor_ramp(setpoint_mw: ArrayLike, step_s: float, ramp_mw_per_s: float) -> FloatArray:
    r"""A unit's power in MW as its governor follows a set-point at a fixed rate (Graph 1).

    Each set-point holds from its own sample to the next, and the unit starts on the first:

    .. math:: P_{k+1} = P_k + \operatorname{clip}(SP_k - P_k,\ -r \Delta t,\ r \Delta t)

    Parameters
    ----------
    setpoint_mw
        :math:`SP_k`, the unit's set-point in MW.
    step_s
        :math:`\Delta t`, the time between samples in seconds.
    ramp_mw_per_s
        :math:`r`, which is 0.8 MW/s at Yellowtail.

    Returns
    -------
    numpy.ndarray
        :math:`P_k` in MW, at each sample.

    References
    ----------
    Bechtel and Fabbri (2014), section 5.2.1.

    Examples
    --------
    >>> governor_ramp([15, 45, 45, 45, 45, 45], step_s=10, ramp_mw_per_s=0.8)
    array([15., 15., 23., 31., 39., 45.])
    """
    setpoint = as_series(setpoint_mw, "setpoint_mw")
    require_positive(step_s=step_s, ramp_mw_per_s=ramp_mw_per_s)
    reach, power = ramp_mw_per_s * step_s, [setpoint[0]]
    for wanted in setpoint[:-1]:
        power.append(min(max(wanted, power[-1] - reach), power[-1] + reach))
    return np.array(power)


def shortest_spells(running: BoolArray) -> list[float]:
    """The steps in a unit's shortest whole spell stopped, and in its shortest running."""
    changes = np.flatnonzero(np.diff(running)) + 1
    lengths, up = np.diff(changes).astype(float), running[changes[:-1]]
    return [lengths[up == state].min(initial=np.inf) for state in (False, True)]
