"""The ways in which markets write the days when the clocks change."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrolab import InputError
from hydrolab.records import Folder, read_series

CHANGES = {
    "America/Chicago": ["2022-03-13", "2022-11-06"],
    "Europe/London": ["2022-03-27", "2022-10-30"],
    "Australia/Sydney": ["2022-10-02", "2022-04-03"],
}
SPRING, AUTUMN = CHANGES[ZONE := "America/Chicago"]


def three_days(day, zone=ZONE, minutes=60):
    first, last = (pd.Timestamp(day) + pd.Timedelta(days=days) for days in (-1, 2))
    return pd.date_range(first, last, freq=f"{minutes}min", tz=zone, inclusive="left")


def text(header, stamps):
    return f"{header},mw\n" + "".join(f"{stamp},{i}\n" for i, stamp in enumerate(stamps))


def labels(begins, form):
    """The header and the stamps of steps that begin at these instants."""
    step, wall = begins[1] - begins[0], begins.tz_localize(None)
    if form == "ends before the change":
        return "time", wall + step
    if form == "ends after the change":
        return "time", (begins + step).tz_localize(None)
    counts = (begins - begins.normalize()) // step + 1
    return "date,period", [f"{at.date()},{n}" for at, n in zip(wall, counts, strict=True)]


def check(read, begins):
    assert list(read.frame.index) == list(begins)
    assert read.series.sum() == sum(range(len(begins)))
    assert read.series.is_monotonic_increasing


@settings(max_examples=50)
@given(
    st.sampled_from([(zone, day) for zone, days in CHANGES.items() for day in days]),
    st.sampled_from([15, 30, 60]),
    st.sampled_from(["ends before the change", "ends after the change", "periods"]),
)
def test_hour_ending_stamps_keep_every_step_through_both_changes(
    tmp_path_factory, change, minutes, form
):
    begins, path = three_days(change[1], change[0], minutes), tmp_path_factory.mktemp("c") / "a"
    path.write_text(text(*labels(begins, form)))
    check(read_series(path, timezone=change[0], hour_ending=True), begins)


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        (SPRING, [1, 2, *range(4, 25)]),
        (SPRING, [1, *range(3, 25)]),
        (SPRING, range(1, 24)),
        (AUTUMN, range(1, 26)),
        (AUTUMN, [1, 2, *range(2, 25)]),
        (AUTUMN, [1, 2, "02X", *range(3, 25)]),
        (AUTUMN, [1, 2, 25, *range(3, 25)]),
        (AUTUMN, ["01:00", "02:00", "02:00 DST", *(f"{h:02}:00" for h in range(3, 25))]),
    ],
)
def test_a_header_that_says_hour_ending_needs_no_option(save, day, hours):
    stamps = [f"{day},{hour}" for hour in hours]
    begins = three_days(day)[24:-24]
    check(read_series(save(text("Date,Hour Ending", stamps)), timezone=ZONE), begins)


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_the_advice_for_unmarked_stamps_leads_to_the_right_result(save, day):
    path = save(text(*labels(three_days(day), "ends before the change")))
    with pytest.raises(InputError, match="hour_ending to true"):
        read_series(path, timezone=ZONE)
    check(read_series(path, timezone=ZONE, hour_ending=True), three_days(day))


def test_a_doubled_hour_names_both_options_at_once(save):
    with pytest.raises(InputError, match=r"set timezone .* and hour_ending"):
        read_series(save(text(*labels(three_days(AUTUMN), "ends before the change"))))


@pytest.mark.parametrize(("day", "count"), [(SPRING, 46), (AUTUMN, 50)])
def test_a_day_of_more_or_fewer_periods_names_timezone(save, day, count):
    begins = three_days(day, minutes=30)
    path = save(text(*labels(begins, "periods")))
    with pytest.raises(InputError, match=f"counts to {count}.*Set timezone"):
        read_series(path)
    check(read_series(path, timezone=ZONE), begins)


def test_a_25th_hour_on_the_wrong_clock_is_refused(save):
    path = save(text(*labels(three_days(AUTUMN), "periods")))
    with pytest.raises(InputError, match="only 24 hours on the clock of Europe/Oslo"):
        read_series(path, timezone="Europe/Oslo")


def test_a_spreadsheets_day_numbers_beside_hours(save):
    path = save(text("Date,HE", [f"44871,{hour}" for hour in range(1, 26)]))
    check(read_series(path, timezone=ZONE), three_days(AUTUMN)[24:-24])


def test_a_column_for_the_25th_hour(save):
    header = "Date," + ",".join(f"HE{hour}" for hour in range(1, 26))
    days = {"2022-11-05": [*range(24), ""], AUTUMN: range(24, 49)}
    rows = "".join(f"{day},{','.join(map(str, values))}\n" for day, values in days.items())
    check(read_series(save(f"{header}\n{rows}"), timezone=ZONE), three_days(AUTUMN)[:49])


@pytest.mark.parametrize("hours", [["1", "2", "3"], ["01:00", "02:00", "03:00"]])
def test_a_folder_keeps_the_ends_of_hours(save, tmp_path, hours):
    save("Date,Hour Ending,a_power_mw\n" + "".join(f"2022-01-20,{h},{h[:2]}\n" for h in hours))
    power = Folder(tmp_path).read("a_power_mw").series
    assert power.tolist() == power.index.hour.tolist() == [1, 2, 3]


def test_timezone_is_the_clock_of_dataquery_if_no_other_file_can_be_meant(save, tmp_path):
    hours = pd.date_range("2022-01-20", periods=24, freq="h", name="Date Time")
    export = pd.DataFrame({"GCL.Power.Total.1Hour.1Hour.CBT-RAW [MW]": np.arange(24) + 100}, hours)

    def at_one(timezone):
        read = Folder(tmp_path, timezone=timezone).read("gcl_power_mw")
        return read.series["2022-01-20 01:00"], "'Date Time (GMT)'" in str(read)

    save(export.to_csv())
    assert (at_one(None), at_one("UTC")) == ((101, False), (109, False))
    save(export.set_axis(["mine_power_mw"], axis=1).to_csv(), "mine.csv")
    assert at_one("UTC") == (101, True)
    save(export.to_csv(index_label="Date Time (GMT)"))
    assert at_one("UTC")[0] == 109


@pytest.mark.parametrize("misread", ["2005-12-17", "12/05/2017"])
def test_dates_that_a_spreadsheet_half_read_are_refused(save, misread):
    stamps = [f"{misread} 22:00", f"{misread} 23:00", "05/13/17 00:00", "05/13/17 01:00"]
    with pytest.raises(InputError, match="line 4: the dates have two forms"):
        read_series(save(text("time", stamps)), gaps="split")
    stamps[:2] = "2017-05-12 22:00", "2017-05-12 23:00"  # two forms that agree do no harm
    assert read_series(save(text("time", stamps))).series.tolist() == [0, 1, 2, 3]
