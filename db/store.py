"""An open store, and the rule that one operation is one transaction."""

import inspect
import platform
import random
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from copy import copy
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import wraps
from math import inf
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from sqlalchemy import Select, column, select, table
from sqlalchemy.exc import DBAPIError
from sqlmodel import col

from codec import Catalog, ErrorCode, Message, Unavailable, builtin_catalog
from db import migrate
from db.computer_memory import ComputerMemory, default_memory_file
from db.engines.base import Backend, CommitInDoubt
from db.engines.selection import backend_for
from db.engines.time_limit import GRACE, time_is_up, time_left, time_limit
from db.guards.clock import clock_columns, read_clock
from db.guards.rollback import remember_progress
from db.meanings import learn_earlier_codes, learnable_codes
from db.states import Setting
from db.tables import SettingRow
from db.transaction import CommitUnknown, Transaction, checked_text

P = ParamSpec("P")
R = TypeVar("R")

_ATTEMPTS = 8
# Both in seconds.
_LONG_WORK = 2
_LONGEST_ASKING = 10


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
        self.wait = wait
        # Called while no lock is held. A server lets other requests go first here.
        self.before_transaction: Callable[[], None] = lambda: None
        self.backend = backend_for(location, wait, create)
        self.name = self.backend.name
        self._owns_connections = True
        self._has_written = False
        self._limits_time = False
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
            with suppress(Unavailable), time_limit(min(self.wait, _LONGEST_ASKING)):
                self._remember_progress()
        self.backend.close()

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

    def time_limit(self) -> AbstractContextManager[None]:
        """All calls in this block together wait at most `wait` seconds for locks, and end within two seconds more.

        The limit is for this thread. A call that it stops raises `Unavailable`.
        """
        return time_limit(self.wait)

    def with_time_limits(self) -> Self:
        """Return this store, as `acting_as` does, with a `time_limit` around each transaction."""
        other = self.acting_as()
        other._limits_time = True
        return other

    def run(self, work: Callable[[Transaction], R], *, write: bool) -> R:
        """Run `work` in one transaction. It is run again if it lost a race, so it must have no other effect.

        Raises `CommitUnknown` if it may have been committed. After any other error, it has not been.
        """
        self.before_transaction()
        with self.time_limit() if self._limits_time else nullcontext():
            if self.backend.was_replaced():
                with self.explaining():
                    migrate.prepare(self.backend, False, self.notify)
            try:
                result = self._run_with_retries(work, write)
            except Unavailable:
                # Or closing would wait once more for a store that is away.
                self._has_written = False
                raise
        self._has_written |= write
        if write and self.backend.was_replaced():
            raise self.backend.failed("the file was replaced")
        return result

    def _run_with_retries(self, work: Callable[[Transaction], R], write: bool) -> R:
        attempt, patient = 1, False
        while True:
            try:
                with self.backend.transaction(write, patient=patient) as connection:
                    transaction = Transaction(self, connection)
                    if write:
                        self._check_before_writing(transaction)
                    started = time.monotonic()
                    try:
                        result = work(transaction)
                        self.backend.commit(connection)
                    finally:
                        # If the server took long work for a vanished client, the next attempt is given more time.
                        patient |= time_left() is None and time.monotonic() - started > _LONG_WORK
                transaction.finish()
                return result
            except CommitInDoubt as doubt:
                unknown = CommitUnknown(self.name, doubt, transaction, result)
                committed = unknown.find_out(
                    min(self.wait, _LONGEST_ASKING) + GRACE if time_left() is None else inf
                )
                if committed is None:
                    raise unknown from None
                if committed:
                    return result
                error, retry = doubt.error, True
            except DBAPIError as failure:
                error, retry = failure.orig or failure, self.backend.worth_retrying(failure)
            if not retry or attempt == _ATTEMPTS or time_is_up():
                raise self.backend.explain(error)
            time.sleep(random.uniform(0, 0.01 * attempt))
            attempt += 1

    def _check_before_writing(self, tx: Transaction) -> None:
        status = tx.rows(self._status)[0]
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
