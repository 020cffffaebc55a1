"""Buyers' IDs in the store: the definitions that they were stored under, and finding them by any of their forms.

A form of an ID is the ID with or without its optional last fields. Its stem is the shortest form.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from sqlalchemy import Select, String, bindparam, or_, select
from sqlmodel import col

from codec import BuyerFormat, PaneltraceError, format_from_definition
from codec.formats import CMI_LAYOUTS
from db.tables import BuyerFormatRow, ModuleRow
from db.transaction import Transaction, chunks

_DEFINITIONS = select(col(BuyerFormatRow.id), col(BuyerFormatRow.definition))
_STEMS_PER_STATEMENT = 100
# It sorts after every character of an ID.
_AFTER_Z = "["


class StoredId(NamedTuple):
    """A buyer's ID, and the CMI ID of its module. `forms` starts with the whole ID."""

    serial: str
    forms: tuple[str, ...]


def definition_text(format: BuyerFormat) -> str:
    return json.dumps(format.definition(), sort_keys=True)


@lru_cache(maxsize=256)
def format_id(format: BuyerFormat) -> str:
    """Return the name of a format, with a hash that is different after any edit."""
    return f"{format.name}:{hashlib.sha256(definition_text(format).encode()).hexdigest()[:12]}"


def stored_formats(tx: Transaction) -> dict[str, BuyerFormat]:
    """Return each definition by its ID. One that is damaged is left out, and `check` reports it."""
    return {row.id: format for row in tx.rows(_DEFINITIONS) if (format := _read(row.id, row.definition))}


@lru_cache(maxsize=256)
def _read(id: str, definition: str) -> BuyerFormat | None:
    try:
        format = format_from_definition(json.loads(definition))
    except (PaneltraceError, ValueError, TypeError, AttributeError):
        return None
    return format if format_id(format) == id else None


def ids_starting_with(tx: Transaction, stems: Sequence[str]) -> Iterator[StoredId]:
    """Yield the stored buyers' IDs that start with any of `stems`."""
    formats = stored_formats(tx)
    size = 1 if len(stems) == 1 else _STEMS_PER_STATEMENT
    for part in chunks(stems, size) if formats else ():
        values = {}
        for at in range(size):
            stem = part[at % len(part)]
            values[f"first_{at}"], values[f"end_{at}"] = stem, stem + _AFTER_Z
        for serial, id, stored_under in tx.execute(_in_ranges(size), values).all():
            format = formats.get(stored_under)
            yield StoredId(serial=serial, forms=(format and format.forms(id)) or (id,))


@cache
def _in_ranges(count: int) -> Select[*tuple[Any, ...]]:
    id = col(ModuleRow.buyer_serial)
    ranges = (
        (id >= bindparam(f"first_{at}", type_=String())) & (id < bindparam(f"end_{at}", type_=String()))
        for at in range(count)
    )
    return select(col(ModuleRow.serial), id, col(ModuleRow.buyer_format)).where(or_(*ranges))


def serial_of_other_form(
    tx: Transaction, id: str, formats: Mapping[str, BuyerFormat] | None = None
) -> str | None:
    """Return the CMI ID of the one module whose buyer's ID is `id` with fewer or more optional fields.

    A text with the layout of a CMI ID gives None, because it may be the ID of a module that is not stored yet.
    `formats` are the `stored_formats`, if the caller already has them.
    """
    if not (id.isascii() and id.isalnum()) or (len(id) in CMI_LAYOUTS and CMI_LAYOUTS[len(id)].fits(id)):
        return None
    found = set()
    for format in (formats or stored_formats(tx)).values():
        if len(format.lengths) > 1 and len(id) in format.layouts and format.layouts[len(id)].fits(id):
            forms = format.forms(id)
            found |= {
                stored.serial
                for stored in ids_starting_with(tx, forms[-1:])
                if id in stored.forms or (stored.forms[0] in forms and stored.forms[-1] == forms[-1])
            }
    return found.pop() if len(found) == 1 else None
