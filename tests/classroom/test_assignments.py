"""Each assignment, handed out and marked in real kernels."""

import re

import nbformat
import pytest

from hydrolab.lab.book.notebook_pages import write_assignment
from hydrolab.lab.catalog import notebook_names
from hydrolab.lab.classroom.gradebook import grade
from hydrolab.lab.classroom.handout import assign
from hydrolab.lab.classroom.source import find_assignment, grading

NAMES = [name.partition("/")[2] for name in notebook_names() if name.startswith("assignments/")]


def test_there_is_an_assignment_for_each_topic():
    assert len(NAMES) >= 7


#: A mistake in an exercise that later ones build on, and the points that it loses there.
MISTAKES = {
    "production_cost": ("duration_curve", "[:, None] > levels_mw", "[:, None] >= levels_mw", 2),
    "fuzzy_damage": ("memberships", "[0, 1, 1, 0])", "[1, 1, 1, 1])", 2),
    "cascade_mpc": ("forebays", "3600 / (1e6 * river", "3600 / (river", 4),
    "flow_estimation": ("volume_gap", "return gained - metered", "return metered - gained", 3),
    "water_value": ("bellman_step", "np.mean(best, axis=0)", "np.sum(best, axis=0)", 2),
    "dispatch": ("cheapest", "loads_mw.insert(0, ", "loads_mw.append(", 4),
    "governor_dfig": ("rates", "shaft_power / speed - torque", "shaft_power - torque", 1.5),
}


@pytest.mark.parametrize("name", NAMES)
def test_a_mistake_costs_once_and_a_blank_earns_nothing(name, tmp_path):
    room, (function, right, wrong, lost) = tmp_path / "class", MISTAKES[name]
    (slip,) = assign(name, ["Zoë O'Neil"], out=room, solution=True)
    slip.write_text(slip.read_text("utf-8").replace(right, wrong, 1), "utf-8")
    (idle,) = assign(name, "idle", out=room / "idle", kit=True)
    silence = "get_ipython().showtraceback = lambda *_, **__: None"
    node = nbformat.read(idle, 4)
    node.cells.insert(0, nbformat.v4.new_code_cell(silence))
    nbformat.write(node, idle)

    grades = grade(name, room, out=tmp_path / "out", jobs=1, timeout_s=120)
    assert {each.student: each.score for each in grades} == {"Zoë O'Neil": 20 - lost, "idle": 0}
    assert {(each.max_score, each.status, each.note) for each in grades} == {(20, "ok", "")}
    feedback = (tmp_path / f"out/feedback/Zoë O'Neil/{name}.html").read_text("utf-8")
    assert set(re.findall(r"`(\w+)` is not right|Look at `(\w+)`", feedback)) == {
        (function, ""),
        ("", function),
    }


@pytest.mark.parametrize("name", NAMES)
def test_each_check_belongs_to_the_answer_just_above_it(name):
    assignment = find_assignment(name)
    in_order = [each for cell, checks in assignment.exercises for each in (cell.id, *checks)]
    assert in_order == [cell.id for cell in assignment.source.cells if cell.id in in_order]


@pytest.mark.parametrize("name", NAMES)
def test_its_page_in_the_book_has_every_picture_and_no_printed_answer(name, tmp_path):
    write_assignment(f"assignments/{name}", tmp_path / "source", tmp_path / "site")
    for cell in nbformat.read(tmp_path / f"source/notebooks/assignments/{name}.ipynb", 4).cells:
        shown = ["image/png" in each.get("data", {}) for each in cell.get("outputs", [])]
        assert shown == [True] * cell.source.count("plt.show()")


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
