"""Packing lists in the shapes that plants give them."""

from datetime import date
from pathlib import Path

import pytest

from cli.files.reading import Account, FileKind, ReadOptions, read_records
from cli.files.reading.fields import Field
from cli.files.reading.module_fields import packing_list
from cli.files.reading.options import parse_columns
from codec import PaneltraceError
from codec.containers import container_id
from tests.cli.files.saving import ERROR, FORMATS, WITH_MERGES, WORKBOOKS, Page, save_csv, save_xlsx
from tests.plant import CATALOG

KIND = packing_list(CATALOG)
MODEL = "M270H5-LA2"
C1, C2 = container_id("C210728", 1), container_id("C210728", 2)
WHOLE = "A1:12 A2:34"


def table(text):
    """Rows end at a slash between spaces. #1 is a module's serial ID, and @1 its customer ID."""

    def cell(word):
        if word[1:].isdigit() and word[0] in "#@":
            return {"#": "00C100017V1", "@": "CMR05A216CTN1TN117S"}[word[0]] + word[1:].zfill(4)
        return int(word) if word.isdigit() else MODEL if word == "M" else word

    return [[cell(word) for word in row.split("|")] for row in text.split(" / ")]


def read(file="list", *columns, account=None, kind=KIND, **options):
    options = ReadOptions(columns=parse_columns(columns, kind), **options)
    records = list(read_records(Path(file), kind, options, account or Account()))
    for record in records:
        if record.error:
            raise record.error
    return [record.cells for record in records]


def cartons(records):
    """Return the last digit of each module by carton, such as "A1:12 A2:34". A loose module has no carton."""
    found = {}
    for cells in records:
        assert cells["serial"].startswith("00C100017V1000"), cells
        found.setdefault(cells.get("carton", ""), []).append(cells["serial"][-1])
    return " ".join(f"{name}:{''.join(sorted(digits))}" for name, digits in sorted(found.items()))


BODY = "A1|#1 / A1|#2 / A2|#3 / A2|#4"
HEADERS = [
    *(
        "箱號 Carton No.|序號 S/N",
        "Carton No.\n箱号|Serial Number\n序列号",
        "C/NO.|S/N",
        "CTN#|SN",
        "外箱編號|產品條碼",
    ),
    *(
        "箱號(Carton)|序號(S/N)",
        "裝箱號 Packing No.|Panel ID",
        "箱號|序號 / Carton|S/N",
        "箱號|產品 / |序號",
        "Case No|Unit",
        "Carton Label|LCD S/N",
        "Package No.|SN",
    ),
]
SHAPES = {
    **{header: f"{header} / {BODY}" for header in HEADERS},
    **{
        mark: f"Box|SN / A1|#1 / {mark}|#2 / A2|#3 / {mark}|#4"
        for mark in ("同上", "〃", '"', "''", "Ditto", "-do-", "↑")
    },
    "numbered columns": "箱號|SN1|SN2|SN3 / A1|#1|#2| / A2|#3|#4|",
    "columns under one header": "箱號|序號||數量 / A1|#1|#2|2 / A2|#3|#4|2",
    "numbers under one header": "箱號|序號| / |1|2 / A1|#1|#2 / A2|#3|#4",
    "numbers as headers": "Carton|1|2 / A1|#1|#2 / A2|#3|#4",
    "unknown numbered headers": "Carton|Panel 1|Panel 2 / A1|#1|#2 / A2|#3|#4",
    "several IDs in a cell": "Carton|S/N / A1|00C100017V10001\n00C100017V10002 / A2|00C100017V10003、00C100017V10004",
    "blocks": "箱號|序號||箱號|序號 / A1|#1||A2|#3 / A1|#2||A2|#4",
    "blocks with the carton last": "No.|S/N|Box|No.|S/N|Box / 1|#1|A1|3|#3|A2 / 2|#2|A1|4|#4|A2",
    "blocks of two lengths": "Box|SN|Box|SN / A1|#1|A2|#4 / A1|#2|Total|1 pcs / A2|#3||",
    "blocks under headings": "箱號:|A1||箱號:|A2 / No.|S/N||No.|S/N / 1|#1||1|#3 / 2|#2||2|#4",
    "a heading over each column": "Carton: A1|Carton: A2 / #1|#3 / #2|#4",
    "a carton over each column": "Carton:|A1|A2 / 1|#1|#3 / 2|#2|#4",
    "headings": "箱號:|A1 / No.|S/N / 1|#1 / 2|#2 / | / 箱號:|A2 / No.|S/N / 1|#3 / 2|#4",
    "headings in one cell": "S/N / 箱號：A1 (2 pcs) / #1 / #2 / 小計 2 / Carton No. A2 / #3 / #4",
    "headings with a quantity": "SN / Carton No.: A1 Qty: 2 / #1 / #2 / 箱號:A2 共2片 / #3 / #4",
    "headings in brackets": "No.|SN / 【箱號】A1 / 1|#1 / 2|#2 / Carton=A2 / 1|#3 / 2|#4",
    "headings with no header": "Carton A1 / #1 / #2 / Carton A2 / #3 / #4",
    "headings with no colon": "Carton|A1 / No.|S/N / 1|#1 / 2|#2 / Carton|A2 / 3|#3 / 4|#4",
    "values under labels": "箱號|型號 / A1|M / No.|S/N / 1|#1 / 2|#2 / 箱號|型號 / A2|M / No.|S/N / 1|#3 / 2|#4",
    "a carton on its own row": "Carton|S/N / A1| / |#1 / |#2 / A2| / |#3 / |#4",
    "totals": "Box|SN / A1|#1 / A1|#2 / A1 小计|2 / A2|#3 / A2|#4 / Subtotal|2 / Grand Total:|4 pcs / 製表:王|審核:",
    "a count with no word": f"Box|SN|Qty / {BODY} / ||4 / 以下空白",
    "counts under the IDs": "Box|SN / A1|#1 / A1|#2 / A1 Count|2 / A2|#3 / A2|#4 / |4",
    "pages": "ACME|PO202107280001 / Box|SN / A1|#1 / A1|#2 / |Page 1 of 2"
    " / ACME|PO202107280001 / Box|SN / A2|#3 / A2|#4",
    "numbers in the title": f"Invoice No.|AB123456789012 / Tel:|8860212345678 / 出貨日期:|2021-08-03 / Box|SN / {BODY}",
    "an order column": "Box|SN|PO No. / " + BODY.replace(" /", "|AB123456789012 /"),
    "a summary above": f"序号|型号|箱号|数量 / 1|M|A1|2 / 2|M|A2|2 / | / Box|SN / {BODY}",
    "a summary below": f"Box|SN / {BODY} / | / 箱號|數量 / A1|2 / A2|2",
    "row numbers headed 序号": "序号|箱号|条码 / 1|A1|#1 / 2|A1|#2 / 3|A2|#3 / 4|A2|#4",
    "a total of cartons in the title": f"Carton:|2 / Box|SN / {BODY}",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_shape_gives_the_same_cartons_in_every_format(shape):
    for name, save in FORMATS.items():
        save("list", [Page(table(SHAPES[shape]))])
        assert cartons(read()) == WHOLE, name


@pytest.mark.parametrize("name", WITH_MERGES)
def test_a_merged_cell_holds_for_all_its_rows_in_any_column(name):
    rows = table(
        "|箱號|產品||生產日期 / ||序號|型號| / |A1|#1|M|X / ||#2|| / |||| / |A2|#3|| / ||#4|| / ||#5||"
    )
    rows[2][4] = date(2011, 7, 28)
    merges = [
        (0, 1, 1, 1),
        (0, 2, 0, 3),
        (0, 4, 1, 4),
        (2, 1, 4, 1),
        (5, 1, 6, 1),
        (2, 3, 7, 3),
        (2, 4, 7, 4),
    ]
    FORMATS[name]("list", [Page(rows, merges=merges, hidden_rows=(3, 5))])
    records = read(account=(account := Account()))
    assert cartons(records) == f":5 {WHOLE}"
    assert {(cells["model"], cells["date"]) for cells in records} == {(MODEL, "2011-07-28")}
    assert list(account.warnings()) == [
        "The sheet hides 2 rows, which are read like the others: row 4, row 6.",
        "The carton is empty in 1 row, whose modules are taken as loose: row 8.",
    ]


@pytest.mark.parametrize("name", WORKBOOKS)
def test_summary_and_hidden_sheets_are_left_out_and_named(name):
    pages = [
        Page(table("序号|箱号|数量 / 1|A1|2 / 2|A2|2"), "汇总"),
        Page(table("Box|SN / OLD|#9"), "Old", hidden=True),
        Page([], "Chart", chart=True),
        Page(table("箱號:A1  生產日期:2011/7/28 / SN / #1 / #2"), "First"),
        Page(table("SN / #3 / #4"), "Carton A2"),
    ]
    FORMATS[name]("list", pages)
    records = read(account=(account := Account()))
    assert cartons(records) == WHOLE
    assert [cells.get("date") for cells in records] == ["2011/7/28", "2011/7/28", None, None]
    assert account.sheets_left_out == {
        "汇总": "has no serial IDs",
        "Old": "is hidden",
        "Chart": "has no serial IDs",
    }
    assert cartons(read(worksheets=["old"])) == "OLD:9"
    with pytest.raises(PaneltraceError, match="Did you mean 'First'"):
        read(worksheets=["Firts"])


@pytest.mark.parametrize("name", FORMATS)
def test_an_error_cell_is_refused_only_in_a_column_that_is_used(name):
    for row in (f"{ERROR}|#2|", f"A1|{ERROR}|", f"|{ERROR}|"):
        FORMATS[name]("list", [Page(table(f"Box|SN|Note / A1|#1| / {row}"))])
        with pytest.raises(PaneltraceError, match="cell holds #REF!"):
            read(fill_down=False)
    FORMATS[name]("list", [Page(table(f"Box|SN|Note / A1|#1|{ERROR}"))])
    assert cartons(read()) == "A1:1"


# Each is refused with these words, and then read with these options.
UNCLEAR = [
    ("Box|SN / A1|#1 / |#2 / A2|#3 / |#4", "row 3.*--fill-down.*--no-fill-down", {"fill_down": True}, WHOLE),
    ("Box|SN / A1|#1 / |#2 / A1|#3 / |#4", "--no-fill-down", {"fill_down": False}, ":24 A1:13"),
    ("Box: A1 / SN / #1 / Total 1 / SN / #2", "row 6.*--fill-down", {"fill_down": True}, "A1:12"),
    ("Box: A1 / SN / #1 / Total 1 / SN / #2", "--no-fill-down", {"fill_down": False}, ":2 A1:1"),
    (f"#1 / #2 / {C1} / #3 / {C2}", "row 5: no modules follow", "carton=none", ":123"),
    ("Box|SN|至 / A1|#1|#3", "00C100017V10003 looks like an ID", "ignore=至", "A1:1"),
    ("Box|序號 From|序號 To / A1|#1|#3", "row 1.*could each be", "serial=B ignore=C", "A1:1"),
    ("Box|序號| / |起|止 / A1|#1|#3", "could each be|looks like an ID", None, None),
    ("Box|SN||Qty / A1|#1|#3|3", "first and the last", None, None),
    ("Box|Carton|SN / A1|B1|#1", "could each be the carton", "carton=Box", "A1:1"),
    ("补:|#9 / Box|SN / A1|#1", "above the header", None, None),
    ("Carton|P1|P2 / 1|#1|#2", "each row below", "carton=A", "1:12"),
    ("Box|SN / 同上|#1", "no cell above", None, None),
    ("Box|SN / 2.02107E+11|#1", "turned into a number", None, None),
    ("Box|SN / 1月11日|#1", "turned into a date", None, None),
    ("A1 / #1 / #2 / A2 / #3 / #4", "--column carton=heading", "carton=heading", WHOLE),
    ("No.|SN / A1 / 1|#1 / A2 / 1|#2", "could name the carton", "carton=none", ":12"),
    ("Box|SN|QC / A1|#1|OK / A1|#2|Scrap", "--column state=C", "ignore=C", "A1:12"),
    ("No.|SN / 1|#1 / Scrapped: / 2|#2", "row 3.*could be the state", "state=none", ":12"),
    ("Box|SN / A1|00C100017V10001~0003", "first and the last", None, None),
    ("Box|SN / A1|#1 / ↓|#2", "not a known ditto mark", None, None),
    ("Box|Qty / A1|7", "no column of serial IDs", None, None),
]


@pytest.mark.parametrize(("text", "words", "settled_by", "expected"), UNCLEAR)
def test_an_unclear_file_is_refused_and_an_option_settles_it(text, words, settled_by, expected):
    save_xlsx("list", [Page(table(text))])
    with pytest.raises(PaneltraceError, match=words):
        read()
    if isinstance(settled_by, dict):
        assert cartons(read(**settled_by)) == expected
    elif settled_by:
        assert cartons(read("list", *settled_by.split())) == expected


def test_sheet_names_that_could_be_cartons_are_not_guessed():
    save_xlsx("list", [Page(table("SN / #1 / #2"), "A1"), Page(table("SN / #3 / #4"), "A2")])
    with pytest.raises(PaneltraceError, match="--column carton=sheet"):
        read()
    assert cartons(read("list", "carton=sheet")) == WHOLE
    assert cartons(read("list", "carton=none")) == ":1234"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Box|SN / A1|#1 / A1|#2 / |#3 / A2|#4", ":3 A1:12 A2:4"),
        ("Box|SN / A1|#1 / N/A|#2 / 同上|#3 / 散裝|#4", ":234 A1:1"),
        ("Box: A1 / SN / #1 / Loose / #2", ":2 A1:1"),
        ("Cartons: 2 / SN / #1 / #2", ":12"),
        ("Carton:|BOX 7 / SN / #1", "BOX 7:1"),
        ("Nummer|Seriennummer / 1|#1 / 2|#2", ":12"),
        ("Box|SN / CTN202107280001|#1 / CTN202107280001|#2", "CTN202107280001:12"),
        (f"{C1}|09:15:00 / #1|09:15:01 / #2|09:15:02 / {C2}|09:16:00 / #3|09:16:01", f"{C1}:12 {C2}:3"),
    ],
)
def test_loose_modules_and_unusual_cartons_are_told_apart(text, expected):
    save_csv("list", [Page(table(text))])
    assert cartons(read()) == expected


def test_a_sheet_of_scrap_is_not_taken_for_good_modules():
    save_xlsx("list", [Page(table("SN / #1"), "Shipped"), Page(table("SN / #2"), "NG list")])
    with pytest.raises(PaneltraceError, match=r"Sheet 'NG list'.*--worksheet"):
        read()
    assert cartons(read(worksheets=["Shipped"])) == ":1"


def test_a_row_that_lost_its_id_is_never_taken_for_a_note():
    save_xlsx(
        "list",
        [
            Page(
                table(
                    "Box|SN|Model / A1|#1|M / A1||M / A1|看不清|M / |00C100017V1|  / Box|SN|Model / A1|#2|M"
                )
            )
        ],
    )
    assert [cells["serial"][-4:] for cells in read()] == ["0001", "", "看不清", "17V1", "0002"]


@pytest.mark.parametrize("order", ["#1 / @1 / #2 / #3 / @3", "@1 / #1 / #2 / @3 / #3"])
@pytest.mark.parametrize(
    "time", ["", ",2026/12/21 09:15:01", "\t09:15:01", " 2026-12-21 09:15:01", ",12/21/26,09:15"]
)
def test_a_scanners_memory_gives_each_module_its_customer_id_and_no_date(order, time):
    Path("list").write_text(
        "".join(f"{row[0]}{time}\r\n" for row in table(f"{C1} / {order}")), encoding="ascii"
    )
    records = read()
    assert cartons(records) == f"{C1}:123"
    assert [cells.get("customer_serial", "-")[-1] for cells in records] == ["1", "-", "3"]
    assert not any(cells.get("date") for cells in records)


def test_a_missed_scan_does_not_shift_the_pairs():
    save_csv("list", [Page(table("#1 / @2 / #2 / @3 / #3"))])
    with pytest.raises(PaneltraceError, match="before it or to the one after"):
        read()


def test_a_date_in_the_title_counts_only_if_the_ids_agree():
    for day, expected in (("2011-07-28", "2011-07-28"), ("2021-08-03", None)):
        save_csv("list", [Page(table(f"Date:|{day} / SN / #1"))])
        assert read()[0].get("date") == expected


@pytest.mark.parametrize(
    ("name", "encoding"), [("箱1", "gbk"), ("箱1", "big5"), ("第一箱", "gbk"), ("Boîte", "cp1252")]
)
def test_a_few_characters_show_the_encoding(name, encoding):
    save_csv("list", [Page(table(f"Carton|S/N / {name}|#1"))], encoding)
    assert cartons(read()) == f"{name}:1"


def test_text_that_reads_in_two_encodings_is_refused_only_where_it_is_used():
    save_csv("list", [Page(table("Carton|S/N / 丙1|#1"))], "gbk")
    with pytest.raises(PaneltraceError, match="--encoding"):
        read()
    assert cartons(read(encoding="gbk")) == "丙1:1"
    assert cartons(read("list", "carton=none")) == ":1"


def test_bare_quotes_are_ditto_marks_and_swallow_no_rows():
    Path("list").write_text(
        "".join(f"{a},{b}\n" for a, b in table('Box|SN / A1|#1 / "|#2 / "|#3')), encoding="ascii"
    )
    assert cartons(read()) == "A1:123"


def test_no_entity_is_expanded():
    Path("secret").write_text("00C100017V10001", encoding="ascii")
    cell = "<Worksheet><Table><Row><Cell><Data>&x;</Data></Cell></Row></Table></Worksheet>"
    text = f'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY x SYSTEM "secret">]><Workbook>{cell}</Workbook>'
    Path("list").write_text(text, encoding="ascii")
    with pytest.raises(PaneltraceError, match="DOCTYPE"):
        read()


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_past_the_row_limit_is_refused(name, monkeypatch):
    FORMATS[name]("list", [Page(table(f"Box|SN / {BODY}"))])
    monkeypatch.setattr("cli.files.reading.MAX_ROWS", 4)
    with pytest.raises(PaneltraceError, match="too large"):
        read()


@pytest.mark.parametrize("name", WITH_MERGES)
def test_a_file_that_was_cut_short_is_refused(name):
    FORMATS[name]("list", [Page(table("SN / " + " / ".join(f"#{n}" for n in range(300))))])
    data = Path("list").read_bytes()
    Path("list").write_bytes(data[: len(data) // 2])
    with pytest.raises(PaneltraceError, match="Cannot read"):
        read()


def test_another_kind_of_file_is_read_by_the_same_steps():
    results = FileKind(
        (Field("test", "test|測試", shared=True), Field("result", "result|結果"), Field("time", "time"))
    )
    save_xlsx(
        "list", [Page(table("Test:|hipot / 序號 S/N|結果|Time / #1|pass|09:15 / #2|同上|09:16 / 合計|2"))]
    )
    assert [
        (cells["serial"][-1], cells["test"], cells["result"], cells["time"]) for cells in read(kind=results)
    ] == [
        ("1", "hipot", "pass", "09:15"),
        ("2", "hipot", "pass", "09:16"),
    ]
