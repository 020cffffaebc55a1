import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy.exc import DBAPIError

import db
from db.engines.sqlite import journal_mode
from db.tables import metadata
from db.transaction import OLD_SQLITE_VALUES
from tests.plant import Plant, refused, series


def test_the_migrations_build_the_schema_that_the_code_expects(plant):
    with plant.store.backend.transaction(write=False) as connection:
        differences = compare_metadata(MigrationContext.configure(connection), metadata)
    assert [d for d in differences if "collation" not in repr(d) or d[0][0] != "modify_type"] == []


def test_the_database_itself_keeps_the_rules(plant):
    (carton,) = plant.cartons(1)
    first, second = carton.modules[:2]
    statements = [
        f"UPDATE modules SET serial = '{first.serial}' WHERE serial = '{second.serial}'",
        f"UPDATE modules SET customer_serial = '{first.customer_serial}' WHERE serial = '{second.serial}'",
        "UPDATE modules SET carton = 'NOWHERE'",
        "UPDATE containers SET parent = 'NOWHERE'",
        "UPDATE events SET reason = 'rewritten'",
        "DELETE FROM event_subjects",
        "UPDATE event_subjects SET role = 'content'",
        "DELETE FROM events",
        "REPLACE INTO events SELECT * FROM events" if plant.store.backend.path else "TRUNCATE events CASCADE",
    ]
    for statement in statements:
        with pytest.raises(DBAPIError, match=r"(?i)unique|foreign key|never changed"):
            plant.sql(statement)


def test_a_store_from_a_newer_release_is_refused_also_by_a_running_process(plant):
    plant.sql("UPDATE alembic_version SET version_num = '9999'")
    before = plant.store.backend.path and plant.store.backend.path.read_bytes()
    with refused("store-newer", "Upgrade"):
        db.Store(plant.location)
    with refused("store-newer"):
        plant.issue(1)
    assert before == (plant.store.backend.path and plant.store.backend.path.read_bytes())


def test_a_file_that_is_no_store_is_refused_untouched(tmp_path):
    (tmp_path / "notes.txt").write_text("00C100017V10042\n" * 100, encoding="utf-8")
    (tmp_path / "short.txt").write_text("x", encoding="utf-8")
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("PRAGMA journal_mode = wal")
        other.execute("CREATE TABLE alembic_version (version_num)")
    files = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for file in files:
        with refused("not-a-store"):
            db.Store(file)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == files


def test_a_file_on_a_network_share_is_refused(tmp_path, monkeypatch):
    mounts = tmp_path / "mounts"
    mounts.write_text(
        f"/dev/sda / ext4 rw 0 0\n//nas/x {tmp_path}/my\\040share cifs rw 0 0\n", encoding="utf-8"
    )
    monkeypatch.setattr("db.engines.network_share.MOUNTS", mounts)
    for place in (tmp_path / "my share" / "deep" / "store.db", r"\\nas\share\store.db"):
        with refused("store-on-share", "PostgreSQL"):
            db.Store(place)


def test_sqlite_is_durable_and_avoids_the_wal_fault(tmp_path):
    versions = [(3, 40, 1), (3, 44, 6), (3, 50, 7), (3, 51, 2), (3, 51, 3)]
    assert list(map(journal_mode, versions)) == ["delete", "wal", "wal", "delete", "wal"]
    with db.Store(tmp_path / "store.db") as store, store.backend.transaction(write=False) as connection:
        values = [
            connection.exec_driver_sql(f"PRAGMA {p}").scalar()
            for p in ("journal_mode", "synchronous", "foreign_keys")
        ]
    assert values == [journal_mode(sqlite3.sqlite_version_info), 3, 1]


def test_a_scan_waits_for_a_lock_of_two_seconds(plant):
    (serial,) = plant.issue(1)
    with plant.station() as station, plant.store.backend.transaction(write=True) as connection:
        connection.exec_driver_sql("UPDATE modules SET line = line")
        threading.Timer(2, connection.rollback).start()
        start = time.monotonic()
        assert station.scan(serial).result == "packed"
        assert time.monotonic() - start > 1.5


@pytest.mark.parametrize("mode", ["delete", "wal"])
def test_a_store_that_goes_missing_is_never_written_to_or_made_anew(tmp_path, monkeypatch, mode):
    monkeypatch.setattr("db.engines.sqlite.journal_mode", lambda _: mode)
    file = tmp_path / "store.db"
    with db.Store(file) as store:
        plant = Plant(store, file)
        (serial,) = plant.issue(1)
        with plant.station() as station:
            file.rename(tmp_path / "away.db")
            assert station.scan(serial).unrecorded and not file.exists()
            if mode == "delete":
                db.Store(file).close()
                assert "another store" in str(station.scan(serial).cause)
            (tmp_path / "away.db").rename(file)
            assert station.scan(serial).result == "packed"


def test_a_long_read_leaves_the_store_free_between_its_pages(plant, monkeypatch):
    monkeypatch.setattr("db.queries.module_search.WINDOW", 2)
    serials = plant.issue(6)
    recalled = iter(db.recall(plant.store, db.Filters(source_ic="Himax")).modules)
    readers = [
        db.list_modules(plant.store),
        db.all_events(plant.store),
        recalled,
        db.check(plant.store),
    ]
    plant.sql("UPDATE counters SET last = 0")
    assert all(next(reader) for reader in readers)
    with db.Store(plant.location, station="quick", wait=0.1) as store:
        assert Plant(store, None).scan(serials[:1])[0].result == "packed"
    readers[-1].close()


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://user:s3cret@/none?host={}",
        "postgresql://user@/none?host={}&password=s3cret",
        "postgresql://user:x@s3cret@/none?host={}",
        "postgresql://user:s3cret@:port/none?host={}",
        "postgre://user:s3cret@/none?host={}",
        "host={} password=s3cret",
    ],
)
def test_a_password_never_shows(url, tmp_path, capsys):
    import cli

    url = url.format(tmp_path)
    for words in (
        ["--db", url, "jobs"],
        ["--db", url, "jobs", "--json"],
        [url],
        ["jobs", url],
        ["check", url],
    ):
        assert cli.main(words) in (2, 3)
        assert "s3cret" not in "".join(capsys.readouterr())


def test_without_the_driver_the_error_says_how_to_install_it(monkeypatch, tmp_path):
    monkeypatch.setattr("db.engines.postgres.find_spec", lambda _: None)
    with refused("no-driver", "[postgres]"):
        db.Store(f"postgresql:///none?host={tmp_path}")


def test_one_store_serves_several_people_at_once(plant):
    serials = plant.issue(8)

    def hold(serial):
        with plant.store.acting_as(station="web", operator=serial) as store:
            db.hold(store, [serial], "look")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(hold, serials))
    assert [plant.trace(serial).events[-1][3:5] for serial in serials] == [
        ("web", serial) for serial in serials
    ]
    assert plant.trace(plant.issue(1)[0]).events[0].operator == "day"


def test_an_old_sqlite_with_few_variables_handles_a_large_job(tmp_path, monkeypatch):
    monkeypatch.setattr("db.transaction.chunks.__defaults__", (OLD_SQLITE_VALUES,))
    with db.Store(tmp_path / "store.db") as store:
        with store.backend.engine.connect() as connection:
            connection.connection.driver_connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
        (job,) = db.issue(store, series(), 1200, [db.Destination("somewhere")]).jobs
        assert db.claim_labels(store, job.id, list(db.queued_labels(store, job.id, 0, None)))
        assert len(db.void_job(store, job.id, "wrong revision")) == 1200
