"""The state of one thing, worked out from its events alone."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import select
from sqlmodel import col

from db.queries.columns import AnyRow
from db.states import EventKind, Role, State
from db.tables import EventRow, EventSubjectRow
from db.transaction import Transaction, chunks

# A module that is not void. Whether it is loose, packed or shipped follows from its place.
IN_USE = "in use"
# What `History.apply` needs of an event and its link.
EVENT_COLUMNS = (
    col(EventSubjectRow.role),
    col(EventRow.kind),
    col(EventRow.container),
    col(EventRow.reason),
    col(EventRow.detail),
)

_ENTER = {EventKind.PACKED, EventKind.IMPORTED_CARTON, EventKind.STACKED, EventKind.SHIPPED}
_LEAVE = {EventKind.UNPACKED, EventKind.RETURNED, EventKind.UNSTACKED, EventKind.CANCELLED}
_STATE_OF_ITEM: dict[str, str] = {
    EventKind.ISSUED: IN_USE,
    EventKind.IMPORTED: IN_USE,
    EventKind.REGISTERED: IN_USE,
    EventKind.RELABELLED: IN_USE,
    EventKind.VOIDED: State.VOID,
    EventKind.CLOSED: State.CLOSED,
    EventKind.REOPENED: State.OPEN,
    EventKind.DISCARDED: State.DISCARDED,
}
_STATE_OF_CONTAINER: dict[str, str] = {
    EventKind.PACKED: State.OPEN,
    EventKind.STACKED: State.CLOSED,
    EventKind.SHIPPED: State.CLOSED,
    EventKind.CANCELLED: State.CANCELLED,
}


@dataclass
class History:
    """The state of one thing at one moment, from its events.

    `facts` are those that an event has set. `moved_by` is the last event that put it somewhere.
    `results` are (test, passed, time).
    """

    state: str | None = None
    place: str | None = None
    shipped: bool = False
    weight_g: int | None = None
    moved_by: int = 0
    holds: set[str] = field(default_factory=set)
    facts: dict[str, Any] = field(default_factory=dict)
    lots: dict[str, str] = field(default_factory=dict)
    results: set[tuple[str, bool, datetime]] = field(default_factory=set)

    def apply(self, event: AnyRow) -> None:
        """`event` has the EVENT_COLUMNS, and its number as `event`."""
        if event.kind in (EventKind.SHIPPED, EventKind.CANCELLED) or (event.kind, event.role) == (
            EventKind.RETURNED,
            Role.ITEM,
        ):
            self.shipped = event.kind == EventKind.SHIPPED
        if event.role == Role.ITEM:
            self._apply_to_item(event)
        elif event.kind == EventKind.RELABELLED:
            self.state, self.holds = State.VOID, set()
            self.facts["replaced_by"] = _detail(event)["replaced_by"]
        elif event.role == Role.CONTAINER and event.kind == EventKind.IMPORTED_CARTON:
            self.state = _detail(event).get("state")
        elif event.role == Role.CONTAINER:
            self.state = _STATE_OF_CONTAINER.get(event.kind, self.state)

    def _apply_to_item(self, event: AnyRow) -> None:
        self.state = _STATE_OF_ITEM.get(event.kind, self.state)
        if event.kind in _ENTER:
            self.place, self.moved_by = event.container, event.event
        elif event.kind in _LEAVE:
            self.place = None
        elif event.kind == EventKind.CLOSED:
            self.weight_g = _detail(event).get("weight_g")
        elif event.kind == EventKind.HELD:
            self.holds.add(event.reason)
        elif event.kind == EventKind.RELEASED:
            self.holds.discard(_detail(event).get("hold"))
        elif event.kind == EventKind.CORRECTED:
            self.facts |= _detail(event).get("new", {})
        elif event.kind in (EventKind.ISSUED, EventKind.RELABELLED):
            detail = _detail(event)
            self.facts |= {
                name: detail[name] for name in ("model", "work_order", "replaces") if name in detail
            }
            self.lots |= detail.get("lots", {})
            self.holds |= set(detail.get("holds", ()))
        elif event.kind in (EventKind.LOT_ADDED, EventKind.LOT_CORRECTED):
            detail = _detail(event)
            self.lots.pop(detail["part"], None)
            if "lot" in detail:
                self.lots[detail["part"]] = detail["lot"]
        elif event.kind == EventKind.TESTED:
            detail = _detail(event)
            self.results.add(
                (detail["test"], detail["result"] == "pass", datetime.fromisoformat(detail["time"]))
            )


def _detail(event: AnyRow) -> Any:
    return json.loads(event.detail or "{}")


def histories_at(tx: Transaction, ids: Sequence[str], event: int) -> dict[str, History]:
    """Return the state of each thing just after the event with that number."""
    found: dict[str, History] = defaultdict(History)
    subject, number = col(EventSubjectRow.subject), col(EventSubjectRow.event)
    for part in chunks(ids):
        query = select(subject, number, *EVENT_COLUMNS).where(
            subject.in_(part), number + 0 <= event, number == EventRow.id
        )
        for row in tx.execute(query.order_by(subject, number)):
            found[row.subject].apply(row)
    return found
