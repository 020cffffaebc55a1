"""One operation starts when another has done all its work and is about to commit. It must wait, and see that work.

Unlike a race, this meets the worst moment every time. SQLite has one writer, so only PostgreSQL can get it wrong.
"""

from concurrent.futures import ThreadPoolExecutor

import pytest

import db
from tests.plant import Plant, refused
from tests.rigs.crashes import until

pytestmark = pytest.mark.parametrize("location", ["postgresql"], indirect=True)
BL7 = {"backlight": "BL7"}
WAITING = "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()"


@pytest.fixture
def overlap(plant, server, monkeypatch):
    """Return a function that runs `first(plant)`, starts `second(plant)` inside it, and returns its result."""

    def run(first, second):
        commit, started = plant.store.backend.commit, []

        def start_second_then_commit(connection):
            if not started:
                started.append(pool.submit(second, Plant(other, None)))
                until(lambda: started[0].done() or server.sql(WAITING, plant.location), 30)
            commit(connection)

        with db.Store(plant.location, station="pack-2") as other, ThreadPoolExecutor() as pool:
            monkeypatch.setattr(plant.store.backend, "commit", start_second_then_commit)
            first(plant)
        return started[0].result()

    return run


def hold_lot(plant):
    return db.hold_lot(plant.store, "BL7", "flicker")


def test_the_last_unit_of_an_order_is_issued_once(plant, overlap):
    db.create_work_order(plant.store, db.WorkOrder("W", "M270H5-LA2", 1))
    with refused("over-quantity"):
        overlap(lambda one: one.issue(1, work_order="W"), lambda two: two.issue(1, work_order="W", line=2))


def test_a_failure_stops_a_shipment_or_is_told_that_it_came_too_late(plant, overlap):
    def fail(carton):
        return lambda one: db.add_result(one.store, [carton.modules[0].serial], "hipot", False)

    def ship(carton):
        return lambda one: db.ship(one.store, [carton.id], "Example")

    stopped, gone = plant.cartons(2)
    with refused("failed-test"):
        overlap(fail(stopped), ship(stopped))
    assert "ALREADY SHIPPED" in overlap(ship(gone), fail(gone)).warnings[0]


def test_a_scan_waits_for_the_hold_on_its_lot(plant, overlap):
    serials = plant.issue(1, lots=BL7)
    assert overlap(hold_lot, lambda two: two.scan(serials))[0].code == "held"


@pytest.mark.parametrize("way", ["issue", "add", "relabel"])
def test_a_hold_on_a_lot_finds_the_module_that_is_just_gaining_it(plant, overlap, way):
    (bare,), (other,) = plant.issue(1), plant.issue(1, lots=BL7)
    gain = {
        "issue": lambda one: one.issue(1, lots=BL7),
        "add": lambda one: db.add_lots(one.store, [bare], BL7),
        "relabel": lambda one: one.relabel(other),
    }
    held = overlap(gain[way], hold_lot).modules
    assert sorted(held) == sorted(id for id, unknown in plant.recall(lots=("BL7",)).items() if not unknown)
    assert plant.faults() == []


def test_a_lot_that_is_just_being_held_is_not_issued(overlap):
    with refused("held"):
        overlap(hold_lot, lambda two: two.issue(1, lots=BL7))


def test_a_recall_holds_the_module_that_is_just_being_relabelled_into_it(plant, overlap):
    (old,) = plant.issue(1)
    found = overlap(
        lambda one: one.relabel(old, source_ic="Sharp"),
        lambda two: db.recall(two.store, db.Filters(source_ic="Sharp"), "notice").held,
    )
    assert found == 1
