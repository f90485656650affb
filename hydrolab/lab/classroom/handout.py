"""From one source, the student's notebook and the worked one."""

import ast
import copy
import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from hydrolab._errors import InputError, unknown
from hydrolab._files import digest, write_text
from hydrolab.lab import catalog, folders, kernel

__all__ = ["assign", "student_version"]

FORMAT, FORMAT_VERSION = "hydrolab-assignment", 1
STUDENT_CELL = "student"
#: The steps of ``nbgrader generate_assignment`` that need no course folder or database.
_RELEASE = (
    "CheckCellMetadata",
    "LockCells",
    "ClearSolutions",
    "ClearHiddenTests",
    "ClearMarkScheme",
    "ComputeChecksums",
)


def grading(cell: NotebookNode) -> dict[str, Any]:
    """A cell's nbgrader metadata, which may be absent."""
    return cell.metadata.get("nbgrader", {})


def is_written(cell: NotebookNode) -> bool:
    """Whether the teacher marks this cell."""
    about = grading(cell)
    return bool(about.get("task") or (about.get("grade") and about.get("solution")))


def is_check(cell: NotebookNode) -> bool:
    """Whether this cell's output is a mark."""
    return bool(grading(cell).get("grade")) and not is_written(cell)


@dataclass(frozen=True)
class Assignment:
    """A source notebook. A cell that nbgrader knows has its ``grade_id`` as its cell ID."""

    name: str
    title: str
    source: NotebookNode

    def worked(self, student: str = "") -> NotebookNode:
        """The source with this student's ID. It is also a source for an nbgrader course."""
        node = copy.deepcopy(self.source)
        for cell in node.cells:
            if cell.id == STUDENT_CELL and (line := student_line(cell.source)):
                lines = cell.source.split("\n")
                literal = json.dumps(student, ensure_ascii=False)
                lines[line.lineno - 1 : line.end_lineno] = [f"student: str = {literal}  # Your ID"]
                cell.source = "\n".join(lines)
        return self._stamped(node, student)

    def blank(self, student: str = "") -> NotebookNode:
        """Without solutions, hidden checks or marking schemes."""
        from nbgrader import preprocessors

        node = self.worked(student)
        for step in _RELEASE:
            processor = getattr(preprocessors, step)()
            processor.log.disabled = True  # it logs a traceback before it raises
            try:
                node, _ = processor.preprocess(node, {})
            except Exception as error:
                cause = str(error.__context__ or error).partition("\n")[0]
                raise InputError(f"{self.name} is not a valid nbgrader source: {cause}") from None
            finally:
                processor.log.disabled = False
        return self._stamped(node, student)

    def _stamped(self, node: NotebookNode, student: str) -> NotebookNode:
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "assignment": self.name}
        node.metadata.hydrolab = head | {"student": student, "as_issued": content_hash(node)}
        return node


def student_line(source: str) -> ast.Assign | ast.AnnAssign | None:
    """The statement that sets ``student``."""
    for line in ast.parse(re.sub(r"(?m)^[%!].*$", "", source)).body:
        match line:
            case ast.AnnAssign(ast.Name("student")) | ast.Assign([ast.Name("student")]):
                return line
    return None


def content_hash(node: NotebookNode) -> str:
    """Changes when any cell's text does."""
    return digest([cell.source for cell in node.cells])


def find_assignment(name: str | Path) -> Assignment:
    """One of ours by its name, or the teacher's own by its path."""
    ours = [n.partition("/")[2] for n in catalog.notebook_names() if n.startswith("assignments/")]
    short = str(name).removeprefix("assignments/")
    if short not in ours and Path(name).suffix not in (".py", ".ipynb"):
        raise unknown("assignment", short, ours)
    if not find_spec("nbgrader"):
        raise InputError("Assignments need nbgrader: pip install 'hydrolab[classroom]'")
    notebook = catalog.find_notebook(f"assignments/{short}" if short in ours else name)
    node = kernel.read_notebook(notebook.path)
    node.metadata.pop("papermill", None)
    node.nbformat_minor = max(5, node.nbformat_minor)  # the first with cell IDs
    for index, cell in enumerate(node.cells):
        cell.metadata.pop("papermill", None)
        cell.id = grading(cell).get("grade_id") or f"cell-{index}"
        if "parameters" in cell.metadata.get("tags", ()) and "student" in notebook.parameters:
            cell.id = STUDENT_CELL
            cell.metadata.pop("nbgrader", None)
    assignment = Assignment(notebook.path.stem, notebook.title, node)
    assignment.blank()  # nbgrader validates the source
    if not any(is_check(cell) or is_written(cell) for cell in node.cells):
        raise InputError(f"{name} is not an assignment: it has no cell that nbgrader would grade.")
    if any("checksum" in grading(cell) for cell in node.cells):  # added on release
        raise InputError(f"{name} is a student's version. Give the source, with its solutions.")
    return assignment


def student_version(name: str | Path, student: str = "") -> NotebookNode:
    """An assignment with no solutions, hidden checks or outputs.

    ``name`` is ``production_cost``, ``assignments/production_cost`` or the path of a source.
    """
    return find_assignment(name).blank(student)


def require_id(student: str) -> None:
    """An ID is any text that can name a folder, since submissions come in a folder per ID."""
    unprintable = any(unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") for each in student)
    if not student or student != student.strip() or len(student.encode(errors="replace")) > 200:
        rule = "have 1 to 200 bytes, with no space at either end"
    elif unprintable or student.startswith(".") or {"/", "\\"} & set(student):
        rule = "not start with a dot, or hold a slash or a control character"
    else:
        return
    raise InputError(f"Student ID {student!r} cannot name a folder: it must {rule}.")


def _untouched(path: Path) -> bool:
    try:
        node = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
        return content_hash(node) == node.metadata.hydrolab.as_issued
    except Exception:
        return False


def assign(
    name: str | Path,
    students: str | Sequence[str] | None = None,
    *,
    out: str | Path,
    solution: bool = False,
    force: bool = False,
) -> list[Path]:
    """Write one student's notebook into ``out``, or a folder in it for each of a list of IDs.

    A notebook that somebody has edited is replaced only with ``force``.
    """
    out = Path(out)
    ids = [] if students is None else [students] if isinstance(students, str) else list(students)
    for student in ids:
        require_id(student)
    folded = [unicodedata.normalize("NFC", student).casefold() for student in ids]
    if twice := [each for each, key in zip(ids, folded, strict=True) if folded.count(key) > 1]:
        raise InputError(f"Student ID {twice[-1]!r} is listed twice, ignoring case.")
    assignment = find_assignment(name)
    file = f"{assignment.name}.ipynb"
    if students is None or isinstance(students, str):
        places = {students or "": file}
    else:
        places = {student: f"{student}/{file}" for student in ids}
    present = folders.files_under(out) if out.is_dir() else {}
    for place in places.values():
        if place in present and not force and not _untouched(present[place]):
            raise InputError(
                f"{present[place]} has been edited. Choose another folder, "
                "or pass --force to replace it and lose that work."
            )
    depth = {place.count("/") for place in places.values()}
    ours = all(path.name == file and place.count("/") in depth for place, path in present.items())
    folders.require_usable(out, ours=ours, force=force)
    with folders.staging(out) as staged:
        for student, place in places.items():
            node = assignment.worked(student) if solution else assignment.blank(student)
            write_text(staged / place, nbformat.writes(node) + "\n")
        folders.publish(staged, out)
    return [out / place for place in places.values()]
