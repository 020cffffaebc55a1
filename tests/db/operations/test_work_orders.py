from datetime import date

import pytest

import codec
import db
from tests.plant import refused, series

MODEL = "M270H5-LA2"


def create(plant, id="WO-1", quantity=20, **more):
    return db.create_work_order(plant.store, db.WorkOrder(id, MODEL, quantity, **more))


def counts(plant, id="WO-1"):
    one = db.work_order_progress(plant.store, id)
    return one.issued, one.packed, one.shipped, one.voided


def test_an_order_keeps_what_it_was_given_and_is_found_however_it_is_typed(plant):
    facts = codec.Facts(revision="C2", line=3, date=date(2021, 7, 28))
    given = {"customer": "華碩", "purchase_order": "PO'1", "customer_part": "18G-27", "lots": {"cell": "C1"}}
    db.create_work_order(
        plant.store, db.WorkOrder(" WO-1 ", "m270h5-la2", 20, facts, state="closed", **given)
    )
    expected = db.WorkOrder("WO-1", MODEL, 20, facts, state="open", date=plant.store.today(), **given)
    for typed in ("WO-1", "wo1", "ＷＯ－１"):
        assert db.work_order(plant.store, typed) == expected
    for typed in ("WO-2", "WO-1\0"):
        with refused("unknown"):
            db.work_order(plant.store, typed)


def test_an_order_needs_an_unused_id_a_known_model_and_a_quantity(plant):
    create(plant)
    (carton,) = plant.cartons(1)
    for used in ("wo 1", carton.id, carton.modules[0].customer_serial):
        with refused("exists"):
            create(plant, used)
    for quantity in (0, 10**10):
        with refused("range"):
            create(plant, "WO-2", quantity)
    with refused("text"):
        create(plant, "--")
    with pytest.raises(codec.PaneltraceError, match="M270H5-LA2"):
        db.create_work_order(plant.store, db.WorkOrder("WO-2", "M270H5-LA3", 1))
    assert [one.order.id for one in db.list_work_orders(plant.store)] == ["WO-1"]


def test_the_quantity_is_never_passed_and_a_void_module_frees_its_share(plant):
    create(plant, quantity=5)
    first = plant.issue(3, work_order="wo1")
    plant.issue(1)
    with refused("over-quantity", "only 2 more"):
        plant.issue(3, work_order="WO-1")
    assert plant.issue(2, work_order="WO-1") == ["00C100017V10005", "00C100017V10006"]
    with refused("over-quantity"):
        plant.issue(1, work_order="WO-1")
    db.void(plant.store, first[:1], "scratched")
    plant.issue(1, work_order="WO-1")
    plant.relabel(first[1])
    with refused("over-quantity"):
        plant.issue(1, work_order="WO-1")
    assert counts(plant) == (5, 0, 0, 1)
    assert plant.faults() == []


def test_an_order_issues_only_its_model_and_only_while_it_is_open(plant):
    create(plant)
    with refused("wrong-model"):
        db.issue(plant.store, series("V236H1-LE5"), 1, work_order="WO-1")
    db.change_work_order(plant.store, "WO-1", state="closed")
    with refused("closed"):
        plant.issue(1, work_order="WO-1")
    with refused("state"):
        db.change_work_order(plant.store, "WO-1", state="shipped")
    db.change_work_order(plant.store, "WO-1", state="open")
    assert plant.issue(1, work_order="WO-1") == ["00C100017V10001"]


def test_a_change_is_recorded_with_the_old_value_and_leaves_issued_modules_alone(plant):
    create(plant, lots={"cell": "C1", "backlight": "BL7"}, customer="Example", customer_part="P1")
    early, _ = plant.issue(2, work_order="WO-1")
    with refused("over-quantity"):
        db.change_work_order(plant.store, "WO-1", quantity=1)
    db.change_work_order(plant.store, "WO-1", "cut", quantity=2)
    event = list(db.all_events(plant.store))[-1]
    assert (event.reason, event.detail["old"], event.detail["new"]) == (
        "cut",
        {"quantity": 20},
        {"quantity": 2},
    )
    order = db.change_work_order(
        plant.store, "WO-1", quantity=3, lots={"Back-Light": "BL8"}, customer=""
    ).order
    assert (order.customer, order.customer_part) == (None, "P1")
    (late,) = plant.issue(1, work_order="WO-1")
    assert plant.trace(early).lots == {"cell": "C1", "backlight": "BL7"}
    assert plant.trace(late).lots == {"cell": "C1", "backlight": "BL8"}
    assert plant.faults() == []


def test_progress_follows_packing_shipping_and_returns(plant):
    create(plant)
    create(plant, "WO-2")
    plant.cartons(1, work_order="WO-2")
    stacked, boxed = plant.cartons(2, work_order="WO-1")
    plant.issue(2, work_order="WO-1")
    pallet = plant.pallet([stacked])
    assert counts(plant) == (16, 14, 0, 0)
    shipment = db.ship(plant.store, [pallet.id, boxed.id], "Example")
    assert counts(plant) == (16, 14, 14, 0)
    db.take_back(plant.store, [boxed.modules[0].serial], "RMA")
    assert counts(plant) == (16, 13, 13, 0)
    db.cancel(plant.store, [shipment.id], "the truck came back")
    assert (counts(plant), counts(plant, "WO-2")) == ((16, 13, 0, 0), (7, 7, 0, 0))


def test_orders_are_listed_in_pages_and_by_state(plant, monkeypatch):
    monkeypatch.setattr("db.queries.work_orders._PAGE", 2)
    for id in "EDCBA":
        create(plant, id)
    db.change_work_order(plant.store, "B", state="closed")

    def listed(**options):
        return "".join(one.order.id for one in db.list_work_orders(plant.store, **options))

    assert [listed(), listed(state="open"), listed(state="closed"), listed(after="C")] == [
        "ABCDE",
        "ACDE",
        "B",
        "DE",
    ]
    with refused("state"):
        listed(state="opn")


def test_another_customer_needs_a_reason_and_never_gets_the_orders_number(plant):
    create(plant, quantity=30, customer="Example Ltd", purchase_order="PO-1")
    own, other, numbered, mixed = plant.cartons(4, work_order="WO-1")
    with refused("reason-needed", "WO-1 is for Example Ltd"):
        db.ship(plant.store, [other.id], "Another", reason=" ")
    diverted = db.ship(plant.store, [other.id], "Another", reason="urgent")
    assert diverted.container.purchase_order is None
    assert plant.trace(other.id).events[-1].reason == "urgent"
    for cartons, given, expected in (
        ([own], None, "PO-1"),
        ([numbered], "PO-2", "PO-2"),
        ([mixed, *plant.cartons(1)], None, None),
    ):
        shipment = db.ship(plant.store, [carton.id for carton in cartons], "EXAMPLE LTD", given)
        assert shipment.container.purchase_order == expected


def test_a_station_is_limited_to_an_order_by_its_rules_or_by_a_barcode(plant):
    create(plant)
    create(plant, "WO-2")
    (one,), (two, three), (none,) = (
        plant.issue(count, work_order=id) for count, id in ((1, "WO-1"), (2, "WO-2"), (1, None))
    )
    story = [
        (two, "wrong-work-order"),
        (none, "wrong-work-order"),
        (db.work_order_card("WO-2"), "work-order"),
        (one, "wrong-work-order"),
        (two, None),
        ("PT.WO.WO3", "unknown"),
        (three, None),
        ("wo-1", "work-order"),
        (one, None),
        (db.ANY_ORDER_CARD, "work-order"),
        (none, None),
    ]
    verdicts = plant.scan([scan for scan, _ in story], work_order="wo1")
    assert [verdict.code for verdict in verdicts] == [code for _, code in story]


def test_a_site_can_keep_orders_apart_in_cartons(plant):
    create(plant)
    create(plant, "WO-2")
    scans = [*plant.issue(2, work_order="WO-1"), *plant.issue(1, work_order="WO-2"), *plant.issue(1)]
    verdicts = plant.scan(scans, one_work_order_per_carton=True)
    assert [verdict.code for verdict in verdicts] == [None, None, "wrong-work-order", "wrong-work-order"]
    assert [verdict.result for verdict in plant.scan(scans[2:])] == ["packed", "packed"]


def test_a_recall_by_order_cannot_clear_a_module_that_was_labelled_elsewhere(plant):
    create(plant)
    own = plant.issue(2, work_order="WO-1")
    plant.issue(1)
    rows = [
        db.ImportRow("row 1", "ABC100017V10001", model=MODEL),
        db.ImportRow("row 2", "ABC10017V10001", model="V236H1-LE5"),
    ]
    db.import_modules(plant.store, rows)
    assert plant.recall(work_order="wo1") == dict.fromkeys(own, ()) | {"ABC100017V10001": ("no-work-order",)}
    with refused("fact", "WO-1"):
        plant.recall(work_order="WO-11")
