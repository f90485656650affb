"""Finding a student's notebook, and putting their work between the teacher's own checks."""

import ast
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path, PurePosixPath

from nbformat import NotebookNode, from_dict, v4

from hydrolab._errors import InputError
from hydrolab.lab.classroom import kit
from hydrolab.lab.classroom.downloads import Delivery, printable
from hydrolab.lab.classroom.source import (
    FORMAT_VERSION,
    STUDENT_CELL,
    Assignment,
    grading,
    is_check,
    student_line,
)

#: A worked version has these, perhaps from before the source was corrected.
_HIDDEN = re.compile(r"(?ms)^[^\n]*BEGIN HIDDEN TESTS.*?END HIDDEN TESTS[^\n]*\n?")


@dataclass(frozen=True)
class Cell:
    """All that is taken from a submitted cell. ``name`` is empty for one the student added."""

    name: str
    kind: str
    source: str
    as_issued: bool


@dataclass(frozen=True)
class Submission:
    """The notebook at ``place`` among the ``files`` that a student handed in.

    ``issued_to`` is the ID that ``assign`` recorded, and ``typed`` the one in the ``student`` cell.
    Each is empty in a shared handout, and ``None`` if the notebook has lost it.
    """

    files: Mapping[str, Path]
    place: str
    cells: list[Cell]
    issued_to: str | None
    typed: str | None
    notes: list[str] = field(default_factory=list)

    @property
    def claim(self) -> str:
        """The ID whose numbers the notebook was given."""
        return self.issued_to or self.typed or ""


def _read(assignment: Assignment, files: Mapping[str, Path], place: str) -> Submission:
    """Reads plain JSON, since one invalid output should not cost a student the whole notebook."""
    known = {cell.id for cell in assignment.source.cells if grading(cell)} | {STUDENT_CELL}
    content = json.loads(files[place].read_bytes())
    cells, typed = [], None
    for raw in content["cells"]:
        about, kind = raw.get("metadata", {}), raw["cell_type"]
        source = printable("".join(raw["source"])).replace("\r\n", "\n").replace("\0", "")
        name = about.get("nbgrader", {}).get("grade_id") or raw.get("id")
        line = student_line(source) if kind == "code" else None
        if line and line.value and (name == STUDENT_CELL or "parameters" in about.get("tags", ())):
            with suppress(ValueError):
                name, typed = STUDENT_CELL, printable(str(ast.literal_eval(line.value))).strip()
        if not source.startswith(kit.OPENINGS):
            unedited = _has_its_checksum(from_dict(raw | {"source": source}))
            cells.append(Cell(name if name in known else "", kind, source, unedited))
    stamp = content.get("metadata", {}).get("hydrolab", {})
    if stamp.get("format_version", 1) > FORMAT_VERSION:
        raise InputError("it was handed out by a newer hydrolab")
    answers = {c.id for c in assignment.source.cells if grading(c).get("solution")} or known
    present = answers & {cell.name for cell in cells}
    if not present:
        raise InputError(f"it has none of the cells of {assignment.name}")
    # Two assignments may each have a cell named `plan`. A source may also have been renamed.
    if stamp.get("assignment", assignment.name) != assignment.name and present != answers:
        raise InputError(f"it is the assignment {printable(str(stamp['assignment']))[:80]}")
    issued_to = printable(str(stamp["student"])).strip() if "student" in stamp else None
    return Submission(files, place, cells, issued_to, typed)


def _has_its_checksum(cell: NotebookNode) -> bool:
    """Whether a cell is as it was handed out, which may be before the source was corrected."""
    from nbgrader.utils import compute_checksum

    try:
        return bool(compute_checksum(cell) == cell.metadata.nbgrader.checksum)
    except (AttributeError, KeyError, TypeError, ValueError):
        return False


def _answered(assignment: Assignment, submission: Submission) -> set[str]:
    stubs = {name: c.source for name, c in assignment.issued.items() if grading(c).get("solution")}
    return {c.name for c in submission.cells if c.source != stubs.get(c.name, c.source)}


def is_untouched(assignment: Assignment, submission: Submission) -> bool:
    """Whether the student has neither changed an answer nor added any code."""
    given = {cell.source.strip() for cell in assignment.issued.values()} | {""}
    added = [c for c in submission.cells if c.kind == "code" and not c.name]
    return not _answered(assignment, submission) and all(c.source.strip() in given for c in added)


def find_submission(assignment: Assignment, delivery: Delivery) -> Submission:
    """The notebook with the most answers, or of two alike the later. It may have any name.

    A download holds only each student's last attempt. ``InputError`` if none will do.
    """
    readable, problems = [], []
    for place in delivery.files:
        if not re.search(r"\.ipynb|\.json$", place, re.IGNORECASE):
            continue
        try:
            readable.append(_read(assignment, delivery.files, place))
        except InputError as error:
            problems.append(f"{printable(place)}: {error}.")
        except Exception:  # the file may hold anything
            problems.append(f"{printable(place)} is not a readable notebook.")
    if not readable:
        raise InputError(" ".join(problems[:5]) or "The files handed in include no notebook.")

    def preference(each: Submission) -> tuple[int, int, bool]:
        has_its_name = PurePosixPath(each.place).stem == assignment.name
        return len(_answered(assignment, each)), delivery.order.get(each.place, 0), has_its_name

    chosen = max(readable, key=preference)
    if len(readable) > 1 or PurePosixPath(chosen.place).name != f"{assignment.name}.ipynb":
        among = f", of {len(readable)} notebooks" if len(readable) > 1 else ""
        chosen.notes.append(f"Marked {printable(chosen.place)}{among}.")
    chosen.notes.extend(problem for problem in problems[:5] if "not a readable" in problem)
    return chosen


def merge(
    assignment: Assignment, submission: Submission, numbers: str
) -> tuple[NotebookNode, list[str]]:
    """The source with the student's answers in place of the solutions, and what was restored.

    Nothing else comes from the submission: not its checks, points, outputs or kernel. A cell that
    the student added stays after the assignment's cell that it followed.
    """
    node, issued = assignment.worked(numbers), assignment.issued
    own: dict[str, list[Cell]] = {}
    added: dict[str, list[Cell]] = {}
    anchor = ""
    for each in submission.cells:
        if each.name in issued:
            anchor = each.name
            own.setdefault(anchor, []).append(each)
        else:
            added.setdefault(anchor, []).append(each)

    def extras(name: str) -> list[NotebookNode]:
        return [v4.new_code_cell(c.source) for c in added.get(name, []) if c.kind == "code"]

    cells, restored = extras(""), []
    for cell in node.cells:
        sources = [each.source for each in own.get(cell.id, [])]
        if grading(cell).get("solution"):
            if cell.cell_type == "markdown":  # an answer may run on into new cells
                sources += _run_on(added.get(cell.id, []), assignment)
            stub = issued[cell.id].source
            cell.source = "\n\n".join(text for text in sources if text.strip() != stub.strip())
        elif cell.cell_type == "code" and not grading(cell) and cell.id != STUDENT_CELL:
            continue  # not locked, so the student's copy of it is among the added cells
        elif is_check(cell):
            intact = issued[cell.id].source.strip()
            copies = own.get(cell.id, [])
            if not any(c.as_issued or _HIDDEN.sub("", c.source).strip() == intact for c in copies):
                restored.append(cell.id)
        cells += [cell, *extras(cell.id)]
    node.cells = cells
    return node, restored


def _run_on(following: list[Cell], assignment: Assignment) -> list[str]:
    """The text cells that follow an answer, up to the first that is the assignment's own."""
    prose = {cell.source.strip() for cell in assignment.source.cells}
    own = takewhile(lambda cell: cell.source.strip() not in prose, following)
    return [cell.source for cell in own if cell.kind != "code"]
