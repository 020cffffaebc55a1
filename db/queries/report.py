"""What the floor did in a day or a range of days."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import Row, func, select

from db.queries.events import period
from db.store import Store, reading
from db.tables import containers, event_subjects, events, modules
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
            if kind == "packed":
                packed[station, model] += 1
                hours[at.astimezone(store.timezone).hour] += 1
            elif kind == "closed":
                closed[station, model] += 1
            elif kind == "refused":
                refusals[json.loads(detail)["code"]] += 1
            elif serials := _never_packed(store, id):
                unpacked.setdefault(json.loads(detail)["model"], []).extend(serials)
    return Report(
        first, last, dict(packed), dict(closed), dict(hours), dict(refusals.most_common()), unpacked
    )


@reading
def _next_event(tx: Transaction, start: datetime) -> datetime | None:
    return tx.execute(select(events.c.at).where(events.c.at >= start).order_by(events.c.at).limit(1)).scalar()


@reading
def _slice(tx: Transaction, start: datetime, end: datetime) -> Sequence[Row[*tuple[Any, ...]]]:
    item = (event_subjects.c.event == events.c.id) & (event_subjects.c.role == "item")
    subject = event_subjects.c.subject
    query = (
        select(events.c.id, events.c.at, events.c.kind, events.c.station, events.c.detail)
        .add_columns(func.coalesce(modules.c.model, containers.c.model))
        .outerjoin(event_subjects, item & events.c.kind.in_(("packed", "closed")))
        .outerjoin(modules, modules.c.serial == subject)
        .outerjoin(containers, containers.c.id == subject)
        .where(
            events.c.kind.in_(("packed", "closed", "refused", "issued")),
            events.c.at >= start,
            events.c.at < end,
        )
    )
    return tx.execute(query).all()


@reading
def _never_packed(tx: Transaction, issue: int) -> Sequence[str]:
    other = event_subjects.alias()
    was_packed = select(1).where(
        other.c.subject == modules.c.serial, events.c.id == other.c.event, events.c.container.is_not(None)
    )
    query = (
        select(modules.c.serial)
        .join(event_subjects, event_subjects.c.subject == modules.c.serial)
        .where(event_subjects.c.event == issue, ~modules.c.void, ~was_packed.exists())
    )
    return tx.execute(query.order_by(modules.c.serial)).scalars().all()


@reading
def shift_counts(tx: Transaction, since: datetime) -> Counter[str]:
    """This station's events since a moment, by kind."""
    query = select(events.c.kind, func.count()).where(
        events.c.at >= since, events.c.station == tx.store.station
    )
    return Counter(dict(tx.execute(query.group_by(events.c.kind)).all()))
