"""Stations, a primary and its standby, each in a network namespace, with delay, loss, partitions and a failover."""

import json
import random
import select
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from math import inf
from pathlib import Path
from typing import NamedTuple

import psycopg

import db
from benchmarks.measuring import PANELTRACE, Figure, issue, percentile, shown
from tests.rigs.cluster import DATABASE, Pair, running_pair
from tests.rigs.namespaces import Host, Switch, running_switch

STATIONS = 4
LOCK_WAIT = 5
LONGEST_VERDICT = LOCK_WAIT + 2
LONGEST_HOLD_UP = 5
LONGEST_FAILOVER = 30
PAUSE = 0.1
SECONDS = 12


class Scan(NamedTuple):
    """`outcome` is the verdict's result, or "not recorded", or "not known". The times are `time.monotonic`."""

    station: int
    serial: str
    outcome: str
    carton: str | None
    start: float
    end: float


class Operator:
    """Scans one module after another at a real `station --json`. A module that got no answer is scanned again.

    After NOT RECORDED, that module is put aside instead, so that the store can show whether the verdict was true.
    """

    def __init__(self, number: int, host: Host, url: str, site: Path, serials: list[str]) -> None:
        self.number, self.host, self.serials = number, host, serials
        self._again: str | None = None
        options = ["--db", url, "--config", str(site), "--station", f"pack-{number}"]
        self.process = subprocess.Popen(
            [*host.inside, PANELTRACE, *options, "station", "--json"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            bufsize=1,
        )

    def scan(self) -> Scan:
        serial, start = self._again or self.serials.pop(), time.monotonic()
        self.process.stdin.write(f"{serial}\n")
        assert select.select([self.process.stdout], [], [], 60)[0], "a station gave no verdict"
        verdict = json.loads(self.process.stdout.readline())
        outcome = {
            "commit-unknown": "not known",
            "store-unavailable": "not recorded",
            "store-locked": "not recorded",
        }.get(verdict["code"], verdict["result"])
        self._again = serial if outcome == "not known" else None
        return Scan(self.number, serial, outcome, verdict["carton"], start, time.monotonic())

    def work(self, stop: threading.Event) -> list[Scan]:
        """Goes on after `stop` until a module is packed, which shows that the station works again."""
        scans, tries_left = [], 20
        while tries_left and not (stop.is_set() and scans and scans[-1].outcome == "packed"):
            tries_left -= stop.is_set()
            scans.append(self.scan())
            time.sleep(random.uniform(0, 2 * PAUSE))
        return scans


class Floor:
    def __init__(self, switch: Switch, pair: Pair, operators: list[Operator]) -> None:
        self.switch, self.pair, self.operators = switch, pair, operators
        self.scans: list[Scan] = []

    def during(self, disturbance: Callable[[], object]) -> list[Scan]:
        stop = threading.Event()
        with ThreadPoolExecutor(STATIONS) as pool:
            working = [pool.submit(operator.work, stop) for operator in self.operators]
            try:
                disturbance()
            finally:
                self.switch.delay = self.switch.loss = 0
                stop.set()
        scans = [scan for future in working for scan in future.result()]
        self.scans += scans
        return scans

    def with_link(self, round_trip: float, loss: float) -> None:
        self.switch.delay, self.switch.loss = round_trip / 2, loss
        time.sleep(SECONDS)

    def partition(self, choose: Callable[[], str], times: int, seconds: float) -> None:
        # With this delay, a station is inside a transaction for much of the time.
        self.switch.delay = 0.01
        for _ in range(times):
            time.sleep(random.uniform(1.5, 2.5))
            self.switch.cut_off = {choose()}
            time.sleep(seconds)
            self.switch.cut_off = set()

    def when_holding_the_counter(self) -> str:
        """Wait until the first station holds the carton counter, and return its address."""
        address = self.operators[0].host.address
        holds = (
            "SELECT 1 FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE relation = 'counters'::regclass"
            f" AND mode = 'RowExclusiveLock' AND state = 'idle in transaction' AND client_addr = '{address}'"
        )
        until = time.monotonic() + 60
        with psycopg.connect(self.pair.primary.url(DATABASE), autocommit=True) as connection:
            while not connection.execute(holds).fetchone():
                assert time.monotonic() < until, "the station opened no carton"
                time.sleep(0.002)
        return address

    def fail_over(self, promoted: list[float]) -> None:
        self.switch.delay = 0.01
        time.sleep(2)
        # As in a power cut: the stations get no word that their connections are gone.
        self.switch.cut_off = {self.pair.primary.host}
        self.pair.primary.crash()
        time.sleep(3)
        self.pair.promote()
        promoted.append(time.monotonic())
        time.sleep(SECONDS)

    def faults(self, url: str) -> list[str]:
        with db.Store(url) as store:
            cartons = {one.module.serial: one.module.carton for one in db.list_modules(store)}
            faults = [str(fault) for fault in db.check(store)]
        packed = Counter(scan.serial for scan in self.scans if scan.outcome == "packed")
        faults += [f"{serial} was packed twice" for serial, count in packed.items() if count > 1]
        for scan in self.scans:
            if scan.outcome in ("packed", "repeat") and cartons[scan.serial] != scan.carton:
                faults.append(f"{scan.serial} is not in {scan.carton}")
            elif scan.outcome == "not recorded" and cartons[scan.serial]:
                faults.append(f"{scan.serial} was recorded, and answered NOT RECORDED")
            elif scan.outcome == "refused":
                faults.append(f"{scan.serial} was refused")
        return faults


def verdict_times(what: str, scans: list[Scan], most: float = LONGEST_VERDICT) -> Figure:
    times = [scan.end - scan.start for scan in scans]
    last = {scan.station: scan.outcome for scan in scans}
    outcomes = Counter(scan.outcome for scan in scans)
    return Figure(
        what,
        f"median {shown(percentile(times, 50))}, slowest {shown(max(times))}",
        ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.most_common()),
        goal=f"≤ {most} s",
        met=max(times) <= most and set(last.values()) == {"packed"},
    )


@contextmanager
def running_floor(switch: Switch, folder: Path) -> Iterator[Floor]:
    servers, stations = switch.hosts[:2], switch.hosts[2:]
    site = folder / "site.toml"
    site.write_text(f'label_folder = "labels"\n[station]\nlock_wait = {LOCK_WAIT}', encoding="utf-8")
    with ExitStack() as stack:
        pair = stack.enter_context(running_pair(*zip(*servers, strict=True)))
        serials = issue(pair.primary.url(DATABASE), 9000, folder)
        operators = []
        for number, host in enumerate(stations):
            operators.append(Operator(number, host, pair.url, site, serials[number::STATIONS]))
            stack.enter_context(operators[-1].process)
            stack.callback(operators[-1].process.kill)
        floor = Floor(switch, pair, operators)
        # The first verdicts wait for the processes to start.
        floor.scans += [operator.scan() for operator in operators for _ in range(8)]
        yield floor


def run(folder: Path) -> Iterator[Figure]:
    with running_switch(2 + STATIONS) as switch:
        if switch is None:
            yield Figure("The network", "not run: it needs root and iproute2")
            return
        with running_floor(switch, folder) as floor:
            yield from _figures(floor)


def _figures(floor: Floor) -> Iterator[Figure]:
    for round_trip, loss in ((0, 0), (0.02, 0), (0.1, 0), (0.02, 0.02), (0.02, 0.1)):
        scans = floor.during(partial(floor.with_link, round_trip, loss))
        yield verdict_times(
            f"{round_trip * 1000:.0f} ms added to a round trip, {loss:.0%} of packets lost", scans
        )
    scans = floor.during(partial(floor.partition, floor.when_holding_the_counter, 2, 9))
    what = "A station is cut off for 9 s while it holds the carton counter, twice"
    yield verdict_times(f"{what}: that station", [scan for scan in scans if scan.station == 0])
    yield verdict_times("The same: the others", [scan for scan in scans if scan.station], LONGEST_HOLD_UP)
    for name, node in (("primary", floor.pair.primary), ("standby", floor.pair.standby)):
        scans = floor.during(partial(floor.partition, lambda node=node: node.host, 2, 9))
        yield verdict_times(f"The {name} is cut off for 9 s, twice", scans)
    promoted: list[float] = []
    scans = floor.during(partial(floor.fail_over, promoted))
    yield verdict_times("The primary dies silently, and the standby is promoted 3 s later", scans)
    packed = [scan for scan in scans if scan.outcome == "packed" and scan.end > promoted[0]]
    waits = [
        min((one.end for one in packed if one.station == n), default=inf) - promoted[0]
        for n in range(STATIONS)
    ]
    yield Figure(
        "From the promotion until every station has packed",
        shown(max(waits)),
        goal=f"≤ {LONGEST_FAILOVER} s",
        met=max(waits) <= LONGEST_FAILOVER,
    )
    faults = floor.faults(floor.pair.standby.url(DATABASE))
    yield Figure(
        "Every verdict, checked against the promoted standby",
        f"{len(faults)} faults {' '.join(faults[:3])}".strip(),
        f"{len(floor.scans):,} verdicts",
        goal="0",
        met=not faults,
    )
