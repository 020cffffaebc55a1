"""Ways to number the weeks of a year. They differ most in the days around 1 January.

>>> WEEK_NUMBERINGS["iso"].week_of(date(2027, 1, 1)), WEEK_NUMBERINGS["sunday"].week_of(date(2027, 1, 1))
((2026, 53, 5), (2027, 1, 6))
"""

from datetime import date, timedelta

_MONDAY, _SUNDAY = 0, 6


class WeekNumbering:
    """Weeks start on `first_weekday` (None: that of 1 January), and week 1 has the day `anchor` of January.

    With `whole_weeks`, a week belongs to one year with all its days. Without, 1 January always starts week 1.
    """

    def __init__(self, summary: str, first_weekday: int | None, anchor: int, *, whole_weeks: bool) -> None:
        self.summary = summary
        self._first_weekday = first_weekday
        self._anchor = anchor
        self._whole_weeks = whole_weeks
        # A leap year that starts on the last day of a week touches 54 weeks.
        self.last_week = 53 if whole_weeks or first_weekday is None else 54

    def week_of(self, day: date) -> tuple[int, int, int]:
        """Return the year that the week of `day` belongs to, the week's number, and the day's number in it."""
        year = next(year for year in (day.year + 1, day.year, day.year - 1) if self._new_year(year) <= day)
        weeks, days = divmod((day - self._start(year)).days, 7)
        return year, weeks + 1, days + 1

    def day_in(self, year: int, week: int, weekday: int | None = None) -> date:
        """Return one day of a week, or else its first day. Raises `ValueError` if the year does not have it."""
        day = self._start(year) + timedelta(weeks=week - 1, days=(weekday or 1) - 1)
        if weekday is None:
            day = max(day, self._new_year(year))
        if not self._new_year(year) <= day < self._new_year(year + 1):
            raise ValueError(f"{year} has no such day in week {week}")
        return day

    def _start(self, year: int) -> date:
        anchor = date(year, 1, self._anchor)
        if self._first_weekday is None:
            return anchor
        return anchor - timedelta((anchor.weekday() - self._first_weekday) % 7)

    def _new_year(self, year: int) -> date:
        return self._start(year) if self._whole_weeks else date(year, 1, 1)


DEFAULT_WEEK_NUMBERING = "iso"
WEEK_NUMBERINGS = {
    "iso": WeekNumbering("ISO 8601: from Monday; week 1 has 4 January", _MONDAY, 4, whole_weeks=True),
    "work-week": WeekNumbering(
        "from Sunday; week 1 is the whole week that has 1 January", _SUNDAY, 1, whole_weeks=True
    ),
    "sunday": WeekNumbering("from Sunday; week 1 starts on 1 January", _SUNDAY, 1, whole_weeks=False),
    "monday": WeekNumbering("from Monday; week 1 starts on 1 January", _MONDAY, 1, whole_weeks=False),
    "january-1": WeekNumbering("week 1 is 1 to 7 January", None, 1, whole_weeks=False),
}
