"""The column of a buyer's IDs. The site's formats say what its header and its cells can be."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from cli.files.reading.fields import NUMBERED, Field, FileKind, header_key
from cli.files.reading.ids import BUYER_SERIAL
from cli.files.reading.values import damaged_name
from codec import AmbiguousFormat, BuyerFormat, BuyerSerial, Catalog, CodecError, buyer_serials, decode
from codec.dates import ANY_DECADE


def buyer_field(catalog: Catalog) -> Field:
    """A format named dell-ppid is known by headers such as "Dell PPID", "PPID" and "Dell S/N".

    The general headers count even with no format, so that such a column is never dropped as unknown.
    """
    field = partial(Field, BUYER_SERIAL, check=partial(damaged_name, "buyer's ID"), needs_id=True)
    own = [format.name for format in catalog.formats.values()]
    names = "|".join(["ppid", *map(header_key, own)])
    first_words = "|".join(
        ["buyers?", "[買买][方家]", *(header_key(re.split("[-_ ]", name)[0]) for name in own)]
    )
    serial = f"((serial|sn){NUMBERED}|id|barcode|序列?[號号]|條碼|条码)"
    header = f"({names}){serial}?|({first_words}){serial}|[a-z]+ppid"
    return field(header, recognizes=partial(_is_buyer_id, catalog) if own else None)


def with_formats(catalog: Catalog, formats: Iterable[BuyerFormat]) -> Catalog:
    """Return a catalog for finding columns, which also knows these formats."""
    # Several versions of a format have one name.
    known = catalog.formats.values()
    more = {f"{one.name}:{at}": one for at, one in enumerate(formats) if one not in known}
    return Catalog(catalog.tables, catalog.models, catalog.factories, {**catalog.formats, **more})


def with_buyer_field(kind: FileKind, catalog: Catalog | None) -> FileKind:
    """In a table with no other IDs, the buyers' IDs then name the modules."""
    return replace(kind, fields=(buyer_field(catalog), *kind.fields)) if catalog else kind


def _is_buyer_id(catalog: Catalog, cell: str) -> bool:
    """A text that is also a valid built-in ID is taken for that."""
    if len(cell) > 100 or not buyer_serials(cell, as_of=ANY_DECADE, catalog=catalog):
        return False
    try:
        return isinstance(decode(cell, as_of=ANY_DECADE, catalog=catalog), BuyerSerial)
    except CodecError as error:
        return isinstance(error, AmbiguousFormat)
