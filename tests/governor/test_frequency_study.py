"""The study and its readers, on real and awkward files, and the ledger's power to fail."""

import json

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.datasets.starrett2016 import turbine, unit
from hydrolab.governor import simulate
from hydrolab.lab.ledger import read_ledger
from hydrolab.lab.run import read_run
from hydrolab.lab.scorecard import judge
from hydrolab.records.frequency_file import read_frequency
from hydrolab.records.hill_file import read_hill

DIP = np.interp(np.arange(30), [5, 7], [1, 0.9975])


def write(path, header, values, step_s=1):
    rows = (f"{step_s * second},{value:.10g}\n" for second, value in enumerate(values))
    path.write_text(f"time_s,{header}\n{''.join(rows)}")
    return path


def blackout(records):
    return next(records.rglob("neso-frequency-2019-08-09*.csv"))


def test_the_british_blackout_meets_the_floor_at_gain_20(records, cli, tmp_path):
    given = ("-p", "frequency", blackout(records), "-p", "speed_gain", 20)
    done = cli("run", "studies/frequency_response", *given, "--out", "run")
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "run/results.json").read_text())
    table = pd.read_csv(tmp_path / "run/tables/response.csv")
    assert table.frequency_hz.min() == 48.787  # the operator's own figure
    assert (table.time_s.iloc[0], table.time_s.iloc[-1]) == (0, 539)
    assert table.speed_pu.between(0.89, 1.11).all()
    assert results["min_speed_pu"] == pytest.approx(table.speed_pu.min())
    on_floor_s = 0.1 * (table.speed_reference_pu == 0.9).sum()
    assert results["seconds_at"]["speed_floor"] == pytest.approx(on_floor_s, abs=1)
    assert results["seconds_at_limit"] > on_floor_s > 10


@pytest.mark.verify
@pytest.mark.parametrize("gain", [5, 20])
def test_both_models_agree_on_the_british_blackout(records, gain):
    record = read_frequency(blackout(records))
    full, reduced = (
        simulate(
            unit(kind, speed_gain=gain, nominal_hz=50), record.time_s, record.frequency_hz / 50
        )
        for kind in ("dfig", "reduced")
    )
    np.testing.assert_allclose(reduced["speed_pu"], full["speed_pu"], atol=5e-4)
    assert reduced.seconds_at == pytest.approx(full.seconds_at, abs=0.5)


@pytest.mark.parametrize(
    ("header", "values", "options", "nominal"),
    [
        ("frequency_hz", 50 * DIP, {}, 50),
        ("f", 60 * DIP, {}, 60),
        ("Frequency [mHz]", 50_000 * DIP, {}, 50),
        ("df", 60_000 * (DIP - 1), {"unit": "mHz", "deviation": True, "nominal_hz": 60}, 60),
    ],
)
def test_each_way_to_write_a_frequency_reads_alike(tmp_path, header, values, options, nominal):
    record = read_frequency(write(tmp_path / "f.csv", header, values), **options)
    assert record.nominal_hz == nominal
    np.testing.assert_allclose(record.frequency_hz / nominal, DIP)


def test_a_window_keeps_the_records_own_time(tmp_path):
    record = read_frequency(write(tmp_path / "f.csv", "f", 50 * DIP), start_s=4, duration_s=3)
    assert record.time_s.tolist() == [4, 5, 6, 7]


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (50 * DIP, {"nominal_hz": 60}, "does not fit a nominal 60"),
        (DIP, {}, "around 0.9975"),
        (DIP - 1, {"deviation": True}, "needs nominal_hz"),
        (np.r_[50 * DIP, 30, 30, 30, 50 * DIP], {}, "30 Hz at 30 s"),
        (50 * DIP, {"start_s": 100}, "lasts 29 s"),
    ],
)
def test_a_bad_record_names_its_cause(tmp_path, values, options, cause):
    with pytest.raises(InputError, match=cause):
        read_frequency(write(tmp_path / "f.csv", "f", values), **options)


def test_only_the_window_must_be_free_of_long_gaps(tmp_path):
    path = write(tmp_path / "f.csv", "f", 50 * DIP)
    path.write_text(path.read_text() + "".join(f"{30_000 + k},49.9\n" for k in range(30)))
    assert read_frequency(path, start_s=30_000).frequency_hz.tolist() == [49.9] * 30
    with pytest.raises(InputError, match="over 6 h, between 30 and 29999 s"):
        read_frequency(path)


def test_a_very_long_record_must_be_asked_for(tmp_path):
    path = write(tmp_path / "f.csv", "f", 50 * DIP, step_s=3600)
    with pytest.raises(InputError, match="at 25200 s"):
        read_frequency(path)
    assert read_frequency(path, duration_s=1e6).time_s.size == DIP.size


@pytest.mark.parametrize(("header", "scale"), [("efficiency", 1), ("Eta (%)", 100), ("eta", 100)])
def test_a_hill_file_in_fractions_or_percent(tmp_path, header, scale):
    n, q = (a.ravel() for a in np.meshgrid([0.15, 0.17, 0.21], [0.06, 0.12, 0.2]))
    table = pd.DataFrame({"N_ed": n, "Q_ed": q, header: scale * turbine().chart.efficiency(n, q)})
    table.to_csv(tmp_path / "hill.csv", index=False)
    assert read_hill(tmp_path / "hill.csv").efficiency(0.18, 0.15) == pytest.approx(0.93)
    table.loc[3, header] = 150
    table.to_csv(tmp_path / "hill.csv", index=False)
    with pytest.raises(InputError, match="line 5: efficiency"):
        read_hill(tmp_path / "hill.csv")


def test_a_hill_file_in_unit_speed_and_unit_flow(tmp_path):
    n, q = (a.ravel() for a in np.meshgrid([0.15, 0.17, 0.21], [0.06, 0.12, 0.2]))
    columns = {"n11 (rpm)": n * 60 * 9.81**0.5, "Q11 [m3/s]": q * 9.81**0.5}
    table = pd.DataFrame(columns | {"Efficiency": turbine().chart.efficiency(n, q)})
    table.to_csv(tmp_path / "hill.csv", index=False)
    assert read_hill(tmp_path / "hill.csv").efficiency(0.18, 0.15) == pytest.approx(0.93)


def test_another_droop_changes_the_ledgers_verdicts(cli, tmp_path):
    done = cli("run", "starrett2016/synchronous_unit", "-p", "droop", 0.04, "--out", "run")
    assert done.returncode == 0, done.stderr
    (claim,) = [c for c in read_ledger("starrett2016").claims if c.result.endswith("at_1_pct_low")]
    score = judge("starrett2016", claim, read_run(tmp_path / "run"))
    assert (score.expected, score.verdict) == ("reproduced", "differs")
    assert score.reproduced == pytest.approx(0.5 + 0.01 / 0.04)
