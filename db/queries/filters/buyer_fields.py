"""Filters on a field of a buyer's ID. Each ID is read with the definition that it was stored under."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from sqlalchemy import false, func, or_, select
from sqlmodel import col

from codec import BuyerFormat, ErrorCode, FieldMatch, SettingsError, clean, field_match
from codec.errors import excerpt, nearest
from codec.scans import unwrap
from db.queries.buyer_ids import stored_formats
from db.queries.filters.criteria import Condition, Criterion, UnknownCause, either
from db.tables import ModuleRow
from db.transaction import Transaction


def where_criteria(tx: Transaction, texts: Iterable[str], warnings: list[str]) -> list[Criterion]:
    """Return one criterion for each field that the FIELD=VALUE `texts` name, and add to `warnings`.

    No ID has two values in one field, so any of a field's values is a match. A module is unknown if it has no
    buyer's ID, or one without that field.
    Raises `SettingsError` if no format has a field, or none can have a value.
    """
    by_field: dict[str, list[Criterion]] = defaultdict(list)
    for text in texts:
        name, _, value = (part.strip() for part in unwrap(text).partition("="))
        if not (name and value):
            cause = f"--where is '{excerpt(text)}'."
            raise SettingsError(ErrorCode.USAGE, cause, "Expected FIELD=VALUE, such as part=0ABC12.")
        by_field[name.casefold()].append(_criterion(tx, name, value, warnings))
    return [either(*criteria) for criteria in by_field.values()]


def _criterion(tx: Transaction, name: str, value: str, warnings: list[str]) -> Criterion:
    stored = stored_formats(tx)
    matches = _matches([*stored.values(), *tx.store.catalog.formats.values()], name, value)
    is_meaning = any(
        _is_meaning(format, matches[format], value) for format in stored.values() if format in matches
    )
    id, stored_under = col(ModuleRow.buyer_serial), col(ModuleRow.buyer_format)
    yes: list[Condition] = []
    unknown: list[Condition] = []
    renamed: list[Condition] = []
    answered = []
    for key, format in stored.items():
        field, match = format.field(name), matches.get(format)
        # A definition without a table cannot say which of its codes has a meaning.
        if field is None or (match is None and is_meaning and field.table is None):
            continue
        answered.append(key)
        if match:
            yes.append((stored_under == key) & func.substr(id, match.position, match.width).in_(match.texts))
        if codes := sorted({*_renamed_codes(format, name, value, matches)}):
            code = func.substr(id, format.position(field), field.width)
            renamed.append((stored_under == key) & code.in_(codes))
        if field.optional:
            unknown.append((stored_under == key) & (func.length(id) < format.position(field)))
    lacks_field = or_(id.is_(None), stored_under.is_(None), stored_under.not_in(answered), *unknown)
    causes = {UnknownCause.NO_BUYER_FIELD: lacks_field}
    if renamed:
        causes[UnknownCause.RENAMED_CODE] = or_(*renamed)
    criterion = Criterion(or_(false(), *yes), causes)
    if not tx.execute(select(1).select_from(ModuleRow).where(criterion.yes).limit(1)).first():
        warnings.append(
            f"No buyer's ID in the store has {excerpt(name)}={excerpt(value)}. Check the spelling."
        )
    warnings += dict.fromkeys(_other_meanings(stored.values(), matches, value))
    return criterion


def _renamed_codes(
    format: BuyerFormat, name: str, value: str, matches: Mapping[BuyerFormat, FieldMatch]
) -> Iterator[str]:
    """Yield the codes that mean `value` in another version of `format`. The two words may name one thing."""
    field = format.field(name)
    if field is None or not (own := field.table):
        return
    for other, match in matches.items():
        is_laid_out_alike = (other.lengths, match.position) == (format.lengths, format.position(field))
        if not (other.name == format.name or is_laid_out_alike) or not _is_meaning(other, match, value):
            continue
        theirs = getattr(other.field(name), "table", {})
        for code in match.texts:
            words = (own.get(code), theirs[code])
            differs = isinstance(words[0], str) and words[0] != words[1]
            if differs and not any(_has_moved(word, own, theirs) for word in words):
                yield code


def _has_moved(meaning: object, *tables: Mapping[str, object]) -> bool:
    """If both tables have a meaning, under different codes, a code was given to something else and not renamed."""
    first, second = ({code for code in table if table[code] == meaning} for table in tables)
    return bool(first and second) and first.isdisjoint(second)


def _other_meanings(
    stored: Iterable[BuyerFormat], matches: Mapping[BuyerFormat, FieldMatch], value: str
) -> Iterator[str]:
    """A meaning may only have been renamed or translated. The store cannot know that, so a person is told."""
    for earlier in stored:
        own = matches[earlier].texts if earlier in matches else ()
        for format, match in matches.items():
            field = earlier.field(match.field)
            if format.name != earlier.name or not (field and field.table):
                continue
            for code in match.texts:
                if code not in own and isinstance(meaning := field.table.get(code), str):
                    yield (
                        f"Some {format.name} IDs were stored when the code {code} meant '{meaning}', and not"
                        f" '{excerpt(value)}'. They are not taken as matches."
                        f" To include them, give --where {field.name}={code}."
                    )


def _matches(formats: Iterable[BuyerFormat], name: str, value: str) -> dict[BuyerFormat, FieldMatch]:
    found, errors, known = {}, [], []
    for format in formats:
        known += [field.name for field in format.fields if field.name]
        if format.field(name):
            try:
                found[format] = field_match(format, name, value)
            except SettingsError as error:
                errors.append(error)
    if found:
        return found
    if errors:
        raise errors[0]
    remedy = (
        nearest(name, dict.fromkeys(known)) if known else "Neither the store nor the site file has a format."
    )
    if name.casefold() == "date":
        remedy = "Give --from and --to, or a field such as year, month or week."
    raise SettingsError(ErrorCode.FACT, f"No buyer's format has a field '{excerpt(name)}'.", remedy)


def _is_meaning(format: BuyerFormat, match: FieldMatch, value: str) -> bool:
    field = format.field(match.field)
    return bool(field and field.table) and clean(value) not in match.texts
