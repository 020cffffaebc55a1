"""The events in order from a cursor, for a system that must see every one of them.

On PostgreSQL, event 8 can be committed before event 7. So a gap in the numbers is passed only when every
transaction that could still fill it has ended. Writers do nothing extra for this, and never wait for it.
"""

import re
import time
from collections import defaultdict
from datetime import UTC
from typing import NamedTuple

from sqlalchemy import literal, select, tuple_
from sqlmodel import col

from codec import ErrorCode, Refused
from db.queries.events import events_where
from db.queries.module_search import bad_cursor
from db.records import Event
from db.states import Role
from db.store import Store, reading
from db.tables import EventRow, EventSubjectRow
from db.transaction import Transaction

MAX_ITEMS = 10_000
_LONGEST_WAIT = 0.5
_PAUSE = 0.02
# The number and the time of an event. If only some of its items were sent, the last of those follows.
_CURSOR = re.compile(r"([0-9]{1,18})-([0-9]{20})(?:-([0-9A-Z]{1,200}))?")


class FeedPage(NamedTuple):
    """Events, oldest first, and the cursor after them. With `more`, further events can be read at once."""

    events: list[Event]
    cursor: str
    more: bool


class _Position(NamedTuple):
    event: int = 0
    stamp: str = "0" * 20
    item: str | None = None

    def __str__(self) -> str:
        return f"{self.event}-{self.stamp}" + (f"-{self.item.encode().hex().upper()}" if self.item else "")


def event_feed(store: Store, cursor: str | None = None, limit: int = 100) -> FeedPage:
    """Return up to `limit` events after `cursor`, or from the first. One with very many items comes in parts.

    Raises `SettingsError` for a text that is no cursor, and `Refused` if the store lacks the cursor's event.
    """
    position = _position_of(cursor) if cursor else _Position()
    numbers = _numbers_after(store, position, limit)
    last = numbers[-1] if numbers else position.event
    if last - position.event > len(numbers) and not _writers_end(store):
        last = position.event + sum(number == position.event + at for at, number in enumerate(numbers, 1))
    page = _read_page(store, position, last, limit)
    return page._replace(more=page.more or (len(numbers) == limit and last == numbers[-1]))


def _position_of(cursor: str) -> _Position:
    if (match := _CURSOR.fullmatch(cursor)) is None:
        raise bad_cursor()
    try:
        item = bytes.fromhex(match[3] or "").decode()
    except ValueError:
        raise bad_cursor() from None
    if not item.isprintable():
        raise bad_cursor()
    return _Position(event=int(match[1]), stamp=match[2], item=item or None)


def _stamp(event: Event) -> str:
    return f"{event.at.astimezone(UTC):%Y%m%d%H%M%S%f}"


@reading
def _numbers_after(tx: Transaction, position: _Position, limit: int) -> list[int]:
    number = col(EventRow.id)
    # A restored store uses the numbers of its lost events again.
    if position.event and [*map(_stamp, events_where(tx, number == position.event))] != [position.stamp]:
        raise Refused(
            ErrorCode.CURSOR,
            "This store does not have the event of the cursor. It was restored, or it is another store.",
            "Read the feed again from the start.",
        )
    query = select(number).where(number > position.event).order_by(number).limit(limit)
    return list(tx.execute(query).scalars())


def _writers_end(store: Store) -> bool:
    """Wait a moment for the transactions that are writing events now. Return whether they have all ended."""
    deadline = time.monotonic() + _LONGEST_WAIT
    waiting_for = _event_writers(store)
    while waiting_for and time.monotonic() < deadline:
        time.sleep(_PAUSE)
        waiting_for &= _event_writers(store)
    return not waiting_for


@reading
def _event_writers(tx: Transaction) -> set[str]:
    return tx.store.backend.event_writers(tx.connection)


@reading
def _read_page(tx: Transaction, position: _Position, last: int, limit: int) -> FeedPage:
    first = position.event if position.item else position.event + 1
    found = events_where(tx, col(EventRow.id).between(first, last))
    if not found:
        return FeedPage(events=[], cursor=str(position), more=False)
    events = found[:limit]
    event, subject = col(EventSubjectRow.event), col(EventSubjectRow.subject)
    query = select(event, subject).where(
        tuple_(event, subject) > tuple_(literal(first), literal(position.item or "")),
        event <= events[-1].id,
        col(EventSubjectRow.role) == Role.ITEM,
    )
    rows = tx.execute(query.order_by(event, subject).limit(MAX_ITEMS + 1)).all()
    items = defaultdict(list)
    for row in rows[:MAX_ITEMS]:
        items[row.event].append(row.subject)
    last_item = None
    if len(rows) > MAX_ITEMS:
        last_sent, left_out = rows[-2:]
        events = [one for one in events if one.id <= last_sent.event]
        last_item = last_sent.subject if left_out.event == last_sent.event else None
    return FeedPage(
        events=[one._replace(items=tuple(items[one.id])) for one in events],
        cursor=str(_Position(event=events[-1].id, stamp=_stamp(events[-1]), item=last_item)),
        more=len(rows) > MAX_ITEMS or len(found) > limit,
    )
