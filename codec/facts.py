"""Making serial IDs from manufacturing details.

>>> from codec.catalog import builtin_catalog
>>> model = builtin_catalog().model("V236H1-LE5")
>>> encode(model, Facts(revision="C1", line=1, date=date(2021, 7, 28)), 42)
Encoded(serial='00C10017V10042', customer_serial=None, buyer_serial=None)
"""

import re
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any

from codec.buyer_formats import BuyerSeries
from codec.catalog import Catalog, Factory, Model, builtin_catalog
from codec.dates import candidates
from codec.error_codes import ErrorCode
from codec.errors import SettingsError, excerpt, nearest
from codec.formats import CMI_LAYOUTS, LAST_SEQUENCE, LINES, SEQUENCE_WIDTH, SUPPLIER
from codec.scans import unwrap
from codec.tables import TABLE_NAMES, entries_named, spellings

Date = date


@dataclass(frozen=True, slots=True)
class Facts:
    """Manufacturing details, as a person gives them.

    A driver IC or a location is a code or a name. A line is a number or a letter. None means not given.
    """

    revision: str | None = None
    line: int | str | None = None
    fab: str | None = None
    date: Date | None = None
    internal: str | None = None
    customer_revision: str | None = None
    source_ic: str | None = None
    gate_ic: str | None = None
    cell_location: str | None = None
    cell_line: int | str | None = None
    module_location: str | None = None
    module_line: int | str | None = None

    def over(self, defaults: "Facts") -> "Facts":
        """Return these facts, with the missing ones taken from `defaults`."""
        given = {name: getattr(self, name) for name in FACT_NAMES}
        return replace(defaults, **{name: value for name, value in given.items() if value is not None})


FACT_NAMES = tuple(field.name for field in fields(Facts))


@dataclass(frozen=True, slots=True)
class Encoded:
    """The IDs of one module. An ID that its model does not have is None."""

    serial: str
    customer_serial: str | None
    buyer_serial: str | None = None


@dataclass(frozen=True, slots=True)
class Series:
    """Modules whose IDs differ only in the sequence number. A prefix is the text before that number."""

    model: Model
    date: Date
    factory: Factory | None
    prefix: str
    customer_prefix: str | None
    buyer: BuyerSeries | None = None

    def spell(
        self, sequence: int, customer_sequence: int | None = None, buyer_sequence: int | None = None
    ) -> Encoded:
        """Return the IDs for a sequence number. The customer ID and the buyer's ID can each have their own.

        Raises `SettingsError` if a number does not fit its ID.
        """
        customer = sequence if customer_sequence is None else customer_sequence
        for number in (sequence, customer):
            if not 0 <= number <= LAST_SEQUENCE:
                raise SettingsError(
                    ErrorCode.FACT, f"The sequence is {number}.", f"Expected 0 to {LAST_SEQUENCE}."
                )
        customer_serial = f"{self.customer_prefix}{customer:04}" if self.customer_prefix else None
        buyer = sequence if buyer_sequence is None else buyer_sequence
        buyer_serial = self.buyer.spell(buyer) if self.buyer else None
        return Encoded(f"{self.prefix}{sequence:04}", customer_serial, buyer_serial)

    def warning(self, as_of: Date) -> str | None:
        """Return a warning if decoding these IDs on the day `as_of` would not give their true date."""
        day, years = self.date, self.model.years
        read = candidates(day.year % 10, day.month, day.day, as_of, years)
        outcome = f"will take the year for {read[0].year}" if read else "will find no valid date"
        if years and not years[0] <= day.year <= years[1]:
            span = f"{years[0]}-{years[1]}"
            return f"{day} is outside the years of {self.model.name} ({span}): a reader of the ID {outcome}."
        if day not in read:
            return f"{day} is {'in the future' if day > as_of else 'too long ago'}: a reader of the ID {outcome}."
        return None


def series(model: Model, facts: Facts, catalog: Catalog | None = None, *, need_fab: bool = False) -> Series:
    """Check `facts` for `model`, and return the series of IDs that they give.

    Raises `SettingsError` for a wrong fact, for a date that the buyer's ID cannot spell, or with a list
    of all missing facts.
    """
    facts = facts.over(Facts(module_line=facts.line))
    needed = ["revision", "line", "date", *(["fab"] if need_fab else [])]
    if model.customer_code:
        needed += [name for name in TABLE_NAMES if name != "module_line"]
    missing = [_option(name) for name in needed if getattr(facts, name) is None]
    if missing or facts.date is None:
        remedy = "Give each as an option, or under [defaults] in the site file."
        raise SettingsError(ErrorCode.MISSING_FACTS, f"{model.name} needs {', '.join(missing)}.", remedy)
    day = facts.date
    shared = {"year": day.year % 10, "month": day.month, "day": day.day, "sequence": "0" * SEQUENCE_WIDTH}
    width = model.serial_length - 10
    own = {
        "internal": characters("internal", "0" * width if facts.internal is None else facts.internal, width),
        "revision": characters("revision", facts.revision, 2),
        "line": entry("line", LINES, facts.line),
    }
    prefix = CMI_LAYOUTS[model.serial_length].generate(shared | own)[:-SEQUENCE_WIDTH]
    customer_prefix = None
    if model.customer_code:
        own = {name: entry(name, model.tables[name], getattr(facts, name)) for name in TABLE_NAMES}
        own |= {
            "revision": own.pop("customer_revision"),
            "supplier": SUPPLIER,
            "model_code": model.customer_code,
        }
        customer_prefix = model.customer_layout.generate(shared | own)[:-SEQUENCE_WIDTH]
    factory = None if facts.fab is None else (catalog or builtin_catalog()).factory(facts.fab)
    buyer = model.buyer_format.series(model.buyer_fields, day) if model.buyer_format else None
    return Series(model, day, factory, prefix, customer_prefix, buyer)


def encode(model: Model, facts: Facts, sequence: int) -> Encoded:
    """Return the IDs for these facts and this sequence number. Nothing is recorded.

    Raises `SettingsError` if a fact is wrong or missing, or the number does not fit.
    """
    return series(model, replace(facts, fab=None)).spell(sequence)


def characters(name: str, given: object, shortest: int, longest: int | None = None) -> str:
    """Return a fact that consists of letters and digits, in capitals. Raises `SettingsError` for any other."""
    text = unwrap(str(given))
    if not re.fullmatch(f"[A-Za-z0-9]{{{shortest},{longest or shortest}}}", text):
        count = f"{shortest} to {longest}" if longest else shortest
        cause = f"{_option(name)} is '{excerpt(text)}'."
        raise SettingsError(ErrorCode.FACT, cause, f"Expected {count} characters from A-Z and 0-9.")
    return text.upper()


def entry(name: str, table: Any, given: object) -> Any:
    """Return the one entry of a code table that `given` names. Raises `SettingsError` for none, or several."""
    found = entries_named(table, given)
    if not found:
        raise unknown_entry(name, given, spellings(table))
    if len(found) > 1:
        codes = ", ".join(one.code for one in found)
        cause = f"{_option(name)} '{excerpt(str(given))}' has more than one code: {codes}."
        raise SettingsError(ErrorCode.FACT, cause, "Give the code that the ID must contain.")
    return found[0]


def unknown_entry(name: str, given: object, known: list[str]) -> SettingsError:
    cause = f"{_option(name)} cannot be '{excerpt(str(given))}'."
    return SettingsError(ErrorCode.FACT, cause, nearest(str(given), known))


def _option(name: str) -> str:
    return "--" + name.replace("_", "-")
