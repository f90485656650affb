"""Running one submission, and having nbgrader score its checks."""

import re
import shutil
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode, v4

from hydrolab._errors import InputError
from hydrolab.lab import kernel
from hydrolab.lab.classroom.checks import explain
from hydrolab.lab.classroom.handout import Assignment, grading, is_check, is_written
from hydrolab.lab.classroom.submission import find_submission, handed_in, merge, printable

#: A whole submission may take this many times a cell's limit by the clock, and a minute to start.
_CELL_LIMITS = 8


@dataclass(frozen=True)
class Marked:
    """One student's automatic marks and written answers, each by ``grade_id``.

    ``status`` is ``ok``, ``stopped`` (it ran out of time or memory, or ended its kernel),
    ``unreadable``, or ``failed`` when the fault is ours and there is no mark.
    """

    status: str
    notes: list[str]
    points: dict[str, float]
    messages: dict[str, str]
    answers: dict[str, str]


def mark(
    assignment: Assignment,
    folder: Path,
    student: str,
    *,
    timeout_s: float,
    memory_mb: int,
    stop: threading.Event | None = None,
) -> tuple[Marked, NotebookNode | None]:
    """The marks, and the notebook as it ran. It runs in a scratch copy of the student's folder."""
    with tempfile.TemporaryDirectory(prefix="hydrolab-", ignore_cleanup_errors=True) as scratch:
        try:
            submission = find_submission(assignment, folder, student)
            for place, path in handed_in(submission.path.parent).items():
                Path(scratch, place).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, Path(scratch, place))
        except (InputError, OSError) as error:
            return Marked("unreadable", [printable(str(error))], {}, {}, {}), None
        node, restored = merge(assignment, submission)
        arguments = f"get_ipython(), {scratch!r}, {timeout_s!r}, {memory_mb!r}"
        setup = f"__import__('hydrolab.lab.classroom.limits', fromlist=['_']).confine({arguments})"
        finished, failure = _run(node, setup, 60 + _CELL_LIMITS * timeout_s, stop)
    answers = {cell.id: cell.source.strip() for cell in node.cells if _is_answer(cell)}
    notes = list(submission.notes)
    if finished is None:
        why = failure.message if failure else "its limits could not be set."
        return Marked("failed", [*notes, f"Not marked: {why}"], {}, {}, answers), None
    if restored:
        notes.append(f"Edited or missing checks were restored: {', '.join(restored)}.")
    errors = {o.ename for cell in node.cells for o in cell.get("outputs", []) if "ename" in o}
    said = "".join(o.get("text", "") for c in node.cells if is_check(c) for o in c.outputs)
    stops = []
    if "KeyboardInterrupt" in errors:
        stops.append(f"A cell was stopped at its time limit of {timeout_s:g} s.")
    if "MemoryError" in errors or explain("MemoryError", "") in said:
        stops.append(f"A cell was stopped at the memory limit of {memory_mb} MB.")
    if failure:
        stops.append("The notebook did not finish: it ran out of time or memory, or it crashed.")
    points, messages, earlier = {}, {}, ""
    for cell in node.cells:
        if is_check(cell):
            scored = _score(cell) if cell.id in finished else (0.0, "Not reached.")
            points[cell.id], messages[cell.id] = scored
            if earlier and scored[0] < grading(cell)["points"]:
                messages[cell.id] += f"\nA cell before this check failed. {earlier}"
            earlier = ""
        else:
            earlier = earlier or _error(cell)
    return Marked("stopped" if stops else "ok", notes + stops, points, messages, answers), node


def _is_answer(cell: NotebookNode) -> bool:
    return is_written(cell) and not grading(cell).get("task")


def _run(
    node: NotebookNode, setup: str, timeout_s: float, stop: threading.Event | None
) -> tuple[set[str] | None, kernel.Failure | None]:
    """Run every cell, past any error. Gives the checks that finished, or ``None`` if none began.

    nbgrader takes a check with no output as passed, and so it would one that never ran. A cell
    after each check is the witness that it did.
    """
    first, witnesses = v4.new_code_cell(setup), {}
    cells = [first]
    for cell in node.cells:
        cell.metadata.tags = ["raises-exception"]
        cells.append(cell)
        if is_check(cell):
            witnesses[cell.id] = v4.new_code_cell("pass")
            cells.append(witnesses[cell.id])
    for cell in cells:
        cell.metadata.setdefault("tags", [])
    running = v4.new_notebook(metadata={**node.metadata, "papermill": {}})
    running.cells = cells
    try:
        failure = kernel.execute(running, timeout_s=timeout_s, stop=stop)
    except Exception as error:  # such as an output that a notebook cannot hold
        failure = kernel.Failure(type(error).__name__, str(error))
    for cell in node.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("tags")
    if first.execution_count is None or _error(first):
        return None, failure
    return {name for name, cell in witnesses.items() if cell.execution_count}, failure


def _error(cell: NotebookNode) -> str:
    for output in cell.get("outputs", []):
        if output.output_type == "error":
            return printable(explain(output.ename, re.sub(r"\x1b\[[\d;]*m", "", output.evalue)))
    return ""


def _score(cell: NotebookNode) -> tuple[float, str]:
    from nbgrader.utils import determine_grade

    text = "".join(output.text for output in cell.outputs if output.output_type == "stream")
    try:
        points = 0.0 if _error(cell) else float(determine_grade(cell)[0] or 0)
    except (ValueError, KeyError) as error:  # a last value above the cell's points
        return 0.0, f"The check gave no valid mark: {error}"
    return points, printable(f"{text[-4000:]}{_error(cell)}".strip())
