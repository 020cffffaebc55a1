"""Reading and checking one field of a `[formats.NAME]` section.

>>> read_field(Section({"name": "Month", "symbols": "1-9 x-z"}, "site.toml"), 53)[0]
{'name': 'month', 'symbols': '123456789XYZ'}
"""

import re
from collections import Counter
from typing import Any

from codec.buyer_formats import SEQUENCE
from codec.date_codes import DATE_FIELDS, EARLIEST_YEAR, LATEST_YEAR
from codec.dates import FIRST_YEAR
from codec.errors import Message, excerpt, some
from codec.layout import ALPHANUMERIC, DIGITS, Field, define, expand, in_base
from codec.settings import Section

# Also the limit of GS1-128. A longer Code 128 is wider than most labels, and than the view of a hand scanner.
MAX_ID_LENGTH = 48

_KEYS = ("name", "width", "alphabet", "symbols", "table", "text", "optional", "first_year")
_KINDS = ("alphabet", "symbols", "table", "text")
_LAST_NUMBERS = {"month": 12, "day": 31, "weekday": 7, "day_of_year": 366}
_NO_HYPHENS = "Use A-Z and 0-9. An ID has no hyphens or spaces: `groups` adds hyphens to the printed text."


def read_field(section: Section, last_week: int) -> tuple[dict[str, Any], Field]:
    """Return a field's canonical definition, and the field. Raises `SettingsError` for a wrong definition."""
    section.only(*_KEYS)
    kinds = [kind for kind in _KINDS if kind in section]
    if len(kinds) > 1:
        raise section.error(
            f"it has both '{kinds[0]}' and '{kinds[1]}'.", "Give one of alphabet, symbols, table and text."
        )
    name = _name(section)
    entry: dict[str, Any] = {"name": name} if name else {}
    if "text" in section:
        entry["text"] = _code(section, "'text'", section.text("text") or "")
    elif "table" in section:
        entry["table"] = _table(section, numeric=name in DATE_FIELDS)
    elif "symbols" in section:
        entry["symbols"] = _characters(section, "symbols")
    else:
        entry |= _width_and_alphabet(section, name)
    if section.flag("optional"):
        entry["optional"] = True
    field = define(_noun(name, entry), **entry)
    if section.whole("width", 1, MAX_ID_LENGTH) not in (None, field.width):
        cause = f"'width' is {section.values['width']}, but its '{kinds[0]}' makes it {field.width}."
        raise section.error(cause, "Leave 'width' out, or give a width and an alphabet.")
    if "first_year" in section and not (name == "year" and "symbols" in entry):
        raise section.error("only a year with 'symbols' can have 'first_year'.", "Leave it out.")
    if name == SEQUENCE or name in DATE_FIELDS:
        if field.optional:
            raise section.error(f"the {name} cannot be optional.", "Every ID of a format must have it.")
        if field.fixed:
            raise section.error(f"the {name} cannot count: it is a fixed 'text'.", "Give it a width.")
    if name == SEQUENCE:
        _check_sequence(section, field)
    elif name == "year":
        field = _year(section, entry, field)
    elif name in DATE_FIELDS:
        field = _date_field(section, field, _LAST_NUMBERS.get(name, last_week))
    return entry, field


def _name(section: Section) -> str:
    name = (section.text("name") or "").strip()
    if not name and "text" in section:
        return ""
    if not re.fullmatch(r"\w[\w -]{0,31}", name):
        raise section.wrong("name", 'up to 32 letters, digits and underscores, such as "part"')
    return name.lower() if name.lower() in (SEQUENCE, *DATE_FIELDS) else name


def _noun(name: str, entry: dict[str, Any]) -> Message:
    if "text" in entry:
        return Message("the fixed text")
    nouns = {
        "year": Message("a year"),
        "month": Message("a month"),
        "day": Message("a day"),
        "week": Message("a week"),
        SEQUENCE: Message("a digit of the sequence"),
    }
    if "alphabet" in entry and name not in DATE_FIELDS:
        return nouns.get(name, Message("a character of '{field}'", field=name))
    return nouns.get(name, Message("a code of '{field}'", field=name))


def _width_and_alphabet(section: Section, name: str) -> dict[str, Any]:
    given = section.values.get("width")
    if type(given) is int and given > MAX_ID_LENGTH:
        cause = f"'width' is {given}, which is too long for a barcode."
        raise section.error(cause, f"A whole ID can have {MAX_ID_LENGTH} characters.")
    width = section.whole("width", 1, MAX_ID_LENGTH)
    if width is None:
        raise section.error("it has no 'width'.", "Give a width, or else symbols, a table or a text.")
    if "alphabet" not in section:
        return {"width": width, "alphabet": DIGITS if name in (SEQUENCE, *DATE_FIELDS) else ALPHANUMERIC}
    alphabet = _characters(section, "alphabet")
    if name in DATE_FIELDS and not alphabet.startswith("0"):
        # An alphabet without a zero, such as 1-9A-C, can only be meant to count from 1.
        if width == 1:
            return {"symbols": alphabet}
        cause = f"the 'alphabet' of a {name} of {width} characters must start with 0."
        raise section.error(cause, "For other codes, give a table of codes and numbers.")
    counts = name in (SEQUENCE, *DATE_FIELDS)
    return {"width": width, "alphabet": alphabet if counts else "".join(sorted(alphabet))}


def _characters(section: Section, key: str) -> str:
    try:
        characters = expand(section.text(key) or "")
    except ValueError as error:
        remedy = 'Use A-Z, 0-9 and rising ranges, such as "1-9A-HJ-N".'
        raise section.error(f"'{key}' {error}.", remedy) from None
    if repeated := [character for character, count in Counter(characters).items() if count > 1]:
        cause = f"'{key}' repeats {some(repeated)}."
        raise section.error(cause, "Give each character once. Small and capital letters are the same.")
    return characters


def _code(section: Section, what: str, given: str) -> str:
    if not re.fullmatch("[A-Za-z0-9]+", given):
        raise section.error(f"{what} cannot be {excerpt(given)!r}.", _NO_HYPHENS)
    return given.upper()


def _table(section: Section, *, numeric: bool) -> dict[str, Any]:
    given = section.values["table"]
    if not isinstance(given, dict) or not given:
        raise section.wrong("table", 'codes and their meanings, such as { T = "Tainan", N = "Ningbo" }')
    table: dict[str, Any] = {}
    for key, meaning in given.items():
        code = _code(section, "a code of 'table'", str(key))
        if code in table:
            raise section.error(f"'table' repeats {code}.", "Small and capital letters are the same.")
        if numeric and isinstance(meaning, str) and re.fullmatch("[0-9]{1,4}", meaning):
            meaning = int(meaning)
        is_text = isinstance(meaning, str) and meaning.strip() and meaning.isprintable()
        if type(meaning) is not int and (numeric or not is_text):
            cause = f"in 'table', {code} is {excerpt(repr(meaning))}."
            raise section.error(cause, "Expected a whole number." if numeric else "Expected text in quotes.")
        table[code] = meaning
    shortest, longest = min(table, key=len), max(table, key=len)
    if len(shortest) != len(longest):
        cause = f"in 'table', the codes {shortest} and {excerpt(longest)} have different widths."
        raise section.error(cause, "A field has one width.")
    return dict(sorted(table.items()))


def _check_sequence(section: Section, field: Field) -> None:
    if field.table is not None:
        raise section.error("a sequence cannot count in symbols or a table.", "Give a width and an alphabet.")
    if len(field.alphabet) < 2:
        cause = "a sequence cannot count with an 'alphabet' of one character."
        raise section.error(cause, 'Give two or more, such as "0-9A-F".')


def _year(section: Section, entry: dict[str, Any], field: Field) -> Field:
    if "symbols" in entry:
        first = section.whole("first_year", EARLIEST_YEAR, LATEST_YEAR)
        if first is None and entry["symbols"].startswith("0"):
            cause = f"'symbols' count from 1, so 0 would be the year {FIRST_YEAR}."
            raise section.error(cause, "For the year's last digit, give width = 1. Or give 'first_year'.")
        entry["first_year"] = first or FIRST_YEAR
        return field
    if field.table is not None:
        _require_numbers(section, field, range(EARLIEST_YEAR, LATEST_YEAR + 1))
        return field
    if field.width not in (1, 2, 4):
        raise section.wrong("width", "1, 2 or 4 for a year")
    if field.alphabet != DIGITS:
        cause = "a year with a 'width' is decimal, and cannot have this 'alphabet'."
        raise section.error(cause, "For letters, give 'symbols' and 'first_year', or a table.")
    return _numbered(
        field, range(EARLIEST_YEAR, LATEST_YEAR + 1) if field.width == 4 else range(10**field.width)
    )


def _date_field(section: Section, field: Field, last: int) -> Field:
    numbers = range(1, last + 1)
    if field.table is None:
        highest = len(field.alphabet) ** field.width - 1
        if highest < last:
            cause = f"its 'width' and 'alphabet' are too short: they count to {highest}, and a {field.name} to {last}."
            raise section.error(cause, "Give a greater width, or symbols.")
        return _numbered(field, numbers)
    if "table" in section:
        _require_numbers(section, field, numbers)
        if missing := [str(number) for number in numbers if not field.codes_for(number)]:
            raise section.error(f"'table' has no code for {field.name} {some(missing)}.", "Add each.")
    elif len(field.table) < last:
        key = "symbols" if "symbols" in section else "alphabet"
        cause = (
            f"'{key}' is too short: it has {len(field.table)} characters, and a {field.name} needs {last}."
        )
        remedy = "Give one for each, from 1." if last <= len(ALPHANUMERIC) else "Give a width instead."
        raise section.error(cause, remedy)
    return field._replace(table={code: number for code, number in field.table.items() if number <= last})


def _require_numbers(section: Section, field: Field, numbers: range) -> None:
    for code, number in (field.table or {}).items():
        if number not in numbers:
            cause = f"in 'table', {code} is {number}, which is not a {field.name}."
            raise section.error(cause, f"Expected {numbers[0]} to {numbers[-1]}.")
        if len(codes := field.codes_for(number)) > 1:
            cause = f"in 'table', {some(codes)} are all {field.name} {number}."
            raise section.error(cause, "A date must have one code.")


def _numbered(field: Field, numbers: range) -> Field:
    return field._replace(table={in_base(number, field.alphabet, field.width): number for number in numbers})
