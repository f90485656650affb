"""Equations over named signals, and the python-control systems made from them.

An equation is a plain function. Its first argument holds its parameters, if it has any. The names
of the others are the signals that it reads, and its decorator names what it returns. Any list of
equations makes one system, so the same functions give a single block or a whole unit. A part lists
its equations once, and python-control, the steady state and the compiled run all use that list.

A name that contains ``dq`` is a space vector: the equation sees ``i_sdq_pu`` as the complex number
d + jq, and python-control sees the two signals ``i_sd_pu`` and ``i_sq_pu``.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from graphlib import TopologicalSorter
from operator import itemgetter
from types import MethodType
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from hydrolab._checks import FloatArray
from hydrolab._compile import compilable

# python-control is slow to import, and a simulation does without it.
if TYPE_CHECKING:
    import control as ct

__all__ = ["Part", "bind", "build", "rates", "signals"]

Function = TypeVar("Function", bound=Callable[..., Any])
#: Each block's name, to its equations with their parameters bound.
Blocks = dict[str, list[Callable[..., Any]]]
#: The values of some signals, by name.
Signals = dict[str, float]
#: The same, over time.
Series = dict[str, FloatArray]


def signals(*names: str) -> Callable[[Function], Function]:
    """Decorate an equation that returns these signals."""
    return lambda function: _equation(function, names, are_states=False)


def rates(*names: str) -> Callable[[Function], Function]:
    """Decorate an equation that returns the rates of change of these states, per second."""
    return lambda function: _equation(function, names, are_states=True)


def _equation(function: Function, gives: tuple[str, ...], are_states: bool) -> Function:
    arguments = list(inspect.signature(function).parameters)
    vars(function).update(arguments=arguments, gives=gives, are_states=are_states)
    return compilable(function)


def bind(parameters: object, *equations: Callable[..., Any]) -> list[Callable[..., Any]]:
    """These equations, with ``parameters`` as their first argument."""
    return [MethodType(equation, parameters) for equation in equations]


@compilable
def interpolate(x: float, xs: FloatArray, ys: FloatArray) -> float:
    """``numpy.interp`` for one float, which takes Numba far less time to compile."""
    low, high = 0, len(xs) - 1
    if x <= xs[low]:
        return ys[low]
    if x >= xs[high]:
        return ys[high]
    while high - low > 1:
        middle = (low + high) // 2
        if xs[middle] <= x:
            low = middle
        else:
            high = middle
    return ys[low] + (x - xs[low]) / (xs[high] - xs[low]) * (ys[high] - ys[low])


def real_names(names: Iterable[str]) -> list[str]:
    """These names, with each space vector replaced by its d and q signals."""
    found = []
    for name in names:
        found += [name.replace("dq", "d"), name.replace("dq", "q")] if "dq" in name else [name]
    return found


class Part:
    """A parameter object whose equations form one or more named blocks.

    A subclass lists its equations in ``_blocks``. In ``_past_limits`` it may say by how much a
    command passes each of its limits, and in ``_near_rest`` it may guess those of its states that
    are far from zero at rest.
    """

    def _blocks(self) -> Blocks:
        raise NotImplementedError

    def _past_limits(self, found: Series) -> Series:
        return {}

    def _near_rest(self, known: Signals) -> Signals:
        return {}

    def _wiring(self, *others: "Part") -> "Wiring":
        blocks = [block for part in (self, *others) for block in part._blocks().values()]
        return Wiring([equation for block in blocks for equation in block])

    def system(self) -> "ct.NonlinearIOSystem":
        """One python-control system. Its outputs are all its states and signals, by name."""
        return self._wiring().system(type(self).__name__)

    def subsystems(self) -> dict[str, "ct.NonlinearIOSystem"]:
        """The same equations block by block, which ``control.interconnect`` joins by name."""
        return {name: build(name, block) for name, block in self._blocks().items()}


def _reads(equation: Any) -> list[str]:
    """The signals that an equation reads, which are its arguments less a bound part."""
    return equation.arguments[inspect.ismethod(equation) :]


def _on_list(equation: Any, place: dict[str, int]) -> Callable[[list[float]], Sequence[float]]:
    """An equation as a function of a list that holds each real signal at its ``place``."""
    places = [[place[part] for part in real_names([name])] for name in _reads(equation)]
    readers = [itemgetter(*at) if len(at) == 1 else _vector_reader(*at) for at in places]
    gives_vector = ["dq" in name for name in equation.gives]

    def call(values: list[float]) -> Sequence[float]:
        results = equation(*[read(values) for read in readers])
        return results if isinstance(results, tuple) else (results,)

    def call_and_split(values: list[float]) -> Sequence[float]:
        real: list[float] = []
        for result, is_vector in zip(call(values), gives_vector, strict=True):
            real += (result.real, result.imag) if is_vector else (result,)
        return real

    return call_and_split if any(gives_vector) else call


def _vector_reader(d: int, q: int) -> Callable[[list[float]], complex]:
    return lambda values: complex(values[d], values[q])


class Wiring:
    """Equations, joined by the names of their signals and sorted as those flow.

    ``inputs`` are the signals that are read but not given, in alphabetical order. ``outputs`` are
    the ``states`` and then all other signals.
    """

    def __init__(self, equations: Sequence[Any]) -> None:
        reads = {each: real_names(_reads(each)) for each in equations}
        gives = {each: real_names(each.gives) for each in equations}
        source = {name: each for each in equations if not each.are_states for name in gives[each]}
        needs = {each: [source[name] for name in reads[each] if name in source] for each in reads}
        in_order = TopologicalSorter(needs).static_order()
        self.static = [each for each in in_order if not each.are_states]
        self.dynamic = [each for each in equations if each.are_states]
        self.states = [name for each in self.dynamic for name in gives[each]]
        self.outputs = self.states + [name for each in self.static for name in gives[each]]
        self.inputs = sorted(set().union(*reads.values()) - set(self.outputs))

    @cached_property
    def _steps(self) -> list[list[Callable[[list[float]], Sequence[float]]]]:
        """The equations of the signals, and then those of the rates, for Python to run."""
        place = {signal: index for index, signal in enumerate(self.inputs + self.outputs)}
        return [[_on_list(each, place) for each in group] for group in (self.static, self.dynamic)]

    def values(self, state: Any, inputs: Any) -> list[float]:
        """The inputs, and then the outputs."""
        values = np.asarray(inputs).ravel().tolist() + np.asarray(state).ravel().tolist()
        for step in self._steps[0]:
            values += step(values)
        return values

    def rates(self, state: Any, inputs: Any) -> list[float]:
        """The states' rates of change."""
        values = self.values(state, inputs)
        return [rate for step in self._steps[1] for rate in step(values)]

    def system(self, name: str) -> "ct.NonlinearIOSystem":
        """The same equations for python-control."""
        import control as ct

        def output(t: float, x: Any, u: Any, params: Any) -> list[float]:
            return self.values(x, u)[len(self.inputs) :]

        labels = {"inputs": self.inputs, "outputs": self.outputs, "name": name, "dt": 0}
        if not self.states:
            return ct.nlsys(None, output, **labels)
        return ct.nlsys(lambda t, x, u, _: self.rates(x, u), output, states=self.states, **labels)


def build(name: str, equations: Sequence[Callable[..., Any]]) -> "ct.NonlinearIOSystem":
    """Join equations, whose parameters are already bound, by the names of their signals.

    They are sorted once, where ``control.interconnect`` would iterate at every step.

    Returns
    -------
    control.NonlinearIOSystem
        Its inputs are the signals that are read but not given, in alphabetical order. Its outputs
        are its states and all other signals.
    """
    return Wiring(equations).system(name)
