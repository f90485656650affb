"""Equations over named signals, and the python-control systems made from them.

An equation is a plain function whose argument names are the signals that it reads. Any list of
equations makes one system: a block's own list gives that block, and all the lists of a unit give
the whole unit, sorted once, where ``control.interconnect`` would iterate at every step.
"""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from operator import itemgetter
from typing import Any

import control as ct
import numpy as np

from hydrolab._checks import FloatArray

__all__: list[str] = []

Function = Callable[..., tuple[float, ...]]


@dataclass(frozen=True)
class Equation:
    """``function(*reads)`` returns the signals ``gives``, or their rates if they are states."""

    function: Function
    gives: tuple[str, ...]
    are_states: bool

    @property
    def reads(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.function).parameters)


def signals(*names: str) -> Callable[[Function], Equation]:
    """Decorate a function that returns these signals."""
    return lambda function: Equation(function, names, are_states=False)


def rates(*names: str) -> Callable[[Function], Equation]:
    """Decorate a function that returns the rates of change of these states, per second."""
    return lambda function: Equation(function, names, are_states=True)


def clip(value: float, low: float, high: float) -> float:
    """``numpy.clip`` for one float, at a small part of its cost."""
    return low if value < low else high if value > high else value


class Part:
    """A parameter object whose equations form one or more named blocks."""

    def _blocks(self) -> dict[str, list[Equation]]:
        raise NotImplementedError

    def _limits(self) -> dict[str, tuple[str, int, float]]:
        """Each limit's name, to its unlimited command, its side (1 above, -1 below) and level."""
        return {}

    def system(self) -> ct.NonlinearIOSystem:
        """One python-control system. Its outputs are all its states and signals, by name."""
        equations = [equation for block in self._blocks().values() for equation in block]
        return build(type(self).__name__, equations)

    def subsystems(self) -> dict[str, ct.NonlinearIOSystem]:
        """The same equations block by block, which ``control.interconnect`` joins by name."""
        return {name: build(name, block) for name, block in self._blocks().items()}


def build(name: str, equations: Sequence[Equation]) -> ct.NonlinearIOSystem:
    """The system whose inputs are the signals that are read but not given, alphabetically."""
    dynamic = [each for each in equations if each.are_states]
    source = {signal: each for each in equations if not each.are_states for signal in each.gives}
    needs = {each: [source[s] for s in each.reads if s in source] for each in equations}
    static = [each for each in TopologicalSorter(needs).static_order() if not each.are_states]
    states = [state for each in dynamic for state in each.gives]
    computed = [signal for each in static for signal in each.gives]
    inputs = sorted({s for each in equations for s in each.reads} - {*states, *computed})
    slot = {signal: index for index, signal in enumerate([*inputs, *states, *computed])}

    def bind(each: Equation) -> tuple[Function, Callable[[list[float]], Any]]:
        at = [slot[signal] for signal in each.reads]
        return each.function, itemgetter(*at) if len(at) > 1 else lambda v: [v[i] for i in at]

    static_steps, dynamic_steps = [*map(bind, static)], [*map(bind, dynamic)]

    def evaluate(x: Any, u: Any) -> list[float]:
        values = np.asarray(u).ravel().tolist() + np.asarray(x).ravel().tolist()
        for function, arguments in static_steps:
            values += function(*arguments(values))
        return values

    def update(t: float, x: Any, u: Any, params: Any) -> list[float]:
        values = evaluate(x, u)
        return [rate for function, take in dynamic_steps for rate in function(*take(values))]

    def output(t: float, x: Any, u: Any, params: Any) -> list[float]:
        return evaluate(x, u)[len(inputs) :]

    labels = {"inputs": inputs, "outputs": states + computed, "name": name, "dt": 0}
    if not states:
        return ct.nlsys(None, output, **labels)
    return ct.nlsys(update, output, states=states, **labels)


def _stretches(time_s: FloatArray) -> Iterator[tuple[int, int, float]]:
    """Runs of samples about equally far apart: first index, last index and least spacing."""
    gaps = np.diff(time_s).tolist()
    first, least, most = 0, gaps[0], gaps[0]
    for index, gap in enumerate(gaps):
        if max(most, gap) > 4 * min(least, gap):
            yield first, index, least
            first, least, most = index, gap, gap
        least, most = min(least, gap), max(most, gap)
    yield first, len(gaps), least


def integrate(
    system: ct.NonlinearIOSystem,
    time_s: FloatArray,
    inputs: FloatArray,
    state: FloatArray,
    output_s: FloatArray,
    rtol: float,
    method: str = "LSODA",
) -> FloatArray:
    """Outputs at ``output_s`` for inputs that are straight between the samples at ``time_s``.

    A stiff solver at rest takes ever longer steps, and passes over a short event unawares. So no
    step is longer than the spacing of the input's corners, and the solver starts afresh wherever
    that spacing changes.
    """
    slope = np.diff(inputs) / np.diff(time_s)
    corner = np.r_[True, (np.abs(np.diff(slope)) > 1e-13).any(axis=0), True]
    time_s, inputs = time_s[corner], inputs[:, corner]
    parts = []
    for first, last, spacing in _stretches(time_s):
        start, end = time_s[first], time_s[last]
        wanted = output_s[slice(*np.searchsorted(output_s, (start, end)))]
        response = ct.input_output_response(
            system,
            time_s[first : last + 1],
            inputs[:, first : last + 1],
            state,
            t_eval=np.r_[wanted, end],
            squeeze=False,
            solve_ivp_method=method,
            solve_ivp_kwargs={"rtol": rtol, "atol": rtol / 100, "max_step": spacing},
        )
        state = response.states[:, -1]
        parts.append(response.outputs[:, :-1])
    return np.hstack([*parts, response.outputs[:, -1:]])[:, : output_s.size]
