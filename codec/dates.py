"""The year in a serial ID has one digit, so one date code can mean several dates.

>>> [str(day) for day in candidates(4, 2, 29, date(2026, 12, 21), None)]
['2024-02-29', '2004-02-29']
"""

from datetime import date
from functools import lru_cache

FIRST_YEAR = 2001
# A reference date for reading an ID whose year is known some other way, or does not matter.
ANY_DECADE = date(2199, 12, 31)


@lru_cache(maxsize=8192)
def candidates(
    digit: int, month: int, day: int, as_of: date, years: tuple[int, int] | None
) -> tuple[date, ...]:
    """Return the real dates that a code can mean, newest first.

    The newest is at most one day after `as_of`, which allows for time zones.
    """
    first, last = years or (FIRST_YEAR, date.max.year)
    found = []
    for year in range(first + (digit - first) % 10, min(last, as_of.year + 1) + 1, 10):
        try:
            candidate = date(year, month, day)
        except ValueError:
            continue
        if (candidate - as_of).days <= 1:
            found.append(candidate)
    return tuple(reversed(found))
