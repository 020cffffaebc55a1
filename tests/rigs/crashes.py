"""Kills processes, restarts the server and fills the disk. Then every acknowledgement is checked against the store."""

import random
import re
import resource
import signal
import subprocess
import time
from collections import Counter
from contextlib import contextmanager, suppress
from functools import partial

from sqlalchemy import select

import db
from db.tables import JobLabelRow
from tests.rigs.printer import printed_id
from tests.rigs.processes import Running


class Floor:
    """One line that issues and prints, and two stations that are both handed the same modules."""

    def __init__(self, location, folder, seed, label_folder="labels", lock_wait=5):
        self.location = location
        self.random = random.Random(seed)
        self.paper = folder / "paper.zpl"
        self.paper.touch()
        site = folder / "site.toml"
        site.write_text(
            f"label_folder = '{label_folder}'\n[station]\nlock_wait = {lock_wait}", encoding="utf-8"
        )
        self.options = ["--db", location, "--config", site]
        self.issued, self.packed, self.closed = [], [], set()
        # Called in each process before its work.
        self.prepare = None
        self.kills = self.unrecorded = self.rounds = 0

    def issuer(self, times=500, prepare=None):
        self.rounds += 1
        facts = ["--revision", "C1", "--line", 1 + self.rounds % 35, "--fab", "GEMN"]
        issue = [
            *self.options,
            "issue",
            "V315B5-LE2",
            *facts,
            "--count",
            12,
            "--printer",
            f"file:{self.paper}",
            "--json",
        ]
        return Running(
            [[*self.options, "jobs", "resume", "--json"], *[issue] * times], prepare=prepare or self.prepare
        )

    def station(self, name, prepare=None):
        done = {serial for serial, _ in self.packed}
        scans = [serial for serial in self.issued if serial not in done][:400]
        # Packed just before a kill but never acknowledged: refused or repeated, and then passed over.
        with db.Store(self.location) as store:
            loose = {one.module.serial for one in db.list_modules(store, state="loose")}
        scans = [serial for serial in scans if serial in loose or self.random.random() < 0.05]
        return Running(
            [[*self.options, "--station", name, "station", "--json"]], scans, prepare=prepare or self.prepare
        )

    def note(self, ended):
        for row in ended.rows:
            if "model" in row:
                self.issued.append(row["serial"])
            elif row.get("result") == "packed":
                self.packed.append((row["serial"], row["carton"]))
                self.closed |= {row["carton"]} if row["closed"] else set()
            self.unrecorded += row.get("code") in ("store-unavailable", "store-locked")
        return ended

    def stock(self, times=10):
        assert self.note(self.issuer(times).wait()).status == 0

    def kill_at_random(self, kills):
        """Only a kill that hits a live process counts."""
        goal = self.kills + kills
        while self.kills < goal:
            running = [self.issuer(), self.station("one"), self.station("two")]
            self.random.shuffle(running)
            for each in running:
                time.sleep(self.random.uniform(0.02, 0.25))
                self.kills += self.note(each.kill()).status == -signal.SIGKILL

    def disturbed(self, disturbance):
        """Work goes on before, during and after the `disturbance`, a context manager."""
        self.stock(40)
        stations, issuer = [self.station("one"), self.station("two")], self.issuer()
        until(lambda: all(each.so_far().out for each in stations))
        with disturbance():
            until(lambda: any("NOT recorded" in each.so_far().out for each in stations))
        for each in stations:
            self.note(each.wait())
        self.note(issuer.kill())
        assert self.note(self.station("one").wait()).status in (0, 1)

    def with_file_size_limit(self, limit):
        """What a full disk is to a process, without needing the right to mount one."""
        running = [self.station("one", prepare=partial(_limit_files, limit))]
        running.append(self.issuer(60, prepare=partial(_limit_files, limit)))
        return [self.note(each.wait()) for each in running]

    def verify(self):
        """Returns what went wrong."""
        faults = [f"{s} was issued twice" for s, n in Counter(self.issued).items() if n > 1]
        faults += [f"{s} was packed twice" for s, n in Counter(s for s, _ in self.packed).items() if n > 1]
        labels = re.findall(r"\^XA(?:(?!\^XA).)*?\^XZ", self.paper.read_text(encoding="ascii"), re.DOTALL)
        printed = Counter(map(printed_id, labels))
        faults += [f"{serial} was printed twice" for serial, count in printed.items() if count > 1]
        with db.Store(self.location) as store:
            stored = {one.module.serial: one for one in db.list_modules(store)}
            faults += [f"{serial} was lost" for serial in {*self.issued, *printed} - stored.keys()]
            for serial, carton in self.packed:
                if stored[serial].module.carton != carton:
                    faults.append(f"{serial} is not in {carton}")
                elif carton in self.closed and stored[serial].carton_state != "closed":
                    faults.append(f"{carton} is not closed")
            ledger = select(JobLabelRow.subject, JobLabelRow.state)
            for subject, state in store.run(lambda tx: tx.execute(ledger).all(), write=False):
                if (
                    subject in stored
                    and state in ("queued", "sent")
                    and (state == "sent") != (subject in printed)
                ):
                    faults.append(f"the ledger wrongly has {subject} as {state}")
            return faults + [str(fault) for fault in db.check(store)]


def _limit_files(limit):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


@contextmanager
def server_down(server):
    server.crash()
    try:
        yield
    finally:
        server.start()


@contextmanager
def small_disk(folder, megabytes):
    """A file system of its own at `folder`. Yields False where this user may not mount one."""
    folder.mkdir()
    mounted = not subprocess.run(
        ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder], capture_output=True
    ).returncode
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(folder, afterwards=lambda: None):
    """`folder` must be a small_disk."""
    assert folder.is_mount()
    with (folder / "filler").open("wb", buffering=0) as stream:
        for size in (1 << 20, 1 << 12):
            with suppress(OSError):
                while stream.write(bytes(size)):
                    pass
    try:
        yield
    finally:
        (folder / "filler").unlink()
        afterwards()
