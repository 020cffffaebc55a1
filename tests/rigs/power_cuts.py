"""Power cuts on SQLite. The store is on a file system in an image file, which is copied from under killed processes.

The image holds only what the system has written to its "disk". So the copy lacks all that was only in memory.
"""

import os
import signal
import subprocess
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from tests.rigs.crashes import Floor, until

_CONTROL_TEXT = "written, and never synced"


class Disk:
    def __init__(self, folder, megabytes):
        self.image, self.folder = folder / "disk.img", folder / "disk"
        self.folder.mkdir()
        with self.image.open("wb") as image:
            image.truncate(megabytes << 20)

    def format_and_mount(self):
        subprocess.run(["mkfs.ext4", "-q", "-E", "lazy_itable_init=0", self.image], check=True)
        self._mount()

    def _mount(self):
        # With the long interval, the system writes little that nobody has asked it to write.
        subprocess.run(
            ["mount", "-o", "loop,commit=600", self.image, self.folder], check=True, capture_output=True
        )

    def unmount(self):
        subprocess.run(["umount", self.folder], check=True)

    def cut_power(self):
        """Go on with what is on the disk now. Returns whether that has lost a control file, which was not synced."""
        control = self.folder / "control"
        control.write_text(_CONTROL_TEXT, encoding="ascii")
        # Two equal readings show that nothing was written during the copy.
        earlier, content = None, self.image.read_bytes()
        while content != earlier:
            earlier, content = content, self.image.read_bytes()
        self.unmount()
        self.image.unlink()
        self.image.write_bytes(content)
        self._mount()
        lost = not control.exists() or control.read_text(encoding="ascii") != _CONTROL_TEXT
        control.unlink(missing_ok=True)
        return lost


@contextmanager
def mounted_disk(folder, megabytes):
    """Yields None where this user may not mount an image."""
    disk = Disk(folder, megabytes)
    try:
        disk.format_and_mount()
    except (OSError, subprocess.CalledProcessError):
        yield None
        return
    try:
        yield disk
    finally:
        if disk.folder.is_mount():
            disk.unmount()


def _start_on(folder, prepare):
    os.environ["XDG_DATA_HOME"] = str(folder / "data")
    if prepare:
        prepare()


class FloorWithPowerCuts(Floor):
    """The store, the carton PDFs and the computer's memory of the store are on the disk. The printed paper is not.

    `prepare` is called in each process before its work.
    """

    def __init__(self, disk, folder, seed, prepare=None):
        super().__init__(str(disk.folder / "store.db"), folder, seed, label_folder=disk.folder / "labels")
        self.disk = disk
        self.prepare = partial(_start_on, disk.folder, prepare)
        self.cuts = self.controls_lost = self.cuts_in_a_commit = 0
        self.label_files, self.complaints = [], []

    def note(self, ended):
        self.label_files += [row["label"] for row in ended.rows if row.get("closed") and row["label"]]
        self.complaints += [
            line for line in ended.err.splitlines() if "Cannot use" in line or "gone back" in line
        ]
        return super().note(ended)

    def cut_at_random(self, cuts):
        for _ in range(cuts):
            self._cut_once()

    def _cut_once(self):
        running = [self.issuer(), self.station("one"), self.station("two")]
        # In turn, the cut comes soon after the first new serials, and soon after the first verdict.
        watched = running[1:] if self.cuts % 2 else running[:1]
        until(lambda: any(each.so_far().out or each.so_far().status is not None for each in watched))
        time.sleep(self.random.uniform(0, 0.15))
        for each in running:
            if each.process.is_alive():
                os.kill(each.process.pid, signal.SIGSTOP)
        for each in running:
            self.note(each.kill())
        self.controls_lost += self.disk.cut_power()
        self.cuts += 1
        self.cuts_in_a_commit += (self.disk.folder / "store.db-journal").exists()

    def verify(self):
        lost = [f"{file} was lost" for file in self.label_files if not _is_whole_pdf(file)]
        return super().verify() + lost + self.complaints


def _is_whole_pdf(file):
    return Path(file).exists() and Path(file).read_bytes().rstrip().endswith(b"%%EOF")
