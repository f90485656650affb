"""Finding a student's work in their folder, and putting it between the teacher's own checks."""

import ast
import json
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import NotebookNode, v4

from hydrolab._errors import InputError
from hydrolab.lab.classroom import handout
from hydrolab.lab.classroom.handout import STUDENT_CELL, Assignment, grading

_LARGEST_FILE = 100_000_000  # bytes


@dataclass(frozen=True)
class Cell:
    """All that is taken from a submitted cell. ``name`` is empty for one the student added."""

    name: str
    kind: str
    source: str


@dataclass(frozen=True)
class Submission:
    """A student's cells. ``student`` is the ID whose numbers apply, empty for the shared ones."""

    path: Path
    cells: list[Cell]
    student: str
    notes: list[str] = field(default_factory=list)


def printable(text: str) -> str:
    """Text that can be saved as UTF-8, whatever a file's name or its JSON held."""
    return text.encode(errors="backslashreplace").decode()


def handed_in(folder: Path) -> dict[str, Path]:
    """The regular files in a student's folder, without links, checkpoints or huge files."""
    found = {}
    for path in sorted(folder.rglob("*")):
        place = path.relative_to(folder)
        hidden = any(part.startswith((".", "__MACOSX", "__pycache__")) for part in place.parts)
        if hidden or path.is_symlink() or not path.is_file():
            continue
        if path.stat().st_size <= _LARGEST_FILE:
            found[place.as_posix()] = path
    return found


def _read(assignment: Assignment, path: Path, student: str) -> Submission:
    """Reads plain JSON, since one invalid output should not cost a student the whole notebook."""
    known = {cell.id for cell in assignment.source.cells if grading(cell)} | {STUDENT_CELL}
    content = json.loads(path.read_bytes())
    cells, typed = [], ""
    for raw in content["cells"]:
        about, source = raw.get("metadata", {}), printable("".join(raw["source"]))
        name = about.get("nbgrader", {}).get("grade_id") or raw.get("id")
        if raw["cell_type"] == "code" and (
            name == STUDENT_CELL or "parameters" in about.get("tags", ())
        ):
            with suppress(SyntaxError, ValueError):
                if (line := handout.student_line(source)) and line.value:
                    name, typed = STUDENT_CELL, printable(str(ast.literal_eval(line.value)))
        source = source.replace("\r\n", "\n")
        cells.append(Cell(name if name in known else "", raw["cell_type"], source))
    stamp = content.get("metadata", {}).get("hydrolab", {})
    if stamp.get("format_version", 1) > handout.FORMAT_VERSION:
        raise InputError("it was handed out by a newer hydrolab")
    graded = {c.id for c in assignment.source.cells if grading(c).get("solution")} or known
    if not graded & {cell.name for cell in cells}:
        raise InputError(f"it has none of the cells of {assignment.name}")
    claimed = {printable(str(each)).strip() for each in (typed, stamp.get("student", ""))} - {""}
    others = sorted(each for each in claimed if _same(each) != _same(student))
    notes = [f"The notebook carries the ID {each[:80]!r}." for each in others]
    if not claimed and any(cell.id == STUDENT_CELL for cell in assignment.source.cells):
        notes.append("The notebook has no ID, so it was marked on the shared numbers.")
    return Submission(path, cells, student if claimed else "", notes)


def _same(student: str) -> str:
    return unicodedata.normalize("NFC", student.strip())


def find_submission(assignment: Assignment, folder: Path, student: str) -> Submission:
    """The notebook with the most answers, whatever it is called. ``InputError`` if none will do."""
    stubs = {c.id: c.source for c in assignment.blank().cells if grading(c).get("solution")}
    readable, problems = [], []
    for place, path in handed_in(folder).items():
        if not re.search(r"\.ipynb|\.json$", place, re.IGNORECASE):
            continue
        try:
            readable.append(_read(assignment, path, student))
        except InputError as error:
            problems.append(f"{printable(place)}: {error}.")
        except Exception:  # the file may hold anything
            problems.append(f"{printable(place)} is not a readable notebook.")
    if not readable:
        raise InputError(" ".join(problems[:5]) or "The folder has no notebook.")

    def preference(each: Submission) -> tuple[int, bool]:
        answered = {c.name for c in each.cells if c.source != stubs.get(c.name, c.source)}
        return len(answered), each.path.stem == assignment.name

    chosen = max(readable, key=preference)
    if len(readable) > 1 or chosen.path.name != f"{assignment.name}.ipynb":
        chosen.notes.append(f"Marked {printable(chosen.path.relative_to(folder).as_posix())}.")
    chosen.notes.extend(problem for problem in problems[:5] if "not a readable" in problem)
    return chosen


def merge(assignment: Assignment, submission: Submission) -> tuple[NotebookNode, list[str]]:
    """The source with the student's answers in place of the solutions, and what was restored.

    Nothing else comes from the submission: not its checks, points, outputs or kernel. A cell that
    the student added stays after the assignment's cell that it followed.
    """
    node = assignment.worked(submission.student)
    issued = {cell.id: cell for cell in assignment.blank(submission.student).cells}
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
        elif handout.is_check(cell) and not {issued[cell.id].source, cell.source} & set(sources):
            restored.append(cell.id)
        cells += [cell, *extras(cell.id)]
    node.cells = cells
    return node, restored


def _run_on(following: list[Cell], assignment: Assignment) -> list[str]:
    """The text cells that follow an answer, up to the first that is the assignment's own."""
    prose = {cell.source.strip() for cell in assignment.source.cells}
    texts = []
    for cell in following:
        if cell.source.strip() in prose:
            break
        if cell.kind != "code":
            texts.append(cell.source)
    return texts
