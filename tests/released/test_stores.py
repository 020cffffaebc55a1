"""Stores that a release made open whole, on both engines, and give the answers that they gave then."""

import json
import os
import re
import shutil
import signal
from pathlib import Path

import pytest

import db
from db import migrate
from tests.plant import refused
from tests.released import scenario
from tests.released.record import RELEASED
from tests.rigs.processes import Running
from tests.rigs.roles import Office, create_roles

RELEASES = sorted(file.parent for file in RELEASED.glob("*/store.sql"))
FIRST = RELEASED / "e3bd79b"
# The grants in the manual of the first release.
FIRST_GRANTS = """
GRANT SELECT ON ALL TABLES IN SCHEMA public TO station;
GRANT INSERT ON events, event_subjects TO station;
GRANT INSERT, UPDATE ON modules, containers, counters, stations, jobs, job_labels TO station;
GRANT INSERT, DELETE ON holds TO station;
GRANT UPDATE (value) ON settings TO station;
GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO station;
"""
ACCEPT_CLOCK = ("clock", "--accept", "--reason", "the recorded store may be old")


def load_dump(server, url, release):
    server.sql((release / "store.sql").read_text("utf-8"), url)
    # The store is to be as it was on its own server, and not a restored dump.
    server.sql("DELETE FROM settings WHERE name = 'home'", url)


@pytest.fixture
def install(shell, location, request):
    def install(release=FIRST):
        shutil.copy(release / "site.toml", shell.site)
        if "://" in location:
            load_dump(request.getfixturevalue("server"), location, release)
        else:
            shutil.copy(release / "store.db", location)
        shell.options[1] = location
        return [
            json.loads(line)
            for line in (release / f"{engine(location)}.jsonl").read_text("utf-8").splitlines()
        ]

    return install


def engine(location):
    return "postgresql" if "://" in location else "sqlite"


def as_then(now, then):
    """`now`, without the keys that were added since."""
    if isinstance(then, dict):
        return {key: as_then(now[key], value) for key, value in then.items()}
    if isinstance(then, list) and len(now) == len(then):
        return list(map(as_then, now, then))
    return now


def require_same_answers(shell, answers):
    for words, then in answers:
        now = shell.json(*words)
        if (
            words[0] == "trace"
            and then[0]["kind"] == "module"
            and any(e["kind"] == "packed" for e in then[0]["events"])
        ):
            # A corrected wrong result: the queued nameplate of a module that was packed is withdrawn.
            for label in then[0]["labels"]:
                label["state"] = label["state"].replace("queued", "withdrawn")
        assert as_then(now, then) == then, words


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_released_store_gives_the_same_answers_and_goes_on_working(shell, install, release):
    require_same_answers(shell, install(release))
    shell(*ACCEPT_CLOCK)
    assert shell.issue(1) == ["00C100017V10018"]
    assert shell.json("--station", "new", "station", scans=["00C100017V10018"])[0]["result"] == "packed"
    shell("check")


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_every_released_json_key_is_still_there(shell, release):
    shell.site.write_text(scenario.SITE, encoding="utf-8")
    now = scenario.json_keys(lambda *words, **options: shell.json(*words, status=None, **options))
    for command, keys in map(json.loads, (release / "json_keys.jsonl").read_text("utf-8").splitlines()):
        assert keys and set(keys) <= set(now[command]), command


def test_earlier_codes_are_unknown_until_their_site_file_meets_the_store(shell, install, location):
    install()
    elsewhere = ["--config", "empty.toml"]
    Path("empty.toml").touch()
    before = shell(*elsewhere, "recall", "--source-ic", "Example IC", "--include-unknown", "--json")
    own = [row for row in before.rows if row["model"] == "X123A1-L01"]
    assert [(row["match"], row["unknown_because"]) for row in own] == [("unknown", ["unknown-code"])] * 3
    assert "source_ic N of X123A1-L01 is not known" in before.err
    assert len(shell.json(*elsewhere, "recall", "--source-ic", "N")) == 3
    shell(*elsewhere, "recall", "--source-ic", "Himx", status=2)
    shell("jobs")
    after = shell.json(*elsewhere, "recall", "--source-ic", "example ic")
    assert [(row["match"], row["source_ic"]) for row in after] == [("yes", "Example IC")] * 3
    shell(*elsewhere, "check")


def test_a_built_in_meaning_gives_way_to_the_first_site_file_only(shell, install, location):
    install()

    def recalled(name):
        rows = shell.json("recall", "--source-ic", name, "--model", "M270H5-LA2", "--include-unknown")
        return {(row["match"], row["source_ic"]) for row in rows if row["customer_serial"]}

    with db.Store(location) as store:
        assert db.trace(store, "00C100017V10001").thing.source_ic_name == "Himax"
    shell.configure('[tables.driver_ic]\n6 = "Own IC"')
    assert recalled("Own IC") == {("yes", "Own IC")} and recalled("Himax") == {("unknown", "Own IC")}
    shell.configure('[tables.driver_ic]\n6 = "Third IC"')
    assert recalled("Own IC") == {("yes", "Own IC")}


def test_the_decade_of_an_earlier_registered_module_is_a_guess(shell, install):
    install()
    rows = shell.json("recall", "--from", "2011-07-01", "--to", "2011-07-31", "--include-unknown")
    assert {row["serial"]: row["match"] for row in rows} == {
        scenario.REGISTERED: "unknown",
        scenario.IMPORTED: "yes",
    }


def die_in_the_middle():
    from alembic import op

    op.bulk_insert = lambda *_: os.kill(os.getpid(), signal.SIGKILL)


def test_a_migration_that_is_killed_changes_nothing_and_runs_again(shell, install, location):
    answers = install()
    assert Running([[*shell.options, "jobs"]], prepare=die_in_the_middle).wait().status == -signal.SIGKILL
    assert db.store_status(location).schema == "0001"
    require_same_answers(shell, answers)
    assert db.store_status(location).schema == migrate.versions()[-1]


def test_a_large_migration_shows_progress(shell, install, monkeypatch):
    install()
    monkeypatch.setattr("db.migrate._LARGE_STORE", 10)
    assert "24 of 24 modules (100 %)" in shell("jobs").err


def test_a_site_that_followed_the_first_manual_is_told_what_to_grant(shell, server):
    create_roles(server)
    office = Office(server)
    office.start_empty()
    load_dump(server, office.url("owner"), FIRST)
    server.sql(FIRST_GRANTS, office.url("owner"))
    with refused("store-unavailable", "with the role owner"):
        db.Store(office.url("station"))
    told = re.findall("GRANT .*?;", shell("--db", office.url("owner"), "jobs").err)
    shell.options[1] = office.url("station")
    shell(*ACCEPT_CLOCK)
    assert shell.issue(1, "--source-ic", "Sharp")
    server.sql("REVOKE ALL ON meanings FROM station", office.url("owner"))
    needed = re.findall("GRANT .*?;", shell("issue", "M270H5-LA2", status=3).err)
    assert needed == told
    server.sql("".join(needed), office.url("owner"))
    assert shell.issue(1, "--source-ic", "Epson")


def test_the_first_site_file_and_templates_open_whole(shell, tmp_path):
    shutil.copytree(RELEASED / "0001", tmp_path, dirs_exist_ok=True)
    assert shell.json("check") == [{"ok": True, "faults": 0}]
    for line in (tmp_path / "traces.jsonl").read_text(encoding="utf-8").splitlines():
        then = json.loads(line)
        (now,) = shell.json("trace", then["id"])
        assert {key: now[key] for key in then} == then
    assert shell.json("jobs")[0]["queued"] == 1
    shell(*ACCEPT_CLOCK)
    assert shell.issue(1, "--date", "2026-12-21", model="X123A1-L01")[0].endswith("0003")
    for kind in ("nameplate", "carton", "pallet"):
        shell("template", "preview", f"{kind}.toml")
