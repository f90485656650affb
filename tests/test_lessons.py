"""The form of every lesson. Its numbers and answers are checked where nbval runs it."""

import re

import nbformat
import pytest

from hydrolab import _paths
from hydrolab.lab.catalog import notebook_names
from hydrolab.lab.ledger import paper_names
from scripts import exercises

LESSONS = [
    path
    for paper in ("course", *paper_names())
    for path in sorted((_paths.NOTEBOOKS / paper).glob("*.ipynb"))
    if not path.stem.endswith("_case")
]
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda p: f"{p.parent.name}/{p.stem}")


def outputs(lesson):
    return [output for cell in lesson.cells for output in cell.get("outputs", [])]


@each_lesson
def test_it_has_two_or_three_exercises_with_worked_answers(path):
    lesson = nbformat.read(path, as_version=4)
    prose = "\n".join(cell.source for cell in lesson.cells if cell.cell_type == "markdown")
    assert prose.count("<summary>Worked answer</summary>") in (2, 3)
    assert len(exercises.answers(lesson)) >= 2
    assert "What to try" not in prose


@each_lesson
def test_what_only_the_scorecard_needs_comes_last_and_prints_nothing(path):
    lesson = nbformat.read(path, as_version=4)
    hidden = [cell for cell in lesson.cells if "hide-cell" in cell.metadata.get("tags", [])]
    assert hidden in ([], lesson.cells[-1:])
    assert all(cell.metadata.jupyter.source_hidden and not cell.outputs for cell in hidden)
    printed = "".join(output.get("text", "") for output in outputs(lesson))
    assert re.findall(r"(?m)^\w+_\w+ = .*", printed) == []


@each_lesson
def test_its_figures_are_shown_and_its_tables_have_words_for_headers(path):
    for output in outputs(nbformat.read(path, as_version=4)):
        data = output.get("data", {})
        assert "image/png" in data or "<Figure size" not in data.get("text/plain", "")
        assert re.findall(r"<th>([a-z0-9]+_\w+)</th>", data.get("text/html", "")) == []


@each_lesson
def test_its_links_stay_among_the_notebooks(path):
    lesson = nbformat.read(path, as_version=4)
    prose = "\n".join(cell.source for cell in lesson.cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+\.\w+)", prose)
    assert links
    for target in ((path.parent / link).resolve() for link in links):
        assert target.is_file() and target.is_relative_to(_paths.NOTEBOOKS), target


@pytest.mark.parametrize("paper", paper_names())
def test_each_paper_has_sliders_and_leads_to_its_assignment(paper):
    sources = "".join(path.read_text("utf-8") for path in (_paths.NOTEBOOKS / paper).glob("*.py"))
    assert "\nexplore(" in sources and "../assignments/" in sources


def test_start_here_leads_to_every_notebook():
    start = (_paths.NOTEBOOKS / "start_here.py").read_text("utf-8")
    linked = set(re.findall(r"\]\(([\w/]+)\.ipynb\)", start))
    others = {name for name in notebook_names() if not name.endswith("_case")}
    assert linked == others | {"glossary", "plan"}
