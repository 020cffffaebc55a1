"""Files as people save them, and what the product writes."""

import csv
import json
import os
import zipfile
from datetime import date
from pathlib import Path

import jsonschema
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from tests.rigs.paper import barcodes, make_font, pdf_images, pdf_text

A, B = "ABC100017V10042", "ABC100017V10043"
CA, CB = "CMR05A216CTN1NP217S0042", "CMR05A216CTN1NP217S0043"
ROWS = [[A, CA, "2011-07-28"], [B, CB, "2011-07-28"]]
HEADER = ["serial", "customer_serial", "date"]
BESIDE_THE_CLONE = next(Path(__file__).parents[4].glob("*/epcis/EPCIS-JSON-Schema.json"), "")
EPCIS_SCHEMA = Path(os.environ.get("EPCIS_SCHEMA", BESIDE_THE_CLONE)).absolute()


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


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_exported_modules_import_into_an_empty_store(shell, suffix):
    shell.cartons(2)
    shell("station", scans=shell.issue(2, "--fab", "TWCMI(LCM2)", "--date", "2011-07-28"))
    void, held = shell.issue(2, "--revision", "11", "--date", "2021-01-01", model="M170E5-L08")
    shell("void", void, "--reason", "scrapped")
    shell("hold", held, "--reason", "=1+1, 刮傷")
    shell("export", "modules", "--output", f"all.{suffix}")
    before = shell.json("list", "modules")
    assert shell("--db", "new.db", "import", f"all.{suffix}").err.count("\n") == 1  # that the store is new
    assert shell.json("--db", "new.db", "list", "modules") == before
    shell("--db", "new.db", "check")
    assert shell.json("import", f"all.{suffix}")[0]["unchanged"] == 18


@pytest.mark.parametrize("customer", ["=SUM(A1)", "[red]x", "<b>", "<r>&</r>", "華碩電腦"])
def test_a_customers_name_stays_text_everywhere(shell, customer):
    shell.configure(f'[labels]\nfont = "{make_font("squares.ttf", "華碩電腦")}"')
    (carton,) = shell.cartons(1)
    (shipment,) = shell.json(
        "ship", carton, "--customer", customer, "--order", "@PO 1/2", "--output", "list.pdf"
    )
    serials = shell.json("trace", shipment["id"])[0]["modules"]
    assert all(
        words in pdf_text("list.pdf") for words in (customer, "@PO 1/2", "7 modules", "25.83 kg", *serials)
    )
    assert barcodes(pdf_images("list.pdf", 300)[0]) == [shipment["id"]]
    assert customer in shell("trace", serials[0]).out and customer in shell("list", "shipments").out
    assert customer in shell("recall", "--fab", "GEMN", "--output", "list.xlsx").out
    header, row, *_ = CalamineWorkbook.from_path("list.xlsx").get_sheet_by_index(0).to_python()
    assert row[header.index("customer")] == customer
    assert b"<f>" not in zipfile.ZipFile("list.xlsx").read("xl/worksheets/sheet1.xml")
    shell("export", "modules", "--shipment", shipment["id"], "--output", "list.csv")
    assert Path("list.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    row = next(csv.DictReader(Path("list.csv").read_text("utf-8-sig").splitlines()))
    assert (row["customer"], row["order"]) == ("'" * customer.startswith("=") + customer, "'@PO 1/2")


def test_a_name_that_cannot_be_printed_stops_the_shipment(shell):
    (carton,) = shell.cartons(1)
    assert "'華'" in shell("ship", carton, "--customer", "華碩", status=1).err
    assert shell.json("list", "shipments") == []


def test_a_workbook_past_excels_last_row_goes_on_in_another_sheet(shell, monkeypatch):
    monkeypatch.setattr("cli.files.writing.SHEET_ROWS", 4)
    shell.issue(7)
    shell("export", "events", "--output", "events.xlsx")
    book = CalamineWorkbook.from_path("events.xlsx")
    assert [book.get_sheet_by_name(name).height for name in book.sheet_names] == [4, 4, 2]


def epcis_story(shell):
    shell.site.write_text(f'timezone = "Asia/Taipei"\n{shell.site.read_text("utf-8")}', encoding="utf-8")
    first, second = shell.cartons(2)
    shell("reopen", first, "--reason", "look")
    serial = shell.json("trace", first)[0]["modules"][0]
    shell("unpack", serial)
    shell("--station", "pack 1/é", "hold", serial, "--reason", "<scratch>")
    shell("release", serial)
    shell("station", scans=[serial])
    (shipment,) = shell.json(
        "ship", shell.json("pallet", first)[0]["id"], "--customer", "A & B", "--order", "PO 1"
    )
    options = ["--base-url", "https://trace.example.com/"]
    shell("export", "epcis", "--shipment", shipment["id"], "--output", "shipment.json", *options)
    shell("return", serial, "--reason", "RMA")
    shell("cancel", shipment["id"], "--reason", "mix-up")
    shell("void", serial, "--reason", "scrapped")
    shell("export", "epcis", "--from", "2020-01-01", "--output", "range.json", *options)
    return second, [json.loads(Path(name).read_text("utf-8")) for name in ("shipment.json", "range.json")]


def test_epcis_tells_a_shipments_story_and_no_other(shell):
    other_carton, (shipment, everything) = epcis_story(shell)
    events = shipment["epcisBody"]["eventList"]
    assert {"commissioning", "packing", "unpacking", "holding", "shipping"} <= {
        event["bizStep"] for event in events
    }
    assert (
        len(events[0]["epcList"]) == 7
        and other_carton not in json.dumps(shipment)
        and other_carton in json.dumps(everything)
    )
    for event in everything["epcisBody"]["eventList"]:
        ids = (
            [event["parentID"], *event["childEPCs"]]
            if event["type"] == "AggregationEvent"
            else event["epcList"]
        )
        assert ids and all(id.startswith("https://trace.example.com/obj/") for id in ids)
        assert event["eventTimeZoneOffset"] == "+08:00"
        jsonschema.FormatChecker().check(event["readPoint"]["id"], "uri")
    assert "--base-url" in shell("export", "epcis", "--output", "x.json", status=2).err


@pytest.mark.skipif(
    not EPCIS_SCHEMA.is_file(), reason="GS1's schema is not ours to ship: name a copy in EPCIS_SCHEMA"
)
def test_epcis_is_valid_against_gs1s_schema(shell):
    checker = jsonschema.FormatChecker()
    assert not checker.conforms("00C100017V10042", "uri") and not checker.conforms("today", "date-time")
    for document in epcis_story(shell)[1]:
        jsonschema.validate(document, json.loads(EPCIS_SCHEMA.read_text("utf-8")), format_checker=checker)
