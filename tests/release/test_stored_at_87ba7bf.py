"""What users stored with commit 87ba7bf still opens and resumes whole.

``format_1_87ba7bf.tar.xz`` holds files exactly as that commit wrote them. Never write it again
with later code. These commands made it::

    hydrolab run pool.py -p depth_m 3 --out run
    hydrolab run pool.py -p depth_m 1 --out shallow
    hydrolab compare run shallow --out comparison
    hydrolab run studies/fit_plant --out fitted_plant
    hydrolab run studies/fit_cascade --out fitted_river
    hydrolab grade production_cost submissions.zip --roster roster.csv --out grades
    hydrolab book --no-run --out book

The fits are of the built-in synthetic examples. To keep the archive small, their figures, pages and
notebooks were left out, and all of the book but its manifest and icon. The class is a made-up
Canvas export. Two marks and a comment were typed into ``marks.csv`` before a second ``grade``.
"""

import csv
import json
import shutil
import tomllib
from pathlib import Path

import pytest

from hydrolab._files import file_hash
from hydrolab.lab.book import build
from hydrolab.lab.run import read_run
from hydrolab.records.cascade_file import read_cascade
from hydrolab.records.plant_file import read_plant


@pytest.fixture(autouse=True)
def stored(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format_1_87ba7bf.tar.xz"), tmp_path)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_run_opens_whole(tmp_path):
    run = read_run(tmp_path / "run")
    assert run.results == {"volume_m3": 150}
    assert run.notices == ["The pool's sides are taken as vertical."]
    assert (tmp_path / "run" / run.figures["volume"]["file"]).is_file()
    assert read_run(tmp_path / "fitted_river").results["area_identified"]["middle"] == 0


def test_a_comparison_is_made_again_in_place_from_the_stored_runs(cli, tmp_path):
    (before,) = rows(tmp_path / "comparison/compare.csv")
    done = cli("compare", "run", "shallow", "--out", "comparison")
    assert done.returncode == 0, done.stderr
    (after,) = rows(tmp_path / "comparison/compare.csv")
    assert {name: after[name] for name in before} == before


def test_a_fitted_river_keeps_every_value(tmp_path):
    path = tmp_path / "fitted_river/cascade.toml"
    written = tomllib.loads(path.read_text(encoding="utf-8"))["dam"]
    for dam, values in zip(read_cascade(path).dams, written, strict=True):
        assert vars(dam.tailrace) == values.pop("tailrace")
        assert {name: getattr(dam, name) for name in values} == values


def test_a_fitted_plant_keeps_its_curves(tmp_path):
    path = tmp_path / "fitted_plant/plant.toml"
    written = tomllib.loads(path.read_text(encoding="utf-8"))["unit"]
    for unit, values in zip(read_plant(path).units, written, strict=True):
        assert unit.name == values["name"]
        for table in values["table"]:
            assert unit.flow_m3s(table["mw"], table["head"]) == pytest.approx(table["flow"])


def test_a_canvas_class_is_marked_again_with_the_teachers_marks(cli, tmp_path):
    before = rows(tmp_path / "grades/grades.csv")
    options = ["--roster", "roster.csv", "--out", "grades", "--no-sandbox"]
    done = cli("grade", "production_cost", "submissions.zip", *options)
    assert done.returncode == 0, done.stderr
    for old, new in zip(before, rows(tmp_path / "grades/grades.csv"), strict=True):
        assert {name: new[name] for name in old} == old
    typed = [(r["mark"], r["comment"]) for r in rows(tmp_path / "grades/marks.csv") if r["mark"]]
    assert typed == [("4", "Très bien, but say what an outage changes."), ("2.5", "")]
    uploaded = {r["ID"]: r["production_cost (71)"] for r in rows(tmp_path / "grades/upload.csv")}
    assert uploaded["101"] == "26.5"


def test_a_books_manifest_tells_our_old_pages_from_the_users_files(tmp_path, monkeypatch):
    def render(_shown, _source, site, *_):
        site.mkdir()
        (site / "index.html").write_text("New.")
        return []

    monkeypatch.setattr(build, "_render", render)
    book = tmp_path / "book"
    (book / ".nojekyll").touch()
    listed = json.loads((book / "book.json").read_text())["files"]
    assert listed["_static/icon.svg"] == file_hash(book / "_static/icon.svg")

    build.build_book([], out=book)
    assert (book / "index.html").read_text() == "New." and (book / ".nojekyll").exists()
    assert not (book / "_static/icon.svg").exists()
