"""The records that the scorecard rests on, from public copies at two pinned commits.

BPA's files are kept as they are. The dams' are MATLAB arrays without labels, and become Dataquery
CSV. What their columns and clocks mean is inferred: ``docs/fetching.md`` has the evidence.
"""

import datetime as dt
import hashlib
import io
from functools import partial
from urllib.parse import quote

import numpy as np
import pandas as pd
from scipy.io import loadmat

from hydrolab import InputError
from hydrolab._checks import FloatArray
from hydrolab.records.download.client import Client
from hydrolab.records.download.services import DAM_SERIES, USUAL_DAYS, Wanted, root

GITHUB = "https://raw.githubusercontent.com"
_DAM_FOLDER = "CESI-Lab/EAGERS/43c073320b845bb6bce11ba4eb52f0ae2b5793c3/Data/Hydro"
_BPA_FOLDER = "evan01/RenewableAnalysisDevelopment/eafe3b64394663f3bf0135e0306893e7c4093100/data"
#: Each dam's name in the archive, and the SHA-256 of its file.
DAM_FILES = {
    "gcl": ("Grand Coulee", "063a1831f320b206d6673c867eae27bcf7b116a9c0ed43d969ccace64a3802c4"),
    "chj": ("Chief Joseph", "8880e5d7a66f75f396eeae9eb0ecc51aa9685300f2b87fb412575174ef4395fd"),
    "wel": ("Wells", "6f4d21e1895895d080d49ee718cd61f6e47b97cf3defa3ca48131fca1fe1fd80"),
    "rrh": ("Rocky Reach", "371f1086eb6dd4c68ad1b31a18e463a7ae77bf227dd62a7858ee808184beec3c"),
    "ris": ("Rock Island", "60ceee2af3032849ca9df2c8504c14f58a925498fcbb07ba3a1e6205f1b64c2c"),
    "wan": ("Wanapum", "d0d98633e858e0e826f4b4e68e8394451a938a57f5f55c99be2e3f3ad513478c"),
    "prd": ("Priest Rapids", "bbd645bb8633eb02aba0c0882bd93b016b0123bf3437010db8a8a999746dcecc"),
    "lwg": ("Lower Granite", "5acd5051341dd0d36b0b48beef561f653bad58c984f078f4796b4aa447a5b3b9"),
    "lgs": ("Little Goose", "4eb336839b91b23a34e00328b5549f1d8b5eff97b51792781acec5b4c079a256"),
    "lmn": ("Lower Monumental", "62988b0950a871065770e85f6d77a86e8e7f6ffcdc88fffadbc9cc899f398351"),
    "ihr": ("Ice Harbor", "6fdb45b298984fd582f6727a817255f71d31c14f11cd6fe1124ae74ed96c9b5e"),
    "mcn": ("McNary", "0b922feb5d4ad0169a216aad4bd61237fc6ca8667fb2bf139e85662962b29e78"),
    "jda": ("John Day", "1b109802b6a95c9c3430b5524d53c1300cd72aceb7f2899e1c38b83026be961d"),
    "tda": ("The Dalles", "f1206f2782bd9a3f6ec689fa7e30934ef0643f4d6f27060140faea3140d2a409"),
    "bon": ("Bonneville", "aeefdf4300154e9938abf18dc80ac69d7c3480d0e35ad0bbc5d32dc1e0c6d689"),
}
#: The SHA-256 of BPA's file for each half of a year.
BPA_FILES = {
    "2011_1": "b7d40fedd1746ee8ae2ba1cd208cfbecce9e29068ebb970cdc7e3b983d7f4b48",
    "2011_2": "b96d67f4c01ebc0e2ea5a1b8a5b6add57a830ea344b05689eeeef1bbc03df88a",
    "2012_1": "f0dcc7583c2a40a0171976475dd75da493d78bf72f687a96a00d206e0bc73f52",
    "2012_2": "6f60b23825f41e911aea20c454ee65dd72bd1f5e98fa67b30fb33e7e6d7bcf8e",
    "2013_1": "bec38f975902038d0c32a2f00fe383d917f318cd247491619aea1c3bc5230642",
    "2013_2": "9dc19e869c12e5ac512d3417c9fce841b9684fe652822cd08b3f46511dc8cbaa",
}

_COLUMNS = ["date", "hour", "Flow-Out", "Flow-Gen", "Flow-Spill", "Power", "head"]
_COLUMNS += ["Elev-Forebay", "Elev-Tailwater", "Flow-In", "daily outflow"]
_ON_DAYLIGHT_TIME = ["Flow-Out", "Flow-Gen", "Flow-Spill", "Elev-Forebay", "Elev-Tailwater"]
_NO_VALUE = [-901, -99999000]
_LATE_POWER = {"gcl", "rrh", "ris", "prd", "mcn", "jda", "tda", "lwg", "lgs", "ihr"}
_LATE_FROM = "2008-12-01 01:00"  # this day repeats the power of the day before
_FIRST, _LAST = dt.date(2007, 1, 1), dt.date(2016, 12, 31)  # the days that it has of the dams
_HOUR = pd.Timedelta(hours=1)
_DAY = pd.Timedelta(days=1)


def pinned_files(
    start: dt.date = USUAL_DAYS[0], end: dt.date = USUAL_DAYS[1], base: str | None = None
) -> list[Wanted]:
    """Fifteen dams over a period, and those halves of BPA's three years that the period touches."""
    if not _FIRST <= start <= end <= _LAST:
        raise InputError(f"The archive runs from {_FIRST} to {_LAST}, not from {start} to {end}.")
    home, wanted = root(base, GITHUB), []
    first_half, last_half = (f"{day.year}_{1 if day.month <= 6 else 2}" for day in (start, end))
    for half, sha256 in BPA_FILES.items():
        if first_half <= half <= last_half:
            name, publisher = f"WindGenTotalLoadYTD_{half}.csv", "Bonneville Power Administration"
            url, get = f"{home}/{_BPA_FOLDER}/{name}", partial(_checked, sha256)
            wanted.append(Wanted(f"bpa/{name}", url, publisher, "bpa", end, get))
    period = "" if (start, end) == USUAL_DAYS else f"_{start}_{end}"
    publisher = "US Army Corps of Engineers, converted from the copy in EAGERS (MIT licence)"
    for code, (name, sha256) in DAM_FILES.items():
        url = f"{home}/{_DAM_FOLDER}/{quote(name)}_2007_2016.mat"
        get = partial(_dam, code, sha256, start, end)
        wanted.append(Wanted(f"columbia/{code}{period}.csv", url, publisher, "usace", end, get))
    return wanted


def _checked(sha256: str, client: Client, url: str) -> bytes:
    """A file's bytes, if they are the pinned ones."""
    body = client.get(url)
    if hashlib.sha256(body).hexdigest() != sha256:
        raise OSError(
            f"wrong checksum: {url} is damaged or has changed. Its SHA-256 should be {sha256}"
        )
    return body


def _dam(code: str, sha256: str, start: dt.date, end: dt.date, client: Client, url: str) -> bytes:
    content = loadmat(io.BytesIO(_checked(sha256, client, url)))
    (array,) = (value for name, value in content.items() if not name.startswith("__"))
    frame = convert_dam(code, array, start, end)
    text = frame.to_csv(float_format="%.3f", date_format="%d-%b-%Y %H:%M", lineterminator="\n")
    return text.encode()


def convert_dam(code: str, array: FloatArray, start: dt.date, end: dt.date) -> pd.DataFrame:
    """These days of a dam's array under Dataquery's headers, in standard time, hour ending."""
    rows = pd.DataFrame(array, columns=_COLUMNS).replace(_NO_VALUE, np.nan)
    dates = pd.Timestamp("1899-12-30") + pd.to_timedelta(rows.date, unit="D")
    rows.index = pd.DatetimeIndex(dates + pd.to_timedelta(rows.hour // 100, unit="h"))

    first, last = pd.Timestamp(start) + _HOUR, pd.Timestamp(end) + _DAY
    hours = pd.date_range(first, last, freq="h", name="Date Time")
    frame = _to_standard_time(rows[_ON_DAYLIGHT_TIME]).reindex(hours)
    power_kw = rows.Power
    if code in _LATE_POWER:
        power_kw = power_kw.where(rows.index < _LATE_FROM, power_kw.shift(-1, freq="D"))
    frame["Power"] = power_kw / 1000
    by_date = rows["Flow-In"].groupby(dates.to_numpy()).first()
    frame["Flow-In"] = _at_days_end(by_date, stamped_at_start=code == "wel")

    headers = {name.partition(".")[0]: f"{name} [{unit}]" for name, unit in DAM_SERIES.items()}
    return frame[list(headers)].rename(columns=headers).add_prefix(f"{code.upper()}.")


def _daylight_rows(year: int) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The stamps of spring's filler row, and of autumn's last row on daylight time."""
    sunday = pd.offsets.Week(weekday=6)
    spring = sunday.rollforward(pd.Timestamp(year, 3, 8))
    autumn = sunday.rollforward(pd.Timestamp(year, 11, 1))
    filler_hour, last_hour = (3, 2) if year < 2013 else (2, 1) if year == 2013 else (2, 0)
    return spring + filler_hour * _HOUR, autumn + last_hour * _HOUR


def _to_standard_time(rows: pd.DataFrame) -> pd.DataFrame:
    """Drop each spring's filler row, and move the summer's rows back an hour."""
    summers = [_daylight_rows(year) for year in rows.index.year.unique()]
    rows = rows.drop([filler for filler, _ in summers], errors="ignore")
    ahead = np.any([(rows.index > first) & (rows.index <= last) for first, last in summers], 0)
    return rows.set_axis(rows.index.where(~ahead, rows.index - _HOUR))


def _at_days_end(by_date: pd.Series, stamped_at_start: bool) -> pd.Series:
    """Daily means, each at the local midnight that ends its day, in standard time.

    The archive files a mean under the date on which its midnight falls in standard time. In
    summer that is 23:00 of the day before. Where two fall on one date, it has only the later.
    """
    local = pd.date_range(by_date.index[0], by_date.index[-1] + _DAY, tz="America/Los_Angeles")
    midnights = local.tz_convert("Etc/GMT+8").tz_localize(None)
    dates = midnights.normalize()
    means = pd.Series(by_date.reindex(dates).to_numpy(), midnights).mask(dates.duplicated("last"))
    return means.shift(1 if stamped_at_start else 0)
