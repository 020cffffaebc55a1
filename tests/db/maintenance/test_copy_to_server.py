import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import db
from tests.plant import Plant, refused
from tests.rigs.crashes import until
from tests.rigs.processes import Running

on_sqlite = pytest.mark.parametrize("location", ["sqlite"], indirect=True)


@on_sqlite
def test_copy_to_moves_everything_and_retires_the_file(plant, server):
    first, second = plant.cartons(2)
    shipment = db.ship(plant.store, [plant.pallet([first]).id], "華碩")
    db.hold(plant.store, [second.id], "dropped")
    url, (loose,) = server.new_database(), plant.issue(1)
    with plant.station() as station:
        assert db.copy_to(plant.store, url)["modules"] == 15
        assert station.scan(loose).code == "store-retired"
    with refused("store-retired"):
        plant.issue(1)
    with refused("store-retired"):
        db.copy_to(plant.store, server.new_database())
    with db.Store(url) as store:
        moved = Plant(store, url)
        for id in (shipment.id, second.id, first.modules[0].serial):
            assert moved.trace(id) == plant.trace(id)
        assert moved.issue(1) == ["00C100017V10016"]
        assert moved.faults() == []


@on_sqlite
def test_a_copy_that_fails_leaves_the_old_store_in_use(plant, server):
    plant.issue(1)
    used, empty = server.new_database(), server.new_database()
    with db.Store(used) as store:
        Plant(store, used).issue(1)
    with refused("not-empty"):
        db.copy_to(plant.store, used)
    db.Store(empty).close()
    server.sql(
        "CREATE FUNCTION spoil() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.line = 2; RETURN NEW; END $$;"
        "CREATE TRIGGER spoil BEFORE INSERT ON modules FOR EACH ROW EXECUTE FUNCTION spoil()",
        empty,
    )
    with refused("copy-differs", "modules"):
        db.copy_to(plant.store, empty)
    assert plant.issue(1) == ["00C100017V10002"]
    assert server.sql("SELECT count(*) FROM modules", empty) == [(0,)]


@on_sqlite
@pytest.mark.parametrize("patience", [0.1, 60], ids=["gives up", "waits"])
def test_a_second_copy_to_does_not_put_the_old_store_back_in_use(plant, server, monkeypatch, patience):
    plant.issue(1)
    url, second = server.new_database(), []
    waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock'"

    def start_second(_):
        if not second:
            monkeypatch.setattr("db.maintenance.copy_to_server.Store", partial(db.Store, wait=patience))
            second.append(pool.submit(db.copy_to, plant.store, url))
            until(lambda: second[0].done() or (patience > 1 and server.sql(waiting)), 10)

    with ThreadPoolExecutor() as pool:
        db.copy_to(plant.store, url, start_second)
    assert second[0].exception().code == ("not-empty" if patience > 1 else "store-locked")
    with refused("store-retired"):
        plant.issue(1)
    with refused("not-empty", "already moved"):
        db.copy_to(plant.store, url)


@on_sqlite
def test_a_copy_that_lost_its_server_leaves_a_later_move_alone(plant, server, monkeypatch):
    plant.issue(1)
    url, copy = server.new_database(), db.maintenance.copy_to_server._copy

    def overtaken(*arguments):
        monkeypatch.setattr("db.maintenance.copy_to_server._copy", copy)
        server.sql(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity"
            " WHERE datname = current_database() AND pid <> pg_backend_pid()",
            url,
        )
        db.copy_to(plant.store, url)
        return copy(*arguments)

    monkeypatch.setattr("db.maintenance.copy_to_server._copy", overtaken)
    with refused("store-unavailable"):
        db.copy_to(plant.store, url)
    with refused("store-retired"):
        plant.issue(1)


def stall_the_copy():
    db.maintenance.copy_to_server._digest = lambda *_: print("copying", flush=True) or time.sleep(60)


def test_a_killed_copy_leaves_the_file_retired_and_can_be_run_again(shell, server):
    shell.issue(2)
    url = server.new_database()
    first = Running([[*shell.options, "copy-to", url]], prepare=stall_the_copy)
    until(lambda: first.so_far().out)
    first.kill()
    assert "retired" in shell("issue", "M270H5-LA2", status=3).err
    shell("copy-to", url)
    assert shell.json("--db", url, "issue", "M270H5-LA2")[0]["serial"] == "00C100017V10003"
