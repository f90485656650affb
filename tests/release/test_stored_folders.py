"""What users stored with format version 1 still opens and resumes whole.

``format_1.tar.xz`` holds folders exactly as commit 5a9fd71 wrote them. Never write it again with
later code: add another archive for another format. These commands made it::

    hydrolab run pool.py -p depth_m 3 --out run
    hydrolab reproduce malik1991 --item "Table B.5" --out reproduction
    hydrolab sweep pool.py --grid depth_m=1,2 --out sweep
    hydrolab sweep pool.py --grid depth_m=1,2 --results-only --out quick_sweep
    hydrolab assign production_cost --student 007 --out handout
    hydrolab grade production_cost submissions --out grades
    hydrolab fetch usace gcl --start 2013-03-02 --end 2013-03-02 --out fetched

The submission is the handout with its worked code. Two marks were typed into ``marks.csv`` before
a second ``grade``. The fetched values are made up, and came from a server on loopback.
"""

import csv
import json
import re
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from hydrolab.lab.run import read_run
from hydrolab.records import Folder


@pytest.fixture(autouse=True)
def stored(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format_1.tar.xz"), tmp_path)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def succeed(done):
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_run_opens_whole_and_is_run_again_in_place(cli, tmp_path):
    run = read_run(tmp_path / "run")
    assert run.results == {"volume_m3": 150}
    assert run.notices == ["The pool's sides are taken as vertical."]
    assert (tmp_path / "run" / run.figures["volume"]["file"]).is_file()

    (tmp_path / "run/notes.txt").write_text("Mine.")
    succeed(cli("run", "pool.py", "-p", "depth_m", 1, "--out", "run"))
    assert read_run(tmp_path / "run").results == {"volume_m3": 50}
    assert not (tmp_path / "run/figures/volume.png").exists()  # it belonged to the earlier run
    assert (tmp_path / "run/notes.txt").read_text() == "Mine."


def test_a_reproduction_resumes_with_the_same_columns_and_numbers(cli, tmp_path):
    scorecard = tmp_path / "reproduction/scorecard.json"
    before = json.loads(scorecard.read_text())
    assert read_run(tmp_path / "reproduction/malik1991/assigned_energy").results
    succeed(cli("reproduce", "malik1991", "--item", "Table B.5", "--out", "reproduction"))
    after = json.loads(scorecard.read_text())
    assert before[0].keys() <= after[0].keys()
    for key in ("published", "reproduced"):
        assert [row[key] for row in after] == pytest.approx([row[key] for row in before])


@pytest.mark.parametrize(("folder", "flags"), [("sweep", []), ("quick_sweep", ["--results-only"])])
def test_a_sweep_resumes_with_a_larger_design(cli, tmp_path, folder, flags):
    before = rows(tmp_path / folder / "results.csv")
    design = ["--grid", "depth_m=1,2,4", "--jobs", 1]
    succeed(cli("sweep", "pool.py", *design, *flags, "--out", folder))
    after = rows(tmp_path / folder / "results.csv")
    assert [{name: row[name] for name in before[0]} for row in after[:2]] == before
    assert float(after[2]["volume_m3"]) == 200


def test_a_handout_folder_takes_another_handout_but_keeps_a_students_work(cli, tmp_path):
    assign = ["assign", "production_cost", "--student", "007", "--out", "handout"]
    work = (tmp_path / "submissions/007/production_cost.ipynb").read_bytes()
    handout = tmp_path / "handout/production_cost.ipynb"
    untouched = handout.read_bytes()
    handout.write_bytes(work)
    assert cli(*assign).returncode == 2
    assert handout.read_bytes() == work
    handout.write_bytes(untouched)
    succeed(cli(*assign))


def test_a_class_is_marked_again_and_the_teachers_marks_survive(cli, tmp_path):
    (before,) = rows(tmp_path / "grades/grades.csv")
    succeed(cli("grade", "production_cost", "submissions", "--out", "grades", "--no-sandbox"))
    (after,) = rows(tmp_path / "grades/grades.csv")
    assert {name: after[name] for name in before} == before
    marks = [(row["mark"], row["comment"]) for row in rows(tmp_path / "grades/marks.csv")]
    assert marks == [("4", "Say what an outage changes."), ("2.5", "")]


def test_a_fetched_folder_is_read_and_not_fetched_again(cli, tmp_path, monkeypatch):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        sources = tmp_path / "fetched/sources.json"
        sources.write_text(re.sub(r"http://127.0.0.1:\d+", address, sources.read_text()))
        day = ["--start", "2013-03-02", "--end", "2013-03-02"]
        done = cli("fetch", "usace", "gcl", *day, "--out", "fetched", "--base-url", address)
        server.shutdown()
    succeed(done)
    assert not asked
    assert Folder(tmp_path / "fetched").read(["gcl_power_mw"]).frame.gcl_power_mw.tolist() == [5, 6]
