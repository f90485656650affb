"""Running a wiring as compiled code, which is made once for every unit and all its parameters.

No equation is written or joined here. All those of ``_MODULES`` are numbered, and one generated
function calls them by number. A wiring is then a list of numbers, in the order of its signals.

Compiled code cannot read a dataclass, so each part is copied into a NumPy record with the same
attribute names. The equations take either.
"""

import inspect
from dataclasses import is_dataclass
from functools import cached_property
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np

from hydrolab._checks import FloatArray, IntArray
from hydrolab._compile import compilable, compiled
from hydrolab.blocks import Wiring, interpolate, real_names
from hydrolab.dfig import doubly_fed, machine, shaft, stator_fed
from hydrolab.governor import gate, grid, speed
from hydrolab.turbine import euler, hill, runners, waterway

#: The files whose equations are compiled. Those of any other file run in Python.
_MODULES = [waterway, runners, hill, euler, shaft, machine, doubly_fed, stator_fed]
_MODULES += [gate, speed, grid]
_EQUATIONS = [
    each
    for module in _MODULES
    for each in vars(module).values()
    if hasattr(each, "gives") and each.__module__ == module.__name__
]


def _kind(equation: Any) -> Any:
    """The kind of part that an equation takes first, or ``None`` if it reads only signals."""
    first = next(iter(get_type_hints(equation).values()))
    return first if is_dataclass(first) else None


_KINDS = [_kind(equation) for equation in _EQUATIONS]


def _source() -> str:
    """A function that runs the equations numbered in ``order``. It has a branch for each, as in

    if number == 7: rate.flow_pu = equation_7(parts.Waterway, value.flow_pu, value.net_head_pu)
    """
    lines = ["def run(order, parts, value, rate):", "    for number in order:"]
    for number, (equation, kind) in enumerate(zip(_EQUATIONS, _KINDS, strict=True)):
        record = "rate" if equation.are_states else "value"
        results = ", ".join(f"{record}.{name}" for name in equation.gives)
        arguments = [f"value.{name}" for name in equation.arguments]
        if kind:
            arguments[0] = f"parts.{kind.__name__}"
        test = f"{'elif' if number else 'if'} number == {number}"
        lines.append(f"        {test}: {results} = equation_{number}({', '.join(arguments)})")
    return "\n".join(lines)


_generated = {f"equation_{number}": each for number, each in enumerate(_EQUATIONS)}
_generated["__name__"] = __name__
exec(_source(), _generated)
_run = compilable(_generated["run"])


def _record_type(kind: type) -> np.dtype:
    """A record of a part's numbers, flags, inner parts and arrays of a stated shape."""
    types = get_type_hints(kind, include_extras=True)
    for name, member in inspect.getmembers(kind, lambda each: isinstance(each, cached_property)):
        types[name] = get_type_hints(member.func, include_extras=True)["return"]
    fields: list[tuple[Any, ...]] = []
    for name, each in types.items():
        if each in (float, bool):
            fields.append((name, each))
        elif each in _KINDS:
            fields.append((name, _record_type(each)))
        elif get_origin(each) is Annotated:
            fields.append((name, float, get_args(each)[1]))
    return np.dtype(fields, align=True)


_PARTS = np.dtype(list({k.__name__: _record_type(k) for k in _KINDS if k}.items()), align=True)
_NAMES = sorted({name for each in _EQUATIONS for name in (*each.arguments, *each.gives)})
_SIGNALS = np.dtype([(name, complex if "dq" in name else float) for name in _NAMES], align=True)
#: Each real signal's index, when a record of signals is seen as a row of floats.
_SLOTS = {name: slot for slot, name in enumerate(real_names(_NAMES))}
_VALUES, _RATES = 0, 1


def arguments_for(wiring: Wiring) -> tuple[np.ndarray, ...] | None:
    """What follows ``inputs`` in :func:`compiled_rates`, or ``None`` if it cannot run them."""
    order = []
    parts: dict[type, Any] = {}
    for bound in wiring.static + wiring.dynamic:
        equation, part = getattr(bound, "__func__", bound), getattr(bound, "__self__", None)
        if equation not in _EQUATIONS:
            return None
        order.append(_EQUATIONS.index(equation))
        if (kind := _KINDS[order[-1]]) and parts.setdefault(kind, part) is not part:
            return None  # the record has room for one part of each kind
    record = np.zeros(1, _PARTS)
    for kind, part in parts.items():
        _copy(part, record[kind.__name__])
    signals = np.zeros(2, _SIGNALS)  # working space for the values and the rates
    slots = [_SLOTS[name] for name in wiring.inputs + wiring.outputs]
    return np.array(order), record, signals, signals.view(float).reshape(2, -1), np.array(slots)


def _copy(part: Any, record: Any) -> None:
    for name in record.dtype.names:
        if record.dtype[name].names:
            _copy(getattr(part, name), record[name])
        else:
            record[name] = getattr(part, name)


@compiled
def compiled_rates(
    state: FloatArray,
    time_s: float,
    inputs: FloatArray,
    order: IntArray,
    parts: np.ndarray,
    signals: np.ndarray,
    floats: FloatArray,
    slots: IntArray,
) -> FloatArray:
    """The states' rates. ``inputs`` has a row of times, and then a row for each input.

    Every signal is left in ``signals``, of which ``floats`` is another view.
    """
    input_count = len(inputs) - 1
    for k in range(input_count):
        floats[_VALUES, slots[k]] = interpolate(time_s, inputs[0], inputs[k + 1])
    for k in range(state.size):
        floats[_VALUES, slots[input_count + k]] = state[k]
    _run(order, parts[0], signals[_VALUES], signals[_RATES])
    rates = np.empty(state.size)
    for k in range(state.size):
        rates[k] = floats[_RATES, slots[input_count + k]]
    return rates


@compiled
def compiled_signals(found: FloatArray, states: FloatArray, times_s: FloatArray, *run: Any) -> None:
    """Fill ``found``, which has a row for each slot and a column for each time.

    ``run`` is the arguments of :func:`compiled_rates` from ``inputs`` on.
    """
    floats, slots = run[-2:]
    for k in range(times_s.size):
        compiled_rates(states[k], times_s[k], *run)
        for row in range(slots.size):
            found[row, k] = floats[_VALUES, slots[row]]
