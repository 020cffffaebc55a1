"""The layouts of the two serial IDs, from the Chi Mei TFT-LCD datasheets, in the keys of a site's own formats.

>>> CMI_LAYOUTS[15].parse("00C100017V10042")["day"]
28
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from codec.errors import Message
from codec.layout import DIGITS, Layout, define

BUILT_IN_FORMATS = ("cmi", "customer")
SUPPLIER = "CM"
CUSTOMER_LENGTH = 23
SEQUENCE_WIDTH = 4
LAST_SEQUENCE = 9999

_YEAR = define(Message("a year"), "year", table={digit: int(digit) for digit in DIGITS})
_MONTH = define(Message("a month"), "month", symbols="1-9A-C")
_CMI_DAY = define(Message("a day"), "day", symbols="1-9A-HJ-NP-TV-Y")
_CUSTOMER_DAY = define(Message("a day"), "day", symbols="1-9A-V")
_LINE = define(Message("a line"), "line", symbols="1-9A-Z")
_SEQUENCE = define(Message("a digit of the sequence"), "sequence", width=SEQUENCE_WIDTH, alphabet="0-9")

MONTHS: dict[str, int] = dict(_MONTH.table or {})
CMI_DAYS: dict[str, int] = dict(_CMI_DAY.table or {})
CUSTOMER_DAYS: dict[str, int] = dict(_CUSTOMER_DAY.table or {})
LINES: dict[str, int] = dict(_LINE.table or {})


def _cmi_layout(length: int) -> Layout:
    return Layout(
        Message("a CMI serial ID"),
        define(Message("an internal character"), "internal", width=2),
        define(Message("a revision character"), "revision", width=2),
        define(Message("an internal character"), "internal", width=length - 12),
        _YEAR,
        _MONTH,
        _CMI_DAY,
        _LINE,
        _SEQUENCE,
    )


CMI_LAYOUTS = {length: _cmi_layout(length) for length in (14, 15, 16)}


def customer_layout(tables: Mapping[str, Mapping[str, Any]]) -> Layout:
    """Return the layout of the customer ID, with the tables of one model."""
    return Layout(
        Message("a customer serial ID"),
        define(Message("the supplier"), "supplier", text=SUPPLIER),
        define(Message("a model code character"), "model_code", width=5),
        define(Message("a revision code"), "revision", table=tables["customer_revision"]),
        define(Message("a source driver IC"), "source_ic", table=tables["source_ic"]),
        define(Message("a gate driver IC"), "gate_ic", table=tables["gate_ic"]),
        define(Message("a cell location"), "cell_location", width=2, table=tables["cell_location"]),
        define(Message("a cell line"), "cell_line", table=tables["cell_line"]),
        define(Message("a module location"), "module_location", width=2, table=tables["module_location"]),
        define(Message("a module line"), "module_line", table=tables["module_line"]),
        _YEAR,
        _MONTH,
        _CUSTOMER_DAY,
        _SEQUENCE,
    )


def _customer_positions() -> dict[str, slice]:
    positions, start = {}, 0
    for field in customer_layout(defaultdict(dict)).fields:
        positions["customer_revision" if field.name == "revision" else field.name] = slice(
            start, start + field.width
        )
        start += field.width
    return positions


# Where each field is in a customer ID. That is the same for all models, so it needs no catalog.
CUSTOMER_POSITIONS = _customer_positions()


def date_code(id: str) -> tuple[int, int, int]:
    """Return the year's last digit, the month and the day that a valid serial ID of either kind contains.

    >>> date_code("00C100017V10042"), date_code("CMR05A216CTN1NP217S0042")
    ((1, 7, 28), (1, 7, 28))
    """
    code, days = (id[-7:-4], CUSTOMER_DAYS) if len(id) == CUSTOMER_LENGTH else (id[-8:-5], CMI_DAYS)
    return int(code[0]), MONTHS[code[1]], days[code[2]]
