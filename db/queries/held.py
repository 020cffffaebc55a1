"""The holds in force, by their reasons."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func, select
from sqlmodel import col

from db.states import EventKind
from db.store import reading
from db.tables import EventRow, HoldRow
from db.transaction import Transaction


class Hold(NamedTuple):
    """One hold on one module, carton or pallet."""

    id: str
    reason: str


class HoldGroup(NamedTuple):
    """All holds with one reason: how many things have it, and when and by whom it was last placed."""

    reason: str
    size: int
    at: datetime | None
    by: str | None


@reading
def hold_groups(tx: Transaction) -> list[HoldGroup]:
    """Return the reasons that are in force, with the newest first."""
    reason = col(HoldRow.reason)
    sizes = dict(tx.execute(select(reason, func.count()).group_by(reason)).all())
    latest = select(func.max(col(EventRow.id))).where(col(EventRow.kind) == EventKind.HELD)
    query = select(EventRow).where(col(EventRow.id).in_(latest.group_by(col(EventRow.reason))))
    groups = [
        HoldGroup(reason=row.reason, size=sizes.pop(row.reason), at=row.at, by=row.operator or row.station)
        for row in (tx.execute(query.order_by(col(EventRow.id).desc())) if sizes else ())
        if row.reason in sizes
    ]
    return groups + [HoldGroup(reason=text, size=size, at=None, by=None) for text, size in sizes.items()]


@reading
def held_ids(tx: Transaction, reason: str) -> Sequence[str]:
    """Return the IDs of all that has one hold."""
    return tx.execute(select(col(HoldRow.subject)).where(col(HoldRow.reason) == reason)).scalars().all()


@reading
def list_holds(
    tx: Transaction, *, reason: str | Sequence[str] | None = None, after: Hold | None = None, limit: int = 100
) -> list[Hold]:
    """Return up to `limit` holds in the order of their IDs, from the one that follows `after`.

    With `reason`, only the holds for that reason, or for those reasons.
    """
    subject, own_reason = col(HoldRow.subject), col(HoldRow.reason)
    query = select(subject, own_reason).order_by(subject, own_reason).limit(limit)
    if reason is not None:
        query = query.where(own_reason.in_([reason] if isinstance(reason, str) else reason))
    if after:
        query = query.where(subject >= after.id, (subject > after.id) | (own_reason > after.reason))
    return [Hold(id=row.subject, reason=row.reason) for row in tx.execute(query)]
