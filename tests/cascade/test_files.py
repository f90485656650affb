"""A user's own river: the cascade file, the load and inflow files, the records, and the studies."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.cascade import Cascade, Dam, Limits, Tailrace
from hydrolab.records import Steps
from hydrolab.records.cascade_file import read_cascade, write_cascade
from hydrolab.records.cascade_records import read_period
from hydrolab.records.cascade_series import (
    limits_by_minute,
    read_demand,
    read_inflows,
    read_limits,
    read_prices,
)

RIVER = """
[[dam]]
code = "Upper"
name = "Øvre Foss"
min_forebay_m = 400
max_forebay_m = 410
area_km2 = 4
efficiency = 0.9
max_turbine_m3s = 120
tailrace = 300

[[dam]]
code = "upper_2"
min_forebay_m = 298
max_forebay_m = 299.5
area_km2 = 0.5
efficiency = 0.88
max_turbine_m3s = 130
travel_min = 60
inflow_m3s = 2
tailrace = { constant_m = 260, m_per_m3s = 0.01 }
"""
HOURS = pd.date_range("2024-03-01", periods=49, freq="h", name="time")


@pytest.fixture
def river(tmp_path):
    (tmp_path / "river.toml").write_text(RIVER, encoding="utf-8")
    return read_cascade(tmp_path / "river.toml")


def write_records(folder, bias_m3s=0.0):
    """Two days that balance exactly, with the lower dam's meter biased. Means end at the stamp."""
    upper = 60 + 30 * np.sin(np.arange(49) / 4)
    lower, arriving = 62 + 28 * np.sin((np.arange(49) - 1) / 4), np.append(upper[0], upper[:-1]) + 2
    table = {
        "upper_inflow_m3s": 55.0,
        "upper_outflow_m3s": upper,
        "upper_forebay_m": 405 + 3600 * np.append(0, (55 - upper)[1:].cumsum()) / 4e6,
        "upper_2_turbine_m3s": lower - 5 + bias_m3s,
        "upper_2_spill_m3s": 5.0,
        "upper_2_forebay_m": 299 + 3600 * np.append(0, (arriving - lower)[1:].cumsum()) / 5e5,
    }
    folder.mkdir()
    pd.DataFrame(table, HOURS).to_csv(folder / "log.csv")
    return lower[1:]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, river, encoding):
    (tmp_path / "other.toml").write_text(RIVER, encoding=encoding, newline="\r\n")
    assert read_cascade(tmp_path / "other.toml") == river
    assert river.codes == ["upper", "upper_2"]
    assert river.dams[0].tailrace == Tailrace(300)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("area_km2 = 4", "area_km = 4", "dam 1: Unknown key 'area_km'. Did you mean 'area_km2'"),
        ("area_km2 = 4", "", "area_km2 must be given"),
        ("area_km2 = 4", 'area_km2 = "4"', "must be a number"),
        ("area_km2 = 4", "area_km2 = inf", "above 0"),
        ("m_per_m3s", "per_flow", "dam 2: tailrace: Unknown key 'per_flow'"),
        ("m_per_m3s = 0.01", "m_per_m3s = -0.01", "m_per_m3s must be"),
        ("tailrace = 300", "tailrace = 400", "no head"),
        ("tailrace = 300", "tailrace = 260", "uphill from Øvre Foss.*flows_into"),
        ("tailrace = 300", 'tailrace = 300\nflows_into = "uper_2"', "Øvre Foss.*mean 'upper_2'"),
        ("travel_min = 60", 'flows_into = "upper"', "loop: water from Øvre Foss"),
        ("area_km2 = 4", "storage = [[400, 9], [410, 8]]", "Øvre Foss: storage must rise.*410 m"),
        ("area_km2 = 4", "storage = [[0, 400], [40, 410]]", "outside the forebay's limits"),
        ("area_km2 = 4", "area_km2 = 4\nstorage = [[400, 0], [410, 8]]", "not both"),
        ("travel_min = 60", "min_outflow_m3s = 140\nmax_spill_m3s = 5", "upper_2: min_outflow_m3s"),
        ('"upper_2"', '"upper"', "Two dams"),
        ('"upper_2"', '"=a+b"', "letters"),
        ("[[dam]]", "[[dams]]", "Did you mean 'dam'"),
        ('\n[[dam]]\ncode = "U', 'format_version = 2\n[[dam]]\ncode = "U', "only 1"),
        ("0.88", "0,88", "line"),
        (RIVER, "", r"needs at least one \[\[dam"),
    ],
)
def test_a_bad_cascade_file_names_its_fault(tmp_path, old, new, cause):
    (tmp_path / "bad.toml").write_text(RIVER.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"bad.toml: .*{cause}"):
        read_cascade(tmp_path / "bad.toml")


def test_a_file_keeps_forks_curves_and_marks(tmp_path):
    a = Dam("a", 140, 160, None, 0.9, 200, Tailrace(100), storage=[(140, 0), (160, 40.5)])
    a = a.changed(flows_into="c", release_travel_min=90, min_outflow_m3s=5, end_forebay_m=150)
    b = Dam("b", 120, 130, 2.0, 0.9, 200, Tailrace(100)).marked(["efficiency"], ["tailrace"])
    river = Cascade(
        [
            Dam("c", 90, 100, 2.0, 0.9, 400, Tailrace(50), flows_into=""),
            b.changed(flows_into="c"),
            a,
        ]
    )
    path = tmp_path / "fork.toml"
    write_cascade(river, path)
    read = read_cascade(path)
    assert read == river and read.below == (None, 0, 0)
    assert (list(read.dams[1].assumed), list(read.dams[1].undetermined)) == (
        ["efficiency"],
        ["tailrace"],
    )
    path.write_text(path.read_text().replace("efficiency = 0.9", "efficiency = 0.8", 2))
    assert not read_cascade(path).dams[1].assumed  # an edited value is the user's


def test_a_placeholder_that_only_comments_mark_stops_a_study_until_it_is_edited(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "release/format_1_87ba7bf.tar.xz", tmp_path)
    path = tmp_path / "fitted_river/cascade.toml"
    river = read_cascade(path)
    with pytest.raises(InputError, match="middle: area_km2 is only a placeholder"):
        river.require_determined()
    assert river.changed(area_km2={"middle": 4.320651}).require_determined() == []
    path.write_text(path.read_text().replace("area_km2 = 4.320651", "area_km2 = 2"))
    assert read_cascade(path).require_determined() == []


def test_a_row_of_limits_holds_until_the_next_and_a_blank_is_the_dams_own(tmp_path, river):
    rows = [
        "2023-01-01 00:00,408,",
        "2024-03-01 02:00,,0",
        "2024-03-01 03:30,,",
        "2025-01-01 00:00,401,",
    ]
    path = tmp_path / "limits.csv"
    path.write_text("\n".join(["time,upper_max_forebay_m,Upper_2_max_turbine_m3s", *rows]))
    table = limits_by_minute(read_limits(path, river)[0], Steps(HOURS[0], 60, 600))
    limits, minutes = Limits(river, table), [0, 119, 120, 209, 210, 599]
    assert limits.at("max_forebay_m", minutes)[:, 0].tolist() == [408, 408, 410, 410, 410, 410]
    assert limits.at("max_turbine_m3s", minutes)[:, 1].tolist() == [130, 130, 0, 0, 130, 130]


def test_limits_may_have_headers_in_words_other_units_and_remarks(tmp_path, river):
    header = "Date,Upper max forebay (ft),upper_2 max turbine (cfs),upper_max_ramp_m3s_per_h,Why"
    (tmp_path / "limits.csv").write_text(f"{header}\n2024-03-01,1340,1000,7,fish\n")
    table, notes = read_limits(tmp_path / "limits.csv", river)
    expected = {"upper_max_forebay_m": 408.432, "upper_2_max_turbine_m3s": 28.316847}
    assert dict(table.iloc[0]) == pytest.approx(expected | {"upper_max_ramp_m3s_per_h": 7})
    assert "'Why' holds text" in notes[-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,upper_max_forebay_m\n2024-03-02,399", "Øvre Foss, from 2024-03-02.*min_forebay_m"),
        ("time,upper_min_spill_m3s\n2024-03-02,-1", "2024-03-02.*below 0"),
        ("time,uper_max_forebay_m\n2024-03-02,405", "Did you mean 'upper_max_forebay_m'"),
        ("time,upper_max_forebay_m\n2024-03-02,405\n2024-03-02,406", "each time once"),
        ("upper_max_forebay_m\n405", "column of times"),
        ("time,upper_max_turbine_m3s\n2024-03-02,9\n2024-03-03,#REF!", "line 3.*spreadsheet"),
        ("time,upper_max_turbine_m3s\n2024-03-02,9\n2024-03-03,shut", "'shut'.*not a number"),
        ("time,upper_max_forebay_m,Upper max forebay\n2024-03-02,405,406", "Two columns"),
    ],
)
def test_a_bad_table_of_limits_names_its_fault(tmp_path, river, text, cause):
    (tmp_path / "limits.csv").write_text(text)
    with pytest.raises(InputError, match=f"limits.csv[:,] .*{cause}"):
        read_limits(tmp_path / "limits.csv", river)


def test_records_that_balance_replay_exactly(tmp_path, river):
    write_records(tmp_path / "records")
    period = read_period(tmp_path / "records", river, days=2)
    assert list(period.times) == list(HOURS[1:])
    assert period.power_mw is None
    levels = period.measured.open_loop_m(river)
    assert levels[::60] == pytest.approx(period.measured.forebay_m[::60], abs=1e-9)


def test_load_and_inflow_are_matched_by_time_and_dam(tmp_path, river):
    pd.DataFrame({"load (kW)": 1000.0 * np.arange(49)}, HOURS).to_csv(tmp_path / "load.csv")
    daily = {"upper_2 inflow (m3/s)": [1, 2, 3], "Øvre Foss (cfs)": [1000, 2000, 3000]}
    pd.DataFrame(daily, HOURS[::24]).to_csv(tmp_path / "inflow.csv")
    demand = read_demand(tmp_path / "load.csv", "2024-03-01 22:00", 1 / 6)
    assert list(demand.load_mw[::60]) == [22, 23, 24, 25]
    inflow = read_inflows(tmp_path / "inflow.csv", river, Steps(demand.times[0], 60, 240))[0]
    assert inflow[[119, 120]] == pytest.approx(np.array([[28.3168, 1], [56.6337, 2]]), abs=1e-3)
    with pytest.raises(InputError, match="does not cover"):
        read_inflows(tmp_path / "inflow.csv", river, Steps(pd.Timestamp("2024-04-01"), 60, 60))
    with pytest.raises(InputError, match="start cannot be"):
        read_demand(tmp_path / "load.csv", "2023-01-01")


@pytest.mark.parametrize(
    ("header", "dam"), [("Upper 2 (m3/s)", 1), ("UPPER-2", 1), ("øvre_foss_m3s", 0), ("q", 0)]
)
def test_an_inflows_dam_is_found_whatever_joins_its_words(tmp_path, river, header, dam):
    pd.DataFrame({header: [7, 8]}, HOURS[:2]).to_csv(tmp_path / "inflow.csv")
    inflow, _ = read_inflows(tmp_path / "inflow.csv", river, Steps(HOURS[0], 60, 120))
    assert inflow[[59, 60], dam].tolist() == [7, 8] and np.isnan(inflow[:, 1 - dam]).all()


def test_a_daily_inflow_changes_at_midnight_after_the_clocks_change(tmp_path, river):
    (tmp_path / "q.csv").write_text("date,q\n2024-03-30,1\n2024-03-31,2\n2024-04-01,3\n")
    steps = Steps(pd.Timestamp("2024-03-31 23:00", tz="Europe/Oslo"), 60, 120)
    inflow = read_inflows(tmp_path / "q.csv", river, steps, timezone="Europe/Oslo")[0]
    assert inflow[:, 0].tolist() == [2] * 60 + [3] * 60


def test_prices_set_the_period_or_are_matched_to_it(tmp_path):
    table = pd.DataFrame({"reserve": 1.0, "Price (EUR/kWh)": 0.001 * (np.arange(49) - 23)}, HOURS)
    table.to_csv(tmp_path / "prices.csv")
    own = read_prices(tmp_path / "prices.csv", "2024-03-01 22:00", 1 / 8)
    assert own.price_per_mwh[::60] == pytest.approx([-1, 0, 1])
    assert list(own.times) == list(HOURS[22:25])
    matched = read_prices(
        tmp_path / "prices.csv", over=Steps(pd.Timestamp("2024-03-01 22:30"), 60, 60)
    )
    assert matched.price_per_mwh == pytest.approx([-1] * 30 + [0] * 30)
    with pytest.raises(InputError, match="does not cover"):
        read_prices(tmp_path / "prices.csv", over=Steps(pd.Timestamp("2012-06-20"), 60, 60))


def test_a_star_adds_up_the_loads(tmp_path):
    (tmp_path / "load.csv").write_text("north_mw,south_mw\n1,2\n3,4\n")
    assert read_demand(tmp_path / "load.csv", column="*").load_mw[::60].tolist() == [3, 7]


def test_the_estimation_study_recovers_a_known_bias(tmp_path, river, cli):
    true_m3s = write_records(tmp_path / "records", bias_m3s=4)
    files = ("-p", "records", "records", "-p", "cascade", "river.toml", "-p", "days", 2)
    done = cli("run", "studies/flow_estimation", *files, "--out", "out")
    assert done.returncode == 0, done.stderr
    flows = pd.read_csv(tmp_path / "out/tables/flows.csv")
    assert flows.upper_2_outflow_measured_m3s.to_numpy() == pytest.approx(true_m3s + 4)
    assert flows.upper_2_outflow_corrected_m3s.to_numpy() == pytest.approx(true_m3s, abs=0.01)
    results = json.loads((tmp_path / "out/results.json").read_text())
    drift_m = 4 * 48 * 3600 / 5e5
    assert results["forebay_rmse_measured_m"]["upper_2"] == pytest.approx(drift_m / 3**0.5, 0.02)
    assert results["forebay_rmse_estimated_m"]["upper_2"] < 0.001
