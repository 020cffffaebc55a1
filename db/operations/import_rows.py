"""From one row of a file to the module that it describes. Nothing here touches the store."""

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

from codec import BuyerSerial, Catalog, CmiSerial, CustomerSerial, ErrorCode, Model, Refused, decode
from codec.dates import ANY_DECADE, FIRST_YEAR
from codec.errors import excerpt
from codec.serials import parse_cmi
from db.operations.modules import earliest_year_of, module_from_ids
from db.records import Module
from db.states import Source


class ImportRow(NamedTuple):
    """Cells as text, empty where absent. `place` names the row for a person.

    `dates` are all the days that the date cell can mean; the ID picks one. With `date_guessed`, the
    decade of that date is only a guess. `lots` are pairs of a part and its lot. `replaces` and `replaced_by` are
    the CMI IDs that the same module had before a relabel, and has after one.
    """

    place: str
    serial: str
    customer_serial: str = ""
    model: str = ""
    dates: tuple[dt.date, ...] = ()
    fab: str = ""
    carton: str = ""
    carton_open: bool = False
    void: bool = False
    holds: tuple[str, ...] = ()
    date_guessed: bool = False
    buyer_serial: str = ""
    work_order: str = ""
    lots: tuple[tuple[str, str], ...] = ()
    replaces: str = ""
    replaced_by: str = ""


class Identifier:
    """Rows of a real file differ mostly in their last four digits, so all else is worked out once."""

    def __init__(self, catalog: Catalog, model: Model | None, as_of: dt.date) -> None:
        self.catalog = catalog
        self.model = model
        self.as_of = as_of
        self._patterns: dict[tuple[object, ...], Module] = {}

    def pattern(self, row: ImportRow, serial: str, customer_serial: str) -> Module:
        """Return a module that differs from the row's at most in its numbers. The two IDs are the row's, cleaned."""
        key = (
            serial[:-4],
            customer_serial[:-4],
            bool(customer_serial),
            row.model,
            row.dates,
            row.fab,
            row.void,
            row.date_guessed,
        )
        numbers = serial[-4:] + customer_serial[-4:]
        if (pattern := self._patterns.get(key)) and numbers.isascii() and numbers.isdigit():
            return pattern
        module = self._patterns[key] = self._work_out(row)
        return module

    def _work_out(self, row: ImportRow) -> Module:
        if not row.serial:
            raise Refused(
                ErrorCode.NO_SERIAL, "The row has no CMI serial ID.", "Fill it in, or delete the row."
            )
        serial = decode(row.serial, as_of=ANY_DECADE, catalog=self.catalog)
        customer = (
            decode(row.customer_serial, as_of=ANY_DECADE, catalog=self.catalog)
            if row.customer_serial
            else None
        )
        if not isinstance(serial, CmiSerial):
            if isinstance(serial, BuyerSerial):
                cause = f"{serial.id} is a buyer's ID ({serial.kind}), where a CMI serial ID is needed."
                remedy = "Put each buyer's ID on the row of its CMI ID, in a column of its own."
                raise Refused(ErrorCode.WRONG_KIND, cause, remedy)
            cause = f"{serial.id} is a {serial.kind} ID, where a CMI serial ID is needed."
            raise Refused(ErrorCode.WRONG_KIND, cause, "Correct the row, or give --column.")
        if customer is not None and not isinstance(customer, CustomerSerial):
            cause = f"{customer.id} is a {customer.kind} ID, where a customer serial ID is needed."
            raise Refused(ErrorCode.WRONG_KIND, cause, "Correct the row, or give --column.")
        model = self._model(row, customer.model if customer else None)
        if row.dates:
            parse_cmi(serial.id, ANY_DECADE, replace(model, years=None))
            day = self._agreeing(serial, row.dates)
            earliest_year = (model.years[0] if model.years else FIRST_YEAR) if row.date_guessed else None
        else:
            guess = parse_cmi(serial.id, self.as_of, model)
            day, earliest_year = guess.date, earliest_year_of(guess)
        factory = self.catalog.factory(row.fab) if row.fab else None
        module = module_from_ids(
            serial.id, customer.id if customer else None, model, day, factory, Source.IMPORTED, earliest_year
        )
        return module._replace(void=row.void)

    def _model(self, row: ImportRow, by_code: str | None) -> Model:
        name = row.model or by_code
        model = self.catalog.model(name) if name else self.model
        if model is None:
            cause = "The model is not known, and a CMI ID does not name it."
            raise Refused(ErrorCode.MODEL_NEEDED, cause, "Add a model column, or give --model.")
        if self.model and model != self.model:
            cause = f"The row is of {excerpt(model.name)}, and --model is {self.model.name}."
            raise Refused(ErrorCode.WRONG_MODEL, cause, "Leave out --model, or the row.")
        return model

    def _agreeing(self, serial: CmiSerial, dates: tuple[dt.date, ...]) -> dt.date:
        code = serial.date
        found = sorted(
            {d for d in dates if (d.year % 10, d.month, d.day) == (code.year % 10, code.month, code.day)}
        )
        if not found:
            cause = f"The date {dates[0]} does not agree with {serial.id}, which says ...{str(code)[3:]}."
            raise Refused(ErrorCode.MISMATCH, cause, "Correct the date or the ID.")
        if len(found) > 1:
            cause = f"The date can mean {' or '.join(map(str, found))}."
            raise Refused(ErrorCode.AMBIGUOUS, cause, "Write it as YYYY-MM-DD.")
        return found[0]
