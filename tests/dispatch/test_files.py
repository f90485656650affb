"""Plant files, the series that go with the set-points, and the study that reads them."""

import json

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.dispatch import FOOT_M, dispatch
from hydrolab.records.plant_file import read_plant
from hydrolab.records.plant_series import read_head, read_status

PLANT = """head_unit = "m"
flow_unit = "m3s"

[[unit]]
name = "small"
count = 2
capacity_mw = { head = [90, 110], mw = [16, 20] }
min_mw = 2
zones_mw = [[5, { head = [90, 110], mw = [8, 10] }]]

[[unit.table]]
head = 110
mw = [20, 2]
flow = [22, 4]

[[unit.table]]
head = 90
mw = [2, 9, 16]
flow = [5, 12, 21]

[[unit]]
name = "Größe"
capacity_mw = 40
polynomial = { head_range = [80, 120], terms = [[3, 0, 0], [110, 1, -1]] }
"""
TIMES = pd.date_range("2024-01-01", periods=4, freq="h")


@pytest.fixture
def write(tmp_path):
    def save(text, name="file.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_tables_polynomials_and_limits_by_head_are_read(write, encoding):
    plant = read_plant(write(PLANT, "plant.toml", encoding))
    assert plant.names == ["small_1", "small_2", "Größe"]
    assert plant.units[0].limits_mw(100) == pytest.approx([2, 5, 9, 18])
    assert plant.units[1].flow_m3s([2, 10, 18], 100) == pytest.approx([4.5, 12.5, 21.5])
    assert plant.units[2].flow_m3s(20, 100) == pytest.approx(25)
    assert dispatch(plant, 100, 100).unit_mw[0] == pytest.approx([18, 18, 40])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("min_mw", "minmw", "unit 1: Unknown key 'minmw'. Did you mean 'min_mw'"),
        ('head_unit = "m"', "", "head_unit must be given"),
        ('head_unit = "m"', 'head_unit = "m"\nformat_version = 2', "format_version is 2"),
        ('"m3s"', '"cfs"', "small: its curve gives over 100% efficiency"),
        ("[22, 4]", "[0, 0]", "small: its curve gives no flow"),
        ("[3, 0, 0]", "[-3, 0, 0]", "no flow, or a negative one, at 0 MW"),
        ("[22, 4]", "[22]", "one flow for each mw"),
        ("[22, 4]", "[22, nan]", "nan"),
        ("[2, 9, 16]", "[2, 2, 16]", "no value given twice"),
        ("min_mw = 2", "min_mw = 1", "covers only 2 to 16 MW"),
        ("min_mw = 2", 'min_mw = "2"', "min_mw must be a number"),
        ("[[5, {", "[[9, {", "each zone runs from low to high"),
        ("capacity_mw = 40", "capacity_mw = -4", "above 0"),
        ("count = 2", "count = 0", "count must be a whole number"),
        ('"Größe"', '"small_1"', "Two units are named 'small_1'"),
        ("polynomial =", "# polynomial =", "needs one flow curve"),
        ("[110, 1, -1]", "[110, 1.5, -1]", "whole number"),
        ("head = [90, 110], mw = [16", "head = [190, 210], mw = [16", "share no range of head"),
        ("[22, 4]", "[22,5, 4]", "line 14: a comma in .* could be part of a number"),
        ("min_mw = 2", "priority = inf", "priority must be a finite"),
        ("[110, 1, -1]", "[1, -1, 1100]", "A term is"),
        ('"m3s"', '"MW"', "Unknown flow_unit 'MW'"),
        ("count = 2", "count 2", "line 6"),
    ],
)
def test_a_bad_plant_file_is_refused_with_its_cause(write, old, new, message):
    with pytest.raises(InputError, match=f"plant.toml: .*{message}"):
        read_plant(write(PLANT.replace(old, new), "plant.toml"))


def test_units_and_lists_may_be_spelled_otherwise(write):
    other = PLANT.replace('"m"', '"Metres"').replace("m3s", "m³/s").replace(", ", ",")
    other += "# [1,5, 2] in a comment\n"
    assert read_plant(write(other, "a.toml")).units == read_plant(write(PLANT, "b.toml")).units


def test_a_head_is_interpolated_and_converted(write):
    head, _ = read_head(write("time,Head (m)\n2024-01-01 00:00,100\n2024-01-01 03:00,103\n"), TIMES)
    assert head == pytest.approx([100, 101, 102, 103])
    head, (done,) = read_head(write("head\n440\n441\n442\n443\n"), TIMES)
    assert head / FOOT_M == pytest.approx([440, 441, 442, 443])
    assert "taken as ft" in done and "row by row" in done
    assert read_head(write("head\n130\n131\n132\n133\n"), TIMES, unit="m")[0][0] == 130
    with pytest.raises(InputError, match="is in ft, but unit says m"):
        read_head(write("head_ft\n130\n131\n132\n133\n"), TIMES, unit="m")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("head\n440\n441\n", "2 rows for 4 set-points"),
        ("time,head\n2024-01-01 00:00,440\n2024-01-01 01:00,440\n", "does not cover"),
        ("time,head\n2024-01-01T00:00Z,440\n2024-01-01T03:00Z,440\n", "Set timezone"),
    ],
)
def test_a_head_that_does_not_fit_the_setpoints_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_head(write(text), TIMES)


def test_a_log_of_status_changes_is_held_not_interpolated(write):
    log = "time,B,a,b_base_mw\n2023-12-31 22:10,1,on,\n2024-01-01 01:30,3,off,12\n"
    status, base, _ = read_status(write(log), TIMES, ["a", "b"])
    assert status.T.tolist() == [[1, 1, 0, 0], [1, 1, 3, 3]]
    assert base[2:, 1].tolist() == [12, 12]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,a\n2024-01-01 01:00,1\n2024-01-01 02:00,1\n", "no status at 2024-01-01 00:00"),
        ("a\n1\n0.5\n1\n1\n", "a status of 0.5 at 2024-01-01 01:00"),
        ("a\n1\n3\n1\n1\n", "base-loaded at 2024-01-01 01:00, so a column 'a_base_mw'"),
        ("a,a_base_mw\n3,\n3,5\n1,\n1,\n", "base-loaded at 2024-01-01 00:00"),
        ("c\n1\n1\n1\n1\n", "Unknown column 'a'"),
    ],
)
def test_a_bad_status_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_status(write(text), TIMES, ["a"])


def test_a_units_output_is_not_taken_for_its_status(write):
    status = read_status(write("a_mw,a_status\n0,1\n1,1\n2,1\n0,0\n"), TIMES, ["a"])[0]
    assert status[:, 0].tolist() == [1, 1, 1, 0]


def test_the_study_runs_on_a_users_own_plant(write, cli, tmp_path):
    write(PLANT, "plant.toml")
    write(
        pd.DataFrame(
            {"time": TIMES, "Set-point (kW)": [3e4, 9e4, 7e3, 1e3], "Head (m)": 100}
        ).to_csv(index=False)
    )
    write("small_1,small_2,Größe\n1,1,1\n1,1,1\n1,0,0\n1,0,0\n", "online.csv")
    given = {
        "plant": "plant.toml",
        "setpoints": "file.csv",
        "online": "online.csv",
        "head_column": "head",
    }
    flags = [word for pair in given.items() for word in ("-p", *pair)]
    done = cli("run", "studies/plant_dispatch", *flags, "--out", "run")
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "run/results.json").read_text())
    schedule = pd.read_csv(tmp_path / "run/tables/schedule.csv")
    output = schedule[["small_1_mw", "small_2_mw", "Größe_mw"]].sum(axis=1)
    assert output.tolist() == pytest.approx([30, 76, 7, 2])
    assert (results["unmet_steps"], results["in_zone_steps"]) == (2, 1)
    by_eq_7 = output / (schedule.flow_cfs * schedule.head_ft * 8.46e-7)
    assert results["mean_efficiency_pct"] == pytest.approx(np.mean(by_eq_7))
    assert "2 of 4 set-points cannot be met" in done.stdout + done.stderr
