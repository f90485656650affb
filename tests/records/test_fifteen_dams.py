"""The whole built-in system, scheduled on the archive as a user would fetch it."""

import pandas as pd
import pytest

from hydrolab.lab.run import run_notebook

pytestmark = pytest.mark.verify


@pytest.fixture
def schedule(archive_url, cli, tmp_path):
    assert cli("fetch", "archive", "--out", "records", "--base-url", archive_url).returncode == 0
    given = {"records": tmp_path / "records", "cascade": "columbia_snake"}
    given |= {"days": 5, "step_min": 15, "grid": "coarse"}
    return lambda start, **more: run_notebook(
        "studies/cascade_schedule", given | more | {"start": start}, out=tmp_path / start
    )


def test_they_beat_the_record_and_the_rules_in_most_months(schedule):
    months = [schedule(f"2012-{month:02}-20").results for month in range(1, 13)]
    assert not any(each["breaches"] or each["unsolved_steps"] for each in months)
    assert sum(min(each["gain_pct"].values()) > 0 for each in months) >= 10


def test_no_water_runs_through_little_goose_in_its_outage(schedule):
    """The other three ran at full flow in this flood, so their output can only just be matched."""
    run = schedule("2011-05-25", dams=["lwg", "lgs", "lmn", "ihr"])
    assert pd.read_csv(run.folder / "tables/trajectory.csv").lgs_turbine_m3s.max() < 1
    assert set(pd.read_csv(run.folder / "tables/breaches.csv").key) <= {"min_power_mw"}
    assert run.results["unserved_mwh"] < 1e-4 * run.results["energy_mwh"]
