"""Finding modules and containers by state and date."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, or_, select

from codec import ErrorCode, SettingsError
from codec.errors import nearest
from db.queries.by_id import CONTAINER_COLUMNS
from db.queries.events import shipment as find_shipment
from db.queries.module_search import HELD, date_conditions, locate_all, model_condition, shipment
from db.queries.trace import container_state
from db.records import Container, Located
from db.store import Store, reading
from db.tables import containers, holds, modules
from db.transaction import Transaction

STATES = {
    "module": ("loose", "packed", "shipped", "void", "held"),
    "carton": ("open", "closed", "shipped", "discarded", "held"),
    "pallet": ("closed", "shipped", "held"),
    "shipment": ("shipped", "cancelled"),
}
_PAGE = 1000


class Listed(NamedTuple):
    """`size` counts what is directly inside. `held` is true also for a hold on something inside."""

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
) -> Iterator[Located]:
    """The dates are those of manufacture."""
    _require_state("module", state)
    by_state: dict[str | None, list[ColumnElement[bool]]] = {
        None: [],
        "loose": [modules.c.carton.is_(None), ~modules.c.void],
        "packed": [modules.c.carton.is_not(None), shipment.c.id.is_(None)],
        "shipped": [shipment.c.id.is_not(None)],
        "void": [modules.c.void],
        "held": [HELD],
    }
    conditions = by_state[state] + ([model_condition(store, model)] if model else [])
    if shipment_id:
        conditions.append(shipment.c.id == find_shipment(store, shipment_id).id)
    return locate_all(store, conditions, date_conditions(modules.c.date, first, last))


def list_containers(
    store: Store,
    kind: str,
    *,
    state: str | None = None,
    model: str | None = None,
    first: date | None = None,
    last: date | None = None,
) -> Iterator[Listed]:
    """The dates are those of closing, building or shipping. Only a carton has a `model`."""
    _require_state(kind, state)
    conditions = date_conditions(containers.c.date, first, last)
    if model:
        conditions.append(containers.c.model == model)
    # IDs start with the kind's letter, so the primary key alone pages through one kind.
    after = kind[0].upper()
    while page := _ids_after(store, after, after[0] + "Z"):
        for listed in _describe(store, [containers.c.id.between(page[0], page[-1]), *conditions]):
            if state in (None, listed.state) or (state == "held" and listed.held):
                yield listed
        after = page[-1]


@reading
def _ids_after(tx: Transaction, after: str, before: str) -> Sequence[str]:
    query = select(containers.c.id).where(containers.c.id > after, containers.c.id < before)
    return tx.execute(query.order_by(containers.c.id).limit(_PAGE)).scalars().all()


@reading
def _describe(tx: Transaction, conditions: list[ColumnElement[bool]]) -> list[Listed]:
    outer, inner, own = containers.alias(), containers.alias(), containers.c.id
    size = (
        select(func.count()).where(modules.c.carton == own).scalar_subquery()
        + select(func.count()).where(inner.c.parent == own).scalar_subquery()
    )
    held_module = modules.join(holds, holds.c.subject == modules.c.serial)
    held = or_(
        select(1).where(holds.c.subject == own).exists(),
        select(1).select_from(held_module).where(modules.c.carton == own).exists(),
        select(1).where(inner.c.parent == own, holds.c.subject == inner.c.id).exists(),
        select(1)
        .select_from(held_module)
        .where(inner.c.parent == own, modules.c.carton == inner.c.id)
        .exists(),
    )
    in_shipment = (outer.c.kind == "shipment") | outer.c.parent.is_not(None)
    query = select(*CONTAINER_COLUMNS, in_shipment, size, held).outerjoin(
        outer, outer.c.id == containers.c.parent
    )
    listed = []
    for *columns, shipped, count, has_hold in tx.execute(query.where(*conditions).order_by(own)):
        container = Container._make(columns)
        listed.append(Listed(container, container_state(container, bool(shipped)), count, bool(has_hold)))
    return listed
