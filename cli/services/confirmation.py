"""Making sure that a change reaches exactly the things that a person was shown."""

from collections.abc import Iterable
from hashlib import blake2b


class NotAsShown(Exception):
    """The things have changed since the person looked. Nothing was done."""


class Fingerprint:
    """A short text that stands for some IDs, in any order.

    >>> str(Fingerprint("AB")) == str(Fingerprint("BA")) != str(Fingerprint("AC"))
    True
    """

    def __init__(self, ids: Iterable[str] = ()) -> None:
        self._sum = 0
        for id in ids:
            self.add(id)

    def add(self, id: str) -> None:
        self._sum += int.from_bytes(blake2b(id.encode(), digest_size=16).digest())

    def __str__(self) -> str:
        return f"{self._sum:x}"


def require_as_shown(ids: Iterable[str], shown: str) -> None:
    """Raise `NotAsShown` unless `shown` is the fingerprint of `ids`."""
    if str(Fingerprint(ids)) != shown:
        raise NotAsShown
