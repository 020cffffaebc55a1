"""Work orders, lots, test results and rework, through the commands."""

import csv
import json
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from cli.site.customers import SERIAL_LIST_FIELDS

MODEL = "M270H5-LA2"
GATE = f'[models."{MODEL}"]\nrequired_tests = ["hipot"]\n'


def order(shell, *options, id="WO-1", quantity=10):
    return shell.json("work-order", "create", id, "--model", MODEL, "--quantity", quantity, *options)[0]


def issue(shell, count, *options, id="WO-1"):
    return [row["serial"] for row in shell.json("issue", "--work-order", id, "--count", count, *options)]


def refusal(shell, *words, status=1):
    return json.loads(shell(*words, "--json", status=status).err.splitlines()[-1])["error"]["code"]


def scan(shell, *serials):
    return shell.json("station", scans=serials, status=None)


def save(name, text):
    Path(name).write_text(text, encoding="utf-8")


def rows_of(file):
    with Path(file).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_an_order_gives_its_facts_and_lots_and_is_never_passed(office):
    order(office, "--revision", "D2", "--lot", "Backlight=BL7", "--customer", "Acme", "--order", "PO-9")
    serials = issue(office, 8)
    assert refusal(office, "issue", "--work-order", "wo-1", "--count", 3) == "over-quantity"
    office("void", serials.pop(), "--reason", "torn")
    issue(office, 3)
    carton = scan(office, *serials)[-1]["carton"]
    assert refusal(office, "ship", carton, "--customer", "Other") == "reason-needed"
    office("ship", carton, "--customer", "ACME")
    shown = office.json("work-order", "show", "WO-1")[0]
    assert [shown[key] for key in ("quantity", "issued", "packed", "shipped")] == [10, 10, 7, 7]
    traced = office.json("trace", serials[0])[0]
    assert (traced["revision"], traced["work_order"], traced["order"]) == ("D2", "WO-1", "PO-9")
    assert traced["lots"] == {"backlight": "BL7"}
    assert len(office.json("list", "modules", "--work-order", "WO-1")) == 11


def test_an_order_is_issued_alike_from_a_computer_with_other_defaults(shell):
    order(shell)
    first = shell.json("trace", *issue(shell, 1))[0]
    shell.site.write_text('[defaults]\nrevision = "Z9"\nsource_ic = "Novatec"\n')
    second = shell.json("trace", *issue(shell, 1))[0]
    assert (second["revision"], second["source_ic"]) == (first["revision"], first["source_ic"])


def test_issue_refuses_what_contradicts_the_order(shell):
    order(shell, "--revision", "C1")
    assert refusal(shell, "issue", "--work-order", "WO-1", "--revision", "C2", status=2) == "conflict"
    assert refusal(shell, "issue", "V236H1-LE5", "--work-order", "WO-1") == "wrong-model"
    assert refusal(shell, "issue", status=2) == "usage"
    shell("work-order", "close", "WO-1")
    assert refusal(shell, "issue", "--work-order", "WO-1") == "closed"
    assert shell.json("work-order", "list", "--state", "open") == []
    shell("work-order", "reopen", "WO-1")
    assert len(issue(shell, 1)) == 1


def test_a_new_reel_counts_once_or_from_now_on(shell):
    order(shell, "--lot", "backlight=BL7")
    assert "BL7 again" in shell("issue", "--work-order", "WO-1", "--lot", "backlight=BL8").err
    issue(shell, 2)
    shell("work-order", "change", "WO-1", "--lot", "backlight=BL9")
    issue(shell, 3)
    assert {row["lot"]: row["count"] for row in shell.json("lot", "list")} == {"BL7": 2, "BL8": 1, "BL9": 3}


def test_a_template_prints_the_fields_of_the_order_also_at_a_relabel(office):
    template = office.site.with_name("plate.toml")
    office("template", "export", "nameplate", "--output", template)
    element = 'part = { type = "text", text = "{customer_part}", x = 77, y = 24, size = 2, width = 11 }\n'
    template.write_text(template.read_text("utf-8") + element, "utf-8")
    office.configure('[labels]\nnameplate_template = "plate.toml"')
    order(office, "--customer-part", "PN4711")
    (serial,) = issue(office, 1, "--output", "first.zpl")
    office("relabel", serial, "--reason", "rework", "--output", "second.zpl")
    assert "PN4711" in Path("first.zpl").read_text("utf-8") and "PN4711" in Path("second.zpl").read_text(
        "utf-8"
    )


def test_a_recall_by_lot_has_three_answers_and_takes_several_lots(office):
    bad, worse = office.issue(2, "--lot", "backlight=BL7"), office.issue(1, "--lot", "backlight=BL8")
    office.issue(1, "--lot", "backlight=BL9")
    (unknown,) = office.issue(1, "--lot", "cell=C1")
    assert "1 with no lot recorded" in office("recall", "--lot", "bl7").out
    found = office.json("recall", "--lot", "backlight=BL7", "--lot", "BL8", "--include-unknown")
    assert {row["serial"]: row["match"] for row in found} == {
        **dict.fromkeys(bad + worse, "yes"),
        unknown: "unknown",
    }


def test_a_hold_on_a_lot_stands_and_its_release_leaves_other_holds(office):
    (now,), (later,) = office.issue(1, "--lot", "backlight=BL7"), office.issue(1)
    office("hold", now, "--reason", "scratch")
    assert office.json("hold", "--lot", "BL7", "--reason", "flicker")[0]["count"] == 1
    assert refusal(office, "issue", MODEL, "--lot", "backlight=bl7") == "held"
    assert later in office("lot", "add", later, "--lot", "backlight=BL7").err
    assert [row["code"] for row in scan(office, now, later)] == ["held", "held"]
    assert office.json("lot", "list", "--held")[0]["holds"] == ["flicker"]
    office("release", "--lot", "BL7")
    assert [row["code"] for row in scan(office, now, later)] == ["held", None]
    office("check")


def test_a_hold_on_a_lot_that_no_module_has_warns_and_is_listed(shell):
    shell.issue(1, "--lot", "backlight=BL7")
    assert "No module has the lot BL77" in shell("hold", "--lot", "BL77", "--reason", "flicker").err
    assert [(row["lot"], row["count"]) for row in shell.json("lot", "list", "--held")] == [("BL77", 0)]


def test_a_wrong_lot_is_corrected_only_with_a_reason_and_stays_in_the_history(shell):
    (serial,) = shell.issue(1, "--lot", "backlight=BL7")
    save("lots.csv", f"serial,part,lot\n{serial},backlight,BL8\n{serial},cell,C1\n")
    assert refusal(shell, "lot", "import", "lots.csv") == "conflict"
    assert shell.json("trace", serial)[0]["lots"] == {"backlight": "BL7"}
    totals = shell.json("lot", "import", "lots.csv", "--reason", "wrong reel")[0]
    assert (totals["new"], totals["corrected"]) == (1, 1)
    shell("lot", "remove", serial, "--part", "cell", "--reason", "not sure")
    text = shell("trace", serial).out
    assert "backlight BL7 -> BL8 (from lots.csv)" in text and "cell C1 -> none" in text


def test_the_gate_follows_the_latest_test_time_also_on_a_computer_with_an_older_site_file(office):
    office.configure(GATE)
    good, bad, untested = office.issue(3)
    save(
        "t.csv",
        "serial,test,result,time\n"
        f"{good},hipot,pass,2021-07-28 10:00\n{good},hipot,fail,2021-07-28 09:00\n"
        f"{bad},Hi-Pot,NG,2021-07-28 10:00\n{bad},hipot,OK,2021-07-28 09:00\n",
    )
    assert [office.json("result", "import", "t.csv")[0]["new"] for _ in range(2)] == [4, 0]
    office.configure("")
    verdicts = scan(office, good, bad, untested)
    assert [row["code"] for row in verdicts] == [None, "failed-test", "not-tested"]
    assert all("hipot" in row["message"] for row in verdicts[1:])
    assert "hipot: FAIL" in office("trace", bad).out and "hipot: pass" in office("trace", good).out
    assert "50.0%" in office("report", "--date", "2021-07-28").out
    assert refusal(office, "result", "drop", MODEL, "--test", "hipot") == "reason-needed"
    office("result", "drop", MODEL, "--test", "hipot", "--reason", "by sample")
    office.configure(GATE)
    assert scan(office, untested)[0]["result"] == "packed"


def test_a_failure_after_packing_stops_the_pallet_and_the_shipment(shell):
    (carton,) = shell.cartons(1)
    serial = shell.json("list", "modules")[0]["serial"]
    assert carton in shell("result", "add", serial, "--test", "aging", "--fail").err
    assert (
        refusal(shell, "pallet", carton) == refusal(shell, "ship", carton, "--customer", "A") == "failed-test"
    )
    assert f"Failed a test: {serial} (aging)" in shell("trace", carton).out
    shell("result", "add", serial, "--test", "aging", "--pass")
    shell("ship", carton, "--customer", "A")


def test_results_with_no_time_or_an_unknown_module_are_stored_only_on_request(shell):
    (serial,) = shell.issue(1)
    save("t.csv", f"serial,result\n{serial},pass\n{serial[:-4]}9000,pass\n")
    words = ("result", "import", "t.csv", "--test", "hipot")
    assert refusal(shell, *words) == "columns"
    assert refusal(shell, *words, "--time", "2021-07-28 10:00") == "bad-rows"
    assert shell.json("trace", serial)[0]["results"] == []
    assert "9000" in shell(*words, "--time", "2021-07-28 10:00", "--skip-unknown").err
    assert len(shell.json("trace", serial)[0]["results"]) == 1


@pytest.mark.parametrize("flags", [(), ("--pass", "--fail")])
def test_a_result_is_a_pass_or_a_failure(shell, flags):
    assert refusal(shell, "result", "add", *shell.issue(1), "--test", "hipot", *flags, status=2) == "usage"


def test_a_relabelled_module_is_the_same_module(office):
    office.configure(GATE)
    (old,) = office.issue(1, "--lot", "backlight=BL7", "--source-ic", "Novatec")
    office("result", "add", old, "--test", "hipot", "--pass")
    new = office.json("relabel", old, "--revision", "C2", "--reason", "new board")[0]
    assert new["replaces"] == old and new["serial"][2:4] == "C2"
    assert [row["code"] for row in scan(office, old, new["serial"])] == ["replaced", "not-tested"]
    assert office.json("trace", old)[0]["replaced_by"] == new["serial"]
    assert office.json("trace", new["serial"])[0]["source_ic"] == "Novatec"
    for filters in (("--revision", "C1"), ("--revision", "C2"), ("--lot", "BL7")):
        assert [row["serial"] for row in office.json("recall", *filters)] == [new["serial"]]
    office("check")


def test_a_relabel_takes_no_fact_from_the_site_file(shell):
    save("in.txt", "00C100017V10042\n")
    shell("import", "in.txt", "--model", MODEL, "--fab", "GEMN")
    error = shell("relabel", "00C100017V10042", "--reason", "rework", status=2).err
    assert "--source-ic" in error and "does not know" in error


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_ship_writes_the_list_that_the_customer_wants(shell, format):
    columns = "\n".join(f'"{field}!" = "{field}"' for field in SERIAL_LIST_FIELDS)
    shell.configure(
        f'[customers."Acme Co., Ltd."]\nformat = "{format}"\n[customers."Acme Co., Ltd.".columns]\n'
        f'"序號" = "customer_serial"\n"BL" = "lot.Backlight"\n"From" = {{ text = "CMI" }}\n{columns}'
    )
    order(shell, "--lot", "backlight=BL7", "--customer-part", "PN1")
    last = scan(shell, *issue(shell, 7))[-1]
    shipped = shell.json("ship", last["carton"], "--customer", "ACME Co Ltd", "--output", "list.pdf")[0]
    file = Path(shipped["serial_list"])
    assert file.name == f"list-serials.{format}"
    if format == "csv":
        rows = rows_of(file)
    else:
        header, *cells = CalamineWorkbook.from_path(file).get_sheet_by_index(0).to_python()
        rows = [dict(zip(header, row, strict=True)) for row in cells]
    assert len(rows) == 7 and list(rows[0])[:3] == ["序號", "BL", "From"]
    assert rows[-1]["序號"] == shell.json("trace", last["serial"])[0]["customer_serial"]
    assert [rows[-1][name] for name in ("BL", "From", "customer_part!")] == ["BL7", "CMI", "PN1"]
    shell("label", shipped["id"], "--output", "again.pdf")
    assert Path(f"again-serials.{format}").exists()


def test_a_customer_of_nearly_the_same_name_and_an_empty_column_are_reported(shell):
    shell.configure('[customers.Example.columns]\nBL = "lot.backlight"')
    first, second = shell.cartons(2)
    assert "gets no serial list" in shell("ship", first, "--customer", "Exampel").err
    assert "is empty for 7 modules" in shell("ship", second, "--customer", "example").err


@pytest.mark.parametrize(
    ("line", "advice"),
    [('SN = "serail"', "'serial'"), ('No. of row = "row"', "line"), ('S.N = "serial"', "quotes")],
)
def test_a_wrong_column_in_the_site_file_is_explained(shell, line, advice):
    shell.configure(f"[customers.Example.columns]\n{line}")
    assert advice in shell("models", status=2).err


def test_exported_lots_and_results_import_again_unchanged(office):
    order(office, "--lot", "backlight=007")
    serials = issue(office, 2)
    office("result", "add", *serials, "--test", "hipot", "--pass")
    for what, command in (("lots", "lot"), ("results", "result")):
        for file in (f"{what}.csv", f"{what}.xlsx", f"{what}.json"):
            office("export", what, "--output", file)
            totals = office.json(command, "import", file)[0]
            assert (totals["new"], totals["unchanged"]) == (0, 2), file
    office("export", "work-orders", "--output", "orders.csv")
    assert [(row["id"], row["issued"]) for row in rows_of("orders.csv")] == [("WO-1", "2")]


def test_epcis_has_lots_tests_and_relabels(shell):
    order(shell, "--lot", "backlight=BL7")
    (old,) = issue(shell, 1)
    shell("lot", "add", old, "--lot", "cell=C1")
    shell("result", "add", old, "--test", "hipot", "--fail", "--time", "2021-07-28 10:00")
    new = shell.json("relabel", old, "--reason", "rework")[0]["serial"]
    shell("export", "epcis", "--base-url", "https://example.com", "--output", "e.json")
    issued, lot, tested, begun, ended = json.loads(Path("e.json").read_text("utf-8"))["epcisBody"][
        "eventList"
    ]
    assert issued["site:workOrder"] == "WO-1"
    assert issued["site:lots"] == [{"site:part": "backlight", "site:lot": "BL7"}]
    assert (lot["site:part"], lot["site:lot"]) == ("cell", "C1")
    assert tested["site:result"] == "fail" and tested["eventTime"].startswith("2021-07-28T10:00")
    assert begun["epcList"][0].endswith(new) and begun["site:replaces"] == ended["epcList"][0]
    assert ended["bizStep"] == "decommissioning"
