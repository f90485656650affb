"""Running one submission between the teacher's checks."""

import json
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from nbformat import NotebookNode, v4

from hydrolab._files import copy_file
from hydrolab.lab import kernel
from hydrolab.lab.classroom import sandbox
from hydrolab.lab.classroom.checks import explain
from hydrolab.lab.classroom.source import Assignment, grading, is_check, is_locked, is_written
from hydrolab.lab.classroom.submission import Submission, is_untouched, merge, printable

#: A whole submission may take this many times a cell's limit by the clock, and a minute to start.
_CELL_LIMITS = 8
_FOLLOWED = "Later exercises were marked with a correct answer to this one in its place."
#: Errors that may come of what this machine lacks, or of what the sandbox keeps from a submission.
_MAY_BE_OURS = (
    *("ModuleNotFoundError", "ImportError", "SolverError", "FileNotFoundError", "PermissionError"),
    *("OSError", "ConnectionError", "ConnectionRefusedError", "URLError", "gaierror"),
)

#: Code for the kernel, and the cell of the notebook that gets its outputs.
_Step = tuple[str, NotebookNode | None]


@dataclass(frozen=True)
class Marked:
    """One student's automatic marks and written answers, each by ``grade_id``.

    ``status`` is ``ok``, ``stopped`` (it ran out of time or memory, or ended its kernel) or
    ``unreadable``. There is no mark when it is ``missing``, ``link``, ``unidentified`` or
    ``failed``, which means that the fault is ours. ``doubt`` is an error that may be our fault.
    """

    status: str
    notes: list[str]
    points: dict[str, float]
    messages: dict[str, str]
    answers: dict[str, str]
    doubt: str = ""


def mark(
    assignment: Assignment,
    submission: Submission,
    numbers: str,
    *,
    timeout_s: float,
    memory_mb: int,
    private: Sequence[Path] | None,
    stop: threading.Event | None = None,
) -> tuple[Marked, NotebookNode]:
    """The marks on the case of the ID ``numbers``, and the notebook as it ran.

    It runs in a scratch copy of the files that were handed in beside it. ``private`` has paths
    that the sandbox must hide wherever they lie, or is ``None`` for no sandbox.
    ``RuntimeError`` if its kernel cannot be started, which is no fault of the student's.
    """
    node, restored = merge(assignment, submission, numbers)
    answers = {cell.id: cell.source.strip() for cell in node.cells if _is_answer(cell)}
    if is_untouched(assignment, submission):  # even if a check would pass with no answer
        messages = {cell.id: "Not answered." for cell in node.cells if is_check(cell)}
        return Marked("ok", [], dict.fromkeys(messages, 0.0), messages, answers), node

    followed = {checks[-1]: (cell, checks) for cell, checks in assignment.exercises[:-1] if checks}
    with sandbox.scratch_folder() as scratch:
        work, record = scratch / "home" / "work", scratch / "points"
        _copy_files(submission, work)
        setup = _call("limits", "confine", str(work), timeout_s, memory_mb)
        steps = [(f"{setup}\n{_call('scoring', 'begin', str(record))}", None)]
        command = [] if private is None else sandbox.command(scratch, private)
        too_much = partial(sandbox.takes_too_much, scratch, memory_mb)
        with record.open("w+b") as file:  # it stays ours, whatever becomes of its name
            began, failure = _run(
                [*steps, *_steps(assignment, node, followed)],
                timeout_s=60 + _CELL_LIMITS * timeout_s,
                stop=stop,
                enclosure=kernel.Enclosure(command, scratch, too_much),
            )
            lines = file.read(1_000_000).splitlines()
    if not began:
        raise RuntimeError(failure.message if failure else "its limits could not be set.")

    most_points = {cell.id: grading(cell)["points"] for cell in node.cells if is_check(cell)}
    earned, errors = _read_record(lines, most_points)
    points = {name: earned.get(name, 0.0) for name in most_points}
    messages = _messages(node, earned)
    for last, (_, checks) in followed.items():
        if last in earned and any(points[name] < most_points[name] for name in checks):
            messages[last] = f"{messages[last]}\n{_FOLLOWED}".strip()
    notes = [f"Edited or missing checks were restored: {', '.join(restored)}."] if restored else []
    outputs = [output for cell in node.cells for output in cell.get("outputs", [])]
    errors |= {output.ename: output.evalue for output in outputs if "ename" in output}
    stops = []
    if "KeyboardInterrupt" in errors:
        stops.append(f"A cell was stopped at its time limit of {timeout_s:g} s.")
    if "MemoryError" in errors:
        stops.append(f"A cell was stopped at the memory limit of {memory_mb} MB.")
    if failure:
        stops.append("The notebook did not finish: it crashed, or ran out of time, memory or disk.")
    doubts = [printable(explain(kind, errors[kind])) for kind in _MAY_BE_OURS if kind in errors]
    doubt = doubts[0] if doubts and points != most_points else ""
    status = "stopped" if stops else "ok"
    return Marked(status, notes + stops, points, messages, answers, doubt), node


def _steps(
    assignment: Assignment, node: NotebookNode, followed: dict[str, tuple[NotebookNode, list[str]]]
) -> Iterator[_Step]:
    """The student's cells run as they are, and the teacher's through ``scoring``."""
    asked, hidden = assignment.check_names
    for cell in (cell for cell in node.cells if cell.cell_type == "code"):
        if is_check(cell):
            about = float(grading(cell)["points"]), asked[cell.id], hidden
            yield _call("scoring", "run_check", cell.id, cell.source, *about), cell
        elif is_locked(cell):
            yield _call("scoring", "run_locked", cell.source), cell
        else:
            yield cell.source, cell
        if cell.id in followed:
            solution, checks = followed[cell.id]
            yield _call("scoring", "follow_through", solution.source, checks), None


def _read_record(
    lines: list[bytes], most: dict[str, float]
) -> tuple[dict[str, float], dict[str, str]]:
    """Each check's last points, and the errors in its parts. An answer may have written here."""
    earned, errors = {}, {}
    for line in lines:
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            name, points, kind, message = json.loads(line)
            if 0 <= points <= most[name]:
                earned[name], errors[str(kind)] = float(points), str(message)
    return earned, errors


def _is_answer(cell: NotebookNode) -> bool:
    return is_written(cell) and not grading(cell).get("task")


def _copy_files(submission: Submission, work: Path) -> None:
    beside = PurePosixPath(submission.place).parent
    for place, path in submission.files.items():
        if PurePosixPath(place).is_relative_to(beside):
            copy_file(path, work / PurePosixPath(place).relative_to(beside))


def _call(module: str, function: str, *arguments: Any) -> str:
    """Code that calls one of our functions in the kernel, and leaves no name behind."""
    ours = f"__import__('hydrolab.lab.classroom.{module}', fromlist=['_'])"
    return f"{ours}.{function}(get_ipython(), *{arguments!r})"


def _run(steps: list[_Step], **options: Any) -> tuple[bool, kernel.Failure | None]:
    """Run each step's code, past any error, and give its cell the outputs.

    Says whether the first step succeeded, and what ended the run early.
    """
    cells = [v4.new_code_cell(code, metadata={"tags": ["raises-exception"]}) for code, _ in steps]
    running = v4.new_notebook()
    running.cells = cells
    try:
        failure = kernel.execute(running, **options)
    except Exception as error:  # such as an output that a notebook cannot hold
        failure = kernel.Failure(type(error).__name__, str(error))
    for ran, (_, cell) in zip(cells, steps, strict=True):
        if cell:
            cell.outputs, cell.execution_count = ran.outputs, ran.execution_count
    return cells[0].execution_count is not None and not _error(cells[0]), failure


def _messages(node: NotebookNode, earned: dict[str, float]) -> dict[str, str]:
    """What each check said, and for one that lost points, any error in the cells before it."""
    messages, earlier = {}, ""
    for cell in node.cells:
        if not is_check(cell):
            earlier = earlier or _error(cell)
            continue
        said = "".join(output.text for output in cell.outputs if output.get("name") == "stdout")
        text = printable(f"{said[-4000:]}{_error(cell)}") if cell.id in earned else "Not reached."
        if earlier and earned.get(cell.id, 0) < grading(cell)["points"]:
            text = f"{text.strip()}\nA cell before this check failed. {earlier}"
        messages[cell.id], earlier = text.strip(), ""
    return messages


def _error(cell: NotebookNode) -> str:
    for output in cell.get("outputs", []):
        if output.output_type == "error":
            return printable(explain(output.ename, re.sub(r"\x1b\[[\d;]*m", "", output.evalue)))
    return ""
