"""Integrating a unit's equations, compiled or not."""

import warnings
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import ODEintWarning, odeint
from tqdm import tqdm

from hydrolab._checks import FloatArray
from hydrolab._errors import InputError
from hydrolab.blocks import Series, Signals, Wiring
from hydrolab.governor._kernel import arguments_for, compiled_rates, compiled_signals

#: A sample is a corner if an input's slope changes there by more than this (pu/s).
_LEAST_BEND = 1e-13
#: The solver starts afresh, and the progress bar moves, after this many corners.
_CORNERS_AT_ONCE = 500
#: Times closer than this are one time to the solver.
_TIME_DIGITS = 9
#: Errors add up over the steps, so each step is held to this share of the error that is asked for.
_STEP_SHARE = 1e-3
_LEAST_TOLERANCE = 1e-13
_MOST_STEPS = 5_000_000
_BAR = "Replay: {l_bar}{bar}| {n:,.0f} of {total:,.0f} s [{elapsed}<{remaining}]"
#: The highest order of the solver's formulas for stiff systems. Above 2 they are unstable on the
#: lightly damped mode of a stator on the grid, and the solver would crawl.
_ORDER, _ORDER_WITH_STATOR = 5, 2


class Model:
    """A wiring with inputs that are straight between samples.

    It runs in Python if it has an equation of a user's own, or if ``compiled`` is false.
    """

    def __init__(
        self, wiring: Wiring, time_s: FloatArray, inputs: Mapping[str, Any], compiled: bool = True
    ) -> None:
        self.wiring, self.time_s = wiring, time_s
        series = [np.broadcast_to(inputs[name], time_s.shape) for name in wiring.inputs]
        # The solver's clock starts at 0, as a time such as 1.5e9 s has few digits to spare.
        clock_s = time_s - time_s[0]
        slopes = np.diff(series) / np.diff(clock_s)
        bends = (np.abs(np.diff(slopes)) > _LEAST_BEND).any(axis=0)
        self._corners = np.compress(np.r_[True, bends, True], [clock_s, *series], axis=1)
        self._rates: Callable[..., Any] = self._plain_rates
        self._signals: Callable[..., None] = self._plain_signals
        self._arguments: tuple[Any, ...] = (self._corners,)
        if compiled and (arguments := arguments_for(wiring)):
            self._rates, self._signals = compiled_rates, compiled_signals
            self._arguments += arguments

    def _plain_rates(self, state: FloatArray, clock_s: float, corners: FloatArray) -> list[float]:
        return self.wiring.rates(state, _inputs_at(clock_s, corners))

    def _plain_signals(
        self, found: FloatArray, states: FloatArray, clock_s: FloatArray, corners: FloatArray
    ) -> None:
        for sample, (state, time) in enumerate(zip(states, clock_s, strict=True)):
            found[:, sample] = self.wiring.values(state, _inputs_at(time, corners))

    def rates(self, state: FloatArray) -> FloatArray:
        """The states' rates under the first inputs."""
        return np.asarray(self._rates(state, 0.0, *self._arguments))

    def integrate(
        self, start: Signals, output_s: FloatArray, rtol: float, progress: bool = False
    ) -> Series:
        """Every signal at the times ``output_s``, from these states at the first time."""
        state = np.array([start[name] for name in self.wiring.states], dtype=float)
        corners_s = np.unique(self._corners[0].round(_TIME_DIGITS))
        clock_s = (output_s - self.time_s[0]).round(_TIME_DIGITS)
        states = np.tile(state, (clock_s.size, 1))
        last = corners_s.size - 1
        with tqdm(total=corners_s[-1], bar_format=_BAR, disable=not progress) as bar:
            for first, end in pairwise([*range(0, last, _CORNERS_AT_ONCE), last]):
                stops_s = corners_s[first : end + 1]
                wanted = (clock_s >= stops_s[0]) & (clock_s <= stops_s[-1])
                times_s = np.union1d(stops_s, clock_s[wanted])
                path = self._solve(state, times_s, stops_s, rtol)
                states[wanted] = path[np.searchsorted(times_s, clock_s[wanted])]
                state = path[-1]
                bar.update(stops_s[-1] - bar.n)
        return self.signals(states, clock_s)

    def signals(self, states: FloatArray, clock_s: FloatArray) -> Series:
        """The outputs and inputs for each row of ``states``, at seconds from the first time."""
        inputs, outputs = self.wiring.inputs, self.wiring.outputs
        rows = np.empty((len(inputs + outputs), clock_s.size))
        self._signals(rows, states, clock_s, *self._arguments)
        found = dict(zip(inputs + outputs, rows, strict=True))
        return {name: found[name] for name in outputs + inputs}

    def _solve(
        self, state: FloatArray, times_s: FloatArray, stops_s: FloatArray, rtol: float
    ) -> FloatArray:
        """The states at ``times_s``, by LSODA.

        A stiff solver at rest takes ever longer steps, and would pass over a short event unawares.
        So it may not step past any of ``stops_s``, the corners of the inputs.
        """
        tolerance = max(_STEP_SHARE * rtol, _LEAST_TOLERANCE)
        stator_on_grid = "v_rd_integral_pu" in self.wiring.states
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ODEintWarning)  # a failure becomes an error below
            path, report = odeint(
                self._rates,
                state,
                times_s,
                self._arguments,
                rtol=tolerance,
                atol=tolerance,
                tcrit=stops_s[1:],
                mxstep=_MOST_STEPS,
                mxords=_ORDER_WITH_STATOR if stator_on_grid else _ORDER,
                full_output=True,
            )
        if "successful" not in report["message"] or not np.isfinite(path).all():
            start, end = self.time_s[0] + times_s[[0, -1]]
            raise InputError(
                f"The simulation broke down between {start:.10g} and {end:.10g} s. The unit is "
                "unstable with these parameters, or one of its equations gave no number."
            )
        return path


def _inputs_at(clock_s: float, corners: FloatArray) -> list[float]:
    return [np.interp(clock_s, corners[0], row) for row in corners[1:]]
