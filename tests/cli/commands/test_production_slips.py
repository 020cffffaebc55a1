"""Ordinary slips with lots and results never let a bad module through."""

from datetime import UTC, date, datetime, timedelta

import pytest

from tests.cli.commands.test_production import MODEL, issue, order, refusal, rows_of, save, scan


def results_file(serial, result, time):
    save("t.csv", f"serial,test,result,time\n{serial},hipot,{result},{time}\n")
    return "t.csv"


def test_a_pass_from_another_time_zone_is_refused(shell):
    (serial,) = shell.issue(1)
    ahead = (datetime.now(UTC) + timedelta(hours=1)).isoformat(timespec="seconds")
    assert refusal(shell, "result", "import", results_file(serial, "pass", ahead)) == "clock"


def test_a_failure_with_no_time_outranks_that_days_pass_until_a_person_records_one(shell):
    (serial,) = shell.issue(1)
    shell("result", "add", serial, "--test", "hipot", "--pass")
    assert "future" not in shell("result", "import", results_file(serial, "fail", date.today())).err
    assert scan(shell, serial)[0]["code"] == "failed-test"
    assert "future" not in shell("result", "add", serial, "--test", "hipot", "--pass").err
    assert "0 results" in shell("result", "import", "t.csv").out
    assert scan(shell, serial)[0]["result"] == "packed"


def test_a_failure_that_stops_nothing_is_named(shell):
    (serial,) = shell.issue(1, "--date", "2021-07-28")
    shell("result", "add", serial, "--test", "hipot", "--pass")
    assert "later pass" in shell("result", "import", results_file(serial, "fail", "2021-07-28 10:00")).err
    shell("result", "drop", MODEL, "--test", "hipot", "--reason", "by sample")
    assert "was dropped" in shell("result", "add", serial, "--test", "hipot", "--fail").err


def test_a_relabel_keeps_the_failure_of_a_test_that_is_not_required(office):
    (old,) = office.issue(1)
    office("result", "add", old, "--test", "aging", "--fail")
    new = office.json("relabel", old, "--reason", "rework")[0]["serial"]
    assert scan(office, new)[0]["code"] == "failed-test"
    office("check")
    office("result", "add", new, "--test", "aging", "--pass")
    assert scan(office, new)[0]["result"] == "packed"
    assert {row["tested"] for row in office.json("report")[0]["first_pass_yield"]} == {1}


@pytest.mark.parametrize("word", ["N/A", "tbd", "未知"])
def test_a_word_for_no_lot_is_refused(shell, word):
    assert refusal(shell, "issue", MODEL, "--lot", f"backlight={word}", status=2) == "text"


def test_a_lot_that_is_written_inside_an_entry_is_unknown_and_held(office):
    lots = ("BL7", "BL8", "BL7/BL8", "BL7 (rework)", "BL70")
    bl7, bl8, both, reworked, other = (office.issue(1, "--lot", f"backlight={lot}")[0] for lot in lots)
    found = office.json("recall", "--lot", "backlight=BL7", "--include-unknown")
    assert {row["serial"]: row["match"] for row in found} == {
        bl7: "yes",
        both: "unknown",
        reworked: "unknown",
    }
    assert {bl7, bl8} < {
        row["serial"] for row in office.json("recall", "--lot", "BL7,BL8", "--include-unknown")
    }
    office("hold", "--lot", "BL7", "--reason", "flicker")
    assert [row["code"] for row in scan(office, both, reworked, other)] == ["held", "held", None]
    office("check")


def test_a_lot_under_another_name_of_the_part_is_reported(shell):
    shell.issue(1, "--lot", "backlight=BL7")
    shell.issue(1, "--lot", "BLU=BL7", "--lot", "backlight=123")
    assert "blu=BL7" in shell("recall", "--lot", "backlight=BL7").err
    assert "blu=BL7" in shell("hold", "--lot", "backlight=BL7", "--reason", "flicker").err


def test_a_change_of_a_lot_says_which_hold_it_lifts(shell):
    first, second = shell.issue(2, "--lot", "backlight=BL7")
    shell("hold", "--lot", "BL7", "--reason", "flicker")
    assert (
        f"no longer stops {first}"
        in shell("lot", "remove", first, "--part", "backlight", "--reason", "x").err
    )
    save("lots.csv", f"serial,part,lot\n{second},backlight,BL8\n")
    done = shell("lot", "import", "lots.csv", "--reason", "new sheet")
    assert f"no longer stops {second}" in done.err and f"{second}  backlight=BL8 (was BL7)" in done.out


def test_a_shipment_keeps_the_lot_that_left_and_warns_of_another_order(office):
    order(office, "--lot", "backlight=BL7", "--order", "PO-1")
    repaired, corrected, *_ = serials = issue(office, 7)
    done = office(
        "ship", scan(office, *serials)[-1]["carton"], "--customer", "A", "--order", "PO-9", "--json"
    )
    assert "PO-1" in done.err
    office("lot", "add", corrected, "--lot", "backlight=BL8", "--reason", "wrong entry")
    office("return", repaired, corrected, "--reason", "RMA")
    office("lot", "add", repaired, "--lot", "backlight=BL9", "--reason", "replaced")
    office("export", "lots", "--shipment", done.rows[0]["id"], "--output", "lots.csv")
    assert [row["lot"] for row in rows_of("lots.csv")[:2]] == ["BL7", "BL8"]
