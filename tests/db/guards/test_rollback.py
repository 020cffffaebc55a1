"""A store that has gone back issues nothing, and no way of settling it repeats an ID."""

import shutil
from pathlib import Path

import pytest

import db
from tests.plant import refused

SETTLE = ("restore", "--settle", "--reason", "disk failed")


@pytest.fixture
def snapshot(location, request):
    """Takes a raw copy of the store, and returns a function that puts it back. The store cannot tell."""

    def take():
        if "://" not in location:
            data = Path(location).read_bytes()
            return lambda: Path(location).write_bytes(data)
        server = request.getfixturevalue("server")
        tables = [
            name
            for (name,) in server.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'", location)
        ]
        server.sql(
            "CREATE SCHEMA old;" + "".join(f"CREATE TABLE old.{name} AS TABLE {name};" for name in tables),
            location,
        )
        statements = "".join(f"DELETE FROM {name}; INSERT INTO {name} TABLE old.{name};" for name in tables)
        rewind = "SELECT setval('events_id_seq', (SELECT max(id) FROM events))"
        return lambda: server.sql(f"SET session_replication_role = replica; {statements} {rewind}", location)

    return take


@pytest.fixture
def computer(monkeypatch, tmp_path):
    return lambda name: monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / name))


def both_ids(shell, count, *facts):
    rows = shell.json("issue", "M270H5-LA2", "--count", count, *facts)
    return [row[key] for row in rows for key in ("serial", "customer_serial")]


def test_a_raw_copy_or_snapshot_issues_nothing_until_it_is_settled(office, snapshot):
    first = office.issue(1)
    go_back = snapshot()
    lost = both_ids(office, 2) + both_ids(office, 1, "--line", 2)
    go_back()
    # The store's own events pass the number that the computer remembers.
    for reason in "abcd":
        office("hold", *first, "--reason", reason)
        office("release", *first)
    assert "--settle" in office("issue", "M270H5-LA2", status=1).err
    assert office.json("station", scans=first, status=1)[0]["code"] == "restored"
    assert "may miss modules" in office("recall", "--source-ic", "Himax").err
    office("restore", "--start-again", status=1)
    office(*SETTLE, "--skip", 0)
    assert not set(lost) & {*both_ids(office, 3), *both_ids(office, 1, "--line", 2)}
    office(*SETTLE, "--skip", 0, status=1)
    assert office("check").err == ""


def test_a_computer_that_only_looked_notices_too(office, snapshot, computer):
    office.issue(1)
    go_back = snapshot()
    office.issue(1)
    computer("quality")
    office("jobs")
    go_back()
    office("issue", "M270H5-LA2", status=1)


def test_one_settling_frees_every_computer_and_each_adds_the_numbers_it_used(office, snapshot, computer):
    office.issue(1)
    go_back = snapshot()
    lost = both_ids(office, 5)
    computer("second")
    lost += both_ids(office, 2, "--line", 2)
    go_back()
    computer("data")
    office(*SETTLE, "--skip", 0)
    computer("second")
    office("jobs")
    office.issue(1, "--line", 3)
    computer("third")
    assert not set(lost) & {*both_ids(office, 5), *both_ids(office, 2, "--line", 2)}


def test_a_running_station_stops_when_the_store_loses_its_scans(plant, snapshot):
    serials = plant.issue(4)
    with plant.station() as station:
        station.scan(serials[0])
        go_back = snapshot()
        station.scan(serials[1])
        go_back()
        assert [station.scan(scan).code for scan in (serials[2], "junk", serials[3])] == ["restored"] * 3
    assert plant.trace(serials[2]).state == "loose"


@pytest.mark.parametrize("named", [(0,), (1,), (0, 1)], ids=["CMI ID", "customer ID", "both"])
@pytest.mark.parametrize(
    "facts", [(), ("--line", 2, "--source-ic", "Sharp")], ids=["known series", "new series"]
)
def test_naming_one_id_of_the_last_label_covers_the_other(office, snapshot, computer, named, facts):
    office.issue(3, "--revision", "B1")
    office.issue(1)
    go_back = snapshot()
    lost = both_ids(office, 2, *facts)
    go_back()
    computer("new computer")
    office("restore", "--mark")
    office(*SETTLE, *(f"--last={lost[-2:][kind]}" for kind in named))
    again = both_ids(office, 1, *facts)
    assert [int(id[-4:]) for id in again] == [int(id[-4:]) + 1 for id in lost[-2:]]


def test_the_replaced_file_issues_nothing_and_can_be_put_back(shell, computer):
    shell.issue(1)
    shell("backup", "monday.db")
    shell.issue(1)
    (done,) = shell.json("restore", "monday.db")
    computer("new computer")
    for words in (["issue", "M270H5-LA2"], [*SETTLE, "--skip", 1]):
        assert "replaced by a backup" in shell("--db", done["kept"], *words, status=3).err
    shell("restore", done["kept"])
    shell(*SETTLE, "--skip", 0)
    assert shell.issue(1) == ["00C100017V10003"] and len(shell.json("list", "modules")) == 3


def test_a_restore_under_a_running_station_stops_it(shell):
    serials = shell.issue(4)
    with db.Store("store.db") as store, db.Station(store, db.StationRules()) as station:
        station.scan(serials[0])
        shell("backup", "monday.db")
        station.scan(serials[1])
        shell("restore", "monday.db")
        shell(*SETTLE, "--skip", 0)
        verdict = station.scan(serials[2])
    assert verdict.code == "restored" and "lost the last scans" in str(verdict.cause)


def test_a_restore_that_fails_leaves_the_old_store_in_use(shell, monkeypatch):
    shell.issue(1)
    shell("backup", "monday.db")

    def in_use(*_):
        raise PermissionError(13, "The file is in use")

    monkeypatch.setattr("db.maintenance.backup._swap", in_use)
    shell("restore", "monday.db", status=3)
    assert shell.issue(1) == ["00C100017V10002"]


@pytest.mark.parametrize(
    ("way_on", "serial"), [(("restore", "--start-again"), "0001"), ((*SETTLE, "--skip", 0), "0003")]
)
def test_a_deleted_store_issues_nothing_and_names_the_way_on(office, location, request, way_on, serial):
    office.issue(2)
    if "://" in location:
        request.getfixturevalue("server").sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public", location)
    else:
        Path(location).unlink()
    for _ in range(2):
        assert "--start-again" in office("issue", "M270H5-LA2", status=1).err
    office(*way_on)
    assert office.issue(1) == [f"00C100017V1{serial}"]


def test_a_trial_that_is_removed_with_its_folder_starts_again_but_the_sites_store_does_not(shell):
    for _ in range(2):
        assert shell.json("--db", "trial/store.db", "issue", "M270H5-LA2")[0]["serial"].endswith("0001")
        shutil.rmtree("trial")
    shell.options = ["--config", str(shell.site)]
    shell.configure('db = "disk/store.db"')
    shell.issue(1)
    shutil.rmtree("disk")
    shell("issue", "M270H5-LA2", status=1)


def test_a_script_can_turn_the_memory_off(shell, monkeypatch, tmp_path):
    monkeypatch.setenv("PANELTRACE_MEMORY", "off")
    for _ in range(2):
        assert shell.issue(1) == ["00C100017V10001"]
        Path("store.db").unlink()
    assert not (tmp_path / "data").exists()


def test_a_damaged_memory_is_reported_and_stops_nothing(shell, tmp_path):
    shell.issue(1)
    (tmp_path / "data" / "paneltrace" / "memory.db").write_bytes(b"damaged" * 100)
    assert shell("issue", "M270H5-LA2").err.count("cannot notice") == 1


def test_the_status_of_a_store_is_read_without_changing_it(office, location, snapshot):
    with refused("not-a-store" if "://" in location else "store-unavailable"):
        db.store_status(location)
    office.issue(1)
    go_back = snapshot()
    office.issue(1)
    assert db.store_status(location).problems == ()
    go_back()
    assert [problem.code for problem in db.store_status(location).problems] == ["restored"]


def test_a_computer_that_only_imported_remembers_those_numbers(shell, computer):
    shell.issue(1)
    before = Path("store.db").read_bytes()
    Path("in.csv").write_text("serial\n00C100017V10050\n", encoding="utf-8")
    shell("import", "in.csv", "--model", "M270H5-LA2")
    Path("store.db").write_bytes(before)
    shell(*SETTLE, "--skip", 0)
    computer("new computer")
    assert shell.issue(1) == ["00C100017V10051"]


def test_a_store_that_goes_back_a_second_time_needs_a_second_settling(shell):
    for _ in range(2):
        shell.issue(1)
        before = Path("store.db").read_bytes()
        shell.issue(1)
        Path("store.db").write_bytes(before)
        shell("issue", "M270H5-LA2", status=1)
        shell(*SETTLE, "--skip", 0)
    assert shell.issue(1) == ["00C100017V10005"]


def test_starting_a_trial_again_does_not_settle_a_store_that_has_gone_back(shell, computer):
    shell.issue(1)
    Path("store.db").unlink()
    shell("jobs")
    before = Path("store.db").read_bytes()
    computer("second")
    shell.issue(2)
    Path("store.db").write_bytes(before)
    computer("data")
    shell("restore", "--start-again")
    computer("second")
    assert "gone back" in shell("issue", "M270H5-LA2", status=1).err
