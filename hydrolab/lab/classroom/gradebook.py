"""Marking a class: ``grades.csv``, a feedback page each, and the written answers to mark."""

import json
import re
import threading
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError
from hydrolab._files import copy_file, digest, file_hash, write_csv, write_text
from hydrolab._folders import OutputFolder
from hydrolab.lab import pages
from hydrolab.lab.classroom import sheets, uploads
from hydrolab.lab.classroom.downloads import find_deliveries, printable, unpacked
from hydrolab.lab.classroom.marking import Marked, mark
from hydrolab.lab.classroom.register import Entry, ids_by_name, take_register
from hydrolab.lab.classroom.roster import read_roster
from hydrolab.lab.classroom.sandbox import require_isolation
from hydrolab.lab.classroom.source import Assignment, find_assignment, grading, is_check, is_written
from hydrolab.lab.fingerprint import code_hash
from hydrolab.lab.markup import markdown
from hydrolab.lab.threads import side_by_side

__all__ = ["Grade", "grade"]

#: With these there is nothing to mark, by hand or otherwise.
_NO_WORK = ("missing", "link", "unidentified", "failed")
_NOT_COUNTED = "Their rows in marks.csv do not count. To give a mark, add a row for `total`."


@dataclass(frozen=True)
class Grade:
    """A row of ``grades.csv``. Both scores leave out the ``unmarked`` written answers."""

    student: str
    score: float | None
    max_score: float
    unmarked: int
    status: str
    note: str
    name: str = ""
    late: bool = False


@dataclass(frozen=True)
class _Item:
    """A check or a written question, with the heading and the text that come before it."""

    points: float
    heading: str
    prompt: str
    model_answer: str
    is_code: bool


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
    roster: str | Path | None = None,
    notify: Callable[[str], object] = lambda notice: None,
    sandbox: bool = True,
    column: str | None = None,
) -> list[Grade]:
    """Mark a class, each submission in a sandbox. With ``sandbox=False`` it has all your rights.

    ``submissions`` has a folder for each ID, or is a Canvas or Moodle download, zipped or not.
    Everyone on the ``roster`` gets a row. ``notify`` is called with each notice for the teacher.
    ``column`` is the assignment's heading in Canvas's gradebook, if it has another name there.

    A submission that has not changed since the last run into ``out`` is not run again, unless
    ``force`` is set. That holds even if the run was killed. The teacher's entries in ``marks.csv``
    are always kept.
    """
    submissions, folder = Path(submissions), OutputFolder(out, "grades")
    if folder.path.resolve().is_relative_to(submissions.resolve()):
        raise InputError(f"--out must lie outside {submissions}, where each folder is a student.")
    listed = read_roster(Path(roster)) if roster else None
    with unpacked(submissions) as top:
        deliveries, strays = find_deliveries(top)
        if not deliveries:
            raise InputError(
                f"{submissions} is not a Canvas or Moodle download, and it has no folders. "
                "It needs one for each student ID."
            )
        assignment = find_assignment(name)
        if (held := folder.read().get("assignment", assignment.name)) != assignment.name:
            raise InputError(f"{out} holds the marks for {held}. Use another.")
        entries, listed = take_register(assignment, deliveries, listed)
        column = uploads.canvas_column(listed, assignment, column) or assignment.name
        if not column.startswith(assignment.name):
            notify(f"upload.csv is for Canvas's assignment {column!r}.")
        scheme, sheet = _Scheme(assignment), folder.path / "marks.csv"
        read_marks = partial(sheets.read_marks, sheet, scheme.most, ids_by_name(entries))
        read_marks()  # a slip should not wait for the class
        if sandbox:
            require_isolation()
        private = [top, submissions, folder.path, assignment.path]
        if roster:
            private.append(Path(roster))

        with folder.writing(force=force) as staged:
            kept = _Kept(folder, assignment, [timeout_s, memory_mb, sandbox], reuse=not force)
            stop = threading.Event()
            limits: dict[str, Any] = {"timeout_s": timeout_s, "memory_mb": memory_mb, "stop": stop}
            run = partial(mark, assignment, private=private if sandbox else None, **limits)

            def one(student: str) -> Marked:
                return kept.marked(student, entries[student], run, staged)

            marked = side_by_side(one, entries, stop, jobs, "student" if progress else None)
            rows = read_marks()  # again, as the teacher may have been marking meanwhile
            grades = scheme.write_pages(staged, entries, marked, rows)
            sheets.write_marks(staged / sheet.name, rows)
            _write_grades(staged / "grades.csv", grades, names=bool(roster or listed.system))
            scores = {each.student: each.score for each in grades if each.score is not None}
            total = scheme.most[sheets.TOTAL]
            notices = uploads.write_upload(staged / "upload.csv", listed, column, scores, total)
            uploads.write_feedback(staged, scheme.page, {each: entries[each] for each in scores})
            kept.publish(staged)
    notices += [f"{stray!r} is in no student's folder, and was not marked." for stray in strays]
    gone = {row["student"] for (who, _), row in rows.items() if row["mark"] and who not in entries}
    for student in sorted(gone):
        notices.append(f"marks.csv keeps marks for {student}, who is not in this class.")
    for notice in notices:
        notify(notice)
    return grades


class _Kept:
    """The output folder's record of who has been marked. It is saved after every student."""

    def __init__(
        self, folder: OutputFolder, assignment: Assignment, limits: list[float], *, reuse: bool
    ) -> None:
        earlier = folder.read()
        self.folder, self.name, self.lock = folder, assignment.name, threading.Lock()
        self.students: dict[str, Any] = earlier.get("students", {}) if reuse else {}
        self.files: dict[str, str] = earlier.get("files", {})
        self.seen: set[str] = set()
        self.common = digest([assignment.source.cells, code_hash(), *limits])
        self._save()

    def _save(self) -> None:
        self.folder.mark(assignment=self.name, students=self.students, files=self.files)

    def marked(self, student: str, entry: Entry, run: Callable[..., Any], staged: Path) -> Marked:
        """The student's marks: those kept, if nothing has changed, or else from ``run``.

        That is ``mark``, with all but the submission and its numbers filled in.
        """
        if entry.problem or not entry.submission:
            return Marked(entry.problem, [], {}, {}, {})
        place = f"autograded/{student}/{self.name}.ipynb"
        notebook = self.folder.path / place
        edited = notebook.is_file() and file_hash(notebook) != self.files.get(place)
        earlier = self.students.get(student, {}) if notebook.is_file() and not edited else {}
        try:
            hashes = {name: file_hash(path) for name, path in entry.submission.files.items()}
            key = digest([self.common, entry.numbers, entry.submission.place, hashes])
            fresh = None if earlier.get("key") == key else run(entry.submission, entry.numbers)
        except Exception as error:  # whatever one submission does, the others are marked
            return Marked("failed", [printable(f"Not marked: {error!s:.300}")], {}, {}, {})
        if fresh:
            marked, node = fresh
            write_text(staged / place, json.dumps(node, indent=1) + "\n")
            with self.lock:
                key = "" if marked.doubt else key  # the teacher may yet install what was missing
                self.students[student] = {"key": key, "marked": asdict(marked)}
                if not edited:  # or else publishing keeps a copy of it first
                    copy_file(staged / place, notebook)
                    self.files[place] = file_hash(notebook)
                self._save()
        else:
            copy_file(notebook, staged / place)
        self.seen.add(student)
        return Marked(**self.students[student]["marked"])

    def publish(self, staged: Path) -> None:
        """Replace the last run's files. The new ``marks.csv`` has all that the old one had."""
        students = {student: self.students[student] for student in sorted(self.seen)}
        about = {"assignment": self.name, "students": students}
        self.folder.publish(staged, about, merged=["marks.csv"])


def _write_grades(path: Path, grades: list[Grade], *, names: bool) -> None:
    """The last two columns are there when a roster or a download can fill them."""
    columns = [name for name in Grade.__annotations__ if names or name not in ("name", "late")]
    rows = (asdict(each) | {"late": "late" if each.late else ""} for each in grades)
    table = ([f"{r[c]:g}" if isinstance(r[c], float) else r[c] for c in columns] for r in rows)
    write_csv(path, columns, table, bom=True)


class _Scheme:
    """An assignment's ``checks`` and written ``questions`` by name, and how their marks add up.

    ``most`` has the points for all that a row of ``marks.csv`` can name. ``page`` is the name of
    each student's feedback.
    """

    def __init__(self, assignment: Assignment) -> None:
        self.assignment, self.page = assignment, f"{assignment.name}.html"
        self.checks: dict[str, _Item] = {}
        self.questions: dict[str, _Item] = {}
        heading = prompt = ""
        for cell in assignment.source.cells:
            if is_check(cell) or is_written(cell):
                model = re.sub(r"(?m)^.*(BEGIN|END) SOLUTION.*$", "", cell.source).strip()
                points, is_code = grading(cell).get("points", 0), cell.cell_type == "code"
                items = self.checks if is_check(cell) else self.questions
                items[cell.id] = _Item(points, heading, prompt, model, is_code)
            elif cell.cell_type == "markdown":
                *before, prompt = re.split(r"(?m)^#+ +(.+)$", cell.source)
                heading, prompt = before[-1] if before else heading, prompt.strip()
        most = {name: item.points for name, item in (self.checks | self.questions).items()}
        if taken := most.keys() & {sheets.LATE, sheets.TOTAL}:
            raise InputError(f"Rename the source's cell {min(taken)!r}: marks.csv uses that word.")
        self.most = most | dict.fromkeys((sheets.LATE, sheets.TOTAL), round(sum(most.values()), 6))

    def write_pages(
        self, out: Path, entries: dict[str, Entry], marked: dict[str, Marked], rows: sheets.Rows
    ) -> list[Grade]:
        """The class's page, and one for each who has a score. Brings ``rows`` up to date."""
        write_page = partial(pages.write_page, scheme=self, markdown=markdown)
        grades, written = [], {}
        for student, own in marked.items():
            asked = {} if own.status in _NO_WORK else self.questions
            automatic = own.points | {sheets.TOTAL: sum(own.points.values())}
            texts = {name: f"The checks gave {points:g}." for name, points in automatic.items()}
            for name, most in self.most.items():
                if name in asked or ((student, name) in rows and name not in self.questions):
                    text = (texts | own.answers).get(name, "")
                    sheets.enter_answer(rows, student, name, most, text)
            entered = {name: rows[student, name] for name in self.most if (student, name) in rows}
            written[student] = entered if asked else {}
            found = self._add_up(student, entries[student], own, entered)
            grades.append(found)
            if found.score is not None:
                page = out / "feedback" / student / self.page
                notes = entries[student].told + own.notes
                about = {"grade": found, "marked": own, "notes": notes, "entered": entered}
                write_page(page, "feedback.html", questions=asked, **about)
        write_page(out / "index.html", "answers.html", grades=grades, written=written)
        return grades

    def _add_up(
        self, student: str, entry: Entry, own: Marked, entered: Mapping[str, sheets.Row]
    ) -> Grade:
        """The automatic marks, with the teacher's ``entered`` ones beside them or instead."""
        given = {name: float(row["mark"]) for name, row in entered.items() if row["mark"]}
        notes, doubts = [*entry.notes, *own.notes], []
        if entry.is_draft:
            doubts.append("Moodle has this as a draft, which was not submitted.")
        if own.doubt:
            doubts.append(f"This machine may be at fault. {own.doubt}")
        for name, points in given.items():
            if name not in self.questions:
                notes.append(f"marks.csv gives {points:g} for {name}.")
            if entered[name]["note"]:
                notes.append(f"{name}: {entered[name]['note']}")

        late, total = given.pop(sheets.LATE, 0.0), given.pop(sheets.TOTAL, None)
        unmarked = [name for name in self.questions if total is None and name not in given]
        if total is None and own.status not in _NO_WORK:
            total = sum((own.points | given).values())
        elif total is None and (given or late):
            notes.append(_NOT_COUNTED)
        return Grade(
            student,
            score=None if total is None else round(max(0.0, total - late), 6),
            max_score=round(self.most[sheets.TOTAL] - sum(self.most[n] for n in unmarked), 6),
            unmarked=0 if own.status in _NO_WORK else len(unmarked),
            status="review" if doubts and own.status in ("ok", "stopped") else own.status,
            note=" ".join(notes + doubts),
            name=entry.student.name,
            late=entry.late,
        )
