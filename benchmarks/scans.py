"""What one scan costs: against a bare commit, in a store of ten million modules, and with the test gate."""

import os
import sqlite3
import statistics
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path

from sqlalchemy import Connection, text
from sqlmodel import SQLModel

import codec
import db
from benchmarks.measuring import Figure, PipedStation, compared, issue, percentile, shown, timed
from codec.containers import container_id, container_prefix
from db.engines.sqlite import journal_mode
from tests.rigs.postgres import running_server

MODEL = "M270H5-LA2"
FIRST_DAY = date(2021, 1, 1)
A_DAY = 5000
SCANS = 1400
LOTS = {part: f"{part}-7" for part in ("cell", "backlight", "source-ic", "gate-ic", "board")}
TESTS = ("lighting", "hipot")

_MODULE = "replace({}, :first_serial, :serial)".format
# A carton's ID ends in a check character, which SQL cannot work out.
_CARTON = "(SELECT copy FROM carton_ids WHERE first = {})".format
# For each table, the columns that differ from the first day's.
_COPIES = {
    "counters": {
        "prefix": "CASE prefix WHEN :first_serial THEN :serial WHEN :first_carton THEN :carton ELSE :customer END"
    },
    "containers": {"id": _CARTON("id"), "date": ":day"},
    "modules": {
        "number": "number + :modules",
        "serial": _MODULE("serial"),
        "customer_serial": "replace(customer_serial, :first_customer, :customer)",
        "carton": _CARTON("carton"),
        "date": ":day",
    },
    "module_lots": {"module": _MODULE("module")},
    "results": {"serial": _MODULE("serial")},
    "events": {"id": "id + :events", "container": _CARTON("container")},
    "event_subjects": {
        "event": "event + :events",
        "subject": f"coalesce({_CARTON('subject')}, {_MODULE('subject')})",
    },
}


def series_of(day: date) -> codec.Series:
    facts = codec.Facts("B1", 2, None, day, None, "1", "Himax", "C", "TN", 1, "NP")
    return codec.series(codec.builtin_catalog().model(MODEL), facts)


def add_lots_and_results(store: db.Store, serials: Sequence[str]) -> None:
    db.add_lots(store, serials, LOTS)
    for test in TESTS:
        db.add_result(store, serials, test, True, datetime.now(UTC))


def first_day(store: db.Store, gated: bool) -> None:
    series, cartons = series_of(FIRST_DAY), container_prefix("carton", FIRST_DAY)
    rows = [
        db.ImportRow(
            place="row 1",
            serial=ids.serial,
            customer_serial=ids.customer_serial,
            dates=(FIRST_DAY,),
            fab="GEMN",
            carton=container_id(cartons, number // 7 + 1),
        )
        for number, ids in enumerate(map(series.spell, range(1, A_DAY + 1)))
    ]
    assert not db.import_modules(store, rows).bad
    if gated:
        add_lots_and_results(store, [row.serial for row in rows])


def prefixes_of(day: date) -> dict[str, str]:
    ids = series_of(day).spell(1)
    return {
        "serial": ids.serial[:-4],
        "customer": ids.customer_serial[:-4],
        "carton": container_prefix("carton", day),
    }


def list_carton_ids(connection: Connection, day: date) -> None:
    first, copy = (container_prefix("carton", each) for each in (FIRST_DAY, day))
    rows = [
        {"first": container_id(first, n), "copy": container_id(copy, n)} for n in range(1, A_DAY // 7 + 2)
    ]
    collation = 'COLLATE "C"' if connection.dialect.name == "postgresql" else ""
    connection.execute(text("DROP TABLE IF EXISTS carton_ids"))
    connection.execute(
        text(f"CREATE TEMPORARY TABLE carton_ids (first text {collation} PRIMARY KEY, copy text)")
    )
    connection.execute(text("INSERT INTO carton_ids VALUES (:first, :copy)"), rows)


def copy_statements() -> Iterator[str]:
    for table, changed in _COPIES.items():
        names = SQLModel.metadata.tables[table].columns.keys()
        quoted = {name: f'"{name}"' for name in names}
        values = ", ".join((quoted | changed).values())
        yield f"INSERT INTO {table} ({', '.join(quoted.values())}) SELECT {values} FROM first_{table}"


def build(location: object, modules: int, *, gated: bool = False) -> object:
    """Import one day, and copy its rows to the following days in SQL, which is many times faster."""
    with db.Store(location) as store:
        first_day(store, gated)
        on_server = store.backend.path is None
        first = {f"first_{name}": prefix for name, prefix in prefixes_of(FIRST_DAY).items()}
        with store.backend.transaction(write=True) as connection:
            last_event = connection.scalar(text("SELECT max(id) FROM events"))
            for table in _COPIES:
                connection.exec_driver_sql(f"CREATE TEMPORARY TABLE first_{table} AS SELECT * FROM {table}")
            if on_server:
                # It turns off the checks of foreign keys, which would take most of the time.
                connection.exec_driver_sql(
                    "SET LOCAL session_replication_role = replica; SET LOCAL jit = off"
                )
            for number in range(1, modules // A_DAY):
                day = FIRST_DAY + timedelta(number)
                offsets = {"modules": number * A_DAY, "events": number * last_event}
                list_carton_ids(connection, day)
                for statement in copy_statements():
                    connection.execute(text(statement), {"day": day, **first, **prefixes_of(day), **offsets})
            assert connection.scalar(text("SELECT count(*) FROM modules")) == modules
            if on_server:
                for table, key in (("modules", "number"), ("events", "id")):
                    sequence = f"pg_get_serial_sequence('{table}', '{key}')"
                    connection.exec_driver_sql(f"SELECT setval({sequence}, max({key})) FROM {table}")
                connection.exec_driver_sql("ANALYZE")
            connection.commit()
        for test in TESTS if gated else ():
            db.set_required_test(store, MODEL, test, True)
    return location


def ready_to_scan(location: object, folder: Path, *, gated: bool = False) -> list[str]:
    serials = issue(location, SCANS + 7, folder)
    if gated:
        with db.Store(location) as store:
            with db.Station(store, db.StationRules()) as station:
                assert station.scan(serials[0]).code == "not-tested"
            add_lots_and_results(store, serials)
    return serials


def times_in_turn(folder: Path, serials: dict[object, list[str]]) -> list[list[float]]:
    """Return the times of a bare commit, and then those of a scan at each location, all taken in turn."""
    os.sync()
    with ExitStack() as stack:
        bare = stack.enter_context(closing(sqlite3.connect(folder / "bare.db", isolation_level=None)))
        bare.execute(f"PRAGMA journal_mode = {journal_mode(sqlite3.sqlite_version_info)}")
        bare.executescript("PRAGMA synchronous = EXTRA; CREATE TABLE IF NOT EXISTS scans (serial)")
        stations = [stack.enter_context(PipedStation(location, "bench")) for location in serials]
        rounds = [
            [
                timed(partial(bare.execute, "INSERT INTO scans VALUES (?)", scans[:1])),
                *map(PipedStation.scan, stations, scans),
            ]
            for scans in zip(*serials.values(), strict=True)
        ]
    assert not any(station.errors for station in stations)
    return [list(column) for column in zip(*rounds[7:], strict=True)]


def against_a_commit(folder: Path) -> Iterator[Figure]:
    store = build(folder / "alone.db", 10_000)
    bare, ours = times_in_turn(folder, {store: ready_to_scan(store, folder)})
    median, slow = statistics.median(ours), percentile(ours, 99)
    yield compared("Scan to committed verdict, median", median, "bare commit", statistics.median(bare), 3)
    figure = compared("The same, 99th percentile", slow, "bare commit", percentile(bare, 99), None)
    yield figure._replace(goal=f"≤ {shown(0.05)}", met=slow <= 0.05)


def at_ten_million(folder: Path) -> Figure:
    stores = [build(folder / "small.db", 10_000), build(folder / "huge.db", 10_000_000)]
    _, few, many = times_in_turn(folder, {store: ready_to_scan(store, folder) for store in stores})
    what = f"A scan at ten million modules ({stores[1].stat().st_size / 2**30:.1f} GB)"
    stores[1].unlink()
    return compared(what, statistics.median(many), "at 10,000", statistics.median(few), 1.5)


def with_the_gate(folder: Path, engine: str, plain: object, gated: object) -> Figure:
    serials = {
        location: ready_to_scan(build(location, 1_000_000, gated=has_gate), folder, gated=has_gate)
        for location, has_gate in ((plain, False), (gated, True))
    }
    _, without, ours = map(statistics.median, times_in_turn(folder, serials))
    what = f"{engine}: a scan with the gate, at a million modules with five lots and two tests each"
    return compared(what, ours, "with no gate, lots or tests", without, 1.2)


def run(folder: Path) -> Iterator[Figure]:
    with db.Store(build(folder / "copied.db", 2 * A_DAY, gated=True)) as store:
        faults = list(db.check(store))
    assert not faults, f"the copied day is not a true one: {faults[:3]}"
    yield from against_a_commit(folder)
    yield with_the_gate(folder, "SQLite", folder / "plain.db", folder / "gated.db")
    yield at_ten_million(folder)
    with running_server() as server:
        yield with_the_gate(folder, "PostgreSQL", server.new_database(), server.new_database())
