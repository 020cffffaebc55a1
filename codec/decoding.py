"""Decoding scanned or typed text. The result is a frozen value, or a `CodecError`.

>>> decode("]C0cmr05a216ctn1np217s0042", as_of=date(2026, 12, 21)).source_ic.name
'Himax'
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, ClassVar

from codec.buyer_formats import BuyerFormat, BuyerSerial
from codec.catalog import Catalog, Model, builtin_catalog
from codec.containers import CONTAINER_SHAPE, ContainerId, parse_container
from codec.contents import HEADER, Contents, parse_contents, single_serial
from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message, SettingsError, nearest
from codec.faults import diagnose, swap_hint, swap_y_and_z, too_long, wrong_length
from codec.formats import BUILT_IN_FORMATS, CMI_LAYOUTS, CUSTOMER_LENGTH
from codec.layout import Part, length_error
from codec.recognition import find_buyer_serial, likeliest_error, may_be_built_in, years_for
from codec.scans import MAX_SCAN_LENGTH, clean, unwrap
from codec.serials import CmiSerial, CustomerSerial, parse_cmi, parse_customer
from codec.tables import Coded


@dataclass(frozen=True, slots=True)
class FabId:
    """A decoded UL factory ID, with the region and the country of its factory."""

    kind: ClassVar[str] = "fab"
    id: str
    region: str
    origin: str


Decoded = CmiSerial | CustomerSerial | FabId | ContainerId | Contents | BuyerSerial
_BUYER_KEYS = ("id", "printed", "fields", "codes", "date", "date_candidates", "date_precision")
_Parser = Callable[[str, date, Catalog, Model | None], Decoded]


def decode(
    text: str,
    *,
    as_of: date,
    model: Model | str | None = None,
    catalog: Catalog | None = None,
    format: BuyerFormat | str | None = None,
) -> Decoded:
    """Find which kind of ID `text` is, and return what it says.

    `as_of` is the reference date for a one-digit year. `model` limits the length and the years.
    `format` allows only one format: a site's own, "cmi" or "customer". Without it, a valid built-in ID comes
    before the site's formats, and a text that fits several of those raises `AmbiguousFormat`.
    Raises `CodecError` if the text is not a valid ID, and `SettingsError` for an unknown model or format.
    """
    if len(text) > MAX_SCAN_LENGTH:
        raise too_long()
    catalog = catalog or builtin_catalog()
    if isinstance(model, str):
        model = catalog.model(model)
    parse: _Parser = _parse_with_site_formats if catalog.formats else _parse
    if format is not None:
        parse = _parser_of(chosen_format(format, catalog) if isinstance(format, str) else format)
    cleaned = clean(text)
    if cleaned.startswith(HEADER):
        if (serial := single_serial(unwrap(text))) is None:
            return parse_contents(unwrap(text))
        text = cleaned = serial
    try:
        return parse(cleaned, as_of, catalog, model)
    except CodecError as error:
        if error.code == ErrorCode.AMBIGUOUS_FORMAT:
            raise
        raise diagnose(text, cleaned) or _with_swap_hint(error, parse, as_of, catalog, model) from None


def chosen_format(name: str, catalog: Catalog) -> BuyerFormat | str:
    """Return a site's format, or else "cmi" or "customer". Raises `SettingsError` for any other name."""
    if name.strip().lower() in BUILT_IN_FORMATS:
        return name.strip().lower()
    try:
        return catalog.format(name)
    except SettingsError as error:
        error.remedy = (
            nearest(name, [*BUILT_IN_FORMATS, *catalog.formats]) + " The site file can add a format."
        )
        raise


def scanned_id(text: str) -> str:
    """Return the ID to look up for a scan: the cleaned text, or the ID inside a Data Matrix.

    Raises `CodecError` if the scan is too long, or is a Data Matrix that cannot be read.
    """
    if len(text) > MAX_SCAN_LENGTH:
        raise too_long()
    cleaned = clean(text)
    if not cleaned.startswith(HEADER):
        return cleaned
    return single_serial(unwrap(text)) or parse_contents(unwrap(text)).id


def explain(serial: CmiSerial | CustomerSerial | BuyerSerial, catalog: Catalog | None = None) -> list[Part]:
    """Return the position, characters and value of each field of a serial ID.

    Raises `CodecError` if `catalog` lacks a code that the ID contains.
    """
    if isinstance(serial, BuyerSerial):
        parts = serial.format.layouts[len(serial.id)].explain(serial.id)
        return [part._replace(value=serial.fields.get(part.name, part.value)) for part in parts]
    if isinstance(serial, CmiSerial):
        return CMI_LAYOUTS[len(serial.id)].explain(serial.id)
    catalog = catalog or builtin_catalog()
    return (catalog.by_customer_code.get(serial.model_code) or catalog).customer_layout.explain(serial.id)


def as_dict(value: Decoded) -> dict[str, Any]:
    """Return a decoded value as the JSON object that `decode --json` prints."""
    names = _BUYER_KEYS if isinstance(value, BuyerSerial) else value.__slots__
    return {"kind": value.kind, "warnings": []} | {name: _plain(getattr(value, name)) for name in names}


def _plain(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return {"code": value.code, "name": value.name} if isinstance(value, Coded) else value


def _parse(text: str, as_of: date, catalog: Catalog, model: Model | None) -> Decoded:
    if len(text) in CMI_LAYOUTS:
        return parse_cmi(text, as_of, model)
    if len(text) == CUSTOMER_LENGTH:
        return parse_customer(text, as_of, catalog, model)
    if CONTAINER_SHAPE.fullmatch(text):
        return parse_container(text)
    if factory := catalog.by_fab.get(text):
        return FabId(text, factory.region, factory.origin)
    if len(text) == 4 and text[0].isalpha():
        cause = Message(
            "'{text}' is not a known FAB ID ({known}).", text=text, known=", ".join(catalog.by_fab)
        )
        raise CodecError(
            ErrorCode.FAB, cause, Message("Check for a zero in place of the letter O."), text=text
        )
    raise wrong_length(text)


def _parse_with_site_formats(text: str, as_of: date, catalog: Catalog, model: Model | None) -> Decoded:
    if len(text) in catalog.formats_by_length:
        if may_be_built_in(text, catalog):
            with suppress(CodecError):
                return _parse(text, as_of, catalog, model)
        if serial := find_buyer_serial(text, as_of, catalog, model):
            return serial
    try:
        return _parse(text, as_of, catalog, model)
    except CodecError as error:
        raise likeliest_error(error, as_of, catalog, model) from None


def _parser_of(format: BuyerFormat | str) -> _Parser:
    def parse(text: str, as_of: date, catalog: Catalog, model: Model | None) -> Decoded:
        if isinstance(format, BuyerFormat):
            return format.parse_clean(text, as_of, years_for(format, model))
        layouts = CMI_LAYOUTS if format == "cmi" else {CUSTOMER_LENGTH: catalog.customer_layout}
        if len(text) not in layouts:
            raise length_error(text, layouts)
        return _parse(text, as_of, catalog, model)

    return parse


def _with_swap_hint(
    error: CodecError, parse: _Parser, as_of: date, catalog: Catalog, model: Model | None
) -> CodecError:
    swapped = swap_y_and_z(error.text)
    if swapped != error.text:
        try:
            parse(swapped, as_of, catalog, model)
        except CodecError:
            return error
        error.remedy, error.suggestion = swap_hint(swapped), swapped
    return error
