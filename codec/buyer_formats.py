"""A buyer's ID format, the IDs that it reads, and the series of IDs that it makes.

>>> from codec.format_definitions import format_from_definition
>>> fields = [{"text": "HX"}, {"name": "year", "width": 2}, {"name": "week", "width": 2}]
>>> fields += [{"name": "sequence", "width": 3, "alphabet": "0-9A-F"}]
>>> weekly = format_from_definition({"name": "weekly", "fields": fields})
>>> series = weekly.series({}, date(2026, 12, 23))
>>> series.counter_key, series.last, str(series.period_start), series.spell(255)
('HX2652###', 4095, '2026-12-21', 'HX26520FF')
>>> weekly.parse("hx-2652-0ff", as_of=date(2026, 12, 23)).fields
{'year': 26, 'week': 52, 'sequence': 255}
"""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from codec.date_codes import DateCode
from codec.dates import ANY_DECADE
from codec.error_codes import ErrorCode
from codec.errors import CodecError, Message, SettingsError
from codec.layout import ALPHANUMERIC, Field, Layout, Part, in_base, length_error
from codec.scans import clean

Date = date  # BuyerSerial has a field of that name

SEQUENCE = "sequence"
PLACEHOLDER = "#"


class BuyerFormat:
    """One `[formats.NAME]` of a site file. Two formats are equal if their definitions are.

    `layouts` has one layout for each length: without the optional fields, and with each further one.
    """

    def __init__(
        self,
        definition: Mapping[str, Any],
        fields: Sequence[Field],
        date_code: DateCode | None,
        note: str | None = None,
    ) -> None:
        self._definition = json.dumps(definition, sort_keys=True)
        self.name: str = definition["name"]
        self.note = note
        self.fields = tuple(fields)
        self.date_code = date_code
        self.date_precision = date_code.precision if date_code else None
        self.groups: tuple[int, ...] = tuple(definition.get("groups", ()))
        self.title = Message("an ID of the format {name}", name=self.name)
        required = sum(not field.optional for field in fields)
        layouts = [Layout(self.title, *fields[:count]) for count in range(required, len(fields) + 1)]
        self.layouts = {layout.length: layout for layout in layouts}
        self.lengths = tuple(self.layouts)
        self.sequence = self.field(SEQUENCE)
        alphabet = self.sequence.alphabet if self.sequence else ""
        self._standard_digits = str.maketrans(alphabet, ALPHANUMERIC[: len(alphabet)])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BuyerFormat) and self._definition == other._definition

    def __hash__(self) -> int:
        return hash(self._definition)

    def __repr__(self) -> str:
        return f"<BuyerFormat {self.name}>"

    def definition(self) -> dict[str, Any]:
        """Return the format as JSON values, which are the same however the site file spells them.

        `format_from_definition` makes the format again.
        """
        definition: dict[str, Any] = json.loads(self._definition)
        return definition

    def field(self, name: str) -> Field | None:
        """Return the field with this name, in any letter case, or None."""
        wanted = name.strip().casefold()
        return next((field for field in self.fields if wanted and field.name.casefold() == wanted), None)

    def position(self, field: Field) -> int:
        """Return where a named field starts in an ID, counting from 1."""
        return 1 + sum(earlier.width for earlier in self.fields[: self.fields.index(field)])

    def parse(
        self, text: str, *, as_of: date = ANY_DECADE, years: tuple[int, int] | None = None
    ) -> "BuyerSerial":
        """Decode a scanned or typed ID. Raises `CodecError` if it is not an ID of this format.

        `as_of` is the reference date for a year that repeats. Without it, the candidates run up to 2199.
        """
        return self.parse_clean(clean(text), as_of, years)

    def parse_clean(self, text: str, as_of: date, years: tuple[int, int] | None = None) -> "BuyerSerial":
        """Like `parse`, for a text that comes from `clean()`."""
        layout = self.layouts.get(len(text))
        if layout is None:
            raise length_error(text, self.layouts)
        fields = layout.parse(text)
        fields.pop("", None)
        if self.sequence:
            digits = fields[SEQUENCE].translate(self._standard_digits)
            fields[SEQUENCE] = int(digits, len(self.sequence.alphabet))
        if self.date_code is None:
            return BuyerSerial(self, text, fields, ())
        dates = self.date_code.candidates(fields, as_of, years)
        if not dates:
            raise self._no_such_date(layout.explain(text), text, as_of, years)
        return BuyerSerial(self, text, fields, dates)

    def printed(self, id: str) -> str:
        """Return an ID as it is printed for people: with hyphens, if the format has `groups`."""
        ends = [0, *(end for end in accumulate(self.groups) if end < len(id)), len(id)]
        return "-".join(id[start:end] for start, end in pairwise(ends))

    def forms(self, id: str) -> tuple[str, ...]:
        """Return an ID, and then what is left of it without each of its optional last fields."""
        return tuple(id[:length] for length in reversed(self.lengths) if length <= len(id))

    def date_characters(self, day: date) -> dict[str, str]:
        """Return the characters of each date field. Raises `SettingsError` if the format cannot spell `day`."""
        if self.date_code is None:
            return {}
        numbers = self.date_code.numbers(day) or {}
        codes = {f.name: f.codes_for(numbers.get(f.name)) for f in self.fields if f.name in numbers}
        if not codes or not all(codes.values()):
            cause = f"The format {self.name} has no code for the year of {day}."
            remedy = f"Check the date, and the field 'year' of [formats.{self.name}] in the site file."
            raise SettingsError(ErrorCode.FACT, cause, remedy)
        return {name: found[0] for name, found in codes.items()}

    def spell(self, codes: Mapping[str, str]) -> str:
        """Return the ID with these characters in each field. It ends before an optional field that has none.

        Raises `CodecError` if the characters do not fit the fields.
        """
        count = next(
            (at for at, f in enumerate(self.fields) if f.optional and not f.fixed and f.name not in codes),
            len(self.fields),
        )
        # Optional fixed text leads into the field after it, and is left out with that field.
        while count < len(self.fields) and self.fields[count - 1].optional and self.fields[count - 1].fixed:
            count -= 1
        return self.layouts[sum(field.width for field in self.fields[:count])].join(codes)

    def series(self, buyer_fields: Mapping[str, str], day: date) -> "BuyerSeries":
        """Return the IDs of a model for one date of manufacture. `buyer_fields` is `Model.buyer_fields`.

        Raises `SettingsError` if the format has no sequence, or cannot spell the date.
        """
        if self.sequence is None:
            cause = f"The format {self.name} has no field 'sequence', so it cannot number modules."
            raise SettingsError(ErrorCode.SETTINGS, cause, "Give that name to the field that counts.")
        zero = self.sequence.alphabet[0] * self.sequence.width
        id = self.spell({**buyer_fields, **self.date_characters(day), SEQUENCE: zero})
        start = self.position(self.sequence) - 1
        return BuyerSeries(
            format=self,
            prefix=id[:start],
            suffix=id[start + len(zero) :],
            counter_key=self.counter_key(id) or "",
            last=len(self.sequence.alphabet) ** len(zero) - 1,
            period_start=self.date_code.period_start(day) if self.date_code else None,
        )

    def counter_key(self, id: str) -> str | None:
        """Return an ID with # for its sequence and without its optional fields. None if it has no sequence."""
        if self.sequence is None:
            return None
        start, width = self.position(self.sequence) - 1, self.sequence.width
        return id[:start] + PLACEHOLDER * width + id[start + width : self.lengths[0]]

    def _no_such_date(
        self, parts: list[Part], text: str, as_of: date, years: tuple[int, int] | None
    ) -> CodecError:
        assert self.date_code is not None
        parts = [part for part in parts if part.name in self.date_code.names]
        cause = Message(
            "The date code {code} in {title} means no day from {first} to {last}.",
            code="".join(part.characters for part in parts),
            title=self.title,
            first=date(years[0] if years else self.date_code.years.earliest, 1, 1),
            last=min(as_of, date(years[1], 12, 31)) if years else as_of,
        )
        remedy = Message("Scan the label again. If it reads the same, check the model and today's date.")
        return CodecError(ErrorCode.DATE, cause, remedy, text=text, position=parts[0].position)


class BuyerSerial(NamedTuple):
    """A decoded ID of a buyer's format. `id` has no hyphens or spaces.

    In `fields`, the sequence, a date field and a field of symbols are numbers, a table's field is its meaning,
    and any other is its text. An optional field that the ID lacks is left out.
    """

    format: BuyerFormat
    id: str
    fields: dict[str, Any]
    date_candidates: tuple[Date, ...]

    @property
    def kind(self) -> str:
        """The name of the format."""
        return self.format.name

    @property
    def date(self) -> Date | None:
        """The newest candidate: a day, or the first day of a week, month or year. None if the ID has no date."""
        return self.date_candidates[0] if self.date_candidates else None

    @property
    def date_precision(self) -> str | None:
        """'day', 'week', 'month' or 'year'. None if the ID has no date."""
        return self.format.date_precision

    @property
    def sequence(self) -> int | None:
        """The sequence number, or None if the format has none."""
        return self.fields.get(SEQUENCE)

    @property
    def counter_key(self) -> str | None:
        """The `counter_key` of the series that this ID belongs to, or None if the format has no sequence."""
        return self.format.counter_key(self.id)

    @property
    def printed(self) -> str:
        """The ID as it is printed for people."""
        return self.format.printed(self.id)

    @property
    def codes(self) -> dict[str, str]:
        """The characters of each named field."""
        return {p.name: p.characters for p in self.format.layouts[len(self.id)].explain(self.id) if p.name}

    def agrees_with(self, day: Date) -> bool:
        """Return whether a module that was made on `day` has this ID's date code. True if the ID has no date."""
        if self.format.date_code is None:
            return True
        numbers = self.format.date_code.numbers(day)
        return numbers is not None and numbers.items() <= self.fields.items()


class BuyerSeries(NamedTuple):
    """Buyer's IDs that differ only in the sequence number, which runs up to `last`.

    Series with the same `counter_key` must share one counter. `period_start` is the first day of the day,
    week, month or year that has this date code, and is None if the IDs have no date.
    """

    format: BuyerFormat
    prefix: str
    suffix: str
    counter_key: str
    last: int
    period_start: date | None

    def spell(self, number: int) -> str:
        """Return the ID for a sequence number. Raises `SettingsError` if it is not 0 to `last`."""
        field = self.format.sequence
        if field is None or not 0 <= number <= self.last:
            cause = f"The sequence of the {self.format.name} ID is {number}."
            raise SettingsError(ErrorCode.FACT, cause, f"Expected 0 to {self.last}.")
        return self.prefix + in_base(number, field.alphabet, field.width) + self.suffix
