"""Filters on things that have names: models, factories, and the code tables of the customer ID."""

from difflib import get_close_matches

from sqlalchemy import false, func, or_
from sqlmodel import col

from codec import ErrorCode, SettingsError, builtin_catalog
from codec.catalog import factory_word
from codec.errors import excerpt, nearest
from codec.facts import unknown_entry
from codec.formats import CUSTOMER_POSITIONS
from codec.layout import ALPHANUMERIC
from codec.tables import NAMED_TABLES, entries_named, names_match, normal_name, spellings
from db.meanings import Meaning, earlier_codes, recorded_meanings
from db.queries.filters.criteria import Condition, Criterion, UnknownCause, either, on_customer_id
from db.states import MeaningField
from db.store import reading
from db.tables import ModuleRow
from db.transaction import Transaction


class Names:
    """Checks a value, and returns its criterion. Each method raises `SettingsError` for a value that nothing has."""

    def __init__(self, tx: Transaction) -> None:
        self.catalog = tx.store.catalog
        self.recorded = recorded_meanings(tx)
        self.earlier = earlier_codes(tx)
        self.warnings: list[str] = []

    def _of(self, *fields: str) -> list[Meaning]:
        return sorted(one for one in self.recorded if one.field in fields)

    def model_name(self, given: str) -> str:
        """Return the name as the store has it. A model that has left the site file can still be in the store."""
        name, stored = normal_name(given), {one.model for one in self.recorded}
        if name not in stored and name not in self.catalog.models:
            known = dict.fromkeys([*sorted(stored), *self.catalog.models])
            raise SettingsError(
                ErrorCode.UNKNOWN_MODEL, f"There is no model '{excerpt(given)}'.", nearest(given, known)
            )
        return name

    def model(self, given: str) -> Criterion:
        name, codes = self.model_name(given), self._of(MeaningField.CUSTOMER_CODE)
        own = {one.meaning for one in codes if one.model == name}
        if all(one.model != name for one in self.recorded):
            own = {self.catalog.models[name].customer_code or ""}
        # Another name with the same customer code is most likely the same model.
        others = {one.model for one in codes if one.meaning in own} - {name}
        unknown = {UnknownCause.RENAMED_MODEL: col(ModuleRow.model).in_(sorted(others))} if others else {}
        return Criterion(col(ModuleRow.model) == name, unknown)

    def model_code(self, given: str) -> Criterion:
        code = normal_name(given)
        known = [
            *(one.meaning for one in self._of(MeaningField.CUSTOMER_CODE)),
            *self.catalog.by_customer_code,
        ]
        if code not in known:
            raise SettingsError(
                ErrorCode.FACT, f"No model has the code '{excerpt(code)}'.", nearest(code, known)
            )
        return on_customer_id(_has_code("model_code", code))

    def factory(self, given: str) -> Criterion:
        """A factory is the same one if it has kept its region or its FAB ID."""
        word, fabs = factory_word(given), self._of(MeaningField.FAB)
        names = self._of(MeaningField.FAB, MeaningField.FAB_ALIAS)
        regions = {
            one.code for one in names if word and word in (factory_word(one.code), factory_word(one.meaning))
        }
        ids = set()
        if not regions:
            factory = self.catalog.factory(given)
            regions, ids = {factory.region}, {factory.fab}
        for _ in fabs:
            ids = (ids | {one.meaning for one in fabs if one.code in regions}) - {""}
            regions |= {one.code for one in fabs if one.meaning in ids}
        region = col(ModuleRow.region)
        return Criterion(region.in_(sorted(regions)), {UnknownCause.NO_FACTORY: region.is_(None)})

    def table_entry(self, option: str, given: object, *fields: str) -> Criterion:
        """`fields` are the code tables to look in. A module matches if any of them does."""
        self._check_entry(option, given, fields)
        return either(*(self._entry(field, normal_name(given)) for field in fields))

    def _entry(self, field: str, word: str) -> Criterion:
        if field.endswith("line") and word.isdecimal():
            return on_customer_id(getattr(ModuleRow, field) == int(word))
        if field not in NAMED_TABLES:
            return on_customer_id(_has_code(field, word))
        return self._named_entry(field, word)

    def _named_entry(self, field: str, word: str) -> Criterion:
        """A name means every code that had it."""
        code, name = getattr(ModuleRow, field), getattr(ModuleRow, f"{field}_name")
        named = [one for one in self._of(field) if names_match(one.meaning, word)]
        matching, unknown = [], []
        for row in (row for row in self.earlier if row.field == field):
            has_code = name.is_(None) & (col(ModuleRow.model) == row.model) & (code == row.code)
            if row.meaning is None:
                unknown += [] if _is_code(field, word) else [has_code]
            elif names_match(row.meaning, word):
                matching.append(has_code)
            elif any((one.model, one.code) == (row.model, row.code) for one in named):
                # Two site files disagree about this code, and these modules do not say which they were made under.
                unknown.append(has_code)
        yes = or_(
            code == word if _is_code(field, word) else false(),
            name.in_(sorted({one.meaning for one in named})),
            *matching,
        )
        return on_customer_id(yes, {UnknownCause.UNKNOWN_CODE: or_(*unknown)} if unknown else {})

    def _check_entry(self, option: str, given: object, fields: tuple[str, ...]) -> None:
        word, recorded = normal_name(given), self._of(*fields)
        earlier = [row for row in self.earlier if row.field in fields]
        catalogs = (self.catalog, builtin_catalog())
        owned = [owner.tables for catalog in catalogs for owner in catalog.models.values()]
        tables = [
            each[field] for each in (*(catalog.tables for catalog in catalogs), *owned) for field in fields
        ]
        if (
            any(entries_named(table, word) for table in tables)
            or any(names_match(one.meaning, word) for one in recorded if one.field != "customer_revision")
            or word in {one.code for one in recorded} | {row.code for row in earlier}
        ):
            return
        names = [one.meaning for one in recorded if one.field in NAMED_TABLES]
        known = list(dict.fromkeys([*(text for table in tables for text in spellings(table)), *names]))
        looks_misspelled = get_close_matches(
            word[:100], [text.upper().partition(" (")[0] for text in known], cutoff=0.7
        )
        if looks_misspelled or not word or not word.isprintable() or all(row.meaning for row in earlier):
            raise unknown_entry(option, given, known)
        self.warnings.append(f"No known code means '{excerpt(str(given))}'. Check the spelling.")


def _is_code(field: str, word: str) -> bool:
    position = CUSTOMER_POSITIONS[field]
    return len(word) == position.stop - position.start and not word.strip(ALPHANUMERIC)


def _has_code(field: str, code: str) -> Condition:
    position = CUSTOMER_POSITIONS[field]
    return func.substr(ModuleRow.customer_serial, position.start + 1, position.stop - position.start) == code


@reading
def stored_model_name(tx: Transaction, given: str) -> str:
    return Names(tx).model_name(given)
