"""What the floor did in a day or a range of days."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any

from sqlalchemy import Row, func, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from codec import ErrorCode, SettingsError
from db.queries.results import Yield, first_pass_yield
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
    """What the floor did from `start` to `end`, which are on the days `first` and `last`.

    `modules` and `cartons` are by (station, model), and count each time that one was packed or closed.
    `hours` is by the hour of the plant's day. `unpacked` is by model: issued in the period, and never packed.
    `yields` count the modules that had their first attempt at a test in the period.
    """

    first: date
    last: date
    modules: Mapping[tuple[str, str], int]
    cartons: Mapping[tuple[str, str], int]
    hours: Mapping[int, int]
    refusals: Mapping[str, int]
    unpacked: Mapping[str, Sequence[str]]
    start: datetime | None = None
    end: datetime | None = None
    yields: Sequence[Yield] = ()


def report(store: Store, first: date, last: date) -> Report:
    """Report a period. A day counts in full, and a `datetime` is the exact start or end.

    Raises `SettingsError` if the period ends before it starts.
    """
    start, end = _moment(store, first, end_of_day=False), _moment(store, last, end_of_day=True)
    if start >= end:
        raise SettingsError(
            ErrorCode.RANGE, f"The period from {first} to {last} is empty.", "Give the earlier one first."
        )
    packed: Counter[tuple[str, str]] = Counter()
    closed: Counter[tuple[str, str]] = Counter()
    hours: Counter[int] = Counter()
    refusals: Counter[str] = Counter()
    unpacked: dict[str, list[str]] = {}
    done = start
    # An hour at a time, so that a long range never stalls a station.
    while (found := _next_event(store, done)) and found < end:
        done = min(found + _SLICE, end)
        for id, at, kind, station, detail, model in _slice(store, found, done):
            if kind == EventKind.PACKED:
                packed[station, model] += 1
                hours[at.astimezone(store.timezone).hour] += 1
            elif kind == EventKind.CLOSED:
                closed[station, model] += 1
            elif kind == EventKind.REFUSED:
                refusals[json.loads(detail)["code"]] += 1
            else:
                for row in _never_packed(store, id):
                    unpacked.setdefault(row.model, []).append(row.serial)
    return Report(
        first=start.astimezone(store.timezone).date(),
        last=(end - timedelta.resolution).astimezone(store.timezone).date(),
        start=start,
        end=end,
        modules=dict(packed),
        cartons=dict(closed),
        hours=dict(hours),
        refusals=dict(refusals.most_common()),
        unpacked=unpacked,
        yields=first_pass_yield(store, start, end),
    )


def _moment(store: Store, given: date, end_of_day: bool) -> datetime:
    if isinstance(given, datetime):
        return given.replace(tzinfo=given.tzinfo or store.timezone).astimezone(UTC)
    start, end = store.span(given, given)
    return end if end_of_day else start


def shift_at(moment: datetime, shifts: Sequence[time], timezone: tzinfo | None) -> tuple[datetime, datetime]:
    """Return the start and the end of the shift that runs at `moment`. `shifts` are the times at which they start."""
    today = moment.astimezone(timezone).date()
    days = (today + timedelta(days=offset) for offset in (-1, 0, 1))
    starts = [datetime.combine(day, start, timezone).astimezone(UTC) for day in days for start in shifts]
    return max(start for start in starts if start <= moment), min(start for start in starts if start > moment)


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
def _never_packed(tx: Transaction, issue: int) -> Sequence[Row[*tuple[Any, ...]]]:
    other = aliased(EventSubjectRow)
    was_packed = select(1).where(
        col(other.subject) == col(ModuleRow.serial),
        col(EventRow.id) == col(other.event),
        col(EventRow.container).is_not(None),
    )
    query = (
        select(col(ModuleRow.serial), col(ModuleRow.model))
        .join(EventSubjectRow, col(EventSubjectRow.subject) == col(ModuleRow.serial))
        .where(col(EventSubjectRow.event) == issue, ~col(ModuleRow.void), ~was_packed.exists())
    )
    return tx.execute(query.order_by(col(ModuleRow.serial))).all()


@reading
def shift_counts(tx: Transaction, since: datetime) -> Counter[str]:
    """This station's events since a moment, by kind."""
    query = select(col(EventRow.kind), func.count()).where(
        col(EventRow.at) >= since, col(EventRow.station) == tx.store.station
    )
    return Counter(dict(tx.execute(query.group_by(col(EventRow.kind))).all()))
