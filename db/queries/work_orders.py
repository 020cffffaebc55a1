"""Reading work orders, and how far each has come."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import case, func, select
from sqlmodel import col

from codec import ErrorCode, Facts, Message, Refused, SettingsError, clean
from codec.errors import excerpt, nearest
from db.queries.columns import AnyRow
from db.queries.module_search import PLACES, shipment
from db.records import WorkOrder
from db.states import State
from db.store import Store, reading
from db.tables import ModuleRow, WorkOrderRow
from db.transaction import UNSTORABLE, Transaction

_PAGE = 20


class OrderProgress(NamedTuple):
    """`issued` leaves out void modules. `packed` counts those in a carton, and so includes `shipped`."""

    order: WorkOrder
    issued: int
    packed: int
    shipped: int
    voided: int


def order_values(order: WorkOrder) -> dict[str, Any]:
    """Return an order as the values of its row."""
    facts = {
        name: {key: value for key, value in asdict(getattr(order, name)).items() if value is not None}
        for name in ("facts", "default_facts")
    }
    as_json = {
        name: json.dumps(value, default=str) for name, value in {**facts, "lots": dict(order.lots)}.items()
    }
    return order._asdict() | as_json | {"plain_id": clean(order.id)}


def read_order(row: AnyRow) -> WorkOrder:
    values = {name: getattr(row, name) for name in WorkOrder._fields}
    for name in ("facts", "default_facts"):
        facts = json.loads(values[name])
        values[name] = Facts(**facts | {"date": facts.get("date") and date.fromisoformat(facts["date"])})
    return WorkOrder(**values | {"lots": json.loads(row.lots)})


def look_up_order(tx: Transaction, text: str, *, lock: bool = False) -> WorkOrder | None:
    """Letter case, hyphens and spaces do not matter."""
    if UNSTORABLE.search(text):
        return None
    query = select(WorkOrderRow).where(col(WorkOrderRow.plain_id) == clean(text))
    row = tx.execute(query.with_for_update(key_share=True) if lock else query).first()
    return read_order(row) if row else None


def find_order(tx: Transaction, text: str, *, lock: bool = False) -> WorkOrder:
    order = look_up_order(tx, text, lock=lock)
    if order is None:
        cause = Message("There is no work order '{id}'.", id=excerpt(text))
        raise Refused(ErrorCode.UNKNOWN, cause, Message("See 'paneltrace work-order list'."))
    return order


@reading
def work_order(tx: Transaction, id: str) -> WorkOrder:
    """Return a work order. Raises `Refused` if there is none with this ID."""
    return find_order(tx, id)


def count_issued(tx: Transaction, order: str) -> int:
    query = select(func.count()).where(col(ModuleRow.work_order) == order, ~col(ModuleRow.void))
    return tx.execute(query).scalar_one()


def progress_of(tx: Transaction, order: WorkOrder) -> OrderProgress:
    query = select(
        func.count(case((~col(ModuleRow.void), 1))).label("issued"),
        func.count(col(ModuleRow.carton)).label("packed"),
        func.count(col(shipment.id)).label("shipped"),
        func.count(case((col(ModuleRow.void) & col(ModuleRow.replaced_by).is_(None), 1))).label("voided"),
    )
    counts = tx.execute(query.select_from(PLACES).where(col(ModuleRow.work_order) == order.id)).one()
    return OrderProgress(order=order, **counts._asdict())


@reading
def work_order_progress(tx: Transaction, id: str) -> OrderProgress:
    """Return a work order with its counts. Raises `Refused` if there is none with this ID."""
    return progress_of(tx, find_order(tx, id))


def list_work_orders(
    store: Store, *, state: str | None = None, after: str | None = None
) -> Iterator[OrderProgress]:
    """Yield work orders by ID, from the one that follows `after`. Raises `SettingsError` for a wrong state."""
    states = (State.OPEN, State.CLOSED)
    if state not in (None, *states):
        raise SettingsError(ErrorCode.STATE, f"A work order is never '{state}'.", nearest(str(state), states))
    while page := _orders_after(store, state, after or ""):
        yield from page
        after = page[-1].order.id


@reading
def _orders_after(tx: Transaction, state: str | None, after: str) -> list[OrderProgress]:
    query = (
        select(WorkOrderRow).where(col(WorkOrderRow.id) > after).order_by(col(WorkOrderRow.id)).limit(_PAGE)
    )
    rows = tx.execute(query.where(col(WorkOrderRow.state) == state) if state else query).all()
    return [progress_of(tx, read_order(row)) for row in rows]
