"""Through a real PgBouncer in transaction mode, with its default settings."""

import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

import db
from tests.plant import Plant, refused
from tests.rigs.cluster import running_pgbouncer
from tests.rigs.crashes import Floor
from tests.rigs.wire import Fault, Wire

SETTINGS = (
    "SELECT name, setting FROM pg_settings WHERE name ~ '^(lock_timeout|idle_in_tr|synchronous_commit)'"
)


@pytest.fixture
def direct(server):
    url = server.new_database()
    name = server.sql("SELECT current_database()", url)[0][0]
    for setting in ("DateStyle = German", "synchronous_commit = off"):
        server.sql(f"ALTER DATABASE {name} SET {setting}")
    return url


@pytest.fixture
def pooled(direct):
    with running_pgbouncer(direct) as url:
        # Both server processes are started, so that they take turns.
        with psycopg.connect(url) as one, psycopg.connect(url) as two:
            one.execute("SELECT 1")
            two.execute("SELECT 1")
        yield url


def test_more_stations_than_server_processes_do_a_days_work(pooled):
    def work(number):
        with db.Store(pooled, station=f"pack-{number}") as store:
            plant = Plant(store, pooled)
            db.ship(store, [plant.pallet(plant.cartons(3, line=number)).id], "Example")

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(work, range(1, 7)))
    with db.Store(pooled) as store:
        rows = [db.ImportRow(f"row {n}", f"ABC10017V1{n:04}", model="V236H1-LE5") for n in range(1, 500)]
        assert db.import_modules(store, rows).new == 499
        assert len(list(db.list_modules(store, state="shipped"))) == 6 * 21
        assert list(db.check(store)) == []


def test_each_transaction_has_its_settings_and_leaves_none_behind(server, pooled):
    with db.Store(pooled, wait=7) as store:
        for _ in range(3):
            found = store.run(lambda tx: dict(tx.connection.exec_driver_sql(SETTINGS).all()), write=True)
            assert sorted(found.values()) == ["3000", "7000", "on"]
            assert sorted(dict(server.sql(SETTINGS, pooled)).values()) == ["0", "0", "off"]


def test_the_lock_wait_holds(direct, pooled):
    with db.Store(pooled, wait=0.3) as store, psycopg.connect(direct) as other:
        other.execute("LOCK counters")
        with refused("store-locked"):
            Plant(store, None).issue(1)


def test_a_scan_gets_its_verdict_while_the_pool_is_empty(pooled):
    with db.Store(pooled, wait=0.3) as store, Plant(store, None).station() as station:
        (serial,) = Plant(store, None).issue(1)
        with psycopg.connect(pooled) as one, psycopg.connect(pooled) as two:
            one.execute("SELECT 1")
            two.execute("SELECT 1")
            start = time.monotonic()
            assert station.scan(serial).unrecorded and time.monotonic() - start < 2.3
        assert station.scan(serial).result == "packed"


def test_a_vanished_station_frees_the_carton_counter(pooled):
    with Wire(pooled) as wire, db.Store(wire.url, station="gone", wait=2) as gone, db.Store(pooled) as store:
        first, second = Plant(store, None).issue(2)
        with Plant(gone, None).station() as station, ThreadPoolExecutor(1) as pool:
            sprung = wire.fail_at("COMMIT\0", Fault.LOSE_REQUEST, cut=True)
            pool.submit(station.scan, first)
            assert sprung.wait(10)
            start = time.monotonic()
            assert Plant(store, None).scan([second])[0].result == "packed"
            assert 2 < time.monotonic() - start < 5
            wire.mend()


def test_a_lost_answer_is_found(pooled):
    with Wire(pooled) as wire, db.Store(wire.url) as store:
        sprung = wire.fail_at("COMMIT\0", Fault.LOSE_ANSWER, reset=True)
        serials = Plant(store, None).issue(1)
        assert sprung.is_set() and serials == [one.module.serial for one in db.list_modules(store)]


def test_no_acknowledgement_is_lost_to_kills(pooled, tmp_path):
    floor = Floor(pooled, tmp_path, seed=1)
    floor.stock(8)
    floor.kill_at_random(6)
    assert floor.note(floor.station("one").wait()).status in (0, 1)
    assert floor.packed and floor.verify() == []
