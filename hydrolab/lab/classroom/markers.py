"""A source in plain markers, given the cell metadata that nbgrader asks for."""

import re
from itertools import count

from nbformat import NotebookNode

from hydrolab._errors import InputError

_SOLUTION, _HIDDEN = "BEGIN SOLUTION", "BEGIN HIDDEN TESTS"
_POINTS = re.compile(r"(?mi)^### *POINTS\b:? *(.*)\n?")
_AUTOTEST = re.compile(r"(?m)^[ \t]*#+ *(HASHED +)?AUTOTEST\b")
_DEFINITION = re.compile(r"(?m)^(?:def +(\w+)|(\w+) *=)", re.ASCII)
#: By whether a cell has a solution, and whether it has points.
_KINDS = {
    (False, False): "given",
    (False, True): "check",
    (True, False): "answer",
    (True, True): "question",
}


def add_metadata(node: NotebookNode, name: object) -> None:
    """Fill in whatever a cell's nbgrader metadata lacks, from the markers in its text.

    In a source with no such metadata at all, a cell that asserts something is a check, and every
    other code cell is locked. Errors begin with the source's ``name``.
    """
    plain = not any(cell.metadata.get("nbgrader") for cell in node.cells)
    taken = {cell.metadata.get("nbgrader", {}).get("grade_id") for cell in node.cells}
    for number, cell in enumerate(node.cells, 1):
        given, is_code = cell.metadata.get("nbgrader", {}), cell.cell_type == "code"
        where = f"{name}: cell {number}"
        if is_code and _AUTOTEST.search(cell.source):
            raise InputError(
                f"{where} has an AUTOTEST line, which tests nothing until nbgrader expands it. "
                "Write the assertions out, or run `nbgrader generate_assignment "
                "--source_with_tests` and give the source that it writes."
            )
        points = _take_points(cell, where)
        solution = given.get("solution", _SOLUTION in cell.source)
        asserts = plain and re.search(r"(?m)^(assert\b|expect\(|with checking\()", cell.source)
        tests = is_code and not solution and bool(asserts or _HIDDEN in cell.source)
        written = solution and not is_code
        grade = given.get("grade", tests or written or points is not None)
        if solution and _HIDDEN in cell.source:
            raise InputError(f"{where} has a solution and hidden tests. Give each its own.")
        if points is not None and not (solution or is_code):
            raise InputError(f"{where} has points, but no `### {_SOLUTION}` for the answer.")
        locked = given.get("locked", not solution and (grade or (plain and is_code)))
        if not (solution or grade or locked):
            continue
        about = {"grade": grade, "solution": solution, "locked": locked, "schema_version": 3}
        if grade:
            about["points"] = 1 if points is None else points
        if "grade_id" not in given:
            about["grade_id"] = _new_id(_KINDS[bool(solution), bool(grade)], cell.source, taken)
            taken.add(about["grade_id"])
        cell.metadata.nbgrader = about | given


def _new_id(kind: str, source: str, taken: set[str]) -> str:
    """An answer is named after the first thing that it defines. Other cells are numbered."""
    first = _DEFINITION.search(source) if kind == "answer" else None
    if first and (name := first[1] or first[2]) not in taken:
        return name
    return next(f"{kind}-{number}" for number in count(1) if f"{kind}-{number}" not in taken)


def _take_points(cell: NotebookNode, where: str) -> float | None:
    """The number on a ``### POINTS`` line. In a code cell, a comment takes the line's place."""
    if not (line := _POINTS.search(cell.source)):
        return None
    if not re.fullmatch(r"\d+(\.\d+)?", line[1].strip()):
        if cell.cell_type != "code" and _SOLUTION not in cell.source:
            return None  # a heading, such as "Points to note"
        raise InputError(f"{where} should give its points as in `### POINTS 2.5`.")
    points = float(line[1])
    comment = f"# {points:g} point{'' if points == 1 else 's'}\n"
    cell.source = cell.source.replace(line[0], comment if cell.cell_type == "code" else "", 1)
    return points
