"""Work orders, lots, results and relabels in `check`, `copy-to`, a backup, and under the station's role."""

from contextlib import nullcontext

import pytest

import db
from tests.plant import CATALOG, Plant, refused
from tests.rigs.roles import GRANTS, Office, create_roles

MODEL, RELABELLED = "M270H5-LA2", "00C300017V10001"
on_sqlite = pytest.mark.parametrize("location", ["sqlite"], indirect=True)

DAMAGE = {
    "UPDATE work_orders SET quantity = 99": "quantity 99",
    "UPDATE work_orders SET quantity = 2": "It has 9 modules",
    "UPDATE work_orders SET customer = NULL": "customer none",
    "UPDATE work_orders SET plain_id = 'X' WHERE id = 'WO-1'": "plain_id X",
    "DELETE FROM work_orders WHERE id = 'WO-2'": "missing from the store",
    "UPDATE modules SET work_order = NULL WHERE sequence = 2": "work_order None",
    "UPDATE module_lots SET lot = 'BL8' WHERE lot = 'BL7'": "lots",
    "DELETE FROM module_lots WHERE part = 'cell'": "lots",
    "INSERT INTO module_lots VALUES ('00C100017V10001', 'board', 'B1')": "lacks the hold",
    "DELETE FROM lots WHERE lot = 'BL7'": "the list of lots lacks",
    "UPDATE lots SET plain_lot = 'X' WHERE lot = 'BL7'": "a recall would miss it",
    "DELETE FROM lot_holds": "holds on lots none",
    "INSERT INTO lot_holds VALUES ('', 'X1', 'why')": "lot X1: why",
    "DELETE FROM holds": "lacks the hold of its lot B1",
    "DELETE FROM results WHERE NOT passed": "hipot fail",
    "UPDATE results SET passed = TRUE": "hipot pass",
    "DELETE FROM required_tests": "required tests none",
    "UPDATE required_tests SET in_force = FALSE": "required tests",
    "UPDATE modules SET void = FALSE": "state in use",
    "UPDATE modules SET replaced_by = NULL": "replaced_by None",
    "UPDATE modules SET replaces = NULL, first_serial = NULL": "replaces None",
    "UPDATE modules SET first_serial = replaces": "first serial",
}


def work(plant):
    """Use every operation once. Returns the module that failed its test."""
    store = plant.store
    store.catalog = CATALOG.extended({"models": {MODEL: {"required_tests": ["hipot", "aging"]}}})
    for id in ("WO-1", "WO-2"):
        db.create_work_order(store, db.WorkOrder(id, MODEL, 5, lots={"backlight": "BL7"}, customer="華碩"))
    db.change_work_order(store, "WO-1", quantity=9)
    db.set_required_test(store, MODEL, "aging", False, "no tester")
    *packed, reworked, failed = plant.issue(9, work_order="WO-1", lots={"cell": "C1"})
    db.add_result(store, packed, "hipot", True)
    db.add_results(store, [db.ResultEntry(failed, "hipot", False)], file="tester.csv")
    db.add_lot_entries(store, [db.LotEntry(reworked, "board", "B1"), db.LotEntry(failed, "board", "B2")])
    db.add_lots(store, [failed], {"backlight": "BL8"}, "wrong reel")
    db.remove_lots(store, [failed], "board", "wrong module")
    for lot in ("B1", "cell=C1"):
        db.hold_lot(store, lot, "notice")
    db.release_lot(store, "C1")
    assert plant.relabel(plant.relabel(reworked), revision="C3") == RELABELLED
    db.ship(store, [plant.scan(packed, work_order="WO-1")[-1].carton.id], "華碩")
    assert db.recall(store, db.Filters(lots=("BL7",)), "notice").held == 8
    assert plant.faults() == []
    return failed


def answers(plant):
    modules = list(db.list_modules(plant.store))
    return (
        modules,
        [plant.trace(one.module.serial) for one in modules],
        *(
            list(read(plant.store))
            for read in (db.list_work_orders, db.list_lots, db.list_results, db.lot_holds)
        ),
        db.required_tests(plant.store),
        plant.recall(lots=("B1",)),
    )


def assert_the_rules_still_hold(plant, failed):
    untested = plant.issue(1)
    codes = [verdict.code for verdict in plant.scan([failed, RELABELLED, "00C100017V10008", *untested])]
    assert codes == ["failed-test", "held", "replaced", "not-tested"]
    with refused("over-quantity"):
        plant.issue(1, work_order="WO-1")
    with refused("held"):
        plant.issue(1, lots={"board": "B1"})
    assert plant.faults() == []


def test_damage_is_found(plant):
    work(plant)
    for statement, words in DAMAGE.items():
        # The store takes long to make, so each damage is checked in a transaction that is then rolled back.
        with plant.store.backend.transaction(write=True) as connection, pytest.MonkeyPatch.context() as patch:
            assert connection.exec_driver_sql(statement).rowcount, statement
            patch.setattr(plant.store.backend, "snapshot", lambda: nullcontext(connection))
            faults = plant.faults()
            connection.rollback()
        assert any(words in fault.message for fault in faults), (statement, faults)
    assert plant.faults() == []


@on_sqlite
def test_copy_to_moves_it_all(plant, server):
    failed, url = work(plant), server.new_database()
    db.copy_to(plant.store, url)
    with db.Store(url) as store:
        assert answers(Plant(store, url)) == answers(plant)
        assert_the_rules_still_hold(Plant(store, url), failed)


@on_sqlite
def test_a_backup_has_it_all(plant, tmp_path):
    failed, before = work(plant), answers(plant)
    db.backup(plant.store, tmp_path / "monday.db")
    plant.store.close()
    db.restore(tmp_path / "monday.db", plant.location)
    with db.Store(plant.location) as store:
        restored = Plant(store, None)
        assert answers(restored) == before
        with refused("restored"):
            restored.relabel(failed)
        db.settle(store, reason="nothing was made since")
        assert_the_rules_still_hold(restored, failed)


def test_the_stations_role_can_do_it_all_and_a_dump_has_it_all(server):
    create_roles(server)
    office = Office(server)
    office.start_empty()
    db.Store(office.url("owner")).close()
    server.sql(GRANTS, office.url("owner"))
    with office.plant("station") as floor:
        failed, before = work(floor), answers(floor)
    office.back_up()
    office.restore()
    with office.plant("owner") as owner:
        db.settle(owner.store, reason="nothing was made since")
    with office.plant("station") as floor:
        assert answers(floor) == before
        assert_the_rules_still_hold(floor, failed)
