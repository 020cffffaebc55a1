"""Files of component lots."""

from datetime import date

import pytest

from cli.files.reading.lots import read_lots
from codec import Refused
from tests.cli.files.saving import Page, save_xlsx

A, B = "00C100017V10001", "00C100017V10002"
BOTH = [(A, "backlight", "BL7"), (A, "cell", "C1"), (B, "backlight", "BL7"), (B, "cell", "C2")]


def read(tmp_path, text, encoding="utf-8", **options):
    file = tmp_path / "lots.csv"
    file.write_text(text, encoding=encoding)
    return read_lots(file, **options)


def read_sheet(tmp_path, rows, merges=()):
    save_xlsx(tmp_path / "lots.xlsx", [Page(rows, merges=merges)])
    return read_lots(tmp_path / "lots.xlsx")


def lots(entries):
    assert entries.refusal() is None, entries.bad
    return [(row.id, row.part, row.lot) for row in entries.rows]


@pytest.mark.parametrize(
    "text",
    [
        f"serial,part,lot\n{A},backlight,BL7\n{A},cell,C1\n{B},backlight,BL7\n{B},cell,C2",
        f"零件,批號,序號\nbacklight,BL7,{A}\ncell,C1,同上\nbacklight,BL7,{B}\ncell,C2,{B}",
        f"No.,serial,Model,backlight,cell,Remark\n1,{A},M270,BL7,C1,x\n2,{B},M270,同上,C2,\nTotal,2",
        f"Lots of July\nS/N,backlight lot,cell_lot,Checker\n{A},BL7,C1,Q1\n{B},BL7,C2,Q1",
        f"serial,source_ic,lots\n{A},Himax,backlight=BL7; cell=C1\n{B},Himax,backlight=BL7; cell=C2",
    ],
)
def test_the_long_the_wide_and_the_exported_form_read_alike(tmp_path, text):
    assert lots(read(tmp_path, text)) == BOTH


def test_chinese_headers_name_the_parts(tmp_path):
    entries = read(tmp_path, f"序號,背光批號,驅動IC批號,作業員\n{A},BL7,D1,王", "cp950")
    assert lots(entries) == [(A, "背光", "BL7"), (A, "驅動IC", "D1")]
    assert "作業員" in " ".join(entries.account.warnings())


def test_a_lot_with_no_part_needs_an_option(tmp_path):
    text = f"serial,lot\n{A},BL7"
    assert "has no part" in str(read(tmp_path, text).bad[0].error)
    assert lots(read(tmp_path, text, part="backlight")) == BOTH[:1]
    assert lots(read(tmp_path, text, columns=["backlight=B"])) == BOTH[:1]


def test_a_row_with_no_id_is_bad_unless_it_is_filled_down(tmp_path):
    text = f"serial,part,lot\n{A},backlight,BL7\n,cell,C1"
    assert [bad.place for bad in read(tmp_path, text).bad] == ["row 3"]
    assert lots(read(tmp_path, text, fill_down=True)) == BOTH[:2]


def test_rows_with_the_two_kinds_of_id_stay_apart(tmp_path):
    customer = "CM27H52A01A1L1L17V10002"
    entries = read(tmp_path, f"serial,cell\n{A},C1\n{customer},C2")
    assert lots(entries) == [(A, "cell", "C1"), (customer, "cell", "C2")]


def test_a_merged_lot_holds_for_its_rows(tmp_path):
    rows = [["serial", "backlight", "cell"], [A, "BL7", "C1"], [B, "", "C2"]]
    assert lots(read_sheet(tmp_path, rows, merges=[(1, 1, 2, 1)])) == BOTH


@pytest.mark.parametrize("lot", [date(2021, 7, 1), 1.1, 12345678901234567890, "2.02107E+11", "7-Jan"])
def test_a_lot_that_a_spreadsheet_changed_is_refused(tmp_path, lot):
    assert read_sheet(tmp_path, [["serial", "cell"], [A, lot]]).bad_counts == {"spreadsheet": 1}


def test_a_lot_that_is_a_whole_number_is_read_with_a_warning(tmp_path):
    entries = read_sheet(tmp_path, [["serial", "cell"], [A, 712]])
    assert lots(entries) == [(A, "cell", "712")]
    assert "zeros" in " ".join(entries.account.warnings())


def test_a_packing_list_has_no_lots(tmp_path):
    with pytest.raises(Refused, match="has no lots"):
        read(tmp_path, f"serial,carton,date\n{A},K1,2021-07-28")
