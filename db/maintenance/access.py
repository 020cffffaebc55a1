"""The part of `check` that compares the keys with their events."""

from collections.abc import Iterator

from sqlalchemy import select
from sqlmodel import col

from db.maintenance.faults import Area, Fault
from db.queries.events import events_where
from db.states import EventKind
from db.tables import EventRow, KeyRow
from db.transaction import Transaction


def key_faults(tx: Transaction) -> Iterator[Fault]:
    """Find keys that were made, changed or put back in force outside paneltrace."""
    roles: dict[str, str | None] = {}
    for event in events_where(tx, col(EventRow.kind).in_((EventKind.KEY_ADDED, EventKind.KEY_REVOKED))):
        roles[event.detail["name"]] = event.detail.get("role")
    in_force = select(col(KeyRow.name), col(KeyRow.role)).where(col(KeyRow.revoked).is_(None))
    for key in tx.execute(in_force):
        if (recorded := roles.get(key.name)) != key.role:
            expected = f"give it the role {recorded}" if recorded else "have no such key in force"
            yield Fault(
                Area.EVENTS, key.name, f"This key has the role {key.role}, and the events {expected}."
            )
