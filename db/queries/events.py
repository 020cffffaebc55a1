"""Reading the events."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from sqlalchemy import ColumnElement, func, literal, select, tuple_
from sqlmodel import col

from codec import ErrorCode, Refused
from db.queries.by_id import find
from db.queries.module_search import date_conditions
from db.records import Container, Event
from db.states import Kind, Role
from db.store import Store, reading
from db.tables import (
    EventRow,
    EventSubjectRow,
)
from db.transaction import Transaction, chunks

_PAGE = 2000
_ITEMS_A_PAGE = 20_000


def events_where(tx: Transaction, *conditions: ColumnElement[bool]) -> list[Event]:
    query = select(EventRow).where(*conditions).order_by(col(EventRow.id))
    return [
        Event(
            id=row.id,
            at=row.at,
            kind=row.kind,
            station=row.station,
            operator=row.operator,
            reason=row.reason,
            container=row.container,
            detail=json.loads(row.detail or "{}"),
        )
        for row in tx.execute(query)
    ]


_read_events = reading(events_where)


def touching(subjects: Sequence[str]) -> ColumnElement[bool]:
    return col(EventRow.id).in_(
        select(col(EventSubjectRow.event)).where(col(EventSubjectRow.subject).in_(subjects))
    )


def items_of(tx: Transaction, ids: Sequence[int]) -> dict[int, list[str]]:
    items = defaultdict(list)
    event, subject = col(EventSubjectRow.event), col(EventSubjectRow.subject)
    for part in chunks(ids):
        query = select(event, subject).where(event.in_(part), col(EventSubjectRow.role) == Role.ITEM)
        for row in tx.execute(query.order_by(subject)):
            items[row.event].append(row.subject)
    return items


def period(store: Store, first: date | None, last: date | None) -> list[ColumnElement[bool]]:
    """Conditions for events on the plant's days from `first` to `last`."""
    date_conditions(col(EventRow.at), first, last)
    start = [col(EventRow.at) >= store.span(first, first)[0]] if first else []
    return start + ([col(EventRow.at) < store.span(last, last)[1]] if last else [])


def all_events(store: Store, first: date | None = None, last: date | None = None) -> Iterator[Event]:
    """Yield the events of a range of days, oldest first. An event with very many items comes in several parts."""
    within = period(store, first, last)
    start, end = _bounds(store, within)
    for low in range(start, end + 1, _PAGE):
        page = _read_events(store, col(EventRow.id).between(low, low + _PAGE - 1), *within)
        yield from _with_items(store, page)


@reading
def _bounds(tx: Transaction, within: list[ColumnElement[bool]]) -> tuple[int, int]:
    first, last = (
        tx.execute(select(end(col(EventRow.id))).where(*within)).scalar() for end in (func.min, func.max)
    )
    return first or 1, last or 0


def _with_items(store: Store, page: list[Event]) -> Iterator[Event]:
    after = ""
    while page:
        rows = _items(store, page[0].id, page[-1].id, after)
        items = defaultdict(list)
        for event, subject in rows:
            items[event].append(subject)
        # A full batch may have stopped inside its last event. The next starts there.
        cut = rows[-1][0] if len(rows) == _ITEMS_A_PAGE else page[-1].id + 1
        whole = [event for event in page if event.id < cut]
        if whole:
            spent = 1 if after and not items[page[0].id] else 0
            yield from (event._replace(items=tuple(items[event.id])) for event in whole[spent:])
            page, after = page[len(whole) :], ""
        else:
            yield page[0]._replace(items=tuple(items[cut]))
            after = rows[-1][1]


@reading
def _items(tx: Transaction, first: int, last: int, after: str) -> Sequence[tuple[int, str]]:
    query = select(col(EventSubjectRow.event), col(EventSubjectRow.subject)).where(
        tuple_(col(EventSubjectRow.event), col(EventSubjectRow.subject))
        > tuple_(literal(first), literal(after)),
        col(EventSubjectRow.event) <= last,
        col(EventSubjectRow.role) == Role.ITEM,
    )
    return tx.execute(
        query.order_by(col(EventSubjectRow.event), col(EventSubjectRow.subject)).limit(_ITEMS_A_PAGE)
    ).all()


def shipment_events(store: Store, id: str) -> list[Event]:
    """Return the events of all that went into a shipment, until it left, and its later returns.

    Raises `Refused` if `id` is not a shipment's.
    """
    id = shipment(store, id).id
    subjects = store.run(partial(shipped_with, shipment=id), write=False)
    items: dict[int, list[str]] = defaultdict(list)
    for part in chunks(subjects, 900):
        for event, subject in _own_items(store, part):
            items[event].append(subject)
    found: list[Event] = []
    for ids in chunks(sorted(items)):
        found += _read_events(store, col(EventRow.id).in_(ids))
    left = next(event.id for event in found if event.container == id)
    return [
        event._replace(items=tuple(sorted(items[event.id])))
        for event in found
        if event.id <= left or id in (event.container, event.detail.get("shipment"))
    ]


@reading
def shipment(tx: Transaction, id: str) -> Container:
    """Return a shipment. Raises `Refused` if `id` is not a shipment's."""
    return find_shipment(tx, id)


def find_shipment(tx: Transaction, id: str) -> Container:
    found = find(tx, id)
    if not isinstance(found, Container) or found.kind != Kind.SHIPMENT:
        raise Refused(ErrorCode.WRONG_KIND, f"{found.id} is a {found.kind}.", "Give the ID of a shipment.")
    return found


def shipped_with(tx: Transaction, shipment: str) -> list[str]:
    """Everything that a shipment had in it when it left."""
    first = (
        select(func.min(col(EventSubjectRow.event)))
        .where(col(EventSubjectRow.subject) == shipment)
        .scalar_subquery()
    )
    query = select(col(EventSubjectRow.subject)).where(
        col(EventSubjectRow.event) == first, col(EventSubjectRow.subject) != shipment
    )
    return list(tx.execute(query.order_by(col(EventSubjectRow.subject))).scalars())


@reading
def _own_items(tx: Transaction, subjects: Sequence[str]) -> Sequence[tuple[int, str]]:
    query = select(col(EventSubjectRow.event), col(EventSubjectRow.subject)).where(
        col(EventSubjectRow.subject).in_(subjects), col(EventSubjectRow.role) == Role.ITEM
    )
    return tx.execute(query).all()
