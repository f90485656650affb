"""Tables as people save them give the clean file's values; broken ones give a file and a line."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest

from hydrolab import InputError
from hydrolab.records import read_table
from hydrolab.records._tables import source

CLEAN = "name,capacity_mw,rate\nA,1200.5,0.02\nB,76,0.1\n"
SAME = {
    "semicolons": "name;capacity_mw;rate\r\nA;1.200,5;0,02\r\nB;76;0,1\r\n",
    "tabs": "NAME \t Capacity (MW)\tRate\nA\t1 200.5\t0.02\nB\t76\t0.1",
    "quoted": '"name","capacity_mw","rate"\n"A","1,200.50","2%"\n"B","76","10 %"\n',
    "quoted decimal commas": 'name,capacity_mw,rate\nA,"1200,5","0,02"\nB,76,"0,1"\n',
    "other units": "name,Capacity [kW],rate (%)\nA,1200500,2\nB,76000,10\n",
    "units in cells": "name,capacity,rate\nA,1'200.5 MW,0.02\nB,76 MW,0.1\n",
    "units row": "name,capacity,rate\n-,[kW],%\nA,1200500,2\nB,76000,10\n",
    "dashes row": "name,capacity_mw,rate\n,-,-\nA,1200.5,0.02\nB,76,0.1\n",
    "titles": "Fleet report,,\nYear,2024,\n,,\n" + CLEAN + ",,\nTotal,1276.5,\nSource: us, 2024\n",
    "comments": "# one, two\n# three\n" + CLEAN + "# end\n",
    "sep line": "sep=;\nname;capacity_mw;rate\nA;1200.5;0.02\nB;76;0.1\n",
    "old mac": CLEAN.replace("\n", "\r"),
    "blank rows": CLEAN.replace("\n", "\n\n"),
    "margins": ",,,,\n,name,capacity_mw,rate,\n,A,1200.5,0.02,\n,B,76,0.1,\n",
    "joined": "name,capacity_mw,rate\nA,1200.5,0.02\nname,capacity_mw,rate\nB,76,0.1\n",
    "wrapped header": 'name,"Capacity\n（MW）",rate\nA,1200.5,0.02\nB,76,0.1\n',
    "numbered": "#,name,capacity_mw,rate\n1,A,1200.5,0.02\n2,B,76,0.1\n",
    "pipes": "name | capacity_mw | rate\nA | 1.2005E3 | .02\nB | +76 | 0.1\n",
}


def check(table):
    assert table.text("name").tolist() == ["A", "B"]
    assert table.numbers("capacity_mw", to="MW").tolist() == pytest.approx([1200.5, 76])
    assert table.numbers("outage", "rate", to="fraction").tolist() == pytest.approx([0.02, 0.1])


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_clean_values(save, form):
    check(read_table(save(SAME[form])))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("utf-8-sig", ["德基#1", "Åna"]),
        ("utf-16", ["德基#1", "Åna"]),
        ("cp1252", ["Möhne", "Génissiat"]),
        ("cp1252", ["Ääkoski", "Itaipú €"]),
        ("cp1252", ["m³/s", "°C"]),
        ("cp1251", ["Саяно-Шушенская", "Братская станция"]),
        ("cp932", ["黒部川第四発電所", "奥只見ダム"]),
    ],
)
def test_names_survive_their_encoding(save, encoding, names):
    text = "name,mw\n" + "".join(f"{name},5\n" for name in names)
    assert read_table(save(text, encoding=encoding)).text("name").tolist() == names


def test_a_guessed_encoding_names_the_option_that_corrects_it(save):
    path = save("name,mw\nWłocławek,5\n", encoding="cp1250")
    assert "set encoding" in read_table(path).notes[0]
    table = read_table(path, encoding="cp1250")
    assert (table.text("name").tolist(), table.notes) == (["Włocławek"], [])
    with pytest.raises(InputError, match="Unknown encoding 'polish'"):
        read_table(path, encoding="polish")


def test_utf_16_without_its_mark_names_the_option_that_reads_it(save):
    path = save(CLEAN, encoding="utf-16-le")
    with pytest.raises(InputError, match="set encoding, such as utf-16-le"):
        read_table(path)
    check(read_table(path, encoding="utf-16-le"))


@pytest.mark.parametrize("separator", "\t;")
def test_a_decimal_comma_is_no_separator_among_unusual_cells(save, separator):
    text = "name|time|mw\n" + "德基#1|12/31/2023 09:00 PM|1 000,50\n" * 40
    assert set(read_table(save(text.replace("|", separator))).numbers("mw")) == {1000.5}


def test_a_decimal_comma_for_another_file_leaves_a_workbooks_numbers_alone(save):
    path = save(workbook({"a": [["name", "mw"], ["A", 1.234]]}))
    assert read_table(path, decimal=",").numbers("mw").tolist() == [1.234]


def test_names_stay_text_and_rows_keep_their_lines(save):
    table = read_table(save('Title\n\nname,mw\n001,1\nNA,2\n\n"a\nb",3\n1e3,4\n=1+1,5\n#1,6\n'))
    names = {4: "001", 5: "NA", 7: "a\nb", 9: "1e3", 10: "=1+1", 11: "#1"}
    assert table.text("name").to_dict() == names == table.frame["name"].to_dict()
    assert table.frame["mw"].tolist() == [1, 2, 3, 4, 5, 6]
    assert read_table(save("id,mw\n001,1\n002,2\n")).frame["id"].tolist() == ["001", "002"]


def test_optional_columns_and_empty_cells(save):
    table = read_table(save("name,count\nA,\nB,3\n"))
    assert table.numbers("count", default=1).tolist() == [1, 3]
    assert np.isnan(table.numbers("cost", default=np.nan)).all()
    with pytest.raises(InputError, match="line 2: 'count' has no value"):
        table.numbers("count")
    with pytest.raises(InputError, match=r"no column 'cost'.*'name', 'count'.*header_row"):
        table.numbers("cost")


@pytest.mark.parametrize("error", ["#REF!", "#DIV/0!", "#VALUE!", "#N/A"])
def test_a_spreadsheets_error_does_not_get_the_default(save, error):
    rows = [["name", "count"], ["A", 3], ["B", error]]
    for content in ("".join(f"{a},{b}\n" for a, b in rows), workbook({"a": rows})):
        with pytest.raises(InputError, match=r"line 3: 'count' has a spreadsheet's error.*missing"):
            read_table(save(content)).numbers("count", default=1)
        table = read_table(save(content), missing=error)
        assert table.numbers("count", default=1).tolist() == [3, 1]


@pytest.mark.parametrize("header", ["Size (MW),Size (kW)", "size_mw,size_mw", "Size,SIZE"])
def test_two_columns_that_fit_are_refused(save, header):
    with pytest.raises(InputError, match="all fit 'size'"):
        read_table(save(f"{header}\n1,2\n")).numbers("size")


def test_a_unit_of_another_kind_is_not_a_match(save):
    table = read_table(save("Size (MWh),Size (kW)\n1,2000\n"))
    assert table.numbers("size_mw", to="MW").tolist() == [2]
    with pytest.raises(InputError, match="MWh, which cannot be converted to ft"):
        table.numbers("size_mwh", to="ft")


@pytest.mark.parametrize(
    ("text", "value", "noted"),
    [
        ("a,b\nx,1.234\n", 1.234, False),
        ('a,b\nx,"1,234"\n', 1234, True),
        ("a;b\nx;1,234\n", 1.234, True),
        ("a;b;c\nx;1.234;0,5\n", 1234, True),
        ('a,b,buses\nx,1.234,"1,2"\ny,1.234,"1,2,3"\n', 1.234, False),
        ('b\n"1,530"\n985\n', 1530, True),
        ("a;b (Hz)\nx;50.013\n", 50.013, False),
        ("b\n1,5\n2,25\n", 1.5, False),
        ("a,b\n1,5\n2,25\n", 5, False),
    ],
)
def test_marks_that_need_the_rest_of_the_file(save, text, value, noted):
    table = read_table(save(text))
    assert table.numbers("b").iloc[0] == value
    assert bool(table.notes) == noted


@pytest.mark.parametrize("text", ["a;b\nx;1.234\n", "a\tb\nx\t1,234\n"])
def test_a_mark_that_nothing_settles_names_the_option(save, text):
    with pytest.raises(InputError, match=r"line 2.*Set decimal"):
        read_table(save(text)).numbers("b")
    both = {read_table(save(text), decimal=mark).numbers("b").iloc[0] for mark in ".,"}
    assert both == {1.234, 1234}


def workbook(sheets, percent=()):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cell in percent:
        sheet[cell].number_format = "0.0%"
    book.save(buffer)
    return buffer.getvalue()


def test_a_workbook_is_known_by_content_and_its_notes_are_passed_over(save):
    rows = [["Fleet"], [], ["name", "Capacity", "Rate (%)"], ["A", 1200.5, 0.02], ["B", 76, 0.1]]
    table = read_table(save(workbook({"About": [["Ours"], ["Hi"]], "Units": rows}, ["C4", "C5"])))
    check(table)
    assert "Read sheet 'Units', and not 'About'." in table.notes


def test_sheets_with_one_header_are_joined_and_errors_name_the_sheet(save):
    data = workbook(
        {
            "Jan": [["hour", "mw"], [1, 1], [2, 2]],
            "Feb": [["hour", "mw"], [3, 3], [4, "four"], [5, 5]],
        }
    )
    with pytest.raises(InputError, match="sheet 'Feb', line 3: 'four'"):
        read_table(save(data)).numbers("mw")


BROKEN = {
    "empty": (b"", "line 1: the file is empty"),
    "blank": (b"\xef\xbb\xbf \r\n\r\n", "line 1: the file is empty"),
    "header alone": (b"name,capacity_mw\n", "line 1: a header or title, but no rows"),
    "binary": (b"a,b\n1,2\n\x00\x01\x02", "line 3: binary"),
    "pdf": (b"%PDF-1.7\n", "line 1: binary"),
    "page": (b"<!DOCTYPE html><p>404</p>", "line 1: this is a web page"),
    "other json": (b'{"a": 1}', "line 1: this JSON is not a series"),
    "cut json": (b'{"features": [\n{"a', "line 2: the JSON is truncated"),
    "cut row": (CLEAN.encode() + b"C,12", "line 4: the last line stops after 2 of 3"),
    "cut stamp": (b"t,a\n01-Jan-2011 01:00,1\n01-Jan-2011 0", "line 3: the last line stops"),
    "cut number": (b"a,b\n" + b"1,20.500\n" * 30 + b"1,2", "line 32: the last value stops short"),
    "cut quote": (CLEAN.encode() + b'"C,12', "line 4: a quotation mark is never closed"),
    "cut character": ("a,capacity\n1,2\n3,4德".encode()[:-1], "line 3: '4"),
    "cut workbook": (workbook({"a": [[1]]})[:900], "not a readable workbook"),
    "long row": (CLEAN.encode() + b"C,1,200,0.1\n", "line 4: more fields than the table's 3"),
    "bare thousands": (b"name,capacity\nA,1,200\nB,1,300\n", "line 2: more fields than"),
    "word": (CLEAN.encode() + b"C,big,0.1\n", "line 4: 'big' in column 'capacity_mw'"),
    "one number or two": (b"1,1530\n2,1439\n", "line 1: '1,1530' could be one number or two"),
    "word in the last row": (b"name,capacity\nU 1,1\nU 2,2\nU 3,big\n", "line 4: 'big'"),
    "word in the first row": (b"name,capacity\nU1,big\nU2,2\nU3,3\n", "line 2: 'big'"),
    "word atop a lone column": (b"capacity\nabout 5\n6\n7\n", "line 2: 'about 5'.*header_row"),
    "row of words": (b"name,capacity,x\nA,1,1\nB,big,low\nC,2,1\nD,4,1\n", "line 3: 'big'"),
    "name alone": (CLEAN.encode() + b"Unit 3,,\n", "line 4: 'capacity_mw' has no value"),
    "infinite": (CLEAN.encode() + b"C,1e999,0.1\n", "line 4: '1e999'"),
    "mixed units": (b"capacity\n5 MW\n300 kW\n", "line 3: '300 kW'"),
}


@pytest.mark.parametrize("kind", BROKEN)
def test_a_broken_file_is_refused_with_its_name_line_and_cause(save, kind):
    content, cause = BROKEN[kind]
    with pytest.raises(InputError, match=rf"data\.csv.*{cause}"):
        read_table(save(content)).numbers("capacity")


def test_the_limits_lie_well_above_ten_years_of_minutes():
    minutes = 10 * 366 * 1440
    assert 3 * minutes < source.MAX_ROWS
    assert 150 * minutes < source.MAX_BYTES <= source.MAX_EXPANDED_BYTES
    assert 30 * minutes < source.MAX_CELLS


def test_each_limit_is_enforced(save, monkeypatch):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 30_000_000)
    for content, what in [
        (b"1\n" * (source.MAX_ROWS + 1), "rows"),
        (b"a," * 6000 + b"\n" + b"1," * 6000, "columns"),
        (b"a,b\n" + b"1,2\n" * 50_000 + b"," * 4500 + b"\n", "cells"),
        (packed.getvalue(), "expanded"),
    ]:
        with pytest.raises(InputError, match=f"too large.*{what}"):
            read_table(save(content))
    monkeypatch.setattr(source, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="The limit is 10 bytes"):
        read_table(save(CLEAN))
