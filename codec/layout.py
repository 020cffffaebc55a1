"""An ID layout is data. This one engine parses, generates and explains, so they cannot disagree.

>>> month = Field("month", 1, Message("a month"), table={"9": 9, "A": 10})
>>> layout = Layout(Message("a toy ID"), month, Field("lot", 2, Message("a lot"), alphabet=DIGITS))
>>> layout.parse("A07")
{'month': 10, 'lot': '07'}
>>> layout.generate({"month": 10, "lot": "07"})
'A07'
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message

DIGITS = "0123456789"
LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
ALPHANUMERIC = DIGITS + LETTERS

# What a person may have meant, for each character that is easily misread on a label.
LOOKALIKES = {"O": "0", "0": "O", "I": "1", "1": "I", "L": "1", "U": "V", "S": "5", "B": "8", "Z": "2"}


class Field(NamedTuple):
    """`width` characters: either a code from `table`, or any run of `alphabet`."""

    name: str
    width: int
    noun: Message
    alphabet: str = ""
    table: Mapping[str, Any] | None = None

    def accepts(self, characters: str) -> bool:
        return characters in self.table if self.table is not None else not characters.strip(self.alphabet)

    def allowed(self) -> str:
        return summarize(self.alphabet if self.table is None else self.table)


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
        for field in fields:
            self._spans.append((field.name, self.length, self.length + field.width, field.table, field))
            self.length += field.width

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    def parse(self, text: str) -> dict[str, Any]:
        """The value of each field. `text` is clean and has the layout's length."""
        values: dict[str, Any] = {}
        for name, start, end, table, field in self._spans:
            characters = text[start:end]
            if table is not None:
                if characters not in table:
                    raise self._fault(text, start, field)
                values[name] = table[characters]
            elif characters.strip(field.alphabet):
                raise self._fault(text, start, field)
            else:
                values[name] = values[name] + characters if name in values else characters
        return values

    def generate(self, values: Mapping[str, Any]) -> str:
        rest = dict(values)
        text = ""
        for field in self.fields:
            value = rest[field.name]
            if field.table is None:
                characters, rest[field.name] = value[: field.width], value[field.width :]
            else:
                characters = next((code for code, meant in field.table.items() if meant == value), "")
            text += characters.ljust(field.width, "?")
        if self.parse(text) != values:
            raise CodecError(
                ErrorCode.FIELD, f"{dict(values)} does not fit {self.title}.", "Check each fact's length."
            )
        return text

    def explain(self, text: str) -> list[Part]:
        values = self.parse(text)
        return [Part(name, start + 1, text[start:end], values[name]) for name, start, end, *_ in self._spans]

    def _fault(self, text: str, start: int, field: Field) -> CodecError:
        found = text[start : start + field.width]
        if field.table is None:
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
        if likely and field.accepts(likely):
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
