"""What a database engine must provide. Everything else in this package is one code path for both."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError

from codec import ErrorCode, Message, Unavailable

_CHECK_IT = Message("Check its disk or server, then try again.")


class Backend(ABC):
    engine: Engine
    # Never holds a password.
    name: str
    # The same for every user of the store, whatever their login.
    place: str
    path: Path | None = None
    # SQL for the server's time, if the engine has a server.
    server_time = "NULL"

    @abstractmethod
    def begin(self, connection: Connection, write: bool) -> None:
        """Start a transaction. A reading one sees one moment of the store."""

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
    def home(self, connection: Connection) -> str | None:
        """A name for the place of the store that no copy of it shares, if the engine has one."""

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
    def transaction(self, write: bool) -> Iterator[Connection]:
        """Rolled back unless the caller commits."""
        with self.engine.connect() as connection:
            self.begin(connection, write)
            yield connection

    def locked(self) -> Unavailable:
        cause = Message("The store {store} is locked by another program.", store=self.name)
        return Unavailable(
            ErrorCode.STORE_LOCKED, cause, Message("Try again. If it lasts, call the line engineer.")
        )

    def failed(self, detail: str, remedy: Message = _CHECK_IT) -> Unavailable:
        cause = Message("The store {store} cannot be used: {detail}.", store=self.name, detail=detail)
        return Unavailable(ErrorCode.STORE_UNAVAILABLE, cause, remedy)

    def missing(self, code: str) -> Unavailable:
        remedy = "Check --db and the site file. If the store was lost, see 'paneltrace restore --help'."
        return Unavailable(code, f"There is no store at {self.name}.", remedy)

    def damaged(self, detail: str) -> Unavailable:
        remedy = Message("The line engineer must run 'paneltrace restore --help'.")
        return Unavailable(ErrorCode.STORE_DAMAGED, self.failed(detail).cause, remedy)
