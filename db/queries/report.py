"""What the floor did in a day or a range of days."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import Row, func, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from db.queries.events import period
from db.states import EventKind, Role
from db.store import Store, reading
from db.tables import (
    ContainerRow,
    EventRow,
    EventSubjectRow,
    ModuleRow,
)
from db.transaction import Transaction

_SLICE = timedelta(hours=1)


@dataclass(frozen=True, slots=True)
class Report:
    """`modules` and `cartons` are by (station, model), and count each time one was packed or closed.

    `hours` is by the hour of the plant's day. `unpacked` is by model: issued in the range, and never packed.
    """

    first: date
    last: date
    modules: Mapping[tuple[str, str], int]
    cartons: Mapping[tuple[str, str], int]
    hours: Mapping[int, int]
    refusals: Mapping[str, int]
    unpacked: Mapping[str, Sequence[str]]


def report(store: Store, first: date, last: date) -> Report:
    period(store, first, last)
    packed: Counter[tuple[str, str]] = Counter()
    closed: Counter[tuple[str, str]] = Counter()
    hours: Counter[int] = Counter()
    refusals: Counter[str] = Counter()
    unpacked: dict[str, list[str]] = {}
    start, end = store.span(first, last)
    # An hour at a time, so that a long range never stalls a station.
    while (found := _next_event(store, start)) and found < end:
        start = min(found + _SLICE, end)
        for id, at, kind, station, detail, model in _slice(store, found, start):
            if kind == EventKind.PACKED:
                packed[station, model] += 1
                hours[at.astimezone(store.timezone).hour] += 1
            elif kind == EventKind.CLOSED:
                closed[station, model] += 1
            elif kind == EventKind.REFUSED:
                refusals[json.loads(detail)["code"]] += 1
            elif serials := _never_packed(store, id):
                unpacked.setdefault(json.loads(detail)["model"], []).extend(serials)
    return Report(
        first=first,
        last=last,
        modules=dict(packed),
        cartons=dict(closed),
        hours=dict(hours),
        refusals=dict(refusals.most_common()),
        unpacked=unpacked,
    )


@reading
def _next_event(tx: Transaction, start: datetime) -> datetime | None:
    return tx.execute(
        select(col(EventRow.at)).where(col(EventRow.at) >= start).order_by(col(EventRow.at)).limit(1)
    ).scalar()


@reading
def _slice(tx: Transaction, start: datetime, end: datetime) -> Sequence[Row[*tuple[Any, ...]]]:
    item = (col(EventSubjectRow.event) == col(EventRow.id)) & (col(EventSubjectRow.role) == Role.ITEM)
    subject = col(EventSubjectRow.subject)
    query = (
        select(
            col(EventRow.id),
            col(EventRow.at),
            col(EventRow.kind),
            col(EventRow.station),
            col(EventRow.detail),
        )
        .add_columns(func.coalesce(col(ModuleRow.model), col(ContainerRow.model)))
        .select_from(EventRow)
        .outerjoin(EventSubjectRow, item & col(EventRow.kind).in_((EventKind.PACKED, EventKind.CLOSED)))
        .outerjoin(ModuleRow, col(ModuleRow.serial) == subject)
        .outerjoin(ContainerRow, col(ContainerRow.id) == subject)
        .where(
            col(EventRow.kind).in_((EventKind.PACKED, EventKind.CLOSED, EventKind.REFUSED, EventKind.ISSUED)),
            col(EventRow.at) >= start,
            col(EventRow.at) < end,
        )
    )
    return tx.execute(query).all()


@reading
def _never_packed(tx: Transaction, issue: int) -> Sequence[str]:
    other = aliased(EventSubjectRow)
    was_packed = select(1).where(
        col(other.subject) == col(ModuleRow.serial),
        col(EventRow.id) == col(other.event),
        col(EventRow.container).is_not(None),
    )
    query = (
        select(col(ModuleRow.serial))
        .join(EventSubjectRow, col(EventSubjectRow.subject) == col(ModuleRow.serial))
        .where(col(EventSubjectRow.event) == issue, ~col(ModuleRow.void), ~was_packed.exists())
    )
    return tx.execute(query.order_by(col(ModuleRow.serial))).scalars().all()


@reading
def shift_counts(tx: Transaction, since: datetime) -> Counter[str]:
    """This station's events since a moment, by kind."""
    query = select(col(EventRow.kind), func.count()).where(
        col(EventRow.at) >= since, col(EventRow.station) == tx.store.station
    )
    return Counter(dict(tx.execute(query.group_by(col(EventRow.kind))).all()))
