"""Making connections within the time limit, which neither a name look-up nor libpq's list of hosts keeps."""

import threading
from typing import Any

from db.engines.postgres_link import Link, timed_out
from db.engines.time_limit import time_left, time_limit

# A pooler answers the login by itself, also when its server is away.
_FIRST_ANSWER = 30


class Connector:
    """Each attempt has a thread. One that ends too late leaves its connection for the next caller.

    So even a short time limit gets past a dead first host.
    """

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._ready: list[Link] = []
        self._callers = 0
        self._closings = 0

    def connect(self, options: dict[str, Any]) -> Link:
        failures: list[Exception] = []
        with self._changed:
            self._callers += 1
            try:
                if len(self._ready) < self._callers:
                    arguments = (options, failures, self._closings)
                    threading.Thread(
                        target=self._attempt, args=arguments, name="connect", daemon=True
                    ).start()
                self._changed.wait_for(lambda: self._ready or failures, time_left())
                if not self._ready:
                    raise failures[0] if failures else timed_out()
                return self._ready.pop()
            finally:
                self._callers -= 1

    def close(self) -> None:
        """Close the connection that nobody took, and those that are still being made for nobody."""
        with self._changed:
            self._closings += 1
            while len(self._ready) > self._callers:
                self._ready.pop().close()

    def _attempt(self, options: dict[str, Any], failures: list[Exception], closings: int) -> None:
        link = None
        try:
            link = _open(options)
        except Exception as error:
            failures.append(error)
        with self._changed:
            most = self._callers or int(closings == self._closings)
            if link and len(self._ready) < most:
                self._ready.append(link)
            elif link:
                link.close()
            self._changed.notify_all()


def _open(options: dict[str, Any]) -> Link:
    link = Link.connect(**options, autocommit=True)
    try:
        with time_limit(0, _FIRST_ANSWER):
            # The driver reads times in no other style. PgBouncer keeps this setting for each of its clients.
            cursor = link.execute("SELECT pg_backend_pid(); SET DateStyle = ISO")
            ((server_process,),) = cursor.fetchall()
    except BaseException:
        link.close()
        raise
    # A pooler gives a number of its own. Behind one, the next transaction may be in another server process.
    if server_process != link.pgconn.backend_pid:
        link.prepare_threshold = None
    return link
