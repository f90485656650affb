"""``marks.csv``, in which a teacher marks the written answers and changes any other mark."""

import csv
import io
import math
from collections.abc import Collection, Mapping
from pathlib import Path

from hydrolab._errors import InputError, unknown
from hydrolab._files import as_text, digest, write_csv
from hydrolab._text import read_text, separator_of
from hydrolab._toml import within

COLUMNS = ("student", "question", "mark", "max_mark", "comment", "note", "answer", "key")
#: In place of a question: the points to take off, and a score that replaces the sum of the marks.
LATE, TOTAL = "late", "total"
_CHANGED = "The answer has changed since it was marked."
_LONGEST_ANSWER = 30_000  # a spreadsheet's cell holds 32,767 characters

Row = dict[str, str]
#: By student and question. The key of a row stands in for a student who is no longer there.
Rows = dict[tuple[str, str], Row]


def heading(cell: str) -> str:
    """A column's heading, however it was typed."""
    return " ".join(cell.casefold().replace("_", " ").split())


def read_table(path: Path, known: Collection[str]) -> dict[int, list[str]]:
    """Rows by number, from the header on. That is the early line with the most ``known`` headings.

    The header alone gives the separator, as other rows may hold whole paragraphs.
    """

    def rows(top: int, end: int | None) -> list[list[str]]:
        text, separator = "\n".join(lines[top:end]), separator_of(lines[top]) or ","
        table = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        return [[cell.strip() for cell in row] for row in table] or [[]]

    lines = read_text(path).replace("\0", "").split("\n")
    try:
        firsts = [rows(top, top + 1)[0] for top in range(len(lines[:10]))]
        counts = [sum(heading(cell) in known for cell in cells) for cells in firsts]
        top = counts.index(max(counts))
        return dict(enumerate(rows(top, None), top + 1)) if counts[top] else {}
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as CSV: {error}.") from None


def _digest(*texts: str) -> str:
    return digest(texts)[:12]


def _key(student: str, question: str) -> str:
    """Names a row even after a spreadsheet has turned the ID ``007`` into ``7``."""
    return f"k{_digest(student, question)}"


def read_marks(path: Path, most: Mapping[str, float], students: Mapping[str, str]) -> Rows:
    """The rows of ``marks.csv``, as a spreadsheet may have saved them.

    ``most`` has the points for each question, and ``students`` the ID for each name in use.
    """
    if not path.exists():
        return {}
    table = read_table(path, COLUMNS)
    first = table.pop(min(table)) if table else []
    header = [cell.lower() if cell.lower() in COLUMNS else cell for cell in first]
    if not {"student", "question", "mark"} <= set(header):
        raise InputError(f"{path} needs the columns student, question and mark. Save it as CSV.")
    owners = {_key(name, question): (name, question) for name in students for question in most}
    rows = Rows()
    for number, line in ((number, line) for number, line in table.items() if any(line)):
        cells = {name: _unescaped(cell) for name, cell in zip(header, line, strict=False)}
        row = dict.fromkeys(COLUMNS, "") | {name: cell for name, cell in cells.items() if name}
        with within(f"{path}, row {number}"):
            if any(line[len(header) :]):
                raise InputError("It has more cells than the heading. Quote text with commas.")
            row |= _valid_mark(row, most)
            place = _place(row, owners, students)
            earlier = rows.setdefault(place, row)
            if any(len({earlier[name], row[name]} - {""}) > 1 for name in ("mark", "comment")):
                raise InputError(f"{row['student']} has two entries for {row['question']}.")
        earlier.update({name: cell for name, cell in row.items() if cell})
    return rows


def _unescaped(cell: str) -> str:
    return cell[1:] if as_text(cell[1:]) == cell else cell


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _valid_mark(row: Row, most: Mapping[str, float]) -> Row:
    """The row's question and mark, as we write them."""
    question = row["question"] if row["question"] in most else row["question"].lower()
    if question not in most:
        raise InputError(
            f"{unknown('question', row['question'], most)} A row names a written question, a "
            f"check, `{LATE}` or `{TOTAL}`."
        )
    value = abs(_number(row["mark"])) if question == LATE else _number(row["mark"])
    if row["mark"] and not 0 <= value <= most[question]:
        span = f"from 0 to {most[question]:g}"
        raise InputError(f"the mark must be a number {span}, not {row['mark']!r}.")
    return {"question": question, "mark": row["mark"] and f"{value:g}"}


def _place(
    row: Row, owners: Mapping[str, tuple[str, str]], students: Mapping[str, str]
) -> tuple[str, str]:
    """Whose row it is, and for which question. Its ``student`` and ``key`` are set to match.

    The key wins if a spreadsheet has changed the ID. The ID wins if the row is an edited copy.
    """
    typed, question = row["student"], row["question"]
    key, _, answer = row["key"].partition("-")
    if key and key not in owners:
        return key, question
    name, asked = owners.get(key, ("", ""))
    as_a_number = math.isclose(_number(typed), _number(name), rel_tol=0.01 * ("E" in typed))
    if not (as_a_number or (asked == question and typed not in students)):
        name = typed
    if name not in students:
        raise unknown("student", name, students)
    unmoved = owners.get(key) == (name, question)
    row["student"] = students[name]
    row["key"] = _key(students[name], question) + (f"-{answer}" if unmoved and answer else "")
    return students[name], question


def enter_answer(rows: Rows, student: str, question: str, most: float, answer: str) -> None:
    """Bring a row up to date or add one, keeping all that the teacher has entered."""
    row = rows.setdefault((student, question), dict.fromkeys(COLUMNS, ""))
    if row["mark"] and row["key"].partition("-")[2] not in ("", _digest(answer)):
        row["note"] = _CHANGED
    row |= {"student": student, "question": question, "max_mark": f"{most:g}"}
    row["answer"] = answer[:_LONGEST_ANSWER]
    row["key"] = f"{_key(student, question)}-{_digest(answer)}"


def write_marks(path: Path, rows: Rows) -> None:
    """Question by question, with any columns that the teacher added."""
    header = list(dict.fromkeys([*COLUMNS, *(name for row in rows.values() for name in row)]))
    ordered = sorted(rows.values(), key=lambda row: (row["question"], row["student"]))
    write_csv(path, header, ([row.get(name, "") for name in header] for row in ordered), bom=True)
