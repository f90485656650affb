"""Runs inside a submission's kernel: scoring each check, and follow-through credit.

nbgrader reads a mark from a cell's outputs, which an answer can add to or suppress. Here the mark
is what the check's code did, and it leaves the kernel in a file.
"""

import ast
import json
from numbers import Real
from pathlib import Path
from typing import Any

from hydrolab.lab.classroom import checks

_failed: set[str] = set()


def run_check(shell: Any, record: str, name: str, source: str, most: float) -> None:
    """Run a check, and add a line with its points to the file ``record``.

    The rule is nbgrader's: an error earns nothing, a last value that is a number is the points,
    and anything else earns them all.
    """
    points = 0.0
    try:
        value = _last_value(shell, source)
        if not isinstance(value, Real) or isinstance(value, bool):
            points = most
        elif 0 <= float(value) <= most:
            points = float(value)
        else:
            raise ValueError(f"The check gave {value} as its points, out of {most:g}.")
    finally:
        if points < most:
            _failed.add(name)
        with Path(record).open("a", encoding="utf-8") as file:
            file.write(json.dumps([name, points]) + "\n")


def follow_through(shell: Any, solution: str, its_checks: list[str]) -> None:
    """If an exercise lost points, put the right answer in its place for the later ones.

    An answer that lost none stays, since later answers may rely on its particular form.
    """
    if _failed.intersection(its_checks):
        checks.verdicts.clear()
        _last_value(shell, solution)


def _last_value(shell: Any, source: str) -> Any:
    """Run a cell's text in the notebook's namespace."""
    tree = ast.parse(shell.transform_cell(source))
    last = tree.body[-1] if tree.body else None
    if not isinstance(last, ast.Expr) or source.rstrip().endswith(";"):
        return exec(compile(tree, "<cell>", "exec"), shell.user_ns)
    tree.body.pop()
    exec(compile(tree, "<cell>", "exec"), shell.user_ns)
    return eval(compile(ast.Expression(last.value), "<cell>", "eval"), shell.user_ns)
