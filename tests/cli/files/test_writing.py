"""Cells of CSV, XLSX and JSON files."""

import csv
import json
import re
import zipfile
from xml.etree import ElementTree

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_col_to_name

from cli.files.writing import write_rows


def read_back(file):
    if file.suffix == ".csv":
        with file.open(encoding="utf-8-sig", newline="") as stream:
            return list(csv.reader(stream))
    return CalamineWorkbook.from_path(file).get_sheet_by_index(0).to_python()


def test_lots_are_one_cell_in_a_table_and_an_object_in_json(tmp_path):
    rows = [{"serial": "A", "lots": {"backlight": "BL7", "偏光片": "007"}}, {"serial": "B", "lots": {}}]
    for name in ("rows.csv", "rows.xlsx", "rows.json"):
        write_rows(tmp_path / name, ("serial", "lots"), rows)
    expected = [["serial", "lots"], ["A", "backlight=BL7; 偏光片=007"], ["B", ""]]
    assert read_back(tmp_path / "rows.csv") == read_back(tmp_path / "rows.xlsx") == expected
    assert json.loads((tmp_path / "rows.json").read_text("utf-8")) == rows


AWKWARD = [
    "=1+1",
    "007",
    " a ",
    "<r>&</r>",
    "_x0041_",
    "_x0041\x01",
    "a\r\nb\tc",
    "\x00\x1b\uffff",
    "'\"",
    "😀",
]


@given(st.lists(st.text() | st.sampled_from(AWKWARD) | st.integers(-(10**9), 10**9), min_size=1, max_size=30))
@example(AWKWARD)
@settings(max_examples=20)
def test_a_workbook_is_well_formed_and_gives_back_every_value(tmp_path_factory, values):
    file, columns = tmp_path_factory.mktemp("book") / "rows.xlsx", [f"<r>{n}</r>" for n in range(len(values))]
    write_rows(file, columns, [dict(zip(columns, values, strict=True))] * 2)
    with zipfile.ZipFile(file) as book:
        sheet = ElementTree.fromstring(book.read("xl/worksheets/sheet1.xml"))
    last_cell = f"{xl_col_to_name(len(values) - 1)}3"
    assert sheet.find("{*}dimension").get("ref") == f"A1:{last_cell}"
    cells = sheet.findall("{*}sheetData/{*}row[@r='3']/{*}c")
    found = [
        re.sub("_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), "".join(cell.itertext()))
        if cell.get("t") == "inlineStr"
        else int(cell[0].text)
        for cell in cells
    ]
    assert found == [value for value in values if value != ""]
    assert read_back(file)[0] == columns


def test_text_that_a_cell_cannot_hold_is_cut_or_escaped(tmp_path):
    write_rows(tmp_path / "rows.xlsx", ("a", "b", "c"), [{"a": "😀" * 20_000, "b": "x\udc80", "c": " a\n"}])
    assert read_back(tmp_path / "rows.xlsx")[1] == ["😀" * 16_383, "x\\udc80", " a\n"]


@pytest.mark.parametrize(("count", "heights"), [(0, [1]), (3, [4]), (4, [4, 2]), (6, [4, 4])])
def test_a_workbook_has_no_sheet_more_than_it_needs(tmp_path, monkeypatch, count, heights):
    monkeypatch.setattr("cli.files.writing.SHEET_ROWS", 4)
    write_rows(tmp_path / "rows.xlsx", ("n",), ({"n": n} for n in range(count)))
    book = CalamineWorkbook.from_path(tmp_path / "rows.xlsx")
    sheets = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
    assert [len(sheet) for sheet in sheets] == heights
    assert [n for sheet in sheets for (n,) in sheet[1:]] == list(range(count))
