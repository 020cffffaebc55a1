"""An ID layout is data. This one engine parses, generates and explains, so they cannot disagree.

>>> month = Field("month", 1, Message("a month"), table={"9": 9, "A": 10})
>>> layout = Layout(Message("a toy ID"), month, Field("lot", 2, Message("a lot"), alphabet=DIGITS))
>>> layout.parse("A07")
{'month': 10, 'lot': '07'}
>>> layout.generate({"month": 10, "lot": "07"})
'A07'
"""

import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message, excerpt

DIGITS = "0123456789"
LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
ALPHANUMERIC = DIGITS + LETTERS

# What a person may have meant, for each character that is easily misread on a label.
LOOKALIKES = {"O": "0", "0": "O", "I": "1", "1": "I", "L": "1", "U": "V", "S": "5", "B": "8", "Z": "2"}


class Field(NamedTuple):
    """`width` characters: a code from `table`, or without a table any run of `alphabet`.

    A field with both is a number in that alphabet. `fixed` is its text if that never changes.
    """

    name: str
    width: int
    noun: Message
    alphabet: str = ""
    table: Mapping[str, Any] | None = None
    optional: bool = False
    fixed: str = ""

    def accepts(self, characters: str) -> bool:
        return characters in self.table if self.table is not None else not characters.strip(self.alphabet)

    def allowed(self) -> str:
        if self.table and self.alphabet and self.width > 1:
            codes = list(self.table)
            return f"{codes[0]}-{codes[-1]}"
        return summarize(self.alphabet if self.table is None else self.table)

    def codes_for(self, meaning: object) -> list[str]:
        """Return the codes of the table that have this meaning."""
        return [code for code, meant in (self.table or {}).items() if meant == meaning]


def define(
    noun: Message,
    name: str = "",
    *,
    width: int = 1,
    alphabet: str = ALPHANUMERIC,
    symbols: str = "",
    table: Mapping[str, Any] | None = None,
    text: str = "",
    optional: bool = False,
) -> Field:
    """Return a field from the keys that a site file gives it. `noun` names one of its values in an error."""
    if text:
        table = {text: text}
    elif symbols:
        table = {symbol: number for number, symbol in enumerate(expand(symbols), 1)}
    if table is None:
        return Field(name, width, noun, expand(alphabet), optional=optional)
    return Field(name, len(next(iter(table), " " * width)), noun, table=table, optional=optional, fixed=text)


def expand(ranges: str) -> str:
    """Return an alphabet with its ranges written out. Raises `ValueError`, which says what is wrong.

    >>> expand("7-9, a-c X")
    '789ABCX'
    """
    text = ranges.replace(" ", "").replace(",", "")
    if not text:
        raise ValueError("is empty")
    if wrong := [c for c in text if c != "-" and not (c.isascii() and c.isalnum())]:
        raise ValueError(f"has {wrong[0]!r}")
    characters, *rest = text.upper().split("-")
    previous = characters
    for piece in rest:
        if not previous or not piece:
            raise ValueError("has a hyphen that is not between two characters")
        if previous[-1] >= piece[0]:
            raise ValueError(f"has the range {previous[-1]}-{piece[0]}, which does not rise")
        characters += (
            ALPHANUMERIC[ALPHANUMERIC.index(previous[-1]) + 1 : ALPHANUMERIC.index(piece[0])] + piece
        )
        previous = piece[1:]
    return characters


def in_base(number: int, alphabet: str, width: int) -> str:
    """Return a number in `width` characters of `alphabet`, whose first character is zero.

    >>> in_base(255, "0123456789ABCDEF", 3)
    '0FF'
    """
    base = len(alphabet)
    return "".join(alphabet[number // base**place % base] for place in reversed(range(width)))


class Part(NamedTuple):
    """One field of one ID, explained."""

    name: str
    position: int
    characters: str
    value: Any


class Layout:
    """Fields in order. Alphabet fields that share a name hold one value between them."""

    def __init__(self, title: Message, *fields: Field) -> None:
        self.title = title
        self.fields = fields
        self.length = 0
        self._spans = []
        # The same, in the form that makes `parse` fastest.
        self._steps = []
        for field in fields:
            self._spans.append((field.name, self.length, self.length + field.width, field.table, field))
            self._steps.append(
                (field.name, slice(self.length, self.length + field.width), field.table, field.alphabet)
            )
            self.length += field.width

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        pieces = [
            f"[{field.alphabet}]{{{field.width}}}" if field.table is None else f"(?:{'|'.join(field.table)})"
            for field in self.fields
        ]
        return re.compile("".join(pieces))

    def fits(self, text: str) -> bool:
        """Return whether `parse` accepts a clean text."""
        return self._pattern.fullmatch(text) is not None

    def wrong_fields(self, text: str) -> int:
        """Return how many fields do not accept their part of a clean text of the layout's length."""
        return sum(not field.accepts(text[start:end]) for _, start, end, _, field in self._spans)

    def parse(self, text: str) -> dict[str, Any]:
        """Return the value of each field of a clean text of the layout's length. Raises `CodecError`."""
        values: dict[str, Any] = {}
        try:
            for name, place, table, alphabet in self._steps:
                if table is not None:
                    values[name] = table[text[place]]
                elif (characters := text[place]).strip(alphabet):
                    raise KeyError(characters)
                else:
                    values[name] = values[name] + characters if name in values else characters
        except KeyError:
            field = next(field for _, start, _, _, field in self._spans if start == place.start)
            raise self._fault(text, place.start, field) from None
        return values

    def generate(self, values: Mapping[str, Any]) -> str:
        """Return the text that `parse` gives these values for. Raises `CodecError` if there is none."""
        codes = dict(values)
        for field in self.fields:
            if field.table is not None:
                codes[field.name] = next(iter(field.codes_for(values[field.name])), "")
        return self.join(codes)

    def join(self, codes: Mapping[str, str]) -> str:
        """Return the text that has these characters in its fields. Raises `CodecError` if they do not fit."""
        rest = dict(codes)
        text = ""
        for field in self.fields:
            given = rest.get(field.name) or field.fixed
            characters, rest[field.name] = given[: field.width], given[field.width :]
            text += characters.ljust(field.width, "?")
        self.parse(text)
        if any(rest.values()):
            raise CodecError(
                ErrorCode.FIELD, f"{dict(codes)} does not fit {self.title}.", "Check each fact's length."
            )
        return text

    def explain(self, text: str) -> list[Part]:
        """Return each field of a clean text with its position and value. Raises `CodecError` like `parse`."""
        values = self.parse(text)
        return [
            Part(name, start + 1, text[start:end], field.fixed or values[name])
            for name, start, end, _, field in self._spans
        ]

    def _fault(self, text: str, start: int, field: Field) -> CodecError:
        found = text[start : start + field.width]
        one_character = bool(field.alphabet and found.strip(field.alphabet))
        if one_character:
            start += next(at for at, character in enumerate(found) if character not in field.alphabet)
            found = text[start]
        cause = Message(
            "'{found}' at position {position} is not {noun} in {title} ({allowed}).",
            found=found,
            position=start + 1,
            noun=field.noun,
            title=self.title,
            allowed=field.allowed(),
        )
        remedy = Message("Scan the label again.")
        likely = LOOKALIKES.get(found)
        suggestion = None
        if likely and (likely in field.alphabet if one_character else field.accepts(likely)):
            remedy = Message("Scan the label again. If you typed it, check for a {likely}.", likely=likely)
            suggestion = text[:start] + likely + text[start + 1 :]
        return CodecError(
            ErrorCode.FIELD,
            cause,
            remedy,
            text=text,
            field=field.name,
            position=start + 1,
            suggestion=suggestion,
        )


def length_error(text: str, layouts: Mapping[int, Layout]) -> CodecError:
    """Return the error for a text that has none of the lengths of one kind of ID."""
    cause = Message(
        "'{text}' has {length} characters, and {title} has {expected}.",
        text=excerpt(text),
        length=len(text),
        title=next(iter(layouts.values())).title,
        expected=" / ".join(map(str, layouts)),
    )
    return CodecError(ErrorCode.LENGTH, cause, Message("Scan the label again."), text=text)


def summarize(codes: Iterable[str]) -> str:
    """Codes with their runs folded.

    >>> summarize("123456789ABCDEFGHJKLMNPQRSTVWXY")
    '1-9, A-H, J-N, P-T, V-Y'
    """
    runs: list[list[str]] = []
    for code in sorted(codes):
        if runs and len(code) == 1 and ord(code) == ord(runs[-1][-1]) + 1:
            runs[-1].append(code)
        else:
            runs.append([code])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)
