"""Requests take turns at the store, so that readers never stall a station, and long requests never stall short ones.

SQLite sees all connections of a process as one reader, so reads that overlap could keep a station from committing.
And a thread that must share Python with twenty others would keep its read open for far too long.
"""

import asyncio
import heapq
import time
from collections.abc import Awaitable, Callable
from itertools import count

from anyio import from_thread

from cli.web.errors import HttpError
from cli.web.languages import phrase
from cli.web.settings import MAX_REQUESTS_AT_ONCE
from codec import ErrorCode

_SECONDS_PER_TURN = 0.05
_LONGEST_DELAY = 5
_LONGEST_FIRST_WAIT = 20


def _busy() -> HttpError:
    cause, remedy = phrase("The server is busy."), phrase("Try again in a moment.")
    return HttpError(503, ErrorCode.BUSY, cause, remedy)


class Turns:
    """Lets `size` requests work at a time. One that has worked for long waits behind the new ones."""

    def __init__(self, size: int) -> None:
        self._free = size
        self._waiting: list[tuple[float, int, asyncio.Future[None]]] = []
        self._numbers = count()

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    async def take(self, delay: float) -> None:
        if self._free:
            self._free -= 1
            return
        ready = asyncio.get_running_loop().create_future()
        heapq.heappush(self._waiting, (time.monotonic() + delay, next(self._numbers), ready))
        try:
            await ready
        except asyncio.CancelledError:
            if ready.cancelled():
                self._waiting = sorted(entry for entry in self._waiting if entry[2] is not ready)
            else:
                self.give_back()
            raise

    def give_back(self) -> None:
        while self._waiting:
            ready = heapq.heappop(self._waiting)[2]
            if not ready.done():
                ready.set_result(None)
                return
        self._free += 1


class Turn:
    """One request's use of the store. `is_abandoned` says whether nobody waits for the answer any more."""

    def __init__(self, turns: Turns) -> None:
        self._turns = turns
        self.is_abandoned: Callable[[], Awaitable[bool]] | None = None
        self._started: float | None = None
        self._used = 0.0

    async def __aenter__(self) -> None:
        if self._turns.waiting >= MAX_REQUESTS_AT_ONCE:
            raise _busy()
        try:
            async with asyncio.timeout(_LONGEST_FIRST_WAIT):
                await self._take()
        except TimeoutError:
            raise _busy() from None

    async def __aexit__(self, *_: object) -> None:
        self.end()

    def end(self) -> None:
        if self._started is not None:
            self._used += time.monotonic() - self._started
            self._started = None
            self._turns.give_back()

    def let_others_go(self) -> None:
        """Called in the request's thread, before each transaction."""
        if self._started is not None and time.monotonic() - self._started > _SECONDS_PER_TURN:
            from_thread.run(self._wait_again)

    async def _take(self) -> None:
        await self._turns.take(min(self._used, _LONGEST_DELAY))
        self._started = time.monotonic()

    async def _wait_again(self) -> None:
        self.end()
        await self._take()
        if self.is_abandoned and await self.is_abandoned():
            raise HttpError(
                408, ErrorCode.CANCELLED, "The connection was closed before the answer was ready."
            )
