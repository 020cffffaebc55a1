"""Files of test results: a row for each result, or a column for each test."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from cli.files.reading import read_records
from cli.files.reading.buyer_ids import with_buyer_field
from cli.files.reading.dates import DateOrder, has_time, readings
from cli.files.reading.entries import Entries
from cli.files.reading.fields import Field, FileKind, FreeColumn
from cli.files.reading.grid import DateCell
from cli.files.reading.options import ReadOptions, parse_columns
from cli.files.reading.states import plain_word
from cli.files.reading.times import moments
from codec import Catalog, ErrorCode, PaneltraceError, Refused
from codec.errors import excerpt
from db.queries.lots import checked_name

# The end of the name of a field that holds one test's results.
_OF_TEST = " result"
_PASS = ("pass", "passed", "p", "ok", "good", "合格", "良", "良品", "通過", "通过")
_FAIL = (
    *("fail", "failed", "failure", "f", "ng", "n/g", "nok", "not ok", "no good", "bad", "reject", "rejected"),
    *("不合格", "不良", "不良品", "不通過", "不通过", "未通過", "未通过", "失敗", "失败"),
)
_PASSED = dict.fromkeys(_PASS, True) | dict.fromkeys(_FAIL, False)
_TEST_CHINESE = "(測試|测试|檢驗|检验|檢測|检测|檢查|检查|試驗|试验)"
_TESTED = "(test|tested|testing|inspection|result|)"


def _is_result(cell: str) -> bool:
    return plain_word(cell) in _PASSED


def _test_fields(columns: Sequence[FreeColumn], found: Collection[str]) -> list[Field | None]:
    if "result" in found and "test" in found:
        return [None] * len(columns)
    return [
        Field(re.sub(r"(?i)[ _]*(result|結果|结果)$", "", header) + _OF_TEST, "", needs_id=True)
        if any(_is_result(cell) and len(cell) > 1 for cell in values) or {"P", "F"} >= set(values) != set()
        else None
        for header, values in columns
    ]


_KIND = FileKind(
    (
        Field(
            "test",
            f"(test|inspection)(name|item|type|step)?|{_TEST_CHINESE}([項项]目?|名[稱称]|[類类][別别型])?|[測测][項项]",
            vague_header="(test|)station|step|process|[項项]目|(測試|测试)?站[別别點点]?|工[站序]",
            shared=True,
            needs_id=True,
        ),
        Field(
            "result",
            f"{_TESTED}(result|verdict|outcome|judge|judge?ment)|passfail|pf|okng"
            f"|{_TEST_CHINESE}?(結果|结果|判定|判定結果|判定结果|結論|结论)",
            vague_header="(test|)status|狀態|状态",
            needs_id=True,
        ),
        Field(
            "time",
            f"{_TESTED}(time|datetime|dateandtime|timestamp)(utc)?|testedat|at|{_TEST_CHINESE}?(日期)?(時間|时间)",
            vague_header="(test|)(end|finish|start)(date)?time|(結束|结束|完成|開始|开始)(時間|时间)",
        ),
        Field("date", f"{_TESTED}(date|day)|testedon|{_TEST_CHINESE}?日期"),
    ),
    more_fields=_test_fields,
)


class ResultRow(NamedTuple):
    """`time` has a zone only if the file gives one. If the file gives only a day, it is that day's start."""

    place: str
    id: str
    test: str
    passed: bool
    time: datetime | None
    day_only: bool = False


def read_results(
    file: Path,
    *,
    catalog: Catalog | None = None,
    test: str | None = None,
    date_order: DateOrder | None = None,
    encoding: str | None = None,
    columns: Sequence[str] = (),
    worksheets: Sequence[str] = (),
    fill_down: bool | None = None,
    on_row: Callable[[int], None] | None = None,
) -> Entries[ResultRow]:
    """Read a file of test results, in its order. `test` is for results that name none.

    Raises `Refused` if the file as a whole cannot be read, and `SettingsError` for a wrong option.
    """
    kind = with_buyer_field(_KIND, catalog)
    options = ReadOptions(
        encoding=encoding, columns=parse_columns(columns, kind), worksheets=worksheets, fill_down=fill_down
    )
    entries = Entries[ResultRow](file)
    dates = _DateOrders(date_order)
    records = read_records(file, kind, options, entries.account)
    for id, (place, cells, _) in entries.each_module(records, fill_down, on_row):
        try:
            results, text = list(_results(cells, test)), _time_text(cells)
            times = dates.possible(text) if text else {}
        except PaneltraceError as error:
            entries.add_bad(place, error)
            continue
        day_only = 0 < len(text) < 12 and not has_time(text) and not re.fullmatch(r"\d{5}[.,]\d+", text)
        if day_only:
            about = "There is a date with no time in {rows}, so a failure on that day outranks a pass"
            entries.account.warn(about, place)
        for name, passed in results:
            if len(set(times.values())) > 1:
                dates.unsettled.append((len(entries.rows), text))
            time = next(iter(times.values()), None)
            entries.rows.append(
                ResultRow(place=place, id=id, test=name, passed=passed, time=time, day_only=day_only)
            )
    dates.settle(entries)
    return entries


def _results(cells: Mapping[str, str], default_test: str | None) -> Iterator[tuple[str, bool]]:
    given = {name: cell for name, cell in cells.items() if cell and name.endswith("result")}
    if not given:
        remedy = (
            "Write pass or fail, or delete the row. If the column was not found, give --column result=LETTER."
        )
        raise Refused(ErrorCode.COLUMNS, "The row has no result.", remedy)
    for name, cell in given.items():
        if (passed := _PASSED.get(plain_word(cell))) is None:
            raise Refused(
                ErrorCode.STATE, f"The result '{excerpt(cell)}' is not known.", "Write pass or fail."
            )
        test = (cells.get("test") or default_test) if name == "result" else name.removesuffix(_OF_TEST)
        if not test:
            remedy = "Give --test NAME or --column test=LETTER, or --column result=none if it sums up other columns."
            raise Refused(ErrorCode.COLUMNS, "The result names no test.", remedy)
        yield checked_name("test", test), passed


def _time_text(cells: Mapping[str, str]) -> str:
    """Either column can hold both the date and the time."""
    day, clock = cells.get("date", ""), cells.get("time", "")
    if not day or not clock or (readings(clock) and has_time(clock)):
        return clock or day
    if re.fullmatch(r"0?[.,][0-9]+", clock):
        minutes, seconds = divmod(min(round(float(clock.replace(",", ".")) * 86_400), 86_399), 60)
        clock = f"{minutes // 60}:{minutes % 60}:{seconds}"
    elif re.fullmatch("[0-9]{6}", clock):
        clock = f"{clock[:2]}:{clock[2:4]}:{clock[4:]}"
    elif isinstance(clock, DateCell):
        clock = clock.rpartition(" ")[2]
    return f"{re.sub(' 0?0:00(:00)?$', '', day)} {clock}"


class _DateOrders:
    """03/04/2021 is settled by the user, or by another date of the same file, such as 13/04/2021."""

    def __init__(self, chosen: DateOrder | None) -> None:
        self.chosen = chosen
        self.shown: set[DateOrder] = set()
        self.unsettled: list[tuple[int, str]] = []

    def possible(self, text: str) -> dict[DateOrder, datetime]:
        times = moments(text)
        # A date that has a month's name, or starts with a full year, says nothing of the order of others.
        if not re.match(r"[0-9]{1,2}[-/. ][0-9]{1,2}[-/. ]|[0-9]{6}\b", text) and len(times) == 1:
            return times
        if self.chosen and self.chosen not in times:
            cause = f"'{excerpt(text)}' is not a date in the order {self.chosen}."
            raise Refused(ErrorCode.DATE, cause, "Correct the date, or --date-order.")
        if len(times) == 1:
            self.shown.update(times)
        return {self.chosen: times[self.chosen]} if self.chosen else times

    def settle(self, entries: Entries[ResultRow]) -> None:
        refused = ""
        for index, text in self.unsettled:
            row, times = entries.rows[index], moments(text)
            if len(self.shown) == 1 and (time := times.get(min(self.shown))):
                entries.rows[index] = row._replace(time=time)
                continue
            # A row has a result for each test, and one time.
            if row.place == refused:
                continue
            refused = row.place
            days = " or ".join(sorted({str(time.date()) for time in times.values()}))
            remedy = f"Give --date-order {' or '.join(times)}, or write the dates as YYYY-MM-DD."
            entries.add_bad(
                row.place, Refused(ErrorCode.AMBIGUOUS, f"'{excerpt(text)}' can be {days}.", remedy)
            )
