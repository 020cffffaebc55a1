"""From the filters that a person gives to one search."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import select
from sqlmodel import col

from codec import ErrorCode, SettingsError
from codec.facts import characters, entry
from codec.formats import LINES
from codec.tables import TABLE_NAMES
from db.queries.filters.buyer_fields import where_criteria
from db.queries.filters.criteria import Criterion, Search, in_any_record, on_customer_id, under_any_id
from db.queries.filters.lots import lot_filter, work_order_criterion
from db.queries.filters.names import Names
from db.queries.filters.ranges import SerialRange, day_range
from db.tables import ModuleRow
from db.transaction import Transaction


@dataclass(frozen=True, slots=True)
class Filters:
    """What a recall looks for. A module must meet all filters that are given.

    Values are written as for `codec.Facts`. A range includes both ends. Each of `lots` is a lot or PART=LOT,
    and a module needs only one of them. Each of `where` is FIELD=VALUE, for a field of a buyer's ID.
    """

    model: str | None = None
    fab: str | None = None
    first_day: dt.date | None = None
    last_day: dt.date | None = None
    first_serial: str | None = None
    last_serial: str | None = None
    revision: str | None = None
    internal: str | None = None
    line: int | str | None = None
    sequence: int | None = None
    model_code: str | None = None
    customer_revision: str | None = None
    zbd: bool | None = None
    source_ic: str | None = None
    gate_ic: str | None = None
    driver_ic: str | None = None
    cell_location: str | None = None
    cell_line: int | str | None = None
    module_location: str | None = None
    module_line: int | str | None = None
    customer_sequence: int | None = None
    lots: tuple[str, ...] = ()
    work_order: str | None = None
    where: tuple[str, ...] = ()


def build_search(tx: Transaction, filters: Filters) -> Search:
    """Check the filters. Raises `SettingsError` if there is none, or one has a value that nothing can have."""
    if filters == Filters():
        raise SettingsError(
            ErrorCode.NO_FILTER, "A recall needs at least one filter.", "See 'paneltrace recall --help'."
        )
    names = Names(tx)
    criteria = [*_on_named_facts(names, filters), *_on_plain_facts(tx, filters)]
    days, warnings = [], names.warnings
    if filters.first_day or filters.last_day:
        criterion, stored_days = day_range(tx, filters.first_day, filters.last_day)
        criteria.append(criterion)
        days.append(stored_days)
    if filters.first_serial is not None or filters.last_serial is not None:
        serials = SerialRange(tx, filters.first_serial, filters.last_serial)
        criteria.append(serials.criterion)
        if not serials.is_stored:
            warnings.append(f"No ID in the store starts with {serials.prefix}. Check the spelling.")
    criteria += where_criteria(tx, filters.where, warnings)
    if tx.execute(select(1).where(col(ModuleRow.first_serial).is_not(None)).limit(1)).first():
        criteria, days = list(map(under_any_id, criteria)), list(map(in_any_record, days))
    # A relabel changes neither the work order nor the lots.
    if filters.work_order is not None:
        criteria.append(work_order_criterion(tx, filters.work_order))
    if not filters.lots:
        return Search(criteria=tuple(criteria), days=tuple(days), warnings=tuple(warnings))
    lots = lot_filter(tx, filters.lots)
    return Search(
        criteria=(*criteria, lots.criterion),
        days=tuple(days),
        warnings=(*warnings, *lots.warnings),
        unverified=lots.error,
        candidates=lots.having,
        count_without_lot=None if criteria else lots.count_unknown,
    )


def _on_named_facts(names: Names, filters: Filters) -> Iterator[Criterion]:
    if filters.model is not None:
        yield names.model(filters.model)
    if filters.model_code is not None:
        yield names.model_code(filters.model_code)
    if filters.fab is not None:
        yield names.factory(filters.fab)
    if filters.driver_ic is not None:
        yield names.table_entry("driver_ic", filters.driver_ic, "source_ic", "gate_ic")
    for field in TABLE_NAMES:
        if (given := getattr(filters, field)) is not None:
            yield names.table_entry(field, given, field)


def _on_plain_facts(tx: Transaction, filters: Filters) -> Iterator[Criterion]:
    # These two have no table, so only the store can show that a value is misspelled.
    for name, lengths in (("revision", (2,)), ("internal", (4, 6))):
        if (given := getattr(filters, name)) is not None:
            condition = getattr(ModuleRow, name) == characters(name, given, *lengths)
            if tx.execute(select(1).where(condition).limit(1)).first() is None:
                raise SettingsError(
                    ErrorCode.FACT, f"No module in the store has --{name} {given}.", "Check the spelling."
                )
            yield Criterion(condition)
    if filters.line is not None:
        yield Criterion(col(ModuleRow.line) == entry("line", LINES, filters.line))
    if filters.sequence is not None:
        yield Criterion(col(ModuleRow.sequence) == filters.sequence)
    if filters.zbd is not None:
        yield on_customer_id(col(ModuleRow.zbd) == filters.zbd)
    if filters.customer_sequence is not None:
        yield on_customer_id(col(ModuleRow.customer_sequence) == filters.customer_sequence)
