"""What a plant really did, put on the same curves as the methods that it is compared with."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d

from hydrolab._checks import BoolArray, IntArray, as_array
from hydrolab._errors import InputError
from hydrolab._statistics import rms
from hydrolab.dispatch._duty import Duty, spread
from hydrolab.dispatch.plant import STOPPED_SHARE, Plant, Status
from hydrolab.dispatch.schedule import Schedule

_DAY_S = 86_400


@dataclass(frozen=True, eq=False)
class Recorded:
    """A plant's recorded loading.

    Attributes
    ----------
    schedule
        The rows that were kept. Its set-points are the sums of the units' powers, and its flows
        come from the curves.
    kept
        Which of the record's rows those are.
    curve_error_pct
        The root-mean-square error of the plant's flow on the curves against the measured one. It
        is NaN if no flows were given.
    """

    schedule: Schedule
    kept: BoolArray
    curve_error_pct: float

    @property
    def free_status(self) -> IntArray:
        """A status for ``commit`` that offers each unit within a day of when it really ran.

        A unit that rested for longer may have been out of service.
        """
        schedule = self.schedule
        window = 2 * round(_DAY_S / schedule.step_s) + 1
        ran = maximum_filter1d(schedule.status == Status.GENERATING, window, axis=0)
        on_curve = np.column_stack([u.knows_head(schedule.head_m) for u in schedule.plant.units])
        return np.where(ran & on_curve, Status.AUTO, Status.UNAVAILABLE)


def as_recorded(
    plant: Plant,
    unit_mw: ArrayLike,
    head_m: ArrayLike,
    flow_m3s: ArrayLike | None = None,
    *,
    step_s: float = 600.0,
) -> Recorded:
    """The recorded loading as a baseline. Rows that the curves do not cover are left out.

    Parameters
    ----------
    plant
        The units, whose curves give the flows.
    unit_mw
        The recorded power in MW, a row per step and a column per unit. A unit below 1% of its
        rating is stopped. A row with NaN is left out.
    head_m
        The head in metres: one value, or one for each step.
    flow_m3s
        The measured flows, shaped like ``unit_mw``. They check the curves, and tell a unit that
        idles from one that is stopped.
    step_s
        The length of a step, in seconds.

    Returns
    -------
    Recorded
        The schedule of the rows that were kept, and how well the curves match the flows.

    References
    ----------
    Bechtel and Fabbri (2014), section 5.1.

    Examples
    --------
    >>> from hydrolab.datasets.bechtel2014 import HEAD_M, yellowtail
    >>> record = as_recorded(yellowtail(), [[50, 50, 0, 0], [70, 50, 0, 0]], HEAD_M)
    >>> record.kept, record.schedule.setpoint_mw
    (array([ True, False]), array([100.]))
    """
    power = as_array(unit_mw, "unit_mw")
    flow = np.full(power.shape, np.nan) if flow_m3s is None else as_array(flow_m3s, "flow_m3s")
    if power.shape[1:] != (len(plant.units),) or flow.shape != power.shape:
        raise InputError("unit_mw and flow_m3s need a row per step and a column for each unit.")
    head = spread(head_m, (len(power),), "head_m")

    kept = np.isfinite(power).all(axis=1) & (head > 0) & np.isfinite(head)
    power, running = power.clip(min=0), np.empty(power.shape, bool)
    for i, unit in enumerate(plant.units):
        covered = unit.covers(power[:, i], head)
        idling = np.zeros(len(power), bool)  # it passes most of the water that its curve says
        idling[covered] = flow[covered, i] > unit.flow_m3s(power[covered, i], head[covered]) / 2
        running[:, i] = idling | (power[:, i] > STOPPED_SHARE * unit.rating_mw)
        kept &= covered | ~running[:, i]
    if not running[kept].any():
        raise InputError(_nothing_to_compare(plant, power, head, running))

    power = (power * running)[kept]
    duty = Duty.of(plant, power.sum(axis=1), head[kept], running[kept], None, step_s)
    schedule = duty.schedule(power, proven=False)
    measured = np.where(running, flow, 0)[kept].sum(axis=1)
    error = schedule.flow_m3s[measured > 0] / measured[measured > 0] - 1
    return Recorded(schedule, kept, 100 * float(rms(error)))


def _nothing_to_compare(
    plant: Plant, power: np.ndarray, head: np.ndarray, running: BoolArray
) -> str:
    for i, unit in enumerate(plant.units):
        outside = running[:, i] & ~unit.covers(power[:, i], head)
        if outside.any():
            row, (low, high) = outside.argmax(), unit.head_range_m
            return (
                "No recorded row lies within the range of the plant's curves. For instance, "
                f"{unit.name} gives {power[row, i]:g} MW at {head[row]:g} m, and its curve covers "
                f"up to {unit.rating_mw:g} MW at heads of {low:g} to {high:g} m."
            )
    return "No unit generates in any complete row of the record."
