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
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from sqlalchemy import Select, column, select, table
from sqlalchemy.exc import DBAPIError
from sqlmodel import col

from codec import Catalog, ErrorCode, Message, Unavailable, builtin_catalog
from db import migrate
from db.computer_memory import ComputerMemory, default_memory_file
from db.engines.base import Backend
from db.engines.selection import backend_for
from db.guards.clock import clock_columns, read_clock
from db.guards.rollback import remember_progress
from db.meanings import learn_earlier_codes, learnable_codes
from db.states import Setting
from db.tables import SettingRow
from db.transaction import Transaction, checked_text

P = ParamSpec("P")
R = TypeVar("R")

_ATTEMPTS = 8


def system_clock() -> datetime:
    return datetime.now(UTC)


class Store:
    """An open store. `location` is a SQLite file or a PostgreSQL URL. A store of an earlier release is migrated.

    - `station` and `operator` are written on each event. `acting_as` changes them for one call.
    - `timezone` is the plant's, or the computer's if None. `wait` is the longest wait for a lock, in seconds.
    - A `clock` that is given is trusted. The computer's own clock is compared with the store's.
    - `notify` is told of a migration, and of other things that a person should know.
    - With `remember`, this computer notes how far the store has gone, and issues nothing if it goes back.
    - `permanent` says that a new store in the place of a deleted one is never a trial.
    - With `inspect_only`, opening changes nothing. The store must then have this release's schema.

    Raises `Unavailable` if the store cannot be used, or is missing and `create` is false.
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
        clock: Callable[[], datetime] = system_clock,
        notify: Callable[[str], None] = lambda _: None,
        remember: bool = True,
        permanent: bool = False,
        inspect_only: bool = False,
    ) -> None:
        self.host = platform.node() or "station"
        self.station = checked_text("station name", station) or self.host
        self.operator = checked_text("operator name", operator)
        self.catalog = catalog or builtin_catalog()
        self.timezone = timezone
        self.clock = clock
        self.notify = notify
        # Called while no lock is held. A server lets other requests go first here.
        self.before_transaction: Callable[[], None] = lambda: None
        self.backend = backend_for(location, wait, create)
        self.name = self.backend.name
        self._owns_connections = True
        self._has_written = False
        self._status = _status_query(self.backend)
        self._version = migrate.versions()[-1]
        try:
            with self.explaining():
                self.is_new = False if inspect_only else migrate.prepare(self.backend, create, notify)
            self._id = self.run(lambda tx: tx.setting(Setting.ID), write=False)
            folder = self.backend.path.parent if self.backend.path else None
            file = default_memory_file() if remember else None
            self.memory = ComputerMemory(file, str(self._id), self.backend.place, folder, notify)
            if not inspect_only:
                self._learn_earlier_codes()
                self._forget_removed_trial(permanent)
                self._remember_progress()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections."""
        if not self._owns_connections:
            return
        if self._has_written:
            self._has_written = False
            with suppress(Unavailable):
                self._remember_progress()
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
        """Return the plant's day."""
        return self.clock().astimezone(self.timezone).date()

    def span(self, first: date, last: date) -> tuple[datetime, datetime]:
        """Return the start of one of the plant's days and the end of another, in UTC."""
        start, end = (datetime(d.year, d.month, d.day, tzinfo=self.timezone) for d in (first, last))
        return start.astimezone(UTC), (end + timedelta(days=1)).astimezone(UTC)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn the database driver's errors into `Unavailable`, with a cause and a remedy."""
        try:
            yield
        except DBAPIError as error:
            raise self.backend.explain(error.orig or error) from None

    def run(self, work: Callable[[Transaction], R], *, write: bool) -> R:
        """Run `work` in one transaction. It is run again if it lost a race, so it must have no other effect."""
        self.before_transaction()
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
                        self._check_before_writing(transaction)
                    result = work(transaction)
                    # From here on the outcome of a failure is unknown, so the work is never repeated.
                    committing = write
                    connection.commit()
                transaction.finish()
                self._has_written |= write
                if write and self.backend.was_replaced():
                    raise self.backend.failed("the file was replaced")
                return result
            except DBAPIError as error:
                if committing or attempt == _ATTEMPTS or not self.backend.worth_retrying(error):
                    # Or closing would wait once more for a store that is away.
                    self._has_written = False
                    raise self.backend.explain(error.orig or error) from None
            time.sleep(random.uniform(0, 0.01 * attempt))
            attempt += 1

    def _check_before_writing(self, tx: Transaction) -> None:
        status = tx.execute(self._status).one()
        if status.version_num != self._version:
            raise migrate.newer_store(self.name, status.version_num)
        if status.id != self._id:
            raise self.backend.failed("another store has taken its place")
        if status.retired:
            raise retired(self.name, status.retired, replaced=bool(status.replaced))
        if self.clock is system_clock:
            tx.clock_problem = read_clock(self.clock(), status, self.timezone).problem

    def _learn_earlier_codes(self) -> None:
        if self.run(learnable_codes, write=False):
            # Also in a retired store. If this user may only read, the meanings stay unknown.
            with suppress(DBAPIError), self.backend.transaction(write=True) as connection:
                learn_earlier_codes(Transaction(self, connection))
                connection.commit()

    def _forget_removed_trial(self, permanent: bool) -> None:
        if (
            self.is_new
            and not permanent
            and self.memory.folder_was_removed()
            and self.memory.read().earlier_store
        ):
            self.memory.forget_place()
            self.notify(
                "An earlier store in this place was removed with its folder, so it is taken for a trial."
                " If it was a real one, stop and see 'paneltrace restore --help'."
            )

    def _remember_progress(self) -> None:
        def remember(tx: Transaction) -> None:
            if tx.setting(Setting.ID) == self._id:
                remember_progress(tx, remembered)

        if self.memory.file:
            remembered = self.memory.read()
            self.run(remember, write=False)


def _status_query(backend: Backend) -> Select[*tuple[Any, ...]]:
    """All that is checked before a write, in one statement."""
    settings = (
        select(col(SettingRow.value)).where(col(SettingRow.name) == name).scalar_subquery().label(name.value)
        for name in (Setting.ID, Setting.RETIRED, Setting.REPLACED)
    )
    return select(table("alembic_version", column("version_num")), *settings, *clock_columns(backend))


def retired(name: str, successor: str, *, replaced: bool = False) -> Unavailable:
    if replaced:
        cause = Message("{store} was replaced by a backup, and can only be read.", store=name)
        remedy = Message(
            "Use the store {successor}. If that is this file, run 'paneltrace restore' again.",
            successor=successor,
        )
        return Unavailable(ErrorCode.STORE_RETIRED, cause, remedy)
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
