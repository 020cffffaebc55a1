"""A store on a PostgreSQL server, shared by a floor of stations."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, cast

from sqlalchemy import ClauseElement, Connection, create_engine, event
from sqlalchemy.exc import DBAPIError

from codec import ErrorCode, Message, SettingsError, Unavailable
from db.engines.base import Backend, CommitInDoubt, NoAnswer
from db.engines.grants import STATION_RIGHTS, grants
from db.engines.postgres_lost_commit import RECEIPT, ask_about_commit
from db.engines.postgres_url import read_url
from db.engines.statements import Reply, Values, compiled_for
from db.engines.time_limit import GRACE, time_left

if TYPE_CHECKING:
    from db.engines.postgres_link import Link

_LOST_RACE = ("40P01", "40001", "23505")  # deadlock, serialization, a unique key that another process took
_LOCK_TIMEOUT = "55P03"
_DAMAGE = ("XX001", "XX002")
_UNTRANSLATABLE = "22P05"
_NOT_GRANTED = "42501"
# A failed login has no SQLSTATE in the driver, only the server's words.
_LOGIN_FAULT = re.compile(r"FATAL: .*(does not exist|authentication failed|pg_hba)|no password supplied")
_ONLY_A_STANDBY = "session is read-only"
_MIGRATION_LOCK = 0x70616E656C  # "panel"
_GUARDS = {"events_append_only", "event_subjects_append_only"}
# pg_restore makes the tables anew, so one of these three differs wherever a dump is restored.
_HOME = (
    "SELECT concat_ws('/', system_identifier, (SELECT oid FROM pg_database WHERE datname = current_database()),"
    " 'counters'::regclass::oid) FROM pg_control_system()"
)
_NEEDS_HOME_ROW = (
    "SELECT has_table_privilege('settings', 'INSERT')"
    " AND NOT EXISTS (SELECT FROM settings WHERE name = 'home')"
)
# A transaction takes this lock before it draws an event's number, and keeps it until its commit can be seen.
_EVENT_WRITERS = (
    "SELECT virtualtransaction FROM pg_locks WHERE relation = 'events'::regclass AND mode = 'RowExclusiveLock'"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)
# Settings last for one transaction, because behind a pooler the next one may be in another server process.
_BEGIN_READING = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
_BEGIN_WRITING = "BEGIN ISOLATION LEVEL READ COMMITTED"
_DURABLE = (
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
)
# The seconds after which the server ends the transaction of a client that has gone silent, and frees its locks.
_LONGEST_SILENCE = 3
# The last four are for a client that vanishes while the server is not idle: in a pipeline, or in a long answer.
_END_IF_SILENT = (
    "SELECT set_config('idle_in_transaction_session_timeout', '{0}', true),"
    " set_config('tcp_user_timeout', '{0}', true),"
    " set_config('tcp_keepalives_idle', '1', true), set_config('tcp_keepalives_interval', '1', true),"
    " set_config('tcp_keepalives_count', '3', true)"
)
_OWNER = "SELECT relowner::regrole::text, pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'modules'::regclass"
_USERS = (
    "SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, bool_or(privilege_type = 'INSERT')"
    " FROM pg_class, aclexplode(relacl) WHERE oid = 'modules'::regclass AND grantee <> relowner GROUP BY 1 ORDER BY 1"
)


def _link(connection: Connection) -> "Link":
    return cast("Link", connection.connection.dbapi_connection)


class Postgres(Backend):
    server_time = "clock_timestamp()"
    new_id = "currval(pg_get_serial_sequence('{table}', 'id'))"
    home_sql = f"({_HOME})"
    has_round_trips = True

    def __init__(self, location: str, wait: float) -> None:
        if find_spec("psycopg") is None:
            remedy = "Install the extra: in the paneltrace folder, run  pip install '.[postgres]'"
            raise SettingsError(ErrorCode.NO_DRIVER, "A PostgreSQL store needs the 'postgres' extra.", remedy)
        from db.engines.postgres_connector import Connector

        url, self.name, self.place, self._secrets = read_url(location)
        self.wait = wait
        self._connector = connector = Connector()
        # No caller waits for another's connection, which would be a wait outside the time limit.
        self.engine = create_engine(
            url, isolation_level="AUTOCOMMIT", use_native_hstore=False, max_overflow=-1
        )

        @event.listens_for(self.engine, "do_connect")
        def connect(dialect: object, record: object, arguments: object, options: dict[str, Any]) -> "Link":
            return connector.connect(options)

    def close(self) -> None:
        super().close()
        self._connector.close()

    def begin(self, connection: Connection, write: bool, patient: bool) -> None:
        link = _link(connection)
        link.start(_BEGIN_WRITING if write else _BEGIN_READING, self.wait, keep_alive=write and not patient)
        if patient or not write:
            link.queue("SET LOCAL idle_in_transaction_session_timeout = '2min'")
        else:
            # With a short lock wait, a station's next scan must not find its own lost transaction in the way.
            silence = _LONGEST_SILENCE if time_left() is None else min(_LONGEST_SILENCE, self.wait + GRACE)
            link.queue(_END_IF_SILENT.format(int(silence * 1000)))
        if write:
            link.queue(_DURABLE)
            connection.info["receipt"] = self.queue(connection, RECEIPT, {})

    def queue(self, connection: Connection, statement: ClauseElement, values: Values) -> Reply:
        link, compiled = _link(connection), compiled_for(statement, connection.dialect, tuple(values))
        reply = Reply(compiled, partial(self._on_link, connection, link.flush))
        self._on_link(connection, partial(link.queue, compiled.sql, compiled.parameters(values), reply.fill))
        return reply

    def _on_link(self, connection: Connection, action: Callable[[], None]) -> None:
        """Treat the driver's errors as SQLAlchemy does."""
        link = _link(connection)
        try:
            action()
        except link.Error as error:
            if is_lost := link.closed:
                connection.invalidate()
                # The other connections to this server are probably lost too.
                self.engine.dispose()
            raise DBAPIError(None, None, error, connection_invalidated=is_lost) from error

    def commit(self, connection: Connection) -> None:
        link, receipt = _link(connection), connection.info.pop("receipt", None)
        rows = receipt.rows() if receipt else None
        try:
            connection.commit()
        except DBAPIError as error:
            if rows and link.commit_in_doubt:
                raise CommitInDoubt(error.orig or error, partial(ask_about_commit, self, rows[0])) from None
            raise

    def lock_schema(self, connection: Connection) -> None:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")

    def require_owner(self, connection: Connection) -> None:
        owner, allowed = connection.exec_driver_sql(_OWNER).one()
        if not allowed:
            cause = f"{self.name} is from an earlier release, and only its owner can migrate it. It was left untouched."
            remedy = (
                f"Run 'paneltrace --db URL jobs' once, with the role {owner} in the URL."
                f" That also makes the grants that this role needs: {self._own_grants()}"
            )
            raise Unavailable(ErrorCode.STORE_UNAVAILABLE, cause, remedy)

    def grant_new_tables(self, connection: Connection) -> list[str]:
        statements = [
            line for role, writes in connection.exec_driver_sql(_USERS).all() for line in grants(role, writes)
        ]
        for statement in statements:
            connection.exec_driver_sql(statement.replace("%", "%%"))
        return statements

    def _own_grants(self) -> str:
        role = self.engine.url.username
        return " ".join(grants(self.engine.dialect.identifier_preparer.quote(role) if role else "ROLE", True))

    def tune(self) -> None:
        # On a standby, or a server that hides its identifier, the store goes without this guard.
        with suppress(DBAPIError), self.transaction(write=True, patient=False) as connection:
            if connection.exec_driver_sql(_NEEDS_HOME_ROW).scalar():
                connection.exec_driver_sql(
                    f"INSERT INTO settings VALUES ('home', ({_HOME})) ON CONFLICT DO NOTHING"
                )
                connection.commit()

    def event_writers(self, connection: Connection) -> set[str]:
        return set(connection.exec_driver_sql(_EVENT_WRITERS).scalars())

    def was_replaced(self) -> bool:
        return False

    def worth_retrying(self, error: DBAPIError) -> bool:
        return error.connection_invalidated or getattr(error.orig, "sqlstate", None) in _LOST_RACE

    def explain(self, error: BaseException) -> Unavailable:
        if isinstance(error, NoAnswer):
            return self.no_answer()
        state = getattr(error, "sqlstate", None)
        if state == _LOCK_TIMEOUT:
            return self.locked()
        detail = str(error)
        for secret in self._secrets:
            detail = detail.replace(secret, "***")
        detail, _, more = detail.partition("\n")
        if _ONLY_A_STANDBY in detail + more:
            remedy = Message("The line engineer must start the primary server, or promote the standby.")
            return self.failed(Message("only the standby server answers"), remedy)
        if state in _DAMAGE:
            return self.damaged(detail)
        if state == _UNTRANSLATABLE:
            remedy = Message("Leave that text out, or move the store to a database with the encoding UTF8.")
            return self.failed(detail, remedy)
        if state == _NOT_GRANTED and any(table in detail for table in STATION_RIGHTS):
            return self.failed(
                detail, Message("The store's owner must run: {grants}", grants=self._own_grants())
            )
        if state == _NOT_GRANTED or _LOGIN_FAULT.search(detail + more):
            remedy = Message("Check the database, role and password in the URL, and the role's grants.")
            return self.failed(detail, remedy)
        return self.failed(detail)

    def snapshot(self) -> AbstractContextManager[Connection]:
        return self.transaction(write=False)

    def integrity_faults(self, connection: Connection) -> Iterator[str]:
        run = connection.exec_driver_sql
        mine = "JOIN pg_class c ON c.oid = {} WHERE c.relnamespace = to_regnamespace(current_schema())"
        for (name,) in run(f"SELECT c.relname FROM pg_index {mine.format('indexrelid')} AND NOT indisvalid"):
            yield f"The index {name} is not valid."
        for (name,) in run(
            f"SELECT conname FROM pg_constraint {mine.format('conrelid')} AND NOT convalidated"
        ):
            yield f"The constraint {name} has not been validated."
        failures = run("SELECT checksum_failures FROM pg_stat_database WHERE datname = current_database()")
        if count := failures.scalar():
            yield f"The server has met {count} pages with a wrong checksum."
        found = run(f"SELECT tgname FROM pg_trigger {mine.format('tgrelid')} AND tgenabled <> 'D'").scalars()
        for name in sorted(_GUARDS - set(found)):
            yield f"The trigger {name}, which guards the events, is missing or disabled."
