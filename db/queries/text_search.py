"""Finding modules, containers, work orders and lots by a part of an ID, a name or an order number."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, or_, select
from sqlmodel import col

from codec import clean
from db.queries.lists import Listed, describe_containers
from db.queries.lots import Lot, plain_name
from db.queries.module_search import locate, windows
from db.queries.work_orders import read_order
from db.records import Located, WorkOrder
from db.store import Store, reading
from db.tables import ContainerRow, LotRow, ModuleRow, WorkOrderRow
from db.transaction import UNSTORABLE, Transaction

SHORTEST_PART = 3
_MODULE_IDS = (col(ModuleRow.serial), col(ModuleRow.customer_serial), col(ModuleRow.buyer_serial))


class PartMatches(NamedTuple):
    """The things that contain a text, with the newest first. With `more`, there are others too."""

    modules: Sequence[Located] = ()
    containers: Sequence[Listed] = ()
    work_orders: Sequence[WorkOrder] = ()
    lots: Sequence[Lot] = ()
    more: bool = False


def search_part(store: Store, text: str, limit: int = 50) -> PartMatches:
    """Return up to `limit` things of each kind that contain `text`, in any letter case.

    It looks in all IDs, and in the names of cartons, customers, orders and lots. A very short text finds nothing.
    """
    part = clean(text)
    # Two characters are a whole name in Chinese.
    if len(part.encode(errors="replace")) < SHORTEST_PART or UNSTORABLE.search(text):
        return PartMatches()
    in_an_id = or_(*(id.contains(part, autoescape=True) for id in _MODULE_IDS))
    modules: list[Located] = []
    for window in reversed(list(windows(store))) if part.isascii() else ():
        read = partial(_newest_modules, conditions=[window, in_an_id], limit=limit + 1 - len(modules))
        modules += store.run(read, write=False)
        if len(modules) > limit:
            break
    containers = _newest_containers(store, text.strip(), part, limit + 1)
    orders = _newest_orders(store, text.strip(), part, limit + 1)
    lots = _lots(store, text, limit + 1) if re.search(r"[^\W_]", text) else []
    return PartMatches(
        modules=modules[:limit],
        containers=containers[:limit],
        work_orders=orders[:limit],
        lots=lots[:limit],
        more=max(len(modules), len(containers), len(orders), len(lots)) > limit,
    )


def _newest_modules(tx: Transaction, conditions: list[ColumnElement[bool]], limit: int) -> list[Located]:
    number = col(ModuleRow.number)
    numbers = (
        tx.execute(select(number).where(*conditions).order_by(number.desc()).limit(limit)).scalars().all()
    )
    return locate(tx, [number.in_(numbers)])[::-1] if numbers else []


def _newest_containers(store: Store, text: str, part: str, limit: int) -> list[Listed]:
    id = col(ContainerRow.id)
    names = (col(ContainerRow.alias), col(ContainerRow.customer), col(ContainerRow.purchase_order))
    contains = or_(
        id.contains(part, autoescape=True),
        *(name.icontains(text, autoescape=True) for name in names),
        *(func.replace(name, "-", "").icontains(part, autoescape=True) for name in names),
    )
    query = select(id).where(contains).order_by(col(ContainerRow.date).desc(), id.desc()).limit(limit)
    ids = store.run(lambda tx: list(tx.execute(query).scalars()), write=False)
    return sorted(describe_containers(store, [id.in_(ids)]), key=lambda one: ids.index(one.container.id))


@reading
def _newest_orders(tx: Transaction, text: str, part: str, limit: int) -> list[WorkOrder]:
    names = (col(WorkOrderRow.customer), col(WorkOrderRow.purchase_order), col(WorkOrderRow.customer_part))
    contains = or_(
        col(WorkOrderRow.plain_id).contains(part, autoescape=True),
        *(name.icontains(text, autoescape=True) for name in names),
    )
    query = select(WorkOrderRow).where(contains).order_by(col(WorkOrderRow.date).desc(), col(WorkOrderRow.id))
    return [read_order(row) for row in tx.execute(query.limit(limit))]


@reading
def _lots(tx: Transaction, text: str, limit: int) -> list[Lot]:
    key = (col(LotRow.part), col(LotRow.lot))
    # A plain name has no leading zeros, but those of a part count: 0001 is not in BL10.
    with_zeros = plain_name(f"X{text}")[1:]
    contains = col(LotRow.plain_lot).contains(with_zeros) | key[1].icontains(text.strip(), autoescape=True)
    query = select(*key).where(contains)
    return [Lot(part=row.part, lot=row.lot) for row in tx.execute(query.order_by(*key).limit(limit))]
