"""What goes back to Canvas or Moodle: ``upload.csv`` and ``feedback.zip``."""

import re
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from hydrolab._files import write_csv
from hydrolab.lab.classroom.register import Entry
from hydrolab.lab.classroom.roster import CANVAS, MOODLE, Roster, heading
from hydrolab.lab.classroom.source import Assignment

Scores = Mapping[str, float | None]


def write_upload(
    path: Path, roster: Roster, assignment: Assignment, scores: Scores, out_of: Sequence[float]
) -> list[str]:
    """The scores in the form that the roster's system imports. Returns notices for the teacher.

    ``out_of`` is the assignment's total, and then the total of what has been marked so far. Scores
    are scaled if the system's maximum is neither. A student with no score keeps what they had.
    """
    header, students = list(roster.header), [each for each in roster.students if each.cells]
    if not roster.system:
        rows = ([each.id, _number(scores[each.id])] for each in roster.students)
        write_csv(path, ["id", assignment.name], rows)
        return []

    heads, notices = [heading(cell) for cell in header], []
    if roster.system == MOODLE:
        column = heads.index("grade")
        # The columns after this one are comments, which an import would write back.
        last = "last modified (grade)"
        kept = range(heads.index(last) + 1 if last in heads else len(heads))
        most = students[0].cells[heads.index("maximum grade")] if "maximum grade" in heads else ""
        table = [header]
    else:
        column = _canvas_column(header, assignment)
        kept = range(heads.index("section") + 1)
        points = [*(roster.points or ["Points Possible", *[""] * len(header[1:])])]
        if column == len(header):
            header.append(assignment.name)
            points.append(f"{out_of[0]:g}")
            notices.append(f"Canvas will ask you which assignment the column {header[-1]!r} is.")
        most, table = points[column], [header, points]

    scale, maximum = 1.0, _maximum(most)
    if maximum and out_of[0] and maximum not in out_of:
        scale = maximum / out_of[0]
        notices.append(f"upload.csv is scaled from {out_of[0]:g} to {roster.system}'s {maximum:g}.")
    elif not maximum:
        notices.append(f"Make sure that {roster.system} has this out of {out_of[0]:g} points.")
    for student in students:
        row = [*student.cells, ""]
        if (score := scores[student.id]) is not None:
            row[column] = _number(scale * score)
        table.append(row)
    columns = sorted({*kept, column})
    first, *others = ([row[each] for each in columns] for row in table)
    write_csv(path, first, others)
    return notices


def _canvas_column(header: list[str], assignment: Assignment) -> int:
    """The column headed ``Title (number)`` with the assignment's name or title, or a new one."""
    titles = [heading(re.sub(r"\(\d+\)$", "", cell)) for cell in header]
    ours = heading(assignment.name), heading(assignment.title)
    found = [index for index, title in enumerate(titles) if title in ours]
    return found[0] if len(found) == 1 else len(header)


def _maximum(cell: str) -> float | None:
    text = cell.replace(",", ".")
    return float(text) if re.fullmatch(r"\d+(\.\d*)?", text) else None


def _number(score: float | None) -> str:
    return "" if score is None else f"{round(score, 2):g}"


def write_feedback(path: Path, pages: Mapping[str, Path], rows: Mapping[str, Entry]) -> None:
    """Each page, under a name by which the download's system knows its student."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for student, page in pages.items():
            delivery, work = rows[student].delivery, rows[student].submission
            place = f"{student}/{page.name}"
            if delivery and delivery.system == MOODLE:
                place = f"{delivery.label}/{page.name}"
            elif delivery and delivery.system == CANVAS and delivery.order:
                file = delivery.order[work.place] if work else max(delivery.order.values())
                place = f"{delivery.name}_{delivery.key}_{file}_{page.name}"
            archive.write(page, place)
