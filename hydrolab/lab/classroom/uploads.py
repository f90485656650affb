"""What goes back to Canvas or Moodle: ``upload.csv`` and ``feedback.zip``."""

import re
import zipfile
from collections.abc import Mapping
from pathlib import Path

from hydrolab._errors import InputError
from hydrolab._files import write_csv
from hydrolab.lab.classroom.register import Entry
from hydrolab.lab.classroom.roster import CANVAS, MOODLE, Roster
from hydrolab.lab.classroom.sheets import heading
from hydrolab.lab.classroom.source import Assignment


def canvas_column(roster: Roster, assignment: Assignment, chosen: str | None) -> str:
    """The heading of the assignment in Canvas's gradebook, which is ``Title (number)``.

    It is the ``chosen`` one, that with the assignment's name or title, or the only one if it has no
    scores yet. A gradebook with no assignments gets a new column.
    """
    if roster.system != CANVAS:
        if chosen:
            raise InputError("--column needs Canvas's gradebook as the --roster.")
        return ""
    titles = {c: c.rpartition(" (")[0] for c in roster.header if re.search(r" \(\d+\)$", c)}
    ours = {heading(chosen)} if chosen else {heading(assignment.name), heading(assignment.title)}
    found = [cell for cell, title in titles.items() if ours & {heading(cell), heading(title)}]
    if len(titles) == 1 and not (found or chosen):
        index = roster.header.index(min(titles))
        found = [] if any(_points(each.cells[index]) for each in roster.students) else [*titles]
    if len(found) == 1:
        return found[0]
    if not titles:
        return chosen or assignment.name
    raise InputError(
        f"Which of Canvas's assignments is {assignment.name}? Give one of these as --column, or "
        f"create it in Canvas and export again: {', '.join(map(repr, found or titles))}."
    )


def write_upload(
    path: Path, roster: Roster, name: str, scores: Mapping[str, float], total: float
) -> list[str]:
    """The scores out of ``total``, as the roster's system imports them. Returns notices.

    ``name`` heads their column, unless it is Moodle's. A student with no score has no row, as
    Canvas takes a blank for a change, and neither has one whom Canvas has excused.
    """
    students = [each for each in roster.students if each.id in scores]
    if not (roster.system and roster.header):
        write_csv(path, ["id", name], ([each.id, _text(scores[each.id])] for each in students))
        needed = "Moodle cannot import this upload.csv. Give its grading worksheet as --roster."
        return [needed] if roster.system else []

    header, heads, notices = list(roster.header), [heading(cell) for cell in roster.header], []
    if roster.system == MOODLE:
        column = heads.index("grade")
        # The columns after this one are comments, which an import would write back.
        last = "last modified (grade)"
        kept = range(heads.index(last) + 1 if last in heads else len(heads))
        most = dict(zip(heads, roster.students[0].cells, strict=True)).get("maximum grade", "")
        table = [header]
    else:
        kept = range(heads.index("section") + 1)
        points = [*(roster.points or ["Points Possible", *[""] * len(header[1:])])]
        if name not in header:
            header.append(name)
            points.append(f"{total:g}")
            notices.append(
                f"upload.csv is out of {total:g}, and Canvas will not scale it. If the assignment "
                "has another maximum there, give a new export of the gradebook as --roster."
            )
        column = header.index(name)
        most, table = points[column], [header, points]

    maximum = _points(most) or total
    if not _points(most):
        notices.append(f"Make sure that {roster.system} has this out of {total:g} points.")
    elif maximum != total:
        notices.append(f"upload.csv is scaled from {total:g} to {roster.system}'s {maximum:g}.")
    for student in students:
        row = [*student.cells, ""]
        if not student.cells:
            notices.append(f"{student.id} is not in upload.csv. Give the gradebook as --roster.")
        elif row[column].upper() in ("EX", "EXCUSED"):
            notices.append(f"{student.id} is excused in Canvas, and so is not in upload.csv.")
        else:
            row[column] = _text(scores[student.id], maximum / total if total else 1)
            table.append(row)
    columns = sorted({*kept, column})
    first, *others = ([row[each] for each in columns] for row in table)
    write_csv(path, first, others)
    return notices


def _points(cell: str) -> float | None:
    """As Canvas reads a number: its last point or comma comes before the decimals."""
    text = re.sub(r"[.,](?=.*[.,])|\s", "", cell).replace(",", ".")
    return float(text) if re.fullmatch(r"\d+(\.\d*)?", text) else None


def _text(score: float, scale: float = 1) -> str:
    return f"{round(scale * score, 2):g}"


def write_feedback(out: Path, file_name: str, entries: Mapping[str, Entry]) -> None:
    """Zip these students' pages, under names by which the download's system knows them."""
    with zipfile.ZipFile(out / "feedback.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for student, entry in entries.items():
            delivery, work = entry.delivery, entry.submission
            place = f"{delivery.label if delivery.system == MOODLE else student}/{file_name}"
            if delivery.system == CANVAS and delivery.order:
                number = delivery.order[work.place] if work else max(delivery.order.values())
                place = f"{delivery.name}_{delivery.key}_{number}_{file_name}"
            archive.write(out / "feedback" / student / file_name, place)
