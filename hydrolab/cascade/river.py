"""The one-minute simulator: water balance, travel times, tailraces and nonlinear power."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, as_series
from hydrolab._errors import InputError
from hydrolab.cascade.dams import Cascade
from hydrolab.cascade.trajectory import Trajectory


def as_table(values: ArrayLike, name: str, rows: int, dams: int) -> FloatArray:
    """Finite values with a row per step and a column per dam. One row stands for all."""
    try:
        table = np.array(np.broadcast_to(np.asarray(values, dtype=float), (rows, dams)))
    except (TypeError, ValueError):
        raise InputError(
            f"{name} needs {dams} numbers (one per dam), or {rows} rows of them, "
            f"not shape {np.shape(values)}."
        ) from None
    if not np.isfinite(table).all():
        row, dam = np.argwhere(~np.isfinite(table))[0]
        raise InputError(f"{name} has {table[row, dam]} in row {row}, column {dam}.")
    return table


@dataclass(frozen=True)
class Scenario:
    """What a cascade is asked to do, minute by minute, and where it starts.

    ``inflow_m3s`` is each pool's natural inflow, and ``required_spill_m3s`` what must pass the
    turbines by, as for fish. Either is one row, or a row per minute. ``earlier_outflow_m3s`` is
    what each dam released before the start, some of which is still on its way: one row, or a row
    per minute up to the start. Unset, each dam was passing its natural inflow.
    """

    load_mw: FloatArray
    inflow_m3s: FloatArray
    start_forebay_m: FloatArray
    earlier_outflow_m3s: FloatArray = None  # type: ignore[assignment]
    required_spill_m3s: FloatArray = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        load = as_series(self.load_mw, "load_mw")
        start = as_series(self.start_forebay_m, "start_forebay_m")
        inflow = as_table(self.inflow_m3s, "inflow_m3s", load.size, start.size)
        earlier, spill = self.earlier_outflow_m3s, self.required_spill_m3s
        earlier = np.atleast_2d(np.maximum(inflow[0].cumsum(), 0) if earlier is None else earlier)
        for name, value in {
            "load_mw": load,
            "start_forebay_m": start,
            "inflow_m3s": inflow,
            "earlier_outflow_m3s": as_table(
                earlier, "earlier_outflow_m3s", len(earlier), start.size
            ),
            "required_spill_m3s": as_table(
                0 if spill is None else spill, "required_spill_m3s", load.size, start.size
            ),
        }.items():
            object.__setattr__(self, name, value)

    @property
    def minutes(self) -> int:
        """Length of the run."""
        return self.load_mw.size


def window(series: FloatArray, first: int, count: int) -> FloatArray:
    """``count`` rows from ``first`` on. The end rows stand for those outside the series."""
    return series[np.clip(np.arange(first, first + count), 0, len(series) - 1)]


class River:
    """The cascade as it runs. A controller reads its state, then calls ``step``."""

    def __init__(self, cascade: Cascade, scenario: Scenario) -> None:
        dams, minutes = len(cascade), scenario.minutes
        if scenario.start_forebay_m.size != dams:
            raise InputError(
                f"The scenario is for {scenario.start_forebay_m.size} dams, "
                f"and the cascade has {dams}."
            )
        self.cascade, self.scenario, self.minute = cascade, scenario, 0
        self.forebay_m = scenario.start_forebay_m.copy()
        self.outflow_m3s = scenario.earlier_outflow_m3s[-1]
        self.least_spill_m3s = np.clip(
            scenario.required_spill_m3s, cascade["min_spill_m3s"], cascade["max_spill_m3s"]
        )
        self._delay = np.array(cascade.delay_min)
        self._arrivals = np.zeros((minutes + self._delay.max() + 1, dams))
        earlier = scenario.earlier_outflow_m3s
        for j, delay in enumerate(self._delay):
            self._arrivals[:delay, j] = scenario.inflow_m3s[0, j]
            if j:
                self._arrivals[:delay, j] += window(earlier[:, j - 1], len(earlier) - delay, delay)
        self._log = np.zeros((4, minutes, dams))
        self._levels = np.tile(self.forebay_m, (minutes + 1, 1))
        self._transit = np.tile(60 * self._arrivals.sum(axis=0), (minutes + 1, 1))
        self._classify(self.forebay_m)
        for _ in range(20):  # let a two-mode tailrace settle on its mode
            self._classify(self.forebay_m - self.head_m(self.outflow_m3s))

    def _classify(self, tailrace_m: FloatArray) -> None:
        self._below = np.append(self.forebay_m[1:], 0.0)
        gaps = zip(self.cascade.dams, (tailrace_m - self._below).tolist(), strict=True)
        #: Rows: each tailrace's constant, rise with outflow, and rise with the next forebay.
        self.tailrace = np.array([dam.tailrace.coefficients(gap) for dam, gap in gaps]).T

    def head_m(self, outflow_m3s: FloatArray) -> FloatArray:
        """Forebay less tailrace, if this were the outflow now (eq. 2.18)."""
        constant, per_flow, per_forebay = self.tailrace
        return self.forebay_m - constant - per_flow * outflow_m3s - per_forebay * self._below

    def power_mw(self, turbine_m3s: FloatArray, spill_m3s: FloatArray) -> FloatArray:
        """Each plant's output, if these were the flows now."""
        return self.cascade.power_mw(turbine_m3s, self.head_m(turbine_m3s + spill_m3s))

    def recent_outflow_m3s(self, minutes: int) -> FloatArray:
        """Mean of turbine flow plus spill over the last minutes."""
        recent = self._log[:2, max(self.minute - minutes, 0) : self.minute]
        return recent.sum(axis=0).mean(axis=0) if self.minute else self.outflow_m3s

    def in_transit_m3s(self, minutes: int) -> FloatArray:
        """Water already on its way that reaches each pool in the coming minutes."""
        return window(self._arrivals, self.minute, minutes)

    def arriving_m3s(self) -> FloatArray:
        """This minute's flow into each pool. With no travel time, the last release stands in."""
        entering = self._entering(self.outflow_m3s)
        return np.where(self._delay, self._arrivals[self.minute], entering)

    def _entering(self, outflow_m3s: FloatArray) -> FloatArray:
        return self.scenario.inflow_m3s[self.minute] + np.append(0.0, outflow_m3s[:-1])

    def step(self, turbine_m3s: FloatArray, spill_m3s: FloatArray) -> None:
        """Hold these flows for a minute (eqs. 2.3 and 2.5 to 2.7). Limits are not enforced."""
        now, outflow = self.minute, turbine_m3s + spill_m3s
        head, entering = self.head_m(outflow), self._entering(outflow)
        self._log[:, now] = turbine_m3s, spill_m3s, head, self.cascade.power_mw(turbine_m3s, head)
        self._arrivals[now + self._delay, np.arange(outflow.size)] += entering
        tailrace, arriving = self.forebay_m - head, self._arrivals[now]
        self.forebay_m = self.forebay_m + 60e-6 * (arriving - outflow) / self.cascade["area_km2"]
        self._levels[now + 1] = self.forebay_m
        self._transit[now + 1] = self._transit[now] + 60 * (entering - arriving)
        self.outflow_m3s, self.minute = outflow, now + 1
        self._classify(tailrace)

    def trajectory(self) -> Trajectory:
        """Everything up to now."""
        n = self.minute
        turbine, spill, head, power = self._log[:, :n]
        levels, transit, load = self._levels[: n + 1], self._transit[: n + 1], self.scenario.load_mw
        return Trajectory(self.cascade, load[:n], turbine, spill, head, power, levels, transit)


def replay(
    cascade: Cascade, scenario: Scenario, turbine_m3s: ArrayLike, spill_m3s: ArrayLike = 0.0
) -> Trajectory:
    """Run given flows through the river, open loop."""
    river, shape = River(cascade, scenario), (scenario.minutes, len(cascade))
    turbine = as_table(turbine_m3s, "turbine_m3s", *shape)
    for flows in zip(turbine, as_table(spill_m3s, "spill_m3s", *shape), strict=True):
        river.step(*flows)
    return river.trajectory()
