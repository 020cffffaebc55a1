import pytest

import db
from tests.plant import refused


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


@pytest.mark.parametrize("held", ["recall", "module", "carton", "pallet"])
@pytest.mark.parametrize("way_back", ["cancel", "return"])
def test_a_hold_placed_after_shipping_stops_the_module_however_it_comes_back(plant, held, way_back):
    store, (carton,) = plant.store, plant.cartons(1)
    serial, pallet = carton.modules[0].serial, plant.pallet([carton])
    shipment = db.ship(store, [pallet.id], "One")
    if held == "recall":
        db.recall(store, db.Filters(source_ic="Himax"), "lot 47")
    else:
        db.hold(store, [{"module": serial, "carton": carton.id, "pallet": pallet.id}[held]], "lot 47")
    if way_back == "cancel":
        db.cancel(store, [shipment.id], "mix-up")
        with refused("held", "lot 47"):
            db.ship(store, [pallet.id], "Two")
    else:
        db.take_back(store, [serial], "RMA")
        assert plant.scan([serial])[0].code == "held"
    assert plant.faults() == []
