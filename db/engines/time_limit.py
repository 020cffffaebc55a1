"""One time limit for all that is asked of the store inside a `with` block, however many transactions that takes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

# After the lock wait, for the commit and for asking what became of it. The rest of two seconds shows the verdict.
GRACE = 1.6
# Zero would mean "for ever" to PostgreSQL.
_SHORTEST_LOCK_WAIT = 0.05


class _Limit(NamedTuple):
    """Both are readings of `time.monotonic`."""

    locks_until: float
    until: float


_current: ContextVar[_Limit | None] = ContextVar("time limit", default=None)


@contextmanager
def time_limit(lock_wait: float, grace: float = GRACE) -> Iterator[None]:
    """Wait `lock_wait` seconds in all for locks, and `grace` more for answers. An outer limit still holds."""
    now = time.monotonic()
    limit = _Limit(locks_until=now + lock_wait, until=now + lock_wait + grace)
    if outer := _current.get():
        limit = _Limit(
            locks_until=min(limit.locks_until, outer.locks_until), until=min(limit.until, outer.until)
        )
    token = _current.set(limit)
    try:
        yield
    finally:
        _current.reset(token)


def time_left() -> float | None:
    """Return the seconds until the limit, which may be below zero. None if there is no limit."""
    limit = _current.get()
    return limit.until - time.monotonic() if limit else None


def time_is_up() -> bool:
    left = time_left()
    return left is not None and left <= 0


def lock_wait_left(usual: float) -> float:
    """Return how long a lock may be waited for now. It is `usual` at first, so that it seldom has to be set again."""
    limit = _current.get()
    left = limit.locks_until - time.monotonic() if limit else usual
    return usual if left > usual - _SHORTEST_LOCK_WAIT else max(left, _SHORTEST_LOCK_WAIT)
