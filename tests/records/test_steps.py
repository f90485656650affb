"""Logs of changes, changing steps and months: each keeps its energy, or names the option."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrolab import InputError
from hydrolab.lab.run import run_notebook
from hydrolab.records import Folder, read_series, read_total
from hydrolab.records.cascade_series import read_demand
from hydrolab.records.plant_series import read_head, read_setpoints
from hydrolab.records.power_series import read_power

START = pd.Timestamp("2024-02-20")
# Minutes and MW: 90 MW for half an hour in the morning, which is 45 MWh.
LOG = {0: 0, 300: 100, 310: 80, 320: 90, 330: 0, 600: 0}


def text(values, header="power_mw", unit="min"):
    rows = (f"{START + pd.Timedelta(at, unit)},{value}\n" for at, value in values.items())
    return f"time,{header}\n{''.join(rows)}"


def energy(read):
    return read.series.sum() * read.step_s / 3600


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("steps") / "data.csv"


def test_a_log_names_hold_and_either_answer_reads_it(save):
    with pytest.raises(InputError, match=r"Set hold to true if .* or to false"):
        read_series(save(text(LOG)))
    assert energy(read_series(save(text(LOG)), hold=True)) == pytest.approx(45)
    assert energy(read_setpoints(save(text(LOG)))) == pytest.approx(45)
    assert read_setpoints(save(text(LOG)), hold=False).series["2024-02-20 02:30"] == 50


def test_a_gap_too_long_to_fill_names_hold(save):
    path = save(text(dict.fromkeys([*range(24), *range(31, 48)], 10), unit="h"))
    with pytest.raises(InputError, match="set hold to true"):
        read_series(path)
    assert energy(read_series(path, hold=True)) == 480


def test_a_cascades_load_holds_unasked(save):
    assert read_demand(save(text(LOG))).load_mw.sum() / 60 == pytest.approx(45)


def test_a_units_log_gives_its_starts_in_the_study(save, tmp_path):
    log = {0: 0, 420: 60, 421: 120, 1200: 60, 1201: 0, 1860: 60, 1861: 120, 2640: 0, 2880: 0}
    with pytest.raises(InputError, match="Set hold"):
        read_power(save(text(log)), None, 135)
    given = {"power": save(text(log)), "hold": "true"}
    results = run_notebook("studies/unit_wear", given, out=tmp_path / "out").results
    assert (results["starts"], results["stops"], results["days"]) == (2, 2, 2)


def test_a_plant_that_is_quiet_every_night_is_a_log_too(save):
    hours = [hour for hour in range(96) if not 0 < hour % 24 < 7]
    log = {hour: (100 + hour) * bool(hour % 24) for hour in hours}
    with pytest.raises(InputError, match="Set hold"):
        read_series(save(text(log, unit="h")))
    assert energy(read_series(save(text(log, unit="h")), hold=True)) == sum(log.values())


def test_a_status_ends_a_held_value_and_a_blank_does_not(save):
    log = {0: "5,1", 60: ",2", 120: "Shutdown,3", 240: "7,4", 300: ",5"}
    read = read_series(save(text(log, "a,b")), "a", hold=True, gaps="split")
    assert [piece.a.tolist() for piece in read.pieces] == [[5, 5], [7, 7]]


def test_a_head_and_a_folder_take_hold(save, tmp_path):
    index = pd.date_range(START, periods=4, freq="h")
    head = save(text({0: 100, 120: 110}, "head_m"), ".head.csv")
    assert read_head(head, index, hold=True)[0].tolist() == [100, 100, 110, 110]
    save(text(LOG, "upper_power_mw"))
    with pytest.raises(InputError, match="Set hold"):
        Folder(tmp_path).read("upper_power_mw")
    power = Folder(tmp_path, hold=True).read("upper_power_mw").series
    assert (power["2024-02-20 06:00"], power.sum()) == pytest.approx((45, 45))


def test_an_even_record_with_gaps_is_no_log(save):
    rng = np.random.default_rng(0)
    hours = np.r_[0, np.flatnonzero(rng.random(500) > 0.2) + 1, 501]
    load = dict(zip(hours, 100 + 30 * np.sin(hours / 4), strict=True))
    read = read_series(save(text(load, unit="h")))
    assert read.series.to_numpy() == pytest.approx(np.interp(range(502), hours, [*load.values()]))
    assert len(read_series(save(text(load, unit="h")), gaps="split").frame) == len(hours)


def test_a_units_output_is_held_through_a_short_gap_and_split_at_a_long_one(save):
    hours = [*range(24), *range(27, 48), *range(60, 72)]
    read = read_power(save(text({h: h for h in hours}, unit="h")), None, 100, bridge_s=6 * 3600)
    assert [len(piece) for piece in read.pieces] == [48, 12]
    assert read.series.iloc[22:28].tolist() == [22, 23, 23, 23, 23, 27]


@pytest.mark.parametrize("timezone", [None, "Europe/Oslo"])
@pytest.mark.parametrize("stamps", ["MS", "ME", "QS"])
def test_months_have_their_own_lengths(save, stamps, timezone):
    days = pd.date_range("2023-01-01", "2023-12-31", freq=stamps, name="date")
    power = read_total(save(pd.DataFrame({"mw": 10}, days).to_csv()), timezone=timezone)
    metered = read_total(save(pd.DataFrame({"mwh": 600}, days).to_csv()), timezone=timezone)
    assert (energy(power), energy(metered)) == pytest.approx((87_600, 600 * len(days)))


@pytest.mark.parametrize(
    ("header", "form"), [("when", "%Y-%m"), ("t", "%b-%y"), ("Year,Month", "%Y,%m")]
)
def test_months_without_a_day_are_not_taken_for_hours(save, header, form):
    months = pd.date_range("2023", periods=12, freq="MS")
    path = save(f"{header},load\n" + "".join(f"{m:{form}},10\n" for m in months))
    with pytest.raises(InputError, match=r"looks like times.*Set time_format"):
        read_total(path)
    assert energy(read_total(path, time_format=form.replace(",", " "))) == 87_600


def test_the_tags_in_one_log_stay_apart(save):
    log = {0: "a,1", 7: "b,10", 60: "a,2", 67: "b,20", 120: "a,0", 127: "b,0"}
    assert energy(read_series(save(text(log, "TagName,Value")), "b", hold=True)) == 30


levels = st.lists(st.tuples(st.integers(0, 300), st.integers(1, 40)), min_size=2, max_size=12)


@settings(max_examples=40)
@given(levels, st.sampled_from([1, 60, 600]))
def test_a_series_comes_back_from_its_log_of_changes(path, levels, step_s):
    series = np.repeat(*zip(*levels, strict=True))
    changes = [0, *np.flatnonzero(np.diff(series)) + 1]
    log = {step_s * at: series[at] for at in changes} | {step_s * len(series): 0}
    path.write_text(text(log, unit="s"))
    assert energy(read_series(path, hold=True)) == pytest.approx(series.sum() * step_s / 3600)


stretches = st.lists(
    st.tuples(st.sampled_from([5, 15, 30, 60]), st.integers(5, 30)), min_size=2, max_size=4
)


@settings(max_examples=40)
@given(stretches, st.booleans(), st.booleans())
def test_a_changing_step_keeps_the_energy(path, stretches, metered, hour_ending):
    minutes = np.repeat(*zip(*stretches, strict=True))
    mw = np.random.default_rng(0).integers(50, 500, len(minutes))
    stamps = minutes.cumsum() - (0 if hour_ending else minutes)
    values = dict(zip(stamps, mw * minutes / 60 if metered else mw, strict=True))
    path.write_text(text(values, "load_mwh" if metered else "load_mw"))
    read = read_total(path, hour_ending=hour_ending)
    assert (energy(read), read.frame.index[0]) == (pytest.approx(mw @ minutes / 60), START)


def test_a_burst_of_changes_between_waits_of_like_length_is_a_log(tmp_path):
    rows = {"00:00": 0, "06:03": 50, "06:04": 80, "06:05": 90, "11:47": 0, "17:00": 40, "22:00": 0}
    path = tmp_path / "burst.csv"
    path.write_text("time,mw\n" + "".join(f"2024-01-01 {t},{mw}\n" for t, mw in rows.items()))
    with pytest.raises(InputError, match="Set hold to true"):
        read_series(path)
    held = read_series(path, hold=True)
    assert held.series.sum() * held.step_s / 60 == pytest.approx(50 + 80 + 90 * 342 + 40 * 300)
