"""Finding which of a site's formats a text has. A valid built-in ID always comes first."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from codec.buyer_formats import BuyerFormat, BuyerSerial
from codec.catalog import Catalog, Model
from codec.containers import CONTAINER_SHAPE
from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message
from codec.formats import CMI_LAYOUTS, CUSTOMER_LENGTH, SUPPLIER
from codec.layout import Layout
from codec.scans import clean


class AmbiguousFormat(CodecError):
    """A text is a valid ID in each of `formats`, which are names."""

    def __init__(self, text: str, formats: Sequence[str]) -> None:
        cause = Message("{id} fits more than one format: {formats}.", id=text, formats=", ".join(formats))
        super().__init__(ErrorCode.AMBIGUOUS_FORMAT, cause, Message("Choose one with --format."), text=text)
        self.formats = tuple(formats)

    def as_dict(self) -> dict[str, object]:
        """Return the error as a JSON object, with the names of the formats."""
        return super().as_dict() | {"formats": list(self.formats)}


def buyer_serials(text: str, *, as_of: date, catalog: Catalog) -> list[BuyerSerial]:
    """Return what a scanned or typed text says in each format of `catalog` that it fits. It never raises.

    Unlike `decode`, it does not ask whether the text is also a built-in ID.
    """
    return _readings(clean(text), as_of, catalog, None)


def find_buyer_serial(text: str, as_of: date, catalog: Catalog, model: Model | None) -> BuyerSerial | None:
    """Return the one reading of a clean text, or None. If several formats fit, that of `model` is taken.

    Raises `AmbiguousFormat` if that does not decide it.
    """
    found = _readings(text, as_of, catalog, model)
    if len(found) < 2:
        return found[0] if found else None
    for serial in found:
        if model and serial.format == model.buyer_format:
            return serial
    raise AmbiguousFormat(text, [serial.kind for serial in found])


def may_be_built_in(text: str, catalog: Catalog) -> bool:
    """Return False if a clean text is surely no built-in ID. That is much faster than an error."""
    if layout := CMI_LAYOUTS.get(len(text)):
        return layout.fits(text)
    if len(text) == CUSTOMER_LENGTH:
        return text.startswith(SUPPLIER)
    return text in catalog.by_fab or CONTAINER_SHAPE.fullmatch(text) is not None


def likeliest_error(built_in: CodecError, as_of: date, catalog: Catalog, model: Model | None) -> CodecError:
    """Return the error of the layout that a bad text is closest to. `built_in` is that of the built-in IDs."""
    text = built_in.text
    formats = catalog.formats_by_length.get(len(text))
    if not formats:
        return _with_site_lengths(built_in, catalog) if _is_no_known_length(built_in) else built_in
    own = model.buyer_format if model else None
    closest = min(formats, key=lambda one: (one.layouts[len(text)].wrong_fields(text), one != own))
    if _wrong_built_in_fields(built_in, catalog) > closest.layouts[len(text)].wrong_fields(text):
        try:
            closest.parse_clean(text, as_of, years_for(closest, model))
        except CodecError as error:
            return error
    return built_in


def years_for(format: BuyerFormat, model: Model | None) -> tuple[int, int] | None:
    """Return the years that `model` limits the IDs of `format` to, or None."""
    return model.years if model and model.buyer_format in (None, format) else None


def _readings(text: str, as_of: date, catalog: Catalog, model: Model | None) -> list[BuyerSerial]:
    found = []
    formats = catalog.formats_by_length.get(len(text), ())
    for format in formats:
        # An error is slow to make, so among several formats a quick test comes first.
        if len(formats) == 1 or format.layouts[len(text)].fits(text):
            with suppress(CodecError):
                found.append(format.parse_clean(text, as_of, years_for(format, model)))
    return found


def _is_no_known_length(error: CodecError) -> bool:
    return error.code == ErrorCode.LENGTH and len(error.text) not in CMI_LAYOUTS


def _wrong_built_in_fields(error: CodecError, catalog: Catalog) -> int:
    text = error.text
    layout: Layout | None = CMI_LAYOUTS.get(len(text))
    if len(text) == CUSTOMER_LENGTH:
        if named := catalog.by_customer_code.get(text[2:7]):
            # A known model code is a surer sign than any number of right characters.
            return 0 if text.startswith(SUPPLIER) else named.customer_layout.wrong_fields(text)
        layout = catalog.customer_layout
    if layout:
        return layout.wrong_fields(text)
    return len(text) + 1 if _is_no_known_length(error) else 1


def _with_site_lengths(error: CodecError, catalog: Catalog) -> CodecError:
    lengths = (f"{one.name} {' / '.join(map(str, one.lengths))}" for one in catalog.formats.values())
    cause = Message("{cause} This site's formats: {lengths}.", cause=error.cause, lengths=", ".join(lengths))
    return CodecError(error.code, cause, error.remedy, text=error.text)
