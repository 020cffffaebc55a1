"""Noticing a wrong clock, before it puts a wrong date into an ID or an event."""

import json
from datetime import datetime, timedelta, tzinfo
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, literal_column, select
from sqlmodel import col

from codec import ErrorCode, Message, Refused
from db.engines.base import Backend
from db.states import EventKind
from db.tables import EventRow

# The clocks of two computers differ a little, and a clock is sometimes set back a little.
MOST_BEHIND = timedelta(minutes=30)
MOST_FROM_SERVER = timedelta(minutes=15)
# A plant may be closed for months.
MOST_AHEAD = timedelta(days=180)

_REMEDY = Message(
    "Set the clock of this computer. If it is right, the line engineer must run 'paneltrace clock --accept --reason R'."
)


class ClockReading(NamedTuple):
    """This computer's time, and what it is compared with: the store's last event, and the server's clock.

    `problem` is the refusal that a new event would get, or None.
    """

    now: datetime
    last_event: datetime | None
    server: datetime | None
    problem: Refused | None


def clock_columns(backend: Backend) -> list[ColumnElement[Any]]:
    """Return the columns that `read_clock` needs. Each is one step in an index."""
    at, id = col(EventRow.at), col(EventRow.id)
    # With the sum, the planner finds the few events of this kind, and does not read all events backwards.
    accepted = (
        select(col(EventRow.detail))
        .where(col(EventRow.kind) == EventKind.CLOCK_ACCEPTED)
        .order_by((id + 0).desc())
    )
    return [
        select(at).order_by(at.desc()).limit(1).scalar_subquery().label("latest_time"),
        select(at).order_by(id.desc()).limit(1).scalar_subquery().label("last_written_time"),
        accepted.limit(1).scalar_subquery().label("accepted"),
        literal_column(backend.server_time).label("server_time"),
    ]


def read_clock(now: datetime, row: Any, timezone: tzinfo | None) -> ClockReading:
    """Compare `now` with the `clock_columns` of `row`."""
    # After a clock was accepted, the store may have wrong times that are later than all right ones.
    last = row.last_written_time if row.accepted else row.latest_time
    server = row.server_time

    def times() -> dict[str, str]:
        known = (("now", now), ("last", last), ("server", server))
        return {name: f"{time.astimezone(timezone):%Y-%m-%d %H:%M}" for name, time in known if time}

    accepted = json.loads(row.accepted) if row.accepted else {}
    accepted_offset = timedelta(seconds=accepted.get("seconds_ahead_of_server", 0))
    cause = None
    if server and min(abs(now - server), abs(now - server - accepted_offset)) > MOST_FROM_SERVER:
        cause = Message(
            "The clock of this computer says {now}, and the clock of the server says {server}.", **times()
        )
    elif last and not last - MOST_BEHIND <= now <= last + MOST_AHEAD:
        cause = Message(
            "The clock of this computer says {now}, and the last event in the store is from {last}.",
            **times(),
        )
    problem = Refused(ErrorCode.CLOCK, cause, _REMEDY) if cause else None
    return ClockReading(now=now, last_event=last, server=server, problem=problem)
