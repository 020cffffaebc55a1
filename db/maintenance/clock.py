"""Reading the clocks, and going on when the computer's clock is right but the store refuses it."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select
from sqlmodel import col

from db.guards.clock import MOST_BEHIND, ClockReading, clock_columns, read_clock
from db.queries.columns import AnyRow
from db.states import EventKind
from db.store import Store, reading, writing
from db.tables import EventRow
from db.transaction import Transaction, required_reason


def reading_of(tx: Transaction) -> ClockReading:
    row = tx.execute(select(*clock_columns(tx.store.backend))).one()
    return read_clock(tx.store.clock(), row, tx.store.timezone)


@reading
def clock_reading(tx: Transaction) -> ClockReading:
    """Compare this computer's clock with the store's last event and with the server's clock."""
    return reading_of(tx)


@writing
def accept_clock(tx: Transaction, reason: str | None) -> ClockReading:
    """Record that this computer's clock is right, so that work can go on. Returns the reading from before.

    Nothing is recorded if the clock is not refused. Raises `Refused` without a reason.
    """
    reason = required_reason(reason, "Accepting the clock")
    before = reading_of(tx)
    if before.problem:
        tx.clock_problem = None
        ahead = round((before.now - before.server).total_seconds()) if before.server else 0
        last = before.last_event and before.last_event.isoformat()
        tx.record(EventKind.CLOCK_ACCEPTED, reason=reason, last_event=last, seconds_ahead_of_server=ahead)
    return before


def clock_jumps(store: Store) -> list[str]:
    """Describe each place where the times of the events fall back, and nobody has accepted the clock."""
    jumps = []
    latest: datetime | None = None
    after = 0
    while rows := _times_after(store, after):
        for row in rows:
            if latest and row.kind != EventKind.CLOCK_ACCEPTED and row.at < latest - MOST_BEHIND:
                before, then = (
                    f"{time.astimezone(store.timezone):%Y-%m-%d %H:%M}" for time in (latest, row.at)
                )
                jumps.append(
                    f"At event {row.id} the time falls back from {before} to {then}. A clock was wrong there."
                )
            latest = row.at
        after = rows[-1].id
    return jumps


@reading
def _times_after(tx: Transaction, after: int) -> Sequence[AnyRow]:
    query = select(col(EventRow.id), col(EventRow.at), col(EventRow.kind)).where(col(EventRow.id) > after)
    return tx.execute(query.order_by(col(EventRow.id)).limit(10_000)).all()
