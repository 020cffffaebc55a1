"""What a database engine must provide. Everything else in this package is one code path for both."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import ClauseElement, Connection, Engine
from sqlalchemy.exc import DBAPIError

from codec import ErrorCode, Message, Unavailable
from db.engines.statements import Reply, Values

_CHECK_IT = Message("Check its disk or server, then try again.")


class NoAnswer(Exception):
    """Marks a driver's error that was raised because the time limit had passed."""


class EventStamp(NamedTuple):
    """What an event can be found by, if its number is not known."""

    at: datetime
    station: str


class Outcome(NamedTuple):
    """What became of a commit. `event` is the number of the event that was asked for."""

    committed: bool
    event: int | None = None


class CommitInDoubt(Exception):
    """A commit failed, and may still have taken place.

    `ask` is given the transaction's last event, if it had one, and the seconds for which to keep asking.
    It returns None if the outcome is still not known. With no `ask`, it will never be known.
    """

    def __init__(
        self, error: BaseException, ask: Callable[[EventStamp | None, float], Outcome | None] | None
    ) -> None:
        self.error = error
        self.ask = ask


class Backend(ABC):
    engine: Engine
    # Never holds a password.
    name: str
    # The same for every user of the store, whatever their login.
    place: str
    path: Path | None = None
    # The longest wait for a lock, in seconds.
    wait: float
    # SQL for the server's time, if the engine has a server.
    server_time = "NULL"
    # SQL for the `id` of the row that this transaction has just added to {table}.
    new_id: str
    # SQL for a name of the store's place that no copy shares. A file may be moved, so `backup` marks its copies.
    home_sql = "NULL"
    # Whether it saves time to send several statements together.
    has_round_trips = False

    @abstractmethod
    def begin(self, connection: Connection, write: bool, patient: bool) -> None:
        """Start a transaction. A reading one sees one moment of the store.

        Unless it is `patient`, a server ends it within seconds if this process or its link goes silent.
        """

    @abstractmethod
    def queue(self, connection: Connection, statement: ClauseElement, values: Values) -> Reply:
        """Run a statement now, or with the next round trip. Statements always run in the order given."""

    @abstractmethod
    def commit(self, connection: Connection) -> None:
        """Raises `CommitInDoubt`, or the usual `DBAPIError` if it is certain that nothing was committed."""

    @abstractmethod
    def lock_schema(self, connection: Connection) -> None:
        """Keep other processes from migrating until this writing transaction ends."""

    @abstractmethod
    def require_owner(self, connection: Connection) -> None:
        """Raise `Unavailable` if this user may not change the schema."""

    @abstractmethod
    def grant_new_tables(self, connection: Connection) -> list[str]:
        """After a migration, give the store's users their rights on the new tables. Returns the statements run."""

    @abstractmethod
    def tune(self) -> None:
        """Called once the database is known to be a store, and so may be changed."""

    @abstractmethod
    def was_replaced(self) -> bool:
        """Whether another store has taken this one's place since the last call."""

    @abstractmethod
    def worth_retrying(self, error: DBAPIError) -> bool:
        """Whether the transaction lost a race or a stale connection, and left nothing behind."""

    @abstractmethod
    def explain(self, error: BaseException) -> Unavailable: ...

    @abstractmethod
    def snapshot(self) -> AbstractContextManager[Connection]:
        """One moment of the store, which can be read for a long time without stalling a station."""

    @abstractmethod
    def integrity_faults(self, connection: Connection) -> Iterator[str]:
        """The engine's own view of damage, and missing guards on the events."""

    def event_writers(self, connection: Connection) -> set[str]:
        """Name the open transactions that may still commit an event with a lower number than a committed one."""
        return set()

    @contextmanager
    def transaction(self, write: bool, *, patient: bool = True) -> Iterator[Connection]:
        """Rolled back unless the caller commits."""
        with self.engine.connect() as connection:
            connection.begin()
            self.begin(connection, write, patient)
            yield connection

    def close(self) -> None:
        self.engine.dispose()

    def locked(self) -> Unavailable:
        cause = Message("The store {store} is locked by another program.", store=self.name)
        return Unavailable(
            ErrorCode.STORE_LOCKED, cause, Message("Try again. If it lasts, call the line engineer.")
        )

    def failed(self, detail: Message | str, remedy: Message = _CHECK_IT) -> Unavailable:
        cause = Message("The store {store} cannot be used: {detail}.", store=self.name, detail=detail)
        return Unavailable(ErrorCode.STORE_UNAVAILABLE, cause, remedy)

    def no_answer(self) -> Unavailable:
        return self.failed(
            Message("no answer in time"), Message("Check the network and the server, then try again.")
        )

    def missing(self, code: str) -> Unavailable:
        remedy = "Check --db and the site file. If the store was lost, see 'paneltrace restore --help'."
        return Unavailable(code, f"There is no store at {self.name}.", remedy)

    def damaged(self, detail: str) -> Unavailable:
        remedy = Message("The line engineer must run 'paneltrace restore --help'.")
        return Unavailable(ErrorCode.STORE_DAMAGED, self.failed(detail).cause, remedy)
