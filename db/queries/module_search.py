"""Modules with where they are now, read a window at a time.

On SQLite's rollback journal a reader blocks every commit, so a long read is many short transactions.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any

from sqlalchemy import ColumnElement, Select, case, func, select
from sqlalchemy.orm import Mapped, aliased, outerjoin
from sqlmodel import col

from codec import ErrorCode, SettingsError
from db.queries.by_id import holds_by_id
from db.queries.columns import MODULE_COLUMNS, module_reader
from db.queries.lots import lots_of
from db.records import Located
from db.states import Kind
from db.store import Store
from db.tables import (
    ContainerRow,
    HoldRow,
    ModuleRow,
)
from db.transaction import MAX_VALUES, Transaction

WINDOW = 10_000
_FIRST_WINDOW_OF_PAGE = 250
_MOST_CANDIDATES = 100_000
# Room is left for the values of the filters, which are in the same statement.
IDS_PER_READ = MAX_VALUES * 4 // 5

_carton = aliased(ContainerRow, name="carton")
_pallet = aliased(ContainerRow, name="pallet")
shipment = aliased(ContainerRow, name="shipment")
PLACES = (
    outerjoin(ModuleRow, _carton, col(_carton.id) == ModuleRow.carton)
    .outerjoin(_pallet, (col(_pallet.id) == _carton.parent) & (col(_pallet.kind) == Kind.PALLET))
    .outerjoin(
        shipment, col(shipment.id) == case((col(_pallet.id).is_(None), _carton.parent), else_=_pallet.parent)
    )
)
_LOCATED = select(
    *MODULE_COLUMNS,
    col(_carton.state).label("carton_state"),
    col(_pallet.id).label("pallet"),
    col(shipment.id).label("shipment"),
    col(shipment.customer),
    col(shipment.purchase_order),
).select_from(PLACES)

HELD = (
    select(col(HoldRow.subject))
    .where(col(HoldRow.subject).in_([ModuleRow.serial, _carton.id, _pallet.id]))
    .exists()
)


def locate(tx: Transaction, conditions: Sequence[ColumnElement[bool]]) -> list[Located]:
    result = tx.execute(_LOCATED.where(*conditions).order_by(col(ModuleRow.number)))
    read_module = module_reader(result.keys())
    found = [
        Located(
            module=read_module(row),
            carton_state=row.carton_state,
            pallet=row.pallet,
            shipment=row.shipment,
            customer=row.customer,
            order=row.purchase_order,
        )
        for row in result.all()
    ]
    if lots := lots_of(tx, [one.module for one in found]):
        found = [one._replace(lots=lots.get(one.module.lasting_id, {})) for one in found]
    if not found or tx.execute(select(col(HoldRow.subject)).limit(1)).first() is None:
        return found
    ids = {id for one in found for id in (one.module.serial, one.module.carton, one.pallet) if id}
    held = holds_by_id(tx, list(ids))
    for at, one in enumerate(found):
        places = (one.module.serial, one.module.carton or "", one.pallet or "")
        if reasons := [reason for id in places for reason in held.get(id, ())]:
            found[at] = one._replace(holds=tuple(dict.fromkeys(reasons)))
    return found


def date_conditions(column: Mapped[Any], first: date | None, last: date | None) -> list[ColumnElement[bool]]:
    if first and last and first > last:
        raise SettingsError(
            ErrorCode.RANGE, f"The first day, {first}, is after the last, {last}.", "Swap them."
        )
    return [*([column >= first] if first else []), *([column <= last] if last else [])]


def bad_cursor() -> SettingsError:
    return SettingsError(ErrorCode.CURSOR, "The cursor is not valid.", "Give the 'next' of the page before.")


def _number_of(tx: Transaction, serial: str) -> int:
    number = tx.execute(select(col(ModuleRow.number)).where(col(ModuleRow.serial) == serial)).scalar()
    if number is None:
        raise bad_cursor()
    return number


def windows(
    store: Store, dates: Sequence[ColumnElement[bool]] = (), after: str | None = None
) -> Iterator[ColumnElement[bool]]:
    """Conditions that cover all modules between them, or all that meet `dates`, which an index finds.

    For one page of a list, `after` is the serial of the module before it, or "". The windows then start small.
    """

    def bounds(tx: Transaction) -> tuple[int | None, int | None]:
        first, last = (select(end(col(ModuleRow.number))).where(*dates) for end in (func.min, func.max))
        return tx.execute(first).scalar(), tx.execute(last).scalar()

    first, last = store.run(bounds, write=False)
    if first is None or last is None:
        return
    if after:
        first = max(first, store.run(partial(_number_of, serial=after), write=False) + 1)
    size = WINDOW if after is None else min(_FIRST_WINDOW_OF_PAGE, WINDOW)
    while first <= last:
        yield col(ModuleRow.number).between(first, first + size - 1)
        first, size = first + size, min(2 * size, WINDOW)


def windows_over(
    store: Store, serials: Select[str], dates: Sequence[ColumnElement[bool]] = (), after: str | None = None
) -> Iterator[ColumnElement[bool]]:
    """Like `windows`, but they need to cover only the modules whose serials a query gives."""
    number, listed = col(ModuleRow.number), serials.limit(_MOST_CANDIDATES).subquery()
    query = select(number).join(listed, listed.c[0] == ModuleRow.serial)
    found = store.run(lambda tx: tx.execute(query).scalars().all(), write=False)
    if len(found) == _MOST_CANDIDATES:
        yield from windows(store, dates, after)
        return
    last_read = store.run(partial(_number_of, serial=after), write=False) if after else 0
    numbers = sorted({one for one in found if one > last_read})
    size = IDS_PER_READ if after is None else _FIRST_WINDOW_OF_PAGE
    while numbers:
        yield number.in_(numbers[:size])
        numbers, size = numbers[size:], min(2 * size, IDS_PER_READ)


def locate_all(
    store: Store,
    conditions: Sequence[ColumnElement[bool]] = (),
    dates: Sequence[ColumnElement[bool]] = (),
    after: str | None = None,
) -> Iterator[Located]:
    for window in windows(store, dates, after):
        yield from store.run(partial(locate, conditions=[window, *conditions, *dates]), write=False)
