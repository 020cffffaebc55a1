"""A scan says only what it can know of a label."""

import db
from tests.plant import series

PRINTER, FILE = db.Destination("printer"), db.Destination("file")


def states(plant, id):
    return [label.state for label in plant.trace(id).labels]


def send(plant, job, state=None):
    numbers = list(db.queued_labels(plant.store, job.id, 0, None))
    assert db.claim_labels(plant.store, job.id, numbers)
    if state:
        db.settle_labels(plant.store, job.id, numbers, state)


def test_the_queued_nameplate_of_a_module_that_has_one_is_withdrawn(plant):
    issued = db.issue(plant.store, series(), 4, [FILE, PRINTER])
    scanned, verified, imported, unused = (module.serial for module in issued.modules)
    send(plant, issued.jobs[0], "sent")
    plant.scan([scanned])
    db.verify_labels(plant.store, [verified])
    db.import_modules(plant.store, [db.ImportRow("row 1", imported, model="M270H5-LA2", carton="BOX")])
    assert states(plant, scanned) == states(plant, verified) == ["verified", "withdrawn"]
    assert [
        module.serial for module in db.queued_labels(plant.store, issued.jobs[1].id, 0, None).values()
    ] == [unused]


def test_a_scan_does_not_verify_a_reprint_that_is_in_doubt(plant):
    issued = db.issue(plant.store, series(), 1, [PRINTER])
    serial = issued.modules[0].serial
    send(plant, issued.jobs[0], "confirmed")
    send(plant, db.reprint(plant.store, [serial], "faded", lambda _: [PRINTER])[0])
    plant.scan([serial])
    assert states(plant, serial) == ["verified", "doubt"]


def test_a_scan_verifies_neither_an_outdated_carton_label_nor_its_successor(plant):
    *_, closing = plant.scan(plant.issue(7), destinations=[PRINTER])
    carton = closing.carton
    send(plant, closing.jobs[0], "confirmed")
    db.reopen(plant.store, [carton.id], "scratch")
    db.unpack(plant.store, [carton.modules[0].serial])
    (closed,) = db.close(plant.store, [carton.id], route=lambda _: [FILE, PRINTER])
    send(plant, closed.jobs[0], "sent")
    send(plant, closed.jobs[1])
    plant.scan([carton.id])
    assert states(plant, carton.id) == ["withdrawn", "sent", "doubt"]


def test_a_scan_verifies_a_cartons_only_label_and_leaves_a_queued_one(plant):
    *_, closing = plant.scan(plant.issue(7), destinations=[FILE, PRINTER])
    send(plant, closing.jobs[0])
    plant.scan([closing.carton.id])
    assert states(plant, closing.carton.id) == ["verified", "queued"]


def test_a_change_of_contents_withdraws_the_labels_of_the_carton_and_its_pallet(plant):
    returned, corrected = (v.carton for v in plant.scan(plant.issue(14), destinations=[PRINTER]) if v.closed)
    pallet = db.stack(plant.store, [returned.id], route=lambda _: [PRINTER]).load
    db.ship(plant.store, [pallet.id], "Example")
    db.take_back(plant.store, [returned.modules[0].serial], "RMA")
    db.correct(plant.store, [corrected.id], "wrong factory", factory=plant.store.catalog.factory("LEOO"))
    assert [states(plant, load.id) for load in (returned, pallet, corrected)] == [["withdrawn"]] * 3
