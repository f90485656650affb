"""Brosig's chapter 2 on real records: the verdicts that the ledger expects of the archive."""

import shutil

import pytest

from hydrolab.lab.ledger import read_ledger
from hydrolab.lab.run import run_notebook
from hydrolab.lab.scorecard import judge

pytestmark = pytest.mark.verify


def scores_on(records, out):
    run = run_notebook("brosig2013/wind_and_dams", {"records": records}, out=out)
    assert (run.error, run.basis) == ("", "records")
    assert "May 2013" in run.figures["Figure 1.2"]["title"]
    claims = [each for each in read_ledger("brosig2013").claims if each.source == "wind_and_dams"]
    return [judge("brosig2013", claim, run) for claim in claims]


def test_the_archive_gives_the_expected_verdicts(archive_url, cli, tmp_path):
    assert cli("fetch", "archive", "--out", "records", "--base-url", archive_url).returncode == 0
    scores = scores_on(tmp_path / "records", tmp_path / "run")
    assert [score.id for score in scores if score.verdict != score.expected] == []
    assert "not reproducible" not in {score.verdict for score in scores}


def test_the_checks_that_need_the_snake_river_are_left_out_without_it(records, tmp_path):
    for name in ("bpa", "columbia"):
        snake = shutil.ignore_patterns("lwg*", "lgs*", "lmn*", "ihr*")
        shutil.copytree(records / name, tmp_path / "records" / name, ignore=snake)
    left_out = ("next-two-in-fit", "little-goose-error", "little-goose-forecast")
    scores = scores_on(tmp_path / "records", tmp_path / "run")
    assert [score.id for score in scores if score.verdict != score.expected] == []
    untested = {score.id for score in scores if score.verdict == "not reproducible"}
    assert untested == {f"brosig-{name}" for name in left_out}
