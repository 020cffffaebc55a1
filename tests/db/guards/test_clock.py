from datetime import UTC, datetime, timedelta

import pytest
import time_machine

import db
from tests.plant import Plant, refused, series

NOW = datetime.now(UTC)
ACCEPT = ("clock", "--accept", "--reason", "checked")


def write_event_at(location, moment):
    with db.Store(location, clock=lambda: moment) as store:
        Plant(store, location).issue(1)


@pytest.mark.parametrize("off", [timedelta(days=-3653), timedelta(hours=-8), timedelta(days=365)])
def test_a_wrong_clock_is_refused_naming_both_times_and_nothing_is_stored(office, off):
    office.configure('timezone = "UTC"')
    (serial,) = office.issue(1)
    before = office.json("trace", serial)
    with time_machine.travel(NOW + off):
        error = office("issue", "M270H5-LA2", status=1).err
        assert (
            "(clock)" in error
            and f"{NOW + off:%Y-%m-%d}" in error
            and f"{datetime.now(UTC) - off:%Y-%m}" in error
        )
        scans = [serial, "ZZC100017V10001", "junk"]
        rows = office.json("station", "--register", "--model", "M270H5-LA2", scans=scans, status=1)
        assert [row["code"] for row in rows] == ["clock"] * 3
        office("hold", serial, "--reason", "look", status=1)
        office("clock", status=1)
        assert "clock of this computer" in office("check").err
    assert office.json("trace", serial) == before and len(office.json("list", "modules")) == 1


@pytest.mark.parametrize("since", [timedelta(days=62), timedelta(minutes=-5)])
def test_a_closed_plant_and_a_small_difference_work_as_usual(office, location, since):
    write_event_at(location, NOW - since)
    assert office.cartons(1)
    assert office.json(*ACCEPT)[0]["accepted"] is False


@pytest.mark.parametrize("stored", [timedelta(days=3653), timedelta(days=-3653)])
def test_there_is_a_recorded_way_on_from_a_bad_time_in_the_store(office, location, stored):
    write_event_at(location, NOW + stored)
    office("issue", "M270H5-LA2", status=1)
    office("clock", "--accept", status=1)
    office(*ACCEPT)
    assert office.cartons(1)
    with db.Store(location) as store:
        assert [event.reason for event in db.all_events(store) if event.kind == "clock-accepted"] == [
            "checked"
        ]
    with time_machine.travel(NOW + stored):
        office("issue", "M270H5-LA2", status=1)
    assert office("check").err == ""


def test_a_clock_that_a_program_gives_is_trusted_and_check_notes_the_jump(office, location):
    office.issue(1)
    write_event_at(location, NOW - timedelta(days=3653))
    office.issue(1)
    assert "the time falls back" in office("check").err


@pytest.mark.parametrize("location", ["postgresql"], indirect=True)
def test_the_servers_clock_is_compared_also_in_a_new_store(plant):
    with time_machine.travel(NOW + timedelta(days=1)):
        with refused("clock", "server"):
            db.issue(plant.store, series(), 1)
        db.accept_clock(plant.store, "the server's clock is wrong")
        assert plant.issue(1) == ["00C100017V10001"]


def test_a_running_station_goes_on_when_the_clock_is_right_again(plant):
    (serial,) = plant.issue(1)
    with time_machine.travel(NOW - timedelta(days=2)):
        station = plant.station().__enter__()
        assert station.greeting.code == station.scan(serial).code == "clock"
    assert station.scan(serial).result == "packed"
    station.__exit__()


def test_a_clock_cannot_be_set_back_in_small_steps(plant):
    for minutes in (50, 25):
        write_event_at(plant.location, datetime.now(UTC) + timedelta(minutes=minutes))
    with refused("clock"):
        plant.issue(1)


@pytest.mark.parametrize("location", ["postgresql"], indirect=True)
def test_a_clock_that_agrees_with_the_server_works_after_another_was_accepted(plant):
    with time_machine.travel(datetime.now(UTC) - timedelta(hours=1)):
        db.accept_clock(plant.store, "the server's clock is wrong")
    assert plant.issue(1) == ["00C100017V10001"]
