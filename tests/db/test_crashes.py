"""A short run of the crash harness. The long one is in benchmarks/."""

from functools import partial

import pytest

from db.engines.sqlite import Sqlite
from tests.rigs.crashes import Floor, filled, server_down, small_disk
from tests.rigs.postgres import running_server
from tests.rigs.power_cuts import FloorWithPowerCuts, mounted_disk


def test_no_acknowledgement_is_lost_to_kills(location, tmp_path):
    floor = Floor(location, tmp_path, seed=1)
    floor.stock(20)
    floor.kill_at_random(15)
    assert floor.note(floor.station("one").wait()).status in (0, 1)
    assert floor.packed and floor.verify() == []


def test_stations_outlive_a_crash_of_the_server(tmp_path):
    with running_server() as server:
        floor = Floor(server.new_database(), tmp_path, seed=2)
        floor.disturbed(partial(server_down, server))
        assert floor.unrecorded and floor.verify() == []


def test_a_store_that_cannot_grow_acknowledges_only_what_it_kept(tmp_path):
    floor = Floor(str(tmp_path / "store.db"), tmp_path, seed=3)
    floor.stock(30)
    ended = floor.with_file_size_limit((tmp_path / "store.db").stat().st_size + 20_000)
    assert [each.status for each in ended] == [3, 3]
    assert floor.unrecorded and floor.verify() == []


def test_a_full_disk_loses_nothing(tmp_path):
    with small_disk(tmp_path / "disk", 16) as mounted:
        if not mounted:
            pytest.skip("only root can mount a small disk")
        floor = Floor(str(tmp_path / "disk" / "store.db"), tmp_path, seed=4)
        floor.disturbed(partial(filled, tmp_path / "disk"))
        assert floor.unrecorded and floor.verify() == []


def never_sync():
    connect = Sqlite.connect

    def carelessly(backend):
        connection = connect(backend)
        connection.execute("PRAGMA synchronous = OFF")
        return connection

    Sqlite.connect = carelessly


@pytest.fixture
def disk(tmp_path):
    with mounted_disk(tmp_path, 16) as disk:
        if disk is None:
            pytest.skip("only root can mount a disk image")
        yield disk


def test_no_acknowledgement_is_lost_to_power_cuts(disk, tmp_path):
    floor = FloorWithPowerCuts(disk, tmp_path, seed=6)
    floor.stock(5)
    floor.cut_at_random(4)
    assert floor.packed and floor.controls_lost and floor.verify() == []


def test_a_power_cut_does_lose_what_a_store_has_not_synced(disk, tmp_path):
    floor = FloorWithPowerCuts(disk, tmp_path, seed=7)
    floor.stock(1)
    floor.note(floor.issuer(1, prepare=never_sync).wait())
    disk.cut_power()
    assert any("was lost" in fault for fault in floor.verify())


def test_the_harness_notices_a_lost_scan_and_a_label_printed_twice(tmp_path):
    floor = Floor(str(tmp_path / "store.db"), tmp_path, seed=5)
    floor.stock(1)
    floor.packed.append((floor.issued[0], "C2612210001K"))
    floor.paper.write_bytes(floor.paper.read_bytes() * 2)
    assert {fault.split(" ", 1)[1] for fault in floor.verify()} == {
        "is not in C2612210001K",
        "was printed twice",
    }
