"""Whose work each submission is, and which numbers that student was given.

Who handed it in comes from the download and the roster. The numbers come from the ID in the
notebook. Where the two cannot be squared, the student gets no mark until the teacher has looked.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from hydrolab._errors import InputError
from hydrolab.lab.classroom.downloads import Delivery
from hydrolab.lab.classroom.roster import (
    CANVAS,
    MOODLE,
    NO_GROUPS,
    Roster,
    Student,
    can_name_a_folder,
    same,
)
from hydrolab.lab.classroom.source import STUDENT_CELL, Assignment
from hydrolab.lab.classroom.submission import Submission, find_submission

#: The least that Canvas asks of a file that it imports.
_CANVAS_HEADER = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
#: A download names a group just as it names a student, so only the name itself can tell.
_GROUP = re.compile(r"(?i)^(group|team)|(group|team)[ \d]|(group|team)$")


@dataclass
class Entry:
    """A row of the class. With no ``problem``, its submission is marked on the ID ``numbers``.

    ``notes`` are for the teacher alone, as they may hold another student's ID. The student's page
    has what is in ``told``.
    """

    student: Student
    delivery: Delivery = field(default_factory=Delivery)  # empty if nothing was handed in
    submission: Submission | None = None
    numbers: str = ""
    problem: str = ""
    notes: list[str] = field(default_factory=list)
    told: list[str] = field(default_factory=list)

    @property
    def claim(self) -> str:
        """The ID in the notebook."""
        return self.submission.claim if self.submission else ""

    @property
    def late(self) -> bool:
        """Whether Canvas or Moodle says that the work came late."""
        return self.delivery.late or bool(re.search(r"\blate\b", self.student.status))

    @property
    def is_draft(self) -> bool:
        """Moodle's download includes work that its student has not yet submitted."""
        return bool(self.delivery.label) and self.student.status.startswith("Draft")

    def withhold(self, why: str) -> None:
        """Give no mark."""
        self.problem = "unidentified"
        self.notes.append(f"Not marked. {why}")


def ids_by_name(entries: dict[str, Entry]) -> dict[str, str]:
    """Each row's ID, under every name that it alone may have had with another roster, or none."""
    owners = defaultdict(set)
    for student, entry in entries.items():
        typed = unicodedata.normalize("NFC", entry.student.id)  # macOS stores accents apart
        for name in (entry.delivery.label, typed, entry.numbers, *entry.student.ids.values()):
            owners[name].add(student)
    others = {name: min(ids) for name, ids in owners.items() if name and len(ids) == 1}
    return others | {student: student for student in entries}


def take_register(
    assignment: Assignment, deliveries: list[Delivery], roster: Roster | None
) -> tuple[dict[str, Entry], Roster]:
    """A row by ID for everyone on the roster, and then for any work that is none of theirs.

    With no roster, the deliveries make one, which is returned too.
    """
    # A folder that the teacher adds to a download comes last, and so takes that student's place.
    handed = [_open(assignment, each) for each in sorted(deliveries, key=lambda d: not d.system)]
    counts = Counter(same(entry.claim) for entry in handed)
    unique = {claim for claim, count in counts.items() if claim and count == 1}
    strangers = []
    people = [sorted(_letters(each.name)) for each in roster.students] if roster else []
    for each in deliveries:
        if _GROUP.search(each.name) and sorted(_letters(each.name)) not in people:
            raise InputError(
                f"{each.name!r} looks like the name of a group. {NO_GROUPS} "
                "If it is a student's, give a --roster that has it."
            )
    if roster is None:
        roster = _improvised(handed, unique)
    rows = {each.id: Entry(each, problem="missing") for each in roster.students}
    owners = [_owner(entry, roster) for entry in handed]
    for entry, owner in zip(handed, owners, strict=True):
        # A roster that is not from the download's system can only be matched by the notebook's ID.
        foreign = entry.delivery.system not in ("", roster.system)
        if not owner and foreign and same(entry.claim) in unique:
            claimed = roster.find(entry.claim)
            owner = None if claimed in owners else claimed
        if not owner:
            entry.withhold(_why_a_stranger(entry.delivery))
            strangers.append(entry)
            continue
        if rows[owner.id].delivery.label:
            entry.notes.append(f"The folder {entry.delivery.label!r} replaces their other work.")
        entry.student, rows[owner.id] = owner, entry
        if entry.submission and STUDENT_CELL in assignment.issued:
            _choose_numbers(entry, entry.submission, roster, unique)
    for entry in rows.values():
        if entry.problem == "missing":
            entry.notes.append("Nothing was handed in.")
        if entry.late:
            entry.notes.insert(0, "Handed in late.")
            entry.told.insert(0, entry.notes[0])
    for entry in strangers:
        rows[entry.student.id + (" (2)" if entry.student.id in rows else "")] = entry
    return rows, roster


def _open(assignment: Assignment, delivery: Delivery) -> Entry:
    entry = Entry(Student(delivery.label, delivery.name), delivery)
    try:
        entry.submission = find_submission(assignment, delivery)
        entry.notes += entry.submission.notes
    except InputError as error:
        entry.problem, entry.notes, entry.told = "unreadable", [str(error)], [str(error)]
        if delivery.link:
            entry.problem, entry.notes = "link", ["Not marked. A link or text was handed in."]
    return entry


def _improvised(handed: list[Entry], unique: set[str]) -> Roster:
    """A folder's name is an ID. In a download, so is the ID that one notebook alone carries.

    It makes no worksheet for Moodle, whose numbers in a download may be those of groups.
    """
    system = handed[0].delivery.system
    canvas_ids = {entry.delivery.key for entry in handed if entry.delivery.system == CANVAS}
    students: dict[str, Student] = {}
    for entry in handed:
        each = entry.delivery
        usable = same(entry.claim) in unique - canvas_ids and can_name_a_folder(entry.claim)
        own = entry.claim if each.system and usable else each.label
        cells = [each.name, each.key, "", "", ""] if each.system == CANVAS else []
        ids = {"label": each.label}
        students.setdefault(own, Student(own, each.name, ids, each.key, cells=cells))
    return Roster(list(students.values()), system, _CANVAS_HEADER if system == CANVAS else [])


def _owner(entry: Entry, roster: Roster) -> Student | None:
    """The student whom the names of the files point to."""
    delivery = entry.delivery
    if delivery.system == MOODLE and roster.system != MOODLE:
        found = [s for s in roster.students if _letters(s.name) == _letters(delivery.name)]
    elif delivery.system and delivery.system == roster.system:
        found = [each for each in roster.students if each.key == delivery.key]
        if delivery.system == MOODLE:  # another assignment's worksheet has other numbers
            name = _letters(delivery.name)
            found = [s for s in found if _letters(s.name) in name or s.goes_by(entry.claim)]
    else:
        return roster.find(delivery.label)
    return found[0] if len(found) == 1 else None


def _letters(name: str) -> str:
    """Moodle drops some punctuation from a name to make a folder of it."""
    return "".join(filter(str.isalnum, same(name)))


def _why_a_stranger(delivery: Delivery) -> str:
    if delivery.system == MOODLE:
        who = f"{delivery.name}, participant {delivery.key},"
        return f"{who} is not on the roster. Use the grading worksheet of this very assignment."
    return "This student is not on the roster."


def _choose_numbers(entry: Entry, work: Submission, roster: Roster, unique: set[str]) -> None:
    student, claim = entry.student, work.claim
    carries = f"The notebook carries the ID {claim[:80]!r}"
    if work.issued_to is None and work.typed is None:
        entry.withhold("The notebook has lost its `student` cell, so its numbers are unknown.")
    elif not claim:
        entry.notes.append("The notebook has no ID, so it was marked on the shared numbers.")
        entry.told.append(entry.notes[-1])
    elif student.goes_by(claim):
        entry.numbers = claim
    elif other := roster.find(claim):  # a copy. The student's own ID of that kind applies.
        entry.numbers = student.ids.get(other.goes_by(claim)[0]) or student.id
        marked_on = f"It was marked on the numbers of {entry.numbers!r}."
        entry.notes.append(f"{carries}, which is another student's. {marked_on}")
        entry.told.append(f"The ID in the notebook is not yours. {marked_on}")
    elif not work.issued_to and same(claim) in unique:
        entry.numbers = claim
        entry.notes.append(f"{carries}, as typed by the student. It was marked on those numbers.")
    else:
        doubt = "we cannot tie to this student" if same(claim) in unique else "another one has too"
        fix = "If it is theirs, give it in a last column of the roster, headed `username`."
        entry.withhold(f"{carries}, which {doubt}. {fix}")
    if work.typed and work.typed != claim:
        entry.notes.append(f"The ID in the notebook was changed to {work.typed[:80]!r}.")
