import pytest

import db
from tests.plant import refused


def listed(plant, **options):
    return [(one.part, one.lot, one.modules) for one in db.list_lots(plant.store, **options)]


def test_lots_come_from_the_order_from_issue_and_from_later_entries(plant):
    order = db.WorkOrder("W", "M270H5-LA2", 9, lots={"cell": "C1", "backlight": "BL7"})
    db.create_work_order(plant.store, order)
    (carton,) = plant.cartons(1, work_order="W", lots={"Back Light": "BL8"})
    first, second, *_ = carton.modules
    db.add_lots(plant.store, [carton.id], {"board": "B1"})
    entries = [
        db.LotEntry(first.customer_serial, "背光", "甲'1"),
        db.LotEntry(second.serial.lower(), "背光", "%"),
    ]
    with refused("text"):
        db.add_lot_entries(plant.store, entries)
    db.add_lot_entries(plant.store, entries[:1])
    assert plant.trace(second.serial).lots == {"cell": "C1", "backlight": "BL8", "board": "B1"}
    assert plant.trace(first.serial).lots["背光"] == "甲'1"
    assert [one.lots["board"] for one in db.list_modules(plant.store)] == ["B1"] * 7
    assert plant.faults() == []


def test_letter_case_makes_no_new_lot_and_a_near_spelling_gets_a_warning(plant):
    first, second, third = plant.issue(3)
    assert not db.add_lots(plant.store, [first], {"Backlight": "Bl7"}).warnings
    assert not db.add_lots(plant.store, [second], {"BACK-LIGHT": " ｂｌ７ "}).warnings
    assert "BL-7 beside Bl7" in db.add_lots(plant.store, [third], {"backlight": "BL-7"}).warnings[0]
    assert listed(plant) == [("backlight", "BL-7", 1), ("backlight", "Bl7", 2)]


def test_a_wrong_entry_is_corrected_or_removed_only_with_a_reason_and_stays_in_the_history(plant):
    (serial,) = plant.issue(1, lots={"backlight": "BL7", "cell": "C1"})
    (bare,) = plant.issue(1)
    db.add_lots(plant.store, [serial], {"backlight": "bl7"})
    assert plant.story(serial) == ["issued"]
    with refused("conflict", "has backlight=BL7, not BL8"):
        db.add_lots(plant.store, [bare, serial], {"backlight": "BL8"})
    assert plant.trace(bare).lots == {} and ("backlight", "BL8", 0) not in listed(plant)
    db.add_lots(plant.store, [serial], {"backlight": "BL8"}, "wrong reel")
    event = plant.trace(serial).events[-1]
    assert (event.reason, event.detail["old_lot"], event.detail["lot"]) == ("wrong reel", "BL7", "BL8")
    with refused("reason-needed"):
        db.remove_lots(plant.store, [serial], "backlight", None)
    with refused("unknown", bare):
        db.remove_lots(plant.store, [serial, bare], "backlight", "not known")
    db.remove_lots(plant.store, [serial], "Back Light", "not known")
    assert plant.trace(serial).lots == {"cell": "C1"}
    assert plant.faults() == []


def test_a_file_of_lots_is_stored_whole_or_not_at_all_and_only_once(plant):
    modules = plant.modules(20)
    entries = [db.LotEntry(one.serial, "cell", f"S{n}", f"row {n}") for n, one in enumerate(modules, 1)]
    stranger = db.LotEntry("00C100017V19999", "cell", "S99", "row 21")
    with refused("bad-rows", "row 21"):
        db.add_lot_entries(plant.store, [*entries, stranger])
    with refused("conflict", "S1 row 1 and S0 row 21"):
        twice = db.LotEntry(modules[0].customer_serial, "Cell", "S0", "row 21")
        db.add_lot_entries(plant.store, [*entries, twice], "a reason does not choose between them")
    assert listed(plant) == []
    for _ in range(2):
        done = db.add_lot_entries(plant.store, [*entries, stranger], file="cells.csv", skip_unknown=True)
        assert done.skipped == (stranger,)
    for entry in (entries[0], entries[-1]):
        _, event = plant.trace(entry.id).events
        assert event.detail == {"part": "cell", "lot": entry.lot, "file": "cells.csv"}
    assert plant.faults() == []


def test_lots_are_listed_in_pages_and_by_part(plant, monkeypatch):
    monkeypatch.setattr("db.queries.lots._PAGE", 2)
    for count, lot in enumerate("ABC", 1):
        plant.issue(count, lots={"cell": lot, "board": "A"})
    cells = [("cell", "A", 1), ("cell", "B", 2), ("cell", "C", 3)]
    assert listed(plant) == [("board", "A", 6), *cells]
    assert listed(plant, part="CELL") == cells and listed(plant, part="glass") == []
    assert listed(plant, after=db.Lot("cell", "A")) == cells[1:]
    assert [one.part for one in db.find_lots(plant.store, "a")] == ["board", "cell"]


@pytest.mark.parametrize(
    ("texts", "code"),
    [(["BL7"], "usage"), (["cell="], "text"), (["=BL7"], "text"), (["cell=A", "Cell=B"], "conflict")],
)
def test_text_that_does_not_name_one_lot_of_each_part_is_refused(texts, code):
    with refused(code):
        db.parse_lots(texts)


def test_a_recall_by_lot_has_three_answers(plant, monkeypatch):
    monkeypatch.setattr("db.queries.module_search.WINDOW", 2)
    bad, near, good, same_name, bare = (
        plant.issue(1, lots=lots)[0]
        for lots in (
            {"backlight": "BL7", "cell": "C1"},
            {"backlight": "BL-7", "cell": "C1"},
            {"backlight": "BL70", "cell": "C2"},
            {"cell": "BL7"},
            {},
        )
    )
    no_lot, similar = ("no-lot",), ("similar-lot",)
    assert plant.recall(lots=("Backlight=bl7",)) == {bad: (), near: similar, same_name: no_lot, bare: no_lot}
    assert plant.recall(lots=("BL7",)) == {bad: (), near: similar, same_name: (), bare: no_lot}
    assert plant.recall(lots=("C2",)) == {good: (), bare: no_lot}
    assert plant.recall(lots=("c-2",)) == {good: (), bare: no_lot}
    assert plant.recall(lots=("C2", "cell=BL7")) == {good: (), same_name: (), bare: no_lot}
    assert plant.recall(lots=("C1",), sequence=2) == {near: ()}


def test_a_recall_by_lot_leads_to_cartons_pallets_and_customers(plant):
    shipped, stacked = plant.cartons(2, lots={"backlight": "BL7"})
    plant.cartons(1, lots={"backlight": "BL8"})
    (bare,) = plant.issue(1)
    db.ship(plant.store, [shipped.id], "Example")
    pallet = plant.pallet([stacked])
    found = db.recall(plant.store, db.Filters(lots=("BL7",)), "notice 47")
    assert (found.held, found.unknown, found.unknown_causes) == (14, 1, {"no-lot": 1})
    assert {(one.module.carton, one.pallet, one.customer, one.holds) for one in found.modules} == {
        (shipped.id, None, "Example", ("notice 47",)),
        (stacked.id, pallet.id, None, ("notice 47",)),
    }
    assert not plant.trace(bare).holds
    assert db.recall(plant.store, db.Filters(lots=("BL7",)), "notice 47", include_unknown=True).held == 15


def test_a_lot_that_was_never_recorded_is_never_answered_with_none(plant):
    (serial,) = plant.issue(1, lots={"backlight": "BL7"})
    with refused("fact", "BL7"):
        plant.recall(lots=("backlight=BL77",))
    assert plant.recall(lots=("lamp=BL7",))[serial] == ("no-lot", "similar-lot")
    (bare,) = plant.issue(1)
    assert plant.recall(lots=("BL77",)) == {bare: ("no-lot",)}
    assert "No module has ever had" in db.recall(plant.store, db.Filters(lots=("BL77",))).warnings[0]


def test_in_a_store_with_no_lots_every_module_is_unknown(plant):
    serials = plant.issue(2)
    assert plant.recall(lots=("BL7",), sequence=2) == {serials[1]: ("no-lot",)}
    assert list(plant.recall(lots=("BL7",))) == serials


@pytest.mark.parametrize("most", [4, 100], ids=["too many for the index", "from the index"])
def test_a_recall_by_lot_is_the_same_by_either_way_of_reading(plant, monkeypatch, most):
    for name, value in (("_MOST_CANDIDATES", most), ("IDS_PER_READ", 2), ("_FIRST_WINDOW_OF_PAGE", 1)):
        monkeypatch.setattr(f"db.queries.module_search.{name}", value)
    monkeypatch.setattr("db.queries.filters.lots._MOST_LOTS_COUNTED", most // 4)
    old, *others = plant.issue(3, lots={"cell": "X1", "board": "X1"})
    plant.issue(1, lots={"cell": "X2", "board": "X2"})
    plant.relabel(plant.issue(2)[0])
    expected = [plant.relabel(old), *others, *plant.issue(2, revision="B1", lots={"cell": "X1"})]
    for lot in ("X1", "cell=X1"):
        found = db.recall(plant.store, db.Filters(lots=(lot,)))
        assert ([one.module.serial for one in found.modules], found.unknown) == (expected, 2)
        page = db.recall(plant.store, db.Filters(lots=(lot,)), after=expected[0])
        assert [one.module.serial for one in page.modules] == expected[1:]
