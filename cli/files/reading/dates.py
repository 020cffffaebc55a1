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
from functools import lru_cache

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"(t|\s*(上午|下午)|\s)\s*[0-9]{1,2}:[0-9]{2}.*")
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_TAIWAN_YEAR_ZERO = 1911
_YEARS = range(1990, 2200)


@lru_cache(maxsize=4096)
def readings(cell: str) -> tuple[date, ...]:
    """Empty if it is no date."""
    text = _TIME.sub("", unicodedata.normalize("NFKC", cell[:60]).lower()).strip()
    if re.fullmatch(r"[3-9][0-9]{4}([.,][0-9]+)?", text):
        return (_EXCEL_DAY_ZERO + timedelta(days=int(text[:5])),)
    numbers = re.findall("[0-9]+", text)
    named = [str(_MONTHS.index(word[:3]) + 1) for word in re.findall("[a-z]+", text) if word[:3] in _MONTHS]
    if named and len(numbers) == 2:
        orders = [(numbers[1], named[0], numbers[0]), (numbers[0], named[0], numbers[1])]
        # 28-Jul-21 has its year last, unless the first number can only be a year.
        orders = orders[len(numbers[0]) > 2 :][:1]
    elif re.fullmatch("[0-9]{8}", text):
        orders = [
            (text[:4], text[4:6], text[6:]),
            (text[4:], text[:2], text[2:4]),
            (text[4:], text[2:4], text[:2]),
        ]
    elif len(numbers) == 3 and not named:
        a, b, c = numbers
        orders = [(a, b, c), (c, a, b), (c, b, a)]
    else:
        return ()
    found = set()
    for year, month, day in orders:
        full = int(year) + {2: 2000, 3: _TAIWAN_YEAR_ZERO}.get(len(year), 0)
        if "民國" in text and len(year) == 2:
            full = int(year) + _TAIWAN_YEAR_ZERO
        if full in _YEARS and len(month) <= 2 and len(day) <= 2:
            with suppress(ValueError):
                found.add(date(full, int(month), int(day)))
    return tuple(sorted(found))
