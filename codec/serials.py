"""Decoding the CMI serial ID and the customer serial ID.

>>> serial = parse_cmi("00C100017V10042", date(2026, 12, 21))
>>> serial.revision, str(serial.date), serial.line, serial.sequence
('C1', '2021-07-28', 1, 42)
"""

from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar

from codec.catalog import Catalog, Model
from codec.dates import FIRST_YEAR, candidates
from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message
from codec.formats import CMI_LAYOUTS
from codec.tables import Coded

Date = date  # the classes below have a field of that name


@dataclass(frozen=True, slots=True)
class CmiSerial:
    """A decoded CMI serial ID. `date` is the newest of `date_candidates`, because the year has one digit."""

    kind: ClassVar[str] = "cmi"
    id: str
    internal: str
    revision: str
    date: Date
    date_candidates: tuple[Date, ...]
    line: int
    sequence: int


@dataclass(frozen=True, slots=True)
class CustomerSerial:
    """A decoded customer serial ID. `model` is None if the catalog does not have its model code."""

    kind: ClassVar[str] = "customer"
    id: str
    model: str | None
    model_code: str
    revision: str
    zbd: bool
    source_ic: Coded
    gate_ic: Coded
    cell_location: Coded
    cell_line: int
    module_location: Coded
    module_line: int
    date: Date
    date_candidates: tuple[Date, ...]
    sequence: int
    warnings: tuple[str, ...] = ()


def parse_cmi(text: str, as_of: date, model: Model | None = None) -> CmiSerial:
    """Decode a clean text of 14, 15 or 16 characters. Raises `CodecError` if it is not a CMI serial ID."""
    if model and len(text) != model.serial_length:
        cause = Message(
            "This ID has {length} characters, and a CMI serial ID of {model} has {expected}.",
            length=len(text),
            model=model.name,
            expected=model.serial_length,
        )
        remedy = Message("Check the model. If its IDs have this length, set serial_length in the site file.")
        raise CodecError(ErrorCode.LENGTH, cause, remedy, text=text)
    fields = CMI_LAYOUTS[len(text)].parse(text)
    dates = _dates(text, len(text) - 7, fields, as_of, model)
    # Keywords would make decoding a twentieth slower.
    return CmiSerial(
        text, fields["internal"], fields["revision"], dates[0], dates, fields["line"], int(fields["sequence"])
    )


def parse_customer(text: str, as_of: date, catalog: Catalog, model: Model | None = None) -> CustomerSerial:
    """Decode a clean text of 23 characters. Raises `CodecError` if it is not a customer serial ID."""
    named = catalog.by_customer_code.get(text[2:7])
    fields = (named or catalog).customer_layout.parse(text)
    code = fields["model_code"]
    if model and code != model.customer_code:
        cause = Message("The model code {code} is not that of {model}.", code=code, model=model.name)
        remedy = Message("Check the model, or its customer_code in the site file.")
        raise CodecError(ErrorCode.FIELD, cause, remedy, text=text, field="model_code", position=3)
    dates = _dates(text, 17, fields, as_of, named)
    grade = fields["revision"]
    return CustomerSerial(
        id=text,
        model=named.name if named else None,
        model_code=code,
        revision=grade.code,
        zbd=grade.zbd,
        source_ic=fields["source_ic"],
        gate_ic=fields["gate_ic"],
        cell_location=fields["cell_location"],
        cell_line=fields["cell_line"],
        module_location=fields["module_location"],
        module_line=fields["module_line"],
        date=dates[0],
        date_candidates=dates,
        sequence=int(fields["sequence"]),
        warnings=() if named else (f"No known model has the code {code}. The site file can add one.",),
    )


def _dates(
    text: str, position: int, fields: dict[str, Any], as_of: date, model: Model | None
) -> tuple[date, ...]:
    years = model.years if model else None
    found = candidates(fields["year"], fields["month"], fields["day"], as_of, years)
    if not found:
        cause = Message(
            "No year ending in {digit} from {first} to {last} has had a day {day} in month {month}.",
            digit=fields["year"],
            first=years[0] if years else FIRST_YEAR,
            last=min(years[1], as_of.year) if years else as_of.year,
            day=fields["day"],
            month=fields["month"],
        )
        remedy = Message("Scan the label again. If it reads the same, check the model and today's date.")
        raise CodecError(ErrorCode.DATE, cause, remedy, text=text, position=position)
    return found
