"""A folder of small files in the agencies' forms."""

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.records import Folder
from hydrolab.records._series import catalog

KCFS = 28.316846592
HEADERS = {
    "power": "Power.Total.1Hour.1Hour.CBT-RAW [MW]",
    "turbine": "Flow-Gen.Ave.1Hour.1Hour.CBT-REV [kcfs]",
    "forebay": "Elev-Forebay.Inst.1Hour.0.CBT-REV [ft]",
    "inflow": "Flow-In.Ave.~1Day.1Day.CBT-REV [kcfs]",
}


def dataquery(first, dam="GCL", **columns):
    frame = pd.DataFrame({f"{dam}.{HEADERS[name]}": each for name, each in columns.items()})
    frame.index = pd.date_range(first, periods=len(frame), freq="h", name="Date Time")
    return frame.to_csv(date_format="%d-%b-%Y %H:%M")


@pytest.mark.parametrize("day", ["2012-03-11", "2012-11-04", "2012-07-01"])
def test_one_clock_across_both_changes_of_daylight_time(save, tmp_path, day):
    """Both files count the hours since midnight PST, each on its own clock."""
    instants = pd.date_range(f"{day} 08:00", periods=12 * 12, freq="5min", tz="UTC")
    stamps = instants.tz_convert("America/Los_Angeles").strftime("%m/%d/%y %H:%M")
    lines = "".join(f"{stamp},{i // 12 + 1}\n" for i, stamp in enumerate(stamps))
    save("Date/Time,TOTAL HYDRO GENERATION (MW; SCADA 79682)\n" + lines, "a/b/one.dat")
    save(dataquery(f"{day} 01:00", power=range(1, 13)), "two")
    save("BPA and other notes", "README.md")
    save(b"\x89PNG", "picture")
    read = Folder(tmp_path).read(["bpa_hydro_mw", "gcl_power_mw"])
    assert read.frame.to_numpy().tolist() == [[hour, hour] for hour in range(1, 13)]
    assert read.frame.index[0] == pd.Timestamp(f"{day} 01:00")
    assert "gap" not in str(read)


def test_false_zeros_sentinels_and_spikes_go_and_a_true_stop_stays(save, tmp_path):
    power, turbine, forebay = np.full(200, 500.0), np.full(200, 20.0), np.full(200, 1000.0)
    power[[5, 10, 15, 20]] = 0, 9000, -99999, 0
    turbine[[20, 25]] = 0
    forebay[[3, 8, 12]] = 0, -901, 1040
    save(dataquery("2013-01-01 01:00", power=power, turbine=turbine, forebay=forebay))
    read = Folder(tmp_path).read(["gcl_power_mw", "gcl_turbine_m3s", "gcl_forebay_m"])
    expected = np.tile([500, 20 * KCFS, 304.8], (200, 1))
    expected[20, :2] = 0
    assert read.frame.to_numpy() == pytest.approx(expected)
    assert (str(read).count("1 zero(s)"), str(read).count("1 spike(s)")) == (3, 2)


@pytest.mark.parametrize("first", ["2024-03-09", "2024-07-01", "2024-11-02"])
@pytest.mark.parametrize("timezone", [None, "America/Los_Angeles"])
def test_a_users_dates_alone_are_days_on_any_clock(save, tmp_path, first, timezone):
    days = pd.date_range(first, periods=3, name="date")
    save(pd.DataFrame({"upper_inflow_m3s": [1, 2, 3]}, days).to_csv())
    read = Folder(tmp_path, timezone=timezone).read("upper_inflow_m3s")
    assert read.series.tolist() == [1] * 24 + [2] * 24 + [3] * 24
    assert read.frame.index[0] == pd.Timestamp(f"{first} 01:00")


def test_daily_means_cover_their_own_day(save, tmp_path):
    inflow = np.full(48, np.nan)
    inflow[[22, 46]] = 10, 20  # in summer, on the row of 23:00
    save(dataquery("2012-07-01 01:00", power=np.ones(48), inflow=inflow))
    save(
        "# gauges\nAgency Cd\tSITE_NO\tdatetime\t1_00060_00003\t1_00060_00003_cd\n"
        "5s\t15s\t20d\t14n\t10s\n"
        "USGS\t01234567\t2012-07-01\t10000\tA\nUSGS\t01234567\t2012-07-02\t20000\tA:e\n"
        "USGS\t01234567\t2012-07-03\tIce\tP\n",
        "gauge",
    )
    read = Folder(tmp_path).read(["gcl_inflow_m3s", "usgs_01234567_flow_m3s"], "2012-07-01")
    for name in read.frame:
        assert read.frame[name].tolist() == pytest.approx([10 * KCFS] * 24 + [20 * KCFS] * 24)


def test_files_join_in_time_and_only_the_needed_are_read_in_full(save, tmp_path, monkeypatch):
    save(dataquery("2011-01-01 01:00", power=np.full(8760, 1.0)), "2011")
    save(dataquery("2012-01-01 01:00", power=np.full(8784, 2.0)), "2012")
    save(dataquery("2013-01-01 01:00", power=np.full(8760, 3.0)), "2013")
    save(dataquery("2012-01-01 01:00", "CHJ", power=np.full(8784, 4.0)), "other")
    whole, load = [], catalog.load_table

    def watched(path, reading, peek=False):
        whole.extend([] if peek else [path.name])
        return load(path, reading, peek=peek)

    monkeypatch.setattr(catalog, "load_table", watched)
    folder = Folder(tmp_path)
    for _ in range(2):
        read = folder.read("gcl_power_mw", "2011-12-31 22:00", "2012-01-01 02:00")
        assert read.series.tolist() == [1, 1, 2, 2]
    assert sorted(whole) == ["2011", "2012"]
    assert folder.dams == ("chj", "gcl")


def test_a_step_may_span_two_files_and_a_split_fills_nothing(save, tmp_path):
    save(dataquery("2013-01-01 01:00", power=[10] * 18), "a")
    save(dataquery("2013-01-01 19:00", power=[14] * 6 + [None, 14]), "b")
    folder = Folder(tmp_path)
    assert folder.read("gcl_power_mw", step_s=86_400).series.iloc[0] == 11
    assert [len(piece) for piece in folder.read("gcl_power_mw", gaps="split").pieces] == [24, 1]


def test_a_first_hour_of_readings_comes_from_the_file_that_has_it(save, tmp_path):
    for name, first, hours in (("a", "2012-01-01 00:00", 2), ("b", "2012-01-01 02:00", 9)):
        times = pd.date_range(first, periods=12 * hours, freq="5min", name="Date/Time")
        save(pd.DataFrame({"WIND IN BPA CONTROL AREA": times.hour}, times).to_csv(), name)
    read = Folder(tmp_path).read("bpa_wind_mw", "2012-01-01 01:00", "2012-01-01 04:00")
    assert read.series.tolist() == [1, 2, 3]


def test_a_users_own_table_counts_but_yields_to_the_agency(save, tmp_path):
    save(
        "time,Upper Falls forebay (ft),gcl_power_mw\n2013-01-01 09:00,10,7\n2013-01-01 10:00,20,7\n"
    )
    save(dataquery("2013-01-01 01:00", power=[1, 2]), "agency")
    read = Folder(tmp_path, timezone="UTC").read(["upper_falls_forebay_m", "gcl_power_mw"])
    assert read.frame.to_numpy() == pytest.approx(np.array([[3.048, 1], [6.096, 2]]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gcl_spill_m3s"], "no file has the series 'gcl_spill_m3s'. It has 'gcl_power_mw'"),
        (["bpa_wind_mw"], r"Not read: .*cut, line 1"),
        (["gcl_power_mw", "2015-01-01", "2015-01-02"], "Its files cover 2013-01-01 01:00 to"),
        (["gcl_power_mw", "2013-01-01", "2013-01-03"], "from 2013-01-02 01:00 to 2013-01-03 00:00"),
        (["gcl_power_mw", "02/01/2013"], "start must be like 2013-03-02"),
        (["gcl_power_mw", "2013-01-02", "2013-01-01"], "shorter than a step"),
    ],
)
def test_what_is_lacking_is_named(save, tmp_path, arguments, cause):
    save(dataquery("2013-01-01 01:00", power=np.ones(24)))
    save("Date/Time,TOTAL BPA CONTROL AR", "cut")
    with pytest.raises(InputError, match=cause):
        Folder(tmp_path).read(*arguments)
