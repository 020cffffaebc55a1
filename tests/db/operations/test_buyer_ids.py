"""A buyer's ID is never issued twice, and is never another kind of ID."""

from datetime import UTC, datetime, timedelta

import pytest
import time_machine

import db
from tests.buyers import DAY, DELL, HP, MONTH, SEQUENCE, WEEK, YEAR, defined, dell, gives, ppid
from tests.plant import Plant
from tests.rigs.processes import together

WEEKLY = HP + gives("M270H5-LA2", "hp", country="CN", site="C")
SETTLE = ("restore", "--settle", "--reason", "disk failed")
on_sqlite = pytest.mark.parametrize("location", ["sqlite"], indirect=True)


def issued(shell, count=1, *facts, model="M270H5-LA2"):
    return [row["buyer_serial"] for row in shell.json("issue", model, "--count", count, *facts)]


def test_a_counter_belongs_to_the_text_around_the_sequence(office):
    office.configure(WEEKLY + gives("V236H1-LE5", "hp", country="CN", site="C"))
    assert issued(office, 10)[-2:] == ["CNC1300009", "CNC130000B"]
    assert issued(office, 1, "--date", "2021-08-01", "--line", 2, model="V236H1-LE5") == ["CNC130000C"]
    assert issued(office, 1, "--date", "2021-08-02") == ["CNC1310001"]
    assert issued(office, 1, "--date", "2011-07-28") == ["CNC130000D"]
    office("check")


def test_a_new_revision_or_a_new_name_of_the_format_does_not_start_it_again(shell):
    shell.configure(DELL + dell())
    issued(shell, 2)
    shell.configure((DELL + dell(revision="A01")).replace("dell-ppid", "ppid"))
    assert issued(shell) == [ppid(3, "A01")]


def test_another_alphabet_for_the_sequence_repeats_no_id(shell):
    def counting_in(alphabet):
        sequence = f'name = "sequence", width = 2, alphabet = "{alphabet}"'
        shell.configure(defined("x", 'text = "ACME"', sequence) + gives("M270H5-LA2", "x"))

    counting_in("0-9")
    ids = issued(shell, 12)
    counting_in("0-9A-F")
    ids += issued(shell, 8)
    assert ids[12:] == [f"ACME{end}" for end in ("0D", "0E", "0F", "13", "14", "15", "16", "17")]


def test_it_never_wraps_and_a_refusal_uses_no_number_of_any_kind(office):
    office.configure(defined("x", 'text = "ACME"', 'name = "sequence", width = 1') + gives("M270H5-LA2", "x"))
    issued(office, 7)
    assert "2 are left" in office("issue", "M270H5-LA2", "--count", 3, status=1).err
    last = office.json("issue", "M270H5-LA2", "--count", 2)[-1]
    assert (last["serial"][-4:], last["customer_serial"][-4:], last["buyer_serial"]) == (
        "0009",
        "0009",
        "ACME9",
    )
    assert "(exhausted)" in office("relabel", "ACME9", "--reason", "torn", status=1).err
    assert office.json("trace", "ACME9")[0]["state"] == "loose"


def test_a_format_with_the_shape_of_a_cmi_id_shares_no_id_with_one(office):
    office.configure(defined("x", 'text = "00C100017V1"', SEQUENCE) + gives("M270H5-LA2", "x"))
    rows = [row for _ in range(3) for row in office.json("issue", "M270H5-LA2", "--count", 2)]
    assert len({row[key] for row in rows for key in ("serial", "buyer_serial")}) == 12
    office("check")


@pytest.mark.parametrize("location", ["postgresql"], indirect=True)
def test_processes_that_issue_at_once_share_the_counter(office):
    office.configure(WEEKLY)
    issued(office)
    commands = [
        [*office.options, "issue", "M270H5-LA2", "--count", "3", "--json", "--line", n] for n in "123"
    ]
    ended = together(*[([command] * 3, ()) for command in commands])
    assert [each.status for each in ended] == [0] * 3, ended
    assert len({row["buyer_serial"] for each in ended for row in each.rows}) == 27


@pytest.mark.parametrize("known", ["skip", "buyer_serial"])
@pytest.mark.parametrize("date", ["2021-07-28", "2021-08-04"], ids=["old counter", "new counter"])
def test_no_way_of_settling_a_restore_repeats_an_id(shell, monkeypatch, tmp_path, known, date):
    shell.configure(WEEKLY)
    issued(shell, 2)
    shell("backup", "backup.db")
    lost = shell.json("issue", "M270H5-LA2", "--count", 12, "--date", date)
    # A new computer and a new disk: nothing remembers the lost labels.
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "other"))
    shell.options[1] = str(tmp_path / "new.db")
    assert "all lines together" in shell("restore", "backup.db").out
    assert "(restored)" in shell("issue", "M270H5-LA2", status=1).err
    shell(*SETTLE, *(["--skip", 12] if known == "skip" else ["--last", lost[-1][known]]))
    new = shell.json("issue", "M270H5-LA2", "--count", 12, "--date", date)
    for key in ("serial", "customer_serial", "buyer_serial"):
        assert not {row[key] for row in lost} & {row[key] for row in new}
    shell("check")


@pytest.mark.parametrize("site", [WEEKLY, ""], ids=["site file", "no site file"])
def test_a_cmi_id_alone_does_not_settle_a_counter_that_days_share(shell, monkeypatch, tmp_path, site):
    weekly = WEEKLY + gives("V236H1-LE5", "hp", country="CN", site="D")
    shell.configure(weekly)
    (kept,) = shell.json("issue", "M270H5-LA2")
    shell("backup", "backup.db")
    (other_week,) = issued(shell, 1, "--date", "2021-07-20")
    (other_model,) = issued(shell, model="V236H1-LE5")
    lost = [*shell.json("issue", "M270H5-LA2", "--count", 3, "--date", "2021-07-27")]
    lost += shell.json("issue", "M270H5-LA2", "--count", 3)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "other"))
    shell.options[1] = str(tmp_path / "new.db")
    shell.configure(site and weekly)
    shell("restore", "backup.db")
    for key in ("serial", "customer_serial"):
        for more in (["--skip", 0], ["--last", other_week], ["--last", other_model if site else other_week]):
            refused = shell(*SETTLE, "--last", lost[-1][key], *more, status=1)
            assert "the buyer's ID of that nameplate" in refused.err
    shell(*SETTLE, *(f"--last={id}" for id in (kept["serial"], lost[-1]["serial"], lost[-1]["buyer_serial"])))
    shell.configure(weekly)
    assert issued(shell) == ["CNC1300008"]


def test_a_store_that_was_copied_back_goes_past_what_the_computer_remembers(shell, tmp_path):
    shell.configure(DELL + dell())
    issued(shell)
    earlier = (tmp_path / "store.db").read_bytes()
    issued(shell, 3)
    (tmp_path / "store.db").write_bytes(earlier)
    shell("issue", "M270H5-LA2", status=1)
    shell(*SETTLE, "--skip", 0)
    assert issued(shell) == [ppid(5)]


def test_a_wrong_clock_uses_no_number(shell):
    shell.configure(DELL + dell())
    issued(shell)
    with time_machine.travel(datetime.now(UTC) - timedelta(days=3653)):
        assert "(clock)" in shell("issue", "M270H5-LA2", status=1).err
    assert issued(shell) == [ppid(2)]


def test_a_year_with_no_code_is_refused_before_anything_is_stored(shell):
    year = 'name = "year", table = { A = 2020 }'
    shell.configure(defined("x", year, MONTH, DAY, SEQUENCE) + gives("M270H5-LA2", "x"))
    assert "no code for the year of 2021-07-28" in shell("issue", "M270H5-LA2", status=2).err
    assert issued(shell, 1, "--date", "2020-02-29") == ["A2T0001"]


@on_sqlite
def test_copy_to_moves_the_definitions_and_the_counters(office, server):
    office.configure(WEEKLY)
    issued(office, 2)
    office("copy-to", url := server.new_database())
    office.options[1] = url
    assert issued(office) == ["CNC1300003"]
    office.configure("")
    assert len(office.json("recall", "--where", "week=30")) == 3


@on_sqlite
@pytest.mark.parametrize(
    ("damage", "words"),
    [
        ("UPDATE counters SET last = 0 WHERE prefix LIKE '%#%'", "could be issued again"),
        ("UPDATE modules SET buyer_serial = '1990001'", "is not valid"),
        ("UPDATE buyer_formats SET definition = replace(definition, 'iso', 'sunday')", "has been changed"),
        ("UPDATE modules SET buyer_serial = NULL", "not both valid"),
    ],
)
def test_check_finds_damage(office, location, damage, words):
    office.configure(defined("x", YEAR, WEEK, SEQUENCE) + gives("M270H5-LA2", "x"))
    issued(office)
    with db.Store(location) as store:
        Plant(store, location).sql(damage)
    assert words in office("check", status=1).out


def test_a_lost_module_that_came_back_without_its_buyers_id_does_not_settle_it(shell, tmp_path):
    shell.configure(WEEKLY)
    shell.issue(1)
    (tmp_path / "lost.txt").write_text("00C100017V10008", encoding="ascii")
    shell("import", tmp_path / "lost.txt", "--model", "M270H5-LA2")
    shell("restore", "--mark")
    assert "could be issued again" in shell(*SETTLE, "--last", "00C100017V10008", status=1).err
    shell(*SETTLE, "--last", "CNC1300008")
    assert issued(shell) == ["CNC1300009"]
