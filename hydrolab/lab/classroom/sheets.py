"""``marks.csv``, in which a teacher marks the written answers."""

import csv
import io
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from hydrolab._errors import InputError
from hydrolab._files import as_text, digest, write_csv
from hydrolab.records import decode_text

COLUMNS = ("student", "question", "mark", "max_mark", "comment", "note", "answer", "key")
_CHANGED = "The answer has changed since it was marked."
_LONGEST_ANSWER = 30_000  # a spreadsheet's cell holds 32,767 characters

Row = dict[str, str]


def read_text(path: Path) -> str:
    """A text file, in whichever encoding it was saved."""
    try:
        return decode_text(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def readings(text: str) -> Iterator[list[list[str]]]:
    """The rows under each delimiter in turn. The caller knows which headings to look for."""
    for delimiter in ",;\t":
        with suppress(csv.Error):
            lines = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            yield [[cell.strip() for cell in line] for line in lines]


def _digest(*texts: str) -> str:
    return digest(texts)[:12]


def row_key(student: str, question: str) -> str:
    """Names a row even after a spreadsheet has turned the ID ``007`` into ``7``."""
    return f"k{_digest(student, question)}"


def read_marks(path: Path, most: Mapping[str, float]) -> dict[str, Row]:
    """The rows of ``marks.csv`` by ``row_key``, as a spreadsheet may have saved them."""
    if not path.exists():
        return {}
    for lines in readings(read_text(path)):
        heads = [[c.lower() if c.lower() in COLUMNS else c for c in line] for line in lines[:10]]
        found = [i for i, line in enumerate(heads) if {"student", "question", "mark"} <= set(line)]
        if found:
            break
    else:
        raise InputError(f"{path} needs the columns student, question and mark. Save it as CSV.")
    header, rows = heads[found[0]], dict[str, Row]()
    for number, line in enumerate(lines[found[0] + 1 :], found[0] + 2):
        if not "".join(line).strip():
            continue
        where = f"{path}, row {number}"
        if "".join(line[len(header) :]).strip():
            raise InputError(f"{where} has more cells than the heading. Quote text with commas.")
        cells = {name: _unescaped(cell) for name, cell in zip(header, line, strict=False)}
        row = dict.fromkeys(COLUMNS, "") | {name: cell for name, cell in cells.items() if name}
        if row["mark"]:
            row["mark"] = _valid_mark(row["mark"], most.get(row["question"]), where)
        key = row["key"].partition("-")[0] or row_key(row["student"], row["question"])
        if key in rows and rows[key]["mark"] and row["mark"] not in ("", rows[key]["mark"]):
            raise InputError(f"{where}: {row['student']} has two marks for {row['question']}.")
        if key not in rows or row["mark"]:
            rows[key] = row
    return rows


def _unescaped(cell: str) -> str:
    return cell[1:] if as_text(cell[1:]) == cell else cell


def _valid_mark(text: str, most: float | None, where: str) -> str:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = -1.0
    if not 0 <= value <= (1e9 if most is None else most):
        span = "0 or more" if most is None else f"from 0 to {most:g}"
        raise InputError(f"{where}: the mark must be a number {span}, not {text!r}.")
    return f"{value:g}"


def rename(rows: dict[str, Row], old: str, new: str, question: str) -> None:
    """Move a student's row to their new ID, unless the teacher has filled in one there."""
    was, now = row_key(old, question), row_key(new, question)
    if was in rows and not (now in rows and (rows[now]["mark"] or rows[now]["comment"])):
        row = rows.pop(was)
        rows[now] = row | {"key": row["key"].replace(was, now)}


def with_answer(
    rows: Mapping[str, Row], student: str, question: str, most: float, answer: str
) -> Row:
    """A row for this answer, with all that the teacher has entered for it."""
    name = row_key(student, question)
    row, key = dict.fromkeys(COLUMNS, "") | rows.get(name, {}), f"{name}-{_digest(answer)}"
    if row["mark"] and row["key"] not in ("", key):
        row["note"] = _CHANGED
    fresh = {"student": student, "question": question, "max_mark": f"{most:g}", "key": key}
    return row | fresh | {"answer": answer[:_LONGEST_ANSWER]}


def write_marks(path: Path, rows: Mapping[str, Row]) -> None:
    """Question by question, with any columns that the teacher added."""
    header = list(dict.fromkeys([*COLUMNS, *(name for row in rows.values() for name in row)]))
    ordered = sorted(rows.values(), key=lambda row: (row["question"], row["student"]))
    write_csv(path, header, ([row.get(name, "") for name in header] for row in ordered))
