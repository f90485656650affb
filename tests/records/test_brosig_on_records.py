"""Brosig's chapter 2 on real records: the verdicts that the ledger expects of the archive."""

import shutil

import pytest

from hydrolab.lab.ledger import read_ledger
from hydrolab.lab.run import run_notebook
from hydrolab.lab.scorecard import judge

pytestmark = pytest.mark.verify


def unexpected_verdicts(records, out):
    run = run_notebook("brosig2013/wind_and_dams", {"records": records}, out=out)
    assert (run.error, run.basis) == ("", "records")
    assert "May 2013" in run.figures["Figure 1.2"]["title"]
    claims = [each for each in read_ledger("brosig2013").claims if each.source == "wind_and_dams"]
    scores = [judge("brosig2013", claim, run) for claim in claims]
    return {score.id: score.verdict for score in scores if score.verdict != score.expected}


def test_the_archive_gives_the_expected_verdicts(server, cli, records, tmp_path):
    dams = records.parent / "archive/columbia"
    if not dams.is_dir():
        pytest.skip("needs the archive's MATLAB files in archive/columbia, beside the records")

    def serve(path):
        name = path.rpartition("/")[2]
        return ((dams if name.endswith(".mat") else records / "bpa") / name).read_bytes()

    server.replies = [serve]
    assert cli("fetch", "archive", "--out", "records", "--base-url", server.url).returncode == 0
    assert unexpected_verdicts(tmp_path / "records", tmp_path / "run") == {}


def test_the_checks_that_need_the_snake_river_are_left_out_without_it(records, tmp_path):
    for name in ("bpa", "columbia"):
        snake = shutil.ignore_patterns("lwg*", "lgs*", "lmn*", "ihr*")
        shutil.copytree(records / name, tmp_path / "records" / name, ignore=snake)
    left_out = ("next-two-in-fit", "little-goose-error", "little-goose-forecast")
    found = unexpected_verdicts(tmp_path / "records", tmp_path / "run")
    assert found == {f"brosig-{name}": "not reproducible" for name in left_out}
