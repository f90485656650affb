"""The recorded loading as a baseline, and the studies' comparisons."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.datasets.bechtel2014 import HEAD_M, stand_in_setpoints, yellowtail
from hydrolab.dispatch import (
    Plant,
    Status,
    Zone,
    as_recorded,
    commit,
    dispatch,
    equal_loading,
    stay_below_zones,
)
from hydrolab.lab.run import run_notebook
from hydrolab.records.plant_file import write_plant

PLANT = yellowtail()
DAY_MW = stand_in_setpoints(np.random.default_rng(0))[0].iloc[:144]


def alike(zones):
    return Plant([replace(PLANT.units[1], name=name, zones=zones) for name in "abcd"])


def test_rows_off_the_curves_are_left_out_and_a_unit_at_rest_uses_no_water():
    power = [[50, 0.1, -0.4, 30], [63, 0, 0, 0], [50, np.nan, 0, 0], [50, 0, 0, 0], [0, 0, 0, 0]]
    real = as_recorded(PLANT, power, [HEAD_M, HEAD_M, HEAD_M, 100, 100])
    assert real.kept.tolist() == [True, False, False, False, True]
    assert real.schedule.setpoint_mw.tolist() == [80, 0]
    flow = PLANT.units[0].flow_m3s(50, HEAD_M) + PLANT.units[3].flow_m3s(30, HEAD_M)
    assert real.schedule.flow_m3s == pytest.approx([flow, 0])
    with pytest.raises(InputError, match="u1 gives 50 MW at 445 m"):
        as_recorded(PLANT, power, 445)


def test_measured_flows_show_a_unit_that_idles_and_check_the_curves():
    done = dispatch(PLANT, DAY_MW, HEAD_M, [1, 1, 0, 1])
    assert (done.unit_mw[:, 0] == 0).any()
    real = as_recorded(PLANT, done.unit_mw, HEAD_M, done.unit_flow_m3s / 1.02)
    assert real.schedule.water_m3 == pytest.approx(done.water_m3)
    assert real.curve_error_pct == pytest.approx(2)


def test_a_unit_is_offered_only_within_a_day_of_running():
    power = np.zeros((60, 4))
    power[:, 0], power[0, 1] = 50, 50
    free = as_recorded(PLANT, power, HEAD_M, step_s=3600).free_status
    assert (free == Status.AUTO).sum(axis=0).tolist() == [60, 25, 0, 0]


@pytest.mark.parametrize("method", [commit, stay_below_zones])
def test_identical_units_do_not_trade_loads_under_any_method(method):
    found = method(alike(()), 2.5 * DAY_MW, HEAD_M, True)
    assert found.unit_mw == pytest.approx(dispatch(alike(()), 2.5 * DAY_MW, HEAD_M).unit_mw)


def test_the_dispatch_study_compares_with_the_record(tmp_path):
    done = equal_loading(PLANT, DAY_MW, 130, [1, 0, 0, 1])
    power = pd.DataFrame(done.unit_mw, DAY_MW.index, PLANT.names) * [1.2, 1, 1, 0.8]
    power.iloc[0, 0] = 70
    power.add_suffix("_mw").to_csv(tmp_path / "a.csv")
    given = {"recorded": tmp_path / "a.csv", "head_m": 130}
    results = run_notebook("studies/plant_dispatch", given, out=tmp_path / "run").results
    real = sum(PLANT.units[i].flow_m3s(power.iloc[1:, i], 130).sum() for i in (0, 3))
    best = dispatch(PLANT, DAY_MW.iloc[1:], 130, [1, 0, 0, 1]).flow_m3s.sum()
    assert results["water_saved_pct"] == pytest.approx(100 * (1 - best / real))
    assert (results["rows_left_out"], results["unmet_steps"]) == (1, 0)


def wear_study(tmp_path, plant, setpoint_mw):
    write_plant(plant, tmp_path / "plant.toml")
    setpoint_mw.to_csv(tmp_path / "a.csv")
    given = {"plant": tmp_path / "plant.toml", "setpoints": tmp_path / "a.csv", "head_m": HEAD_M}
    return run_notebook("studies/wear_aware_dispatch", given, out=tmp_path / "run")


@pytest.mark.verify
def test_wear_aware_dispatch_never_costs_more_than_least_water(tmp_path):
    run = wear_study(tmp_path, alike((Zone(15, 25),)), (0.7 * DAY_MW).clip(lower=13))
    saving = run.results["net_saving"]
    assert saving["wear_aware"] >= saving["least_water"]
    assert saving["wear_aware_committed"] >= saving["least_water_committed"]
    assert any("the least-water plan is used" in notice for notice in run.notices)


def test_a_baseline_that_misses_setpoints_is_replaced(tmp_path):
    plant, setpoint = PLANT.with_units(min_mw=15, zones=()), DAY_MW.iloc[:48]
    assert equal_loading(plant, setpoint, HEAD_M).unmet.mean() > 0.5
    run = wear_study(tmp_path, plant, setpoint)
    assert set(run.results["unmet_steps"].values()) == {0}
    assert any("would miss set-points" in notice for notice in run.notices)
