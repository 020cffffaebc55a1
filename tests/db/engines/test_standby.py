"""A primary and a synchronous standby, both real, behind one URL."""

import time

import pytest

import db
from tests.plant import Plant, refused
from tests.rigs.cluster import running_pair, set_option
from tests.rigs.crashes import Floor, until


@pytest.fixture
def pair():
    with running_pair() as pair:
        yield pair


def test_running_stations_go_on_after_a_promotion_and_lose_nothing(pair, tmp_path):
    floor = Floor(pair.url, tmp_path, seed=1, lock_wait=1)
    floor.stock(10)
    with db.Store(pair.url, station="watched", wait=1) as store, Plant(store, None).station() as station:
        before, during = Plant(store, None).issue(2)
        carton = station.scan(before).carton.id
        running = [floor.station("one"), floor.station("two"), floor.issuer(20)]
        until(lambda: all(each.so_far().out for each in running))
        pair.primary.crash()
        verdict = station.scan(during)
        assert verdict.unrecorded and "promote the standby" in str(verdict.remedy)
        pair.promote()
        promoted = time.monotonic()
        verdict = station.scan(during)
        assert time.monotonic() - promoted < 30
        assert (verdict.result, verdict.carton.id, verdict.module.slot) == ("packed", carton, 2)
    for each in running:
        floor.note(each.wait())
    # A standby that had everything is not taken for a restore.
    floor.stock(1)
    assert floor.note(floor.station("one").wait()).status in (0, 1)
    assert floor.packed and floor.verify() == []


def test_nothing_is_acknowledged_while_the_standby_is_down(pair):
    with db.Store(pair.url, wait=0.3) as store, Plant(store, None).station() as station:
        first, second = Plant(store, None).issue(2)
        pair.standby.crash()
        assert station.scan(first).code == "commit-unknown"
        assert station.scan(second).unrecorded
        set_option(pair.primary, "synchronous_standby_names", "")
        assert [station.scan(serial).result for serial in (first, second)] == ["packed", "packed"]


def test_a_standby_that_lagged_is_held_back_as_a_restore_is(pair):
    with db.Store(pair.url, wait=1) as store, Plant(store, None).station() as station:
        plant = Plant(store, None)
        opener, first, second = plant.issue(3)
        # In an open carton, a scan needs no new number, so only the station's own guard can stop it.
        station.scan(opener)
        pair.standby.crash()
        set_option(pair.primary, "synchronous_standby_names", "")
        (lost,) = plant.issue(1)
        assert station.scan(first).result == "packed"
        pair.primary.crash()
        pair.standby.start()
        pair.promote()
        assert station.scan(second).code == "restored"
        with refused("restored", "gone back"):
            plant.issue(1)
        db.settle(store, skip=0, reason="the standby lagged")
        assert plant.issue(1)[0] > lost
