"""Asking the server what became of a commit whose answer was lost."""

import time
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, Select, literal_column, select, text
from sqlalchemy.exc import DBAPIError

from db.engines.base import Backend, EventStamp, Outcome
from db.engines.time_limit import GRACE, time_is_up, time_limit

# After a crash or a promotion, the server may give a lost transaction's number to another one.
# Both change this text: a crash also resets the statistics.
_SERVER_RUN = (
    "concat(extract(epoch FROM pg_postmaster_start_time()), '/',"
    " extract(epoch FROM pg_stat_get_bgwriter_stat_reset_time()))"
)
# Read at the start of each writing transaction.
RECEIPT: Select[Any, Any] = select(
    literal_column("txid_current()").label("number"), literal_column(_SERVER_RUN).label("server_run")
)
# A number that the server has not given out would be an error.
_STATUS = text(
    f"SELECT {_SERVER_RUN}, CASE WHEN :number < txid_current() THEN txid_status(:number) ELSE 'aborted' END"
)
_EVENT = text("SELECT max(id) FROM events WHERE at = :at AND station = :station")
_WRITE_TO_LOG = text("SELECT pg_logical_emit_message(true, 'paneltrace', '')")
_PAUSE = 0.1


def ask_about_commit(
    backend: Backend, receipt: Any, event: EventStamp | None, seconds: float
) -> Outcome | None:
    """Ask until there is an answer, for `seconds` but at least once. `receipt` is the row of `RECEIPT`."""
    until = time.monotonic() + seconds
    with time_limit(seconds, GRACE):
        while not time_is_up():
            with suppress(DBAPIError), backend.transaction(write=True, patient=False) as connection:
                server_run, status = connection.execute(_STATUS, {"number": receipt.number}).one()
                same_run = server_run == receipt.server_run
                if status != "in progress" or not same_run:
                    return _outcome(connection, status, same_run, event)
            if time.monotonic() >= until:
                break
            time.sleep(_PAUSE)
    return None


def _outcome(
    connection: Connection, status: str | None, same_run: bool, event: EventStamp | None
) -> Outcome | None:
    # The status is None for a very old transaction.
    if status not in ("committed", None):
        return Outcome(committed=False)
    number = connection.scalar(_EVENT, event._asdict()) if event else None
    if number is None and not (same_run and status):
        return Outcome(committed=False) if event else None
    # It may be only on this server. A later commit that the standby confirms shows that the standby has it too.
    connection.execute(_WRITE_TO_LOG)
    connection.commit()
    return Outcome(committed=True, event=number)
