"""Files of test results."""

from datetime import UTC, date, datetime, time

import pytest

from cli.files.reading.dates import DateOrder
from cli.files.reading.results import read_results
from tests.cli.files.saving import Page, save_xlsx

A, B = "00C100017V10001", "00C100017V10002"
AFTERNOON = datetime(2021, 7, 28, 14, 30)


def read(tmp_path, text, **options):
    file = tmp_path / "results.csv"
    file.write_text(text, encoding="utf-8")
    return read_results(file, **options)


def results(entries):
    assert entries.refusal() is None, entries.bad
    return [(row.id, row.test, row.passed, row.time) for row in entries.rows]


def timed(*times):
    return "serial;test;result;time\n" + "".join(f"{A};hipot;pass;{one}\n" for one in times)


@pytest.mark.parametrize(
    "text",
    [
        f"serial,test,result,time\n{A},hipot,pass,\n{B},hipot,FAIL,",
        f"序號,測試項目,測試結果\n{A},hipot,合格\n{B},hipot,不合格",
        f"Test: hipot\nSN,Judge\n{A},P\n{B},F",
        f"Barcode,Operator,hipot\n{A},Q1,OK\n{B},Q1,NG",
    ],
)
def test_usual_headers_and_words_are_understood(tmp_path, text):
    assert results(read(tmp_path, text)) == [(A, "hipot", True, None), (B, "hipot", False, None)]


@pytest.mark.parametrize(
    "row", [f"{B},hipot,retest", f"{B},hipot,", f"{B},,fail", ",hipot,fail", f"{B},hipot,0"]
)
def test_a_row_that_lacks_something_is_bad(tmp_path, row):
    entries = read(tmp_path, f"serial,test,result\n{A},hipot,pass\n{row}")
    assert [bad.place for bad in entries.bad] == ["row 3"]
    assert "1 bad row" in str(entries.refusal())


@pytest.mark.parametrize(
    "text",
    [
        *("2021-07-28 14:30", "2021-07-28T14:30:00.000", "2021/7/28 下午 02:30:00", "7/28/2021 2:30 PM"),
        *(
            "28.07.2021 14:30",
            "20210728143000",
            "110/07/28 14:30",
            "2021年7月28日14時30分",
            "44405.6041666667",
        ),
        "28-Jul-21 14:30:00",
    ],
)
def test_a_time_with_no_zone_stays_so(tmp_path, text):
    assert results(read(tmp_path, timed(text)))[0][3] == AFTERNOON


@pytest.mark.parametrize("text", ["2021-07-28T14:30:00Z", "2021-07-28 22:30+08:00", "2021-07-28 22:30 GMT+8"])
def test_a_zone_is_kept(tmp_path, text):
    assert results(read(tmp_path, timed(text)))[0][3] == AFTERNOON.replace(tzinfo=UTC)


@pytest.mark.parametrize("text", ["14:30", "12.5", "2021-07-28 14:30 CST", "2021-07-28 25:00"])
def test_other_text_is_not_a_time(tmp_path, text):
    assert read(tmp_path, timed(text)).bad_counts == {"date": 1}


def test_a_workbook_can_have_the_date_and_the_time_together_or_apart(tmp_path):
    rows = [
        ["serial", "test", "result", "date", "time"],
        [A, "hipot", "OK", date(2021, 7, 28), time(14, 30)],
        [B, "hipot", "OK", "", AFTERNOON],
    ]
    save_xlsx(tmp_path / "results.xlsx", [Page(rows)])
    assert [row[3] for row in results(read_results(tmp_path / "results.xlsx"))] == [AFTERNOON, AFTERNOON]


def test_the_order_of_day_and_month_is_never_guessed(tmp_path):
    unclear, april = "03/04/2021 08:00", datetime(2021, 4, 3, 8)
    assert "--date-order" in str(read(tmp_path, timed(unclear, "2021-04-13 08:00")).bad[0].error)
    assert results(read(tmp_path, timed(unclear), date_order=DateOrder.DMY))[0][3] == april
    assert results(read(tmp_path, timed(unclear, "13/04/2021 08:00")))[0][3] == april
    assert read(tmp_path, timed(unclear, "13/04/2021 08:00", "04/13/2021 08:00")).bad_counts == {
        "ambiguous": 1
    }
