"""Files as people save them."""

import zipfile
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

A, B = "ABC100017V10042", "ABC100017V10043"
CA, CB = "CMR05A216CTN1NP217S0042", "CMR05A216CTN1NP217S0043"
ROWS = [[A, CA, "2011-07-28"], [B, CB, "2011-07-28"]]
HEADER = ["serial", "customer_serial", "date"]


def text(rows, delimiter=",", ending="\r\n"):
    return "".join(delimiter.join(row) + ending for row in rows)


def dated(day):
    return text([HEADER, *([a, b, day] for a, b, _ in ROWS)], ";").encode()


def workbook(file, *sheets):
    with xlsxwriter.Workbook(file, {"default_date_format": "d/m/yy"}) as book:
        for rows in sheets:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number + 2, 1, row)
    return file


def stored(shell):
    return [[row[key] for key in HEADER] for row in shell.json("list", "modules")]


SAVED = {
    **{name: text([HEADER, *ROWS]).encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")},
    "big5": text([["序號", "客戶序號", "生產日期"], *ROWS]).encode("big5"),
    "gbk": text(
        [["序号", "序列号", "客户序列号", "日期"], *([str(n), *row] for n, row in enumerate(ROWS))]
    ).encode("gbk"),
    "cp1252": text([["Réception"], ["S/N", "N° client", "Date"], *ROWS], ";").encode("cp1252"),
    "tabs": text([HEADER, *ROWS], "\t", "\r").encode(),
    "no header": text(ROWS).encode(),
    "title": text(
        [["Packed 2021-07-28"], ["Model", "M270H5-LA2"], [], HEADER, ["", "", ""], ROWS[0], [], ROWS[1]]
    ).encode(),
    "spaces": text([[" Serial No. ", "CUSTOMER S/N", "date "], *ROWS], " , ").lower().encode(),
    "quoted": text([["sep=;"], HEADER, *([f'="{a}"', f'"{b}" ', f"'{c}"] for a, b, c in ROWS)], ";").encode(),
    "twice": text([HEADER, *ROWS, HEADER, *ROWS]).encode(),
    **{
        day: dated(day)
        for day in ("28/07/2011", "7/28/11", "28.7.2011", "2011/7/28 14:30", "20110728", "28-Jul-11")
    },
    **{
        day: dated(day)
        for day in ("July 28, 2011", "2011年7月28日", "100/07/28", "40752", "2011-07-28T00:00:00Z")
    },
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_gives_the_same_result_as_a_clean_one(shell, name):
    Path("in.csv").write_bytes(SAVED[name])
    shell("import", "in.csv")
    assert stored(shell) == ROWS
    assert {row["id"] for row in shell.json("decode", "--file", "in.csv")} == {A, CA, B, CB}


def test_a_workbook_is_read_from_every_sheet_and_a_number_in_it_is_refused(shell):
    day = date(2011, 7, 28)
    shell("import", workbook("in.xlsx", [["Notes"]], [HEADER, [A, CA, day]], [[B, CB, day]]))
    assert stored(shell) == ROWS
    workbook("numbers.xlsx", [["serial"], [A], [110000017110042], [10000017110042]])
    rows = shell.json("import", "numbers.xlsx", "--model", "M270H5-LA2", status=1)
    assert [(row["row"], row["error"]["code"]) for row in rows] == [(5, "spreadsheet"), (6, "spreadsheet")]
    assert [row["ok"] for row in shell.json("decode", "--file", "numbers.xlsx", status=1)] == [
        True,
        False,
        False,
    ]


def test_every_bad_row_is_reported_by_number_and_a_stray_quote_hides_none(shell):
    rows = [HEADER, [A, CA, "soon"], ["1.23457E+14", "", ""], [B, '"' + CB, ""], ["junk", "", ""], ROWS[1]]
    Path("in.csv").write_text(text(rows), encoding="utf-8", newline="")
    found = shell.json("import", "in.csv", status=1)
    assert [(row["row"], row["error"]["code"]) for row in found] == [
        (2, "date"),
        (3, "spreadsheet"),
        (4, "csv"),
        (5, "fab"),
    ]
    assert stored(shell) == []


def test_ids_that_start_far_down_a_column_without_a_header_are_not_dropped(shell):
    rows = [["Model", "M270H5-LA2", "Date", "today"], ["serial"], *[[A, ""]] * 60, [B, CB]]
    Path("in.csv").write_text(text(rows), encoding="utf-8", newline="")
    (found,) = shell.json("import", "in.csv", "--model", "M270H5-LA2", status=1)
    assert (found["row"], found["error"]["code"]) == (63, "columns")


def test_no_line_of_a_scan_list_stops_or_hides_another(shell):
    lines = [
        "junk!",
        "\"àC&ààà&èV&àà'é",
        f"\x02{A}\x03",
        "1,23457E+14",
        "x" * 2_000_000,
        f"{A}\t{B}\t",
        "LEOO",
    ]
    Path("scans.txt").write_bytes("\n".join(lines).encode() + b"\n\xff\xfe\n" + B.encode())
    found = shell.json("decode", "--file", "scans.txt", status=1)
    outcomes = [row.get("id") or row["error"]["code"] for row in found]
    assert outcomes == ["length", "keyboard", A, "spreadsheet", "too-long", A, B, "LEOO", "length", B]


def test_input_past_a_limit_is_refused(shell):
    with Path("huge.csv").open("wb") as stream:
        stream.truncate(300 << 20)
    Path("line.csv").write_bytes(b"x" * (2 << 20))
    with (
        zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.xml", "w") as member,
    ):
        for _ in range(520):
            member.write(bytes(1 << 20))
    with xlsxwriter.Workbook("sparse.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", A)
        sheet.write("XFD1048576", "stray")
    Path("cut.xlsx").write_bytes(Path("sparse.xlsx").read_bytes()[:2000])
    Path("empty.csv").touch()
    shell.issue(1, "--output", "plates.pdf")
    assert (
        "neither text"
        in shell("import", "plates.pdf", status=1).err + shell("import", "store.db", status=1).err
    )
    Path("two.csv").write_text(text([["serial", "S/N"], [A, B]]), encoding="utf-8")
    expected = {
        "huge.csv": "256 MB",
        "line.csv": "1,048,576",
        "bomb.xlsx": "unpacks to",
        "sparse.xlsx": "stray cell",
    }
    for name, words in (
        expected | {"cut.xlsx": "as a workbook", "empty.csv": "no rows", "two.csv": "each be"}
    ).items():
        assert words in shell("import", name, status=1).err
