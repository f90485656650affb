"""The pinned archive, from a server of our own on loopback."""

import hashlib
import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from hydrolab.records import Folder
from hydrolab.records._download import archive, client, store

STAMPS = pd.date_range("2010-12-25 01:00", "2014-01-05 00:00", freq="h")


@pytest.fixture(scope="module")
def array():
    """A dam whose every hourly series is the row's number, and whose inflow is the day's."""
    dates = (STAMPS - pd.Timedelta(hours=1)).normalize()
    rows = np.tile(np.arange(len(STAMPS), dtype=float)[:, None], 11)
    rows[:, 0] = (dates - pd.Timestamp("1899-12-30")).days
    rows[:, 1] = 100 * ((STAMPS.hour - 1) % 24 + 1)
    rows[:, 5] *= 1000
    rows[:, 9] = dates.day_of_year
    rows[STAMPS == "2011-01-05 12:00", 2:6] = -901, -901, -901, -99999000
    return rows


def converted(code, array):
    return archive.convert_dam(code, array).rename(columns=lambda header: header.split(".")[1])


def test_flows_and_levels_leave_daylight_time(array):
    flow = converted("chj", array)["Flow-Out"]
    row = pd.Series(range(len(STAMPS)), STAMPS)
    assert (len(flow), flow["2012-01-15 12:00"]) == (26_304, row["2012-01-15 12:00"])
    assert flow["2012-07-15 12:00"] == row["2012-07-15 13:00"]
    assert flow["2013-03-10 02:00"] == row["2013-03-10 03:00"]
    blank = ["2011-01-05 12:00", "2011-11-06 02:00", "2012-11-04 02:00", "2013-11-03 01:00"]
    assert list(flow.index[flow.isna()]) == list(pd.to_datetime(blank))


def test_power_is_in_mw_and_a_day_earlier_where_it_was_stamped_late(array):
    on_time, late = converted("chj", array).Power, converted("gcl", array).Power
    assert on_time["2012-07-15 12:00"] == STAMPS.get_loc("2012-07-15 12:00")
    assert late["2012-07-15 12:00"] == STAMPS.get_loc("2012-07-16 12:00")
    assert np.isnan(on_time["2011-01-05 12:00"])


def test_inflow_stands_at_the_local_midnight(array):
    inflow, wells = (converted(code, array)["Flow-In"].dropna() for code in ("chj", "wel"))
    assert (inflow["2011-01-10 00:00"], inflow["2011-04-10 23:00"]) == (10, 100)
    assert wells["2011-01-10 00:00"] == 9


@pytest.fixture
def pinned(monkeypatch, array):
    """An archive of one made-up dam."""
    buffer = io.BytesIO()
    savemat(buffer, {"Dam": array})
    sha256 = hashlib.sha256(buffer.getvalue()).hexdigest()
    monkeypatch.setattr(archive, "DAM_FILES", {"chj": ("Chief Joseph", sha256)})
    monkeypatch.setattr(archive, "BPA_FILES", {})
    return buffer.getvalue()


def fetch(server, out):
    store.fetch(archive.pinned_files(server.url), out, client.Client(retries=0))


def test_a_file_is_asked_for_at_its_commit_and_only_once(server, pinned, tmp_path):
    server.replies = [pinned]
    fetch(server, tmp_path)
    fetch(server, tmp_path)
    commit = "43c073320b845bb6bce11ba4eb52f0ae2b5793c3"
    path = f"/CESI-Lab/EAGERS/{commit}/Data/Hydro/Chief%20Joseph_2007_2016.mat"
    assert server.asked == [(path, {})]
    assert list(json.loads((tmp_path / "sources.json").read_text())["files"]) == [
        "columbia/chj.csv"
    ]
    power = Folder(tmp_path).read("chj_power_mw", "2012-07-15 11:00", "2012-07-15 12:00").series
    assert power.item() == STAMPS.get_loc("2012-07-15 12:00")


@pytest.mark.parametrize(
    ("reply", "cause"),
    [(b"other", "wrong checksum"), ("cut", "broke off"), ((404, b"", {}), "not found")],
)
def test_a_bad_download_is_named_and_leaves_nothing(server, pinned, tmp_path, reply, cause):
    server.replies = [reply]
    with pytest.raises(OSError, match=f"columbia/chj.csv: .*{cause}"):
        fetch(server, tmp_path / "records")
    assert not list(tmp_path.rglob("*"))


@pytest.mark.verify
def test_the_real_archive_gives_the_real_records(archive_url, cli, records, tmp_path):
    done = cli("fetch", "archive", "--out", "out", "--base-url", archive_url)
    assert (done.returncode, done.stderr) == (0, "")
    for known in [*records.glob("columbia/*.csv"), *records.glob("bpa/*.csv")]:
        assert (tmp_path / "out" / known.relative_to(records)).read_bytes() == known.read_bytes()

    # At the Snake's dams too, power and turbine flow change together at no lag and at no other.
    folder = Folder(tmp_path / "out")
    assert len(folder.dams) == 15
    for dam in ("lwg", "lgs", "lmn", "ihr"):
        change = folder.read([f"{dam}_power_mw", f"{dam}_turbine_m3s"], gaps="keep").frame.diff()
        power, flow = change.iloc[:, 0], change.iloc[:, 1]
        assert power.corr(flow) > 0.9 > max(power.corr(flow.shift(lag)) for lag in (-24, -1, 1, 24))
