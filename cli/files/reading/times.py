"""The time of a test, from one cell or from a date and a time.

>>> str(moments("2021/7/28 下午 02:30")[DateOrder.YMD]), str(moments("2021-07-28T14:30:00Z")[DateOrder.YMD])
('2021-07-28 14:30:00', '2021-07-28 14:30:00+00:00')
"""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache

from cli.files.reading.dates import EXCEL_DAY_ZERO, DateOrder, readings_by_order
from codec import ErrorCode, Refused
from codec.errors import excerpt

_HALF_DAY = r"[ap]\.?m\.?|上午|下午"
_CLOCK = re.compile(
    rf"(?:(?P<day>.*?)(?:[ t_,]+|(?<=日)|(?=[上下]午)))??(?P<before>{_HALF_DAY})? ?"
    r"(?P<hour>[0-9]{1,2})[:時时點点](?P<minute>[0-9]{1,2})分?(?:[:]?(?P<second>[0-9]{1,2})(?P<part>[.,][0-9]+)?秒?)?"
    rf" ?(?P<after>{_HALF_DAY})? ?(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[-+])(?P<hours>[0-9]{1,2}):?(?P<minutes>[0-5][0-9])?)?"
)
_COMPACT = re.compile(r"([0-9]{8})[ t_-]?([0-9]{2})([0-9]{2})([0-9]{2})?(z|[-+][0-9:]+)?")
_EXCEL_NUMBER = re.compile(r"[3-9][0-9]{4}[.,][0-9]+")
_days = lru_cache(maxsize=4096)(readings_by_order)


def moments(cell: str) -> dict[DateOrder, datetime]:
    """Return the time that a cell means in each order of its date. A date alone means the start of that day.

    Raises `Refused` if the cell is not a date, or has text that is not understood, such as a zone's name.
    """
    text = " ".join(unicodedata.normalize("NFKC", cell[:80]).lower().split())
    if _EXCEL_NUMBER.fullmatch(text):
        seconds = round(float(text.replace(",", ".")) * 86_400)
        return {DateOrder.YMD: datetime.combine(EXCEL_DAY_ZERO, time()) + timedelta(seconds=seconds)}
    if compact := _COMPACT.fullmatch(text):
        day, hour, minute, second, zone = compact.groups("")
        text = f"{day} {hour}:{minute}:{second or 0}{zone}"
    days: dict[DateOrder, date] = {}
    clock = time()
    if found := _CLOCK.fullmatch(text):
        try:
            clock, days = _clock(found), _days(found["day"] or "")
        except ValueError:
            days = {}
    elif ":" not in text:
        days = _days(text)
    if not days:
        raise Refused(
            ErrorCode.DATE,
            f"'{excerpt(cell)}' is not a date with a time.",
            "Write it as 2021-07-28 14:30:00, or leave its column out with --column ignore=LETTER.",
        )
    return {order: datetime.combine(day, clock) for order, day in days.items()}


def _clock(found: re.Match[str]) -> time:
    hour, half = int(found["hour"]), found["before"] or found["after"]
    if half:
        is_afternoon = half[0] in "p下"
        if hour > 12 and not is_afternoon:
            raise ValueError(half)
        hour = hour if hour > 12 else hour % 12 + 12 * is_afternoon
    zone = UTC if found["utc"] else None
    if found["sign"]:
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        zone = timezone(offset if found["sign"] == "+" else -offset)
    microsecond = int((found["part"] or ".")[1:7].ljust(6, "0"))
    return time(hour, int(found["minute"]), int(found["second"] or 0), microsecond, zone)
