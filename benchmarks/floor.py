"""Many stations on one store, each a real process that packs one module a second."""

import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import db
from benchmarks.measuring import Figure, PipedStation, Theft, compared, issue, percentile, shown
from tests.rigs.postgres import running_server

SECONDS = 42


class Shift(NamedTuple):
    """`errors` are scans that were not packed, stations that ended badly, and faults that `check` found."""

    times: list[float]
    errors: int
    stolen: float


def shift(location: str, count: int, folder: Path) -> Shift:
    serials, chance = issue(location, count * (SECONDS + 7), folder), random.Random(count)
    with ExitStack() as stack:
        stations = [stack.enter_context(PipedStation(location, f"pack-{n}")) for n in range(count)]
        queues = [serials[n::count] for n in range(count)]
        # Operators are not in step: each starts at another slot, and at another moment of the second.
        for number, (station, queue) in enumerate(zip(stations, queues, strict=True)):
            for _ in range(1 + number % 7):
                station.scan(queue.pop())
        start, theft = time.monotonic(), Theft()

        def work(station: PipedStation, queue: list[str], phase: float) -> list[float]:
            times = []
            for second in range(SECONDS):
                due = start + phase + second
                time.sleep(max(0, due - time.monotonic()))
                station.scan(queue.pop())
                # From when it was due, so that a stall also counts against the scans that it delays.
                times.append(time.monotonic() - due)
            return times

        with ThreadPoolExecutor(count) as pool:
            results = list(pool.map(work, stations, queues, [chance.random() for _ in stations]))
        stolen = theft.share()
    errors = sum(station.errors + bool(station.process.returncode) for station in stations)
    with db.Store(location) as store:
        errors += len(list(db.check(store)))
    return Shift([one for times in results for one in times], errors, stolen)


def run(folder: Path) -> Iterator[Figure]:
    with running_server() as server:
        for engine in ("SQLite", "PostgreSQL"):
            alone = 0.0
            for count in (1, 8, 32):
                location = server.new_database() if engine == "PostgreSQL" else str(folder / f"{count}.db")
                times, errors, stolen = shift(location, count, folder)
                slow = percentile(times, 99)
                if count == 1:
                    alone = slow
                    continue
                figure = compared(
                    f"{engine}, {count} stations, 99th percentile", slow, "one station", alone, None
                )
                others = f"median {shown(percentile(times, 50))}, slowest {shown(max(times))}"
                measured = f"{shown(slow)} ({others}), {errors} errors, {stolen:.0%} stolen"
                timely = engine == "PostgreSQL" and count == 32
                goal = "no error" + ", < 100 ms" * timely
                yield figure._replace(
                    measured=measured, goal=goal, met=not errors and (slow < 0.1 or not timely)
                )
