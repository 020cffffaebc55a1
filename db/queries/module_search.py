"""Modules with where they are now, read a window at a time.

On SQLite's rollback journal a reader blocks every commit, so a long read is many short transactions.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any

from sqlalchemy import ColumnElement, case, func, select

from codec import ErrorCode, SettingsError
from db.queries.by_id import MODULE_COLUMNS, holds_by_id
from db.records import Located, Module
from db.store import Store, reading
from db.tables import containers, holds, modules
from db.transaction import Transaction

WINDOW = 10_000

_carton = containers.alias("carton")
_pallet = containers.alias("pallet")
shipment = containers.alias("shipment")
_PLACES = (
    modules.outerjoin(_carton, _carton.c.id == modules.c.carton)
    .outerjoin(_pallet, (_pallet.c.id == _carton.c.parent) & (_pallet.c.kind == "pallet"))
    .outerjoin(
        shipment, shipment.c.id == case((_pallet.c.id.is_(None), _carton.c.parent), else_=_pallet.c.parent)
    )
)
_LOCATED = select(
    *MODULE_COLUMNS,
    _carton.c.state,
    _pallet.c.id,
    shipment.c.id,
    shipment.c.customer,
    shipment.c.purchase_order,
).select_from(_PLACES)
_WIDTH = len(MODULE_COLUMNS)

HELD = (
    select(holds.c.subject)
    .where(holds.c.subject.in_([modules.c.serial, _carton.c.id, _pallet.c.id]))
    .exists()
)


def locate(tx: Transaction, conditions: Sequence[ColumnElement[bool]]) -> list[Located]:
    rows = tx.execute(_LOCATED.where(*conditions).order_by(modules.c.number)).all()
    found = [Located(Module._make(row[:_WIDTH]), *row[_WIDTH:]) for row in rows]
    if not found or tx.execute(select(holds.c.subject).limit(1)).first() is None:
        return found
    ids = {id for one in found for id in (one.module.serial, one.module.carton, one.pallet) if id}
    held = holds_by_id(tx, list(ids))
    for at, one in enumerate(found):
        places = (one.module.serial, one.module.carton or "", one.pallet or "")
        if reasons := [reason for id in places for reason in held.get(id, ())]:
            found[at] = one._replace(holds=tuple(dict.fromkeys(reasons)))
    return found


def date_conditions(
    column: ColumnElement[Any], first: date | None, last: date | None
) -> list[ColumnElement[bool]]:
    if first and last and first > last:
        raise SettingsError(
            ErrorCode.RANGE, f"The first day, {first}, is after the last, {last}.", "Swap them."
        )
    return [*([column >= first] if first else []), *([column <= last] if last else [])]


@reading
def any_module(tx: Transaction, condition: ColumnElement[bool]) -> bool:
    return tx.execute(select(modules.c.number).where(condition).limit(1)).first() is not None


def model_condition(store: Store, name: str) -> ColumnElement[bool]:
    """A model that has left the site file can still be in the store."""
    word = name.strip().upper()
    if word not in store.catalog.models and not (
        word.isprintable() and any_module(store, modules.c.model == word)
    ):
        store.catalog.model(name)
    return modules.c.model == word


def still_in_plant(tx: Transaction, serials: Sequence[str]) -> Sequence[str]:
    """Those of `serials` that are neither shipped nor void."""
    query = select(modules.c.serial).select_from(_PLACES).where(modules.c.serial.in_(serials))
    return tx.execute(query.where(shipment.c.id.is_(None), ~modules.c.void)).scalars().all()


def windows(store: Store, dates: Sequence[ColumnElement[bool]] = ()) -> Iterator[ColumnElement[bool]]:
    """Conditions that cover all modules between them, or all that meet `dates`, which an index finds."""

    def bounds(tx: Transaction) -> tuple[int | None, int | None]:
        first, last = (select(end(modules.c.number)).where(*dates) for end in (func.min, func.max))
        return tx.execute(first).scalar(), tx.execute(last).scalar()

    first, last = store.run(bounds, write=False)
    if first is not None and last is not None:
        for start in range(first, last + 1, WINDOW):
            yield modules.c.number.between(start, start + WINDOW - 1)


def locate_all(
    store: Store, conditions: Sequence[ColumnElement[bool]] = (), dates: Sequence[ColumnElement[bool]] = ()
) -> Iterator[Located]:
    for window in windows(store, dates):
        yield from store.run(partial(locate, conditions=[window, *conditions, *dates]), write=False)
