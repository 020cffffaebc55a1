"""A station on a link that fails, and what a scan costs on the wire."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest

import db
from tests.plant import Plant
from tests.rigs.wire import Fault, Wire

COMMIT = "COMMIT\0"
WAIT = 0.3


@pytest.fixture
def direct(server):
    url = server.new_database()
    with db.Store(url, station="other") as store:
        yield Plant(store, url)


@pytest.fixture
def wire(direct):
    with Wire(direct.location) as wire:
        yield wire


@pytest.fixture
def station(wire):
    with (
        db.Store(wire.url, station="far", wait=WAIT) as store,
        Plant(store, None).station(destinations=[db.Destination("labels")]) as station,
    ):
        yield station


@pytest.fixture
def impatient_server(monkeypatch):
    monkeypatch.setattr("db.engines.postgres._LONGEST_SILENCE", 0.2)
    monkeypatch.setattr("db.engines.postgres_link._HEARTBEAT", 0.05)


def in_time(station, text):
    start = time.monotonic()
    verdict = station.scan(text)
    assert time.monotonic() - start < WAIT + 2
    return verdict


def test_an_ordinary_scan_takes_three_round_trips(direct, wire, station):
    db.set_required_test(direct.store, "M270H5-LA2", "lighting", True)
    modules = direct.modules(8)
    db.add_result(direct.store, [module.serial for module in modules], "lighting", True)
    scans = [module.serial for module in modules]
    scans[3], scans[4] = modules[3].customer_serial, f"{scans[4][:2]}-{scans[4][2:]}"
    costs = []
    for scan in scans:
        before = wire.round_trips
        assert station.scan(scan).result == "packed"
        costs.append(wire.round_trips - before)
    # The first and the eighth open a carton, and the seventh closes one.
    assert costs == [6, 3, 3, 5, 3, 3, 4, 6]


@pytest.mark.parametrize("fault", list(Fault))
def test_a_scan_that_is_cut_off_at_any_round_trip_is_packed_once(
    direct, wire, station, fault, impatient_server
):
    """Each try fills a carton, so the fault also meets the scans that open and close one."""
    for slot in (0, 1, 6):
        for trip in count(1):
            serials = direct.issue(7)
            verdicts = [station.scan(serial) for serial in serials[:slot]]
            sprung = wire.fail_at(trip, fault, reset=True)
            verdicts.append(in_time(station, serials[slot]))
            wire.mend()
            verdicts += [station.scan(serial) for serial in serials[slot + 1 :]]
            assert [verdict.result for verdict in verdicts] == ["packed"] * 7
            assert verdicts[-1].carton == direct.trace(verdicts[-1].carton.id).thing
            if not sprung.is_set():
                break
        assert trip > 3
    assert direct.faults() == []


def test_a_silent_link_gives_not_recorded_in_time_and_the_next_scan_works(direct, wire, station):
    (serial,) = direct.issue(1)
    wire.cut()
    verdict = in_time(station, serial)
    assert verdict.unrecorded and "no answer in time" in str(verdict.cause)
    assert direct.trace(serial).state == "loose"
    wire.mend()
    assert in_time(station, serial).result == "packed"


def test_a_server_process_that_stalls_is_left_for_another(direct, station):
    first, second = direct.issue(2)
    station.scan(first)
    process = station.store.run(
        lambda tx: tx.connection.exec_driver_sql("SELECT pg_backend_pid()").scalar(), write=False
    )
    os.kill(process, signal.SIGSTOP)
    try:
        assert in_time(station, second).result == "packed"
    finally:
        os.kill(process, signal.SIGCONT)
    assert direct.story(second).count("packed") == 1


def test_a_scan_in_doubt_is_never_called_not_recorded_and_gets_its_own_verdict_later(direct, wire, station):
    *first, last, other = direct.issue(8)
    for serial in first:
        station.scan(serial)
    wire.fail_at(COMMIT, Fault.LOSE_ANSWER, cut=True)
    for _ in range(2):
        verdict = in_time(station, last)
        assert (verdict.code, verdict.unrecorded, verdict.store_failed) == ("commit-unknown", False, True)
    assert in_time(station, other).unrecorded
    wire.mend()
    verdict = in_time(station, last)
    assert (verdict.result, verdict.closed, len(verdict.jobs)) == ("packed", True, 1)
    assert (station.counts["packed"], station.counts["closed"]) == (7, 1)
    assert direct.trace(other).state == "loose"


@pytest.mark.parametrize(
    ("fault", "news", "slot"),
    [(Fault.LOSE_ANSWER, "was recorded", 2), (Fault.LOSE_REQUEST, "was not recorded", 1)],
)
def test_another_scan_tells_what_became_of_the_one_in_doubt(direct, wire, station, fault, news, slot):
    first, second = direct.issue(2)
    wire.fail_at(COMMIT, fault, cut=True)
    assert in_time(station, first).code == "commit-unknown"
    wire.mend()
    verdict = in_time(station, second)
    assert (verdict.result, verdict.module.slot) == ("packed", slot)
    assert news in str(verdict.details[0]) and first in str(verdict.details[0])


def test_a_refusal_stands_when_its_log_entry_is_in_doubt(wire, station):
    wire.fail_at(COMMIT, Fault.LOSE_ANSWER, cut=True)
    assert in_time(station, "00C100017V10099").code == "unknown"
    wire.mend()


def test_a_station_that_vanishes_with_the_carton_counter_holds_up_others_under_five_seconds(direct, wire):
    first, second = direct.issue(2)
    with (
        db.Store(wire.url, station="gone", wait=2) as gone,
        Plant(gone, None).station() as station,
        ThreadPoolExecutor(1) as pool,
    ):
        sprung = wire.fail_at(COMMIT, Fault.HALF_REQUEST, cut=True)
        pool.submit(station.scan, first)
        assert sprung.wait(10)
        start = time.monotonic()
        assert direct.scan([second])[0].result == "packed"
        assert 2 < time.monotonic() - start < 5
        wire.mend()
