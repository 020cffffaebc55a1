"""Scans, traces, recalls, imports and exports, on stores of ten thousand and of a million modules."""

import os
import shutil
import sqlite3
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path

import codec
import db
from benchmarks.measuring import (
    PANELTRACE,
    Figure,
    PipedStation,
    compared,
    issue,
    medians,
    peak_megabytes,
    process,
    shown,
    timed,
)
from codec.containers import container_id, container_prefix
from tests.rigs.postgres import running_server

CATALOG = codec.builtin_catalog()
A_DAY = 1000
SCANS = 1400
PLACES = """
SELECT m.*, c.state, p.id, s.id, s.customer, s.purchase_order FROM modules m
LEFT JOIN containers c ON c.id = m.carton LEFT JOIN containers p ON p.id = c.parent AND p.kind = 'pallet'
LEFT JOIN containers s ON s.id = CASE WHEN p.id IS NULL THEN c.parent ELSE p.parent END"""
RECALL = f"{PLACES} WHERE m.source_ic = 'I'"


def days_series(number: int) -> codec.Series:
    """One day in a hundred has Sharp drivers."""
    day, driver = date(2021, 1, 1) + timedelta(number), "Sharp" if number % 100 == 7 else "Himax"
    facts = codec.Facts("B1", 2, "GEMN", day, None, "1", driver, "C", "TN", 1, "NP")
    return codec.series(CATALOG.model("M270H5-LA2"), facts)


def days_rows(first: int, days: int) -> Iterator[db.ImportRow]:
    """A thousand modules a day, in cartons."""
    for series in map(days_series, range(first, first + days)):
        day = series.date
        for n in range(A_DAY):
            ids, carton = series.spell(n + 1), container_id(container_prefix("carton", day), n // 7 + 1)
            yield db.ImportRow(
                "row 1", ids.serial, ids.customer_serial, dates=(day,), fab="GEMN", carton=carton
            )


def build(file: Path, days: int) -> Path:
    with db.Store(file) as store:
        for first in range(0, days, 100):
            assert not db.import_modules(store, days_rows(first, min(100, days))).bad
    return file


def scan_times(folder: Path, *locations: object) -> list[list[float]]:
    serials = [issue(location, SCANS + 7, folder) for location in locations]
    with PipedStation(locations[0], "bench") as small, PipedStation(locations[1], "bench") as large:
        times = [(small.scan(a), large.scan(b)) for a, b in zip(*serials, strict=True)][7:]
    assert not small.errors and not large.errors
    return [list(column) for column in zip(*times, strict=True)]


def imports(folder: Path, large: Path) -> Figure:
    """The baseline inserts, ready made, every row that the import added to a copy of the same store."""
    lines = (
        f"{r.serial},{r.customer_serial},{r.dates[0]},{r.fab},{r.carton}\n" for r in days_rows(1000, 100)
    )
    (folder / "in.csv").write_text(
        "serial,customer_serial,date,fab,carton\n" + "".join(lines), encoding="ascii"
    )
    ours, bare = folder / "ours.db", folder / "bare.db"

    def fresh(copy: Path) -> Path:
        shutil.copy(large, copy)
        os.sync()
        return copy

    def insert() -> float:
        with closing(sqlite3.connect(ours)) as connection:
            connection.execute("ATTACH ? AS old", (str(large),))
            new = {
                "containers": "id NOT IN (SELECT id FROM old.containers)",
                "modules": "number > (SELECT max(number) FROM old.modules)",
            }
            new |= {
                "events": "id > (SELECT max(id) FROM old.events)",
                "event_subjects": "event > (SELECT max(id) FROM old.events)",
            }
            rows = {
                table: connection.execute(f"SELECT * FROM {table} WHERE {where}").fetchall()
                for table, where in new.items()
            }
        with closing(sqlite3.connect(fresh(bare))) as connection:
            connection.executescript("PRAGMA synchronous = EXTRA; PRAGMA cache_size = -32000")
            start = time.perf_counter()
            for table, values in rows.items():
                connection.executemany(
                    f"INSERT INTO {table} VALUES ({', '.join('?' * len(values[0]))})", values
                )
            connection.commit()
            return time.perf_counter() - start

    # If this computer remembered the copy's import, it would take the large store for one that has gone back.
    forgetting = ("env", "PANELTRACE_MEMORY=off", PANELTRACE)
    took, baseline = medians(
        3, lambda: process(*forgetting, "--db", fresh(ours), "import", folder / "in.csv"), insert
    )
    return compared(
        "`import` of 100,000 modules in cartons, whole process", took, "bare `executemany`", baseline, 5
    )


def longest_stall(folder: Path, location: object, *words: object) -> float:
    serials = iter(issue(location, 400, folder))
    with PipedStation(location, "stall") as station:
        station.scan(next(serials))
        with subprocess.Popen(
            [PANELTRACE, "--db", str(location), *map(str, words)], stdout=subprocess.DEVNULL
        ) as job:
            times = []
            while job.poll() is None and (serial := next(serials, None)):
                times.append(station.scan(serial))
                time.sleep(0.1)
    assert not job.returncode and not station.errors
    return max(times)


def stalls(folder: Path, engine: str, location: object) -> Iterator[Figure]:
    for what, words in (
        ("an export of all modules", ["export", "modules", "--output", folder / "all.csv"]),
        ("a recall of 990,000", ["recall", "--source-ic", "Himax"]),
        ("a recall that holds 10,000", ["recall", "--source-ic", "Sharp", "--hold", "--reason", engine]),
    ):
        stall = longest_stall(folder, location, *words)
        yield Figure(f"{engine}: slowest scan during {what}", shown(stall), goal="≤ 1 s", met=stall <= 1)


def run(folder: Path) -> Iterator[Figure]:
    small, large = build(folder / "small.db", 10), build(folder / "large.db", 1000)
    yield Figure("Size of a million modules in cartons", f"{large.stat().st_size / 2**20:.0f} MB")
    few, many = scan_times(folder, small, large)
    yield compared(
        "A scan at a million modules", statistics.median(many), "at 10,000", statistics.median(few), 1.5
    )

    serials = [row.serial for row in days_rows(3, 1)]
    with db.Store(small) as one, db.Store(large) as other:
        traces = medians(
            5,
            *(
                lambda s=s: timed(lambda: [db.trace(s, serial) for serial in serials]) / A_DAY
                for s in (one, other)
            ),
        )
    yield compared("`db.trace` at a million modules", traces[1], "at 10,000", traces[0], 1.5)

    def bare_recall() -> float:
        with closing(sqlite3.connect(large)) as connection:
            return timed(lambda: connection.execute(RECALL).fetchall())

    recall, query, start_up = medians(
        5,
        lambda: process(PANELTRACE, "--db", large, "recall", "--source-ic", "Sharp", "--json"),
        bare_recall,
        lambda: process(PANELTRACE, "--db", large, "trace", serials[0], "--json"),
    )
    name = f"bare SQL ({shown(query)}) + start-up"
    yield compared("`recall --json` that finds 10,000 in a million", recall, name, query + start_up, 3)
    yield imports(folder, large)

    for what, file in (
        ("modules", "csv"),
        ("modules", "json"),
        ("modules", "xlsx"),
        ("events", "csv"),
        ("epcis", "json"),
    ):
        options = ["--output", folder / f"out.{file}", "--base-url", "https://trace.example.com"]
        start = time.perf_counter()
        peak = peak_megabytes("--db", large, "export", what, *options)
        measured = f"{peak:.0f} MB, {shown(time.perf_counter() - start)}"
        yield Figure(
            f"`export {what}`, a million modules, .{file}", measured, goal="< 200 MB", met=peak < 200
        )
    yield from stalls(folder, "SQLite", large)
    yield Figure("`check`, a million modules", shown(process(PANELTRACE, "--db", large, "check")))

    with running_server() as server:
        urls = [server.new_database(), server.new_database()]
        moves = [
            process(PANELTRACE, "--db", file, "copy-to", url)
            for file, url in zip((small, large), urls, strict=True)
        ]
        yield Figure("`copy-to` PostgreSQL, a million modules", shown(moves[1]))
        size = server.sql("SELECT pg_database_size(current_database())", urls[1])[0][0]
        yield Figure("PostgreSQL: size of a million modules in cartons", f"{size / 2**20:.0f} MB")
        few, many = map(statistics.median, scan_times(folder, *urls))
        yield compared("PostgreSQL: a scan at a million modules", many, "at 10,000", few, 1.5)
        yield from stalls(folder, "PostgreSQL", urls[1])
