"""Each layout with a sample ID, and in words what each of its fields can hold.

>>> from codec.catalog import builtin_catalog
>>> cmi, customer = format_samples(builtin_catalog(), date(2021, 7, 28))
>>> cmi.id, cmi.fields[5].values
('00C100017V10001', '1-9, A-H, J-N, P-T, V-Y for 1 to 31')
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

from codec.buyer_fields import model_fields
from codec.buyer_formats import SEQUENCE, BuyerFormat
from codec.catalog import Catalog
from codec.date_codes import EARLIEST_YEAR, LATEST_YEAR
from codec.errors import some
from codec.formats import CMI_LAYOUTS, CUSTOMER_LENGTH, SUPPLIER
from codec.layout import ALPHANUMERIC, Field, Layout, in_base, summarize

_USUAL_CMI_LENGTH = 15
_MOST_MEANINGS = 12


class FieldSample(NamedTuple):
    """One field of a sample. `position` counts from 1, and a fixed text can have no `name`."""

    name: str
    position: int
    characters: str
    values: str
    optional: bool


class FormatSample(NamedTuple):
    """`format` is None for a built-in layout. `models` are those that get an ID of this format."""

    name: str
    lengths: tuple[int, ...]
    id: str
    fields: tuple[FieldSample, ...]
    models: tuple[str, ...]
    format: BuyerFormat | None = None


def format_samples(catalog: Catalog, day: date) -> list[FormatSample]:
    """Return the built-in layouts and then the site's, each with the first ID of `day`."""
    return [
        *_built_in_samples(catalog, day),
        *(_site_sample(format, catalog, day) for format in catalog.formats.values()),
    ]


def _built_in_samples(catalog: Catalog, day: date) -> Iterator[FormatSample]:
    shared: dict[str, Any] = {"year": day.year % 10, "month": day.month, "day": day.day, SEQUENCE: "0001"}
    layout = CMI_LAYOUTS[_USUAL_CMI_LENGTH]
    id = layout.generate(shared | {"internal": "00000", "revision": "C1", "line": 1})
    yield FormatSample("cmi", tuple(CMI_LAYOUTS), id, _fields(layout, id), tuple(catalog.models))

    models = [model for model in catalog.models.values() if model.customer_code]
    layout = models[0].customer_layout if models else catalog.customer_layout
    if any(field.table == {} for field in layout.fields):
        # The site has taken every code out of a table, so no such ID exists.
        return
    values = {field.name: next(iter(field.table.values())) for field in layout.fields if field.table}
    code = models[0].customer_code if models else "00000"
    id = layout.generate(values | shared | {"supplier": SUPPLIER, "model_code": code})
    names = tuple(model.name for model in models)
    yield FormatSample("customer", (CUSTOMER_LENGTH,), id, _fields(layout, id), names)


def _site_sample(format: BuyerFormat, catalog: Catalog, day: date) -> FormatSample:
    models = [model for model in catalog.models.values() if model.buyer_format == format]
    codes = {field.name: _any_code(field) for field in model_fields(format)}
    codes |= dict(models[0].buyer_fields) if models else {}
    codes |= format.date_characters(_day_with_a_code(format, day))
    if format.sequence:
        codes[SEQUENCE] = in_base(1, format.sequence.alphabet, format.sequence.width)
    id = format.spell(codes)
    entries = {entry.get("name"): entry for entry in format.definition()["fields"]}
    fields = _fields(format.layouts[len(id)], id, entries.get("year", {}).get("first_year"))
    return FormatSample(format.name, format.lengths, id, fields, tuple(m.name for m in models), format)


def _any_code(field: Field) -> str:
    if field.table:
        return next(iter(field.table))
    letters_first = sorted(field.alphabet, key=str.isdigit)
    return "".join(letters_first * field.width)[: field.width]


def _day_with_a_code(format: BuyerFormat, day: date) -> date:
    """A table of years can end before `day`, or start after it."""
    code, year = format.date_code, format.field("year")
    if code is None or year is None:
        return day
    years = (*range(day.year, EARLIEST_YEAR - 1, -1), *range(day.year + 1, LATEST_YEAR + 1))
    days = (day, *(date(one, 7, 1) for one in years))
    return next(one for one in days if (numbers := code.numbers(one)) and year.codes_for(numbers["year"]))


def _fields(layout: Layout, id: str, first_year: int | None = None) -> tuple[FieldSample, ...]:
    return tuple(
        FieldSample(part.name, part.position, part.characters, _values(field, first_year), field.optional)
        for field, part in zip(layout.fields, layout.explain(id), strict=True)
    )


def _values(field: Field, first_year: int | None) -> str:
    if field.fixed:
        return f"always {field.fixed}"
    if field.name == SEQUENCE:
        count = len(field.alphabet) ** field.width - 1
        return f"{_in_order(field.alphabet)}: base {len(field.alphabet)}, up to {count:,}"
    if field.table is None:
        return field.allowed()
    if field.name == "year" and first_year:
        return f"{_in_order(''.join(field.table))} for {first_year} to {first_year + len(field.table) - 1}"
    if field.name == "year" and 0 in field.table.values():
        return "the last digit" if field.width == 1 else "the last two digits"
    return _table_values(field, field.table)


def _table_values(field: Field, table: Mapping[str, Any]) -> str:
    meanings = list(table.values())
    if not all(type(meaning) is int for meaning in meanings):
        names = [f"{code}={meaning}" for code, meaning in table.items()]
        return "; ".join(names) if len(names) <= _MOST_MEANINGS else field.allowed()
    if field.alphabet:
        return field.allowed() + ("" if field.alphabet.isdigit() else f" for 1 to {meanings[-1]}")
    codes = sorted(table, key=table.__getitem__)
    if field.width == 1 and sorted(meanings) == list(range(min(meanings), min(meanings) + len(meanings))):
        return f"{_in_order(''.join(codes))} for {min(meanings)} to {max(meanings)}"
    return some((f"{code}={table[code]}" for code in codes), 12)


def _in_order(characters: str) -> str:
    """Ranges would hide an order that is not the usual one."""
    is_usual = list(characters) == sorted(characters, key=ALPHANUMERIC.index)
    return summarize(characters) if is_usual else characters
