"""There is a way out of every slip."""

from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest
import time_machine

WHY = ("--reason", "delivery note")


def imported(office, *rows, model="M270H5-LA2"):
    Path("in.csv").write_text("serial,carton\n" + "".join(f"{row}\n" for row in rows), encoding="utf-8")
    office("import", "in.csv", "--model", model)
    return [row.partition(",")[0] for row in rows]


def test_a_wrong_model_and_a_missing_factory_are_corrected_with_their_old_values(office):
    a, b = imported(office, "ZZC100017V10001,BOX", "ZZC100017V10002,BOX", model="M170E5-L08")
    assert "more than one model" in office("correct", a, "--model", "M270H5-LA2", *WHY, status=1).err
    assert "14 characters" in office("correct", "BOX", "--model", "V236H1-LE5", *WHY, status=1).err
    office("correct", "BOX", "--model", "M270H5-LA2", status=1)
    office("correct", "BOX", *WHY, status=2)
    rows = office.json("correct", "BOX", "--model", "m270h5-la2", "--fab", "leoo", *WHY)
    assert [row["id"] for row in rows] == [a, b]
    (module,), (carton,) = office.json("trace", a), office.json("trace", "BOX")
    assert [module[key] for key in ("model", "fab", "date", "date_guessed")] == [
        "M270H5-LA2",
        "LEOO",
        "2021-07-28",
        True,
    ]
    assert (carton["model"], carton["capacity"]) == ("M270H5-LA2", 7)
    event = module["events"][-1]
    assert (event["kind"], event["reason"], event["detail"]["old"]["model"]) == (
        "corrected",
        WHY[1],
        "M170E5-L08",
    )
    assert "model M170E5-L08 -> M270H5-LA2" in office("trace", a).out
    assert len(office.json("recall", "--fab", "LEOO", "--model", "M270H5-LA2")) == 2
    assert office("check").err == ""


def test_a_correction_cannot_contradict_an_id_and_is_all_or_nothing(office):
    a, b = imported(office, "ZZC100017V10001,", "ZZC100017W10001,")
    for day in ("2011-07-28", "2191-07-28"):
        office("correct", a, b, "--date", day, *WHY, status=1)
    assert "code R05A2" in office("correct", *office.issue(1), "--model", "M190A1-L07", *WHY, status=1).err
    assert office.json("trace", a)[0]["date"] == "2021-07-28"


def test_a_wrong_name_of_a_code_is_corrected_for_a_range(office):
    office.configure('[tables.driver_ic]\nN = "Acmee"')
    made = office.issue(3, "--source-ic", "N")
    office.configure('[tables.driver_ic]\nN = "Acme"')
    office("correct", "--serial-from", made[0], "--serial-to", made[1], "--code-names", *WHY)
    assert "Acmee" in office("check").err and len(office.json("recall", "--source-ic", "Acme")) == 2
    office("correct", made[2], "--code-names", *WHY)
    assert office("check").err == ""


def test_a_range_is_voided_all_or_none(office):
    made = office.issue(6)
    office("station", scans=[made[4]])
    office("void", made[2], *WHY)

    def void(first, last, status):
        return office.json("void", "--serial-from", first, "--serial-to", last, *WHY, status=status)

    void(made[1], made[5], 1)
    void(made[5], made[5][:-4] + "0060", 1)
    void(made[3], made[1], 2)
    office("void", "--serial-from", made[1], *WHY, status=2)
    ends = [office.json("trace", id)[0]["customer_serial"] for id in (made[1], made[3])]
    assert [row["id"] for row in void(*ends, 0)] == [made[1], made[3]]
    assert [row["id"] for row in office.json("list", "modules", "--state", "void")] == made[1:4]


def test_a_print_job_is_voided(office):
    office.cartons(1)
    made = office.issue(3)
    first, carton_label, last = (row["job"] for row in office.json("jobs", "--all"))
    for job in (first, carton_label, 99):
        office("void", "--job", job, *WHY, status=1)
    assert [row["id"] for row in office.json("void", "--job", last, *WHY)] == made
    office("check")


def test_a_shipment_can_be_entered_late_and_found_by_its_order(office):
    a, b, c = office.cartons(3)
    yesterday = date.today() - timedelta(days=1)
    office("ship", a, "--customer", "One", "--date", yesterday + timedelta(days=3), status=1)
    (late,) = office.json("ship", a, "--customer", "One", "--order", "PO-1001", "--date", yesterday)
    (other,) = office.json("ship", b, "--customer", "Two", "--order", "po-1001")
    (similar,) = office.json("ship", c, "--customer", "Two", "--order", "PO-100-1")
    assert [row["id"] for row in office.json("list", "shipments", "--to", yesterday)] == [late["id"]]
    assert [row["id"] for row in office.json("trace", "ＰＯ-1001")] == [late["id"], other["id"]]
    assert [row["id"] for row in office.json("trace", "po1001")] == [late["id"], other["id"], similar["id"]]
    office("check")


@pytest.mark.parametrize("text", ["PO-1002", "訂單7", "00C100017U10042", "C2612210001X"])
def test_advice_about_scanning_is_given_only_for_scans(shell, text):
    shell.issue(1)
    for words in (["trace", text], ["hold", text, *WHY], ["recall", "--serial-from", text]):
        assert "scan" not in shell(*words, status=1).err.lower()
    assert "scan" in shell("station", scans=[text], status=1).out.lower()


def test_a_report_covers_a_shift_or_exact_times(shell):
    shell.configure('timezone = "Asia/Taipei"\n[station]\nshifts = ["08:00", "20:00"]')
    # 19:00, 21:00 and 07:00 in Taipei.
    for hour, count in ((11, 1), (13, 2), (23, 3)):
        with time_machine.travel(datetime(2026, 12, 20, hour, tzinfo=UTC)):
            shell("station", scans=shell.issue(count))
    with time_machine.travel(datetime(2026, 12, 20, 23, 55, tzinfo=UTC)):
        counts = [shell.json("report", *words)[0]["modules"] for words in ([], ["--shift"], ["--last-shift"])]
        text = shell("report", "--shift").out
        shell("report", "--shift", "--date", "2026-12-20", status=2)
    assert counts == [3, 5, 1]
    assert "2026-12-20 20:00 to 2026-12-21 08:00" in text and text.index("21:00") < text.index("07:00")
    assert shell.json("report", "--from", "2026-12-20 19:00", "--to", "2026-12-21T6:59")[0]["modules"] == 3
    shell("report", "--from", "2026-12-20 19:00", "--to", "2026-12-20 18:00", status=2)
