"""What left with a shipment is history, in its packing list, its export and EPCIS."""

import json
from pathlib import Path

from tests.rigs.paper import pdf_text

WHY = ("--reason", "RMA")


def exported(office, what, *options):
    office("export", what, "--output", "out.json", "--base-url", "https://t.example.com", *options)
    found = json.loads(Path("out.json").read_text("utf-8"))
    return found["epcisBody"]["eventList"] if what == "epcis" else found


def disposition(events, id):
    given = [
        e["disposition"]
        for e in events
        if "disposition" in e and f"https://t.example.com/obj/{id}" in e["epcList"]
    ]
    return given[-1]


def test_the_list_and_the_export_show_what_left_with_returns_marked(office):
    (carton,) = office.cartons(1)
    (pallet,) = office.json("pallet", carton)
    (shipment,) = office.json("ship", pallet["id"], "--customer", "Example")
    serials = office.json("trace", carton)[0]["modules"]
    office("return", serials[2], *WHY)
    office("station", scans=[serials[2]])
    office("label", shipment["id"], "--output", "again.pdf")
    text = pdf_text("again.pdf")
    assert "7 modules" in text and [
        serials[2] in line for line in text.splitlines() if "RETURNED" in line
    ] == [True]
    rows = exported(office, "modules", "--shipment", shipment["id"])
    assert [(row["serial"], row["carton"], row["pallet"]) for row in rows] == [
        (id, carton, pallet["id"]) for id in serials
    ]
    assert [(row["serial"], row["state"]) for row in rows if row["returned"]] == [(serials[2], "returned")]


def test_a_cancelled_shipment_still_shows_what_left(office):
    (carton,) = office.cartons(1)
    (shipment,) = office.json("ship", carton, "--customer", "Example")
    before = [row["serial"] for row in exported(office, "modules", "--shipment", shipment["id"])]
    office("cancel", shipment["id"], *WHY)
    office("reopen", carton, *WHY)
    office("unpack", carton)
    office("station", scans=office.issue(1, model="V236H1-LE5"))
    rows = exported(office, "modules", "--shipment", shipment["id"])
    assert [(row["serial"], row["state"]) for row in rows] == [(id, "cancelled") for id in before]
    office("label", shipment["id"], "--output", "again.pdf")
    assert "CANCELLED" in pdf_text("again.pdf") and "V236H1" not in pdf_text("again.pdf")


def test_a_returned_carton_has_no_label_and_leaves_its_pallet_in_epcis(office):
    first, second = office.cartons(2)
    (pallet,) = office.json("pallet", first, second)
    (shipment,) = office.json("ship", pallet["id"], "--customer", "Example")
    office("return", second, office.json("trace", first)[0]["modules"][0], *WHY)
    assert "no modules" in office("label", second, status=1).err
    assert office.json("station", scans=["PT.REPRINT"], status=1)[0]["code"] == "empty"
    for options in ([], ["--shipment", shipment["id"]]):
        events = exported(office, "epcis", *options)
        left = [
            e["childEPCs"] for e in events if e["action"] == "DELETE" and e["parentID"].endswith(pallet["id"])
        ]
        assert left == [[f"https://t.example.com/obj/{second}"]]


def test_epcis_gives_a_disposition_when_the_last_hold_goes(office):
    (carton,) = office.cartons(1)
    shipped, returned, *_ = office.json("trace", carton)[0]["modules"]
    office("ship", carton, "--customer", "Example")
    once, twice = office.issue(2)
    office("hold", once, twice, shipped, returned, "--reason", "lot")
    office("hold", twice, returned, "--reason", "scratch")
    office("release", "--all", "--hold", "lot")
    office("return", returned, *WHY)
    events = exported(office, "epcis")
    found = [disposition(events, id) for id in (once, twice, shipped, returned)]
    assert found == ["active", "non_sellable_other", "in_transit", "non_sellable_other"]


def test_epcis_keeps_orders_apart_and_its_event_ids_are_stable(office):
    for carton, customer in zip(office.cartons(2), ("One", "Two"), strict=True):
        office("ship", carton, "--customer", customer, "--order", "1001", "--date", "2026-12-01")
    events = exported(office, "epcis")
    shipping = [event for event in events if event["bizStep"] == "shipping"]
    assert len({event["bizTransactionList"][1]["bizTransaction"] for event in shipping}) == 2
    assert shipping[0]["eventTime"].startswith("2026-12-01T23:59:59")
    ids = [event["eventID"] for event in events]
    office.issue(1)
    assert len(set(ids)) == len(ids) and [event["eventID"] for event in exported(office, "epcis")][:-1] == ids
