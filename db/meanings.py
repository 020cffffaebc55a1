"""What the models, factories and codes of stored modules meant when those modules were stored.

A module's own row has its names. The table `meanings` lists each meaning once, so that a filter can be
checked, and a site file compared, without reading every module.
"""

from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import select, text, update
from sqlmodel import col

from codec import Model, builtin_catalog
from codec.formats import CUSTOMER_POSITIONS
from codec.tables import NAMED_TABLES, TABLE_NAMES, Grade
from db.records import Module
from db.states import MeaningField
from db.tables import EarlierCodeRow, MeaningRow
from db.transaction import Transaction

_ADD = text(
    "INSERT INTO meanings VALUES (:model, :field, :code, :meaning, TRUE)"
    " ON CONFLICT (model, field, code, meaning) DO UPDATE SET in_use = TRUE"
)
# Modules that agree in these have the same meanings.
_NAMES = attrgetter(
    "model",
    "region",
    "fab",
    "origin",
    "zbd",
    "cell_line",
    "module_line",
    *(f"{name}_name" for name in NAMED_TABLES),
)


class Meaning(NamedTuple):
    """For modules of `model`, the `code` of a field means this. A factory's code is its region."""

    model: str
    field: str
    code: str
    meaning: str


class EarlierCode(NamedTuple):
    """A code of modules that were stored before meanings were recorded. `meaning` is None if not known yet."""

    model: str
    field: str
    code: str
    meaning: str | None
    from_site_file: bool


def recorded_meanings(tx: Transaction) -> set[Meaning]:
    columns = (getattr(MeaningRow, name) for name in Meaning._fields)
    return {Meaning(**row._asdict()) for row in tx.execute(select(*columns).where(col(MeaningRow.in_use)))}


def earlier_codes(tx: Transaction) -> list[EarlierCode]:
    return [EarlierCode(**row._asdict()) for row in tx.execute(select(EarlierCodeRow))]


def meanings_of(module: Module) -> Iterator[Meaning]:
    found: list[tuple[str, str, str | None]] = [(MeaningField.SERIAL_LENGTH, "", str(len(module.serial)))]
    if module.region:
        found += [
            (MeaningField.FAB, module.region, module.fab),
            (MeaningField.ORIGIN, module.region, module.origin),
        ]
    if id := module.customer_serial:
        found.append((MeaningField.CUSTOMER_CODE, "", id[CUSTOMER_POSITIONS["model_code"]]))
        values = {name: getattr(module, f"{name}_name") for name in NAMED_TABLES} | {
            "customer_revision": str(Grade("", bool(module.zbd))),
            "cell_line": str(module.cell_line),
            "module_line": str(module.module_line),
        }
        found += [(name, id[CUSTOMER_POSITIONS[name]], values[name]) for name in TABLE_NAMES]
    for field, code, meaning in found:
        if meaning is not None:
            yield Meaning(model=module.model, field=field, code=code, meaning=meaning)


def meanings_key(module: Module) -> tuple[object, ...]:
    """Return a value that is the same for modules with the same meanings, and is quick to compute."""
    return len(module.serial), (module.customer_serial or "")[:16], _NAMES(module)


def record_meanings(tx: Transaction, modules: Iterable[Module]) -> None:
    kinds = {meanings_key(module): module for module in modules}.values()
    used = {meaning for module in kinds for meaning in meanings_of(module)}
    for module in kinds:
        factory = tx.store.catalog.factories.get(module.region or "")
        for alias in factory.aliases if factory else ():
            used.add(
                Meaning(
                    model=module.model, field=MeaningField.FAB_ALIAS, code=str(module.region), meaning=alias
                )
            )
    add_meanings(tx, used - recorded_meanings(tx))


def retire_meaning(tx: Transaction, meaning: Meaning) -> None:
    """Mark a meaning that no module has any more, so that it is no longer compared with site files."""
    tx.execute(update(MeaningRow).filter_by(**meaning._asdict()).values(in_use=False))


def add_meanings(tx: Transaction, new: set[Meaning]) -> None:
    if new:
        tx.execute(_ADD, [meaning._asdict() for meaning in sorted(new)])


def learnable_codes(tx: Transaction) -> list[EarlierCode]:
    """Return the earlier codes that the store's catalog can explain, with their new meanings.

    A built-in meaning holds only until a site file meets the store, because the site may have changed that code.
    """
    catalog = tx.store.catalog
    from_site_file = catalog is not builtin_catalog()
    waiting = [
        row for row in earlier_codes(tx) if row.meaning is None or (from_site_file and not row.from_site_file)
    ]
    recorded = recorded_meanings(tx) if waiting else set()
    model_codes = {one.model: one.meaning for one in recorded if one.field == MeaningField.CUSTOMER_CODE}
    found = []
    for row in waiting:
        # By its code, so that a model that was renamed is still found, and another of the same name is not.
        model = catalog.by_customer_code.get(model_codes.get(row.model, ""))
        if model and (entry := model.tables[row.field].get(row.code)):
            found.append(row._replace(meaning=entry.name, from_site_file=from_site_file))
    return found


def learn_earlier_codes(tx: Transaction) -> None:
    """Record what the store's catalog says of codes that had no meaning."""
    tx.lock_for_maintenance()
    for row in learnable_codes(tx):
        chosen = update(EarlierCodeRow).filter_by(model=row.model, field=row.field, code=row.code)
        tx.execute(chosen.values(meaning=row.meaning, from_site_file=row.from_site_file))
        add_meanings(tx, {Meaning(model=row.model, field=row.field, code=row.code, meaning=str(row.meaning))})


def meaning_in(model: Model, field: str, code: str) -> str | None:
    """Return what a catalog's model says of a code, as `meanings` would record it. None if it lacks the code."""
    if field == MeaningField.SERIAL_LENGTH:
        return str(model.serial_length)
    if field == MeaningField.CUSTOMER_CODE:
        return model.customer_code
    if field == MeaningField.BUYER_FORMAT:
        return model.buyer_format.name if model.buyer_format else None
    entry = model.tables[field].get(code)
    return None if entry is None else str(entry)
