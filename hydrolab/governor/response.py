"""Replaying a frequency through a unit."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series, require_positive
from hydrolab._errors import InputError, unknown
from hydrolab.blocks import Signals
from hydrolab.governor._solver import Model
from hydrolab.governor.unit import Unit

#: A command must pass its limit by this much to count, so that resting on it does not.
_PAST_LIMIT = 1e-6
_MOST_SAMPLES = 5_000_000
#: A frequency further than this from nominal was probably given in hertz.
_LARGEST_DEVIATION_PU = 0.2


@dataclass(frozen=True)
class Response:
    """Every signal of a simulation by name: ``response["power_pu"]``.

    ``seconds_at`` gives the time for which each limit held a command back, and
    ``seconds_at_limit`` the time for which any did. Both are as fine as the samples.
    """

    time_s: FloatArray = field(repr=False)
    signals: dict[str, FloatArray] = field(repr=False)
    seconds_at: dict[str, float]
    seconds_at_limit: float

    def __getitem__(self, name: str) -> FloatArray:
        if name not in self.signals:
            raise unknown("signal", name, self.signals)
        return self.signals[name]

    def to_frame(self) -> pd.DataFrame:
        """A row per sample, by ``time_s``, with a column for each signal."""
        return pd.DataFrame(self.signals, pd.Index(self.time_s, name="time_s"))


def _seconds_above_zero(time_s: FloatArray, excess: FloatArray) -> float:
    """For how long ``excess`` is positive, if it is straight between its samples."""
    low, high = np.minimum(excess[:-1], excess[1:]), np.maximum(excess[:-1], excess[1:])
    share = np.clip(high / np.maximum(high - low, 1e-15), 0, 1)
    return float(share @ np.diff(time_s))


def run(
    unit: Unit, model: Model, start: Signals, step_s: float, rtol: float, progress: bool = False
) -> Response:
    """Simulate a model that holds ``unit``, and time the unit's limits."""
    time_s = model.time_s
    require_positive(step_s=step_s)
    if not 1e-12 <= rtol <= 1e-2:
        raise InputError(f"rtol must be from 1e-12 to 0.01, not {rtol}.")
    steps = max(math.ceil((time_s[-1] - time_s[0]) / step_s - 1e-6), 1)
    if steps > _MOST_SAMPLES:
        raise InputError(f"step_s = {step_s:g} asks for {steps:,} samples. Make it longer.")
    output_s = np.r_[time_s[0] + step_s * np.arange(steps), time_s[-1]]
    found = model.integrate(start, output_s, rtol, progress)
    excess = {name: by - _PAST_LIMIT for name, by in unit._past_limits(found).items()}
    seconds = {name: _seconds_above_zero(output_s, each) for name, each in excess.items()}
    at_any = _seconds_above_zero(output_s, np.max(list(excess.values()), axis=0))
    return Response(output_s, found, seconds, at_any)


def simulate(
    unit: Unit,
    time_s: ArrayLike,
    frequency_pu: ArrayLike,
    *,
    step_s: float = 0.1,
    rtol: float = 1e-5,
    progress: bool = False,
    **inputs: ArrayLike,
) -> Response:
    """The response of a unit, which starts at rest, to the grid's frequency.

    The equations run compiled. A unit with an equation of your own, or whose hill chart is a
    function of your own, runs in Python instead, which takes longer.

    Parameters
    ----------
    unit
        The generating unit.
    time_s, frequency_pu
        Samples of the frequency, where 1 is nominal. It is straight between them.
    step_s
        The time between the response's samples. The last one is at the end of ``time_s``.
    rtol
        About the largest error of the power, the speed and the gate, in pu.
    progress
        Whether to show a progress bar.
    **inputs
        The unit's other inputs, such as ``set_point_pu``, as numbers or as series on ``time_s``.

    Returns
    -------
    Response
        Every signal by name, and the time spent at each limit.

    Examples
    --------
    The frequency falls by 0.25% in two seconds, and the rotor slows five times as much:

    >>> from hydrolab.datasets.starrett2016 import unit
    >>> response = simulate(unit("dfig"), [0, 1, 3, 10], [1, 1, 0.9975, 0.9975])
    >>> round(float(response["speed_pu"].min()), 3)
    0.987
    """
    time = as_series(time_s, "time_s")
    if time.size < 2 or np.diff(time).min() <= 0:
        raise InputError("time_s needs two or more times, each later than the one before.")
    given = {"frequency_pu": frequency_pu} | inputs
    series = {name: as_series(np.atleast_1d(values), name) for name, values in given.items()}
    for name, values in series.items():
        if values.size not in (1, time.size):
            raise InputError(f"{name} has {values.size} values, but time_s has {time.size}.")
    worst = series["frequency_pu"][np.abs(series["frequency_pu"] - 1).argmax()]
    if abs(worst - 1) > _LARGEST_DEVIATION_PU:
        raise InputError(
            f"frequency_pu reaches {worst:g}. It must stay within 0.8 to 1.2: divide hertz by the "
            "nominal frequency."
        )
    rest = unit._rest({name: float(values[0]) for name, values in series.items()})
    model = Model(unit._wiring(), time, rest | series)
    return run(unit, model, rest, step_s, rtol, progress)


def delivered_pct(unit: Unit, step_pu: float, after_s: ArrayLike) -> FloatArray:
    """How much of the power that its droop asks for a unit gives, some time after a step.

    With the gate as feedback, the droop asks for an opening. The power that is asked for is then
    that opening times the power that the gate's move finally gives.

    Parameters
    ----------
    unit
        The unit, which starts at rest at its set point.
    step_pu
        The step of the frequency from nominal. A fall is negative.
    after_s
        The times after the step.

    Returns
    -------
    ndarray
        The share (%) at each time. It is NaN if the step lies within the deadband.

    Examples
    --------
    >>> from hydrolab.datasets.starrett2016 import unit
    >>> delivered_pct(unit("fixed"), step_pu=-0.002, after_s=[30, 600]).round()
    array([ 57., 100.])
    """
    times_s = as_series(after_s, "after_s")
    if times_s.min() <= 0 or not abs(step_pu) <= _LARGEST_DEVIATION_PU:
        raise InputError("after_s must be above 0, and the step within 20% of the frequency.")
    if abs(step_pu) <= unit.gate_governor.deadband_pu:
        return np.full(times_s.size, np.nan)
    before, after = unit._rest({}), unit._rest({"frequency_pu": 1 + step_pu})
    change = {name: after[name] - before[name] for name in before}
    asked = change["reference_demand_pu"]
    if unit.gate_governor.feeds_back_gate and abs(change["gate_pu"]) > _PAST_LIMIT:
        asked *= change["power_pu"] / change["gate_pu"]
    model = Model(unit._wiring(), np.array([0.0, times_s.max()]), after)
    power = model.integrate(before, times_s, rtol=1e-6)["power_pu"]
    return 100 * (power - before["power_pu"]) / asked
