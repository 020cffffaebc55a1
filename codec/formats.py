"""The layouts of the two serial IDs, from the Chi Mei TFT-LCD datasheets.

>>> CMI_LAYOUTS[15].parse("00C100017V10042")["day"]
28
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from codec.errors import Message
from codec.layout import ALPHANUMERIC, DIGITS, Field, Layout

SUPPLIER = "CM"
CUSTOMER_LENGTH = 23
SEQUENCE_WIDTH = 4
LAST_SEQUENCE = 9999


def _from_one(symbols: str) -> dict[str, int]:
    return {symbol: number for number, symbol in enumerate(symbols, 1)}


MONTHS = _from_one("123456789ABC")
CMI_DAYS = _from_one("123456789ABCDEFGHJKLMNPQRSTVWXY")
CUSTOMER_DAYS = _from_one("123456789ABCDEFGHIJKLMNOPQRSTUV")
LINES = _from_one(ALPHANUMERIC[1:])

_YEAR = Field("year", 1, Message("a year"), table={digit: int(digit) for digit in DIGITS})
_MONTH = Field("month", 1, Message("a month"), table=MONTHS)
_SEQUENCE = Field("sequence", SEQUENCE_WIDTH, Message("a digit of the sequence"), DIGITS)


def _cmi_layout(length: int) -> Layout:
    return Layout(
        Message("a CMI serial ID"),
        Field("internal", 2, Message("an internal character"), ALPHANUMERIC),
        Field("revision", 2, Message("a revision character"), ALPHANUMERIC),
        Field("internal", length - 12, Message("an internal character"), ALPHANUMERIC),
        _YEAR,
        _MONTH,
        Field("day", 1, Message("a day"), table=CMI_DAYS),
        Field("line", 1, Message("a line"), table=LINES),
        _SEQUENCE,
    )


CMI_LAYOUTS = {length: _cmi_layout(length) for length in (14, 15, 16)}


def customer_layout(tables: Mapping[str, Mapping[str, Any]]) -> Layout:
    """The customer ID, with the tables of one model."""
    return Layout(
        Message("a customer serial ID"),
        Field("supplier", 2, Message("the supplier"), table={SUPPLIER: SUPPLIER}),
        Field("model_code", 5, Message("a model code character"), ALPHANUMERIC),
        Field("revision", 1, Message("a revision code"), table=tables["customer_revision"]),
        Field("source_ic", 1, Message("a source driver IC"), table=tables["source_ic"]),
        Field("gate_ic", 1, Message("a gate driver IC"), table=tables["gate_ic"]),
        Field("cell_location", 2, Message("a cell location"), table=tables["cell_location"]),
        Field("cell_line", 1, Message("a cell line"), table=tables["cell_line"]),
        Field("module_location", 2, Message("a module location"), table=tables["module_location"]),
        Field("module_line", 1, Message("a module line"), table=tables["module_line"]),
        _YEAR,
        _MONTH,
        Field("day", 1, Message("a day"), table=CUSTOMER_DAYS),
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
