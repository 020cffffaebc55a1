"""Cells of CSV, XLSX and JSON files."""

import csv
import json

from python_calamine import CalamineWorkbook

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
