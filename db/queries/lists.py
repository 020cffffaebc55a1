"""Finding modules and containers by state and date."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, or_, select
from sqlalchemy.orm import aliased, join
from sqlmodel import col

from codec import ErrorCode, SettingsError
from codec.errors import nearest
from db.queries.columns import CONTAINER_COLUMNS, read_container
from db.queries.events import shipment as read_shipment
from db.queries.filters.names import stored_model_name
from db.queries.module_search import HELD, bad_cursor, date_conditions, locate_all, shipment
from db.queries.trace import container_state
from db.queries.work_orders import work_order as read_work_order
from db.records import Container, Located
from db.states import Kind, State
from db.store import Store, reading
from db.tables import (
    ContainerRow,
    HoldRow,
    ModuleRow,
)
from db.transaction import Transaction

STATES: dict[str, tuple[str, ...]] = {
    Kind.MODULE: (State.LOOSE, State.PACKED, State.SHIPPED, State.VOID, State.REPLACED, "held"),
    Kind.CARTON: (State.OPEN, State.CLOSED, State.SHIPPED, State.DISCARDED, "held"),
    Kind.PALLET: (State.CLOSED, State.SHIPPED, "held"),
    Kind.SHIPMENT: (State.SHIPPED, State.CANCELLED),
}
_PAGE = 1000


class Listed(NamedTuple):
    """A container in a list. `size` counts what is directly inside. `held` also covers what is inside."""

    container: Container
    state: str
    size: int
    held: bool


def _require_state(kind: str, state: str | None) -> None:
    if state is not None and state not in STATES[kind]:
        raise SettingsError(ErrorCode.STATE, f"A {kind} is never '{state}'.", nearest(state, STATES[kind]))


def list_modules(
    store: Store,
    *,
    state: str | None = None,
    model: str | None = None,
    shipment_id: str | None = None,
    first: date | None = None,
    last: date | None = None,
    after: str | None = None,
    work_order: str | None = None,
) -> Iterator[Located]:
    """Yield modules with their places, from the one that follows `after`. The dates are those of manufacture.

    Raises `SettingsError` for a state or a model that does not exist.
    """
    _require_state(Kind.MODULE, state)
    by_state: dict[str | None, list[ColumnElement[bool]]] = {
        None: [],
        State.LOOSE: [col(ModuleRow.carton).is_(None), ~col(ModuleRow.void)],
        State.PACKED: [col(ModuleRow.carton).is_not(None), col(shipment.id).is_(None)],
        State.SHIPPED: [col(shipment.id).is_not(None)],
        State.VOID: [col(ModuleRow.void).is_(True), col(ModuleRow.replaced_by).is_(None)],
        State.REPLACED: [col(ModuleRow.replaced_by).is_not(None)],
        "held": [HELD],
    }
    conditions = by_state[state] + (
        [col(ModuleRow.model) == stored_model_name(store, model)] if model else []
    )
    if work_order:
        conditions.append(col(ModuleRow.work_order) == read_work_order(store, work_order).id)
    if shipment_id:
        conditions.append(col(shipment.id) == read_shipment(store, shipment_id).id)
    return locate_all(store, conditions, date_conditions(col(ModuleRow.date), first, last), after)


def list_containers(
    store: Store,
    kind: str,
    *,
    state: str | None = None,
    model: str | None = None,
    first: date | None = None,
    last: date | None = None,
    after: str | None = None,
    newest_first: bool = False,
) -> Iterator[Listed]:
    """Yield cartons, pallets or shipments. The dates are those of closing, building or shipping.

    The list starts with the ID that follows `after`. Only a carton has a `model`.
    Raises `SettingsError` for a state or a model that does not exist.
    """
    _require_state(kind, state)
    conditions = date_conditions(col(ContainerRow.date), first, last)
    if model:
        conditions.append(col(ContainerRow.model) == stored_model_name(store, model))
    while page := _ids_after(store, kind, after, newest_first):
        within = col(ContainerRow.id).between(min(page), max(page))
        described = describe_containers(store, [within, *conditions])
        for listed in reversed(described) if newest_first else described:
            if state in (None, listed.state) or (state == "held" and listed.held):
                yield listed
        after = page[-1]


@reading
def _ids_after(tx: Transaction, kind: str, after: str | None, newest_first: bool) -> Sequence[str]:
    # IDs start with the kind's letter, so the primary key alone pages through one kind.
    id, low, high = col(ContainerRow.id), kind[0].upper(), kind[0].upper() + "Z"
    if after and not low < after < high:
        raise bad_cursor()
    low, high = (low, after or high) if newest_first else (after or low, high)
    query = select(id).where(id > low, id < high).order_by(id.desc() if newest_first else id)
    return tx.execute(query.limit(_PAGE)).scalars().all()


@reading
def describe_containers(tx: Transaction, conditions: list[ColumnElement[bool]]) -> list[Listed]:
    outer, inner, own = aliased(ContainerRow), aliased(ContainerRow), col(ContainerRow.id)
    size = (
        select(func.count()).where(col(ModuleRow.carton) == own).scalar_subquery()
        + select(func.count()).where(col(inner.parent) == own).scalar_subquery()
    )
    held_module = join(ModuleRow, HoldRow, col(HoldRow.subject) == col(ModuleRow.serial))
    held = or_(
        select(1).where(col(HoldRow.subject) == own).exists(),
        select(1).select_from(held_module).where(col(ModuleRow.carton) == own).exists(),
        select(1).where(col(inner.parent) == own, col(HoldRow.subject) == col(inner.id)).exists(),
        select(1)
        .select_from(held_module)
        .where(col(inner.parent) == own, col(ModuleRow.carton) == col(inner.id))
        .exists(),
    )
    in_shipment = (col(outer.kind) == Kind.SHIPMENT) | col(outer.parent).is_not(None)
    query = (
        select(*CONTAINER_COLUMNS, in_shipment.label("shipped"), size.label("size"), held.label("held"))
        .select_from(ContainerRow)
        .outerjoin(outer, col(outer.id) == col(ContainerRow.parent))
    )
    listed = []
    for row in tx.execute(query.where(*conditions).order_by(own)):
        container = read_container(row)
        state = container_state(container, bool(row.shipped))
        listed.append(Listed(container=container, state=state, size=row.size, held=bool(row.held)))
    return listed
