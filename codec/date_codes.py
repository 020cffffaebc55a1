"""The date in a buyer's ID: from a day to the numbers of its date fields, and back to the days they can mean.

>>> code = DateCode(("year", "week"), Years(earliest=2001, cycle=10), WEEK_NUMBERINGS["iso"])
>>> code.numbers(date(2027, 1, 1))
{'year': 6, 'week': 53}
>>> [str(day) for day in code.candidates({"year": 6, "week": 53}, date(2027, 1, 1))]
['2026-12-28']
"""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from operator import itemgetter
from typing import Any

from codec.weeks import WEEK_NUMBERINGS, WeekNumbering

EARLIEST_YEAR, LATEST_YEAR = 1990, 2199
DATE_FIELDS = ("year", "month", "day", "week", "weekday", "day_of_year")
# The sets of fields that make a date, each in the order of DATE_FIELDS.
PRECISIONS = {
    ("year",): "year",
    ("year", "month"): "month",
    ("year", "month", "day"): "day",
    ("year", "week"): "week",
    ("year", "week", "weekday"): "day",
    ("year", "day_of_year"): "day",
}


class Years:
    """How a year field counts. Its number repeats after `cycle` years, or never if that is None.

    With `counts_from_one`, the number 1 is the year `earliest`. Without, a number is the year's last digits.
    """

    def __init__(self, earliest: int, cycle: int | None = None, *, counts_from_one: bool = False) -> None:
        self.earliest = earliest
        self.cycle = cycle
        self.counts_from_one = counts_from_one

    def number(self, year: int) -> int | None:
        """Return the number that stands for `year`, or None if the year is before the first symbol."""
        if self.cycle is None:
            return year
        if not self.counts_from_one:
            return year % self.cycle
        return (year - self.earliest) % self.cycle + 1 if year >= self.earliest else None

    def between(self, number: int, first: int, last: int) -> list[int]:
        """Return the years from `first` to `last` that `number` stands for, newest first."""
        return [year for year in range(last, first - 1, -1) if self.number(year) == number]


class DateCode:
    """The date fields of one format. `names` is a key of PRECISIONS."""

    def __init__(self, names: tuple[str, ...], years: Years, weeks: WeekNumbering | None = None) -> None:
        self.names = names
        self.years = years
        self.weeks = weeks or WEEK_NUMBERINGS["iso"]
        self.precision = PRECISIONS[names]
        self._pick = itemgetter(*names)
        self._cached_candidates = lru_cache(maxsize=8192)(self._candidates)

    def numbers(self, day: date) -> dict[str, int] | None:
        """Return the number of each date field for `day`, or None if its year has no number."""
        if not EARLIEST_YEAR <= day.year <= LATEST_YEAR:
            return None
        year, week, weekday = self.weeks.week_of(day)
        number = self.years.number(year if "week" in self.names else day.year)
        if number is None:
            return None
        every = (number, day.month, day.day, week, weekday, day.timetuple().tm_yday)
        return {name: value for name, value in zip(DATE_FIELDS, every, strict=True) if name in self.names}

    def period_start(self, day: date) -> date:
        """Return the first day of the day, week, month or year that has the same date code as `day`."""
        if self.precision == "day":
            return day
        if self.precision == "week":
            return self.weeks.day_in(*self.weeks.week_of(day)[:2])
        return day.replace(day=1) if self.precision == "month" else day.replace(month=1, day=1)

    def candidates(
        self, numbers: Mapping[str, Any], as_of: date, years: tuple[int, int] | None = None
    ) -> tuple[date, ...]:
        """Return the first day of each period that the numbers can mean, newest first.

        The newest is at most one day after `as_of`, which allows for time zones. `years` are a model's.
        """
        return self._cached_candidates(self._pick(numbers), as_of, years)

    def _candidates(self, picked: Any, as_of: date, years: tuple[int, int] | None) -> tuple[date, ...]:
        number, *within_year = picked if isinstance(picked, tuple) else (picked,)
        first, last = years or (self.years.earliest, LATEST_YEAR)
        # A week at the turn of the year has days in the year before or after its own.
        margin = 1 if "week" in self.names else 0
        found = []
        for year in self.years.between(number, first - margin, min(last + margin, as_of.year + 1)):
            with suppress(ValueError):
                start = self._first_day(year, *within_year)
                end = start + timedelta(6) if self.precision == "week" else start
                if self.period_start(end) != start:
                    end = start
                if (start - as_of).days <= 1 and start.year <= last and end.year >= first:
                    found.append(start)
        return tuple(found)

    def _first_day(self, year: int, first: int = 1, second: int | None = None) -> date:
        if "week" in self.names:
            return self.weeks.day_in(year, first, second)
        if "day_of_year" not in self.names:
            return date(year, first, second or 1)
        day = date(year, 1, 1) + timedelta(first - 1)
        if day.year != year:
            raise ValueError(f"{year} has no day {first}")
        return day
