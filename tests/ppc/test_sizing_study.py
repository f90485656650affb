"""The net load from users' files, and the storage-sizing study on them."""

import json

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError, ppc
from hydrolab.lab.run import run_notebook
from hydrolab.records.fleet_file import read_fleet
from hydrolab.records.net_load import read_net_load

UNITS = """name,capacity_mw,forced_outage_rate,cost_per_mwh,start_up_cost,min_up_h,min_down_h,min_mw
coal,100,0,10,0,0,0,0
oil,100,0,50,400,2,2,10
river,30,0,0,0,0,0,0
"""


@pytest.fixture
def series(tmp_path):
    def write(name, start="2024-03-01", step="h", **columns):
        frame = pd.DataFrame(columns)
        if start:
            frame.insert(0, "time", pd.date_range(start, periods=len(frame), freq=step))
        frame.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return write


def test_files_are_matched_by_time_step_and_unit(series):
    load = series("load.csv", step="30min", load_mw=[90, 110, 50, 50, 200, 220, 7])
    wind = series("wind.csv", "2024-02-29 23:00", a_mw=[999, 10, 60, 0, 999], b_mw=[1] * 5)
    sun = series("sun.csv", step="15min", **{"roof (kW)": [0, 0, 4000, 4000] * 4})
    net = read_net_load(load, [wind, sun])
    assert (list(net.load.level_mw), net.load.step_h) == ([87, -13, 207], 1)
    assert "Subtracted 79 MWh from a load of 360 MWh." in net.notes[-1]
    assert "The net load is below zero for 1 h." in net.notes[-1]


def test_files_on_different_clocks_are_matched_by_the_moment(series):
    load = series("load.csv", "2024-03-01 01:00+01:00", load_mw=[100, 100, 100])
    wind = series("wind.csv", "2024-02-29 23:00+00:00", wind_mw=[1, 2, 3, 4])
    assert list(read_net_load(load, [wind]).load.level_mw) == [98, 97, 96]


def test_a_file_with_no_dates_begins_with_the_load(series):
    load, wind = series("load.csv", load_mw=[5, 6, 7]), series("wind.csv", None, wind_mw=[1, 2, 4])
    assert list(read_net_load(load, [wind]).load.level_mw) == [4, 4, 3]


@pytest.mark.parametrize(
    ("start", "columns", "cause"),
    [
        ("2023-03-01", {"wind_mw": [1, 2, 3]}, "does not cover"),
        ("2024-03-01", {"wind_mw": [1, 2]}, "does not cover"),
        ("2024-03-01 00:00+01:00", {"wind_mw": [1, 2, 3]}, "Set timezone"),
        (None, {"wind_mw": [1, 2, 3, 4]}, "must last the run"),
        ("2024-03-01", {"a": [1, 2, 3], "b": [2, 5, 1], "total": [3, 7, 4]}, "total"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(series, start, columns, cause):
    load, wind = series("load.csv", load_mw=[5, 6, 7]), series("wind.csv", start, **columns)
    with pytest.raises(InputError, match=cause):
        read_net_load(load, [wind])


@pytest.mark.parametrize("other", ["wind_forecast_mw", "wind_da_mw", "load_mw", "total_mw"])
def test_a_series_that_may_not_be_output_is_asked_about(series, other):
    load = series("load.csv", load_mw=[1000] * 3)
    wind = series("wind.csv", wind_mw=[200] * 3, **{other: [190, 192, 194]})
    with pytest.raises(InputError, match=other) as refusal:
        read_net_load(load, [wind])
    advice = json.loads(str(refusal.value).partition("such as ")[2].rstrip("."))
    net = read_net_load(load, [wind], renewable_columns=advice)
    assert list(net.load.level_mw) == [800] * 3 and "Subtracted 'wind_mw'." in net.notes[1]
    with pytest.raises(InputError, match="no file in renewables has 'sun'"):
        read_net_load(load, [wind], renewable_columns=[*advice, "sun"])


def test_a_series_that_is_not_subtracted_may_have_gaps(series):
    load = series("load.csv", load_mw=[9] * 12)
    wind = series("wind.csv", wind_mw=[2] * 12, wind_forecast_mw=[1, *[None] * 10, 1])
    net = read_net_load(load, [wind], renewable_columns=["wind_mw"])
    assert list(net.load.level_mw) == [7] * 12


def test_nothing_is_subtracted_twice_or_from_itself(series):
    load, wind = series("load.csv", load_mw=[5, 6]), series("wind.csv", wind_mw=[1, 2])
    for renewables in ([load], [wind, wind]):
        with pytest.raises(InputError, match="named twice"):
            read_net_load(load, renewables)


def test_the_study_on_a_user_s_files(series, cli, tmp_path):
    (tmp_path / "units.csv").write_text(UNITS)
    series("load.csv", load_mw=([70] * 20 + [130] * 4) * 7)
    series("flow.csv", river=[20] * 168)  # so the unit of that name must not be counted again
    given = {"units": "units.csv", "load": "load.csv", "renewables": '["flow.csv"]'}
    given |= {"power_mw": "[10, 50]", "hours": "[4]", "cost_per_kw": 100, "cost_per_kwh": 0}
    flags = [word for name, value in given.items() for word in ("-p", name, value)]
    done = cli("run", "studies/storage_sizing", *flags, "--out", "run")
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "run/results.json").read_text())
    assert (results["best_power_mw"], results["best_energy_mwh"]) == (10, 40)
    table = pd.read_csv(tmp_path / "run/tables/sizes.csv")
    fuel = 7 * 40 * (50 - 10 / 0.8)
    assert list(table.chronological_saving) == pytest.approx([fuel] * 2)
    assert list(table.saving) == pytest.approx([fuel + 7 * 400] * 2)
    assert list(table.net_saving) == pytest.approx(table.saving - table.capital_cost)
    assert results["capacity_credit_mw"] == pytest.approx(10, abs=0.05)
    assert "at the edge of those tried: it has the smallest power" in done.stdout + done.stderr


@pytest.mark.verify
def test_a_year_of_rts_gmlc(records, gmlc_renewables, tmp_path):
    """The figures are regression values, which the manual quotes."""
    given = {
        "units": records / "rts-gmlc/gen.csv",
        "load": records / "rts-gmlc/DAY_AHEAD_regional_Load.csv",
        "renewables": gmlc_renewables,
    }
    run_notebook("studies/storage_sizing", given | {"power_mw": [300], "hours": [8]}, out=tmp_path)
    row = pd.read_csv(tmp_path / "tables/sizes.csv").iloc[0]
    np.testing.assert_allclose(row[["saving", "malik_saving"]], [17.3e6, 10.8e6], rtol=0.03)


@pytest.mark.verify
def test_the_credit_of_an_hour_s_store_is_what_the_simulation_gives(records):
    units = read_fleet(records / "rts-gmlc/gen.csv").units
    load = read_net_load(records / "rts-gmlc/DAY_AHEAD_regional_Load.csv").load.raised(800)
    store = ppc.StorageUnit("store", 300, efficiency=0.8, reservoir_mwh=1e9, size_mwh=300)

    def simulated_mwh(units, load):
        return ppc.simulate(
            units, load, np.random.default_rng(0), samples=60, reserve_h=1
        ).eue_mwh.mean

    simulated_mw = ppc.capacity_credit(units, store, load, risk=simulated_mwh)
    assert ppc.capacity_credit(units, store, load) == pytest.approx(simulated_mw, rel=0.1)
