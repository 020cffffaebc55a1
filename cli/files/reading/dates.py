"""Every day that a date cell can mean. The serial ID spells month and day, so it picks the right one.

>>> [str(day) for day in readings("01/02/2024")]
['2024-01-02', '2024-02-01']
>>> {readings(text)[0].isoformat() for text in ("28-Jul-21", "July 28, 2021", "2021年7月28日", "110/07/28", "44405")}
{'2021-07-28'}
"""

import re
import unicodedata
from contextlib import suppress
from datetime import date, timedelta
from enum import StrEnum
from functools import lru_cache

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"(^|t|\s*(上午|下午)|\s)\s*[0-9]{1,2}:[0-9]{2}.*")
EXCEL_DAY_ZERO = date(1899, 12, 30)
_TAIWAN_YEAR_ZERO = 1911
_YEARS = range(1990, 2200)


class DateOrder(StrEnum):
    YMD = "ymd"
    MDY = "mdy"
    DMY = "dmy"


def has_time(cell: str) -> bool:
    return bool(re.search("[0-9][:：][0-9]{2}", cell))


def month_and_day(cell: str) -> tuple[int, int] | None:
    """Return the month and the day of a date that has no year, such as 7月28日 or 28-Jul."""
    text = _without_time(cell)
    if found := re.fullmatch(r"([0-9]{1,2}) ?月 ?([0-9]{1,2}) ?[日號号]?", text):
        return int(found[1]), int(found[2])
    if found := re.fullmatch(r"([0-9]{1,2})[- ]([a-z]{3})|([a-z]{3})[- ]([0-9]{1,2})", text):
        month = found[2] or found[3]
        return (_MONTHS.index(month) + 1, int(found[1] or found[4])) if month in _MONTHS else None
    return None


def _without_time(cell: str) -> str:
    return _TIME.sub("", unicodedata.normalize("NFKC", cell[:60]).lower()).strip()


@lru_cache(maxsize=4096)
def readings(cell: str) -> tuple[date, ...]:
    """Return every day that a cell can mean, or none if it is not a date with a year."""
    return tuple(sorted(set(readings_by_order(cell).values())))


def readings_by_order(cell: str) -> dict[DateOrder, date]:
    """Return the day that a cell means in each order of year, month and day that it allows."""
    text = _without_time(cell)
    if re.fullmatch(r"[3-9][0-9]{4}([.,][0-9]+)?", text):
        return {DateOrder.YMD: EXCEL_DAY_ZERO + timedelta(days=int(text[:5]))}
    found = {}
    for order, (year, month, day) in zip(DateOrder, _year_month_day(text), strict=False):
        full = int(year) + {2: 2000, 3: _TAIWAN_YEAR_ZERO}.get(len(year), 0)
        # 99/07/28 is 2010 in Taiwan. No module is from 2089 or later.
        if len(year) == 2 and ("民國" in text or int(year) >= 89):
            full = int(year) + _TAIWAN_YEAR_ZERO
        if full in _YEARS and len(month) <= 2 and len(day) <= 2:
            with suppress(ValueError):
                found[order] = date(full, int(month), int(day))
    return found


def _year_month_day(text: str) -> list[tuple[str, str, str]]:
    """One entry for each `DateOrder`, or a single one if the text itself shows which number is which."""
    numbers = re.findall("[0-9]+", text)
    named = [str(_MONTHS.index(word[:3]) + 1) for word in re.findall("[a-z]+", text) if word[:3] in _MONTHS]
    if named and len(numbers) == 2:
        # 28-Jul-21 has its year last, unless the first number can only be a year.
        year, day = numbers if len(numbers[0]) > 2 else numbers[::-1]
        return [(year, named[0], day)]
    if re.fullmatch("[0-9]{8}|[01]?[0-9]{6}", text):
        year_last = [(text[4:], text[:2], text[2:4]), (text[4:], text[2:4], text[:2])]
        return [(text[:-4], text[-4:-2], text[-2:]), *(year_last if len(text) != 7 else [])]
    if len(numbers) == 3 and not named:
        a, b, c = numbers
        return [(a, b, c)] if re.match("[^0-9]*[0-9]+ ?年", text) else [(a, b, c), (c, a, b), (c, b, a)]
    return []
