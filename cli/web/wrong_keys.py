"""The limit on wrong keys from one address."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

from cli.web.errors import HttpError
from cli.web.languages import phrase
from cli.web.log import log
from cli.web.settings import MAX_WRONG_KEYS, WRONG_KEY_SECONDS
from codec import ErrorCode
from db.access.keys import hash_of

T = TypeVar("T")
_MOST_REMEMBERED = 10_000


class WrongKeys:
    """An address that has sent too many wrong keys is refused for a while, without a look at the store.

    Keys that have worked before are still tried. Otherwise one bad client behind a proxy would shut out all others.
    """

    def __init__(self) -> None:
        self._failures: dict[str, list[float]] = {}
        self._worked: set[str] = set()

    def require_below_limit(self, address: str, secret: str) -> None:
        recent = self._recent(address)
        if len(recent) >= MAX_WRONG_KEYS and hash_of(secret) not in self._worked:
            seconds = math.ceil(recent[0] + WRONG_KEY_SECONDS - time.monotonic())
            raise HttpError(
                429,
                ErrorCode.TOO_MANY_ATTEMPTS,
                phrase("Too many wrong keys came from this address."),
                phrase("Wait one minute, then try again."),
                {"Retry-After": str(max(seconds, 1))},
            )

    def attempt(self, address: str, secret: str, find: Callable[[str], T | None]) -> T | None:
        """Return what `find` makes of a secret, and count it as wrong if that is None."""
        self.require_below_limit(address, secret)
        found = find(secret)
        for remembered in (self._failures, self._worked):
            if len(remembered) > _MOST_REMEMBERED:
                remembered.clear()
        if found is None:
            self._worked.discard(hash_of(secret))
            self._failures[address] = recent = [*self._recent(address), time.monotonic()]
            if len(recent) in (1, MAX_WRONG_KEYS):
                log.warning("Wrong keys from %s in the last minute: %d", address, len(recent))
        else:
            self._worked.add(hash_of(secret))
        return found

    def _recent(self, address: str) -> list[float]:
        return [at for at in self._failures.get(address, ()) if at > time.monotonic() - WRONG_KEY_SECONDS]
