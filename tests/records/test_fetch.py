"""Fetching, from a server of our own on loopback that pages, fails, stalls and returns nothing."""

import datetime as dt
import hashlib
import io
import json
import time

import openpyxl
import pytest
from requests.adapters import HTTPAdapter

from hydrolab import InputError, _paths
from hydrolab.records import Folder
from hydrolab.records.download import client, services, store

DAY = dt.date(2013, 3, 2)
DAM = (
    b"Date Time,GCL.Power.Total.1Hour.1Hour.CBT-RAW [MW]\n02-Mar-2013 01:00,5\n02-Mar-2013 02:00,6"
)


@pytest.fixture
def waits(monkeypatch):
    slept = []
    monkeypatch.setattr(time, "sleep", slept.append)
    return slept


def get_dam(server, out, day=DAY, timeout_s=20, **options):
    files = services.usace(["GCL"], day, day, server.url)
    store.fetch(files, out, client.Client(timeout_s, retries=2), **options)


def page(days, following=None):
    properties = {"monitoring_location_id": "USGS-01234567", "parameter_code": "00060"}
    properties |= {"statistic_id": "00003", "unit_of_measure": "ft^3/s"}
    features = [
        {"properties": properties | {"time": f"2013-03-0{day}", "value": f"{day}000"}}
        for day in days
    ]
    links = [{"rel": "next", "href": following}] if following else []
    return json.dumps({"features": features, "links": links}).encode()


def test_three_services_fill_one_folder_that_records_accepts(server, cli, tmp_path):
    book, workbook = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["LOAD IN THE BPA CONTROL AREA"])
    book.active.append(["Date/Time", "Date/Time (UTC)", "TOTAL BPA CONTROL AREA LOAD (MW)"])
    for hour, minute in ((h, m) for h in (0, 1) for m in range(0, 60, 5)):
        book.active.append([*(f"03/02/13 {h:02}:{minute:02}" for h in (hour, hour + 8)), 70 + hour])
    book.save(workbook)
    server.replies = [workbook.getvalue(), DAM, page([3], f"{server.url}/more?cursor=x"), page([2])]
    period = ["--start", "2013-03-02", "--end", "2013-03-03"]
    for source in (
        ["bpa", "--year", 2013],
        ["usace", "gcl", *period],
        ["usgs", "01234567", *period],
    ):
        done = cli("fetch", *source, "--out", "a/b", "--base-url", server.url)
        assert (done.returncode, done.stderr) == (0, "")

    yearly, dataquery, gauge, following = server.asked
    assert yearly == ("/OPITabularReports/WindGenTotalLoadYTD_2013.xls", {})
    assert "GCL.Flow-Gen.Ave.1Hour.1Hour.CBT-REV:units=kcfs" in dataquery[1].pop("id").split("|")
    times = {"startdate": "03/02/2013 00:00", "enddate": "03/04/2013 00:00", "timezone": "PST"}
    assert dataquery == ("/ecsv", {"headers": "true", **times})
    assert (gauge[0], gauge[1]["time"]) == ("/collections/daily/items", "2013-03-02/2013-03-03")
    assert gauge[1]["monitoring_location_id"] == "USGS-01234567"
    assert following == ("/more", {"cursor": "x"})

    out = tmp_path / "a/b"
    read = Folder(out).read(["bpa_load_mw", "gcl_power_mw", "usgs_01234567_flow_m3s"])
    assert read.frame.round(2).to_numpy().tolist() == [[70, 5, 56.63], [71, 6, 56.63]]
    assert "Not read" not in str(read)
    noted = json.loads((out / "sources.json").read_text())["files"]
    assert len(noted) == 3
    for name, entry in noted.items():
        assert entry["url"].startswith(server.url) and dt.datetime.fromisoformat(entry["fetched"])
        assert entry["sha256"] == hashlib.sha256((out / name).read_bytes()).hexdigest()


def test_all_asks_for_three_years_of_bpa_and_eleven_dams(server, cli):
    server.replies = [(404, b"", {})]
    done = cli("fetch", "all", "--out", "out", "--base-url", server.url)
    assert (done.returncode, len(server.asked)) == (1, 3 + 3 * 11)
    assert "36 of 36 file(s) were not fetched" in done.stderr
    done = cli("fetch", "all", "--year", 2015, "--out", "out", "--base-url", server.url)
    assert "12 of 12 file(s)" in done.stderr and "gcl_2015-01-01" in done.stderr


def test_the_cache_serves_only_settled_files(server, tmp_path):
    server.replies = [DAM]
    get_dam(server, tmp_path)
    get_dam(server, tmp_path)
    assert len(server.asked) == 1
    next(tmp_path.glob("usace/*")).unlink()
    get_dam(server, tmp_path)
    get_dam(server, tmp_path, force=True)
    get_dam(server, tmp_path, dt.date.today())
    get_dam(server, tmp_path, dt.date.today())
    assert len(server.asked) == 5


@pytest.mark.parametrize("force", [False, True])
def test_a_file_that_was_edited_is_kept(server, tmp_path, force):
    server.replies = [DAM]
    get_dam(server, tmp_path)
    (path,) = tmp_path.glob("usace/*")
    path.write_text("Corrected by its user.")
    get_dam(server, tmp_path, force=force)
    assert path.read_text() == "Corrected by its user."


def test_the_users_certificates_win_and_a_wrong_path_is_named(server, tmp_path, monkeypatch):
    bundle, used = tmp_path / "mine.pem", []
    server.replies = [DAM]
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "other.pem"))
    monkeypatch.setenv("SSL_CERT_FILE", str(bundle))
    monkeypatch.setattr(HTTPAdapter, "cert_verify", lambda *given: used.append(given[3]))
    with pytest.raises(InputError, match=r"SSL_CERT_FILE names .*mine\.pem"):
        client.Client().get(server.url)
    bundle.touch()
    client.Client().get(server.url)
    assert used == [str(bundle)]


def test_passing_failures_are_retried_after_the_wait_asked_for(server, tmp_path, waits):
    server.replies = [(429, b"", {"Retry-After": 7}), "cut", DAM]
    get_dam(server, tmp_path)
    assert waits == [7, 2]
    assert Folder(tmp_path).read("gcl_power_mw").series.tolist() == [5, 6]


@pytest.mark.parametrize(
    ("reply", "tries", "cause"),
    [
        ((503, b"<h1>Down</h1>", {}), 3, "HTTP 503 Down"),
        ((400, b'{"description": "bad time"}', {}), 1, "HTTP 400 bad time"),
        ((429, b"", {"Retry-After": 3600}), 1, "again in 60 min"),
        ("stall", 3, "timed out"),
        ("cut", 3, "broke off"),
        ((404, b"", {}), 1, "not found at this address"),
        (b"", 1, "no data"),
        (b"{}", 1, "no data"),
        (DAM.split(b"\n")[0], 1, "no data"),
        (b'{"error": "no such unit"}', 1, "Dataquery says: no such unit"),
        (b"<html>Log in</html>", 1, "the reply, line 1: this is a web page"),
        (b"a,b\n1,2\n", 1, "not the record asked for"),
    ],
)
def test_a_failure_is_named_and_leaves_no_file(server, tmp_path, waits, reply, tries, cause):
    server.replies = [reply]
    with pytest.raises(OSError, match=cause):
        get_dam(server, tmp_path, timeout_s=0.2 if reply == "stall" else 20)
    assert len(waits) == tries - 1
    assert not list(tmp_path.rglob("*"))


def test_an_interruption_keeps_the_earlier_file_whole(server, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    server.replies = [DAM, DAM + b"0"]
    get_dam(server, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    monkeypatch.setattr(store, "read_record", interrupt)
    with pytest.raises(KeyboardInterrupt):
        get_dam(server, tmp_path, force=True)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_paging_stops_at_a_circle_another_host_or_a_lost_page(server, tmp_path, monkeypatch):
    monkeypatch.setenv("API_USGS_PAT", "made-up")
    alias = server.url.replace("127.0.0.1", "localhost")  # this same server, by another name
    for replies, cause in [
        ([page([2], "/again")], "circle"),
        ([page([2], f"{alias}/next")], "another host"),
        ([page([2], "/next"), (404, b"", {})], "not found at this address"),
        ([page([])], "no data"),
    ]:
        server.replies, server.asked = replies, []
        with pytest.raises(OSError, match=cause):
            store.fetch(
                services.usgs(["01234567"], DAY, DAY, server.url), tmp_path, client.Client()
            )
    assert not list(tmp_path.iterdir())
    assert set(server.keys) == {None}  # the key is for USGS alone


def test_a_request_with_a_key_follows_no_redirection(server):
    server.replies = [(302, b"", {"Location": "/moved"}), b"found"]
    with pytest.raises(OSError, match="HTTP 302"):
        client.Client().get(server.url, {"X-Api-Key": "made-up"})
    server.asked = []
    assert client.Client().get(server.url) == b"found"


def test_a_server_that_has_closed_is_tried_again_and_named(server, waits):
    server.shutdown()
    server.server_close()
    with pytest.raises(OSError, match=r"^127\.0\.0\.1:\d+: .*refused"):
        client.Client(retries=3).get(server.url)
    assert waits == [1, 2, 4]


def test_bad_input_is_refused_before_any_request(server, save, tmp_path):
    for ask in (
        lambda: services.usace(["../x"], DAY, DAY, server.url),
        lambda: services.usgs(["1&limit=1"], DAY, DAY, server.url),
        lambda: services.bpa(DAY, dt.date(2012, 1, 1), server.url),
        lambda: services.bpa(dt.date(1999, 1, 1), DAY, server.url),
        lambda: services.bpa(DAY, DAY, "not an address"),
        lambda: get_dam(server, save("mine").parent),
    ):
        with pytest.raises(InputError):
            ask()
    assert not server.asked


def test_nothing_else_in_the_package_can_make_a_request():
    words = ("urllib.request", "http.client", "import requests", "import httpx")
    sources = {path: path.read_text(encoding="utf-8") for path in _paths.PACKAGE.rglob("*.py")}
    assert [p.name for p, text in sources.items() if any(w in text for w in words)] == ["client.py"]
