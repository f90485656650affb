"""The study on a user's own files, and its table as the price of water in a schedule."""

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.cascade import Cascade, Dam, Tailrace
from hydrolab.lab.run import run_notebook
from hydrolab.records import weekly
from hydrolab.records.cascade_series import read_limits, read_prices

RIVER = """
[[dam]]
code = "alp"
min_forebay_m = 1000
max_forebay_m = 1001
area_km2 = 300
efficiency = 0.9
max_turbine_m3s = 100
tailrace = { constant_m = 0 }
"""
DAM = Dam("alp", 1000, 1001, 300, 0.9, 100, Tailrace(0))
DAYS = pd.date_range("2003-10-01", "2009-12-31")


def write(path, times, **columns):
    pd.DataFrame(columns, pd.Index(times, name="time")).to_csv(path)
    return path


@pytest.fixture
def files(tmp_path):
    """A steady river that can run the plant for 9.6 hours a day, at prices from 21 to 44."""
    (tmp_path / "river.toml").write_text(RIVER)
    hours = pd.date_range("2023-07-01", periods=366 * 24, freq="h")
    return {
        "cascade": tmp_path / "river.toml",
        "inflow": write(tmp_path / "inflow.csv", DAYS, **{"Inflow (cfs)": 40 / 0.3048**3}),
        "prices": write(tmp_path / "prices.csv", hours, price=21.0 + hours.hour),
        "sizes": [],
    }


def test_a_users_files_give_the_closed_form_and_a_table_that_a_schedule_reads(files, tmp_path):
    run = run_notebook("studies/water_value", files, out=tmp_path / "out")
    assert run.results["water_value_per_mwh"] == pytest.approx(35, rel=0.01)
    assert run.results["years"] == 6 and any("Left out: 2003" in each for each in run.notices)
    assert run.results["share_of_foresight_pct"]["stochastic"] == pytest.approx(100, abs=0.01)
    table = tmp_path / "out/tables/water_values.csv"
    value, _ = weekly.read_water_value(table, Cascade([DAM]), [1000.5], pd.Timestamp("2024-05-01"))
    assert value == pytest.approx(35, rel=0.01)


def test_the_study_keeps_a_seasonal_top(files, tmp_path):
    times = pd.to_datetime(["2021-01-01", "2021-04-02", "2021-06-04"])
    files["limits"] = write(tmp_path / "limits.csv", times, alp_max_forebay_m=[None, 1000.5, None])
    run_notebook("studies/water_value", files, out=tmp_path / "out")
    tops = pd.read_csv(tmp_path / "out/tables/water_values.csv").groupby("week").forebay_m.max()
    assert tops[[16, 20, 35]].tolist() == pytest.approx([1000.5, 1000.5, 1001])


def test_too_few_years_are_refused(files, cli, tmp_path):
    write(files["inflow"], DAYS[-1500:], inflow=40)
    given = [word for name, value in files.items() for word in ("-p", name, str(value))]
    result = cli("run", "studies/water_value", *given, "--out", tmp_path / "out")
    assert result.returncode == 2
    assert "5 whole calendar years of inflow, and there are 4" in result.stderr


@pytest.mark.parametrize("step", ["6h", "D", "7D"])
def test_inflow_at_any_step_gives_each_weeks_mean(tmp_path, step):
    times = pd.date_range("2001-01-01", "2001-12-31 23:00", freq=step)
    path = write(tmp_path / "in.csv", times, flow=10.0 + (times.day_of_year - 1) // 7)
    years, _ = weekly.read_inflow_years(path)
    assert years.loc[2001].tolist()[:51] == pytest.approx(10 + np.arange(51))


def test_the_recorded_inflow_is_the_outflow_plus_the_gain_in_storage(tmp_path):
    hours = pd.date_range("2001-01-01 01:00", "2002-01-01", freq="h")
    rising_m = 1000 + 5 * 3600 * np.arange(hours.size) / 300e6  # the lake gains 5 m³/s
    outflow = pd.Series(30.0, hours).mask(hours.month == 3).to_numpy()
    series = {"alp_forebay_m": rising_m, "alp_outflow_m3s": outflow, "alp_inflow_m3s": 37.0}
    write(tmp_path / "alp.csv", hours, **series)
    years, notes = weekly.recorded_inflow_years(tmp_path, DAM)
    assert years.loc[2001].tolist() == pytest.approx([35] * 52)
    assert "On 31 days" in notes[0]


def test_prices_fall_in_their_weeks_and_must_cover_a_year(files, tmp_path):
    def by_week(times):
        market = read_prices(write(tmp_path / "p.csv", times, price=times.month))
        return weekly.hours_by_week(market.price_per_mwh, market.times, "p.csv")

    weeks = by_week(pd.date_range("2023-07-01", periods=365, freq="D"))
    assert [weeks[k].mean() for k in (0, 28, 51)] == [1, 7, 12]
    with pytest.raises(InputError, match="covers 200 days, and water values need a whole year"):
        by_week(pd.date_range("2023-01-01", periods=200, freq="D"))


def test_a_year_of_limits_gives_each_week_its_tightest(tmp_path):
    times = pd.to_datetime(["2020-10-01", "2021-04-03", "2021-06-01"])
    path = write(tmp_path / "limits.csv", times, alp_max_forebay_m=[None, 1000.5, None])
    table, _ = read_limits(path, Cascade([DAM]))
    tops = weekly.seasonal_limits(table, DAM)["max_forebay_m"]
    assert np.flatnonzero(tops == 1000.5).tolist() == list(range(13, 22))
    assert set(tops) == {1000.5, 1001}
    with pytest.raises(InputError, match="Remove the column alp_max_turbine_m3s"):
        weekly.seasonal_limits(table.assign(alp_max_turbine_m3s=50), DAM)


def test_a_schedule_takes_the_value_of_the_nearest_week_at_its_level(tmp_path):
    path = tmp_path / "values.csv"
    path.write_text("week,forebay_m,value_per_mwh\n1,1001,10\n1,1000,30\n2,1000,70\n2,1001,50\n")

    def value(day):
        return weekly.read_water_value(path, Cascade([DAM]), [1000.25], pd.Timestamp(day))[0]

    assert [value("2023-12-30"), value("2024-01-03"), value("2024-01-06")] == [25, 25, 65]
    with pytest.raises(InputError, match="no water values for week 10"):
        value("2024-03-04")
    path.write_text("dam,week,Forebay (ft),Value ($/kWh)\nALP,1,3280,0.03\nAlp,1,3284,0.01\n")
    assert value("2024-01-01") == pytest.approx(30 - 5 * (1000.25 / 0.3048 - 3280))
