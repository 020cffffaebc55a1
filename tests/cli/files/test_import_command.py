"""What `import` and `decode --file` tell the user, and what they do with states and holds."""

from pathlib import Path

import pytest
import xlsxwriter

from tests.cli.files.saving import Page, save_csv, save_xlsx
from tests.cli.files.test_shapes import MODEL, table

IMPORT = ("import", "list", "--model", MODEL)


def modules(shell, *keys):
    return [tuple(row[key] for key in keys) for row in shell.json("list", "modules")]


def test_a_dry_run_says_how_the_file_was_read(shell):
    rows = table("裝箱單 / 箱號|序號|備註 / A1|#1|x / A1|#2| / A1|#3| / A1|#4| / A2|#5| / 合計|5|")
    save_csv("list", [Page(rows)], "big5")
    ended = shell(*IMPORT, "--dry-run")
    assert ended.out.splitlines() == [
        "Read as text, in Big5.",
        "  Columns: A '箱號' is carton, B '序號' is serial.",
        "  Left out as a title or a note: row 1 '裝箱單'.",
        "  Left out as a total: row 8 '合計 5'.",
        "  Cartons: 1 of 4 modules, 1 of 1 module.",
        "Would import 5 modules and 2 cartons; 0 gained a customer ID, and 0 were already known.",
    ]
    assert "not used: C '備註'" in ended.err and "1 carton is less than half full: A2." in ended.err
    (result,) = shell.json(*IMPORT, "--dry-run")
    assert result["carton_sizes"] == {"4": 1, "1": 1}
    assert [use["field"] for use in result["read"]["tables"][0]["columns"]] == ["carton", "serial", None]
    assert modules(shell, "serial") == []


def test_options_overrule_the_reader(shell):
    save_xlsx("list", [Page(table("SN / #9"), "Old"), Page(table("甲|乙 / A1|#1 / |#2"), "New")])
    options = ("--worksheet", "New", "--column", "carton=甲", "--column", "serial=b")
    assert "Sheet 'New', row 3" in shell(*IMPORT, *options, status=1).err
    assert shell.json(*IMPORT, *options, "--fill-down")[0]["carton_sizes"] == {"2": 1}
    assert len(shell.json("decode", "--file", "list", *options)) == 2
    assert "Did you mean 'carton'" in shell(*IMPORT, "--column", "cartoon=A", status=2).err
    assert "no column 'Case'" in shell(*IMPORT, "--column", "carton=Case", status=2).err


def test_states_are_understood_or_refused(shell):
    save_csv("list", [Page(table("SN|Status / #1|OK / #2|Scrapped / #3|held / #4|NG"))])
    (bad,) = shell.json(*IMPORT, status=1)
    assert (bad["row"], bad["error"]["code"]) == (5, "state")
    save_csv("list", [Page(table("SN|狀態|Hold / #1|良品|no / #2|報廢| / #3|held| / #4||dent"))])
    shell(*IMPORT)
    assert modules(shell, "state", "holds") == [
        ("loose", []),
        ("void", []),
        ("loose", ["held in the imported file"]),
        ("loose", ["dent"]),
    ]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_an_export_keeps_bars_in_hold_reasons_and_guessed_dates(shell, suffix):
    save_csv("list", [Page(table("SN / #1"))])
    shell(*IMPORT)
    for reason in ("left | right", "a || b |", "plain"):
        shell("hold", "00C100017V10001", "--reason", reason)
    shell("export", "modules", "--output", f"all.{suffix}")
    shell("--db", "new.db", "import", f"all.{suffix}")
    (module,) = shell.json("--db", "new.db", "list", "modules")
    assert (module["holds"], module["date_guessed"]) == (["a || b |", "left | right", "plain"], True)


def test_a_date_column_that_is_the_packing_day_gets_one_message(shell):
    save_csv("list", [Page(table("SN|Date / " + " / ".join(f"#{n}|2021-08-03" for n in range(1, 30))))])
    ended = shell(*IMPORT, status=1)
    assert ended.out.count("does not agree") == 1 and "--column ignore=B" in ended.err
    assert shell.json(*IMPORT, "--column", "ignore=B")[0]["new"] == 29


def test_dates_as_taiwan_writes_them(shell):
    days = ("1100728", "110.07.28", "210728", "7月28日", "28-Jul", "2021/7/28 下午 03:15:00")
    save_csv(
        "list", [Page([["SN", "生產日期"], *([f"00C100017V1000{n}", day] for n, day in enumerate(days))])]
    )
    shell(*IMPORT)
    assert modules(shell, "date", "date_guessed") == [
        ("2021-07-28", "7月" in day or "Jul" in day) for day in days
    ]
    save_csv("list", [Page(table("SN|生產日期 / #9|7月29日"))])
    assert shell.json(*IMPORT, status=1)[0]["error"]["code"] == "mismatch"


def test_repeated_errors_are_summed_up(shell):
    Path("list").write_text("something else\n" * 3000, encoding="ascii")
    for words, count in ((IMPORT, "3,000 bad rows"), (("decode", "--file", "list"), "2,990 more")):
        ended = shell(*words, status=1)
        assert len(ended.out.splitlines()) < 70 and count in ended.out + ended.err


def test_advice_about_scanners_is_not_given_for_a_table(shell):
    save_xlsx(
        "list", [Page(table("SN|Model / #1|M / 看不清|M / 00C100017U10002|M / 00C100017Z10002|M / ABC|M"))]
    )
    for words in (IMPORT, ("decode", "--file", "list")):
        text = shell(*words, status=1).out.lower()
        assert text.count("correct the cell") == 4
        assert not any(word in text for word in ("scan", "input method", "keyboard layout"))


def test_a_formula_with_no_saved_value_is_refused(shell):
    with xlsxwriter.Workbook("list") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["SN", "Carton"])
        sheet.write_column(1, 0, ["00C100017V10001", "00C100017V10002"])
        sheet.write_formula("B2", '="A"&1', None, "")
        sheet.write_formula("B3", '="A"&1')
    assert ["no saved value" in row["error"]["message"] for row in shell.json(*IMPORT, status=1)] == [
        True,
        True,
    ]


def test_a_text_file_past_the_row_limit_is_refused_before_any_row_is_read(shell):
    Path("list").write_bytes(b"x\n" * 2_100_002)
    ended = shell(*IMPORT, status=1)
    assert "over 2,100,000 rows" in ended.err and not ended.out


def test_cartons_that_are_numbered_again_on_each_pallet_are_not_joined(shell):
    pages = [Page(table(f"棧板號 Pallet|箱號|SN / P{n}|1|#{n} / |1|#{n + 2}"), f"Truck {n}") for n in (1, 2)]
    save_xlsx("list", pages)
    assert "1 is on two pallets, P1 and P2" in shell(*IMPORT, status=1).out
    assert shell.json(*IMPORT, "--join-cartons", "--dry-run")[0]["carton_sizes"] == {"4": 1}
    save_xlsx("list", [Page(table("Pallet|Carton|SN / P1|1|#1 / 同上|1|#2 / |2|#3 / P2|3|#4"))])
    assert shell.json(*IMPORT)[0]["cartons"] == 3


def save_sheets(*sheets):
    save_xlsx("list", [Page(table(rows), f"7月{20 + at}日") for at, rows in enumerate(sheets)])


@pytest.mark.parametrize(
    "sheets",
    [
        ["Carton|SN / 1|#1 / 1|#2", "Carton|SN / 1|#3 / 1|#4"],
        ["Carton|SN / 1|#1 / 2|#2 / 合計|2 / Carton|SN / 1|#3 / 1|#4"],
        ["Carton: A1 / SN / #1 / Carton: A2 / #2 / Carton: a1 / #3"],
        ["Carton|SN / 1|#1 / 2|#2 / 1|#3", "Carton|SN / 1|#4"],
    ],
)
def test_a_numbering_that_starts_again_is_refused(shell, sheets):
    save_sheets(*sheets)
    assert "starts again here" in shell(*IMPORT, status=1).out
    assert modules(shell, "serial") == []
    shell(*IMPORT, "--join-cartons")
    cartons = modules(shell, "carton")
    assert cartons[0] == cartons[-1] != (None,)


@pytest.mark.parametrize(
    ("sheets", "warning"),
    [
        (["訂單|Carton|SN / PO1|B1|#1 / PO2|B1|#2"], "under a second order"),
        (["Carton|SN / 1|#1 / 2|#2", "Carton|SN / 2|#3 / 3|#4"], "again after a total"),
        (["Carton|SN / 1|#1 / 合計|1 / 1|#2"], "again after a total"),
        (["Carton|SN / C2107280001X|#1"], "like one of our IDs"),
        (["Carton|SN / 1|#1 / Carton|SN / 1|#2"], None),
        (["Carton|SN / 1|#1 / 2|#2 / 1|#3 / Carton|SN / 2|#4"], None),
        (["Carton|SN / C2107280001L|#1", "Carton|SN / C2107280001L|#2"], None),
    ],
)
def test_a_name_that_may_be_two_cartons_is_pointed_out(shell, sheets, warning):
    save_sheets(*sheets)
    said = shell(*IMPORT).err
    assert warning in said if warning else "is taken as" not in said


def test_a_carton_with_fewer_ids_than_its_quantity_is_pointed_out(shell):
    save_sheets("Carton|Qty|SN1|SN2 / A1|2|#1|#2 / A2|2|#3| / A3|3|#4|#5 / A3||#6|")
    assert "has IDs, in 1 row: A2 lacks 1." in shell(*IMPORT).err


def test_bare_carton_names_over_columns_get_advice_that_works(shell):
    save_sheets("A001|A002 / #1|#2")
    assert "write 'Carton: A002'" in shell(*IMPORT, status=1).out
    save_sheets("Carton: A001|Carton: A002 / #1|#2")
    assert shell.json(*IMPORT)[0]["cartons"] == 2


def test_words_for_no_hold_place_none_and_holds_are_counted(shell):
    save_csv("list", [Page(table("序號|扣留|报废 / #1|OK| / #2|已解除| / #3|正常|√ / #4|dent|"))])
    assert "Of the new modules: 1 on hold, and 1 void." in shell(*IMPORT).out
    assert [bool(holds) for (holds,) in modules(shell, "holds")] == [False, False, False, True]


def test_a_remark_that_a_module_is_not_good_is_refused_or_quoted(shell):
    def saved(remark):
        save_csv("list", [Page([["SN", "備註"], ["00C100017V10001", remark]])])
        return (*IMPORT, "--dry-run")

    for remark in ("報廢(破屏)", "Scrap - cracked", "報廢 破屏"):
        assert "looks like a state" in shell(*saved(remark), status=1).out
    for remark in ("待判", "破屏", "corner is cracked"):
        assert f"in 1 row: row 2 '{remark}'" in shell(*saved(remark)).err
    assert "not good" not in shell(*saved("packing, holder changed")).err


def test_a_title_is_left_out_over_timed_scans_and_is_a_bad_scan_in_a_plain_list(shell):
    Path("list").write_text("Scan log\n00C100017V10001\n", encoding="ascii")
    shell(*IMPORT, status=1)
    Path("list").write_text("Scan log\n00C100017V10001\t2021-08-01 10:00:00\n", encoding="ascii")
    assert "a title or a note: row 1 'Scan log'" in shell(*IMPORT).out


def test_a_remark_that_mentions_an_id_is_pointed_out(shell):
    save_csv("list", [Page([["SN", "Remark"], ["00C100017V10001", "changed for 00C100017V10002"]])])
    assert "mentions an ID was left out, in 1 row: row 2" in shell(*IMPORT).err


@pytest.mark.parametrize(
    ("command", "rows"),
    [
        ("lot", "SN|Part|Lot / #1|cell|C\x1b1"),
        ("result", "SN|Test|Result|Time / #1|hi\x1bpot|OK|2021-08-02 10:00"),
        ("result", "SN|hipot|lighting|Time / #1|OK|OK|02/08/2021 10:00"),
    ],
)
def test_a_bad_row_of_lots_or_results_is_named_once(shell, command, rows):
    save_csv("list", [Page(table(rows))])
    assert shell(command, "import", "list", status=1).out.count("row 2: ") == 1
