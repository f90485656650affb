"""Marking a class: ``grades.csv``, a feedback page each, and the written answers to mark."""

import json
import re
import shutil
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError
from hydrolab._files import digest, write_csv, write_json, write_text
from hydrolab.lab import folders, pages
from hydrolab.lab.classroom import handout, sheets
from hydrolab.lab.classroom.handout import Assignment, grading
from hydrolab.lab.classroom.marking import Marked, mark
from hydrolab.lab.classroom.submission import handed_in, printable
from hydrolab.lab.run import code_hash
from hydrolab.lab.threads import side_by_side

__all__ = ["Grade", "grade"]

FORMAT, FORMAT_VERSION, MARKER = "hydrolab-grades", 1, "grading.json"


@dataclass(frozen=True)
class Grade:
    """A row of ``grades.csv``. Both scores leave out the ``unmarked`` written answers."""

    student: str
    score: float | None
    max_score: float
    unmarked: int
    status: str
    note: str


@dataclass(frozen=True)
class _Item:
    """A check or a written question, with the heading and the text that come before it."""

    name: str
    points: float
    heading: str
    prompt: str
    model_answer: str


def _items(assignment: Assignment) -> tuple[list[_Item], list[_Item]]:
    checks, questions, heading, prompt = [], [], "", ""
    for cell in assignment.source.cells:
        about = grading(cell)
        if handout.is_check(cell):
            checks.append(_Item(cell.id, about["points"], heading, "", ""))
        elif handout.is_written(cell):
            questions.append(_Item(cell.id, about.get("points", 0), heading, prompt, cell.source))
        elif cell.cell_type == "markdown":
            *before, prompt = re.split(r"(?m)^#+ +(.+)$", cell.source)
            heading, prompt = before[-1] if before else heading, prompt.strip()
    return checks, questions


def _students(submissions: Path, out: Path) -> dict[str, Path]:
    if not submissions.is_dir():
        raise InputError(f"No such folder of submissions: {submissions}")
    if out.resolve().is_relative_to(submissions.resolve()):
        raise InputError(f"--out must lie outside {submissions}, where each folder is a student.")
    found = [p for p in sorted(submissions.iterdir()) if not p.name.startswith((".", "__MACOSX"))]
    students = {printable(path.name): path for path in found if path.is_dir()}
    if not students:
        raise InputError(f"{submissions} has no folders. It needs one for each student ID.")
    return students


def _fingerprint(folder: Path, common: list[Any]) -> str:
    hashes = {}
    with suppress(OSError):  # marking will say what cannot be read
        hashes = {name: folders.file_hash(path) for name, path in handed_in(folder).items()}
    return digest([common, hashes])


def grade(
    name: str | Path,
    submissions: str | Path,
    *,
    out: str | Path,
    jobs: int | None = None,
    timeout_s: float = 30.0,
    memory_mb: int = 2048,
    force: bool = False,
    progress: bool = False,
) -> list[Grade]:
    """Mark each folder in ``submissions``. This runs the students' code with your rights.

    A submission that has not changed since the last run into ``out`` is not run again, unless
    ``force`` is set. The teacher's entries in ``marks.csv`` are always kept.
    """
    out = Path(out)
    students = _students(Path(submissions), out)
    assignment = handout.find_assignment(name)
    earlier = folders.read_marker(out, MARKER, FORMAT, FORMAT_VERSION) or {}
    folders.require_usable(out, ours=bool(earlier), force=force)
    if earlier and earlier.get("assignment") != assignment.name:
        raise InputError(f"{out} holds the marks for {earlier.get('assignment')}. Use another.")
    most = {question.name: question.points for question in _items(assignment)[1]}
    sheets.read_marks(out / "marks.csv", most)  # a slip in it should not wait for the whole class
    points = [grading(cell) for cell in assignment.source.cells]
    common = [handout.content_hash(assignment.source), points, code_hash(), timeout_s, memory_mb]
    keys = {student: _fingerprint(folder, common) for student, folder in students.items()}
    stop = threading.Event()

    with folders.staging(out) as staged:

        def one(student: str) -> Marked:
            place = f"autograded/{student}/{assignment.name}.ipynb"
            last = earlier.get("students", {}).get(student, {})
            if not force and last.get("key") == keys[student] and (out / place).is_file():
                (staged / place).parent.mkdir(parents=True)
                shutil.copyfile(out / place, staged / place)
                return Marked(**last["marked"])
            limits: dict[str, Any] = {"timeout_s": timeout_s, "memory_mb": memory_mb, "stop": stop}
            marked, node = mark(assignment, students[student], student, **limits)
            if node:
                write_text(staged / place, json.dumps(node, indent=1) + "\n")
            return marked

        marked = side_by_side(one, students, stop, jobs, "student" if progress else None)
        # Read again, as the teacher may have been marking meanwhile.
        grades = _write(staged, assignment, marked, sheets.read_marks(out / "marks.csv", most))
        files = {place: folders.file_hash(p) for place, p in folders.files_under(staged).items()}
        if (table := out / "grades.csv").is_file() and earlier:
            found = folders.file_hash(table)
            if found != earlier.get("files", {}).get("grades.csv"):
                shutil.copyfile(table, staged / f"grades-edited-{found[:8]}.csv")
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "assignment": assignment.name}
        record = {each: {"key": keys[each], "marked": asdict(marked[each])} for each in students}
        write_json(staged / MARKER, head | {"students": record, "files": files})
        stale = [*earlier.get("files", ()), MARKER] if earlier else []
        folders.publish(staged, out, stale=stale, marker=MARKER)
    return grades


def _write(
    out: Path, assignment: Assignment, marked: Mapping[str, Marked], rows: dict[str, sheets.Row]
) -> list[Grade]:
    """Every page and table. ``rows`` keeps the marks of students who are no longer there."""
    checks, questions = _items(assignment)
    grades, written = [], {}
    for student, own in marked.items():
        written[student] = {
            q.name: sheets.with_answer(rows, student, q.name, q.points, own.answers.get(q.name, ""))
            for q in questions
        }
        rows |= {sheets.row_key(student, name): row for name, row in written[student].items()}
        given = [row for row in written[student].values() if row["mark"]]
        score = sum(own.points.values()) + sum(float(row["mark"]) for row in given)
        most = sum(check.points for check in checks) + sum(float(row["max_mark"]) for row in given)
        notes = own.notes + [f"{row['question']}: {row['note']}" for row in given if row["note"]]
        total = None if own.status == "failed" else round(score, 6)
        unmarked = len(questions) - len(given)
        grades.append(Grade(student, total, round(most, 6), unmarked, own.status, " ".join(notes)))
        page = out / "feedback" / student / f"{assignment.name}.html"
        about = {"grade": grades[-1], "marked": own, "written": written[student]}
        pages.write_page(
            page,
            "feedback.html",
            title=assignment.title,
            checks=checks,
            questions=questions,
            **about,
        )
    table = ([f"{v:g}" if isinstance(v, float) else v for v in asdict(g).values()] for g in grades)
    write_csv(out / "grades.csv", list(Grade.__annotations__), table)
    sheets.write_marks(out / "marks.csv", rows)
    context = {"assignment": assignment, "grades": grades, "questions": questions}
    pages.write_page(out / "index.html", "answers.html", written=written, **context)
    return grades
