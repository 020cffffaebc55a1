"""A connection to PostgreSQL that keeps the time limit, and sends several statements in one round trip.

Queued statements go as one message of the simple protocol. The server then counts a client that vanishes in the
middle of that message as idle, and ends its transaction. It would wait for the rest of a pipeline without limit.
"""

import threading
import time
import weakref
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import Context, copy_context
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from psycopg.pq import TransactionStatus

from db.engines.base import NoAnswer
from db.engines.time_limit import lock_wait_left, time_is_up, time_left, time_limit

R = TypeVar("R")
Receiver = Callable[[Iterable[Sequence[Any]], int], None]

# After this long, a new connection is more likely to get an answer than the silent one.
_SILENCE = 2.0
_HEARTBEAT = 0.5
# A process that hangs is not kept alive for ever.
LONGEST_PAUSE = 120


class _TimedOut(psycopg.OperationalError, NoAnswer):
    pass


def timed_out() -> psycopg.OperationalError:
    return _TimedOut("no answer in time")


class Link(psycopg.Connection[Any]):
    """The driver commits nothing by itself: `start` queues the BEGIN.

    `commit_in_doubt` is true from sending a COMMIT until its answer says what became of it.
    """

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        # Reentrant, because the heartbeat holds it from looking at the transaction until it has its answer.
        self.lock = threading.RLock()  # type: ignore[assignment]
        self.commit_in_doubt = False
        self._queued: list[tuple[str, Receiver | None]] = []
        self._batch: psycopg.ClientCursor[Any] | None = None
        self._transactions = 0
        self._usual_lock_wait = 0.0
        self._lock_wait: float | None = None
        self._last_used = 0.0
        self._keep_alive_in: Context | None = None
        self._heartbeat: threading.Thread | None = None

    def start(self, begin: str, lock_wait: float, keep_alive: bool) -> None:
        """With `keep_alive`, the server is told twice a second that this process is still there."""
        self._transactions += 1
        self._usual_lock_wait, self._lock_wait = lock_wait, None
        self._queued = [(begin, None)]
        self.commit_in_doubt = False
        self._keep_alive_in = copy_context() if keep_alive else None
        if keep_alive and self._heartbeat is None:
            self._heartbeat = threading.Thread(
                target=_beat_until_closed, args=(weakref.ref(self),), name="heartbeat", daemon=True
            )
            self._heartbeat.start()

    def queue(self, sql: str, parameters: Any = None, receiver: Receiver | None = None) -> None:
        """Add one statement to the next round trip. `receiver` gets its rows and their count."""
        self._renew_lock_wait()
        self._queued.append(
            (sql if parameters is None else self._cursor().mogrify(sql, parameters), receiver)
        )

    def _renew_lock_wait(self) -> None:
        if not self._usual_lock_wait:
            return
        wait = lock_wait_left(self._usual_lock_wait)
        if self._lock_wait is None or wait < self._lock_wait - 0.05:
            self._lock_wait = wait
            self._queued.append((f"SET LOCAL lock_timeout = {max(1, int(wait * 1000))}", None))

    def _cursor(self) -> psycopg.ClientCursor[Any]:
        self._batch = self._batch or psycopg.ClientCursor(self)
        return self._batch

    def flush(self) -> None:
        queued, self._queued = self._queued, []
        if not queued:
            return
        # The server may have been replaced since this connection was last used.
        has_rested = self._transactions > 1 or time.monotonic() - self._last_used > _HEARTBEAT
        may_be_stale = has_rested and self.pgconn.transaction_status == TransactionStatus.IDLE
        cursor = self._cursor()
        with _unless_silent() if may_be_stale else nullcontext():
            cursor.execute(";".join(sql for sql, _ in queued), prepare=False)
        for _, receiver in queued:
            if receiver:
                has_rows = cursor.pgresult is not None and cursor.pgresult.nfields
                receiver(cursor.fetchall() if has_rows else (), cursor.rowcount)
            cursor.nextset()

    def cursor(self, *args: Any, **options: Any) -> Any:
        self._renew_lock_wait()
        self.flush()
        return super().cursor(*args, **options)

    def commit(self) -> None:
        if not self._queued and self.pgconn.transaction_status == TransactionStatus.IDLE:
            return
        if self.closed or time_is_up():
            self.close()
            raise timed_out()
        # A commit that stopped waiting for the standby succeeds, with only a warning.
        warnings: list[str | None] = []

        def note(notice: psycopg.errors.Diagnostic) -> None:
            warnings.append(notice.severity_nonlocalized)

        self._queued.append(("COMMIT", None))
        self._keep_alive_in, self._usual_lock_wait = None, 0
        self.commit_in_doubt = True
        self.add_notice_handler(note)
        try:
            with _unless_silent():
                self.flush()
        except psycopg.Error:
            self.commit_in_doubt = self.closed
            raise
        finally:
            self.remove_notice_handler(note)
        if "WARNING" in warnings:
            raise psycopg.OperationalError("the server did not confirm the commit")
        self.commit_in_doubt = False

    def rollback(self) -> None:
        self._queued, self._keep_alive_in, self._usual_lock_wait = [], None, 0
        super().rollback()

    def close(self) -> None:
        with self.lock:
            super().close()

    def wait(self, gen: PQGen[R], *args: Any, **options: Any) -> R:
        try:
            return super().wait(gen if time_left() is None else _in_time(gen), *args, **options)
        except _TimedOut:
            self.close()
            raise
        finally:
            self._last_used = time.monotonic()

    def beat(self) -> None:
        if not self.lock.acquire(blocking=False):
            return
        context, last_used = self._keep_alive_in, self._last_used
        try:
            is_idle = (
                self.pgconn.transaction_status == TransactionStatus.INTRANS
                and not self.pgconn.pipeline_status
            )
            if context is not None and is_idle and _HEARTBEAT < time.monotonic() - last_used < LONGEST_PAUSE:
                context.run(psycopg.ClientCursor(self).execute, "SELECT", prepare=False)
        except psycopg.Error:
            # The transaction's own thread meets the closed connection, and tries again.
            self.close()
        finally:
            self._last_used = last_used
            self.lock.release()


def _unless_silent() -> AbstractContextManager[None]:
    """Under a time limit, give up on this connection while there is still time for another."""
    left = time_left()
    return nullcontext() if left is None else time_limit(0, min(_SILENCE, left / 2))


def _in_time(gen: PQGen[R]) -> PQGen[R]:
    """The driver resumes this at least ten times a second, also while nothing arrives."""
    try:
        wanted = next(gen)
        while True:
            ready = yield wanted
            wanted = gen.send(ready)
            if time_is_up():
                raise timed_out()
    except StopIteration as done:
        result: R = done.value
        return result


def _beat_until_closed(reference: "weakref.ref[Link]") -> None:
    while (link := reference()) and not link.closed:
        with suppress(psycopg.Error):
            link.beat()
        del link
        time.sleep(_HEARTBEAT)
