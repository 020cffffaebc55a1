"""A store on a PostgreSQL server, shared by a floor of stations."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from importlib.util import find_spec
from typing import Any

from sqlalchemy import Connection, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from codec import ErrorCode, Message, SettingsError, Unavailable
from db.engines.base import Backend
from db.engines.grants import STATION_RIGHTS, grants

_SECRET_KEYS = ("password", "sslpassword")
_LOST_RACE = ("40P01", "40001", "23505")  # deadlock, serialization, a unique key that another process took
_LOCK_TIMEOUT = "55P03"
_DAMAGE = ("XX001", "XX002")
_UNTRANSLATABLE = "22P05"
_NOT_GRANTED = "42501"
# A failed login has no SQLSTATE in the driver, only the server's words.
_LOGIN_FAULT = re.compile(r"FATAL: .*(does not exist|authentication failed|pg_hba)|no password supplied")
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
# A cable pulled in mid-transaction is noticed in seconds, not after the system's two hours.
_NETWORK = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "20000",
}


_OWNER = "SELECT relowner::regrole::text, pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'modules'::regclass"
_USERS = (
    "SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, bool_or(privilege_type = 'INSERT')"
    " FROM pg_class, aclexplode(relacl) WHERE oid = 'modules'::regclass AND grantee <> relowner GROUP BY 1 ORDER BY 1"
)


class Postgres(Backend):
    server_time = "clock_timestamp()"

    def __init__(self, location: str, wait: float) -> None:
        if find_spec("psycopg") is None:
            remedy = "Install the extra: in the paneltrace folder, run  pip install '.[postgres]'"
            raise SettingsError(ErrorCode.NO_DRIVER, "A PostgreSQL store needs the 'postgres' extra.", remedy)
        try:
            url = make_url(location).set(drivername="postgresql")
            # With a second @, the tail of the password would be taken for the host and shown.
            if location.count("@") > 1:
                raise ValueError
        except (ArgumentError, ValueError):
            remedy = "Use postgresql://USER:PASSWORD@HOST:PORT/DATABASE, and write an @ in a password as %40."
            raise SettingsError(ErrorCode.STORE_NAME, "The PostgreSQL URL cannot be read.", remedy) from None
        self._secrets = [str(s) for s in (url.password, *map(url.query.get, _SECRET_KEYS)) if s]
        self.name = url.difference_update_query(_SECRET_KEYS).render_as_string(hide_password=True)
        self.place = f"postgresql://{url.host or url.query.get('host', '')}:{url.port or 5432}/{url.database}"
        url = url.set(
            drivername="postgresql+psycopg", query={**_NETWORK, **url.query, "client_encoding": "utf8"}
        )
        self.engine = create_engine(url, isolation_level="READ COMMITTED", use_native_hstore=False)

        @event.listens_for(self.engine, "connect")
        def configure(connection: Any, _: object) -> None:
            connection.execute(
                f"SET lock_timeout = {int(wait * 1000)}; SET idle_in_transaction_session_timeout = '2min';"
                "SET DateStyle = ISO;"  # the driver reads times in no other style
                "SELECT set_config('synchronous_commit', 'on', false)"
                " WHERE current_setting('synchronous_commit') = 'off'"
            )
            connection.commit()

    def begin(self, connection: Connection, write: bool) -> None:
        if not write:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")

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
        with self.engine.connect() as connection, suppress(DBAPIError):
            if connection.exec_driver_sql(_NEEDS_HOME_ROW).scalar():
                connection.exec_driver_sql(
                    f"INSERT INTO settings VALUES ('home', ({_HOME})) ON CONFLICT DO NOTHING"
                )
                connection.commit()

    def home(self, connection: Connection) -> str:
        return str(connection.exec_driver_sql(_HOME).scalar())

    def event_writers(self, connection: Connection) -> set[str]:
        return set(connection.exec_driver_sql(_EVENT_WRITERS).scalars())

    def was_replaced(self) -> bool:
        return False

    def worth_retrying(self, error: DBAPIError) -> bool:
        return error.connection_invalidated or getattr(error.orig, "sqlstate", None) in _LOST_RACE

    def explain(self, error: BaseException) -> Unavailable:
        state = getattr(error, "sqlstate", None)
        if state == _LOCK_TIMEOUT:
            return self.locked()
        detail = str(error)
        for secret in self._secrets:
            detail = detail.replace(secret, "***")
        detail, _, more = detail.partition("\n")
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
