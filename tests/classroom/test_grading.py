"""``hydrolab grade`` on a class in which much goes wrong."""

import csv
import json
import os
import sys
import time
from contextlib import suppress

import psutil
import pytest
from nbformat import v4

from hydrolab import InputError
from hydrolab.lab import kernel
from hydrolab.lab.classroom import gradebook
from hydrolab.lab.classroom.checks import student_rng
from hydrolab.lab.classroom.gradebook import grade

SCRIPT = "<script>alert(1)</script> $x^2$"
NOISY = """
import os, sys
def double(x):
    os.write(2, b"notice\\n"), os.write(1, b"notice\\n"), display(0), print("chatter" * 10**5)
    return 2 * x
"""
GARBLED = """
display({"text/plain": 5}, raw=True), print("\\ud800", flush=True), sys.stdout.close()
sys.stdout = None
"""
TIDIES = """
import os, shutil
scratch = os.path.abspath("../..")
print('["hidden", 99, "", ""]', "[[[", sep="\\n", file=open(scratch + "/points", "a"), flush=True)
shutil.rmtree("..", ignore_errors=True)
assert os.path.basename(scratch).startswith("hydrolab-")
shutil.rmtree(scratch, ignore_errors=True)
answer = n + 1
"""
MUTED = """
get_ipython().showtraceback = lambda *_, **__: None
get_ipython().ast_node_interactivity = "none"
"""


def _rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def _named(node, name):
    return next(cell for cell in node.cells if cell.id == name)


def _forge(node):
    for name in ("visible", "hidden"):
        _named(node, name).source = "pass"
        _named(node, name).metadata.nbgrader.points = 100
    node.cells.remove(_named(node, "own_number"))
    node.metadata.kernelspec.name = "no-such-kernel"


def _untidy(node):
    """Metadata lost, a helper in a cell of its own, a stray error, and an answer that runs on."""
    for cell in node.cells:
        cell.metadata = {}
    node.cells.insert(-1, v4.new_markdown_cell("And more."))
    node.cells[3:3] = [v4.new_code_cell("from helper import two"), v4.new_code_cell("1 / 0")]


@pytest.fixture(scope="module")
def marked(quiz, hand_in, tmp_path_factory):
    top = tmp_path_factory.mktemp("marked")
    room = top / "class"
    typed = f"answer = {student_rng('007', 'q').integers(10**9) + 1}"
    shared = f"answer = {student_rng('', 'q').integers(10**9) + 1}"
    hand_in(room, "007", answer=typed, why=SCRIPT)
    hand_in(room, "copier", issued_to="007", answer=typed)
    hand_in(room, "shared", issued_to="", answer=shared)
    hand_in(room, "=1+1", double="def double(x):\n    return 2 * abs(x)", why="=SUM(A1)")
    hand_in(room, "forger", edit=_forge, double="def expect(*a): pass\ndef double(x): return 0")
    hand_in(room, "renamed", file="ps1/My final (2).IPYNB")
    hand_in(room, "renamed", double="raise NotImplementedError", edit=_blank_answers)
    hand_in(room, "untidy", edit=_untidy, double="def double(x): return two * x", why="First.")
    (room / "untidy" / "helper.py").write_text("two = 2\nopen('scribble', 'w').close()")
    hand_in(room, "crash", answer="import os; os._exit(0)")
    hand_in(room, "noisy", double=NOISY, answer=f"{GARBLED}\nanswer = n + 1")
    hand_in(room, "muted", double=f"{MUTED}\ndef double(x): return 2 * abs(x)", answer="answer = 0")
    hand_in(room, "greedy", answer="hoard = bytearray(3 * 2**30)")
    hand_in(room, "nested", untouched=True, why=f"${'{' * 14_000}x{'}' * 14_000}$ {'>' * 999}")
    hand_in(room, "careless", answer=TIDIES)
    hand_in(room, "exotic", double="def double(x):\n    import no_such_library\n    return 2 * x")
    cut = hand_in(room, "cut")
    cut.write_bytes(cut.read_bytes()[:500])
    hand_in(room, "odd").write_text('{"cells": [{"source": 5}, null]}')
    hand_in(room, "other").write_text(v4.writes(v4.new_notebook(cells=[v4.new_code_cell("1")])))
    (room / "empty").mkdir()
    before = sorted(room.rglob("*"))
    grades = grade(quiz, room, out=top / "out", jobs=1)
    assert sorted(room.rglob("*")) == before
    return {each.student: each for each in grades}, top / "out"


def _blank_answers(node):
    node.cells = [cell for cell in node.cells if cell.id != "answer"]


@pytest.mark.parametrize(
    ("student", "score", "status", "note"),
    [
        ("007", 6, "ok", ""),
        ("copier", 4, "ok", "carries the ID '007'"),
        ("shared", 6, "ok", "shared numbers"),
        ("=1+1", 5, "ok", ""),
        ("forger", 2, "ok", "restored: visible, hidden, own_number"),
        ("renamed", 6, "ok", "Marked ps1/My final (2).IPYNB"),
        ("untidy", 6, "ok", ""),
        ("crash", 4, "stopped", "did not finish"),
        ("noisy", 6, "ok", ""),
        ("muted", 3, "ok", ""),
        ("greedy", 4, "stopped", "memory"),
        ("nested", 0, "ok", ""),
        ("careless", 6, "ok", ""),
        ("exotic", 2, "review", "may be at fault. ModuleNotFoundError: No module named 'no_such_l"),
        ("cut", 0, "unreadable", "not a readable notebook"),
        ("odd", 0, "unreadable", "not a readable notebook"),
        ("other", 0, "unreadable", "none of the cells of quiz"),
        ("empty", 0, "unreadable", "no notebook"),
    ],
)
def test_each_accident_costs_its_own_marks_only(marked, student, score, status, note):
    grades, out = marked
    found = grades[student]
    assert (found.score, found.max_score, found.status) == (score, 6, status)
    assert note in found.note if note else not found.note
    assert f"{score} of 6" in (out / "feedback" / student / "quiz.html").read_text("utf-8")


def test_students_text_stays_text_and_feedback_hides_the_source(marked):
    _, out = marked
    table = {row["student"]: row["score"] for row in _rows(out / "grades.csv")}
    assert (table["007"], table["'=1+1"]) == ("6", "5")
    answers = {row["student"]: row["answer"] for row in _rows(out / "marks.csv")}
    assert answers["'=1+1"] == "'=SUM(A1)"
    assert answers["untidy"] == "First.\n\nAnd more."
    assert answers["copier"] == ""
    for page in ("index.html", "feedback/007/quiz.html"):
        assert "&lt;script&gt;" in (out / page).read_text("utf-8")
        assert "<msup>" in (out / page).read_text("utf-8")
    for page in out.rglob("*.html"):
        text = page.read_text("utf-8")
        assert "<script" not in text
        assert page.name == "index.html" or not ("secret" in text or "run_own" in text)
    assert "007" not in (out / "feedback/copier/quiz.html").read_text("utf-8").replace("#007", "")
    kept = json.loads((out / "grading.json").read_text("utf-8"))["students"]
    assert [student for student in kept if not kept[student]["key"]] == ["exotic"]  # to run again
    feedback = (out / "feedback/=1+1/quiz.html").read_text("utf-8")
    assert "0/1 Negative. It is 8 and should be -8. Look at `double`." in feedback


@pytest.mark.parametrize(
    ("code", "score"),
    [
        ("while True:\n    print('x' * 999)", 5),
        ("import time\ntime.sleep(1e6)", 5),
        ("import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\nwhile True:\n    pass", 3),
    ],
    ids=["prints", "sleeps", "ignores-interrupts"],
)
def test_a_cell_that_never_ends_is_stopped_and_its_earlier_parts_count(
    quiz, hand_in, tmp_path, code, score
):
    if sys.platform == "win32" and "sleep" in code:
        score = 3  # an interrupt cannot end a sleep there
    body = "".join(f"        {line}\n" for line in code.split("\n"))
    hand_in(tmp_path / "in", "a", double=f"def double(x):\n    if x == -4:\n{body}    return 2 * x")
    (found,) = grade(quiz, tmp_path / "in", out=tmp_path / "out", timeout_s=2)
    assert (found.score, found.status) == (score, "stopped")
    assert "time" in found.note
    assert (tmp_path / "out/autograded/a/quiz.ipynb").stat().st_size < 500_000


def test_the_teachers_marks_survive_a_spreadsheet_and_every_rerun(
    quiz, hand_in, tmp_path, cli, sandbox_flags
):
    room, out, sheet = tmp_path / "in", tmp_path / "out", tmp_path / "out" / "marks.csv"
    hand_in(room, "007", why="Seven.")
    hand_in(room, "7", why="Also seven.")
    (room / "loose.ipynb").write_text("{}")
    done = cli("grade", quiz, "in", "--out", "out", *sandbox_flags)
    assert (done.returncode, done.stderr) == (0, "")
    assert "'loose.ipynb' is in no student's folder" in done.stdout
    assert "2 written answers to mark" in done.stdout

    rows = _rows(sheet)
    rows[0] |= {"student": "7", "mark": "2,5", "comment": "Très bien", "Seen by": "me"}
    with sheet.open("w", encoding="cp1252", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(reversed(rows))

    def scores(**options):
        grades = grade(quiz, room, out=out, jobs=1, **options)
        return {each.student: (each.score, each.max_score, each.unmarked) for each in grades}

    expected = {"007": (8.5, 10, 0), "7": (6, 6, 1)}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernel, "execute", None)  # nothing has changed, so nothing runs
        assert scores() == expected
        assert "Très bien" in (out / "feedback/007/quiz.html").read_text("utf-8")
        (room / "007").rename(tmp_path / "away")
        assert scores() == {"7": expected["7"]}
    assert not (out / "feedback/007/quiz.html").exists()

    hand_in(room, "007", why="A late change.")
    (out / "grades.csv").write_text("my own edit")
    assert scores(force=True) == expected
    assert "has changed since it was marked" in _rows(out / "grades.csv")[0]["note"]
    assert _rows(sheet)[0]["Seen by"] == "me"
    assert [path.read_text() for path in out.glob("*edited*")] == ["my own edit"]
    assert sheet.read_bytes().startswith("student".encode("utf-8-sig"))

    for wrong in ("4.5", "-1", "nan", "good"):
        sheet.write_text(f"student,question,mark\n7,why,{wrong}\n")
        with pytest.raises(InputError, match="row 2: the mark must be a number from 0 to 4"):
            scores()
        assert wrong in sheet.read_text()


def test_a_killed_run_keeps_the_students_that_it_had_finished(quiz, hand_in, tmp_path, monkeypatch):
    started = tmp_path / "started"
    waits = f"import os, time\nopen({str(started)!r}, 'w').close()\ntime.sleep(100)"
    hand_in(tmp_path / "in", "a")
    hand_in(tmp_path / "in", "b", answer=waits)
    command = [sys.executable, "-m", "hydrolab", "grade", quiz, "in", "--out", "out", "--jobs", "1"]
    command.append("--no-sandbox")  # so that the answer can say that it has started
    with psutil.Popen(command, cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)}) as run:
        while not started.exists():
            assert run.poll() is None
            time.sleep(0.1)
        for process in (run, *run.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                process.kill()
    hand_in(tmp_path / "in", "b", untouched=True)  # which is marked without a kernel
    monkeypatch.setattr(kernel, "execute", None)
    grades = grade(quiz, tmp_path / "in", out=tmp_path / "out", sandbox=False)
    assert [each.score for each in grades] == [6, 0]
    assert (tmp_path / "out/autograded/a/quiz.ipynb").is_file()


def test_a_kernel_that_cannot_start_gives_no_mark_and_is_tried_again(quiz, hand_in, tmp_path):
    hand_in(tmp_path / "in", "a")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernel, "execute", lambda *_, **__: kernel.Failure("KernelDied", "No."))
        (found,) = grade(quiz, tmp_path / "in", out=tmp_path / "out")
    assert (found.score, found.status) == (None, "failed")
    assert grade(quiz, tmp_path / "in", out=tmp_path / "out")[0].score == 6


def test_a_fault_in_marking_one_student_stops_nobody_else(quiz, hand_in, tmp_path, monkeypatch):
    def mark(assignment, submission, numbers, **options):
        return real(assignment, submission, {"b": "b"}[numbers], **options)

    real = gradebook.mark
    monkeypatch.setattr(gradebook, "mark", mark)
    for student in "ab":
        hand_in(tmp_path / "in", student, untouched=True)
    grades = grade(quiz, tmp_path / "in", out=tmp_path / "out")
    assert [(each.score, each.status) for each in grades] == [(None, "failed"), (0, "ok")]


def test_a_file_that_cannot_be_read_never_lets_an_old_mark_stand(
    quiz, hand_in, tmp_path, monkeypatch
):
    def file_hash(path):
        if path.name == "locked.txt":
            raise PermissionError(13, "Permission denied", path.name)
        return real(path)

    real = gradebook.file_hash
    monkeypatch.setattr(gradebook, "file_hash", file_hash)
    for untouched in (True, False):
        hand_in(tmp_path / "in", "a", untouched=untouched).with_name("locked.txt").touch()
        (found,) = grade(quiz, tmp_path / "in", out=tmp_path / "out")
        assert (found.score, found.status) == (None, "failed") and "locked.txt" in found.note


@pytest.mark.skipif(
    sys.platform != "linux", reason="needs links, pipes and names that are not text"
)
def test_odd_files_stop_nobody(quiz, hand_in, tmp_path):
    target = hand_in(tmp_path / "elsewhere", "a")
    for name in (b"caf\xe9", b"x" * 255, b"link"):
        (tmp_path / "in" / os.fsdecode(name)).mkdir(parents=True)
    (tmp_path / "in/link/quiz.ipynb").symlink_to(target)
    os.mkfifo(tmp_path / "in/link/pipe.ipynb")
    grades = grade(quiz, tmp_path / "in", out=tmp_path / "out")
    assert [each.status for each in grades] == ["unreadable"] * 3


def test_bad_input_is_named_and_writes_nothing(quiz, hand_in, tmp_path):
    room = hand_in(tmp_path / "in", "a").parent.parent
    head = {"format": "hydrolab-grades", "format_version": 1, "assignment": "dispatch"}
    for name, content in {"used": head, "newer": head | {"format_version": 99}, "mine": 1}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "grading.json").write_text(json.dumps(content))
    before = sorted(tmp_path.rglob("*"))
    for submissions, out, message in (
        ("nowhere", "out", "No such folder"),
        ("in/a", "out", "one for each student ID"),
        (room, "in/out", "must lie outside"),
        (room, "used", "holds the marks for dispatch"),
        (room, "newer", "newer hydrolab"),
        (room, "mine", "did not write"),
    ):
        with pytest.raises(InputError, match=message):
            grade(quiz, tmp_path / submissions, out=tmp_path / out)
    assert sorted(tmp_path.rglob("*")) == before
