"""Every real file, with a value read off its text, and the clocks and checks of their notes."""

import json

import numpy as np
import pandas as pd
import pytest

from hydrolab.records import Folder, read_series, read_table

YEARLY = "bpa/WindGenTotalLoadYTD_{}.csv"
KCFS, FT = 28.316846592, 0.3048
VALUES = [
    (YEARLY.format("2011_1"), "wind", "2011-04-15 04:55", 158),
    (YEARLY.format("2011_2"), "wind", "2011-10-13 03:55", 82),
    (YEARLY.format("2012_1"), "wind", "2012-04-14 04:55", 1279),
    (YEARLY.format("2012_2"), "wind", "2012-10-13 03:55", 3413),
    (YEARLY.format("2013_1"), "wind", "2013-04-15 04:55", 278),
    (YEARLY.format("2013_2"), "wind", "2013-10-13 03:55", 205),
    ("columbia/bon.csv", "power", "2012-06-25 16:00", 596),
    ("columbia/chj.csv", "power", "2012-06-25 16:00", 1771),
    ("columbia/gcl.csv", "power", "2012-06-25 16:00", 5086),
    ("columbia/jda.csv", "power", "2012-06-25 16:00", 1606.68),
    ("columbia/mcn.csv", "power", "2012-06-25 16:00", 527.85),
    ("columbia/prd.csv", "power", "2012-06-25 16:00", 420.1),
    ("columbia/ris.csv", "power", "2012-06-25 16:00", 383),
    ("columbia/rrh.csv", "power", "2012-06-25 16:00", 985),
    ("columbia/tda.csv", "power", "2012-06-25 16:00", 1037),
    ("columbia/wan.csv", "power", "2012-06-25 16:00", 634.7),
    ("columbia/wel.csv", "power", "2012-06-25 16:00", 591),
    ("bpa-samples/WindGenTotalLoadYTD_2014_short.xls", "load", "2014-12-31 23:55", 7547),
    ("bpa-samples/baltwg.txt", "wind", "2014-04-15 11:05", 3688),
    ("usace-samples/bon-fullflow.csv", "flow-in forecast", "2020-08-30 04:00", 154.401),
    ("usace-samples/bon-hourlyops.csv", "forebay", "2021-12-31 21:00", 74.1),
    ("usace-samples/tda-hhead.csv", None, "2011-01-01 01:00", 159.11),
    ("usgs-samples/03287500_uv.txt", "discharge", "2014-01-01 01:45", 21300),
    ("usgs-samples/03290500_dv.txt", None, "2012-07-15", 1150),
    ("usgs-samples/ogc-continuous.json", "gage height", "2025-01-01 00:15", 1.76),
    ("usgs-samples/ogc-daily.json", None, "2026-03-19", 27.1),
    ("units/taipower-hydro-2024-08.csv", "德基#2", "2024-08-01 00:10", 70.9),
    ("rts-gmlc/DAY_AHEAD_regional_Load.csv", "2", "2020-12-31 23:00", 1223.351173),
    ("units/openhpl/Power.txt", None, pd.Timedelta(seconds=1), -231040.751),
    ("rts79/load.csv", None, pd.Timedelta(hours=8736), 1648.269),
    ("frequency/neso-frequency-2019-08-09-event-window.csv", None, "2019-08-09 15:53:49", 48.787),
]
LISTS = [
    ("rts79/units.csv", "name", "capacity", "U400-2", 400),
    ("rts-gmlc/gen.csv", "gen uid", "pmax", "122_WIND_1", 713.5),
    ("units/taipower-units.csv", "unit", "capacity", "德基#1", 78),
]


@pytest.mark.parametrize(("name", "column", "time", "value"), VALUES)
def test_a_value_of_each_series_file(records, name, column, time, value):
    series = read_series(records / name, column, gaps="split").series
    at = pd.Timestamp(time, tz=series.index.tz) if isinstance(time, str) else time
    assert series[at] == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(("name", "key", "column", "unit", "value"), LISTS)
def test_a_value_of_each_list(records, name, key, column, unit, value):
    table = read_table(records / name)
    assert table.numbers(column, to="MW", default=np.nan)[table.text(key) == unit].item() == value


@pytest.fixture(scope="module")
def folder(records):
    return Folder(records)


def test_the_seven_dams_energy_and_efficiency_in_march_2013(folder):
    """The figures of the records' own notes, which hold only if power and flow line up."""
    efficiencies = {"gcl": 0.866, "chj": 0.903, "wel": 0.878, "rrh": 0.918}
    efficiencies |= {"ris": 0.848, "wan": 0.853, "prd": 0.862}
    energy_mwh = 0
    for dam, efficiency in efficiencies.items():
        names = [f"{dam}_{q}" for q in ("power_mw", "turbine_m3s", "forebay_m", "tailwater_m")]
        power, flow, above, below = folder.read(names, "2013-03-02", "2013-03-07").frame.T.values
        assert len(power) == 120
        hydraulic = 0.08464 * flow / KCFS * (above - below) / FT
        assert power.sum() / hydraulic.sum() == pytest.approx(efficiency, abs=5e-4)
        energy_mwh += power.sum()
    assert energy_mwh == pytest.approx(524_000, abs=50)


@pytest.mark.parametrize(
    "period",
    [
        ("2012-03-01", "2012-03-11"),
        ("2012-03-11", "2012-03-21"),
        ("2012-10-25", "2012-11-04"),
        ("2012-11-04", "2012-11-14"),
    ],
)
def test_dams_and_bpa_share_a_clock_on_both_sides_of_both_changes(folder, period):
    """BPA's hydro includes these dams, so their changes agree at no lag and at no other."""
    dams = [f"{dam}_power_mw" for dam in ("gcl", "chj", "mcn", "jda", "tda", "bon")]
    change = folder.read(["bpa_hydro_mw", *dams], *period).frame.diff()
    total = change[dams].sum(axis=1)
    fit = {lag: change["bpa_hydro_mw"].corr(total.shift(lag)) for lag in (-1, 0, 1)}
    assert fit[0] > 0.95 > 0.8 > max(fit[-1], fit[1])


def test_the_spike_at_wanapum_is_replaced_and_reported(folder):
    read = folder.read("wan_power_mw", "2011-07-05 06:00", "2011-07-05 09:00")
    before, filled, after = read.series
    assert filled == pytest.approx((before + after) / 2)
    assert "1 spike(s) taken as missing (first: 42181.2 at 2011-07-05 08:00)" in str(read)


def test_overlapping_samples_change_nothing(records, folder):
    names, period = ["tda_forebay_m", "bon_forebay_m"], ("2011-01-01", "2014-01-01")
    alone = Folder(records / "columbia").read(names, *period, gaps="keep")
    pd.testing.assert_frame_equal(folder.read(names, *period, gaps="keep").frame, alone.frame)
    assert len(folder.dams) == 11
    assert "Not read" not in str(folder.read("tda_forebay_m", "2013-03-02", "2013-03-03"))


def test_inspect_counts_the_doubled_hour(records, cli):
    shown = json.loads(cli("inspect", records / YEARLY.format("2011_2"), "--json").stdout)
    assert (shown["format"], shown["rows"], shown["step_s"]) == ("bpa", 184 * 288 + 12, 300)
    assert shown["start"] == "2011-07-01T00:00:00-07:00"
    assert shown["end"] == "2011-12-31T23:55:00-08:00"
