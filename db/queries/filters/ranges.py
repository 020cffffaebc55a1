"""Filters on ranges: days of manufacture, and serial IDs."""

from datetime import date, timedelta

from sqlalchemy import and_, extract, func, or_, select
from sqlmodel import col

from codec import CmiSerial, CodecError, CustomerSerial, ErrorCode, SettingsError, decode
from codec.dates import ANY_DECADE
from codec.decoding import scanned_id
from codec.faults import for_typed_text
from codec.formats import CUSTOMER_LENGTH
from db.queries.filters.criteria import Condition, Criterion, UnknownCause, on_customer_id
from db.queries.module_search import date_conditions
from db.tables import ModuleRow
from db.transaction import Transaction

# The earliest year that a model or a date option can have.
_FIRST_YEAR = 1990


def day_range(tx: Transaction, first: date | None, last: date | None) -> tuple[Criterion, Condition]:
    """Return the criterion, and a condition on the date alone that every possible match meets.

    A module matches if its stored date is in the range. If that date is a guess, and an earlier decade would
    be in the range, it is unknown.
    """
    made = col(ModuleRow.date)
    within = and_(*date_conditions(made, first, last))
    newest = tx.execute(select(func.max(made))).scalar()
    if last is None or newest is None:
        return Criterion(within), within
    stored_days, guesses = [], []
    for years in range(10, newest.year - max(first.year if first else 0, _FIRST_YEAR) + 1, 10):
        shifted = made < _years_later(min(last, newest) + timedelta(days=1), years)
        if first:
            shifted &= made >= _years_later(first, years)
        possible = extract("year", made) - years >= col(ModuleRow.earliest_year)
        if years % 20:
            # Ten years before a leap year there is no 29 February.
            possible &= (extract("month", made) != 2) | (extract("day", made) != 29)
        stored_days.append(shifted)
        guesses.append(shifted & possible)
    unknown = {UnknownCause.GUESSED_DECADE: or_(*guesses)} if guesses else {}
    return Criterion(within, unknown), or_(within, *stored_days)


def _years_later(day: date, years: int) -> date:
    """29 February becomes 1 March in a year that lacks it."""
    return date(day.year + years, day.month, 1) + timedelta(days=day.day - 1)


class SerialRange:
    """IDs of one series, of either kind. An end that is None is the end of the series."""

    def __init__(self, tx: Transaction, first: str | None, last: str | None) -> None:
        ends = [scanned_id(text) for text in (first, last) if text is not None]
        self.prefix = ends[0][:-4]
        self.first = ends[0] if first is not None else f"{self.prefix}0000"
        self.last = ends[-1] if last is not None else f"{self.prefix}9999"
        self.of_customer_ids = len(ends[0]) == CUSTOMER_LENGTH
        self._column = col(ModuleRow.customer_serial) if self.of_customer_ids else col(ModuleRow.serial)
        # A series that is in the store is valid, also if this computer's site file lacks its codes.
        in_series = select(1).where(self._between(f"{self.prefix}0000", f"{self.prefix}9999")).limit(1)
        self.is_stored = (
            self.prefix.isascii() and self.prefix.isalnum() and bool(tx.execute(in_series).first())
        )
        for end in ends:
            if not (self.is_stored and end[:-4] == self.prefix and end.isascii() and end[-4:].isdigit()):
                _require_serial(tx, end)
        if self.last[:-4] != self.prefix or self.first > self.last:
            cause = f"{self.first} to {self.last} is not a range: only the last four digits may differ, lower first."
            raise SettingsError(
                ErrorCode.RANGE,
                cause,
                "Give one series at a time. In a recall, --from and --to cover several days.",
            )

    @property
    def condition(self) -> Condition:
        return self._between(self.first, self.last)

    @property
    def criterion(self) -> Criterion:
        return on_customer_id(self.condition) if self.of_customer_ids else Criterion(self.condition)

    def _between(self, first: str, last: str) -> Condition:
        return self._column.between(first, last) & (func.length(self._column) == len(first))


def _require_serial(tx: Transaction, text: str) -> None:
    try:
        found = decode(text, as_of=ANY_DECADE, catalog=tx.store.catalog)
    except CodecError as error:
        raise for_typed_text(error) from None
    if not isinstance(found, CmiSerial | CustomerSerial):
        raise SettingsError(
            ErrorCode.RANGE, f"{found.id} is not a serial ID.", "Give a CMI or a customer serial ID."
        )
