"""The long run of the crash harness: 1,000 kills, server crashes, power cuts and full disks."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import Figure
from tests.rigs.crashes import Floor, filled, server_down, small_disk
from tests.rigs.postgres import running_server
from tests.rigs.power_cuts import FloorWithPowerCuts, mounted_disk

KILLS_AN_ENGINE = 500
POWER_CUTS = 200


def _floor(location: str, folder: Path, seed: int) -> Floor:
    return Floor(location, Path(tempfile.mkdtemp(dir=folder)), seed)


def _figure(what: str, floor: Floor) -> Figure:
    faults = floor.verify()
    acknowledged = f"{len(floor.issued):,} serials, {len(floor.packed):,} scans acknowledged"
    unrecorded = f", {floor.unrecorded} answered NOT recorded" if floor.unrecorded else ""
    return Figure(
        what,
        f"{len(faults)} faults {' '.join(faults[:3])}".strip(),
        acknowledged + unrecorded,
        "",
        "0",
        not faults,
    )


def power_cuts(folder: Path) -> Figure:
    with mounted_disk(folder, 96) as disk:
        if disk is None:
            return Figure("Power cuts", "not run: only root can mount a disk image")
        floor = FloorWithPowerCuts(disk, Path(tempfile.mkdtemp(dir=folder)), seed=5)
        floor.stock(20)
        floor.cut_at_random(POWER_CUTS)
        figure = _figure(f"SQLite, {floor.cuts} power cuts", floor)
    evidence = f"; {floor.cuts_in_a_commit} cuts left a journal; {floor.controls_lost} lost the control file"
    return figure._replace(baseline=figure.baseline + evidence, met=figure.met and floor.controls_lost > 0)


def run(folder: Path) -> Iterator[Figure]:
    yield power_cuts(folder)
    with running_server() as server:
        for engine, location in (("SQLite", str(folder / "kills.db")), ("PostgreSQL", server.new_database())):
            floor = _floor(location, folder, seed=1)
            floor.stock(20)
            floor.kill_at_random(KILLS_AN_ENGINE)
            yield _figure(f"{engine}, {floor.kills} kills", floor)
        floor = _floor(server.new_database(), folder, seed=2)
        for _ in range(5):
            floor.disturbed(partial(server_down, server))
        yield _figure("PostgreSQL, 5 server crashes under running stations", floor)
    disk = folder / "small-disk"
    with small_disk(disk, 200) as mounted:
        if not mounted:
            yield Figure("Full disks", "not run: only root can mount a small disk")
            return
        floor = _floor(str(disk / "store.db"), folder, seed=3)
        floor.disturbed(partial(filled, disk))
        yield _figure("SQLite, disk full", floor)
        # The server does not run as root, and must be able to reach the disk.
        folder.chmod(0o711)
        with running_server(disk) as server:
            floor = _floor(server.new_database(), folder, seed=4)
            floor.disturbed(partial(filled, disk, lambda: (server.crash(), server.start())))
            yield _figure("PostgreSQL, disk full", floor)
