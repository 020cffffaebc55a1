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
