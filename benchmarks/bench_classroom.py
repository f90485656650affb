"""Marking a class of 30 on two cores, with the slowest assignment and two endless loops."""

import tempfile
import time
from pathlib import Path

from benchmarks import Measure
from hydrolab.lab.classroom.gradebook import grade
from hydrolab.lab.classroom.handout import assign

NAME = "cascade_mpc"
STUDENTS = [f"{number:03}" for number in range(30)]


def _timed(submissions: Path, out: Path) -> tuple[float, list[float | None]]:
    start = time.perf_counter()
    grades = grade(NAME, submissions, out=out, jobs=2)
    return time.perf_counter() - start, [each.score for each in grades]


def run() -> list[Measure]:
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch)
        assign(NAME, STUDENTS[:1], out=top / "one", solution=True)
        paths = assign(NAME, STUDENTS, out=top / "class", solution=True)
        one_s, _ = _timed(top / "one", top / "out-one")
        class_s, scores = _timed(top / "class", top / "out")
        assert scores == [20] * 30, scores
        again_s, _ = _timed(top / "class", top / "out")
        for path in paths[-2:]:
            text = path.read_text(encoding="utf-8")
            endless = text.replace("for hour in range(hours):", "for hour in iter(int, 1):", 1)
            path.write_text(endless, encoding="utf-8")
        loops_s, scores = _timed(top / "class", top / "out")  # runs just these two
        assert scores[:28] == [20] * 28 and all(0 < (s or 0) < 20 for s in scores[28:]), scores
    return [
        Measure("Class of 30, two at a time", class_s / 60, "min", at_most=3),
        Measure("The same, and then two endless loops", (class_s + loops_s) / 60, "min", at_most=3),
        Measure("Class of 30 over one submission", class_s / one_s, "times", at_most=20),
        Measure("First run over a second, to add written marks", class_s / again_s, "times"),
    ]
