"""The pages of a real `paneltrace serve`, on stores of ten thousand and of a million modules."""

import http.client
import json
import subprocess
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import cycle
from pathlib import Path
from typing import Self

import time_machine

import db
from benchmarks.measuring import (
    PANELTRACE,
    Figure,
    PipedStation,
    compared,
    issue,
    medians,
    percentile,
    process,
    shown,
    timed,
)
from benchmarks.stores import build, days_rows
from tests.rigs.postgres import running_server

READERS = 20
DAYS_WORK = 700
SCANS_AMONG_READERS = 200


class Served:
    """The command in a process of its own, and a viewer's key."""

    def __init__(self, location: object) -> None:
        with db.Store(str(location)) as store:
            self.key = db.add_key(store, f"viewer-{len(db.list_keys(store))}", "viewer").secret
        command = [PANELTRACE, "--db", str(location), "serve", "--port", "0", "--json"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE)
        self.address = json.loads(self.process.stdout.readline())["url"].removeprefix("http://")
        self.connection = self.connect()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.close()
        self.process.terminate()
        self.process.communicate()

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection(self.address, timeout=3600)

    def get(self, path: str, connection: http.client.HTTPConnection | None = None) -> int:
        """Read a whole answer, and return its size."""
        connection = connection or self.connection
        connection.request("GET", path, headers={"Authorization": f"Bearer {self.key}"})
        answer = connection.getresponse()
        size = sum(map(len, iter(lambda: answer.read(1 << 16), b"")))
        assert answer.status == 200, (path, answer.status)
        return size

    def time_of(self, paths: list[str]) -> float:
        """The mean time of one request. The server closes a connection that has been idle."""
        self.connection.close()
        return timed(lambda: list(map(self.get, paths))) / len(paths)

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text(encoding="ascii")
        return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def pack(folder: Path, location: object, count: int, *, tested: bool) -> None:
    serials = issue(location, count, folder)
    with db.Store(str(location)) as store:
        if tested:
            db.add_result(store, serials, "lighting", True)
        with db.Station(store, db.StationRules()) as station:
            for serial in serials:
                station.scan(serial)


def pages(engine: str, small: object, large: object) -> Iterator[Figure]:
    serials = [row.serial for row in days_rows(3, 1)][:100]
    with Served(small) as few, Served(large) as many, db.Store(str(large)) as store:
        page, trace, empty = medians(
            9,
            lambda: many.time_of([f"/trace/{serial}" for serial in serials]),
            lambda: timed(lambda: [db.trace(store, serial) for serial in serials]) / len(serials),
            # It needs no key and no store.
            lambda: many.time_of(["/static/icon.svg"] * len(serials)),
        )
        baseline = f"`db.trace` ({shown(trace)}) + an empty route"
        yield compared(f"{engine}: a trace page at a million modules", page, baseline, trace + empty, 5)
        floors = medians(9, *(lambda one=one: one.time_of(["/floor"] * 5) for one in (many, few)))
        yield compared(f"{engine}: the floor page at a million modules", floors[0], "at 10,000", floors[1], 2)


def among_readers(folder: Path, engine: str, location: object) -> Iterator[Figure]:
    """Each reader asks again as soon as it has its answer. Half of the kinds of page read the whole store."""
    serial = next(days_rows(3, 1)).serial
    paths = [
        *(f"/trace/{serial}", "/floor", "/cartons", "/api/v1/modules?limit=1000"),
        *(
            "/search?q=ZZZZ",
            "/recall?source_ic=Sharp",
            "/downloads/recall.csv?source_ic=Sharp",
            "/recall?line=9",
        ),
    ]
    serials, finished = issue(location, SCANS_AMONG_READERS + 1, folder), threading.Event()
    with Served(location) as served, PipedStation(location, "among-readers") as station:

        def read(path: str) -> list[float]:
            times: list[float] = []
            with closing(served.connect()) as connection:
                while not (times and finished.is_set()):
                    times.append(timed(lambda: served.get(path, connection)))
            return times

        station.scan(serials[0])
        with ThreadPoolExecutor(READERS) as pool:
            readers = [pool.submit(read, path) for path, _ in zip(cycle(paths), range(READERS), strict=False)]
            try:
                scans = [(station.scan(one), time.sleep(0.1))[0] for one in serials[1:]]
            finally:
                finished.set()
        traces, *_ = [reader.result() for reader in readers]
    assert not station.errors
    what = f"{engine}: slowest of {len(scans)} scans among {READERS} readers"
    yield Figure(what, shown(max(scans)), goal="≤ 1 s", met=max(scans) <= 1)
    yield Figure(f"{engine}: a trace page among those readers, median", shown(percentile(traces, 50)))


def download(engine: str, location: object, format: str) -> Figure:
    with Served(location) as served:
        start = time.perf_counter()
        size = served.get(f"/downloads/recall.{format}?source_ic=Himax")
        seconds, peak = time.perf_counter() - start, served.peak_megabytes()
    what = (
        f"{engine}: the server's peak for a download of 990,000 modules, .{format} of {size / 2**20:.0f} MB"
    )
    return Figure(what, f"{peak:.0f} MB, {shown(seconds)}", goal="< 200 MB", met=peak < 200)


def run(folder: Path) -> Iterator[Figure]:
    # The imports must not count as today's work.
    with time_machine.travel(time.time() - 2 * 24 * 3600):
        files = [build(folder / "small.db", 10), build(folder / "large.db", 1000)]
    for file in files:
        pack(folder, file, DAYS_WORK, tested=True)
    yield from pages("SQLite", *files)
    yield download("SQLite", files[1], "xlsx")
    yield from among_readers(folder, "SQLite", files[1])
    with running_server() as server:
        urls = [server.new_database() for _ in files]
        for file, url in zip(files, urls, strict=True):
            process(PANELTRACE, "--db", file, "copy-to", url)
        # The small store catches up with the scans that were made among the readers.
        pack(folder, urls[0], SCANS_AMONG_READERS + 1, tested=False)
        yield from pages("PostgreSQL", *urls)
        yield download("PostgreSQL", urls[1], "csv")
        yield from among_readers(folder, "PostgreSQL", urls[1])
