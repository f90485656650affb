"""What an assignment's own cells use: a student's numbers, hints and partial credit."""

import contextlib
import copy
import hashlib
import io
import sys
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["Marks", "expect", "run_own", "student_rng"]


def student_rng(student: str, purpose: str) -> np.random.Generator:
    """Random numbers that depend on the ID and the purpose alone, on any machine."""
    if not isinstance(student, str):
        raise TypeError(f'Put the student ID in quotes: student = "{student}"')
    text = unicodedata.normalize("NFC", f"{purpose}\n{student.strip()}")
    return np.random.Generator(np.random.PCG64(list(hashlib.sha256(text.encode()).digest())))


def run_own(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a student's function on copies of the arguments. It fails if it uses our models.

    Its warnings are dropped, since nbgrader gives nothing for a cell that writes to stderr.
    """
    borrowed = []

    def watch(frame: FrameType, event: str, argument: Any) -> None:
        module = str(frame.f_globals.get("__name__"))
        if module.startswith("hydrolab.") and module.split(".")[1] not in ("lab", "plots"):
            borrowed.append(module.split(".")[1])

    copies, tracer = copy.deepcopy(arguments), sys.gettrace()
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
        sys.settrace(watch)
        try:
            result = function(*copies)
        finally:
            sys.settrace(tracer)
    if borrowed:
        raise AssertionError(
            f"Your function calls hydrolab.{borrowed[0]}. Write this step yourself: "
            "any other library is allowed."
        )
    if result is None:
        raise AssertionError("Your function returns nothing. Is its `return` missing?")
    return result


def expect(
    value: Any,
    expected: ArrayLike,
    what: str,
    *,
    rtol: float = 1e-6,
    atol: float = 1e-9,
    hint: str = "",
    mistakes: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Raise ``AssertionError`` unless ``value`` is close to ``expected``.

    ``mistakes`` maps a hint to the value that a known mistake gives. ``hint`` is for any other.
    """
    wanted = np.asarray(expected, dtype=float).squeeze()
    try:
        got = np.asarray(value, dtype=float).squeeze()
    except (TypeError, ValueError):
        raise AssertionError(f"{what} should be numbers, not {value!r:.80}. {hint}") from None
    if got.shape != wanted.shape:
        raise AssertionError(f"{what} has shape {got.shape} and should have {wanted.shape}. {hint}")
    close = np.isclose(got, wanted, rtol=rtol, atol=atol)
    if close.all():
        return
    for advice, wrong in (mistakes or {}).items():
        if np.allclose(got, np.squeeze(wrong), rtol=max(rtol, 1e-3), atol=atol):
            hint = advice
            break
    first = tuple(int(index) for index in np.argwhere(~close)[0])
    where = f" at index {', '.join(map(str, first))}" if first else ""
    message = f"{what}{where} is {got[first]:.6g} and should be {wanted[first]:.6g}. {hint}"
    raise AssertionError(message.strip())


class Marks:
    """Partial credit. End the cell with ``marks.total``: nbgrader reads a last value as points."""

    def __init__(self) -> None:
        self.total = 0.0

    def part(self, points: float, label: str) -> Callable[[Callable[[], object]], None]:
        """A decorator that runs a check at once, and awards the points if it raises nothing."""

        def award(check: Callable[[], object]) -> None:
            try:
                check()
            except Exception as error:
                print(f"0/{points:g} {label}. {explain(type(error).__name__, str(error))}")
            else:
                self.total += points
                print(f"{points:g}/{points:g} {label}.")

        return award


def explain(kind: str, message: str) -> str:
    """An exception in words for a student, without the traceback that would show hidden checks."""
    plain = {
        "NotImplementedError": "Not answered.",
        "KeyboardInterrupt": "Stopped: it ran out of time.",
        "MemoryError": "Stopped: it ran out of memory.",
        "AssertionError": message[:500] or "A check failed.",
    }
    return plain.get(kind, f"{kind}: {message[:500]}")
