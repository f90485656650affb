"""Seeded searches for a misread or a traceback."""

import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydrolab import InputError
from hydrolab.records import read_series, read_table
from hydrolab.records._series.describe import describe, description_text

NAMES = ["U1", "001", "NA", "德基#1", "a,b", "x;y", 'say "hi"', "=1+1", "Möhne 2", "1.5", "#3", "-"]
TITLES = [
    "",
    "Report\n",
    "Plant X, 2024; export\n\n",
    "# note\n",
    "Site:{0}12\nOn:{0}2024-01-05\n\n",
]
FOOTERS = ["", "\n\n", "\nSource: our meters\n", "Total{0}{0}12\n", "End of report\n"]
STAMPS = ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%d-%b-%y %H:%M"]


@st.composite
def saved(draw):
    """A table's true content, and its bytes as one of many programs would save it."""
    cents = draw(st.lists(st.integers(-80_000, 10**9), min_size=2, max_size=12))
    values = [each / 100 for each in cents]
    names = [draw(st.sampled_from(NAMES)) for _ in values]
    times = pd.date_range("2023-12-31 21:00", periods=len(values), freq="30min")
    separator, form = draw(st.sampled_from(",;\t")), draw(st.sampled_from(STAMPS))
    marks = draw(st.sampled_from([".", ".,", ",", ",.", ", ", ",\xa0", ".'"]))
    written = str.maketrans({".": marks[0], ",": marks[1:]})
    header = draw(st.sampled_from(["load_mw", "Load (MW)", " LOAD [mw] ", "Load, MW"]))
    rows = [("name", "time", header)] + [
        (name, time.strftime(form), f"{value:,.2f}".translate(written))
        for name, time, value in zip(names, times, values, strict=True)
    ]
    order, buffer = draw(st.permutations(range(3))), io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    writer = csv.writer(buffer, delimiter=separator, quoting=quoting, lineterminator="\n")
    writer.writerows([row[i] for i in order] for row in rows)
    title, footer = (draw(st.sampled_from(each)).format(separator) for each in (TITLES, FOOTERS))
    text = (title + buffer.getvalue() + footer).replace("\n", draw(st.sampled_from(["\n", "\r\n"])))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
    return names, list(times), values, text.encode(encoding)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "data"


@settings(max_examples=200)
@given(saved())
def test_no_misread(path, case):
    names, times, values, data = case
    path.write_bytes(data)
    table = read_table(path)
    assert table.text("name").tolist() == names
    assert table.numbers("load", to="MW").tolist() == values
    read = read_series(path, "load", to="MW")
    assert read.series.to_dict() == dict(zip(times, values, strict=True))


PIECES = [
    *'\n,;\t"#-:.%()0 ',
    "\n\n",
    "99999",
    "1e400",
    "time",
    "hour",
    "2024-01-01",
    "25:00",
    "\0",
]
PIECES += ["year,month,day", "+01:00", "name", "tz", "unit", "MW", "BPA Date/Time", "é", "{", "NaN"]
damage = st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(PIECES))


@st.composite
def damaged(draw):
    data = draw(saved())[3]
    for place, lost, piece in draw(st.lists(damage, min_size=1, max_size=4)):
        at = int(place * len(data))
        data = data[:at] + piece.encode() + data[at + lost :]
    return data


@settings(max_examples=300)
@given(damaged() | st.binary() | st.lists(st.sampled_from(PIECES)).map("".join).map(str.encode))
def test_no_traceback(path, data):
    path.write_bytes(data)
    for read in (
        lambda: read_table(path).frame.shape,
        lambda: description_text(describe(path, timezone="Europe/Oslo")),
        lambda: str(read_series(path, "*", gaps="split", step_s=1)),
    ):
        try:
            assert read()
        except InputError as error:
            assert str(error).startswith(str(path))
