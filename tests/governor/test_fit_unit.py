"""Fitting a unit: known values come back, unknown ones are marked, and a real unit is met."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.datasets.changes import with_changes
from hydrolab.datasets.starrett2016 import stand_in_measurements, unit
from hydrolab.governor import fit_unit
from hydrolab.records.unit_file import TABLES, UnitFile, read_unit, write_unit
from hydrolab.records.unit_measurements import read_unit_measurements

COLUMNS = ["gate_pct", "flow_m3s", "head_m", "power_mw"]


@cache
def synthetic(**changes):
    return stand_in_measurements(np.random.default_rng(7), **changes)


def fitted(record, step_s=1.0, **options):
    frequency = record.frequency_hz / 50 if "frequency_hz" in record else None
    series = (record[name] for name in COLUMNS)
    return fit_unit(step_s, *series, frequency, lags=unit().gate_governor, **options)


def values(fit):
    return {name: each.value for name, each in fit.estimates.items()}


def test_the_synthetic_units_values_come_back_through_its_file(tmp_path):
    fit = fitted(synthetic())
    assert not fit.undetermined and not fit.doubts
    write_unit(fit, tmp_path / "unit.toml")
    found = read_unit(tmp_path / "unit.toml").determined()
    known = {"head_pu": 1.03, "water_time_s": 1.2, "friction_pu": 0.02, "tunnel_time_s": 2.0}
    known |= {"tank_time_s": 180, "tunnel_friction_pu": 0.025, "droop": 0.06}
    known |= {"proportional_gain": 2.0, "integral_gain_per_s": 0.8}
    assert {name: found[name] for name in known} == pytest.approx(known, rel=0.04)
    assert found["no_load_flow_pu"] == pytest.approx(0.07, abs=0.01)  # less the generator's loss
    assert found["feedback"] == "gate"
    assert unit("reduced", **found).turbine.surge_tank.period_s == pytest.approx(119.2, rel=0.005)


def test_the_part_left_out_has_no_say_in_the_fit():
    record = synthetic().copy()
    record.loc[1200:, ["head_m", "flow_m3s"]] += 5
    honest, spoilt = fitted(synthetic()), fitted(record)
    assert values(spoilt) == pytest.approx(values(honest), rel=1e-3)
    assert spoilt.errors.left_out.head_m > 4 and "misses the head" in spoilt.doubts[0]


def test_no_surge_tank_is_found_where_there_is_none():
    fit = fitted(synthetic(tunnel_time_s=0, tank_time_s=0, tunnel_friction_pu=0))
    assert "surge_period_s" not in fit.estimates and not fit.doubts


def test_a_head_that_has_nothing_to_do_with_the_flow_is_a_poor_fit(tmp_path):
    wander = 200 + np.random.default_rng(0).normal(0, 0.05, 2400).cumsum()
    fit = fitted(synthetic().assign(head_m=wander))
    assert fit.doubts and "water_time_s" in fit.undetermined
    write_unit(fit, tmp_path / "unit.toml")
    assert read_unit(tmp_path / "unit.toml").poor_fit == " ".join(fit.doubts)


@pytest.mark.parametrize("frequency", ["absent", "steady", "unrelated"])
def test_a_governor_that_the_record_does_not_show_is_asked_for(frequency, tmp_path):
    record = synthetic().drop(columns="frequency_hz")
    if frequency != "absent":
        other = synthetic().frequency_hz.to_numpy()[::-1]
        record["frequency_hz"] = 50.0 if frequency == "steady" else other
    write_unit(fitted(record), tmp_path / "unit.toml")
    file = read_unit(tmp_path / "unit.toml")
    with pytest.raises(InputError, match=r"could not determine .*hydro_unit\.governor\.droop"):
        file.determined()
    given = {"droop": 0.04, "proportional_gain": 3, "integral_gain_per_s": 1, "feedback": "gate"}
    variables = {"system_changes": {f"hydro_unit.governor.{k}": v for k, v in given.items()}}
    assert with_changes("hydro_unit", file, variables).determined().items() >= given.items()


def test_a_record_must_be_fine_enough_and_long_enough_for_its_surge():
    with pytest.raises(InputError, match="30 s apart"):
        fitted(synthetic().iloc[::30], step_s=30.0)
    coarse = fitted(synthetic().iloc[::5], step_s=5.0)
    assert values(coarse)["water_time_s"] == pytest.approx(1.2, rel=0.1)
    assert "tank_time_s" in fitted(synthetic()[70:270], fit_until_s=150).undetermined


def test_every_key_of_the_file_changes_the_unit():
    tank = {"tunnel_time_s": 1.0, "tank_time_s": 100.0}
    others = {"feedback": "gate", "runner": "euler", "max_gate_pu": 0.9, "min_torque_pu": -0.1}
    for table, keys in TABLES.items():
        for key in keys:
            base = tank | ({"runner": "euler"} if "radius" in key or "swirl" in key else {})
            variables = {"system_changes": {f"hydro_unit.{table}.{key}": None}}
            with_changes("hydro_unit", UnitFile(base), variables)
            old = variables["_applied_changes"][f"hydro_unit.{table}.{key}"].old
            new = others.get(key) or 0.99 * old or 0.01
            assert unit(**base | {key: old}) == unit(**base) != unit(**base | {key: new}), key


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[governor]\ndrop = 0.05", "Did you mean 'droop'"),
        ("[turbine]\nwater_time_s = 1", "turbine: Unknown key"),
        ('[governor]\ndroop = "5%"', "droop must be"),
        ('[governor]\nfeedback = "Gate"', "governor: feedback must be 'power', 'gate'"),
        ("", "at least one of the tables waterway"),
    ],
)
def test_a_bad_file_names_its_cause(tmp_path, text, cause):
    (tmp_path / "unit.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_unit(tmp_path / "unit.toml")


def saved(record, tmp_path):
    record.to_csv(tmp_path / "unit.csv", float_format="%.7g")
    return tmp_path / "unit.csv"


def test_other_units_dates_and_a_short_gap_read_alike(tmp_path):
    record = synthetic()[:200]
    other = pd.DataFrame(
        {
            "Gate (%)": record.gate_pct,
            "Flow (cfs)": record.flow_m3s / 0.3048**3,
            "Head (ft)": record.head_m / 0.3048,
            "Power (kW)": 1000 * record.power_mw,
            "Frequency (Hz)": record.frequency_hz.where(record.index > 20),
        }
    ).set_axis(pd.date_range("2024-05-01", periods=len(record), freq="s", name="time"))
    read = read_unit_measurements(saved(other.drop(other.index[50:53]), tmp_path))
    np.testing.assert_allclose(read.frame[COLUMNS], record[COLUMNS], rtol=0.02)
    assert read.frame.frequency_hz.isna().sum() == 21 + 3


def test_an_empty_column_of_frequency_is_none_at_all(tmp_path):
    record = synthetic()[:200].assign(frequency_hz=np.nan)
    assert "frequency_hz" not in read_unit_measurements(saved(record, tmp_path)).frame


def with_one(name, value):
    return lambda record: record.assign(**{name: record[name].mask(record.index == 300, value)})


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda record: record.drop(columns="head_m"), "head"),
        (lambda record: record.assign(gate_pct=60.0), "gate does not move"),
        (lambda record: record.assign(gate_pct=record.gate_pct / 100), "gate in percent"),
        (lambda record: record.assign(power_mw=1000 * record.power_mw), "Check units"),
        (lambda record: record.assign(power_mw=0.0), "hardly generates"),
        (lambda record: record.drop(record.index[300:360]), "unbroken"),
        (lambda record: record[90:140], "needs 60 rows"),
        (with_one("gate_pct", 140), "gate_pct cannot be 140 at 300 s"),
        (with_one("flow_m3s", -12), "flow_m3s cannot be -12"),
        (with_one("head_m", 0), "head_m cannot be 0"),
        (with_one("frequency_hz", 5), "frequency_hz cannot be 5"),
    ],
)
def test_a_bad_record_names_its_cause(spoil, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        fitted(read_unit_measurements(saved(spoil(synthetic()[:600]), tmp_path)).frame)


def real_record(records, outlet=False):
    def signal(name):
        return np.loadtxt(records / "units" / "openhpl" / f"{name}.txt", skiprows=2)[:, 1]

    bar = signal("Pressure_in") - outlet * signal("Pressure_out")
    columns = signal("Servo_pos"), signal("Turbine_flow"), bar / 0.0981, signal("Power") / 1e6
    record = pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))).rename_axis("time_s")
    return record.assign(frequency_hz=signal("Rotation") / 7.5)


def test_a_real_start_predicts_the_stop(records):
    record = real_record(records)
    fit = fitted(record)
    miss = fit.modelled.head_m - record.head_m
    assert fit.rows < 2400 and not fit.doubts
    assert values(fit)["surge_period_s"] == pytest.approx(89, rel=0.05)
    assert (miss[600 : fit.rows] ** 2).mean() < 0.5**2  # without the quiet time before the start
    assert (miss[2400:] ** 2).mean() < 1.0**2  # and without that before the stop
    assert fit.undetermined == ["feedback"]
    net = fitted(real_record(records, outlet=True)).errors.loc["head_m"]
    assert net.tolist() == pytest.approx([0.51, 0.90], abs=0.01)


@pytest.mark.verify
def test_a_real_record_goes_through_both_studies(records, cli, tmp_path):
    record = saved(real_record(records), tmp_path)
    assert (
        cli("run", "studies/fit_unit", "-p", "measurements", record, "--out", "fit").returncode == 0
    )
    replay = (
        "run",
        "studies/frequency_response",
        "-p",
        "hydro_unit",
        "fit/unit.toml",
        "--out",
        "run",
    )
    refused = cli(*replay)
    assert refused.returncode == 2 and "hydro_unit.governor.feedback" in refused.stderr
    done = cli(*replay, "-p", "hydro_unit.governor.feedback", "gate", "-p", "droop", 0.07)
    assert done.returncode == 0, done.stderr
    delivered = json.loads((tmp_path / "run/results.json").read_text())["delivered_pct"]
    assert delivered["fixed"]["7.5"] < delivered["adjustable"]["7.5"]
    used = pd.read_csv(tmp_path / "run/tables/unit.csv", index_col="key")
    assert used.origin[["droop", "water_time_s", "inertia_s"]].tolist() == [
        "given",
        "file",
        "assumed",
    ]
