"""Times, layouts and cleaning, on files whose right answer is known by construction."""

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.records import read_series
from hydrolab.records._series.describe import describe

TIMES = pd.date_range("2024-03-13 22:00", periods=4, freq="h")


def rows(stamps, values=None, header="time,load_mw"):
    values = range(1, len(stamps) + 1) if values is None else values
    return header + "\n" + "".join(f"{t},{v}\n" for t, v in zip(stamps, values, strict=True))


def hours(count):
    return pd.date_range("2024-01-01", periods=count, freq="h")


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "%Y-%m-%dT%H:%M:%S.000"),
        ("Date/Time", "%m/%d/%y %H:%M"),
        ("when", "%d/%m/%Y %I:%M:%S %p"),
        ("Zeit", "%d.%m.%Y %H:%M"),
        ("aika", "%d.%m.%Y %H.%M"),
        ("t", "%d-%b-%Y %H:%M"),
        ("t", '"%a, %d %B %Y %H:%M"'),
        ("t", '"%b %d, %Y %I:%M %p"'),
        ("t", "%Y/%m/%d %H:%M"),
        ("t", "%Y%m%dT%H%M%S"),
        ("timestamp", "%Y%m%d%H%M"),
        ("時刻", "%Y年%m月%d日 %H:%M"),
        ("Date,Time", "%d/%m/%Y,%H:%M"),
        ("Date,Time", "%Y-%m-%d 00:00:00,%H:%M:%S"),
        ("t", "%m/%d/%Y %I %p"),
        ("t", "%Y-%m-%dT%H"),
        ("t", "%d.%m.%Y %H:%M - %d.%m.%Y %H:59"),
        ("date,time", "%Y-%m-%d,%H%M"),
        ("date,time", "%Y-%m-%d,%H"),
        ("date,hour", "%Y%m%d,%H"),
        ("Year,Month,Day,Hour,Minute", "%Y,%m,%d,%H,%M"),
    ],
)
@pytest.mark.parametrize("newest_first", [False, True])
def test_spellings_of_time(save, header, form, newest_first):
    order = slice(None, None, -1 if newest_first else 1)
    stamps = [each.strftime(form) for each in TIMES]
    read = read_series(save(rows(stamps[order], [1, 2, 3, 4][order], f"{header},load")))
    assert read.series.to_dict() == dict(zip(TIMES, [1, 2, 3, 4], strict=True))
    assert read.step_s == 3600


def test_midnight_as_24_and_times_as_numbers(save):
    stamps = ["2024-03-13 22:00", "2024-03-13 23:00", "2024-03-13 24:00", "2024-03-14 1:00"]
    serials = [f"{45364 + hour / 24:.6f}" for hour in (22, 23, 24, 25)]
    for each in (stamps, serials):
        assert list(read_series(save(rows(each))).frame.index) == list(TIMES)
    unix = read_series(save(rows([1710367200 + 3600 * i for i in range(4)])))
    assert list(unix.frame.index) == list(TIMES.tz_localize("UTC"))


@pytest.mark.parametrize(
    ("header", "stamps", "step_s"),
    [
        ("hour", [1, 2, 3], 3600),
        ("Time (min)", [0, 5, 10], 300),
        ("time_s", [0, 0.02, 0.04], 0.02),
        ("Tid [s]", [0, 1, 2], 1),
        ("time", ["23:59:59", "00:00:00", "00:00:01"], 1),
        ("day,hour", ["1,23", "1,24", "2,1"], 3600),
        ("index,seconds", ["0,0", "1,10", "2,20"], 10),
    ],
)
def test_counters(save, header, stamps, step_s):
    read = read_series(save(rows(stamps, header=f"{header},mw")))
    assert read.series.tolist() == [1, 2, 3]
    assert read.time_s == pytest.approx([0, step_s, 2 * step_s])


@pytest.mark.parametrize(
    "text", ["load\n5\n6\n", "5\n6\n", "time,load\n0,5\n1,6\n", ",a\n0,5\n1,6\n"]
)
def test_a_step_is_assumed_only_when_the_caller_gives_one(save, text):
    with pytest.raises(InputError, match=r"\[s\]"):
        read_series(save(text))
    read = read_series(save(text), step_s=60)
    assert (read.series.tolist(), read.step_s) == ([5, 6], 60)
    assert "taken" in str(read)


def test_a_daily_level_called_h_is_not_an_hour(save):
    read = read_series(save("date,H,Q\n2024-01-01,2,50\n2024-01-02,3,60\n"), "h")
    assert (read.series.tolist(), read.step_s) == ([2, 3], 86400)


def test_day_or_month_first(save):
    path = save(rows(["01/02/2024 00:00", "01/02/2024 01:00"]))
    with pytest.raises(InputError, match=r"line 2.*dayfirst"):
        read_series(path)
    assert read_series(path, dayfirst=True).frame.index[0].month == 2
    assert read_series(path, dayfirst=False).frame.index[0].month == 1
    read = read_series(save(rows(["01/02/2024 23:00", "02/02/2024 00:00"])))
    assert read.frame.index[0].month == 2
    assert "day first" in str(read)
    with pytest.raises(InputError, match=r"line 3.*not a date"):
        read_series(save(rows(["2024-02-28 00:00", "2024-02-30 00:00"])))


@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_both_changes_of_daylight_time(save, day, order):
    true = pd.date_range(day, periods=20, freq="15min", tz="Europe/Oslo")
    local = save(rows(true.tz_localize(None)[order], np.arange(20)[order]))
    stated = save(rows(true[order], np.arange(20)[order]), "offsets.csv")
    for read in (read_series(local, timezone="europe/oslo"), read_series(stated)):
        assert list(read.frame.index) == list(true)
        assert read.series.tolist() == list(range(20))


@pytest.mark.parametrize("first", ["2024-03-30 00:00", "2024-10-26 00:00"])
@pytest.mark.parametrize(
    ("step_h", "count"), [(24, 3), (24, 6), (24, 400), (168, 2), (12, 4), (8, 5), (6, 6), (3, 11)]
)
def test_rows_at_fixed_times_of_day_keep_them_through_a_clock_change(save, first, step_h, count):
    wall = pd.date_range(first, periods=count, freq=f"{step_h}h")
    true = wall.tz_localize("Europe/Oslo")
    for stamps, zone in ((wall, "Europe/Oslo"), (true, None), (true.tz_convert("UTC"), None)):
        path = save(rows(stamps))
        read = read_series(path, timezone=zone)
        assert read.step_s == describe(path, timezone=zone)["step_s"] == 3600 * step_h
        assert list(read.frame.index) == list(true)
        assert read.series.tolist() == list(range(1, count + 1))
        assert len(read.pieces) == 1 and "clock change" in str(read)


@pytest.mark.parametrize("step_h", [1, 2, 3, 4, 5, 23, 24, 25])
def test_an_even_step_is_no_clock_change(save, step_h):
    true = pd.date_range("2024-03-30 22:00", periods=3, freq=f"{step_h}h", tz="Europe/Oslo")
    read = read_series(save(rows(true)))
    assert (read.step_s, list(read.frame.index)) == (3600 * step_h, list(true))
    assert "clock change" not in str(read)


def test_a_missing_step_beside_a_clock_change_is_filled(save):
    wall = pd.date_range("2024-03-30 12:00", periods=7, freq="6h")
    read = read_series(save(rows(wall.delete(4), [0, 1, 2, 3, 5, 6])), timezone="Europe/Oslo")
    assert read.series.tz_localize(None).to_dict() == dict(zip(wall, range(7), strict=True))


def test_a_wrong_or_absent_clock_is_named(save):
    doubled = save(rows(["2024-10-27 01:00", "2024-10-27 02:00", "2024-10-27 02:00"]))
    with pytest.raises(InputError, match=r"line 4.*first on line 3.*timezone"):
        read_series(doubled)
    with pytest.raises(InputError, match="Did you mean 'Europe/Oslo'"):
        read_series(doubled, timezone="Europe/Olso")
    with pytest.raises(InputError, match="line 3: the clocks skipped"):
        read_series(save(rows(["2024-03-31 01:00", "2024-03-31 02:00"])), timezone="CET")


def test_long_and_wide_layouts_agree(save):
    wide = rows(TIMES, [f"{i},{10 * i}" for i in range(4)], "time,001 (MW),Åna (MW)")
    long = "tag,time,value,unit,quality\n" + "".join(
        f"{name},{time},{scale * i},{unit},Good\n"
        for name, scale, unit in (("001", 1, "MW"), ("Åna", 10_000, "kW"))
        for i, time in enumerate(TIMES)
    )
    for text in (wide, long):
        read = read_series(save(text), ["ÅNA", "001"], to="MW")
        assert read.frame.to_numpy().tolist() == [[0, 0], [10, 1], [20, 2], [30, 3]]
        with pytest.raises(InputError, match=r"2 columns hold numbers.*Set column"):
            read_series(save(text))


def test_a_column_for_each_hour(save):
    header = "Date," + ",".join(f"HE{hour}" for hour in range(1, 25)) + ",Total"
    days = [",".join(map(str, range(first, first + 25))) for first in (0, 24)]
    read = read_series(save(rows(["2024-01-01", "2024-01-02"], days, header)))
    assert read.series.to_dict() == dict(zip(hours(48), range(48), strict=True))


def test_columns_are_picked_by_preference_and_only_theirs_must_be_sound(save):
    path = save(rows(TIMES, ["1,5,on", "x,6,ON", "3,7,off", "4,8,1"], "time,price,Demand,u1"))
    assert read_series(path, prefer=("load", "demand")).series.tolist() == [5, 6, 7, 8]
    assert read_series(path, "u1").series.tolist() == [1, 1, 0, 1]
    with pytest.raises(InputError, match="line 3: 'x'"):
        read_series(path, "price")
    with pytest.raises(InputError, match="Did you mean 'Demand'"):
        read_series(path, "demnd")


def test_units(save):
    path = save(rows(TIMES[:2], ["1000,10,1"] * 2, "time,setpoint,head,Flow (kcfs)"))
    read = read_series(path, "*", to=["MW", "ft", "m3/s"], unit="kW")
    assert read.frame.iloc[0].tolist() == pytest.approx([1, 10, 28.316846592])
    assert "head: no unit is stated, so taken as ft" in str(read)
    with pytest.raises(InputError, match="is in kcfs, but unit says cfs"):
        read_series(path, "flow", unit="cfs")
    with pytest.raises(InputError, match="cannot be converted to MW"):
        read_series(path, "flow", to="MW")
    metered = save("minute,energy_kwh\n0,500\n15,250\n")
    assert read_series(metered, to="MW").series.tolist() == [2, 1]


def test_six_hours_are_filled_and_seven_are_refused_by_date(save):
    def without(count):
        kept = [0, 1, *range(2 + count, 20)]
        return save(rows(hours(20)[kept], kept))

    read = read_series(without(6))
    assert read.series.tolist() == list(range(20))
    assert "1 gap(s) interpolated (longest: 6 h from 2024-01-01 02:00)" in str(read)
    with pytest.raises(InputError, match="from 2024-01-01 02:00 to 2024-01-01 08:00"):
        read_series(without(7))
    assert read_series(without(7), gaps="keep").series.isna().sum() == 7


def test_a_gap_in_output_splits_the_record_and_is_no_stop(save):
    read = read_series(save(rows(hours(7), [5, 5, "", 6, 0, -901, 7])), gaps="split")
    assert [piece.iloc[:, 0].tolist() for piece in read.pieces] == [[5, 5], [6, 0], [7]]
    assert "1 sentinel(s) (-901)" in str(read)


def test_a_sentinel_among_its_like_is_a_value(save):
    values = [-850, -901, -950]
    assert read_series(save(rows(hours(3), values))).series.tolist() == values


def test_duplicates_and_a_users_spike_are_reported(save):
    values = [100 + i % 5 for i in range(40)]
    values[20] = 9000
    read = read_series(save(rows([*hours(40), hours(1)[0]], [*values, 100])))
    assert read.series.tolist() == values
    assert "1 spike(s) kept (first: 9000 at 2024-01-01 20:00); 1 duplicate" in str(read)


def test_stamps_that_jitter_or_wander(save):
    jitter = read_series(save(rows([0, 10.2, 19.9, 30.1, 40], header="second,mw")))
    assert (jitter.step_s, jitter.series.tolist()) == (10, [1, 2, 3, 4, 5])
    seconds = [0, 10, 20, 23, 30, 40, 46, 60, 70, 80]
    uneven = read_series(save(rows(seconds, seconds, "second,mw")))
    assert uneven.series.tolist() == pytest.approx(range(0, 90, 10))
    assert "uneven" in str(uneven)


def test_a_century_between_stamps_costs_nothing(save):
    path = save(rows(["1924-01-01 00:00:00", *(f"2024-01-01 00:00:0{i}" for i in range(3))]))
    assert [len(piece) for piece in read_series(path, gaps="split").pieces] == [1, 3]
    with pytest.raises(InputError, match="no values from 1924-01-01 00:00:01"):
        read_series(path)
    with pytest.raises(InputError, match="too large"):
        read_series(path, gaps="keep")


@pytest.mark.parametrize("rate", [30, 60])
def test_stamps_rounded_to_the_millisecond_keep_their_rate(tmp_path, rate):
    rows = "".join(f"{k / rate:.3f},{60 + k / 1e4}\n" for k in range(600))
    (tmp_path / "fast.csv").write_text("time [s],frequency (Hz)\n" + rows)
    read = read_series(tmp_path / "fast.csv")
    assert (len(read.frame), read.step_s) == (600, pytest.approx(1 / rate, rel=1e-4))
