import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import db
from tests.plant import Plant, refused
from tests.rigs.crashes import until
from tests.rigs.processes import Running

on_sqlite = pytest.mark.parametrize("location", ["sqlite"], indirect=True)


def test_a_restored_store_issues_nothing_until_it_is_settled(shell, tmp_path):
    shell.issue(3)
    shell("backup", "monday.db")
    assert "already exists" in shell("backup", "monday.db", status=1).err
    lost = [*shell.issue(5), *shell.issue(2, "--line", "2")]
    (tmp_path / "store.db").unlink()
    assert "--settle" in shell("restore", "monday.db").out
    assert "restore --help" in shell("issue", "M270H5-LA2", status=1).err
    assert shell.json("station", scans=["00C100017V10001"], status=1)[0]["code"] == "restored"
    shell("restore", "--settle", "--reason", "disk failed", status=2)
    shell("restore", "--settle", "--skip", "100", "--last", "00C100017V10200", "--reason", "disk failed")
    again = [*shell.issue(1), *shell.issue(1, "--line", "2")]
    assert again == ["00C100017V10301", "00C100017V20101"] and not set(again) & set(lost)
    shell("check")


def test_the_replaced_store_is_kept_and_its_counters_come_over(shell):
    shell.issue(3)
    shell("backup", "monday.db")
    shell.issue(5)
    (done,) = shell.json("restore", "monday.db")
    shell("--db", done["kept"], "trace", "00C100017V10008")
    shell("restore", "--settle", "--skip", "0", "--reason", "the old store was whole")
    assert shell.issue(1) == ["00C100017V10009"]


def test_a_second_restore_keeps_what_the_first_one_skipped(shell, tmp_path):
    shell.issue(1)
    shell("backup", "monday.db")
    shell.issue(5, "--line", "2")
    (tmp_path / "store.db").unlink()
    shell("restore", "monday.db")
    shell("restore", "--settle", "--skip", "100", "--reason", "disk failed")
    shell("backup", "tuesday.db")
    for line, backup in enumerate(("monday.db", "tuesday.db"), 2):
        shell("restore", backup)
        shell("restore", "--settle", "--skip", "0", "--reason", "the old store was whole")
        assert shell.issue(1, "--line", line) == [f"00C100017V{line}0101"]


def test_a_backup_copied_into_place_by_hand_is_guarded_too(shell, tmp_path):
    shell.issue(1)
    shell("backup", "monday.db")
    (tmp_path / "monday.db").replace(tmp_path / "store.db")
    shell("trace", "00C100017V10001")
    shell("issue", "M270H5-LA2", status=1)


def test_a_lost_store_is_made_anew_only_with_a_warning_and_not_if_the_site_forbids_it(shell, tmp_path):
    shell.options = ["--config", str(shell.site)]
    shell.configure('db = "store.db"')
    assert "earlier store" not in shell("issue", "M270H5-LA2").err
    assert "earlier store" not in shell("--db", "trial.db", "jobs").err
    shell("backup", "monday.db")
    (tmp_path / "store.db").unlink()
    assert "earlier store" in shell("jobs").err
    (tmp_path / "store.db").unlink()
    shell.configure('db = "store.db"\ncreate_store = false')
    for words in (["issue", "M270H5-LA2"], ["station"], ["check"], ["recall", "--source-ic", "Himax"]):
        assert "restore" in shell(*words, status=3).err
    assert not (tmp_path / "store.db").exists()
    shell("restore", "monday.db")
    shell("trace", "00C100017V10001")


def test_an_empty_database_stays_empty_if_the_site_forbids_a_new_store(shell, server):
    shell.configure("create_store = false")
    url = server.new_database()
    assert "restore" in shell("--db", url, "issue", "M270H5-LA2", status=3).err
    assert server.sql("SELECT 1 FROM pg_tables WHERE schemaname = 'public'", url) == []


def test_restoring_from_a_bad_file_changes_nothing(shell, tmp_path):
    (tmp_path / "notes.db").write_text("not a database, " * 20, encoding="utf-8")
    shell("restore", "notes.db", status=3)
    assert not (tmp_path / "store.db").exists()
    shell.issue(1)
    shell("restore", "notes.db", status=3)
    shell("restore", "missing.db", status=3)
    assert shell.issue(1) == ["00C100017V10002"]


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
