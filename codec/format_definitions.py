"""Reading and checking the `[formats.NAME]` sections of a site file.

>>> format_from_definition({"name": "x", "fields": [{"name": "year", "width": 3}]})
Traceback (most recent call last):
codec.errors.SettingsError: definition, [formats.x], field 1 (year): 'width' is 3. Expected 1, 2 or 4 for a year.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from codec.buyer_formats import BuyerFormat
from codec.date_codes import DATE_FIELDS, EARLIEST_YEAR, PRECISIONS, DateCode, Years
from codec.dates import FIRST_YEAR
from codec.errors import excerpt
from codec.field_definitions import MAX_ID_LENGTH, read_field
from codec.layout import Field
from codec.settings import Section
from codec.weeks import DEFAULT_WEEK_NUMBERING, WEEK_NUMBERINGS, WeekNumbering

# A format's name is the `kind` of its IDs, so it cannot be the kind of another ID.
_BUILT_IN_KINDS = ("cmi", "customer", "fab", "carton", "pallet", "shipment", "module", "contents")


def read_formats(section: Section, known: Mapping[str, BuyerFormat]) -> dict[str, BuyerFormat]:
    """Return `known` with the formats of a [formats] section. Raises `SettingsError` for a wrong definition."""
    formats = dict(known)
    for name in section:
        if other := next((n for n in formats if n != name and n.casefold() == name.casefold()), None):
            raise section.error(f"{other} and {name} differ only in letter case.", "Rename one.")
        formats[name] = _read_format(name, section.section(name))
    return formats


def format_from_definition(definition: Mapping[str, Any]) -> BuyerFormat:
    """Return the format that `BuyerFormat.definition()` came from. Raises `SettingsError` if it is not valid."""
    name = Section(definition, "definition").require("name").text("name") or ""
    rest = {key: value for key, value in definition.items() if key != "name"}
    return _read_format(name, Section(rest, "definition", f"formats.{name}"))


def _read_format(name: str, section: Section) -> BuyerFormat:
    if not re.fullmatch(r"\w[\w.-]{0,31}", name):
        raise section.error("this is not a valid format name.", "Use up to 32 letters, digits and . _ -")
    if name.lower() in _BUILT_IN_KINDS:
        raise section.error(f"'{name}' is the name of a built-in kind of ID.", "Choose another name.")
    section.only("fields", "groups", "week_numbering", "note")
    numbering = section.text("week_numbering", WEEK_NUMBERINGS) or DEFAULT_WEEK_NUMBERING
    weeks = WEEK_NUMBERINGS[numbering]
    places = _field_sections(section)
    entries, fields = zip(*(read_field(place, weeks.last_week) for place in places), strict=True)
    _check_together(section, places, fields)
    date_code = _date_code(section, entries, weeks)
    definition: dict[str, Any] = {"name": name, "fields": entries}
    if date_code and "week" in date_code.names:
        definition["week_numbering"] = numbering
    elif "week_numbering" in section:
        raise section.error("it has 'week_numbering', but no field 'week'.", "Leave it out.")
    if "groups" in section:
        definition["groups"] = _groups(section, sum(field.width for field in fields))
    return BuyerFormat(definition, fields, date_code, section.text("note"))


def _field_sections(section: Section) -> list[Section]:
    given = section.values.get("fields")
    if not isinstance(given, list) or not given or not all(isinstance(one, dict) for one in given):
        raise section.wrong("fields", 'a list of fields, such as [{ name = "part", width = 6 }]')
    if len(given) > MAX_ID_LENGTH:
        cause = f"'fields' has {len(given)} fields, which is too long for a barcode."
        raise section.error(cause, f"An ID can have {MAX_ID_LENGTH} characters.")
    places = []
    for number, values in enumerate(given, 1):
        name = f" ({excerpt(str(values['name']), 32)})" if "name" in values else ""
        places.append(Section(values, f"{section.source}, [{section.path}], field {number}{name}"))
    return places


def _check_together(section: Section, places: Sequence[Section], fields: Sequence[Field]) -> None:
    names = [field.name.casefold() for field in fields]
    for at, name in enumerate(names):
        if name and name in names[:at]:
            raise places[at].error(f"field {names.index(name) + 1} has the same 'name'.", "Rename one.")
    for place, (field, following) in zip(places, pairwise(fields), strict=False):
        if field.optional and not following.optional:
            cause = "it is 'optional', and the field after it is not."
            raise place.error(cause, "Only the last fields can be optional.")
    if fields[0].optional:
        raise section.error("all 'fields' are optional.", "Only the last fields can be optional.")
    length = sum(field.width for field in fields)
    if length > MAX_ID_LENGTH:
        cause = f"'fields' add up to {length} characters, which is too long for a barcode."
        raise section.error(cause, f"An ID can have {MAX_ID_LENGTH}.")


def _date_code(section: Section, entries: Sequence[dict[str, Any]], weeks: WeekNumbering) -> DateCode | None:
    by_name = {entry.get("name"): entry for entry in entries}
    names = tuple(name for name in DATE_FIELDS if name in by_name)
    if not names:
        return None
    if names not in PRECISIONS:
        known = "; ".join(" + ".join(fields) for fields in PRECISIONS)
        remedy = f"A date is one of: {known}. A field with another name is plain text."
        raise section.error(f"in 'fields', {' + '.join(names)} is not a date.", remedy)
    year = by_name["year"]
    if "symbols" in year:
        years = Years(year["first_year"], len(year["symbols"]), counts_from_one=True)
    elif year.get("width") == 1:
        years = Years(FIRST_YEAR, 10)
    else:
        years = Years(EARLIEST_YEAR, 100 if year.get("width") == 2 else None)
    return DateCode(names, years, weeks)


def _groups(section: Section, length: int) -> list[int]:
    groups = section.values["groups"]
    if (
        not isinstance(groups, list)
        or not all(type(size) is int and size > 0 for size in groups)
        or sum(groups) != length
    ):
        raise section.wrong("groups", f"the number of characters between hyphens, which add up to {length}")
    return groups
