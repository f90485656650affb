"""Files in the forms that markets and agencies publish, with made-up values that count the rows."""

import re

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.lab.run import run_notebook
from hydrolab.records import describe, read_series, read_table, read_total

BERLIN, CHICAGO, PACIFIC = "Europe/Berlin", "America/Chicago", "America/Los_Angeles"
CHANGES = {BERLIN: ["2023-03-26", "2023-10-29"], CHICAGO: ["2023-03-12", "2023-11-05"]}
CHANGES[PACIFIC] = CHANGES[CHICAGO]
DAY = pd.date_range("2023-05-15", periods=24, freq="h")


def marked(time):
    """ENTSO-E names the clock only near a change."""
    return f"{time:%d/%m/%Y %H:%M:%S}" + (f" ({time:%Z})" if 0 < time.hour < 4 else "")


def eia(end):
    return (
        f"{end.month}/{end.day}/{end.year} {end.hour % 12 or 12} {'ap'[end.hour // 12]}.m. {end:%Z}"
    )


def of_day(begin, minutes):
    return (begin - begin.normalize()) // pd.Timedelta(minutes=minutes) + 1


# The clock, the step in minutes, the lines above the rows, and a row from its beginning and end.
EXPORTS = {
    "ENTSO-E prices": (
        BERLIN,
        15,
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"',
        lambda b, e, n: f'"{marked(b)} - {marked(e)}","BZN|XX","Without Sequence","{n}.00",""',
    ),
    "ENTSO-E generation": (
        BERLIN,
        60,
        '"Area","MTU","Marine - Actual Aggregated [MW]","Hydro - Actual Aggregated [MW]"',
        lambda b, e, n: f'"BZN|X","{b:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M} (CET/CEST)","n/e","{n}"',
    ),
    "a stamp of digits": (
        BERLIN,
        60,
        "MESS_DATUM;Q",
        lambda b, e, n: f"{b:%Y%m%d%H};{n}",
    ),
    "Nord Pool archive": (
        BERLIN,
        60,
        "Elspot Prices in DKK/MWh;;\nData was last updated 31-12-2023;;\n;Hours;SYS",
        lambda b, e, n: f"{b:%d-%m-%Y};{b:%H}\xa0-\xa0{(b.hour + 1) % 24:02};{n},00",
    ),
    "Nord Pool portal": (
        BERLIN,
        60,
        "Delivery Start (CET);Delivery End (CET);XX1 Price (EUR)",
        lambda b, e, n: f"{b:%d.%m.%Y %H:%M:%S};{e:%d.%m.%Y %H:%M:%S};{n}.00",
    ),
    "hours with a hyphen": (
        BERLIN,
        60,
        "Date,Time,MW",
        lambda b, e, n: f"{b:%Y-%m-%d},{b:%H}:00-{b.hour + 1:02}:00,{n}",
    ),
    "OMIE": (
        BERLIN,
        15,
        "OMIE;Fecha Emisión :14/01/2023 - 13:10;;15/01/2023;Precios;;\n\nFecha;Periodo;Precio;",
        lambda b, e, n: f"{b:%d/%m/%Y};{of_day(b, 15)};{n},0;",
    ),
    "Spanish hours": (
        BERLIN,
        60,
        "Fecha;Hora;Hidráulica",
        lambda b, e, n: f"{b:%d/%m/%Y};{of_day(b, 60)};{n},0",
    ),
    "EIA grid monitor": (
        PACIFIC,
        60,
        "BA Code,Timestamp (Hour Ending),Demand (MWh)",
        lambda b, e, n: f'ABCD,"{eia(e)}",{n}',
    ),
    "EIA six months": (
        CHICAGO,
        60,
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,"
        "UTC Time at End of Hour,Demand (MW)",
        lambda b, e, n: (
            f"ABCD,{b:%m/%d/%Y},{of_day(b, 60)},{e:%m/%d/%Y %I:%M:%S %p},"
            f"{e.tz_convert('UTC'):%m/%d/%Y %I:%M:%S %p},{n}"
        ),
    ),
    "ERCOT quarters": (
        CHICAGO,
        15,
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointPrice,DSTFlag",
        lambda b, e, n: f"{b:%m/%d/%Y},{b.hour + 1},{b.minute // 15 + 1},{n},{'NY'[b.fold]}",
    ),
    "Reclamation Hydromet": (
        PACIFIC,
        60,
        "USBR Hydromet Archival Data\nProvisional, subject to change\n\nBEGIN DATA\nDATE  ,  ABC Q",
        lambda b, e, n: f"{b:%m/%d/%Y %H:%M},   {n}.00",
    ),
    "CDEC": (
        PACIFIC,
        60,
        "STATION_ID,DURATION,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS",
        lambda b, e, n: f"ABC,H,FLOW,{b:%Y%m%d %H%M},{b:%Y%m%d %H%M},{n}, ,CFS",
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("season", [0, 1])
def test_an_export_keeps_every_row_through_a_clock_change(save, name, season):
    zone, minutes, top, row = EXPORTS[name]
    day, step = pd.Timestamp(CHANGES[zone][season]), pd.Timedelta(minutes=minutes)
    ends = (day + pd.Timedelta(days=days) for days in (-1, 2))
    begins = pd.date_range(*ends, freq=step, tz=zone, inclusive="left")
    rows = [row(begin, begin + step, n) for n, begin in enumerate(begins)]
    read = read_series(save("\n".join([top, *rows, ""])), timezone=zone)
    assert read.series.to_dict() == dict(zip(begins, range(len(begins)), strict=True))


def test_entsoes_load_is_the_actual_one(save):
    header = "Time,Day-ahead Total Load Forecast [MW] - BZN|X,Actual Total Load [MW] - BZN|X\n"
    assert set(read_total(save(header + "".join(f"{t},7,6\n" for t in DAY))).series) == {6}


def test_a_start_is_as_the_stamps_are_written_in_its_season(save):
    ends = pd.date_range("2023-03-10 01:00", periods=120, freq="h", tz=PACIFIC)
    rows = "".join(f"{eia(end)},{end.hour}\n" for end in ends)
    path = save(f"Timestamp (Hour Ending),Demand (MWh)\n{rows}")
    for start in ("2023-03-11", "2023-03-13"):
        assert read_total(path, start=start, days=1).series.tolist() == [*range(1, 24), 0]


@pytest.mark.parametrize("day", ["2023-04-02", "2023-10-01"])
@pytest.mark.parametrize("timezone", [None, "Australia/Brisbane", "Australia/Sydney"])
def test_the_australian_markets_stamps_end_their_steps_on_its_own_clock(save, day, timezone):
    begins = pd.date_range(day, periods=288, freq="5min", tz="+10:00")
    ends = (begins + begins.freq).strftime("%Y/%m/%d %H:%M:%S")
    rows = "".join(f"NSW1,{end},{7000 + n},{n},TRADE\n" for n, end in enumerate(ends))
    path = save(f"REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n{rows}")
    load = read_total(path, timezone=timezone)
    assert (load.frame.index == begins).all() and load.series.tolist() == [*range(7000, 7288)]
    assert read_series(path, "rrp", timezone=timezone).series.loc[begins[5]] == 5
    assert read_total(path, hour_ending=False).frame.index[0] == begins[1]


def test_a_settlement_date_without_a_time_is_its_own_day(save):
    path = save("settlementDate,mw\n2023-05-15,1\n2023-05-16,2\n")
    assert read_series(path).frame.index[0] == DAY[0]


@pytest.mark.parametrize("separator", ["\t", ","])
def test_caisos_padded_columns_are_not_read_under_their_neighbours_names(save, separator):
    text = "05/15/13\t\t\tRenewables (MW)\t\t\n\tHour\t\tGEOTHERMAL\tBIOMASS\t\tSMALL HYDRO\tWIND\n"
    text += "".join(f"\t{hour}\t\t900\t\t300\t\t170\t\t1500\n" for hour in range(1, 25))
    with pytest.raises(InputError, match=r"line 2: the headers do not line up.*leave one between"):
        read_series(save(text.replace("\t", separator)), "small hydro")
    assert set(read_series(save(re.sub("\t+", separator, text)), "small hydro").series) == {170}


def test_a_bar_in_a_value_is_no_separator(save):
    path = save("time,area,price\n" + "".join(f"{t},BZN|XX1,40.5\n" for t in DAY))
    assert describe(path)["columns"]["price"]["mean"] == 40.5


@pytest.mark.parametrize(
    ("top", "unit", "price"),
    [
        ("time,Price (EUR)", None, 4),
        ("time,Price (EUR)", "EUR/kWh", 4000),
        ("time,Price (NOK/kWh)", None, 4000),
        ("time,Price (Cent/kWh)", None, 40),
        ("Prices in EUR/kWh\ntime,North", None, 4000),
    ],
)
def test_a_price_in_any_currency(save, top, unit, price):
    path = save(f"{top}\n{DAY[0]},4\n{DAY[1]},4\n")
    assert read_series(path, to="$/MWh", unit=unit).series.tolist() == [price] * 2


@pytest.mark.parametrize("count", [24, 96])
def test_hours_along_a_row_take_their_date_from_the_title(save, count):
    def row(label, first):
        return f"{label};{''.join(f'{first + n},5;' for n in range(count))}\n"

    numbers = "".join(f"{n + 1};" for n in range(count))
    text = f"Operator;15/05/2023;Prices (EUR/MWh)\n\n;{numbers}\n"
    path = save(text + row("Price east (EUR/MWh)", 30) + row("Energy (MWh)", 900))
    read = read_series(path, "Price east", to="$/MWh")
    assert read.series.tolist() == [30.5 + n for n in range(count)]
    assert (read.frame.index[0], read.step_s) == (DAY[0], 86_400 / count)


def test_a_dss_mean_is_of_the_day_that_its_stamp_ends(save):
    path = save("B,,UP\nUnits,,CFS\nType,,PER-AVER\n1,15May2023 2400,1\n2,16May2023 2400,2\n")
    assert read_series(path).series[DAY[0]] == 1


@pytest.mark.parametrize(
    ("header", "unit", "mw"), [("value-units", "megawatthours", 5), ("Enhed", "KWH", 0.005)]
)
def test_a_column_of_units_by_any_name(save, header, unit, mw):
    path = save(f"period,value,{header}\n" + "".join(f"{t:%Y-%m-%dT%H},5,{unit}\n" for t in DAY))
    assert read_total(path).series.iloc[0] == pytest.approx(mw)


def test_a_web_page_saved_as_a_workbook(save):
    rows = [["Prices in EUR/MWh"], ["", "Hours", "SYS"]]
    rows += [["15-05-2023", f"0{h}&nbsp;-&nbsp;0{h + 1}", f"{h},5"] for h in range(3)]
    cells = "".join("<tr>" + "".join(f"<td>{c}</td>" for c in row) + "</tr>" for row in rows)
    read = read_series(save(f"<html><table>{cells}</table></html>", "prices.xls"))
    assert read.series.to_dict() == dict(zip(DAY[:3], [0.5, 1.5, 2.5], strict=True))


def test_reclamations_flows_are_in_cfs(save):
    rows = "".join(f"{t},100\n" for t in DAY)
    page = read_series(save(f"BEGIN DATA\nDATE ,  ABC  QD\n{rows}END DATA\n"), to="cfs")
    assert page.units == {"ABC QD": "cfs"} and "no unit" not in str(page)
    with pytest.raises(InputError, match=r"Reclamation's is cfs.*Set unit"):
        read_series(path := save(f"DateTime,abc_q\n{rows}"), to="m3/s")
    assert read_series(path, to="m3/s", unit="cfs").series.iloc[0] == pytest.approx(2.8316847)


def test_the_corps_dss_table(save):
    top = "A,,RIVER\nB,,UPPER\nC,,FLOW\nUnits,,CFS\nType,,INST-VAL\n"
    path = save(top + "".join(f"{n},15May2023 {n:02}00,1000\n" for n in range(1, 25)))
    for read in (read_series(path), read_series(path, "upper", header_row=2)):
        assert read.series.to_dict() == dict.fromkeys(DAY + pd.Timedelta(hours=1), 1000)
        assert [*read.units.values()] == ["cfs"]


@pytest.mark.parametrize("footer", [",,\n*,Worked out from the level,", "END DATA", "\n1,A note,"])
def test_footnotes(save, footer):
    path = save(f"Date,Inflow* (cfs),Out (cfs)\n2023-05-15,100,9\n2023-05-16,120,9\n{footer}\n")
    assert read_series(path, "inflow").series.tolist() == [100, 120]


@pytest.mark.parametrize("year", [1949, 1968, 1999, 2023])
@pytest.mark.parametrize("time_format", [None, "%d-%b-%y"])
def test_years_of_two_digits_run_on(save, year, time_format):
    days = pd.date_range(f"{year}-12-30", periods=4)
    path = save("Date,cfs\n" + "".join(f"{day:%d-%b-%y},1\n" for day in days))
    assert list(read_series(path, time_format=time_format).frame.index) == list(days)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("año,mes,dia", "%Y,%m,%d"),
        ("YEAR,MO,DY", "%Y,%m,%d"),
        ("Tag,Monat,Jahr", "%d,%m,%Y"),
    ],
)
def test_a_date_in_parts(save, header, form):
    days = pd.date_range("2023-05-01", periods=6)
    read = read_series(
        save(f"{header},q\n" + "".join(f"{d:{form}},1\n" for d in days)), step_s=3600
    )
    assert list(read.frame.index) == list(days)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("rok,miesiąc,dzień", "%Y,%m,%d"),
        ("year,doy", "%Y,%j"),
        ("when", "%Y-%j"),
        ("when", "%H:%M %d/%m/%Y"),
        ("date", "%d %m %Y"),
        ("date", "%d%m%Y"),
        ("id", "%Y%m%d%H%M%SAD"),
        ("stamp", "%a %b %d %H:%M:%S %Y"),
        ("stamp", "%Y_%m_%d %Hh%M"),
        ("Fecha,Horario", "%d/%m/%Y,%H"),
    ],
)
def test_times_that_cannot_be_read_name_time_format_which_reads_them(save, header, form):
    times = pd.date_range("2023-05-15", periods=48, freq="h" if "%H" in form else "D")
    path = save(f"{header},mw\n" + "".join(f"{t:{form}},{n}\n" for n, t in enumerate(times)))
    with pytest.raises(InputError, match="time_format"):
        read_total(path, "mw")
    read = read_total(path, "mw", time_format=form.replace(",", " "))
    assert read.series.to_dict() == dict(zip(times, range(48), strict=True))


def test_a_time_format_is_not_ignored_but_spares_a_studys_other_files(save):
    with pytest.raises(InputError, match="does not fit time_format"):
        read_series(save("t,mw\n15/05/2023,1\n16/05/2023,2\n"), time_format="%d.%m.%Y")
    path = save("t,mw\n2023-05-15,1\n2023-05-16,2\n")
    assert read_series(path, time_format="%d.%m.%Y").frame.index[0] == DAY[0]


def test_seconds_from_25000_are_no_spreadsheet_dates(save):
    for step in (1, 60):
        path = save("time,f\n" + "".join(f"{25_000 + step * n},50\n" for n in range(5)))
        assert read_series(path, step_s=1).step_s == step
    with pytest.raises(InputError, match=r"does not say what it counts.*\[s\]"):
        read_total(path)


def test_codes_for_no_value(save):
    def with_code(code):
        return save("t,cfs\n" + "".join(f"{t},{code if t.hour == 3 else 1400}\n" for t in DAY))

    assert set(read_series(with_code("998877.00")).series) == {1400}
    with pytest.raises(InputError, match="set missing to 'M'"):
        read_series(with_code("M"))
    for code, missing in (("M", "M"), ("-1.0", "m, -1"), ("7777", [7777]), ("0", 0)):
        assert set(read_series(with_code(code), missing=missing).series) == {1400}


def test_header_row_settles_a_header_that_looks_like_data(save):
    path = save("site,2020,2021\nnorth,1,2\nsouth,3,4\n")
    assert "header_row" in " ".join(describe(path)["notes"])
    assert describe(path, header_row=1)["columns"]["2021"]["mean"] == 3
    for line in (3, 99):
        with pytest.raises(InputError, match="Check header_row"):
            describe(save("t,mw\n" + "".join(f"{t},1\n" for t in DAY)), header_row=line)


def test_header_row_for_one_file_of_a_study(save, tmp_path):
    units = save("name,capacity_mw,forced_outage_rate,cost_per_mwh\nA,100,0,10\n", "units.csv")
    load = save("Our valley\nNorth\nload\n" + "50\n" * 24)
    with pytest.raises(InputError, match="name that file as 'FILE#header_row=3'"):
        read_table(units, header_row=3)
    given = {"units": units, "load": f"{load}#header_row=3"}
    results = run_notebook("studies/production_cost", given, out=tmp_path / "out").results
    assert results["total_cost"] == pytest.approx(24 * 50 * 10)


def test_several_series_are_not_taken_for_one(save):
    path = save("t,wind_mw,wind_forecast_mw\n" + "".join(f"{t},200,190\n" for t in DAY))
    with pytest.raises(InputError, match="read_total"):
        _ = read_series(path, "*").series
    with pytest.raises(InputError, match="'wind_forecast_mw' may be a forecast"):
        read_total(path, "*")
    assert np.all(read_total(path, "wind").series == 200)
