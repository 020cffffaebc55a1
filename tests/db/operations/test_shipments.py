from datetime import date

import pytest

import codec
import db
from tests.plant import refused


def test_a_pallet_takes_closed_free_cartons_up_to_its_limit(plant):
    store, (a, b, c) = plant.store, plant.cartons(3)
    open_one = plant.scan(plant.issue(1))[0].carton
    with refused("open", open_one.id):
        plant.pallet([a, open_one])
    pallet = plant.pallet([a])
    with refused("on-pallet", pallet.id):
        plant.pallet([a])
    with refused("on-pallet"):
        db.reopen(store, [a.id], "look")
    with refused("pallet-full"):
        db.stack(store, [b.id, c.id], onto=pallet.id, limit=2)
    db.stack(store, [b.id], onto=pallet.id, limit=2)
    assert [carton.id for carton in db.unstack(store, [a.id], pallet.id).load.loads] == [b.id]
    assert plant.story(a.modules[0].serial)[-2:] == ["stacked", "unstacked"]


def test_a_shipment_is_all_or_nothing_and_refuses_by_name(plant):
    store, (a, b, c) = plant.store, plant.cartons(3)
    pallet, held = plant.pallet([a, b]), b.modules[4].serial
    db.hold(store, [held], "scratch")
    with refused("held", held):
        db.ship(store, [c.id, pallet.id], "Example")
    with refused("on-pallet", a.id):
        db.ship(store, [a.id], "Example")
    assert plant.trace(c.id).state == "closed"
    db.release(store, [held])
    shipment = db.ship(store, [c.id, pallet.id, a.id], "Example", "PO-1")
    assert len(shipment.all_modules()) == 21
    assert [outer.id for outer in plant.trace(held).outer.values()] == [b.id, pallet.id, shipment.id]
    with refused("shipped", shipment.id):
        db.ship(store, [c.id], "Other")


def test_cancelling_and_returning_keep_the_history(plant):
    store, (carton,) = plant.store, plant.cartons(1)
    serial = carton.modules[0].serial
    wrong = db.ship(store, [carton.id], "Wrong customer")
    db.cancel(store, [wrong.id], "mix-up")
    assert (plant.trace(wrong.id).state, len(plant.trace(wrong.id).former)) == ("cancelled", 7)
    right = db.ship(store, [carton.id], "Right customer")
    assert db.take_back(store, [serial], "RMA 17") == {serial: right.id}
    assert plant.scan([serial])[0].result == "packed"
    assert plant.story(serial)[3:] == ["shipped", "cancelled", "shipped", "returned", "packed"]
    assert plant.trace(right.id).former == (serial,)
    with refused("not-shipped"):
        db.take_back(store, [serial], "again")
    assert plant.faults() == []


def test_holds_for_different_reasons_are_independent(plant):
    store, (serial,) = plant.store, plant.issue(1)
    db.hold(store, [serial], "lot 47")
    db.hold(store, [serial], "scratch")
    with refused("which-hold"):
        db.release(store, [serial], "looks fine")
    assert db.release(store, [serial], "lot 47") == ("lot 47", {serial: ("scratch",)})
    with refused("not-held"):
        db.release(store, [serial], "lot 47")
    assert plant.scan([serial])[0].code == "held"
    db.release(store, [serial], "polished out")
    assert plant.scan([serial])[0].result == "packed"


def test_a_hold_cannot_be_escaped_by_taking_things_out(plant):
    store, (a, b) = plant.store, plant.cartons(2)
    pallet = plant.pallet([b])
    db.hold(store, [a.id, pallet.id], "dropped")
    db.reopen(store, [a.id], "look")
    with refused("held"):
        db.unpack(store, [a.modules[0].serial])
    with refused("held"):
        db.unstack(store, [b.id], pallet.id)
    assert len(list(db.list_modules(store, state="held"))) == 14
    assert len(db.release(store, None, which="dropped")[1]) == 2


def found(plant, reason=None, **filters):
    result = db.recall(plant.store, db.Filters(**filters), reason)
    return list(result.modules), result


def test_a_recall_finds_modules_everywhere_and_holds_all_that_are_not_void(plant):
    store, (shipped, stacked, boxed) = plant.store, plant.cartons(3)
    db.ship(store, [shipped.id], "Example", "PO-1")
    pallet = plant.pallet([stacked])
    _, scrapped = plant.issue(2)
    db.void(store, [scrapped], "scrapped")
    plant.issue(3, source_ic="Sharp")
    plant.issue(4, "V236H1-LE5")
    modules, result = found(plant, "lot 47", source_ic="himax")
    assert (len(modules), result.held, result.unjudged) == (23, 22, 4)
    assert {(one.state, one.pallet, one.customer, one.holds) for one in modules} == {
        ("shipped", None, "Example", ("lot 47",)),
        ("packed", pallet.id, None, ("lot 47",)),
        ("packed", None, None, ("lot 47",)),
        ("loose", None, None, ("lot 47",)),
        ("void", None, None, ()),
    }
    with refused("held"):
        db.ship(store, [boxed.id], "Example")
    assert [one.container.id for one in db.list_containers(store, "pallet", state="held")] == [pallet.id]
    assert [one.container.id for one in db.list_containers(store, "carton", state="shipped")] == [shipped.id]


def test_a_recall_filters_on_every_field(plant, monkeypatch):
    monkeypatch.setattr("db.queries.module_search.WINDOW", 2)
    plant.issue(2)
    facts = {"revision": "B2", "line": 12, "internal": "AB123", "fab": "LEOO", "customer_revision": "A"}
    facts |= {"source_ic": "Sharp", "gate_ic": "TI", "cell_location": "SC", "cell_line": 3, "module_line": 4}
    odd = plant.modules(3, date=date(2011, 7, 28), module_location="NP", **facts)
    others = {"zbd": True, "last_day": date(2020, 1, 1), "driver_ic": "ti", "first_serial": odd[0].serial}
    for name, value in (facts | others).items():
        assert [one.module for one in found(plant, **{name: value})[0]] == list(odd), name
    assert len(found(plant, first_serial=odd[1].customer_serial, last_serial=odd[2].customer_serial)[0]) == 2
    assert len(found(plant, sequence=3)[0]) == len(found(plant, customer_sequence=3)[0]) == 1
    plant.issue(1, "M190A1-L07", module_location="Ningbo")
    assert len(found(plant, module_location="ningbo")[0]) == 4
    assert len(found(plant, model_code="19a17")[0]) == len(found(plant, model="m190a1-l07")[0]) == 1
    assert found(plant, source_ic="Epson")[0] == []


@pytest.mark.parametrize(
    "filters",
    [{"source_ic": "Himx"}, {"model": "M270"}, {"fab": "LE00"}, {"revision": "CI"}, {"line": "0"}, {}],
)
def test_a_misspelt_filter_is_an_error(plant, filters):
    plant.issue(1)
    with pytest.raises(codec.SettingsError):
        found(plant, **filters)


def test_events_stream_whole_however_they_are_paged(plant, monkeypatch):
    plant.cartons(2)
    plant.scan(["junk"])
    whole = [(event.id, item) for event in db.all_events(plant.store) for item in event.items or [None]]
    monkeypatch.setattr("db.queries.events._PAGE", 3)
    for size in (1, 2, 7):
        monkeypatch.setattr("db.queries.events._ITEMS_A_PAGE", size)
        assert [
            (event.id, item) for event in db.all_events(plant.store) for item in event.items or [None]
        ] == whole
    assert len(whole) == 14 + 14 + 2 + 1
