"""Each assignment, handed out and marked in real kernels."""

import re

import pytest

from hydrolab.lab.catalog import notebook_names
from hydrolab.lab.classroom.gradebook import grade
from hydrolab.lab.classroom.handout import assign, find_assignment, grading

NAMES = [name.partition("/")[2] for name in notebook_names() if name.startswith("assignments/")]


def test_there_is_an_assignment_for_each_topic():
    assert len(NAMES) >= 6


@pytest.mark.parametrize("name", NAMES)
def test_worked_earns_full_marks_and_untouched_earns_none(name, tmp_path):
    worked = ["0042", "Zoë O'Neil", "s3"]
    assign(name, worked, out=tmp_path / "class", solution=True)
    assign(name, "idle", out=tmp_path / "class" / "idle")
    grades = grade(name, tmp_path / "class", out=tmp_path / "out", jobs=1, timeout_s=120)
    found = {each.student: (each.score, each.max_score, each.status, each.note) for each in grades}
    assert found == dict.fromkeys(worked, (20, 20, "ok", "")) | {"idle": (0, 20, "ok", "")}


@pytest.mark.parametrize("name", NAMES)
def test_the_student_version_gives_nothing_away(name):
    assignment = find_assignment(name)
    blank = assignment.blank()
    text = "\n".join(cell.source for cell in blank.cells)
    assert "**Aims.**" in text and "**What it assumes.**" in text
    assert not re.search(r"BEGIN|END |marks\.part", text)
    assert not any(cell.get("outputs") for cell in blank.cells)
    for given, source in zip(blank.cells, assignment.source.cells, strict=True):
        if grading(source).get("solution") and source.cell_type == "markdown":
            assert given.source == "YOUR ANSWER HERE"
        elif grading(source).get("solution"):
            assert given.source.count("raise NotImplementedError()") == 1
            assert "return " not in given.source
        elif source.cell_type == "code" and source.id != "student":
            assert grading(source)["locked"], source.source
