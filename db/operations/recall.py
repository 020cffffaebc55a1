"""Where is every module with this driver IC, made on these days?"""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from sqlalchemy import ColumnElement, and_, false, func, or_, select
from sqlalchemy.orm import Mapped
from sqlmodel import col

from codec import Catalog, CmiSerial, CustomerSerial, ErrorCode, SettingsError, decode
from codec.dates import ANY_DECADE
from codec.errors import excerpt, nearest
from codec.facts import characters, entry, unknown_entry
from codec.formats import LINES
from codec.tables import TABLE_NAMES, look_up, spellings
from db.operations.holds import place
from db.queries.module_search import (
    any_module,
    date_conditions,
    locate,
    locate_all,
    model_condition,
    still_in_plant,
    windows,
)
from db.records import Located
from db.store import Store, reading
from db.tables import (
    ModuleRow,
)
from db.transaction import Transaction, chunks, required_reason

Condition = ColumnElement[bool]


@dataclass(frozen=True, slots=True)
class Filters:
    """A module must meet all that are given. Values are written as for `codec.Facts`. Ranges include both ends."""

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


@dataclass(frozen=True, slots=True)
class Recall:
    """`modules` can be read once.

    `unjudged` modules meet the other filters, but have no customer ID; `unknown_fab` ones have no known
    factory. `held` is how many are now held for the reason given.
    """

    modules: Iterable[Located]
    unjudged: int
    unknown_fab: int
    held: int = 0


def recall(store: Store, filters: Filters, hold_reason: str | None = None) -> Recall:
    """With `hold_reason`, all that is still in the plant is held, in one transaction."""
    if filters == Filters():
        raise SettingsError(
            ErrorCode.NO_FILTER, "A recall needs at least one filter.", "See 'paneltrace recall --help'."
        )
    dates = date_conditions(col(ModuleRow.date), filters.first_day, filters.last_day)
    own = list(_own_conditions(store, filters))
    customer = list(_customer_conditions(filters, store.catalog))
    fab = [] if filters.fab is None else [col(ModuleRow.region) == store.catalog.factory(filters.fab).region]
    unjudged = unknown_fab = 0
    no_id, no_fab = col(ModuleRow.customer_serial).is_(None), col(ModuleRow.region).is_(None)
    if customer:
        unjudged = _count(store, [*own, no_id, *(one | no_fab for one in fab)], dates)
    if fab:
        unknown_fab = _count(store, [*own, no_fab, *(one | no_id for one in customer)], dates)
    conditions = [*own, *customer, *fab]
    if hold_reason is None:
        return Recall(locate_all(store, conditions, dates), unjudged, unknown_fab)
    reason = required_reason(hold_reason, "A hold")
    serials, held = store.run(partial(_hold, conditions=[*conditions, *dates], reason=reason), write=True)
    return Recall(_locate_each(store, serials), unjudged, unknown_fab, held)


def _hold(tx: Transaction, conditions: list[Condition], reason: str) -> tuple[list[str], int]:
    query = select(col(ModuleRow.serial)).where(*conditions).order_by(col(ModuleRow.number))
    serials = list(tx.execute(query.with_for_update(key_share=True)).scalars())
    # Places are read after the locks are held: a shipment has then either committed or must wait.
    in_plant = [serial for part in chunks(serials) for serial in still_in_plant(tx, part)]
    place(tx, in_plant, reason)
    return serials, len(in_plant)


def _locate_each(store: Store, serials: list[str]) -> Iterator[Located]:
    for part in chunks(serials):
        yield from store.run(partial(locate, conditions=[col(ModuleRow.serial).in_(part)]), write=False)


@reading
def _count_where(tx: Transaction, conditions: list[Condition]) -> int:
    return tx.execute(select(func.count()).select_from(ModuleRow).where(*conditions)).scalar_one()


def _count(store: Store, conditions: list[Condition], dates: list[Condition]) -> int:
    return sum(_count_where(store, [window, *conditions, *dates]) for window in windows(store, dates))


def _own_conditions(store: Store, filters: Filters) -> Iterator[Condition]:
    if filters.model is not None:
        yield model_condition(store, filters.model)
    # These two have no table, so the store is the only witness against a misspelling.
    for name, lengths in (("revision", (2,)), ("internal", (4, 6))):
        if (given := getattr(filters, name)) is not None:
            condition = getattr(ModuleRow, name) == characters(name, given, *lengths)
            if not any_module(store, condition):
                raise SettingsError(
                    ErrorCode.FACT, f"No module in the store has --{name} {given}.", "Check the spelling."
                )
            yield condition
    if filters.line is not None:
        yield col(ModuleRow.line) == entry("line", LINES, filters.line)
    if filters.sequence is not None:
        yield col(ModuleRow.sequence) == filters.sequence
    ends = _serial_range(filters, store.catalog)
    if ends and isinstance(ends[0], CmiSerial):
        yield _between(col(ModuleRow.serial), filters, ends)


def _customer_conditions(filters: Filters, catalog: Catalog) -> Iterator[Condition]:
    for name in TABLE_NAMES:
        if (given := getattr(filters, name)) is not None:
            yield _table_condition(name, given, catalog)
    if filters.driver_ic is not None:
        yield or_(
            *(_table_condition(n, filters.driver_ic, catalog, "driver_ic") for n in ("source_ic", "gate_ic"))
        )
    if filters.zbd is not None:
        yield col(ModuleRow.zbd) == filters.zbd
    if filters.customer_sequence is not None:
        yield col(ModuleRow.customer_sequence) == filters.customer_sequence
    if filters.model_code is not None:
        code = filters.model_code.strip().upper()
        if code not in catalog.by_customer_code:
            raise SettingsError(
                ErrorCode.FACT,
                f"No model has the code '{excerpt(code)}'.",
                nearest(code, catalog.by_customer_code),
            )
        yield func.substr(col(ModuleRow.customer_serial), 3, 5) == code
    ends = _serial_range(filters, catalog)
    if ends and isinstance(ends[0], CustomerSerial):
        yield _between(col(ModuleRow.customer_serial), filters, ends)


def _table_condition(name: str, given: object, catalog: Catalog, option: str | None = None) -> Condition:
    """Tables belong to a model, so one name can be several codes: Ningbo is NP, and CN for an older model."""
    values: dict[str, object] = {}
    for model in catalog.models.values():
        found = look_up(model.tables[name], given)
        values[model.name] = getattr(found, "code", found)
    general = look_up(catalog.tables[name], given)
    general = getattr(general, "code", general)
    if general is None and all(value is None for value in values.values()):
        tables = (catalog.tables, *(model.tables for model in catalog.models.values()))
        known = dict.fromkeys(word for table in tables for word in spellings(table[name]))
        raise unknown_entry(option or name, given, list(known))
    special = {model: value for model, value in values.items() if value != general}
    column = getattr(ModuleRow, name)
    usual = (
        false() if general is None else and_(column == general, col(ModuleRow.model).not_in(list(special)))
    )
    return or_(
        usual, *((col(ModuleRow.model) == m) & (column == v) for m, v in special.items() if v is not None)
    )


def _serial_range(filters: Filters, catalog: Catalog) -> list[CmiSerial | CustomerSerial]:
    ends = []
    for text in (filters.first_serial, filters.last_serial):
        if text is not None:
            end = decode(text, as_of=ANY_DECADE, catalog=catalog)
            if not isinstance(end, CmiSerial | CustomerSerial):
                raise SettingsError(
                    ErrorCode.RANGE, f"{end.id} is no serial ID.", "Give a CMI or a customer serial ID."
                )
            ends.append(end)
    if len(ends) == 2 and (ends[0].id[:-4] != ends[1].id[:-4] or ends[0].id > ends[1].id):
        cause = (
            f"{ends[0].id} to {ends[1].id} is no range: only the last four digits may differ, lower first."
        )
        raise SettingsError(ErrorCode.RANGE, cause, "For several days, use --from and --to.")
    return ends


def _between(column: Mapped[Any], filters: Filters, ends: list[CmiSerial | CustomerSerial]) -> Condition:
    """An open end stops where the series does."""
    prefix = ends[0].id[:-4]
    first = ends[0].id if filters.first_serial is not None else prefix + "0000"
    last = ends[-1].id if filters.last_serial is not None else prefix + "9999"
    return column.between(first, last) & (func.length(column) == len(first))
