"""Telling from its shape whether a cell is a serial ID. Whether the ID is valid is for `codec` to say.

>>> id_kind("00c1-0-00-17v-1-0042"), id_kind("1.23457E+14"), id_kind("Packed 2021-07-28")
('serial', 'serial', None)
"""

import re

from cli.files.reading.grid import DateCell, ErrorCell, Number
from codec import clean
from codec.containers import CONTAINER_SHAPE

SERIAL, CUSTOMER_SERIAL = "serial", "customer_serial"
ID_FIELDS = (SERIAL, CUSTOMER_SERIAL)
# Its shape is not known here: the site file defines it.
BUYER_SERIAL = "buyer_serial"

_SERIAL_SHAPE = "[0-9A-Z]{6,8}[0-9][0-9A-Z]{3}[0-9]{4}"
_CUSTOMER_SHAPE = "[A-Z]{2}[0-9A-Z]{17}[0-9]{4}"
_SERIAL = re.compile(rf"{_SERIAL_SHAPE}|[0-9][.,][0-9]+E\+(1[2-9]|2[0-9])")
_CUSTOMER_SERIAL = re.compile(_CUSTOMER_SHAPE)
_INSIDE_TEXT = re.compile(rf"(?<![0-9A-Z])({_SERIAL_SHAPE}|{_CUSTOMER_SHAPE})(?![0-9A-Z])")
# A title such as "Packed 2021-07-28" has the shape of an ID once its spaces and hyphens are gone.
_WORDS = re.compile(r"(?i:[a-z]{3} .*[0-9]{4}-[0-9]{2}-[0-9]{2}$)|[A-Z][a-z]{3}|^[A-Za-z]{5,} ")
_DATED_NUMBER = re.compile("[A-Z]{1,6}20[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])[0-9]*")
_BETWEEN_IDS = re.compile(r"[\s,;/|、，；]+")


def id_kind(cell: str) -> str | None:
    """Return which serial ID a cell looks like, damaged or not."""
    if not 7 < len(cell) <= 100 or isinstance(cell, DateCell) or _WORDS.search(cell):
        return None
    text = clean(cell)
    if _SERIAL.fullmatch(text) or (isinstance(cell, Number) and text.isdigit() and len(text) > 12):
        return SERIAL
    return CUSTOMER_SERIAL if _CUSTOMER_SERIAL.fullmatch(text) else None


def ids_in(cell: str) -> list[str]:
    """Return the IDs of a cell that holds one or several, and nothing else."""
    if id_kind(cell):
        return [cell]
    parts = [part for part in _BETWEEN_IDS.split(cell) if part] if len(cell) > 28 else []
    return parts if all(map(id_kind, parts)) else []


def id_inside(cell: str) -> str | None:
    """Return an ID that is mentioned among other text."""
    return next((found for found in _INSIDE_TEXT.findall(cell) if not is_dated_number(found)), None)


def may_be_damaged_id(cell: str) -> bool:
    """Return whether a cell in a column of IDs could once have been an ID."""
    if isinstance(cell, ErrorCell):
        return True
    return any(
        sum(map(str.isdigit, word)) >= 6 for word in re.findall(r"[0-9A-Za-z]{7,}|[0-9.,]+E\+", cell[:200])
    )


def is_dated_number(cell: str) -> bool:
    """Return whether a cell has the usual form of an order or invoice number, such as PO202107280001."""
    return bool(_DATED_NUMBER.fullmatch(clean(cell)))


def is_carton_id(cell: str) -> bool:
    return 11 < len(cell) < 40 and bool(CONTAINER_SHAPE.fullmatch(text := clean(cell))) and text[0] == "C"
