import db
from tests.plant import refused

BL7, HOLD = {"backlight": "BL7"}, "lot backlight=BL7: flicker"


def holds(plant):
    return {one.module.serial: one.holds for one in db.list_modules(plant.store) if one.holds}


def test_a_held_lot_stops_its_modules_wherever_they_are(plant):
    shipped, stacked, boxed = plant.cartons(3, lots=BL7)
    loose, scrapped = plant.issue(2, lots=BL7)
    others = [*plant.issue(1, lots={"backlight": "BL8", "cell": "BL7"}), *plant.issue(1)]
    db.void(plant.store, [scrapped], "scratched")
    db.ship(plant.store, [shipped.id], "Example")
    pallet = plant.pallet([stacked])
    with refused("reason-needed"):
        db.hold_lot(plant.store, "backlight=BL7", " ")
    assert len(db.hold_lot(plant.store, "backlight=BL7", "flicker").modules) == len(holds(plant)) == 22
    with refused("held", HOLD):
        plant.pallet([boxed])
    with refused("held", HOLD):
        db.ship(plant.store, [pallet.id], "Example")
    returned = shipped.modules[0].serial
    db.take_back(plant.store, [returned], "RMA")
    assert [verdict.code for verdict in plant.scan([loose, returned, *others])] == [
        "held",
        "held",
        None,
        None,
    ]
    assert plant.faults() == []


def test_a_module_that_gains_a_held_lot_is_held_until_the_entry_is_corrected(plant):
    first, second, third = plant.issue(3)
    assert db.hold_lot(plant.store, "backlight=BL7", "flicker").modules == ()
    db.hold(plant.store, [first], "scratch")
    assert db.add_lots(plant.store, [first, second], BL7).held == (first, second)
    assert db.add_lot_entries(plant.store, [db.LotEntry(third, "Back Light", "bl-7")]).held == (third,)
    row = db.ImportRow("row 1", "ABC100017V10001", model="M270H5-LA2", lots=(("backlight", "BL7"),))
    db.import_modules(plant.store, [row])
    assert holds(plant) == dict.fromkeys([second, third, row.serial], (HOLD,)) | {first: (HOLD, "scratch")}
    db.add_lots(plant.store, [first], {"backlight": "BL8"}, "wrong reel")
    db.remove_lots(plant.store, [second], "backlight", "wrong module")
    db.add_lots(plant.store, [third], {"cell": "C1"})
    assert holds(plant) == {first: ("scratch",), third: (HOLD,), row.serial: (HOLD,)}
    assert plant.faults() == []


def test_issue_refuses_a_held_lot_and_uses_no_number(plant):
    db.create_work_order(plant.store, db.WorkOrder("W", "M270H5-LA2", 9, lots=BL7))
    db.hold_lot(plant.store, "bl 7", "flicker")
    for options in ({"lots": BL7}, {"lots": {"cell": "BL-7"}}, {"work_order": "W"}):
        with refused("held", "flicker"):
            plant.issue(1, **options)
    assert plant.issue(1, work_order="W", lots={"backlight": "BL8"}) == ["00C100017V10001"]
    db.release_lot(plant.store, "BL7")
    assert plant.issue(1, work_order="W") == ["00C100017V10002"]


def test_a_hold_covers_near_spellings_and_refuses_a_part_that_nothing_has(plant):
    serials = [plant.issue(1, lots={"cell": lot})[0] for lot in ("0042", "42", "4-2", "420")]
    with refused("unknown", "cell=42"):
        db.hold_lot(plant.store, "cel=42", "mura")
    assert db.hold_lot(plant.store, "cell=42", "mura").modules == tuple(serials[:3])


def test_releasing_a_lot_leaves_all_other_holds(plant):
    first, second = plant.issue(2, lots={**BL7, "cell": "C1"})
    db.hold(plant.store, [first], "flicker")
    for lot, reason in [("backlight=BL7", "flicker"), ("backlight=bl7", "flicker"), ("backlight=BL7", "dim")]:
        db.hold_lot(plant.store, lot, reason)
    db.hold_lot(plant.store, "C1", "flicker")
    with refused("which-hold", "2 holds"):
        db.release_lot(plant.store, "BL7", "the supplier says so")
    assert db.release_lot(plant.store, "BL7", "checked", which="flicker").modules == (first, second)
    with refused("not-held"):
        db.release_lot(plant.store, "BL7", which="flicker")
    others = ("lot C1: flicker", "lot backlight=BL7: dim")
    assert holds(plant) == {first: ("flicker", *others), second: others}
    assert [hold.text for hold in db.lot_holds(plant.store)] == list(others)
    assert plant.faults() == []


def test_the_hold_of_a_lot_cannot_be_released_from_single_modules(plant):
    (serial,) = plant.issue(1, lots=BL7)
    db.hold_lot(plant.store, "backlight=BL7", "flicker")
    for ids, which in (([serial], None), ([serial], HOLD), (None, HOLD)):
        with refused("held", "release --lot BL7"):
            db.release(plant.store, ids, which=which)
    assert holds(plant) == {serial: (HOLD,)}


def test_releasing_the_lot_of_one_part_does_not_release_another_part(plant):
    plant.issue(1, lots={"cell": "2107"})
    db.hold_lot(plant.store, "2107", "mura")
    db.release_lot(plant.store, "cell=2107")
    plant.issue(1, lots={"board": "2107"})
    db.hold_lot(plant.store, "2107", "mura")
    with refused("which-hold", "board=2107"):
        db.release_lot(plant.store, "cell=2107")
    assert len(holds(plant)) == 2


def test_held_lots_are_listed_even_if_no_module_has_them(plant):
    plant.issue(2, lots={**BL7, "cell": "C1"})
    for lot in ("BL7", "cell=C9", "X1"):
        db.hold_lot(plant.store, lot, "notice")
    any_part, backlight, cell = db.held_lots(plant.store)
    assert [one[:3] for one in (any_part, backlight, cell)] == [
        ("", "X1", 0),
        ("backlight", "BL7", 2),
        ("cell", "C9", 0),
    ]
    assert db.held_lots(plant.store, part="Cell") == [any_part, cell]
