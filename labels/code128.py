"""Code 128 from python-barcode. Its fault with a leading 99 is corrected, and every symbol is read back.

>>> code128("99C10042").values[:4]
(105, 99, 100, 35)
"""

import re
from functools import lru_cache
from operator import mul
from typing import NamedTuple

from barcode.charsets.code128 import CODES, STOP
from barcode.codex import Code128

from codec import ErrorCode, Refused

QUIET_BARS = 10
START_B, START_C, TO_B, TO_C = 104, 105, 100, 99
# The bars of each symbol value. The last entry is the stop pattern.
PATTERNS: tuple[str, ...] = (*CODES, STOP + "11")
_STOP = len(PATTERNS) - 1
# Without a writer, the library would build a new one for each barcode.
_UNUSED_WRITER = Code128.default_writer()
_PAIRS = tuple(f"{value:02}" for value in range(len(PATTERNS)))
_DIGIT_RUN = re.compile("[0-9]*")


class Symbol(NamedTuple):
    """`values` run from the start code through the check value to the stop pattern."""

    text: str
    values: tuple[int, ...]

    @property
    def width(self) -> int:
        """The width in narrow bars, without the quiet zones."""
        return 11 * len(self.values) + 2

    @property
    def pattern(self) -> str:
        return "".join(PATTERNS[value] for value in self.values)

    def pieces(self) -> list[int | str]:
        """Decode the symbol. Returns the values that start or switch a subset, each with the text that follows."""
        in_pairs, text = self.values[0] == START_C, ""
        pieces: list[int | str] = [self.values[0]]
        for value in self.values[1:-2]:
            if value == (TO_B if in_pairs else TO_C):
                pieces += text, value
                in_pairs, text = not in_pairs, ""
            else:
                text += _PAIRS[value] if in_pairs else chr(value + 32)
        return [*pieces, text]


class _Encoder(Code128):  # type: ignore[misc]
    def _try_to_optimize(self, encoded: list[int]) -> list[int]:
        # The original also folds a first value of 99, which here is the digit pair and not a switch.
        return [START_B, *encoded[2:]] if encoded[1] == TO_B else encoded

    def _maybe_switch_charset(self, pos: int) -> list[int]:
        # The odd digit of a run goes first, so that an ID that ends in four digits always gets shorter.
        if self._charset == "C" and self.code[pos].isdigit():
            return []
        if self._charset == "B":
            run = _DIGIT_RUN.match(self.code, pos)
            if run is None or (run.end() - pos) % 2 or run.end() - pos < 4:
                return []
        codes: list[int] = super()._maybe_switch_charset(pos)
        return codes


@lru_cache(maxsize=64)
def _encoded(text: str) -> tuple[int, ...]:
    return tuple(_Encoder(text, _UNUSED_WRITER).encoded)


def _values(text: str) -> tuple[int, ...]:
    """The IDs of a series differ only in their last two digit pairs, so the rest is encoded once."""
    if len(text) > 4 and text[-4:].isdigit():
        first_id = _encoded(text[:-4] + "0000")
        if first_id[-2:] == (0, 0):
            return (*first_id[:-2], *divmod(int(text[-4:]), 100))
    return _encoded(text)


def code128(text: str) -> Symbol:
    """Encode text. Raises `Refused` unless it is printable ASCII."""
    if not (text and text.isascii() and text.isprintable()):
        raise Refused(
            ErrorCode.BARCODE, f"A barcode cannot hold {text!r}.", "Use printable ASCII characters only."
        )
    values = _values(text)
    check = (values[0] + sum(map(mul, values, range(len(values))))) % 103
    symbol = Symbol(text, (*values, check, _STOP))
    if "".join([piece for piece in symbol.pieces() if isinstance(piece, str)]) != text:
        raise Refused(
            ErrorCode.BARCODE, f"The barcode of {text} would read differently.", "Reinstall paneltrace."
        )
    return symbol
