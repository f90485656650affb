"""Replaying a frequency through a unit."""

import math
from dataclasses import dataclass, field

import control as ct
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series, require_positive
from hydrolab._errors import InputError, unknown
from hydrolab.blocks import integrate
from hydrolab.governor.unit import Unit

#: A command must pass its limit by this much to count, so that resting on it does not.
_PAST_LIMIT = 1e-6
_MOST_SAMPLES = 5_000_000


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
    low, high = np.minimum(excess[:-1], excess[1:]), np.maximum(excess[:-1], excess[1:])
    share = np.clip(high / np.maximum(high - low, 1e-15), 0, 1)
    return float(share @ np.diff(time_s))


def run(
    unit: Unit,
    system: ct.NonlinearIOSystem,
    time_s: FloatArray,
    inputs: dict[str, FloatArray | float],
    state: FloatArray,
    step_s: float,
    rtol: float,
) -> Response:
    """Simulate a system that holds ``unit``, and time the unit's limits."""
    require_positive(step_s=step_s)
    if not 1e-12 <= rtol <= 1e-2:
        raise InputError(f"rtol must be from 1e-12 to 0.01, not {rtol}.")
    steps = max(math.ceil((time_s[-1] - time_s[0]) / step_s - 1e-6), 1)
    if steps > _MOST_SAMPLES:
        raise InputError(f"step_s = {step_s:g} asks for {steps:,} samples. Make it longer.")
    output_s = np.r_[time_s[0] + step_s * np.arange(steps), time_s[-1]]
    given = unit._inputs() | inputs
    u = np.array([np.broadcast_to(given[name], time_s.shape) for name in system.input_labels])
    start = time_s[0]
    outputs = integrate(system, time_s - start, u, state, output_s - start, rtol, unit._solver)
    found = dict(zip(system.output_labels, outputs, strict=True))
    for name, row in zip(system.input_labels, u, strict=True):
        found[name] = np.interp(output_s, time_s, row)
    excess = {
        name: side * (found[signal] - level) - _PAST_LIMIT
        for name, (signal, side, level) in unit._limits().items()
    }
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
    **inputs: ArrayLike,
) -> Response:
    """The response to a grid frequency (1 is nominal) that is straight between its samples.

    The unit starts at rest at the first sample. Its other inputs, such as ``set_point_pu``, may be
    given as numbers or as series on ``time_s``. Outputs are ``step_s`` apart, and the last is at
    the last sample.
    """
    time = as_series(time_s, "time_s")
    if time.size < 2 or np.diff(time).min() <= 0:
        raise InputError("time_s needs two or more times, each later than the one before.")
    given = {"frequency_pu": frequency_pu} | inputs
    series = {name: as_series(np.atleast_1d(values), name) for name, values in given.items()}
    for name, values in series.items():
        if values.size not in (1, time.size):
            raise InputError(f"{name} has {values.size} values, but time_s has {time.size}.")
    worst = max(series["frequency_pu"], key=lambda value: abs(value - 1))
    if abs(worst - 1) > 0.2:
        raise InputError(
            f"frequency_pu reaches {worst:g}. It must stay within 0.8 to 1.2: divide hertz by the "
            "nominal frequency."
        )
    rest = unit.equilibrium(**{name: values[0] for name, values in series.items()})
    return run(unit, unit.system(), time, dict(series), rest.states, step_s, rtol)
