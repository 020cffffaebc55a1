"""A recall by lot, in a store of a million modules with five lots and two tests each."""

import json
import sqlite3
import subprocess
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime, time
from itertools import islice
from pathlib import Path

import db
from benchmarks.measuring import PANELTRACE, Figure, compared, medians, process, shown, timed
from benchmarks.stores import A_DAY, PLACES, days_rows, days_series

# For each part: how many days one lot lasts.
PARTS = {"backlight": 10, "cell": 1, "source-ic": 5, "gate-ic": 20, "board": 2}
TESTS = ("lighting", "hipot")
DAYS = 1000
BARE_RECALL = f"{PLACES} WHERE m.serial IN (SELECT module FROM module_lots WHERE part = ? AND lot = ?)"


def build(file: Path, days: int) -> Path:
    """Each day's modules are issued with their lots, pass both tests, and are in cartons."""
    with db.Store(file) as store:
        for test in TESTS:
            db.set_required_test(store, "M270H5-LA2", test, True)
        for number in range(days):
            series = days_series(number)
            lots = {part: f"{part[0].upper()}L{number // lasts}" for part, lasts in PARTS.items()}
            modules = db.issue(store, series, A_DAY, lots=lots).modules
            at = datetime.combine(series.date, time(12), UTC)
            db.add_results(
                store, [db.ResultEntry(one.serial, test, True, at) for one in modules for test in TESTS]
            )
        for first in range(0, days, 100):
            assert not db.import_modules(store, days_rows(first, min(100, days))).bad
    return file


def recall(what: str, file: Path, part: str, lot: str) -> Figure:
    """The baseline only finds the lot's modules and their places. It reads no other lots, and counts no unknowns."""
    command = [PANELTRACE, "--db", str(file), "recall", "--lot", f"{part}={lot}", "--json"]
    with closing(sqlite3.connect(file)) as connection:
        connection.row_factory = sqlite3.Row
        serials = sorted(row["serial"] for row in connection.execute(BARE_RECALL, (part, lot)))
        listed = subprocess.run(command, capture_output=True, check=True).stdout.splitlines()
        assert sorted(json.loads(line)["serial"] for line in listed) == serials

    def bare_recall() -> float:
        with closing(sqlite3.connect(file)) as connection:
            return timed(lambda: connection.execute(BARE_RECALL, (part, lot)).fetchall())

    took, query, start_up = medians(
        5,
        lambda: process(*command),
        bare_recall,
        lambda: process(PANELTRACE, "--db", file, "trace", serials[0], "--json"),
    )
    name = f"`recall --lot --json` that finds {len(serials):,} in a million, {what}"
    return compared(name, took, f"bare SQL ({shown(query)}) + start-up", query + start_up, 3)


def figures(file: Path) -> Iterator[Figure]:
    yield recall("made on ten days", file, "backlight", "BL50")
    with db.Store(file) as store:
        spread = [row.serial for row in islice(days_rows(0, DAYS), 0, None, 100)]
        db.add_lot_entries(store, [db.LotEntry(id, "backlight", "SPARE") for id in spread], "repaired")
        db.remove_lots(
            store, [row.serial for row in islice(days_rows(0, DAYS), 1, None, 1000)], "backlight", "lost"
        )
        (loose,) = db.issue(store, days_series(DAYS), 1).modules
        db.relabel(store, loose.serial, lambda _: days_series(DAYS), "rework")
    yield recall("made on all days, with 1,001 unknown", file, "backlight", "SPARE")


def run(folder: Path) -> Iterator[Figure]:
    file = build(folder / "lots.db", DAYS)
    yield Figure(
        "Size of a million modules with five lots and two tests each", f"{file.stat().st_size / 2**20:.0f} MB"
    )
    yield from figures(file)
