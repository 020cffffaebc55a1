"""What the product writes."""

import csv
import json
import os
import zipfile
from pathlib import Path

import jsonschema
import pytest
from python_calamine import CalamineWorkbook

from tests.rigs.paper import barcodes, make_font, pdf_images, pdf_text

BESIDE_THE_CLONE = next(Path(__file__).parents[4].glob("*/epcis/EPCIS-JSON-Schema.json"), "")
EPCIS_SCHEMA = Path(os.environ.get("EPCIS_SCHEMA", BESIDE_THE_CLONE)).absolute()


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
