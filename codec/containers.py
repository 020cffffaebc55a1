"""IDs of cartons, pallets and shipments: a kind letter, YYMMDD, a number of the day, a check character.

Twelve characters are too few for a serial ID and too many for a FAB ID. The alphabet lacks Y and Z, which
German keyboards swap, and I, O and Q, which look like digits. Its size is prime, so the weighted sum catches
every wrong character and every swap of two.

>>> container_id(container_prefix("carton", date(2026, 12, 21)), 1)
'C2612210001K'
>>> [container_id("C261221", number)[7:11] for number in (9999, 10_000, LAST_CONTAINER)], LAST_CONTAINER
(['9999', 'A000', 'XXXX'], 635610)
"""

import re
from dataclasses import dataclass
from datetime import date
from typing import Literal

from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message
from codec.scans import clean, unwrap

ContainerKind = Literal["carton", "pallet", "shipment"]

ALPHABET = "0123456789ABCDEFGHJKLMNPRSTUVWX"
_BASE = len(ALPHABET)
# The number is decimal up to 9999. Then it goes on from A000 in the whole alphabet, and still sorts in order.
_DECIMALS = 10_000
_JUMP = ALPHABET.index("A") * _BASE**3 - _DECIMALS
LAST_CONTAINER = _BASE**4 - 1 - _JUMP
CONTAINER_SHAPE = re.compile(r"[CPS][0-9]{6}(?:[0-9]{4}|[A-Z][0-9A-Z]{3})[0-9A-Z]")
_KINDS: dict[str, ContainerKind] = {"C": "carton", "P": "pallet", "S": "shipment"}


@dataclass(frozen=True, slots=True)
class ContainerId:
    """A decoded carton, pallet or shipment ID. `prefix` is its kind letter and its day."""

    kind: ContainerKind
    id: str
    prefix: str
    sequence: int


def container_prefix(kind: ContainerKind, day: date) -> str:
    return f"{kind[0].upper()}{day:%y%m%d}"


def container_id(prefix: str, sequence: int) -> str:
    digits = (ALPHABET[(sequence + _JUMP) // _BASE**place % _BASE] for place in (3, 2, 1, 0))
    body = prefix + (f"{sequence:04}" if sequence < _DECIMALS else "".join(digits))
    return body + _check_character(body)


def parse_container(text: str) -> ContainerId:
    """Decode a clean text that matches CONTAINER_SHAPE. Raises `CodecError` for a wrong check character."""
    if text.strip(ALPHABET) or text[-1] != _check_character(text[:-1]):
        cause = Message(
            "The check character of {id} does not match: one of its characters is wrong.", id=text
        )
        raise CodecError(
            ErrorCode.CHECK, cause, Message("Scan the label again."), text=text, position=len(text)
        )
    number = text[7:11]
    lettered = (
        sum(ALPHABET.index(digit) * _BASE**place for place, digit in enumerate(reversed(number))) - _JUMP
    )
    return ContainerId(
        kind=_KINDS[text[0]], id=text, prefix=text[:7], sequence=int(number) if number.isdigit() else lettered
    )


def _check_character(body: str) -> str:
    total = sum(weight * ALPHABET.index(character) for weight, character in enumerate(body, 2))
    return ALPHABET[-total % len(ALPHABET)]


def name_as_typed(text: str) -> str:
    """Return another plant's carton name like `clean()`, but with its hyphens and single spaces.

    >>> name_as_typed(" box 1－11"), name_as_typed("11-1")
    ('BOX 1-11', '11-1')
    """
    return "-".join(" ".join(map(clean, part.split())) for part in re.split("[-‐‑‒–—−]", unwrap(text)))
