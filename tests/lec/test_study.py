"""The life-extension study on a user's file, and a ledger verdict that can change."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hydrolab.datasets import brosig2013
from hydrolab.lab.ledger import read_ledger
from hydrolab.lab.run import Run, run_notebook
from hydrolab.lab.scorecard import judge


def test_a_schedule_has_a_row_for_each_step_of_an_hourly_command(cli, tmp_path):
    command = [120, 0, 20, 150, 180, 260, 90]
    rows = [f"13.02.2024 {hour:02}:00;{mw * 1000},0" for hour, mw in enumerate(command)]
    (tmp_path / "plan.csv").write_text("\r\n".join(["Zeit;Leistung [kW]", *rows]), "utf-8-sig")
    options = ["-p", "power", "plan.csv", "-p", "unit_count", 2, "-p", "rating_mw", 100]
    done = cli("run", "studies/life_extension", *options, "--out", "run")
    assert done.returncode == 0, done.stderr
    table = pd.read_csv(tmp_path / "run/tables/schedule.csv")
    made = table[["unit_1_mw", "unit_2_mw", "flow_cell_mw", "flywheel_mw"]].sum(axis=1)
    np.testing.assert_allclose(made, np.minimum(command, 230), atol=1e-6)
    results = json.loads((tmp_path / "run/results.json").read_text())
    assert results["shortfall_mwh"] == pytest.approx(30)
    assert results["cost_bound"] <= results["cost_predictive"] < results["cost_rule"]
    assert results["saving_pct"] == min(results["saving_by_price_pct"].values())
    assert "very large" not in done.stdout + done.stderr


def test_stores_that_dwarf_the_plant_bring_a_notice(tmp_path):
    given = {"rating_mw": 0.135, "days": 1}
    run = run_notebook("studies/life_extension", given, out=tmp_path / "run")
    (notice,) = [each for each in run.notices if "very large" in each]
    assert "8 MW" in notice and "0.405 MW" in notice and "storage to 0.001" in notice


def test_a_changed_price_changes_a_verdict(tmp_path):
    (claim,) = [
        c for c in read_ledger("brosig2013").claims if c.result.endswith("cell_renewal_cost")
    ]
    plant = replace(brosig2013.plant(), flywheel=None)

    def verdict(energy_mwh):
        changed = replace(plant, flow_cell=replace(plant.flow_cell, energy_mwh=energy_mwh))
        results = {"cell_renewal_cost": 0.3 * brosig2013.purchase_cost(changed)}
        return judge("brosig2013", claim, Run(tmp_path, results)).verdict

    assert (verdict(12), verdict(11)) == ("reproduced", "differs")
