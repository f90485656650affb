"""An assignment's source, and from it the student's notebook and the worked one."""

import ast
import copy
import json
import re
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from hydrolab._errors import InputError, unknown
from hydrolab._files import digest
from hydrolab.lab import catalog, kernel
from hydrolab.lab.classroom.markers import add_metadata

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


def is_locked(cell: NotebookNode) -> bool:
    """Whether marking runs the teacher's copy of this cell."""
    return cell.id == STUDENT_CELL or bool(grading(cell) and not grading(cell).get("solution"))


@dataclass(frozen=True)
class Assignment:
    """A source notebook. A cell that nbgrader knows has its ``grade_id`` as its cell ID."""

    name: str
    title: str
    source: NotebookNode
    path: Path

    @cached_property
    def issued(self) -> dict[str, NotebookNode]:
        """The cells of the shared handout, by ID."""
        return {cell.id: cell for cell in self.blank().cells}

    @cached_property
    def exercises(self) -> list[tuple[NotebookNode, list[str]]]:
        """Each cell that the student writes code in, and the checks that test it.

        A check tests the nearest answer above it that defines a name which it uses, or else simply
        the nearest.
        """
        found: list[tuple[NotebookNode, list[str]]] = []
        for cell in self.source.cells:
            if cell.cell_type == "code" and grading(cell).get("solution"):
                found.append((cell, []))
            elif is_check(cell) and found:
                used = {n.id for n in ast.walk(parsed(cell.source)) if isinstance(n, ast.Name)}
                named = [each for each in found if used & defined(each[0].source)]
                (named or found)[-1][1].append(cell.id)
        return found

    @cached_property
    def check_names(self) -> tuple[dict[str, list[str]], list[str]]:
        """The names that the student is asked to set above each cell, and the checks' own."""
        answers: set[str] = set()
        asked, hidden = {}, set[str]()
        for cell in (cell for cell in self.source.cells if cell.cell_type == "code"):
            names, asked[cell.id] = defined(cell.source), sorted(answers)
            if is_check(cell):
                hidden |= names - answers
            else:
                answers = answers - names if is_locked(cell) else answers | names
        return asked, sorted(hidden.difference(*(defined(c.source) for c in self.issued.values())))

    def worked(self, student: str = "") -> NotebookNode:
        """The source with this student's ID. It is also a source for an nbgrader course."""
        node = copy.deepcopy(self.source)
        for cell in node.cells:
            if cell.id == STUDENT_CELL and (line := student_line(cell.source)):
                lines = cell.source.split("\n")
                literal = json.dumps(student, ensure_ascii=False)
                lines[line.lineno - 1 : line.end_lineno] = [f"student: str = {literal}  # Your ID"]
                cell.source = "\n".join(lines)
        return self.stamped(node, student)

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
        return self.stamped(node, student)

    def stamped(self, node: NotebookNode, student: str) -> NotebookNode:
        """The notebook, with a record of whom it was issued to and of its text at that time."""
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "assignment": self.name}
        node.metadata.hydrolab = head | {"student": student, "as_issued": content_hash(node)}
        return node


def parsed(source: str) -> ast.Module:
    """A code cell's syntax tree, without IPython's own commands. Empty if it is not Python."""
    try:
        return ast.parse(re.sub(r"(?m)^([ \t]*)[%!][\w%].*$", r"\1pass", source))
    except (SyntaxError, ValueError):
        return ast.Module([], [])


def defined(source: str) -> set[str]:
    """The names that a code cell gives to its functions, classes and variables."""
    names = set()
    for line in parsed(source).body:
        if isinstance(line, ast.FunctionDef | ast.ClassDef):
            names.add(line.name)
        else:
            variables = (each for each in ast.walk(line) if isinstance(each, ast.Name))
            names |= {each.id for each in variables if isinstance(each.ctx, ast.Store)}
    return names


def student_line(source: str) -> ast.Assign | ast.AnnAssign | None:
    """The statement that sets ``student``."""
    for line in parsed(source).body:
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
    node.nbformat_minor = max(5, node.nbformat_minor)  # the first with cell IDs
    add_metadata(node, name)
    for index, cell in enumerate(node.cells):
        cell.id = grading(cell).get("grade_id") or f"cell-{index}"
        if _asks_for_id(cell):
            cell.id = STUDENT_CELL
            cell.metadata.pop("nbgrader", None)
            cell.metadata.tags = sorted({*cell.metadata.get("tags", ()), "parameters"})
    assignment = Assignment(notebook.path.stem, notebook.title, node, notebook.path)
    if not any(is_check(cell) or is_written(cell) for cell in assignment.issued.values()):
        raise InputError(
            f"{name} is not an assignment: it has no cell that nbgrader would grade. Begin a "
            "check with a line such as `### POINTS 2`. `hydrolab new-assignment` writes an example."
        )
    if any("checksum" in grading(cell) for cell in node.cells):  # added on release
        raise InputError(f"{name} is a student's version. Give the source, with its solutions.")
    return assignment


def _asks_for_id(cell: NotebookNode) -> bool:
    """Whether the cell is just ``student = ""``, or sets ``student`` and is tagged for it."""
    if cell.cell_type != "code" or grading(cell).get("solution") or not student_line(cell.source):
        return False
    alone = ast.unparse(parsed(cell.source)) in ("student = ''", "student: str = ''")
    return alone or "parameters" in cell.metadata.get("tags", ())
