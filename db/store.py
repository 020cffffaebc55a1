"""An open store, and the rule that one operation is one transaction."""

import inspect
import platform
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import wraps
from pathlib import Path
from typing import Concatenate, ParamSpec, Self, TypeVar

from sqlalchemy import text
from sqlalchemy.exc import DBAPIError

from codec import Catalog, ErrorCode, Message, Unavailable, builtin_catalog
from db import migrate
from db.engines.selection import backend_for
from db.meanings import learn_earlier_codes, learnable_codes
from db.states import Setting
from db.transaction import Transaction, checked_text

P = ParamSpec("P")
R = TypeVar("R")

_ATTEMPTS = 8
_STATUS = text(
    "SELECT version_num, (SELECT value FROM settings WHERE name = 'id'),"
    " (SELECT value FROM settings WHERE name = 'retired') FROM alembic_version"
)


class Store:
    """`location` is a SQLite file or a PostgreSQL URL. `station` and `operator` are written on each event.

    `timezone` is the plant's, and the computer's if None. `wait` is the longest wait for a lock, in seconds.
    """

    def __init__(
        self,
        location: str | Path,
        *,
        station: str | None = None,
        operator: str | None = None,
        catalog: Catalog | None = None,
        timezone: tzinfo | None = None,
        wait: float = 60,
        create: bool = True,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
        notify: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.host = platform.node() or "station"
        self.station = checked_text("station name", station) or self.host
        self.operator = checked_text("operator name", operator)
        self.catalog = catalog or builtin_catalog()
        self.timezone = timezone
        self.clock = clock
        self.notify = notify
        self.backend = backend_for(location, wait, create)
        self.name = self.backend.name
        self._owns_connections = True
        try:
            with self.explaining():
                self.is_new = migrate.prepare(self.backend, create, notify)
            self._version = migrate.versions()[-1]
            self._id = self.run(lambda transaction: transaction.setting(Setting.ID), write=False)
            self._learn_earlier_codes()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._owns_connections:
            self.backend.engine.dispose()

    def acting_as(self, *, station: str | None = None, operator: str | None = None) -> Self:
        """Return this store for one person's calls: their events record `station` and `operator`.

        It shares this store's connections, and needs no closing. So one process can serve many people at once.
        """
        other = copy(self)
        other.station = checked_text("station name", station) or self.station
        other.operator = checked_text("operator name", operator) or self.operator
        other._owns_connections = False
        return other

    def today(self) -> date:
        return self.clock().astimezone(self.timezone).date()

    def span(self, first: date, last: date) -> tuple[datetime, datetime]:
        """From the start of one of the plant's days to the end of another."""
        start, end = (datetime(d.year, d.month, d.day, tzinfo=self.timezone) for d in (first, last))
        return start.astimezone(UTC), (end + timedelta(days=1)).astimezone(UTC)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            raise self.backend.explain(error.orig or error) from None

    def run(self, work: Callable[[Transaction], R], *, write: bool) -> R:
        """All of `work` or none of it. It is run again if it lost a race, so it must do nothing else."""
        if self.backend.was_replaced():
            with self.explaining():
                migrate.prepare(self.backend, False, self.notify)
        attempt = 1
        while True:
            committing = False
            try:
                with self.backend.transaction(write) as connection:
                    transaction = Transaction(self, connection)
                    if write:
                        self._require_in_use(transaction)
                    result = work(transaction)
                    # From here on the outcome of a failure is unknown, so the work is never repeated.
                    committing = write
                    connection.commit()
                if write and self.backend.was_replaced():
                    raise self.backend.failed("the file was replaced")
                return result
            except DBAPIError as error:
                if committing or attempt == _ATTEMPTS or not self.backend.worth_retrying(error):
                    raise self.backend.explain(error.orig or error) from None
            time.sleep(random.uniform(0, 0.01 * attempt))
            attempt += 1

    def _learn_earlier_codes(self) -> None:
        if self.run(learnable_codes, write=False):
            # Also in a retired store. If this user may only read, the meanings stay unknown.
            with suppress(DBAPIError), self.backend.transaction(write=True) as connection:
                learn_earlier_codes(Transaction(self, connection))
                connection.commit()

    def _require_in_use(self, transaction: Transaction) -> None:
        version, id, successor = transaction.execute(_STATUS).one()
        if version != self._version:
            raise migrate.newer_store(self.name, version)
        if id != self._id:
            raise self.backend.failed("another store has taken its place")
        if successor:
            raise retired(self.name, successor)


def retired(name: str, successor: str) -> Unavailable:
    cause = Message(
        "The store {store} was retired, and moved to {successor}.", store=name, successor=successor
    )
    return Unavailable(
        ErrorCode.STORE_RETIRED, cause, Message("Point --db or the site file at the new store.")
    )


def _transactional(
    work: Callable[Concatenate[Transaction, P], R], write: bool
) -> Callable[Concatenate[Store, P], R]:
    @wraps(work)
    def operation(store: Store, /, *args: P.args, **kwargs: P.kwargs) -> R:
        return store.run(lambda transaction: work(transaction, *args, **kwargs), write=write)

    # Or help() would ask for a Transaction.
    shown = inspect.signature(work)
    first = inspect.Parameter("store", inspect.Parameter.POSITIONAL_ONLY, annotation=Store)
    vars(operation)["__signature__"] = shown.replace(parameters=[first, *[*shown.parameters.values()][1:]])
    return operation


def writing(work: Callable[Concatenate[Transaction, P], R]) -> Callable[Concatenate[Store, P], R]:
    """Makes an operation: it is called with a Store, and has been committed when it returns."""
    return _transactional(work, write=True)


def reading(work: Callable[Concatenate[Transaction, P], R]) -> Callable[Concatenate[Store, P], R]:
    """Makes a query: it is called with a Store, and sees one moment of it."""
    return _transactional(work, write=False)
