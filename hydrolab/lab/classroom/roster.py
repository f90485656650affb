"""The class list: Canvas's gradebook, Moodle's grading worksheet, or any list of IDs."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hydrolab._errors import InputError
from hydrolab._text import read_text
from hydrolab.lab.classroom.sheets import heading, read_table

CANVAS, MOODLE = "Canvas", "Moodle"
NO_GROUPS = "Group assignments are not supported, as each student has numbers of their own."
NO_ANONYMITY = (
    "Anonymous grading is not supported, as each student has numbers of their own. "
    "Reveal the students' identities, and download again."
)
#: Headings of a student's ID, in order of preference. A row with none in this column is no student.
_OWN_ID = ("student id", "id", "student")
#: With no such column, each student's ID is the first of these that they have. Moodle's
#: ``Identifier`` is not among them, as it changes from one assignment to the next.
_OTHER_IDS = (
    *("id number", "username", "sis user id", "sis login id", "integration id"),
    *("email address", "email", "full name"),
)
#: The columns that together give a student's name.
_NAMES = (
    ("full name",),
    ("first name", "last name"),
    ("first name", "surname"),
    ("firstname", "lastname"),
    ("name",),
    ("student",),
)


@dataclass(frozen=True)
class Student:
    """A row of the roster.

    ``ids`` has, by heading, every ID that the student may go by. ``key`` is the number in the
    names of their downloaded files: Canvas's user ID, or Moodle's participant number. ``status``
    is Moodle's account of their work.
    """

    id: str
    name: str = ""
    ids: dict[str, str] = field(default_factory=dict)
    key: str = ""
    status: str = ""
    cells: Sequence[str] = ()

    def goes_by(self, text: str) -> list[str]:
        """The headings under which this is the student's ID. That of their own ``id`` is empty."""
        known = {"": self.id} | self.ids
        return [head for head, own in known.items() if own and same(own) == same(text)]


@dataclass(frozen=True)
class Roster:
    """``system`` is empty for a plain list. ``points`` is Canvas's row of points possible."""

    students: list[Student]
    system: str = ""
    header: Sequence[str] = ()
    points: Sequence[str] = ()

    def find(self, text: str) -> Student | None:
        """The one student who goes by this ID."""
        exact = [each for each in self.students if each.id == text]
        found = exact or [each for each in self.students if each.goes_by(text)]
        return found[0] if len(found) == 1 else None


def same(text: str) -> str:
    """Equal for two spellings of an ID that differ only in case or in how accents are stored."""
    return unicodedata.normalize("NFC", text.strip()).casefold()


def can_name_a_folder(student: str) -> bool:
    """An ID is any text that can, since handouts and feedback have a folder for each ID."""
    unprintable = any(unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") for each in student)
    if unprintable or student.startswith(".") or {"/", "\\"} & set(student):
        return False
    return student == student.strip() and 0 < len(student.encode()) <= 200


def require_ids(ids: Sequence[str]) -> None:
    """Each ID can name a folder of its own, on any system."""
    counts = Counter(map(same, ids))
    for student in ids:
        if not can_name_a_folder(student):
            raise InputError(
                f"Student ID {student!r} cannot name a folder. It must have 1 to 200 bytes, with "
                "no slash or control character, no dot at the start and no space at either end."
            )
        if counts[same(student)] > 1:
            raise InputError(f"Student ID {student!r} is listed twice, ignoring case.")


def read_roster(path: Path) -> Roster:
    """A table with a column of IDs under a heading that we know, or else one ID a line."""
    text = read_text(path)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save the roster as CSV.")
    table = list(read_table(path, {*_OWN_ID, *_OTHER_IDS, "identifier"}).values())
    roster = _from_table(path, table[0], table[1:]) if table else _from_lines(path, text)
    if not roster.students:
        raise InputError(f"{path} lists no students.")
    require_ids([student.id for student in roster.students])
    return roster


def _from_lines(path: Path, text: str) -> Roster:
    lines = [line.strip().strip(",;") for line in text.splitlines()]
    for number, line in enumerate(lines, 1):
        if {",", ";", "\t"} & set(line):
            raise InputError(
                f"{path}, line {number}: give one student ID a line, not {line[:80]!r}. "
                "In a table, head their column `id`. Export from Canvas or Moodle in English."
            )
    return Roster([Student(line.strip('"')) for line in lines if line.strip('"')])


def _from_table(path: Path, header: list[str], lines: list[list[str]]) -> Roster:
    heads = [heading(cell) for cell in header]
    system = ""
    if {"id", "section"} <= {*heads} and ("student" in heads or "lastname" in heads):
        system = CANVAS
    elif {"identifier", "grade"} <= {*heads}:
        system = MOODLE
    _require_supported(path, system, heads, [line for line in lines if any(line)])
    own = next((head for head in _OWN_ID if head in heads), None)
    names = next((each for each in _NAMES if {*each} <= {*heads}), ())
    students, points = [], list[str]()
    for line in lines:
        cells = (line + [""] * len(header))[: len(header)]
        row = dict(reversed([*zip(heads, cells, strict=True)]))  # the first of two alike
        if system == CANVAS:  # pandas saves a column of whole numbers that has gaps as 101.0
            row["id"] = row["id"].removesuffix(".0")
        ids = {head: row[head] for head in (*_OWN_ID, *_OTHER_IDS) if head in row}
        student = ids[own] if own else next(filter(None, ids.values()), "")
        key = row["id"] if system == CANVAS else ""
        if system == MOODLE:
            key = re.sub(r"\D", "", row["identifier"])
            if key and (not student or row.get("full name", "").startswith(row["identifier"])):
                raise InputError(f"{path} hides who {row['identifier']} is. {NO_ANONYMITY}")
        if system == CANVAS and "points possible" in map(heading, cells):
            points = cells
        elif student and (key or not system):
            status = row.get("status", "") if system == MOODLE else ""
            name = " ".join(row[head] for head in names if head != own)
            students.append(Student(student, name, ids, key, status, cells))
    return Roster(students, system, header, points)


def _require_supported(path: Path, system: str, heads: list[str], lines: list[list[str]]) -> None:
    if system == MOODLE and "group" in heads:
        raise InputError(f"{path} is the worksheet of a group assignment. {NO_GROUPS}")
    if system == MOODLE and "scale" in heads:
        raise InputError(f"{path} is graded on a scale. In Moodle, set the grade's type to Point.")
    # In any language, each of Moodle's rows begins like "Participant 7" and has the same maximum.
    if not system and len(heads) > 5 and lines:
        numbered = all(re.fullmatch(r"\D{3,}\d+", line[0]) for line in lines)
        shared = set(lines[0]).intersection(*lines)
        if numbered and any(re.fullmatch(r"\d+[.,]\d\d", cell) for cell in shared):
            raise InputError(
                f"{path} looks like a Moodle worksheet in another language than English. "
                "Set your language in Moodle to English, and download it again."
            )
