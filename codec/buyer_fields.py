"""The values that a person gives for the fields of a buyer's ID: a model's `buyer_fields`, and a search.

>>> from codec.format_definitions import format_from_definition
>>> plant = {"name": "plant", "table": {"T": "Tainan", "U": "Tainan", "N": "Ningbo"}}
>>> field_match(format_from_definition({"name": "x", "fields": [{"text": "8S"}, plant]}), "plant", "tainan")
FieldMatch(field='plant', position=3, width=1, texts=('T', 'U'), optional=False)
"""

import re
from typing import NamedTuple

from codec.buyer_formats import SEQUENCE, BuyerFormat
from codec.date_codes import DATE_FIELDS, EARLIEST_YEAR, LATEST_YEAR
from codec.error_codes import ErrorCode
from codec.errors import SettingsError, excerpt, nearest, some
from codec.layout import Field, in_base
from codec.scans import clean, unwrap
from codec.settings import Section
from codec.tables import names_match


class FieldMatch(NamedTuple):
    """An ID matches if its `width` characters from `position` (which counts from 1) are one of `texts`.

    If the field is `optional`, an ID can end before it.
    """

    field: str
    position: int
    width: int
    texts: tuple[str, ...]
    optional: bool


def field_match(format: BuyerFormat, name: str, value: str) -> FieldMatch:
    """Return what to look for in the IDs of `format`, to find those whose field `name` has `value`.

    A value that can be read in two ways gives both, so that a recall misses nothing.
    Raises `SettingsError` if the format has no such field, or the field cannot have this value.
    """
    field = format.field(name)
    if field is None:
        cause = f"The format {format.name} has no field '{excerpt(name)}'."
        raise SettingsError(ErrorCode.FACT, cause, nearest(name, [f.name for f in format.fields if f.name]))
    texts = _codes(format, field, value)
    if not texts:
        cause = f"In the format {format.name}, '{field.name}' cannot be '{excerpt(value)}'."
        raise SettingsError(ErrorCode.FACT, cause, f"Expected {_expected(field)}.")
    return FieldMatch(field.name, format.position(field), field.width, tuple(texts), field.optional)


def model_fields(format: BuyerFormat) -> list[Field]:
    """Return the fields whose values come from a model: all but the date, the sequence and fixed text."""
    return [f for f in format.fields if not f.fixed and f.name not in (SEQUENCE, *DATE_FIELDS)]


def read_buyer_fields(format: BuyerFormat, given: Section) -> dict[str, str]:
    """Return the characters of each field that a model sets. Raises `SettingsError` for a wrong or missing one."""
    wanted = model_fields(format)
    codes: dict[str, str] = {}
    for key in given:
        field = format.field(key)
        if field is None:
            cause = f"the format {format.name} has no field '{excerpt(key)}'."
            raise given.error(cause, nearest(key, [field.name for field in wanted]))
        if field.name in codes:
            raise given.error(f"'{field.name}' is given twice.", "Small and capital letters are the same.")
        # A fixed text may be repeated here, as long as it is the same.
        if field not in wanted and not field.fixed:
            raise given.error(f"'{key}' is filled in when an ID is issued.", "Leave it out.")
        codes[field.name] = _one_code(format, field, given, key)
    last_given = max((at for at, field in enumerate(wanted) if field.name in codes), default=-1)
    needed = [field.name for at, field in enumerate(wanted) if not field.optional or at < last_given]
    if missing := [name for name in needed if name not in codes]:
        raise given.error(f"the format {format.name} needs {', '.join(missing)}.", "Add a value for each.")
    return {field.name: codes[field.name] for field in wanted if field.name in codes}


def _one_code(format: BuyerFormat, field: Field, given: Section, key: str) -> str:
    value = given.values[key]
    if type(value) is int:
        # Without quotes it is a number, even if a symbol looks the same.
        found = field.codes_for(value) or _codes(format, field, str(value))
    elif isinstance(value, str):
        is_code = _is_code(field, clean(value))
        found = [clean(value)] if is_code else _codes(format, field, value)
    else:
        found = []
    if not found:
        raise given.wrong(key, _expected(field))
    if len(found) > 1:
        cause = f"'{key}' {excerpt(repr(value))} has more than one code: {some(found)}."
        raise given.error(cause, "Give the code that the ID must contain.")
    return found[0]


def _is_code(field: Field, text: str) -> bool:
    return len(text) == field.width and field.accepts(text)


def _codes(format: BuyerFormat, field: Field, value: str) -> list[str]:
    text = clean(value)
    as_written = [text] if _is_code(field, text) else []
    number = int(text) if re.fullmatch("[0-9]{1,80}", unwrap(value)) else None
    if field.name == SEQUENCE:
        # With its leading zeros, it was copied from an ID.
        if number is None or (as_written and text.startswith("0")):
            return as_written
        fits = number < len(field.alphabet) ** field.width
        return sorted({*as_written, *([in_base(number, field.alphabet, field.width)] if fits else [])})
    if field.name == "year" and format.date_code and number and EARLIEST_YEAR <= number <= LATEST_YEAR:
        return field.codes_for(format.date_code.years.number(number))
    if field.name in DATE_FIELDS and field.name != "year":
        return field.codes_for(number) or as_written
    named = [code for code, meaning in (field.table or {}).items() if _means(meaning, value, number)]
    return sorted({*as_written, *named})


def _means(meaning: object, value: str, number: int | None) -> bool:
    return names_match(meaning, value) if isinstance(meaning, str) else meaning == number


def _expected(field: Field) -> str:
    if field.fixed:
        return field.fixed
    if field.table is None:
        characters = f"{field.width} of the characters {field.allowed()}"
        last = len(field.alphabet) ** field.width - 1
        return f"a number up to {last}, or {characters}" if field.name == SEQUENCE else characters
    if field.name == "year":
        return f"a year that the format can spell, or one of the codes {field.allowed()}"
    meanings = list(field.table.values())
    if all(isinstance(meaning, int) for meaning in meanings):
        return f"a number from {min(meanings)} to {max(meanings)}, or one of the codes {field.allowed()}"
    return "a code or its meaning: " + some((f"{code} ({name})" for code, name in field.table.items()), 20)
