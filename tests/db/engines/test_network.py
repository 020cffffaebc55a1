"""Operations over a link that fails. A station's scans are in tests/db/station/test_network.py."""

import time

import pytest

import db
from db.engines.postgres_url import read_url
from db.operations.counters import new_container_ids
from db.transaction import CommitUnknown
from tests.plant import Plant, refused
from tests.rigs.wire import Fault, Wire

COMMIT = "COMMIT\0"


@pytest.fixture
def direct(server):
    url = server.new_database()
    with db.Store(url) as store:
        yield Plant(store, url)


@pytest.fixture
def wire(direct):
    with Wire(direct.location) as wire:
        yield wire


@pytest.fixture
def impatient_server(monkeypatch):
    monkeypatch.setattr("db.engines.postgres._LONGEST_SILENCE", 0.4)
    monkeypatch.setattr("db.engines.postgres_link._HEARTBEAT", 0.05)
    monkeypatch.setattr("db.store._LONG_WORK", 0.3)


def stored(plant):
    return [one.module.serial for one in db.list_modules(plant.store)]


def next_carton(tx):
    return new_container_ids(tx, "carton")[0]


@pytest.mark.parametrize("fault", [Fault.LOSE_ANSWER, Fault.LOSE_REQUEST])
def test_an_issue_whose_commit_is_cut_off_takes_place_once(direct, wire, fault, impatient_server):
    with db.Store(wire.url) as store:
        sprung = wire.fail_at(COMMIT, fault, reset=True)
        serials = Plant(store, None).issue(2)
        assert store.memory.read().newest.id == direct.trace(serials[0]).events[0].id
    assert sprung.is_set() and stored(direct) == serials == ["00C100017V10001", "00C100017V10002"]


def test_a_commit_that_cannot_be_asked_about_is_not_known_until_the_link_is_back(direct, wire):
    with db.Store(wire.url, wait=0.1) as store:
        wire.fail_at(COMMIT, Fault.LOSE_ANSWER, reset=True, cut=True)
        with pytest.raises(CommitUnknown) as caught:
            Plant(store, None).issue(1)
        assert (caught.value.code, caught.value.status) == ("commit-unknown", 3)
        wire.mend()
        assert caught.value.find_out() is True
        assert stored(direct) == [module.serial for module in caught.value.result.modules]


def test_long_work_is_not_taken_for_a_vanished_client(impatient_server, direct):
    attempts = []

    def slow(tx):
        attempts.append(next_carton(tx))
        time.sleep(1)

    direct.store.run(slow, write=True)
    assert len(attempts) == 1


def test_work_that_stops_the_heartbeat_too_finishes_at_its_second_attempt(
    direct, impatient_server, monkeypatch
):
    monkeypatch.setattr("db.engines.postgres_link.Link.beat", lambda _: None)
    attempts = []

    def slow(tx):
        attempts.append(next_carton(tx))
        time.sleep(0.7)
        return next_carton(tx)

    last = direct.store.run(slow, write=True)
    assert len(attempts) == 2 and attempts[0] == attempts[1] < last


def test_a_short_time_limit_gets_past_a_dead_first_host(direct, wire):
    with Wire(direct.location) as first:
        url = wire.url.replace("127.0.0.1", f"127.0.0.1:{first.port},127.0.0.1")
        with db.Store(url, wait=0.1) as store:
            plant = Plant(store.with_time_limits(), None)
            first.cut()
            with refused("store-unavailable", "no answer in time"):
                plant.issue(1)
            assert plant.issue(1) == stored(direct)


@pytest.mark.parametrize(
    ("place", "host", "port"),
    [
        ("one,two:5433/plant?", "one,two", "5432,5433"),
        ("[fd00::1]:6432,[fd00::2]/plant?", "fd00::1,fd00::2", "6432,5432"),
        ("/plant?host=one,two&port=1,2&", "one,two", "1,2"),
    ],
)
def test_a_list_of_hosts_asks_for_the_primary_and_shows_no_password(place, host, port):
    address = read_url(f"postgresql://station:s3,cret@{place}sslmode=require")
    query = address.url.query
    assert (query["host"], query["port"], query["target_session_attrs"]) == (host, port, "read-write")
    assert (address.url.password, address.url.database, query["sslmode"]) == ("s3,cret", "plant", "require")
    assert "cret" not in address.name + address.place


@pytest.mark.parametrize("hosts", ["one,", "one:port,two", "one,,two"])
def test_a_wrong_list_of_hosts_is_refused(hosts):
    with refused("store-name"):
        read_url(f"postgresql://station@{hosts}/plant")
