"""Which columns, rows and sheets are taken, and in which unit."""

import gzip
import io
import re
import zipfile

import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab._reading import split_sheet
from hydrolab.records import Folder, describe, read_series, read_table, read_total
from hydrolab.records.fleet_file import read_fleet, read_load
from hydrolab.records.plant_series import read_status
from hydrolab.report import Report

HOURS = pd.date_range("2024-02-20", periods=4, freq="h")
FLEET = "name,capacity_mw,forced_outage_rate"
UNITS = pd.DataFrame({"name": ["A", "B"], "capacity_mw": [70, 30], "forced_outage_rate": 0.1})


def hourly(header, *rows):
    return f"time,{header}\n" + "".join(f"{t},{r}\n" for t, r in zip(HOURS, rows, strict=False))


def capacity(path):
    return sum(unit.capacity_mw for unit in read_fleet(path).units)


def load(first, values):
    return pd.DataFrame({"time": pd.date_range(first, periods=len(values), freq="h"), "mw": values})


@pytest.fixture
def book(tmp_path):
    def write(**sheets):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
            for name, frame in sheets.items():
                frame.to_excel(writer, sheet_name=name, index=False)
        return tmp_path / "book.xlsx"

    return write


def advised_sheet(error):
    return re.search(r"as in '(.*#.*)'", str(error.value))[1]


def test_a_sum_leaves_out_identifiers_and_parts_of_the_date(save):
    rows = [f"{t},{name},{code},{mw}" for t in HOURS for name, code, mw in ("N91", "S82")]
    path = save("time,zone,PTID,Load\n" + "\n".join(rows) + "\n")
    for column in ("*", "Load"):
        assert read_total(path, column).series.tolist() == [3] * 4
    wide = save(hourly("Hour,site_id,NO,SE", "0,77,1,2", "1,77,4,3"))
    assert read_total(wide, "*").series.tolist() == [3, 7]


def test_a_long_layout_with_two_kinds_of_value_names_column(save):
    path = save("time,zone,mw,price\n" + "".join(f"{t},N,1,40\n{t},S,2,45\n" for t in HOURS))
    with pytest.raises(InputError, match=r"'mw', 'price'\. Set column"):
        read_total(path, "*")
    assert read_total(path, "mw").series.tolist() == [3] * 4


@pytest.mark.parametrize(("name", "rows"), [("RTO", ["1,2,3", "2,5,7"]), ("Total", ["1,2,4"] * 2)])
def test_a_total_is_not_added_to_its_parts(save, name, rows):
    path = save(hourly(f"N,S,{name}", *rows))
    with pytest.raises(InputError, match=rf"Set column to '{name}'.* as 'N\+S'"):
        read_load(path, "*")
    assert read_total(path, "N+S").series.iloc[0] == 3
    assert read_total(path, name).series.iloc[0] == int(rows[0][-1])


def test_a_total_of_some_columns_is_found_among_others(save):
    rows = [f"{100 + i},{200 + i * i},{300 + i + i * i},{25 - i**3}" for i in range(4)]
    with pytest.raises(InputError, match="'SYS' is the sum of other columns"):
        read_total(save(hourly("A,B,SYS,Temp", *rows)), "*")


@pytest.mark.parametrize("unit", ["GL/day", "mm/day", "cfs x 1000"])
def test_any_rate_or_multiple_in_brackets_is_a_unit(save, unit):
    with pytest.raises(InputError, match=f"is in {unit}, which cannot be converted"):
        read_series(save(hourly(f"flow ({unit})", 1, 2)), to="m3/s")


def test_each_reader_takes_the_sheet_that_fits_it(book):
    prices = load("2024-02-20", [40] * 4).rename(columns={"mw": "price"})
    demand = load("2024-02-20", [1, 2, 3]).rename(columns={"mw": "load"})
    path = book(Prices=prices, Units=pd.concat([UNITS, UNITS.assign(name=["C", "D"])]), Load=demand)
    assert capacity(path) == 200
    assert read_total(path).series.tolist() == [1, 2, 3]
    assert read_series(path, "price").series.tolist() == [40] * 4


def test_sheets_that_are_alternatives_name_the_choice(book):
    with pytest.raises(InputError, match="'Now', 'Later'") as error:
        read_fleet(book(Now=UNITS, Later=UNITS.assign(capacity_mw=[90, 30])))
    assert capacity(advised_sheet(error)) == 100
    for columns in (["time", "mw"], ["mw"]):
        sheets = {name: load("2024-02-20", [mw] * 4)[columns] for name, mw in (("N", 1), ("S", 2))}
        with pytest.raises(InputError, match="'N', 'S'") as error:
            read_total(path := book(**sheets))
        assert read_total(advised_sheet(error)).series.tolist() == [1] * 4
        assert read_total(f"{path}#s").series.tolist() == [2] * 4
    assert read_total(f"{path}#S#header_row=1", header_row=3).series.tolist() == [2] * 4
    with pytest.raises(InputError, match=r"Unknown sheet 'West'\. Choose from: N, S"):
        read_total(f"{path}#West")


def test_sheets_whose_times_follow_on_are_joined(book):
    path = book(B=load("2024-02-20 02:00", [3, 4]), A=load("2024-02-20", [1, 2]))
    assert read_total(path).series.tolist() == [1, 2, 3, 4]
    with pytest.raises(InputError, match=r"sheets 'A', 'B' joined; '.*#A' is one alone"):
        read_total(book(A=load("2025-02-20", [1, 2]), B=load("2030-02-20", [3, 4])))


def test_a_file_whose_name_has_a_hash_wins(save):
    plain, hashed = save("a", "unit"), save("b", "unit#1")
    assert split_sheet(hashed) == (hashed, None)
    assert split_sheet(f"{plain}#2#3") == (plain, "2#3")
    assert split_sheet(f"{hashed}#2") == (hashed, "2")


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return buffer.getvalue()


def test_a_table_in_an_archive(save, book):
    table, other = hourly("mw", 1, 2), hourly("mw", 3, 4)
    workbook = book(Load=load("2024-02-20", [1, 2])).read_bytes()
    for data in (
        gzip.compress(table.encode()),
        zipped(a_csv=table, about_pdf="%PDF", readme_txt="Our load.\nAsk us.\n"),
        zipped(a_xlsx=workbook),
    ):
        assert read_total(save(data)).series.tolist() == [1, 2]
    with pytest.raises(InputError, match=r"'a\.csv', 'b\.csv'"):
        read_total(path := save(zipped(a_csv=table, b_csv=other)))
    assert read_total(f"{path}#b.csv").series.tolist() == [3, 4]
    for data, cause in (
        (gzip.compress(b"1\n" * 11_000_000), "too large.*expanded"),
        (gzip.compress(table.encode())[:-12], "truncated"),
        (zipped(a_zip=zipped(a_csv=table)), "Unpack it first"),
    ):
        with pytest.raises(InputError, match=cause):
            read_table(save(data))


@pytest.mark.parametrize(
    ("header", "value", "to"),
    [
        ("flow (m³/d)", 86_400, "m3/s"),
        ("flow_mgd", 22.824465, "m3/s"),
        ("Flow (acre-ft/day)", 70.045620, "m3/s"),
        ("flow_m3_per_day", 86_400, "m3/s"),
        ("Discharge (cubic feet per second)", 1, "cfs"),
        ("flow ML/day", 86.4, "m3/s"),
        ("f (MHz)", 1e-6, "Hz"),
        ("f_mhz", 1e3, "Hz"),
        ("load (mW)", 1e9, "MW"),
        ("load (kW net)", 1e3, "MW"),
        ("load (MWh/h)", 1, "MW"),
        ("load (MA)", 1, "MW"),
        ("load (day ahead)", 1, "MW"),
        ("load (import/export)", 1, "MW"),
    ],
)
def test_a_header_that_means_one_of_the_unit_wanted(save, header, value, to):
    assert read_series(save(hourly(header, value, value)), to=to).series.iloc[0] == pytest.approx(1)


@pytest.mark.parametrize("unit", ["hm3/month", "x1000 cfs", "ft3/day", "kaf", "cubic feet per day"])
def test_a_unit_that_we_do_not_convert_is_refused_by_name(save, unit):
    for content in (
        hourly(f"flow ({unit})", 1, 2),
        hourly("flow,unit", f"1,{unit}", f"2,{unit}"),
        hourly(f"flow\n,{unit}", 1, 2),
    ):
        with pytest.raises(InputError, match=f"is in {unit}, which cannot be converted"):
            read_series(save(content), to="m3/s")


@pytest.mark.parametrize(
    ("last", "mw"),
    [
        ("Total Energies 1,30,0.2", 180),
        ("Max,30,0.1\nC,20,0.1\nTotal,200,", 200),
        ("Total,150,0.15\nAverage,75,0.075\nMin,50,0.05", 150),
    ],
)
def test_a_last_row_is_a_summary_only_if_it_is_called_one(save, last, mw):
    table = read_table(save(f"{FLEET}\nA,100,0.1\nB,50,0.05\n{last}\n"))
    assert table.numbers("capacity").sum() == mw


@pytest.mark.parametrize(
    "last", ["Max,100,0.05", "Min,50,0.1", "Mean,75,", "Max,30,0.1", "Max,,0.1\nTotal,150,"]
)
def test_a_last_row_that_could_be_a_unit_or_a_summary_is_a_question(save, last):
    with pytest.raises(InputError, match=r"line 4: .* could be a name, or a summary"):
        read_table(save(f"{FLEET}\nA,100,0.1\nB,50,0.05\n{last}\n"))
    assert len(read_table(save(f"{FLEET}\nA,100,0.1\nB,50,0.05\nUnit {last}\n")).cells) == 3


@pytest.mark.parametrize("kinds", ["type,carrier", "type,fuel", "technology,Energy Source"])
def test_wind_is_found_in_any_column_of_kinds(save, kinds):
    rows = "A,100,0.1,,onwind\nB,50,0.1,,gas\nC,20,0.1,turbine,Wind\n"
    assert capacity(save(f"{FLEET},{kinds}\n{rows}")) == 50


def test_a_store_under_the_headers_of_rts_gmlc(save):
    header = f"{FLEET},Pump Load MW,Storage Roundtrip Efficiency,reservoir_mwh"
    store = read_fleet(save(f"{header}\nA,100,0.1,0,0,\nS,50,0,40,85,300\n")).units[1]
    assert (store.efficiency, store.pump_mw) == (0.85, 40)


@pytest.mark.parametrize("header", ["A time,A MW,B time,B MW", "Timestamp,A MW,Timestamp,B MW"])
def test_each_of_a_historians_series_has_its_own_stamps(save, header):
    fast = pd.date_range(HOURS[0], periods=4, freq="5min")
    rows = [f"{fast[i]},1,{f'{HOURS[i]},2' if i < 3 else ','}\n" for i in range(4)]
    path = save(f"{header}\n{''.join(rows)}")
    assert read_series(path, "A").series.to_dict() == dict.fromkeys(fast, 1)
    assert read_series(path, "B", to="kW").series.to_dict() == dict.fromkeys(HOURS[:3], 2000)


def test_bpas_half_years_side_by_side_are_one_record(save, tmp_path):
    half = "Month,DateTime,TOTAL WIND GENERATION IN BPA CONTROL AREA (MW)"
    rows = "1,1/1/09 0:00,10,,7,7/1/09 0:00,70\n,,,,7,7/1/09 0:05,70\n"
    path = save(f"{half},,{half}\n1,1/1/09 0:05,10,,7,7/1/09 0:10,70\n{rows}")
    assert (describe(path)["format"], describe(path)["rows"]) == ("bpa", 5)
    wind = Folder(tmp_path).read("bpa_wind_mw", gaps="split").series
    assert dict(zip(wind.index.month, wind, strict=True)) == {1: 10, 7: 70}


def test_the_basepoint_is_bpas_forecast(save, tmp_path):
    headers = [f"WIND {kind} (FORECAST) IN BPA CONTROL AREA" for kind in ("SCHEDULE", "BASEPOINT")]
    path = save(hourly(",".join(headers), "1,2", "1,2").replace("time", "Date/Time"))
    for read in (read_series(path, "forecast"), Folder(tmp_path).read("bpa_wind_forecast_mw")):
        assert set(read.series) == {2}
        assert f"is the column {headers[1]!r}, and not {headers[0]!r}" in str(read)


def test_the_australian_markets_rows(save):
    rows = "".join(f"D,X,SCADA,1,{t},{unit},{mw}\n" for t in HOURS for unit, mw in ("A1", "B2"))
    prices = "I,X,PRICE,2,SETTLEMENTDATE,RRP\n" + "".join(f"D,X,PRICE,2,{t},9\n" for t in HOURS)
    head = "C,WORLD,FILE,US,PUBLIC,2024/03/01,00:00:02\nI,X,SCADA,1,SETTLEMENTDATE,DUID,VALUE\n"
    path = save(f'{head}{rows}{prices}C,"END OF REPORT",16\n')
    assert read_series(f"{path}#SCADA", "*").frame.to_dict("list") == {"A": [1] * 4, "B": [2] * 4}
    assert read_series(path, "RRP").series.tolist() == [9] * 4


def test_a_usgs_file_to_which_a_user_added_a_column(save):
    top = "agency_cd\tsite_no\tdatetime\t1_00060_00003\tnote\n5s\t15s\t20d\t14n\tmine\n"
    rows = "".join(f"USGS\t01234567\t2012-07-0{day}\t{day}\tseen\n" for day in (1, 2))
    assert read_series(save(top + rows), to="cfs").series.tolist() == [1, 2]


def test_a_column_called_unit_may_name_machines_but_not_mix_units(save):
    assert (
        describe(save("unit,capacity_mw\nNorth,5\nSouth,7\n"))["columns"]["capacity_mw"]["mean"]
        == 6
    )
    with pytest.raises(InputError, match="mixes 'MW', 'horses'"):
        read_series(save(hourly("value,unit", "1,MW", "2,horses")))


def test_a_column_of_codes_tells_series_apart(save):
    days = pd.date_range("2024-02-01", periods=10).date
    rows = "".join(f"G1,1,{day},50\n" for day in days) + f"G1,2,{days[0]},1\nG1,2,{days[1]},2\n"
    with pytest.raises(InputError, match="If it names the series, call it 'series'"):
        describe(save("ID,X,Date,Value\n" + rows + rows.replace("50", "60")))
    for key in ("PARAM", "series"):
        columns = describe(save(f"ID,{key},Date,Value\n{rows}"))["columns"]
        assert [each["mean"] for each in columns.values()] == [50, 1.5]


def test_an_unknown_column_is_not_answered_with_an_identifier(save):
    zones = ("CAPITL,61757,900", "WEST,61752,700")
    rows = [f"2024-06-03 0{hour}:00,{zone}" for hour in range(4) for zone in zones]
    path = save("\n".join(["Time Stamp,Name,PTID,Integrated Load", *rows]))
    with pytest.raises(InputError, match="CAPITL Integrated Load") as error:
        read_series(path, "CAPITL")
    assert "PTID" not in str(error.value)


def test_cdecs_words_and_codes_mean_no_value(save):
    read = read_series(save(hourly("mw", 10, "BRT", "-9998", 40)))
    assert read.series.tolist() == [10, 20, 30, 40]


def test_words_among_numbers_are_counted_and_a_mistyped_number_is_refused(save):
    read = read_series(save(hourly("mw", 10, "Pt Created", "[-11059] No Good Data", 40)))
    assert read.series.tolist() == [10, 20, 30, 40]
    assert "2 status word(s) ('Pt Created'" in str(read)
    with pytest.raises(InputError, match="line 3: '2O'"):
        read_series(save(hourly("mw", 10, "2O", 30)))
    with pytest.raises(InputError, match=r"'condensing' in 'u1' is not a number. Use 0"):
        read_status(save(hourly("u1", 1, 1, "condensing", 0)), HOURS, ["u1"])


def test_much_cleaning_is_one_sentence_and_a_table(save, tmp_path):
    rows = [",".join("" if row == 1 + i % 2 else "5" for i in range(15)) for row in range(4)]
    read = read_series(save(hourly(",".join(f"unit number {i}" for i in range(15)), *rows)), "*")
    Report(tmp_path / "out").notice(read)
    notice = (tmp_path / "out/report.json").read_text()
    assert "Cleaned 15 series: 15 gap(s), the longest 1 h. See tables/cleaning.csv." in notice
    assert "4 values every 1 h" in notice and "unit number" not in notice
    assert len(pd.read_csv(tmp_path / "out/tables/cleaning.csv")) == 15
