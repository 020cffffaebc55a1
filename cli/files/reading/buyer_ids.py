"""The column of a buyer's IDs. The site's formats say what its header and its cells can be."""

import re
from dataclasses import replace
from functools import partial

from cli.files.reading.fields import NUMBERED, Field, FileKind, header_key
from cli.files.reading.ids import BUYER_SERIAL
from cli.files.reading.values import damaged_name
from codec import AmbiguousFormat, BuyerSerial, Catalog, CodecError, buyer_serials, decode
from codec.dates import ANY_DECADE


def buyer_field(catalog: Catalog) -> Field:
    """A format named dell-ppid is known by headers such as "Dell PPID", "PPID" and "Dell S/N"."""
    field = partial(Field, BUYER_SERIAL, check=partial(damaged_name, "buyer's ID"), needs_id=True)
    if not catalog.formats:
        return field("buyerserial")
    names = "|".join(map(header_key, catalog.formats))
    first_words = "|".join(header_key(re.split("[-_ ]", name)[0]) for name in catalog.formats)
    serial = f"((serial|sn){NUMBERED}|id|barcode|序列?[號号]|條碼|条码)"
    header = f"({names}|ppid){serial}?|(buyers?|[買买][方家]|{first_words}){serial}"
    return field(header, recognizes=partial(_is_buyer_id, catalog))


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
