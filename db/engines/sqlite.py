"""A store in one SQLite file."""

import re
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import date
from pathlib import Path, PurePath
from typing import Any

from sqlalchemy import ClauseElement, Connection, QueuePool, create_engine
from sqlalchemy.exc import DBAPIError

from codec import ErrorCode, Unavailable
from db.engines.base import Backend, CommitInDoubt
from db.engines.network_share import on_network_share
from db.engines.statements import Reply, Values, compiled_for
from db.engines.time_limit import lock_wait_left

# For bulk inserts, which bypass SQLAlchemy. The adapter built into Python is deprecated.
sqlite3.register_adapter(date, date.isoformat)

_SMALLEST_DATABASE = 512
# These can come after the moment at which a commit takes effect. A failed write or a full disk cannot.
_LATE_FAULTS = (
    sqlite3.SQLITE_IOERR_FSYNC,
    sqlite3.SQLITE_IOERR_DIR_FSYNC,
    sqlite3.SQLITE_IOERR_DELETE,
    sqlite3.SQLITE_IOERR_UNLOCK,
    sqlite3.SQLITE_IOERR_RDLOCK,
)
_GUARDS = {
    f"{table}_no_{act}" for table in ("events", "event_subjects") for act in ("update", "delete", "replace")
}


def journal_mode(version: tuple[int, ...]) -> str:
    """WAL only where its fault with several writing processes is mended."""
    mended = version >= (3, 51, 3) or version in ((3, 44, 6), (3, 50, 7))
    return "wal" if mended else "delete"


def file_uri(path: PurePath) -> str:
    r"""Return the URI that SQLite needs. It takes no host, which a long Windows path would seem to have.

    >>> from pathlib import PureWindowsPath
    >>> file_uri(PureWindowsPath(r"\\?\C:\my data\store.db"))
    'file:///C:/my%20data/store.db'
    """
    return type(path)(re.sub(r"^\\\\[?.]\\(?=[A-Za-z]:)", "", str(path))).as_uri()


class Sqlite(Backend):
    path: Path
    new_id = "last_insert_rowid()"

    def __init__(self, location: str | Path, wait: float, create: bool) -> None:
        if on_network_share(str(location)):
            cause = f"{location} is on a network share, where SQLite's locks fail and serials could repeat."
            remedy = "Keep the file on this computer, or use PostgreSQL for stations on several computers."
            raise Unavailable(ErrorCode.STORE_ON_SHARE, cause, remedy)
        self.path = Path(location).expanduser().resolve()
        self.name = self.place = str(self.path)
        self.wait = wait
        try:
            if not self.path.exists():
                if not create:
                    raise self.missing(ErrorCode.STORE_UNAVAILABLE)
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self.path.touch()
        except OSError as error:
            raise self.failed(str(error.strerror)) from error
        self._identity = self._identify()
        # SQLite would take a file of one byte for an empty database, and write over it.
        if self.path.is_dir() or 0 < self.path.stat().st_size < _SMALLEST_DATABASE:
            raise not_a_store(self.name)
        self.engine = create_engine("sqlite://", creator=self.connect, poolclass=QueuePool, max_overflow=-1)

    def connect(self) -> sqlite3.Connection:
        # mode=rw: a file that went missing must not come back empty, with its counters at zero.
        connection = sqlite3.connect(
            f"{file_uri(self.path)}?mode=rw",
            timeout=lock_wait_left(self.wait),
            uri=True,
            isolation_level=None,
            check_same_thread=False,
        )
        try:
            # EXTRA is FULL, and also syncs the journal's removal, without which a power cut can undo a commit.
            for pragma in (
                "foreign_keys = ON",
                "synchronous = EXTRA",
                "fullfsync = ON",
                "cache_size = -32000",
            ):
                connection.execute(f"PRAGMA {pragma}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def begin(self, connection: Connection, write: bool, patient: bool) -> None:
        self._renew_lock_wait(connection)
        _run(connection, "BEGIN IMMEDIATE" if write else "BEGIN")

    def _renew_lock_wait(self, connection: Connection) -> None:
        wait = lock_wait_left(self.wait)
        if connection.info.get("lock wait") != wait:
            _run(connection, f"PRAGMA busy_timeout = {int(wait * 1000)}")
            connection.info["lock wait"] = wait

    def queue(self, connection: Connection, statement: ClauseElement, values: Values) -> Reply:
        compiled = compiled_for(statement, connection.dialect, tuple(values))
        reply = Reply(compiled)
        reply.fill(*_run(connection, compiled.sql, compiled.parameters(values)))
        return reply

    def commit(self, connection: Connection) -> None:
        # A commit waits for readers.
        self._renew_lock_wait(connection)
        try:
            connection.commit()
        except DBAPIError as error:
            if error.orig and getattr(error.orig, "sqlite_errorcode", None) in _LATE_FAULTS:
                # Reading the file would not tell whether it is on the disk.
                raise CommitInDoubt(error.orig, None) from None
            raise

    def lock_schema(self, connection: Connection) -> None:
        """BEGIN IMMEDIATE has already shut out every other writer."""

    def require_owner(self, connection: Connection) -> None:
        """Whoever can write the file can migrate it."""

    def grant_new_tables(self, connection: Connection) -> list[str]:
        return []

    def tune(self) -> None:
        wanted = journal_mode(sqlite3.sqlite_version_info)
        # The mode cannot change while another process has the file open. The next opening tries again.
        with self.engine.connect() as connection, suppress(DBAPIError):
            if connection.exec_driver_sql("PRAGMA journal_mode").scalar() != wanted:
                connection.exec_driver_sql(f"PRAGMA journal_mode = {wanted}")

    def was_replaced(self) -> bool:
        # An open connection would go on writing to a deleted file, and those scans would be lost.
        identity = self._identify()
        if identity == self._identity:
            return False
        self.engine.dispose()
        self._identity = identity
        return True

    def _identify(self) -> tuple[int, int]:
        try:
            status = self.path.stat()
        except OSError as error:
            raise self.failed(str(error.strerror)) from error
        return status.st_dev, status.st_ino

    def worth_retrying(self, error: DBAPIError) -> bool:
        return False

    def explain(self, error: BaseException) -> Unavailable:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            return not_a_store(self.name)
        if code == sqlite3.SQLITE_CORRUPT:
            return self.damaged(str(error))
        return self.locked() if code == sqlite3.SQLITE_BUSY else self.failed(str(error))

    def copy_to(self, file: Path) -> None:
        """One moment of the store. Writers wait for as long as the copy takes, so it is not synced here."""
        try:
            with closing(self.connect()) as source, closing(sqlite3.connect(file)) as copy:
                copy.execute("PRAGMA synchronous = OFF")
                copy.execute("PRAGMA journal_mode = OFF")
                # The backup call would wait for a lock for ever. A read gives up in time.
                source.execute("BEGIN")
                source.execute("SELECT count(*) FROM sqlite_master").fetchall()
                source.backup(copy)
                source.rollback()
                copy.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.Error as error:
            raise self.explain(error) from error

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        with tempfile.TemporaryDirectory(prefix="paneltrace-") as folder:
            self.copy_to(Path(folder, "snapshot.db"))
            copy = Sqlite(Path(folder, "snapshot.db"), self.wait, create=False)
            try:
                with copy.transaction(write=False) as connection:
                    yield connection
            finally:
                copy.engine.dispose()

    def integrity_faults(self, connection: Connection) -> Iterator[str]:
        for (line,) in connection.exec_driver_sql("PRAGMA integrity_check"):
            if line != "ok":
                yield line
        for table, _, parent, _ in connection.exec_driver_sql("PRAGMA foreign_key_check"):
            yield f"A row of {table} points to a missing row of {parent}."
        found = connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'trigger'").scalars()
        for name in sorted(_GUARDS - set(found)):
            yield f"The trigger {name}, which guards the events, is missing."


def _run(connection: Connection, sql: str, parameters: Any = ()) -> tuple[list[Any], int]:
    try:
        cursor = connection.connection.cursor()
        cursor.execute(sql, parameters)
        return list(cursor.fetchall()), cursor.rowcount
    except sqlite3.Error as error:
        raise DBAPIError(sql, None, error) from error


def not_a_store(name: str) -> Unavailable:
    cause = f"{name} is not a paneltrace store. It was left untouched."
    return Unavailable(ErrorCode.NOT_A_STORE, cause, "Check --db, or name a new file or an empty database.")
